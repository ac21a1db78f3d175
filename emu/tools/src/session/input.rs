//! A session's input: what the players hold, and what is recorded or played back.

use forthdrive_core::Input;

use super::Session;
use crate::movie::{Movie, early};

impl Session {
    /// Sets what the players hold. It takes effect from the first frame that is not played back.
    /// Holding nothing is ignored until they have pressed something.
    pub fn hold(&mut self, input: Input) {
        if self.live.is_some() || input != Input::default() {
            self.take_over(input);
        }
    }

    /// Like [`Self::hold`], but holding nothing counts too, and releases what a movie left held.
    pub fn take_over(&mut self, input: Input) {
        self.live = Some(input);
    }

    /// Presses the reset button at the start of the next frame.
    pub fn press_reset(&mut self) {
        self.movie.record_reset(self.frames_begun() + 1);
    }

    /// Drops the recorded input after this moment, so that the players can do something else from
    /// here. A movie that is being played back is kept to its end.
    pub fn branch(&mut self) {
        self.end_input_at(self.playback.as_ref().map_or(0, Movie::last_frame));
    }

    /// Plays the input of `movie` from here, in place of any that is recorded. Its first frame is
    /// the next whose input has not been given yet. Afterwards its last input stays held.
    pub fn play(&mut self, movie: &Movie) {
        (self.playback, self.live) = (None, None);
        self.end_input_at(0);
        self.input_mut().extend_with(movie);
    }

    /// Drops the input that has not been given yet, but keeps that of the first `frames`.
    fn end_input_at(&mut self, frames: u64) {
        if self.game_clock.is_some() {
            self.movie.end_at(self.console_frames_given());
        }
        let last = self.frames_given().max(frames);
        self.input_mut().end_at(last);
    }

    /// The input by the session's clock.
    pub fn input(&self) -> &Movie {
        self.game_clock.as_ref().map_or(&self.movie, |clock| &clock.input)
    }

    /// The same, to be changed after [`Self::frames_given`].
    pub fn input_mut(&mut self) -> &mut Movie {
        self.game_clock.as_mut().map_or(&mut self.movie, |clock| &mut clock.input)
    }

    /// How many frames of the session's clock have been given their input.
    pub fn frames_given(&self) -> u64 {
        let clock = self.game_clock.as_ref();
        clock.map_or(self.console_frames_given(), |clock| clock.frames_given(&self.console))
    }

    fn console_frames_given(&self) -> u64 {
        let early = early::frames_given(&self.console);
        if self.movie.is_early(early) { early } else { self.frames_begun() }
    }

    /// Whether the next frame's input comes from the movie and not from the players.
    pub fn is_playing_back(&self) -> bool {
        self.frames_given() < self.input().last_frame()
    }

    /// A movie that leads from power-on to this moment. It counts the console's frames.
    pub fn recording(&self) -> Movie {
        let mut movie = self.movie.clone();
        movie.end_at(self.console_frames_given());
        movie
    }

    fn frames_begun(&self) -> u64 {
        self.console.frame_number() + u64::from(!self.console.is_between_frames())
    }
}

/// Adds `frame` to `movie` if it lies beyond the end, with what the players hold, or else with what
/// was held before.
pub(crate) fn record_live(movie: &mut Movie, frame: u64, live: &mut Option<Input>) {
    if frame > movie.last_frame() {
        movie.record(frame, &live.unwrap_or_else(|| movie.input_at(frame)));
        if let Some(live) = live {
            (live.mouse.right, live.mouse.down) = (0, 0);
        }
    }
}
