//! The Z80's bus and memory map, after Charles MacDonald's hardware notes.
//!
//! | Addresses | Device |
//! |---|---|
//! | `$0000-$3FFF` | 8 KiB of RAM, mirrored |
//! | `$4000-$5FFF` | the YM2612's four ports, mirrored |
//! | `$6000-$60FF` | the bank register |
//! | `$7F00-$7F1F` | the VDP and PSG, over the 68000's bus |
//! | `$8000-$FFFF` | 32 KiB of the 68000's address space, as the bank register says |
//!
//! For a cycle from `$7F00` up the Z80 borrows the 68000's bus. The [arbiter](super::arbiter)
//! has what that costs.

use super::SystemBus;
use super::arbiter::{BusRequest, z80_wait};
use super::memory_map::{MappedDevice, Z80_RAM_BYTES};
use super::uninitialised::UninitialisedMap;
use crate::clock::{MasterClocks, Z80_CLOCK};
use crate::fast_path;
use crate::m68000::Lanes;
use crate::observer::{Access, AccessKind, Event, Interests, Origin, Processor};
use crate::z80;

/// How many uninitialised bytes the Z80 may run through before that is reported.
///
/// Much start-up code releases the Z80's reset just before it asks for the bus, so that the Z80
/// runs a few instructions of whatever its RAM holds. Such cartridges work on consoles.
const MAX_HARMLESS_FETCHES: u8 = 16;

/// Where nothing drives it, the Z80's data bus is pulled high.
pub const OPEN_BUS: u8 = 0xFF;

impl SystemBus<'_, '_> {
    /// Brings the Z80 up to the 68000's time. The VDP goes first, so that what the Z80 sees of it
    /// does not depend on when it last happened to run.
    pub(super) fn catch_up_z80(&mut self) {
        if self.board.z80_control.is_running() {
            self.run_vdp();
        }
        self.run_z80_until(self.board.now);
    }

    /// Runs the Z80's instructions that begin before `until`, whatever the observer says.
    pub(crate) fn run_z80_until(&mut self, until: MasterClocks) {
        fast_path::take_back_z80_run(self.board, until);
        while !self.try_run_z80_until(until) {}
        self.schedule_z80();
    }

    /// Runs the Z80's instructions that begin before `until`, or up to one that has to wait for a
    /// DMA. Returns `false` if the observer stopped it on the way.
    pub(super) fn try_run_z80_until(&mut self, until: MasterClocks) -> bool {
        if self.context.origin.processor == Processor::Z80 {
            // The Z80 itself made the access that asks for a catch-up, so it is up to date.
            return true;
        }
        if self.board.z80_control.is_running() {
            fast_path::skip_z80_idle_loop(self);
        }
        while self.board.z80_control.now < until && self.board.z80_control.is_running() {
            fast_path::run_z80_speculatively(self, until);
            if !self.step_z80() {
                // The Z80 waits for the end of the DMA, which a later catch-up will know.
                return true;
            }
            if self.context.stop_requested() {
                return false;
            }
        }
        if !self.board.z80_control.is_running() {
            self.board.z80_control.wait_until(until);
        }
        true
    }

    /// Runs one instruction on a copy of the Z80. If the instruction has to wait for the end of a
    /// DMA, the copy is dropped and this returns `false`.
    #[inline(never)]
    fn step_z80(&mut self) -> bool {
        let mut z80 = self.board.z80.clone();
        let origin = Origin { processor: Processor::Z80, pc: z80.pc.into() };
        let m68000_origin = std::mem::replace(&mut self.context.origin, origin);
        let mut bus =
            Z80Bus::new(SystemBus { board: self.board, context: self.context, rom: self.rom });
        z80.step(&mut bus);
        let Z80Bus { now, machine_cycles, dma_conflict, .. } = bus;
        let stepped = dma_conflict != DmaConflict::Blocked;
        self.board.z80_control.machine_cycles = if stepped { machine_cycles } else { 0 };
        if stepped {
            (self.board.z80, self.board.z80_control.now) = (z80, now);
            if self.context.wants(Interests::Z80_STEPS) {
                let board = &*self.board;
                self.context.notify(|observer, _| observer.z80_stepped(&board.z80, board));
            }
        }
        self.context.origin = m68000_origin;
        stepped
    }

    /// Reads the Z80's own bus, below `$7F00`, for either processor.
    #[inline]
    pub(super) fn read_z80_local(&mut self, now: MasterClocks, address: u16) -> u8 {
        match address {
            ..0x4000 => self.board.z80_ram[usize::from(address) % Z80_RAM_BYTES],
            0x4000..0x6000 => self.board.sound.read_ym(now, address as u8 & 3),
            _ => OPEN_BUS,
        }
    }

