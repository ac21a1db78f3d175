//! Addition, subtraction, comparison and logic.
//!
//! The ALU has 16 bits, so a long result in a register takes two or four more clocks.

use super::super::alu::{BinaryOperation, Cmp, Eor};
use super::prelude::*;

/// `clocks` for a long operand, and otherwise none.
#[inline(always)]
fn long_only<S: Size>(clocks: u32) -> u32 {
    if S::IS_LONG { clocks } else { 0 }
}

/// `ADD`, `SUB`, `AND`, `OR` and `CMP` to a data register: `p`.
#[inline(always)]
pub fn to_register<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let source = cpu.source::<B, S, M>(bus, opcode)?;
    let result = O::apply::<S>(&mut cpu.flags, cpu.registers[dx(opcode)], source);
    if !O::COMPARES {
        cpu.set_register::<S>(dx(opcode), result);
    }
    let is_faster = O::COMPARES || Mode::of::<M>(opcode).is_memory();
    cpu.finish(bus, long_only::<S>(if is_faster { 2 } else { 4 }))
}

/// `ADDA`, `SUBA` and `CMPA`, which are always long: `p n2` or `p n4`.
#[inline(always)]
pub fn to_address<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let source = S::sign_extend(cpu.source::<B, S, M>(bus, opcode)?);
    apply_to_address::<O>(cpu, ax(opcode), source);
    let is_faster = O::COMPARES || S::IS_LONG && Mode::of::<M>(opcode).is_memory();
    cpu.finish(bus, if is_faster { 2 } else { 4 })
}

/// Arithmetic on an address register leaves the flags alone, except for `CMPA`.
#[inline(always)]
fn apply_to_address<O: BinaryOperation>(cpu: &mut M68000, register: usize, source: u32) {
    let destination = cpu.registers[register];
    if O::COMPARES {
        O::apply::<Long>(&mut cpu.flags, destination, source);
    } else {
        cpu.registers[register] = O::apply::<Long>(&mut Default::default(), destination, source);
    }
}

/// Applies `source` to the operand in the opcode's low six bits.
#[inline(always)]
fn apply<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
    source: u32,
) -> Outcome {
    if O::COMPARES {
        let destination = cpu.source::<B, S, M>(bus, opcode)?;
        O::apply::<S>(&mut cpu.flags, destination, source);
        cpu.finish(bus, long_only::<S>(if Mode::of::<M>(opcode).is_register() { 2 } else { 0 }))
    } else {
        cpu.modify::<B, S, M>(bus, opcode, long_only::<S>(4), |cpu, destination| {
            O::apply::<S>(&mut cpu.flags, destination, source)
        })
    }
}

/// `ADD`, `SUB`, `AND`, `OR` and `EOR` from a data register.
#[inline(always)]
pub fn from_register<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    apply::<B, O, S, M>(cpu, bus, opcode, cpu.registers[dx(opcode)])
}

/// `ADDI`, `SUBI`, `ANDI`, `ORI`, `EORI` and `CMPI`.
#[inline(always)]
pub fn from_immediate<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let source = cpu.immediate::<B, S>(bus);
    apply::<B, O, S, M>(cpu, bus, opcode, source)
}

/// `ADDQ` and `SUBQ`.
#[inline(always)]
pub fn from_quick<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    apply::<B, O, S, M>(cpu, bus, opcode, quick_immediate(opcode))
}

/// `ADDQ` and `SUBQ` to an address register: `p n4`.
#[inline(always)]
pub fn quick_to_address<B: InstructionBus, O: BinaryOperation>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    apply_to_address::<O>(cpu, ay(opcode), quick_immediate(opcode));
    cpu.finish(bus, 4)
}

/// Whether the opcode is `ABCD` or `SBCD` rather than `ADDX` or `SUBX`.
#[inline(always)]
fn is_decimal(opcode: u16) -> bool {
    opcode & 0x1000 == 0
}

