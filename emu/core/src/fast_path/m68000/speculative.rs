//! Speculative execution of the instructions that keep to ROM and work RAM, as nearly all do.
//!
//! They are the instructions that [`M68000::step`] runs, compiled for a [`SpeculativeBus`], which
//! either answers at once or declines. Such a handler calls no function, and passes the time and
//! the program counter on to the next in the host's registers.
//!
//! The result is the plain path's, because:
//!
//! - The code is in ROM, which cannot change, so the prefetch queue holds just what is at the PC.
//!   It is filled in when the run ends.
//! - The run ends before an instruction could sample a new interrupt level.
//! - Only [`Restartable`] instructions are tried. One that is declined has its address registers
//!   restored, and is left to be run again with every bus cycle.
//! - A stall for one of the Z80's requests comes between two instructions, by the board's own rule.

use std::hint::cold_path;

use super::bounds_check::BoundsCheck;
use super::speculative_bus::{CodeWindow, SpeculativeBus, SpeculativeMemory, code_at};
use crate::board::Board;
use crate::clock::{M68000_CLOCK, MasterClocks};
use crate::fast_path::direct_access::DirectBus;
use crate::fast_path::refresh::{PackedTimers, max_duration};
use crate::fast_path::{SPECIALISED, update_deadlines};
use crate::m68000::{Decoder, DispatchMode, M68000, OnBus, PrefetchQueue, Restartable};
use crate::observer::Interests;

/// The longest time from the start of an instruction to its last prefetch, which samples the
/// interrupt pins. An instruction that can take longer has to reserve the clocks.
const MAX_TIME_TO_SAMPLE: MasterClocks = max_duration(32 * M68000_CLOCK);

/// Runs the instructions that begin before `until`, up to the first that is declined or that ends
/// outside `bounds`. That may be none at all. It stops for any catch-up that would do more than
/// stall the 68000 for the Z80.
#[inline(always)]
pub fn run(
    cpu: &mut M68000,
    bus: &mut DirectBus,
    until: MasterClocks,
    bounds: Option<&BoundsCheck>,
) {
    let Board { now, refresh, vdp, vdp_event_at, arbiter, .. } = &*bus.system.board;
    let only_requests_until = bus.system.context.fast_path.only_requests_until;
    let until = until.min(only_requests_until).min(vdp_event_at.saturating_sub(MAX_TIME_TO_SAMPLE));
    let until = until.min(now + PackedTimers::MAX_RUN);
    let first_stop = until.min(arbiter.next_grant());
    if *now >= first_stop
        || vdp.interrupt_level() > cpu.interrupt_mask
        || bus.system.context.wants(Interests::M68000_ACCESSES)
        || bus.system.board.m68000_locked_up
    {
        return;
    }
    // The time field is zero at the first stop, or at the start of a run with bounds.
    let end_clocks = (first_stop - now).div_ceil(M68000_CLOCK) as i64;
    let lead = if bounds.is_some() { 0 } else { end_clocks };
    let Some(mut start) = PackedTimers::pack(refresh, *now, -lead) else { return };
    let (started_at, end_clocks) = (*now, end_clocks - lead);
    let last_clocks = (until - now).div_ceil(M68000_CLOCK) as i64 - lead;

    let (rom, pc) = (bus.flat_rom.as_flattened(), cpu.pc());
    let Some(mut code) = code_at(rom, pc) else { return };
    if cpu.needs_checks || pc & 1 != 0 || cpu.queue != queue_at(pc, code) {
        return;
    }
    let board = &mut *bus.system.board;
    let memory = SpeculativeMemory::new(rom, board, start);
    let decoder = Decoder::get();
    let mut run = SpeculativeRun {
        memory,
        decoder,
        end_clocks,
        last_clocks,
        bounds,
        stopped_at: pc,
        next: None,
    };
    let mut timers = start;
    loop {
        timers = run.dispatch(cpu, Cursor { pc: run.stopped_at, timers }, code);
        if let Some(next) = run.next.take() {
            code = next;
            continue;
        }
        let moment = |at: PackedTimers| {
            started_at + (at.clocks() - start.clocks()) as MasterClocks * M68000_CLOCK
        };
        let SpeculativeMemory { arbiter, pause: (paused, pause_clocks), .. } = &mut run.memory;
        if *pause_clocks != 0 {
            // A declined instruction may have made this pause, but it will make it again.
            arbiter.m68000_pause =
                moment(*paused)..moment(paused.after(std::mem::take(pause_clocks)));
        }
        if timers.clocks() < run.end_clocks || bounds.is_some_and(BoundsCheck::has_failed) {
            break;
        }
        while moment(timers) < until
            && timers.has_room_for_stall()
            && let Some(request) = arbiter.take_due(moment(timers))
        {
            timers = timers.after((request.stall(&mut arbiter.m68000_pause) / M68000_CLOCK) as u32);
        }
        let time_left = until.min(arbiter.next_grant()).saturating_sub(moment(timers));
        let Some(next) =
            code_at(rom, run.stopped_at).filter(|_| time_left > 0 && timers.has_room_for_stall())
        else {
            break;
        };
        // Moves the time field's origin, so that it reaches `end_clocks` at the next stop.
        let stop_clocks = timers.clocks() + time_left.div_ceil(M68000_CLOCK) as i64;
        if bounds.is_some() {
            run.end_clocks = stop_clocks;
        } else {
            (start, timers) = (start.less_time(stop_clocks), timers.less_time(stop_clocks));
            run.last_clocks -= stop_clocks;
        }
        code = next;
    }

    let pc = run.stopped_at;
    cpu.queue = queue_at(pc, rom[pc as usize..].as_chunks().0);
    if timers != start {
        board.now = timers.unpack(start, started_at, &mut board.refresh);
        board.catch_up_at = only_requests_until.min(board.arbiter.next_grant());
        // The last read of any instruction that is run here is the fetch at the back of the queue.
        board.open_bus = cpu.queue.next_word;
        bus.system.context.origin.pc = cpu.instruction_address;
        update_deadlines(&mut bus.system);
    }
}

