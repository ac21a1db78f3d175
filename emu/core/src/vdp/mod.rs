//! The video display processor (VDP), Sega's 315-5313, in the Mega Drive's own mode 5.
//!
//! # Interface
//!
//! The board owns a [`Vdp`] and passes the time, in master clocks, with every port access. An
//! access returns the time at which it completes, which is how the VDP stalls a CPU. Between
//! accesses the board calls `run_to` no later than `next_event_at`, and reads the IRQ lines with
//! `interrupt_level` (68000) and `z80_interrupt`. The VDP reaches the rest of the console only
//! through a `VdpBus`. Its output is a [`Frame`].
//!
//! A method that takes `now` acts as if the VDP had first run up to that time. A `now` that has
//! already passed counts as the VDP's present.
//!
//! # Files
//!
//! | File | Holds |
//! |---|---|
//! | `mod.rs` | the state, the main loop, and what happens at each new scanline |
//! | `ports.rs` | the data, control, status and HV counter ports; the stall on a full FIFO |
//! | `command.rs` | the code and address registers that the control port sets |
//! | `registers.rs` | the 24 registers, and a name for each of their fields |
//! | `fifo.rs` | the four-entry write FIFO |
//! | `read_buffer.rs` | the word that is prefetched for the next data port read |
//! | `port_delays.rs` | the measured delays between the ports and the access slots |
//! | `access_slots.rs` | a scanline's timing: pixel clock, H counter, hblank, access slots |
//! | `external_slots.rs` | the slot loop, which drains the FIFO and serves reads and DMA |
//! | `dma.rs` | DMA transfer, fill and copy |
//! | `dma_conflict.rs` | which writes spoil a running fill or copy, for the hazard report |
//! | `beam.rs` | the beam's position at any time; a change of width |
//! | `register_latency.rs` | where in the picture a write to each register takes effect |
//! | `debug_register.rs` | the debug (test) registers |
//! | `counters.rs` | the V counter, vblank and interlace fields |
//! | `interrupts.rs` | HINT, VINT and the Z80's interrupt |
//! | `memories.rs` | VRAM, CRAM, VSRAM and the sprite cache |
//! | `render/` | planes, sprites, priority and colour lookup |
//! | `frame.rs` | the finished picture, and its conversion to RGB |
//! | `bus.rs`, `inspect.rs` | the trait that the board implements; access for tools |
//! | `fast_path.rs` | bulk writes to VRAM: an optimisation, which a first reading can skip |
//!
//! # How it works
//!
//! A scanline ("line" in names) lasts 3,420 master clocks. It has 342 pixels in H32 mode and 420 in
//! H40 mode, of which 256 or 320 are active display. The VDP divides each scanline into *access
//! slots* of two pixels, and makes one VRAM access in each. During active display nearly all slots
//! fetch data for rendering. The 16 or 18 that remain are *external slots*, the only ones in which
//! a CPU's reads and writes, or DMA, reach memory. In vblank, or with the display disabled, every
//! slot that does not refresh VRAM is external.
//!
//! A write to the data port therefore does not reach memory at once. It enters a four-entry FIFO,
//! and leaves in later external slots. **A write to a full FIFO stalls the 68000** until a slot has
//! freed an entry: see `Vdp::write_data` in `ports.rs`. A DMA transfer feeds the same FIFO, and
//! keeps the 68000 off its bus until the last word has been read.
//!
//! The emulation catches up lazily. Slots are stepped only while an access is pending. Pixels are
//! drawn in spans, either at the end of each scanline or just before a write that would change
//! them, so raster effects in mid-line land on the right pixel. These fast paths must equal the
//! plain path, which steps every slot and draws every pixel in turn; `tests/fast_paths.rs` compares
//! the two.
//!
//! # Limits
//!
//! These are not emulated:
//!
//! - the Master System's mode 4, which shows only the backdrop here;
//! - the /HL pin and its level 2 (external) interrupt, which only light guns drive;
//! - the debug (test) registers that only a chip tester can use, and reading any of them.
//!
//! `docs/accuracy.md` lists the figures that are estimates, and `docs/sources.md` says where to
//! find each person and document that the comments name.

