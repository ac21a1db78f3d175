//! The console as a [`SpeculativeMemory`]: the cycles of the Z80's bus that the 68000 cannot
//! notice, except for the time that they take from it.
//!
//! Those are the cycles to Z80 RAM, the YM2612, the bank register, the PSG and the H/V counter, and
//! reads of the cartridge. A sound driver seldom makes any other. A cycle that the plain path would
//! report to the observer is declined.

use std::hint::cold_path;
use std::ops::Range;

use super::run_ahead::{OldByte, SoundAccess, Z80Batch};
use super::{DeviceRead, SpeculativeMemory, run_speculatively};
use crate::board::{
    Board, BusRequest, DEVICE_WAIT, MEMORY_WAIT, MappedDevice, OPEN_BUS, SystemBus, Z80_RAM_BYTES,
    Z80Control,
};
use crate::cartridge::Cartridge;
use crate::clock::{MasterClocks, NEVER, Z80_CLOCK};
use crate::fast_path::{SPECIALISED, flat_rom};
use crate::vdp::Vdp;

/// The size of the bank window at `$8000`.
const BANK_BYTES: usize = 0x8000;

/// How long a halted Z80 takes for each step.
const HALT_STEP: MasterClocks = 4 * Z80_CLOCK;

/// Runs the instructions that begin before `until` into the board's [`Z80Batch`], up to the first
/// that is one for the plain path.
#[inline]
pub fn run(bus: &mut SystemBus, until: MasterClocks) {
    let (flat_rom, vdp_is_unlocked) = (flat_rom(bus).as_flattened(), bus.board.vdp_is_unlocked());
    let board = &mut *bus.board;
    let Board { z80, z80_control: control, vdp, dma_span, arbiter, .. } = board;
    let (now, pulse) = (control.now, vdp.z80_interrupt());
    let end = if z80.iff1 && now < pulse.end { until.min(pulse.start) } else { until };
    if z80.halted {
        let steps = end.saturating_sub(now).div_ceil(HALT_STEP);
        control.now += steps * HALT_STEP;
        return z80.count_refreshes(steps as u8);
    }
    let is_clear_of = |taken: &Range<MasterClocks>| end <= taken.start || now >= taken.end;
    let dma = dma_span.start..if vdp.holds_bus() { NEVER } else { dma_span.end };
    let mut memory = BoardMemory {
        end,
        may_borrow: is_clear_of(&dma) && is_clear_of(&arbiter.m68000_wait),
        ram: &mut board.z80_ram,
        uninitialised: board.z80_ram_uninitialised.bytes_mut(),
        window: &[],
        flat_rom,
        cartridge: &board.cartridge,
        control,
        batch: &mut board.z80_batch,
        vdp,
        is_observed: bus.context.is_observed(),
        vdp_is_unlocked,
    };
    memory.map_window();
    let stopped_at = run_speculatively(z80, &mut memory, now.wrapping_sub(end).cast_signed());
    memory.control.now = memory.moment(stopped_at);
}

struct BoardMemory<'a> {
    /// The end of the run, from which its moments count.
    end: MasterClocks,
    ram: &'a mut [u8; Z80_RAM_BYTES],
    uninitialised: &'a mut [u8; Z80_RAM_BYTES],
    /// The bytes from `$8000` up, as far as they are flat ROM and the 68000's bus may be borrowed.
    window: &'a [u8],
    /// The Z80 may borrow the 68000's bus, and nothing that keeps it is in the way.
    may_borrow: bool,
    flat_rom: &'a [u8],
    cartridge: &'a Cartridge,
    control: &'a mut Z80Control,
    batch: &'a mut Z80Batch,
    vdp: &'a Vdp,
    is_observed: bool,
    /// While TMSS has the VDP locked, a write to the PSG has to be reported.
    vdp_is_unlocked: bool,
}

