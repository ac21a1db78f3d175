//! Running a test as if the game had been edited harmlessly.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use forthdrive_core::clock::{M68000_CLOCK, SCANLINE};
use forthdrive_core::m68000::{Lanes, vector};
use forthdrive_core::observer::{Event, EventContext, Interests, RunControl};
use forthdrive_core::{Console, Frame, Observer};

use super::{Strip, differences};
use crate::game::Game;
use crate::game_clock::Sleeper;
use crate::movie::Movie;
use crate::session::{Session, Start};

/// How much later each frame's work begins under [`Disturbance::SlowerCode`].
const SLOWER_BY_M68000_CLOCKS: u32 = (2 * SCANLINE / M68000_CLOCK) as u32;

/// How much longer each load takes under [`Disturbance::LongerLoading`].
const LONGER_BY_FRAMES: u64 = 7;

/// A game frame in which this many vertical interrupts come is a load.
const LOAD_INTERRUPTS: u32 = 3;

/// What a run has to put up with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Disturbance {
    None,
    /// The 68000 loses a little time in each frame.
    SlowerCode,
    /// The start and each load take longer. Interrupt handlers run meanwhile.
    LongerLoading,
}

/// A test, with the pictures that it expects.
pub struct Trial<'a> {
    pub game: &'a Game,
    pub mask: Option<Strip>,
    movie: &'a Movie,
    frames: &'a [u64],
    expected: Vec<Frame>,
}

impl<'a> Trial<'a> {
    /// `movie` counts game frames, and so do the `frames` whose pictures are compared.
    pub fn new(game: &'a Game, movie: &'a Movie, frames: &'a [u64]) -> Self {
        let mut trial = Self { game, mask: None, movie, frames, expected: Vec::new() };
        trial.expected = trial.pictures(Disturbance::None);
        trial
    }

    pub fn expected(&self) -> &[Frame] {
        &self.expected
    }

    /// The pictures of a run, as far as its clock goes.
    pub fn pictures(&self, disturbance: Disturbance) -> Vec<Frame> {
        let mut pictures = Vec::new();
        self.run(disturbance, u64::MAX, |session| {
            if self.frames.contains(&session.frame_number()) {
                pictures.push(session.picture().into_owned());
            }
            ControlFlow::Continue(())
        });
        pictures
    }

    /// The first frame for which `pictures` lacks what is expected.
    pub fn first_difference_in(&self, pictures: &[Frame]) -> Option<u64> {
        let differs =
            |&index: &usize| pictures.get(index).is_none_or(|actual| self.differs(index, actual));
        (0..self.expected.len()).find(differs).map(|index| self.frames[index])
    }

    /// The first frame up to `last` whose picture differs when loading takes longer. `edit` is called
    /// at the end of each frame.
    pub fn first_difference(&self, last: u64, mut edit: impl FnMut(&mut Session)) -> Option<u64> {
        let mut index = 0;
        self.run(Disturbance::LongerLoading, last, |session| {
            if self.frames.get(index) == Some(&session.frame_number()) {
                if self.differs(index, &session.picture()) {
                    return ControlFlow::Break(());
                }
                index += 1;
            }
            edit(session);
            ControlFlow::Continue(())
        });
        self.frames.get(index).copied().filter(|&frame| frame <= last)
    }

    fn differs(&self, index: usize, actual: &Frame) -> bool {
        let is_shown = |at| self.mask.is_none_or(|strip| !strip.contains(at));
        self.expected.get(index).is_none_or(|expected| differences(expected, actual).any(is_shown))
    }

    /// Runs to `last` or the end of the test, and calls `at_frame_end` for each game frame.
    pub fn run(
        &self,
        disturbance: Disturbance,
        last: u64,
        mut at_frame_end: impl FnMut(&mut Session) -> ControlFlow<()>,
    ) {
        let start = Start { playback: Some(self.movie.clone()), ..Start::default() };
        let Ok(mut session) = Session::new(self.game.clone(), start) else { return };
        let last = last.min(self.frames.last().copied().unwrap_or(0));
        // The first interrupt of all counts as a load.
        let (mut interrupts, mut has_started) = (0, false);
        while session.frame_number() < last && session.stalled().is_none() {
            let (frame, mut interrupt) = (session.frame_number(), VerticalInterrupt::default());
            let begun = session.game_frames_begun();
            session.advance(Some(&mut interrupt));
            session.take_events();
            if session.game_frames_begun() > begun {
                interrupts = 0;
            }
            if session.frame_number() > frame && at_frame_end(&mut session).is_break() {
                return;
            }
            if !interrupt.has_come {
                continue;
            }
            interrupts += 1;
            let is_loading = interrupts == LOAD_INTERRUPTS
                || !std::mem::replace(&mut has_started, true)
                    && !lives_in_interrupt(&session.console);
            match disturbance {
                Disturbance::SlowerCode => {
                    session.console.inject_bus_cycle(SLOWER_BY_M68000_CLOCKS, 0, Lanes::Both, None);
                }
                Disturbance::LongerLoading if is_loading => hold_up(&mut session.console),
                _ => {}
            }
        }
    }
}

/// Whether the main program of a console that has just entered the vertical interrupt only waits.
/// The handler then runs the whole game, and to run it more often would be no harmless delay.
fn lives_in_interrupt(console: &Console) -> bool {
    const MAX_IDLE_INSTRUCTIONS: usize = 4;
    struct MainProgram {
        handler_stack: u32,
        instructions: BTreeSet<u32>,
    }
    impl Observer for MainProgram {
        fn interests(&self) -> Interests {
            Interests::M68000_NON_IDLE_STEPS
        }

        fn m68000_stepped(&mut self, console: &Console) -> RunControl {
            if console.m68000.ssp() > self.handler_stack {
                self.instructions.insert(console.m68000.pc());
            }
            if self.instructions.len() > MAX_IDLE_INSTRUCTIONS {
                RunControl::Stop
            } else {
                RunControl::Continue
            }
        }
    }
    let mut main =
        MainProgram { handler_stack: console.m68000.ssp(), instructions: BTreeSet::new() };
    let mut copy = console.clone();
    (0..LOAD_INTERRUPTS).all(|_| !copy.run(&mut main).stopped)
}

/// Holds up a 68000 that has just entered the vertical interrupt, while later ones are handled.
fn hold_up(console: &mut Console) {
    let held = console.m68000.clone();
    let interrupted_mask = console.board.peek_word(held.ssp()) >> 8 & 7;
    let mut sleeper = Sleeper::new(held.ssp(), interrupted_mask);
    // A handler may switch the interrupt off.
    let (mut interrupts, last_frame) = (0, console.frame_number() + 2 * LONGER_BY_FRAMES);
    while (interrupts < LONGER_BY_FRAMES || console.m68000.ssp() < held.ssp())
        && console.frame_number() < last_frame
    {
        let mut interrupt = VerticalInterrupt::default();
        sleeper.run(console, Some(&mut interrupt));
        interrupts += u64::from(interrupt.has_come);
    }
    console.m68000 = held;
}

/// Stops a run when the 68000 has entered the vertical interrupt's handler.
#[derive(Default)]
struct VerticalInterrupt {
    has_come: bool,
}

impl Observer for VerticalInterrupt {
    fn interests(&self) -> Interests {
        Interests::empty()
    }

    fn event(&mut self, event: Event, _: &EventContext) -> RunControl {
        let is_vertical =
            matches!(event, Event::Exception(it) if it.vector == vector::AUTOVECTORS + 6);
        self.has_come |= is_vertical;
        if is_vertical { RunControl::Stop } else { RunControl::Continue }
    }
}