mod access_slots;
mod beam;
mod bus;
mod command;
mod counters;
mod debug_register;
mod dma;
mod dma_conflict;
mod external_slots;
mod fast_path;
mod fifo;
pub mod frame;
mod inspect;
mod interrupts;
mod memories;
mod port_delays;
mod ports;
mod read_buffer;
mod register_latency;
mod registers;
mod render;
mod serde_array;
#[cfg(test)]
mod tests;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use self::access_slots::LineTiming;
pub use self::bus::{Beam, DmaKind, Event, Interrupt, SpriteLimit, Target, VdpBus};
use self::command::Command;
use self::counters::Counters;
use self::dma::Dma;
use self::external_slots::StopCondition;
use self::fifo::Fifo;
pub use self::frame::Frame;
pub use self::inspect::DataPortState;
use self::interrupts::{IRQ_DELAY_CLOCKS, Interrupts};
use self::memories::Memories;
pub use self::memories::{colour_of, word_of};
pub use self::ports::Status;
use self::read_buffer::ReadBuffer;
pub use self::registers::{Interlace, Plane, Registers, Width};
pub use self::render::{
    CachedSprite, LayerPixel, LayerProbe, Layers, NametableEntry, PixelSources, SPRITE_ORIGIN,
};
use self::render::{RenderContext, Renderer};
use super::clock::MasterClocks;
use super::region::VideoStandard;

/// The VDP chip together with its VRAM.
#[derive(Clone, Serialize, Deserialize)]
pub struct Vdp {
    /// The time up to which the VDP has run. Every access slot that begins earlier is done.
    now: MasterClocks,
    /// When the present scanline began, which is when the V counter last incremented.
    line_start: MasterClocks,
    /// Whether this is the first scanline of vblank, and its VINT has not been raised yet.
    #[serde(rename = "vertical_interrupt_due")]
    vint_due: bool,
    frame_count: u64,
    /// When the last frame ended.
    #[serde(default)]
    frame_start: MasterClocks,
    registers: Registers,
    /// Which debug register a write to `$C0001C` reaches.
    selected_debug_register: u8,
    counters: Counters,
    interrupts: Interrupts,
    command: Command,
    fifo: Fifo,
    read_buffer: ReadBuffer,
    dma: Dma,
    /// Until then the access slots keep the order that they had before rendering began or ceased.
    #[serde(default)]
    slot_order_changes_at: MasterClocks,
    memories: Memories,
    renderer: Renderer,
}

impl Vdp {
    /// Creates a VDP in its power-on state, at the start of a frame.
    pub(crate) fn new(standard: VideoStandard) -> Self {
        Self {
            now: 0,
            line_start: 0,
            vint_due: false,
            frame_count: 0,
            frame_start: 0,
            registers: Registers::default(),
            selected_debug_register: 0,
            counters: Counters::new(standard),
            interrupts: Interrupts::default(),
            command: Command::default(),
            fifo: Fifo::default(),
            read_buffer: ReadBuffer::default(),
            dma: Dma::default(),
            slot_order_changes_at: 0,
            memories: Memories::default(),
            renderer: Renderer::default(),
        }
    }

    /// The time up to which the VDP has run.
    #[inline]
    pub fn now(&self) -> MasterClocks {
        self.now
    }

    /// Catches up to `now`. If no access is pending and the scanline has no event before then, only
    /// the clock has to move.
    #[inline(always)]
    pub fn run_to(&mut self, now: MasterClocks, bus: &mut impl VdpBus) {
        if now < self.next_line_event_at() && !self.has_pending_access() {
            self.now = self.now.max(now);
        } else if now > self.now {
            self.run(now, StopCondition::None, bus);
        }
    }

    /// The IRQ level on the 68000's interrupt pins as of [`now`](Self::now): 6 for VINT, 4 for
    /// HINT, or 0.
    #[inline]
    pub(crate) fn interrupt_level(&self) -> u8 {
        self.interrupts.level(self.now, &self.registers)
    }

