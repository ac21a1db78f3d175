//! The VDP's side of the board: its ports, its DMA's reads, and the PSG that shares its package.
//!
//! | Offset | Read | Write |
//! |---|---|---|
//! | `$00-$03` | data | data |
//! | `$04-$07` | status | control |
//! | `$08-$0F` | H/V counter | no answer |
//! | `$10-$17` | no answer | PSG, on the lower lane |
//! | `$18-$1B` | open bus | select a debug register |
//! | `$1C-$1F` | open bus | that debug register |
//!
//! The VDP stalls the 68000 in two ways:
//!
//! - **A full FIFO.** A word for the data port goes into a four-word FIFO, which empties only in
//!   the memory slots that drawing leaves free. If the FIFO is full, [`Vdp::write_data`] runs the
//!   VDP ahead until a word has left, and returns that moment. [`SystemBus::write_vdp`] passes it
//!   on as the moment of /DTACK, and [`SystemBus::wait_for_dtack`] stalls the 68000 until then. A
//!   read of the data port waits for its word in the same way.
//! - **DMA.** A transfer from the 68000's bus takes that bus as the write that starts it ends, so
//!   [`SystemBus::stall_for_dma`] makes that write last until the transfer is done. Only if a frame
//!   ends first does the 68000 finish its instruction early, so that the frame can be returned.
//!   [`SystemBus::run_dma`] then moves its time on by the rest of the transfer.

use super::memory_map::{WORK_RAM_BYTES, WORK_RAM_START};
use super::uninitialised::UninitialisedMap;
use super::{BUS_CYCLE, RunContext, SystemBus};
use crate::cartridge::{CARTRIDGE_SPACE_BYTES, Cartridge};
use crate::clock::{IMMEDIATELY, M68000_CLOCK, MasterClocks};
use crate::fast_path;
use crate::host_port::HostPort;
use crate::m68000::{ADDRESS_MASK, Lanes};
use crate::memory::{Memory, word_at};
use crate::observer::{Event, EventContext, Interests, Origin, Processor};
use crate::vdp::{self, Beam, DmaKind, Vdp};

/// A DMA transfer's source wraps round within a block of this size, because the VDP increments only
/// the low 16 bits of its word address.
pub const DMA_BLOCK_BYTES: u32 = 128 << 10;

/// From a transfer's command to the 68000's first cycle after it, the time in which the VDP does not
/// hold the bus: the write, the grant and the release (pin traces of the Nuked-MD model).
const BUS_HANDOVER_CLOCKS: MasterClocks = 9 * M68000_CLOCK;

/// The rest of the board, as the VDP sees it.
struct BoardView<'a, 'o> {
    cartridge: &'a Cartridge,
    work_ram: &'a Memory<WORK_RAM_BYTES>,
    host_port: &'a mut HostPort,
    open_bus: u16,
    work_ram_uninitialised: &'a UninitialisedMap<WORK_RAM_BYTES>,
    writer: &'a Option<Origin>,
    v30_writer: &'a mut Option<Origin>,
    /// The number of the frame being made.
    frame: u64,
    context: &'a mut RunContext<'o>,
}

impl BoardView<'_, '_> {
    /// The first address that a transfer will read and that was never written.
    fn first_uninitialised(&self, source: u32, words: u32) -> Option<u32> {
        if source < WORK_RAM_START {
            return None;
        }
        let offset = self.work_ram_uninitialised.first_in_range(source, words as usize * 2)? as u32;
        Some(source - source % DMA_BLOCK_BYTES + (source + offset) % DMA_BLOCK_BYTES)
    }

    /// The first address that a transfer will read and that lies beyond the end of the ROM.
    fn first_past_rom(&self, source: u32, words: u32) -> Option<u32> {
        let end = (source + words * 2).min((source + 1).next_multiple_of(DMA_BLOCK_BYTES));
        if end > CARTRIDGE_SPACE_BYTES || !self.cartridge.is_past_rom(end - 2) {
            return None;
        }
        (source..end).step_by(2).find(|&address| self.cartridge.is_past_rom(address))
    }

    /// Reports an event to the observer. The late effects of a write are blamed on its writer.
    #[inline(never)]
    fn notify(&mut self, at: MasterClocks, beam: Beam, event: Event) {
        let (frame, writer, v30_writer) = (self.frame, *self.writer, *self.v30_writer);
        self.context.notify(|observer, running| {
            let origin = match event {
                Event::Vdp(vdp::Event::CramDot | vdp::Event::DmaOverrun) => {
                    writer.unwrap_or(running)
                }
                Event::Ntsc240Lines => v30_writer.unwrap_or(running),
                _ => running,
            };
            observer.event(event, &EventContext { origin, at, frame, beam })
        });
        if let Event::Vdp(vdp::Event::DmaStart { kind: DmaKind::Transfer, source, length, .. }) =
            event
            && self.context.is_observed()
        {
            if let Some(address) = self.first_uninitialised(source, length) {
                self.notify(at, beam, Event::UninitialisedDma { address });
            }
            if let Some(address) = self.first_past_rom(source, length) {
                self.notify(at, beam, Event::ReadPastRom { address });
            }
        }
    }
}

