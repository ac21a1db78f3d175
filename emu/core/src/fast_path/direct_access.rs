//! Direct access: the 68000's cycles to ROM, work RAM and the VDP's data port, with no decoding.
//!
//! The board's plain cycle checks for a lock-up, for refresh and for an observer, and then decodes
//! the address. [`Deadlines`] folds those checks into one moment for each kind of cycle. Before
//! that moment, all that the plain cycle would do is move the word and add four clocks.

use std::hint::cold_path;

use super::flat_rom;
use crate::board::{BUS_CYCLE, Board, RefreshArea, SystemBus, VDP_DATA_PORT, WORK_RAM_START};
use crate::clock::MasterClocks;
use crate::m68000::{Bus, Exception, FunctionCode, Lanes};
use crate::observer::Interests;

/// The moment until which each kind of cycle can be made directly. Zero is always safe.
#[derive(Clone, Default)]
pub struct Deadlines {
    rom: MasterClocks,
    work_ram: MasterClocks,
    /// Whether a write to the VDP's data port may be made directly.
    vdp_data_write: bool,
    /// For an instruction's last prefetch, from ROM, which also samples the interrupt pins.
    last_prefetch: MasterClocks,
    /// The interrupt pins show level 0 until then.
    no_interrupt: MasterClocks,
}

/// Recomputes the deadlines after the refresh timers, the lock-up or the observer have changed.
#[inline]
pub fn update_deadlines(bus: &mut SystemBus) {
    let Board { deadlines, refresh, m68000_locked_up, .. } = &mut *bus.board;
    let disabled = *m68000_locked_up || bus.context.wants(Interests::M68000_ACCESSES);
    let deadline = |area| if disabled { 0 } else { refresh.due_at(area) };
    deadlines.rom = deadline(RefreshArea::Cartridge);
    deadlines.work_ram = deadline(RefreshArea::WorkRam);
    deadlines.vdp_data_write = !disabled && !bus.context.wants(Interests::VDP_ACCESSES);
    deadlines.last_prefetch = deadlines.rom.min(deadlines.no_interrupt);
}

/// Recomputes the deadlines after the VDP's interrupt level or its next event has changed.
#[inline]
pub fn update_interrupt_deadline(bus: &mut SystemBus) {
    let Board { deadlines, vdp, vdp_event_at, .. } = &mut *bus.board;
    deadlines.no_interrupt = if vdp.interrupt_level() == 0 { *vdp_event_at } else { 0 };
    deadlines.last_prefetch = deadlines.rom.min(deadlines.no_interrupt);
}

/// The [`SystemBus`] with direct access in front of it.
pub struct DirectBus<'a, 'o> {
    pub system: SystemBus<'a, 'o>,
    pub flat_rom: &'a [[u8; 2]],
}

impl<'a, 'o> DirectBus<'a, 'o> {
    #[inline(always)]
    pub fn new(system: SystemBus<'a, 'o>) -> Self {
        Self { flat_rom: flat_rom(&system), system }
    }

    /// Makes an instruction's last prefetch, if it is from ROM and there is no interrupt to sample.
    /// Not sampling would hide the end of a level 7 request, but the console never makes one.
    #[inline(always)]
    pub fn try_last_prefetch(&mut self, address: u32) -> Option<u16> {
        self.try_read_rom(address, self.system.board.deadlines.last_prefetch)
    }

    #[inline(always)]
    fn try_read_rom(&mut self, address: u32, deadline: MasterClocks) -> Option<u16> {
        let board = &mut *self.system.board;
        let word = self.flat_rom.get(address as usize / 2).filter(|_| board.now < deadline)?;
        Some(board.end_read_cycle(u16::from_be_bytes(*word)))
    }

    /// Whether `address` is in work RAM, and that can be accessed directly.
    #[inline(always)]
    fn is_direct_work_ram(&self, address: u32) -> bool {
        address >= WORK_RAM_START && self.system.board.now < self.system.board.deadlines.work_ram
    }

    #[inline(always)]
    fn read_work_ram(&mut self, address: u32) -> u16 {
        self.system.board.end_read_cycle(self.system.board.work_ram_word(address))
    }

