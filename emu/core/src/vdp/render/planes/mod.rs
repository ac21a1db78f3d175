//! The fetches for planes A and B and the window: scroll values, then nametable entries, then tile
//! patterns.
//!
//! The VDP fetches a *column* of two cells (16 pixels) at a time. Coarse horizontal scroll, in
//! multiples of 16, chooses the nametable entries; the mixer applies the remaining *fine scroll*.
//! Columns are counted here from the hidden one to the left of active display, so column 1 is the
//! first on the screen. The window has no slots of its own, and uses plane A's.

mod output;
mod unfetched;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::serial_bus::SerialRegister;
use super::vertical_scroll::VsramLatches;
use super::{NametableEntry, RenderContext};
use crate::vdp::memories::fetch_64k;
use crate::vdp::registers::{Plane, Width};

/// The columns that an H40 scanline fetches, including the hidden one.
const MAX_COLUMNS: usize = 21;

/// The cells of those columns, rounded up to a multiple of 16 for SIMD.
pub(crate) const CELLS: usize = 48;

/// What has been fetched for one plane on this scanline.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlaneLine {
    horizontal_scroll: u16,
    /// Each cell's nametable entry, as big-endian bytes.
    #[serde(rename = "names", with = "crate::vdp::serde_array")]
    pub entries: [[u8; 2]; CELLS],
    /// The low byte of the plane's pixel row that each cell shows, which selects a row of its tile.
    #[serde(with = "serde_bytes")]
    tile_lines: [u8; CELLS],
    /// Each cell's eight pixels, at four bits each.
    #[serde(with = "crate::vdp::serde_array")]
    pub patterns: [[u8; 4]; CELLS],
    /// The patterns of the column before the hidden one and of the column after the last, which
    /// only a forced layer shows, in the border. They are kept only while a layer is forced.
    #[serde(default)]
    border_patterns: [[[u8; 4]; 2]; 2],
}

impl Default for PlaneLine {
    fn default() -> Self {
        Self {
            horizontal_scroll: 0,
            tile_lines: [0; _],
            entries: [[0; 2]; _],
            patterns: [[0; 4]; _],
            border_patterns: Default::default(),
        }
    }
}

impl PlaneLine {
    /// How many pixels to the right, from 0 to 15, the fetched columns are shown.
    #[inline]
    pub fn fine_scroll(&self) -> usize {
        usize::from(self.horizontal_scroll & 15)
    }

    /// Where a column's two entries lie in a row of the nametable, after coarse horizontal scroll.
    #[inline(always)]
    fn offset_in_row(&self, column: u16, context: &RenderContext) -> u16 {
        (!(self.horizontal_scroll >> 4)).wrapping_add(column) << 2
            & (2 * context.registers.plane_size().0 - 1)
    }

    /// A column's two nametable entries.
    #[inline]
    fn pair(&self, column: usize) -> [[u8; 2]; 2] {
        self.entries.as_chunks().0[column]
    }

    /// The VRAM address of a cell's eight pixels, with vertical flip applied.
    #[inline(always)]
    fn pattern_address(&self, cell: usize, rows_log2: u16) -> u16 {
        let (entry, row_bits) =
            (NametableEntry(u16::from_be_bytes(self.entries[cell])), (1 << rows_log2) - 1);
        let flip = if entry.flips_vertically() { row_bits } else { 0 };
        (entry.tile() << rows_log2 | u16::from(self.tile_lines[cell]) & row_bits ^ flip) << 2
    }

    /// Fetches the nametable entries of columns that all show pixel row `y` of the plane. `entries`
    /// reads the pair of entries for one column.
    #[inline(always)]
    fn fetch_entries(&mut self, columns: Range<usize>, y: u16, entries: impl Fn(u16) -> [u8; 4]) {
        self.tile_lines[2 * columns.start..2 * columns.end].fill(y as u8);
        for column in columns {
            self.entries.as_flattened_mut().as_chunks_mut().0[column] = entries(column as u16);
        }
    }

    /// A fast path that must equal [`fetch_entries`](Self::fetch_entries) for the first `columns`
    /// columns, when they all come from one nametable row. Copies from `row`, starting at the pair
    /// of entries `first`, and wraps at the row's end.
    #[inline(always)]
    fn copy_entries(&mut self, columns: usize, y: u16, row: &[[u8; 4]], first: usize) {
        self.tile_lines[..2 * columns].fill(y as u8);
        let mut entries = &mut self.entries.as_flattened_mut().as_chunks_mut().0[..columns];
        let mut source = &row[first..];
        while let Some(part) = entries.split_off_mut(..source.len()) {
            part.copy_from_slice(source);
            source = row;
        }
        entries.copy_from_slice(&source[..entries.len()]);
    }

