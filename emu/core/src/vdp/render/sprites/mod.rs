//! Sprite processing, which takes three phases spread over two scanlines. For scanline N:
//!
//! 1. *Evaluation.* In the hblank before scanline N - 1, the VDP scans the sprite cache in link
//!    order for the sprites that cover scanline N.
//! 2. *Attribute fetch.* While scanline N - 1 is displayed, it reads those sprites' X and tile from
//!    the sprite attribute table in VRAM.
//! 3. *Pattern fetch.* In the hblank before scanline N, it draws their pixels into the line buffer.
//!
//! The two fetches have their own access slots. The per-scanline limits on sprites and on sprite
//! pixels are those slots running out, and disabling the display for a moment loses the sprites
//! that its slots would have served.

mod blanked;
mod strip;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use self::strip::CachedSprite;
pub(crate) use self::strip::SpriteStrip;
use super::pixels::{PixelKernels, draw_behind};
use super::sprite_index::{ScanCursor, SpriteIndex};
use super::{NametableEntry, RenderContext};
use crate::vdp::bus::SpriteLimit;
use crate::vdp::memories::fetch_64k;

/// The most sprites on a scanline in H40. In H32 the limit is 16.
const MAX_SPRITES_PER_LINE: usize = 20;

/// The sprite X and Y of active display's top left corner. Interlace mode 2 doubles the Y.
pub const SPRITE_ORIGIN: u16 = 128;

/// Spare pixels at each end of the line buffer, for a cell that is partly off the screen.
const OVERHANG: usize = 8;

/// The pattern slots at the end of a scanline, which work for the next.
const EARLY_SLOTS: u8 = 2;

/// The VRAM address of the second half of a sprite's entry in the sprite attribute table.
#[inline]
fn attribute_address(index: u8, context: &RenderContext) -> u16 {
    (context.registers.sprite_table() + 8 * u32::from(index) + 4) as u16
}

/// The slots in which the evaluation runs. It visits two sprites in each, and ends with the
/// hidden column.
#[inline]
fn evaluation_slots(context: &RenderContext) -> Range<u8> {
    let end = context.timing.columns_slot + 7;
    end - context.counters.width.sprites() as u8 / 2..end
}

#[inline]
fn overlap(a: &Range<u8>, b: &Range<u8>) -> Range<u8> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The state of the three phases, and the sprite line buffer.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sprites {
    /// The first access slot of this scanline that has not been run yet.
    slot: u8,
    /// The evaluation's place in the sprite list, or `None` once it has ended.
    scanning: Option<ScanCursor>,
    #[serde(skip)]
    sprite_index: Box<SpriteIndex>,
    /// The indices of the sprites that the evaluation has found for the next scanline.
    found: [u8; MAX_SPRITES_PER_LINE],
    found_count: u8,
    /// How many more of the found sprites' places have passed than attribute slots have.
    #[serde(default)]
    flushed: u8,
    /// How many of the two pattern slots that end the previous scanline were blanked.
    #[serde(default)]
    missed_slots: u8,
    /// This scanline's strips. Once they are drawn, the attribute fetch overwrites them with the
    /// next scanline's.
    strips: [SpriteStrip; MAX_SPRITES_PER_LINE],
    strip_count: u8,
    next_strip_count: u8,
    /// The strip that the next pattern slot draws.
    strip: u8,
    /// The cell of that strip that the next pattern slot draws.
    cell: u8,
    /// Whether the last pattern slot served a sprite whose X is not zero. See [`draw`](Self::draw).
    mask_armed: bool,
    /// Whether a masking sprite has hidden the rest of this scanline's sprites.
    masked: bool,
    /// The sprite line buffer: this scanline's sprite layer, as layer pixels.
    #[serde(rename = "buffer", with = "serde_bytes")]
    line_buffer: [u8; OVERHANG + 320 + OVERHANG],
    /// Whether the line buffer is known to hold no pixel, which spares clearing it.
    #[serde(skip)]
    is_clear: bool,
    /// The cells of the line buffer that were not read, and so not cleared, on this scanline. It is
    /// empty if none of them has a pixel.
    #[serde(default, with = "serde_bytes")]
    unread: Vec<u8>,
    /// The sprite limit that this scanline has hit, for tools.
    limit_hit: Option<SpriteLimit>,
    /// The sprite limit that the evaluation for the next scanline has hit.
    next_limit_hit: Option<SpriteLimit>,
    /// The status register's sprite overflow flag.
    pub overflowed: bool,
    /// The status register's sprite collision flag.
    pub collided: bool,
}

