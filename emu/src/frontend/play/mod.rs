//! Play-testing in a window: the loop, and what each key does.

mod captures;
mod watch;

use std::thread;
use std::time::{Duration, Instant};

use clap::builder::StyledStr;

use self::captures::Captures;
pub use self::watch::Watch;
use super::autosave::Autosave;
use super::events::{print_event, stopped_at_hazard};
use super::output;
use super::results::Outputs;
use super::screen::{Action, Screen};
use super::signals;
use crate::failure::Failure;
use crate::files;
use forthdrive_core::HostMessage;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game::Game;
use forthdrive_tools::game_clock::find_marker;
use forthdrive_tools::hazards::{HazardKind, Severity};
use forthdrive_tools::movie::Movie;
use forthdrive_tools::rewind::RewindBuffer;
use forthdrive_tools::session::{Event, Session, Start};

const FAST_FORWARD_SPEED: f64 = 6.0;
const SLOW_MOTION_SPEED: f64 = 0.25;
const SLOTS: u8 = 9;

/// While rewinding, each picture lasts this long and is `REWIND_FRAMES` before the last, which is
/// twice the speed of play.
const REWIND_INTERVAL: Duration = Duration::from_millis(33);
const REWIND_FRAMES: u64 = 4;
const IDLE_INTERVAL: Duration = Duration::from_millis(10);

/// The hazards that a cartridge does not come back from.
const CRASHES: [HazardKind; 5] = [
    HazardKind::Crash,
    HazardKind::AddressError,
    HazardKind::IllegalInstruction,
    HazardKind::VdpLockup,
    HazardKind::BusLockup,
];

pub struct Player<'a> {
    session: Session,
    screen: Box<dyn Screen>,
    outputs: Outputs<'a>,
    autosave: Autosave,
    rewind: RewindBuffer,
    captures: Captures,
    is_paused: bool,
    is_slow: bool,
    has_quit: bool,
    slot: u8,
}

impl<'a> Player<'a> {
    pub fn new(
        mut session: Session,
        screen: Box<dyn Screen>,
        outputs: Outputs<'a>,
        autosave: Autosave,
    ) -> Self {
        session.watch_crashes();
        session.expect_jumps();
        let (rewind, captures) = (RewindBuffer::default(), Captures::default());
        Self {
            session,
            screen,
            outputs,
            autosave,
            rewind,
            captures,
            is_paused: false,
            is_slow: false,
            has_quit: false,
            slot: 1,
        }
    }

    /// Plays until the user quits, or to `last_frame`, and then writes the session's files.
    pub fn play(
        mut self,
        is_paused: bool,
        last_frame: Option<u64>,
        watch: Option<&Watch>,
    ) -> Result<(), Failure> {
        self.is_paused = is_paused;
        self.screen.show(&self.session.console);
        let mut outcome = Ok(());
        while outcome.is_ok()
            && !self.must_end()
            && last_frame.is_none_or(|last| self.session.frame_number() < last)
        {
            if let Some(loaded) = watch.and_then(Watch::take_reload) {
                self.reload(loaded);
            }
            outcome = self.tick();
        }
        let Self { session, screen, outputs, autosave, captures, .. } = self;
        drop(screen);
        let (kept, written) = (autosave.finish(&session), outputs.finish(&session));
        captures.finish();
        outcome.and(kept.and(written).map_err(Failure::from))
    }

    fn must_end(&self) -> bool {
        self.has_quit || signals::should_stop()
    }

    fn frame(&self) -> u64 {
        self.session.console.frame_number()
    }