    /// Fetches the tile row of each of `cells`.
    #[inline(always)]
    fn fetch_patterns(&mut self, cells: Range<usize>, rows_log2: u16, vram: impl Fetch) {
        let cells = cells.start..cells.end.min(2 * MAX_COLUMNS);
        if cells.len() < CELLS / 2 {
            for cell in cells {
                self.patterns[cell] = vram(self.pattern_address(cell, rows_log2));
            }
            return;
        }
        // A fast path for long spans: computing all the addresses first lets the compiler vectorise
        // that loop.
        let mut addresses = [0; CELLS];
        for (cell, each) in addresses.iter_mut().enumerate() {
            *each = self.pattern_address(cell, rows_log2);
        }
        for cell in cells {
            self.patterns[cell] = vram(addresses[cell]);
        }
    }
}

/// A closure that reads four bytes of VRAM: [`RenderContext::fetch`], or a version of it that is
/// specialised for 64 KiB mode.
trait Fetch: Fn(u16) -> [u8; 4] + Copy {}
impl<F: Fn(u16) -> [u8; 4] + Copy> Fetch for F {}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Planes {
    /// The first access slot of this scanline that has not been run yet.
    slot: u8,
    /// The columns of the screen in which the window takes plane A's slots.
    window: Range<u8>,
    /// Each plane's full-screen vertical scroll, latched as the scanline begins.
    vertical_scroll: [u16; 2],
    lines: [PlaneLine; 2],
    #[serde(default)]
    pub vsram_latches: VsramLatches,
    /// The last two nametable entries of the previous scanline.
    #[serde(default)]
    entries_above: [[u8; 2]; 2],
    #[serde(default)]
    pub serial_register: SerialRegister,
}

impl Planes {
    /// Latches the window's position and the full-screen vertical scroll for the whole scanline.
    /// What a HINT handler writes to these therefore shows one scanline later than its other
    /// changes do.
    pub fn begin_line(&mut self, context: &RenderContext) {
        self.slot = 0;
        self.window =
            context.registers.window_columns(context.counters.width, context.counters.v_counter);
        self.vertical_scroll = self.vsram_latches.begin_line(context);
        self.entries_above = self.lines[1].pair(context.counters.width.columns());
    }

    /// Goes back to `slot`, if the fetches have got further, and fits the window to the width.
    pub fn move_to(&mut self, slot: u8, context: &RenderContext) {
        self.slot = self.slot.min(slot);
        self.window =
            context.registers.window_columns(context.counters.width, context.counters.v_counter);
    }

    /// The first access slot of this scanline that has not been run yet.
    #[inline]
    pub fn slot(&self) -> u8 {
        self.slot
    }

    #[inline]
    pub fn line(&self, plane: Plane) -> &PlaneLine {
        &self.lines[plane as usize]
    }

    /// The window's columns, counted on the screen, so without the hidden column.
    #[inline]
    pub fn window(&self) -> Range<usize> {
        usize::from(self.window.start)..usize::from(self.window.end)
    }

    /// The pixel row of a plane that a column shows.
    #[inline]
    fn scrolled_line(&self, plane: Plane, column: usize, context: &RenderContext) -> u16 {
        context.picture_line().wrapping_add(match context.registers.vscroll_per_column() {
            true => self.vsram_latches.column_scroll(plane, column, context),
            false => self.vertical_scroll[plane as usize],
        })
    }

    /// Runs the access slots before `slot`.
    #[inline]
    pub fn fetch_until(&mut self, slot: u8, context: &RenderContext) {
        if slot <= self.slot {
            return;
        }
        let slots = std::mem::replace(&mut self.slot, slot)..slot;
        if !context.is_fetching {
            self.latch_without_fetching(slots.clone(), context);
        } else if slot > context.timing.scroll_slot {
            self.fetch(slots.clone(), context);
        }
        if context.registers.vscroll_per_column() {
            self.read_column_scroll(&slots, context);
        }
    }

    /// Leaves what the last per-column reads among `slots` leave behind. Plane B has no latch of
    /// its own for full-screen scroll, and goes on with the last word read if the mode changes.
    #[inline(never)]
    fn read_column_scroll(&mut self, slots: &Range<u8>, context: &RenderContext) {
        let mut reads = [(Plane::A, 0), (Plane::B, 4)]
            .map(|(plane, step)| (columns_in(slots, step, context).last(), plane));
        reads.sort_by_key(|&(column, _)| column);
        for (column, plane) in reads {
            if let Some(column) = column {
                self.vertical_scroll[1] = self.vsram_latches.read(plane, column, context);
            }
        }
    }

