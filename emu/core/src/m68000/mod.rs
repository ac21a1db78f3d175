//! The Motorola 68000, exact to the bus cycle.
//!
//! Every instruction makes its reads, writes, prefetches and pauses in the chip's own order, on a
//! [`Bus`] that keeps the time. The comments give that order in a shorthand: `p` is a fetch into
//! the prefetch queue, `r` and `w` are an operand's word, and `n4` is four clocks off the bus.
//!
//! The orders are those of the Yacht tables, which were read from Motorola's patents. What an
//! address error leaves behind follows the SingleStepTests vectors, which were made by running the
//! microcode. Bus errors are not emulated: the console never signals one.
//!
//! To follow one instruction, start at [`M68000::step`]. `instruction_set` has the opcode's row,
//! `dispatch` and `handlers` lead from there to a function in `instructions`, and that function
//! reaches its operands through `addressing` and `instruction_bus`.

mod addressing;
mod alu;
mod bus;
mod cycles;
mod disassembler;
mod dispatch;
mod exceptions;
mod handlers;
mod instruction_bus;
mod instruction_set;
mod instructions;
mod size;
mod status;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use bus::{ADDRESS_MASK, Bus, Exception, FunctionCode, Lanes, vector};
pub use disassembler::{ControlTransfer, Disassembly, disassemble};
pub(crate) use dispatch::{Decoder, DispatchMode, OnBus, Restartable, SingleStep, StepMode};
pub(crate) use instruction_bus::{InstructionBus, MemoryOperand};
pub(crate) use size::Size;
use status::Flags;

/// The number of A0 in [`M68000::registers`].
const A0: usize = 8;
/// The number of A7, the stack pointer.
const SP: usize = 15;

/// The two words that the processor has read ahead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PrefetchQueue {
    /// IR: between instructions, the first word of the next one.
    pub opcode: u16,
    /// IRC: the word that was fetched last.
    pub next_word: u16,
    /// The address from which `next_word` was fetched.
    pub address: u32,
}

/// Whether the processor is executing instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Activity {
    Running,
    /// `STOP` has put the processor to sleep until an interrupt.
    Stopped,
    /// A double fault (an address error during an address error) has halted it until a reset.
    Halted,
}

/// The instruction did not finish: the exception that it raised has been taken, or a speculative
/// bus has declined one of its accesses.
pub(crate) struct Aborted;

/// How an instruction, or a part of one, ended.
pub(crate) type Outcome<T = ()> = Result<T, Aborted>;

/// The 68000's registers and inner state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct M68000 {
    /// D0 to D7, then A0 to A7. A7 is the stack pointer of the present mode.
    pub registers: [u32; 16],
    /// The prefetch queue. To go somewhere else, use [`jump`](Self::jump).
    pub queue: PrefetchQueue,
    /// The stack pointer of the other mode.
    other_stack_pointer: u32,
    flags: Flags,
    supervisor: bool,
    trace: bool,
    pub(crate) interrupt_mask: u8,
    /// IRD: the first word of the instruction being executed.
    #[serde(rename = "executing")]
    pub(crate) current_opcode: u16,
    pub(crate) instruction_address: u32,
    activity: Activity,
    trace_pending: bool,
    /// The level of the interrupt that will be taken next, or 0.
    pending_interrupt: u8,
    /// Level 7 was on the pins when they were last sampled. That level cannot be masked, so the
    /// processor responds to its rising edge only.
    level_7_held: bool,
    /// The next step may be something other than an untraced instruction. This one flag stands for
    /// all the rare cases, so that an ordinary step tests nothing else.
    #[serde(rename = "attention")]
    pub(crate) needs_checks: bool,
}

impl Default for M68000 {
    fn default() -> Self {
        Self {
            registers: [0; 16],
            queue: PrefetchQueue::default(),
            other_stack_pointer: 0,
            flags: Flags::default(),
            supervisor: true,
            trace: false,
            interrupt_mask: 7,
            current_opcode: 0,
            instruction_address: 0,
            activity: Activity::Running,
            trace_pending: false,
            pending_interrupt: 0,
            level_7_held: false,
            needs_checks: false,
        }
    }
}

impl M68000 {
    /// Takes one step. That is one instruction, with any exception that it raises; or the entry
    /// into the handler of a pending trace or interrupt; or, when stopped or halted, one
    /// [`Bus::sleep`].
    #[inline(always)]
    pub fn step<B: Bus>(&mut self, bus: &mut B) {
        self.step_in_mode::<SingleStep<B, false>>(bus, Decoder::get());
    }

