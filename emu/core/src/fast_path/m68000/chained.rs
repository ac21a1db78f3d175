//! Chained handlers, or threaded code: each handler ends with a tail call to the next
//! instruction's.
//!
//! A host predicts an indirect jump in each handler better than one jump in a loop for all of them.
//! The handlers make every bus cycle in its order, through [direct access](DirectBus).

use std::hint::cold_path;

use crate::fast_path::SPECIALISED;
use crate::fast_path::direct_access::DirectBus;
use crate::m68000::{
    self, ADDRESS_MASK, Decoder, DispatchMode, FunctionCode, InstructionBus, M68000, MemoryOperand,
    OnBus, Outcome, PrefetchQueue, Restartable, Size, StepMode,
};

/// The bus of the chained handlers, which also stands for their dispatch mode. It differs from the
/// [`DirectBus`] in it only by making the last prefetch inline.
pub struct ChainedBus<'a, 'o>(pub DirectBus<'a, 'o>);

impl ChainedBus<'_, '_> {
    /// Whether another step is to begin. The answer turns false within some thousands of steps,
    /// which bounds the stack if the compiler makes a call of a tail call.
    #[inline(always)]
    pub fn may_continue(&self) -> bool {
        self.0.system.board.now < self.0.system.context.fast_path.pause_at
    }

    /// Goes on to the next instruction if that is an ordinary step, or else returns `outcome`.
    #[inline(always)]
    fn chain(&mut self, cpu: &mut M68000, decoder: Decoder, outcome: Outcome) -> Outcome {
        if SPECIALISED && self.may_continue() && !cpu.needs_checks {
            return cpu.execute::<Self>(self, decoder);
        }
        outcome
    }
}

impl DispatchMode for ChainedBus<'_, '_> {
    const SPECIALISED: bool = SPECIALISED;

    type Context = Self;
    type Cursor = u16;
    type Lookup = Decoder;
    type Output = Outcome;

    fn handle_restartable<I: Restartable>(
        cpu: &mut M68000,
        bus: &mut Self,
        opcode: u16,
        decoder: Decoder,
    ) -> Outcome {
        let outcome = I::run(cpu, bus, opcode);
        bus.chain(cpu, decoder, outcome)
    }

    fn handle_on_bus<I: OnBus>(
        cpu: &mut M68000,
        bus: &mut Self,
        opcode: u16,
        decoder: Decoder,
    ) -> Outcome {
        let outcome = I::run(cpu, &mut bus.0, opcode);
        bus.chain(cpu, decoder, outcome)
    }
}

impl StepMode for ChainedBus<'_, '_> {
    #[inline(always)]
    fn bus(bus: &mut Self) -> &mut impl m68000::Bus {
        &mut bus.0
    }
}

impl InstructionBus for ChainedBus<'_, '_> {
    #[inline(always)]
    fn last_prefetch(&mut self, cpu: &mut M68000, idle_clocks: u32) {
        let (opcode, address) = (cpu.queue.next_word, cpu.queue.address.wrapping_add(2));
        let Some(next_word) = self.0.try_last_prefetch(address & ADDRESS_MASK) else {
            cold_path();
            return self.0.last_prefetch(cpu, idle_clocks);
        };
        cpu.queue = PrefetchQueue { opcode, next_word, address };
        if idle_clocks != 0 {
            self.idle(idle_clocks);
        }
    }

    #[inline(always)]
    fn sample_interrupts(&mut self, cpu: &mut M68000) {
        self.0.sample_interrupts(cpu);
    }

    #[inline(always)]
    fn idle(&mut self, clocks: u32) {
        self.0.idle(clocks);
    }

    #[inline(always)]
    fn fetch(&mut self, address: u32, code: FunctionCode) -> u16 {
        self.0.fetch(address, code)
    }

    #[inline(always)]
    fn begin_jump(&mut self, cpu: &mut M68000, target: u32, stacked_pc: u32) -> Outcome {
        self.0.begin_jump(cpu, target, stacked_pc)
    }

    #[inline(always)]
    fn read_operand<S: Size>(&mut self, cpu: &mut M68000, at: MemoryOperand) -> Outcome<u32> {
        self.0.read_operand::<S>(cpu, at)
    }

    #[inline(always)]
    fn dummy_read_operand<S: Size>(&mut self, cpu: &mut M68000, at: MemoryOperand) -> Outcome {
        self.0.dummy_read_operand::<S>(cpu, at)
    }

    #[inline(always)]
    fn write_operand<S: Size>(
        &mut self,
        cpu: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome {
        self.0.write_operand::<S>(cpu, at, value)
    }

    #[inline(always)]
    fn write_operand_low_first<S: Size>(
        &mut self,
        cpu: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome {
        self.0.write_operand_low_first::<S>(cpu, at, value)
    }
}