    /// Handles the 68000's interrupt acknowledge cycle, which clears one pending IRQ.
    pub(crate) fn acknowledge_interrupt(&mut self, now: MasterClocks, bus: &mut impl VdpBus) {
        self.run_to(now, bus);
        self.interrupts.acknowledge(&self.registers);
    }

    /// The start and end of the latest pulse on the Z80's /INT pin.
    #[inline]
    pub(crate) fn z80_interrupt(&self) -> Range<MasterClocks> {
        self.interrupts.z80_pulse()
    }

    /// The time by which the board has to run the VDP again.
    ///
    /// Before that time no frame ends, no pulse to the Z80 begins and the 68000's IRQ level does
    /// not change, unless a register is written or an interrupt is acknowledged.
    pub(crate) fn next_event_at(&self) -> MasterClocks {
        let (counters, registers) = (&self.counters, &self.registers);
        if let Some(at) = self.interrupts.settles_after(self.now) {
            return at.min(self.next_line_event_at());
        }
        if self.vint_due || self.renderer.active_display_started() && !counters.on_screen(registers)
        {
            return self.next_line_event_at();
        }
        let lines = (counters.lines_until(registers.height(), registers))
            .min(counters.lines_until_frame_end(registers));
        let lines_until_hint = match counters.in_vblank {
            _ if !registers.enables(Interrupt::Horizontal) => lines,
            true => counters.lines_until(0, registers),
            false => u16::from(self.interrupts.hint_counter()) + 1,
        };
        self.start_of_line(lines).min(self.start_of_line(lines_until_hint) + IRQ_DELAY_CLOCKS)
    }

    /// How many frames are finished. A frame ends with the last scanline of the bottom border.
    #[inline]
    pub fn frame_count(&self) -> u64 {
        self.frame_count
    }

    /// The last finished frame.
    pub fn frame(&self) -> &Frame {
        self.renderer.frame()
    }

    /// The time of this scanline's next event: VINT if it is still due, or else the scanline's end.
    #[inline(always)]
    fn next_line_event_at(&self) -> MasterClocks {
        let timing = self.timing();
        self.line_start
            + u64::from(if self.vint_is_next() { timing.vint_clock() } else { timing.clocks })
    }

    /// Whether VINT comes before the end of this scanline.
    #[inline]
    fn vint_is_next(&self) -> bool {
        self.vint_due && !self.counters.misses_increment
    }

    /// The main loop. Alternates between running access slots and handling scanline events, until
    /// `limit` or until `stop_when` holds.
    fn run(&mut self, limit: MasterClocks, stop_when: StopCondition, bus: &mut impl VdpBus) {
        let first_frame = self.frame_count;
        while self.now < limit {
            let line_event_at = self.next_line_event_at();
            let stopped = self.run_slots(limit.min(line_event_at), stop_when, bus);
            if self.now >= line_event_at {
                if self.counters.misses_increment {
                    self.repeat_line();
                } else if std::mem::take(&mut self.vint_due) {
                    self.counters.change_field();
                    self.interrupts.pulse_z80(self.now);
                    self.raise(Interrupt::Vertical, bus);
                } else {
                    self.next_line(bus);
                }
            }
            if stopped || stop_when == StopCondition::BusReleased && self.frame_count != first_frame
            {
                return;
            }
        }
    }

    /// Starts the next scanline, raises HINT if its counter has expired, and reports to tools.
    fn next_line(&mut self, bus: &mut impl VdpBus) {
        let (line, was_in_vblank) = (self.counters.line, self.counters.in_vblank);
        let (sprite_limit, hint_counter_expired) = self.step_line(was_in_vblank);
        if let Some(limit) = sprite_limit {
            self.report(bus, Event::SpriteLimit { line, limit });
        }
        if hint_counter_expired {
            self.raise(Interrupt::Horizontal, bus);
        }
        if self.counters.v_counter == 0 && self.dma.running.is_some() && self.is_fetching() {
            self.report(bus, Event::DmaOverrun);
        }
        if self.counters.has_just_missed_sync(&self.registers) && self.registers.display_enabled() {
            bus.report_missed_sync(self.now, self.beam());
        }
        self.follow_width_bits(self.now);
    }

