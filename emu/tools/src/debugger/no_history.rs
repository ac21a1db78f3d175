//! Running without history, as a test does.
//!
//! Nothing has to be found again, so no step is counted: the debugger's observer watches only while
//! it has a breakpoint or a step to look for, and otherwise the console keeps its fast paths.

use std::sync::Arc;

use super::breakpoint::InlineDepth;
use super::input::is_about_to_reset;
use super::observer::{DebugObserver, RunOutcome, StopConditions};
use super::step::Goal;
use super::tracker::ExecutionTracker;
use super::{Debugger, RunHooks};
use crate::game_clock::Clock;
use crate::session::Session;
use forthdrive_core::Observer;
use forthdrive_core::observer::{ObserverPair, RunControl};

/// Which frames a run has finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ended {
    /// One of the console's, whose samples are now complete.
    pub console_frame: bool,
    /// One of the session's clock.
    pub frame: bool,
}

/// [`Session::advance`], with as many as two observers.
pub fn advance_with(
    session: &mut Session,
    first: Option<&mut dyn Observer>,
    second: Option<&mut dyn Observer>,
) -> Ended {
    let frame = session.frame_number();
    let outcome = match (first, second) {
        (Some(first), Some(second)) => session.advance(Some(&mut ObserverPair(first, second))),
        (Some(only), None) => session.advance(Some(only)),
        (None, Some(only)) => session.advance(Some(only)),
        (None, None) => session.advance(None),
    };
    Ended { console_frame: outcome.frame_ended, frame: session.frame_number() > frame }
}

impl Debugger {
    /// A debugger that only goes forwards. The session keeps its own watch for hazards, and its
    /// events go to [`RunHooks::after_advance`].
    pub(crate) fn without_history(session: Session) -> Self {
        let tracker = ExecutionTracker::new(&session.console, None);
        Self::with_tracker(session, tracker)
    }

    /// Gives the session back.
    pub(crate) fn into_session(self) -> Session {
        self.session
    }

    /// The counterpart of [`Self::run`]. It also returns what the hooks answered.
    pub(super) fn run_without_history(
        &mut self,
        conditions: StopConditions,
        hooks: &mut dyn RunHooks,
    ) -> (RunOutcome, RunControl) {
        let needs_steps = !matches!(conditions.goal, Goal::Frame(_))
            || conditions.breakpoints.iter().any(|breakpoint| breakpoint.is_enabled);
        if needs_steps && self.session.clock() == Clock::Game && self.is_between_frames() {
            self.last_frame_end = Some(self.console().clone());
        }
        let Self { session, tracker, recorders, press, .. } = self;
        let (symbols, frame) = (Arc::clone(&session.game.symbols), session.frame_number() + 1);
        if is_about_to_reset(session) {
            tracker.on_reset();
        }
        let mut steps = needs_steps
            .then(|| DebugObserver::new(conditions, frame, tracker, &symbols, recorders));
        let mut pair;
        let own: Option<&mut dyn Observer> = match (&mut steps, press) {
            (Some(steps), Some(press)) => {
                pair = ObserverPair(steps, press);
                Some(&mut pair)
            }
            (Some(steps), None) => Some(steps),
            (None, press) => press.as_mut().map(|press| press as _),
        };
        let other = hooks.observer(session);
        let ended = advance_with(session, own, other);
        let mut outcome = match steps {
            Some(steps) => steps.finish(&session.console, ended.console_frame),
            None => {
                // The calls and returns of this run have not been seen.
                *tracker = ExecutionTracker::new(&session.console, None);
                RunOutcome::default()
            }
        };
        if conditions.goal.is_met_by_frames(session.frame_number()) {
            outcome.arrived = Some(InlineDepth::INNERMOST);
        }
        let events = session.take_events();
        self.log.add(&events, session.console.now());
        (outcome, hooks.after_advance(session, events, ended))
    }
}
