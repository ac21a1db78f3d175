//! The event viewer: each VDP write, DMA and interrupt of a frame, plotted where the beam was when
//! it happened.

use super::before_next_frame;
use super::event_log::{RasterEvent, run_logged_frame};
use super::picture::*;
use forthdrive_core::Console;
use forthdrive_core::clock::{MasterClocks, SCANLINE};
use forthdrive_core::vdp::frame::{Area, LEFT_BORDER, RIGHT_BORDER, packed_rgb};
use forthdrive_core::vdp::{Event, Target};

const SCALE: usize = 2;

/// The top left corner of the plot. Time runs from left to right, and then from top to bottom.
const CORNER: (usize, usize) = (MARGIN + 4 * CHARACTER_WIDTH, BELOW_HEADING);

/// The plot's rectangle, which fits the longest field in H40 mode.
fn plot(console: &Console) -> Rect {
    let lines = usize::from(console.setup().region.video_standard().lines_per_frame()) + 1;
    Rect::new(CORNER.0, CORNER.1, 420 * SCALE, lines * SCALE)
}

/// The width of an entry of the legend. A click on one hides or shows its category.
const TOGGLE_WIDTH: usize = 16 * CHARACTER_WIDTH;
const TOGGLES: Rect =
    Rect::new(CORNER.0 + 12 * CHARACTER_WIDTH, 0, LEGEND.len() * TOGGLE_WIDTH, BELOW_HEADING);

/// Which categories of event are hidden.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EventFilter([bool; LEGEND.len()]);

impl EventFilter {
    fn hides(self, category: EventCategory) -> bool {
        self.0[category as usize]
    }

    pub fn click(&mut self, x: usize, y: usize) {
        if let Some((x, _)) = TOGGLES.locate(x, y) {
            self.0[x / TOGGLE_WIDTH] ^= true;
        }
    }
}

/// The categories of event, in drawing order: a later one covers an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum EventCategory {
    Vram,
    Cram,
    Vsram,
    Read,
    Register,
    Dma,
    Interrupt,
    Warning,
}

/// Each category with its name, its colour, and the pixels by which its dots are enlarged on each
/// side.
const LEGEND: [(EventCategory, &str, Rgb, usize); 8] = [
    (EventCategory::Vram, "VRAM", GREEN, 0),
    (EventCategory::Cram, "CRAM", MAGENTA, 0),
    (EventCategory::Vsram, "VSRAM", CYAN, 0),
    (EventCategory::Read, "read", BLUE, 0),
    (EventCategory::Register, "register", YELLOW, 1),
    (EventCategory::Dma, "DMA", ORANGE, 1),
    (EventCategory::Interrupt, "interrupt", WHITE, 1),
    (EventCategory::Warning, "trouble", RED, 1),
];

impl RasterEvent {
    fn category(&self) -> EventCategory {
        match self.event {
            Event::Write { target: Target::Vram, .. } => EventCategory::Vram,
            Event::Write { target: Target::Cram, .. } => EventCategory::Cram,
            Event::Write { target: Target::Vsram, .. } => EventCategory::Vsram,
            Event::Read { .. } => EventCategory::Read,
            Event::RegisterWrite { .. } => EventCategory::Register,
            Event::DmaStart { .. } | Event::DmaEnd { .. } => EventCategory::Dma,
            Event::Interrupt(_) => EventCategory::Interrupt,
            Event::DmaOverrun | Event::SpriteLimit { .. } | Event::CramDot => {
                EventCategory::Warning
            }
        }
    }
}

/// A frame that has been run, with its events and its geometry.
struct RecordedFrame {
    events: Vec<RasterEvent>,
    /// The console at the end of the frame.
    console: Console,
    start: MasterClocks,
    lines: usize,
    line_pixels: usize,
    /// The pixel of a line at which a row of the plot begins: just after the right border, so that
    /// the picture is in one piece.
    left_edge: usize,
}

