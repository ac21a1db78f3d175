//! The programmable sound generator (PSG): Sega's version of the SN76489, which is part of the VDP
//! chip.
//!
//! # Interface
//!
//! `Psg::write` is the chip's only port, and `Psg::run_to` advances it. The output is a sum of
//! square waves, so the chip makes no samples. It reports each change of level as a time and a
//! delta, and `sound/blep.rs` turns those into band-limited samples.
//!
//! # How it works
//!
//! There are three tone channels and one noise channel. Each has a down-counter that toggles a
//! flip-flop when it expires, and a four-bit attenuator. A tone channel outputs its flip-flop. The
//! noise channel's flip-flop clocks a linear-feedback shift register (LFSR). The behaviour follows
//! Maxim's SN76489 document.
//!
//! A counter is stored as the tick at which it next expires, so the emulation goes from edge to
//! edge. Its fast paths must equal running one tick at a time, which `tests.rs` checks.
//!
//! # Limits
//!
//! A tone of 28 kHz or more is replaced by its average level.

#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::clock::{MasterClocks, Z80_CLOCK};

/// The length of a tick, which is one count of the counters, in master clocks.
pub(crate) const TICK_CLOCKS: MasterClocks = 16 * Z80_CLOCK;

/// Three tone channels and the noise channel.
pub const CHANNELS: usize = 4;

/// A channel's amplitude at full volume. Its wave alternates between zero and this level.
pub(crate) const FULL_LEVEL: i16 = VOLUMES[0];

/// The amplitude for each attenuator setting. Each step is 2 dB, and the last is silence.
const VOLUMES: [i16; 16] =
    [2100, 1668, 1325, 1052, 836, 664, 527, 419, 333, 264, 210, 167, 133, 105, 84, 0];

/// The index of the noise channel.
const NOISE: usize = 3;
/// The LFSR's value after a write to the noise register.
const NOISE_SEED: u16 = 0x8000;

/// How many shifts of the LFSR can be computed together. After this many, a bit that was fed back
/// reaches a tap.
const MAX_SHIFTS_AT_ONCE: u64 = 13;

/// A tone with this period or less is at 28 kHz or more, so only its average level passes the
/// amplifier. Programs use such a tone to play PCM samples through the attenuator.
const ULTRASONIC_PERIOD: u16 = 4;

/// The PSG. Its default is the state at power-on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Psg {
    /// The period and attenuation of each tone channel in turn, then the noise channel's control
    /// bits (`WRR`: white noise, rate) and its attenuation.
    registers: [u16; 8],
    /// The register that the last latch byte selected, and that data bytes go to.
    latched: u8,
    counters: [Counter; CHANNELS],
    #[serde(rename = "noise_shifter")]
    noise_lfsr: u16,
    /// The level last reported for each channel.
    levels: [i16; CHANNELS],
    /// How many ticks have been run.
    ticks: u64,
    /// The channel that the VDP's debug register has put under test.
    #[serde(default)]
    tested_channel: Option<u8>,
}

/// A channel's down-counter and the flip-flop that it toggles.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Counter {
    /// The tick at which the counter next expires, toggles `high` and reloads the period.
    expires_at: u64,
    high: bool,
}

impl Counter {
    /// Expires once, if that is due before tick `end`, and returns the tick.
    fn expire(&mut self, end: u64, period: u16) -> Option<u64> {
        let tick = Some(self.expires_at).filter(|&tick| tick < end)?;
        *self = Self { expires_at: tick + u64::from(period), high: !self.high };
        Some(tick)
    }

    /// A fast path that must equal calling [`Self::expire`] until it returns `None`, for when the
    /// individual edges are not needed.
    fn skip(&mut self, end: u64, period: u16) {
        let toggles = end.saturating_sub(self.expires_at).div_ceil(period.into());
        self.expires_at += toggles * u64::from(period);
        self.high ^= toggles % 2 == 1;
    }
}

/// Tracks a channel's level, and reports each change of it to a callback.
struct DeltaReporter<'a, F> {
    level: i16,
    on_delta: &'a mut F,
}

impl<F: FnMut(MasterClocks, i16)> DeltaReporter<'_, F> {
    #[inline(always)]
    fn set(&mut self, tick: u64, level: i16) {
        if level != self.level {
            (self.on_delta)(tick * TICK_CLOCKS, level.wrapping_sub(self.level));
            self.level = level;
        }
    }
}

impl Default for Psg {
    /// Unlike Texas Instruments' chip, Sega's starts silent.
    fn default() -> Self {
        Self {
            registers: [0, 15, 0, 15, 0, 15, 0, 15],
            latched: 0,
            counters: Default::default(),
            noise_lfsr: NOISE_SEED,
            levels: [0; CHANNELS],
            ticks: 0,
            tested_channel: None,
        }
    }
}

impl Psg {
    /// Writes a byte, at the time to which the chip was last run.
    ///
    /// A latch byte, `1RRR DDDD`, selects a register and sets its low four bits. A data byte, `0-DD
    /// DDDD`, sets the high six bits of a selected tone period, or the low bits of any other
    /// register.
    pub(crate) fn write(&mut self, value: u8) {
        let is_latch = value & 0x80 != 0;
        if is_latch {
            self.latched = value >> 4 & 7;
        }
        let (index, bits) = (usize::from(self.latched & 7), u16::from(value));
        let register = &mut self.registers[index];
        match index {
            0 | 2 | 4 if is_latch => *register = *register & 0x3F0 | bits & 15,
            0 | 2 | 4 => *register = (bits & 0x3F) << 4 | *register & 15,
            6 => (*register, self.noise_lfsr) = (bits & 7, NOISE_SEED),
            _ => *register = bits & 15,
        }
    }

