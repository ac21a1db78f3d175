//! How the 68000 controls the Z80: bus request (/BUSREQ), reset, and the window at `$A00000` into
//! the Z80's address space, which is open only while the 68000 holds the Z80's bus.

use serde::{Deserialize, Serialize};

use super::SystemBus;
use super::memory_map::VDP_DATA_PORT;
use crate::clock::{M68000_CLOCK, MasterClocks, Z80_CLOCK};
use crate::fast_path;
use crate::m68000::Lanes;
use crate::observer::{AccessKind, Event};

// These three figures are from pin traces of the Nuked-MD model.

/// From the start of the 68000's write until /BUSREQ or /RESET has changed at the Z80.
const CONTROL_DELAY: MasterClocks = 26;

/// From the start of the 68000's read until it takes /BUSACK.
const STATUS_DELAY: MasterClocks = 23;

/// From the first edge of the Z80's clock after a reset until its first machine cycle.
const RESET_RECOVERY: MasterClocks = 2 * Z80_CLOCK;

/// What a cycle through to the Z80's bus costs the 68000 on top of its four clocks.
const Z80_SPACE_WAIT: MasterClocks = M68000_CLOCK;

/// The lines between the arbiter and the Z80, and the Z80's own time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Z80Control {
    /// The Z80's time. It lags the 68000's until a catch-up, which may overshoot by an instruction.
    /// A fast path may also have run the Z80 ahead.
    pub(crate) now: MasterClocks,
    /// Bit N is set if a machine cycle of the last instruction began N T-states before its end.
    #[serde(default)]
    pub(super) machine_cycles: u32,
    /// /RESET is low from power-on until the 68000 raises it.
    out_of_reset: bool,
    bus_requested: bool,
    bus_granted_at: MasterClocks,
    /// How long the Z80's instruction still had to run when it gave up its bus. The emulator runs
    /// whole instructions, and lets this time pass once the bus is released.
    #[serde(rename = "unfinished")]
    remaining_clocks: MasterClocks,
    /// Address bits 23 to 15 of the window at `$8000`.
    bank: u16,
    /// The Z80 is in a bus cycle that no device will ever answer.
    pub(super) locked_up: bool,
}

impl Z80Control {
    /// Whether the Z80 is out of reset, has its bus, and is not locked up.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.out_of_reset && !self.bus_requested && !self.locked_up
    }

    /// Lets the time of a Z80 that is not running pass.
    pub(super) fn wait_until(&mut self, moment: MasterClocks) {
        self.now = self.now.max(moment.next_multiple_of(Z80_CLOCK));
    }

    /// Whether the 68000 holds the Z80's bus. A Z80 in reset does not grant a request.
    pub fn m68000_holds_bus(&self) -> bool {
        self.out_of_reset && self.bus_requested
    }

    /// Whether a read that starts at `now` finds the grant, which comes a little after the request.
    pub(super) fn bus_granted(&self, now: MasterClocks) -> bool {
        self.m68000_holds_bus() && now + STATUS_DELAY >= self.bus_granted_at
    }

    /// When the first machine cycle ends that does so at `moment` or later. The last instruction
    /// has to be the one that reaches `moment`.
    fn machine_cycle_end(&self, moment: MasterClocks) -> MasterClocks {
        let t_states_ago = (self.now.saturating_sub(moment) / Z80_CLOCK).min(30);
        let since_then = self.machine_cycles & ((2 << t_states_ago) - 1);
        self.now - MasterClocks::from(since_then.checked_ilog2().unwrap_or(0)) * Z80_CLOCK
    }

    /// The 68000's address that the Z80 reaches at `address` in its bank window, from `$8000` up.
    pub fn banked(&self, address: u16) -> u32 {
        u32::from(self.bank) << 15 | u32::from(address & 0x7FFF)
    }

    /// The 68000's address that the Z80 reaches at any `address` from `$7F00` up.
    pub(crate) fn m68000_address(&self, address: u16) -> u32 {
        match address {
            0x8000.. => self.banked(address),
            _ => VDP_DATA_PORT | u32::from(address & 0xFF),
        }
    }

    /// The bank register is a shift register, written a bit at a time with the lowest first.
    pub(crate) fn shift_into_bank(&mut self, value: u8) {
        self.bank = (self.bank >> 1 | u16::from(value & 1) << 8) & 0x1FF;
    }
}

