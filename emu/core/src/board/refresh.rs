//! DRAM refresh, which stalls the 68000 for a few clocks in every hundred or so.
//!
//! There are two timers, and [`Refresh::stall`] is the whole rule for both. Neither costs anything
//! while the 68000 leaves the bus alone. The figures are from pin traces of the Nuked-MD model.
//!
//! - The bus arbiter's timer is for cartridges with dynamic RAM. It ticks every 128 clocks, and the
//!   next bus cycle consumes the tick. If that cycle goes to the cartridge, it stalls for two clocks
//!   (as Kabuto measured on a console). After 18 clocks the arbiter has refreshed without a cycle.
//! - The VDP's timer is for work RAM, and restarts at each refresh. From 117 clocks on, a cycle to
//!   work RAM sets a refresh off, and stalls for three clocks. If none comes, the VDP refreshes in
//!   the background at 133 clocks, and a cycle to work RAM from 131 to 135 waits until 136. This
//!   timer stands still during a DMA, which refreshes work RAM by itself.
//!
//! One detail is left out: work RAM's timer is read on another clock, so in two cases of five it
//! has expired at 116.

use serde::{Deserialize, Serialize};

use super::WORK_RAM_START;
use crate::clock::{M68000_CLOCK, MasterClocks};

/// Where a bus cycle goes, as far as refresh is concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefreshArea {
    Cartridge,
    WorkRam,
    Other,
}

impl RefreshArea {
    /// The area of a 24-bit address. The arbiter treats the expansion port as it does the cartridge.
    #[inline(always)]
    pub fn at(address: u32) -> Self {
        match address {
            ..0x80_0000 => Self::Cartridge,
            WORK_RAM_START.. => Self::WorkRam,
            _ => Self::Other,
        }
    }
}

/// The two timers. They do not run: a bus cycle brings them up to date when it finds them expired.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Refresh {
    /// The first tick that no cycle has consumed.
    pub cartridge_due_at: MasterClocks,
    /// When work RAM's timer expires, not counting any background refreshes since the last cycle.
    pub work_ram_due_at: MasterClocks,
}

impl Refresh {
    pub const CARTRIDGE_PERIOD: MasterClocks = 128 * M68000_CLOCK;
    pub const CARTRIDGE_STALL: MasterClocks = 2 * M68000_CLOCK;
    /// From a tick until the arbiter has refreshed the cartridge with no bus cycle.
    pub const CARTRIDGE_WINDOW: MasterClocks = 18 * M68000_CLOCK;
    /// From a refresh of work RAM until its timer expires.
    pub const WORK_RAM_PERIOD: MasterClocks = 117 * M68000_CLOCK;
    /// From a refresh of work RAM until the next is done in the background.
    pub const BACKGROUND_PERIOD: MasterClocks = 133 * M68000_CLOCK;
    /// How long before a background refresh work RAM is already closed to the 68000.
    pub const BACKGROUND_LEAD: MasterClocks = 2 * M68000_CLOCK;
    /// How long a refresh of work RAM takes.
    pub const WORK_RAM_STALL: MasterClocks = 3 * M68000_CLOCK;

    /// Updates the timers for a cycle to `area` that starts at `now`, and returns how long it
    /// stalls.
    #[inline(always)]
    pub const fn stall(&mut self, now: MasterClocks, area: RefreshArea) -> MasterClocks {
        let ticked = now >= self.cartridge_due_at;
        if ticked {
            self.cartridge_due_at = Self::next_tick(now);
        }
        match area {
            RefreshArea::Cartridge if ticked => {
                let left = Self::CARTRIDGE_WINDOW.saturating_sub(now % Self::CARTRIDGE_PERIOD);
                if left < Self::CARTRIDGE_STALL { left } else { Self::CARTRIDGE_STALL }
            }
            RefreshArea::WorkRam if now >= self.work_ram_due_at => {
                let refreshed_at = self.latest_work_ram_refresh(now);
                self.work_ram_due_at = refreshed_at + Self::WORK_RAM_PERIOD;
                (refreshed_at + Self::WORK_RAM_STALL).saturating_sub(now)
            }
            _ => 0,
        }
    }

    /// When the last refresh begins that goes before a cycle to work RAM at `now`. The timer has
    /// expired at least once since the previous such cycle.
    #[inline(always)]
    const fn latest_work_ram_refresh(&self, now: MasterClocks) -> MasterClocks {
        let age = (now - self.work_ram_due_at + Self::WORK_RAM_PERIOD) % Self::BACKGROUND_PERIOD;
        if age < Self::WORK_RAM_PERIOD {
            now - age
        } else if age < Self::BACKGROUND_PERIOD - Self::BACKGROUND_LEAD {
            now
        } else {
            now - age + Self::BACKGROUND_PERIOD
        }
    }

    /// Holds work RAM's timer for the length of a DMA.
    #[inline]
    pub fn pause_for_dma(&mut self, length: MasterClocks) {
        self.work_ram_due_at += length;
    }

    /// Before this moment, a cycle to `area` neither stalls nor changes a timer.
    #[inline(always)]
    pub fn due_at(&self, area: RefreshArea) -> MasterClocks {
        match area {
            RefreshArea::WorkRam => self.cartridge_due_at.min(self.work_ram_due_at),
            _ => self.cartridge_due_at,
        }
    }

    /// The arbiter's first tick after `now`.
    #[inline(always)]
    pub const fn next_tick(now: MasterClocks) -> MasterClocks {
        now - now % Self::CARTRIDGE_PERIOD + Self::CARTRIDGE_PERIOD
    }
}
