//! The ports at `$C00000`, through which the CPUs use the VDP.
//!
//! | Address | Read | Write |
//! |---|---|---|
//! | `$C00000` | data: stalls until a word has been fetched | data: stalls while the FIFO is full |
//! | `$C00004` | status register | control: a register, or one word of a command |
//! | `$C00008` | HV counter | |
//! | `$C00018`, `$C0001C` | | debug register: selection, and value |

use bitflags::bitflags;

use super::Vdp;
use super::bus::{DmaKind, Event, Interrupt, VdpBus};
use super::counters::PRE_RENDER_LINE;
use super::external_slots::StopCondition;
use super::port_delays::Delay;
use super::registers::Registers;
use crate::clock::{M68000_CLOCK, MasterClocks, NEVER};
use crate::region::VideoStandard;

bitflags! {
    /// The status register. The VDP does not drive the top six bits, which read as open bus.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Status: u16 {
        /// The console is a PAL model.
        const PAL = 1 << 0;
        /// A DMA operation has been requested and has not ended.
        const DMA_BUSY = 1 << 1;
        /// The beam is in hblank, the horizontal blanking interval.
        const HBLANK = 1 << 2;
        /// The beam is in vblank, the vertical blanking interval, or the display is disabled.
        const VBLANK = 1 << 3;
        /// This is the odd field of an interlaced frame.
        const ODD_FIELD = 1 << 4;
        /// Opaque pixels of two sprites have overlapped since the last status read.
        const SPRITE_COLLISION = 1 << 5;
        /// A scanline has hit a sprite limit since the last status read.
        const SPRITE_OVERFLOW = 1 << 6;
        /// VINT has been raised, and not yet acknowledged.
        const VINT_PENDING = 1 << 7;
        /// The FIFO holds four words, so a data port write would stall.
        const FIFO_FULL = 1 << 8;
        /// The FIFO holds no word.
        const FIFO_EMPTY = 1 << 9;
    }
}

impl Vdp {
    /// Catches up to `now`, and then waits for any DMA transfer to end, because no CPU can reach a
    /// port while the VDP holds the bus.
    #[inline(always)]
    pub(super) fn begin_access(&mut self, now: MasterClocks, bus: &mut impl VdpBus) {
        self.run_to(now, bus);
        while self.holds_bus() {
            self.run_transfer(bus);
        }
    }

    /// When an access completes that cannot do so before `at`. A stall lasts whole clocks of the
    /// 68000's bus.
    #[inline]
    fn stall_until(&self, at: MasterClocks) -> MasterClocks {
        if at <= self.now { self.now } else { at.next_multiple_of(M68000_CLOCK) }
    }

    /// Writes a word to the data port, which pushes it into the FIFO. Returns the time at which the
    /// write completes.
    ///
    /// This is where a full FIFO stalls the 68000, or the Z80. The real VDP withholds /DTACK until
    /// an external access slot has freed an entry. Here the VDP runs ahead of the CPU to that slot,
    /// and returns a time later than `now`. The board then moves the CPU's clock on to that time,
    /// so the stall becomes wait states in the CPU's bus cycle.
    #[inline]
    pub(crate) fn write_data(
        &mut self,
        now: MasterClocks,
        word: u16,
        bus: &mut impl VdpBus,
    ) -> MasterClocks {
        if !bus.watches_accesses() && self.try_write_data_fast(now, word) {
            return self.now.max(now);
        }
        self.begin_access(now, bus);
        self.command.awaits_second_word = false;
        if self.fifo.is_full() {
            // The FIFO stall: time passes until a word has drained to memory.
            self.run(NEVER, StopCondition::FifoNotFull, bus);
        }
        let accepted_at = match self.fifo.is_nearly_full() {
            true => self.stall_until(self.fifo.popped_at + self.clocks_of(Delay::POP_TO_WRITE)),
            false => self.now,
        };
        self.enqueue(accepted_at, word, false);
        accepted_at
    }

