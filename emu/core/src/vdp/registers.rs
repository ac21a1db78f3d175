//! The 24 registers. They are stored as written, and each field has an accessor here.
//!
//! ```text
//!  0      --LH -PV-  blank Left column, HINT enable, full Palette, latch the HV counter
//!  1      KDVM T5--  128 KiB VRAM, Display, VINT enable, DMA enable, Tall (240 lines), mode 5
//!  2      --AA A---  plane A's nametable address
//!  3      --WW WWW-  the window's nametable address
//!  4      ---- -BBB  plane B's nametable address
//!  5      SSSS SSSS  sprite attribute table address
//!  7      --PP CCCC  backdrop: Palette and Colour
//! 10      HHHH HHHH  HINT interval, in scanlines less one
//! 11      ---- EVHH  External interrupt enable, Vertical and Horizontal scroll modes
//! 12      C--- SIIW  H40 pixel Clock, Shadow/highlight, Interlace mode, H40 Width
//! 13      --HH HHHH  horizontal scroll table address
//! 15      IIII IIII  auto-Increment of the address register
//! 16      --HH --WW  plane Height and Width
//! 17, 18  F--S SSSS  window, across and down: on the Far side (right, bottom) of the Split
//! 19, 20             DMA length
//! 21-23              DMA source; the top two bits of register 23 select the operation
//! ```

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::bus::{DmaKind, Interrupt};

/// The horizontal resolution of active display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Width {
    /// 32 cells of 8 pixels: 256 pixels.
    #[default]
    H32,
    /// 40 cells of 8 pixels: 320 pixels.
    H40,
}

impl Width {
    /// The width in columns. A column is two cells, the unit in which the VDP fetches planes. It is
    /// also the number of sprites that a scanline can show.
    #[inline]
    pub const fn columns(self) -> usize {
        match self {
            Self::H32 => 16,
            Self::H40 => 20,
        }
    }

    /// The width in pixels.
    #[inline]
    pub const fn pixels(self) -> usize {
        16 * self.columns()
    }

    /// The number of entries in the sprite attribute table: 64 or 80.
    #[inline]
    pub const fn sprites(self) -> usize {
        4 * self.columns()
    }
}

/// The interlace mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Interlace {
    /// Progressive scan.
    #[default]
    Off,
    /// Interlace mode 1: both fields show the same rows.
    Single,
    /// Interlace mode 2: twice as many rows, with tiles 16 pixels tall.
    Double,
}

impl Interlace {
    /// The base-2 logarithm of a tile's height in pixels: 3, or 4 in interlace mode 2.
    #[inline]
    pub fn tile_rows_log2(self) -> u16 {
        3 + u16::from(self == Self::Double)
    }
}

/// One of the two scrolling background planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    /// Plane A, which is in front at equal priority, and which the window can replace.
    A = 0,
    /// Plane B.
    B = 1,
}

/// The register file.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Registers([u8; 24]);

impl Registers {
    /// The registers as they were written.
    pub fn raw(&self) -> &[u8; 24] {
        &self.0
    }

    /// Whether this write would change a register. In mode 4, registers above 10 ignore writes.
    pub(super) fn would_change(&self, register: u8, value: u8) -> bool {
        let last = if self.mode_5() { 23 } else { 10 };
        register <= last && self.0[usize::from(register)] != value
    }

    /// Whether rendering has to catch up before this register changes. That excludes only the HINT
    /// interval, the auto-increment and the DMA registers.
    pub(super) fn affects_rendering(register: u8) -> bool {
        !matches!(register, 10 | 15 | 19..)
    }

    pub(super) fn set(&mut self, register: u8, value: u8) {
        self.0[usize::from(register)] = value;
    }

    #[inline]
    fn bit(&self, register: usize, bit: u8) -> bool {
        self.0[register] >> bit & 1 != 0
    }

    /// Whether the leftmost eight pixels show the backdrop.
    #[inline]
    pub fn blanks_left_column(&self) -> bool {
        self.bit(0, 5)
    }

    /// Whether colours have all their bits. If not, only the lowest bit of each primary reaches the
    /// DACs.
    #[inline]
    pub fn full_palette(&self) -> bool {
        self.bit(0, 2)
    }

