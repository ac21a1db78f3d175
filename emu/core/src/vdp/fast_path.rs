//! Fast paths for writes to VRAM, which are most of the ports' traffic.
//!
//! On a blanked scanline the renderer fetches nothing, so nothing can observe the exact slot in
//! which a byte reaches VRAM, and the work of many slots can be done at once. During the picture, a
//! word can still be queued without running the VDP, if the FIFO has room. Once the VDP has caught
//! up, each function here must have left the state that the plain slot loop in `external_slots.rs`
//! would have, so that the loop can carry on from it. `tests/fast_paths.rs` checks that.
//!
//! | Fast path | Plain code that it must equal |
//! |---|---|
//! | `try_write_data_fast` | the rest of `write_data`, with `drain_fifo` |
//! | `drain_in_bulk` | `drain_fifo`, once per external slot |
//! | `fill_in_bulk` | `step_fill`, once per external slot |
//! | `transfer_in_bulk` | `step_transfer` and `drain_fifo`, once per slot |
//!
//! None of them reports its writes, so they are not used while a tool watches memory accesses.

use std::ops::Range;

use super::Vdp;
use super::bus::{Target, VdpBus};
use super::fifo::{FIFO_DEPTH, FifoEntry};
use super::port_delays::Delay;
use crate::clock::MasterClocks;

/// How many words a bulk transfer leaves for the plain path to move afterwards. Four are needed to
/// give every FIFO entry its exact `ready_at`, and one more covers a read that a refresh slot
/// delays.
const TAIL_WORDS: u8 = FIFO_DEPTH + 1;

impl Vdp {
    /// The fast path of [`write_data`](Self::write_data), for a word to VRAM that does not stall.
    /// Returns whether it accepted the word; if not, nothing has changed. The caller must make sure
    /// that no tool watches memory accesses.
    ///
    /// The VDP does not catch up to `now` first. That is safe because each FIFO entry carries the
    /// time from which it may leave. All that the word needs is a free entry, with nothing else to
    /// compete for slots and no scanline event before `now`.
    #[inline(always)]
    pub(crate) fn try_write_data_fast(&mut self, now: MasterClocks, word: u16) -> bool {
        let popped_by = now.saturating_sub(self.clocks_of(Delay::POP_TO_WRITE));
        let is_accepted = self.command.code.write_target() == Some(Target::Vram)
            && !self.command.dma_requested
            && !self.read_buffer.is_abandoned
            && now < self.next_line_event_at()
            && match self.fifo.is_full() {
                true => self.drain_word_by(popped_by),
                false => self.fifo.popped_at <= popped_by,
            };
        if is_accepted {
            self.command.awaits_second_word = false;
            self.enqueue(self.now.max(now), word, false);
        }
        is_accepted
    }

    /// Whether VRAM can be written without regard to the renderer, and with ordinary addressing.
    #[inline(always)]
    pub(super) fn allows_fast_path(&self) -> bool {
        !self.is_fetching() && !self.registers.vram_128k() && self.now >= self.slot_order_changes_at
    }

    /// Writes the FIFO's oldest word to VRAM in one step, if the second of its two slots begins
    /// by `end`. Returns whether it did.
    #[inline(always)]
    fn drain_word_by(&mut self, end: MasterClocks) -> bool {
        let FifoEntry { code, address, word, ready_at, .. } = *self.fifo.oldest();
        let clock = self.now.max(ready_at) - self.line_start;
        let last_at = self.line_start + u64::from(self.timing().blanked_word_end(clock));
        let is_due = last_at <= end
            && self.allows_fast_path()
            && !self.fifo.half_written
            && code.write_target() == Some(Target::Vram);
        if is_due {
            self.now = last_at + 1;
            self.fifo.pop(last_at);
            self.memories.write_vram_word(address, word, &self.registers);
        }
        is_due
    }

    /// Writes those of the FIFO's words to VRAM whose slots all begin before `limit`.
    #[inline(always)]
    pub(super) fn drain_in_bulk(&mut self, limit: MasterClocks) {
        if !self.command.dma_requested && self.dma.running.is_none() {
            while !self.fifo.is_empty() && self.drain_word_by(limit - 1) {}
        }
    }

