//! The 68000's bus cycles: how long each takes, and which are reported to the observer.
//!
//! A cycle takes four of the 68000's clocks, and can stall for two reasons:
//!
//! 1. Before it, for [refresh](super::refresh).
//! 2. During it, for as long as the device withholds /DTACK. Each device in the
//!    [memory map](super::memory_map) returns the moment at which it answers, and
//!    [`SystemBus::wait_for_dtack`] moves the time on to that moment. This is how a full VDP FIFO
//!    stalls the 68000.
//!
//! The Z80 takes the bus away between instructions instead: see [`arbiter`](super::arbiter).

use super::SystemBus;
use super::arbiter::Arbiter;
use super::memory_map::WORK_RAM_START;
use super::refresh::RefreshArea;
use crate::cartridge::CARTRIDGE_SPACE_BYTES;
use crate::clock::{IMMEDIATELY, M68000_CLOCK, MasterClocks};
use crate::fast_path;
use crate::m68000::{Bus, Exception, FunctionCode, Lanes, vector};
use crate::observer::{Access, AccessKind, Event, Interests};

/// A bus cycle with no wait states.
pub const BUS_CYCLE: MasterClocks = 4 * M68000_CLOCK;

/// The clock of 6800-family devices, to which an autovectored interrupt has to synchronise.
const E_CLOCK: MasterClocks = 10 * M68000_CLOCK;

/// The longest step of a stopped 68000, for an observer that wants [`Interests::SHORT_SLEEPS`].
const SHORT_SLEEP: MasterClocks = 4 * BUS_CYCLE;

impl SystemBus<'_, '_> {
    /// Makes a read cycle. `kind` is `None` for an instruction fetch, which is not reported.
    #[inline(never)]
    fn read_cycle(&mut self, address: u32, lanes: Lanes, kind: Option<AccessKind>) -> u16 {
        let data = if self.board.m68000_locked_up {
            self.board.open_bus
        } else if address < CARTRIDGE_SPACE_BYTES {
            self.wait_for_refresh(RefreshArea::Cartridge);
            if self.context.is_observed() {
                self.check_cartridge_read(address, lanes, kind);
            }
            self.board.cartridge.read(address)
        } else if address >= WORK_RAM_START {
            self.wait_for_refresh(RefreshArea::WorkRam);
            if kind == Some(AccessKind::Read) {
                self.check_work_ram_read(address, lanes);
            }
            self.board.work_ram_word(address)
        } else {
            self.wait_for_refresh(RefreshArea::at(address));
            let answer = self.read_device(self.board.now, address, lanes, kind);
            self.wait_for_dtack(answer.map(|(_, at)| at));
            answer.map_or(self.board.open_bus, |(data, _)| data)
        };
        self.board.end_read_cycle(data);
        if let Some(kind) = kind {
            self.report_access(kind, address, lanes, data);
        }
        data
    }

    /// Makes a write cycle.
    #[inline(never)]
    pub fn write_cycle(&mut self, address: u32, lanes: Lanes, data: u16) {
        if self.board.m68000_locked_up {
            return;
        }
        if address >= WORK_RAM_START {
            self.wait_for_refresh(RefreshArea::WorkRam);
            self.board.store_in_work_ram(address, lanes, data);
        } else {
            self.wait_for_refresh(RefreshArea::at(address));
            let answered_at = self.write_device(self.board.now, address, lanes, data);
            self.wait_for_dtack(answered_at);
        }
        self.board.now += BUS_CYCLE;
        self.report_access(AccessKind::Write, address, lanes, data);
    }

    /// Stalls the 68000 for any refresh that delays a cycle to `area`.
    #[inline(always)]
    pub fn wait_for_refresh(&mut self, area: RefreshArea) {
        let board = &mut *self.board;
        if board.now >= board.refresh.due_at(area) {
            board.now += board.refresh.stall(board.now, area);
            fast_path::update_deadlines(self);
        }
    }

    /// Stalls the 68000 until the device answers with /DTACK.
    ///
    /// `answered_at` is later than now for a write to a full VDP FIFO, for a read of the VDP's data
    /// port whose word is not yet fetched, for a port access that has to wait for a DMA transfer
    /// which the same instruction started, and for a cycle through to the Z80's bus. `None` means
    /// that no answer comes. The console has no bus timeout, so the 68000 then waits for a reset.
    #[inline]
    fn wait_for_dtack(&mut self, answered_at: Option<MasterClocks>) {
        match answered_at {
            Some(at) if at <= self.board.now && !self.board.vdp.holds_bus() => {}
            Some(at) => {
                let end = at.max(self.board.now).next_multiple_of(M68000_CLOCK);
                self.keep_bus_until(end);
                self.board.now = end;
            }
            None => self.lock_up_m68000(),
        }
    }