impl vdp::VdpBus for BoardView<'_, '_> {
    #[inline]
    fn dma_read(&mut self, address: u32) -> u16 {
        match address {
            ..CARTRIDGE_SPACE_BYTES => self.cartridge.read(address),
            WORK_RAM_START.. => word_at(&self.work_ram[..], address as usize % WORK_RAM_BYTES),
            _ => self.open_bus,
        }
    }

    #[inline]
    fn report(&mut self, at: MasterClocks, beam: Beam, event: vdp::Event) {
        if let vdp::Event::RegisterWrite { register: 1, value } = event {
            const V30: u8 = 1 << 3;
            let writer = self.v30_writer.unwrap_or(self.context.origin);
            *self.v30_writer = (value & V30 != 0).then_some(writer);
        }
        match event {
            // Every register write also goes to the host port, which says whether it is a break.
            vdp::Event::RegisterWrite { register, value }
                if self.host_port.write(at, register, value) =>
            {
                self.notify(at, beam, Event::Break);
            }
            _ => self.notify(at, beam, Event::Vdp(event)),
        }
    }

    fn report_missed_sync(&mut self, at: MasterClocks, beam: Beam) {
        self.notify(at, beam, Event::Ntsc240Lines);
    }

    #[inline]
    fn is_watching(&self) -> bool {
        self.context.is_observed()
    }

    #[inline]
    fn watches_accesses(&self) -> bool {
        self.context.wants(Interests::VDP_ACCESSES)
    }
}

impl SystemBus<'_, '_> {
    /// Runs `action` on the VDP. If that takes the VDP to its scheduled event, schedules its next.
    #[inline]
    fn with_vdp<T>(&mut self, action: impl FnOnce(&mut Vdp, &mut BoardView) -> T) -> T {
        let board = &mut *self.board;
        let mut view = BoardView {
            cartridge: &board.cartridge,
            work_ram: &board.work_ram,
            host_port: &mut board.host_port,
            open_bus: board.open_bus,
            work_ram_uninitialised: &board.work_ram_uninitialised,
            writer: &board.vdp_writer,
            v30_writer: &mut board.v30_writer,
            frame: board.vdp.frame_count() + 1,
            context: self.context,
        };
        let result = action(&mut board.vdp, &mut view);
        if self.board.vdp.now() >= self.board.vdp_event_at {
            self.schedule_vdp();
        }
        result
    }

    /// Asks the VDP for its next event, and schedules a catch-up for then.
    fn schedule_vdp(&mut self) {
        self.board.vdp_event_at = self.board.vdp.next_event_at();
        self.catch_up_by(self.board.vdp_event_at);
        fast_path::update_interrupt_deadline(self);
    }

    /// Brings the VDP up to the 68000's time.
    #[inline(never)]
    pub fn run_vdp(&mut self) {
        let now = self.board.now;
        self.with_vdp(|vdp, view| vdp.run_to(now, view));
    }

    /// Notes that a DMA takes the bus at `at`. The Z80 catches up after this instruction.
    fn begin_dma(&mut self, at: MasterClocks) {
        self.board.dma_span = at..at;
        self.catch_up_by(IMMEDIATELY);
        let origin = self.context.origin;
        self.board.vdp_writer = Some(origin);
        // Sega's manual requires the word that starts a DMA to come from work RAM. That holds if the
        // instruction read an operand there, or itself runs from there.
        let trigger_is_from_ram = origin.processor == Processor::M68000
            && (origin.pc == self.board.work_ram_reader_pc
                || origin.pc & ADDRESS_MASK >= WORK_RAM_START);
        if !trigger_is_from_ram {
            self.report(at, Event::DmaTriggerOutsideRam);
        }
    }

    /// Runs the transfer that the 68000's write at `at` has started, until it is done or the frame
    /// ends. Returns the time at which to answer that write, so that the 68000 has made `cycles`
    /// bus cycles, the write among them, when it has its bus again.
    fn stall_for_dma(&mut self, at: MasterClocks, cycles: u64) -> MasterClocks {
        let until = self.with_vdp(|vdp, view| vdp.run_new_transfer(view));
        self.schedule_vdp();
        self.board.dma_span.end = until;
        let stall = until - at.next_multiple_of(M68000_CLOCK);
        self.board.refresh.pause_for_dma(stall.saturating_sub(BUS_HANDOVER_CLOCKS));
        until - cycles * BUS_CYCLE
    }

