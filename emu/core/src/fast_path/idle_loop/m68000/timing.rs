//! How long the iterations of an idle loop take.
//!
//! An iteration's time depends only on the [`Phase`] of the refresh timers at its start. So each
//! loop has tables that map a phase to that time and to the phase afterwards. An entry is computed
//! when it is first needed, and skipping is then a chain of look-ups.
//!
//! Between the Z80's requests for the bus there is often no room for a whole stride. So each loop
//! also has a table of single instructions, which covers the cartridge's timer alone. A short
//! loop that keeps off work RAM has a [`timeline`] in its place, which is faster.

use arrayvec::ArrayVec;

use super::iteration::{Iteration, LoopPosition, MicroStep};
use super::timeline::{self, Timeline};
use crate::board::{Arbiter, BUS_CYCLE, Refresh, RefreshArea};
use crate::clock::{M68000_CLOCK, MasterClocks};
use crate::fast_path::refresh::Phase;

/// How many iterations an entry of each table covers. Skipping takes the long strides first.
const STRIDES: [usize; 2] = [4, 1];

/// The tables of all loops share this many entries, which is 1 MiB. That is enough for two or three loops
/// that use work RAM, and for the much smaller tables of those that do not.
const TOTAL_ENTRIES: usize = 1 << 18;
const MAX_LOOPS: usize = 12;

/// The 68000's clocks that a stride takes from some phase, and the phase at its end.
type TableEntry = [u16; 2];
const UNKNOWN: TableEntry = [u16::MAX; 2];

/// A row of the table of instructions, which is indexed by `step << 8 | phase`. It goes as far as the
/// end of an instruction or the start of a cycle to work RAM. Its first entry is the clocks that
/// this takes, and the index of the next row. Its second is when its last pause begins and ends, in
/// clocks before the row's end.
type InstructionRow = [TableEntry; 2];

/// Added to the clocks of a row that a cycle to work RAM follows.
const BEFORE_WORK_RAM: u16 = 0x8000;

/// Requests that are more iterations apart than this are reached faster by strides.
const MAX_ITERATIONS_BETWEEN_REQUESTS: MasterClocks = 6;

/// The tables of the loops that were found lately. When there is no room for more, all are dropped.
#[derive(Default)]
pub struct TimingCache {
    loops: Box<ArrayVec<CachedLoop, MAX_LOOPS>>,
    entries: Vec<TableEntry>,
}

struct CachedLoop {
    iteration: Iteration,
    max_iteration_time: MasterClocks,
    uses_work_ram: bool,
    has_timeline: bool,
    first_entry: usize,
}

impl CachedLoop {
    fn stride_entries(&self) -> usize {
        STRIDES.len() * Phase::count(self.uses_work_ram)
    }

    fn entry_count(&self) -> usize {
        self.stride_entries()
            + match self.has_timeline {
                true => size_of::<Timeline>() / size_of::<TableEntry>(),
                false => 2 * self.iteration.steps.len() * Phase::count(false),
            }
    }
}

impl TimingCache {
    /// Takes all the memory that the cache will ever need, so that later frames allocate nothing.
    pub fn allocate(&mut self) {
        self.entries.resize(TOTAL_ENTRIES, UNKNOWN);
    }

    /// Adds a loop unless it is cached already. Returns the index by which to [`get`](Self::get)
    /// its timing, which is valid until the next call.
    pub fn insert(&mut self, iteration: Iteration) -> usize {
        if let Some(index) = self.loops.iter().position(|cached| cached.iteration == iteration) {
            return index;
        }
        let first_entry = self.loops.last().map_or(0, |last| last.first_entry + last.entry_count());
        let (max_iteration_time, uses_work_ram) = (iteration.max_time(), iteration.uses_work_ram());
        let has_timeline = timeline::suits(&iteration);
        let mut cached =
            CachedLoop { iteration, max_iteration_time, uses_work_ram, has_timeline, first_entry };
        if self.loops.is_full() || first_entry + cached.entry_count() > TOTAL_ENTRIES {
            self.loops.clear();
            cached.first_entry = 0;
        }
        let entries = &mut self.entries[cached.first_entry..][..cached.entry_count()];
        entries.fill(UNKNOWN);
        if has_timeline {
            timeline::compute(
                &cached.iteration,
                as_timeline(&mut entries[cached.stride_entries()..]),
            );
        }
        self.loops.push(cached);
        self.loops.len() - 1
    }

