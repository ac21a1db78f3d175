//! The write FIFO: a queue of four words between the data port and the memories.
//!
//! A data port write, or a read by a DMA transfer, pushes an entry. External access slots pop
//! entries (`drain_fifo` in `external_slots.rs`). During active display a VRAM word leaves only
//! eight or nine times per scanline, so a CPU can write much faster than the FIFO drains. A write
//! that finds the FIFO full stalls the CPU until an entry has left (`write_data` in `ports.rs`).

use serde::{Deserialize, Serialize};

use super::command::AccessCode;
use crate::clock::MasterClocks;

/// How many words the FIFO holds.
pub(crate) const FIFO_DEPTH: u8 = 4;

/// One pending write. It keeps the code and address that were set when it was pushed, so a later
/// command does not redirect it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct FifoEntry {
    pub code: AccessCode,
    pub address: u32,
    pub word: u16,
    /// Whether a DMA transfer pushed the word. The chip has no such bit: it is kept for tools and
    /// for the fast path.
    pub by_dma: bool,
    /// When the FIFO's latency has passed, and the word may leave.
    pub ready_at: MasterClocks,
}

/// A ring buffer. A popped entry stays in the ring until it is overwritten, and some hardware
/// quirks expose it: see [`stale_word`](Self::stale_word).
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Fifo {
    entries: [FifoEntry; FIFO_DEPTH as usize],
    /// The index at which the next entry is pushed.
    next: usize,
    length: u8,
    /// Whether the first byte of the oldest word has been written to VRAM.
    pub half_written: bool,
    /// When the slot began that popped an entry last. The ports learn of a pop a little later.
    #[serde(default)]
    pub popped_at: MasterClocks,
}

impl Fifo {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// While this holds, a data port write stalls its CPU, and a DMA transfer pauses.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.length >= FIFO_DEPTH
    }

    /// Whether exactly one entry is free.
    #[inline]
    pub fn is_nearly_full(&self) -> bool {
        self.length == FIFO_DEPTH - 1
    }

    /// The entry that was pushed `writes` pushes ago, where 1 is the newest.
    #[inline]
    fn written_ago(&self, writes: u8) -> &FifoEntry {
        &self.entries[self.next.wrapping_sub(writes.into()) % self.entries.len()]
    }

    /// The entry that leaves next. In an empty FIFO, that is the stale one.
    #[inline]
    pub fn oldest(&self) -> &FifoEntry {
        self.written_ago(self.length)
    }

    /// The entry that was pushed last, even if it has been popped since.
    #[inline]
    pub fn newest(&self) -> &FifoEntry {
        self.written_ago(1)
    }

    /// The entry that was popped last.
    #[inline]
    pub fn last_popped(&self) -> &FifoEntry {
        self.written_ago(self.length + 1)
    }

    /// All four entries of the ring, including those that have been popped.
    pub fn entries(&self) -> impl Iterator<Item = &FifoEntry> {
        self.entries.iter()
    }

    /// The word of four writes ago, in the entry that the next push will overwrite. It supplies the
    /// undefined bits of a CRAM, VSRAM or 8-bit VRAM read, and the value of a CRAM or VSRAM fill.
    #[inline]
    pub fn stale_word(&self) -> u16 {
        self.written_ago(FIFO_DEPTH).word
    }

    #[inline]
    pub fn push(&mut self, entry: FifoEntry) {
        self.entries[self.next % usize::from(FIFO_DEPTH)] = entry;
        self.next = self.next.wrapping_add(1) % self.entries.len();
        self.length += 1;
    }

    #[inline]
    pub fn pop(&mut self, at: MasterClocks) {
        self.popped_at = at;
        self.length -= 1;
        self.half_written = false;
    }
}
