//! How tools watch a running console.
//!
//! Watching changes nothing: a run that is watched, stopped and resumed makes the same pixels and
//! samples as one that is not.

use std::ops::RangeInclusive;

use bitflags::bitflags;

use super::Console;
use super::board::Board;
use super::clock::{MasterClocks, NEVER};
use super::m68000::{Exception, Lanes};
use super::vdp::{self, Beam};
use super::z80::Z80;

bitflags! {
    /// The frequent reports that an observer wants. Each costs speed, because it turns off the fast
    /// paths that could not make it. Every other [`Event`] is always reported.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Interests: u8 {
        /// [`Observer::m68000_stepped`], for every step.
        const M68000_STEPS = 1 << 0;
        /// [`Observer::accessed`], for each of the 68000's operand cycles.
        const M68000_ACCESSES = 1 << 1;
        /// [`Observer::z80_stepped`], for every step.
        const Z80_STEPS = 1 << 2;
        /// [`Observer::accessed`], for each of the Z80's memory cycles.
        const Z80_ACCESSES = 1 << 3;
        /// An event for each word that is written to or read from VRAM, CRAM or VSRAM.
        const VDP_ACCESSES = 1 << 4;
        /// The 68000's steps, except any that only repeat an idle loop. Idle loops can then be
        /// skipped, as they are when there is no observer.
        const M68000_NON_IDLE_STEPS = 1 << 5;
        /// A 68000 that `STOP` has put to sleep takes many short steps, not one to the next event.
        const SHORT_SLEEPS = 1 << 6;
        /// [`Observer::pad_read`], for every read.
        const PAD_READS = 1 << 7;
        /// Either kind of report of the 68000's steps.
        const ANY_M68000_STEPS = Self::M68000_STEPS.bits() | Self::M68000_NON_IDLE_STEPS.bits();
    }
}

/// An observer's answer to a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RunControl {
    /// The run goes on.
    Continue,
    /// [`Console::run`] returns when the 68000's current instruction ends.
    Stop,
}

/// One of the console's two processors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Processor {
    /// The main processor.
    M68000,
    /// The sound processor.
    Z80,
}

/// The instruction that made an access or caused an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// The processor that ran the instruction.
    pub processor: Processor,
    /// The instruction's address, in that processor's address space.
    pub pc: u32,
}

/// When an event happened, and which instruction caused it.
#[derive(Clone, Copy, Debug)]
pub struct EventContext {
    /// The instruction.
    pub origin: Origin,
    /// The moment.
    pub at: MasterClocks,
    /// The number of the frame being made.
    pub frame: u64,
    /// The scanline and the pixel that the VDP had reached.
    pub beam: Beam,
}

/// The direction of a bus cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessKind {
    /// A read whose data the processor uses.
    Read,
    /// A write.
    Write,
    /// A read whose data the 68000 throws away, such as the one that `CLR` makes before it writes.
    DummyRead,
}

/// A finished bus cycle. The 68000's instruction fetches are not reported; the Z80's are.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// The instruction that made the cycle.
    pub origin: Origin,
    /// The moment, by that processor's time.
    pub at: MasterClocks,
    /// Whether the cycle read or wrote.
    pub kind: AccessKind,
    /// The address of the first byte, in that processor's address space.
    pub address: u32,
    /// The size in bytes: 1 or 2.
    pub bytes: u8,
    /// The byte or the word.
    pub value: u16,
}

impl Access {
    /// Describes one of the 68000's cycles, given as it appears on the pins.
    pub(super) fn on_lanes(
        origin: Origin,
        at: MasterClocks,
        kind: AccessKind,
        address: u32,
        lanes: Lanes,
        data: u16,
    ) -> Self {
        let (address, bytes, value) = match lanes {
            Lanes::Both => (address, 2, data),
            Lanes::Upper => (address, 1, data >> 8),
            Lanes::Lower => (address | 1, 1, data & 0xFF),
        };
        Self { origin, at, kind, address, bytes, value }
    }
}

