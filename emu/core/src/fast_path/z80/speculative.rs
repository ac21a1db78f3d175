//! Runs the Z80's instructions speculatively, and commits those that succeed.
//!
//! Each instruction runs on a copy of the processor and a [`SpeculativeBus`], which holds its
//! writes back. If the [`SpeculativeMemory`] accepts all of its cycles, the copy and the writes are
//! committed. If not, the instruction has left no trace, and [`Z80::step`] can run it. So the Z80
//! can be left to run without knowing what it will come to.
//!
//! The instructions are the ones that `step` runs. Each handler is compiled with its opcode as a
//! constant, which reduces the copy to the registers that it uses, and ends with a tail call to the
//! next.

use std::hint::cold_path;
use std::marker::PhantomData;

use super::SpeculativeMemory;
use crate::z80::{IndexRegister, InstructionBus, Z80};

/// Runs from the moment `now` up to moment 0, or to an instruction that needs [`Z80::step`], and
/// returns the moment at which it stopped. It takes no interrupt.
///
/// A run should have at most some thousands of instructions, which bounds the stack if the compiler
/// makes a call of a tail call.
#[inline(always)]
pub fn run_speculatively<M: SpeculativeMemory>(z80: &mut Z80, memory: &mut M, now: i64) -> i64 {
    if z80.halted || z80.prefix.is_some() {
        return now;
    }
    let mut cursor = Cursor { pc: z80.pc, counts: PackedCounts(now << PackedCounts::REFRESH_BITS) };
    if M::SPECIALISED {
        return cursor.chain(z80, memory);
    }
    while let Some(first) = cursor.next_opcode(memory) {
        let code = match first {
            BITS | INDEX_X | EXTENDED | INDEX_Y => {
                memory.ram(cursor.pc.wrapping_add(1)).map(|second| (first, second))
            }
            _ => Some((NO_PREFIX, first)),
        };
        match code.filter(|&(prefix, opcode)| has_handler(prefix, opcode)) {
            Some((prefix, opcode))
                if let Some(next) =
                    cursor.try_instruction::<M, true>(z80, memory, prefix, opcode) =>
            {
                cursor = next
            }
            _ => break,
        }
    }
    cursor.stop(z80)
}

const NO_PREFIX: u8 = 0;
const BITS: u8 = 0xCB;
const INDEX_X: u8 = 0xDD;
const EXTENDED: u8 = 0xED;
const INDEX_Y: u8 = 0xFD;

/// Whether an opcode is run speculatively. `HALT` and a second prefix leave the processor in a
/// state that only `step` handles. An opcode on which its prefix has no effect is left to `step`
/// too, because programs do not use it.
const fn has_handler(prefix: u8, opcode: u8) -> bool {
    match (prefix, opcode) {
        (BITS, _) => true,
        (EXTENDED, _) => matches!(opcode, 0o100..0o200 | 0o240..0o300),
        (_, 0o166) => false,
        (NO_PREFIX, _) => true,
        (_, 0o011 | 0o031 | 0o041..=0o046 | 0o051..=0o056 | 0o064..=0o066 | 0o071) => true,
        (_, 0o140..0o170 | BITS | 0o341 | 0o343 | 0o345 | 0o351 | 0o371) => true,
        (_, 0o100..0o300) => matches!(opcode & 7, 4..=6),
        _ => false,
    }
}