    fn fetch(&mut self, slots: Range<u8>, context: &RenderContext) {
        if slots.contains(&context.timing.scroll_slot) {
            let address = context.registers.horizontal_scroll_entry(context.counters.v_counter);
            let both = u32::from_be_bytes(context.fetch(address));
            self.lines[0].horizontal_scroll = (both >> 16) as u16;
            self.lines[1].horizontal_scroll = both as u16;
        }
        let due = |step| columns_in(&slots, step, context);
        if context.registers.vram_128k() {
            return self.fetch_columns(due, |address| context.fetch(address), context);
        }
        let bytes = &*context.memories.vram;
        let vram = move |address| fetch_64k(bytes, address);
        let is_whole_line =
            slots.start <= context.timing.columns_slot && slots.end == context.timing.slots;
        match (is_whole_line, context.counters.width) {
            (false, _) => self.fetch_columns(due, vram, context),
            // A fast path for a whole scanline: the same code, compiled with constant loop bounds.
            (true, Width::H32) => {
                self.fetch_columns(|_| 0..1 + Width::H32.columns(), vram, context)
            }
            (true, Width::H40) => {
                self.fetch_columns(|_| 0..1 + Width::H40.columns(), vram, context)
            }
        }
    }

    /// Runs each kind of fetch for the columns in which it is due. `due(n)` gives the columns whose
    /// slot `n` is to be run, where `n` is an index into `COLUMN` in `access_slots.rs`.
    #[inline(never)]
    fn fetch_columns(
        &mut self,
        due: impl Fn(u8) -> Range<usize>,
        vram: impl Fetch,
        context: &RenderContext,
    ) {
        let (y, rows_log2) = (context.picture_line(), context.tile_rows_log2());
        self.fetch_plane_entries(Plane::A, due(0), y, vram, context);
        self.fetch_window_entries(due(0), y, vram, context);
        self.fetch_plane_entries(Plane::B, due(4), y, vram, context);
        let cells = |step| {
            let (left, right) = (due(step), due(step + 1));
            left.start + right.start..left.end + right.end
        };
        self.lines[0].fetch_patterns(cells(2), rows_log2, vram);
        self.lines[1].fetch_patterns(cells(6), rows_log2, vram);
    }

    /// Fetches a scrolling plane's nametable entries, applying coarse horizontal scroll and
    /// vertical scroll.
    #[inline(always)]
    fn fetch_plane_entries(
        &mut self,
        plane: Plane,
        columns: Range<usize>,
        y: u16,
        vram: impl Fetch,
        context: &RenderContext,
    ) {
        let columns = columns.start..columns.end.min(MAX_COLUMNS);
        if columns.is_empty() {
            return;
        }
        let line = &mut self.lines[plane as usize];
        let scrolled_y = y.wrapping_add(self.vertical_scroll[plane as usize]);
        if columns.start == 0
            && !context.registers.vscroll_per_column()
            && !context.registers.vram_128k()
        {
            let row = &context.memories.vram[nametable_row(plane, scrolled_y, context).into()..];
            let row = &row[..2 * usize::from(context.registers.plane_size().0)];
            let first = usize::from(line.offset_in_row(0, context) / 4);
            return line.copy_entries(columns.end, scrolled_y, row.as_chunks().0, first);
        }
        for column in columns {
            let y = self.scrolled_line(plane, column, context);
            let line = &mut self.lines[plane as usize];
            let address =
                nametable_row(plane, y, context) | line.offset_in_row(column as u16, context);
            line.fetch_entries(column..column + 1, y, |_| vram(address));
        }
    }

    /// Replaces plane A's entries by the window's, in the window's columns. The window does not
    /// scroll.
    #[inline(always)]
    fn fetch_window_entries(
        &mut self,
        columns: Range<usize>,
        y: u16,
        vram: impl Fetch,
        context: &RenderContext,
    ) {
        let window = self.window();
        let columns = columns.start.max(window.start + 1)..columns.end.min(window.end + 1);
        if !columns.is_empty() {
            self.lines[0]
                .fetch_entries(columns, y, |column| vram(window_address(column, y, context)));
        }
    }
}

/// The VRAM address of the row of a plane's nametable that has its pixel row `y`.
#[inline(always)]
fn nametable_row(plane: Plane, y: u16, context: &RenderContext) -> u16 {
    let registers = context.registers;
    let row = y >> context.tile_rows_log2() & registers.plane_row_mask();
    registers.nametable(plane) | (row * 2 * registers.plane_size().0)
}

/// The VRAM address of the window's two entries for a column other than the hidden one.
#[inline(always)]
fn window_address(column: u16, y: u16, context: &RenderContext) -> u16 {
    context.registers.window_row(context.counters.width, y >> context.tile_rows_log2())
        | (column - 1) << 2
}

/// The columns whose slot `step`, of their eight, lies among `slots`.
#[inline]
fn columns_in(slots: &Range<u8>, step: u8, context: &RenderContext) -> Range<usize> {
    columns_before(slots.start, step, context)..columns_before(slots.end, step, context)
}

/// How many columns have had slot `step`, of their eight, before the scanline's slot `slot`.
#[inline]
pub(crate) fn columns_before(slot: u8, step: u8, context: &RenderContext) -> usize {
    let slots = slot.saturating_sub(context.timing.columns_slot + step);
    usize::from(slots.div_ceil(8)).min(1 + context.counters.width.columns())
}
