//! The 68000's idle loops. They may poll ROM, work RAM, the VDP's status and the pads.
//!
//! [`dry_run`] proves a loop idle, and records the bus cycles of one [`iteration`]. Refresh makes
//! iterations differ in length, and [`timing`] sums their lengths exactly. A Z80 that borrows the
//! bus stalls the 68000 too, which [`skip_across_z80_catch_ups`] accounts for.

mod dry_run;
mod iteration;
mod timing;

use self::dry_run::IdleLoop;
use self::iteration::LoopPosition;
use self::timing::{LoopTiming, TimingCache};
use super::z80::{detect_z80_idle_loop, z80_idle_until};
use super::{DetectorTimer, EVERY_ITERATION};
use crate::board::{Board, MappedDevice, RunContext, SystemBus};
use crate::clock::{M68000_CLOCK, MasterClocks, NEVER, SCANLINE};
use crate::fast_path::update_deadlines;
use crate::fast_path::z80::{run_z80_on_its_own_bus, run_z80_speculatively};
use crate::m68000::M68000;

/// Skipping less time than this would not repay the dry run.
const MIN_IDLE_TIME: MasterClocks = 4 * SCANLINE;

/// How far ahead to run a Z80 that seems not to need the 68000's bus, before it is checked for an
/// idle loop of its own.
const Z80_RUN_AHEAD: MasterClocks = 5 * SCANLINE;

/// Between two checks of a 68000 in an idle loop, no more registers than this are likely to differ.
const MAX_CHANGED_REGISTERS: usize = 2;

/// The detector of the 68000's idle loops, with the timings of those that it has found.
#[derive(Default)]
pub struct M68000IdleLoops {
    timer: DetectorTimer,
    /// The registers at the last check.
    registers_seen: [u32; 16],
    /// The loop that the 68000 is in, and its index in `timing_cache`.
    found: Option<(IdleLoop, usize)>,
    timing_cache: TimingCache,
}

/// A clone of the console finds its own loops, which spares copying the cache.
impl Clone for M68000IdleLoops {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl M68000IdleLoops {
    /// Drops the proof, since tools may have changed anything between two runs.
    pub fn begin_run(&mut self, context: &RunContext) {
        let check_at = if context.wants(EVERY_ITERATION) { NEVER } else { 0 };
        (self.found, self.timer) = (None, DetectorTimer { check_at, backoff: 0 });
        if check_at != NEVER {
            self.timing_cache.allocate();
        }
    }

    /// Skips iterations if the 68000 is in an idle loop, and returns when to call this again. The
    /// 68000 has to be between instructions, and free to run.
    #[inline(always)]
    pub fn skip(&mut self, m68000: &M68000, bus: &mut SystemBus) -> MasterClocks {
        if bus.board.now >= self.timer.check_at {
            self.detect_and_skip(m68000, bus);
        }
        self.timer.check_at
    }

    #[inline(never)]
    fn detect_and_skip(&mut self, m68000: &M68000, bus: &mut SystemBus) {
        let now = bus.board.now;
        let woken = std::mem::take(&mut bus.context.fast_path.z80_may_have_woken_m68000);
        if self.found.as_ref().is_none_or(|(found, _)| woken || now >= found.until) {
            self.found = self.detect(m68000, bus);
        }
        let Some((found, index)) = &self.found else { return };
        if m68000.pc() != found.detected_pc {
            // Skipping starts only at the instruction from which the loop was proved, so check
            // again after the next instruction.
            self.timer.check_at = now + 1;
            return;
        }
        let mut timing = self.timing_cache.get(*index);
        let refresh = bus.board.refresh.clone();
        let mut position = LoopPosition { now, refresh, step: found.detected_step };
        skip_across_z80_catch_ups(found, &mut timing, &mut position, bus);

        self.timer.check_at = bus.board.catch_up_at.min(found.until);
        let final_time = found.final_iterations * timing.max_iteration_time();
        let limit = self.timer.check_at.saturating_sub(final_time);
        timing.run_to_step(&mut position, found.detected_step, limit);
        (bus.board.now, bus.board.refresh) = (position.now, position.refresh);
        update_deadlines(bus);
    }

