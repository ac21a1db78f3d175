//! The sound mixer: the two sound chips, and the analogue path from them to the audio output.
//!
//! # Interface
//!
//! The board passes each access to the YM2612 or the PSG through [`Sound`], with its time, and
//! calls `Sound::run_to` at least once a frame. That produces 16-bit stereo samples at
//! [`SAMPLE_RATE_HERTZ`].
//!
//! # How it works
//!
//! ```text
//! YM2612 ------ samples at 53 kHz ------+
//!                                       +-- resampler -- amplifier -- 48 kHz stereo
//! PSG -- level changes -- BLEP buffer --+
//! ```
//!
//! | File | Holds |
//! |---|---|
//! | `blep.rs` | band-limited steps, which turn the PSG's edges into samples without aliasing |
//! | `resampler.rs` | the polyphase FIR filter that converts to 48 kHz |
//! | `sinc.rs` | the windowed-sinc kernels for both of those |
//! | `amplifier.rs` | the console's low-pass filter and DC blocker |
//! | `fm_filter.rs` | the further low-pass filter that a Model 2 has for FM alone |
//! | `simd.rs` | a fast path that compiles the loops a second time, for AVX2 |
//! | `write_log.rs` | a log of the writes to the chips, for tools, and a player for it |
//!
//! The chips catch up lazily. All arithmetic on samples is in integers, so the output is the same
//! on every host, however often the mixer is run.
//!
//! # Limits
//!
//! The filters are estimates: for an early Model 1 with the YM2612, and for a Model 2 with the
//! YM3438. So is the balance between FM and PSG, which is the same for both.

mod amplifier;
mod blep;
mod fm_filter;
mod resampler;
pub(super) mod simd;
mod sinc;
mod write_log;

#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::amplifier::Amplifier;
use self::blep::BlepBuffer;
use self::fm_filter::FmFilter;
use self::resampler::Resampler;
pub use self::write_log::{ChipWrite, play_writes};
use super::clock::MasterClocks;
use super::psg::{self, Psg};
use super::region::VideoStandard;
use super::ym2612::{self, FmChip, Ym2612};

/// The sample rate of the mixer's output.
pub const SAMPLE_RATE_HERTZ: u32 = 48_000;

/// How many FM samples the chips are kept behind the time given to [`Sound::run_to`]. A CPU that
/// was in the middle of an instruction then can still make a write at its exact time.
const LAG_SAMPLES: u64 = 2;

/// The factor on the YM2612's output, relative to [`psg::FULL_LEVEL`]. It gives a PSG square wave a
/// quarter of the amplitude of the loudest FM sine, which is an estimate for a Model 1.
const FM_GAIN: i16 = 16;

/// The level at which the YM2612's output overloads the mixer. Only the loud DAC reaches it.
const FM_LIMIT: i16 = i16::MAX / FM_GAIN;

/// One of the console's ten sound channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// The YM2612's channel 1.
    Fm1,
    /// The YM2612's channel 2.
    Fm2,
    /// The YM2612's channel 3.
    Fm3,
    /// The YM2612's channel 4.
    Fm4,
    /// The YM2612's channel 5.
    Fm5,
    /// The YM2612's channel 6, or the PCM sample that replaces it in DAC mode.
    Fm6,
    /// The PSG's first tone channel.
    Tone1,
    /// The PSG's second tone channel.
    Tone2,
    /// The PSG's third tone channel.
    Tone3,
    /// The PSG's noise channel.
    Noise,
}

impl Channel {
    /// Every channel, in the order of declaration.
    pub const ALL: [Self; 10] = {
        use Channel::*;
        [Fm1, Fm2, Fm3, Fm4, Fm5, Fm6, Tone1, Tone2, Tone3, Noise]
    };

    /// The channel's name in commands and viewers.
    pub fn name(self) -> &'static str {
        ["fm1", "fm2", "fm3", "fm4", "fm5", "fm6", "psg1", "psg2", "psg3", "noise"][self as usize]
    }
}

/// Both sound chips and their mixer.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sound {
    ym2612: Ym2612,
    psg: Psg,
    #[serde(rename = "psg_jumps")]
    psg_blep: BlepBuffer,
    #[serde(default)]
    fm_filters: [FmFilter; 2],
    resampler: Resampler,
    amplifiers: [Amplifier; 2],
    /// A bit for each [`Channel`] that is muted.
    #[serde(skip)]
    muted: u16,
    #[serde(skip)]
    samples: Vec<[i16; 2]>,
    /// The writes that no tool has taken yet, if one has asked for them.
    #[serde(skip)]
    write_log: Option<Vec<(MasterClocks, ChipWrite)>>,
}

impl Sound {
    pub(crate) fn new(standard: VideoStandard, fm_chip: FmChip) -> Self {
        Self {
            ym2612: Ym2612::new(fm_chip),
            psg: Psg::default(),
            psg_blep: BlepBuffer::default(),
            fm_filters: Default::default(),
            resampler: Resampler::new(standard),
            amplifiers: Default::default(),
            muted: 0,
            samples: Vec::new(),
            write_log: None,
        }
    }

    /// Catches the PSG up to `now`, and writes a byte to it.
    pub(crate) fn write_psg(&mut self, now: MasterClocks, value: u8) {
        self.log_write(now, ChipWrite::Psg(value));
        self.run_psg(now);
        self.psg.write(value);
    }

