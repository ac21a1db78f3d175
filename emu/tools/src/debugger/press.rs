//! A press of buttons that lasts as long as the game needs: down until it has read them, and then up
//! until it has read them again.
//!
//! A read counts only if the main program gets to see it. A handler of the vertical interrupt may go
//! on reading the pads while the game loads, and a whole press would be lost in that time. So such a
//! read counts only once a [game frame](crate::game_clock) has begun.

use super::Debugger;
use crate::game_clock::Clock;
use crate::movie::Movie;
use crate::session::Session;
use forthdrive_core::board::Board;
use forthdrive_core::clock::{MasterClocks, SCANLINE};
use forthdrive_core::observer::{Interests, RunControl};
use forthdrive_core::{Input, Observer};

/// The game clock gives a frame's input up to three frames ahead, so this many are kept ready.
const FRAMES_AHEAD: u64 = 4;

/// A look at the pads is several reads, for different buttons, with no longer pause than this. The
/// console's frames end just when most games look, so its input can change in the middle of a look.
const MAX_PAUSE_CLOCKS: MasterClocks = SCANLINE;

/// A game that reads without a pause has seen every button after this long.
const MAX_LOOK_CLOCKS: MasterClocks = 16 * SCANLINE;

/// The interrupt mask while the vertical interrupt is being handled.
const HANDLER_MASK: u16 = 6;

/// Which half of a press the game has yet to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PressPhase {
    /// The buttons are down.
    Down,
    /// They are up again.
    Up,
}

/// A press that is under way. As an observer, it stops the run at each read of the pads.
pub struct Press {
    buttons: Input,
    /// The input as it would be without the press.
    base: Movie,
    phase: PressPhase,
    /// The first frame that has this phase's input.
    first_frame: u64,
    /// How many frames had been given their input when the following ones were last written.
    written_after: Option<u64>,
    /// Under the console's clock: when this phase's input took effect, and how many game frames had
    /// begun by then.
    began: Option<(MasterClocks, u64)>,
    /// The last run has ended at a read of the pads.
    has_read: bool,
    /// The times of the first and the last read of the latest look.
    look: (MasterClocks, MasterClocks),
    /// When the game saw this phase, and in which frame of the session's clock.
    seen: Option<(MasterClocks, u64)>,
}

impl Press {
    /// Call after each run.
    pub fn note_read(&mut self, session: &Session) {
        if !std::mem::take(&mut self.has_read) {
            return;
        }
        let (console, game_frames) = (&session.console, session.game_frames_begun());
        let (counts, frame) = match session.clock() {
            Clock::Game => (game_frames >= self.first_frame, game_frames),
            Clock::Console => {
                let is_main_program = console.m68000.sr() >> 8 & 7 < HANDLER_MASK;
                let counts = self.began.is_some_and(|(at, before)| {
                    let is_whole_look =
                        self.look.0 > at + MAX_PAUSE_CLOCKS || console.now() > at + MAX_LOOK_CLOCKS;
                    is_whole_look && (is_main_program || game_frames > before)
                });
                (counts, super::frames_begun(session))
            }
        };
        self.seen = counts.then_some((console.now(), frame));
    }

    /// Call before each run. `held` is what the players hold where nothing is recorded.
    pub fn give_input(&mut self, session: &mut Session, held: Option<Input>) {
        let (now, given) = (session.console.now(), session.frames_given());
        let is_look_over = |(at, _)| {
            session.clock() == Clock::Game
                || now > self.look.1 + MAX_PAUSE_CLOCKS
                || now > at + MAX_LOOK_CLOCKS
        };
        if self.phase == PressPhase::Down && self.seen.is_some_and(is_look_over) {
            (self.phase, self.first_frame) = (PressPhase::Up, given + 1);
            (self.written_after, self.began, self.seen) = (None, None, None);
        }
        if given + u64::from(session.console.is_between_frames()) >= self.first_frame {
            self.began.get_or_insert((now, session.game_frames_begun()));
        }
        let needs_writing = match self.phase {
            PressPhase::Down => self.written_after != Some(given),
            PressPhase::Up => self.written_after.is_none(),
        };
        if needs_writing {
            self.write_input(session, held);
        }
    }

    /// Rewrites the frames that have not had their input yet.
    fn write_input(&mut self, session: &mut Session, held: Option<Input>) {
        let (given, base) = (session.frames_given(), &self.base);
        let (frames, added) = match self.phase {
            PressPhase::Down => (FRAMES_AHEAD, self.buttons),
            PressPhase::Up => (1, Input::default()),
        };
        let movie = session.input_mut();
        movie.end_at(given);
        for frame in given + 1..=given + frames {
            let held = held.filter(|_| frame > base.last_frame());
            let mut input = held.unwrap_or_else(|| base.input_at(frame));
            input.pads.iter_mut().zip(added.pads).for_each(|(pad, added)| *pad |= added);
            movie.record(frame, &input);
            if base.resets_at(frame) {
                movie.record_reset(frame);
            }
        }
        if base.last_frame() > given + frames {
            movie.continue_as(base);
        }
        self.written_after = Some(given);
    }
}

impl Observer for Press {
    fn interests(&self) -> Interests {
        Interests::PAD_READS
    }

    fn pad_read(&mut self, board: &Board) -> RunControl {
        let (now, (first, last)) = (board.now(), self.look);
        self.look = (if now > last + MAX_PAUSE_CLOCKS { now } else { first }, now);
        self.has_read = self.seen.is_none();
        if self.has_read { RunControl::Stop } else { RunControl::Continue }
    }
}

impl Debugger {
    /// Adds `buttons` to the input of the runs that follow, until the game has seen them.
    pub fn begin_press(&mut self, buttons: Input) {
        self.branch();
        self.session.count_game_frames(true);
        self.press = Some(Press {
            buttons,
            base: self.session.input().clone(),
            phase: PressPhase::Down,
            first_frame: self.session.frames_given() + 1,
            written_after: None,
            began: None,
            has_read: false,
            look: (0, 0),
            seen: None,
        });
    }

    /// What the game has yet to see. `None` once it has finished the frame in which it saw the buttons
    /// up again.
    pub fn press_phase(&self) -> Option<PressPhase> {
        let Press { phase, seen, .. } = self.press.as_ref()?;
        let is_over = |(_, frame)| *phase == PressPhase::Up && self.frame_number() >= frame;
        (!seen.is_some_and(is_over)).then_some(*phase)
    }

    /// Ends the press, and lets go of its buttons if they are still down.
    pub fn end_press(&mut self) {
        self.session.count_game_frames(false);
        if let Some(press) = self.press.take().filter(|press| press.phase == PressPhase::Down) {
            Press { phase: PressPhase::Up, ..press }.write_input(&mut self.session, self.held);
        }
    }
}
