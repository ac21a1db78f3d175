//! Tests of the VDP alone. A test bench drives its ports as a 68000 would.

mod dma;
mod fast_paths;
mod mid_line;
mod picture;
mod ports;
mod sprites;
mod timing;

use super::frame::{Area, Colour};
use super::*;
use crate::clock::SCANLINE;

/// The time that one `move.w` to a port takes.
const ACCESS: MasterClocks = 8 * 7;

/// Commands, as CD5 to CD0.
const READ_VRAM: u8 = 0x00;
const WRITE_VRAM: u8 = 0x01;
const WRITE_CRAM: u8 = 0x03;
const READ_VSRAM: u8 = 0x04;
const WRITE_VSRAM: u8 = 0x05;
const READ_CRAM: u8 = 0x08;
const DMA: u8 = 0x20;

/// Values of register 1, with mode 5 and DMA enabled.
const DISPLAY_OFF: u8 = 0x14;
const DISPLAY_ON: u8 = 0x54;

/// Values of register 12.
const H32: u8 = 0x00;
const H40: u8 = 0x81;

/// Where [`TestBench::new`] puts the tables.
const PLANE_A: u32 = 0xC000;
const PLANE_B: u32 = 0xE000;
const WINDOW: u32 = 0xD000;
const SPRITES: u32 = 0xF000;
const SCROLL: u32 = 0xFC00;

/// A bus that logs the VDP's events. Each word that DMA reads is made from its own address.
#[derive(Clone, Default)]
struct RecordingBus {
    events: Vec<(MasterClocks, Beam, Event)>,
    /// Whether to claim that no tool is watching, which lets the VDP use its fast paths for writes.
    is_unobserved: bool,
}

impl VdpBus for RecordingBus {
    fn dma_read(&mut self, address: u32) -> u16 {
        (address >> 1) as u16 ^ (address >> 17 << 12) as u16
    }

    fn report(&mut self, at: MasterClocks, beam: Beam, event: Event) {
        self.events.push((at, beam, event));
    }

    fn is_watching(&self) -> bool {
        !self.is_unobserved
    }

    fn watches_accesses(&self) -> bool {
        !self.is_unobserved
    }
}

#[derive(Clone)]
struct TestBench {
    vdp: Vdp,
    bus: RecordingBus,
    now: MasterClocks,
}

impl TestBench {
    /// NTSC and H40, with the display off, planes of 64 by 32 cells, and each CRAM entry holding
    /// its own number as a colour.
    fn new() -> Self {
        Self::with_standard(VideoStandard::Ntsc)
    }

    fn with_standard(standard: VideoStandard) -> Self {
        let mut bench = Self { vdp: Vdp::new(standard), bus: RecordingBus::default(), now: 0 };
        bench.set(&[(0, 0x04), (1, DISPLAY_OFF), (2, 0x30), (3, 0x34), (4, 0x07), (5, 0x78)]);
        bench.set(&[(10, 0xFF), (12, H40), (13, 0x3F), (15, 2), (16, 0x01)]);
        let colours: Vec<u16> = (0..64).map(|entry| (entry & 7) << 1 | entry >> 3 << 5).collect();
        bench.store(WRITE_CRAM, 0, &colours);
        bench
    }

    fn wait(&mut self, clocks: MasterClocks) {
        self.now += clocks;
        self.vdp.run_to(self.now, &mut self.bus);
    }

    /// Runs to the next scanline with this number, and then `clock` master clocks into it.
    fn wait_for(&mut self, line: u16, clock: MasterClocks) {
        self.wait(0);
        loop {
            self.wait(self.vdp.start_of_line(1) - self.now);
            if self.vdp.beam_at(self.now).line == line {
                break;
            }
        }
        self.wait(clock);
    }

    /// Runs until a pixel of H40 active display is the first to reach the DACs after a
    /// write to a register.
    fn wait_for_pixel(&mut self, x: u16, y: u16) {
        self.wait_for(y, 977 + 8 * MasterClocks::from(x));
    }

    fn control(&mut self, word: u16) {
        self.now = self.vdp.write_control(self.now, word, &mut self.bus) + ACCESS;
        while self.vdp.holds_bus() {
            self.now = self.now.max(self.vdp.run_transfer(&mut self.bus));
        }
    }

    fn set(&mut self, registers: &[(u8, u8)]) {
        for &(register, value) in registers {
            self.control(u16::from_be_bytes([0x80 | register, value]));
        }
    }

    fn command(&mut self, code: u8, address: u32) {
        self.control(u16::from(code) << 14 | address as u16 & 0x3FFF);
        self.control(u16::from(code & 0x3C) << 2 | (address >> 14) as u16);
    }

    fn write(&mut self, words: &[u16]) {
        for &word in words {
            self.now = self.vdp.write_data(self.now, word, &mut self.bus) + ACCESS;
        }
    }

    fn store(&mut self, code: u8, address: u32, words: &[u16]) {
        self.command(code, address);
        self.write(words);
    }

    fn read(&mut self) -> Option<u16> {
        let (word, at) = self.vdp.read_data(self.now, &mut self.bus)?;
        self.now = at + ACCESS;
        Some(word)
    }

    fn load<const WORDS: usize>(&mut self, code: u8, address: u32) -> [u16; WORDS] {
        self.command(code, address);
        std::array::from_fn(|_| self.read().expect("the port is set up for reading"))
    }

    fn status(&mut self) -> Status {
        Status::from_bits_retain(self.vdp.read_status(self.now, 0, &mut self.bus))
    }

    fn counter(&mut self) -> u16 {
        self.vdp.read_counter(self.now, &mut self.bus)
    }

    /// Sets the DMA registers. `source` is the raw value of registers 23 to 21.
    fn set_dma(&mut self, source: u32, length: u16) {
        let ([_, top, high, low], [length_high, length_low]) =
            (source.to_be_bytes(), length.to_be_bytes());
        self.set(&[(19, length_low), (20, length_high), (21, low), (22, high), (23, top)]);
    }

    /// Fills each of tiles 1 to 15 with the colour index that equals its number.
    fn store_plain_tiles(&mut self) {
        for index in 1..16 {
            self.store(WRITE_VRAM, 32 * u32::from(index), &[0x1111 * index; 16]);
        }
    }

    fn finish_frame(&mut self) -> Vec<Vec<Colour>> {
        let frame = self.vdp.frame_count();
        while self.vdp.frame_count() == frame {
            self.wait(self.vdp.next_event_at().saturating_sub(self.now));
        }
        self.vdp.frame().rows(Area::Active).map(<[Colour]>::to_vec).collect()
    }

    /// Switches the display on, and returns the next frame that is wholly drawn after that.
    fn picture(&mut self) -> Vec<Vec<Colour>> {
        self.set(&[(1, self.vdp.registers.raw()[1] | DISPLAY_ON)]);
        self.finish_frame();
        self.finish_frame()
    }

    /// Empties the event log, and returns the events that `wanted` accepts, with their beam
    /// positions.
    fn take_events(&mut self, wanted: impl Fn(&Event) -> bool) -> Vec<(Beam, Event)> {
        let events = self.bus.events.drain(..);
        events.filter(|(_, _, event)| wanted(event)).map(|(_, beam, event)| (beam, event)).collect()
    }
}

/// Run-length encodes a row of pixels, as lengths and colours.
fn runs(row: &[Colour]) -> Vec<(usize, Colour)> {
    row.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect()
}
