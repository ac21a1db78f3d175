//! The board: the two buses, and every chip on them except the 68000.
//!
//! ```text
//!  68000 ---+-----------+----------+-----------+----------+   the 68000's bus
//!           |           |          |           |          |
//!       cartridge    work RAM   VDP + PSG   I/O chip   bus arbiter
//!                                                         |
//!  Z80 -----+-----------+---------------------------------+   the Z80's bus
//!           |           |
//!        Z80 RAM      YM2612
//! ```
//!
//! The board's time is the 68000's, and passes with each of its bus cycles. The other chips lag
//! behind, and catch up when they are accessed or when they have an event due.
//!
//! | Read in this order | For |
//! |---|---|
//! | `m68000_bus` | what a bus cycle costs, and how a device stalls the 68000 |
//! | `memory_map` | which device answers at each address |
//! | `refresh` | the stalls for DRAM refresh |
//! | `vdp_ports` | the VDP's ports, the stall on a full FIFO, and DMA |
//! | `z80_control`, `z80_bus` | bus request and reset; the Z80's memory map and bank window |
//! | `arbiter` | what the Z80's cycles on the 68000's bus cost each processor |
//! | `schedule` | when the other chips catch up |
//!
//! The other files serve tools, and change nothing that the console does: `run_context` holds the
//! observer, `uninitialised` tracks RAM that was never written, `io_conflict` reports pads that
//! are read beside the Z80's cycles, and `inspect` peeks and pokes.
//!
//! This folder is the plain path, which defines the console's behaviour. Each call into `fast_path`
//! runs an optimisation or keeps its cached state valid, and can be ignored by a reader who wants
//! the hardware.

mod arbiter;
mod inspect;
mod io_conflict;
mod m68000_bus;
mod memory_map;
mod refresh;
mod run_context;
mod schedule;
#[cfg(test)]
pub(crate) mod tests;
mod uninitialised;
mod vdp_ports;
mod z80_bus;
mod z80_control;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub(crate) use self::arbiter::{Arbiter, BusRequest, DEVICE_WAIT, MEMORY_WAIT};
pub use self::inspect::HazardState;
pub(crate) use self::m68000_bus::BUS_CYCLE;
pub(crate) use self::memory_map::{MappedDevice, VDP_DATA_PORT, WORK_RAM_BYTES};
pub use self::memory_map::{WORK_RAM_START, Z80_RAM_BYTES, Z80_SPACE_START};
pub(crate) use self::refresh::{Refresh, RefreshArea};
pub(crate) use self::run_context::RunContext;
use self::uninitialised::UninitialisedMap;
pub use self::vdp_ports::DMA_BLOCK_BYTES;
pub(crate) use self::z80_bus::OPEN_BUS;
pub use self::z80_control::Z80Control;
use crate::cartridge::Cartridge;
use crate::clock::MasterClocks;
use crate::fast_path;
use crate::host_port::HostPort;
use crate::io::Io;
use crate::m68000::Lanes;
use crate::memory::{Memory, store_word, word_at};
use crate::observer::{Event, EventContext, Origin};
use crate::setup::Setup;
use crate::sound::Sound;
use crate::vdp::Vdp;
use crate::z80::Z80;

/// Everything in the console except the 68000, which borrows the board as its bus.
#[derive(Clone, Serialize, Deserialize)]
pub struct Board {
    pub(crate) cartridge: Cartridge,
    /// The 68000's 64 KiB of RAM, in its byte order.
    pub work_ram: Memory<WORK_RAM_BYTES>,
    /// The video chip.
    pub vdp: Vdp,
    /// The sound processor. Its registers are those of its own time, which may lag the board's.
    pub z80: Z80,
    /// The Z80's 8 KiB of RAM.
    pub z80_ram: Memory<Z80_RAM_BYTES>,
    /// The Z80's bus request, reset and bank register.
    pub z80_control: Z80Control,
    /// The YM2612, the PSG and their mixer.
    pub sound: Sound,
    pub(crate) io: Io,
    pub(crate) host_port: HostPort,
    /// A frame has ended, and nothing of the next has run.
    pub(crate) between_frames: bool,

    /// The 68000's time.
    pub(crate) now: MasterClocks,
    /// When the other chips next have to catch up. The 68000 runs until then.
    pub(crate) catch_up_at: MasterClocks,
    /// The VDP's next event. Its interrupt level stands until then, unless its ports are accessed.
    pub(crate) vdp_event_at: MasterClocks,
    /// The last word that the 68000 read, which lingers on the data bus where no device drives it.
    pub(crate) open_bus: u16,
    pub(crate) refresh: Refresh,
    /// When the latest DMA had the 68000's bus.
    #[serde(rename = "transfer")]
    pub(crate) dma_span: Range<MasterClocks>,
    #[serde(default)]
    pub(crate) arbiter: Arbiter,
    /// The 68000 is in a bus cycle that no device will ever answer.
    pub(crate) m68000_locked_up: bool,
    /// The latch of the Trademark Security System at `$A14000`. `SEGA` in it unlocks the VDP.
    tmss: [u8; 4],

    // These fields only feed the observer's reports, and change no pixel or sample.
    #[serde(skip)]
    pub(crate) work_ram_uninitialised: UninitialisedMap<WORK_RAM_BYTES>,
    #[serde(skip)]
    pub(crate) z80_ram_uninitialised: UninitialisedMap<Z80_RAM_BYTES>,
    /// How many uninitialised bytes the Z80 has read while it ran uninitialised code.
    #[serde(skip)]
    z80_uninitialised_fetches: u8,
    /// The address of the instruction that last read an operand from work RAM.
    #[serde(skip)]
    pub(crate) work_ram_reader_pc: u32,
    /// The instruction that last wrote data to the VDP or started a DMA. The VDP acts on a write
    /// some time later, when another instruction is running.
    #[serde(skip)]
    pub(crate) vdp_writer: Option<Origin>,
    /// The instruction that asked the VDP for 240 lines, for as long as that setting stands.
    #[serde(skip)]
    v30_writer: Option<Origin>,
    /// The first read of a pad in this scanline, if the Z80 was running at the time.
    #[serde(skip)]
    pub(crate) pad_read: Option<EventContext>,

