//! A SIMD fast path: the loops of `pixels.rs` in AVX2, 32 pixels at a time.
//!
//! Each function must give the same bytes as the portable loop in the `PixelKernels` method of the
//! same name, which also documents it. The test `avx2_kernels_equal_the_portable_ones` checks that.
//!
//! A span to mix or paint must have at least 32 pixels. If its length is not a multiple of 32, the
//! last chunk overlaps the one before.
//!
//! The only unsafe operation here is calling functions that need AVX2.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::NametableEntry;
use super::palette_cache::PaletteCache;
use super::pixels::{
    COLOUR_INDEX, CRAM_INDEX, HIGHLIGHT_OPERATOR, HIGHLIGHTED, LayerSpans, PRIORITY,
    SHADOW_OPERATOR, SHADOWED, UNSHADOWED_INDEX, attributes,
};
use crate::vdp::frame::Colour;

/// A token that can exist only if the host's processor has AVX2.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

#[expect(unsafe_code, reason = "vector instructions are chosen at run time")]
impl Avx2 {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    #[inline]
    pub fn expand(self, entries: &[[u8; 2]], patterns: &[[u8; 4]], pixels: &mut [[u8; 8]]) {
        // SAFETY: `self` comes from `detect`, which found AVX2.
        unsafe { expand(entries, patterns, pixels) }
    }

    #[inline]
    pub fn draw_strip(
        self,
        entry: NametableEntry,
        patterns: [[u8; 4]; 4],
        cells: u8,
        pixels: &mut [u8; 32],
    ) -> bool {
        let [left, right] = cast(patterns);
        // SAFETY: `self` comes from `detect`, which found AVX2.
        unsafe { draw_strip(entry, left, right, cells, pixels) }
    }

    #[inline]
    pub fn mix(self, layers: LayerSpans, shadow_highlight: bool, backdrop: u8, mixed: &mut [u8]) {
        // SAFETY: `self` comes from `detect`, which found AVX2.
        unsafe { mix(layers, shadow_highlight, backdrop, mixed) }
    }

    #[inline]
    pub fn paint(self, mixed: &[u8], palette: &PaletteCache, colours: &mut [Colour]) {
        // SAFETY: `self` comes from `detect`, which found AVX2.
        unsafe { paint(mixed, palette, colours) }
    }
}

