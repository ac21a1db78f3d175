//! A session that runs beside a prompt, which may stop and change the console at any time.
//!
//! `forthc repl` is built on this. The window, its keys and the battery save are handled here, so
//! the prompt deals only with the console.

use std::path::Path;

use clap::Args;
use forthdrive_core::observer::{Interests, RunControl};
use forthdrive_core::{Console, HostMessage, Observer};
use forthdrive_tools::game::Game;
use forthdrive_tools::session::{Event, Session};

use super::autosave::Autosave;
use super::cli::SessionOptions;
use super::events::{print_event, stopped_at_hazard};
use super::output;
use super::prompt::Prompt;
use super::screen::{self, Action, Screen, ScreenOptions};
use crate::failure::Failure;
use crate::files;

/// The keys that the window answers to. Those that would move the game in time are left out.
const ACTIONS: [Action; 5] =
    [Action::Help, Action::Pause, Action::Scaling, Action::Mute, Action::Quit];

/// The command-line options of a [`LiveSession`].
#[derive(Args)]
pub struct LiveOptions {
    /// Open no window; time passes only in `N frames`
    #[arg(long)]
    headless: bool,

    #[command(flatten)]
    session: SessionOptions,

    #[command(flatten)]
    screen: ScreenOptions,
}

impl LiveOptions {
    /// Refuses options that make no sense for the game at `path`. Call it before building the game.
    pub fn check(&self, path: &Path) -> Result<(), Failure> {
        if self.session.record.is_some() || self.session.load_state.is_some() {
            return Err(Failure::unusable(
                "`repl` changes the game as it runs, so it has no `--record` or `--load-state`",
            ));
        }
        Ok(self.session.check_files(path, [])?)
    }
}

/// A running game, with its window unless it is headless.
pub struct LiveSession {
    session: Session,
    /// Writes battery memory to its file. It is taken when the session finishes.
    autosave: Option<Autosave>,
    screen: Option<Box<dyn Screen>>,
    is_paused: bool,
    /// Set once the session has to end: the window was closed, or `--strict` found a hazard.
    outcome: Option<Result<(), Failure>>,
}

impl LiveSession {
    /// Switches the console on, and opens the window.
    pub fn start(game: Game, options: &LiveOptions) -> Result<Self, Failure> {
        let mut session = options.session.start(game)?;
        session.expect_jumps();
        let autosave = Some(options.session.autosave(&session)?);
        let open = || screen::open(&files::title_of(&session.game), &options.screen, &ACTIONS);
        let screen = (!options.headless).then(open).transpose()?;
        Ok(Self { session, autosave, screen, is_paused: false, outcome: None })
    }

    /// The console.
    pub fn console(&self) -> &Console {
        &self.session.console
    }

    /// The console, to be changed.
    pub fn console_mut(&mut self) -> &mut Console {
        &mut self.session.console
    }

    /// Whether the game should run on its own: it has a window, and is not paused.
    pub fn is_playing(&self) -> bool {
        self.screen.is_some() && !self.is_paused
    }

    /// Whether the pause key or [`Self::set_paused`] has paused the game.
    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// Pauses the game, or lets it go on.
    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
    }

    /// Whether the window has been closed, or `--strict` has found a hazard.
    pub fn has_ended(&self) -> bool {
        self.outcome.is_some()
    }

    /// Handles the window's events. Call it before each frame, and as often while none runs.
    pub fn poll_window(&mut self) {
        let Some(screen) = &mut self.screen else { return };
        for action in screen.poll_events() {
            match action {
                Action::Quit => self.outcome = Some(Ok(())),
                Action::Pause => self.is_paused ^= true,
                _ => {}
            }
        }
        screen.set_status(if self.is_paused { "Paused" } else { "" });
    }

    /// Runs a frame with the player's input, prints its events, and presents it at the console's
    /// own speed.
    pub fn play_frame(&mut self, prompt: Option<&mut Prompt>) {
        if let Some(screen) = &mut self.screen {
            self.session.hold(screen.input());
        }
        if self.session.run_frame().stopped {
            self.outcome = Some(Err(stopped_at_hazard(&self.session)));
        }
        self.print_events(prompt);
        if let Some(screen) = &mut self.screen {
            screen.present(&self.session.console, 1.0);
        }
        if let Some(Err(error)) = self.autosave.as_mut().map(|it| it.save_if_due(&self.session)) {
            output::warn(error);
        }
    }

    /// Runs frames at full speed, without showing them.
    pub fn skip_frames(&mut self, count: u32) {
        for _ in 0..count {
            self.session.run_frame();
        }
    }

    /// Runs until `condition` holds after a 68000 instruction, or else to the end of the frame.
    pub fn run_until(&mut self, condition: impl FnMut(&Console) -> bool) {
        self.session.run(&mut StopWhen(condition));
    }

    /// Prints the game's log lines and hazards. With a `prompt`, log lines go above the line that
    /// is being typed.
    pub fn print_events(&mut self, mut prompt: Option<&mut Prompt>) {
        for event in self.session.take_events() {
            match (&event, &mut prompt) {
                (Event::Host(HostMessage::Line(line)), Some(prompt)) => {
                    prompt.print(&output::printable(line));
                }
                _ => print_event(&event, &self.session.game),
            }
        }
    }

    /// Goes back to an earlier state of the console. The battery file is not rewound with it.
    pub fn restore(&mut self, console: Console) {
        match &mut self.autosave {
            Some(autosave) => autosave.around_jump(&mut self.session, |it| it.jump_to(console)),
            None => self.session.jump_to(console),
        }
    }

    /// Closes the window, saves battery memory, and returns the session's outcome.
    pub fn finish(&mut self) -> Result<(), Failure> {
        self.screen = None;
        let saved = self.autosave.take().map_or(Ok(()), |autosave| autosave.finish(&self.session));
        self.outcome.take().unwrap_or(Ok(())).and(saved.map_err(Failure::from))
    }
}

/// Stops a run as soon as a condition holds after a 68000 instruction.
struct StopWhen<F>(F);

impl<F: FnMut(&Console) -> bool> Observer for StopWhen<F> {
    fn interests(&self) -> Interests {
        Interests::M68000_STEPS
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        if self.0(console) { RunControl::Stop } else { RunControl::Continue }
    }
}
