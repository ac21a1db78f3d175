//! Where the beam is at a given time, and the writes that move it.
//!
//! The H counter is the VDP's only notion of a scanline. It counts pixels, the V counter increments
//! when it reaches one value, and it jumps forward when it reaches another. Register 12 has two
//! width bits, which act at once, and programs normally set both or neither:
//!
//! | Bit 0 (RS1) chooses those values | Bit 7 (RS0) chooses the clock | Master clocks in a scanline |
//! |---|---|---|
//! | H32 | internal, 10 to a pixel | 3,420 |
//! | H40 | external (EDCLK), 8 to a pixel but slower in horizontal sync | 3,420 |
//! | H40 | internal, 8 to a pixel | 3,360 |
//! | H32 | external | 2,796 |
//!
//! After a change, the H counter carries on from its value. The emulation finds that value in the
//! new mode's table, and moves `line_start` to where a scanline of that mode would have begun. So
//! one scanline has an odd length, and scanlines do not begin at multiples of any period.
//!
//! A change near the end of a scanline can take the counter past a value that it has not met yet:
//!
//! - From H32 to H40 between `$10A` and `$127`, the V counter increments a second time, at `$14A`.
//! - From H40 to H32 between `$10A` and `$149`, the V counter misses its increment.
//! - From H40 to H32 after `$127`, the H counter misses its jump, and counts on to `$1FF`. The
//!   emulation fills that *overrun* with the access slots that come before the jump's target.
//!
//! All of this was measured on Nuked-MD; see the probe `width`.

use super::Vdp;
use super::access_slots::LineTiming;
use super::bus::Beam;
use super::register_latency::REGISTER_WRITE_CLOCKS;
use super::registers::Width;
use crate::clock::{MasterClocks, SCANLINE};

/// How many pixels before it acts the VDP compares the H counter with a value. A change of width
/// takes that long to act too.
const DECODE_PIXELS: u16 = 2;

/// The most pixels by which a value of the H counter differs in its place between the two widths,
/// if both have it on the same side of the V counter's increment.
const MAX_SHIFT_PIXELS: u16 = 14;

/// A program can keep a frame from ending, by setting the counters back again and again. A
/// television would then roll, but tools count on frames. So once a frame has lasted this long,
/// nothing sets the counters back until it has ended.
const MAX_FRAME_CLOCKS: MasterClocks = 1024 * SCANLINE;

impl Vdp {
    /// The beam's position at `now`. A future position assumes that the registers do not change.
    pub fn beam_at(&self, now: MasterClocks) -> Beam {
        let (lines, clock) = self.lines_and_clock_at(now.max(self.line_start));
        let line = match lines - i64::from(self.counters.lines_until(0, &self.registers)) {
            ..0 => self.counters.line.wrapping_add(lines as u16),
            lines => (lines % i64::from(self.counters.standard().lines_per_frame())) as u16,
        };
        Beam { line, pixel: self.timing().pixel_at(clock), clock }
    }

    #[inline]
    pub(super) fn beam(&self) -> Beam {
        let clock = self.line_clock();
        Beam { line: self.counters.line, pixel: self.timing().pixel_at(clock), clock }
    }

    /// When the scanline begins that lies `lines` after the present one, which must be at least 1.
    /// While a change of width is under way, this is the present scanline's end.
    #[inline]
    pub(super) fn start_of_line(&self, lines: u16) -> MasterClocks {
        let lines = match self.counters.follows_width_bits(&self.registers) {
            true => u64::from(lines) + u64::from(self.counters.misses_increment),
            false => 1,
        };
        self.line_start + lines * u64::from(self.timing().clocks)
    }

    /// How often the V counter increments between now and `at`, which is negative for the past, and
    /// the master clocks from the start of that scanline.
    #[inline]
    fn lines_and_clock_at(&self, at: MasterClocks) -> (i64, u16) {
        let (elapsed, length) = (at.wrapping_sub(self.line_start) as i64, self.timing().clocks);
        if (0..length.into()).contains(&elapsed) {
            return (0, elapsed as u16);
        }
        let lines = elapsed.div_euclid(length.into());
        let missed = lines > 0 && self.counters.misses_increment;
        (lines - i64::from(missed), elapsed.rem_euclid(length.into()) as u16)
    }

    /// All nine bits of the V and H counters at a nearby time, earlier or later, extrapolated in
    /// the present modes.
    #[inline]
    pub(super) fn counters_at(&self, at: MasterClocks) -> (u16, u16) {
        let (lines, clock) = self.lines_and_clock_at(at);
        let v_counter = self.counters.v_counter_after(lines, &self.registers);
        let timing = match lines {
            0 => self.timing(),
            _ => self.counters.timing_of_line(v_counter, &self.registers),
        };
        match self.counters.overrun_end.saturating_sub(at) {
            0 => (v_counter, timing.counter_at(timing.pixel_at(clock))),
            clocks => (v_counter, timing.counter_before_jump_target(clocks)),
        }
    }

