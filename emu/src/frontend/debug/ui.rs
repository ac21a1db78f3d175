//! The debugger's user interface: the windows, the prompt, Ctrl-C and the files. It is polled both
//! while the console runs and while it is paused.

use std::collections::VecDeque;
use std::io::Write;
use std::path::Path;
use std::thread;
use std::time::Duration;

use image::RgbImage;

use super::files::DebugFiles;
use super::viewer_windows::ViewerWindows;
use crate::frontend::autosave::Autosave;
use crate::frontend::events::print_event;
use crate::frontend::prompt::{Answer, Prompt};
use crate::frontend::screen::{Action, Screen};
use crate::frontend::{output, signals};
use forthdrive_core::Input;
use forthdrive_core::observer::RunControl;
use forthdrive_tools::commands::{CommandHost, Reply};
use forthdrive_tools::debugger::inspect::SourceFiles;
use forthdrive_tools::debugger::{Debugger, RunHooks};
use forthdrive_tools::formats::FileError;
use forthdrive_tools::hazards::Severity;
use forthdrive_tools::movie::Movie;
use forthdrive_tools::session::Event;
use forthdrive_tools::viewers::Viewer;

/// The keys that work in the game's window.
pub const KEYS: [Action; 5] =
    [Action::Pause, Action::FrameAdvance, Action::FrameBack, Action::FastForward, Action::Reset];

/// How long to wait for a command before the windows are updated again.
pub const POLL_INTERVAL: Duration = Duration::from_millis(10);

const FAST_FORWARD_SPEED: f64 = 6.0;

/// A short queue lets quick taps all count, without letting a key that auto-repeats run on long
/// after it is released.
const MAX_QUEUED_KEYS: usize = 3;

/// The host of the debugger's commands, on a desktop or in a bare terminal.
pub struct DebugUi {
    /// `None` under `--headless`.
    screen: Option<Box<dyn Screen>>,
    autosave: Autosave,
    pub(super) files: DebugFiles,
    viewer_windows: ViewerWindows,
    pub(super) prompt: Option<Prompt>,
    /// Whether the prompt is waiting for a line. It still is when a key has set the console
    /// running.
    is_prompt_showing: bool,
    /// A line that was entered while the console ran. It pauses the console, and is executed next.
    typed_ahead: Option<Answer>,
    /// The commands that keys have asked for, and that have not been executed yet.
    key_commands: VecDeque<&'static str>,
    /// What the command `hold` holds.
    held: Input,
    /// Whether frames run at the console's own speed, with sound.
    is_paced: bool,
    /// Whether the console may have changed since the windows were drawn.
    needs_redraw: bool,
    /// Whether the user has closed the window, or has ended a session with GDB.
    pub(super) has_quit: bool,
    /// Whether Ctrl-C has paused the console.
    pub(super) was_interrupted: bool,
    pub(super) has_seen_hazard: bool,
}

impl DebugUi {
    /// `game` is the file that the user named.
    pub fn new(game: &Path, screen: Option<Box<dyn Screen>>, autosave: Autosave) -> Self {
        Self {
            screen,
            autosave,
            files: DebugFiles::new(game),
            viewer_windows: ViewerWindows::default(),
            prompt: None,
            is_prompt_showing: false,
            typed_ahead: None,
            key_commands: VecDeque::new(),
            held: Input::default(),
            is_paced: true,
            needs_redraw: true,
            has_quit: false,
            was_interrupted: false,
            has_seen_hazard: false,
        }
    }

    pub(super) fn must_end(&self) -> bool {
        self.has_quit || signals::terminated()
    }

    pub(super) fn print(&mut self, text: &str) {
        match &mut self.prompt {
            _ if text.is_empty() => {}
            Some(prompt) => prompt.print(&output::printable(text)),
            None => output::print(output::printable(text)),
        }
    }