    /// The fast path of a DMA fill of VRAM, which writes one byte in each external slot among
    /// `slots`. The last byte is left to the plain path, which also ends the DMA. Returns the slot
    /// at which the plain path resumes.
    #[inline(never)]
    pub(super) fn fill_in_bulk(&mut self, slots: Range<u8>) -> u8 {
        let (timing, code, word) = (self.timing(), self.command.code, self.fifo.newest().word);
        let [first, end] =
            [slots.start, slots.end].map(|slot| timing.blanked_externals_before(slot));
        let bytes =
            self.registers.dma_length().min(end.saturating_sub(first).into()).saturating_sub(1)
                as u8;
        if bytes == 0 || !self.fifo.is_empty() || code.write_target() != Some(Target::Vram) {
            return slots.start;
        }
        for _ in 0..bytes {
            let address = self.command.take_address(self.registers.auto_increment());
            self.memories.write_vram(address ^ 1, (word >> 8) as u8, &self.registers);
        }
        self.registers.count_dma_steps(bytes.into());
        timing.blanked_external(first + bytes)
    }

    /// The fast path of a DMA transfer to VRAM. Once a transfer has filled the FIFO, it reads a word
    /// after each pop, and one word passes through in every two external slots. So the number of
    /// words that fit in `slots` is known beforehand. Returns the slot at which the plain path
    /// resumes.
    #[inline]
    pub(super) fn transfer_in_bulk(&mut self, slots: Range<u8>, bus: &mut impl VdpBus) -> u8 {
        if !self.fifo.is_nearly_full() || self.fifo.half_written {
            return slots.start;
        }
        let timing = self.timing();
        let first = timing.blanked_externals_before(slots.start);
        let capacity = timing.blanked_externals_before(slots.end).saturating_sub(first) / 2;
        let available = self.registers.dma_length().min(capacity.into()) as u8;
        // Move a multiple of the FIFO's depth, so that each entry lands at the position in the ring
        // where the plain path would put it.
        let words = available.saturating_sub(TAIL_WORDS) / FIFO_DEPTH * FIFO_DEPTH;
        let start = self.line_start + u64::from(timing.slot_start(slots.start));
        if words == 0 || !self.streams_to_vram(start) {
            return slots.start;
        }
        self.move_words(words, bus);
        timing.blanked_external(first + 2 * words)
    }

    /// Whether the transfer is in its steady state: it has the bus, all four FIFO entries are
    /// words of a transfer to VRAM, and the oldest may leave at `now`.
    fn streams_to_vram(&self, now: MasterClocks) -> bool {
        let code = self.command.code;
        code.write_target() == Some(Target::Vram)
            && self.fifo.oldest().ready_at.max(self.dma.reads_from) <= now
            && self.fifo.entries().all(|entry| entry.by_dma && entry.code == code)
    }

    /// Drains the FIFO, writes all but the last four of `words` straight to VRAM, refills the FIFO
    /// with those four, and drains the first of them.
    #[inline(never)]
    fn move_words(&mut self, words: u8, bus: &mut impl VdpBus) {
        // With a local copy the compiler knows that the registers cannot change, and decodes them
        // once, outside the loops.
        let registers = self.registers.clone();
        let mut write = |address, word| self.memories.write_vram_word(address, word, &registers);
        while !self.fifo.is_empty() {
            write(self.fifo.oldest().address, self.fifo.oldest().word);
            self.fifo.pop(self.now);
        }
        let mut command = self.command.clone();
        for step in 0..words - FIFO_DEPTH {
            let word = bus.dma_read(registers.transfer_source_after(step.into()));
            write(command.take_address(registers.auto_increment()), word);
        }
        self.command = command;
        for step in words - FIFO_DEPTH..words {
            let word = bus.dma_read(registers.transfer_source_after(step.into()));
            self.enqueue(self.now, word, true);
        }
        let FifoEntry { address, word, .. } = *self.fifo.oldest();
        self.memories.write_vram_word(address, word, &registers);
        self.fifo.pop(self.now);
        self.registers.count_dma_steps(words.into());
    }
}
