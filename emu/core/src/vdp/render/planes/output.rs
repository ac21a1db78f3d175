//! The planes' pixels one at a time, from the cells that have been fetched. This applies fine
//! scroll and the window, as the mixer's loops over whole columns also do.

use std::ops::Range;

use super::Planes;
use crate::vdp::registers::{Plane, Width};
use crate::vdp::render::NametableEntry;
use crate::vdp::render::pixels::{attributes, unpack};

impl Planes {
    /// Which of a plane's fetched pixels is shown at `x`, counted from the hidden column's first.
    ///
    /// This has the window bug, which Sega's software manual warns of. With the window on the left,
    /// the window has used the slots of the plane A column that should scroll out from under it, so
    /// the next column shows in its place.
    #[inline]
    fn position(&self, plane: Plane, x: isize, window: &Range<usize>) -> isize {
        let scrolled = 16 + x - self.line(plane).fine_scroll() as isize;
        match plane {
            Plane::A if x >= 0 && window.contains(&(x as usize / 16)) => 16 + x,
            Plane::A
                if !window.is_empty()
                    && x >= 16 * window.end as isize
                    && scrolled / 16 == window.end as isize =>
            {
                scrolled + 16
            }
            _ => scrolled,
        }
    }

    /// The entry and pattern of the cell at a [`position`](Self::position). The two planes share
    /// one latch for nametable entries, so outside the fetched columns both have plane B's last.
    #[inline]
    fn cell_at(&self, plane: Plane, position: isize, width: Width) -> (NametableEntry, [u8; 4]) {
        let (line, cell) = (self.line(plane), position.div_euclid(8));
        let half = cell as usize % 2;
        let (entry, pattern) = match usize::try_from(cell) {
            Err(_) => (self.entries_above[half], line.border_patterns[0][half]),
            Ok(cell) if cell / 2 <= width.columns() => (line.entries[cell], line.patterns[cell]),
            Ok(_) => (self.lines[1].pair(width.columns())[half], line.border_patterns[1][half]),
        };
        (NametableEntry(u16::from_be_bytes(entry)), pattern)
    }

    /// The nametable entry behind pixel `x` of the screen, whose column must have been fetched.
    pub fn entry_at(&self, plane: Plane, x: usize, width: Width) -> NametableEntry {
        self.cell_at(plane, self.position(plane, x as isize, &self.window()), width).0
    }

    /// The layer pixels of both planes at `x`, which may lie in the border.
    #[inline]
    pub fn pixels_at(&self, x: isize, window: &Range<usize>, width: Width) -> [u8; 2] {
        [Plane::A, Plane::B].map(|plane| {
            let position = self.position(plane, x, window);
            let (entry, pattern) = self.cell_at(plane, position, width);
            (unpack(pattern, entry) | attributes(entry)).to_le_bytes()[position as usize % 8]
        })
    }
}
