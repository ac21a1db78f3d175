//! The time and both refresh timers packed into one word, for the 68000's speculative runs.
//!
//! One addition advances all three. A refresh stall needs no branch, which a host could not
//! predict.

use std::hint::{cold_path, select_unpredictable};

use super::{BACKGROUND_CLOCKS, Phase, TICK_BITS, since_work_ram_restart, work_ram_due_at};
use crate::board::{BUS_CYCLE, BusRequest, Refresh, RefreshArea};
use crate::clock::{M68000_CLOCK, MasterClocks};

/// Three counts of the 68000's clocks. From the top bit down, they are:
///
/// - the time, which is signed, and counts from wherever the run chooses;
/// - the clocks since work RAM's timer was restarted, less any whole background periods;
/// - the clocks since the last tick of the cartridge's timer that a cycle has consumed.
///
/// The fields lie where a host can take them out with one instruction.
#[derive(Clone, Copy, PartialEq)]
pub struct PackedTimers(i64);

/// The cartridge's field is the low byte, whose top bit is a tick that no cycle has consumed.
const PENDING_TICK: i64 = 1 << TICK_BITS;
const _: () = assert!(PENDING_TICK == 0x80);

const WORK_RAM_BITS: u32 = 13;
const WORK_RAM_COUNTS: usize = 1 << WORK_RAM_BITS;
const WORK_RAM_SHIFT: u32 = TIME_SHIFT - WORK_RAM_BITS;

const TIME_SHIFT: u32 = 32;

/// One clock in every field.
const ONE_CLOCK: i64 = 1 << TIME_SHIFT | 1 << WORK_RAM_SHIFT | 1;

/// Runs [`Refresh::stall`] for one cycle, and returns what the stall and the cycle add to the word.
/// `count` is the field of that area's timer before the cycle. The caller clears a pending tick.
const fn increment(area: RefreshArea, count: usize) -> i64 {
    let now = count as MasterClocks * M68000_CLOCK;
    let cartridge_due_at = Refresh::CARTRIDGE_PERIOD;
    let mut refresh = Refresh { cartridge_due_at, work_ram_due_at: work_ram_due_at(0, 0) };
    let length = refresh.stall(now, area) + BUS_CYCLE;
    let restart = (refresh.work_ram_due_at - work_ram_due_at(0, 0)) / M68000_CLOCK;
    (length / M68000_CLOCK) as i64 * ONE_CLOCK - ((restart as i64) << WORK_RAM_SHIFT)
}

impl PackedTimers {
    /// The longest run. Work RAM's field could overflow in one of twice the length.
    pub const MAX_RUN: MasterClocks = WORK_RAM_COUNTS as MasterClocks / 2 * M68000_CLOCK;

    /// The most clocks that may pass between two bus cycles, or the cartridge's field could overflow.
    pub const MAX_PAUSE_CLOCKS: u32 = 112;

    /// The longest pause with which an instruction begins.
    pub const MAX_LEADING_PAUSE_CLOCKS: u32 = 6;

    /// Packs the timers as they are at `now`, and sets the time field to `clocks`. Returns `None` if
    /// a second tick could come before the next bus cycle.
    #[inline]
    pub fn pack(refresh: &Refresh, now: MasterClocks, clocks: i64) -> Option<Self> {
        let phase = Phase::of(refresh, now, true);
        let cartridge = u32::from(phase.cartridge_field());
        u8::try_from(cartridge + Self::MAX_LEADING_PAUSE_CLOCKS).ok()?;
        // The next cycle to work RAM changes the timer if a background refresh has passed. One
        // background period stays in the count, so that `unpack` sees that change too.
        let is_stale = since_work_ram_restart(refresh, now) >= Refresh::BACKGROUND_PERIOD;
        let work_ram =
            i64::from(phase.work_ram_field()) + if is_stale { BACKGROUND_CLOCKS as i64 } else { 0 };
        Some(Self(clocks << TIME_SHIFT | work_ram << WORK_RAM_SHIFT | i64::from(cartridge)))
    }