    /// Writes to the Z80's own bus, below `$7F00`, for either processor.
    #[inline]
    pub(super) fn write_z80_local(&mut self, now: MasterClocks, address: u16, value: u8) {
        match address {
            ..0x4000 => self.board.store_in_z80_ram(address, value),
            0x4000..0x6000 => {
                if self.context.is_observed() && address & 1 == 1 && self.board.sound.ym_busy(now) {
                    self.report(now, Event::YmWriteWhileBusy);
                }
                self.board.sound.write_ym(now, address as u8 & 3, value);
            }
            0x6000..0x6100 => self.board.z80_control.shift_into_bank(value),
            _ => {}
        }
    }
}

/// Whether the Z80's instruction conflicts with a DMA that has the 68000's bus, and whose end is
/// not yet known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum DmaConflict {
    /// There is no such DMA.
    Impossible,
    /// There is one, but so far the instruction has not needed the 68000's bus.
    Possible,
    /// The instruction needs that bus. Its other cycles do nothing, and it is run again later.
    Blocked,
}

/// The [`z80::Bus`] that the Z80 is plugged into, for one instruction.
struct Z80Bus<'a, 'o> {
    system: SystemBus<'a, 'o>,
    /// The Z80's time.
    now: MasterClocks,
    /// When the instruction began.
    began_at: MasterClocks,
    /// Bit N is set if a machine cycle began N T-states ago.
    machine_cycles: u32,
    dma_conflict: DmaConflict,
}

impl<'a, 'o> Z80Bus<'a, 'o> {
    fn new(system: SystemBus<'a, 'o>) -> Self {
        let now = system.board.z80_control.now;
        let in_dma = system.board.vdp.holds_bus() && now >= system.board.dma_span.start;
        let dma_conflict = if in_dma { DmaConflict::Possible } else { DmaConflict::Impossible };
        Self { now, began_at: now, machine_cycles: 0, dma_conflict, system }
    }

    /// Reports a read of uninitialised RAM. If the code itself is in uninitialised RAM, the read is
    /// only counted. Past [`MAX_HARMLESS_FETCHES`] of those, the Z80 is reported as running without
    /// a program, and all its RAM is marked as initialised so that the report comes once.
    #[cold]
    fn report_uninitialised_read(&mut self, address: u16) {
        let SystemBus { board, context, .. } = &mut self.system;
        if !board.z80_ram_is_uninitialised(context.origin.pc as u16) {
            let event = Event::UninitialisedRead { address: address.into() };
            return self.system.report(self.now, event);
        }
        board.z80_uninitialised_fetches += 1;
        if board.z80_uninitialised_fetches > MAX_HARMLESS_FETCHES {
            board.z80_ram_uninitialised = UninitialisedMap::default();
            self.system.report(self.now, Event::Z80RunsUninitialised);
        }
    }

    #[inline(always)]
    fn report_access(&mut self, kind: AccessKind, address: u16, value: u8) {
        let (at, SystemBus { board, context, .. }) = (self.now, &mut self.system);
        if context.wants(Interests::Z80_ACCESSES) && self.dma_conflict != DmaConflict::Blocked {
            let (address, value) = (u32::from(address), u16::from(value));
            context.notify(|observer, origin: Origin| {
                observer.accessed(&Access { origin, at, kind, address, bytes: 1, value }, board)
            });
        }
    }

    /// Waits for the 68000's bus, and returns the cycle's address and device there. Returns `None`
    /// if a DMA blocks the instruction.
    #[inline(always)]
    fn borrow_m68000_bus(&mut self, address: u16) -> Option<(u32, MappedDevice)> {
        let (now, board) = (self.now, &mut *self.system.board);
        if self.dma_conflict != DmaConflict::Impossible {
            self.dma_conflict = DmaConflict::Blocked;
            return None;
        }
        let target = board.z80_control.m68000_address(address);
        let device = MappedDevice::at(target);
        // An instruction that began before the bus was taken is left to `keep_bus_until`.
        for taken in [&board.arbiter.m68000_wait, &board.dma_span] {
            if self.began_at >= taken.start && taken.contains(&self.now) {
                self.now = taken.end;
            }
        }
        board.arbiter.add(&[BusRequest::new(self.now, z80_wait(device))]);
        if self.now != now && board.dma_span.contains(&now) {
            self.system.report(now, Event::Z80DuringDma);
        }
        self.now += z80_wait(device);
        Some((target, device))
    }

