//! The mixer (the chip's layer multiplexer), which combines the planes, the window, the sprites and
//! the backdrop into one CRAM index per pixel.
//!
//! It works ahead of the beam, in *parts*: the left border, then each column of 16 pixels as soon
//! as its last fetch is done. The right border goes with the last column. When a register that it
//! reads changes, it mixes the pixels that are ahead of the beam again.
//!
//! `mix_each_pixel` is the plain path. `mix_columns` must equal it, and is taken while the debug
//! register and the viewport do nothing unusual. The priority and shadow/highlight rules are
//! `mix_pixel` in `pixels.rs`.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::RenderContext;
use super::layer_probe::LayerProbe;
use super::pixels::{
    COLOUR_INDEX, CRAM_INDEX, HIGHLIGHTED, LayerSpans, PRIORITY, PixelKernels, SHADOWED, mix_pixel,
    with_backdrop,
};
use super::planes::{CELLS, Planes, columns_before};
use super::sprites::Sprites;
use super::viewport::{DelayedViewport, Viewport};
use crate::vdp::debug_register::{DebugRegister, ForcedLayer};
use crate::vdp::frame::{LEFT_BORDER, RIGHT_BORDER, STRIDE};
use crate::vdp::registers::{Plane, Width};

/// Scratch space for both planes' pixels, unpacked to a byte each.
#[derive(Clone)]
#[repr(align(32))]
struct PlanePixels([[[u8; 8]; CELLS]; 2]);

impl Default for PlanePixels {
    fn default() -> Self {
        Self([[[0; _]; _]; _])
    }
}

/// What it takes to mix the last column of the row above again. That column reaches the screen
/// after the next scanline has begun, when only the planes' cells are still as they were.
#[derive(Clone, Default, Serialize, Deserialize)]
struct LastColumn {
    sprites: [u8; 16],
    window: Range<u8>,
    /// A bit for each pixel that lies in the viewport.
    shown: u16,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Mixer {
    /// How many parts of this scanline's row have been mixed.
    #[serde(rename = "column")]
    parts: u8,
    pub debug_register: DebugRegister,
    /// The scanline's mixed pixels, with its borders.
    #[serde(with = "serde_bytes")]
    row: [u8; STRIDE],
    #[serde(default)]
    viewport: DelayedViewport,
    #[serde(default)]
    last_column: LastColumn,
    #[serde(skip)]
    expanded: PlanePixels,
    #[serde(skip)]
    pub probe: Option<Box<LayerProbe>>,
}

impl Default for Mixer {
    fn default() -> Self {
        Self {
            parts: 0,
            debug_register: DebugRegister::default(),
            row: [0; _],
            viewport: DelayedViewport::default(),
            last_column: LastColumn::default(),
            expanded: PlanePixels::default(),
            probe: None,
        }
    }
}

impl Mixer {
    pub fn begin_line(&mut self, sprites: &Sprites) {
        (self.parts, self.viewport) = Default::default();
        if let Some(probe) = &mut self.probe {
            probe.strips = sprites.strips().to_vec();
        }
    }

    #[inline]
    pub fn finish_line(&mut self, planes: &Planes, sprites: &Sprites, context: &RenderContext) {
        let width = context.counters.width;
        let last = &mut self.last_column;
        last.sprites.copy_from_slice(&sprites.pixels()[width.pixels() - 16..][..16]);
        last.window = planes.window().start as u8..planes.window().end as u8;
        last.shown = self.viewport.column(width.columns() - 1, context.viewport());
    }

    /// Goes back to `slot`, if the mixer has got further.
    pub fn move_to(&mut self, slot: u8, context: &RenderContext) {
        self.parts = self.parts.min(parts_due(slot, context) as u8);
    }

    #[inline]
    pub fn row(&self) -> &[u8; STRIDE] {
        &self.row
    }

    /// Whether [`mix_until`](Self::mix_until) has anything to do.
    #[inline]
    pub fn is_behind(&self, slot: u8, context: &RenderContext) -> bool {
        usize::from(self.parts) < parts_due(slot, context)
    }

