//! An exact profiler for the 68000: every clock is charged to an instruction and a call chain, and
//! nothing is sampled.
//!
//! While it runs, the profiler knows only addresses. `report` looks up their names afterwards, and
//! `text` formats the results. `load` measures how much of each frame is spent in idle loops.

mod load;
mod report;
pub(crate) mod text;

use std::collections::{BTreeMap, HashMap};

pub(crate) use self::load::has_looped;
pub use self::load::{FrameLoad, LoadMeter};
pub use self::report::{Coverage, FunctionCost, LoadSummary, Profile};
use super::calls::{Call, CallKind, CallStack, M68000Step};
use super::symbols::canonical;
use forthdrive_core::Console;
use forthdrive_core::board::Board;
use forthdrive_core::clock::MasterClocks;
use forthdrive_core::observer::{Access, Observer};

/// A call chain, which is a node of the call tree: an index into [`Profiler::chains`], or `None`
/// for the root.
type ChainId = Option<usize>;

/// The last call of a chain. An interrupt begins a chain of its own, so that its time is not
/// charged to the code that it interrupted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ChainLink {
    /// The caller's chain, and the address of the calling instruction.
    caller: Option<(ChainId, u32)>,
    entry: u32,
}

#[derive(Clone, Copy, Default)]
struct InstructionCost {
    clocks: MasterClocks,
    executions: u64,
}

/// The counts of one profiling session.
#[derive(Default)]
pub struct Profiler {
    /// Every chain seen, with the number of times that it was entered.
    chains: Vec<(ChainLink, u64)>,
    chain_ids: HashMap<ChainLink, usize>,
    /// The calls that have not returned, each with its chain.
    open_calls: Vec<(Call, usize)>,
    /// The cost of each instruction in each chain.
    costs: HashMap<(ChainId, u32), InstructionCost>,
    /// How often each jump went to each target. Those that leave a function are tail calls.
    jumps: BTreeMap<(u32, u32), u64>,
    /// When the console last stopped running. A run that begins at another time follows a seek.
    stepped_at: Option<MasterClocks>,
    load: LoadMeter,
    /// Whether the present frame has been profiled from its start.
    is_whole_frame: bool,
    frames: Vec<(u64, FrameLoad)>,
}

impl Profiler {
    /// Call before the console runs. The debugger may have gone to another moment since the last
    /// run.
    pub(crate) fn resume(&mut self, console: &Console, stack: &CallStack) {
        if self.stepped_at != Some(console.now()) {
            (self.load, self.is_whole_frame) = (LoadMeter::default(), console.is_between_frames());
            self.sync_open_calls(stack, 0);
        }
    }

    /// Call when the console has stopped running.
    pub(crate) fn pause(&mut self, console: &Console) {
        self.stepped_at = Some(console.now());
        if console.is_between_frames() {
            let load = self.load.end_frame(console);
            if std::mem::replace(&mut self.is_whole_frame, true) {
                self.frames.push((console.frame_number(), load));
            }
        }
    }

    pub(crate) fn on_access(&mut self, access: &Access, board: &Board) {
        self.load.accessed(access, board);
    }

    /// Charges a step to its instruction, or the entry to an interrupt to the handler. `stack` is
    /// the call stack after the step.
    pub(crate) fn on_step(&mut self, console: &Console, step: M68000Step, stack: &CallStack) {
        self.load.m68000_stepped(console);
        let [from, to] = [console.m68000.instruction_address(), console.m68000.pc()].map(canonical);
        let before = self.chain();
        self.sync_open_calls(stack, 1);
        let is_interrupt = step.opcode.is_none() && step.exception.is_some();
        let charged_to = if is_interrupt { (self.chain(), to) } else { (before, from) };
        let cost = self.costs.entry(charged_to).or_default();
        cost.clocks += console.now() - step.began_at;
        cost.executions += u64::from(step.opcode.is_some());
        if step.is_jump() {
            *self.jumps.entry((from, to)).or_default() += 1;
        }
    }

    fn chain(&self) -> ChainId {
        self.open_calls.last().map(|&(_, chain)| chain)
    }

    /// Makes `open_calls` agree with `stack`, and adds `entries` to the count of each new call.
    /// That is 1 after a step, and 0 after a seek.
    fn sync_open_calls(&mut self, stack: &CallStack, entries: u64) {
        let calls = stack.calls();
        // A step changes only the top of the stack, but a seek may change all of it.
        self.open_calls.truncate(if entries == 0 { 0 } else { calls.len() });
        while self
            .open_calls
            .last()
            .is_some_and(|(call, _)| *call != calls[self.open_calls.len() - 1])
        {
            self.open_calls.pop();
        }
        for &call in &calls[self.open_calls.len()..] {
            let is_interrupt = matches!(call.kind, CallKind::Interrupt(_));
            let link = ChainLink {
                caller: (!is_interrupt).then(|| (self.chain(), call.site)),
                entry: call.entry,
            };
            let chain = *self.chain_ids.entry(link).or_insert_with(|| {
                self.chains.push((link, 0));
                self.chains.len() - 1
            });
            self.chains[chain].1 += entries;
            self.open_calls.push((call, chain));
        }
    }
}