    /// Hangs the 68000. It still finishes its instruction, but those cycles reach no device.
    #[cold]
    pub(super) fn lock_up_m68000(&mut self) {
        self.board.m68000_locked_up = true;
        self.catch_up_by(IMMEDIATELY);
        fast_path::update_deadlines(self);
    }

    /// Reports an operand or an instruction that lies beyond the end of the ROM.
    #[inline(always)]
    fn check_cartridge_read(&mut self, address: u32, lanes: Lanes, kind: Option<AccessKind>) {
        let address = address | u32::from(lanes == Lanes::Lower);
        let is_past_rom = match kind {
            None => self.board.cartridge.fetch_is_past_rom(address),
            Some(kind) => kind == AccessKind::Read && self.board.cartridge.is_past_rom(address),
        };
        if is_past_rom {
            self.report(self.board.now, Event::ReadPastRom { address });
        }
    }

    /// Notes which instruction reads an operand from work RAM, and reports an uninitialised one.
    #[inline(always)]
    fn check_work_ram_read(&mut self, address: u32, lanes: Lanes) {
        self.board.work_ram_reader_pc = self.context.origin.pc;
        if self.board.work_ram_uninitialised.contains_any(address, lanes) {
            let address = address | u32::from(lanes == Lanes::Lower);
            self.report(self.board.now, Event::UninitialisedRead { address });
        }
    }

    #[inline(always)]
    fn report_access(&mut self, kind: AccessKind, address: u32, lanes: Lanes, data: u16) {
        if self.context.wants(Interests::M68000_ACCESSES) && !self.board.m68000_locked_up {
            let board = &*self.board;
            self.context.notify(|observer, origin| {
                let access = Access::on_lanes(origin, board.now, kind, address, lanes, data);
                observer.accessed(&access, board)
            });
        }
    }
}

impl Bus for SystemBus<'_, '_> {
    #[inline(always)]
    fn begin_step(&mut self, pc: u32) {
        self.context.origin.pc = pc;
    }

    #[inline(always)]
    fn fetch(&mut self, address: u32, _: FunctionCode) -> u16 {
        self.read_cycle(address, Lanes::Both, None)
    }

    #[inline(always)]
    fn read(&mut self, address: u32, lanes: Lanes, _: FunctionCode) -> u16 {
        self.read_cycle(address, lanes, Some(AccessKind::Read))
    }

    #[inline(always)]
    fn dummy_read(&mut self, address: u32, lanes: Lanes, _: FunctionCode) {
        self.read_cycle(address, lanes, Some(AccessKind::DummyRead));
    }

    #[inline(always)]
    fn write(&mut self, address: u32, lanes: Lanes, _: FunctionCode, data: u16) {
        self.write_cycle(address, lanes, data);
    }

    #[inline(always)]
    fn idle(&mut self, clocks: u32) {
        let end = self.board.now + MasterClocks::from(clocks) * M68000_CLOCK;
        self.board.arbiter.m68000_pause = std::mem::replace(&mut self.board.now, end)..end;
    }

    /// The bus arbiter of Models 1 and 2 does not expect a cycle to have a second half, so the
    /// write of `TAS` is lost. Gargoyles relies on that.
    fn test_and_set(&mut self, address: u32, lanes: Lanes, code: FunctionCode) -> u16 {
        let byte_address = address | u32::from(lanes == Lanes::Lower);
        self.report(self.board.now, Event::TestAndSet { address: byte_address });
        let data = self.read(address, lanes, code);
        self.board.now += 6 * M68000_CLOCK;
        data
    }

    /// Only the VDP raises IRQs: level 6 for vblank and level 4 for hblank. Its level stands until
    /// its next event, so it need not catch up before then.
    #[inline]
    fn interrupt_level(&mut self) -> u8 {
        if self.board.now >= self.board.vdp_event_at {
            self.run_vdp();
        }
        self.board.vdp.interrupt_level()
    }

    /// The VDP answers with /VPA, so the cycle takes 9 to 18 clocks, by the phase of the E clock
    /// (pin traces of the Nuked-MD model).
    fn acknowledge_interrupt(&mut self, level: u8) -> u8 {
        self.acknowledge_vdp_interrupt();
        self.board.now = (self.board.now + E_CLOCK - M68000_CLOCK).next_multiple_of(E_CLOCK);
        vector::AUTOVECTORS + level
    }

    /// No interrupt can arrive before the next catch-up, so a stopped 68000 sleeps until then.
    fn sleep(&mut self) {
        let mut span = self.board.catch_up_at.saturating_sub(self.board.now);
        if self.context.wants(Interests::SHORT_SLEEPS) {
            span = span.min(SHORT_SLEEP);
        }
        self.board.now += (span - span % BUS_CYCLE).max(BUS_CYCLE);
        self.board.arbiter.m68000_pause = Arbiter::ENDLESS_PAUSE;
    }

    fn exception(&mut self, exception: Exception) {
        if !self.board.m68000_locked_up {
            self.report(self.board.now, Event::Exception(exception));
        }
    }
}