/// Computes each chunk of 32 elements of `output` from the corresponding chunk of each input.
#[inline(always)]
fn map_chunks<T, const INPUTS: usize>(
    inputs: [&[u8]; INPUTS],
    output: &mut [T],
    step: impl Fn([__m256i; INPUTS]) -> [T; 32],
) {
    let (length, (whole, rest)) = (output.len(), output.as_chunks_mut());
    let chunks = inputs.map(|input| &input.as_chunks::<32>().0[..whole.len()]);
    for index in 0..whole.len() {
        whole[index] = step(chunks.map(|input| cast(input[index])));
    }
    if let (false, Some(last)) = (rest.is_empty(), output.last_chunk_mut()) {
        *last = step(inputs.map(|input| pod_read_unaligned(&input[length - 32..length])));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat(byte: u8) -> __m256i {
    _mm256_set1_epi8(byte as i8)
}

#[inline]
#[target_feature(enable = "avx2")]
fn bits(bytes: __m256i, mask: u8) -> __m256i {
    _mm256_and_si256(bytes, splat(mask))
}

#[inline]
#[target_feature(enable = "avx2")]
fn equals(bytes: __m256i, value: u8) -> __m256i {
    _mm256_cmpeq_epi8(bytes, splat(value))
}

/// Selects each byte by the top bit of that byte of `condition`. A layer's pixel keeps its priority
/// in that bit, so a pixel can serve as a condition.
#[inline]
#[target_feature(enable = "avx2")]
fn select(condition: __m256i, if_set: __m256i, if_clear: __m256i) -> __m256i {
    _mm256_blendv_epi8(if_clear, if_set, condition)
}

/// Unpacks four tile rows into a colour index per byte. A row is mirrored if its bytes of `flipped`
/// have their top bit set.
#[inline]
#[target_feature(enable = "avx2")]
fn unpack(patterns: __m128i, flipped: __m256i) -> __m256i {
    let mirror = cast([[7u8, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8]; 2]);
    let pairs = _mm256_cvtepu8_epi16(patterns);
    let indices = _mm256_or_si256(_mm256_srli_epi16::<4>(pairs), _mm256_slli_epi16::<8>(pairs));
    bits(select(flipped, _mm256_shuffle_epi8(indices, mirror), indices), COLOUR_INDEX)
}

#[target_feature(enable = "avx2")]
fn expand(entries: &[[u8; 2]], patterns: &[[u8; 4]], pixels: &mut [[u8; 8]]) {
    let high_bytes = cast([[0u8; 8], [2; 8], [4; 8], [6; 8]]);
    let tiles = entries.as_chunks::<4>().0.iter().zip(patterns.as_chunks::<4>().0);
    for (pixels, (&entries, &patterns)) in pixels.as_chunks_mut::<4>().0.iter_mut().zip(tiles) {
        let flags = _mm256_shuffle_epi8(_mm256_set1_epi64x(cast(entries)), high_bytes);
        let indices = unpack(cast(patterns), _mm256_slli_epi16::<4>(flags));
        let attributes =
            _mm256_or_si256(bits(flags, PRIORITY), bits(_mm256_srli_epi16::<1>(flags), 0x30));
        *pixels = cast(_mm256_or_si256(indices, attributes));
    }
}

/// The four patterns are passed as two integers, so that they stay in registers.
#[target_feature(enable = "avx2")]
fn draw_strip(
    entry: NametableEntry,
    left: i64,
    right: i64,
    cells: u8,
    pixels: &mut [u8; 32],
) -> bool {
    let indices =
        unpack(_mm_set_epi64x(right, left), splat(u8::from(entry.flips_horizontally()) << 7));
    let earlier = cast(*pixels);
    let (blank, free) = (equals(indices, 0), equals(bits(earlier, COLOUR_INDEX), 0));
    let drawn = _mm256_or_si256(indices, splat(attributes(entry) as u8));
    let in_sprite = _mm256_cmpgt_epi8(splat(cells), cast([[0u8; 8], [1; 8], [2; 8], [3; 8]]));
    *pixels = cast(select(_mm256_and_si256(in_sprite, free), drawn, earlier));
    _mm256_movemask_epi8(_mm256_or_si256(blank, free)) != -1
}

/// Sets the top bit of each byte in which `front` loses to `back`: it is transparent, or it has low
/// priority while `back` has high priority.
#[inline]
#[target_feature(enable = "avx2")]
fn loses_to(front: __m256i, back: __m256i) -> __m256i {
    _mm256_or_si256(equals(bits(front, COLOUR_INDEX), 0), _mm256_andnot_si256(front, back))
}

#[target_feature(enable = "avx2")]
fn mix(layers: LayerSpans, shadow_highlight: bool, backdrop: u8, mixed: &mut [u8]) {
    let (layers, none) = ([layers.a, layers.b, layers.sprites], _mm256_setzero_si256());
    let choose = |a, b, sprite| {
        let behind = select(equals(bits(b, COLOUR_INDEX), 0), splat(backdrop), b);
        let plane = select(loses_to(a, behind), behind, a);
        (plane, loses_to(sprite, plane))
    };
    if !shadow_highlight {
        return map_chunks(layers, mixed, |[a, b, sprite]| {
            let (plane, sprite_loses) = choose(a, b, sprite);
            cast(bits(select(sprite_loses, plane, sprite), CRAM_INDEX))
        });
    }
    map_chunks(layers, mixed, |[a, b, sprite]| {
        let (plane, sprite_loses) = choose(a, b, sprite);
        let high = _mm256_or_si256(a, b);
        let shade = select(high, none, splat(SHADOWED));
        let lit = _mm256_or_si256(sprite, equals(bits(sprite, COLOUR_INDEX), UNSHADOWED_INDEX));
        let (plane, sprite) = (bits(plane, CRAM_INDEX), bits(sprite, CRAM_INDEX));
        let darkened = _mm256_or_si256(plane, splat(SHADOWED));
        let lightened = _mm256_or_si256(plane, bits(high, HIGHLIGHTED));
        let with_sprite = _mm256_or_si256(sprite, select(lit, none, shade));
        let with_sprite = select(equals(sprite, SHADOW_OPERATOR), darkened, with_sprite);
        let with_sprite = select(equals(sprite, HIGHLIGHT_OPERATOR), lightened, with_sprite);
        cast(select(sprite_loses, _mm256_or_si256(plane, shade), with_sprite))
    });
}

/// A byte shuffle is a lookup in a table of 16 bytes, so the colours' low bytes need four shuffles,
/// one per palette. The ninth bits of all 64 colours fit in eight bytes, which a fifth one indexes.
#[target_feature(enable = "avx2")]
fn paint(mixed: &[u8], palette: &PaletteCache, colours: &mut [Colour]) {
    let low_bytes = cast::<_, [__m128i; 4]>(palette.low_bytes);
    let low_bytes = low_bytes.map(|table| _mm256_broadcastsi128_si256(table));
    let ninth_bits = _mm256_set1_epi64x(palette.ninth_bits as i64);
    let single_bits = _mm256_set1_epi64x(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));

    map_chunks([mixed], colours, |[pixels]| {
        // The unpack instructions at the end work within each 128-bit half, so swap the two middle
        // quarters first.
        let pixels = _mm256_permute4x64_epi64::<0b11_01_10_00>(pixels);
        let cram_indices = bits(pixels, CRAM_INDEX);
        let look_up = |number: usize| _mm256_shuffle_epi8(low_bytes[number], cram_indices);
        let (odd, upper) =
            (_mm256_slli_epi16::<3>(cram_indices), _mm256_slli_epi16::<2>(cram_indices));
        let low =
            select(upper, select(odd, look_up(3), look_up(2)), select(odd, look_up(1), look_up(0)));

        let group = _mm256_shuffle_epi8(ninth_bits, bits(_mm256_srli_epi16::<3>(cram_indices), 7));
        let ninth = _mm256_and_si256(group, _mm256_shuffle_epi8(single_bits, cram_indices));
        let shades = bits(_mm256_srli_epi16::<5>(pixels), (SHADOWED | HIGHLIGHTED) >> 5);
        let high = _mm256_or_si256(_mm256_min_epu8(ninth, splat(1)), shades);
        cast([_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)])
    });
}
