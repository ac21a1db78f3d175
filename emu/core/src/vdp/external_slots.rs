//! The external access slots, in which the FIFO, data port reads and DMA reach the memories.
//!
//! `run_slots` is the plain path for all memory traffic: it visits each slot in which something can
//! happen. An external slot goes to the FIFO if that has a word ready, otherwise to a running fill or
//! copy, and otherwise to prefetching a word for the next data port read.
//!
//! A stalled CPU is emulated by running this loop until a `StopCondition` holds. The VDP's clock
//! then tells how long the stall lasted.

use super::Vdp;
use super::bus::{DmaKind, Event, Target, VdpBus};
use super::fifo::FifoEntry;
use super::memories::{VSRAM_BITS, word_index};
use super::port_delays::Delay;
use crate::clock::MasterClocks;

/// What a stalled CPU is waiting for. The VDP stops running as soon as it holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StopCondition {
    /// No CPU is stalled, so the VDP runs to its time limit.
    None,
    /// A data port write is stalled by a full FIFO.
    FifoNotFull,
    /// A data port read is stalled until its word has been fetched.
    ReadBufferFull,
    /// The second word of a command is stalled until an abandoned prefetch has ended.
    PrefetchEnded,
    /// The 68000 is stalled by a DMA transfer. The end of a frame stops this run too.
    BusReleased,
}

impl Vdp {
    /// Whether anything is waiting for an external slot: the FIFO, DMA or a read prefetch.
    #[inline(always)]
    pub(super) fn has_pending_access(&self) -> bool {
        !self.fifo.is_empty() || self.dma.running.is_some() || self.needs_read_prefetch()
    }

