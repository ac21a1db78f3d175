//! Per-pixel logic: unpacking tiles, sprite overlap, layer priority and shadow/highlight. These
//! portable loops are the plain path that `avx2.rs` and `avx512.rs` must equal.
//!
//! A pixel is a byte in one of two formats:
//!
//! | Format | Bits | Meaning |
//! |---|---|---|
//! | layer pixel | `P-CCIIII` | priority, palette and colour index; index 0 is transparent |
//! | mixed pixel | `HSCCIIII` | highlight, shadow and CRAM index |

use super::NametableEntry;
use super::palette_cache::PaletteCache;
use crate::vdp::frame::Colour;

pub(crate) const PRIORITY: u8 = 0x80;
pub(crate) const COLOUR_INDEX: u8 = 0x0F;
pub(crate) const CRAM_INDEX: u8 = 0x3F;
pub(crate) const SHADOWED: u8 = 0x40;
pub(crate) const HIGHLIGHTED: u8 = 0x80;

/// In shadow/highlight mode a sprite pixel of palette 3, colour 14 is not drawn. It highlights what
/// is behind it.
pub(crate) const HIGHLIGHT_OPERATOR: u8 = 0x3E;
/// In shadow/highlight mode a sprite pixel of palette 3, colour 15 is not drawn. It shadows what is
/// behind it.
pub(crate) const SHADOW_OPERATOR: u8 = 0x3F;

/// In shadow/highlight mode a sprite pixel with this colour index is never shadowed.
pub(crate) const UNSHADOWED_INDEX: u8 = 14;

/// `0x0101_0101_0101_0101`. Multiplying a byte by this repeats it for eight pixels.
const EACH_BYTE: u64 = u64::MAX / 255;

/// Unpacks one row of a tile into eight colour indices of a byte each, applying the entry's
/// horizontal flip. The leftmost pixel is in the lowest byte.
#[inline]
pub(crate) fn unpack(pattern: [u8; 4], entry: NametableEntry) -> u64 {
    let mut indices = u64::from(u32::from_be_bytes(pattern));
    indices = (indices | indices << 16) & 0x0000_FFFF_0000_FFFF;
    indices = (indices | indices << 8) & 0x00FF_00FF_00FF_00FF;
    indices = (indices | indices << 4) & 0x0F0F_0F0F_0F0F_0F0F;
    if entry.flips_horizontally() { indices } else { indices.swap_bytes() }
}

/// A nametable entry's priority and palette, as layer pixel bits, repeated for eight pixels.
#[inline]
pub(crate) fn attributes(entry: NametableEntry) -> u64 {
    EACH_BYTE * u64::from(u8::from(entry.has_priority()) << 7 | entry.palette() << 4)
}

/// Draws eight pixels of a sprite into the line buffer, behind the sprites that are already there.
/// Returns whether two opaque pixels met, which is a sprite collision. A transparent pixel leaves
/// its palette in the buffer, which shows if the debug register forces the layer on.
#[inline]
pub(crate) fn draw_behind(indices: u64, entry: NametableEntry, pixels: &mut [u8; 8]) -> bool {
    let earlier = u64::from_le_bytes(*pixels);
    let (new, taken) = (opaque_bytes(indices), opaque_bytes(earlier));
    *pixels = (earlier & taken | (indices | attributes(entry)) & !taken).to_le_bytes();
    new & taken != 0
}

/// A mask with `$FF` in each byte whose colour index is not zero.
#[inline]
fn opaque_bytes(pixels: u64) -> u64 {
    const INDICES: u64 = 0x0F * EACH_BYTE;
    (((pixels & INDICES) + INDICES) >> 4 & EACH_BYTE) * 0xFF
}

/// The layer pixels of the three layers, all starting at the same x.
#[derive(Clone, Copy)]
pub(crate) struct LayerSpans<'a> {
    pub a: &'a [u8],
    pub b: &'a [u8],
    pub sprites: &'a [u8],
}

