//! Horizontal timing: when each pixel of a scanline begins, what the H counter reads, where hblank
//! is, and what each VRAM access slot is used for.
//!
//! An access slot lasts two pixels, so a scanline has 171 slots in H32 and 210 in H40. Pixels and
//! slots are counted from the moment at which the V counter increments. That is just before hblank,
//! so a scanline here starts with the sprite pattern fetches and ends with the columns of active
//! display.
//!
//! The order of the slots is the one that Sik's VDP notes give for the chip's decoder, and agrees
//! with Nemesis's tables of the VRAM bus. The pixel clock and the H counter's values are Nemesis's
//! measurements.
//!
//! The constants below state that order. `LineTiming::new` turns them into lookup tables at compile
//! time.

use super::frame::LEFT_BORDER;
use super::registers::Width;
use crate::clock::SCANLINE;

/// What an access slot is used for while the VDP is rendering.
#[derive(Clone, Copy)]
enum Slot {
    /// Free for the FIFO, a data port read, or a DMA fill or copy.
    External,
    /// DRAM refresh of VRAM.
    Refresh,
    /// The scanline's horizontal scroll words, for both planes.
    HorizontalScroll,
    /// Two nametable entries of plane A or the window.
    NametableA,
    /// Eight pixels of one of those two tiles.
    PatternA,
    /// Two nametable entries of plane B.
    NametableB,
    /// Eight pixels of one of plane B's two tiles.
    PatternB,
    /// One sprite's X position and tile, from the sprite attribute table, for the next scanline.
    SpriteAttributes,
    /// Eight pixels of a sprite. During this slot the VDP also scans two entries of the sprite
    /// cache, which is on the chip and needs no VRAM access.
    SpritePattern,
}
use Slot::*;

/// The slots for one column: 16 pixels of both planes. In every fourth column the `External` slot
/// is a `Refresh` slot.
const COLUMN: [Slot; 8] =
    [NametableA, External, PatternA, PatternA, NametableB, SpriteAttributes, PatternB, PatternB];

/// The slots for the extra column to the left of active display, which horizontal scrolling brings
/// partly into view.
const HIDDEN_COLUMN: [Slot; 8] =
    [NametableA, SpritePattern, PatternA, PatternA, NametableB, SpritePattern, PatternB, PatternB];

/// The slots before the hidden column in H32, each with the number of times that it repeats.
const H32_BEFORE: &[(Slot, usize)] = &[
    (SpritePattern, 12),
    (External, 1),
    (SpritePattern, 12),
    (External, 1),
    (HorizontalScroll, 1),
    (SpritePattern, 4),
];
/// The slots before the hidden column in H40.
const H40_BEFORE: &[(Slot, usize)] = &[
    (SpritePattern, 21),
    (External, 1),
    (SpritePattern, 11),
    (HorizontalScroll, 1),
    (SpritePattern, 4),
];
/// The slots after the last column, in both widths.
const AFTER: &[(Slot, usize)] = &[(External, 2), (SpritePattern, 2)];

/// The H counter, in both widths, while the first pixel of active display reaches the DACs.
const FIRST_ACTIVE_COUNTER: u16 = 0x019;

/// The timing of a scanline in one width, as lookup tables. A "clock" here is a number of master
/// clocks since the start of the scanline. Tables that are indexed by slot have 256 entries, so
/// that a `u8` index needs no bounds check.
pub(crate) struct LineTiming {
    pub pixels: u16,
    pub slots: u8,
    /// The scanline's length in master clocks, which is at most [`SCANLINE`].
    pub clocks: u16,
    /// The length of a slot in master clocks, outside horizontal sync.
    pub slot_clocks: u8,
    /// The slot that reads the horizontal scroll table.
    pub scroll_slot: u8,
    /// The first slot of the hidden column.
    pub columns_slot: u8,
    /// The pixel at which the left border reaches the screen.
    pub border_pixel: u16,
    /// The H counter at the start of the scanline, just before its jump, and just after its jump.
    counter: [u16; 3],
    /// The pixels at which the status register's hblank flag is set and cleared.
    hblank_flag: [u16; 2],
    /// For each pixel, the clock at which it begins.
    pixel_starts: [u16; 512],
    /// For each clock, the first pixel that begins at that clock or later.
    pixels_from: [u16; SCANLINE as usize + 1],
    /// For each slot, the first external slot at or after it. Index 0 is for a blanked scanline,
    /// and index 1 for one that is being rendered.
    next_external: [[u8; 256]; 2],
    /// For each slot, whether a DMA transfer can read the 68000's bus. Indexed like
    /// `next_external`.
    transfer_reads: [[bool; 256]; 2],
    /// The external slots of a blanked scanline, in order. This table and the next two serve only
    /// `fast_path.rs`.
    blanked_externals: [u8; 256],
    blanked_externals_before: [u8; 256],
    blanked_word_ends: [u16; SCANLINE as usize + 1],
    sprite_patterns_before: [u8; 256],
    sprite_attributes_before: [u8; 256],
}

