//! The viewport: the signal that lets the layers through to the screen, in place of the backdrop.
//!
//! It is made early and then delayed, to stay in step with the fetches. So after a write to a
//! register that it depends on, the pixels that are already on their way keep the old state.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The pixels that register 0 can blank.
const LEFT_COLUMN_PIXELS: usize = 8;

/// The part of a scanline's active display in which the registers let the layers show.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Viewport {
    pub is_open: bool,
    pub blanks_left_column: bool,
}

impl Viewport {
    /// The pixels at the left that show the backdrop although the viewport is open.
    #[inline]
    pub fn blanked(self) -> Range<usize> {
        0..LEFT_COLUMN_PIXELS * usize::from(self.blanks_left_column)
    }

    fn shows(self, x: usize) -> bool {
        self.is_open && !self.blanked().contains(&x)
    }
}

/// The pixels of this scanline that passed the viewport's stage in another state than the registers
/// now give them. Each has a bit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct DelayedViewport([u64; 5]);

impl DelayedViewport {
    /// Whether any pixel from `x` on has a bit.
    #[inline]
    pub fn reaches(&self, x: usize) -> bool {
        let from_x = |(index, bits): (usize, &u64)| {
            bits.unbounded_shr(x.saturating_sub(64 * index) as u32) != 0
        };
        self.0.iter().any(|&bits| bits != 0) && self.0.iter().enumerate().any(from_x)
    }

    /// Keeps the state of the pixels before `end`, as the viewport changes from `old` to `new`.
    pub fn keep_until(&mut self, end: usize, old: Viewport, new: Viewport) {
        // The left column is blanked, or not, as a whole.
        let whole = end > 0 && old.blanks_left_column != new.blanks_left_column;
        let end = if whole { end.max(LEFT_COLUMN_PIXELS) } else { end };
        let differs = |x| if old.shows(x) == new.shows(x) { 0 } else { u64::MAX };
        for (index, bits) in self.0.iter_mut().enumerate() {
            let left_column = if index == 0 { (1 << LEFT_COLUMN_PIXELS) - 1 } else { 0 };
            let changed = differs(0) & left_column | differs(LEFT_COLUMN_PIXELS) & !left_column;
            *bits ^= changed & !u64::MAX.unbounded_shl(end.saturating_sub(64 * index) as u32);
        }
    }

    /// Whether pixel `x` of active display shows the layers, given the registers' present viewport.
    #[inline]
    pub fn shows(&self, x: usize, viewport: Viewport) -> bool {
        viewport.shows(x) != (self.0[x / 64] >> (x % 64) & 1 != 0)
    }

    /// [`shows`](Self::shows) for the 16 pixels of a column other than the first, as a bit each.
    #[inline]
    pub fn column(&self, column: usize, viewport: Viewport) -> u16 {
        (self.0[column / 4] >> (column % 4 * 16)) as u16
            ^ if viewport.is_open { u16::MAX } else { 0 }
    }
}
