//! The DMA unit, which has three operations:
//!
//! - A *transfer* reads words from the 68000's bus and pushes them into the FIFO. The 68000 is
//!   stalled until the last word has been read.
//! - A *fill* writes one value repeatedly, one write in each external slot. The 68000 keeps
//!   running.
//! - A *copy* moves bytes within VRAM, in two external slots each. The 68000 keeps running.
//!
//! The slot loop in `external_slots.rs` calls the `step_` functions here. The unit has almost no
//! state of its own: its length and source counters are registers 19 to 23, and it writes wherever
//! the code and address registers point at the time.

use serde::{Deserialize, Serialize};

use super::Vdp;
use super::bus::{DmaKind, Event, Target, VdpBus};
use super::external_slots::StopCondition;
use super::port_delays::Delay;
use crate::clock::{M68000_CLOCK, MasterClocks, NEVER};

/// From a transfer's command until the 68000 asks for the bus cycle that has to wait: the write, and
/// either its three wait states or one more cycle.
const COMMAND_TO_WAITING_CYCLE: MasterClocks = 8 * M68000_CLOCK;

/// The state of the DMA unit that is not in the registers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Dma {
    /// The operation in progress, if any.
    pub running: Option<DmaKind>,
    /// When a transfer or a copy may begin to read.
    #[serde(rename = "bus_granted_at")]
    pub reads_from: MasterClocks,
    /// Until when the status register still shows an operation that has ended as busy.
    #[serde(default)]
    pub busy_until: MasterClocks,
    /// Whether register 23 has been set for a transfer since the last one began.
    #[serde(default)]
    pub withholds_dtack: bool,
    /// The byte that a copy has read and not yet written.
    copied_byte: Option<u8>,
}

impl Vdp {
    /// Whether a DMA transfer holds the 68000's bus. If so, the board stalls the 68000 by calling
    /// `run_transfer`.
    #[inline]
    pub fn holds_bus(&self) -> bool {
        self.dma.running == Some(DmaKind::Transfer)
    }

    /// Whether a command that starts a transfer now is the 68000's last bus cycle before it.
    ///
    /// A write to register 23 that selects a transfer makes the VDP withhold /DTACK from the next
    /// command until the 68000 has granted the bus. A transfer that reuses the register's old value
    /// is answered at once: the 68000 makes one more bus cycle, and grants the bus a clock later.
    /// (If that next command starts no transfer, the Nuked-MD model hangs. This emulator does not.)
    #[inline]
    pub(crate) fn withholds_dtack(&self) -> bool {
        self.dma.withholds_dtack
    }

    /// Runs until the transfer releases the bus, and returns the time from which the 68000 may
    /// begin a bus cycle. Returns early if a frame ends first, and must then be called again.
    pub(crate) fn run_transfer(&mut self, bus: &mut impl VdpBus) -> MasterClocks {
        if !self.holds_bus() {
            return self.now;
        }
        self.run(NEVER, StopCondition::BusReleased, bus);
        if self.holds_bus() {
            return self.now;
        }
        self.slot_start_after(self.now, 0) + self.clocks_of(Delay::RELEASE_TO_CYCLE)
    }

    /// Like [`run_transfer`](Self::run_transfer), for a transfer that the 68000 has just started.
    /// The time returned is on the 68000's clock.
    ///
    /// The 68000 samples its interrupt pins as it asks for a bus cycle, and not as it gets it. So
    /// up to the cycle that waits for the transfer, it sees the IRQ level from before.
    pub(crate) fn run_new_transfer(&mut self, bus: &mut impl VdpBus) -> MasterClocks {
        let earliest = self.now + COMMAND_TO_WAITING_CYCLE;
        let level = self.interrupts.level(earliest, &self.registers);
        let until = self.run_transfer(bus).max(earliest).next_multiple_of(M68000_CLOCK);
        self.interrupts.hold_level(level, until + 1, &self.registers);
        until
    }

    /// Starts or cancels DMA after the second word of a command. A fill does not start yet: it
    /// waits for its value to be written to the data port.
    pub(super) fn handle_dma_command(&mut self, bus: &mut impl VdpBus) {
        match self.registers.dma_kind() {
            _ if !self.command.dma_requested => self.end_dma(bus),
            DmaKind::Fill => {}
            kind => self.start_dma(kind, bus),
        }
    }

    /// Starts a requested fill, once the word that gives its value has left the FIFO.
    pub(super) fn start_fill_if_requested(&mut self, bus: &mut impl VdpBus) {
        if self.dma.running.is_none() && self.registers.dma_kind() == DmaKind::Fill {
            self.start_dma(DmaKind::Fill, bus);
        }
    }