impl RecordedFrame {
    fn record(console: &Console) -> Self {
        let mut console = before_next_frame(console);
        let now = console.board.vdp.now();
        let start = now - MasterClocks::from(console.board.vdp.beam_at(now).clock);
        let events = run_logged_frame(&mut console);
        let (active_pixel, line_pixels) = console.board.vdp.line_geometry();
        let picture_end = usize::from(active_pixel)
            + console.board.vdp.registers().width().pixels()
            + RIGHT_BORDER;
        let (lines, line_pixels) =
            (((console.board.vdp.now() - start) / SCANLINE) as usize, usize::from(line_pixels));
        Self { events, console, start, lines, line_pixels, left_edge: picture_end % line_pixels }
    }

    /// Where an event is plotted, before scaling.
    fn position(&self, event: &RasterEvent) -> (usize, usize) {
        let line = (event.context.at.saturating_sub(self.start) / SCANLINE) as usize;
        let pixels = (line * self.line_pixels + usize::from(event.context.beam.pixel))
            .saturating_sub(self.left_edge);
        (pixels % self.line_pixels, pixels / self.line_pixels)
    }

    /// Draws the frame dimly behind the events, and numbers the scanlines.
    fn draw_picture(&self, picture: &mut Picture, plot: Rect) {
        let frame = self.console.frame();
        let fields = if frame.size(Area::Active).1 > 240 { 2 } else { 1 };
        let rows: Vec<_> = frame.rows(Area::WithBorder).step_by(fields).collect();
        let left = self.line_pixels.saturating_sub(frame.size(Area::WithBorder).0);
        let top = self.lines.saturating_sub(rows.len());
        let whole = Rect {
            width: SCALE * self.line_pixels,
            height: (SCALE * self.lines).min(plot.height),
            ..plot
        };
        picture.paint(whole, |x, y| {
            let pixel =
                || rows.get((y / SCALE).checked_sub(top)?)?.get((x / SCALE).checked_sub(left)?);
            pixel().map_or(PANEL_COLOUR, |&colour| dim(packed_rgb(colour)))
        });

        let (width, height) = frame.size(Area::Active);
        let (top, height) = (top + frame.active_origin().1 / fields, height / fields);
        let corner = (plot.left + SCALE * (left + LEFT_BORDER), plot.top + SCALE * top);
        picture.outline(Rect::new(corner.0, corner.1, SCALE * width, SCALE * height), FAINT);
        for row in 0..whole.height / SCALE {
            let line = (row + self.lines - top) % self.lines;
            if line.is_multiple_of(16) && line + 8 < self.lines {
                picture.text(MARGIN, plot.top + SCALE * row - 4, FAINT, &format!("{line:3}"));
            }
        }
    }
}

pub fn draw(console: &Console, filter: EventFilter) -> Picture {
    let (plot, recorded) = (plot(console), RecordedFrame::record(console));
    let mut picture = Picture::with_edges(plot.right(), plot.bottom());
    recorded.draw_picture(&mut picture, plot);
    picture.text(MARGIN, MARGIN, TEXT, &format!("frame {}", recorded.console.frame_number()));
    for (category, name, colour, radius) in LEGEND {
        let events = recorded.events.iter().filter(|event| event.category() == category);
        let (left, legend) = (
            TOGGLES.left + category as usize * TOGGLE_WIDTH,
            format!("{name} {}", events.clone().count()),
        );
        picture.text(left, MARGIN, if filter.hides(category) { FAINT } else { colour }, &legend);
        for (x, y) in
            events.filter(|_| !filter.hides(category)).map(|event| recorded.position(event))
        {
            let (left, top, size) =
                (plot.left + SCALE * x, plot.top + SCALE * y, SCALE + 2 * radius);
            picture.fill(Rect::new(left - radius, top - radius, size, size), colour);
        }
    }
    picture
}

/// The event nearest to the pointer, if one is close.
pub fn describe(console: &Console, filter: EventFilter, x: usize, y: usize) -> Option<String> {
    let (x, y) = plot(console).locate(x, y)?;
    let recorded = RecordedFrame::record(console);
    let distance = |event: &RasterEvent| {
        let (event_x, event_y) = recorded.position(event);
        event_x.abs_diff(x / SCALE) + event_y.abs_diff(y / SCALE)
    };
    let close = recorded
        .events
        .iter()
        .filter(|event| !filter.hides(event.category()) && distance(event) <= 4);
    close
        .min_by_key(|event| (distance(event), std::cmp::Reverse(event.category())))
        .map(RasterEvent::to_string)
}