    /// Finishes rendering this scanline and advances the counters to the next. Returns the sprite
    /// limit that the finished scanline hit, if any, and whether the HINT counter has expired.
    ///
    /// This is the part of [`next_line`](Self::next_line) that does not need the bus.
    fn step_line(&mut self, was_in_vblank: bool) -> (Option<SpriteLimit>, bool) {
        let (renderer, context) = self.renderer_and_context();
        let sprite_limit = renderer.finish_line(&context);

        self.line_start = self.now;
        self.counters.step(&self.registers);
        self.vint_due = self.counters.v_counter == self.registers.height();
        if self.counters.in_vblank != was_in_vblank && self.registers.display_enabled() {
            self.delay_slot_order();
        }

        let (renderer, context) = self.renderer_and_context();
        if renderer.begin_line(&context) {
            (self.frame_count, self.frame_start) = (self.frame_count + 1, self.now);
        }
        (sprite_limit, self.interrupts.count_line(!was_in_vblank, &self.registers))
    }

    /// Makes an IRQ pending, and reports it if it is enabled.
    fn raise(&mut self, interrupt: Interrupt, bus: &mut impl VdpBus) {
        self.interrupts.raise(interrupt, self.now, &self.registers);
        if self.registers.enables(interrupt) {
            self.report(bus, Event::Interrupt(interrupt));
        }
    }

    /// Passes an event to the bus, if a tool wants events of that kind.
    #[inline]
    fn report(&self, bus: &mut impl VdpBus, event: Event) {
        let is_wanted = match event {
            Event::Write { .. } | Event::Read { .. } => bus.watches_accesses(),
            _ => bus.is_watching(),
        };
        if is_wanted {
            bus.report(self.now, self.beam(), event);
        }
    }

    #[inline]
    fn timing(&self) -> &'static LineTiming {
        self.counters.timing()
    }

    /// Master clocks since the start of the scanline.
    #[inline]
    fn line_clock(&self) -> u16 {
        (self.now - self.line_start) as u16
    }

    /// Whether rendering is using access slots: the display is enabled, and this is not vblank.
    /// Otherwise the scanline is said to be *blanked*.
    #[inline]
    fn is_fetching(&self) -> bool {
        !self.counters.in_vblank && self.registers.display_enabled()
    }

    /// Borrows the renderer mutably, together with the state that it reads.
    #[inline]
    fn renderer_and_context(&mut self) -> (&mut Renderer, RenderContext<'_>) {
        let (timing, is_fetching) = (self.timing(), self.is_fetching());
        let Self { renderer, registers, counters, memories, .. } = self;
        let debug = renderer.debug_register();
        (renderer, RenderContext { registers, counters, memories, timing, debug, is_fetching })
    }

    /// Catches sprite processing up. Call this before the overflow and collision flags are read.
    #[inline]
    fn draw_sprites_until_now(&mut self) {
        if self.is_fetching() && self.renderer.has_sprite_work() {
            let slot = self.timing().slots_before(self.line_clock());
            let (renderer, context) = self.renderer_and_context();
            renderer.draw_sprites_until(slot, &context);
        }
    }

    /// Catches the renderer's fetches up. Call this before VRAM changes, so that earlier slots
    /// see the old contents.
    #[inline]
    fn fetch_until_now(&mut self) {
        if self.is_fetching() {
            let slot = self.timing().slots_before(self.line_clock());
            let (renderer, context) = self.renderer_and_context();
            renderer.fetch_until(slot, &context);
        }
    }

    /// Catches the renderer's reads of VSRAM up, and returns the present slot. They go on in blanked
    /// scanlines too, but with full-screen scroll they leave nothing behind.
    fn read_vertical_scroll_until_now(&mut self) -> u8 {
        let slot = self.timing().slots_before(self.line_clock());
        if self.registers.vscroll_per_column() {
            let (renderer, context) = self.renderer_and_context();
            renderer.fetch_until(slot, &context);
        }
        slot
    }

    /// Catches all rendering up.
    fn draw_until_now(&mut self) {
        let pixel = self.timing().pixels_before(self.line_clock());
        let (renderer, context) = self.renderer_and_context();
        renderer.draw_until(pixel, &context);
    }
}
