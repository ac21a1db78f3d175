//! Input by game frames, turned into input by the console's frames and back.
//!
//! The rule is that a read of the pads sees the input of the game frame in which it is made. The
//! console's input changes [just before each vblank](early). Which game frame will read it is not yet
//! known then, so if it matters, a copy of the console runs on to that read.

use forthdrive_core::{Console, Input};

use super::detector::Detector;
use super::{Clock, GameClock};
use crate::game::Game;
use crate::movie::{Movie, early};
use crate::session::record_live;

/// At most this many game frames begin between one vblank and the first read after it.
const MAX_FRAMES_BEFORE_READ: u64 = 3;

impl GameClock {
    /// How many game frames have had their input, or need none any more.
    pub fn frames_given(&self, console: &Console) -> u64 {
        let detector = self.detector_at(console);
        detector.game_frames_given.max(detector.frames_begun())
    }

    /// Starts `movie` with what is held in the first game frame.
    pub fn power_on(&mut self, live: &mut Option<Input>, movie: &mut Movie) {
        if movie.last_frame() == 0 {
            let input = if self.input.last_frame() == 0 { *live } else { None };
            movie.record(1, &without_movement(input.unwrap_or_else(|| self.input.input_at(1))));
        }
    }

    /// Records in `movie` the input of the console's frame whose early input is due now.
    pub fn translate_input(
        &mut self,
        console: &Console,
        detector: &mut Detector,
        live: &mut Option<Input>,
        movie: &mut Movie,
    ) {
        let (frame, begun) = (early::frames_given(console), detector.frames_begun());
        let held = without_movement(movie.input_at(frame - 1));
        let resets = self.input.resets_at(begun + 1) && detector.last_reset <= begun;
        if resets {
            (detector.last_reset, detector.paused_until) = (begun + 1, frame - 1);
        }
        let planned = |at| {
            live.filter(|_| at > self.input.last_frame()).unwrap_or_else(|| self.input.input_at(at))
        };
        let may_change = (begun..=begun + MAX_FRAMES_BEFORE_READ).any(|at| planned(at) != held);
        let mut input = held;
        if let Some(reader) = may_change.then(|| frame_of_next_read(console, detector)).flatten() {
            record_live(&mut self.input, reader.max(1), live);
            input = self.input.input_over(detector.game_frames_given + 1..=reader.max(1));
            detector.game_frames_given = detector.game_frames_given.max(reader);
        }
        // A replay makes the same choice again, unless the debugger has changed the game since.
        if frame <= movie.last_frame() && movie.input_at(frame) != input {
            movie.end_at(frame - 1);
        }
        if frame > movie.last_frame() {
            movie.record(frame, &input);
        }
        if resets {
            movie.record_reset(frame);
        }
    }

    /// Counts afresh for a `console` that `movie` has led to, as when a state is loaded.
    pub fn recount(&mut self, game: &Game, console: &Console, movie: &mut Movie) {
        let marker = self.detector_at(console).marker();
        let mut starts = Vec::new();
        let (input, mut detector) = replay(game, movie, marker, |copy, detector| {
            starts.resize(detector.frames_begun() as usize, copy.now());
            copy.now() < console.now()
        });
        detector.game_frames_given = input.last_frame();
        self.history = [(0, Detector::new(marker)), (console.now(), detector)].into();
        (self.input, self.starts) = (input, starts);
        movie.early_from.get_or_insert(early::frames_given(console) + 1);
    }
}

fn without_movement(mut input: Input) -> Input {
    (input.mouse.right, input.mouse.down) = (0, 0);
    input
}

/// The game frame that first reads the pads between now and the next change of input, if any does.
fn frame_of_next_read(console: &Console, detector: &Detector) -> Option<u64> {
    let (mut copy, mut ahead) = (console.clone(), detector.clone());
    ahead.first_read = None;
    let is_in_time = |copy: &Console| early::frames_given(copy) == early::frames_given(console);
    while ahead.first_read.is_none() && is_in_time(&copy) {
        ahead.run(&mut copy);
    }
    let reader = ahead.first_read?;
    // If a handler reads for a game that is late, the game may use that without waiting again.
    while reader == detector.frames_begun()
        && ahead.frames_begun() == reader
        && ahead.may_run_through_wait()
        && is_in_time(&copy)
    {
        ahead.run(&mut copy);
    }
    Some(ahead.frames_begun())
}

/// The input of `movie`, which counts the console's frames, as `game` reads it frame by frame. The
/// last game frame of the result is the one that the movie leaves unfinished.
pub fn by_game_frames(game: &Game, movie: &Movie, marker: Option<u32>) -> Movie {
    let (mut input, detector) =
        replay(game, movie, marker, |console, _| console.frame_number() < movie.last_frame());
    input.end_at(detector.frames_begun());
    input
}

/// Plays `movie` from power-on for as long as `goes_on`, and notes what each game frame reads.
fn replay(
    game: &Game,
    movie: &Movie,
    marker: Option<u32>,
    mut goes_on: impl FnMut(&Console, &Detector) -> bool,
) -> (Movie, Detector) {
    let (mut input, mut detector) = (movie.clone(), Detector::new(marker));
    input.end_at(0);
    (input.clock, input.early_from) = (Some(Clock::Game), None);
    let Ok(mut console) = movie.switch_on(&game.cartridge) else { return (input, detector) };
    // The console's frames whose input the game read last, and whose input has been recorded.
    let (mut read, mut recorded) = (1, 0);
    while goes_on(&console, &detector) {
        let (frame, begun) = (console.frame_number() + 1, detector.frames_begun());
        if console.is_between_frames() && movie.resets_at(frame) {
            input.record_reset(begun + 1);
        }
        movie.apply(&mut console);
        let given = early::frames_given(&console);
        detector.first_read = None;
        detector.run(&mut console);
        console.take_host_messages();
        if early::frames_given(&console) > given && movie.is_early(given + 1) {
            console.set_input(&movie.input_at(given + 1));
        }
        // A frame that reads no pads itself works with what was read last.
        let (reader, has_begun) = (detector.frames_begun(), detector.frames_begun() > begun);
        let mut note = |game_frame: u64, read: u64| {
            if game_frame > input.last_frame() {
                input.record(game_frame, &movie.input_over(recorded + 1..=read));
                recorded = read;
            }
        };
        if has_begun {
            note(begun, read);
        }
        if detector.first_read.is_some() {
            read = if movie.is_early(given) { given } else { frame };
        }
        if detector.first_read.is_some() || has_begun && detector.has_read_before {
            note(reader, read);
        }
    }
    (input, detector)
}