/// Resolves layer priority and shadow/highlight for one pixel, and returns a mixed pixel. Its CRAM
/// index is 0 if every layer is transparent.
///
/// Among the opaque layers, high priority beats low. At equal priority the sprite is in front, then
/// plane A, then plane B. In shadow/highlight mode a pixel is shadowed unless a plane there has
/// high priority; a sprite pixel also escapes the shadow by its own priority.
///
/// The function avoids branches, so that the compiler can vectorise loops over it.
#[inline]
pub(crate) fn mix_pixel(a: u8, b: u8, sprite: u8, shadow_highlight: bool) -> u8 {
    let opaque = |pixel: u8| pixel & COLOUR_INDEX != 0;
    let high = |pixel: u8| pixel & PRIORITY != 0;
    let covers = |front: u8, back: u8| opaque(front) & (high(front) | !high(back));

    let behind = if opaque(b) { b } else { 0 };
    let plane = if covers(a, behind) { a } else { behind };
    let sprite_wins = covers(sprite, plane);
    if !shadow_highlight {
        return CRAM_INDEX & if sprite_wins { sprite } else { plane };
    }

    // A high-priority tile of either plane lifts the shadow even where that tile is transparent.
    let shade = if high(a | b) { 0 } else { SHADOWED };
    let lit = high(sprite) | (sprite & COLOUR_INDEX == UNSHADOWED_INDEX);
    let lightened = if shade == 0 { HIGHLIGHTED } else { 0 };
    let (plane, sprite) = (plane & CRAM_INDEX, sprite & CRAM_INDEX);
    let with_sprite = if lit { sprite } else { sprite | shade };
    let with_sprite = if sprite == SHADOW_OPERATOR { plane | SHADOWED } else { with_sprite };
    let with_sprite = if sprite == HIGHLIGHT_OPERATOR { plane | lightened } else { with_sprite };
    if sprite_wins { with_sprite } else { plane | shade }
}

/// Puts the backdrop into a result of [`mix_pixel`] in which no layer shows.
#[inline]
pub(crate) fn with_backdrop(mixed: u8, backdrop: u8) -> u8 {
    if mixed & CRAM_INDEX == 0 { mixed | backdrop } else { mixed }
}

/// Which implementation of the pixel loops to run: the fastest that the host supports. All give the
/// same bytes.
#[derive(Clone, Copy)]
pub(crate) enum PixelKernels {
    Portable,
    /// AVX2, with AVX-512 for some of the loops if the host has that too.
    #[cfg(target_arch = "x86_64")]
    Avx2(super::avx2::Avx2, Option<super::avx512::Avx512>),
}

impl Default for PixelKernels {
    fn default() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::avx2::Avx2::detect() {
            return Self::Avx2(avx2, super::avx512::Avx512::detect());
        }
        Self::Portable
    }
}

impl PixelKernels {
    /// Turns tile rows into layer pixels, given each tile's nametable entry. The number of tiles
    /// must be a multiple of four.
    #[inline]
    pub fn expand(self, entries: &[[u8; 2]], patterns: &[[u8; 4]], pixels: &mut [[u8; 8]]) {
        #[cfg(target_arch = "x86_64")]
        if let Self::Avx2(avx2, avx512) = self {
            return match avx512 {
                Some(avx512) if pixels.len() >= 8 => avx512.expand(entries, patterns, pixels),
                _ => avx2.expand(entries, patterns, pixels),
            };
        }
        for ((pixels, &entry), &pattern) in pixels.iter_mut().zip(entries).zip(patterns) {
            let entry = NametableEntry(u16::from_be_bytes(entry));
            *pixels = (unpack(pattern, entry) | attributes(entry)).to_le_bytes();
        }
    }

    /// Does [`draw_behind`] for the first `cells` of four adjacent cells, given from left to right.
    /// The other patterns must be zero.
    #[inline]
    pub fn draw_strip(
        self,
        entry: NametableEntry,
        patterns: [[u8; 4]; 4],
        cells: u8,
        pixels: &mut [u8; 32],
    ) -> bool {
        #[cfg(target_arch = "x86_64")]
        if let Self::Avx2(avx2, _) = self {
            return avx2.draw_strip(entry, patterns, cells, pixels);
        }
        let cells = patterns.into_iter().zip(pixels.as_chunks_mut().0).take(cells.into());
        cells.fold(false, |any, (pattern, pixels)| {
            any | draw_behind(unpack(pattern, entry), entry, pixels)
        })
    }

    /// Does [`mix_pixel`] and [`with_backdrop`] for each pixel of a span.
    #[inline]
    pub fn mix(self, layers: LayerSpans, shadow_highlight: bool, backdrop: u8, mixed: &mut [u8]) {
        #[cfg(target_arch = "x86_64")]
        if let (Self::Avx2(avx2, _), 32..) = (self, mixed.len()) {
            return avx2.mix(layers, shadow_highlight, backdrop, mixed);
        }
        let inputs = layers.a.iter().zip(layers.b).zip(layers.sprites);
        for (mixed, ((&a, &b), &sprite)) in mixed.iter_mut().zip(inputs) {
            *mixed = with_backdrop(mix_pixel(a, b, sprite, shadow_highlight), backdrop);
        }
    }

    /// Looks up the colours of mixed pixels.
    #[inline]
    pub fn paint(self, mixed: &[u8], palette: &PaletteCache, colours: &mut [Colour]) {
        #[cfg(target_arch = "x86_64")]
        if let (Self::Avx2(avx2, avx512), 32..) = (self, colours.len()) {
            return match avx512 {
                Some(avx512) => avx512.paint(mixed, palette, colours),
                None => avx2.paint(mixed, palette, colours),
            };
        }
        for (colour, &mixed) in colours.iter_mut().zip(mixed) {
            *colour = palette.colour(mixed);
        }
    }
}
