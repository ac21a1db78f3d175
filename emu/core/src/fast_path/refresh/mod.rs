//! The refresh timers in the forms that the fast paths need.
//!
//! The rule is stated once, in [`Refresh::stall`]. The forms here only encode the timers' state, in
//! fields whose widths follow from [`Refresh`]'s periods. What a bus cycle does to a form is found
//! by running that rule: at compile time for [`PackedTimers`], and on demand for the tables of idle
//! loops, which are indexed by [`Phase`].

mod packed_timers;
#[cfg(test)]
mod tests;

pub use self::packed_timers::PackedTimers;
use crate::board::Refresh;
use crate::clock::{M68000_CLOCK, MasterClocks};

/// The bits that count the 68000's clocks from one tick of the cartridge's timer to the next. The
/// count carries into the bit above them at each tick.
const TICK_BITS: u32 = (Refresh::CARTRIDGE_PERIOD / M68000_CLOCK).ilog2();
const _: () = assert!(M68000_CLOCK << TICK_BITS == Refresh::CARTRIDGE_PERIOD);

/// The 68000's clocks after which work RAM's timer repeats, if no cycle restarts it.
const BACKGROUND_CLOCKS: u64 = Refresh::BACKGROUND_PERIOD / M68000_CLOCK;

/// An upper bound on the time of any bus cycles that would take `unstalled` without refresh.
pub const fn max_duration(unstalled: MasterClocks) -> MasterClocks {
    const _: () = assert!(Refresh::WORK_RAM_PERIOD <= Refresh::CARTRIDGE_PERIOD);
    let stalls = Refresh::CARTRIDGE_STALL + Refresh::BACKGROUND_LEAD + Refresh::WORK_RAM_STALL;
    unstalled + (unstalled / (Refresh::WORK_RAM_PERIOD - stalls) + 2) * stalls
}

/// The timers relative to the present, which is all that decides the stalls to come.
///
/// `wwww wwww Tccc cccc` is the clocks since work RAM was refreshed, whether a tick of the
/// cartridge's timer has yet to be consumed, and the clocks since the last tick. For code that
/// never goes to work RAM, the first field is left at zero: that is what `with_work_ram` says
/// below.
#[derive(Clone, Copy)]
pub struct Phase(pub u16);

impl Phase {
    const TICK_PENDING: u16 = 1 << TICK_BITS;
    const WORK_RAM_SHIFT: u32 = TICK_BITS + 1;

    /// The number of different phases.
    pub fn count(with_work_ram: bool) -> usize {
        (if with_work_ram { BACKGROUND_CLOCKS as usize } else { 1 }) << Self::WORK_RAM_SHIFT
    }

    /// The phase of the timers at `now`.
    #[inline]
    pub fn of(refresh: &Refresh, now: MasterClocks, with_work_ram: bool) -> Self {
        let since_tick = now % Refresh::CARTRIDGE_PERIOD / M68000_CLOCK;
        let since_work_ram = if with_work_ram { since_work_ram_restart(refresh, now) } else { 0 };
        let since_work_ram = since_work_ram % Refresh::BACKGROUND_PERIOD / M68000_CLOCK;
        let pending = u64::from(now >= refresh.cartridge_due_at) << TICK_BITS;
        Self((since_work_ram << Self::WORK_RAM_SHIFT | pending | since_tick) as u16)
    }

    /// Moves the timers on so that they have this phase at `now`. A timer changes only when a cycle
    /// finds it expired, so a pending tick is left alone, and so is work RAM's timer if it was not
    /// used.
    #[inline]
    pub fn apply(self, refresh: &mut Refresh, now: MasterClocks, with_work_ram: bool) {
        if self.0 & Self::TICK_PENDING == 0 {
            refresh.cartridge_due_at = Refresh::next_tick(now);
        }
        if with_work_ram {
            // A refresh that is still under way is a background one, which no cycle has seen.
            let clocks = u64::from(self.work_ram_field());
            let is_under_way = clocks * M68000_CLOCK < Refresh::WORK_RAM_STALL;
            let clocks = clocks + if is_under_way { BACKGROUND_CLOCKS } else { 0 };
            refresh.work_ram_due_at = work_ram_due_at(now, clocks);
        }
    }

    /// The phase after `time` in which no bus cycle begins, without work RAM's timer. The time has to
    /// be shorter than the cartridge's period.
    #[inline]
    pub fn after(self, time: MasterClocks) -> Self {
        let since_tick = self.0 % Self::TICK_PENDING + (time / M68000_CLOCK) as u16;
        Self(self.0 & Self::TICK_PENDING | since_tick)
    }

    /// The phase once a cycle has begun that does not go to the cartridge.
    #[inline]
    pub fn after_tick_is_consumed(self) -> Self {
        Self(self.0 & !Self::TICK_PENDING)
    }

    /// One of the moments at which the timers can have this phase.
    pub fn example_moment(self) -> MasterClocks {
        2 * Refresh::CARTRIDGE_PERIOD
            + MasterClocks::from(self.0 % Self::TICK_PENDING) * M68000_CLOCK
    }

    #[inline]
    fn work_ram_field(self) -> u16 {
        self.0 >> Self::WORK_RAM_SHIFT
    }

    /// The clocks since the last tick, with the pending bit above them.
    #[inline]
    fn cartridge_field(self) -> u16 {
        self.0 % (1 << Self::WORK_RAM_SHIFT)
    }
}

/// The time since work RAM's timer was last restarted, as far as a bus cycle has seen.
#[inline(always)]
const fn since_work_ram_restart(refresh: &Refresh, now: MasterClocks) -> MasterClocks {
    now + Refresh::WORK_RAM_PERIOD - refresh.work_ram_due_at
}

/// The inverse: when work RAM's timer expires, if it was restarted `clocks` before `now`.
#[inline(always)]
const fn work_ram_due_at(now: MasterClocks, clocks: u64) -> MasterClocks {
    now + Refresh::WORK_RAM_PERIOD - clocks * M68000_CLOCK
}
