//! Recognising that the main program waits for vblank, from its steps in the scanlines before.
//!
//! | The wait | Is known by |
//! |---|---|
//! | `STOP` | the processor sleeps |
//! | `while (!flag);` or `while (1);` | each iteration leaves registers and memory as the last did |
//! | `while (!flag) count++;` | each iteration reads the same addresses, and the interrupt writes one |
//! | `while (!(status & VBLANK));` | one instruction reads the VDP's status over and over |

use std::ops::RangeInclusive;

use forthdrive_core::Console;
use forthdrive_core::board::{WORK_RAM_START, Z80_SPACE_START};
use forthdrive_core::observer::{Access, AccessKind};
use forthdrive_core::vdp::Status;
use twox_hash::XxHash3_64;

use crate::profiler::has_looped;

/// A wait shows itself again within this many steps.
const MAX_WAIT_STEPS: u8 = 48;

/// The first few words of work RAM that an iteration reads, or stores to, by their offsets.
type Words = [Option<u16>; 6];

/// Whether `access` reads the VDP's status.
pub fn reads_status(access: &Access) -> bool {
    access.kind == AccessKind::Read && access.address & !3 == 0xC0_0004
}

/// A wait that only an interrupt can end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wait {
    /// The processor sleeps.
    Sleep,
    /// The loop at these addresses changes nothing.
    Idle(RangeInclusive<u32>),
    /// This loop changes something, as work does. It is a wait if the interrupt writes to one of the
    /// words of work RAM that it only reads.
    Counting(RangeInclusive<u32>, Words),
}

impl Wait {
    /// The addresses of its loop.
    pub fn code(&self) -> Option<RangeInclusive<u32>> {
        match self {
            Self::Sleep => None,
            Self::Idle(code) | Self::Counting(code, _) => Some(code.clone()),
        }
    }

    /// Whether `access` is the write that a counting loop waits for.
    pub fn is_ended_by(&self, access: &Access) -> bool {
        let is_store = access.kind == AccessKind::Write && access.address >= WORK_RAM_START;
        matches!(self, Self::Counting(_, reads) if is_store && reads.contains(&Some(word_of(access))))
    }
}

fn add_word(words: &mut Words, access: &Access) {
    if let Some(free) = words.iter_mut().find(|word| word.is_none()) {
        *free = Some(word_of(access));
    }
}

fn word_of(access: &Access) -> u16 {
    access.address as u16 & !1
}

/// What a loop does from one backward branch to the next.
#[derive(Clone, Copy, Default)]
struct Iteration {
    branch: u32,
    registers_hash: u64,
    /// A hash of the addresses and the values that it stores.
    stores_hash: u32,
    reads: Words,
    stores: Words,
    uses_device: bool,
}

/// Follows the steps of the main program. Those of interrupt handlers must be kept from it.
#[derive(Clone, Default)]
pub struct WaitWatch {
    last: Iteration,
    current: Iteration,
    /// `current`, with the accesses of the step that is under way.
    with_step: Iteration,
    wait: Option<Wait>,
    steps_since_wait: u8,
    /// The instruction that last read the VDP's status, unless a device was written since.
    status_reader: Option<u32>,
}

impl WaitWatch {
    pub fn new(console: &Console) -> Self {
        Self { wait: console.m68000.is_stopped().then_some(Wait::Sleep), ..Self::default() }
    }

    /// The wait that the main program is in, if only an interrupt can end it.
    pub fn wait(&self) -> Option<&Wait> {
        self.wait.as_ref().filter(|_| self.steps_since_wait <= MAX_WAIT_STEPS)
    }

    /// Returns whether the access shows that the main program polls the VDP for the beam.
    pub fn accessed(&mut self, access: &Access) -> bool {
        let iteration = &mut self.with_step;
        match (access.kind, access.address) {
            (AccessKind::Write, WORK_RAM_START..) => {
                let store = access.address << 16 | u32::from(access.value);
                iteration.stores_hash =
                    (iteration.stores_hash.rotate_left(5) ^ store).wrapping_mul(0x9E37_79B1);
                add_word(&mut iteration.stores, access);
            }
            (AccessKind::Write, _) => (iteration.uses_device, self.status_reader) = (true, None),
            (_, WORK_RAM_START..) => add_word(&mut iteration.reads, access),
            (_, ..Z80_SPACE_START) => {}
            _ => iteration.uses_device = true,
        }
        // A loop that waits for the end of a DMA reads the status too.
        let has_low_byte = access.bytes == 2 || access.address & 1 == 1;
        let polls =
            reads_status(access) && has_low_byte && access.value & Status::DMA_BUSY.bits() == 0;
        polls && self.status_reader.replace(access.origin.pc) == Some(access.origin.pc)
    }

    /// The step that is under way turns out to be the entry into an interrupt handler.
    pub fn discard_step(&mut self) {
        self.with_step = self.current;
    }

    pub fn stepped(&mut self, console: &Console) {
        let cpu = &console.m68000;
        self.steps_since_wait = self.steps_since_wait.saturating_add(1);
        if cpu.is_stopped() {
            (self.wait, self.steps_since_wait) = (Some(Wait::Sleep), 0);
        } else if has_looped(console) {
            let bytes = cpu.registers.map(u32::to_le_bytes);
            let (branch, registers_hash) =
                (cpu.instruction_address(), XxHash3_64::oneshot(bytes.as_flattened()));
            let this = Iteration { branch, registers_hash, ..std::mem::take(&mut self.with_step) };
            let last = std::mem::replace(&mut self.last, this);
            let repeats =
                this.branch == last.branch && this.reads == last.reads && !this.uses_device;
            // A loop around `STOP` is woken by each horizontal interrupt, and is still a sleep.
            if repeats && self.wait() != Some(&Wait::Sleep) {
                let is_idle =
                    registers_hash == last.registers_hash && this.stores_hash == last.stores_hash;
                let code = cpu.pc()..=branch;
                // Ignore the words that the loop also writes, such as the stack, or all if `stores` is full.
                let has_more_stores = this.stores[this.stores.len() - 1].is_some();
                let awaited = this
                    .reads
                    .map(|word| word.filter(|_| !has_more_stores && !this.stores.contains(&word)));
                self.wait =
                    Some(if is_idle { Wait::Idle(code) } else { Wait::Counting(code, awaited) });
                self.steps_since_wait = 0;
            }
        }
        self.current = self.with_step;
    }
}
