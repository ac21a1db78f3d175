//! What VRAM's serial bus carries in the slots that fetch nothing for the planes.
//!
//! The VDP fetches through the serial port of its dual-ported VRAM. A fetch copies a row of 256
//! bytes into VRAM's serial register, and shifts four of them out. The register shifts in every
//! other slot too, so it goes on through that row, whose addresses lie 1 KiB apart.
//!
//! The planes' pattern latches load from this bus in their slots of every column, whether or not
//! anything was fetched for them. That garbage is seen for up to 31 pixels after the display is
//! enabled in mid-line, and wherever the debug register forces a plane into the border.

use serde::{Deserialize, Serialize};

use super::{RenderContext, Renderer};
use crate::vdp::frame::LEFT_BORDER;

/// The fetches of four bytes in a row of VRAM.
const FETCHES_PER_ROW: usize = 64;

/// The distance between the addresses of two neighbouring fetches in a row.
const STEP_BYTES: u16 = 0x400;

/// VRAM's serial register, as the last fetch has left it. It is kept only while nothing is fetched.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SerialRegister {
    #[serde(with = "crate::vdp::serde_array")]
    row: [[u8; 4]; FETCHES_PER_ROW],
    /// Where in `row` the next slot reads, before wrapping.
    position: u8,
}

impl Default for SerialRegister {
    fn default() -> Self {
        Self { row: [[0; 4]; _], position: 0 }
    }
}

impl SerialRegister {
    /// Loads the row of a fetch from `address`, which was made `slots` slots before the next.
    pub fn load(&mut self, address: u16, slots: u8, context: &RenderContext) {
        self.row = std::array::from_fn(|slots| context.fetch(address_after(address, slots as u8)));
        self.position = slots;
    }

    /// What the bus will carry `slots` slots after the next.
    #[inline]
    pub fn peek(&self, slots: u8) -> [u8; 4] {
        self.row[usize::from(self.position.wrapping_add(slots)) % FETCHES_PER_ROW]
    }

    #[inline]
    pub fn shift(&mut self, slots: u8) {
        self.position = self.position.wrapping_add(slots);
    }
}

/// The address whose bytes the bus carries `slots` slots after a fetch from `address`.
fn address_after(address: u16, slots: u8) -> u16 {
    address.wrapping_add(STEP_BYTES.wrapping_mul(slots.into()))
}

impl Renderer {
    /// Loads what a forced plane shows in the left border, if the slots before `slot` include the
    /// last of those before the hidden column.
    #[cold]
    pub(super) fn latch_left_border(&mut self, slot: u8, context: &RenderContext) {
        let (now, end) = (self.planes.slot(), context.timing.columns_slot);
        if now < end && end <= slot {
            let bus: [_; 8] = std::array::from_fn(|step| {
                let slot = end - 8 + step as u8;
                match context.is_fetching {
                    true => {
                        let (address, slots) = self.last_fetch_before(slot + 1, context);
                        context.fetch(address_after(address, slots - 1))
                    }
                    false => self.planes.serial_register.peek(slot.wrapping_sub(now)),
                }
            });
            self.planes.latch_border(0, |step| bus[usize::from(step)]);
        }
    }

    /// Loads what a forced plane shows in the right border, and mixes that border again. Its slots
    /// are the last four of this scanline and the first four of the next, and the last six of those
    /// fetch sprite patterns.
    #[cold]
    pub(super) fn latch_right_border(&mut self, context: &RenderContext) {
        let bus: [_; 8] = std::array::from_fn(|step| match context.is_fetching {
            true => context.fetch(self.sprites.pattern_address(
                (step as u8).saturating_sub(2),
                true,
                context,
            )),
            false => self.planes.serial_register.peek((step as u8).wrapping_sub(4)),
        });
        self.planes.latch_border(1, |step| bus[usize::from(step)]);
        let start = LEFT_BORDER + context.counters.width.pixels();
        self.mixer.mix_again(start, &self.planes, &self.sprites, context);
    }

    /// The address of the last fetch before `slot`, and how many slots before it that was made.
    fn last_fetch_before(&self, slot: u8, context: &RenderContext) -> (u16, u8) {
        let timing = context.timing;
        let address_in = |slot: u8| {
            let ((patterns, attributes), after) =
                (timing.sprite_slots_before(slot), timing.sprite_slots_before(slot + 1));
            if slot == timing.scroll_slot {
                Some(context.registers.horizontal_scroll_entry(context.counters.v_counter))
            } else if slot + 2 >= timing.slots {
                Some(self.sprites.pattern_address(slot + 2 - timing.slots, true, context))
            } else if after.0 > patterns {
                Some(self.sprites.pattern_address(patterns, false, context))
            } else if after.1 > attributes {
                Some(self.sprites.attribute_address(attributes, context))
            } else {
                let offset = slot.checked_sub(timing.columns_slot)?;
                let column = Some(usize::from(offset / 8));
                let column = column.filter(|&column| column <= context.counters.width.columns())?;
                self.planes.address_in_slot(column, offset % 8, context)
            }
        };
        let last = (0..slot.min(timing.slots))
            .rev()
            .find_map(|earlier| Some((address_in(earlier)?, slot - earlier)));
        last.unwrap_or_else(|| (self.sprites.pattern_address(1, false, context), 1))
    }

    /// Notes that the slots that have been run were the last to fetch anything.
    pub fn stop_fetching(&mut self, context: &RenderContext) {
        let (address, slots) = self.last_fetch_before(self.planes.slot(), context);
        self.planes.serial_register.load(address, slots, context);
    }

    /// The same as vblank begins. The first two slots of its scanline still fetch, for the third
    /// and fourth cells of the sprites.
    pub(super) fn stop_fetching_for_vblank(&mut self, context: &RenderContext) {
        let address = self.sprites.pattern_address(3, true, context);
        self.planes.serial_register.load(address, 1u8.wrapping_neg(), context);
    }
}
