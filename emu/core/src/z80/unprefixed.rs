//! The main opcode table, which the `$DD` and `$FD` prefixes reuse with an index register for HL.
//!
//! Opcodes are written in octal, where their three fields `xx yyy zzz` are digits: `0o1yz` is
//! `LD y,z`.

use super::alu::{self, flags_if};
use super::cycles::{input, internal_cycle, output, read, write};
use super::flag::{CARRY, HALF_CARRY, SUBTRACT, UNDOCUMENTED};
use super::registers::{BC, DE, HL, MEMORY};
use super::{IndexRegister, InstructionBus, Z80};

impl Z80 {
    /// Runs the rest of an instruction whose opcode has been fetched. `q` is the value that the
    /// previous instruction left in [`Z80::q`].
    #[inline(always)]
    pub(crate) fn execute(
        &mut self,
        bus: &mut impl InstructionBus,
        opcode: u8,
        index: Option<IndexRegister>,
        q: u8,
    ) {
        let (y, z, pair) = (opcode >> 3 & 7, opcode & 7, opcode >> 4 & 3);
        match opcode {
            0o000 => {} // NOP
            0o010 => {
                // EX AF,AF'
                let other = self.shadow[0];
                self.shadow[0] = self.af();
                self.set_af(other);
            }
            0o020 => {
                // DJNZ
                bus.idle(1);
                self.general[0] = self.general[0].wrapping_sub(1);
                self.jump_relative(bus, self.general[0] != 0);
            }
            0o030 => self.jump_relative(bus, true),
            0o040 | 0o050 | 0o060 | 0o070 => self.jump_relative(bus, self.condition(y - 4)),
            0o001 | 0o021 | 0o041 | 0o061 => {
                // LD rr,nn
                let value = self.fetch_word(bus);
                self.set_pair(pair, index, value);
            }
            0o011 | 0o031 | 0o051 | 0o071 => {
                // ADD HL,rr
                let left = self.pair(HL, index);
                let (sum, flags) = alu::word_operation(alu::add, left, self.pair(pair, index), 0);
                self.wz = left.wrapping_add(1);
                self.set_pair(HL, index, sum);
                self.set_flags_keeping_szp(flags & (UNDOCUMENTED | HALF_CARRY | CARRY));
                internal_cycle(bus, 4);
                internal_cycle(bus, 3);
            }
            0o002 | 0o022 | 0o062 => {
                // LD (BC),A; LD (DE),A; LD (nn),A
                let address = if pair == 3 { self.fetch_word(bus) } else { self.pair(pair, None) };
                self.wz = u16::from_be_bytes([self.a, (address as u8).wrapping_add(1)]);
                write(bus, address, self.a);
            }
            0o012 | 0o032 | 0o072 => {
                // LD A,(BC); LD A,(DE); LD A,(nn)
                let address = if pair == 3 { self.fetch_word(bus) } else { self.pair(pair, None) };
                self.wz = address.wrapping_add(1);
                self.a = read(bus, address);
            }
            0o042 => self.store_pair(bus, HL, index),
            0o052 => self.load_pair(bus, HL, index),
            0o003 | 0o013 | 0o023 | 0o033 | 0o043 | 0o053 | 0o063 | 0o073 => {
                // INC rr; DEC rr
                let step = if y & 1 == 0 { 1 } else { -1 };
                self.set_pair(pair, index, self.pair(pair, index).wrapping_add_signed(step));
                bus.idle(2);
            }
            0o064 | 0o065 => {
                // INC (HL); DEC (HL)
                let address = self.operand_address(bus, index, 5);
                let result = self.inc_or_dec(z == 5, read(bus, address));
                bus.idle(1);
                write(bus, address, result);
            }
            0o004 | 0o014 | 0o024 | 0o034 | 0o044 | 0o054 | 0o074 => {
                self.inc_or_dec_register(false, y, index)
            }
            0o005 | 0o015 | 0o025 | 0o035 | 0o045 | 0o055 | 0o075 => {
                self.inc_or_dec_register(true, y, index)
            }
            0o066 => {
                // LD (HL),n
                let address = self.operand_address(bus, index, 0);
                let value = self.fetch_byte(bus);
                bus.idle(if index.is_some() { 2 } else { 0 });
                write(bus, address, value);
            }
            0o006 | 0o016 | 0o026 | 0o036 | 0o046 | 0o056 | 0o076 => {
                // LD r,n
                let value = self.fetch_byte(bus);
                self.set_register(y, index, value);
            }
            0o007 | 0o017 | 0o027 | 0o037 => {
                // RLCA; RRCA; RLA; RRA
                let (result, carry) = alu::shift(y, self.a, self.f & CARRY);
                self.a = result;
                self.set_flags_keeping_szp(result & UNDOCUMENTED | carry);
            }
            0o047 => self.decimal_adjust(),
            0o057 => {
                // CPL
                self.a = !self.a;
                self.set_flags_keeping_szp(
                    self.a & UNDOCUMENTED | HALF_CARRY | SUBTRACT | self.f & CARRY,
                );
            }
            0o067 | 0o077 => {
                // SCF; CCF. The undocumented flags come from A, ORed with their old values unless
                // the previous instruction computed the flags (Patrik Rak's rule for Zilog's
                // chips).
                let clears = y == 7 && self.f & CARRY != 0;
                let undocumented = (q ^ self.f | self.a) & UNDOCUMENTED;
                self.set_flags_keeping_szp(
                    undocumented | flags_if(clears, HALF_CARRY) | flags_if(!clears, CARRY),
                );
            }

            0o166 => self.halted = true, // HALT
            0o160..=0o167 => {
                // LD (HL),r
                let address = self.operand_address(bus, index, 5);
                write(bus, address, self.register(z, None));
            }
            0o100..=0o177 => {
                // LD r,r. With an (IX+d) operand, H and L do not stand for the halves of IX.
                let value = self.operand(bus, z, index);
                self.set_register(y, index.filter(|_| z != MEMORY), value);
            }
            0o200..=0o277 => {
                // ADD, ADC, SUB, SBC, AND, XOR, OR or CP with a register
                let value = self.operand(bus, z, index);
                self.accumulate(y, value);
            }

            0o300 | 0o310 | 0o320 | 0o330 | 0o340 | 0o350 | 0o360 | 0o370 => {
                // RET cc
                bus.idle(1);
                if self.condition(y) {
                    self.return_to_caller(bus);
                }
            }
            0o311 => self.return_to_caller(bus),
            0o301 | 0o321 | 0o341 | 0o361 => {
                // POP rr
                let value = self.pop(bus);
                if pair == 3 { self.set_af(value) } else { self.set_pair(pair, index, value) }
            }
            0o305 | 0o325 | 0o345 | 0o365 => {
                // PUSH rr
                bus.idle(1);
                self.push(bus, if pair == 3 { self.af() } else { self.pair(pair, index) });
            }
            0o331 => {
                // EXX
                for number in [BC, DE, HL] {
                    let current = self.pair(number, None);
                    let other =
                        std::mem::replace(&mut self.shadow[usize::from(number) + 1], current);
                    self.set_pair(number, None, other);
                }
            }
            0o351 => self.pc = self.pair(HL, index), // JP (HL)
            0o371 => {
                // LD SP,HL
                self.sp = self.pair(HL, index);
                bus.idle(2);
            }
            0o302 | 0o312 | 0o322 | 0o332 | 0o342 | 0o352 | 0o362 | 0o372 | 0o303 => {
                // JP cc,nn; JP nn
                self.wz = self.fetch_word(bus);
                if z == 3 || self.condition(y) {
                    self.pc = self.wz;
                }
            }
            0o304 | 0o314 | 0o324 | 0o334 | 0o344 | 0o354 | 0o364 | 0o374 | 0o315 => {
                // CALL cc,nn; CALL nn
                self.wz = self.fetch_word(bus);
                if z == 5 || self.condition(y) {
                    self.call(bus, self.wz);
                }
            }
            0o323 => {
                // OUT (n),A
                let port = self.fetch_byte(bus);
                self.wz = u16::from_be_bytes([self.a, port.wrapping_add(1)]);
                output(bus, u16::from_be_bytes([self.a, port]), self.a);
            }
            0o333 => {
                // IN A,(n)
                let port = u16::from_be_bytes([self.a, self.fetch_byte(bus)]);
                self.wz = port.wrapping_add(1);
                self.a = input(bus, port);
            }
            0o343 => {
                // EX (SP),HL
                self.wz = self.pop(bus);
                bus.idle(1);
                self.push(bus, self.pair(HL, index));
                self.set_pair(HL, index, self.wz);
                bus.idle(2);
            }
            0o353 => self.general.as_chunks_mut::<2>().0.swap(DE.into(), HL.into()), // EX DE,HL
            0o363 => (self.iff1, self.iff2) = (false, false),                        // DI
            0o373 => (self.iff1, self.iff2, self.after_ei) = (true, true, true),     // EI
            0o306 | 0o316 | 0o326 | 0o336 | 0o346 | 0o356 | 0o366 | 0o376 => {
                // ADD, ADC, SUB, SBC, AND, XOR, OR or CP with n
                let value = self.fetch_byte(bus);
                self.accumulate(y, value);
            }
            0o307 | 0o317 | 0o327 | 0o337 | 0o347 | 0o357 | 0o367 | 0o377 => {
                self.call(bus, u16::from(y) * 8); // RST
            }

            0xCB => self.fetch_bit_instruction(bus, index),
            0xDD => self.indexed_instruction(bus, IndexRegister::X, q),
            0xED => self.fetch_extended_instruction(bus),
            0xFD => self.indexed_instruction(bus, IndexRegister::Y, q),
        }
    }

