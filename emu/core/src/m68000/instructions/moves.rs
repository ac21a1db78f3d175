//! Instructions that move data.

use std::hint::cold_path;

use super::prelude::*;

/// `MOVE` to a data register: `p`.
#[inline(always)]
pub fn to_register<B: InstructionBus, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let value = cpu.source::<B, S, M>(bus, opcode)?;
    cpu.set_register::<S>(dx(opcode), value);
    cpu.flags.set_logical::<S>(value);
    cpu.finish(bus, 0)
}

/// `MOVEA`: `p`.
#[inline(always)]
pub fn to_address<B: InstructionBus, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    cpu.registers[ax(opcode)] = S::sign_extend(cpu.source::<B, S, M>(bus, opcode)?);
    cpu.finish(bus, 0)
}

/// `MOVE` to memory, in the addressing mode numbered `TO`.
#[inline(always)]
pub fn to_memory<B: InstructionBus, const TO: u8, S: Size, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let value = cpu.source::<B, S, M>(bus, opcode)?;
    let (from, to) = (Mode::of::<M>(opcode), Mode::of::<TO>(opcode));
    let register = ax(opcode);
    let base = cpu.registers[register];

    // With a source in memory, a long address is used while its low word is still in the queue.
    let fetches_late = to == Mode::AbsoluteLong && from.is_memory();
    let operand = match to {
        Mode::Indirect | Mode::PostIncrement => MemoryOperand::data(base, 2),
        Mode::PreDecrement => return to_predecrement::<B, S>(cpu, bus, register, value),
        Mode::AbsoluteLong => {
            let address = cpu.extension_word(bus) << 16 | u32::from(cpu.queue.next_word);
            if !fetches_late {
                cpu.extension_word(bus);
            }
            MemoryOperand::data(address, 0)
        }
        _ => {
            let address = match to {
                Mode::Indexed => {
                    bus.idle(2);
                    cpu.indexed(base)
                }
                Mode::Displacement => cpu.displaced(base),
                _ => cpu.displaced(0),
            };
            cpu.extension_word(bus);
            MemoryOperand::data(address, 0)
        }
    };

    if S::IS_LONG && operand.is_odd() {
        cold_path();
        set_flags_until_fault(cpu, from, to, value);
    } else {
        cpu.flags.set_logical::<S>(value);
    }
    // These forms latch the interrupt pins with their last write. So if that write enables an
    // interrupt, or the one before it does, one more instruction runs.
    let samples_early = match to {
        Mode::PostIncrement => true,
        Mode::Indirect | Mode::Displacement | Mode::Indexed => S::IS_LONG && !from.is_memory(),
        _ => false,
    };
    if samples_early {
        cpu.write_and_sample::<B, S>(bus, operand, value)?;
        if to == Mode::PostIncrement {
            cpu.registers[register] = base.wrapping_add(stride::<S>(register));
        }
        return cpu.finish_sampled(bus);
    }
    bus.write_operand::<S>(cpu, operand, value)?;
    if fetches_late {
        cpu.extension_word(bus);
    }
    cpu.finish(bus, 0)
}

/// `MOVE` to `-(An)`: `p w`.
#[inline(always)]
fn to_predecrement<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    register: usize,
    value: u32,
) -> Outcome {
    let operand =
        MemoryOperand::data(cpu.registers[register].wrapping_sub(stride::<S>(register)), 0);
    cpu.flags.set_logical::<S>(value);
    cpu.prefetch(bus);
    if !S::IS_LONG {
        // This write is the last step, so an address error stacks the next instruction's opcode.
        cpu.current_opcode = cpu.queue.opcode;
        cpu.update_address_register(bus, register, operand.address);
    }
    bus.write_operand_low_first::<S>(cpu, operand, value)?;
    cpu.registers[register] = operand.address;
    Ok(())
}