    /// [`step`](Self::step), with the handlers of any mode.
    #[inline(always)]
    pub(crate) fn step_in_mode<D: StepMode>(&mut self, context: &mut D::Context, decoder: Decoder) {
        if self.needs_checks {
            self.step_with_checks::<D>(context);
        } else {
            let _ = self.execute::<D>(context, decoder);
        }
    }

    /// Executes the instruction at the front of the prefetch queue.
    #[inline(always)]
    pub(crate) fn execute<D: StepMode>(
        &mut self,
        context: &mut D::Context,
        decoder: Decoder,
    ) -> Outcome {
        let opcode = self.queue.opcode;
        self.current_opcode = opcode;
        self.instruction_address = self.queue.address.wrapping_sub(2);
        D::bus(context).begin_step(self.instruction_address);
        decoder.handler::<D>(opcode)(self, context, opcode, decoder)
    }

    /// Takes whichever kind of step is due. A trace comes before an interrupt.
    #[cold]
    #[inline(never)]
    fn step_with_checks<D: StepMode>(&mut self, context: &mut D::Context) {
        let bus = D::bus(context);
        bus.begin_step(self.pc());
        if self.activity == Activity::Halted {
            bus.sleep();
        } else if self.trace_pending {
            let _ = self.take_trace(bus);
        } else if self.pending_interrupt != 0 {
            let _ = self.take_interrupt(bus);
        } else if self.activity == Activity::Stopped {
            // `STOP` repeats a step of four clocks, which latches the pins as it begins.
            self.sample_interrupts(bus);
            if self.pending_interrupt != 0 {
                Bus::idle(bus, 4);
            } else {
                bus.sleep();
            }
        } else {
            let traced = self.trace;
            self.trace_pending = self.execute::<D>(context, Decoder::get()).is_ok() && traced;
        }
        self.needs_checks = self.trace || self.level_7_held || !self.next_is_instruction();
    }

    /// Whether the next [`step`](Self::step) will execute the instruction at [`pc`](Self::pc).
    #[inline]
    pub fn next_is_instruction(&self) -> bool {
        self.activity == Activity::Running && !self.trace_pending && self.pending_interrupt == 0
    }

    /// The address of the next instruction.
    #[inline]
    pub fn pc(&self) -> u32 {
        // STOP does not refill the queue, which is left holding the instruction's own two words.
        let stopped = self.activity == Activity::Stopped;
        self.queue.address.wrapping_add_signed(if stopped { 2 } else { -2 })
    }

    /// The first word of the next instruction.
    #[inline]
    pub fn opcode(&self) -> u16 {
        self.queue.opcode
    }

    /// The address of the instruction that was begun last.
    #[inline]
    pub fn instruction_address(&self) -> u32 {
        self.instruction_address
    }

    /// Continues at `address`, as `JMP` would, even if stopped or halted.
    pub fn jump<B: Bus>(&mut self, bus: &mut B, address: u32) {
        self.activity = Activity::Running;
        let _ = self.branch(bus, address, address);
    }

    /// Waits for an interrupt as `STOP` would, though no instruction has run. The interrupted
    /// program cannot be resumed.
    pub fn stop(&mut self) {
        (self.activity, self.needs_checks) = (Activity::Stopped, true);
    }

    /// Whether `STOP` is waiting for an interrupt.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.activity == Activity::Stopped
    }

    /// Whether a double fault has stopped the processor until the next reset.
    #[inline]
    pub fn is_halted(&self) -> bool {
        self.activity == Activity::Halted
    }

    /// The user's stack pointer.
    pub fn usp(&self) -> u32 {
        if self.supervisor { self.other_stack_pointer } else { self.registers[SP] }
    }

    /// The supervisor's stack pointer.
    pub fn ssp(&self) -> u32 {
        if self.supervisor { self.registers[SP] } else { self.other_stack_pointer }
    }

    /// Sets the user's stack pointer.
    pub fn set_usp(&mut self, value: u32) {
        *self.stack_pointer(false) = value;
    }

    /// Sets the supervisor's stack pointer.
    pub fn set_ssp(&mut self, value: u32) {
        *self.stack_pointer(true) = value;
    }

    fn stack_pointer(&mut self, supervisor: bool) -> &mut u32 {
        if supervisor == self.supervisor {
            &mut self.registers[SP]
        } else {
            &mut self.other_stack_pointer
        }
    }
}
