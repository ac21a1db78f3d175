//! Colour lookup, which turns a mixed pixel (see `pixels.rs`) into a colour.
//!
//! `colour_from_cram` is the plain path. `PaletteCache` is a fast path for long spans, and must
//! give the same colours.

use super::RenderContext;
use super::pixels::CRAM_INDEX;
use crate::vdp::frame::Colour;
use crate::vdp::memories::{CRAM_BITS, colour_of};

/// CRAM converted to colours, and laid out for SIMD lookups. It is not part of the console's state,
/// and is rebuilt when CRAM or a register that it depends on has changed.
#[derive(Clone)]
pub(crate) struct PaletteCache {
    /// CRAM's generation and the DAC mask for which the cache was built.
    cache_key: Option<(u64, u16)>,
    /// The low byte of each CRAM entry's colour.
    pub low_bytes: [u8; 64],
    /// The ninth bit of each of those colours.
    pub ninth_bits: u64,
}

impl Default for PaletteCache {
    fn default() -> Self {
        Self { cache_key: None, low_bytes: [0; _], ninth_bits: 0 }
    }
}

impl PaletteCache {
    /// Rebuilds the cache if it is out of date.
    #[inline]
    pub fn update(&mut self, context: &RenderContext) -> &Self {
        let key = (context.memories.cram_generation, dac_mask(context));
        if self.cache_key.replace(key) != Some(key) {
            self.read_cram(context);
        }
        self
    }

    /// Applies a CRAM write to the cache too, which saves rebuilding it. Call this just before the
    /// write.
    #[inline]
    pub fn write_through(&mut self, cram_index: usize, word: u16, context: &RenderContext) {
        let Some((generation, bits)) = &mut self.cache_key else { return };
        if *generation == context.memories.cram_generation {
            *generation += 1;
            let colour = colour_of(word & *bits);
            self.set(cram_index, colour);
        }
    }

    #[inline]
    fn set(&mut self, cram_index: usize, colour: Colour) {
        let [low, ninth] = colour.to_le_bytes();
        self.low_bytes[cram_index] = low;
        self.ninth_bits = self.ninth_bits & !(1 << cram_index) | u64::from(ninth) << cram_index;
    }

    #[inline(never)]
    fn read_cram(&mut self, context: &RenderContext) {
        let (words, bits) = (context.memories.cram, dac_mask(context));
        let mut high_bytes = [0; 64];
        for ((low, high), word) in self.low_bytes.iter_mut().zip(&mut high_bytes).zip(words) {
            [*low, *high] = colour_of(word & bits).to_le_bytes();
        }
        // The multiplication gathers bit 0 of each of eight bytes into the top byte.
        let gather =
            |bytes| (u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        self.ninth_bits = u64::from_le_bytes(std::array::from_fn(|group| {
            gather(high_bytes.as_chunks().0[group])
        }));
    }

    /// The colour of a mixed pixel.
    #[inline]
    pub fn colour(&self, mixed: u8) -> Colour {
        let cram_index = usize::from(mixed & CRAM_INDEX);
        Colour::from_le_bytes([
            self.low_bytes[cram_index],
            (self.ninth_bits >> cram_index) as u8 & 1,
        ]) | shade(mixed)
    }
}

/// The colour that a mixed pixel would have if its CRAM entry held `word`.
#[inline]
pub(crate) fn colour_from_word(word: u16, mixed: u8, context: &RenderContext) -> Colour {
    colour_of(word & dac_mask(context)) | shade(mixed)
}

/// The colour of a mixed pixel, read straight from CRAM.
#[inline]
pub(crate) fn colour_from_cram(mixed: u8, context: &RenderContext) -> Colour {
    colour_from_word(context.memories.cram[usize::from(mixed & CRAM_INDEX)], mixed, context)
}

/// A mixed pixel's shadow and highlight bits, moved to their places in a [`Colour`].
#[inline]
fn shade(mixed: u8) -> Colour {
    Colour::from(mixed & !CRAM_INDEX) << 3
}

/// The bits of a CRAM word that reach the DACs.
#[inline]
fn dac_mask(context: &RenderContext) -> u16 {
    if context.registers.full_palette() { CRAM_BITS } else { 0x0222 }
}