    /// Catches the PSG up to `now`, and gives it a new value of the VDP's first debug register.
    pub fn write_psg_debug_bits(&mut self, now: MasterClocks, word: u16) {
        self.run_psg(now);
        self.psg.write_debug_bits(word);
    }

    /// Writes to the YM2612. Ports 0 and 2 take a register address, and ports 1 and 3 take data.
    pub fn write_ym(&mut self, now: MasterClocks, port: u8, value: u8) {
        self.log_write(now, ChipWrite::Ym2612 { port, value });
        self.ym2612.write(now, port, value);
    }

    /// Reads the YM2612's status.
    pub(crate) fn read_ym(&mut self, now: MasterClocks, port: u8) -> u8 {
        self.ym2612.read(now, port)
    }

    /// Whether a data write to the YM2612 at `now` would follow the previous one too closely.
    #[inline]
    pub(crate) fn ym_busy(&self, now: MasterClocks) -> bool {
        self.ym2612.is_busy(now)
    }

    /// Resets the YM2612, which shares the Z80's reset line. The PSG has no reset.
    pub(crate) fn reset_ym(&mut self, now: MasterClocks) {
        self.log_write(now, ChipWrite::Ym2612Reset);
        self.run_chips(now);
        self.ym2612.reset();
    }

    /// Appends the output up to `now` to [`Self::samples`]. The YM2612 queues its writes until this
    /// is called, so call it at least once a frame.
    pub(crate) fn run_to(&mut self, now: MasterClocks) {
        self.run_chips(now.saturating_sub(LAG_SAMPLES * ym2612::SAMPLE_CLOCKS));
        let smoothing = match self.ym2612.chip() {
            FmChip::Ym2612 => amplifier::MODEL_1_SMOOTHING,
            FmChip::Ym3438 => amplifier::MODEL_2_SMOOTHING,
        };
        simd::with_avx2_if_available(
            #[inline(always)]
            || {
                let [mut left, mut right] = self.amplifiers;
                let amplify = |sample: [i16; 2]| {
                    [left.process(sample[0], smoothing), right.process(sample[1], smoothing)]
                };
                self.resampler.run_to(now, &mut self.samples, amplify);
                self.amplifiers = [left, right];
            },
        );
    }

    /// The left and right samples that have been produced since they were last cleared.
    pub(crate) fn samples(&self) -> &[[i16; 2]] {
        &self.samples
    }

    pub(crate) fn clear_samples(&mut self) {
        self.samples.clear();
    }

    /// The YM2612, for inspection.
    pub fn ym2612(&self) -> &Ym2612 {
        &self.ym2612
    }

    /// The PSG, for inspection.
    pub fn psg(&self) -> &Psg {
        &self.psg
    }

    /// A channel's loudness for a level meter, from 0 to 255 of its own range. Muting does not
    /// affect it.
    pub fn level(&self, channel: Channel) -> u8 {
        match (channel as usize).checked_sub(ym2612::CHANNELS) {
            None => self.ym2612.level(channel as usize),
            Some(index) => {
                (i32::from(self.psg.volume(index)) * 255 / i32::from(psg::FULL_LEVEL)) as u8
            }
        }
    }

    /// Mutes or unmutes a channel. The emulated program cannot detect this, and save states do not
    /// record it.
    pub fn set_muted(&mut self, channel: Channel, muted: bool) {
        self.muted = self.muted & !(1 << channel as u16) | u16::from(muted) << channel as u16;
    }

    /// Whether [`Self::set_muted`] has muted a channel.
    pub fn is_muted(&self, channel: Channel) -> bool {
        self.muted >> channel as u16 & 1 != 0
    }

    fn run_psg(&mut self, now: MasterClocks) {
        let muted = (self.muted >> ym2612::CHANNELS) as u8;
        simd::with_avx2_if_available(
            #[inline(always)]
            || {
                self.psg.run_to(
                    now,
                    muted,
                    #[inline(always)]
                    |at, delta| self.psg_blep.add(at, delta),
                )
            },
        );
    }

    /// Renders both chips up to `now` at the YM2612's rate, and feeds their mix to the resampler.
    fn run_chips(&mut self, now: MasterClocks) {
        // Round the PSG's time up to a whole tick, so that every edge within the last FM sample is
        // known.
        let whole_samples = now - now % ym2612::SAMPLE_CLOCKS;
        self.run_psg(whole_samples.next_multiple_of(psg::TICK_CLOCKS));
        let mut psg_levels = [0; ym2612::MAX_BLOCK_SAMPLES];
        let chip = self.ym2612.chip();
        let silence = chip.silence();
        let scale = |fm: &i16| fm.wrapping_sub(silence).clamp(-FM_LIMIT, FM_LIMIT) * FM_GAIN;
        self.ym2612.render(
            now,
            self.muted as u8,
            #[inline(always)]
            |left, right| {
                self.psg_blep.take_samples(&mut psg_levels[..left.len()]);
                for (side, fm) in [left, right].into_iter().enumerate() {
                    let levels = fm.iter().map(scale).zip(&psg_levels);
                    if chip == FmChip::Ym2612 {
                        self.resampler.feed(side, levels.map(|(fm, &psg)| fm.saturating_add(psg)));
                    } else {
                        let filter = &mut self.fm_filters[side];
                        let mix = levels.map(|(fm, &psg)| filter.process(fm).saturating_add(psg));
                        self.resampler.feed(side, mix);
                    }
                }
            },
        );
    }
}
