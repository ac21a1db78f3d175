//! Reverse execution: stepping back and running back, by restoring a snapshot and replaying from it.

use std::sync::Arc;

use super::breakpoint::{Breakpoint, Hit, HitCause, InlineDepth, Trigger};
use super::history::Snapshot;
use super::memory::MemoryRange;
use super::observer::{RunOutcome, StopConditions};
use super::run::TimelinePosition;
use super::step::{Goal, StepOrigin, StepUnit};
use super::tracker::Tick;
use super::{Debugger, RunHooks, StopReason, copy_mutes};
use crate::symbols::Symbols;
use forthdrive_core::observer::RunControl;

/// The user interrupted a search backwards.
pub struct SearchInterrupted;

impl Debugger {
    /// Takes one step backwards, past any breakpoint. If the last step forwards was of this unit
    /// and ended here, it returns to exactly where that step began.
    pub fn step_back(
        &mut self,
        unit: StepUnit,
        hooks: &mut dyn RunHooks,
    ) -> Result<StopReason, String> {
        let (symbols, here) = (Arc::clone(self.symbols()), self.timeline_position());
        if hooks.while_searching() == RunControl::Stop {
            return Ok(StopReason::Interrupted);
        }
        if let Some(record) = self.step_log.pop_back_if(|last| (last.unit, last.to) == (unit, here))
        {
            self.processor = record.processor;
            self.seek(record.from);
            return Ok(StopReason::Arrived);
        }
        self.check_step(unit, &symbols)?;
        let step_origin = self.step_origin(unit, &symbols);
        let found = match unit {
            StepUnit::Frame => {
                let frame = self.frames_begun().checked_sub(1);
                Ok(frame.is_some_and(|frame| self.replay_to_frame(frame)))
            }
            StepUnit::Line | StepUnit::Over if step_origin.has_line() => {
                self.go_back_a_line(unit, &symbols, hooks)
            }
            _ => self.go_back_to(&Goal::Step(unit, step_origin), hooks),
        };
        Ok(self.finish_search(found.map(|found| found.then_some(StopReason::Arrived)), here))
    }

    /// Runs back to a breakpoint. A watchpoint stops just before the instruction that triggers it.
    pub fn resume_backwards(&mut self, hooks: &mut dyn RunHooks) -> StopReason {
        let (breakpoints, here) = (self.breakpoints.clone(), self.timeline_position());
        let conditions = StopConditions {
            breakpoints: &breakpoints,
            stops_for_cartridge: true,
            ..StopConditions::only(&Goal::Breakpoint)
        };
        let found = self.go_back_to_hit(conditions, hooks);
        self.finish_search(found, here)
    }

    /// Runs back to just before the last write to `range`. If there was none, it stays where it is
    /// and returns `None`.
    pub fn go_back_to_write(
        &mut self,
        range: MemoryRange,
        hooks: &mut dyn RunHooks,
    ) -> Option<StopReason> {
        let (watch, here) = (
            [Breakpoint::new(Trigger::Memory { range, reads: false, writes: true }, "")],
            self.timeline_position(),
        );
        let found = self.go_back_to_hit(
            StopConditions { breakpoints: &watch, ..StopConditions::only(&Goal::Breakpoint) },
            hooks,
        );
        if matches!(found, Ok(None)) {
            self.seek(here);
            return None;
        }
        Some(self.finish_search(found, here))
    }

    /// Loads the snapshot at `tick`.
    pub(super) fn restore(&mut self, tick: Tick) {
        let Snapshot { mut console, tracker } = self.history.snapshot(tick);
        copy_mutes(self.console(), &mut console);
        (self.session.console, self.tracker) = (console, tracker);
    }

    /// Goes to a moment that has been visited before, by replaying from the nearest snapshot or
    /// from here.
    pub(super) fn seek(&mut self, (tick, inline_depth): TimelinePosition) {
        let snapshot = self.history.last_in(..=tick).unwrap_or(0);
        if !(snapshot + 1..=tick).contains(&self.tracker.tick) {
            self.restore(snapshot);
        }
        while self.tracker.tick < tick {
            self.run(
                StopConditions { limit: tick, ..StopConditions::only(&Goal::Breakpoint) },
                false,
            );
        }
        self.inline_depth = inline_depth;
    }

    /// Goes to the end of a past frame. Returns whether history reaches back that far.
    pub(super) fn replay_to_frame(&mut self, frame: u64) -> bool {
        let Some(snapshot) = self.history.last_up_to_frame(frame) else { return false };
        self.restore(snapshot);
        while self.frame_number() < frame {
            self.run(StopConditions::only(&Goal::Breakpoint), false);
        }
        self.inline_depth = InlineDepth::INNERMOST;
        true
    }

