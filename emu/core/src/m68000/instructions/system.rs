//! The status register, the supervisor's instructions, and traps.

use super::super::Activity;
use super::super::alu::BinaryOperation;
use super::super::status::Flags;
use super::prelude::*;

fn require_supervisor<B: Bus>(cpu: &mut M68000, bus: &mut B) -> Outcome {
    if cpu.supervisor { Ok(()) } else { cpu.reject_instruction(bus, vector::PRIVILEGE_VIOLATION) }
}

/// Sets the flags (a byte) or the whole status register (a word). `p p`: the word in the queue is
/// fetched again, as it may have come from the other mode's memory.
fn set_status<B: Bus, S: Size>(cpu: &mut M68000, bus: &mut B, value: u32) -> Outcome {
    if S::IS_BYTE {
        cpu.flags = Flags::from_bits(value as u16);
    } else {
        cpu.set_sr(value as u16);
    }
    cpu.fetch_from(bus, cpu.queue.address);
    cpu.finish(bus, 0)
}

/// `MOVE` to `CCR` (a byte) or `SR` (a word): `n4 p p`. Both read a word.
#[inline(always)]
pub fn move_to_status<B: Bus, S: Size>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    if !S::IS_BYTE {
        require_supervisor(cpu, bus)?;
    }
    let value = cpu.source::<B, Word, ANY>(bus, opcode)?;
    bus.idle(4);
    set_status::<B, S>(cpu, bus, value)
}

/// `ANDI`, `ORI` and `EORI` to `CCR` (a byte) or `SR` (a word): `p n8 p p`.
#[inline(always)]
pub fn change_status<B: Bus, O: BinaryOperation, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    _opcode: u16,
) -> Outcome {
    if !S::IS_BYTE {
        require_supervisor(cpu, bus)?;
    }
    let source = cpu.extension_word(bus);
    let value = O::apply::<S>(&mut Flags::default(), cpu.sr().into(), source);
    bus.idle(8);
    set_status::<B, S>(cpu, bus, value)
}

/// `MOVE` from `SR`, which on the 68000 is not privileged.
#[inline(always)]
pub fn move_from_status<B: Bus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    cpu.overwrite::<B, Word, ANY>(bus, opcode, 2, cpu.sr().into())
}

/// `MOVE` to or from `USP`: `p`.
#[inline(always)]
pub fn move_user_stack<B: Bus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    require_supervisor(cpu, bus)?;
    if opcode & 8 != 0 {
        cpu.registers[ay(opcode)] = cpu.usp();
    } else {
        cpu.set_usp(cpu.registers[ay(opcode)]);
    }
    cpu.finish(bus, 0)
}

/// `RTE`: `r r r p p`.
#[inline(always)]
pub fn return_from_exception<B: Bus>(cpu: &mut M68000, bus: &mut B, _opcode: u16) -> Outcome {
    require_supervisor(cpu, bus)?;
    let status = cpu.pop::<B, Word>(bus)?;
    let target = cpu.pop::<B, Long>(bus)?;
    cpu.set_sr(status as u16);
    cpu.branch(bus, target, cpu.queue.address)
}

/// `STOP`: `n4`. Even an interrupt that is already there is latched only by the step after this.
#[inline(always)]
pub fn stop<B: Bus>(cpu: &mut M68000, bus: &mut B, _opcode: u16) -> Outcome {
    require_supervisor(cpu, bus)?;
    cpu.set_sr(cpu.queue.next_word);
    cpu.activity = Activity::Stopped;
    cpu.needs_checks = true;
    bus.idle(4);
    Ok(())
}

/// `RESET`: `n4`, the pulse, `p`.
#[inline(always)]
pub fn reset<B: Bus>(cpu: &mut M68000, bus: &mut B, _opcode: u16) -> Outcome {
    require_supervisor(cpu, bus)?;
    bus.idle(4);
    bus.reset_devices();
    cpu.finish(bus, 0)
}

/// `NOP`: `p`.
#[inline(always)]
pub fn no_operation<B: InstructionBus>(cpu: &mut M68000, bus: &mut B, _opcode: u16) -> Outcome {
    cpu.finish(bus, 0)
}

/// `TRAP`: `n4`, then the exception.
#[inline(always)]
pub fn trap<B: Bus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    bus.idle(4);
    cpu.trap(bus, vector::TRAPS + (opcode & 15) as u8, cpu.queue.address)
}

/// `TRAPV`: `p`, then the exception if V is set.
#[inline(always)]
pub fn trap_on_overflow<B: Bus>(cpu: &mut M68000, bus: &mut B, _opcode: u16) -> Outcome {
    if !cpu.flags.overflow {
        return cpu.finish(bus, 0);
    }
    // The microcode has raised the S bit by the time that it makes the fetch.
    let supervisor = std::mem::replace(&mut cpu.supervisor, true);
    cpu.prefetch(bus);
    cpu.supervisor = supervisor;
    cpu.trap(bus, vector::TRAPV, cpu.pc())
}

/// `CHK`: `n6 p` if the register is in bounds. The exception follows `n8` if subtracting the
/// register from the bound goes below zero or overflows, and `n10` if only the register is
/// negative.
#[inline(always)]
pub fn check_bounds<B: Bus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let bound = cpu.source::<B, Word, ANY>(bus, opcode)? as i16;
    let value = cpu.registers[dx(opcode)] as i16;
    cpu.flags.set_logical::<Word>(value as u32);
    if bound.checked_sub(value).is_none_or(i16::is_negative) {
        bus.idle(8);
    } else if value < 0 {
        bus.idle(10);
    } else {
        bus.idle(6);
        return cpu.finish(bus, 0);
    }
    cpu.trap(bus, vector::CHK, cpu.queue.address)
}

/// `ILLEGAL`, and every opcode that is no instruction.
#[inline(always)]
pub fn illegal<B: Bus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let vector = match opcode >> 12 {
        0xA => vector::LINE_A,
        0xF => vector::LINE_F,
        _ => vector::ILLEGAL_INSTRUCTION,
    };
    cpu.reject_instruction(bus, vector)
}
