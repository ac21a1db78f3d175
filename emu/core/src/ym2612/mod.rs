//! The Yamaha YM2612 (OPN2) FM synthesiser: six channels of four sine operators, two timers, and a
//! DAC mode for PCM. [`FmChip`] chooses between it and the YM3438 of later consoles.
//!
//! # Interface
//!
//! [`Ym2612::write`] and `Ym2612::read` are the chip's four ports, and take the time in master
//! clocks. [`Ym2612::render`] produces the stereo samples up to a given time, at the chip's own
//! rate. The `sound` module mixes and resamples them.
//!
//! # Files
//!
//! | File | Holds |
//! |---|---|
//! | `mod.rs` | the ports, the status and busy flag, and the render loop |
//! | `registers.rs` | the register map, and when each write takes effect |
//! | `schedule.rs` | the cycle of 24 steps, and the queues of pending register changes |
//! | `operator.rs` | one operator: its registers, which drive the next two |
//! | `phase.rs` | the phase generator: F-number, block, detune and multiple |
//! | `envelope.rs` | the ADSR envelope generator, and SSG-EG |
//! | `sine/` | the log-sine and exponent tables, which turn phase and attenuation into output |
//! | `channel.rs` | the eight algorithms, and feedback |
//! | `lfo.rs` | the LFO: tremolo (AM) and vibrato (PM) |
//! | `output.rs` | panning, the DAC's ladder effect, and PCM on channel 6 |
//! | `timers.rs` | timers A and B, and their key-on in CSM (composite sine mode) |
//! | `test_registers.rs` | registers `$21` and `$2C` |
//!
//! # How it works
//!
//! The chip has a single operator unit, which serves the 24 operators in turn. One operator's turn
//! is a *step* (an internal cycle), and 24 steps make one *sample*. A register write takes effect
//! when the operator that it concerns next has its turn.
//!
//! The emulation does not run step by step. A write only works out the first sample that it
//! affects, and queues the change with its operator or channel. Rendering happens later, in blocks
//! of up to 256 samples, and applies each change at its sample. What a program can read back (the
//! timer flags and the busy flag) is computed from the time, and never waits for rendering.
//!
//! Rendering in blocks allows several fast paths, which are marked as such. They must equal the
//! plain path, which is rendering one sample at a time; `tests` compares the two. The `ym2612`
//! suite compares every sample with Nuked-OPN2.
//!
//! # Limits
//!
//! A write that follows another too closely can make the chip lose the first; here both take effect.
//!
//! `docs/sources.md` says where to find the people and documents that the comments name.

mod channel;
mod envelope;
mod lfo;
mod operator;
mod output;
mod phase;
mod registers;
mod schedule;
mod sine;
mod status_forecast;
mod test_registers;
mod timers;

#[cfg(test)]
pub(super) mod tests;

use serde::{Deserialize, Serialize};

use self::channel::{FmChannel, OperatorBuffers};
use self::lfo::Lfo;
use self::operator::OperatorChange;
use self::output::{ChannelOutput, Dac, LoudDac};
use self::registers::FmRegisters;
use self::schedule::{Block, ChangeQueue, STEPS_PER_SAMPLE, Sample, Step};
use self::test_registers::TestBits;
use self::timers::Timers;
use super::clock::{M68000_CLOCK, MasterClocks};
use super::sound::simd;

pub use self::envelope::EnvelopeStage;
pub use self::output::FmChip;
pub(crate) use self::schedule::MAX_BLOCK_SAMPLES;
pub(crate) use self::status_forecast::StatusForecast;

/// The length of a step, which is one operator's turn, in master clocks.
pub(crate) const STEP_CLOCKS: MasterClocks = 6 * M68000_CLOCK;

/// The length of a sample in master clocks. An NTSC console makes 53,267 samples a second.
pub const SAMPLE_CLOCKS: MasterClocks = STEPS_PER_SAMPLE * STEP_CLOCKS;

/// The number of FM channels.
pub const CHANNELS: usize = 6;

/// How long the busy flag stays set after a data write.
const BUSY_STEPS: Step = 32;
/// The busy flag in the status byte.
const BUSY: u8 = 0x80;

/// The longest that written data waits in the chip's single data latch before its register takes
/// it.
const LATCH_STEPS: Step = 12;

/// The longest that a write to the key-on register waits in the latch. SGDK's XGM2 driver gives
/// about 112 of the 68000's clocks between such writes.
const KEY_LATCH_STEPS: Step = 18;
const KEY_ON_REGISTER: u16 = 0x28;

/// How long the data pins keep the last status that was read. This is an estimate: about a quarter
/// of a second.
const STATUS_DECAY_STEPS: Step = 300_000;

/// Channel 3, whose operators can each have their own frequency, and which timer A can key on.
const SPECIAL_CHANNEL: usize = 2;

/// Channel 6, which the PCM sample of register `$2A` can replace.
const DAC_CHANNEL: usize = 5;