/// Whether an instruction may have an operand in memory, which could be a device. Only such an
/// instruction needs a second handler for devices. A wrong `false` would only leave it to `step`.
const fn has_memory_operand(prefix: u8, opcode: u8) -> bool {
    let (y, z) = (opcode >> 3 & 7, opcode & 7);
    match (prefix, opcode >> 6) {
        (BITS, _) => z == 6,
        // `LD (nn),rr` and `LD rr,(nn)`, the returns, `RRD` and `RLD`.
        (EXTENDED, 1) => matches!((y, z), (_, 3 | 5) | (4 | 5, 7)),
        // The block copies and comparisons.
        (EXTENDED, _) => y >= 4 && z < 2,
        // The loads and stores by a pair or an address; `INC`, `DEC` and `LD` of `(HL)`.
        (_, 0) => matches!((y, z), (_, 2) | (6, 4..=6)),
        (_, 1) => y == 6 || z == 6,
        (_, 2) => z == 6,
        // The stack's instructions, and the bit instructions under an index prefix.
        _ => matches!(z, 0 | 1 | 4 | 5 | 7) || matches!(opcode, 0o343 | BITS),
    }
}

/// The moment, and in the low bits the opcode fetches that R has yet to count. One addition
/// advances both.
#[derive(Clone, Copy)]
struct PackedCounts(i64);

impl PackedCounts {
    const REFRESH_BITS: u32 = 16;

    #[inline(always)]
    fn now(self) -> i64 {
        self.0 >> Self::REFRESH_BITS
    }

    #[inline(always)]
    fn wait(&mut self, clocks: i64) {
        self.0 += clocks << Self::REFRESH_BITS;
    }

    #[inline(always)]
    fn take_refreshes(&mut self) -> u8 {
        let now = self.now();
        std::mem::replace(&mut self.0, now << Self::REFRESH_BITS) as u8
    }
}

/// The state that changes with every instruction, and so stays in the host's registers.
#[derive(Clone, Copy)]
struct Cursor {
    pc: u16,
    counts: PackedCounts,
}

impl Cursor {
    /// The next opcode, unless the run is out of time or the code is not in RAM.
    #[inline(always)]
    fn next_opcode(self, memory: &impl SpeculativeMemory) -> Option<u8> {
        if self.counts.now() >= 0 {
            cold_path();
            return None;
        }
        memory.ram(self.pc)
    }

    /// Jumps to the next instruction's handler. A host predicts a jump from each handler better
    /// than one jump for all.
    #[inline(always)]
    fn chain<M: SpeculativeMemory>(self, z80: &mut Z80, memory: &mut M) -> i64 {
        match self.next_opcode(memory) {
            Some(opcode) => self.dispatch::<M, NO_PREFIX>(z80, memory, opcode),
            None => self.stop(z80),
        }
    }

    #[inline(always)]
    fn dispatch<M: SpeculativeMemory, const PREFIX: u8>(
        self,
        z80: &mut Z80,
        memory: &mut M,
        opcode: u8,
    ) -> i64 {
        let handlers: &[Handler<M>; 256] = &Handlers::<M, PREFIX>::BY_OPCODE;
        handlers[usize::from(opcode)](self, z80, memory)
    }

    /// Ends the run: stores the PC and R back in the processor, and returns the moment.
    #[cold]
    #[inline(never)]
    fn stop(mut self, z80: &mut Z80) -> i64 {
        z80.pc = self.pc;
        z80.count_refreshes(self.counts.take_refreshes());
        self.counts.now()
    }

