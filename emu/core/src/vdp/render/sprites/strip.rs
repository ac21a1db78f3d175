//! A sprite as the sprite cache holds it, and the strip of it that lies on one scanline.

use serde::{Deserialize, Serialize};

use super::SPRITE_ORIGIN;
use crate::vdp::render::pixels::unpack;
use crate::vdp::render::{NametableEntry, RenderContext};

/// An entry of the sprite cache, which is the first half of an entry of the sprite attribute table:
/// `------YY YYYYYYYY ----WWHH -LLLLLLL`, for Y, width, height and link.
#[derive(Clone, Copy)]
pub struct CachedSprite(pub [u8; 4]);

impl CachedSprite {
    #[inline]
    pub(crate) fn of(index: u8, context: &RenderContext) -> Self {
        let entries = context.memories.sprite_cache.as_chunks().0;
        Self(entries.get(usize::from(index)).copied().unwrap_or_default())
    }

    /// The Y position, which has nine bits, or ten in interlace mode 2.
    #[inline]
    pub fn y(self, tile_rows_log2: u16) -> u16 {
        u16::from_be_bytes([self.0[0], self.0[1]]) & ((64 << tile_rows_log2) - 1)
    }

    /// The width in cells, from 1 to 4.
    #[inline]
    pub fn width(self) -> u8 {
        (self.0[2] >> 2 & 3) + 1
    }

    /// The height in cells, from 1 to 4.
    #[inline]
    pub fn height(self) -> u8 {
        (self.0[2] & 3) + 1
    }

    /// The height in pixels.
    #[inline]
    pub fn rows(self, tile_rows_log2: u16) -> u16 {
        u16::from(self.height()) << tile_rows_log2
    }

    /// The index of the next sprite in the list. Zero ends the list.
    #[inline]
    pub fn link(self) -> u8 {
        self.0[3] & 0x7F
    }
}

/// The part of a sprite that lies on one scanline: the result of the attribute fetch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct SpriteStrip {
    /// The sprite's index in the sprite attribute table.
    pub(super) index: u8,
    #[serde(rename = "name")]
    pub(super) entry: NametableEntry,
    pub(super) x: u16,
    /// The sprite's width in cells.
    pub(super) width: u8,
    /// The sprite's height in cells.
    pub(super) height: u8,
    /// Which pixel row of the sprite this is, after any vertical flip.
    pub(super) row: u8,
}

impl SpriteStrip {
    /// The tile of a cell. Cells are counted in the order of their fetches, and a sprite's tiles
    /// are in column-major order.
    #[inline]
    fn tile(self, cell: u8, context: &RenderContext) -> u16 {
        self.entry.tile()
            + u16::from(cell) * u16::from(self.height)
            + (u16::from(self.row) >> context.tile_rows_log2())
    }

    /// Converts between a cell's number and its place on the screen, counted from the left. A
    /// mirrored sprite is drawn from right to left, so the pixel limit cuts off its left side.
    #[inline]
    pub(super) fn mirror(self, cell: u8) -> u8 {
        if self.entry.flips_horizontally() { self.width.wrapping_sub(1 + cell) & 3 } else { cell }
    }

    /// The VRAM address of a cell's eight pixels.
    #[inline]
    pub(super) fn address(self, cell: u8, context: &RenderContext) -> u16 {
        let rows_log2 = context.tile_rows_log2();
        (self.tile(cell, context) << rows_log2 | u16::from(self.row) & ((1 << rows_log2) - 1)) << 2
    }

    /// A cell's eight colour indices, a byte each.
    #[inline]
    pub(super) fn fetch(self, cell: u8, context: &RenderContext) -> u64 {
        unpack(context.fetch(self.address(cell, context)), self.entry)
    }

    /// If the sprite is opaque at pixel `x` of the screen, returns its index, and its attribute
    /// word with the number of the tile that is there. Only the layer probe uses this.
    pub fn opaque_tile_at(self, x: usize, context: &RenderContext) -> Option<(u8, NametableEntry)> {
        let offset = (x + usize::from(SPRITE_ORIGIN)).checked_sub(self.x.into())?;
        let cell = self.mirror((offset / 8) as u8);
        (offset / 8 < self.width.into() && self.fetch(cell, context).to_le_bytes()[offset % 8] != 0)
            .then(|| {
                (
                    self.index,
                    NametableEntry(self.entry.0 & !0x07FF | self.tile(cell, context) & 0x07FF),
                )
            })
    }
}
