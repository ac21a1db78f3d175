//! The fast paths of the processors and the board. A reader who wants the hardware can skip them.
//!
//! The plain path, in [`board`](crate::board), defines what the console does. Everything here is
//! only a faster way to the same bits: the same pixels, samples, state and reports. A fast path
//! either handles a case exactly, or declines it with no effect and leaves it to the next one down.
//! Nothing here is part of a save state. (The VDP and the sound chips keep their own fast paths.)
//!
//! # The 68000, from the fastest way down
//!
//! 1. **Idle-loop skipping** (`idle_loop`). A dry run on a copy of the processor proves that every
//!    iteration of a polling loop is like the last. Only time then has to pass, and a table gives
//!    that time exactly, with every refresh stall. Skipping stops before anything could end the
//!    loop, and the last iterations run normally, which brings the registers up to date.
//! 2. **Speculative execution** (`m68000::speculative`). Code in ROM runs on a bus that has only
//!    ROM and work RAM, and no interrupts, until just before the VDP's next event. The instructions
//!    are the processor's own source, compiled for that bus. One that accesses anything else is
//!    declined, undone, and run again below.
//! 3. **Chained handlers** (`m68000::chained`). Each handler is compiled for one addressing mode,
//!    and ends with a tail call to the next (threaded code). It makes every bus cycle, in order.
//! 4. **Direct access** (`direct_access`). A cycle to ROM or work RAM compares the time with one
//!    deadline, before which no refresh, interrupt or report can be due. At or after the deadline
//!    it is the board's plain cycle. A write to VRAM that would not stall goes straight to the
//!    VDP's own fast path.
//!
//! The first two keep the refresh timers in packed forms (`refresh`), whose transitions are
//! computed by the board's own rule.
//!
//! # The Z80
//!
//! 1. **Idle-loop skipping** (`idle_loop`), as above. An idle Z80 also need not keep up with the
//!    68000, since it cannot affect it.
//! 2. **Speculative execution** ([`z80`]). An instruction runs on a copy of the processor, with its
//!    writes held back, and is committed only if no other chip could notice it. So the Z80 can run
//!    in long batches.
//! 3. **Running ahead** (`z80::run_ahead`). Such a batch runs ahead of the 68000, which then knows
//!    when it will stall. If the 68000 does something that the Z80 could notice, the batch is taken
//!    back.
//!
//! # How they attach
//!
//! Neither processor's `Bus` trait knows of them. They implement each processor's `InstructionBus`,
//! against which its instructions are written, and the 68000's `DispatchMode`.
//!
//! [`Console::run`](crate::Console::run) enters through `begin_run`, `M68000IdleLoops::skip`, and
//! `run_m68000` or `step_m68000`, and leaves through `end_run`. The board calls these hooks:
//!
//! | Hook | When |
//! |---|---|
//! | `update_deadlines`, `update_interrupt_deadline` | refresh, a lock-up or the VDP's next event has changed |
//! | the methods of `RunState` | a catch-up is scheduled, or the observer asks for a stop |
//! | `serve_z80_requests`, `run_z80_ahead` | a catch-up is due |
//! | `take_back_z80_run` | the Z80 has to be just where the 68000 is |
//! | `skip_z80_idle_loop`, `run_z80_speculatively` | before the Z80 is stepped |
//! | `forget_z80_idle_loop`, `z80_idle_until` | the 68000 takes control of the Z80, or the Z80 is being scheduled |
//! | `note_z80_read`, `note_z80_write` | the Z80 accesses a device on the 68000's bus |
//!
//! An observer turns off each fast path that could not make the reports it wants. The tests use
//! that to compare the fast paths with the plain one, on random programs and on every opcode.

mod direct_access;
mod idle_loop;
pub mod m68000;
mod refresh;
#[cfg(test)]
mod tests;
pub mod z80;

