//! The renderer, which turns the VDP's memories into pixels, one scanline at a time.
//!
//! It is a pipeline of four stages, each of which follows the beam:
//!
//! 1. `sprites` finds the scanline's sprites and draws them into the sprite line buffer.
//! 2. `planes` fetches scroll values, nametable entries and tile patterns for planes A and B and
//!    the window.
//! 3. `mixer` applies the `viewport`, priority, shadow/highlight and the backdrop, which gives a
//!    CRAM index for each pixel.
//! 4. `screen` looks up each pixel's colour, and collects the scanlines into a frame.
//!
//! `pixels` has the per-pixel logic that the stages share, and `layer_probe` serves the debugger's
//! viewers. `vertical_scroll` and `serial_bus` have what the planes get from VSRAM and VRAM where
//! they ask for nothing valid.
//!
//! # Fast paths
//!
//! The main one is span drawing. Each stage remembers how far along the scanline it has got, and
//! catches up only when something that it reads is about to change. On most scanlines nothing does,
//! so each stage makes a single pass. The result must equal that of calling `Renderer::draw_until`
//! at every pixel.
//!
//! | File | Must equal |
//! |---|---|
//! | `avx2`, `avx512` | the portable loops in `pixels` |
//! | `sprite_index` | following every link of the sprite list on every scanline |
//! | `palette_cache` | looking each pixel up in CRAM |
//!
//! `vdp/tests/fast_paths.rs` checks all of these.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod layer_probe;
mod mixer;
mod palette_cache;
mod pixels;
mod planes;
mod screen;
mod serial_bus;
mod sprite_index;
mod sprites;
mod vertical_scroll;
mod viewport;

use serde::{Deserialize, Serialize};

pub use self::layer_probe::{LayerPixel, LayerProbe, Layers, PixelSources};
use self::mixer::Mixer;
use self::pixels::PixelKernels;
use self::planes::Planes;
use self::screen::Screen;
use self::sprites::Sprites;
pub use self::sprites::{CachedSprite, SPRITE_ORIGIN};
use self::vertical_scroll::VsramLatches;
use self::viewport::Viewport;
use super::access_slots::LineTiming;
use super::bus::SpriteLimit;
use super::counters::Counters;
use super::debug_register::DebugRegister;
use super::frame::Frame;
use super::memories::Memories;
use super::registers::Registers;

/// The pixels from the start of the slot that writes a word of CRAM to the first that shows it.
const CRAM_WRITE_PIXELS: u16 = 2;

/// The state of the VDP that the renderer reads.
pub(crate) struct RenderContext<'a> {
    pub registers: &'a Registers,
    pub counters: &'a Counters,
    pub memories: &'a Memories,
    pub timing: &'static LineTiming,
    pub debug: DebugRegister,
    /// Whether rendering has its access slots: the display is enabled, and this is not vblank.
    pub is_fetching: bool,
}

impl RenderContext<'_> {
    /// Where the registers let planes and sprites show on this scanline, and not only the backdrop.
    #[inline]
    pub fn viewport(&self) -> Viewport {
        let is_open =
            self.is_fetching && self.counters.in_active_display() && self.registers.mode_5();
        Viewport { is_open, blanks_left_column: self.registers.blanks_left_column() }
    }

    /// The row of the picture that this scanline shows, before scrolling.
    #[inline]
    fn picture_line(&self) -> u16 {
        self.counters.picture_line(self.counters.v_counter)
    }

    #[inline]
    fn tile_rows_log2(&self) -> u16 {
        self.counters.interlace.tile_rows_log2()
    }

    /// The four bytes of VRAM that one slot fetches.
    #[inline]
    fn fetch(&self, address: u16) -> [u8; 4] {
        self.memories.fetch(address, self.registers)
    }
}

/// A nametable entry, which Sega's manual calls a pattern name: `PCCVHTTT TTTTTTTT`, for priority,
/// palette, vertical flip, horizontal flip and tile number. The third word of an entry in the
/// sprite attribute table has the same format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct NametableEntry(pub u16);

impl NametableEntry {
    /// Whether the tile has high priority, which puts it in front of all low-priority layers.
    #[inline]
    pub fn has_priority(self) -> bool {
        self.0 & 0x8000 != 0
    }

