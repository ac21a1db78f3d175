//! A SIMD fast path: the two loops of `pixels.rs` that AVX-512 has a single instruction for.
//!
//! Each function must give the same bytes as the portable loop in the `PixelKernels` method of the
//! same name, which also documents it. The test `avx2_kernels_equal_the_portable_ones` checks that
//! on a host with AVX-512.
//!
//! A span must have at least one whole chunk. Its last chunk may overlap the one before.
//!
//! The only unsafe operation here is calling functions that need AVX-512.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::palette_cache::PaletteCache;
use super::pixels::{COLOUR_INDEX, HIGHLIGHTED, PRIORITY, SHADOWED};
use crate::vdp::frame::Colour;

/// A token that can exist only if the host's processor has AVX-512BW and AVX-512VBMI.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

#[expect(unsafe_code, reason = "vector instructions are chosen at run time")]
impl Avx512 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi"))
            .then_some(Self(()))
    }

    /// Needs at least eight tiles.
    #[inline]
    pub fn expand(self, entries: &[[u8; 2]], patterns: &[[u8; 4]], pixels: &mut [[u8; 8]]) {
        // SAFETY: `self` comes from `detect`, which found both features.
        unsafe { expand(entries, patterns, pixels) }
    }

    /// Needs at least 32 pixels.
    #[inline]
    pub fn paint(self, mixed: &[u8], palette: &PaletteCache, colours: &mut [Colour]) {
        // SAFETY: `self` comes from `detect`, which found both features.
        unsafe { paint(mixed, palette, colours) }
    }
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn halves(vector: __m512i) -> [__m256i; 2] {
    [_mm512_castsi512_si256(vector), _mm512_extracti64x4_epi64::<1>(vector)]
}

/// Each tile has a lane of 64 bits. A *multishift* fills each byte of a lane from any bit of it.
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn expand(entries: &[[u8; 2]], patterns: &[[u8; 4]], pixels: &mut [[u8; 8]]) {
    const NIBBLES: i64 = i64::from_le_bytes([4, 0, 12, 8, 20, 16, 28, 24]);
    let bits = |shifts, lanes, mask: u8| {
        _mm512_and_si512(_mm512_multishift_epi64_epi8(shifts, lanes), _mm512_set1_epi8(mask as i8))
    };
    let step = |entries: [[u8; 2]; 8], patterns: [[u8; 4]; 8]| {
        // An entry's high byte, `PCCVHTTT`, is the lowest of its lane.
        let flags = _mm512_cvtepu16_epi64(cast(entries));
        let shifts = _mm512_mask_blend_epi64(
            _mm512_test_epi64_mask(flags, _mm512_set1_epi64(0x08)),
            _mm512_set1_epi64(NIBBLES),
            _mm512_set1_epi64(NIBBLES.swap_bytes()),
        );
        let indices = bits(shifts, _mm512_cvtepu32_epi64(cast(patterns)), COLOUR_INDEX);
        let priority = bits(_mm512_setzero_si512(), flags, PRIORITY);
        let palette = bits(_mm512_set1_epi8(1), flags, 0x30);
        cast(halves(_mm512_or_si512(indices, _mm512_or_si512(priority, palette))))
    };
    let tiles = entries.as_chunks().0.iter().zip(patterns.as_chunks().0);
    for (pixels, (&entries, &patterns)) in pixels.as_chunks_mut::<8>().0.iter_mut().zip(tiles) {
        *pixels = step(entries, patterns);
    }
    if let (Some(pixels), Some(&entries), Some(&patterns)) =
        (pixels.last_chunk_mut(), entries.last_chunk(), patterns.last_chunk())
    {
        *pixels = step(entries, patterns);
    }
}

/// All 64 colours fit in two registers, which one permute indexes.
#[target_feature(enable = "avx512bw")]
fn paint(mixed: &[u8], palette: &PaletteCache, colours: &mut [Colour]) {
    let table = |first: usize| {
        let low = _mm512_cvtepu8_epi16(pod_read_unaligned(&palette.low_bytes[first..][..32]));
        let ninth_bits = (palette.ninth_bits >> first) as u32;
        _mm512_mask_add_epi16(low, ninth_bits, low, _mm512_set1_epi16(0x100))
    };
    let (lower, upper) = (table(0), table(32));
    let step = |pixels: [u8; 32]| {
        let pixels = _mm512_cvtepu8_epi16(cast(pixels));
        let shades = _mm512_and_si512(pixels, _mm512_set1_epi16((SHADOWED | HIGHLIGHTED).into()));
        let colours = _mm512_permutex2var_epi16(lower, pixels, upper);
        cast(halves(_mm512_or_si512(colours, _mm512_slli_epi16::<3>(shades))))
    };
    for (colours, &pixels) in colours.as_chunks_mut::<32>().0.iter_mut().zip(mixed.as_chunks().0) {
        *colours = step(pixels);
    }
    if let (Some(colours), Some(&pixels)) = (colours.last_chunk_mut(), mixed.last_chunk()) {
        *colours = step(pixels);
    }
}