/// Sets the flags as far as a `MOVE.L` has set them when its first write raises an address error.
/// The ALU has 16 bits, so the flags take two steps, and the addressing modes decide whether that
/// write comes before, between or after them.
#[inline(always)]
fn set_flags_until_fault(cpu: &mut M68000, from: Mode, to: Mode, value: u32) {
    match (to, from.is_memory()) {
        (Mode::Indirect | Mode::PostIncrement, false) => {}
        (Mode::Indirect | Mode::PostIncrement | Mode::AbsoluteLong, true) => {
            cpu.flags.set_logical::<Word>(value);
        }
        (Mode::Displacement | Mode::Indexed, false) => {
            cpu.flags.set_negative_and_zero::<Word>(value >> 16);
        }
        _ => cpu.flags.set_logical::<Long>(value),
    }
}

/// `MOVEQ`: `p`.
#[inline(always)]
pub fn move_quick<B: InstructionBus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let value = Byte::sign_extend(opcode.into());
    cpu.registers[dx(opcode)] = value;
    cpu.flags.set_logical::<Long>(value);
    cpu.finish(bus, 0)
}

/// The numbers of the bits that are set, lowest first.
#[inline(always)]
fn set_bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize & 15);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Returns the register mask of a `MOVEM` and its first address. For `(An)+` and `-(An)` the caller
/// updates the address register, once all the words are moved.
#[inline(always)]
fn begin_movem<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome<(u32, MemoryOperand)> {
    let mask = cpu.extension_word(bus);
    // A word takes four clocks, and the fifth is a margin for wait states.
    bus.reserve_clocks(mask.count_ones() * S::BYTES / 2 * 5)?;
    let operand = match Mode::of::<ANY>(opcode) {
        Mode::PostIncrement | Mode::PreDecrement => {
            MemoryOperand::data(cpu.registers[ay(opcode)], 2)
        }
        // `MOVEM` may load its own index register, which a speculative bus could not restore.
        Mode::Indexed | Mode::PcIndexed if B::SPECULATIVE => return Err(Aborted),
        _ => MemoryOperand { pc_lead: 2, ..cpu.effective_address::<B, Word, ANY>(bus, opcode) },
    };
    bus.save_register(ay(opcode), cpu.registers[ay(opcode)]);
    Ok((mask, operand))
}

/// `MOVEM` to memory: `p`, the address, a `w` for each word, `p`.
#[inline(always)]
pub fn store_multiple<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let (mask, mut operand) = begin_movem::<B, S>(cpu, bus, opcode)?;
    if Mode::of::<ANY>(opcode) == Mode::PreDecrement {
        for bit in set_bits(mask) {
            operand = operand.offset(-(S::BYTES as i32));
            bus.write_operand_low_first::<S>(cpu, operand, cpu.registers[15 - bit])?;
        }
        cpu.registers[ay(opcode)] = operand.address;
    } else {
        for register in set_bits(mask) {
            bus.write_operand::<S>(cpu, operand, cpu.registers[register])?;
            operand = operand.offset(S::BYTES as i32);
        }
    }
    cpu.finish(bus, 0)
}

/// `MOVEM` to registers: `p`, the address, an `r` for each word and one more that is thrown away,
/// `p`.
#[inline(always)]
pub fn load_multiple<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let (mask, mut operand) = begin_movem::<B, S>(cpu, bus, opcode)?;
    for register in set_bits(mask) {
        cpu.registers[register] = S::sign_extend(bus.read_operand::<S>(cpu, operand)?);
        operand = operand.offset(S::BYTES as i32);
    }
    bus.dummy_read_operand::<Word>(cpu, operand)?;
    if Mode::of::<ANY>(opcode) == Mode::PostIncrement {
        cpu.registers[ay(opcode)] = operand.address;
    }
    cpu.finish(bus, 0)
}

