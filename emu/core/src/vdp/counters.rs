//! Vertical timing: the V counter, vblank, the borders, interlace fields, and the format of the HV
//! counter port. Horizontal timing is in `access_slots.rs`.
//!
//! The V counter has nine bits, and is zero on the first scanline of active display. A field has
//! fewer than 512 scanlines, so during vblank the counter jumps forward once, and reaches `$1FF` on
//! the scanline before the next active display. The figures are Nemesis's measurements.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::access_slots::LineTiming;
use super::registers::{Interlace, Registers, Width};
use crate::clock::MasterClocks;
use crate::region::VideoStandard;

/// The V counter on the scanline before active display. Vblank has already ended there, because the
/// VDP has to fetch the first scanline's sprites.
pub(crate) const PRE_RENDER_LINE: u16 = 0x1FF;

/// The scanlines that have two sync pulses: vertical sync, and three on each side of it.
const EQUALISING_LINES: u16 = 9;

/// The V counter values that divide up a field, in one video mode.
struct VerticalTiming {
    /// The first scanline below the bottom border.
    bottom_border_end: u16,
    /// The counter's last value before its jump, and its first value after.
    jump: (u16, u16),
    /// The first scanline of the top border.
    top_border_start: u16,
}

/// The present scanline, and the modes that are latched for a whole scanline or field.
#[derive(Clone, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(crate) struct Counters {
    standard: VideoStandard,
    /// The nine-bit V counter. Zero is the first scanline of active display.
    #[serde(rename = "vertical")]
    pub v_counter: u16,
    /// The scanline's number, which counts from the same zero but does not jump.
    pub line: u16,
    #[serde(rename = "in_vertical_blank")]
    pub in_vblank: bool,
    pub odd_field: bool,
    /// H32 or H40. This and the next follow register 12 through `Vdp::follow_width_bits`.
    pub width: Width,
    #[serde(default)]
    pub has_one_width_bit: bool,
    /// Whether this is one of the scanlines around vertical sync that have two sync pulses.
    #[serde(default)]
    pub is_equalising: bool,
    /// Whether the V counter will not increment at the end of this scanline. See `beam.rs`.
    #[serde(default)]
    pub misses_increment: bool,
    /// When an H counter that has missed its jump reaches the jump's target. See `beam.rs`.
    #[serde(default)]
    pub overrun_end: MasterClocks,
    /// The interlace mode, latched from the registers as each vblank begins.
    pub interlace: Interlace,
    /// What the HV counter port reads while register 0 enables the latch.
    pub latched: u16,
    /// The table for `width`, `has_one_width_bit` and `is_equalising`, which nearly every access
    /// to the VDP needs.
    #[serde(skip, default = "power_on_timing")]
    timing: &'static LineTiming,
}

fn power_on_timing() -> &'static LineTiming {
    LineTiming::of(Width::default(), false, true)
}

impl Serialize for Counters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

/// The derived code, and then the look-up of `timing`.
impl<'de> Deserialize<'de> for Counters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut counters = Self::deserialize(deserializer)?;
        counters.look_up_timing();
        Ok(counters)
    }
}

impl Counters {
    /// Starts just below the bottom border, where frames end, so that the first frame is as long as
    /// any other.
    pub fn new(standard: VideoStandard) -> Self {
        let mut counters = Self {
            standard,
            v_counter: 0,
            line: 0,
            in_vblank: true,
            odd_field: false,
            width: Width::default(),
            has_one_width_bit: false,
            is_equalising: true,
            misses_increment: false,
            overrun_end: 0,
            interlace: Interlace::default(),
            latched: 0,
            timing: power_on_timing(),
        };
        counters.line = counters.vertical_timing(224).bottom_border_end;
        counters.v_counter = 0x200 - (standard.lines_per_frame() - counters.line);
        counters
    }

    pub fn standard(&self) -> VideoStandard {
        self.standard
    }

