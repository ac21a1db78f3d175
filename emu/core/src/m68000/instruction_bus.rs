//! The bus as an instruction sees it: whole operands, jumps, and the prefetch that ends it.
//!
//! Instructions are written against [`InstructionBus`], and every [`Bus`] is one. The
//! implementation here splits each operand into word cycles in the chip's order, and raises an
//! address error for a word at an odd address. The only other implementations are optimisations, in
//! [`fast_path`](crate::fast_path), which thereby runs the same source for each instruction.

use super::bus::{ADDRESS_MASK, Bus, FunctionCode, Lanes};
use super::exceptions::AddressError;
use super::size::Size;
use super::{Aborted, M68000, Outcome};

/// An operand in memory.
#[derive(Clone, Copy)]
pub struct MemoryOperand {
    /// The effective address, with all its 32 bits.
    pub address: u32,
    /// The address is relative to the PC, so the operand is read as program, not as data.
    pub in_program: bool,
    /// How many bytes the chip's PC register is ahead of the prefetch queue during the access. The
    /// microcode updates the PC when it has the time, and an address error stacks it as it stands.
    pub pc_lead: i8,
}

impl MemoryOperand {
    #[inline(always)]
    pub fn data(address: u32, pc_lead: i8) -> Self {
        Self { address, in_program: false, pc_lead }
    }

    #[inline(always)]
    pub fn offset(self, bytes: i32) -> Self {
        Self { address: self.address.wrapping_add_signed(bytes), ..self }
    }

    #[inline(always)]
    pub fn is_odd(self) -> bool {
        self.address & 1 != 0
    }

    /// Whether an access of this size would raise an address error.
    #[inline(always)]
    pub fn is_misaligned<S: Size>(self) -> bool {
        !S::IS_BYTE && self.is_odd()
    }

    /// The address as the pins A23 to A1 show it.
    #[inline(always)]
    pub fn bus_address(self) -> u32 {
        self.address & ADDRESS_MASK & !1
    }

    #[inline(always)]
    pub fn lanes<S: Size>(self) -> Lanes {
        if S::IS_BYTE { Lanes::of_byte(self.address) } else { Lanes::Both }
    }

    /// Picks a byte operand out of the word on the data bus.
    #[inline(always)]
    pub fn byte_of(self, data: u16) -> u32 {
        u32::from(if self.is_odd() { data & 0xFF } else { data >> 8 })
    }
}

/// The accesses that instructions are made of. An `Err` abandons the instruction.
pub trait InstructionBus {
    /// Whether the bus may decline an access, so that the instruction is run again on a [`Bus`].
    const SPECULATIVE: bool = false;

    /// `n`: as [`Bus::idle`].
    fn idle(&mut self, clocks: u32);

    /// `p`: as [`Bus::fetch`].
    fn fetch(&mut self, address: u32, code: FunctionCode) -> u16;

    /// `p`, then `idle_clocks` off the bus. This is an instruction's last fetch, which moves the
    /// next opcode to the front of the queue. The same step of the microcode latches the interrupt
    /// pins.
    fn last_prefetch(&mut self, cpu: &mut M68000, idle_clocks: u32);

    /// Latches the interrupt pins, for an instruction that does so before its last prefetch. It then
    /// ends with [`finish_sampled`](M68000::finish_sampled).
    ///
    /// Which instructions do, and where, was measured on the Nuked-MD model, by the least time from
    /// a change of the pins to the exception.
    fn sample_interrupts(&mut self, cpu: &mut M68000);

    /// Announces that the next fetch is from `target`. If `target` is odd, the address error stacks
    /// `stacked_pc`.
    fn begin_jump(&mut self, cpu: &mut M68000, target: u32, stacked_pc: u32) -> Outcome;

    /// `r`, or `r r` with the high word first.
    fn read_operand<S: Size>(&mut self, cpu: &mut M68000, at: MemoryOperand) -> Outcome<u32>;

    /// `r` or `r r`, whose data the processor throws away.
    fn dummy_read_operand<S: Size>(&mut self, cpu: &mut M68000, at: MemoryOperand) -> Outcome;

