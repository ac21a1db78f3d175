//! Running and stepping forwards. Every run, including the replays of reverse execution, goes through
//! [`Debugger::run`].

use std::sync::Arc;

use super::breakpoint::{Breakpoint, Hit, HitCause, InlineDepth, Trigger};
use super::frames::frames_begun;
use super::input::is_about_to_reset;
use super::no_history::advance_with;
use super::observer::{DebugObserver, Recorders, RunOutcome, StopConditions};
use super::step::{Goal, StepOrigin, StepUnit};
use super::tracker::Tick;
use super::{Debugger, Hang, RunHooks, StopReason, TestCommand};
use crate::session::Event;
use crate::symbols::{Symbols, processor_at};
use forthdrive_core::observer::{Processor, RunControl};

const MAX_STEP_LOG: usize = 1 << 16;

/// A moment of the session, with the inline depth that is shown there.
pub type TimelinePosition = (Tick, InlineDepth);

/// A step that was taken forwards, kept so that a step back can undo it.
pub struct StepRecord {
    pub unit: StepUnit,
    pub processor: Processor,
    pub from: TimelinePosition,
    pub to: TimelinePosition,
}

impl StepRecord {
    pub fn ends_by(&self, tick: Tick) -> bool {
        self.to.0 <= tick
    }
}

impl Debugger {
    /// Runs until a breakpoint.
    pub fn resume(&mut self, hooks: &mut dyn RunHooks) -> StopReason {
        self.advance(&Goal::Breakpoint, true, hooks)
    }

    /// Runs until `trigger`, or a breakpoint.
    pub fn run_until(&mut self, trigger: Trigger, hooks: &mut dyn RunHooks) -> StopReason {
        self.breakpoints.push(Breakpoint::new(trigger, ""));
        let stop = self.resume(hooks);
        self.breakpoints.pop();
        stop
    }

    /// Takes one step forwards. A breakpoint on the way cuts the step short. Stepping out fails if
    /// there is no caller.
    pub fn step(&mut self, unit: StepUnit, hooks: &mut dyn RunHooks) -> Result<StopReason, String> {
        let (symbols, from, processor) =
            (Arc::clone(self.symbols()), self.timeline_position(), self.processor);
        self.check_step(unit, &symbols)?;
        let is_at_inlined_call = symbols.lines.scopes_at(self.pc()).len() > self.inline_depth.0;
        let stop = match unit {
            // Entering an inlined call runs no instruction.
            StepUnit::Line if is_at_inlined_call => {
                self.inline_depth.0 += 1;
                StopReason::Arrived
            }
            StepUnit::Frame => self.finish_frame(hooks),
            _ => self.advance(&Goal::Step(unit, self.step_origin(unit, &symbols)), true, hooks),
        };
        if self.keeps_history && self.timeline_position() != from {
            if self.step_log.len() == MAX_STEP_LOG {
                self.step_log.pop_front();
            }
            self.step_log.push_back(StepRecord {
                unit,
                processor,
                from,
                to: self.timeline_position(),
            });
        }
        Ok(stop)
    }

    /// Runs to the end of the next frame that is not finished, or to a breakpoint.
    pub fn finish_frame(&mut self, hooks: &mut dyn RunHooks) -> StopReason {
        self.advance(&Goal::Frame(self.frame_number() + 1), true, hooks)
    }

    /// Goes to the end of a frame, in the past or the future. Breakpoints do not stop it.
    pub fn go_to_frame(&mut self, frame: u64, hooks: &mut dyn RunHooks) -> StopReason {
        if frame <= self.frame_number() {
            let found = self.replay_to_frame(frame).then_some(StopReason::Arrived);
            return self.finish_search(Ok(found), self.timeline_position());
        }
        let is_recording = self.recorders.profiler.is_some() || self.recorders.trace.is_some();
        let nearest = self.history.last_up_to_frame(frame - 1);
        if let Some(tick) = nearest.filter(|&tick| tick > self.tracker.tick && !is_recording) {
            self.restore(tick);
        }
        self.advance(&Goal::Frame(frame), false, hooks)
    }