    /// Stores the timers back in `refresh`, and returns the new time. They were packed as `start`
    /// at the moment `started_at`, and have made at least one bus cycle since.
    #[inline]
    pub fn unpack(
        self,
        start: Self,
        started_at: MasterClocks,
        refresh: &mut Refresh,
    ) -> MasterClocks {
        let clocks = (self.clocks() - start.clocks()) as usize;
        let now = started_at + clocks as MasterClocks * M68000_CLOCK;
        let since_tick = MasterClocks::from(self.0 as u8) * M68000_CLOCK;
        refresh.cartridge_due_at = now + Refresh::CARTRIDGE_PERIOD - since_tick;
        // If the count has only kept pace with the time, no cycle has changed work RAM's timer.
        if self.work_ram_count() != start.work_ram_count() + clocks {
            refresh.work_ram_due_at = work_ram_due_at(now, self.work_ram_count() as u64);
        }
        now
    }

    /// The time field.
    #[inline(always)]
    pub fn clocks(self) -> i64 {
        self.0 >> TIME_SHIFT
    }

    /// The same timers, with `clocks` taken from the time field alone.
    #[inline(always)]
    pub fn less_time(self, clocks: i64) -> Self {
        Self(self.0 - (clocks << TIME_SHIFT))
    }

    /// Whether the cartridge's field has room for one stall by the Z80, and for a pause after it.
    #[inline(always)]
    pub fn has_room_for_stall(self) -> bool {
        const ROOM: u8 =
            BusRequest::MAX_STALL_CLOCKS + PackedTimers::MAX_LEADING_PAUSE_CLOCKS as u8;
        self.0 as u8 <= u8::MAX - ROOM
    }

    /// The timers after `clocks` with no bus cycle.
    #[inline(always)]
    pub fn after(self, clocks: u32) -> Self {
        Self(self.0 + i64::from(clocks) * ONE_CLOCK)
    }

    /// The timers after a cycle to the cartridge, whose stall depends only on the cartridge's count.
    #[inline(always)]
    pub fn after_cartridge_cycle(self) -> Self {
        self.after_cartridge_cycle_knowing(false)
    }

    /// The same, with a check less if the cycle `follows_cycle` with no pause. Any tick is then too
    /// recent for the shorter stall.
    #[inline(always)]
    pub fn after_cartridge_cycle_knowing(self, follows_cycle: bool) -> Self {
        /// The last count that stalls. It does so for less long than those from the tick up to it.
        const LAST: usize =
            ((Refresh::CARTRIDGE_PERIOD + Refresh::CARTRIDGE_WINDOW) / M68000_CLOCK) as usize - 1;
        const CYCLE: i64 = increment(RefreshArea::Cartridge, 0);
        const STALLED: i64 = increment(RefreshArea::Cartridge, LAST - 1);
        // As signed bytes, the counts with a pending tick are the lowest.
        let (count, consumed) = (self.0 as i8, self.0 & !PENDING_TICK);
        if !follows_cycle && count == LAST as i8 {
            cold_path();
            return Self(consumed + const { increment(RefreshArea::Cartridge, LAST) });
        }
        Self(consumed + select_unpredictable(count < LAST as i8, STALLED, CYCLE))
    }

    /// The timers after a cycle to work RAM, whose stall depends only on work RAM's count.
    #[inline(always)]
    pub fn after_work_ram_cycle(self) -> Self {
        static INCREMENTS: [i64; WORK_RAM_COUNTS] = {
            let (mut increments, mut count) = ([0; _], 0);
            while count < increments.len() {
                increments[count] = increment(RefreshArea::WorkRam, count);
                count += 1;
            }
            increments
        };
        Self((self.0 & !PENDING_TICK) + INCREMENTS[self.work_ram_count()])
    }

    #[inline(always)]
    fn work_ram_count(self) -> usize {
        (self.0 as u32 >> WORK_RAM_SHIFT) as usize
    }
}