    #[inline]
    fn vertical_timing(&self, height: u16) -> VerticalTiming {
        let (bottom_border_end, mut jump, top_border_start) = match (self.standard, height) {
            (VideoStandard::Ntsc, 224) => (0x0E8, (0x0EA, 0x1E5), 0x1F5),
            // With 240 lines on NTSC the counter never jumps and there is no vertical sync. A field
            // has 512 scanlines, and a television's picture rolls.
            (VideoStandard::Ntsc, _) => {
                return VerticalTiming {
                    bottom_border_end: 0x0F8,
                    jump: (PRE_RENDER_LINE, 0),
                    top_border_start: 0x1F5,
                };
            }
            (VideoStandard::Pal, 224) => (0x100, (0x102, 0x1CA), 0x1DA),
            (VideoStandard::Pal, _) => (0x108, (0x10A, 0x1D2), 0x1E2),
        };
        // Interlaced fields alternate between 262 and 263 lines, or 312 and 313.
        if self.interlace != Interlace::Off {
            jump.0 -= u16::from(self.standard == VideoStandard::Pal);
            jump.1 -= u16::from(self.odd_field);
        }
        VerticalTiming { bottom_border_end, jump, top_border_start }
    }

    /// Whether this is the scanline at which a 60 Hz field of 224 lines would have jumped towards
    /// vertical sync, and a field of 240 lines goes on without.
    #[inline]
    pub fn has_just_missed_sync(&self, registers: &Registers) -> bool {
        self.v_counter == 0x0EB
            && self.standard == VideoStandard::Ntsc
            && registers.height() == 240
            && registers.mode_5()
    }

    /// Advances to the next scanline, and enters or leaves vblank.
    #[inline]
    pub fn step(&mut self, registers: &Registers) {
        let (from, to) = self.vertical_timing(registers.height()).jump;
        self.v_counter =
            if self.v_counter == from { to } else { self.v_counter.wrapping_add(1) & 0x1FF };
        self.line = if self.v_counter == 0 { 0 } else { self.line.wrapping_add(1) };
        self.is_equalising = self.in_vblank && self.equalises(self.v_counter, registers);
        self.look_up_timing();
        if self.v_counter == registers.height() {
            self.in_vblank = true;
            self.interlace = registers.interlace();
        } else if self.v_counter == PRE_RENDER_LINE {
            self.in_vblank = false;
        }
    }

    /// Sets the V counter. Vblank begins and ends only when the counter steps to a value.
    pub fn load(&mut self, v_counter: u16, registers: &Registers) {
        let (from, to) = self.vertical_timing(registers.height()).jump;
        self.v_counter = v_counter;
        self.line = if v_counter > from && v_counter >= to {
            v_counter - (to.wrapping_sub(from + 1) & 0x1FF)
        } else {
            v_counter
        };
    }

    /// Whether the scanline with this V counter has two sync pulses.
    #[inline]
    fn equalises(&self, v_counter: u16, registers: &Registers) -> bool {
        let VerticalTiming { bottom_border_end, jump: (from, to), .. } =
            self.vertical_timing(registers.height());
        let after_jump = EQUALISING_LINES.saturating_sub(from + 1 - bottom_border_end);
        from != PRE_RENDER_LINE
            && ((bottom_border_end..=from).contains(&v_counter)
                || (to..to + after_jump).contains(&v_counter))
    }