    /// Updates the windows while the console is paused. Returns the next command that a key has
    /// asked for.
    pub(super) fn update_while_paused(&mut self, debugger: &mut Debugger) -> Option<&'static str> {
        let screen = self.screen.as_deref_mut()?;
        let needs_redraw = std::mem::take(&mut self.needs_redraw);
        if needs_redraw {
            screen.show(debugger.console());
            screen.set_status(&format!("Paused at {}", debugger.time()));
        }
        let actions = screen.poll_events();
        self.viewer_windows.update_paused(screen, debugger, needs_redraw);
        self.has_quit |= actions.contains(&Action::Quit);
        self.queue_keys(actions);
        self.key_commands.pop_front()
    }

    fn queue_keys(&mut self, actions: Vec<Action>) {
        self.key_commands.extend(actions.into_iter().filter_map(|action| match action {
            Action::Pause => Some("continue"),
            Action::FrameAdvance => Some("step frame"),
            Action::FrameBack => Some("back frame"),
            Action::Reset => Some("reset"),
            _ => None,
        }));
        self.key_commands.truncate(MAX_QUEUED_KEYS);
    }

    /// Waits up to [`POLL_INTERVAL`] for a line from the prompt, or for a key's command.
    pub(super) fn poll_command(
        &mut self,
        debugger: &mut Debugger,
        prompt_text: &str,
    ) -> Option<Answer> {
        let by_key =
            self.update_while_paused(debugger).map(|command| Answer::Line(command.to_owned()));
        // A Ctrl-C that came too late to pause anything must not pause the next command.
        signals::take_interrupt();
        self.typed_ahead.take().or(by_key).or_else(|| {
            let answer = self.prompt.as_mut()?.poll(prompt_text, POLL_INTERVAL);
            self.is_prompt_showing = answer.is_none();
            answer
        })
    }

    /// Updates the windows and sleeps briefly. It serves in place of the prompt until GDB connects.
    pub(super) fn wait(&mut self, debugger: &mut Debugger) {
        self.update_while_paused(debugger);
        self.has_quit |= signals::take_interrupt();
        thread::sleep(POLL_INTERVAL);
    }

    pub(super) fn finish(self, debugger: &Debugger) -> Result<(), FileError> {
        drop(self.screen);
        self.autosave.finish(debugger.session())
    }

    /// Whether the user wants the running console to stop.
    fn check_for_pause(&mut self, actions: &[Action]) -> RunControl {
        if let Some(prompt) = self.prompt.as_mut().filter(|_| self.is_prompt_showing) {
            self.typed_ahead = prompt.poll("", Duration::ZERO);
            self.is_prompt_showing = self.typed_ahead.is_none();
        }
        let is_interrupted = signals::take_interrupt();
        self.was_interrupted |= is_interrupted;
        self.has_quit |= actions.contains(&Action::Quit);
        let is_paused = [Action::Pause, Action::FrameAdvance, Action::FrameBack]
            .iter()
            .any(|key| actions.contains(key));
        match is_interrupted || is_paused || self.typed_ahead.is_some() || self.must_end() {
            true => RunControl::Stop,
            false => RunControl::Continue,
        }
    }
}

impl RunHooks for DebugUi {
    /// Gives the frame its input. Any press in the window ends the playback of recorded input.
    fn before_frame(&mut self, debugger: &mut Debugger) {
        let Some(screen) = &mut self.screen else { return };
        let mut input = screen.input();
        let is_pressing = input != Input::default();
        input.pads.iter_mut().zip(self.held.pads).for_each(|(pad, held)| *pad |= held);
        if is_pressing { debugger.take_over(input) } else { debugger.hold(input) }
    }

    fn after_frame(&mut self, debugger: &mut Debugger) -> RunControl {
        self.after_command(debugger);
        if let Err(error) = self.autosave.save_if_due(debugger.session()) {
            output::warn(error);
        }
        let Some(screen) = self.screen.as_deref_mut() else { return self.check_for_pause(&[]) };
        let speed = match () {
            () if !self.is_paced => f64::MAX,
            () if screen.is_held(Action::FastForward) => FAST_FORWARD_SPEED,
            () => 1.0,
        };
        screen.set_status("");
        self.viewer_windows.update_running(screen, debugger);
        screen.present(debugger.console(), speed);
        let actions = screen.poll_events();
        if actions.contains(&Action::Reset) {
            debugger.press_reset();
        }
        self.check_for_pause(&actions)
    }

    fn while_searching(&mut self) -> RunControl {
        let actions = self.screen.as_mut().map(|screen| screen.poll_events()).unwrap_or_default();
        // Another press of the frame-back key queues another step, and does not interrupt this one.
        let (steps_back, others): (Vec<_>, Vec<_>) =
            actions.into_iter().partition(|&action| action == Action::FrameBack);
        self.queue_keys(steps_back);
        self.check_for_pause(&others)
    }
}

impl SourceFiles for DebugUi {
    fn read_source(&self, path: &Path) -> Option<String> {
        self.files.read_source(path)
    }
}

impl CommandHost for DebugUi {
    fn read_movie(&mut self, path: &Path) -> Result<Movie, FileError> {
        self.files.read_movie(path)
    }

    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> Result<(), FileError> {
        self.files.write(path, bytes)
    }

    fn write_png(&mut self, path: &Path, picture: &RgbImage) -> Result<(), FileError> {
        self.files.write_png(path, picture)
    }

    fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write>, FileError> {
        self.files.create(path)
    }

    fn show_reply(&mut self, reply: &Reply) {
        self.print(&reply.to_string());
    }

    /// Prints the cartridge's log and any hazards. It is also called after each frame, and after each
    /// request of GDB's that runs or changes the console.
    fn after_command(&mut self, debugger: &mut Debugger) {
        self.needs_redraw = true;
        for event in debugger.take_events() {
            self.has_seen_hazard |=
                matches!(&event, Event::Finding(finding) if finding.severity == Severity::Hazard);
            print_event(&event, &debugger.session().game);
        }
    }

    fn is_script_cancelled(&self) -> bool {
        self.must_end() || self.was_interrupted
    }

    fn has_windows(&self) -> bool {
        self.screen.is_some()
    }

    fn open_viewer(&mut self, viewer: Viewer) {
        self.viewer_windows.open(viewer);
    }

    fn close_viewer(&mut self, viewer: Viewer) {
        self.viewer_windows.close(viewer);
    }

    fn set_paced(&mut self, is_paced: bool) {
        self.is_paced = is_paced;
    }

    fn set_held_input(&mut self, input: Option<Input>) {
        self.held = input.unwrap_or_default();
    }
}