/// The timing for each set of arguments to [`LineTiming::of`], whose first varies fastest.
static TIMINGS: [LineTiming; 8] = [
    LineTiming::new(Width::H32, PixelClock::Internal),
    LineTiming::new(Width::H40, PixelClock::External),
    LineTiming::new(Width::H32, PixelClock::External),
    LineTiming::new(Width::H40, PixelClock::Internal),
    LineTiming::new(Width::H32, PixelClock::Internal),
    LineTiming::new(Width::H40, PixelClock::ExternalEqualising),
    LineTiming::new(Width::H32, PixelClock::ExternalEqualising),
    LineTiming::new(Width::H40, PixelClock::Internal),
];

/// Where the VDP's serial clock comes from. A pixel is two ticks of it.
#[derive(Clone, Copy)]
enum PixelClock {
    /// The VDP's own divider. A tick is five master clocks in H32, and four in H40.
    Internal,
    /// The EDCLK pin. A tick is four master clocks, except that a pulse of horizontal sync starts
    /// four groups of 17 ticks, of which 15 take five. That gives H40 its 3,420 master clocks.
    External,
    /// The same around vertical sync, where a scanline has two pulses of half the length.
    ExternalEqualising,
}

impl LineTiming {
    /// `has_one_width_bit` tells that the width has the other width's clock, and `is_equalising`
    /// that the scanline has two sync pulses.
    #[inline]
    pub fn of(width: Width, has_one_width_bit: bool, is_equalising: bool) -> &'static Self {
        &TIMINGS
            [width as usize + 2 * usize::from(has_one_width_bit) + 4 * usize::from(is_equalising)]
    }

    /// The length of a pixel in master clocks, outside horizontal sync.
    #[inline]
    pub fn pixel_clocks(&self) -> u16 {
        u16::from(self.slot_clocks / 2)
    }

    /// The clock at which a pixel begins. The pixel after the last begins at the scanline's end.
    #[inline]
    pub fn pixel_start(&self, pixel: u16) -> u16 {
        self.pixel_starts[usize::from(pixel)]
    }

    /// How many pixels have begun before `clock`.
    #[inline]
    pub fn pixels_before(&self, clock: u16) -> u16 {
        self.pixels_from[usize::from(clock).min(SCANLINE as usize)]
    }

    /// How many slots have begun before `clock`.
    #[inline]
    pub fn slots_before(&self, clock: u16) -> u8 {
        self.pixels_before(clock).div_ceil(2) as u8
    }

    /// The pixel that `clock` falls in.
    #[inline]
    pub fn pixel_at(&self, clock: u16) -> u16 {
        self.pixels_before(clock + 1) - 1
    }

    /// The clock at which a slot begins. The slot after the last begins at the scanline's end.
    #[inline]
    pub fn slot_start(&self, slot: u8) -> u16 {
        self.pixel_starts[2 * usize::from(slot)]
    }

    /// All nine bits of the H counter during a pixel.
    #[inline]
    pub fn counter_at(&self, pixel: u16) -> u16 {
        let [first, jump_from, jump_to] = self.counter;
        let skipped = if first + pixel > jump_from { jump_to - jump_from - 1 } else { 0 };
        (first + pixel + skipped) & 0x1FF
    }

    /// The pixel during which the H counter has this value. For a value that the counter jumps
    /// over, that is counted back from the jump's target, and may be negative; the second result is
    /// then the number of pixels to that target, and otherwise zero.
    pub fn locate_counter(&self, counter: u16) -> (i16, u16) {
        let [_, jump_from, jump_to] = self.counter;
        let overrun = if counter > jump_from { jump_to.saturating_sub(counter) } else { 0 };
        (pixel_of(self.counter, counter + overrun) as i16 - overrun as i16, overrun)
    }

    /// The H counter, if it has missed its jump and will reach the jump's target in `clocks`.
    pub fn counter_before_jump_target(&self, clocks: u64) -> u16 {
        self.counter[2].wrapping_sub(clocks.div_ceil(self.pixel_clocks().into()) as u16) & 0x1FF
    }

    /// Whether the status register's hblank flag is set during a pixel.
    #[inline]
    pub fn in_hblank(&self, pixel: u16) -> bool {
        (self.hblank_flag[0]..self.hblank_flag[1]).contains(&pixel)
    }

    /// The clock at which VINT is raised, which is when the H counter becomes 1.
    pub fn vint_clock(&self) -> u16 {
        self.pixel_starts[pixel_of(self.counter, 1) as usize]
    }

    /// The first external slot at or after `slot`, or the number of slots if none is left.
    #[inline]
    pub fn next_external(&self, fetching: bool, slot: u8) -> u8 {
        self.next_external[usize::from(fetching)][usize::from(slot)]
    }

    /// How many external slots of a blanked scanline come before `slot`.
    #[inline]
    pub fn blanked_externals_before(&self, slot: u8) -> u8 {
        self.blanked_externals_before[usize::from(slot)]
    }

    /// The slot number of the external slot of a blanked scanline that has this `index` among them.
    #[inline]
    pub fn blanked_external(&self, index: u8) -> u8 {
        self.blanked_externals[usize::from(index)]
    }

    /// The clock of the slot that completes a VRAM word which is ready at `clock`, on a blanked
    /// scanline: the second external slot from there. If that lies in the next scanline, returns
    /// the scanline's length.
    #[inline]
    pub fn blanked_word_end(&self, clock: u64) -> u16 {
        self.blanked_word_ends.get(clock as usize).map_or(SCANLINE as u16, |&end| end)
    }

    /// Whether a DMA transfer can read the 68000's bus in this slot. During a transfer, work RAM is
    /// refreshed together with VRAM, which costs the transfer the refresh slot and the one after
    /// it. That is why a blanked H40 scanline moves 198 words to CRAM but 204 bytes to VRAM.
    #[inline]
    pub fn transfer_can_read(&self, fetching: bool, slot: u8) -> bool {
        self.transfer_reads[usize::from(fetching)][usize::from(slot)]
    }

    /// How many sprite pattern slots, and how many sprite attribute slots, come before `slot`.
    #[inline]
    pub fn sprite_slots_before(&self, slot: u8) -> (u8, u8) {
        let slot = usize::from(slot);
        (self.sprite_patterns_before[slot], self.sprite_attributes_before[slot])
    }

    const fn new(width: Width, pixel_clock: PixelClock) -> Self {
        let (pixels, counter, hblank_flag, before) = match width {
            Width::H32 => (342, [0x10A, 0x127, 0x1D2], [0x126, 0x00A], H32_BEFORE),
            Width::H40 => (420, [0x14A, 0x16C, 0x1C9], [0x166, 0x00B], H40_BEFORE),
        };
        let mut order = [External; 256];
        let columns_slot = append_runs(&mut order, 0, before);
        let mut slot = columns_slot;
        while slot < columns_slot + 8 * (1 + width.columns()) {
            let (column, step) = ((slot - columns_slot) / 8, (slot - columns_slot) % 8);
            order[slot] = match COLUMN[step] {
                _ if column == 0 => HIDDEN_COLUMN[step],
                External if column % 4 == 0 => Refresh,
                other => other,
            };
            slot += 1;
        }
        let slots = append_runs(&mut order, slot, AFTER);
        assert!(2 * slots == pixels as usize);

        let mut table = Self {
            pixels,
            slots: slots as u8,
            clocks: 0,
            slot_clocks: match (width, pixel_clock) {
                (Width::H32, PixelClock::Internal) => 20,
                _ => 16,
            },
            scroll_slot: 0,
            columns_slot: columns_slot as u8,
            border_pixel: pixel_of(counter, FIRST_ACTIVE_COUNTER) - LEFT_BORDER as u16,
            counter,
            hblank_flag: [pixel_of(counter, hblank_flag[0]), pixel_of(counter, hblank_flag[1])],
            pixel_starts: [0; 512],
            pixels_from: [pixels; SCANLINE as usize + 1],
            next_external: [[slots as u8; 256]; 2],
            transfer_reads: [[true; 256]; 2],
            blanked_externals: [0; 256],
            blanked_externals_before: [0; 256],
            blanked_word_ends: [0; SCANLINE as usize + 1],
            sprite_patterns_before: [0; 256],
            sprite_attributes_before: [0; 256],
        };
        table.time_pixels(width, pixel_clock);
        table.index_slots(&order);
        table.time_blanked_words();
        table
    }

    /// Fills `clocks`, `pixel_starts` and `pixels_from`.
    const fn time_pixels(&mut self, width: Width, pixel_clock: PixelClock) {
        let ticks = 2 * self.pixels as usize;
        let sync_tick = match width {
            Width::H32 => 2 * pixel_of(self.counter, 0x1D9) as usize,
            Width::H40 => 2 * pixel_of(self.counter, 0x1CD) as usize,
        };
        let (mut tick, mut clock) = (0, 0);
        self.pixels_from[0] = 0;
        while tick < ticks {
            if tick % 2 == 0 {
                self.pixel_starts[tick / 2] = clock as u16;
            }
            let (period, groups) = match pixel_clock {
                PixelClock::Internal => (ticks, 0),
                PixelClock::External => (ticks, 4),
                PixelClock::ExternalEqualising => (ticks / 2, 2),
            };
            let since_sync = (tick + ticks - sync_tick) % period;
            let is_slow = since_sync / 17 < groups && since_sync % 17 < 15;
            let end = clock + self.slot_clocks as usize / 4 + is_slow as usize;
            while clock < end {
                clock += 1;
                self.pixels_from[clock] = (tick / 2 + 1) as u16;
            }
            tick += 1;
        }
        self.clocks = clock as u16;
        let mut pixel = self.pixels as usize;
        while pixel < self.pixel_starts.len() {
            self.pixel_starts[pixel] = self.clocks;
            pixel += 1;
        }
    }

    /// Fills `blanked_word_ends`.
    const fn time_blanked_words(&mut self) {
        let mut clock = 0;
        while clock <= SCANLINE as usize {
            let first = self.next_external[0][self.pixels_from[clock].div_ceil(2) as usize];
            let second = self.next_external[0][first as usize + 1];
            self.blanked_word_ends[clock] = self.pixel_starts[2 * second as usize];
            clock += 1;
        }
    }

    /// Fills the tables that are indexed by slot, given the use of each slot.
    const fn index_slots(&mut self, order: &[Slot; 256]) {
        let (slots, first_refresh) = (self.slots as usize, self.columns_slot as usize + 1);
        let mut slot = slots;
        while slot > 0 {
            slot -= 1;
            // A blanked scanline has one more refresh slot, in the hidden column.
            let blanked_refresh = slot >= first_refresh && (slot - first_refresh) % 32 == 0;
            let refresh = [blanked_refresh, matches!(order[slot], Refresh)];
            let external = [!blanked_refresh, matches!(order[slot], External)];
            let mut kind = 0;
            while kind < 2 {
                let later = self.next_external[kind][slot + 1];
                self.next_external[kind][slot] = if external[kind] { slot as u8 } else { later };
                if refresh[kind] {
                    self.transfer_reads[kind][slot] = false;
                    self.transfer_reads[kind][slot + 1] = false;
                }
                kind += 1;
            }
        }
        // The two sprite pattern slots that end a scanline work for the next scanline, so they are
        // counted as its first two.
        let (mut patterns, mut attributes, mut externals) = (2, 0, 0);
        while slot < 255 {
            match order[slot] {
                SpritePattern if slot < slots - 2 => patterns += 1,
                SpriteAttributes => attributes += 1,
                HorizontalScroll => self.scroll_slot = slot as u8,
                _ => {}
            }
            if slot < slots && self.next_external[0][slot] as usize == slot {
                self.blanked_externals[externals] = slot as u8;
                externals += 1;
            }
            slot += 1;
            self.blanked_externals_before[slot] = externals as u8;
            self.sprite_patterns_before[slot] = patterns;
            self.sprite_attributes_before[slot] = attributes;
        }
    }
}

/// The pixel during which the H counter has this value.
const fn pixel_of([first, jump_from, jump_to]: [u16; 3], counter: u16) -> u16 {
    if counter >= first && counter <= jump_from {
        counter - first
    } else {
        jump_from - first + 1 + (counter.wrapping_sub(jump_to) & 0x1FF)
    }
}

/// Writes the repeated slots of `runs` into `order` from `slot` on. Returns the slot after them.
const fn append_runs(order: &mut [Slot; 256], mut slot: usize, runs: &[(Slot, usize)]) -> usize {
    let mut run = 0;
    while run < runs.len() {
        let end = slot + runs[run].1;
        while slot < end {
            order[slot] = runs[run].0;
            slot += 1;
        }
        run += 1;
    }
    slot
}
