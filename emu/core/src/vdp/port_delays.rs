//! How long signals take between the VDP's ports and its access slots.
//!
//! The CPU and the VDP run on different clocks, and each signal that crosses over passes a few
//! latches. So a delay is some ticks of the VDP's serial clock, of which an access slot has four,
//! and some master clocks. Each was found from pin traces of the Nuked-MD model, as the threshold
//! between accesses that just catch a slot and those that just miss it, in H32 and in H40.
//!
//! The time of a port access is the VDP's time as the CPU's bus cycle ends, if that has no wait
//! states. That is when the CPU latches the HV counter.

use super::Vdp;
use crate::clock::MasterClocks;

#[derive(Clone, Copy)]
pub(super) struct Delay {
    ticks: u8,
    clocks: i8,
}

impl Delay {
    /// From a data port write until a slot can take the word.
    pub const WRITE_TO_SLOT: Self = Self { ticks: 3, clocks: 3 };
    /// From the slot that pops a full FIFO until a stalled write completes.
    pub const POP_TO_WRITE: Self = Self { ticks: 3, clocks: 3 };
    /// From the slot that pops a full FIFO until the status register stops showing it full.
    pub const POP_TO_NOT_FULL: Self = Self { ticks: 2, clocks: 0 };
    /// From the slot that pops the last word until the status register shows the FIFO empty.
    pub const POP_TO_EMPTY: Self = Self { ticks: 3, clocks: 0 };

    /// From a read command, or a data port read, until a slot can fetch the next word.
    pub const READ_TO_SLOT: Self = Self { ticks: 1, clocks: 3 };
    /// From the second slot after a word's fetch until a stalled read completes.
    pub const FETCH_TO_READ: Self = Self { ticks: 1, clocks: 3 };

    /// From a transfer's command until the 68000 has granted the bus, which takes it three clocks.
    /// The VDP then lets one whole slot pass before it reads.
    pub const COMMAND_TO_GRANT: Self = Self { ticks: 1, clocks: 20 };
    /// From the slot in which a transfer reads a word until a slot can take it: the next but one.
    pub const TRANSFER_TO_SLOT: Self = Self { ticks: 6, clocks: 0 };
    /// From the end of a transfer's last read until the 68000's next bus cycle.
    pub const RELEASE_TO_CYCLE: Self = Self { ticks: 1, clocks: 32 };
    /// From a copy's command until a slot can read its first byte.
    pub const COMMAND_TO_COPY: Self = Self { ticks: 3, clocks: -4 };
    /// From the last slot of a fill or a copy until the status register stops showing it busy.
    pub const END_TO_NOT_BUSY: Self = Self { ticks: 2, clocks: 0 };

    /// From the start or end of vblank, or a write that turns the display on or off, until the
    /// slots change between the orders of a rendered scanline and a blanked one.
    pub const BLANKING_TO_SLOTS: Self = Self { ticks: 4, clocks: 2 };
}

impl Vdp {
    /// The length of a delay at the present pixel clock. The slower ticks of H40's horizontal sync
    /// are left out, which costs up to three master clocks there.
    #[inline(always)]
    pub(super) fn clocks_of(&self, Delay { ticks, clocks }: Delay) -> MasterClocks {
        (u64::from(self.timing().slot_clocks / 4) * u64::from(ticks))
            .wrapping_add_signed(clocks.into())
    }

    /// When the slot begins that comes `slots` after the first one to begin at or after `at`. All of
    /// them have to lie in this scanline or the next.
    pub(super) fn slot_start_after(&self, at: MasterClocks, slots: u8) -> MasterClocks {
        let timing = self.timing();
        let line_end = self.line_start + u64::from(timing.slot_start(timing.slots));
        let slot = slots
            + match at.checked_sub(line_end) {
                None => self.first_slot_from(at),
                Some(clock) => timing.slots + timing.slots_before(clock as u16),
            };
        match slot.checked_sub(timing.slots) {
            None => self.line_start + u64::from(timing.slot_start(slot)),
            Some(slot) => line_end + u64::from(timing.slot_start(slot)),
        }
    }
}
