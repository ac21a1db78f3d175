//! The state that lasts for one call of [`Console::run`](crate::Console::run), and is no part of
//! the console: above all, the observer.

use crate::clock::{IMMEDIATELY, MasterClocks, NEVER};
use crate::fast_path;
use crate::observer::{Interests, Observer, Origin, Processor, RunControl, StackBounds};

/// The observer of one run, if there is one, with what it wants and what it has answered.
pub struct RunContext<'a> {
    observer: Option<&'a mut dyn Observer>,
    interests: Interests,
    flow: RunControl,
    /// When the observer's alarm is due.
    pub alarm_at: MasterClocks,
    /// The instruction that is running, which each report names.
    pub origin: Origin,
    pub fast_path: fast_path::RunState,
}

impl<'a> RunContext<'a> {
    /// `pc` is the address of the 68000's latest instruction.
    pub fn new(observer: Option<&'a mut dyn Observer>, pc: u32) -> Self {
        Self {
            interests: observer.as_deref().map(Observer::interests).unwrap_or_default(),
            alarm_at: observer.as_deref().map_or(NEVER, Observer::alarm_at),
            observer,
            flow: RunControl::Continue,
            origin: Origin { processor: Processor::M68000, pc },
            fast_path: fast_path::RunState::default(),
        }
    }

    #[inline(always)]
    pub fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    /// Whether the observer wants any of these reports.
    #[inline(always)]
    pub fn wants(&self, interests: Interests) -> bool {
        self.interests.intersects(interests)
    }

    /// The bounds within which the observer need not hear of the 68000's steps.
    #[inline]
    pub fn stack_bounds(&self) -> Option<StackBounds> {
        self.observer.as_deref().filter(|_| !self.wants(Interests::M68000_STEPS))?.stack_bounds()
    }

    /// Makes a report to the observer, if there is one, and notes a request to stop.
    #[inline]
    pub fn notify(&mut self, report: impl FnOnce(&mut dyn Observer, Origin) -> RunControl) {
        if let Some(observer) = &mut self.observer
            && report(*observer, self.origin) == RunControl::Stop
        {
            self.flow = RunControl::Stop;
            self.fast_path.pause_m68000_by(IMMEDIATELY);
        }
    }

    /// Tells the observer that the time of its alarm has come.
    #[cold]
    pub fn ring_alarm(&mut self, now: MasterClocks) {
        self.alarm_at = NEVER;
        self.notify(|observer, _| observer.alarm(now));
    }

    #[inline(always)]
    pub fn stop_requested(&self) -> bool {
        self.flow == RunControl::Stop
    }
}