    /// The horizontal timing of the present scanline.
    #[inline]
    pub fn timing(&self) -> &'static LineTiming {
        self.timing
    }

    #[inline]
    fn look_up_timing(&mut self) {
        self.timing = LineTiming::of(self.width, self.has_one_width_bit, self.is_equalising);
    }

    /// Gives the H counter a new width and choice of clock.
    pub fn set_width(&mut self, width: Width, has_one_width_bit: bool) {
        (self.width, self.has_one_width_bit) = (width, has_one_width_bit);
        self.look_up_timing();
    }

    /// The horizontal timing of the scanline with this V counter, if the modes do not change.
    pub fn timing_of_line(&self, v_counter: u16, registers: &Registers) -> &'static LineTiming {
        LineTiming::of(self.width, self.has_one_width_bit, self.equalises(v_counter, registers))
    }

    /// Toggles the odd field flag in the interlace modes, and otherwise clears it. The VDP does
    /// this as it raises VINT.
    pub fn change_field(&mut self) {
        self.odd_field = !self.odd_field && self.interlace != Interlace::Off;
    }

    /// Whether planes and sprites can show on this scanline.
    #[inline]
    pub fn in_active_display(&self) -> bool {
        !self.in_vblank && self.v_counter != PRE_RENDER_LINE
    }

    /// Whether this scanline is visible, as active display or as border.
    #[inline]
    pub fn on_screen(&self, registers: &Registers) -> bool {
        let VerticalTiming { bottom_border_end, top_border_start, .. } =
            self.vertical_timing(registers.height());
        !(bottom_border_end..top_border_start).contains(&self.v_counter)
    }

    /// How many scanlines from now the V counter will next have the value `v_counter`.
    pub fn lines_until(&self, v_counter: u16, registers: &Registers) -> u16 {
        let (from, to) = self.vertical_timing(registers.height()).jump;
        let distance = |from: u16, to: u16| to.wrapping_sub(from) & 0x1FF;
        let without_jump = distance(self.v_counter.wrapping_add(1), v_counter);
        let to_jump = distance(self.v_counter, from);
        1 + if without_jump < to_jump { without_jump } else { to_jump + distance(to, v_counter) }
    }

    /// The V counter `lines` scanlines from now (or ago, if negative), if the modes do not change.
    #[inline]
    pub fn v_counter_after(&self, lines: i64, registers: &Registers) -> u16 {
        if lines == 0 {
            return self.v_counter;
        }
        let (from, to) = self.vertical_timing(registers.height()).jump;
        let skipped = to.wrapping_sub(from + 1) & 0x1FF;
        let index = self.v_counter.saturating_sub(if self.v_counter > from { skipped } else { 0 });
        let index = (i64::from(index) + lines).rem_euclid(i64::from(0x200 - skipped)) as u16;
        if index > from { index + skipped } else { index }
    }

    /// Whether the H counter has the width and the clock that register 12 selects.
    #[inline]
    pub fn follows_width_bits(&self, registers: &Registers) -> bool {
        (self.width, self.has_one_width_bit) == (registers.width(), registers.has_one_width_bit())
    }

    /// Whether the HV counter can be extrapolated from the present state. It cannot after a change
    /// of height has made the V counter miss its jump, or while a change of width is under way.
    pub fn are_predictable(&self, registers: &Registers) -> bool {
        let (from, to) = self.vertical_timing(registers.height()).jump;
        self.follows_width_bits(registers) && !(from + 1..to).contains(&self.v_counter)
    }

    /// How many scanlines from now the bottom border ends, and the frame with it.
    pub fn lines_until_frame_end(&self, registers: &Registers) -> u16 {
        self.lines_until(self.vertical_timing(registers.height()).bottom_border_end, registers)
    }

    /// The row of the planes and sprites that is shown at this V counter value. Interlace mode 2
    /// has two rows for each value, and the field picks one.
    #[inline]
    pub fn picture_line(&self, v_counter: u16) -> u16 {
        match self.interlace {
            Interlace::Double => (v_counter & 0x1FF) << 1 | u16::from(self.odd_field),
            _ => v_counter & 0x1FF,
        }
    }

    /// The HV counter port's value, given all nine bits of each counter. In the interlace modes,
    /// bit 8 of the row number takes the place of bit 0.
    #[inline]
    pub fn port(&self, v_counter: u16, h_counter: u16) -> u16 {
        let line = self.picture_line(v_counter);
        let v_counter = match self.interlace {
            Interlace::Off => line,
            _ => line & !1 | line >> 8 & 1,
        };
        v_counter << 8 | h_counter >> 1
    }
}
