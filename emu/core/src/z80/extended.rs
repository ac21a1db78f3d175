//! The opcodes after `$ED`. Undefined ones do nothing, and many instructions have several opcodes.

use super::alu::{self, flags_if, logic_flags, parity, value_flags};
use super::cycles::{input, internal_cycle, output, read, write};
use super::flag::{CARRY, HALF_CARRY, PARITY, SIGN, SUBTRACT, UNDOCUMENTED, ZERO};
use super::registers::{BC, DE, HL, MEMORY};
use super::{InstructionBus, Z80};

impl Z80 {
    #[inline(never)]
    pub(super) fn fetch_extended_instruction(&mut self, bus: &mut impl InstructionBus) {
        let opcode = self.fetch_opcode(bus);
        self.extended_instruction(bus, opcode);
    }

    #[inline(always)]
    pub(crate) fn extended_instruction(&mut self, bus: &mut impl InstructionBus, opcode: u8) {
        let (y, pair, odd) = (opcode >> 3 & 7, opcode >> 4 & 3, opcode & 8 != 0);
        let (port, carry) = (self.pair(BC, None), self.f & CARRY);
        match (opcode >> 6, y, opcode & 7) {
            (1, _, 0) => {
                // IN r,(C)
                let value = input(bus, port);
                self.wz = port.wrapping_add(1);
                self.set_flags(logic_flags(value) | carry);
                if y != MEMORY {
                    self.set_register(y, None, value);
                }
            }
            (1, _, 1) => {
                // OUT (C),r. With no register, the NMOS chip sends zero.
                self.wz = port.wrapping_add(1);
                output(bus, port, if y == MEMORY { 0 } else { self.register(y, None) });
            }
            (1, _, 2) => {
                // SBC HL,rr; ADC HL,rr
                let (left, operation) =
                    (self.pair(HL, None), if odd { alu::add } else { alu::subtract });
                let (result, flags) =
                    alu::word_operation(operation, left, self.pair(pair, None), carry);
                self.wz = left.wrapping_add(1);
                self.set_pair(HL, None, result);
                self.set_flags(flags);
                internal_cycle(bus, 4);
                internal_cycle(bus, 3);
            }
            (1, _, 3) if odd => self.load_pair(bus, pair, None),
            (1, _, 3) => self.store_pair(bus, pair, None),
            (1, _, 4) => {
                // NEG
                let (result, flags) = alu::subtract(0, self.a, 0);
                self.a = result;
                self.set_flags(flags);
            }
            (1, _, 5) => {
                // RETN; RETI
                self.iff1 = self.iff2;
                self.return_to_caller(bus);
            }
            (1, _, 6) => self.interrupt_mode = [0, 0, 1, 2][usize::from(y & 3)],
            (1, 0 | 1, 7) => {
                // LD I,A; LD R,A
                *if odd { &mut self.r } else { &mut self.i } = self.a;
                bus.idle(1);
            }
            (1, 2 | 3, 7) => {
                // LD A,I; LD A,R
                self.a = if odd { self.r } else { self.i };
                self.set_flags(value_flags(self.a) | flags_if(self.iff2, PARITY) | carry);
                self.after_iff_read = true;
                bus.idle(1);
            }
            (1, 4 | 5, 7) => self.rotate_digits(bus, odd),
            (2, 4.., kind @ ..4) => {
                self.block_instruction(bus, kind, if odd { -1 } else { 1 }, y >= 6)
            }
            _ => {}
        }
    }

    /// `RLD` or `RRD`: rotates the low digit of A together with the two digits at `(HL)`.
    #[inline(always)]
    fn rotate_digits(&mut self, bus: &mut impl InstructionBus, left: bool) {
        let address = self.pair(HL, None);
        let (value, digit) = (read(bus, address), self.a & 0xF);
        internal_cycle(bus, 4);
        let (stored, taken) = if left {
            (value << 4 | digit, value >> 4)
        } else {
            (digit << 4 | value >> 4, value & 0xF)
        };
        write(bus, address, stored);
        self.a = self.a & 0xF0 | taken;
        self.wz = address.wrapping_add(1);
        self.set_flags(logic_flags(self.a) | self.f & CARRY);
    }