    /// Makes the H counter follow a write to register 12, unless the V counter increments first.
    /// Rendering must have caught up.
    pub(super) fn change_width(&mut self) {
        let delay = REGISTER_WRITE_CLOCKS + DECODE_PIXELS * self.timing().pixel_clocks();
        if self.line_clock() + delay < self.timing().clocks {
            let at = (self.now + u64::from(delay)).min(self.next_line_event_at() - 1);
            self.follow_width_bits(at);
        }
    }

    /// Makes the H counter follow register 12's width bits from `at`, if it does not already.
    #[inline]
    pub(super) fn follow_width_bits(&mut self, at: MasterClocks) {
        if !self.counters.follows_width_bits(&self.registers) {
            let mode = (self.registers.width(), self.registers.has_one_width_bit());
            self.move_beam(at, self.counters_at(at).1, mode);
        }
    }

    /// Loads the H counter, as debug register 3 does. Rendering must have caught up.
    pub(super) fn load_h_counter(&mut self, h_counter: u16) {
        self.move_beam(self.now, h_counter, (self.counters.width, self.counters.has_one_width_bit));
    }

    /// Loads the V counter, as debug register 2 does. Rendering must have caught up.
    pub(super) fn load_v_counter(&mut self, v_counter: u16) {
        if !self.frame_is_overdue() {
            self.counters.load(v_counter, &self.registers);
        }
    }

    fn frame_is_overdue(&self) -> bool {
        self.now.saturating_sub(self.frame_start) > MAX_FRAME_CLOCKS
    }

    /// Continues from `h_counter` at the time `at`, which is now or a moment later in this
    /// scanline, with a new width and choice of clock.
    #[cold]
    fn move_beam(&mut self, at: MasterClocks, h_counter: u16, mode: (Width, bool)) {
        let (width, has_one_width_bit) = mode;
        let (old, old_clock) = (self.timing(), (at - self.line_start) as u16);
        let new = LineTiming::of(width, has_one_width_bit, self.counters.is_equalising);
        let old_pixel = old.pixel_at(old_clock);

        let (mut pixel, mut overrun_pixels) = new.locate_counter(h_counter);
        if pixel < old_pixel.saturating_sub(MAX_SHIFT_PIXELS) as i16 && self.frame_is_overdue() {
            (pixel, overrun_pixels) = (new.pixels as i16 - 1, 0);
        }
        let misses_increment = pixel < 0;
        let pixel = pixel.rem_euclid(new.pixels as i16) as u16;
        let is_jump = pixel.abs_diff(old_pixel) > MAX_SHIFT_PIXELS
            || misses_increment != self.counters.misses_increment;
        if is_jump {
            let (renderer, context) = self.renderer_and_context();
            renderer.abandon_row(&context);
        }

        let into_pixel = old_clock - old.pixel_start(old_pixel);
        let clock = (new.pixel_start(pixel) + into_pixel).min(new.pixel_start(pixel + 1) - 1);
        self.line_start = at.saturating_sub(clock.into()).min(self.now);
        self.counters.set_width(width, has_one_width_bit);
        self.counters.misses_increment = misses_increment;
        self.counters.overrun_end = match overrun_pixels {
            0 => 0,
            _ => {
                self.line_start
                    + u64::from(new.pixel_start(pixel) + overrun_pixels * new.pixel_clocks())
            }
        };

        // VINT is raised if the H counter has still to become 1 on the first scanline of vblank.
        if is_jump {
            self.vint_due = self.counters.v_counter == self.registers.height()
                && self.counters.in_vblank
                && (misses_increment || clock < new.vint_clock());
        }
        // Rounding must not leave the scanline's next event in the past.
        self.line_start += (self.now + 1).saturating_sub(self.next_line_event_at());
        self.move_renderer();
    }

    /// Ends a scanline whose increment of the V counter is missed, and runs that scanline again.
    #[cold]
    pub(super) fn repeat_line(&mut self) {
        // The slots up to here have passed, and the sprites keep what they fetched in them.
        let (renderer, context) = self.renderer_and_context();
        renderer.fetch_until(context.timing.slots, &context);
        renderer.abandon_row(&context);
        (self.line_start, self.counters.misses_increment) = (self.now, false);
        self.move_renderer();
        self.follow_width_bits(self.now);
    }

    fn move_renderer(&mut self) {
        let pixel = self.timing().pixels_before(self.line_clock());
        let (renderer, context) = self.renderer_and_context();
        renderer.move_to(pixel, &context);
    }
}
