//! Pictures in golden tests: masking them, storing them compactly, and finding where two differ.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Cursor;

use image::{ImageFormat, ImageReader, Limits, Rgb, RgbImage};
use serde::Deserialize;
use twox_hash::XxHash3_64;

use forthdrive_core::Frame;
use forthdrive_core::vdp::frame::Area;

const MAX_FRAME_SIZE: (u32, u32) = (320, 480);
const HIGHLIGHT: Rgb<u8> = Rgb([255, 0, 96]);

/// A part of the picture, in pixels from the top left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rectangle {
    x: u32,
    y: u32,
    width: u32,
    height: u32,
}

impl Rectangle {
    /// Refuses a mask that lies outside every picture.
    pub(super) fn checked(&self) -> Result<Self, String> {
        let (width, height) = MAX_FRAME_SIZE;
        let covers_some = self.width > 0 && self.height > 0 && self.x < width && self.y < height;
        covers_some
            .then_some(*self)
            .ok_or_else(|| "this mask covers no part of any picture".to_owned())
    }

    fn contains(self, x: u32, y: u32) -> bool {
        x >= self.x && x - self.x < self.width && y >= self.y && y - self.y < self.height
    }

    pub(super) fn pixel(x: u32, y: u32) -> Self {
        Self { x, y, width: 1, height: 1 }
    }

    /// The smallest rectangle that holds both.
    pub(super) fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let right = (self.x + self.width).max(other.x + other.width);
        let bottom = (self.y + self.height).max(other.y + other.height);
        Self { x, y, width: right - x, height: bottom - y }
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        let Self { width, height, .. } = self.union(other);
        width < self.width + other.width && height < self.height + other.height
    }

    /// It stops at the picture's left and top edges.
    pub(super) fn moved(self, right: i32, down: i32) -> Self {
        let (x, y) = (self.x.saturating_add_signed(right), self.y.saturating_add_signed(down));
        Self { x, y, ..self }
    }
}

/// Prints in the form that a test file's `mask` takes, so that it can be pasted there.
impl fmt::Display for Rectangle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { x, y, width, height } = self;
        write!(out, "{{ x = {x}, y = {y}, width = {width}, height = {height} }}")
    }
}

pub(super) fn is_masked(masks: &[Rectangle], x: u32, y: u32) -> bool {
    masks.iter().any(|mask| mask.contains(x, y))
}

/// [`Frame::hash`] of the frame with its masked pixels black.
pub fn masked_hash(frame: &Frame, masks: &[Rectangle]) -> u64 {
    if masks.is_empty() {
        return frame.hash();
    }
    let (width, height) = frame.size(Area::Active);
    let mut words = vec![(width as u16).to_le(), (height as u16).to_le()];
    for (y, row) in (0..).zip(frame.rows(Area::Active)) {
        let shown =
            |(x, colour): (u32, &u16)| if is_masked(masks, x, y) { 0 } else { colour.to_le() };
        words.extend((0..).zip(row).map(shown));
    }
    XxHash3_64::oneshot(bytemuck::cast_slice(&words))
}

/// Encodes a golden as a PNG file, as small as can be, since goldens are committed. It has a
/// palette unless the picture has more than 256 colours.
pub fn encode_indexed_png(picture: &RgbImage) -> Vec<u8> {
    let mut numbers = BTreeMap::new();
    let mut palette = Vec::new();
    let mut number_of = |&Rgb(colour): &Rgb<u8>| {
        *numbers.entry(colour).or_insert_with(|| {
            palette.push(colour);
            (palette.len() - 1) as u8
        })
    };
    let indexed: Vec<u8> = picture.pixels().map(&mut number_of).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.width(), picture.height());
    encoder.set_compression(png::Compression::High);
    let data = if palette.len() <= 256 {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.as_flattened());
        encoder.set_filter(png::Filter::NoFilter);
        &indexed
    } else {
        encoder.set_color(png::ColorType::Rgb);
        picture.as_raw()
    };
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(data));
    written.expect("a frame has pixels, and memory takes any write");
    bytes
}

/// Decodes a golden. Gives `None` for a damaged file, or one too large to be a frame.
pub fn decode_png(bytes: &[u8]) -> Option<RgbImage> {
    let mut limits = Limits::default();
    (limits.max_image_width, limits.max_image_height) =
        (Some(MAX_FRAME_SIZE.0), Some(MAX_FRAME_SIZE.1));
    let mut reader = ImageReader::with_format(Cursor::new(bytes), ImageFormat::Png);
    reader.limits(limits);
    Some(reader.decode().ok()?.into_rgb8())
}

/// Where two pictures differ.
pub struct Difference {
    /// The actual picture, dimmed, with each pixel that differs lit.
    pub picture: RgbImage,
    /// How many pixels differ and where, in words.
    pub description: String,
}

impl Difference {
    /// Compares two pictures outside `masks`.
    pub fn between(expected: &RgbImage, actual: &RgbImage, masks: &[Rectangle]) -> Self {
        let (mut count, mut area) = (0, None::<Rectangle>);
        let (width, height) =
            (expected.width().max(actual.width()), expected.height().max(actual.height()));
        let picture = RgbImage::from_fn(width, height, |x, y| {
            let pixel = actual.get_pixel_checked(x, y);
            let [red, green, blue] = pixel.map_or([0; 3], |pixel| pixel.0.map(u32::from));
            let grey = (16 + (2 * red + 5 * green + blue) / 24) as u8;
            if is_masked(masks, x, y) {
                Rgb([0, grey / 2, grey + 32])
            } else if pixel == expected.get_pixel_checked(x, y) {
                Rgb([grey; 3])
            } else {
                count += 1;
                let pixel = Rectangle::pixel(x, y);
                area = Some(area.map_or(pixel, |area| area.union(pixel)));
                HIGHLIGHT
            }
        });
        let size = |picture: &RgbImage| format!("{}x{}", picture.width(), picture.height());
        let description = match area {
            _ if size(actual) != size(expected) => {
                format!("it is {}, not {}", size(actual), size(expected))
            }
            Some(area) if count == 1 => format!("1 pixel, at {area}"),
            Some(area) => format!("{count} pixels, within {area}"),
            None => "it looks the same, so the masks have changed, or shadow and highlight have"
                .to_owned(),
        };
        Self { picture, description }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_area_leaves_out_what_is_masked() {
        let expected = RgbImage::new(32, 32);
        let mut actual = expected.clone();
        for (x, y) in [(9, 4), (5, 20), (30, 30)] {
            actual.put_pixel(x, y, Rgb([1, 2, 3]));
        }
        let mask = Rectangle { x: 24, y: 24, width: u32::MAX, height: 8 };
        let difference = Difference::between(&expected, &actual, &[mask]);
        assert_eq!(
            difference.description,
            "2 pixels, within { x = 5, y = 4, width = 5, height = 17 }"
        );
        assert_eq!(difference.picture.pixels().filter(|&&pixel| pixel == HIGHLIGHT).count(), 2);
    }

    #[test]
    fn pictures_survive_with_few_colours_or_many() {
        for colours in [1, 256, 257] {
            let shade = |x: u32| Rgb([(x % colours) as u8, (x % colours / 256) as u8, 9]);
            let picture = RgbImage::from_fn(320, 2, |x, _| shade(x));
            assert_eq!(decode_png(&encode_indexed_png(&picture)), Some(picture));
        }
    }

    #[test]
    fn masking_what_is_black_changes_no_hash() {
        let black = Frame::default();
        assert_eq!(
            masked_hash(&black, &[Rectangle { x: 0, y: 0, width: 8, height: 8 }]),
            black.hash()
        );
    }
}