/// Something that a tool may want to know. Most events are hazards: they would fail on a real
/// console, or on some models.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The 68000 is taking an exception, which may be an interrupt.
    Exception(Exception),
    /// An event of the VDP's.
    Vdp(vdp::Event),
    /// The cartridge asked for a debugger.
    Break,
    /// The VDP was used while TMSS still had it locked.
    VdpBeforeUnlock,
    /// The VDP's data port was read while it was not set up for reading, so it never answers.
    VdpLockUp,
    /// A bus cycle went to an address at which no device answers.
    BusLockUp {
        /// The cycle's address on the 68000's bus, whichever processor made it.
        address: u32,
    },
    /// A processor read work RAM or Z80 RAM that has not been written since power-on.
    UninitialisedRead {
        /// The address that was read, in that processor's address space.
        address: u32,
    },
    /// A DMA is starting that will read work RAM that has not been written since power-on.
    UninitialisedDma {
        /// The first such address.
        address: u32,
    },
    /// The Z80 has run more than a few instructions that were never written. This is reported once,
    /// and all the Z80's RAM then counts as written.
    Z80RunsUninitialised,
    /// The word that starts a DMA came from neither an operand nor code in work RAM.
    DmaTriggerOutsideRam,
    /// A processor wrote to the cartridge's ROM.
    RomWrite {
        /// The address that was written, on the 68000's bus.
        address: u32,
    },
    /// A processor wrote to save memory that the cartridge's header does not declare.
    UndeclaredSaveWrite {
        /// The address that was written, on the 68000's bus.
        address: u32,
    },
    /// The 68000 accessed the Z80's address space without holding its bus.
    Z80BusNotHeld {
        /// The cycle's address.
        address: u32,
    },
    /// The 68000 made a word access to the Z80's bus, which is only a byte wide.
    Z80WordAccess {
        /// The cycle's address.
        address: u32,
    },
    /// The Z80 wanted the 68000's bus during a DMA, and had to wait.
    Z80DuringDma,
    /// The 68000 read a pad in a scanline in which the Z80 used the 68000's bus. This is reported at
    /// the end of that scanline, with the context of the read.
    Z80DuringIo,
    /// The Z80 read work RAM through its bank window, which gives ones.
    Z80WorkRamRead {
        /// The address that was read, on the 68000's bus.
        address: u32,
    },
    /// A processor read the cartridge beyond the end of its image, or a DMA that will is starting.
    ReadPastRom {
        /// The first such address, on the 68000's bus.
        address: u32,
    },
    /// Sega's save switch was turned on behind the extended mapper.
    MapperMix,
    /// A write to the VDP's control port spoils a fill or a copy that has not ended.
    DmaUnfinished {
        /// The operation.
        kind: vdp::DmaKind,
        /// How much it still had to write.
        remaining_bytes: u32,
    },
    /// A 60 Hz console is showing 240 lines, and so has left out a vertical sync. The context names
    /// the instruction that asked for them.
    Ntsc240Lines,
    /// Data was written to the YM2612 while it was still taking in the previous byte.
    YmWriteWhileBusy,
    /// The 68000 ran `TAS` on memory, whose write most models lose.
    TestAndSet {
        /// The address of the operand.
        address: u32,
    },
}

/// Bounds for the 68000's stack pointers, within which an observer need not hear of its steps.
///
/// A state is in bounds if both registers are in their ranges, and the long word at `cell` is as it
/// was when the observer gave the bounds. The fast paths check that after every step.
pub struct StackBounds {
    /// Two registers, by their numbers in [`M68000::registers`](super::m68000::M68000::registers),
    /// each with the values that it may have.
    pub registers: [(usize, RangeInclusive<u32>); 2],
    /// An address in work RAM, a multiple of four, whose long word changes when the bounds do.
    pub cell: u32,
}