/// The YM2612 chip. Its default is the state after a reset.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ym2612 {
    #[serde(default)]
    chip: FmChip,
    /// The register that the next data write goes to. Bit 8 is the bank.
    address: u16,
    registers: FmRegisters,
    channels: [FmChannel; CHANNELS],
    outputs: [ChannelOutput; CHANNELS],
    dac: Dac,
    #[serde(default)]
    loud_dac: LoudDac,
    #[serde(default)]
    test_changes: ChangeQueue<TestBits>,
    /// The test registers, as of the last sample rendered.
    #[serde(default)]
    test_bits: TestBits,
    lfo: Lfo,
    timers: Timers,
    /// The sample of the last reset, from which the envelope generator's clock counts.
    reset_at: Sample,
    /// How many samples have been rendered.
    rendered: Sample,
    /// The latest step that an access or rendering has reached. An earlier access counts as made
    /// then.
    latest_access: Step,
    busy_until: Step,
    key_latched_until: Step,
    /// The status last read from port 0, which the other ports return until `status_held_until`.
    held_status: u8,
    status_held_until: Step,
}

/// An operator's state, for debuggers and viewers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OperatorView {
    /// Whether the operator is keyed on.
    pub keyed: bool,
    /// The stage that its envelope is in.
    pub stage: EnvelopeStage,
    /// The envelope's attenuation, without the total level: 0 is loudest, 1023 is silent, and 64
    /// units are 6 dB.
    pub attenuation: u16,
    /// The block in bits 13 to 11, over the F-number.
    pub frequency: u16,
}

impl Ym2612 {
    /// A chip of either kind, after a reset.
    pub fn new(chip: FmChip) -> Self {
        Self { chip, ..Self::default() }
    }

    /// Which kind of chip this is.
    pub fn chip(&self) -> FmChip {
        self.chip
    }

    /// Writes to a port. Port 0 takes a register address in the first bank (channels 1 to 3), and
    /// port 2 one in the second bank. Ports 1 and 3 take the data.
    pub fn write(&mut self, now: MasterClocks, port: u8, value: u8) {
        let step = self.access(now);
        if port & 1 == 0 {
            self.address = u16::from(port & 2) << 7 | u16::from(value);
        } else {
            self.busy_until = step + 1 + BUSY_STEPS;
            if self.address == KEY_ON_REGISTER {
                self.key_latched_until = step + KEY_LATCH_STEPS;
            }
            self.write_register(step, port & 2 != 0, value);
        }
    }

    /// Reads the status, `B--- --ba`: the busy flag and the overflow flags of timers B and A.
    ///
    /// On a YM2612 only port 0 drives the data pins. The other ports return what the last read left
    /// on them, which the tempo of Hellfire's music depends on.
    pub(crate) fn read(&mut self, now: MasterClocks, port: u8) -> u8 {
        let step = self.access(now);
        if self.drives_status(port) {
            self.run_timers(step);
            self.held_status = self.timers.flags() | if step < self.busy_until { BUSY } else { 0 };
            self.status_held_until = step + STATUS_DECAY_STEPS;
        }
        if step < self.status_held_until { self.held_status } else { 0 }
    }

    /// What [`read`](Self::read) would return, without its side effects.
    #[inline]
    pub(crate) fn peek(&self, now: MasterClocks, port: u8) -> u8 {
        let step = self.latest_access.max(now / STEP_CLOCKS);
        if self.drives_status(port) {
            self.timers.flags_at(step) | if step < self.busy_until { BUSY } else { 0 }
        } else if step < self.status_held_until {
            self.held_status
        } else {
            0
        }
    }

    #[inline]
    fn drives_status(&self, port: u8) -> bool {
        port & 3 == 0 || self.chip == FmChip::Ym3438
    }

    /// The status that port 0 returns from `now` on if nothing is written, and the time until which
    /// that holds. Idle-loop skipping uses this. Returns `None` while the chip is busy or a timer
    /// flag is due.
    pub(crate) fn steady_status(&self, now: MasterClocks) -> Option<(u8, MasterClocks)> {
        let step = now / STEP_CLOCKS;
        let until = self.timers.next_flag_at().unwrap_or(Step::MAX);
        (self.busy_until.max(self.latest_access) <= step && step < until)
            .then(|| (self.timers.flags(), until.saturating_mul(STEP_CLOCKS)))
    }

    /// Whether the last data may still be in the latch, so that another write could overwrite it.
    /// This is shorter than the busy flag's time, and sound drivers that count clocks rely on the
    /// difference.
    #[inline]
    pub(crate) fn is_busy(&self, now: MasterClocks) -> bool {
        let step = now / STEP_CLOCKS;
        step + 1 + BUSY_STEPS < self.busy_until + LATCH_STEPS
            || self.address == KEY_ON_REGISTER && step < self.key_latched_until
    }

    /// Pulses the reset pin, at the time of the last sample rendered.
    pub(crate) fn reset(&mut self) {
        *self = Self {
            timers: Timers::reset_at(self.rendered),
            reset_at: self.rendered,
            rendered: self.rendered,
            latest_access: self.latest_access,
            ..Self::new(self.chip)
        };
    }

