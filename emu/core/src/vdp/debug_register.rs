//! The debug (test) registers. A write to `$C00018` selects one, and `$C0001C` writes to it.
//!
//! | Register | Bits | Effect |
//! |---|---|---|
//! | 0 | 6 | hides every layer, and takes shadow and highlight from bits 6 and 7 of register 7 |
//! | 0 | 8-7 | forces a layer on, even in the border: 1 the sprites, 2 plane A, 3 plane B |
//! | 0 | 11-9 | overrides the PSG's channels, which the board passes on |
//! | 0 | 14-12 | each stops one phase of sprite processing |
//! | 2 | 8-0 | loads the V counter |
//! | 3 | 8-0 | loads the H counter |
//!
//! Sik's VDP notes describe the bits, and their effects were measured on Nuked-MD; see the probe
//! `debug`. The other bits and registers serve a chip tester, and are not emulated.

use serde::{Deserialize, Serialize};

use super::Vdp;
use super::bus::VdpBus;
use super::registers::Plane;
use crate::clock::MasterClocks;

/// A layer that is put on the colour bus whatever its priority and transparency.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ForcedLayer {
    Sprites,
    Plane(Plane),
}

/// Debug register 0.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct DebugRegister(u16);

impl DebugRegister {
    /// Whether the mixer has to depart from its ordinary rules.
    #[inline]
    pub fn affects_mixing(self) -> bool {
        self.hides_layers() || self.forced_layer().is_some() || self.disconnects_line_buffer()
    }

    #[inline]
    pub fn hides_layers(self) -> bool {
        self.0 & 1 << 6 != 0
    }

    #[inline]
    pub fn forced_layer(self) -> Option<ForcedLayer> {
        match self.0 >> 7 & 3 {
            0 => None,
            1 => Some(ForcedLayer::Sprites),
            2 => Some(ForcedLayer::Plane(Plane::A)),
            _ => Some(ForcedLayer::Plane(Plane::B)),
        }
    }

    /// Whether the attribute fetch leaves the list of a scanline's sprites alone.
    #[inline]
    pub fn stops_attribute_fetch(self) -> bool {
        self.0 & 1 << 12 != 0
    }

    /// Whether the sprite line buffer is neither drawn into nor shown.
    #[inline]
    pub fn disconnects_line_buffer(self) -> bool {
        self.0 & 1 << 13 != 0
    }

    /// Whether the evaluation finds no sprites.
    #[inline]
    pub fn stops_sprite_evaluation(self) -> bool {
        self.0 & 1 << 14 != 0
    }
}

impl Vdp {
    /// Handles a write to `$C00018`, which selects the debug register that `$C0001C` reaches.
    pub(crate) fn select_debug_register(&mut self, word: u16) {
        self.selected_debug_register = (word >> 8) as u8 & 15;
    }

    /// Handles a write to `$C0001C`, which may change [`next_event_at`](Self::next_event_at).
    /// Returns whether it reached register 0, some of whose bits are the PSG's.
    pub(crate) fn write_debug_register(
        &mut self,
        now: MasterClocks,
        word: u16,
        bus: &mut impl VdpBus,
    ) -> bool {
        self.begin_access(now, bus);
        match self.selected_debug_register {
            0 => self.change_debug_register(DebugRegister(word)),
            2 => {
                self.draw_until_now();
                self.load_v_counter(word & 0x1FF);
            }
            3 => {
                self.draw_until_now();
                self.load_h_counter(word & 0x1FF);
            }
            _ => {}
        }
        self.selected_debug_register == 0
    }
}