/// `ADDX`, `SUBX`, `ABCD` and `SBCD` between registers: `p`.
#[inline(always)]
pub fn extended_registers<B: InstructionBus, O: BinaryOperation, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let result =
        O::apply::<S>(&mut cpu.flags, cpu.registers[dx(opcode)], cpu.registers[dy(opcode)]);
    cpu.set_register::<S>(dx(opcode), result);
    cpu.finish(bus, if S::IS_BYTE && is_decimal(opcode) { 2 } else { long_only::<S>(4) })
}

/// `ADDX`, `SUBX`, `ABCD` and `SBCD` between `-(Ay)` and `-(Ax)`: `n2 r r p w`, or
/// `n2 r r r r w p w` with the low words first.
#[inline(always)]
pub fn extended_memory<B: InstructionBus, O: BinaryOperation, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    bus.idle(2);
    let source = read_predecrement::<B, S>(cpu, bus, ay(opcode))?;
    if !S::IS_LONG {
        bus.sample_interrupts(cpu);
    }
    let destination = read_predecrement::<B, S>(cpu, bus, ax(opcode))?;
    let result = O::apply::<S>(&mut cpu.flags, destination, source);
    let operand = MemoryOperand::data(cpu.registers[ax(opcode)], 0);
    if S::IS_LONG {
        bus.sample_interrupts(cpu);
        bus.write_operand::<Word>(cpu, operand.offset(2), result)?;
        cpu.advance_queue(bus);
        bus.write_operand::<Word>(cpu, operand, result >> 16)
    } else {
        cpu.advance_queue(bus);
        bus.write_operand::<S>(cpu, operand, result)
    }
}

fn read_predecrement<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    register: usize,
) -> Outcome<u32> {
    let operand =
        MemoryOperand::data(cpu.registers[register].wrapping_sub(stride::<S>(register)), 2);
    if S::IS_LONG {
        let low = bus.read_operand::<Word>(cpu, operand.offset(2))?;
        cpu.registers[register] = operand.address;
        Ok(bus.read_operand::<Word>(cpu, operand)? << 16 | low)
    } else {
        cpu.registers[register] = operand.address;
        bus.read_operand::<S>(cpu, operand)
    }
}

/// `CMPM`: `r r p`. The source's register is incremented before each word is read, and the
/// destination's at the end.
#[inline(always)]
pub fn compare_memory<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let (from, to) = (ay(opcode), ax(opcode));
    let address = cpu.registers[from];
    cpu.registers[from] = address.wrapping_add(stride::<S>(from).min(2));
    let source = bus.read_operand::<S>(cpu, MemoryOperand::data(address, 2))?;
    cpu.registers[from] = address.wrapping_add(stride::<S>(from));
    bus.sample_interrupts(cpu);
    let destination = bus.read_operand::<S>(cpu, MemoryOperand::data(cpu.registers[to], 2))?;
    cpu.registers[to] = cpu.registers[to].wrapping_add(stride::<S>(to));
    Cmp::apply::<S>(&mut cpu.flags, destination, source);
    cpu.finish_sampled(bus)
}

/// `NEG`, `NEGX` and `NBCD`: a subtraction from zero.
#[inline(always)]
pub fn negate<B: InstructionBus, O: BinaryOperation, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let is_decimal = S::IS_BYTE && opcode & 0x0800 != 0;
    let clocks = if is_decimal { 2 } else { long_only::<S>(2) };
    cpu.modify::<B, S, M>(bus, opcode, clocks, |cpu, value| O::apply::<S>(&mut cpu.flags, 0, value))
}

/// `NOT`
#[inline(always)]
pub fn not<B: InstructionBus, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    cpu.modify::<B, S, M>(bus, opcode, long_only::<S>(2), |cpu, value| {
        Eor::apply::<S>(&mut cpu.flags, value, u32::MAX)
    })
}

/// `CLR`
#[inline(always)]
pub fn clear<B: InstructionBus, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    cpu.overwrite::<B, S, M>(bus, opcode, long_only::<S>(2), 0)?;
    cpu.flags.set_logical::<S>(0);
    Ok(())
}

/// `TST`: `p`.
#[inline(always)]
pub fn test<B: InstructionBus, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let value = cpu.source::<B, S, M>(bus, opcode)?;
    cpu.flags.set_logical::<S>(value);
    cpu.finish(bus, 0)
}