    /// Mixes the parts whose fetches are complete before `slot`.
    #[inline(always)]
    pub fn mix_until(
        &mut self,
        slot: u8,
        planes: &Planes,
        sprites: &Sprites,
        context: &RenderContext,
        kernels: PixelKernels,
    ) {
        let parts = usize::from(self.parts)..parts_due(slot, context);
        if parts.is_empty() {
            return;
        }
        self.parts = parts.end as u8;
        let width = context.counters.width;
        let span = start_of_part(parts.start, width)..start_of_part(parts.end, width);
        let (viewport, backdrop) = (context.viewport(), context.registers.backdrop());
        let is_delayed = self.viewport.reaches(span.start.saturating_sub(LEFT_BORDER));
        if context.debug.affects_mixing() || is_delayed {
            return self.mix_each_pixel(span, planes, sprites, context);
        }
        if !viewport.is_open {
            return self.row[span].fill(backdrop);
        }
        if parts.end > 1 {
            let columns = parts.start.saturating_sub(1)..parts.end - 1;
            self.mix_columns(columns, planes, sprites, context, kernels);
        }
        if parts.start == 0 {
            self.row[..LEFT_BORDER].fill(backdrop);
        }
        if viewport.blanks_left_column && parts.contains(&1) {
            self.row[LEFT_BORDER..][viewport.blanked()].fill(backdrop);
        }
        if parts.contains(&width.columns()) {
            self.row[LEFT_BORDER + width.pixels()..][..RIGHT_BORDER].fill(backdrop);
        }
    }

    /// Makes the pixels of the row before `start` keep the viewport `old`.
    pub fn change_viewport(&mut self, start: usize, old: Viewport, context: &RenderContext) {
        self.viewport.keep_until(start.saturating_sub(LEFT_BORDER), old, context.viewport());
    }

    /// Mixes this scanline's row again, from `start` as far as it had got.
    pub fn mix_again(
        &mut self,
        start: usize,
        planes: &Planes,
        sprites: &Sprites,
        context: &RenderContext,
    ) {
        let end = start_of_part(self.parts.into(), context.counters.width);
        self.mix_each_pixel(start..end, planes, sprites, context);
    }

    /// Mixes the row above again, from `start` to its end.
    pub fn mix_row_above_again(
        &mut self,
        start: usize,
        width: Width,
        planes: &Planes,
        context: &RenderContext,
    ) {
        let last = &self.last_column;
        let window = usize::from(last.window.start)..usize::from(last.window.end);
        let left = LEFT_BORDER + width.pixels() - 16;
        for index in start.max(left)..left + 16 + RIGHT_BORDER {
            let [a, b] = planes.pixels_at((index - LEFT_BORDER) as isize, &window, width);
            let mut layers = [a, b, last.sprites.get(index - left).copied().unwrap_or(0)];
            if let Some(probe) = &self.probe {
                layers = probe.hide(layers, window.contains(&(width.columns() - 1)));
            }
            let is_shown = u32::from(last.shown) >> (index - left) & 1 != 0;
            self.row[index] = multiplex(layers, is_shown, context);
        }
    }

    /// Mixes a span of the row, which may include its borders.
    #[inline(never)]
    fn mix_each_pixel(
        &mut self,
        span: Range<usize>,
        planes: &Planes,
        sprites: &Sprites,
        context: &RenderContext,
    ) {
        let (viewport, window, width) =
            (context.viewport(), planes.window(), context.counters.width);
        for index in span {
            let x = index as isize - LEFT_BORDER as isize;
            let active_x = usize::try_from(x).ok().filter(|&x| x < width.pixels());
            let is_shown = active_x.is_some_and(|x| self.viewport.shows(x, viewport));
            let mut layers = [0; 3];
            if is_shown || context.debug.forced_layer().is_some() {
                let [a, b] = planes.pixels_at(x, &window, width);
                layers = [a, b, active_x.map_or(0, |x| sprites.pixel(x, context))];
                if let (Some(probe), Some(x)) = (&mut self.probe, active_x) {
                    let [a, b, sprites] = layers.each_ref().map(std::slice::from_ref);
                    let spans =
                        probe.filter(x..x + 1, LayerSpans { a, b, sprites }, planes, context);
                    layers = [spans.a[0], spans.b[0], spans.sprites[0]];
                }
            }
            self.row[index] = multiplex(layers, is_shown, context);
        }
    }

