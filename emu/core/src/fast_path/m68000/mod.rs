//! The fast paths that execute the 68000's instructions, and the choice between them.
//!
//! The 68000 runs speculatively for as long as it can. Chained handlers then run the instruction
//! that was declined. Code that accesses devices all the time would start a speculative run for
//! nothing after each of them, so after a short run speculation backs off for a while.

mod bounds_check;
mod chained;
mod speculative;
mod speculative_bus;

use self::bounds_check::BoundsCheck;
use self::chained::ChainedBus;
use super::direct_access::DirectBus;
use crate::board::SystemBus;
use crate::clock::{M68000_CLOCK, MasterClocks, SCANLINE};
use crate::m68000::{Bus, Decoder, M68000, SingleStep};

/// A speculative run that is shorter than this does not repay the cost of starting it.
const MIN_USEFUL_RUN: MasterClocks = 48 * M68000_CLOCK;

// After each such run the backoff doubles, between these limits.
const MIN_BACKOFF: MasterClocks = 16 * M68000_CLOCK;
const MAX_BACKOFF: MasterClocks = SCANLINE;

/// Runs the 68000 for a while. It stops by the end of the instruction that reaches `until` or the
/// next catch-up, or in which the observer asks for a stop.
#[inline]
pub(crate) fn run_m68000(cpu: &mut M68000, system: SystemBus, until: MasterClocks) {
    let (start, mut bus) = (system.board.now, DirectBus::new(system));
    speculative::run(cpu, &mut bus, until, None);
    let until = until.min(bus.system.board.catch_up_at);
    bus.system.context.fast_path.pause_at = until.min(back_off(&mut bus.system, start));
    let (mut bus, decoder) = (ChainedBus(bus), Decoder::get());
    while bus.may_continue() {
        cpu.step_in_mode::<ChainedBus>(&mut bus, decoder);
    }
}

/// [`run_m68000`] for an observer of steps. Takes one step, and more for as long as they end within
/// the observer's stack bounds.
#[inline]
pub(crate) fn step_m68000(cpu: &mut M68000, system: SystemBus, until: MasterClocks) {
    let bounds = system.context.stack_bounds();
    let bounds = bounds.and_then(|bounds| BoundsCheck::new(bounds, &system.board.work_ram));
    // `pause_at` is zero throughout such a run, so each chained handler returns at once.
    let (mut bus, decoder) = (ChainedBus(DirectBus::new(system)), Decoder::get());
    let Some(bounds) = bounds else { return cpu.step_in_mode::<ChainedBus>(&mut bus, decoder) };
    let has_time = |system: &SystemBus| system.board.now < until && system.m68000_may_run();
    loop {
        let start = bus.0.system.board.now;
        speculative::run(cpu, &mut bus.0, until, Some(&bounds));
        if bus.0.system.board.now == start || !bounds.has_failed() && has_time(&bus.0.system) {
            let end = back_off(&mut bus.0.system, start);
            loop {
                cpu.step_in_mode::<ChainedBus>(&mut bus, decoder);
                let system = &bus.0.system;
                let in_bounds = bounds.passes(&cpu.registers, &system.board.work_ram);
                if !in_bounds || system.board.now >= end || !has_time(system) {
                    break;
                }
            }
        }
        if bounds.has_failed() || !has_time(&bus.0.system) {
            return;
        }
    }
}

/// Updates the backoff after a speculative run that began at `start`, and returns when to speculate
/// again. That is always after the next step, which may be one that was declined.
#[inline]
fn back_off(bus: &mut SystemBus, start: MasterClocks) -> MasterClocks {
    let (now, backoff) = (bus.board.now, &mut bus.context.fast_path.speculation_backoff);
    *backoff = match now - start {
        MIN_USEFUL_RUN.. => 0,
        _ => (2 * *backoff + MIN_BACKOFF).min(MAX_BACKOFF),
    };
    now + *backoff + 1
}

/// [`M68000::step`] with the handlers that are compiled for one addressing mode or condition each,
/// as the console's are. This lets a test suite check those handlers on a bus of its own.
pub fn step_specialised<B: Bus>(cpu: &mut M68000, bus: &mut B) {
    cpu.step_in_mode::<SingleStep<B, true>>(bus, Decoder::get());
}