    /// The palette, from 0 to 3.
    #[inline]
    pub fn palette(self) -> u8 {
        (self.0 >> 13) as u8 & 3
    }

    /// Whether the tile is drawn upside down.
    #[inline]
    pub fn flips_vertically(self) -> bool {
        self.0 & 0x1000 != 0
    }

    /// Whether the tile is drawn mirrored left to right.
    #[inline]
    pub fn flips_horizontally(self) -> bool {
        self.0 & 0x0800 != 0
    }

    /// The number of the tile (pattern) in VRAM.
    #[inline]
    pub fn tile(self) -> u16 {
        self.0 & 0x07FF
    }
}

/// The four stages of the pipeline.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Renderer {
    sprites: Sprites,
    planes: Planes,
    mixer: Mixer,
    screen: Screen,
    #[serde(skip)]
    kernels: PixelKernels,
}

impl Renderer {
    /// Starts a scanline in every stage. Returns whether the previous scanline finished a frame.
    pub fn begin_line(&mut self, context: &RenderContext) -> bool {
        let ends_frame =
            self.screen.active_display_started() && !context.counters.on_screen(context.registers);
        if ends_frame {
            self.screen.finish_frame(self.mixer.row(), context, self.kernels);
        }
        if context.counters.v_counter == context.registers.height()
            && context.registers.display_enabled()
        {
            self.stop_fetching_for_vblank(context);
        }
        self.sprites.begin_line();
        self.planes.begin_line(context);
        self.mixer.begin_line(&self.sprites);
        self.screen.begin_line(context);
        ends_frame
    }

    /// Runs only the sprite stage, through the access slots before `slot`.
    #[inline]
    pub fn draw_sprites_until(&mut self, slot: u8, context: &RenderContext) {
        self.sprites.run_until(slot, context, self.kernels);
    }

    /// Whether the rest of this scanline could still set the sprite overflow or collision flag.
    #[inline]
    pub fn has_sprite_work(&self) -> bool {
        self.sprites.has_work()
    }

    /// Runs the two fetching stages through the access slots before `slot`.
    #[inline(always)]
    pub fn fetch_until(&mut self, slot: u8, context: &RenderContext) {
        if context.debug.forced_layer().is_some() {
            self.latch_left_border(slot, context);
        }
        self.sprites.run_until(slot, context, self.kernels);
        self.planes.fetch_until(slot, context);
    }

    /// Makes the pixels that reach the screen from `pixel` on follow the registers as they are now.
    pub fn mix_again_from(&mut self, pixel: u16, context: &RenderContext) {
        if let Some((width, row_start)) = self.screen.row_above() {
            let start = usize::from(pixel) + usize::from(row_start.unsigned_abs());
            self.mixer.mix_row_above_again(start, width, &self.planes, context);
        }
        let start = pixel.saturating_sub(context.timing.border_pixel);
        self.mixer.mix_again(start.into(), &self.planes, &self.sprites, context);
    }

    /// Makes the viewport change from `old` to what the registers now give, at `pixel`.
    pub fn change_viewport(&mut self, pixel: u16, old: Viewport, context: &RenderContext) {
        // A forced layer shows where the line buffer is read, even outside the viewport.
        if old != context.viewport() || context.debug.forced_layer().is_some() {
            let start = pixel.saturating_sub(context.timing.border_pixel).into();
            self.mixer.change_viewport(start, old, context);
            // The display bit reaches the line buffer's reads up to a cell sooner.
            self.mixer.mix_again(start.saturating_sub(8), &self.planes, &self.sprites, context);
        }
    }

    /// Draws the rest of the row that is on the screen, because the beam is about to jump.
    pub fn abandon_row(&mut self, context: &RenderContext) {
        if self.screen.is_in_row() {
            self.mix_until(context.timing.pixels, context);
        } else if self.screen.row_above().is_none() {
            return;
        }
        self.screen.paint_until(u16::MAX, self.mixer.row(), context, self.kernels);
    }

    /// Makes every stage continue from `pixel`, in the present width.
    pub fn move_to(&mut self, pixel: u16, context: &RenderContext) {
        let slot = pixel.div_ceil(2) as u8;
        self.sprites.move_to(slot);
        self.planes.move_to(slot, context);
        self.mixer.move_to(slot, context);
        self.screen.follow_width(context);
        self.draw_until(pixel, context);
    }

