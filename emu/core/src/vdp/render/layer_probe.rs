//! The layer probe, with which the debugger's viewers hide layers or find out what is behind one
//! pixel. It sits between the fetch stages and the mixer, and has no counterpart in the hardware.

use std::ops::Range;

use bitflags::bitflags;

use super::palette_cache::colour_from_cram;
use super::pixels::{COLOUR_INDEX, CRAM_INDEX, LayerSpans, mix_pixel, with_backdrop};
use super::planes::Planes;
use super::sprites::SpriteStrip;
use super::{NametableEntry, RenderContext};
use crate::vdp::frame::Colour;
use crate::vdp::registers::Plane;

bitflags! {
    /// A set of the picture's layers.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Layers: u8 {
        /// Plane A, outside the window.
        const PLANE_A = 1 << 0;
        /// Plane B.
        const PLANE_B = 1 << 1;
        /// The window.
        const WINDOW = 1 << 2;
        /// All sprites.
        const SPRITES = 1 << 3;
    }
}

fn front_layer(in_window: bool) -> Layers {
    if in_window { Layers::WINDOW } else { Layers::PLANE_A }
}

/// One layer's contribution to a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LayerPixel {
    /// The layer.
    pub layer: Layers,
    /// The nametable entry. For a sprite this is its attribute word, with the number of the tile
    /// under this pixel in place of the sprite's first tile.
    pub name: NametableEntry,
    /// The colour index within the entry's palette. Zero is transparent.
    pub index: u8,
    /// For a sprite, its index in the sprite attribute table.
    pub sprite: Option<u8>,
}

/// Everything that went into one pixel of the screen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PixelSources {
    /// The layers from front to back. The sprite layer is left out if it is transparent here.
    pub layers: Vec<LayerPixel>,
    /// The index in `layers` of the visible one, or `None` if the backdrop shows.
    pub shown: Option<usize>,
    /// The CRAM index of the visible colour.
    pub entry: u8,
    /// The visible colour, with any shadow or highlight.
    pub colour: Colour,
}

/// A probe that a tool attaches to the VDP's renderer. It is not part of the console's state.
#[derive(Clone, Default)]
pub struct LayerProbe {
    hidden: Layers,
    /// The x and y in active display of the pixel to trace.
    probed_pixel: Option<(usize, u16)>,
    /// That pixel's sources, once it has been mixed.
    sources: Option<PixelSources>,
    /// The sprites of the present scanline.
    pub(super) strips: Vec<SpriteStrip>,
}

impl LayerProbe {
    /// A probe that draws the picture as if the `hidden` layers were transparent.
    pub fn hiding(hidden: Layers) -> Self {
        Self { hidden, ..Self::default() }
    }

    /// Makes the probe also record the sources of one pixel. In interlace mode 2, `y` counts the
    /// rows of both fields.
    pub fn probing(self, x: usize, y: u16) -> Self {
        Self { probed_pixel: Some((x, y)), ..self }
    }

    /// The probed pixel's sources, or `None` if it has not been drawn with the display enabled.
    pub fn sources(&self) -> Option<&PixelSources> {
        self.sources.as_ref()
    }

    /// Makes the hidden layers transparent in one pixel of plane A or the window, of plane B and of
    /// the sprites.
    pub(super) fn hide(&self, pixels: [u8; 3], in_window: bool) -> [u8; 3] {
        let layers = [front_layer(in_window), Layers::PLANE_B, Layers::SPRITES];
        std::array::from_fn(
            |index| if self.hidden.contains(layers[index]) { 0 } else { pixels[index] },
        )
    }

    /// Takes a span of each layer on its way to the mixer, and returns the spans with the hidden
    /// layers made transparent. Traces the probed pixel if the span contains it.
    pub(super) fn filter<'a>(
        &mut self,
        span: Range<usize>,
        layers: LayerSpans<'a>,
        planes: &Planes,
        context: &RenderContext,
    ) -> LayerSpans<'a> {
        let front = front_layer(planes.window().contains(&(span.start / 16)));
        let unless_hidden =
            |layer, pixels| if self.hidden.contains(layer) { &[0; 320][..] } else { pixels };
        let layers = LayerSpans {
            a: unless_hidden(front, layers.a),
            b: unless_hidden(Layers::PLANE_B, layers.b),
            sprites: unless_hidden(Layers::SPRITES, layers.sprites),
        };
        if let Some((x, y)) = self.probed_pixel
            && span.contains(&x)
            && y == context.counters.picture_line(context.counters.v_counter)
        {
            let pixels = [layers.sprites, layers.a, layers.b].map(|layer| layer[x - span.start]);
            self.sources = Some(self.trace(x, pixels, front, planes, context));
        }
        layers
    }

    /// Works out the sources of pixel `x`. `front` tells whether plane A or the window is there.
    fn trace(
        &self,
        x: usize,
        [sprite, a, b]: [u8; 3],
        front: Layers,
        planes: &Planes,
        context: &RenderContext,
    ) -> PixelSources {
        let sprite_source =
            self.strips.iter().filter(|_| sprite & COLOUR_INDEX != 0).find_map(|strip| {
                let (index, name) = strip.opaque_tile_at(x, context)?;
                Some(LayerPixel {
                    layer: Layers::SPRITES,
                    name,
                    index: sprite & COLOUR_INDEX,
                    sprite: Some(index),
                })
            });
        let plane_source = |layer, plane, pixel: u8| LayerPixel {
            layer,
            name: planes.entry_at(plane, x, context.counters.width),
            index: pixel & COLOUR_INDEX,
            sprite: None,
        };
        let planes = [plane_source(front, Plane::A, a), plane_source(Layers::PLANE_B, Plane::B, b)];
        let mut layers: Vec<_> = sprite_source.into_iter().chain(planes).collect();
        layers.sort_by_key(|source| !source.name.has_priority());

        let mixed = mix_pixel(a, b, sprite, context.registers.shadow_highlight());
        let shows = |source: &LayerPixel| {
            source.index != 0 && source.name.palette() << 4 | source.index == mixed & CRAM_INDEX
        };
        let (shown, mixed) =
            (layers.iter().position(shows), with_backdrop(mixed, context.registers.backdrop()));
        PixelSources {
            shown,
            layers,
            entry: mixed & CRAM_INDEX,
            colour: colour_from_cram(mixed, context),
        }
    }
}
