//! The sequences of bus cycles that many instructions share: prefetches, jumps and the stack.

use super::bus::{ADDRESS_MASK, FunctionCode};
use super::instruction_bus::{InstructionBus, MemoryOperand};
use super::size::{Long, Size, Word};
use super::{M68000, Outcome, SP};

impl M68000 {
    #[inline(always)]
    pub(super) fn function_code(&self, in_program: bool) -> FunctionCode {
        match (self.supervisor, in_program) {
            (false, false) => FunctionCode::UserData,
            (false, true) => FunctionCode::UserProgram,
            (true, false) => FunctionCode::SupervisorData,
            (true, true) => FunctionCode::SupervisorProgram,
        }
    }

    /// `p`: fetches the word at an even address into the back of the queue.
    #[inline(always)]
    pub(super) fn fetch_from<B: InstructionBus>(&mut self, bus: &mut B, address: u32) {
        self.queue.address = address;
        self.queue.next_word = bus.fetch(address & ADDRESS_MASK, self.function_code(true));
    }

    /// `p`: takes an extension word from the queue, and fetches the word after it.
    #[inline(always)]
    pub(super) fn extension_word<B: InstructionBus>(&mut self, bus: &mut B) -> u32 {
        let word = self.queue.next_word;
        self.fetch_from(bus, self.queue.address.wrapping_add(2));
        u32::from(word)
    }

    /// `p`: moves the next opcode to the front of the queue, and fetches the word after it.
    #[inline(always)]
    pub(crate) fn advance_queue<B: InstructionBus>(&mut self, bus: &mut B) {
        self.queue.opcode = self.extension_word(bus) as u16;
    }

    /// `p` or `p p`: an operand in the instruction itself.
    #[inline(always)]
    pub(super) fn immediate<B: InstructionBus, S: Size>(&mut self, bus: &mut B) -> u32 {
        let first = self.extension_word(bus);
        if S::IS_LONG { first << 16 | self.extension_word(bus) } else { first }
    }

    /// `p`: the [last prefetch](InstructionBus::last_prefetch), for an instruction that still has
    /// work to do after it.
    #[inline(always)]
    pub(super) fn prefetch<B: InstructionBus>(&mut self, bus: &mut B) {
        bus.last_prefetch(self, 0);
    }

    /// `p`, then `idle_clocks` off the bus: how most instructions end.
    #[inline(always)]
    pub(super) fn finish<B: InstructionBus>(&mut self, bus: &mut B, idle_clocks: u32) -> Outcome {
        bus.last_prefetch(self, idle_clocks);
        Ok(())
    }

    /// `p`: the end of an instruction that has already latched the interrupt pins.
    #[inline(always)]
    pub(super) fn finish_sampled<B: InstructionBus>(&mut self, bus: &mut B) -> Outcome {
        self.advance_queue(bus);
        Ok(())
    }

    /// `w` or `w w`, with the interrupt pins latched as the last one begins.
    #[inline(always)]
    pub(super) fn write_and_sample<B: InstructionBus, S: Size>(
        &mut self,
        bus: &mut B,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome {
        if S::IS_LONG && !B::SPECULATIVE {
            bus.write_operand::<Word>(self, at, value >> 16)?;
            bus.sample_interrupts(self);
            return bus.write_operand::<Word>(self, at.offset(2), value);
        }
        bus.sample_interrupts(self);
        bus.write_operand::<S>(self, at, value)
    }

    /// `r r`, with the interrupt pins latched as the second one begins.
    #[inline(always)]
    pub(super) fn read_long_and_sample<B: InstructionBus>(
        &mut self,
        bus: &mut B,
        at: MemoryOperand,
    ) -> Outcome<u32> {
        if B::SPECULATIVE {
            return bus.read_operand::<Long>(self, at);
        }
        let high = bus.read_operand::<Word>(self, at)?;
        bus.sample_interrupts(self);
        Ok(high << 16 | bus.read_operand::<Word>(self, at.offset(2))?)
    }

    /// `p`: the first fetch at the target of a jump. An odd target stacks `stacked_pc`.
    #[inline(always)]
    pub(super) fn begin_branch<B: InstructionBus>(
        &mut self,
        bus: &mut B,
        target: u32,
        stacked_pc: u32,
    ) -> Outcome {
        bus.begin_jump(self, target, stacked_pc)?;
        self.fetch_from(bus, target);
        Ok(())
    }

    /// `p p`: refills the queue from `target`.
    #[inline(always)]
    pub(super) fn branch<B: InstructionBus>(
        &mut self,
        bus: &mut B,
        target: u32,
        stacked_pc: u32,
    ) -> Outcome {
        self.begin_branch(bus, target, stacked_pc)?;
        self.finish(bus, 0)
    }

    /// `w w`: pushes a long word.
    #[inline(always)]
    pub(super) fn push<B: InstructionBus>(&mut self, bus: &mut B, value: u32) -> Outcome {
        self.update_address_register(bus, SP, self.registers[SP].wrapping_sub(4));
        bus.write_operand::<Long>(self, MemoryOperand::data(self.registers[SP], 0), value)
    }

    /// `r` or `r r`: pops a word or a long word.
    #[inline(always)]
    pub(super) fn pop<B: InstructionBus, S: Size>(&mut self, bus: &mut B) -> Outcome<u32> {
        let top = self.registers[SP];
        let value = bus.read_operand::<S>(self, MemoryOperand::data(top, 0))?;
        self.update_address_register(bus, SP, top.wrapping_add(S::BYTES));
        Ok(value)
    }
}
