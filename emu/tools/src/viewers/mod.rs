//! The viewers. Each is a function from the console's state to a [`Picture`], so a window, a PNG
//! and a test all show the same thing.
//!
//! Tiles, planes, sprites and palettes show the VDP's memories as they are. The others show what
//! happens in the course of a frame, so they run a copy of the console through its next whole
//! frame.
//!
//! `docs/contributing.md` says how to add one.

mod channel;
mod event_log;
mod events;
mod layers;
mod palettes;
mod picture;
mod pixel;
mod planes;
mod sound;
mod sprites;
#[cfg(test)]
mod tests;
mod tiles;
mod vram;

use std::fmt;
use std::str::FromStr;

pub use self::channel::ChannelSetting;
pub(crate) use self::channel::fm_register;
pub use self::event_log::{RasterEvent, list_events};
pub(crate) use self::layers::layer_named;
pub use self::picture::Picture;
pub use self::pixel::{LayerSample, PixelReport, PixelSource, explain_pixel};
pub(crate) use self::pixel::{describe_colour, explain_probed_pixel};
use crate::choices::look_up;
use forthdrive_core::Console;
use forthdrive_core::vdp::Layers;

/// One way of looking at the console.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Viewer {
    /// All of VRAM, as tiles.
    Tiles,
    /// Planes A and B and the window, in full.
    Planes,
    /// The sprite table, and each scanline's load of sprites.
    Sprites,
    /// The colours in CRAM.
    Palettes,
    /// The picture, with any layers switched off.
    Layers,
    /// The ten sound channels.
    Sound,
    /// The VDP's events, plotted at the beam's position.
    Events,
}

/// The choices that a user makes in the viewers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ViewerOptions {
    /// The palette in which the tile viewer shows every tile, 0 to 3. `None` shows each tile in the
    /// palette that it is used with.
    pub palette: Option<u8>,
    /// The layers that the layer viewer leaves out.
    pub hidden: Layers,
    filter: events::EventFilter,
}

impl Viewer {
    /// Every viewer.
    pub const ALL: [Self; 7] = [
        Self::Tiles,
        Self::Planes,
        Self::Sprites,
        Self::Palettes,
        Self::Layers,
        Self::Sound,
        Self::Events,
    ];

    /// The viewer's name in commands, and the title of its window.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tiles => "tiles",
            Self::Planes => "planes",
            Self::Sprites => "sprites",
            Self::Palettes => "palettes",
            Self::Layers => "layers",
            Self::Sound => "sound",
            Self::Events => "events",
        }
    }

    /// Whether the viewer runs the console through a frame, rather than showing its memories as they are.
    pub(crate) fn runs_a_frame(self) -> bool {
        match self {
            Self::Tiles | Self::Planes | Self::Sprites | Self::Palettes => false,
            Self::Layers | Self::Sound | Self::Events => true,
        }
    }

    /// Draws the viewer's picture. Its size does not depend on the video mode, so a window keeps
    /// its size.
    pub fn draw(self, console: &Console, options: &ViewerOptions) -> Picture {
        let vdp = &console.board.vdp;
        match self {
            Self::Tiles => tiles::draw(vdp, options.palette),
            Self::Planes => planes::draw(vdp),
            Self::Sprites => sprites::draw(vdp),
            Self::Palettes => palettes::draw(vdp),
            Self::Layers => layers::draw(console, options.hidden),
            Self::Sound => sound::draw(console),
            Self::Events => events::draw(console, options.filter),
        }
    }

    /// One line that describes what lies at a point of the viewer's picture, for a tooltip.
    pub fn describe(
        self,
        console: &Console,
        options: &ViewerOptions,
        x: usize,
        y: usize,
    ) -> Option<String> {
        let vdp = &console.board.vdp;
        match self {
            Self::Tiles => tiles::describe(vdp, x, y),
            Self::Planes => planes::describe(vdp, x, y),
            Self::Sprites => sprites::describe(vdp, x, y),
            Self::Palettes => palettes::describe(vdp, x, y),
            Self::Layers => layers::describe(console, options.hidden, x, y),
            Self::Sound => sound::describe(console, y),
            Self::Events => events::describe(console, options.filter, x, y),
        }
    }

    /// Handles a click at a point of the viewer's picture, which may change the tiles' palette,
    /// switch a layer or a category of event, or mute a channel.
    pub fn click(self, console: &mut Console, options: &mut ViewerOptions, x: usize, y: usize) {
        match self {
            Self::Tiles => {
                options.palette =
                    options.palette.map_or(Some(0), |palette| (palette < 3).then(|| palette + 1))
            }
            Self::Layers => options.hidden ^= layers::toggle_at(x, y),
            Self::Sound => sound::click(&mut console.board.sound, y),
            Self::Events => options.filter.click(x, y),
            Self::Planes | Self::Sprites | Self::Palettes => {}
        }
    }
}

impl fmt::Display for Viewer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Viewer {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        look_up("viewer", name, &Self::ALL.map(|viewer| (viewer.name(), viewer)))
    }
}

/// A copy of the console, about to begin its next whole frame.
fn before_next_frame(console: &Console) -> Console {
    let mut copy = console.clone();
    if !copy.is_between_frames() {
        copy.run_frame();
    }
    copy
}
