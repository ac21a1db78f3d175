//! What the sprites' phases do while the display is disabled, as measured on Nuked-MD.
//!
//! - The evaluation and the pattern fetch pause, and lose whatever their slots would have served.
//! - The found sprites move on without being fetched, faster than usual.
//! - The line buffer is not read, and so not cleared. Its pixels show on the next scanline that
//!   reads them, in front of that scanline's sprites.

use std::ops::Range;

use super::{EARLY_SLOTS, OVERHANG, Sprites, evaluation_slots, overlap};
use crate::vdp::registers::Width;
use crate::vdp::render::RenderContext;

impl Sprites {
    /// One pixel of the sprite layer. If its cell of the line buffer has not been read yet, this
    /// assumes that the registers stay as they are.
    #[inline]
    pub fn pixel(&self, x: usize, context: &RenderContext) -> u8 {
        let is_read = context.is_fetching || x / 8 < cells_read_before(self.slot, context);
        if is_read { self.pixels()[x] } else { 0 }
    }

    /// Runs slots in which the display is disabled, `attributes` of which are attribute slots.
    pub(super) fn run_blanked(
        &mut self,
        slots: &Range<u8>,
        attributes: u8,
        context: &RenderContext,
    ) {
        let timing = context.timing;
        self.missed_slots +=
            overlap(slots, &(timing.slots - EARLY_SLOTS..timing.slots)).len() as u8;
        self.missed_slots = self.missed_slots.min(EARLY_SLOTS);

        // The found sprites move on in every second slot as well, and are lost. A gap among the
        // strips ends them.
        let flushing = overlap(slots, &(evaluation_slots(context).end..timing.slots));
        let flushes_before = |slot: u8| (slot + 1 - timing.columns_slot) / 2;
        if self.found_count > 0 && !flushing.is_empty() {
            self.flushed = self
                .flushed
                .saturating_add(flushes_before(flushing.end) - flushes_before(flushing.start));
            if self.next_strip_count > 0 && attributes > 0 {
                self.found_count = 0;
            }
        }

        let cells = cells_read_before(slots.start, context)..cells_read_before(slots.end, context);
        let pixels = &mut self.line_buffer[OVERHANG..][8 * cells.start..8 * cells.end];
        if !self.is_clear && pixels.iter().fold(0, |any, pixel| any | pixel) != 0 {
            self.unread.resize(Width::H40.pixels(), 0);
            self.unread[8 * cells.start..8 * cells.end].swap_with_slice(pixels);
        }
    }
}

/// How many cells of the line buffer are read, and cleared, in the slots before `slot`. The first
/// is read a slot after the first visible column's fetches. The last is counted a slot early, to
/// keep it in its scanline.
#[inline]
fn cells_read_before(slot: u8, context: &RenderContext) -> usize {
    let slot = if slot < context.timing.slots { slot } else { u8::MAX };
    let slots = slot.saturating_sub(context.timing.columns_slot + 17);
    usize::from(slots.div_ceil(4)).min(2 * context.counters.width.columns())
}