    /// One pass of the main loop, which lasts a frame. The wait for the next frame comes last, so
    /// the keys are read just before a frame runs, for the least input lag.
    fn tick(&mut self) -> Result<(), Failure> {
        for action in self.screen.poll_events() {
            self.handle_action(action)?;
        }
        if let Some(report) = self.captures.take_report() {
            self.announce(report);
        }
        if let Err(error) = self.autosave.save_if_due(&self.session) {
            self.announce(Err(error.into()));
        }
        if self.has_quit {
            return Ok(());
        }
        if self.screen.is_held(Action::Rewind) {
            let started = Instant::now();
            self.screen.set_status("Rewinding");
            self.go_back(REWIND_FRAMES);
            thread::sleep(REWIND_INTERVAL.saturating_sub(started.elapsed()));
        } else if self.is_paused {
            self.screen.set_status(&format!("Paused at frame {}", self.session.frame_number()));
            thread::sleep(IDLE_INTERVAL);
        } else {
            let (speed, status) = match () {
                () if self.screen.is_held(Action::FastForward) => {
                    (FAST_FORWARD_SPEED, "Fast-forward")
                }
                () if self.is_slow => (SLOW_MOTION_SPEED, "Slow motion"),
                () if self.captures.is_recording() => (1.0, "Recording a GIF"),
                () if self.session.is_playing_back() => (1.0, "Playing back"),
                () => (1.0, ""),
            };
            self.screen.set_status(status);
            self.advance()?;
            self.screen.present(&self.session.console, speed);
        }
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Failure> {
        self.session.hold(self.screen.input());
        self.rewind.record(&self.session.console);
        let (outcome, written) = loop {
            let (outcome, written) = self.outputs.advance(&mut self.session);
            if outcome.frame_ended || outcome.stopped || written.is_err() {
                break (outcome, written);
            }
        };
        for event in self.session.take_events() {
            self.handle_event(&event);
        }
        if outcome.stopped {
            return Err(stopped_at_hazard(&self.session));
        }
        self.captures.after_frame(&self.session.console);
        if let Some(stalled) = self.session.stalled().filter(|_| self.session.is_playing_back()) {
            return Err(Failure::fault(format!("{}: {stalled}", self.session.game.path.display())));
        }
        Ok(written?)
    }

    fn handle_event(&mut self, event: &Event) {
        print_event(event, &self.session.game);
        match event {
            Event::Host(HostMessage::Passed) => {
                self.screen.show_message("The cartridge reports success")
            }
            Event::Host(HostMessage::Failed) => {
                self.screen.show_message("The cartridge reports failure");
                self.captures.save_crash_movie(&self.session);
            }
            Event::Host(_) => {}
            Event::Finding(finding) => {
                if finding.severity == Severity::Hazard {
                    self.screen
                        .show_message(&format!("hazard[{}]: see the terminal", finding.kind));
                }
                // `--strict` ends the session at a division by zero, before its crash is known.
                let is_strict =
                    self.session.hazards.as_ref().is_some_and(|it| it.policy().stop_at_hazard);
                if CRASHES.contains(&finding.kind)
                    || (is_strict && finding.kind == HazardKind::DivideByZero)
                {
                    self.captures.save_crash_movie(&self.session);
                }
            }
        }
    }

    fn handle_action(&mut self, action: Action) -> Result<(), Failure> {
        match action {
            Action::Pause => {
                self.is_paused ^= true;
                self.screen.show(&self.session.console);
            }
            Action::FrameAdvance => {
                self.is_paused = true;
                self.advance()?;
                self.screen.show(&self.session.console);
            }
            Action::FrameBack => {
                self.is_paused = true;
                self.go_back(1);
            }
            Action::SlowMotion => self.is_slow ^= true,
            Action::Reset => {
                self.session.press_reset();
                self.screen.show_message("Reset");
            }
            Action::PowerCycle => self.power_cycle(),
            Action::SaveState => {
                let saved = files::write_state(&self.slot_path(), &self.session.state());
                self.announce(
                    saved.map(|()| format!("Saved slot {}", self.slot)).map_err(Failure::from),
                );
            }
            Action::LoadState => self.load_state(),
            Action::PreviousSlot => self.choose_slot(SLOTS - 1),
            Action::NextSlot => self.choose_slot(1),
            Action::Screenshot => self.captures.screenshot(&self.session, self.outputs.area()),
            Action::Gif => self.captures.toggle_gif(&self.session),
            Action::MakeTest => {
                self.screen.show_message("Making a golden test...");
                self.captures.golden_test(&self.session);
            }
            Action::Quit => self.has_quit = true,
            // The first two act while they are held, and the window handles the others.
            Action::Rewind
            | Action::FastForward
            | Action::Help
            | Action::Scaling
            | Action::Mute => {}
        }
        Ok(())
    }

    /// Shows a report on the screen, and in the terminal, where it can still be read later.
    fn announce(&mut self, report: Result<String, Failure>) {
        let text = report.unwrap_or_else(|failure| failure.to_string());
        output::diagnose(&text);
        self.screen.show_message(&text);
    }

    fn go_back(&mut self, frames: u64) {
        let target = self.frame().saturating_sub(frames);
        match self
            .rewind
            .go_back(target, &self.session.movie)
            .filter(|past| past.frame_number() < self.frame())
        {
            Some(console) => self.autosave.around_jump(&mut self.session, |session| {
                session.jump_to(console);
                session.branch();
            }),
            None => self.screen.show_message("This is as far back as it goes"),
        }
        self.screen.show(&self.session.console);
    }

    fn slot_path(&self) -> std::path::PathBuf {
        files::path_beside(&self.session.game, &format!(".{}.state", self.slot))
    }

    fn choose_slot(&mut self, steps: u8) {
        self.slot = (self.slot - 1 + steps) % SLOTS + 1;
        let contents = if self.slot_path().exists() { "in use" } else { "empty" };
        self.screen.show_message(&format!("Slot {} ({contents})", self.slot));
    }

    fn load_state(&mut self) {
        if !self.slot_path().exists() {
            return self.screen.show_message(&format!("Slot {} is empty", self.slot));
        }
        let loaded =
            files::read_state(&self.slot_path(), &self.session.game.cartridge).map(|state| {
                if let Some(cause) = state.warning() {
                    output::warn(FileError::new(&self.slot_path(), cause));
                }
                self.autosave.around_jump(&mut self.session, |session| session.restore(state));
                self.rewind = RewindBuffer::default();
                self.screen.show(&self.session.console);
                format!("Loaded slot {}", self.slot)
            });
        self.announce(loaded.map_err(Failure::from));
    }

    /// Only the battery memory survives, and the movie starts afresh with it.
    fn power_cycle(&mut self) {
        if self.autosave.is_recording() {
            self.captures.save_recording(&self.session);
        }
        let mut movie = Movie::default();
        movie.setup = self.session.movie.setup;
        let battery = self.session.console.cartridge().battery_memory();
        movie.battery = battery
            .filter(|_| battery != self.session.game.cartridge.battery_memory())
            .map(<[u8]>::to_vec);
        let session = self.new_session(self.session.game.clone(), movie);
        self.switch_to(session, RewindBuffer::default());
        self.screen.show_message("Switched off and on");
    }

    /// Brings a new build to the frame that the old one is at, by playing it the same input.
    fn reload(&mut self, loaded: Result<Game, Failure>) {
        let game = match loaded {
            Ok(game) => game,
            Err(failure) => {
                output::diagnose(&failure);
                // A styled string prints without its colours.
                let text = StyledStr::from(failure.to_string()).to_string();
                return self.screen.set_notice(&format!(
                    "{}\n\nStill playing the last good build.",
                    text.trim_end()
                ));
            }
        };
        game.warnings.iter().for_each(output::diagnose);
        self.screen.set_notice("");
        let (mut session, mut rewind) =
            (self.new_session(game, self.session.input().clone()), RewindBuffer::default());
        let frame = self.session.frame_number();
        let mut last_polled = Instant::now();
        while session.frame_number() < frame && session.stalled().is_none() {
            rewind.record(&session.console);
            session.run_frame();
            // The user has seen these frames' log already, but the new build may have new hazards.
            let events = session
                .take_events()
                .into_iter()
                .filter(|event| matches!(event, Event::Finding(_)));
            events.for_each(|event| print_event(&event, &session.game));
            if last_polled.elapsed() > REWIND_INTERVAL {
                last_polled = Instant::now();
                let percent = 100 * session.frame_number() / frame;
                self.screen.set_status(&format!("Replaying: {percent}%"));
                self.has_quit |= self.screen.poll_events().contains(&Action::Quit);
                if self.must_end() {
                    return;
                }
            }
        }
        self.switch_to(session, rewind);
        self.announce(Ok(format!(
            "Reloaded {} at frame {}",
            self.session.game.path.display(),
            self.session.frame_number()
        )));
    }

    /// A session at power-on that will replay `movie`, with the current session's hazard policy.
    fn new_session(&self, mut game: Game, mut movie: Movie) -> Session {
        game.cartridge = game.cartridge.with_board(movie.setup.board.unwrap_or_default());
        let fits =
            |memory: &mut Vec<u8>| game.cartridge.clone().load_battery_memory(memory).is_ok();
        let battery = movie.battery.take().take_if(fits);
        let hazards = self.session.hazards.as_ref().map(|hazards| hazards.policy().clone());
        let marker = movie.frame_marker.as_deref();
        let frame_marker = marker.and_then(|name| find_marker(name, &game.symbols).ok());
        let start = Start {
            choices: movie.setup,
            playback: None,
            battery,
            hazards,
            clock: movie.clock,
            frame_marker,
        };
        let mut session =
            Session::new(game, start).expect("the battery memory has been found to fit");
        movie.battery = session.movie.battery.clone();
        *session.input_mut() = movie;
        session.expect_jumps();
        session
    }

    fn switch_to(&mut self, session: Session, rewind: RewindBuffer) {
        self.autosave.around_jump(&mut self.session, |current| *current = session);
        self.rewind = rewind;
        self.screen.show(&self.session.console);
    }
}
