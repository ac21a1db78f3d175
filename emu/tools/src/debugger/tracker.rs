//! What the debugger tracks alongside the console: step counts, call stacks and hazards.

use crate::calls::{CallStack, M68000CallTracker, Z80CallTracker};
use crate::hazards::Hazards;
use forthdrive_core::Console;
use forthdrive_core::observer::{Origin, Processor};

/// Identifies a moment of the session, by counting the steps of both processors and the ends of
/// frames that lead up to it.
///
/// The master clock cannot serve, because the Z80 takes many steps while that clock stands still.
pub type Tick = u64;

/// The debugger's state at one moment. Each snapshot has a copy, so a moment that is visited again
/// has the same backtrace and meets the same hazards.
#[derive(Clone)]
pub struct ExecutionTracker {
    pub tick: Tick,
    /// The frame that this moment is in or at the end of, by the session's clock.
    pub frames_begun: u64,
    /// The number of steps that each processor has taken.
    steps: [u64; 2],
    pub m68000: M68000CallTracker,
    pub z80: Z80CallTracker,
    pub z80_is_running: bool,
    /// The instruction that started the latest DMA.
    pub dma_starter: Option<Origin>,
    pub hazards: Option<Hazards>,
    /// False if the user has allowed divisions by zero.
    pub stops_at_zero_divide: bool,
}

impl ExecutionTracker {
    pub fn new(console: &Console, hazards: Option<Hazards>) -> Self {
        Self {
            tick: 0,
            frames_begun: 0,
            steps: [0; 2],
            m68000: M68000CallTracker::new(console),
            z80: Z80CallTracker::default(),
            z80_is_running: console.board.z80_control.is_running(),
            dma_starter: None,
            hazards,
            stops_at_zero_divide: true,
        }
    }

    /// Call just before the reset button is pressed.
    pub fn on_reset(&mut self) {
        self.m68000.on_reset();
        self.z80 = Z80CallTracker::default();
        self.hazards.iter_mut().for_each(Hazards::note_reset);
    }

    #[inline]
    pub fn count_step(&mut self, processor: Processor) {
        self.steps[processor as usize] += 1;
        self.tick += 1;
    }

    pub fn steps(&self, processor: Processor) -> u64 {
        self.steps[processor as usize]
    }

    pub fn stack(&self, processor: Processor) -> &CallStack {
        match processor {
            Processor::M68000 => &self.m68000.stack,
            Processor::Z80 => &self.z80.stack,
        }
    }
}
