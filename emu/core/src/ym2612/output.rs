//! The output stage: panning, the ladder effect, and PCM playback on channel 6.
//!
//! The chip has no digital mixer. One nine-bit DAC plays the channels in turn, for four steps each,
//! to the left pin, the right pin or both, and the analogue circuit after it averages them. Here
//! the channels are summed.

use std::array;

use serde::{Deserialize, Serialize};

use super::CHANNELS;
use super::schedule::{Block, ChangeQueue, MAX_BLOCK_SAMPLES, STEPS_PER_SAMPLE, Step};

/// The step at which each channel's turn at the DAC begins: the order is 2, 6, 4, 1, 5, 3.
pub(crate) const OUTPUT_STEPS: [Step; CHANNELS] = [12, 0, 20, 8, 16, 4];

/// The step at which the PCM sample in register `$2A` is read.
pub(crate) const DAC_STEP: Step = 7;

/// The length of a channel's turn at the DAC.
const TURN_STEPS: usize = 4;

/// The steps of a turn in which a YM3438 outputs the sample. A YM2612 does so in one.
const YM3438_OUTPUT_STEPS: i16 = 3;

/// Which FM synthesiser a console has. They compute the same samples, and differ in their DACs and
/// in their status ports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FmChip {
    /// The discrete chip of most Model 1 consoles.
    #[default]
    Ym2612,
    /// Its CMOS version, which is a part of the main chip of most Model 2 consoles. It has no ladder
    /// effect, and gives its status at every port.
    Ym3438,
}

impl FmChip {
    /// The size of the "ladder effect": a YM2612's DAC has a gap between -1 and 0, which makes quiet
    /// notes louder and coarser. Each step of a turn adds 1 with the sample's sign, even on a side
    /// that is panned off. So samples from zero upward come out 4 higher, and negative ones 3 lower.
    pub(crate) fn ladder(self) -> i16 {
        match self {
            Self::Ym2612 => TURN_STEPS as i16,
            Self::Ym3438 => 0,
        }
    }

    /// The value of an output sample when nothing plays.
    pub(crate) fn silence(self) -> i16 {
        CHANNELS as i16 * self.ladder()
    }
}

/// A block of the left and the right output.
type Mix = [[i16; MAX_BLOCK_SAMPLES]; 2];

/// The panning bits of register `$B4`, `LR-- ----`, which enable the left and right outputs.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Pan(pub u8);

impl Default for Pan {
    fn default() -> Self {
        Self(0xC0)
    }
}

impl Pan {
    fn sides(self) -> [bool; 2] {
        [self.0 & 0x80 != 0, self.0 & 0x40 != 0]
    }
}

/// One channel's path to the output.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ChannelOutput {
    pub changes: ChangeQueue<Pan>,
    pan: Pan,
    /// Samples that have been computed and not yet played.
    #[serde(rename = "waiting")]
    delayed: [i16; 2],
}

impl ChannelOutput {
    /// Delays a block of a channel's samples as the chip's pipeline does.
    ///
    /// A channel's sum is complete early in the next sample, which delays every channel by one.
    /// Channels 2, 4 and 6 have had their turn at the DAC by then, so they are delayed by two.
    pub fn delay(&mut self, channel: usize, wave: &mut [i16]) {
        for delayed in &mut self.delayed[1 - channel % 2..] {
            let Some(&last) = wave.last() else { return };
            wave.copy_within(..wave.len() - 1, 1);
            wave[0] = std::mem::replace(delayed, last);
        }
    }