    /// Stalls the 68000 for more of a transfer that an earlier frame or the Z80 started: until it is
    /// done or the frame ends. What the 68000 has done since it was last stalled is put off as well.
    pub(super) fn run_dma(&mut self) {
        let until = self.with_vdp(|vdp, view| vdp.run_transfer(view));
        let until = until.next_multiple_of(M68000_CLOCK);
        let board = &mut *self.board;
        let put_off = board.now.saturating_sub(board.dma_span.end);
        board.dma_span.end = until;
        board.now = board.now.max(until + put_off - put_off % M68000_CLOCK);
    }

    pub(super) fn acknowledge_vdp_interrupt(&mut self) {
        let now = self.board.now;
        self.with_vdp(|vdp, view| vdp.acknowledge_interrupt(now, view));
        self.schedule_vdp();
    }

    /// Reads a port, and returns the data and when the VDP answers.
    pub(super) fn read_vdp(
        &mut self,
        now: MasterClocks,
        address: u32,
    ) -> Option<(u16, MasterClocks)> {
        self.check_tmss(now);
        let open_bus = self.board.open_bus;
        let data = match address & 0x1F {
            0x00..0x04 => {
                let answer = self.with_vdp(|vdp, view| vdp.read_data(now, view));
                if answer.is_none() {
                    self.report(now, Event::VdpLockUp);
                }
                return answer;
            }
            0x04..0x08 => self.with_vdp(|vdp, view| vdp.read_status(now, open_bus, view)),
            0x08..0x10 => self.with_vdp(|vdp, view| vdp.read_counter(now, view)),
            0x10..0x18 => return self.report_no_dtack(now, address),
            _ => open_bus,
        };
        Some((data, now))
    }

    /// Writes to a port, and returns when the VDP answers.
    ///
    /// The VDP ignores the lanes, so a byte arrives as a word with that byte in both halves.
    pub(super) fn write_vdp(
        &mut self,
        now: MasterClocks,
        address: u32,
        lanes: Lanes,
        data: u16,
    ) -> Option<MasterClocks> {
        self.check_tmss(now);
        match address & 0x1F {
            0x00..0x04 => {
                self.board.vdp_writer = Some(self.context.origin);
                // This is later than `now` if the FIFO is full, and the writer stalls until then.
                let accepted_at = self.with_vdp(|vdp, view| vdp.write_data(now, data, view));
                return Some(accepted_at);
            }
            0x04..0x08 => {
                if self.context.is_observed() && self.board.vdp.dma_is_busy() {
                    self.check_unfinished_dma(now, data);
                }
                let cycles_before_dma = if self.board.vdp.withholds_dtack() { 1 } else { 2 };
                let answered_at = self.with_vdp(|vdp, view| vdp.write_control(now, data, view));
                if Vdp::is_register_write(data) {
                    self.schedule_vdp();
                }
                if self.board.vdp.holds_bus() {
                    self.begin_dma(answered_at);
                    if self.context.origin.processor == Processor::M68000 {
                        return Some(self.stall_for_dma(answered_at, cycles_before_dma));
                    }
                }
                return Some(answered_at);
            }
            0x08..0x10 => return self.report_no_dtack(now, address),
            0x10..0x18 if lanes == Lanes::Upper => {}
            0x10..0x18 => {
                // The Z80 writes to the PSG too, and its earlier writes must come first.
                self.catch_up_z80();
                self.board.sound.write_psg(now, data as u8);
            }
            0x18..0x1C => self.board.vdp.select_debug_register(data),
            _ => {
                if self.with_vdp(|vdp, view| vdp.write_debug_register(now, data, view)) {
                    self.catch_up_z80();
                    self.board.sound.write_psg_debug_bits(now, data);
                }
                self.schedule_vdp();
            }
        }
        Some(now)
    }

    /// Reports a word for the control port that will spoil a fill or a copy.
    #[cold]
    fn check_unfinished_dma(&mut self, now: MasterClocks, word: u16) {
        self.with_vdp(|vdp, view| vdp.run_to(now, view));
        if let Some((kind, remaining_bytes)) = self.board.vdp.dma_spoiled_by(word) {
            self.report(now, Event::DmaUnfinished { kind, remaining_bytes });
        }
    }

    /// Reports an access to a VDP that is still locked. A console with TMSS would hang. The
    /// emulator carries on, as the consoles before TMSS do.
    #[inline]
    fn check_tmss(&mut self, now: MasterClocks) {
        if !self.board.vdp_is_unlocked() {
            self.report(now, Event::VdpBeforeUnlock);
        }
    }
}
