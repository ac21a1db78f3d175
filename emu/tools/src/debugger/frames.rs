//! The frames that the user counts, which are those of the session's clock: the console's or the
//! game's.

use std::borrow::Cow;

use super::Debugger;
use super::expression::EvalContext;
use crate::game_clock::Clock;
use crate::session::Session;
use forthdrive_core::{Console, Frame};

/// Whether `session` is at power-on or exactly at the end of a frame.
pub fn is_between_frames(session: &Session) -> bool {
    let console = &session.console;
    match (session.clock(), session.frame_number()) {
        (Clock::Console, _) => console.is_between_frames(),
        (Clock::Game, 0) => console.is_between_frames() && console.frame_number() == 0,
        (Clock::Game, frame) => session.end_of_frame(frame) == Some(console.now()),
    }
}

/// The frame that `session` is in, or has just finished.
pub fn frames_begun(session: &Session) -> u64 {
    session.frame_number() + u64::from(!is_between_frames(session))
}

impl Debugger {
    /// How many frames are finished.
    pub fn frame_number(&self) -> u64 {
        self.session.frame_number()
    }

    /// The frame that the session is in, or has just finished.
    pub fn frames_begun(&self) -> u64 {
        frames_begun(&self.session)
    }

    /// Whether the session is at power-on or exactly at the end of a frame.
    pub fn is_between_frames(&self) -> bool {
        is_between_frames(&self.session)
    }

    /// The context for expressions at the present moment, with `console` in place of the session's.
    pub(crate) fn context_of<'a>(&self, console: &'a Console) -> EvalContext<'a> {
        EvalContext::of(console, self.frames_begun())
    }

    /// The picture of the last finished frame.
    pub fn picture(&mut self) -> Cow<'_, Frame> {
        if self.session.clock() == Clock::Console || self.is_between_frames() {
            return self.session.picture();
        }
        // A game frame's picture follows from the console as it was where that frame ended.
        let present = (self.console().clone(), self.tracker.clone(), self.inline_depth);
        if self.keeps_history {
            self.replay_to_frame(self.frame_number());
        } else if let Some(console) = &self.last_frame_end {
            self.session.console = console.clone();
        }
        let picture = self.session.picture().into_owned();
        (self.session.console, self.tracker, self.inline_depth) = present;
        Cow::Owned(picture)
    }
}