    /// Runs the instruction after a `$DD` or `$FD`. Of several such prefixes, the last counts.
    /// A prefix leaves `q` alone, as the single-step vectors for `DD 37` and `DD 3F` show.
    #[inline(never)]
    pub(super) fn indexed_instruction(
        &mut self,
        bus: &mut impl InstructionBus,
        index: IndexRegister,
        q: u8,
    ) {
        match self.fetch_opcode(bus) {
            0xDD => (self.prefix, self.q) = (Some(IndexRegister::X), q),
            0xFD => (self.prefix, self.q) = (Some(IndexRegister::Y), q),
            opcode => self.execute(bus, opcode, Some(index), q),
        }
    }

    /// Reads the register with this number, or the byte at `(HL)`, `(IX+d)` or `(IY+d)`.
    #[inline(always)]
    fn operand(
        &mut self,
        bus: &mut impl InstructionBus,
        number: u8,
        index: Option<IndexRegister>,
    ) -> u8 {
        if number != MEMORY {
            return self.register(number, index);
        }
        let address = self.operand_address(bus, index, 5);
        read(bus, address)
    }

    #[inline(always)]
    fn inc_or_dec_register(&mut self, down: bool, number: u8, index: Option<IndexRegister>) {
        let result = self.inc_or_dec(down, self.register(number, index));
        self.set_register(number, index, result);
    }