/// `MOVEP`, to or from every other byte: `p`, an `r` or a `w` for each byte, `p`.
#[inline(always)]
pub fn move_peripheral<B: InstructionBus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let to_memory = opcode & 0x80 != 0;
    let mut operand = cpu.effective_address::<B, Byte, { Mode::Displacement as u8 }>(bus, opcode);
    let mut value = 0;
    for byte in (0..S::BYTES).rev() {
        if to_memory {
            bus.write_operand::<Byte>(cpu, operand, cpu.registers[dx(opcode)] >> (8 * byte))?;
        } else {
            if byte == 0 {
                bus.sample_interrupts(cpu);
            }
            value = value << 8 | bus.read_operand::<Byte>(cpu, operand)?;
        }
        operand = operand.offset(2);
    }
    if to_memory {
        return cpu.finish(bus, 0);
    }
    cpu.set_register::<S>(dx(opcode), value);
    cpu.finish_sampled(bus)
}

/// The effective address of `LEA` or `PEA`. Indexing takes two more clocks than before a read.
#[inline(always)]
fn address_only<B: InstructionBus, const M: u8>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> u32 {
    let operand = cpu.effective_address::<B, Long, M>(bus, opcode);
    if matches!(Mode::of::<M>(opcode), Mode::Indexed | Mode::PcIndexed) {
        bus.idle(2);
    }
    operand.address
}

/// `LEA`: `p`.
#[inline(always)]
pub fn load_address<B: InstructionBus, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    cpu.registers[ax(opcode)] = address_only::<B, M>(cpu, bus, opcode);
    cpu.finish(bus, 0)
}

/// `PEA`: `p w w`, but `w w p` for an absolute address.
#[inline(always)]
pub fn push_address<B: InstructionBus, const M: u8>(
    cpu: &mut M68000,
    bus: &mut B,
    opcode: u16,
) -> Outcome {
    let address = address_only::<B, M>(cpu, bus, opcode);
    if matches!(Mode::of::<M>(opcode), Mode::AbsoluteShort | Mode::AbsoluteLong) {
        cpu.push(bus, address)?;
        cpu.finish(bus, 0)
    } else {
        cpu.prefetch(bus);
        cpu.push(bus, address)
    }
}

/// `LINK`: `p w w p`.
#[inline(always)]
pub fn link<B: InstructionBus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let displacement = Word::sign_extend(cpu.extension_word(bus));
    bus.sample_interrupts(cpu);
    cpu.push(bus, cpu.registers[ay(opcode)])?;
    cpu.registers[ay(opcode)] = cpu.registers[SP];
    cpu.registers[SP] = cpu.registers[SP].wrapping_add(displacement);
    cpu.finish_sampled(bus)
}

/// `UNLK`: `r r p`.
#[inline(always)]
pub fn unlink<B: InstructionBus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let frame = cpu.registers[ay(opcode)];
    let saved = cpu.read_long_and_sample(bus, MemoryOperand::data(frame, 2))?;
    cpu.registers[SP] = frame.wrapping_add(4);
    cpu.registers[ay(opcode)] = saved;
    cpu.finish_sampled(bus)
}

/// `EXG`: `p n2`.
#[inline(always)]
pub fn exchange<B: InstructionBus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let both_address_registers = opcode & 0xF8 == 0x48;
    let first = if both_address_registers { ax(opcode) } else { dx(opcode) };
    cpu.registers.swap(first, ry(opcode));
    cpu.finish(bus, 2)
}

/// `SWAP`: `p`.
#[inline(always)]
pub fn swap<B: InstructionBus>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let value = cpu.registers[dy(opcode)].rotate_left(16);
    cpu.registers[dy(opcode)] = value;
    cpu.flags.set_logical::<Long>(value);
    cpu.finish(bus, 0)
}

/// `EXT`, to the size `S` from the one below: `p`.
#[inline(always)]
pub fn extend<B: InstructionBus, S: Size>(cpu: &mut M68000, bus: &mut B, opcode: u16) -> Outcome {
    let value = cpu.registers[dy(opcode)];
    let value = if S::IS_LONG { Word::sign_extend(value) } else { Byte::sign_extend(value) };
    cpu.set_register::<S>(dy(opcode), value);
    cpu.flags.set_logical::<S>(value);
    cpu.finish(bus, 0)
}