    /// Whether the HV counter port is frozen.
    #[inline]
    pub fn latches_counters(&self) -> bool {
        self.bit(0, 1)
    }

    /// Whether HINT or VINT is enabled.
    #[inline]
    pub fn enables(&self, interrupt: Interrupt) -> bool {
        match interrupt {
            Interrupt::Horizontal => self.bit(0, 4),
            Interrupt::Vertical => self.bit(1, 5),
        }
    }

    /// Whether the /HL pin's level 2 interrupt is enabled. No emulated device drives that pin.
    pub fn enables_external_interrupt(&self) -> bool {
        self.bit(11, 3)
    }

    /// Whether 128 KiB mode is on, in which the VDP addresses VRAM as two banks of 64 KiB although
    /// the console has only one.
    #[inline]
    pub fn vram_128k(&self) -> bool {
        self.bit(1, 7)
    }

    /// Whether the display is enabled. If not, every scanline is blanked and shows the backdrop.
    #[inline]
    pub fn display_enabled(&self) -> bool {
        self.bit(1, 6)
    }

    /// Whether a command can request DMA.
    #[inline]
    pub fn dma_enabled(&self) -> bool {
        self.bit(1, 4)
    }

    /// The number of scanlines of active display in one field: 224 (V28) or 240 (V30).
    #[inline]
    pub fn height(&self) -> u16 {
        if self.bit(1, 3) { 240 } else { 224 }
    }

    /// Whether the VDP is in the Mega Drive's mode 5, and not the Master System's mode 4.
    #[inline]
    pub fn mode_5(&self) -> bool {
        self.bit(1, 2)
    }

    /// The VRAM address of a plane's nametable.
    #[inline]
    pub fn nametable(&self, plane: Plane) -> u16 {
        match plane {
            Plane::A => u16::from(self.0[2] >> 3) << 13,
            Plane::B => u16::from(self.0[4]) << 13,
        }
    }

    /// The VRAM address of a row of the window's nametable. A row has 32 entries in H32 and 64 in
    /// H40.
    #[inline]
    pub fn window_row(&self, width: Width, row: u16) -> u16 {
        match width {
            Width::H32 => u16::from(self.0[3] & 0x3E) << 10 | (row & 31) << 6,
            Width::H40 => u16::from(self.0[3] & 0x3C) << 10 | (row & 31) << 7,
        }
    }

    /// The VRAM address of the sprite attribute table (SAT). It has all 17 bits, because the sprite
    /// cache compares the top one even with 64 KiB of VRAM.
    #[inline]
    pub fn sprite_table(&self) -> u32 {
        let ignored = u8::from(self.width() == Width::H40);
        u32::from(self.0[5] & !ignored) << 9
    }

    /// The CRAM entry that shows in the border and through transparent pixels.
    #[inline]
    pub fn backdrop(&self) -> u8 {
        self.0[7] & 0x3F
    }

    /// Whether the picture is shadowed, and whether it is highlighted, while the debug register
    /// hides the layers.
    #[inline]
    pub(crate) fn debug_shade(&self) -> (bool, bool) {
        (self.bit(7, 6), self.bit(7, 7))
    }

    /// The value that the HINT counter reloads: one less than the scanlines between HINTs.
    #[inline]
    pub(crate) fn hint_interval(&self) -> u8 {
        self.0[10]
    }

    /// Whether each two-cell column has its own vertical scroll, and not each whole plane.
    #[inline]
    pub fn vscroll_per_column(&self) -> bool {
        self.bit(11, 2)
    }

    /// The VRAM address of a scanline's two horizontal scroll words, for planes A and B. Each mode
    /// bit lets some bits of the scanline number through, which gives full-screen, per-cell and
    /// per-line scrolling. The undocumented mode 1 therefore repeats the first eight entries.
    #[inline]
    pub fn horizontal_scroll_entry(&self, line: u16) -> u16 {
        let mask = [0x00, 0x07, 0xF8, 0xFF][usize::from(self.0[11] & 3)];
        u16::from(self.0[13]) << 10 | (line & mask) << 2
    }

    /// Whether shadow/highlight mode is on.
    #[inline]
    pub fn shadow_highlight(&self) -> bool {
        self.bit(12, 3)
    }