    #[inline(never)]
    fn detect(&mut self, m68000: &M68000, bus: &mut SystemBus) -> Option<(IdleLoop, usize)> {
        let now = bus.board.now;
        if !self.registers_are_steady(m68000) || bus.board.vdp_event_at < now + MIN_IDLE_TIME {
            self.timer.check_again_soon(now);
            return None;
        }
        bus.run_vdp();
        let proof = dry_run::prove(m68000, bus.board, bus.context.is_observed());
        self.timer.note_dry_run(now, proof.is_some());
        let (mut found, iteration) = proof?;
        found.until = found.until.min(bus.context.alarm_at);
        Some((found, self.timing_cache.insert(iteration)))
    }

    /// Whether so few registers have changed since the last check that the 68000 may be idle.
    fn registers_are_steady(&mut self, m68000: &M68000) -> bool {
        let before = std::mem::replace(&mut self.registers_seen, m68000.registers);
        let changed = before.iter().zip(&m68000.registers).filter(|(then, now)| then != now);
        changed.count() <= MAX_CHANGED_REGISTERS
    }
}

/// Notes that the Z80 has read a device at this address of the 68000's bus. Unless that is the
/// VDP's status, the read may have changed something that an idle loop of the 68000's polls.
#[inline]
pub fn note_z80_read(bus: &mut SystemBus, address: u32) {
    let is_status = MappedDevice::at(address) == MappedDevice::Vdp && address & 0x1C == 0x04;
    bus.context.fast_path.z80_may_have_woken_m68000 |= !is_status;
}

/// Notes that the Z80 has written to this address of the 68000's bus. Unless that is the PSG, the
/// write may have changed something that an idle loop of the 68000's polls.
#[inline]
pub fn note_z80_write(bus: &mut SystemBus, address: u32) {
    let is_psg = MappedDevice::at(address) == MappedDevice::Vdp && address & 0x18 == 0x10;
    bus.context.fast_path.z80_may_have_woken_m68000 |= !is_psg;
}

/// Moves `position` through the catch-ups at which only the Z80 has something to do, which come at
/// every scanline. At each, as in [`SystemBus::catch_up`], the Z80 runs up to the 68000's time, and
/// the 68000 then stalls for the cycles that the Z80 borrowed.
///
/// `position` is left early enough in its scanline for the final iterations. The Z80 may have run
/// some or all of that line by then, but only speculatively, so the 68000 cannot notice.
fn skip_across_z80_catch_ups(
    found: &IdleLoop,
    timing: &mut LoopTiming,
    position: &mut LoopPosition,
    bus: &mut SystemBus,
) {
    let Board { z80_control, vdp, catch_up_at, .. } = &*bus.board;
    if !z80_control.is_running() || vdp.now() >= *catch_up_at || !vdp.hv_counter_is_predictable() {
        return;
    }
    if bus.board.pad_read.is_some() {
        // The board's own catch-up has to decide whether to report that read.
        return;
    }
    let margin = (found.final_iterations + 1) * timing.max_iteration_time();
    while bus.board.catch_up_at + margin < found.until && z80_idle_until(bus).is_none() {
        let mut next = position.clone();
        timing.run_until(&mut next, bus.board.catch_up_at);
        bus.board.now = next.now;
        if !run_z80_speculatively(bus, next.now) {
            return;
        }
        detect_z80_idle_loop(bus);
        let catch_up_at = bus.board.vdp_event_at.min(bus.z80_catch_up_at());
        next.now = (next.now + bus.board.stall_by_z80).next_multiple_of(M68000_CLOCK);
        if next.now + margin > catch_up_at.min(found.until) {
            return;
        }
        (*position, bus.board.catch_up_at) = (next, catch_up_at);

        // A catch-up with no stall does not affect the 68000. So for as long as the Z80 keeps to
        // its own bus, it can run ahead, and those catch-ups are left out.
        let goal = catch_up_at + Z80_RUN_AHEAD;
        if std::mem::take(&mut bus.board.stall_by_z80) == 0
            && goal + margin < found.until
            && z80_idle_until(bus).is_none()
        {
            run_z80_on_its_own_bus(bus, goal);
            let reached = bus.board.z80_control.now;
            bus.board.catch_up_at = catch_up_at.max(reached - reached % SCANLINE);
        }
    }
}
