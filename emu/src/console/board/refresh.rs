//! The pauses that dynamic RAM forces on the 68000.
//!
//! There are two timers. The arbiter's ticks every 128 clocks, for the sake of cartridges with such
//! RAM: the next bus cycle takes up the tick, and waits two clocks if it goes to the cartridge
//! (Kabuto's measurement). The VDP's is for work RAM: once it has run out, a cycle there waits
//! three clocks and starts it again. If none comes soon, the refresh is done unseen.
//!
//! The figures for work RAM are estimates. Captures from consoles allow a period of 106 to 118
//! clocks, and a refresh that nothing hurries is reported about every 132.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use crate::console::clock::{M68000_CLOCK, MasterClocks};

const CARTRIDGE_PERIOD: MasterClocks = 128 * M68000_CLOCK;
const CARTRIDGE_PAUSE: MasterClocks = 2 * M68000_CLOCK;
const WORK_RAM_PERIOD: MasterClocks = 115 * M68000_CLOCK;
const WORK_RAM_UNHURRIED_PERIOD: MasterClocks = 132 * M68000_CLOCK;
const WORK_RAM_PAUSE: MasterClocks = 3 * M68000_CLOCK;

/// Where a bus cycle goes, as far as refresh cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Area {
    Cartridge,
    WorkRam,
    Elsewhere,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Refresh {
    cartridge_due_at: MasterClocks,
    work_ram_due_at: MasterClocks,
}

impl Refresh {
    /// How long a bus cycle that starts now has to wait.
    #[inline(always)]
    pub const fn wait(&mut self, now: MasterClocks, area: Area) -> MasterClocks {
        let ticked = now >= self.cartridge_due_at;
        if ticked {
            self.cartridge_due_at = next_tick(now);
        }
        match area {
            Area::Cartridge if ticked => CARTRIDGE_PAUSE,
            Area::WorkRam if now >= self.work_ram_due_at => {
                let late = (now - self.work_ram_due_at) % WORK_RAM_UNHURRIED_PERIOD;
                if late >= WORK_RAM_UNHURRIED_PERIOD - WORK_RAM_PERIOD {
                    self.work_ram_due_at = now - late + WORK_RAM_UNHURRIED_PERIOD;
                    return 0;
                }
                self.work_ram_due_at = now + WORK_RAM_PERIOD;
                WORK_RAM_PAUSE
            }
            _ => 0,
        }
    }

    /// Before this moment, [`wait`](Self::wait) does nothing for a cycle to `area`.
    #[inline(always)]
    pub fn calm_until(&self, area: Area) -> MasterClocks {
        match area {
            Area::WorkRam => self.cartridge_due_at.min(self.work_ram_due_at),
            _ => self.cartridge_due_at,
        }
    }

    /// No run of cycles takes longer than this, if it takes `unhindered` without refresh.
    pub fn at_worst(unhindered: MasterClocks) -> MasterClocks {
        let pauses = CARTRIDGE_PAUSE + WORK_RAM_PAUSE;
        unhindered + (unhindered / (WORK_RAM_PERIOD - pauses) + 2) * pauses
    }

    /// Work RAM's timer can be left out for cycles that do not go there.
    #[inline]
    pub fn phase(&self, now: MasterClocks, with_work_ram: bool) -> Phase {
        let since_tick = now % CARTRIDGE_PERIOD / M68000_CLOCK;
        let since_work_ram =
            if with_work_ram { now + WORK_RAM_PERIOD - self.work_ram_due_at } else { 0 };
        let since_work_ram = since_work_ram % WORK_RAM_UNHURRIED_PERIOD / M68000_CLOCK;
        let ticked = now >= self.cartridge_due_at;
        Phase((since_work_ram << 8 | u64::from(ticked) << 7 | since_tick) as u16)
    }

    /// Puts the timers forward to `now`. They are brought up to date only by cycles that they could
    /// delay, so work RAM's is left alone unless there were such cycles.
    #[inline]
    pub fn set_phase(&mut self, now: MasterClocks, Phase(bits): Phase, with_work_ram: bool) {
        if bits & 0x80 == 0 {
            self.cartridge_due_at = next_tick(now);
        }
        if with_work_ram {
            self.work_ram_due_at =
                now + WORK_RAM_PERIOD - MasterClocks::from(bits >> 8) * M68000_CLOCK;
        }
    }
}

/// All that decides the pauses to come. `wwww wwww Tccc cccc` is the clocks since work RAM was
/// refreshed, whether a tick has yet to be taken up, and the clocks since the last tick.
#[derive(Clone, Copy)]
pub struct Phase(pub u16);

impl Phase {
    pub fn count(with_work_ram: bool) -> usize {
        0x100 * if with_work_ram { (WORK_RAM_UNHURRIED_PERIOD / M68000_CLOCK) as usize } else { 1 }
    }

