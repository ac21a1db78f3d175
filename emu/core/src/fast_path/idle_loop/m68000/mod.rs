//! The 68000's idle loops. They may poll ROM, work RAM, the VDP's status and the pads.
//!
//! [`dry_run`] proves a loop idle, and records the bus cycles of one [`iteration`]. Refresh makes
//! iterations differ in length, and [`timing`] sums their lengths exactly. A Z80 that borrows the
//! bus stalls the 68000 too, so skipping goes from one of its requests to the next.

mod dry_run;
mod iteration;
mod timeline;
mod timing;

use self::dry_run::IdleLoop;
use self::iteration::LoopPosition;
use self::timing::TimingCache;
use super::{DetectorTimer, EVERY_ITERATION};
use crate::board::{Arbiter, MappedDevice, RunContext, SystemBus};
use crate::clock::{M68000_CLOCK, MasterClocks, NEVER, SCANLINE};
use crate::fast_path::update_deadlines;
use crate::m68000::M68000;

/// Skipping less time than this would not repay the dry run.
const MIN_IDLE_TIME: MasterClocks = 4 * SCANLINE;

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
        let mut timing = self.timing_cache.get(*index);
        let (board, only_requests_until) =
            (&mut *bus.board, bus.context.fast_path.only_requests_until);
        let end = only_requests_until.min(found.until);
        // Skipping may overshoot by an iteration, and the final ones come after that.
        let final_time = (found.final_iterations + 1) * timing.max_iteration_time();
        let limit = latest_start(&board.arbiter, final_time, end);
        self.timer.check_at = end.max(now + 1);
        if limit <= now {
            return;
        }
        if m68000.pc() != found.detected_pc {
            // Skipping starts only at the instruction from which the loop was proved, so check
            // again after the next instruction.
            self.timer.check_at = now + 1;
            return;
        }
        let (refresh, pause) = (board.refresh.clone(), board.arbiter.m68000_pause.clone());
        let mut position = LoopPosition { now, refresh, pause, step: found.detected_step };
        while position.now < limit || position.step != found.detected_step {
            if position.now >= limit {
                timing.step(&mut position);
            } else if !timing.run_through_requests(&mut position, &mut board.arbiter, limit) {
                timing.run_until(&mut position, limit.min(board.arbiter.next_grant()));
            }
            while let Some(request) = board.arbiter.take_due(position.now) {
                position.now += request.stall(&mut position.pause);
            }
        }
        LoopPosition {
            now: board.now,
            refresh: board.refresh,
            pause: board.arbiter.m68000_pause,
            ..
        } = position;
        board.catch_up_at = only_requests_until.min(board.arbiter.next_grant());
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
        let proof = dry_run::prove(m68000, bus.board, bus.context);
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

/// The latest moment from which `work` for the 68000 is sure to be done before `end`, with all the
/// stalls for the Z80's requests on the way.
fn latest_start(arbiter: &Arbiter, work: MasterClocks, end: MasterClocks) -> MasterClocks {
    let mut start = end.saturating_sub(work + 1);
    for request in arbiter.requests.iter().rev() {
        // One more clock covers the refreshes that the longer time could meet.
        let stall = (MasterClocks::from(request.stall_clocks) + 1) * M68000_CLOCK;
        if request.granted_by + stall < start {
            break;
        }
        start = start.saturating_sub(stall);
    }
    start
}
