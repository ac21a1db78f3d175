//! The Zilog Z80, with its undocumented opcodes and flags, and each bus access at its own T-state.
//!
//! The non-maskable interrupt is left out: nothing in this console can raise it.

mod alu;
mod bits;
mod cycles;
mod disassembler;
mod extended;
mod registers;
#[cfg(test)]
mod tests;
mod unprefixed;

use serde::{Deserialize, Serialize};

pub(crate) use self::cycles::InstructionBus;
pub use self::disassembler::{Disassembly, disassemble};
pub use self::registers::IndexRegister;
use self::registers::flag;

/// What the processor is plugged into. All time passes in [`idle`](Self::idle), and an access
/// happens at the instant of its call.
pub trait Bus {
    /// Reads a byte of memory, which may be an opcode.
    fn read(&mut self, address: u16) -> u8;
    /// Writes a byte of memory.
    fn write(&mut self, address: u16, value: u8);
    /// Reads an I/O port. The address bus carries all 16 bits of `port`.
    fn input(&mut self, port: u16) -> u8;
    /// Writes to an I/O port.
    fn output(&mut self, port: u16, value: u8);
    /// Lets `t_states` of the processor's clocks pass.
    fn idle(&mut self, t_states: u32);
    /// Announces that a machine cycle begins. Between two of them the processor can give up its bus.
    #[inline(always)]
    fn begin_machine_cycle(&mut self) {}
    /// Whether the IRQ line, /INT, is active. It is a level, so a pulse that ends while interrupts
    /// are disabled is lost.
    fn interrupt_requested(&mut self) -> bool;
}

/// The Z80's registers and inner state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Z80 {
    /// The accumulator.
    pub a: u8,
    /// The flags: `SZ5H 3PNC`.
    pub f: u8,
    /// B, C, D, E, H and L, in the order in which opcodes number them.
    pub general: [u8; 6],
    /// The first index register.
    pub ix: u16,
    /// The second index register.
    pub iy: u16,
    /// The stack pointer.
    pub sp: u16,
    /// The program counter.
    pub pc: u16,
    /// AF', BC', DE' and HL'.
    pub shadow: [u16; 4],
    /// The high byte of the vector's address in interrupt mode 2.
    pub i: u8,
    /// The refresh counter. Its low seven bits count opcode fetches.
    pub r: u8,
    /// MEMPTR, an inner address latch. It shows only in two flags after `BIT n,(HL)`.
    pub wz: u16,
    /// The flags if the last instruction computed them, or else zero. This latch shows only in the
    /// undocumented flags after `SCF` and `CCF`.
    pub q: u8,
    /// Whether interrupts are enabled.
    pub iff1: bool,
    /// The copy of `iff1` that `LD A,I` and `LD A,R` read, and that `RETN` restores.
    pub iff2: bool,
    /// The mode that `IM` has set: 0, 1 or 2.
    pub interrupt_mode: u8,
    /// Whether `HALT` is waiting for an interrupt.
    pub halted: bool,
    /// The last instruction was `EI`, after which no interrupt is taken.
    pub after_ei: bool,
    /// The last instruction was `LD A,I` or `LD A,R`.
    pub after_iff_read: bool,
    /// An index prefix that was fetched after another, and whose instruction is still to come.
    pub prefix: Option<IndexRegister>,
}

impl Z80 {
    /// Resets the processor, after Sean Young's "The Undocumented Z80 Documented". He calls BC, DE,
    /// HL, the index registers and the shadow registers undefined; here they keep their values.
    pub(crate) fn reset(&mut self) {
        let Self { general, ix, iy, shadow, .. } = *self;
        *self = Self { a: 0xFF, f: 0xFF, sp: 0xFFFF, general, ix, iy, shadow, ..Self::default() };
    }

    /// Runs one instruction, enters an interrupt, or idles through one cycle of a `HALT`.
    #[inline(never)]
    pub fn step(&mut self, bus: &mut impl Bus) {
        let interruptible = self.iff1 && !self.after_ei && self.prefix.is_none();
        let (q, after_iff_read) = (self.q, self.after_iff_read);
        (self.q, self.after_ei, self.after_iff_read) = (0, false, false);
        if interruptible && bus.interrupt_requested() {
            self.enter_interrupt(bus, after_iff_read);
        } else if self.halted {
            self.count_refreshes(1);
            bus.idle(4);
        } else if let Some(index) = self.prefix.take() {
            self.indexed_instruction(bus, index, q);
        } else {
            let opcode = self.fetch_opcode(bus);
            self.execute(bus, opcode, None, q);
        }
    }

    /// Takes an interrupt. Nothing drives the data bus in the acknowledge cycle, so the processor
    /// reads `$FF`. In mode 0 that is the opcode of `RST $38`, so mode 0 acts like mode 1.
    #[cold]
    fn enter_interrupt(&mut self, bus: &mut impl Bus, after_iff_read: bool) {
        if after_iff_read {
            // On the NMOS chip, the interrupt clears IFF2 before it has been copied to the flag.
            self.f &= !flag::PARITY;
        }
        (self.iff1, self.iff2, self.halted) = (false, false, false);
        self.count_refreshes(1);
        bus.idle(7);
        self.push(bus, self.pc);
        let handler = match self.interrupt_mode {
            2 => self.read_word(bus, u16::from_be_bytes([self.i, 0xFF])),
            _ => 0x38,
        };
        self.jump_to(handler);
    }
}