    /// Reads a word from the data port. Returns the word and the time at which the read completes:
    /// the CPU stalls until the FIFO has drained and the word has been fetched.
    ///
    /// Returns `None` if the code register holds no read code. The VDP then never fetches a word,
    /// and the CPU hangs.
    pub(crate) fn read_data(
        &mut self,
        now: MasterClocks,
        bus: &mut impl VdpBus,
    ) -> Option<(u16, MasterClocks)> {
        self.begin_access(now, bus);
        self.command.awaits_second_word = false;
        let target = self.command.code.read_target()?;
        if !self.read_buffer.is_full {
            self.run(NEVER, StopCondition::ReadBufferFull, bus);
        }
        let (address, value) = self.read_buffer.take();
        self.report(bus, Event::Read { target, address, value });
        let answered_at = self.stall_until(self.read_buffer.available_at);
        self.request_read(answered_at);
        Some((value, answered_at))
    }

    /// Writes a register, or one word of a command, to the control port. Returns the time at which
    /// the write completes. The write may start a DMA transfer, so the caller must then check
    /// [`holds_bus`](Self::holds_bus).
    pub(crate) fn write_control(
        &mut self,
        now: MasterClocks,
        word: u16,
        bus: &mut impl VdpBus,
    ) -> MasterClocks {
        self.begin_access(now, bus);
        if std::mem::take(&mut self.command.awaits_second_word) {
            self.command.set_second_word(word, self.registers.dma_enabled());
            self.wait_for_abandoned_prefetch(bus);
            self.request_read(self.now);
            self.handle_dma_command(bus);
        } else {
            self.read_buffer.discard();
            self.command.set_first_word(word);
            match word.to_be_bytes() {
                [first, value] if Self::is_register_write(word) => {
                    self.write_register(first & 31, value, bus)
                }
                _ => self.command.awaits_second_word = true,
            }
        }
        self.now
    }

    /// Stalls the second word of a command until the prefetch that the last data port read began
    /// has ended. The Nuked-MD model does so always in H40, and in H32 unless that read ended just
    /// as a slot was half over, which is not emulated.
    #[inline]
    fn wait_for_abandoned_prefetch(&mut self, bus: &mut impl VdpBus) {
        if self.read_buffer.is_abandoned {
            self.run(NEVER, StopCondition::PrefetchEnded, bus);
        }
        if self.now < self.read_buffer.available_at {
            self.run_to(self.stall_until(self.read_buffer.available_at), bus);
        }
    }

    /// Whether a control port word has the form of a register write, `10-RRRRR VVVVVVVV`. The
    /// second word of a command is never taken as one, whatever its form.
    #[inline]
    pub(crate) fn is_register_write(word: u16) -> bool {
        word >> 14 == 0b10
    }

    fn write_register(&mut self, register: u8, value: u8, bus: &mut impl VdpBus) {
        let was_fetching = self.is_fetching();
        self.set_register(register, value);
        if self.is_fetching() != was_fetching {
            self.delay_slot_order();
        }
        if register == 23 && self.registers.mode_5() {
            self.dma.withholds_dtack |= self.registers.dma_kind() == DmaKind::Transfer;
        }
        bus.report(self.now, self.beam(), Event::RegisterWrite { register, value });
    }

    /// Changes a register. `register_latency.rs` tells where in the picture that shows.
    pub(super) fn set_register(&mut self, register: u8, value: u8) {
        if !self.registers.would_change(register, value) {
            return;
        }
        if !Registers::affects_rendering(register) {
            return self.registers.set(register, value);
        }
        let (counter, level) = (self.counter(), self.interrupt_level());
        self.change_rendering_register(register, value);
        // If this write has enabled the HV latch, the latch holds the counters' present value. If
        // the latch was on already, `counter` is its old value.
        self.counters.latched = counter;
        self.interrupts.delay_change(level, self.now, &self.registers);
    }

