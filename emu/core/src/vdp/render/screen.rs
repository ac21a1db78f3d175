//! The last stage, which looks up each pixel's colour ("painting") and collects the rows into
//! frames, as a television would.
//!
//! A scanline is counted from the V counter's increment, which comes before the previous row has
//! left the screen. So a row starts to appear well into its own scanline, and its last 30 pixels
//! appear at the start of the next. A write to CRAM at that time still affects them.

use serde::{Deserialize, Serialize};

use super::RenderContext;
use super::palette_cache::{PaletteCache, colour_from_cram, colour_from_word};
use super::pixels::PixelKernels;
use crate::vdp::frame::{Colour, Frame, LEFT_BORDER, RIGHT_BORDER, Rows, STRIDE};
use crate::vdp::registers::{Interlace, Width};

/// A span of up to this many pixels, such as lies between two close writes, is looked up straight
/// in CRAM, because updating the palette cache would cost more.
const MAX_SHORT_SPAN_PIXELS: usize = 8;

/// The progress of a row of the field that is not completely painted yet.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct OutputRow {
    /// The pixel of the present scanline at which the row's left border begins. It is negative if
    /// the row began on the previous scanline.
    start: i16,
    width: Width,
    /// Whether the row is part of active display, and not of the top or bottom border.
    is_active: bool,
    /// How many of the row's pixels have been painted.
    painted: u16,
}

impl OutputRow {
    #[inline]
    fn length(self) -> usize {
        LEFT_BORDER + self.width.pixels() + RIGHT_BORDER
    }
}

/// The shape of the field that is being drawn, which is known once its active display begins.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct FieldLayout {
    top_border: u16,
    /// In interlace mode 2, whether this field has the frame's odd rows. Otherwise `None`.
    odd_lines: Option<bool>,
    /// The width of the field's widest active scanline so far.
    width: Width,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Screen {
    /// The rows of this field so far.
    field: Rows,
    /// The width in which each of those rows was drawn.
    widths: Vec<Width>,
    #[serde(rename = "picture")]
    layout: Option<FieldLayout>,
    /// The row that is being painted, which is the last of `field`.
    row: Option<OutputRow>,
    /// The present scanline's row, until the previous row is complete.
    waiting_row: Option<OutputRow>,
    /// The last finished frame. In interlace mode 2 it supplies the other field's rows.
    frame: Frame,
    #[serde(skip)]
    pub palette: PaletteCache,
}

impl Screen {
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    #[inline]
    pub fn active_display_started(&self) -> bool {
        self.layout.is_some()
    }

    pub fn begin_line(&mut self, context: &RenderContext) {
        let counters = context.counters;
        let (width, is_active) = (counters.width, counters.in_active_display());
        let start = context.timing.border_pixel as i16;
        self.waiting_row = counters.on_screen(context.registers).then_some(OutputRow {
            start,
            width,
            is_active,
            painted: 0,
        });
        if counters.v_counter == 0 {
            let odd_lines = (counters.interlace == Interlace::Double).then_some(counters.odd_field);
            self.layout =
                Some(FieldLayout { top_border: self.field.0.len() as u16, odd_lines, width });
        }
        if let (Some(layout), Width::H40, true) = (&mut self.layout, width, is_active) {
            layout.width = width;
        }
    }

    /// The width of the row above, and the pixel of this scanline at which it began, if it has not
    /// left the screen yet.
    pub fn row_above(&self) -> Option<(Width, i16)> {
        self.row.filter(|row| row.start < 0).map(|row| (row.width, row.start))
    }

    /// Whether some of this scanline's row has reached the screen, but not all of it.
    pub fn is_in_row(&self) -> bool {
        self.row.is_some_and(|row| row.start >= 0 && row.painted > 0)
    }

    /// Gives this scanline's row the present width.
    pub fn follow_width(&mut self, context: &RenderContext) {
        let width = context.counters.width;
        let begun = self.row.as_mut().filter(|row| row.start >= 0);
        if let (Some(_), Some(last)) = (&begun, self.widths.last_mut()) {
            *last = width;
        }
        for row in begun.into_iter().chain(&mut self.waiting_row) {
            (row.width, row.start) = (width, context.timing.border_pixel as i16);
            if let (Some(layout), Width::H40, true) = (&mut self.layout, width, row.is_active) {
                layout.width = width;
            }
        }
    }

    /// Makes an unfinished row's start relative to the next scanline.
    pub fn finish_line(&mut self, context: &RenderContext) {
        if let Some(row) = &mut self.row {
            row.start = row.start.saturating_sub(context.timing.pixels as i16);
        }
    }