    #[serde(skip)]
    pub(crate) deadlines: fast_path::Deadlines,
    #[serde(skip)]
    pub(crate) z80_batch: Box<fast_path::Z80Batch>,
}

impl Board {
    pub(super) fn new(cartridge: Cartridge, setup: &Setup) -> Self {
        let standard = setup.region.video_standard();
        Self {
            cartridge,
            work_ram: Memory::default(),
            vdp: Vdp::new(standard),
            z80: Z80::default(),
            z80_ram: Memory::default(),
            z80_control: Z80Control::default(),
            sound: Sound::new(standard, setup.fm_chip),
            io: Io::new(setup.region, setup.ports),
            host_port: HostPort::default(),
            between_frames: true,
            now: 0,
            catch_up_at: 0,
            vdp_event_at: 0,
            open_bus: 0,
            refresh: Refresh::default(),
            dma_span: 0..0,
            arbiter: Arbiter::default(),
            m68000_locked_up: false,
            tmss: [0; 4],
            work_ram_uninitialised: UninitialisedMap::full(),
            z80_ram_uninitialised: UninitialisedMap::full(),
            z80_uninitialised_fetches: 0,
            work_ram_reader_pc: 0,
            vdp_writer: None,
            v30_writer: None,
            pad_read: None,
            deadlines: fast_path::Deadlines::default(),
            z80_batch: Box::default(),
        }
    }

    /// Fills all RAM with power-on noise. It still counts as uninitialised.
    pub(super) fn fill_memories(&mut self, noise: &mut impl FnMut() -> u8) {
        self.work_ram.fill_with(&mut *noise);
        self.z80_ram.fill_with(&mut *noise);
        self.vdp.fill_memories(noise);
    }

    /// The word of work RAM at an even address, in any of its mirrors.
    #[inline(always)]
    pub(crate) fn work_ram_word(&self, address: u32) -> u16 {
        word_at(&self.work_ram[..], address as usize % WORK_RAM_BYTES)
    }

    #[inline(always)]
    pub(crate) fn store_in_work_ram(&mut self, address: u32, lanes: Lanes, data: u16) {
        store_word(&mut self.work_ram[..], address as usize % WORK_RAM_BYTES, lanes, data);
        self.work_ram_uninitialised.remove_lanes(address, lanes);
    }

    #[inline(always)]
    pub(crate) fn store_in_z80_ram(&mut self, address: u16, value: u8) {
        self.z80_ram[usize::from(address) % Z80_RAM_BYTES] = value;
        self.z80_ram_uninitialised.remove(address.into());
    }

    /// Whether an address of the Z80's is in its RAM, at a byte that was never written.
    #[inline(always)]
    pub(crate) fn z80_ram_is_uninitialised(&self, address: u16) -> bool {
        address < 0x4000 && self.z80_ram_uninitialised.contains(address.into())
    }

    /// Ends one of the 68000's read cycles, whose `data` stays on the bus, and returns the data.
    #[inline(always)]
    pub(crate) fn end_read_cycle(&mut self, data: u16) -> u16 {
        self.now += BUS_CYCLE;
        self.open_bus = data;
        data
    }

    #[inline]
    pub(crate) fn vdp_is_unlocked(&self) -> bool {
        self.tmss == *b"SEGA"
    }

    /// The 68000's time. The other chips catch up with it when they have to.
    #[inline]
    pub fn now(&self) -> MasterClocks {
        self.now
    }

    /// Whether the 68000 hangs in a bus cycle that no device answers. Only a reset ends that.
    #[inline]
    pub fn m68000_locked_up(&self) -> bool {
        self.m68000_locked_up
    }

    /// The frame and the beam's position at the moment `at`, which has to be near the present.
    pub fn event_context(&self, origin: Origin, at: MasterClocks) -> EventContext {
        EventContext { origin, at, frame: self.vdp.frame_count() + 1, beam: self.vdp.beam_at(at) }
    }
}

/// The board together with the observer of a run: the [`Bus`](crate::m68000::Bus) that the 68000 is
/// plugged into. Each file of this folder adds the methods for its part of the board.
pub(crate) struct SystemBus<'a, 'o> {
    pub board: &'a mut Board,
    pub context: &'a mut RunContext<'o>,
    /// The ROM image, for `fast_path` only. It may be cut short or empty, and reads beyond its end
    /// take the plain path.
    pub rom: &'a [u8],
}

impl SystemBus<'_, '_> {
    /// The board's part of a press of the reset button, which resets both processors, the YM2612
    /// and the cartridge. The VDP, the I/O chip and all memory keep their state: start-up code
    /// tells a reset from power-on by the I/O chip's registers.
    pub fn press_reset(&mut self) {
        self.set_z80_reset(true);
        self.request_z80_bus(false);
        self.board.cartridge.reset();
        self.board.m68000_locked_up = false;
    }

    /// Reports an event to the observer, as caused by the instruction that is running.
    #[inline]
    fn report(&mut self, at: MasterClocks, event: Event) {
        self.context.notify(|observer, origin| {
            observer.event(event, &self.board.event_context(origin, at))
        });
    }
}
