//! Where a pixel of the picture came from: its layer, tile, palette entry and sprite.

use std::fmt::{self, Display, Formatter};

use super::layers::{render_with, title};
use super::vram::{describe_entry, tile_address};
use forthdrive_core::Console;
use forthdrive_core::vdp::frame::{Area, Colour, HIGHLIGHT, SHADOW};
use forthdrive_core::vdp::{LayerPixel, LayerProbe, Layers, word_of};

/// The explanation of a pixel. It prints as its [summary](Self::summary), and then a line for each layer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PixelReport {
    /// The pixel's column in the active picture.
    pub x: usize,
    /// The pixel's row in the active picture.
    pub y: usize,
    /// The colour in the finished picture.
    pub colour: Colour,
    /// The colour that the layers gave. It differs from `colour` under a CRAM dot, where a colour was
    /// written just as the beam passed, and in the blanked left column.
    pub mixed_colour: Colour,
    /// What shows at the pixel.
    pub source: PixelSource,
    /// What each layer has at the pixel, from front to back. It is empty if the display is off.
    pub layers: Vec<LayerSample>,
}

/// What shows at a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelSource {
    /// A plane, the window or a sprite.
    Layer(LayerSample),
    /// The backdrop, with its CRAM entry.
    Backdrop(u8),
    /// The backdrop, because the display is off.
    DisplayOff,
}

/// What one layer has at a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LayerSample {
    /// The layer, its nametable entry or sprite, and the colour index.
    pub pixel: LayerPixel,
    /// Where the tile is in VRAM.
    pub tile_address: u16,
}

/// Explains a pixel of the console's next whole frame. `None` if the active picture has no such pixel.
pub fn explain_pixel(console: &Console, x: usize, y: usize) -> Option<PixelReport> {
    explain_pixel_without(console, Layers::empty(), x, y)
}

/// Like [`explain_pixel`], as if the layers in `hidden` were transparent.
pub fn explain_pixel_without(
    console: &Console,
    hidden: Layers,
    x: usize,
    y: usize,
) -> Option<PixelReport> {
    let probe = LayerProbe::hiding(hidden).probing(x, u16::try_from(y).ok()?);
    explain_probed_pixel(render_with(console, probe), x, y)
}

/// Explains a pixel of the last frame of `copy`, which has drawn it with a probe on that pixel.
pub fn explain_probed_pixel(mut copy: Console, x: usize, y: usize) -> Option<PixelReport> {
    let colour = *copy.frame().rows(Area::Active).nth(y)?.get(x)?;
    let probe = copy.board.vdp.replace_layer_probe(None)?;
    let Some(sources) = probe.sources() else {
        let source = PixelSource::DisplayOff;
        return Some(PixelReport { x, y, colour, mixed_colour: colour, source, layers: vec![] });
    };
    let layers = Vec::from_iter(sources.layers.iter().map(|&pixel| LayerSample {
        pixel,
        tile_address: tile_address(&copy.board.vdp, pixel.name.tile()),
    }));
    let source = match sources.shown {
        Some(shown) => PixelSource::Layer(layers[shown]),
        None => PixelSource::Backdrop(sources.entry),
    };
    Some(PixelReport { x, y, colour, mixed_colour: sources.colour, source, layers })
}

impl PixelReport {
    /// One line that gives the pixel's colour and its source.
    pub fn summary(&self) -> String {
        let overpainted = match self.mixed_colour == self.colour {
            true => String::new(),
            false => format!(", painted over {}", describe_colour(self.mixed_colour)),
        };
        let source = match self.source {
            PixelSource::Layer(layer) => layer.to_string(),
            PixelSource::Backdrop(entry) => {
                format!("the backdrop, palette {} colour {}", entry / 16, entry % 16)
            }
            PixelSource::DisplayOff => "the backdrop, with the display off".to_owned(),
        };
        format!("{},{} is {}{overpainted}: {source}", self.x, self.y, describe_colour(self.colour))
    }
}

impl Display for PixelReport {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(&self.summary())?;
        self.layers.iter().try_for_each(|layer| write!(formatter, "\n  {layer}"))
    }
}

impl Display for LayerSample {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self.pixel.sprite {
            Some(index) => write!(formatter, "sprite {index}")?,
            None => formatter.write_str(title(self.pixel.layer))?,
        }
        write!(formatter, ", {}, ", describe_entry(self.pixel.name, self.tile_address))?;
        match self.pixel.index {
            0 => formatter.write_str("transparent"),
            index => write!(formatter, "colour {index}"),
        }
    }
}

/// A colour as the word that CRAM holds for it, with any shadow or highlight.
pub fn describe_colour(colour: Colour) -> String {
    let shade = match colour & (SHADOW | HIGHLIGHT) {
        SHADOW => " in shadow",
        HIGHLIGHT => " highlighted",
        _ => "",
    };
    format!("${:03X}{shade}", word_of(colour))
}