    /// Mixes a range of columns, in up to three spans: left of the window, inside it, and right of
    /// it.
    fn mix_columns(
        &mut self,
        columns: Range<usize>,
        planes: &Planes,
        sprites: &Sprites,
        context: &RenderContext,
        kernels: PixelKernels,
    ) {
        // Fine scroll shifts a plane to the right, so a column of the screen also shows the end of
        // the fetched column before it. The kernels expand whole groups of four cells.
        let cells = 2 * columns.start / 4 * 4..(2 * (columns.end + 1)).next_multiple_of(4);
        let Self { expanded: PlanePixels(expanded), row, probe, .. } = self;
        for plane in [Plane::A, Plane::B] {
            let (line, pixels) = (planes.line(plane), &mut expanded[plane as usize][cells.clone()]);
            kernels.expand(&line.entries[cells.clone()], &line.patterns[cells.clone()], pixels);
        }
        let [a, b] = expanded.each_mut().map(|cells| cells.as_flattened_mut());
        let b = &b[16 - planes.line(Plane::B).fine_scroll()..];
        let mut mix = |columns: Range<usize>, a: &[u8]| {
            if !columns.is_empty() {
                let (left, right) = (16 * columns.start, 16 * columns.end);
                let mut layers =
                    LayerSpans { a: &a[left..], b: &b[left..], sprites: &sprites.pixels()[left..] };
                if let Some(probe) = probe {
                    layers = probe.filter(left..right, layers, planes, context);
                }
                let (registers, mixed) = (context.registers, &mut row[LEFT_BORDER..][left..right]);
                kernels.mix(layers, registers.shadow_highlight(), registers.backdrop(), mixed);
            }
        };

        let window = planes.window();
        let fine_scroll = planes.line(Plane::A).fine_scroll();
        if window.is_empty() {
            return mix(columns, &a[16 - fine_scroll..]);
        }
        let clamp = |column: usize| column.clamp(columns.start, columns.end);
        let inside = clamp(window.start)..clamp(window.end);
        mix(columns.start..inside.start, &a[16 - fine_scroll..]);
        mix(inside.clone(), &a[16..]);
        // The window bug: see `position` in `planes/output.rs`.
        if columns.contains(&window.end) {
            a.copy_within(16 * (window.end + 1)..16 * (window.end + 2), 16 * window.end);
        }
        mix(inside.end..columns.end, &a[16 - fine_scroll..]);
    }
}

/// Makes a mixed pixel from the layer pixels of plane A, plane B and the sprites. `is_shown` tells
/// whether it lies in the viewport.
#[inline]
fn multiplex([a, b, sprite]: [u8; 3], is_shown: bool, context: &RenderContext) -> u8 {
    let (debug, registers) = (context.debug, context.registers);
    let sprite = if debug.disconnects_line_buffer() { 0 } else { sprite };
    let chosen = match (debug.hides_layers(), is_shown) {
        (true, _) => match registers.debug_shade() {
            (_, true) => HIGHLIGHTED,
            (true, false) => SHADOWED,
            (false, false) => 0,
        },
        (false, true) => mix_pixel(a, b, sprite, registers.shadow_highlight()),
        (false, false) => 0,
    };
    let forced = match debug.forced_layer() {
        None => return with_backdrop(chosen, registers.backdrop()),
        Some(ForcedLayer::Sprites) => sprite,
        Some(ForcedLayer::Plane(Plane::A)) => a,
        Some(ForcedLayer::Plane(Plane::B)) => b,
    };
    // A forced sprite pixel escapes the shadow by its priority, even if it is transparent.
    let is_lit = debug.forced_layer() == Some(ForcedLayer::Sprites)
        && !debug.hides_layers()
        && sprite & PRIORITY != 0
        && sprite & COLOUR_INDEX == 0;
    let chosen = if is_lit { chosen & !SHADOWED } else { chosen };
    // A forced layer takes the backdrop's place, even where it is transparent. If another layer has
    // won by priority, both drive the colour bus. Nuked-MD gives their AND, as most consoles do;
    // early ones give noise.
    match chosen & CRAM_INDEX {
        0 => chosen | forced & CRAM_INDEX,
        _ => chosen & (forced | !CRAM_INDEX),
    }
}

/// How many parts of the row have had their last fetch before `slot`. The left border shows the
/// hidden column.
#[inline]
fn parts_due(slot: u8, context: &RenderContext) -> usize {
    columns_before(slot, 8, context)
}

/// Where in the row a part begins. The part after the last begins at the row's end.
#[inline]
fn start_of_part(part: usize, width: Width) -> usize {
    match part {
        0 => 0,
        _ if part > width.columns() => LEFT_BORDER + width.pixels() + RIGHT_BORDER,
        _ => LEFT_BORDER + 16 * (part - 1),
    }
}