impl Default for Sprites {
    fn default() -> Self {
        Self {
            slot: 0,
            scanning: None,
            sprite_index: Box::default(),
            found: [0; _],
            found_count: 0,
            flushed: 0,
            missed_slots: 0,
            unread: Vec::new(),
            strips: Default::default(),
            strip_count: 0,
            next_strip_count: 0,
            strip: 0,
            cell: 0,
            mask_armed: false,
            masked: false,
            line_buffer: [0; _],
            is_clear: true,
            limit_hit: None,
            next_limit_hit: None,
            overflowed: false,
            collided: false,
        }
    }
}

impl Sprites {
    pub fn begin_line(&mut self) {
        if !std::mem::replace(&mut self.is_clear, self.unread.is_empty()) {
            self.line_buffer.fill(0);
        }
        for (pixel, unread) in self.line_buffer[OVERHANG..].iter_mut().zip(self.unread.drain(..)) {
            *pixel = unread;
        }
        (self.slot, self.scanning) = (0, Some(ScanCursor::START));
        (self.found_count, self.flushed) = (0, 0);
        self.strip_count = std::mem::take(&mut self.next_strip_count);
        self.limit_hit = self.next_limit_hit.take();
        (self.strip, self.cell, self.masked) = (0, 0, false);
    }

    /// The line buffer, from the left edge of active display.
    #[inline]
    pub fn pixels(&self) -> &[u8] {
        &self.line_buffer[OVERHANG..]
    }

    pub fn limit_hit(&self) -> Option<SpriteLimit> {
        self.limit_hit
    }

    /// Whether any evaluation or pattern fetch is left to do on this scanline.
    #[inline]
    pub fn has_work(&self) -> bool {
        self.scanning.is_some() || self.strip < self.strip_count
    }

    /// Runs all three phases through the access slots before `slot`.
    #[inline(always)]
    pub fn run_until(&mut self, slot: u8, context: &RenderContext, kernels: PixelKernels) {
        if slot <= self.slot {
            return;
        }
        let slots = std::mem::replace(&mut self.slot, slot)..slot;
        let timing = context.timing;
        let (before, after) =
            (timing.sprite_slots_before(slots.start), timing.sprite_slots_before(slot));
        // The first two pattern slots have already passed, at the end of the previous scanline.
        let mut patterns = if context.is_fetching { after.0 - before.0 } else { 0 };
        if slots.start == 0 {
            patterns =
                patterns.max(EARLY_SLOTS).saturating_sub(std::mem::take(&mut self.missed_slots));
        }
        let all_patterns = 2 * context.counters.width.columns() as u8;
        let are_last = before.0 < all_patterns && after.0 == all_patterns;
        if patterns > 0 {
            self.draw(patterns, are_last && context.is_fetching, context, kernels);
        }
        if are_last {
            self.strip = self.strip_count;
        }
        let evaluation = evaluation_slots(context);
        if context.is_fetching {
            let visits = 2 * overlap(&slots, &evaluation).len() as u8;
            if visits > 0 {
                self.scan(visits, context);
            }
            if after.1 > before.1 && self.found_count > 0 {
                self.fetch_attributes(before.1..after.1, context);
            }
        } else {
            self.run_blanked(&slots, after.1 - before.1, context);
        }
        if slot >= evaluation.end {
            self.scanning = None;
        }
    }