    /// Goes to the last moment, up to the present one, at which `conditions` stop a run and which
    /// `accepts` approves. If there is none, the console is left at an arbitrary moment.
    fn search(
        &mut self,
        conditions: StopConditions,
        accepts: impl Fn(Tick, &RunOutcome) -> bool,
        hooks: &mut dyn RunHooks,
    ) -> Result<Option<RunOutcome>, SearchInterrupted> {
        let mut end = self.tracker.tick;
        while let Some(start) = self.history.last_in(..end) {
            self.restore(start);
            let mut last = None;
            while self.tracker.tick < end {
                let outcome = self.run(StopConditions { limit: end, ..conditions }, false);
                if outcome.is_stop() && accepts(self.tracker.tick, &outcome) {
                    last = Some((self.tracker.tick, outcome));
                }
            }
            if let Some((tick, outcome)) = last {
                self.seek((tick, outcome.arrived.unwrap_or(InlineDepth::INNERMOST)));
                return Ok(Some(outcome));
            }
            if hooks.while_searching() == RunControl::Stop {
                return Err(SearchInterrupted);
            }
            end = start;
        }
        Ok(None)
    }

    /// Goes to the start of history if a search found nothing, or back to `origin` if it was
    /// interrupted.
    pub(super) fn finish_search(
        &mut self,
        found: Result<Option<StopReason>, SearchInterrupted>,
        origin: TimelinePosition,
    ) -> StopReason {
        let (stop, timeline_position) = match found {
            Ok(Some(stop)) => return stop,
            Ok(None) => (StopReason::StartOfHistory, (0, InlineDepth::INNERMOST)),
            Err(SearchInterrupted) => (StopReason::Interrupted, origin),
        };
        self.seek(timeline_position);
        stop
    }

    /// Goes to the last earlier moment that meets `goal`. Returns whether there was one.
    fn go_back_to(
        &mut self,
        goal: &Goal,
        hooks: &mut dyn RunHooks,
    ) -> Result<bool, SearchInterrupted> {
        let origin = self.tracker.tick;
        Ok(self.search(StopConditions::only(goal), |tick, _| tick < origin, hooks)?.is_some())
    }

    /// Goes to the last hit of a breakpoint. An access is reported after its instruction, so for
    /// one of those it then steps back over that instruction.
    fn go_back_to_hit(
        &mut self,
        conditions: StopConditions,
        hooks: &mut dyn RunHooks,
    ) -> Result<Option<StopReason>, SearchInterrupted> {
        let origin = self.tracker.tick;
        let accessor =
            |outcome: &RunOutcome| outcome.hits.iter().find_map(|hit| hit.cause.accessor());
        let accepts = |tick, outcome: &RunOutcome| tick < origin || accessor(outcome).is_some();
        let Some(mut outcome) = self.search(conditions, accepts, hooks)? else { return Ok(None) };
        if let Some(processor) = accessor(&outcome) {
            // A code breakpoint on the instruction after the access is met first when going
            // backwards, unless the search began there.
            let is_code = |hit: &Hit| matches!(hit.cause, HitCause::Code { .. });
            let stays = self.tracker.tick < origin && outcome.hits.iter().any(is_code);
            outcome
                .hits
                .retain(|hit| if stays { is_code(hit) } else { hit.cause.accessor().is_some() });
            if !stays {
                let symbols = Arc::clone(self.symbols());
                let step_origin = StepOrigin::new(
                    self.pc_of(processor),
                    &self.tracker,
                    &symbols,
                    InlineDepth::INNERMOST,
                );
                if !self.go_back_to(&Goal::Step(StepUnit::Instruction, step_origin), hooks)? {
                    self.seek((0, InlineDepth::INNERMOST));
                }
            }
        }
        Ok(Some(self.stop_at(outcome.hits)))
    }

    /// Goes to the start of the present source line or, from there, to the start of the previous
    /// one.
    ///
    /// It searches back for the last moment in another line, and then runs forwards to the first
    /// statement of this line. If that is where it began, it does the same for the other line.
    fn go_back_a_line(
        &mut self,
        unit: StepUnit,
        symbols: &Symbols,
        hooks: &mut dyn RunHooks,
    ) -> Result<bool, SearchInterrupted> {
        let origin = self.tracker.tick;
        loop {
            let (here, step_origin) = (self.timeline_position(), self.step_origin(unit, symbols));
            if !self.go_back_to(&Goal::Step(unit, step_origin.clone()), hooks)? {
                return Ok(false);
            }
            let line_before = (
                self.tracker.tick,
                if unit == StepUnit::Line { InlineDepth::INNERMOST } else { self.inline_depth },
            );
            let goal = Goal::SameLine(step_origin);
            while self.tracker.tick < here.0 {
                // Replay cannot reproduce an edit, so it stops there and `seek` loads the edit's
                // snapshot.
                let limit = self
                    .history
                    .next_edit(self.tracker.tick)
                    .map_or(here.0, |edit| edit.min(here.0));
                let arrived = self
                    .run(StopConditions { limit, ..StopConditions::only(&goal) }, false)
                    .arrived
                    .is_some();
                self.seek((self.tracker.tick, here.1));
                if arrived {
                    break;
                }
            }
            if self.tracker.tick < origin {
                return Ok(true);
            }
            self.seek(line_before);
            if !self.step_origin(unit, symbols).has_line() {
                return Ok(true);
            }
        }
    }
}