    /// Renders every sample that is complete by `now`, and passes them to `sink` in blocks, as a
    /// left and a right slice. A sample is the sum of the six channels' nine-bit outputs. Bit N of
    /// `muted` silences channel N, counted from 0.
    pub fn render(&mut self, now: MasterClocks, muted: u8, mut sink: impl FnMut(&[i16], &[i16])) {
        simd::with_avx2_if_available(
            #[inline(always)]
            || self.render_until(now / SAMPLE_CLOCKS, muted, &mut sink),
        );
    }

    /// The render loop. A block ends early where a test register, or any channel's algorithm or
    /// feedback, changes.
    #[inline(always)]
    fn render_until(&mut self, end: Sample, muted: u8, sink: &mut impl FnMut(&[i16], &[i16])) {
        if end <= self.rendered {
            return;
        }
        self.latest_access = self.latest_access.max(end * STEPS_PER_SAMPLE);
        self.run_timers(end * STEPS_PER_SAMPLE);
        let (mut operator_1_buffers, mut others) =
            ([OperatorBuffers::EMPTY; CHANNELS], [OperatorBuffers::EMPTY; 3]);
        let mut wave = [0; MAX_BLOCK_SAMPLES];
        while self.rendered < end {
            let length = (end - self.rendered).min(MAX_BLOCK_SAMPLES as Sample) as usize;
            let mut block = Block {
                start: self.rendered,
                length,
                reset_at: self.reset_at,
                test_bits: self.test_bits,
            };
            while let Some(bits) = self.test_changes.take_due(block, 0) {
                (self.test_bits, block.test_bits) = (bits, bits);
            }
            block.length = self.test_changes.next_change_offset(block);
            for channel in &mut self.channels {
                block.length = channel.start_block(block);
            }
            let (length, lfo) = (block.length, self.lfo.render(block));
            channel::render_operator_1(&mut self.channels, block, &lfo, &mut operator_1_buffers);
            let mut mix = [[0; MAX_BLOCK_SAMPLES]; 2];
            let is_loud = block.test_bits.contains(TestBits::LOUD_DAC);
            for (index, first) in operator_1_buffers.iter().enumerate() {
                self.channels[index].render(block, &lfo, first, &mut others, &mut wave);
                let wave = &mut wave[..length];
                self.outputs[index].delay(index, wave);
                if index == DAC_CHANNEL {
                    self.dac.replace(block, wave);
                }
                if muted >> index & 1 != 0 {
                    wave.fill(0);
                }
                if !is_loud {
                    self.outputs[index].mix(block, &[wave], self.chip.ladder(), &mut mix);
                }
            }
            if is_loud {
                let is_muted = muted >> DAC_CHANNEL & 1 != 0;
                self.loud_dac.mix(block, self.chip, is_muted, &mut self.outputs, &mut mix);
            } else {
                self.loud_dac.skip(block);
            }
            sink(&mix[0][..length], &mix[1][..length]);
            self.rendered += length as Sample;
        }
    }

    /// The last byte written to each register; the second bank starts at `$100`.
    pub fn registers(&self) -> &[u8; 512] {
        self.registers.raw()
    }

    /// Operators 1 to 4 of a channel (0 to 5), as of the last sample rendered.
    pub fn operators(&self, channel: usize) -> [OperatorView; 4] {
        self.channels[channel].operators.each_ref().map(operator::Operator::view)
    }

    /// The peak amplitude, up to 255, that a channel (0 to 5) can reach with its present envelopes.
    pub fn level(&self, channel: usize) -> u8 {
        let peak = match self.dac.level() {
            Some(level) if channel == DAC_CHANNEL => level.abs(),
            _ => self.channels[channel].peak(),
        };
        peak.min(255) as u8
    }

    /// Converts the time of an access to a step that never goes backwards. Both CPUs can use the
    /// chip, and one may be emulated slightly behind the other.
    fn access(&mut self, now: MasterClocks) -> Step {
        self.latest_access = self.latest_access.max(now / STEP_CLOCKS);
        self.latest_access
    }

    /// Catches the timers up to `step`, and queues the key-ons that timer A causes in CSM.
    #[inline]
    fn run_timers(&mut self, step: Step) {
        while let Some(sample) = self.timers.next_csm_key(step) {
            self.csm_key_on(sample);
        }
    }

    /// In CSM, timer A keys on all four operators of channel 3 for one sample.
    fn csm_key_on(&mut self, sample: Sample) {
        for operator in &mut self.channels[SPECIAL_CHANNEL].operators {
            operator.changes.add(sample, OperatorChange::TimerKey(true));
            operator.changes.add(sample + 1, OperatorChange::TimerKey(false));
        }
    }

    /// Queues the present frequency for each operator of a channel, after a register that affects
    /// it was stored at step `stored`.
    fn queue_frequencies(&mut self, stored: Step, channel: usize) {
        for index in 0..4 {
            let frequency = self.registers.frequency(channel, index);
            // The frequency is fetched a step ahead of the operator's turn.
            let sample =
                schedule::first_sample(stored + 1, schedule::operator_step(channel, index));
            self.channels[channel].operators[index]
                .changes
                .add(sample, OperatorChange::Frequency(frequency));
        }
    }
}
