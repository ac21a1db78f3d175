//! The 68000's memory map, after Charles MacDonald's hardware notes.
//!
//! | Addresses | Device |
//! |---|---|
//! | `$000000-$3FFFFF` | the cartridge |
//! | `$400000-$7FFFFF` | the expansion port, with nothing on it |
//! | `$A00000-$A0FFFF` | the Z80's address space |
//! | `$A10000-$A1001F` | the I/O chip |
//! | `$A11000-$A14101` | control registers, with gaps between them |
//! | `$C00000-$DFFFFF` | the VDP, at the addresses that it decodes |
//! | `$E00000-$FFFFFF` | work RAM, mirrored 32 times |
//!
//! A device ends a bus cycle by asserting /DTACK, and may take its time. At an address that
//! [`MappedDevice::at`] finds unmapped, nothing asserts it, and the processor that made the cycle
//! hangs. So each access here returns the moment at which the device answers, or `None`.

use super::SystemBus;
use crate::cartridge::{CARTRIDGE_SPACE_BYTES, WriteOutcome};
use crate::clock::MasterClocks;
use crate::io;
use crate::m68000::Lanes;
use crate::memory::store_word;
use crate::observer::{AccessKind, Event, Interests};

pub const VDP_DATA_PORT: u32 = 0xC0_0000;
/// The first address of work RAM's first mirror. Programs mostly use the last, at `$FF0000`.
pub const WORK_RAM_START: u32 = 0xE0_0000;
pub const WORK_RAM_BYTES: usize = 64 << 10;
/// Where the Z80's address space appears on the 68000's bus.
pub const Z80_SPACE_START: u32 = 0xA0_0000;
/// The size of the Z80's RAM.
pub const Z80_RAM_BYTES: usize = 8 << 10;

/// What an address of the 68000's bus selects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MappedDevice {
    Cartridge,
    Z80Space,
    Io,
    Z80BusRequest,
    Z80Reset,
    CartridgeRegisters,
    TmssLatch,
    Vdp,
    WorkRam,
    /// The arbiter ends the cycle, but nothing drives or takes the data.
    OpenBus,
    /// Nothing ends the cycle.
    Unmapped,
}

impl MappedDevice {
    /// Decodes a 24-bit address.
    pub fn at(address: u32) -> Self {
        match address {
            _ if address & 0xE7_00E0 == VDP_DATA_PORT => Self::Vdp,
            ..CARTRIDGE_SPACE_BYTES => Self::Cartridge,
            CARTRIDGE_SPACE_BYTES..0x80_0000 => Self::OpenBus,
            Z80_SPACE_START..0xA1_0000 => Self::Z80Space,
            0xA1_0000..0xA1_0020 => Self::Io,
            0xA1_1100..0xA1_1200 => Self::Z80BusRequest,
            0xA1_1200..0xA1_1300 => Self::Z80Reset,
            0xA1_3000..0xA1_3100 => Self::CartridgeRegisters,
            0xA1_4000..0xA1_4004 => Self::TmssLatch,
            // The memory mode register, the Mega-CD's registers, and the boot ROM's switch.
            0xA1_1000..0xA1_1100 | 0xA1_2000..0xA1_2100 | 0xA1_4100..0xA1_4102 => Self::OpenBus,
            // The rest of the I/O chip's page, and a register of the arbiter's that does nothing.
            0xA1_0020..0xA1_0100 | 0xA1_1300..0xA1_1400 => Self::OpenBus,
            WORK_RAM_START.. => Self::WorkRam,
            _ => Self::Unmapped,
        }
    }
}

