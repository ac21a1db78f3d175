//! How the Z80 borrows the 68000's bus, and what that costs each of them.
//!
//! For each cycle from `$7F00` up, the bus arbiter asserts /BR. The 68000 ends the cycle that it is
//! in and grants the bus, the Z80 makes its cycle, and the bus goes back. So:
//!
//! - **The Z80 waits** for the grant, and longer if the VDP is withholding /DTACK from the 68000 or
//!   has the bus for a DMA.
//! - **The 68000 stalls** only if it wants the bus before that is over. In a multiplication, a
//!   division, a long shift or a `STOP` it works on, and may lose nothing.
//!
//! The emulator runs whole instructions. Each of the Z80's cycles leaves a [`BusRequest`], and the
//! 68000 takes the stall at the end of the instruction in which it would have met it.

use std::collections::VecDeque;
use std::hint::select_unpredictable;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::m68000_bus::BUS_CYCLE;
use super::memory_map::MappedDevice;
use super::{Board, SystemBus};
use crate::clock::{M68000_CLOCK, MasterClocks, NEVER};

// The Z80's wait depends on where the 68000 is in its cycle. These two figures are averages from
// consoles, on which it is longer than in the Nuked-MD model.

/// The Z80's wait for the cartridge or work RAM: 3.3 of its clocks (Kabuto).
pub const MEMORY_WAIT: MasterClocks = 49;
/// The Z80's wait for any other device: 2.5 of its clocks, which notaz's testpico implies for the
/// VDP.
pub const DEVICE_WAIT: MasterClocks = 37;

// These figures are from pin traces of the model.

/// The clocks that a 68000 with no pause loses to a cycle to the cartridge or work RAM.
const MEMORY_STALL_CLOCKS: u8 = 11;
/// The same for any other device, which answers sooner.
const DEVICE_STALL_CLOCKS: u8 = 9;
/// From the Z80's strobe until the 68000 has seen /BR, and has ended any cycle that it had begun.
const GRANT_DELAY: MasterClocks = M68000_CLOCK + BUS_CYCLE;

/// How long the Z80 waits for a cycle to `device`, if nothing holds the bus.
#[inline(always)]
pub fn z80_wait(device: MappedDevice) -> MasterClocks {
    match device {
        MappedDevice::Cartridge | MappedDevice::WorkRam => MEMORY_WAIT,
        _ => DEVICE_WAIT,
    }
}

/// One of the Z80's cycles on the 68000's bus.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BusRequest {
    /// The moment by which the 68000 has given up the bus.
    pub granted_by: MasterClocks,
    /// The most that the 68000 can lose to this cycle, in its own clocks.
    pub stall_clocks: u8,
}

impl BusRequest {
    pub const MAX_STALL_CLOCKS: u8 = MEMORY_STALL_CLOCKS;

    /// The request for a cycle that the Z80 strobes at `at`, and for which it waits `wait`.
    #[inline(always)]
    pub fn new(at: MasterClocks, wait: MasterClocks) -> Self {
        let stall_clocks =
            if wait == MEMORY_WAIT { MEMORY_STALL_CLOCKS } else { DEVICE_STALL_CLOCKS };
        Self { granted_by: at + GRANT_DELAY, stall_clocks }
    }

    /// When the Z80 strobed its cycle.
    #[inline(always)]
    pub fn made_at(self) -> MasterClocks {
        self.granted_by.saturating_sub(GRANT_DELAY)
    }

    /// How long the instruction stalls in which the bus is granted. `pause` is when the 68000 last
    /// did without the bus, and moves on if the stall comes before it.
    #[inline(always)]
    pub fn stall(self, pause: &mut Range<MasterClocks>) -> MasterClocks {
        let clocks = MasterClocks::from(self.stall_clocks.min(Self::MAX_STALL_CLOCKS));
        let whole = clocks * M68000_CLOCK;
        let rest = pause.end.wrapping_sub(self.granted_by);
        if rest < pause.end.wrapping_sub(pause.start) {
            // The grant falls in the pause. No cycle had to end first, and the rest of the pause
            // hides a part of the Z80's.
            let rest_clocks = rest / M68000_CLOCK + 1;
            return (clocks.saturating_sub(rest_clocks) * M68000_CLOCK).saturating_sub(BUS_CYCLE);
        }
        let delay = select_unpredictable(self.granted_by <= pause.start, whole, 0);
        *pause = pause.start + delay..pause.end + delay;
        whole
    }
}

/// What the arbiter knows of both processors' use of the 68000's bus.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Arbiter {
    /// The Z80's requests for which the 68000 has yet to stall, the earliest first.
    pub requests: VecDeque<BusRequest>,
    /// The latest time for which the 68000 worked without the bus.
    pub m68000_pause: Range<MasterClocks>,
    /// The latest time for which the 68000 kept the bus to wait for /DTACK.
    pub m68000_wait: Range<MasterClocks>,
    /// When the bus was granted for the latest request that is no longer in `requests`.
    #[serde(skip)]
    pub served_until: MasterClocks,
}

impl Arbiter {
    /// The pause of a 68000 that is stopped, halted or locked up.
    pub const ENDLESS_PAUSE: Range<MasterClocks> = 0..NEVER;

    /// When the 68000 meets the next request.
    #[inline(always)]
    pub fn next_grant(&self) -> MasterClocks {
        self.requests.front().map_or(NEVER, |request| request.granted_by)
    }

    /// Queues requests, but for any that were served before a fast path took the Z80 back.
    #[inline]
    pub fn add(&mut self, requests: &[BusRequest]) {
        let served = requests.iter().take_while(|each| each.granted_by <= self.served_until);
        self.requests.extend(&requests[served.count()..]);
    }

    /// Takes the next request, if the 68000 has met it by `now`.
    #[inline(always)]
    pub fn take_due(&mut self, now: MasterClocks) -> Option<BusRequest> {
        let request = self.requests.pop_front_if(|request| request.granted_by <= now)?;
        self.served_until = request.granted_by;
        Some(request)
    }

    /// Drops the requests that the Z80 made at `moment` or later.
    pub fn drop_from(&mut self, moment: MasterClocks) {
        while self.requests.pop_back_if(|request| request.made_at() >= moment).is_some() {}
    }
}

impl Board {
    /// Stalls the 68000 for the Z80's next request, if its last instruction has met that.
    #[inline(always)]
    pub(crate) fn serve_z80_request(&mut self) {
        if let Some(request) = self.arbiter.take_due(self.now) {
            self.now += request.stall(&mut self.arbiter.m68000_pause);
        }
    }
}

impl SystemBus<'_, '_> {
    /// Notes that the 68000, or a DMA that it has started, keeps the bus from now until `end`.
    pub(super) fn keep_bus_until(&mut self, end: MasterClocks) {
        let wait = self.board.now..end;
        // Before the next catch-up, the Z80 is known to ask for nothing.
        if self.board.z80_control.is_running() && end + GRANT_DELAY >= self.board.catch_up_at {
            self.run_z80_until(wait.start);
            // The Z80's last instruction has run to its end, and its cycles may fall in the wait.
            let Board { arbiter, z80_control, .. } = &mut *self.board;
            let mut delay = 0;
            for request in &mut arbiter.requests {
                if delay == 0 && wait.contains(&request.made_at()) {
                    delay = end - request.made_at();
                }
                request.granted_by += delay;
            }
            z80_control.now += delay;
        }
        self.board.arbiter.m68000_wait = wait;
    }
}