    pub fn get(&mut self, index: usize) -> LoopTiming<'_> {
        let cached = &self.loops[index];
        let entries = &mut self.entries[cached.first_entry..][..cached.entry_count()];
        let (tables, instructions) = entries.split_at_mut(cached.stride_entries());
        LoopTiming { cached, tables, instructions: instructions.as_chunks_mut().0 }
    }
}

/// The tables of one loop.
pub struct LoopTiming<'a> {
    cached: &'a CachedLoop,
    /// A table for each stride, one after the other.
    tables: &'a mut [TableEntry],
    /// The table of instructions, or the timeline.
    instructions: &'a mut [InstructionRow],
}

impl LoopTiming<'_> {
    pub fn max_iteration_time(&self) -> MasterClocks {
        self.cached.max_iteration_time
    }

    /// Moves `position` to the end of the first instruction that ends at or after `moment`.
    #[inline]
    pub fn run_until(&mut self, position: &mut LoopPosition, moment: MasterClocks) {
        let iteration = &self.cached.iteration;
        if position.now + 2 * self.cached.max_iteration_time < moment {
            iteration.run(position, |reached| reached.step == 0);
            self.run_iterations(position, moment - 1);
        }
        iteration.run(position, |reached| reached.now >= moment);
    }

    /// Moves `position` through the Z80's requests and their stalls, for as long as they come close
    /// together and before `limit`. Returns whether there were any such.
    #[inline]
    pub fn run_through_requests(
        &mut self,
        position: &mut LoopPosition,
        arbiter: &mut Arbiter,
        limit: MasterClocks,
    ) -> bool {
        if self.cached.has_timeline {
            let (timeline, iteration) =
                (as_timeline(self.instructions.as_flattened_mut()), &self.cached.iteration);
            return timeline::run_through_requests(timeline, iteration, position, arbiter, limit);
        }
        let reach = MAX_ITERATIONS_BETWEEN_REQUESTS * self.max_iteration_time();
        let is_near =
            |grant: MasterClocks, now: MasterClocks| now < limit && grant <= limit.min(now + reach);
        let mut now = position.now;
        if !is_near(arbiter.next_grant(), now) {
            return false;
        }
        let mut index =
            position.step << 8 | usize::from(Phase::of(&position.refresh, now, false).0);
        while let grant = arbiter.next_grant()
            && is_near(grant, now)
        {
            loop {
                let [[clocks, next], pause] = self.instructions[index];
                if clocks == UNKNOWN[0] {
                    self.instructions[index] = compute_row(&self.cached.iteration, index);
                    continue;
                }
                now += MasterClocks::from(clocks % BEFORE_WORK_RAM) * M68000_CLOCK;
                index = next.into();
                if clocks < BEFORE_WORK_RAM && now < grant {
                    continue;
                }
                if pause[0] != pause[1] {
                    let [start, end] =
                        pause.map(|ago| now - MasterClocks::from(ago) * M68000_CLOCK);
                    position.pause = start..end;
                }
                if clocks < BEFORE_WORK_RAM {
                    break;
                }
                let is_due = now >= position.refresh.work_ram_due_at;
                let length = BUS_CYCLE
                    + if is_due { position.refresh.stall(now, RefreshArea::WorkRam) } else { 0 };
                index = change_phase(index, |phase| phase.after_tick_is_consumed().after(length));
                now += length;
            }
            while let Some(request) = arbiter.take_due(now) {
                let stall = request.stall(&mut position.pause);
                index = change_phase(index, |phase| phase.after(stall));
                now += stall;
            }
        }
        (position.now, position.step) = (now, index >> 8);
        Phase(index as u16 & 0xFF).apply(&mut position.refresh, now, false);
        true
    }

    /// Moves `position` on by one instruction.
    pub fn step(&self, position: &mut LoopPosition) {
        self.cached.iteration.run(position, |_| true);
    }

    /// Moves `position`, which is at step 0, on by as many whole iterations as end by `limit`.
    #[inline(always)]
    fn run_iterations(&mut self, position: &mut LoopPosition, limit: MasterClocks) {
        let CachedLoop { iteration, uses_work_ram, .. } = self.cached;
        let mut now = position.now;
        let mut phase = Phase::of(&position.refresh, now, *uses_work_ram);
        let phases = self.tables.len() / STRIDES.len();
        for (index, stride) in STRIDES.into_iter().enumerate() {
            loop {
                let entry = &mut self.tables[index * phases + usize::from(phase.0)];
                if entry[0] == UNKNOWN[0] {
                    *entry = compute_entry(iteration, stride, phase);
                }
                let end = now + MasterClocks::from(entry[0]) * M68000_CLOCK;
                if end > limit {
                    break;
                }
                (now, phase) = (end, Phase(entry[1]));
            }
        }
        phase.apply(&mut position.refresh, now, *uses_work_ram);
        position.now = now;
    }
}