    /// The watchpoints that the next instruction will trigger. The instruction is run and then
    /// undone.
    pub fn watchpoints_ahead(&mut self) -> Vec<Hit> {
        let mut watchpoints = self.breakpoints.clone();
        watchpoints.retain(|breakpoint| matches!(breakpoint.trigger, Trigger::Memory { .. }));
        if watchpoints.is_empty() {
            return Vec::new();
        }
        let symbols = Arc::clone(self.symbols());
        let (console, tracker) = (self.console().clone(), self.tracker.clone());
        let goal =
            Goal::Step(StepUnit::Instruction, self.step_origin(StepUnit::Instruction, &symbols));
        let limit = self.history.next_edit(tracker.tick).unwrap_or(Tick::MAX);
        let conditions =
            StopConditions { breakpoints: &watchpoints, limit, ..StopConditions::only(&goal) };
        let hits = self.run(conditions, false).hits;
        (self.session.console, self.tracker) = (console, tracker);
        hits
    }

    pub(super) fn timeline_position(&self) -> TimelinePosition {
        (self.tracker.tick, self.inline_depth)
    }

    pub(super) fn step_origin<'a>(&self, unit: StepUnit, symbols: &'a Symbols) -> StepOrigin<'a> {
        let processor = if unit == StepUnit::Scanline { Processor::M68000 } else { self.processor };
        StepOrigin::new(self.pc_of(processor), &self.tracker, symbols, self.inline_depth)
    }

    pub(super) fn check_step(&self, unit: StepUnit, symbols: &Symbols) -> Result<(), String> {
        if unit == StepUnit::Out && !self.step_origin(unit, symbols).has_caller() {
            return Err("no call that the debugger has seen leads here".into());
        }
        Ok(())
    }

    /// Runs to the end of a frame of either clock, or until one of `conditions` is met. `is_visible` is false for
    /// a replay, which is neither traced nor profiled, and whose log messages and hazards are
    /// dropped.
    pub(super) fn run(&mut self, conditions: StopConditions, is_visible: bool) -> RunOutcome {
        let Self { session, tracker, history, recorders, press, log, .. } = self;
        let mut no_recorders = Recorders::default();
        let recorders = if is_visible { recorders } else { &mut no_recorders };
        if is_visible {
            log.forget_after(session.console.now());
        }
        if is_about_to_reset(session) {
            tracker.on_reset();
        }
        recorders
            .profiler
            .iter_mut()
            .for_each(|profiler| profiler.resume(&session.console, &tracker.m68000.stack));
        recorders.trace.iter_mut().for_each(|trace| trace.resume(&session.console));

        let (symbols, frame) = (Arc::clone(&session.game.symbols), session.frame_number() + 1);
        let mut observer = DebugObserver::new(conditions, frame, tracker, &symbols, recorders);
        let press = press.as_mut().map(|press| press as _);
        let ended = advance_with(session, Some(&mut observer), press);
        let mut outcome = observer.finish(&session.console, ended.console_frame);
        tracker.frames_begun = frames_begun(session);
        if conditions.goal.is_met_by_frames(session.frame_number()) {
            outcome.arrived = Some(InlineDepth::INNERMOST);
        }

        recorders.profiler.iter_mut().for_each(|profiler| profiler.pause(&session.console));
        let messages = session.console.take_host_messages();
        if ended.console_frame {
            history.record_frame(&session.console, tracker);
        }
        if is_visible {
            let findings = outcome.findings.drain(..).map(Event::Finding);
            let events = Vec::from_iter(messages.into_iter().map(Event::Host).chain(findings));
            log.add(&events, session.console.now());
            self.events.extend(events);
        }
        outcome
    }

    /// Runs forwards frame by frame, as the user sees it, and repeats any edits on the way.
    fn advance(
        &mut self,
        goal: &Goal,
        stops_at_breakpoints: bool,
        hooks: &mut dyn RunHooks,
    ) -> StopReason {
        loop {
            if let Some(reason) = self.limit_reached(goal) {
                return reason;
            }
            if self.console().is_between_frames() {
                hooks.before_frame(self);
            }
            self.press.iter_mut().for_each(|press| press.give_input(&mut self.session, self.held));
            let breakpoints = std::mem::take(&mut self.breakpoints);
            let conditions = StopConditions {
                goal,
                breakpoints: if stops_at_breakpoints { &breakpoints } else { &[] },
                stops_for_cartridge: stops_at_breakpoints && self.test_command.is_none(),
                limit: self.history.next_edit(self.tracker.tick).unwrap_or(Tick::MAX),
            };
            let edit = conditions.limit;
            let (outcome, control) = match self.keeps_history {
                true => (self.run(conditions, true), RunControl::Continue),
                false => self.run_without_history(conditions, hooks),
            };
            self.breakpoints = breakpoints;
            self.press.iter_mut().for_each(|press| press.note_read(&self.session));
            if self.tracker.tick >= edit {
                self.restore(edit);
            }
            self.inline_depth = outcome.arrived.unwrap_or(InlineDepth::INNERMOST);
            let frame_ended = self.console().is_between_frames();
            let is_interrupted = frame_ended && hooks.after_frame(self) == RunControl::Stop;
            if control == RunControl::Stop {
                return StopReason::Interrupted;
            } else if !outcome.hits.is_empty() {
                for breakpoint in &mut self.breakpoints {
                    breakpoint.hits +=
                        u64::from(outcome.hits.iter().any(|hit| hit.number == breakpoint.number));
                }
                return self.stop_at(outcome.hits);
            } else if is_interrupted {
                return StopReason::Interrupted;
            } else if outcome.arrived.is_some() {
                return StopReason::Arrived;
            } else if let Some(reason) = self.hang().filter(|_| frame_ended && goal.needs_m68000())
            {
                return StopReason::Hung(reason);
            } else if let Some(stalled) = self.stalled(goal).filter(|_| frame_ended) {
                return StopReason::Stalled(stalled);
            }
        }
    }

    /// The limit that keeps a run to `goal` from going on, if one does.
    fn limit_reached(&self, goal: &Goal) -> Option<StopReason> {
        let finished = self.frame_number();
        if self.last_frame.is_some_and(|last| finished >= last) && self.is_between_frames() {
            return Some(StopReason::LastFrame);
        }
        let TestCommand { began_in, frames } = self.test_command?;
        (finished >= began_in + frames && !matches!(goal, Goal::Frame(_)))
            .then_some(StopReason::TimedOut { frames })
    }

    /// Why the game clock stands still, if it does and the run depends on it to end.
    fn stalled(&self, goal: &Goal) -> Option<String> {
        let counts_frames = matches!(goal, Goal::Frame(_))
            || self.last_frame.is_some()
            || self.test_command.is_some();
        self.session.stalled().filter(|_| counts_frames).map(|stalled| stalled.to_string())
    }

    /// Why the 68000 will never run again, if that is so and no reset is about to free it.
    fn hang(&self) -> Option<Hang> {
        const VERTICAL_INTERRUPT_LEVEL: u16 = 6;
        let (console, processor) = (self.console(), &self.console().m68000);
        if is_about_to_reset(&self.session) {
            None
        } else if console.board.m68000_locked_up() {
            Some(Hang::BusLockUp)
        } else if processor.is_halted() {
            Some(Hang::DoubleFault)
        } else {
            let masks_every_interrupt =
                processor.is_stopped() && processor.sr() >> 8 & 7 >= VERTICAL_INTERRUPT_LEVEL;
            masks_every_interrupt.then_some(Hang::StoppedWithInterruptsMasked)
        }
    }

    /// Selects the processor and the inline depth that the first of `hits` concerns.
    pub(super) fn stop_at(&mut self, hits: Vec<Hit>) -> StopReason {
        match &hits[0].cause {
            &HitCause::Code { address, inline_depth } => {
                (self.processor, self.inline_depth) = (processor_at(address), inline_depth)
            }
            cause => self.processor = cause.accessor().unwrap_or(Processor::M68000),
        }
        StopReason::Hit(hits)
    }
}
