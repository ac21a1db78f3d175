//! Input from the debugger: holding buttons, playing a movie, and the reset button.

use super::Debugger;
use crate::movie::Movie;
use crate::session::Session;
use forthdrive_core::Input;

/// Whether the reset button is pressed as the console's next frame begins, which is now.
pub fn is_about_to_reset(Session { console, movie, .. }: &Session) -> bool {
    console.is_between_frames() && movie.resets_at(console.frame_number() + 1)
}

impl Debugger {
    /// Sets what the players hold in the frames that have no recorded input yet. Holding nothing is
    /// ignored until they have pressed something.
    pub fn hold(&mut self, input: Input) {
        if self.held.is_some() || input != Input::default() {
            self.held = Some(input);
        }
        self.session.hold(input);
    }

    /// Holds `input` from the next frame on, in place of what was recorded.
    pub fn take_over(&mut self, input: Input) {
        self.branch();
        self.held = Some(input);
        self.session.take_over(input);
    }

    /// Plays `movie` from the next frame that has not had its input, in place of any other input.
    /// Returns the frame with which it ends.
    pub fn play(&mut self, movie: &Movie) -> u64 {
        self.held = None;
        self.session.play(movie);
        self.keep_pending_reset();
        self.forget_future();
        self.session.input().last_frame()
    }

    /// Presses the reset button at the start of the next frame.
    pub fn press_reset(&mut self) {
        self.branch();
        self.session.press_reset();
        self.reset_pressed_at = Some(self.console().now());
    }

    /// Discards the input and the history after this moment.
    pub(super) fn branch(&mut self) {
        self.session.branch();
        self.keep_pending_reset();
        self.forget_future();
    }

    /// A reset that was asked for at this very moment lies in the input that has just been dropped.
    fn keep_pending_reset(&mut self) {
        if self.reset_pressed_at == Some(self.console().now()) {
            self.session.press_reset();
        }
    }
}