    /// `LDI`, `CPI`, `INI` or `OUTI`, upwards or downwards. An instruction repeats by moving the
    /// PC back to itself, and the flags show that extra cycle (David Banks's findings).
    #[inline(always)]
    fn block_instruction(
        &mut self,
        bus: &mut impl InstructionBus,
        kind: u8,
        step: i16,
        repeats: bool,
    ) {
        let address = self.add_to_pair(HL, step);
        let unfinished = match kind {
            0 => self.copy_byte(bus, address, step),
            1 => self.compare_byte(bus, address, step),
            _ => self.block_io_byte(bus, address, step, kind == 2),
        };
        if repeats && unfinished {
            internal_cycle(bus, 5);
            self.pc = self.pc.wrapping_sub(2);
            self.wz = self.pc.wrapping_add(1);
            self.set_flags(self.f & !UNDOCUMENTED | self.pc.to_be_bytes()[0] & UNDOCUMENTED);
            if kind >= 2 {
                self.set_repeated_io_flags();
            }
        }
    }

    /// Decrements BC, sets the flags, and returns whether bytes remain.
    /// Bits 3 and 1 of `undocumented_source` become the undocumented flags.
    #[inline(always)]
    fn count_block_byte(&mut self, flags: u8, undocumented_source: u8) -> bool {
        let more = self.add_to_pair(BC, -1) != 1;
        self.set_flags(
            flags
                | self.f & CARRY
                | undocumented_source & 0x08
                | undocumented_source << 4 & 0x20
                | flags_if(more, PARITY),
        );
        more
    }

    #[inline(always)]
    fn copy_byte(&mut self, bus: &mut impl InstructionBus, source: u16, step: i16) -> bool {
        let value = read(bus, source);
        write(bus, self.add_to_pair(DE, step), value);
        bus.idle(2);
        self.count_block_byte(self.f & (SIGN | ZERO), value.wrapping_add(self.a))
    }

    #[inline(always)]
    fn compare_byte(&mut self, bus: &mut impl InstructionBus, address: u16, step: i16) -> bool {
        let (difference, flags) = alu::subtract(self.a, read(bus, address), 0);
        internal_cycle(bus, 5);
        self.wz = self.wz.wrapping_add_signed(step);
        let undocumented_source = difference.wrapping_sub(flags_if(flags & HALF_CARRY != 0, 1));
        self.count_block_byte(flags & (SIGN | ZERO | HALF_CARRY | SUBTRACT), undocumented_source)
            && difference != 0
    }

    /// Moves one byte of `INI` or `OUTI`. B counts down before an output, and after an input.
    #[inline(always)]
    fn block_io_byte(
        &mut self,
        bus: &mut impl InstructionBus,
        address: u16,
        step: i16,
        is_input: bool,
    ) -> bool {
        bus.idle(1);
        let port_before = self.add_to_pair(BC, -0x100);
        let port = if is_input { port_before } else { self.pair(BC, None) };
        self.wz = port.wrapping_add_signed(step);
        let (value, addend) = if is_input {
            let value = input(bus, port);
            write(bus, address, value);
            (value, self.wz)
        } else {
            let value = read(bus, address);
            output(bus, port, value);
            (value, self.pair(HL, None))
        };
        let (count, (sum, carried)) = (self.general[0], value.overflowing_add(addend as u8));
        let flags = value_flags(count)
            | flags_if(value >= 0x80, SUBTRACT)
            | flags_if(carried, HALF_CARRY | CARRY);
        self.set_flags(flags | parity(sum & 7 ^ count));
        count != 0
    }

    /// In the extra cycle of a repeating `INIR` or `OTIR`, B goes through the adder again. That
    /// changes only the half-carry and parity flags.
    #[inline(always)]
    fn set_repeated_io_flags(&mut self) {
        let operation = if self.f & SUBTRACT != 0 { alu::subtract } else { alu::add };
        let (stepped, flags) = operation(self.general[0], self.f & CARRY, 0);
        self.set_flags((self.f & !HALF_CARRY | flags & HALF_CARRY) ^ parity(stepped & 7) ^ PARITY);
    }
}