pub(crate) use self::direct_access::{Deadlines, update_deadlines, update_interrupt_deadline};
pub(crate) use self::idle_loop::m68000::{M68000IdleLoops, note_z80_read, note_z80_write};
use self::idle_loop::z80::Z80IdleLoops;
pub(crate) use self::idle_loop::z80::{
    detect_z80_idle_loop, forget_z80_idle_loop, skip_z80_idle_loop, z80_idle_until,
};
pub(crate) use self::m68000::{run_m68000, step_m68000};
pub(crate) use self::z80::{Z80Batch, run_z80_ahead, run_z80_speculatively, take_back_z80_run};
use crate::board::SystemBus;
use crate::clock::MasterClocks;

/// Whether handlers are compiled for each addressing mode or opcode, and end in tail calls. A debug
/// build does without, to compile faster, except for this crate's own tests.
const SPECIALISED: bool = cfg!(any(test, not(debug_assertions)));

/// The state of the fast paths that lasts for one call of [`Console::run`](crate::Console::run).
#[derive(Default)]
pub(crate) struct RunState {
    /// The 68000's chained handlers return at this moment. It is the earliest of all the reasons to
    /// return, so that each handler makes one comparison.
    pause_at: MasterClocks,
    /// Before this moment, the only reasons for a catch-up are the Z80's requests for the bus.
    only_requests_until: MasterClocks,
    /// How long the 68000 last ran without speculating, after a speculative run that ended early.
    speculation_backoff: MasterClocks,
    /// The Z80 has made an access that could end an idle loop of the 68000's.
    z80_may_have_woken_m68000: bool,
    z80_idle_loops: Z80IdleLoops,
}

impl RunState {
    /// Makes the chained handlers return no later than the end of the instruction that reaches
    /// `at`.
    #[inline(always)]
    pub fn pause_m68000_by(&mut self, at: MasterClocks) {
        self.pause_at = self.pause_at.min(at);
    }

    /// Notes a catch-up for any reason but a request of the Z80's.
    #[inline(always)]
    pub fn catch_up_by(&mut self, at: MasterClocks) {
        self.pause_m68000_by(at);
        self.only_requests_until = self.only_requests_until.min(at);
    }

    /// Forgets all earlier reasons for a catch-up, and notes one at `at`.
    #[inline(always)]
    pub fn schedule_anew(&mut self, at: MasterClocks) {
        self.only_requests_until = at;
    }
}

/// Makes the catch-ups that would do nothing but stall the 68000 for the Z80's requests. Returns
/// whether no other is due.
#[inline(always)]
pub(crate) fn serve_z80_requests(bus: &mut SystemBus) -> bool {
    let (board, until) = (&mut *bus.board, bus.context.fast_path.only_requests_until);
    while board.now < until && !board.m68000_locked_up {
        let grant = board.arbiter.next_grant();
        board.catch_up_at = until.min(grant);
        if board.now < grant {
            return true;
        }
        board.serve_z80_request();
    }
    false
}

/// Prepares for a run. The observer may be new, and tools may have changed anything since the last.
pub(crate) fn begin_run(bus: &mut SystemBus, idle_loops: &mut M68000IdleLoops) {
    update_interrupt_deadline(bus);
    update_deadlines(bus);
    bus.context.fast_path.schedule_anew(bus.board.catch_up_at);
    idle_loops.begin_run(bus.context);
}

/// Ends a run, so that tools and save states find a Z80 that is not ahead of the 68000.
pub(crate) fn end_run(bus: &mut SystemBus) {
    if take_back_z80_run(bus.board, bus.board.now) {
        bus.run_z80_until(bus.board.now);
    }
}

/// The flat ROM: the words from address 0 up, as far as the cartridge shows its image there with no
/// bank switched and no save memory mapped, and no further than the image's end. Any write to the
/// cartridge may change its length.
#[inline(always)]
fn flat_rom<'a>(bus: &SystemBus<'a, '_>) -> &'a [[u8; 2]] {
    let words = bus.rom.as_chunks().0;
    &words[..words.len().min(bus.board.cartridge.flat_bytes() / 2)]
}