    /// The less common fetches: from ROM when refresh is due, from work RAM, or else the plain
    /// cycle.
    #[inline(never)]
    fn fetch_out_of_line(&mut self, address: u32) -> u16 {
        if let Some(&word) = self.flat_rom.get(address as usize / 2)
            && self.system.board.deadlines.rom != 0
        {
            self.system.wait_for_refresh(RefreshArea::Cartridge);
            return self.system.board.end_read_cycle(u16::from_be_bytes(word));
        }
        if self.is_direct_work_ram(address) {
            return self.read_work_ram(address);
        }
        // The board ignores function codes.
        self.system.fetch(address, FunctionCode::UserProgram)
    }

    /// The less common writes: to the VDP's data port if its FIFO has room, or else the plain
    /// cycle.
    #[inline(never)]
    fn write_out_of_line(&mut self, address: u32, lanes: Lanes, data: u16) {
        if address & !2 != VDP_DATA_PORT || !self.system.board.deadlines.vdp_data_write {
            return self.write_plainly(address, lanes, data);
        }
        // This stalls nothing, so the plain cycle can repeat it.
        self.system.wait_for_refresh(RefreshArea::Other);
        let board = &mut *self.system.board;
        if board.now >= board.vdp.now()
            && board.vdp_is_unlocked()
            && board.vdp.try_write_data_fast(board.now, data)
        {
            board.vdp_writer = Some(self.system.context.origin);
            board.now += BUS_CYCLE;
        } else {
            self.write_plainly(address, lanes, data);
        }
    }

    #[inline(never)]
    fn write_plainly(&mut self, address: u32, lanes: Lanes, data: u16) {
        self.system.write_cycle(address, lanes, data);
        // This write, or one by the Z80 as it caught up, may have switched a bank.
        if self.flat_rom.len() > self.system.board.cartridge.flat_bytes() / 2 {
            cold_path();
            self.flat_rom = flat_rom(&self.system);
        }
    }
}

impl Bus for DirectBus<'_, '_> {
    #[inline(always)]
    fn fetch(&mut self, address: u32, _: FunctionCode) -> u16 {
        self.try_read_rom(address, self.system.board.deadlines.rom).unwrap_or_else(|| {
            cold_path();
            self.fetch_out_of_line(address)
        })
    }

    #[inline(always)]
    fn read(&mut self, address: u32, lanes: Lanes, code: FunctionCode) -> u16 {
        if self.is_direct_work_ram(address)
            && !self.system.board.work_ram_uninitialised.contains_any(address, lanes)
        {
            self.system.board.work_ram_reader_pc = self.system.context.origin.pc;
            return self.read_work_ram(address);
        }
        self.try_read_rom(address, self.system.board.deadlines.rom)
            .unwrap_or_else(|| self.system.read(address, lanes, code))
    }

    fn dummy_read(&mut self, address: u32, lanes: Lanes, code: FunctionCode) {
        if self.is_direct_work_ram(address) {
            self.read_work_ram(address);
        } else {
            self.system.dummy_read(address, lanes, code);
        }
    }

    #[inline(always)]
    fn write(&mut self, address: u32, lanes: Lanes, _: FunctionCode, data: u16) {
        if self.is_direct_work_ram(address) {
            self.system.board.now += BUS_CYCLE;
            self.system.board.store_in_work_ram(address, lanes, data);
        } else {
            self.write_out_of_line(address, lanes, data);
        }
    }

    #[inline]
    fn interrupt_level(&mut self) -> u8 {
        if self.system.board.now < self.system.board.deadlines.no_interrupt {
            return 0;
        }
        self.system.interrupt_level()
    }

    // The rest is the board's own.

    #[inline(always)]
    fn begin_step(&mut self, pc: u32) {
        self.system.begin_step(pc);
    }

    #[inline(always)]
    fn idle(&mut self, clocks: u32) {
        self.system.idle(clocks);
    }

    fn test_and_set(&mut self, address: u32, lanes: Lanes, code: FunctionCode) -> u16 {
        self.system.test_and_set(address, lanes, code)
    }

    fn acknowledge_interrupt(&mut self, level: u8) -> u8 {
        self.system.acknowledge_interrupt(level)
    }

    fn sleep(&mut self) {
        self.system.sleep();
    }

    fn exception(&mut self, exception: Exception) {
        self.system.exception(exception);
    }
}