    /// A moment at which the timers can stand so.
    pub fn moment(self) -> MasterClocks {
        CARTRIDGE_PERIOD + MasterClocks::from(self.0 & 0x7F) * M68000_CLOCK
    }
}

#[inline(always)]
const fn next_tick(now: MasterClocks) -> MasterClocks {
    now - now % CARTRIDGE_PERIOD + CARTRIDGE_PERIOD
}

/// The time and both timers, in the 68000's clocks and in one word, so that one addition advances
/// them all and a pause needs no branch.
///
/// From the top: the time; 9 bits of clocks since the last tick that was taken up; and 13 of clocks
/// since work RAM's timer was started, less any number of unhurried periods.
#[derive(Clone, Copy, PartialEq)]
pub struct Dials(i64);

impl Dials {
    const TICK_SHIFT: u32 = 13;
    const TIME_SHIFT: u32 = 22;
    const WORK_RAM_PHASES: usize = 1 << Self::TICK_SHIFT;
    /// Set if there is a tick to take up.
    const TICKED: i64 = 0x180 << Self::TICK_SHIFT;
    const CLOCK: i64 = 1 << Self::TIME_SHIFT | 1 << Self::TICK_SHIFT | 1;

    /// Work RAM's dial could overflow if a run were twice as long.
    pub const LONGEST_RUN: MasterClocks = Self::WORK_RAM_PHASES as MasterClocks / 2 * M68000_CLOCK;

    #[inline(always)]
    pub fn clocks(self) -> i64 {
        self.0 >> Self::TIME_SHIFT
    }

    #[inline(always)]
    pub fn after(self, clocks: u32) -> Self {
        Self(self.0 + i64::from(clocks) * Self::CLOCK)
    }

    #[inline(always)]
    pub fn after_cartridge_cycle(self) -> Self {
        let paused = Self(self.0 & !Self::TICKED).after((CARTRIDGE_PAUSE / M68000_CLOCK) as u32);
        Self(select_unpredictable(self.0 & Self::TICKED != 0, paused.0, self.0)).after(4)
    }

    #[inline(always)]
    pub fn after_work_ram_cycle(self) -> Self {
        static CHANGES: [i32; Dials::WORK_RAM_PHASES] = {
            let (mut changes, mut phase) = ([0; _], 0);
            while phase < changes.len() {
                let now = phase as MasterClocks * M68000_CLOCK;
                let mut timers = Refresh { cartridge_due_at: 0, work_ram_due_at: WORK_RAM_PERIOD };
                let clocks = 4 + timers.wait(now, Area::WorkRam) / M68000_CLOCK;
                let restart = (timers.work_ram_due_at - WORK_RAM_PERIOD) / M68000_CLOCK;
                changes[phase] = (clocks as i64 * Dials::CLOCK - restart as i64) as i32;
                phase += 1;
            }
            changes
        };
        Self((self.0 & !Self::TICKED) + i64::from(CHANGES[self.work_ram_phase()]))
    }

    #[inline(always)]
    fn work_ram_phase(self) -> usize {
        self.0 as usize % Self::WORK_RAM_PHASES
    }
}

impl Refresh {
    /// The dials at `now`, with their time set to `clocks`.
    #[inline]
    pub fn dials(&self, now: MasterClocks, clocks: i64) -> Dials {
        let Phase(bits) = self.phase(now, true);
        // A timer that has run out unseen stays so, until a cycle brings it up to date.
        let is_stale = now + WORK_RAM_PERIOD >= self.work_ram_due_at + WORK_RAM_UNHURRIED_PERIOD;
        let unseen = if is_stale { (WORK_RAM_UNHURRIED_PERIOD / M68000_CLOCK) as i64 } else { 0 };
        let (work_ram, tick) = (i64::from(bits >> 8) + unseen, i64::from(bits & 0xFF));
        Dials(clocks << Dials::TIME_SHIFT | tick << Dials::TICK_SHIFT | work_ram)
    }

    /// Follows dials that were set at `now` and have made a bus cycle since. Returns the new time.
    #[inline]
    pub fn follow(&mut self, now: MasterClocks, start: Dials, end: Dials) -> MasterClocks {
        let clocks = (end.clocks() - start.clocks()) as usize;
        let now = now + clocks as MasterClocks * M68000_CLOCK;
        let since_tick = (end.0 >> Dials::TICK_SHIFT & 0x1FF) as MasterClocks * M68000_CLOCK;
        self.cartridge_due_at = now + CARTRIDGE_PERIOD - since_tick;
        if end.work_ram_phase() != start.work_ram_phase() + clocks {
            self.work_ram_due_at =
                now + WORK_RAM_PERIOD - end.work_ram_phase() as MasterClocks * M68000_CLOCK;
        }
        now
    }
}