    /// Pushes a word into the FIFO, which must have room, and advances the address register. `at`
    /// is the time of the CPU's write, or of the slot in which a transfer read the word.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, at: MasterClocks, word: u16, by_dma: bool) {
        let address = self.command.take_address(self.registers.auto_increment());
        let latency = if by_dma { Delay::TRANSFER_TO_SLOT } else { Delay::WRITE_TO_SLOT };
        let ready_at = at + self.clocks_of(latency);
        self.fifo.push(FifoEntry { code: self.command.code, address, word, by_dma, ready_at });
    }

    /// Notes that rendering has just begun or ceased. The slots keep their old order a little longer.
    pub(super) fn delay_slot_order(&mut self) {
        self.slot_order_changes_at = self.now + self.clocks_of(Delay::BLANKING_TO_SLOTS);
    }

    /// Runs the access slots that begin before `limit`, which must lie within this scanline. If
    /// the order of the slots changes sooner, it runs only until then.
    ///
    /// Returns whether it stopped early because `stop_when` held. In that case the VDP's clock is
    /// one master clock past the start of the slot that satisfied the condition.
    pub(super) fn run_slots(
        &mut self,
        limit: MasterClocks,
        stop_when: StopCondition,
        bus: &mut impl VdpBus,
    ) -> bool {
        let use_fast_path = self.allows_fast_path() && !bus.watches_accesses();
        if use_fast_path && stop_when == StopCondition::None {
            self.drain_in_bulk(limit);
        }
        if !self.has_pending_access() {
            self.now = limit;
            return false;
        }
        let (limit, fetching) = match self.now < self.slot_order_changes_at {
            true => (limit.min(self.slot_order_changes_at), !self.is_fetching()),
            false => (limit, self.is_fetching()),
        };
        let timing = self.timing();
        let end = timing.slots_before((limit - self.line_start) as u16);
        let mut slot = timing.slots_before(self.line_clock());
        while self.has_pending_access() {
            // The fast paths may do the work of many slots at once.
            slot = match self.dma.running {
                Some(DmaKind::Transfer) if use_fast_path => self.transfer_in_bulk(slot..end, bus),
                Some(DmaKind::Fill) if use_fast_path => self.fill_in_bulk(slot..end),
                _ => slot,
            };
            // Skip to the next slot in which anything can happen. That is an external slot, unless
            // a transfer has room in the FIFO: it reads the 68000's bus in other slots too.
            if self.dma.running.is_none() && !self.fifo.is_empty() {
                slot = slot.max(self.first_slot_from(self.fifo.oldest().ready_at));
            }
            let external = timing.next_external(fetching, slot);
            if !self.holds_bus() || self.fifo.is_full() {
                slot = external;
            }
            if slot >= end {
                break;
            }
            self.now = self.line_start + u64::from(timing.slot_start(slot));
            // A transfer goes first, because an entry that this slot frees is not free until the next.
            if self.holds_bus() && timing.transfer_can_read(fetching, slot) {
                self.step_transfer(bus);
            }
            if slot == external {
                self.use_external_slot(bus);
            }
            slot += 1;
            let stopped = match stop_when {
                StopCondition::None => false,
                StopCondition::FifoNotFull => !self.fifo.is_full(),
                StopCondition::ReadBufferFull => self.read_buffer.is_full,
                StopCondition::PrefetchEnded => !self.read_buffer.is_abandoned,
                StopCondition::BusReleased => !self.holds_bus(),
            };
            if stopped {
                self.now += 1;
                return true;
            }
        }
        self.now = limit;
        false
    }

    /// The first slot of this scanline that begins at or after `at`, which must be less than 65,536
    /// master clocks past the scanline's start.
    #[inline]
    pub(super) fn first_slot_from(&self, at: MasterClocks) -> u8 {
        self.timing().slots_before(at.saturating_sub(self.line_start) as u16)
    }

    /// Gives one external slot to whatever has priority.
    #[inline]
    fn use_external_slot(&mut self, bus: &mut impl VdpBus) {
        if !self.fifo.is_empty() && self.fifo.oldest().ready_at <= self.now {
            return self.drain_fifo(bus);
        }
        match self.dma.running {
            Some(DmaKind::Fill) => self.step_fill(bus),
            Some(DmaKind::Copy) => self.step_copy(bus),
            None if self.fifo.is_empty() => self.fill_read_buffer(),
            _ => {}
        }
    }

    /// Writes the FIFO's oldest word, or half of it, to memory. Popping the entry is what ends a
    /// stall on a full FIFO.
    ///
    /// VRAM is one byte wide, so a word takes two slots, low byte first, and at an odd address its
    /// bytes are swapped. CRAM, VSRAM, and VRAM in 128 KiB mode take a word in one slot. A word
    /// with an invalid code uses up its slots and is dropped.
    #[inline]
    fn drain_fifo(&mut self, bus: &mut impl VdpBus) {
        let entry @ FifoEntry { code, address, word, .. } = *self.fifo.oldest();
        let [high, low] = word.to_be_bytes();
        let target = code.write_target();
        match target {
            Some(Target::Vram) if self.registers.vram_128k() => {
                self.write_vram(address & !1, high);
                self.write_vram(address | 1, low);
            }
            Some(Target::Vram) if !self.fifo.half_written => {
                self.write_vram(address ^ 1, low);
                self.fifo.half_written = true;
                return;
            }
            Some(Target::Vram) => self.write_vram(address, high),
            Some(Target::Cram) => self.write_cram(address, word, bus),
            Some(Target::Vsram) => self.write_vsram(address, word),
            None if code.writes_two_bytes()
                && !self.registers.vram_128k()
                && !self.fifo.half_written =>
            {
                self.fifo.half_written = true;
                return;
            }
            None => {}
        }
        self.fifo.pop(self.now);
        if let Some(target) = target {
            self.report_write(target, entry, bus);
        }
        if self.command.dma_requested {
            self.start_fill_if_requested(bus);
        }
    }

    #[inline]
    pub(super) fn report_write(&self, target: Target, entry: FifoEntry, bus: &mut impl VdpBus) {
        let FifoEntry { address, word, by_dma, .. } = entry;
        let value =
            if target == Target::Vram && address & 1 != 0 { word.swap_bytes() } else { word };
        let address = Self::mask_address(target, address & !1);
        self.report(bus, Event::Write { target, address, value, bytes: 2, by_dma });
    }

    /// VSRAM has 40 words in an address space of 64. What the other 24 addresses return depends on
    /// the renderer's last reads, as Nemesis's VDP FIFO test shows in its tests of fills.
    pub(super) fn read_vsram(&mut self, address: u32) -> u16 {
        let stored = self.memories.vsram.get(word_index(address)).copied();
        stored.unwrap_or_else(|| {
            self.read_vertical_scroll_until_now();
            let (renderer, context) = self.renderer_and_context();
            renderer.vsram_latches().port_read_past_the_end(&context)
        })
    }

    /// Clears the address bits that a memory ignores.
    #[inline]
    pub(super) fn mask_address(target: Target, address: u32) -> u32 {
        address & if target == Target::Vram { 0xFFFF } else { 0x7F }
    }

    /// Writes a byte of VRAM. If that changes anything, the renderer's fetches catch up first.
    #[inline]
    pub(super) fn write_vram(&mut self, address: u32, byte: u8) {
        if self.is_fetching() && !self.memories.already_holds(address, byte, &self.registers) {
            self.fetch_until_now();
        }
        self.memories.write_vram(address, byte, &self.registers);
    }

    #[inline]
    pub(super) fn write_vsram(&mut self, address: u32, word: u16) {
        let slot = self.read_vertical_scroll_until_now();
        let (renderer, context) = self.renderer_and_context();
        renderer.vsram_latches().note_write(word_index(address), word & VSRAM_BITS, slot, &context);
        self.memories.write_vsram(address, word);
    }

    /// Writes a word of CRAM, which leaves a "CRAM dot" on the screen. CRAM has a single port, so
    /// the pixel that is being looked up during the write gets the colour that is being written.
    #[inline]
    pub(super) fn write_cram(&mut self, address: u32, word: u16, bus: &mut impl VdpBus) {
        if self.write_cram_with_dot(address, word) && self.registers.display_enabled() {
            self.report(bus, Event::CramDot);
        }
    }

    /// Returns whether the dot lies in active display.
    fn write_cram_with_dot(&mut self, address: u32, word: u16) -> bool {
        let pixel = self.timing().pixels_before(self.line_clock());
        let (renderer, context) = self.renderer_and_context();
        let is_in_active_display =
            renderer.draw_cram_dot(pixel, word_index(address), word, &context);
        self.memories.write_cram(address, word);
        is_in_active_display
    }
}