impl BoardMemory<'_> {
    #[inline(always)]
    fn moment(&self, from_end: i64) -> MasterClocks {
        self.end.wrapping_add_signed(from_end)
    }

    /// Sets `window` from the bank register.
    #[inline(always)]
    fn map_window(&mut self) {
        let rom = self.flat_rom.get(self.control.banked(0) as usize..).filter(|_| self.may_borrow);
        self.window = rom.map_or(&[], |rom| &rom[..rom.len().min(BANK_BYTES)]);
    }

    /// Peeks at anything but the YM2612: RAM's mirror, the cartridge's mapper, or the H/V counter.
    #[inline(never)]
    fn peek_other_device(&self, address: u16, now: MasterClocks) -> Option<DeviceRead> {
        let local = |value| DeviceRead { value, wait: 0, has_side_effect: false };
        match address {
            ..0x4000 => return self.ram(address % Z80_RAM_BYTES as u16).map(local),
            0x4000..0x7F00 => return Some(local(OPEN_BUS)),
            _ if !self.may_borrow => return None,
            _ => {}
        }
        let target = self.control.m68000_address(address);
        let (word, wait) = match MappedDevice::at(target) {
            MappedDevice::Cartridge if self.is_observed && self.cartridge.is_past_rom(target) => {
                return None;
            }
            MappedDevice::Cartridge => (self.cartridge.read(target & !1), MEMORY_WAIT),
            MappedDevice::Vdp if target & 0x18 == 0x08 && self.vdp.hv_counter_is_predictable() => {
                (self.vdp.counter_at(now + DEVICE_WAIT), DEVICE_WAIT)
            }
            _ => return None,
        };
        let value = word.to_be_bytes()[usize::from(address) % 2];
        Some(DeviceRead { value, wait: wait as u8, has_side_effect: false })
    }
}

impl SpeculativeMemory for BoardMemory<'_> {
    const SPECIALISED: bool = SPECIALISED;
    const T_STATE: i64 = Z80_CLOCK as i64;
    const ROM_WAIT: u8 = MEMORY_WAIT as u8;

    /// Declines an uninitialised byte, whose read has to be reported.
    #[inline(always)]
    fn ram(&self, address: u16) -> Option<u8> {
        let offset = usize::from(address);
        if offset >= Z80_RAM_BYTES || self.uninitialised[offset] != 0 {
            cold_path();
            return None;
        }
        Some(self.ram[offset])
    }

    #[inline(always)]
    fn rom(&self, address: u16) -> Option<u8> {
        self.window.get(usize::from(address ^ 0x8000)).copied()
    }

    #[inline(always)]
    fn is_ram(&self, address: u16) -> bool {
        address < 0x4000
    }

    #[inline(always)]
    fn store_in_ram(&mut self, address: u16, value: u8) {
        let offset = usize::from(address) % Z80_RAM_BYTES;
        self.batch.old_bytes.push(OldByte {
            offset: offset as u16,
            value: std::mem::replace(&mut self.ram[offset], value),
            uninitialised: std::mem::take(&mut self.uninitialised[offset]),
        });
    }

    #[inline(always)]
    fn peek_device(&self, address: u16, now: i64) -> Option<DeviceRead> {
        let (0x4000..0x6000, now) = (address, self.moment(now)) else {
            return self.peek_other_device(address, self.moment(now));
        };
        let value = self.batch.ym2612.chip().peek(now, address as u8 & 3);
        Some(DeviceRead { value, wait: 0, has_side_effect: true })
    }

    #[inline(always)]
    fn device_write_wait(&self, address: u16, now: i64) -> Option<u8> {
        let is_busy = || self.batch.ym2612.chip().is_busy(self.moment(now));
        match address {
            // A write of data to a busy YM2612 has to be reported.
            ..0x6000 if address & 1 == 1 && self.is_observed && is_busy() => None,
            ..0x7F00 => Some(0),
            // The PSG.
            0x7F11 if self.may_borrow && self.vdp_is_unlocked => Some(DEVICE_WAIT as u8),
            _ => None,
        }
    }

    #[inline(always)]
    fn access_device(&mut self, address: u16, value: Option<u8>, now: i64) {
        let (now, port) = (self.moment(now), address as u8 & 3);
        let Z80Batch { ym2612, sound_accesses, .. } = &mut *self.batch;
        let access = match (address, value) {
            (_, None) => {
                ym2612.read(now, port);
                // Of a run of reads from one port, the chip remembers only the last.
                if let Some((at, SoundAccess::ReadYm { port: last })) = sound_accesses.last_mut()
                    && *last == port
                {
                    return *at = now;
                }
                SoundAccess::ReadYm { port }
            }
            (..0x6000, Some(value)) => {
                ym2612.write(now, port, value);
                SoundAccess::WriteYm { port, value }
            }
            (0x6000..0x6100, Some(value)) => {
                self.control.shift_into_bank(value);
                return self.map_window();
            }
            (0x6100..0x7F00, Some(_)) => return,
            (0x7F00.., Some(value)) => SoundAccess::WritePsg { value },
        };
        sound_accesses.push((now, access));
    }

    #[inline(always)]
    fn may_enable_interrupts(&self, now: i64) -> bool {
        self.moment(now) >= self.vdp.z80_interrupt().end
    }

    #[inline(always)]
    fn note_wait(&mut self, now: i64, clocks: u8) {
        self.batch.requests.push(BusRequest::new(self.moment(now), clocks.into()));
    }
}