impl SystemBus<'_, '_> {
    /// Brings the Z80 up to date before one of its control lines changes.
    fn sync_z80(&mut self) {
        self.catch_up_z80();
        fast_path::forget_z80_idle_loop(self);
        self.schedule_z80();
    }

    /// Asserts or releases /BUSREQ. The Z80 looks at that pin one T-state before each machine cycle
    /// ends, and gives up its bus as it ends. It goes on one T-state after it has seen the release.
    pub(super) fn request_z80_bus(&mut self, requested: bool) {
        if requested == self.board.z80_control.bus_requested {
            return;
        }
        self.sync_z80();
        let changes_at = self.board.now + CONTROL_DELAY;
        if requested {
            self.run_z80_until(changes_at + Z80_CLOCK);
        }
        let control = &mut self.board.z80_control;
        if requested {
            control.bus_granted_at = control.machine_cycle_end(changes_at + Z80_CLOCK);
            control.remaining_clocks = control.now - control.bus_granted_at;
            // The rest of the instruction has run already, but must not stall the 68000 now.
            self.board.arbiter.drop_from(control.bus_granted_at);
        } else {
            let resumes_at = changes_at.next_multiple_of(Z80_CLOCK) + Z80_CLOCK;
            control.now = control.now.max(resumes_at + control.remaining_clocks);
        }
        control.bus_requested = requested;
        self.schedule_z80();
    }

    /// Holds or releases the Z80's /RESET line, which resets the YM2612 too.
    pub(super) fn set_z80_reset(&mut self, held: bool) {
        self.sync_z80();
        let board = &mut *self.board;
        if held || !board.z80_control.out_of_reset {
            board.z80.reset();
        }
        let control = &mut board.z80_control;
        if !held && !control.out_of_reset {
            control.wait_until(board.now + CONTROL_DELAY + RESET_RECOVERY);
            // Even if its bus is requested, the Z80 first fetches an opcode.
            control.bus_granted_at = control.now + 4 * Z80_CLOCK;
        }
        if held && board.z80_control.out_of_reset {
            board.z80_control.machine_cycles = 0;
            (board.z80_control.locked_up, board.z80_control.remaining_clocks) = (false, 0);
            board.sound.reset_ym(board.now);
        }
        board.z80_control.out_of_reset = !held;
        self.schedule_z80();
    }

    /// The 68000 reads the Z80's bus. That bus is a byte wide, so a word gets one byte twice.
    pub(super) fn read_z80_space(
        &mut self,
        address: u32,
        lanes: Lanes,
        kind: Option<AccessKind>,
    ) -> Option<(u16, MasterClocks)> {
        let now = self.board.now;
        let data = match self.enter_z80_space(address, lanes) {
            None => self.board.open_bus & 0xFF00,
            Some(0x7F00..) => return self.report_no_dtack(now, address),
            Some(local) => {
                if kind == Some(AccessKind::Read) && self.board.z80_ram_is_uninitialised(local) {
                    let address = address | u32::from(local & 1);
                    self.report(now, Event::UninitialisedRead { address });
                }
                u16::from(self.read_z80_local(now, local)) * 0x0101
            }
        };
        Some((data, now + Z80_SPACE_WAIT))
    }

    /// The 68000 writes to the Z80's bus. Of a word, only the upper byte is written.
    pub(super) fn write_z80_space(
        &mut self,
        address: u32,
        lanes: Lanes,
        data: u16,
    ) -> Option<MasterClocks> {
        let now = self.board.now;
        match self.enter_z80_space(address, lanes) {
            None => {}
            Some(0x7F00..) => return self.report_no_dtack(now, address),
            Some(local) => self.write_z80_local(now, local, (data >> 8) as u8),
        }
        Some(now + Z80_SPACE_WAIT)
    }

    /// The Z80's address that a cycle reaches, or `None` if the 68000 does not hold the bus. A15 is
    /// not passed on, so the lower 32 KiB appear twice.
    fn enter_z80_space(&mut self, address: u32, lanes: Lanes) -> Option<u16> {
        let (now, address) = (self.board.now, address | u32::from(lanes == Lanes::Lower));
        if !self.board.z80_control.m68000_holds_bus() {
            self.report(now, Event::Z80BusNotHeld { address });
            return None;
        }
        if lanes == Lanes::Both {
            self.report(now, Event::Z80WordAccess { address });
        }
        Some(address as u16 & 0x7FFF)
    }
}