    /// Goes back to `slot`, if the phases have got further.
    pub fn move_to(&mut self, slot: u8) {
        self.slot = self.slot.min(slot);
    }

    /// The address that is fetched in the pattern slot with this number: for this scanline, or
    /// `for_next_line`. A slot that has no sprite to draw fetches from address 0.
    pub fn pattern_address(
        &self,
        mut number: u8,
        for_next_line: bool,
        context: &RenderContext,
    ) -> u16 {
        let count = if for_next_line { self.next_strip_count } else { self.strip_count };
        for strip in self.strips.iter().take(count.into()) {
            if number < strip.width {
                return strip.address(number, context);
            }
            number -= strip.width;
        }
        0
    }

    /// The address that is fetched in the attribute slot with this number.
    pub fn attribute_address(&self, number: u8, context: &RenderContext) -> u16 {
        let turn = self.found_before(number, context)..self.found_before(number + 1, context);
        attribute_address(self.found[turn].first().copied().unwrap_or(0), context)
    }

    /// The next scanline, in sprite coordinates.
    #[inline]
    fn next_y(context: &RenderContext) -> u16 {
        let line = context.counters.picture_line(context.counters.v_counter.wrapping_add(1));
        line + (SPRITE_ORIGIN << (context.tile_rows_log2() - 3))
    }

    /// Phase 1: evaluates `visits` more entries of the sprite list. Finding one sprite more than a
    /// scanline can show sets the overflow flag.
    fn scan(&mut self, visits: u8, context: &RenderContext) {
        let Some(cursor) = self.scanning.take() else { return };
        let (touching, cursor) =
            self.sprite_index.scan(cursor, visits, Self::next_y(context), context);
        if context.debug.stops_sprite_evaluation() {
            self.scanning = cursor;
            return;
        }
        for index in touching {
            if usize::from(self.found_count) >= context.counters.width.columns() {
                (self.overflowed, self.next_limit_hit) = (true, Some(SpriteLimit::Sprites));
                return;
            }
            self.found[usize::from(self.found_count)] = index;
            self.found_count += 1;
        }
        self.scanning = cursor;
    }

    /// Phase 2: runs the attribute slots with these numbers, each of which makes a strip of one
    /// found sprite. The sprites take the scanline's last slots, and any spare ones come first. Y
    /// and size are read from the sprite cache again; X and the attribute word come from VRAM.
    fn fetch_attributes(&mut self, slots: Range<u8>, context: &RenderContext) {
        if context.debug.stops_attribute_fetch() {
            return;
        }
        let (y, rows_log2) = (Self::next_y(context), context.tile_rows_log2());
        let [first, end] = [slots.start, slots.end].map(|slot| self.found_before(slot, context));
        let strips = self.strips.iter_mut().skip(self.next_strip_count.into());
        for (strip, &index) in strips.zip(&self.found[first..end]) {
            self.next_strip_count += 1;
            let sprite = CachedSprite::of(index, context);
            let words = u32::from_be_bytes(context.fetch(attribute_address(index, context)));
            let (entry, x) = (NametableEntry((words >> 16) as u16), words as u16 & 0x1FF);
            let mut row = y.wrapping_sub(sprite.y(rows_log2)) as u8;
            if entry.flips_vertically() {
                row = ((sprite.height() << rows_log2) - 1).wrapping_sub(row);
            }
            row &= (4 << rows_log2) - 1;
            *strip = SpriteStrip {
                index,
                entry,
                x,
                width: sprite.width(),
                height: sprite.height(),
                row,
            };
        }
    }

    /// How many of the found sprites have had their turn before the attribute slot with this
    /// number.
    #[inline]
    fn found_before(&self, slot: u8, context: &RenderContext) -> usize {
        let found = usize::from(self.found_count).min(MAX_SPRITES_PER_LINE);
        let passed = usize::from(slot) + usize::from(self.flushed);
        (passed + found).saturating_sub(context.counters.width.columns()).min(found)
    }

