//! Pictures from the emulator or the model, which differ in their borders and colour levels.

use std::ops::Range;

use forthdrive_core::Frame;
use forthdrive_core::vdp::frame::Area;

/// The x of a pixel that is right of the white column, and left of every change.
const UNCHANGED_X: usize = 9;

/// RGB pixels, row by row.
pub struct Picture {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    pub fn from_frame(frame: &Frame) -> Self {
        let pixels = frame.to_rgb(Area::Active).as_chunks().0.to_vec();
        Self { width: frame.size(Area::Active).0, pixels }
    }

    /// Reads a binary PPM file of 8 bits a channel, without comments.
    pub fn from_ppm(file: &[u8]) -> Option<Self> {
        let mut fields = file.strip_prefix(b"P6")?.get(1..)?.splitn(4, u8::is_ascii_whitespace);
        let mut number = || str::from_utf8(fields.next()?).ok()?.parse::<usize>().ok();
        let (width, height, maximum) = (number()?, number()?, number()?);
        let pixels = fields.next()?.as_chunks().0.to_vec();
        (maximum == 255 && width.checked_mul(height)? == pixels.len())
            .then_some(Self { width, pixels })
    }

    /// The frame with the most pure green, or the last of several.
    pub fn greenest(frames: &[Self]) -> Option<&Self> {
        let is_green = |&&[red, green, blue]: &&[u8; 3]| green > 200 && red < 50 && blue < 50;
        frames.iter().max_by_key(|frame| frame.pixels.iter().filter(is_green).count())
    }

    /// The index of the first pixel of the white column that marks the start of active display.
    pub fn white_corner(&self) -> Option<usize> {
        self.pixels.windows(7).position(|run| run.as_flattened().iter().all(|&level| level > 200))
    }

    /// From the first to the last pixel of a scanline that is not of the colour at its left.
    pub fn changed_span(&self, corner: usize, line: usize, width: usize) -> Option<Range<usize>> {
        let row = self.pixels.get(corner + line * self.width..)?.get(..width)?;
        let changed = (UNCHANGED_X..width).filter(|&x| row[x] != row[UNCHANGED_X]);
        Some(changed.clone().min()?..changed.max()? + 1)
    }
}