impl SystemBus<'_, '_> {
    /// Reads for either processor, and returns the data and when the device answers. `kind` is
    /// `None` for a read that is not to be checked for uninitialised memory.
    pub(super) fn read_device(
        &mut self,
        now: MasterClocks,
        address: u32,
        lanes: Lanes,
        kind: Option<AccessKind>,
    ) -> Option<(u16, MasterClocks)> {
        // Open bus: the last word lingers. Consoles differ in its low byte. Charles MacDonald's memory
        // test records zero there, and we follow that wherever no released game contradicts it.
        let floating = self.board.open_bus & 0xFF00;
        let data = match MappedDevice::at(address) {
            MappedDevice::Vdp => return self.read_vdp(now, address),
            MappedDevice::Z80Space => return self.read_z80_space(address, lanes, kind),
            MappedDevice::Cartridge | MappedDevice::WorkRam => self.board.peek_word(address),
            MappedDevice::Io => {
                if kind.is_some() {
                    self.note_io_read(now, address);
                    if self.context.wants(Interests::PAD_READS) && io::is_data_register(address) {
                        self.context.notify(|observer, _| observer.pad_read(self.board));
                    }
                }
                u16::from(self.board.io.read(now, address)) * 0x0101
            }
            // Here the low byte lingers too, as notaz measured for the open bus of a Model 1 with
            // TMSS. Time Killers starts only if bit 0 of this word is that of its next opcode.
            MappedDevice::Z80BusRequest => {
                let busy = !self.board.z80_control.bus_granted(now);
                self.board.open_bus & !0x0100 | u16::from(busy) << 8
            }
            MappedDevice::Z80Reset
            | MappedDevice::CartridgeRegisters
            | MappedDevice::TmssLatch
            | MappedDevice::OpenBus => floating,
            MappedDevice::Unmapped => return self.report_no_dtack(now, address),
        };
        Some((data, now))
    }

    /// Writes for either processor, and returns when the device answers.
    pub(super) fn write_device(
        &mut self,
        now: MasterClocks,
        address: u32,
        lanes: Lanes,
        data: u16,
    ) -> Option<MasterClocks> {
        let device = MappedDevice::at(address);
        if self.z80_would_notice(device, address, data) {
            self.catch_up_z80();
        }
        let board = &mut *self.board;
        match device {
            MappedDevice::Vdp => return self.write_vdp(now, address, lanes, data),
            MappedDevice::Z80Space => return self.write_z80_space(address, lanes, data),
            MappedDevice::Cartridge => {
                let outcome = board.cartridge.write(address, lanes, data);
                let address = address | u32::from(lanes == Lanes::Lower);
                match outcome {
                    WriteOutcome::Taken => {}
                    WriteOutcome::Rom => self.report(now, Event::RomWrite { address }),
                    WriteOutcome::UndeclaredSave => {
                        self.report(now, Event::UndeclaredSaveWrite { address })
                    }
                }
            }
            MappedDevice::WorkRam => board.store_in_work_ram(address, lanes, data),
            MappedDevice::Io if lanes != Lanes::Upper => board.io.write(now, address, data as u8),
            MappedDevice::Z80BusRequest if lanes != Lanes::Lower => {
                self.request_z80_bus(data & 0x0100 != 0)
            }
            MappedDevice::Z80Reset if lanes != Lanes::Lower => {
                self.set_z80_reset(data & 0x0100 == 0)
            }
            MappedDevice::CartridgeRegisters => {
                let mixes_mappers = board.cartridge.write_register(address, lanes, data);
                if mixes_mappers {
                    self.report(now, Event::MapperMix);
                }
            }
            MappedDevice::TmssLatch => {
                store_word(&mut board.tmss, address as usize % 4, lanes, data)
            }
            MappedDevice::Io
            | MappedDevice::Z80BusRequest
            | MappedDevice::Z80Reset
            | MappedDevice::OpenBus => {}
            MappedDevice::Unmapped => return self.report_no_dtack(now, address),
        }
        Some(now)
    }

    /// Whether a write could change what the Z80 finds in the cartridge or in the H/V counter, or
    /// whether the VDP is locked. The Z80's earlier cycles have to come before such a write.
    #[inline]
    fn z80_would_notice(&self, device: MappedDevice, address: u32, data: u16) -> bool {
        match device {
            MappedDevice::Vdp if address & 0x1C == 0x04 => {
                // The latch; the height and mode 5; the width and interlace.
                let (register, bits) = match data >> 8 & 0xDF {
                    0x80 => (0, 0x03),
                    0x81 => (1, 0x0C),
                    0x8C => (12, 0xE7),
                    // A command's second word may start a DMA, which takes the VDP far ahead.
                    0x00 => return data & 0x80 != 0,
                    _ => return false,
                };
                (self.board.vdp.registers().raw()[register] ^ data as u8) & bits != 0
            }
            MappedDevice::Vdp => address & 0x1C == 0x1C,
            MappedDevice::Cartridge
            | MappedDevice::CartridgeRegisters
            | MappedDevice::TmssLatch => true,
            _ => false,
        }
    }

    /// Reports a cycle that no device answers, and returns the `None` that stands for that.
    pub(super) fn report_no_dtack<T>(&mut self, now: MasterClocks, address: u32) -> Option<T> {
        self.report(now, Event::BusLockUp { address });
        None
    }
}