    /// The interlace mode that is selected. It takes effect at the next vblank.
    #[inline]
    pub fn interlace(&self) -> Interlace {
        match self.0[12] >> 1 & 3 {
            1 => Interlace::Single,
            3 => Interlace::Double,
            _ => Interlace::Off,
        }
    }

    /// Whether only one of register 12's two H40 bits is set, which gives a width the other width's
    /// pixel clock.
    #[inline]
    pub(crate) fn has_one_width_bit(&self) -> bool {
        self.bit(12, 0) != self.bit(12, 7)
    }

    /// H32 or H40.
    #[inline]
    pub fn width(&self) -> Width {
        if self.bit(12, 0) { Width::H40 } else { Width::H32 }
    }

    /// What each data port access or DMA step adds to the address register.
    #[inline]
    pub fn auto_increment(&self) -> u8 {
        self.0[15]
    }

    /// The planes' width and height in cells. The undocumented width code 2 gives a single row.
    #[inline]
    pub fn plane_size(&self) -> (u16, u16) {
        static SIZES: [[(u8, u8); 4]; 4] = [
            [(32, 32), (64, 32), (32, 1), (128, 32)],
            [(32, 64), (64, 64), (32, 1), (128, 32)],
            [(32, 128), (64, 64), (32, 1), (128, 32)],
            [(32, 128), (64, 64), (32, 1), (128, 32)],
        ];
        let (width, height) = SIZES[usize::from(self.0[16] >> 4 & 3)][usize::from(self.0[16] & 3)];
        (width.into(), height.into())
    }

    /// The mask for a row number in a plane's nametable. The height bits of register 16 act as a
    /// plain mask, so the undocumented height code 2 shows rows 0 to 31 twice, then rows 64 to 95
    /// twice.
    #[inline]
    pub(crate) fn plane_row_mask(&self) -> u16 {
        (u16::from(self.0[16] >> 4 & 3) << 5 | 31) & (self.plane_size().1 - 1)
    }

    /// The two-cell columns of a scanline in which the window replaces plane A.
    #[inline]
    pub fn window_columns(&self, width: Width, line: u16) -> Range<u8> {
        let columns = width.columns() as u8;
        let split = (self.0[17] & 31).min(columns);
        if (line >> 3 >= u16::from(self.0[18] & 31)) == self.bit(18, 7) {
            0..columns
        } else if self.bit(17, 7) {
            split..columns
        } else {
            0..split
        }
    }

    /// The DMA operation that register 23 selects.
    #[inline]
    pub fn dma_kind(&self) -> DmaKind {
        match self.0[23] >> 6 {
            2 => DmaKind::Fill,
            3 => DmaKind::Copy,
            _ => DmaKind::Transfer,
        }
    }

    /// The number of words or bytes that DMA has left to move. Zero in the registers means 65,536.
    #[inline]
    pub fn dma_length(&self) -> u32 {
        u32::from(u16::from_le_bytes([self.0[19], self.0[20]]).wrapping_sub(1)) + 1
    }

    /// The VRAM address that a DMA copy reads next.
    #[inline]
    pub fn copy_source(&self) -> u16 {
        u16::from_le_bytes([self.0[21], self.0[22]])
    }

    /// The 68000 address that a DMA transfer reads next.
    #[inline]
    pub fn transfer_source(&self) -> u32 {
        self.transfer_source_after(0)
    }

    /// The 68000 address that a DMA transfer will read `words` words later.
    #[inline]
    pub(super) fn transfer_source_after(&self, words: u16) -> u32 {
        u32::from(self.0[23] & 0x7F) << 17 | u32::from(self.copy_source().wrapping_add(words)) << 1
    }

    /// Decrements the DMA length and increments the DMA source by `steps`, as all three operations
    /// do. Returns whether the length reached zero.
    ///
    /// Nothing carries into register 23, so a transfer's source wraps within 128 KiB.
    #[inline]
    pub(super) fn count_dma_steps(&mut self, steps: u16) -> bool {
        let length = (self.dma_length() as u16).wrapping_sub(steps);
        [self.0[19], self.0[20]] = length.to_le_bytes();
        [self.0[21], self.0[22]] = self.copy_source().wrapping_add(steps).to_le_bytes();
        length == 0
    }
}
