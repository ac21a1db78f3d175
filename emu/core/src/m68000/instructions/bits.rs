//! Shifts, rotations and instructions on single bits.

use super::super::alu::{BinaryOperation, BitChange};
use super::prelude::*;

/// Shifts or rotates a register: `p`, then `n2` (`n4` if long) and two clocks for each place.
#[inline(always)]
pub fn shift_register<B: InstructionBus, O: BinaryOperation, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let count_in_register = opcode & 0x20 != 0;
    let count =
        if count_in_register { cpu.registers[dx(opcode)] & 63 } else { quick_immediate(opcode) };
    let clocks = 2 * count + if S::IS_LONG { 4 } else { 2 };
    bus.announce_long_pause(clocks)?;
    let result = O::apply::<S>(&mut cpu.flags, cpu.registers[dy(opcode)], count);
    cpu.set_register::<S>(dy(opcode), result);
    cpu.finish(bus, clocks)
}

/// Shifts or rotates a word in memory by one place.
#[inline(always)]
pub fn shift_memory<B: InstructionBus, O: BinaryOperation>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    cpu.modify::<B, Word, ANY>(bus, opcode, 0, |cpu, value| {
        O::apply::<Word>(&mut cpu.flags, value, 1)
    })
}

/// The bit that an instruction names, in a register or in an extension word, as a mask.
#[inline(always)]
fn bit_mask<B: InstructionBus, const M: u8>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> u32 {
    let in_register = opcode & 0x0100 != 0;
    let number = if in_register { cpu.registers[dx(opcode)] } else { cpu.extension_word(bus) };
    1 << (number % if Mode::of::<M>(opcode).is_register() { 32 } else { 8 })
}

/// `BTST`: `p`, and `n2` unless the operand is in memory.
#[inline(always)]
pub fn test_bit<B: InstructionBus, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let bit = bit_mask::<B, M>(cpu, bus, opcode);
    cpu.flags.zero = cpu.source::<B, Byte, M>(bus, opcode)? & bit == 0;
    cpu.finish(bus, if Mode::of::<M>(opcode).is_memory() { 0 } else { 2 })
}

/// `BCHG`, `BCLR` and `BSET`.
#[inline(always)]
pub fn change_bit<B: InstructionBus, O: BitChange>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let bit = bit_mask::<B, ANY>(cpu, bus, opcode);
    let change = |cpu: &mut M68000, value| {
        cpu.flags.zero = value & bit == 0;
        O::apply(value, bit)
    };
    if Mode::of::<ANY>(opcode).is_register() {
        cpu.registers[dy(opcode)] = change(cpu, cpu.registers[dy(opcode)]);
        cpu.finish(bus, O::CLOCKS + if bit > 0xFFFF { 2 } else { 0 })
    } else {
        cpu.modify::<B, Byte, ANY>(bus, opcode, 0, change)
    }
}

/// `Scc`. A register takes two more clocks to set than to clear.
#[inline(always)]
pub fn set_by_condition<B: InstructionBus, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let holds = u32::from(cpu.flags.condition_holds((opcode >> 8 & 15) as u8));
    cpu.overwrite::<B, Byte, M>(bus, opcode, 2 * holds, 0xFF * holds)
}

/// `TAS`: one long cycle that reads and writes, then `p`.
#[inline(always)]
pub fn test_and_set<B: Bus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let value = if Mode::of::<ANY>(opcode).is_register() {
        let value = cpu.registers[dy(opcode)];
        cpu.registers[dy(opcode)] |= 0x80;
        value
    } else {
        let operand = cpu.effective_address::<B, Byte, ANY>(bus, opcode);
        operand.byte_of(bus.test_and_set(
            operand.bus_address(),
            operand.lanes::<Byte>(),
            cpu.function_code(false),
        ))
    };
    cpu.flags.set_logical::<Byte>(value);
    cpu.finish(bus, 0)
}
