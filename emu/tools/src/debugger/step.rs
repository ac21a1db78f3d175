//! Stepping: the units of a step, and the test of whether a step is complete.
//!
//! A [`Goal`] compares one moment with the origin of the step. It keeps no state, so the same goal
//! serves both directions: a step forwards ends at the first moment that meets it, and a step
//! backwards at the last.

use super::breakpoint::InlineDepth;
use super::tracker::ExecutionTracker;
use crate::symbols::{Scope, Symbols, canonical, processor_at};
use forthdrive_core::Console;
use forthdrive_core::observer::Processor;

/// How far a step goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepUnit {
    /// One source line, into calls. Where no lines are known, one instruction.
    Line,
    /// One source line, over calls. Where no lines are known, one instruction.
    Over,
    /// To the caller.
    Out,
    /// One instruction. This is the only unit that enters an interrupt handler.
    Instruction,
    /// An instruction, into calls but over interrupts.
    InstructionOverInterrupts,
    /// An instruction, over calls.
    InstructionOver,
    /// To the first instruction boundary after the beam starts a scanline.
    Scanline,
    /// To the end of a frame.
    Frame,
}

/// Where a processor was in its program when a step began.
#[derive(Clone)]
pub struct StepOrigin<'a> {
    processor: Processor,
    /// How many steps the processor had taken.
    steps: u64,
    pc: u32,
    /// The depth of the call stack, and how many of those calls are interrupts.
    depth: usize,
    interrupts: usize,
    /// The functions shown at `pc`, outermost first. Empty if `pc` has no source line.
    scopes: Vec<Scope<'a>>,
}

impl<'a> StepOrigin<'a> {
    /// `pc` is a code address, which also identifies the processor.
    pub fn new(
        pc: u32,
        tracker: &ExecutionTracker,
        symbols: &'a Symbols,
        inline_depth: InlineDepth,
    ) -> Self {
        let (processor, has_line) = (processor_at(pc), symbols.lines.at(pc).is_some());
        let scopes = if has_line { symbols.lines.scopes_at(pc) } else { Vec::new() };
        let stack = tracker.stack(processor);
        Self {
            processor,
            steps: tracker.steps(processor),
            pc,
            depth: stack.calls().len(),
            interrupts: stack.interrupts(),
            scopes: scopes.into_iter().rev().take(inline_depth.0).collect(),
        }
    }

    pub fn has_line(&self) -> bool {
        !self.scopes.is_empty()
    }

    pub fn has_caller(&self) -> bool {
        self.depth > 0 || self.scopes.len() > 1
    }

    /// The index of the outermost of the origin's scopes that differs in `scopes`, which are
    /// innermost first.
    fn first_difference(
        &self,
        scopes: &[Scope],
        same: impl Fn(&Scope, &Scope) -> bool,
    ) -> Option<usize> {
        let mut others = scopes.iter().rev();
        self.scopes.iter().position(|own| !others.next().is_some_and(|other| same(own, other)))
    }
}

