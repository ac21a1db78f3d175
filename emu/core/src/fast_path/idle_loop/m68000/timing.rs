//! How long the iterations of an idle loop take.
//!
//! An iteration's time depends only on the [`Phase`] of the refresh timers at its start. So each
//! loop has tables that map a phase to that time and to the phase afterwards. An entry is computed
//! when it is first needed, and skipping is then a chain of look-ups.

use arrayvec::ArrayVec;

use super::iteration::{Iteration, LoopPosition};
use crate::board::Refresh;
use crate::clock::{M68000_CLOCK, MasterClocks};
use crate::fast_path::refresh::Phase;

/// How many iterations an entry of each table covers. Skipping takes the long strides first.
const STRIDES: [usize; 2] = [4, 1];

/// The tables of all loops share this many entries, which is 1 MiB. That is enough for three loops
/// that use work RAM, and for the much smaller tables of those that do not.
const TOTAL_ENTRIES: usize = 1 << 18;
const MAX_LOOPS: usize = 12;

/// The 68000's clocks that a stride takes from some phase, and the phase at its end.
type TableEntry = [u16; 2];
const UNKNOWN: TableEntry = [u16::MAX; 2];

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
    first_entry: usize,
}

impl CachedLoop {
    fn entry_count(&self) -> usize {
        STRIDES.len() * Phase::count(self.uses_work_ram)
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
        let mut cached = CachedLoop { iteration, max_iteration_time, uses_work_ram, first_entry };
        if self.loops.is_full() || first_entry + cached.entry_count() > TOTAL_ENTRIES {
            self.loops.clear();
            cached.first_entry = 0;
        }
        self.entries[cached.first_entry..][..cached.entry_count()].fill(UNKNOWN);
        self.loops.push(cached);
        self.loops.len() - 1
    }

    pub fn get(&mut self, index: usize) -> LoopTiming<'_> {
        let cached = &self.loops[index];
        LoopTiming {
            cached,
            tables: &mut self.entries[cached.first_entry..][..cached.entry_count()],
        }
    }
}

/// The tables of one loop.
pub struct LoopTiming<'a> {
    cached: &'a CachedLoop,
    /// A table for each stride, one after the other.
    tables: &'a mut [TableEntry],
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