    #[inline(always)]
    fn jump_relative(&mut self, bus: &mut impl InstructionBus, taken: bool) {
        let distance = self.fetch_byte(bus).cast_signed();
        if taken {
            self.jump_to(self.pc.wrapping_add_signed(distance.into()));
            internal_cycle(bus, 5);
        }
    }

    #[inline(always)]
    fn call(&mut self, bus: &mut impl InstructionBus, address: u16) {
        bus.idle(1);
        self.push(bus, self.pc);
        self.jump_to(address);
    }

    #[inline(always)]
    pub(super) fn return_to_caller(&mut self, bus: &mut impl InstructionBus) {
        let address = self.pop(bus);
        self.jump_to(address);
    }

    /// `LD (nn),rr`
    #[inline(always)]
    pub(super) fn store_pair(
        &mut self,
        bus: &mut impl InstructionBus,
        pair: u8,
        index: Option<IndexRegister>,
    ) {
        let address = self.fetch_word(bus);
        self.write_word(bus, address, self.pair(pair, index));
    }

    /// `LD rr,(nn)`
    #[inline(always)]
    pub(super) fn load_pair(
        &mut self,
        bus: &mut impl InstructionBus,
        pair: u8,
        index: Option<IndexRegister>,
    ) {
        let address = self.fetch_word(bus);
        let value = self.read_word(bus, address);
        self.set_pair(pair, index, value);
    }
}