    /// Phase 3: draws one cell into the line buffer in each of `slots` slots. `are_last` tells that
    /// these are the scanline's last pattern slots, so that any cell left over is an overflow.
    ///
    /// This is also where sprite masking happens. A sprite at X = 0 hides the scanline's remaining
    /// sprites, but only if the previous pattern slot served a sprite with another X. So a
    /// scanline's first sprite masks only if the previous scanline used all its slots. Nemesis's
    /// sprite masking test shows each case.
    fn draw(
        &mut self,
        mut slots: u8,
        are_last: bool,
        context: &RenderContext,
        kernels: PixelKernels,
    ) {
        while slots > 0 {
            let Some(&strip) = self.current_strip() else {
                self.mask_armed = false;
                return;
            };
            self.is_clear = false;
            self.masked |= strip.x == 0 && self.mask_armed;
            self.mask_armed = strip.x != 0;
            let cells = slots.min(strip.width.saturating_sub(self.cell));
            if !(self.masked
                || context.debug.disconnects_line_buffer()
                || cells == strip.width && self.draw_strip_fast(strip, context, kernels))
            {
                (self.cell..self.cell + cells)
                    .for_each(|cell| self.draw_cell(strip, cell, context));
            }
            (slots, self.cell) = (slots - cells, self.cell + cells);
            if self.cell >= strip.width {
                (self.strip, self.cell) = (self.strip + 1, 0);
            }
        }
        if are_last && self.current_strip().is_some() {
            self.overflowed = true;
            self.limit_hit.get_or_insert(SpriteLimit::Pixels);
        }
    }

    #[inline]
    fn current_strip(&self) -> Option<&SpriteStrip> {
        self.strips().get(usize::from(self.strip))
    }

    /// This scanline's strips. They are valid until the attribute fetch for the next scanline
    /// begins.
    #[inline]
    pub fn strips(&self) -> &[SpriteStrip] {
        &self.strips[..usize::from(self.strip_count).min(MAX_SPRITES_PER_LINE)]
    }

    /// Draws one cell of a strip. Sprites that are earlier in the list stay in front of later ones,
    /// whatever their priority bits.
    #[inline]
    fn draw_cell(&mut self, strip: SpriteStrip, cell: u8, context: &RenderContext) {
        let left = (usize::from(strip.x) + 8 * usize::from(strip.mirror(cell)) + OVERHANG)
            .wrapping_sub(SPRITE_ORIGIN.into());
        if !(1..OVERHANG + context.counters.width.pixels()).contains(&left) {
            return;
        }
        let indices = strip.fetch(cell, context);
        let pixels = self.line_buffer[left..].first_chunk_mut().expect("the overhang has room");
        self.collided |= draw_behind(indices, strip.entry, pixels);
    }

    /// A fast path that must equal [`draw_cell`](Self::draw_cell) for every cell of the strip.
    /// Returns `false`, having drawn nothing, near an edge of the screen or in 128 KiB mode.
    #[inline]
    fn draw_strip_fast(
        &mut self,
        strip: SpriteStrip,
        context: &RenderContext,
        kernels: PixelKernels,
    ) -> bool {
        let left = usize::from(strip.x).wrapping_sub(SPRITE_ORIGIN.into());
        if left > context.counters.width.pixels() - 32 || context.registers.vram_128k() {
            return false;
        }
        let pattern = |cell| {
            let address = strip.address(strip.mirror(cell), context);
            let used = if cell < strip.width { u32::MAX } else { 0 };
            (u32::from_ne_bytes(fetch_64k(&context.memories.vram, address)) & used).to_ne_bytes()
        };
        let patterns = [pattern(0), pattern(1), pattern(2), pattern(3)];
        let pixels =
            self.line_buffer[OVERHANG + left..].first_chunk_mut().expect("it is on the screen");
        self.collided |= kernels.draw_strip(strip.entry, patterns, strip.width, pixels);
        true
    }
}