    /// Runs and commits one instruction, or returns `None` with nothing changed. Unless `DEVICES`
    /// is set, any cycle outside RAM and ROM is declined.
    #[inline(always)]
    fn try_instruction<M: SpeculativeMemory, const DEVICES: bool>(
        self,
        z80: &mut Z80,
        memory: &mut M,
        prefix: u8,
        opcode: u8,
    ) -> Option<Self> {
        let fetched = 1 + u8::from(prefix != NO_PREFIX);
        let pc = self.pc.wrapping_add(fetched.into());
        let mut copy = Z80 { pc, q: 0, after_ei: false, after_iff_read: false, ..*z80 };
        let mut bus = SpeculativeBus::<M, DEVICES>::new(
            memory,
            PackedCounts(self.counts.0 + i64::from(fetched)),
        );
        bus.idle(4 * u32::from(fetched));
        match prefix {
            BITS => copy.bit_instruction(&mut bus, opcode, None),
            EXTENDED => {
                if opcode & 0o357 == 0o117 {
                    // `LD R,A` and `LD A,R` need R to be up to date.
                    copy.count_refreshes(bus.counts.take_refreshes());
                }
                copy.extended_instruction(&mut bus, opcode)
            }
            INDEX_X => copy.execute(&mut bus, opcode, Some(IndexRegister::X), z80.q),
            INDEX_Y => copy.execute(&mut bus, opcode, Some(IndexRegister::Y), z80.q),
            _ => copy.execute(&mut bus, opcode, None, z80.q),
        }
        let SpeculativeBus { counts, declined: false, stores, device, waits, .. } = bus else {
            return None;
        };
        if copy.iff1 && !z80.iff1 && !memory.may_enable_interrupts(self.counts.now()) {
            return None;
        }
        *z80 = Z80 { pc: z80.pc, ..copy };
        let mut store = |store: Option<_>| store.map(|(at, value)| memory.store_in_ram(at, value));
        store(stores[0]);
        store(stores[1]);
        let mut note = |wait: Option<_>| wait.map(|(at, clocks)| memory.note_wait(at, clocks));
        note(waits[0]);
        note(waits[1]);
        if let Some((address, value, at)) = device {
            memory.access_device(address, value, at);
        }
        Some(Self { pc: copy.pc, counts })
    }
}

/// The bus of one instruction, which only records what it would change. No instruction reads after
/// it has written, or writes more than twice.
struct SpeculativeBus<'a, M, const DEVICES: bool> {
    memory: &'a M,
    counts: PackedCounts,
    declined: bool,
    /// The writes to RAM, in order.
    stores: [Option<(u16, u8)>; 2],
    /// The arguments for [`SpeculativeMemory::access_device`].
    device: Option<(u16, Option<u8>, i64)>,
    /// The arguments for [`SpeculativeMemory::note_wait`], in order.
    waits: [Option<(i64, u8)>; 2],
}

impl<'a, M: SpeculativeMemory, const DEVICES: bool> SpeculativeBus<'a, M, DEVICES> {
    #[inline(always)]
    fn new(memory: &'a M, counts: PackedCounts) -> Self {
        Self { memory, counts, declined: false, stores: [None; 2], device: None, waits: [None; 2] }
    }

    #[inline(always)]
    fn decline(&mut self) -> u8 {
        cold_path();
        self.declined = true;
        0
    }

    #[inline(always)]
    fn wait(&mut self, clocks: u8) {
        if clocks != 0 {
            self.declined |= self.waits[0].is_some();
            self.waits = [self.waits[1], Some((self.counts.now(), clocks))];
            self.counts.wait(clocks.into());
        }
    }

    /// Records a cycle to commit. A second is declined, since it could depend on the first.
    #[inline(always)]
    fn note_device_cycle(&mut self, address: u16, value: Option<u8>) {
        self.declined |= self.device.replace((address, value, self.counts.now())).is_some();
    }
}

impl<M: SpeculativeMemory, const DEVICES: bool> InstructionBus for SpeculativeBus<'_, M, DEVICES> {
    #[inline(always)]
    fn fetch(&mut self, address: u16) -> u8 {
        self.memory.ram(address).unwrap_or_else(|| self.decline())
    }

    #[inline(always)]
    fn read(&mut self, address: u16) -> u8 {
        if let Some(value) = self.memory.ram(address) {
            return value;
        }
        if let Some(value) = self.memory.rom(address) {
            self.wait(M::ROM_WAIT);
            return value;
        }
        let answer =
            if DEVICES { self.memory.peek_device(address, self.counts.now()) } else { None };
        let Some(answer) = answer else { return self.decline() };
        self.wait(answer.wait);
        if answer.has_side_effect {
            self.note_device_cycle(address, None);
        }
        answer.value
    }

    #[inline(always)]
    fn write(&mut self, address: u16, value: u8) {
        if self.memory.is_ram(address) {
            self.stores = [self.stores[1], Some((address, value))];
        } else if DEVICES
            && let Some(wait) = self.memory.device_write_wait(address, self.counts.now())
        {
            self.wait(wait);
            self.note_device_cycle(address, Some(value));
        } else {
            self.decline();
        }
    }

    #[inline(always)]
    fn input(&mut self, _port: u16) -> u8 {
        self.decline()
    }

    #[inline(always)]
    fn output(&mut self, _port: u16, _value: u8) {
        self.decline();
    }

    #[inline(always)]
    fn idle(&mut self, t_states: u32) {
        self.counts.wait(i64::from(t_states) * M::T_STATE);
    }
}

