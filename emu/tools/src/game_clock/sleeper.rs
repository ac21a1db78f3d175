//! Running a console whose main program is kept asleep, while its interrupt handlers run.

use forthdrive_core::observer::{Interests, ObserverPair, RunControl};
use forthdrive_core::{Console, Observer};

/// Puts the 68000 to sleep whenever it returns to the main program. That program can never resume, so
/// use a copy of the console, or put the processor back afterwards.
pub struct Sleeper {
    stack: u32,
    interrupt_mask: u16,
}

impl Sleeper {
    /// `stack` is the supervisor's stack pointer outside any handler.
    pub fn new(stack: u32, interrupt_mask: u16) -> Self {
        Self { stack, interrupt_mask }
    }

    /// Runs until a handler returns, the frame ends, or `other` asks for a stop.
    pub fn run(&mut self, console: &mut Console, other: Option<&mut dyn Observer>) {
        if self.is_main_program_awake(console) {
            let cpu = &mut console.m68000;
            cpu.set_sr(cpu.sr() & !0x0700 | self.interrupt_mask << 8);
            cpu.stop();
        }
        match other {
            Some(other) => console.run(&mut ObserverPair(self, other)),
            None => console.run(self),
        };
    }

    fn is_main_program_awake(&self, console: &Console) -> bool {
        let cpu = &console.m68000;
        cpu.ssp() >= self.stack && !cpu.is_stopped() && !cpu.is_halted()
    }
}

impl Observer for Sleeper {
    fn interests(&self) -> Interests {
        Interests::M68000_NON_IDLE_STEPS
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        if self.is_main_program_awake(console) { RunControl::Stop } else { RunControl::Continue }
    }
}