    /// `w`, or `w w` with the high word first.
    fn write_operand<S: Size>(
        &mut self,
        cpu: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome;

    /// `w`, or `w w` with the low word first. The chip uses this order after a read of the same
    /// operand, and when it stores downwards through memory.
    fn write_operand_low_first<S: Size>(
        &mut self,
        cpu: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome;

    /// Announces that the instruction needs `clocks` more than most do before its last prefetch. A
    /// speculative bus declines if an interrupt could arrive by then.
    #[inline(always)]
    fn reserve_clocks(&mut self, _clocks: u32) -> Outcome {
        Ok(())
    }

    /// Announces that the instruction will end with `clocks` off the bus, which may be more than a
    /// multiplication takes. A speculative bus declines a pause that it could not count.
    #[inline(always)]
    fn announce_long_pause(&mut self, _clocks: u32) -> Outcome {
        Ok(())
    }

    /// Announces the old value of an address register that changes before the instruction's last
    /// access. A speculative bus restores the value if it declines that access.
    #[inline(always)]
    fn save_register(&mut self, _register: usize, _value: u32) {}
}

impl<B: Bus> InstructionBus for B {
    #[inline(always)]
    fn idle(&mut self, clocks: u32) {
        Bus::idle(self, clocks);
    }

    #[inline(always)]
    fn fetch(&mut self, address: u32, code: FunctionCode) -> u16 {
        Bus::fetch(self, address, code)
    }

    // Every handler ends with this, so inlining it would only cost compile time.
    #[inline(never)]
    fn last_prefetch(&mut self, cpu: &mut M68000, idle_clocks: u32) {
        cpu.sample_interrupts(self);
        cpu.advance_queue(self);
        if idle_clocks != 0 {
            Bus::idle(self, idle_clocks);
        }
    }

    #[inline(always)]
    fn sample_interrupts(&mut self, cpu: &mut M68000) {
        cpu.sample_interrupts(self);
    }

    #[inline(always)]
    fn begin_jump(&mut self, cpu: &mut M68000, target: u32, stacked_pc: u32) -> Outcome {
        if target & 1 != 0 { Err(misaligned_jump(cpu, self, target, stacked_pc)) } else { Ok(()) }
    }

    #[inline(always)]
    fn read_operand<S: Size>(&mut self, cpu: &mut M68000, at: MemoryOperand) -> Outcome<u32> {
        check_alignment::<B, S>(cpu, self, at, None)?;
        let code = cpu.function_code(at.in_program);
        let first = self.read(at.bus_address(), at.lanes::<S>(), code);
        Ok(if S::IS_BYTE {
            at.byte_of(first)
        } else if S::IS_LONG {
            let second = self.read(at.offset(2).bus_address(), Lanes::Both, code);
            u32::from(first) << 16 | u32::from(second)
        } else {
            u32::from(first)
        })
    }

    #[inline(always)]
    fn dummy_read_operand<S: Size>(&mut self, cpu: &mut M68000, at: MemoryOperand) -> Outcome {
        check_alignment::<B, S>(cpu, self, at, None)?;
        let code = cpu.function_code(at.in_program);
        self.dummy_read(at.bus_address(), at.lanes::<S>(), code);
        if S::IS_LONG {
            self.dummy_read(at.offset(2).bus_address(), Lanes::Both, code);
        }
        Ok(())
    }

    #[inline(always)]
    fn write_operand<S: Size>(
        &mut self,
        cpu: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome {
        let first = match S::BYTES {
            1 => (value as u16 & 0xFF) * 0x0101,
            2 => value as u16,
            _ => (value >> 16) as u16,
        };
        check_alignment::<B, S>(cpu, self, at, Some(first))?;
        let code = cpu.function_code(false);
        self.write(at.bus_address(), at.lanes::<S>(), code, first);
        if S::IS_LONG {
            self.write(at.offset(2).bus_address(), Lanes::Both, code, value as u16);
        }
        Ok(())
    }

    #[inline(always)]
    fn write_operand_low_first<S: Size>(
        &mut self,
        cpu: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome {
        if !S::IS_LONG {
            return self.write_operand::<S>(cpu, at, value);
        }
        check_alignment::<B, S>(cpu, self, at.offset(2), Some(value as u16))?;
        let code = cpu.function_code(false);
        self.write(at.offset(2).bus_address(), Lanes::Both, code, value as u16);
        self.write(at.bus_address(), Lanes::Both, code, (value >> 16) as u16);
        Ok(())
    }
}

/// Takes an address error if the operand is misaligned. `data` is the word that was to be written.
#[inline(always)]
fn check_alignment<B: Bus, S: Size>(
    cpu: &mut M68000,
    bus: &mut B,
    at: MemoryOperand,
    data: Option<u16>,
) -> Outcome {
    if at.is_misaligned::<S>() { Err(misaligned_operand(cpu, bus, at, data)) } else { Ok(()) }
}

// The two functions below are out of line so that no handler has an `AddressError` on its stack,
// which would keep it from ending in a tail call.

#[cold]
#[inline(never)]
fn misaligned_operand<B: Bus>(
    cpu: &mut M68000,
    bus: &mut B,
    at: MemoryOperand,
    data: Option<u16>,
) -> Aborted {
    let stacked_pc = cpu.queue.address.wrapping_add_signed(at.pc_lead.into());
    let MemoryOperand { address, in_program, .. } = at;
    cpu.take_address_error(bus, AddressError { address, in_program, data, stacked_pc })
}

#[cold]
#[inline(never)]
fn misaligned_jump<B: Bus>(cpu: &mut M68000, bus: &mut B, target: u32, stacked_pc: u32) -> Aborted {
    cpu.take_address_error(bus, AddressError::fetch(target, stacked_pc))
}
