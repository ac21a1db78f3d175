//! The read buffer, which holds the word that the next data port read will return.
//!
//! A read command asks for the first word, and the end of each read asks for the next. The word is
//! fetched in external slots that the FIFO and DMA leave free. A CPU that comes back for it sooner
//! stalls, so even on a blanked scanline a word of VRAM takes four or five slots.

use serde::{Deserialize, Serialize};

use super::Vdp;
use super::bus::Target;
use super::command::AccessCode;
use super::memories::{CRAM_BITS, VSRAM_BITS, word_index};
use super::port_delays::Delay;
use crate::clock::MasterClocks;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ReadBuffer {
    word: u16,
    address: u32,
    /// Whether the first of a VRAM word's two slots has passed.
    half_read: bool,
    pub is_full: bool,
    /// The time from which a slot may fetch the word.
    #[serde(default)]
    fetch_from: MasterClocks,
    /// The time from which a CPU's bus cycle can end with the word.
    #[serde(default)]
    pub available_at: MasterClocks,
    /// Whether a read asked for the word, and not a command.
    #[serde(default)]
    follows_read: bool,
    /// Whether the control port has been written since a read asked for the word, and the fetch
    /// has yet to end. It still takes its slots, and the second word of a command waits for it.
    #[serde(default)]
    pub is_abandoned: bool,
}

impl ReadBuffer {
    /// Drops the word, for a register write or the first word of a command.
    #[inline]
    pub fn discard(&mut self) {
        if std::mem::take(&mut self.follows_read) {
            self.is_abandoned = !self.is_full;
        } else if !self.is_abandoned {
            self.available_at = 0;
        }
        self.half_read &= self.is_abandoned;
        self.is_full = false;
    }

    /// Empties the buffer, and returns the word's address and the word.
    pub fn take(&mut self) -> (u32, u16) {
        (self.is_full, self.follows_read) = (false, true);
        (self.address, self.word)
    }
}

impl Vdp {
    /// Lets slots fetch the next word, after a port access that completes at `at`.
    #[inline]
    pub(super) fn request_read(&mut self, at: MasterClocks) {
        self.read_buffer.fetch_from = at + self.clocks_of(Delay::READ_TO_SLOT);
    }

    #[inline]
    pub(super) fn needs_read_prefetch(&self) -> bool {
        self.read_buffer.is_abandoned
            || self.command.code.read_target().is_some()
                && !self.read_buffer.is_full
                && !self.command.awaits_second_word
    }

    /// Uses an external slot to prefetch the word for a data port read. A word of VRAM takes two
    /// slots, except in 128 KiB mode. Bits that the memory does not store come from the FIFO's
    /// stale word.
    pub(super) fn fill_read_buffer(&mut self) {
        let code = self.command.code;
        if self.now < self.read_buffer.fetch_from {
            return;
        }
        let takes_two_slots = code.fetches_two_bytes() && !self.registers.vram_128k();
        self.read_buffer.half_read = takes_two_slots && !self.read_buffer.half_read;
        if self.read_buffer.half_read {
            return;
        }
        self.read_buffer.available_at =
            self.slot_start_after(self.now, 2) + self.clocks_of(Delay::FETCH_TO_READ);
        if std::mem::take(&mut self.read_buffer.is_abandoned) {
            return;
        }
        let Some(target) = code.read_target() else { return };
        let address = self.command.take_address(self.registers.auto_increment());
        let byte = |address| u16::from(self.memories.read_vram(address, &self.registers));
        let (word, defined) = match target {
            Target::Vram if code == AccessCode::READ_VRAM_BYTE => (byte(address ^ 1), 0x00FF),
            Target::Vram => (byte(address & !1) << 8 | byte(address | 1), 0xFFFF),
            Target::Cram => (self.memories.cram[word_index(address)], CRAM_BITS),
            Target::Vsram => (self.read_vsram(address), VSRAM_BITS),
        };
        self.read_buffer.word = word | self.fifo.stale_word() & !defined;
        self.read_buffer.address = Self::mask_address(target, address & !1);
        self.read_buffer.is_full = true;
    }
}