#[inline]
fn as_timeline(entries: &mut [TableEntry]) -> &mut Timeline {
    bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(entries))
}

/// The index of the row with the same step and another phase.
#[inline(always)]
fn change_phase(index: usize, change: impl FnOnce(Phase) -> Phase) -> usize {
    index & !0xFF | usize::from(change(Phase(index as u16 & 0xFF)).0)
}

/// Runs the steps of one row, cycle by cycle, by the board's rule for refresh.
#[cold]
fn compute_row(iteration: &Iteration, index: usize) -> InstructionRow {
    let (mut step, phase) = (index >> 8, Phase(index as u16 & 0xFF));
    let (start, mut refresh) = (phase.example_moment(), Refresh::default());
    phase.apply(&mut refresh, start, false);
    let (mut now, mut pause) = (start, [start; 2]);
    let ending = loop {
        let MicroStep { idle_clocks, cycle } = iteration.steps[step];
        step = (step + 1) % iteration.steps.len();
        if idle_clocks != 0 {
            pause = [now, now + MasterClocks::from(idle_clocks) * M68000_CLOCK];
            now = pause[1];
        }
        match cycle {
            None => break 0,
            Some(RefreshArea::WorkRam) => break BEFORE_WORK_RAM,
            Some(area) => now += refresh.stall(now, area) + BUS_CYCLE,
        }
    };
    let clocks_since = |moment| ((now - moment) / M68000_CLOCK) as u16;
    let next = (step as u16) << 8 | Phase::of(&refresh, now, false).0;
    [[clocks_since(start) + ending, next], pause.map(clocks_since)]
}

/// Runs `iterations` from `phase`, cycle by cycle, by the board's rule for refresh.
#[cold]
fn compute_entry(iteration: &Iteration, iterations: usize, phase: Phase) -> TableEntry {
    let mut position = LoopPosition {
        now: phase.example_moment(),
        refresh: Refresh::default(),
        pause: 0..0,
        step: 0,
    };
    phase.apply(&mut position.refresh, position.now, true);
    (0..iterations).for_each(|_| iteration.run(&mut position, |reached| reached.step == 0));
    let after = Phase::of(&position.refresh, position.now, iteration.uses_work_ram());
    [((position.now - phase.example_moment()) / M68000_CLOCK) as u16, after.0]
}
