//! Reading VSRAM for the planes' vertical scroll.
//!
//! VSRAM has two banks, of even and of odd words, and each keeps the last word that was read from
//! it or written to it. An address past the last word selects neither, and gives the AND of both.
//! With per-column scroll the address follows the H counter, so the hidden column has such an
//! address:
//!
//! - In H40 it gets the AND of words 38 and 39, as Eke found on a Model 2 console.
//! - In H32 the reads go on until the H counter jumps, so it gets the AND of words 35 and 36.
//!   Programs rarely write those, and Eke found zero.
//! - A word that is written in hblank takes the place of its bank's.
//!
//! This was measured on Nuked-MD, whose VDP is that of the FC1004 chip. Later consoles are reported
//! to scroll the hidden column differently.

use serde::{Deserialize, Serialize};

use super::RenderContext;
use crate::vdp::registers::{Plane, Width};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct VsramLatches {
    /// The words that the two banks last read or wrote.
    banks: [u16; 2],
    /// Plane B's full-screen scroll for the next scanline, if its word has been written since it
    /// was read. That read is made with the last column's, two external slots before plane A's.
    early_b: Option<u16>,
}

impl VsramLatches {
    /// Makes the reads that follow the last column's, and returns each plane's full-screen scroll.
    /// Plane A's is latched from the first of those reads, and so is wrong if the mode is then
    /// per-column.
    #[inline]
    pub fn begin_line(&mut self, context: &RenderContext) -> [u16; 2] {
        let (vsram, early_b) = (&context.memories.vsram, self.early_b.take());
        match (context.registers.vscroll_per_column(), context.counters.width) {
            (false, _) => {
                self.banks = [vsram[0], vsram[1]];
                [vsram[0], early_b.unwrap_or(vsram[1])]
            }
            (true, Width::H32) => {
                self.banks = [vsram[36], vsram[35]];
                [vsram[32], vsram[36]]
            }
            (true, Width::H40) => [self.past_the_end(); 2],
        }
    }

    /// A column's scroll in per-column mode, without the effect of reading it.
    #[inline]
    pub fn column_scroll(&self, plane: Plane, column: usize, context: &RenderContext) -> u16 {
        match column {
            0 => self.past_the_end(),
            _ => context.memories.vsram[2 * (column - 1) + plane as usize],
        }
    }

    /// Makes a plane's read for a column in per-column mode, and returns the word.
    #[inline]
    pub fn read(&mut self, plane: Plane, column: usize, context: &RenderContext) -> u16 {
        let word = self.column_scroll(plane, column, context);
        if column > 0 {
            self.banks[plane as usize] = word;
        }
        word
    }

    /// Notes that the word with this index is about to be written, in `slot`.
    #[inline]
    pub fn note_write(&mut self, index: usize, word: u16, slot: u8, context: &RenderContext) {
        let last_read =
            context.timing.columns_slot + 8 * context.counters.width.columns() as u8 + 4;
        if index == 1 && slot > last_read {
            self.early_b.get_or_insert(context.memories.vsram[1]);
        }
        self.banks[index % 2] = word;
    }

    /// What the data port reads past the last word. That this is always plane A's word is an
    /// estimate, which passes Nemesis's VDP FIFO test. On Nuked-MD it depends on the slot, and may
    /// also be plane B's word or the AND of both.
    pub fn port_read_past_the_end(&self, context: &RenderContext) -> u16 {
        if context.registers.vscroll_per_column() {
            self.banks[0]
        } else {
            context.memories.vsram[0]
        }
    }

    /// What the renderer reads past the last word.
    #[inline]
    fn past_the_end(&self) -> u16 {
        self.banks[0] & self.banks[1]
    }
}