    fn start_dma(&mut self, kind: DmaKind, bus: &mut impl VdpBus) {
        let reads_from = match kind {
            DmaKind::Transfer => {
                let is_prompt = std::mem::take(&mut self.dma.withholds_dtack);
                let granted_at = self.now + self.clocks_of(Delay::COMMAND_TO_GRANT);
                self.slot_start_after(granted_at + if is_prompt { 0 } else { M68000_CLOCK }, 1)
            }
            DmaKind::Fill | DmaKind::Copy => self.now + self.clocks_of(Delay::COMMAND_TO_COPY),
        };
        self.dma = Dma { running: Some(kind), reads_from, copied_byte: None, ..self.dma };
        let written = self.command.code.write_target();
        let (source, target) = match kind {
            DmaKind::Transfer => (self.registers.transfer_source(), written),
            DmaKind::Fill => (0, written),
            DmaKind::Copy => (u32::from(self.registers.copy_source()), Some(Target::Vram)),
        };
        let (length, address) = (self.registers.dma_length(), self.command.address);
        self.report(bus, Event::DmaStart { kind, source, length, target, address });
    }

    fn end_dma(&mut self, bus: &mut impl VdpBus) {
        self.command.dma_requested = false;
        if let Some(kind) = self.dma.running.take() {
            self.dma.busy_until = self.now + self.clocks_of(Delay::END_TO_NOT_BUSY);
            self.report(bus, Event::DmaEnd { kind });
        }
    }

    /// Advances the length and source counters, and ends the DMA when the length reaches zero.
    #[inline]
    fn count_step(&mut self, bus: &mut impl VdpBus) {
        if self.registers.count_dma_steps(1) {
            self.end_dma(bus);
        }
    }

    /// One slot of a transfer: reads a word from the bus into the FIFO, unless the FIFO is full.
    #[inline]
    pub(super) fn step_transfer(&mut self, bus: &mut impl VdpBus) {
        if !self.fifo.is_full() && self.now >= self.dma.reads_from {
            let word = bus.dma_read(self.registers.transfer_source());
            self.enqueue(self.now, word, true);
            self.count_step(bus);
        }
    }

    /// One external slot of a fill.
    ///
    /// VRAM gets the high byte of the word last written, at `address ^ 1`. A fill of CRAM or VSRAM
    /// has a hardware bug: it writes the FIFO's stale word, from four writes ago, and not the word
    /// last written. Nemesis's VDP FIFO test checks both.
    ///
    /// The live code register picks the memory. A register write leaves an invalid code there, so
    /// the rest of the fill takes its time and writes nothing (seen on the Nuked-MD model's pins).
    pub(super) fn step_fill(&mut self, bus: &mut impl VdpBus) {
        let address = self.command.take_address(self.registers.auto_increment());
        if let Some(target) = self.command.code.write_target() {
            let (address, value, bytes) = match target {
                Target::Vram => (address ^ 1, self.fifo.last_popped().word >> 8, 1),
                _ => (address & !1, self.fifo.oldest().word, 2),
            };
            match target {
                Target::Vram => self.write_vram(address, value as u8),
                Target::Cram => self.write_cram(address, value, bus),
                Target::Vsram => self.write_vsram(address, value),
            }
            let address = Self::mask_address(target, address);
            self.report(bus, Event::Write { target, address, value, bytes, by_dma: true });
        }
        self.count_step(bus);
    }

    /// One external slot of a copy. Slots alternate between reading a byte and writing it, always
    /// in VRAM, whichever memory the code register selects. The sprite cache takes its data from
    /// the FIFO, which a copy bypasses, so a copy does not update the cache (Sik's VDP notes).
    pub(super) fn step_copy(&mut self, bus: &mut impl VdpBus) {
        if self.now < self.dma.reads_from {
            return;
        }
        let Some(byte) = self.dma.copied_byte.take() else {
            let source = u32::from(self.registers.copy_source() ^ 1);
            self.dma.copied_byte = Some(self.memories.read_vram(source, &self.registers));
            return;
        };
        let address = self.command.take_address(self.registers.auto_increment()) ^ 1;
        self.fetch_until_now();
        self.memories.write_vram_bypassing_cache(address, byte, &self.registers);
        let (target, value) = (Target::Vram, u16::from(byte));
        let address = Self::mask_address(target, address);
        self.report(bus, Event::Write { target, address, value, bytes: 1, by_dma: true });
        self.count_step(bus);
    }
}
