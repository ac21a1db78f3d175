//! The bus cycles of one iteration of an idle loop, from which its time follows without the
//! processor.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::board::{BUS_CYCLE, Refresh, RefreshArea};
use crate::clock::{M68000_CLOCK, MasterClocks};
use crate::fast_path::refresh::max_duration;

const MAX_STEPS: usize = 160;

/// Some clocks off the bus, and then either a bus cycle or the end of an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct MicroStep {
    pub idle_clocks: u16,
    /// Where the cycle goes, or `None` for the end of an instruction.
    pub cycle: Option<RefreshArea>,
}

/// One trip round an idle loop.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Iteration {
    pub steps: ArrayVec<MicroStep, MAX_STEPS>,
}

/// The state of a 68000 in an idle loop, as far as it decides the time.
#[derive(Clone)]
pub struct LoopPosition {
    pub now: MasterClocks,
    pub refresh: Refresh,
    /// The latest time for which the 68000 worked without the bus. Skipping whole iterations may
    /// leave an older one here.
    pub pause: Range<MasterClocks>,
    /// The index of the next step in the iteration.
    pub step: usize,
}

impl Iteration {
    pub fn uses_work_ram(&self) -> bool {
        self.steps.iter().any(|step| step.cycle == Some(RefreshArea::WorkRam))
    }

    /// An upper bound on the iteration's time, whatever the refresh timers hold.
    pub fn max_time(&self) -> MasterClocks {
        let length = |step: &MicroStep| {
            MasterClocks::from(step.idle_clocks) * M68000_CLOCK
                + step.cycle.map_or(0, |_| BUS_CYCLE)
        };
        max_duration(self.steps.iter().map(length).sum())
    }

    /// Moves `position` on by one instruction, and by more until it `is_far_enough`.
    #[inline(always)]
    pub fn run(&self, position: &mut LoopPosition, is_far_enough: impl Fn(&LoopPosition) -> bool) {
        loop {
            let MicroStep { idle_clocks, cycle } = self.steps[position.step];
            if idle_clocks != 0 {
                let end = position.now + MasterClocks::from(idle_clocks) * M68000_CLOCK;
                position.pause = std::mem::replace(&mut position.now, end)..end;
            }
            position.step += 1;
            if let Some(area) = cycle {
                position.now += position.refresh.stall(position.now, area) + BUS_CYCLE;
                continue;
            }
            if position.step == self.steps.len() {
                position.step = 0;
            }
            if is_far_enough(position) {
                return;
            }
        }
    }
}