/// The prefetch queue before the instruction at `pc`, with which `code` begins.
#[inline(always)]
fn queue_at(pc: u32, code: &[[u8; 2]]) -> PrefetchQueue {
    let (opcode, next_word) = (u16::from_be_bytes(code[0]), u16::from_be_bytes(code[1]));
    PrefetchQueue { opcode, next_word, address: pc.wrapping_add(2) }
}

/// What the handlers of one run share. It also stands for their dispatch mode.
struct SpeculativeRun<'a> {
    memory: SpeculativeMemory<'a>,
    decoder: Decoder,
    /// The timers' count of clocks at which the handlers stop.
    ///
    /// A handler tests only the sign of that count, and leaves the rest to [`check_limits`] unless
    /// it is negative. So a run with no `bounds` counts up to zero, and is checked once. A run with
    /// them counts up from zero, and is checked after every instruction. One set of handlers serves
    /// both.
    end_clocks: i64,
    /// The same for the end of the whole run, which goes on after each stall for the Z80.
    last_clocks: i64,
    bounds: Option<&'a BoundsCheck>,
    /// The address of the first instruction that was not run.
    stopped_at: u32,
    /// The code at `stopped_at`, if the run is to go on. Handlers that are not specialised make no
    /// tail calls, and return to the loop in [`run`] after each instruction.
    next: Option<&'a CodeWindow>,
}

/// The state that changes with every instruction, and so stays in the host's registers.
#[derive(Clone, Copy)]
struct Cursor {
    pc: u32,
    timers: PackedTimers,
}

impl<'a> SpeculativeRun<'a> {
    /// Calls the handler of the instruction with which `code` begins.
    #[inline(always)]
    fn dispatch(&mut self, cpu: &mut M68000, cursor: Cursor, code: &'a CodeWindow) -> PackedTimers {
        self.decoder.handler::<Self>(u16::from_be_bytes(code[0]))(cpu, self, cursor, code)
    }

    /// Goes on to the instruction at the cursor, if it is in ROM.
    #[inline(always)]
    fn chain(&mut self, cpu: &mut M68000, cursor: Cursor) -> PackedTimers {
        match code_at(self.memory.rom, cursor.pc) {
            Some(code) if SPECIALISED => return self.dispatch(cpu, cursor, code),
            next => self.next = next,
        }
        self.stop(cursor)
    }

    #[inline(always)]
    fn stop(&mut self, cursor: Cursor) -> PackedTimers {
        cold_path();
        self.stopped_at = cursor.pc;
        cursor.timers
    }
}

/// Ends the run if it is out of bounds or out of time, or else goes on to the next instruction.
#[inline(never)]
fn check_limits(cpu: &mut M68000, run: &mut SpeculativeRun, cursor: Cursor) -> PackedTimers {
    let in_bounds =
        run.bounds.is_none_or(|bounds| bounds.passes(&cpu.registers, run.memory.work_ram));
    if !in_bounds || cursor.timers.clocks() >= run.end_clocks {
        return run.stop(cursor);
    }
    run.chain(cpu, cursor)
}

impl<'a> DispatchMode for SpeculativeRun<'a> {
    const SPECIALISED: bool = SPECIALISED;

    type Context = Self;
    type Cursor = Cursor;
    type Lookup = &'a CodeWindow;
    type Output = PackedTimers;

    fn handle_restartable<I: Restartable>(
        cpu: &mut M68000,
        run: &mut Self,
        cursor: Cursor,
        code: &'a CodeWindow,
    ) -> PackedTimers {
        let Cursor { pc, timers } = cursor;
        let stale_queue = std::mem::replace(&mut cpu.queue, queue_at(pc, code));
        (cpu.current_opcode, cpu.instruction_address) = (cpu.queue.opcode, pc);
        let mut bus = SpeculativeBus::new(&mut run.memory, pc, code, timers, run.last_clocks);
        let outcome = I::run(cpu, &mut bus, cpu.current_opcode);
        // Putting the stale queue back lets the compiler drop every store to the queue.
        let pc = std::mem::replace(&mut cpu.queue, stale_queue).address.wrapping_sub(2);
        if outcome.is_err() {
            cold_path();
            bus.restore_registers(cpu);
            return run.stop(cursor);
        }
        let next = Cursor { pc, timers: bus.timers };
        if next.timers.clocks() >= 0 {
            return check_limits(cpu, run, next);
        }
        run.chain(cpu, next)
    }

    fn handle_on_bus<I: OnBus>(
        _: &mut M68000,
        run: &mut Self,
        cursor: Cursor,
        _: &'a CodeWindow,
    ) -> PackedTimers {
        run.stop(cursor)
    }
}
