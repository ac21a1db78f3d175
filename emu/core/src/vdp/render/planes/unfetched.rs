//! What the planes' latches take in when nothing is fetched for them. `serial_bus.rs` tells where
//! that shows.

use std::ops::Range;

use super::{Planes, columns_before, columns_in, nametable_row, window_address};
use crate::vdp::registers::Plane;
use crate::vdp::render::RenderContext;

/// The most columns that have begun their slots and have not left the screen, with fine scroll.
const UNSHOWN_COLUMNS: usize = 4;

impl Planes {
    /// Loads the patterns that a forced plane shows in the left border (`side` 0) or the right one.
    /// `bus(n)` is what the serial bus carries in slot `n` of that column's eight.
    pub fn latch_border(&mut self, side: usize, bus: impl Fn(u8) -> [u8; 4]) {
        self.lines[0].border_patterns[side] = [bus(2), bus(3)];
        self.lines[1].border_patterns[side] = [bus(6), bus(7)];
    }

    /// The address that is fetched in slot `step` of a column's eight, which has just been run, if
    /// that slot is a plane's.
    pub fn address_in_slot(&self, column: usize, step: u8, context: &RenderContext) -> Option<u16> {
        let plane = if step < 4 { Plane::A } else { Plane::B };
        let (y, rows_log2) = (context.picture_line(), context.tile_rows_log2());
        match usize::from(step % 4) {
            0 if plane == Plane::A && self.window().contains(&column.wrapping_sub(1)) => {
                Some(window_address(column as u16, y, context))
            }
            0 => {
                let row = nametable_row(plane, self.scrolled_line(plane, column, context), context);
                Some(row | self.line(plane).offset_in_row(column as u16, context))
            }
            1 => None,
            step => Some(self.line(plane).pattern_address(2 * column + step - 2, rows_log2)),
        }
    }

    /// Runs slots in which nothing is fetched. The latch for nametable entries keeps its value, and
    /// those for patterns load from the serial bus.
    #[inline(never)]
    pub(super) fn latch_without_fetching(&mut self, slots: Range<u8>, context: &RenderContext) {
        let is_forced = context.debug.forced_layer().is_some();
        // Only a forced plane shows in vblank. Skipping the latches there saves time, and leaves
        // other garbage in the columns that are on their way when one is forced.
        if context.counters.in_vblank && !is_forced {
            return self.serial_register.shift(slots.end - slots.start);
        }
        let is_unseen = slots.start == 0 && !is_forced;
        // If the viewport has been closed since the scanline began, only the columns that have not
        // reached the screen yet can still be seen.
        let first = if is_unseen {
            columns_before(slots.end, 0, context).saturating_sub(UNSHOWN_COLUMNS)
        } else {
            0
        };
        if is_unseen && slots.end == context.timing.slots {
            // A fast path for a whole scanline: the same code, compiled with a constant length.
            self.latch_columns(&slots, |_| first..first + UNSHOWN_COLUMNS, context);
        } else {
            let due = |step| {
                let columns = columns_in(&slots, step, context);
                columns.start.max(first)..columns.end
            };
            self.latch_columns(&slots, due, context);
        }
        self.serial_register.shift(slots.end - slots.start);
    }

    /// Loads the latches in `slots`. `due(n)` gives the columns whose slot `n` is to be run.
    #[inline(always)]
    fn latch_columns(
        &mut self,
        slots: &Range<u8>,
        due: impl Fn(u8) -> Range<usize>,
        context: &RenderContext,
    ) {
        let latch = match columns_before(slots.start, 0, context) {
            0 => self.entries_above,
            next if next > columns_before(slots.start, 4, context) => self.lines[0].pair(next - 1),
            next => self.lines[1].pair(next - 1),
        };
        for (plane, step) in [(Plane::A, 0), (Plane::B, 4)] {
            for column in due(step) {
                let y = self.scrolled_line(plane, column, context);
                self.lines[plane as usize]
                    .fetch_entries(column..column + 1, y, |_| bytemuck::cast(latch));
            }
            for half in 0..2 {
                for column in due(step + 2 + half) {
                    let slot = context.timing.columns_slot + 8 * column as u8 + step + 2 + half;
                    self.lines[plane as usize].patterns[2 * column + usize::from(half)] =
                        self.serial_register.peek(slot - slots.start);
                }
            }
        }
    }
}