    /// Adds a block of each of `waves` to both sides of `mix`, with panning and a ladder effect of
    /// the given size.
    #[inline(always)]
    pub fn mix(&mut self, block: Block, waves: &[&[i16]], ladder: i16, mix: &mut Mix) {
        let has_ladder = -i16::from(ladder != 0);
        let mut at = 0;
        while at < block.length {
            while let Some(pan) = self.changes.take_due(block, at) {
                self.pan = pan;
            }
            let end = self.changes.next_change_offset(block);
            for (side, is_on) in mix.iter_mut().zip(self.pan.sides()) {
                let mask = -i16::from(is_on);
                for wave in waves {
                    for (sum, &sample) in side[at..end].iter_mut().zip(&wave[at..end]) {
                        let sign = sample >> 15 & has_ladder;
                        let level = sample.wrapping_sub(sign) & mask;
                        *sum =
                            sum.wrapping_add(level).wrapping_add(ladder ^ sign).wrapping_sub(sign);
                    }
                }
            }
            at = end;
        }
    }
}

/// DAC mode (registers `$2A` and `$2B`): a PCM sample that the program writes is played in place of
/// channel 6.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Dac {
    pub changes: ChangeQueue<Option<i16>>,
    /// The nine-bit sample, or `None` while DAC mode is off.
    level: Option<i16>,
}

impl Dac {
    pub fn level(&self) -> Option<i16> {
        self.level
    }

    /// Overwrites channel 6's samples in `wave` wherever DAC mode is on.
    pub fn replace(&mut self, block: Block, wave: &mut [i16]) {
        let mut at = 0;
        while at < block.length {
            while let Some(level) = self.changes.take_due(block, at) {
                self.level = level;
            }
            let end = self.changes.next_change_offset(block);
            if let Some(level) = self.level {
                wave[at..end].fill(level);
            }
            at = end;
        }
    }
}

/// The "loud DAC" of test register `$2C`: the PCM sample is output in all 24 steps, panned as the
/// channel whose turn it is. On a YM2612 that is 24 times as loud as DAC mode, and on a YM3438 eight
/// times.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct LoudDac {
    /// New nine-bit samples, each with the first step of its sample in which it is output.
    changes: ChangeQueue<(Step, i16)>,
    level: i16,
}

impl LoudDac {
    /// Queues a nine-bit sample that was written at `written`.
    pub fn write(&mut self, written: Step, level: i16) {
        let step = written + 1;
        self.changes.add(step / STEPS_PER_SAMPLE, (step % STEPS_PER_SAMPLE, level));
    }

    /// Passes over a block in which the loud DAC is off.
    pub fn skip(&mut self, block: Block) {
        while let Some((_, level)) = self.changes.take_due(block, block.length - 1) {
            self.level = level;
        }
    }

    /// Adds a block to both sides of `mix`, in place of all six channels.
    #[cold]
    pub fn mix(
        &mut self,
        block: Block,
        chip: FmChip,
        is_muted: bool,
        outputs: &mut [ChannelOutput; CHANNELS],
        mix: &mut Mix,
    ) {
        let mut by_step = [[0; MAX_BLOCK_SAMPLES]; STEPS_PER_SAMPLE as usize];
        for at in 0..block.length {
            let mut hold = |from: Step, level: i16| {
                for wave in by_step.iter_mut().skip(from as usize) {
                    wave[at] = if is_muted { 0 } else { level };
                }
            };
            hold(0, self.level);
            while let Some((step, level)) = self.changes.take_due(block, at) {
                self.level = level;
                hold(step, level);
            }
        }
        for (output, step) in outputs.iter_mut().zip(OUTPUT_STEPS) {
            let turn: [&[i16]; TURN_STEPS] = array::from_fn(|n| &by_step[step as usize + n][..]);
            if chip == FmChip::Ym2612 {
                output.mix(block, &turn, 1, mix);
            } else {
                let sum =
                    |at: usize| turn.iter().fold(0_i16, |sum, wave| sum.wrapping_add(wave[at]));
                let wave: [i16; MAX_BLOCK_SAMPLES] =
                    array::from_fn(|at| sum(at) / YM3438_OUTPUT_STEPS);
                output.mix(block, &[&wave], 0, mix);
            }
        }
    }
}