    /// Takes bits 11 to 9 of the VDP's first debug register, `CCT`. With T set, channel CC outputs
    /// its volume as a steady level, and the others are silent. This was measured on Nuked-MD.
    pub(crate) fn write_debug_bits(&mut self, word: u16) {
        self.tested_channel = (word >> 9 & 1 != 0).then_some((word >> 10 & 3) as u8);
    }

    /// Runs up to `now`, and calls `on_delta` with the time and size of each change of the output.
    /// The calls come channel by channel, not in order of time. Bit N of `muted` silences channel
    /// N.
    #[inline(always)]
    pub(crate) fn run_to(
        &mut self,
        now: MasterClocks,
        muted: u8,
        mut on_delta: impl FnMut(MasterClocks, i16),
    ) {
        let end = now / TICK_CLOCKS;
        if end <= self.ticks {
            return;
        }
        for channel in 0..CHANNELS {
            let volume = if muted >> channel & 1 == 0 { self.volume(channel) } else { 0 };
            let mut output = DeltaReporter { level: self.levels[channel], on_delta: &mut on_delta };
            if let Some(tested) = self.tested_channel {
                output.set(self.ticks, if usize::from(tested) == channel { volume } else { 0 });
                self.run_unheard(channel, end);
            } else if channel == NOISE {
                self.run_noise(end, volume, &mut output);
            } else {
                self.run_tone(channel, end, volume, &mut output);
            }
            self.levels[channel] = output.level;
        }
        self.ticks = end;
    }

    /// The period and attenuation of each tone channel in turn, then the noise channel's control
    /// bits and attenuation.
    pub fn registers(&self) -> [u16; 8] {
        self.registers
    }

    /// A channel's amplitude after its attenuator, from 0 to 2,100.
    pub fn volume(&self, channel: usize) -> i16 {
        VOLUMES[usize::from(self.registers[2 * channel + 1] & 15)]
    }

    /// Sega's chip treats a period of 0 as 1, whereas Texas Instruments' treats it as 1,024. This
    /// was measured on Nuked-MD.
    fn tone_period(&self, channel: usize) -> u16 {
        self.registers[2 * channel].max(1)
    }

    /// Runs a channel whose wave does not reach the output.
    #[cold]
    fn run_unheard(&mut self, channel: usize, end: u64) {
        let nowhere = &mut DeltaReporter { level: 0, on_delta: &mut |_, _| {} };
        match channel {
            NOISE => self.run_noise(end, 0, nowhere),
            _ => self.run_tone(channel, end, 0, nowhere),
        }
    }

    #[inline(always)]
    fn run_tone(
        &mut self,
        channel: usize,
        end: u64,
        volume: i16,
        output: &mut DeltaReporter<impl FnMut(MasterClocks, i16)>,
    ) {
        let period = self.tone_period(channel);
        let mut counter = self.counters[channel];
        if volume == 0 || period <= ULTRASONIC_PERIOD {
            output.set(self.ticks, volume / 2);
            counter.skip(end, period);
        } else {
            output.set(self.ticks, volume * i16::from(counter.high));
            while let Some(tick) = counter.expire(end, period) {
                output.set(tick, volume * i16::from(counter.high));
            }
        }
        self.counters[channel] = counter;
    }

    /// Runs the noise channel. The LFSR shifts on each rising edge of the channel's flip-flop, and
    /// its bit 0 is the output. White noise feeds back the XOR of bits 0 and 3. "Periodic" noise
    /// feeds back only bit 0, which gives a pulse with a duty cycle of one sixteenth.
    #[inline(always)]
    fn run_noise(
        &mut self,
        end: u64,
        volume: i16,
        output: &mut DeltaReporter<impl FnMut(MasterClocks, i16)>,
    ) {
        let control = self.registers[2 * NOISE];
        let period = if control & 3 == 3 { self.tone_period(2) } else { 16 << (control & 3) };
        let second_tap = if control & 4 == 0 { 0 } else { u16::MAX };
        let (counter, mut lfsr) = (&mut self.counters[NOISE], self.noise_lfsr);
        output.set(self.ticks, volume * (lfsr & 1) as i16);
        let period_ticks = u64::from(period);
        let mut edge = counter.expires_at + period_ticks * u64::from(counter.high);
        counter.skip(end, period);
        while edge < end {
            // A fast path that does several shifts at once. The LFSR's low bits are its next
            // outputs, so the output changes wherever two neighbouring bits differ.
            let shifts = (end - edge).div_ceil(2 * period_ticks).min(MAX_SHIFTS_AT_ONCE);
            let shifted_out = (1 << shifts) - 1;
            let mut changes = if volume == 0 { 0 } else { (lfsr ^ lfsr >> 1) & shifted_out };
            while changes != 0 {
                let tick = edge + 2 * period_ticks * u64::from(changes.trailing_zeros());
                output.set(tick, volume - output.level);
                changes &= changes - 1;
            }
            lfsr = lfsr >> shifts | (lfsr ^ lfsr >> 3 & second_tap) << (16 - shifts);
            edge += 2 * period_ticks * shifts;
        }
        self.noise_lfsr = lfsr;
    }
}
