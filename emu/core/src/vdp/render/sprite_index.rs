//! A fast path for sprite evaluation: an index of the sprite list by vertical position.
//!
//! On every scanline the VDP follows the links of the sprite list from entry 0, and compares each
//! sprite's Y with the scanline. Each entry that it looks at is a *visit*. This index follows the
//! links once and records which visits touch each band of 16 scanlines, so a scan has to test only
//! those. It must find the same sprites, in the same order, as following the links would.
//!
//! The index is not part of the console's state. It is rebuilt whenever the sprite cache changes.

use serde::{Deserialize, Serialize};

use super::RenderContext;
use super::sprites::CachedSprite;
use crate::vdp::registers::{Interlace, Width};

/// The most entries that one scanline's scan visits. This also ends a list whose links form a loop.
const MAX_VISITS: usize = Width::H40.sprites();

/// The height of a band, in scanlines.
const BAND_LINES: u16 = 16;

/// Enough bands for the tallest sprite at the largest Y, in interlace mode 2.
const BANDS: usize = (1024 + 64) / BAND_LINES as usize;

/// The progress of one scanline's scan through the sprite list.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ScanCursor {
    /// How many entries the scan has visited.
    pub visits: u8,
    /// The entry that the scan visits next.
    pub index: u8,
}

impl ScanCursor {
    pub const START: Self = Self { visits: 0, index: 0 };
}

#[derive(Clone)]
pub(crate) struct SpriteIndex {
    /// The sprite cache's generation and the display modes for which the index was built.
    cache_key: Option<(u64, Width, Interlace)>,
    /// Where in the list the index starts. That is not the list's head if the sprite cache changed
    /// in the middle of a scan.
    built_from: ScanCursor,
    /// The table entry that each visit looks at, and the one that would follow the last visit.
    entries: [u8; MAX_VISITS + 1],
    length: u8,
    /// For each band, a bit for each visit whose sprite overlaps the band.
    bands: [u128; BANDS],
}

impl Default for SpriteIndex {
    fn default() -> Self {
        Self {
            cache_key: None,
            built_from: ScanCursor::START,
            entries: [0; _],
            length: 0,
            bands: [0; _],
        }
    }
}

impl SpriteIndex {
    /// Continues a scan from `cursor` for `visits` more entries. Returns those whose sprites cover
    /// row `y`, and the new cursor, which is `None` if the list has ended.
    #[inline]
    pub fn scan(
        &mut self,
        cursor: ScanCursor,
        visits: u8,
        y: u16,
        context: &RenderContext,
    ) -> (impl Iterator<Item = u8>, Option<ScanCursor>) {
        let (counters, rows_log2) = (context.counters, context.tile_rows_log2());
        let key =
            Some((context.memories.sprite_cache_generation, counters.width, counters.interlace));
        if self.cache_key != key || cursor.visits < self.built_from.visits {
            self.cache_key = key;
            self.follow_links(cursor, context);
        }

        // A jump of the H counter can bring more slots than the table has sprites.
        let end = cursor.visits + visits.min((MAX_VISITS as u8).saturating_sub(cursor.visits));
        let band = self.bands.get(usize::from(y / BAND_LINES)).copied().unwrap_or(0);
        let mut candidates = band & ((1 << end) - (1 << cursor.visits));
        let entries = &self.entries;
        let nearby = std::iter::from_fn(move || {
            let index = *entries.get(candidates.trailing_zeros() as usize)?;
            candidates &= candidates - 1;
            Some(index)
        });
        let touching = nearby.filter(move |&index| {
            let sprite = CachedSprite::of(index, context);
            y.wrapping_sub(sprite.y(rows_log2)) < sprite.rows(rows_log2)
        });
        (
            touching,
            (end < self.length)
                .then(|| ScanCursor { visits: end, index: entries[usize::from(end)] }),
        )
    }

    /// Rebuilds the index. The list ends at a link that is zero or lies outside the table.
    #[inline(never)]
    fn follow_links(&mut self, from: ScanCursor, context: &RenderContext) {
        let (rows_log2, mut index) = (context.tile_rows_log2(), from.index);
        (self.built_from, self.bands) = (from, [0; _]);
        for visit in from.visits..=MAX_VISITS as u8 {
            (self.entries[usize::from(visit)], self.length) = (index, visit + 1);
            let sprite = CachedSprite::of(index, context);
            let top = sprite.y(rows_log2);
            for band in top / BAND_LINES..(top + sprite.rows(rows_log2)).div_ceil(BAND_LINES) {
                self.bands[usize::from(band)] |= 1 << visit;
            }
            index = sprite.link();
            if index == 0 || usize::from(index) >= context.counters.width.sprites() {
                return;
            }
        }
    }
}