    /// Stalls the Z80 until a device on the 68000's bus answers. The Z80 holds that bus meanwhile,
    /// so if no answer comes, both processors lock up.
    ///
    /// The VDP catches up first, so its time, `vdp_was_at`, may be ahead of the Z80's. That lead is
    /// not a real wait, so only the time beyond it is charged.
    fn wait_for_dtack(&mut self, at: Option<MasterClocks>, vdp_was_at: MasterClocks) {
        match at {
            Some(at) => self.now += at.saturating_sub(self.now.max(vdp_was_at)),
            None => {
                self.system.board.z80_control.locked_up = true;
                self.system.lock_up_m68000();
            }
        }
    }

    /// The moment at which a device takes the Z80's cycle. The Z80 may be most of an instruction
    /// ahead of the 68000, but must not take the VDP's ports there with it.
    fn access_time(&self, target: u32, device: MappedDevice) -> MasterClocks {
        let is_vdp_port = device == MappedDevice::Vdp && target & 0x18 != 0x10;
        if is_vdp_port { self.now.min(self.system.board.now) } else { self.now }
    }

    fn read_m68000_bus(&mut self, address: u16) -> u8 {
        let Some((target, device)) = self.borrow_m68000_bus(address) else { return OPEN_BUS };
        let (now, at, system) = (self.now, self.access_time(target, device), &mut self.system);
        let word = match device {
            MappedDevice::Cartridge => {
                if system.board.cartridge.is_past_rom(target) {
                    system.report(now, Event::ReadPastRom { address: target });
                }
                system.board.cartridge.read(target & !1)
            }
            // The Z80 can write work RAM, but reads of it come back as ones.
            MappedDevice::WorkRam => {
                system.report(now, Event::Z80WorkRamRead { address: target });
                return OPEN_BUS;
            }
            // The H/V counter, as it was at the Z80's time.
            MappedDevice::Vdp if target & 0x18 == 0x08 => system.board.vdp.counter_at(now),
            _ => {
                let vdp_was_at = system.board.vdp.now();
                let answer = match device {
                    // The Z80 cannot reach its own address space by way of the 68000's bus.
                    MappedDevice::Z80Space => system.report_no_dtack(now, target),
                    _ => system.read_device(at, target & !1, Lanes::of_byte(target), None),
                };
                fast_path::note_z80_read(system, target);
                self.wait_for_dtack(answer.map(|(_, at)| at), vdp_was_at);
                answer.map_or(0xFFFF, |(word, _)| word)
            }
        };
        word.to_be_bytes()[usize::from(address) % 2]
    }

    fn write_m68000_bus(&mut self, address: u16, value: u8) {
        let Some((target, device)) = self.borrow_m68000_bus(address) else { return };
        let (lanes, data) = (Lanes::of_byte(target), u16::from(value) * 0x0101);
        // The write may request the Z80's own bus, and the grant is timed from the Z80's time.
        let control = &mut self.system.board.z80_control;
        (control.now, control.machine_cycles) = (self.now, self.machine_cycles);
        let vdp_was_at = self.system.board.vdp.now();
        let answered_at = match device {
            MappedDevice::Z80Space => self.system.report_no_dtack(self.now, target),
            _ => {
                self.system.write_device(self.access_time(target, device), target & !1, lanes, data)
            }
        };
        fast_path::note_z80_write(&mut self.system, target);
        self.wait_for_dtack(answered_at, vdp_was_at);
    }
}

impl z80::Bus for Z80Bus<'_, '_> {
    #[inline(never)]
    fn read(&mut self, address: u16) -> u8 {
        if self.system.board.z80_ram_is_uninitialised(address) {
            self.report_uninitialised_read(address);
        }
        let value = match address {
            ..0x7F00 => self.system.read_z80_local(self.now, address),
            _ => self.read_m68000_bus(address),
        };
        self.report_access(AccessKind::Read, address, value);
        value
    }

    #[inline(never)]
    fn write(&mut self, address: u16, value: u8) {
        match address {
            _ if self.dma_conflict == DmaConflict::Blocked => {}
            ..0x7F00 => self.system.write_z80_local(self.now, address, value),
            _ => self.write_m68000_bus(address, value),
        }
        self.report_access(AccessKind::Write, address, value);
    }

    /// Nothing listens to the Z80's ports outside Master System mode.
    fn input(&mut self, _port: u16) -> u8 {
        OPEN_BUS
    }

    fn output(&mut self, _port: u16, _value: u8) {}

    #[inline(always)]
    fn idle(&mut self, t_states: u32) {
        self.now += MasterClocks::from(t_states) * Z80_CLOCK;
        self.machine_cycles <<= t_states;
    }

    #[inline(always)]
    fn begin_machine_cycle(&mut self) {
        self.machine_cycles |= 1;
    }

    /// The VDP pulses the Z80's IRQ line once a frame, at vblank.
    #[inline(always)]
    fn interrupt_requested(&mut self) -> bool {
        self.system.board.vdp.z80_interrupt().contains(&self.now)
    }
}