/// Where a run is to end, if no breakpoint ends it sooner.
pub enum Goal<'a> {
    /// Nowhere: only a breakpoint ends the run.
    Breakpoint,
    /// The end of this frame.
    Frame(u64),
    /// One step away from the origin.
    Step(StepUnit, StepOrigin<'a>),
    /// Any statement of the origin's own source line, in the same call.
    SameLine(StepOrigin<'a>),
}

impl Goal<'_> {
    /// Whether a hung 68000 would keep the run from ever ending.
    pub fn needs_m68000(&self) -> bool {
        match self {
            Self::Frame(_) => false,
            Self::Breakpoint | Self::SameLine(_) => true,
            Self::Step(unit, from) => {
                *unit == StepUnit::Scanline || from.processor == Processor::M68000
            }
        }
    }

    /// Tests the goal when `finished` frames have ended.
    pub fn is_met_by_frames(&self, finished: u64) -> bool {
        matches!(self, Self::Frame(frame) if *frame <= finished)
    }

    /// Tests the goal after a step of the 68000 that took `clocks`. If the goal is met, returns the
    /// inline depth to show.
    #[inline]
    pub fn is_met_by_m68000(
        &self,
        console: &Console,
        clocks: u64,
        tracker: &ExecutionTracker,
        symbols: &Symbols,
    ) -> Option<InlineDepth> {
        match self {
            Self::Breakpoint | Self::Frame(_) => None,
            Self::Step(StepUnit::Scanline, from) => {
                let is_new_line =
                    u64::from(console.board.vdp.beam_at(console.now()).clock) < clocks;
                (is_new_line && tracker.steps(Processor::M68000) != from.steps)
                    .then_some(InlineDepth::INNERMOST)
            }
            _ if !console.m68000.next_is_instruction() => None,
            _ => self.is_met_at(canonical(console.m68000.pc()), tracker, symbols),
        }
    }

    /// Tests the goal for a processor that is about to run the instruction at `pc`. If the goal is
    /// met, returns the inline depth to show.
    pub fn is_met_at(
        &self,
        pc: u32,
        tracker: &ExecutionTracker,
        symbols: &Symbols,
    ) -> Option<InlineDepth> {
        let (Self::Step(_, from) | Self::SameLine(from)) = self else { return None };
        let processor = processor_at(pc);
        if processor != from.processor || tracker.steps(processor) == from.steps {
            return None;
        }
        let stack = tracker.stack(processor);
        let depth = stack.calls().len().cmp(&from.depth);
        let arrive_if = |is_met: bool| is_met.then_some(InlineDepth::INNERMOST);
        let unit = match self {
            Self::Step(StepUnit::Instruction, _) => return arrive_if(true),
            // Every other goal passes over interrupt handlers.
            _ if stack.interrupts() > from.interrupts => return None,
            Self::Step(unit, _) => *unit,
            _ => {
                let is_within = depth.is_eq()
                    && symbols.lines.starts_statement(pc)
                    && from.first_difference(&symbols.lines.scopes_at(pc), |a, b| a == b).is_none();
                return is_within.then_some(InlineDepth(from.scopes.len()));
            }
        };
        match unit {
            // The function has returned to its caller.
            StepUnit::Line | StepUnit::Over | StepUnit::Out if depth.is_lt() => arrive_if(true),
            StepUnit::Line | StepUnit::Over
                if from.has_line() && !symbols.lines.starts_statement(pc) =>
            {
                None
            }
            // This is the first statement of a function that was called.
            StepUnit::Line if from.has_line() && depth.is_gt() => Some(InlineDepth::OUTERMOST),
            StepUnit::Line | StepUnit::Over if from.has_line() && depth.is_eq() => {
                line_step_ends_at(unit, from, pc, symbols)
            }
            // From here on, a step by lines has no source line to start from, and goes by
            // instructions.
            StepUnit::Line | StepUnit::InstructionOverInterrupts => arrive_if(true),
            StepUnit::Over | StepUnit::InstructionOver => arrive_if(depth.is_le()),
            // A step out of an inlined call ends when the program counter leaves that call's code.
            StepUnit::Out if depth.is_eq() && from.scopes.len() > 1 => {
                let first_exited = from
                    .first_difference(&symbols.lines.scopes_at(pc), |a, b| a.inlined == b.inlined);
                first_exited.map(InlineDepth)
            }
            _ => None,
        }
    }
}

/// Tests whether a step by lines ends at the statement at `pc`, which is at the same call depth as
/// `from`. If so, returns the inline depth to show.
fn line_step_ends_at(
    unit: StepUnit,
    from: &StepOrigin,
    pc: u32,
    symbols: &Symbols,
) -> Option<InlineDepth> {
    if symbols.function_at(pc) != symbols.function_at(from.pc) {
        // Another function at the same depth was reached by a tail call, which `Over` steps over.
        return (unit == StepUnit::Line).then_some(InlineDepth::OUTERMOST);
    }
    let (scopes, shown) = (symbols.lines.scopes_at(pc), from.scopes.len());
    // An inlined call has ended. Show its caller, or a function further out whose line has changed.
    if let Some(first_exited) = from.first_difference(&scopes, |a, b| a.inlined == b.inlined) {
        let changed =
            from.first_difference(&scopes, |a, b| a == b).map_or(first_exited, |level| level + 1);
        return Some(InlineDepth(changed.min(first_exited)));
    }
    match from.first_difference(&scopes, |a, b| a == b) {
        Some(level) => Some(InlineDepth(level + 1)),
        // An inlined call has begun on the same line.
        None if unit == StepUnit::Line && scopes.len() > shown => Some(InlineDepth(shown + 1)),
        // A loop that is all on one line has begun its next iteration.
        None => (pc == from.pc).then_some(InlineDepth(shown)),
    }
}