/// A handler returns only when the run has ended, with the moment of that.
type Handler<M> = fn(Cursor, &mut Z80, &mut M) -> i64;

struct Handlers<M, const PREFIX: u8>(PhantomData<M>);

/// An array of all 256 handlers, made from the values of an opcode's two nibbles.
macro_rules! every_opcode {
    ($($half:literal)*) => { every_opcode!(@cross [$($half)*] $($half)*) };
    (@cross $lows:tt $($high:literal)*) => { every_opcode!(@list $($high $lows)*) };
    (@list $($high:literal [$($low:literal)*])*) => {
        [$($(Self::select::<{ $high << 4 | $low }>(),)*)*]
    };
}

impl<M: SpeculativeMemory, const PREFIX: u8> Handlers<M, PREFIX> {
    /// Only the handlers that end up in this table are compiled.
    const BY_OPCODE: [Handler<M>; 256] = every_opcode!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);

    const fn select<const OPCODE: u8>() -> Handler<M> {
        match (PREFIX, OPCODE) {
            _ if !M::SPECIALISED || !has_handler(PREFIX, OPCODE) => {
                |cursor, z80, _| cursor.stop(z80)
            }
            (NO_PREFIX, BITS | INDEX_X | EXTENDED | INDEX_Y) => follow_prefix::<M, OPCODE>,
            _ if has_memory_operand(PREFIX, OPCODE) => handle_memory_operand::<M, PREFIX, OPCODE>,
            _ => handle::<M, PREFIX, OPCODE, false>,
        }
    }
}

fn follow_prefix<M: SpeculativeMemory, const PREFIX: u8>(
    cursor: Cursor,
    z80: &mut Z80,
    memory: &mut M,
) -> i64 {
    match memory.ram(cursor.pc.wrapping_add(1)) {
        Some(opcode) => cursor.dispatch::<M, PREFIX>(z80, memory, opcode),
        None => cursor.stop(z80),
    }
}

/// Runs the instruction and goes on to the next, or else ends the run.
#[inline(never)]
fn handle<M: SpeculativeMemory, const PREFIX: u8, const OPCODE: u8, const DEVICES: bool>(
    cursor: Cursor,
    z80: &mut Z80,
    memory: &mut M,
) -> i64 {
    match cursor.try_instruction::<M, DEVICES>(z80, memory, PREFIX, OPCODE) {
        Some(next) => next.chain(z80, memory),
        None => cursor.stop(z80),
    }
}

/// Tries the instruction on RAM and ROM, and leaves devices to a second handler. So this one calls
/// no function, and need not save any of the host's registers.
fn handle_memory_operand<M: SpeculativeMemory, const PREFIX: u8, const OPCODE: u8>(
    cursor: Cursor,
    z80: &mut Z80,
    memory: &mut M,
) -> i64 {
    match cursor.try_instruction::<M, false>(z80, memory, PREFIX, OPCODE) {
        Some(next) => next.chain(z80, memory),
        None => handle::<M, PREFIX, OPCODE, true>(cursor, z80, memory),
    }
}