    /// Reads the status register. `open_bus` is the word that the data bus last carried, and
    /// supplies the top six bits. The read clears the sprite overflow and collision flags, and
    /// abandons a half-written command.
    pub(crate) fn read_status(
        &mut self,
        now: MasterClocks,
        open_bus: u16,
        bus: &mut impl VdpBus,
    ) -> u16 {
        self.begin_access(now, bus);
        self.command.awaits_second_word = false;
        self.draw_sprites_until_now();
        let status = self.status();
        self.renderer.clear_sprite_flags();
        open_bus & !Status::all().bits() | status.bits()
    }

    /// The status register, without the side effects of a read. Sprite processing does not catch
    /// up, so the two sprite flags may be a scanline out of date.
    #[inline]
    pub fn status(&self) -> Status {
        let timing = self.timing();
        let blanked = self.counters.in_vblank || !self.registers.display_enabled();
        let (overflow, collision) = self.renderer.sprite_flags();
        let popped_within = |delay| self.now < self.fifo.popped_at + self.clocks_of(delay);
        let was_full = self.fifo.is_nearly_full() && popped_within(Delay::POP_TO_NOT_FULL);
        let mut status = Status::empty();
        status.set(Status::PAL, self.counters.standard() == VideoStandard::Pal);
        status.set(Status::DMA_BUSY, self.command.dma_requested || self.now < self.dma.busy_until);
        status.set(Status::HBLANK, timing.in_hblank(timing.pixel_at(self.line_clock())));
        status.set(Status::VBLANK, blanked);
        status.set(Status::ODD_FIELD, self.counters.odd_field);
        status.set(Status::SPRITE_COLLISION, collision);
        status.set(Status::SPRITE_OVERFLOW, overflow);
        status.set(Status::VINT_PENDING, self.interrupts.is_pending(Interrupt::Vertical));
        status.set(Status::FIFO_FULL, self.fifo.is_full() || was_full);
        status.set(Status::FIFO_EMPTY, self.fifo.is_empty() && !popped_within(Delay::POP_TO_EMPTY));
        status
    }

    /// The time until which the status register keeps its value, apart from the hblank flag and the
    /// two sprite flags. Idle-loop skipping uses this. It holds as long as the CPUs only read the
    /// status and the HV counter, and no interrupt is acknowledged.
    pub(crate) fn status_steady_until(&self) -> MasterClocks {
        let empty_at = self.fifo.popped_at + self.clocks_of(Delay::POP_TO_EMPTY);
        if self.has_pending_access() || self.now < empty_at.max(self.dma.busy_until) {
            return self.now;
        }
        if self.vint_due {
            return self.next_line_event_at();
        }
        let lines_until = |v_counter| self.counters.lines_until(v_counter, &self.registers);
        self.start_of_line(lines_until(self.registers.height()).min(lines_until(PRE_RENDER_LINE)))
    }

    /// Reads the HV counter port: the V counter's low eight bits in the high byte, and the H
    /// counter's top eight bits in the low byte.
    pub(crate) fn read_counter(&mut self, now: MasterClocks, bus: &mut impl VdpBus) -> u16 {
        self.begin_access(now, bus);
        self.counter()
    }

    /// The HV counter port's value at the VDP's present time.
    #[inline]
    pub fn counter(&self) -> u16 {
        self.counter_at(self.now)
    }

    /// The HV counter port's value at a nearby time, earlier or later, extrapolated in the present
    /// modes without running the VDP.
    #[inline]
    pub(crate) fn counter_at(&self, at: MasterClocks) -> u16 {
        if self.registers.latches_counters() {
            return self.counters.latched;
        }
        let (v_counter, h_counter) = self.counters_at(at);
        self.counters.port(v_counter, h_counter)
    }

    /// Whether [`counter_at`](Self::counter_at) is exact for every time up to
    /// [`next_event_at`](Self::next_event_at).
    pub(crate) fn hv_counter_is_predictable(&self) -> bool {
        self.counters.are_predictable(&self.registers)
    }
}
