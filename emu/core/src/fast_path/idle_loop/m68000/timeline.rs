//! Passing through the Z80's requests in a short idle loop that keeps off work RAM.
//!
//! Only two things delay such a loop: the requests, and the ticks of the cartridge's refresh timer.
//! Its *timeline* tells what it would be doing at each clock if nothing did. A delay only moves the
//! timeline's origin, so each request and each tick costs one look-up.
//!
//! All times here are in the 68000's clocks, and an *offset* is a time from the origin.

use super::iteration::{Iteration, LoopPosition, MicroStep};
use crate::board::{Arbiter, BUS_CYCLE, Refresh, RefreshArea};
use crate::clock::{M68000_CLOCK, MasterClocks};

/// The clocks that a timeline covers.
const LENGTH: usize = 1024;

const TICK_PERIOD: i64 = (Refresh::CARTRIDGE_PERIOD / M68000_CLOCK) as i64;

/// The longest iteration. An instruction that stalls for a tick then ends before the next tick.
const MAX_ITERATION: i64 = 100;
const _: () = assert!(
    MAX_ITERATION + ((Refresh::CARTRIDGE_WINDOW + Refresh::CARTRIDGE_STALL) / M68000_CLOCK) as i64
        <= TICK_PERIOD
);

/// A request that is further off than this is left to the strides.
const REACH: i64 = 512;
const _: () = assert!(REACH + 3 * MAX_ITERATION + TICK_PERIOD < LENGTH as i64);

/// The stall of a cycle to the cartridge that consumes a tick, by the clocks since that tick.
static TICK_STALLS: [u8; TICK_PERIOD as usize] = {
    let (mut stalls, mut clocks) = ([0; _], 0);
    while clocks < stalls.len() {
        let mut refresh = Refresh { cartridge_due_at: 0, work_ram_due_at: 0 };
        let stall = refresh.stall(clocks as MasterClocks * M68000_CLOCK, RefreshArea::Cartridge);
        stalls[clocks] = (stall / M68000_CLOCK) as u8;
        clocks += 1;
    }
    stalls
};

/// The first bus cycle that starts at an offset or later: its own offset, its instruction's, and 1
/// if it goes to the cartridge.
type NextCycle = [u16; 3];

/// The first instruction that ends at an offset or later: the offset of its end, the same within the
/// iteration, the next step, and the offsets of the start and the end of its last pause.
type NextEnd = [u16; 5];

/// A [`NextCycle`] and then a [`NextEnd`].
type Point = [u16; 8];

pub type Timeline = [Point; LENGTH];

fn clocks_of(steps: &[MicroStep]) -> i64 {
    let cycle_clocks = |step: &MicroStep| step.cycle.map_or(0, |_| BUS_CYCLE / M68000_CLOCK);
    steps.iter().map(|step| i64::from(step.idle_clocks) + cycle_clocks(step) as i64).sum()
}

/// Whether this loop can have a timeline.
pub fn suits(iteration: &Iteration) -> bool {
    !iteration.uses_work_ram() && clocks_of(&iteration.steps) <= MAX_ITERATION
}

#[cold]
pub fn compute(iteration: &Iteration, timeline: &mut Timeline) {
    let (steps, period) = (&iteration.steps, clocks_of(&iteration.steps) as u16);
    let (mut now, mut instruction_start, mut pause) = (0, 0, [0; 2]);
    let (mut cycles_known, mut ends_known) = (0, 0);
    for (step, &MicroStep { idle_clocks, cycle }) in steps.iter().enumerate().cycle() {
        if idle_clocks != 0 {
            pause = [now, now + idle_clocks];
            now += idle_clocks;
        }
        let known = LENGTH.min(usize::from(now) + 1);
        if let Some(area) = cycle {
            let next: NextCycle = [now, instruction_start, (area == RefreshArea::Cartridge).into()];
            timeline[cycles_known..known].iter_mut().for_each(|at| at[..3].copy_from_slice(&next));
            (cycles_known, now) = (known, now + (BUS_CYCLE / M68000_CLOCK) as u16);
        } else {
            let next_step = ((step + 1) % steps.len()) as u16;
            let next: NextEnd = [now, now % period, next_step, pause[0], pause[1]];
            timeline[ends_known..known].iter_mut().for_each(|at| at[3..].copy_from_slice(&next));
            (ends_known, instruction_start, pause) = (known, now, [0; 2]);
        }
        if cycles_known.min(ends_known) == LENGTH {
            return;
        }
    }
}

/// Moves `position` through the Z80's requests and their stalls, for as long as they come close
/// together and before `limit`. Returns whether there were any such. Like the strides, it leaves an
/// old pause in `position`.
#[inline(never)]
pub fn run_through_requests(
    timeline: &Timeline,
    iteration: &Iteration,
    position: &mut LoopPosition,
    arbiter: &mut Arbiter,
    limit: MasterClocks,
) -> bool {
    let moment = |clocks: i64| clocks as MasterClocks * M68000_CLOCK;
    let first_clock_from = |at: MasterClocks| at.div_ceil(M68000_CLOCK) as i64;
    let is_near = |grant: MasterClocks, now: i64| {
        moment(now) < limit && grant <= limit.min(moment(now + REACH))
    };
    let mut now = first_clock_from(position.now);
    if !is_near(arbiter.next_grant(), now) || moment(now) != position.now {
        return false;
    }
    let mut offset = clocks_of(&iteration.steps[..position.step]);
    let mut tick = first_clock_from(position.refresh.cartridge_due_at);
    while let grant = arbiter.next_grant()
        && is_near(grant, now)
    {
        let (grant, mut origin) = (first_clock_from(grant).max(now + 1), now - offset);
        // The offsets of the last cycle that has consumed a tick and of its instruction; its stall.
        let (mut last_cycle, mut last_instruction, mut last_stall) = (0, offset, 0);
        while let Some(&[cycle, instruction, is_cartridge, ..]) =
            timeline.get((tick - origin).max(offset) as usize)
            && origin + i64::from(instruction) < grant
        {
            let at = origin + i64::from(cycle);
            let since_tick = at.rem_euclid(TICK_PERIOD);
            last_stall = i64::from(TICK_STALLS[since_tick as usize]) & -i64::from(is_cartridge);
            (last_cycle, last_instruction) = (cycle, instruction.into());
            (origin, tick) = (origin + last_stall, at - since_tick + TICK_PERIOD);
            position.refresh.cartridge_due_at = moment(tick);
        }
        let [.., end, next_offset, next_step, pause_start, pause_end] =
            timeline[(grant - origin).max(last_instruction + 1) as usize % LENGTH];
        (now, offset, position.step) =
            (origin + i64::from(end), next_offset.into(), next_step.into());

        // A pause that came before the stall for refresh was not put off by it.
        let origin = origin - last_stall * i64::from(last_cycle >= pause_end);
        let [start, end] =
            [pause_start, pause_end].map(|at| moment((origin + i64::from(at)).max(0)));
        let mut pause = start..end;
        while let Some(request) = arbiter.take_due(moment(now)) {
            now += (request.stall(&mut pause) / M68000_CLOCK) as i64;
        }
    }
    position.now = moment(now);
    true
}