    #[inline]
    pub fn vsram_latches(&mut self) -> &mut VsramLatches {
        &mut self.planes.vsram_latches
    }

    /// Runs every stage through the pixels before `pixel`.
    pub fn draw_until(&mut self, pixel: u16, context: &RenderContext) {
        self.mix_until(pixel, context);
        self.screen.paint_until(pixel, self.mixer.row(), context, self.kernels);
    }

    /// Fetches and mixes to the end of the scanline. Colour lookup is left for later, because the
    /// scanline's last pixels reach the screen only after the V counter has incremented. Returns
    /// the sprite limit that the scanline hit, if any.
    pub fn finish_line(&mut self, context: &RenderContext) -> Option<SpriteLimit> {
        self.mix_until(context.timing.pixels, context);
        if context.debug.forced_layer().is_some() {
            self.latch_right_border(context);
        }
        self.mixer.finish_line(&self.planes, &self.sprites, context);
        self.screen.finish_line(context);
        self.sprites.limit_hit().filter(|_| context.viewport().is_open)
    }

    /// Runs every stage but colour lookup through the pixels before `pixel`. The previous
    /// scanline's colours are looked up first, because the mixer is about to overwrite its row.
    #[inline(always)]
    fn mix_until(&mut self, pixel: u16, context: &RenderContext) {
        self.screen.finish_row_above(pixel, self.mixer.row(), context, self.kernels);
        let slot = pixel.div_ceil(2) as u8;
        self.fetch_until(slot, context);
        self.mixer.mix_until(slot, &self.planes, &self.sprites, context, self.kernels);
    }

    /// Draws a CRAM dot in the colour of `word`, and the pixels before it with the old CRAM. Call
    /// this just before `word` is written in the slot that begins at `pixel`. Returns whether the
    /// dot lies in active display.
    #[inline]
    pub fn draw_cram_dot(
        &mut self,
        pixel: u16,
        cram_index: usize,
        word: u16,
        context: &RenderContext,
    ) -> bool {
        // Fetches do not read CRAM, so they have to catch up only if a new column is due for
        // mixing.
        if self.mixer.is_behind(pixel.div_ceil(2) as u8, context) {
            self.mix_until(pixel, context);
        }
        let pixel = pixel + CRAM_WRITE_PIXELS;
        self.screen.finish_row_above(pixel, self.mixer.row(), context, self.kernels);
        self.screen.paint_until(pixel, self.mixer.row(), context, self.kernels);
        self.screen.palette.write_through(cram_index, word, context);
        self.screen.paint_cram_dot(pixel, word, self.mixer.row(), context)
    }

    /// The sprite overflow flag and the sprite collision flag, in that order.
    #[inline]
    pub fn sprite_flags(&self) -> (bool, bool) {
        (self.sprites.overflowed, self.sprites.collided)
    }

    #[inline]
    pub fn clear_sprite_flags(&mut self) {
        (self.sprites.overflowed, self.sprites.collided) = (false, false);
    }

    #[inline]
    pub fn debug_register(&self) -> DebugRegister {
        self.mixer.debug_register
    }

    pub fn set_debug_register(&mut self, value: DebugRegister) {
        self.mixer.debug_register = value;
    }

    /// Whether the frame that is being drawn has reached active display.
    #[inline]
    pub fn active_display_started(&self) -> bool {
        self.screen.active_display_started()
    }

    pub fn replace_layer_probe(&mut self, probe: Option<LayerProbe>) -> Option<LayerProbe> {
        std::mem::replace(&mut self.mixer.probe, probe.map(Box::new)).map(|probe| *probe)
    }

    #[cfg(test)]
    pub fn use_portable_kernels(&mut self) {
        self.kernels = PixelKernels::Portable;
    }

    #[cfg(test)]
    pub fn do_without_avx512(&mut self) {
        #[cfg(target_arch = "x86_64")]
        if let PixelKernels::Avx2(_, avx512) = &mut self.kernels {
            *avx512 = None;
        }
    }

    #[cfg(test)]
    pub fn uses_simd_kernels(&self) -> bool {
        !matches!(self.kernels, PixelKernels::Portable)
    }

    pub fn frame(&self) -> &Frame {
        self.screen.frame()
    }
}