/// A tool that watches the console run.
pub trait Observer {
    /// The frequent reports that the observer wants. Each call of [`Console::run`] asks once.
    fn interests(&self) -> Interests;

    /// The 68000 has finished an instruction, entered an interrupt or slept a while. `console` is
    /// as a stop would leave it, though the chips that catch up lazily may lag.
    fn m68000_stepped(&mut self, _console: &Console) -> RunControl {
        RunControl::Continue
    }

    /// Bounds within which the 68000's next steps need not be reported, which is much faster. Only
    /// an observer that wants [`Interests::M68000_NON_IDLE_STEPS`] and not every step is asked.
    fn stack_bounds(&self) -> Option<StackBounds> {
        None
    }

    /// The Z80 has finished an instruction. A stop halts the Z80 right there, unless it is catching
    /// up inside a 68000 instruction that accesses it. It then runs on to the moment of that
    /// access, at most a scanline later.
    fn z80_stepped(&mut self, _z80: &Z80, _board: &Board) -> RunControl {
        RunControl::Continue
    }

    /// A processor has finished a bus cycle. [`Board::event_context`] tells where the beam was.
    fn accessed(&mut self, _access: &Access, _board: &Board) -> RunControl {
        RunControl::Continue
    }

    /// The 68000 is reading the data register of a controller port.
    fn pad_read(&mut self, _board: &Board) -> RunControl {
        RunControl::Continue
    }

    /// When to call [`alarm`](Self::alarm). Each call of [`Console::run`] asks once.
    fn alarm_at(&self) -> MasterClocks {
        NEVER
    }

    /// The time of [`alarm_at`](Self::alarm_at) has come, and the 68000 is about to take its first
    /// step since. A DMA or a sleep can make that much later.
    fn alarm(&mut self, _now: MasterClocks) -> RunControl {
        RunControl::Continue
    }

    /// An event has happened.
    fn event(&mut self, _event: Event, _context: &EventContext) -> RunControl {
        RunControl::Continue
    }
}

/// Two observers as one. Each may get reports that only the other asked for, and either can stop
/// the run.
pub struct ObserverPair<'a>(pub &'a mut dyn Observer, pub &'a mut dyn Observer);

impl Observer for ObserverPair<'_> {
    fn interests(&self) -> Interests {
        self.0.interests() | self.1.interests()
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        self.0.m68000_stepped(console).max(self.1.m68000_stepped(console))
    }

    fn stack_bounds(&self) -> Option<StackBounds> {
        let wants_steps =
            |one: &dyn Observer| one.interests().intersects(Interests::ANY_M68000_STEPS);
        match (wants_steps(self.0), wants_steps(self.1)) {
            (true, false) => self.0.stack_bounds(),
            (false, true) => self.1.stack_bounds(),
            _ => None,
        }
    }

    fn pad_read(&mut self, board: &Board) -> RunControl {
        self.0.pad_read(board).max(self.1.pad_read(board))
    }

    fn alarm_at(&self) -> MasterClocks {
        self.0.alarm_at().min(self.1.alarm_at())
    }

    fn alarm(&mut self, now: MasterClocks) -> RunControl {
        let ring = |one: &mut dyn Observer| {
            if one.alarm_at() <= now { one.alarm(now) } else { RunControl::Continue }
        };
        ring(self.0).max(ring(self.1))
    }

    fn z80_stepped(&mut self, z80: &Z80, board: &Board) -> RunControl {
        self.0.z80_stepped(z80, board).max(self.1.z80_stepped(z80, board))
    }

    fn accessed(&mut self, access: &Access, board: &Board) -> RunControl {
        self.0.accessed(access, board).max(self.1.accessed(access, board))
    }

    fn event(&mut self, event: Event, context: &EventContext) -> RunControl {
        self.0.event(event, context).max(self.1.event(event, context))
    }
}
