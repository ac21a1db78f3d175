//! The VDP's memories: 64 KiB of external VRAM, and CRAM, VSRAM and the sprite cache on the chip.

use serde::{Deserialize, Serialize};

use super::frame::Colour;
use super::registers::Registers;
use crate::memory::Memory;

/// The bits of a word that CRAM stores: `----BBB- GGG-RRR-`.
pub(crate) const CRAM_BITS: u16 = 0x0EEE;

/// The bits of a word that VSRAM stores.
pub(crate) const VSRAM_BITS: u16 = 0x07FF;

/// Converts a CRAM word to a colour.
#[inline]
pub fn colour_of(word: u16) -> Colour {
    word >> 1 & 0o007 | word >> 2 & 0o070 | word >> 3 & 0o700
}

/// Converts a colour to a CRAM word, dropping any shadow or highlight.
pub fn word_of(colour: Colour) -> u16 {
    (colour & 0o007) << 1 | (colour & 0o070) << 2 | (colour & 0o700) << 3
}

/// The index of the CRAM or VSRAM word at a byte address. Both memories wrap at 128 bytes.
#[inline]
pub(crate) fn word_index(address: u32) -> usize {
    address as usize >> 1 & 63
}

/// [`Memories::fetch`] for callers that already know that 128 KiB mode is off.
#[inline(always)]
pub(crate) fn fetch_64k(vram: &[u8; 0x1_0000], address: u16) -> [u8; 4] {
    vram.as_chunks().0[usize::from(address / 4)]
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Memories {
    /// VRAM, in the 68000's byte order.
    pub vram: Memory<0x1_0000>,
    #[serde(with = "super::serde_array")]
    pub cram: [u16; 64],
    #[serde(with = "super::serde_array")]
    pub vsram: [u16; 40],
    /// A copy of the first half of each entry of the sprite attribute table: Y, size and link. Only
    /// writes to the table update it, so it goes stale when register 5 moves the table.
    #[serde(with = "serde_bytes")]
    pub sprite_cache: [u8; 4 * 80],
    /// Incremented whenever CRAM is written, which invalidates the renderer's palette cache.
    #[serde(skip)]
    pub cram_generation: u64,
    /// Incremented whenever the sprite cache changes, which invalidates the sprite index.
    #[serde(skip)]
    pub sprite_cache_generation: u64,
}

impl Default for Memories {
    fn default() -> Self {
        Self {
            vram: Memory::default(),
            cram: [0; _],
            vsram: [0; _],
            sprite_cache: [0; _],
            cram_generation: 0,
            sprite_cache_generation: 0,
        }
    }
}

impl Memories {
    /// The four bytes of VRAM that the renderer fetches in one access slot.
    #[inline]
    pub fn fetch(&self, address: u16, registers: &Registers) -> [u8; 4] {
        match registers.vram_128k() {
            false => fetch_64k(&self.vram, address),
            true => self.fetch_128k(address, registers),
        }
    }

    /// A fetch in 128 KiB mode, for which the console lacks the VRAM chip that would hold the high
    /// bytes. The result is an estimate: each low byte appears twice, as it does at the data port,
    /// and every table lies in the first 64 KiB.
    #[cold]
    fn fetch_128k(&self, address: u16, registers: &Registers) -> [u8; 4] {
        [0, 1, 2, 3].map(|byte| self.read_vram(u32::from(address & !3) + byte, registers))
    }

    /// Where the byte at `address` lies in the console's 64 KiB of VRAM. In 128 KiB mode the VDP
    /// expects a second chip: it keeps only the low byte of each word in the one that exists, and
    /// drives the address lines in a different order.
    #[inline]
    fn physical_address(address: u32, registers: &Registers) -> usize {
        let physical = match registers.vram_128k() {
            false => address,
            true => address >> 1 & 0xFC00 | address & 0x3FC | address >> 9 & 2 | !address >> 1 & 1,
        };
        usize::from(physical as u16)
    }

    #[inline]
    pub fn read_vram(&self, address: u32, registers: &Registers) -> u8 {
        self.vram[Self::physical_address(address, registers)]
    }

    /// Writes a byte of VRAM without updating the sprite cache, as a DMA copy does.
    #[inline]
    pub fn write_vram_bypassing_cache(&mut self, address: u32, byte: u8, registers: &Registers) {
        self.vram[Self::physical_address(address, registers)] = byte;
    }

    /// Writes a byte of VRAM, and of the sprite cache too if that mirrors the address.
    #[inline]
    pub fn write_vram(&mut self, address: u32, byte: u8, registers: &Registers) {
        self.write_vram_bypassing_cache(address, byte, registers);
        if let Some(cached) = Self::sprite_cache_offset(address, registers) {
            self.sprite_cache_generation += u64::from(self.sprite_cache[cached] != byte);
            self.sprite_cache[cached] = byte;
        }
    }

    #[inline]
    pub fn write_cram(&mut self, address: u32, word: u16) {
        self.cram[word_index(address)] = word & CRAM_BITS;
        self.cram_generation += 1;
    }

    #[inline]
    pub fn write_vsram(&mut self, address: u32, word: u16) {
        if let Some(stored) = self.vsram.get_mut(word_index(address)) {
            *stored = word & VSRAM_BITS;
        }
    }

    /// Writes both bytes of a FIFO entry at once, for the fast paths. This must equal the two byte
    /// writes of `drain_fifo`: at an odd address the bytes are swapped.
    #[inline(always)]
    pub fn write_vram_word(&mut self, address: u32, word: u16, registers: &Registers) {
        let [high, low] = word.to_be_bytes();
        if !registers.vram_128k() && Self::sprite_cache_offset(address, registers).is_none() {
            (self.vram[usize::from(address as u16 ^ 1)], self.vram[usize::from(address as u16)]) =
                (low, high);
        } else {
            self.write_vram_bytes(address, [high, low], registers);
        }
    }

    #[inline(never)]
    fn write_vram_bytes(&mut self, address: u32, [high, low]: [u8; 2], registers: &Registers) {
        self.write_vram(address ^ 1, low, registers);
        self.write_vram(address, high, registers);
    }

    /// Whether writing this byte would leave both VRAM and the sprite cache unchanged.
    #[inline]
    pub fn already_holds(&self, address: u32, byte: u8, registers: &Registers) -> bool {
        self.read_vram(address, registers) == byte
            && Self::sprite_cache_offset(address, registers)
                .is_none_or(|at| self.sprite_cache[at] == byte)
    }

    /// The offset in the sprite cache that mirrors this VRAM address, if any does.
    #[inline(always)]
    fn sprite_cache_offset(address: u32, registers: &Registers) -> Option<usize> {
        let offset = address.wrapping_sub(registers.sprite_table()) as usize;
        (offset < 8 * registers.width().sprites() && offset & 4 == 0)
            .then_some(offset >> 3 << 2 | offset & 3)
    }
}
