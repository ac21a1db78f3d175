//! CPU load: how much of each frame the 68000 works, and whether it finished before vblank.
//!
//! A cartridge does not say when it is idle, so idle time is recognised. It is `STOP`, or an
//! iteration of an idle loop: a short loop that stores the same as in the previous iteration,
//! writes to no device, and either leaves the registers as they were or polls the VDP's status or
//! HV counter.

use std::ops::Range;

use forthdrive_core::Console;
use forthdrive_core::board::{Board, WORK_RAM_START};
use forthdrive_core::clock::{MasterClocks, SCANLINE};
use forthdrive_core::observer::{Access, AccessKind, Interests, Observer, Processor, RunControl};

/// A loop whose iteration takes longer than this is never an idle loop.
const MAX_IDLE_ITERATION_CLOCKS: MasterClocks = 2 * SCANLINE;

/// A game that finishes in time is idle within this many scanlines before vblank.
const LAST_LINES: u16 = 8;

/// The scanlines in which the display is checked. A game that is loading has it off here, whereas
/// one that only blanks its borders has it on.
const MIDDLE_LINES: Range<u16> = 64..160;

/// A game that synchronises with some other scanline is still in time if its load is no higher than
/// this.
const MAX_LOAD_IN_TIME: f64 = 0.95;

/// The 68000's load in one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameLoad {
    /// The part of the frame in which the 68000 was not idle, from 0 to 1.
    pub busy: f64,
    /// Whether this is a lag frame: the display was on, and the game was still at work when vblank
    /// began.
    pub dropped: bool,
}

/// One iteration of a loop, from one backward branch to the next.
#[derive(Clone, Copy, Default)]
struct LoopIteration {
    branch: u32,
    ended_at: MasterClocks,
    registers: [u32; 16],
    /// A hash of the addresses and the values that the iteration stored in RAM.
    stores_hash: u32,
    wrote_to_device: bool,
    polled_vdp: bool,
}

/// An observer that measures the load of each frame.
#[derive(Clone, Default)]
pub struct LoadMeter {
    last_iteration: LoopIteration,
    iteration: LoopIteration,
    stopped_since: Option<MasterClocks>,
    idle_clocks: MasterClocks,
    was_in_time: bool,
    was_display_on: bool,
}

impl LoadMeter {
    /// Returns the load of the frame that has just ended, and starts on the next.
    pub fn end_frame(&mut self, console: &Console) -> FrameLoad {
        let frame = console.setup().region.video_standard().frame_clocks();
        let busy = 1.0 - std::mem::take(&mut self.idle_clocks).min(frame) as f64 / frame as f64;
        let is_late = !std::mem::take(&mut self.was_in_time) && busy > MAX_LOAD_IN_TIME;
        FrameLoad { busy, dropped: std::mem::take(&mut self.was_display_on) && is_late }
    }

    fn add_idle_time(&mut self, console: &Console, since: MasterClocks) {
        let (vdp, clocks) = (&console.board.vdp, console.now().saturating_sub(since));
        self.idle_clocks += clocks;
        let (line, height) = (vdp.beam_at(console.now()).line, vdp.registers().height());
        let first_line = line.saturating_sub((clocks / SCANLINE) as u16);
        self.was_in_time |= line + LAST_LINES >= height && first_line <= height;
    }

    fn end_iteration(&mut self, console: &Console) {
        let vdp = &console.board.vdp;
        self.was_display_on = self.was_display_on
            || vdp.registers().display_enabled()
                && MIDDLE_LINES.contains(&vdp.beam_at(console.now()).line);
        let iteration = LoopIteration {
            branch: console.m68000.instruction_address(),
            ended_at: console.now(),
            registers: console.m68000.registers,
            ..std::mem::take(&mut self.iteration)
        };
        let last = std::mem::replace(&mut self.last_iteration, iteration);
        if iteration.branch == last.branch
            && iteration.ended_at.wrapping_sub(last.ended_at) <= MAX_IDLE_ITERATION_CLOCKS
            && iteration.stores_hash == last.stores_hash
            && !iteration.wrote_to_device
            && (iteration.polled_vdp || iteration.registers == last.registers)
        {
            self.add_idle_time(console, last.ended_at);
        }
    }
}

/// Whether the 68000's last instruction branched backwards: `Bcc`, `DBcc` or `JMP`, but not `BSR`.
#[inline]
pub(crate) fn has_looped(console: &Console) -> bool {
    let address = console.m68000.instruction_address();
    console.m68000.pc() <= address && {
        let opcode = console.board.peek_word(address);
        matches!(opcode, 0x6000..0x6100 | 0x6200..0x7000 | 0x4EC0..0x4F00)
            || opcode & 0xF0F8 == 0x50C8
    }
}

impl Observer for LoadMeter {
    fn interests(&self) -> Interests {
        Interests::M68000_STEPS | Interests::M68000_ACCESSES
    }

    #[inline]
    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        let processor = &console.m68000;
        if processor.is_stopped() {
            if let Some(since) = self.stopped_since.replace(console.now()) {
                self.add_idle_time(console, since);
            }
            return RunControl::Continue;
        }
        self.stopped_since = None;
        if has_looped(console) {
            self.end_iteration(console);
        }
        RunControl::Continue
    }

    #[inline]
    fn accessed(&mut self, access: &Access, _: &Board) -> RunControl {
        let iteration = &mut self.iteration;
        match (access.origin.processor, access.kind, access.address) {
            (Processor::Z80, ..) => {}
            (_, AccessKind::Write, WORK_RAM_START..) => {
                let store = access.address << 16 | u32::from(access.value);
                iteration.stores_hash =
                    (iteration.stores_hash.rotate_left(5) ^ store).wrapping_mul(0x9E37_79B1);
            }
            (_, AccessKind::Write, _) => iteration.wrote_to_device = true,
            (_, _, 0xC0_0004..0xC0_0010) => iteration.polled_vdp = true,
            _ => {}
        }
        RunControl::Continue
    }
}