    /// Paints the previous scanline's row as far as `pixel`. Once that row is complete, starts the
    /// present scanline's.
    #[inline(always)]
    pub fn finish_row_above(
        &mut self,
        pixel: u16,
        mixed: &[u8; STRIDE],
        context: &RenderContext,
        kernels: PixelKernels,
    ) {
        if self.row.is_some_and(|row| row.start < 0) {
            self.paint_until(pixel, mixed, context, kernels);
        }
        if self.row.is_none()
            && let Some(row) = self.waiting_row.take()
        {
            self.field.0.push([0; STRIDE]);
            self.widths.push(row.width);
            self.row = Some(row);
        }
    }

    /// Paints the pixels that reach the screen before `pixel`.
    #[inline(always)]
    pub fn paint_until(
        &mut self,
        pixel: u16,
        mixed: &[u8; STRIDE],
        context: &RenderContext,
        kernels: PixelKernels,
    ) {
        let (Some(row), Some(colours)) = (&mut self.row, self.field.0.last_mut()) else { return };
        let end = (i32::from(pixel) - i32::from(row.start)).clamp(0, row.length() as i32) as usize;
        let span = usize::from(row.painted)..end;
        if !span.is_empty() {
            let (mixed, colours) = (&mixed[span.clone()], &mut colours[span]);
            if mixed.len() > MAX_SHORT_SPAN_PIXELS {
                kernels.paint(mixed, self.palette.update(context), colours);
            } else {
                for (colour, &mixed) in colours.iter_mut().zip(mixed) {
                    *colour = colour_from_cram(mixed, context);
                }
            }
            row.painted = end as u16;
        }
        if usize::from(row.painted) >= row.length() {
            self.row = None;
        }
    }

    /// Paints a CRAM dot: gives `pixel` the colour of `word`, if it is the next pixel to reach the
    /// screen. Returns whether the dot lies in active display.
    #[inline]
    pub fn paint_cram_dot(
        &mut self,
        pixel: u16,
        word: u16,
        mixed: &[u8; STRIDE],
        context: &RenderContext,
    ) -> bool {
        let (Some(row), Some(colours)) = (&mut self.row, self.field.0.last_mut()) else {
            return false;
        };
        let x = usize::from(row.painted);
        if i32::from(pixel) - i32::from(row.start) != x as i32 || x >= row.length() {
            return false;
        }
        colours[x] = colour_from_word(word, mixed[x], context);
        row.painted += 1;
        row.is_active && (LEFT_BORDER..LEFT_BORDER + row.width.pixels()).contains(&x)
    }

    /// Turns the field into the finished frame. The end of the last row is painted a few pixels
    /// early, so that the frame is complete when the scanline ends.
    pub fn finish_frame(
        &mut self,
        mixed: &[u8; STRIDE],
        context: &RenderContext,
        kernels: PixelKernels,
    ) {
        self.paint_until(u16::MAX, mixed, context, kernels);
        let Some(FieldLayout { top_border, odd_lines, width }) = self.layout.take() else { return };
        for (row, &row_width) in self.field.0.iter_mut().zip(&self.widths) {
            if row_width != width {
                rescale(row, row_width, width);
            }
        }
        let height = context.registers.height();
        // Rows are missing if the debug register has moved the V counter on.
        let rows = self.field.0.len().max(usize::from(top_border) + usize::from(height));
        self.field.0.resize(rows, [0; STRIDE]);
        let bottom_border =
            (self.field.0.len() as u16).saturating_sub(top_border.saturating_add(height));
        let scale = if odd_lines.is_some() { 2 } else { 1 };
        let frame = &mut self.frame;
        let earlier_shape = (frame.width, frame.height, frame.top_border, frame.rows.0.len());
        (frame.width, frame.height) = (width.pixels() as u16, scale * height);
        (frame.top_border, frame.bottom_border) = (scale * top_border, scale * bottom_border);
        match odd_lines {
            None => std::mem::swap(&mut frame.rows, &mut self.field),
            Some(odd)
                if earlier_shape
                    == (frame.width, frame.height, frame.top_border, 2 * self.field.0.len()) =>
            {
                for (pair, row) in frame.rows.0.as_chunks_mut::<2>().0.iter_mut().zip(&self.field.0)
                {
                    pair[usize::from(odd)] = *row;
                }
            }
            // There is no previous field of the same shape to weave with, so double this one's
            // rows.
            Some(_) => {
                frame.rows.0.clear();
                frame.rows.0.extend(self.field.0.iter().flat_map(|&row| [row; 2]));
            }
        }
        self.field.0.clear();
        self.widths.clear();
    }
}

/// Stretches a row to another width. H32 and H40 both fill a television's screen, so a frame that
/// mixes them has to show its rows at one size.
fn rescale(row: &mut [Colour; STRIDE], from: Width, to: Width) {
    let (from, to, original) = (from.pixels(), to.pixels(), *row);
    for x in 0..to {
        row[LEFT_BORDER + x] = original[LEFT_BORDER + x * from / to];
    }
    row[LEFT_BORDER + to..][..RIGHT_BORDER]
        .copy_from_slice(&original[LEFT_BORDER + from..][..RIGHT_BORDER]);
}
