//! An operator: its registers, and the phase generator and envelope generator that they control.
//! Rendering an operator gives a phase and an attenuation for each sample, from which `channel.rs`
//! computes its output.

use serde::{Deserialize, Serialize};

use super::OperatorView;
use super::envelope::{
    Envelope, EnvelopeInputs, EnvelopeProgress, SAMPLES_PER_TICK, SILENT, SsgEg,
};
use super::lfo::{LfoDepths, LfoOutput};
use super::phase::{Frequency, PhaseGenerator};
use super::schedule::{Block, ChangeQueue, MAX_BLOCK_SAMPLES, Sample};

/// A change to an operator's settings, queued until the sample in which it takes effect.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OperatorChange {
    /// A write to one of the register rows `$30` to `$90`: the row, and the value.
    Register(u8, u8),
    Frequency(Frequency),
    #[serde(rename = "depths")]
    LfoDepths(LfoDepths),
    /// Key-on or key-off from register `$28`.
    Key(bool),
    /// Key-on or key-off from timer A, in CSM.
    TimerKey(bool),
    /// CSM has been switched on or off.
    CompositeSine(bool),
    /// Test register `$21` has begun or ceased to clear the phase counter.
    HoldPhase(bool),
    /// Test register `$21` has begun or ceased to override the envelope.
    FullEnvelope(bool),
}

/// The inputs of the sine tables for each sample of a block.
pub(crate) struct OperatorInputs {
    /// The phase, in 1,024ths of a cycle.
    pub phases: [i16; MAX_BLOCK_SAMPLES],
    /// The sum of the envelope, the total level and tremolo.
    pub attenuations: [i16; MAX_BLOCK_SAMPLES],
    /// The smallest of `attenuations`, which tells whether the operator can be heard at all.
    pub min_attenuation: i16,
    /// Whether all of `attenuations` is known to be [`SILENT`].
    all_silent: bool,
}

impl OperatorInputs {
    pub const EMPTY: Self = Self {
        phases: [0; MAX_BLOCK_SAMPLES],
        attenuations: [0; MAX_BLOCK_SAMPLES],
        min_attenuation: 0,
        all_silent: false,
    };
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Operator {
    pub changes: ChangeQueue<OperatorChange>,
    phase: PhaseGenerator,
    envelope: Envelope,
    total_level: u8,
    key_scale_attack_rate: u8,
    tremolo_decay_rate: u8,
    sustain_rate: u8,
    sustain_level_release_rate: u8,
    ssg: u8,
    depths: LfoDepths,
    key: bool,
    timer_key: bool,
    composite_sine_mode: bool,
    #[serde(default)]
    phase_held: bool,
    #[serde(default)]
    full_envelope: bool,
    /// How many samples after the reset the envelope's tick counter was last let go from zero.
    #[serde(default)]
    ticks_start: Sample,
}

impl Operator {
    /// Runs both generators over a block, applying each queued change at its sample.
    #[inline(always)]
    pub fn render(&mut self, block: Block, lfo: &LfoOutput, inputs: &mut OperatorInputs) {
        if self.is_idle(block) {
            // The buffers are reused between channels and blocks, so they may already hold silence.
            if !inputs.all_silent {
                inputs.attenuations.fill(SILENT);
            }
            (inputs.min_attenuation, inputs.all_silent) = (SILENT, true);
            self.phase.run(0..block.length, self.depths, lfo, None);
            return;
        }
        (inputs.min_attenuation, inputs.all_silent) = (SILENT, false);
        let mut at = 0;
        while at < block.length {
            while let Some(change) = self.changes.take_due(block, at) {
                self.apply(change);
            }
            let age = (block.start + at as Sample).saturating_sub(block.reset_at);
            let progress = if self.is_under_test() || age < self.ticks_start {
                self.run_envelope_under_test(age, &mut inputs.attenuations[at..=at])
            } else {
                let levels = &mut inputs.attenuations[at..self.changes.next_change_offset(block)];
                self.envelope.run(&self.controls(), age - self.ticks_start, levels)
            };
            let span = at..at + progress.samples;
            let min_attenuation =
                self.attenuate(&mut inputs.attenuations[span.clone()], &lfo.tremolo[span.clone()]);
            inputs.min_attenuation = inputs.min_attenuation.min(min_attenuation);
            at = span.end;
            self.phase.run(span.clone(), self.depths, lfo, Some(&mut inputs.phases));
            if self.phase_held {
                // The counter is cleared before the increment is added.
                self.phase.restart();
                self.phase.run(span, self.depths, lfo, None);
            }
            if progress.restarts_phase {
                self.phase.restart();
            }
        }
    }

    /// The present attenuation: the envelope plus the total level, without tremolo.
    pub fn attenuation(&self) -> i16 {
        self.envelope.level(SsgEg(self.ssg)).saturating_add(self.fixed_attenuation()).min(SILENT)
    }

    pub fn view(&self) -> OperatorView {
        OperatorView {
            keyed: self.envelope.keyed,
            stage: self.envelope.stage,
            attenuation: self.envelope.level(SsgEg(self.ssg)) as u16,
            frequency: self.phase.frequency.0,
        }
    }

    /// Whether the note has ended and nothing in this block can start another, so that a fast path
    /// may skip the envelope. A block of one sample is never idle, so that tests can force the
    /// plain path.
    fn is_idle(&self, block: Block) -> bool {
        self.envelope == Envelope::default()
            && !self.is_under_test()
            && !self.key
            && !self.timer_key
            && !SsgEg(self.ssg).enabled()
            && self.changes.next_change_offset(block) == block.length
            && block.length > 1
    }

    /// Whether a test register acts on the operator, which is then run a sample at a time.
    fn is_under_test(&self) -> bool {
        self.phase_held || self.full_envelope
    }

    /// Runs the envelope for one sample, in which the tick counter may be held at zero.
    #[cold]
    fn run_envelope_under_test(&mut self, age: Sample, level: &mut [i16]) -> EnvelopeProgress {
        if self.full_envelope {
            self.ticks_start = (age + 1).next_multiple_of(SAMPLES_PER_TICK);
        }
        let age = age.checked_sub(self.ticks_start).unwrap_or(age % SAMPLES_PER_TICK);
        let progress = self.envelope.run(&self.controls(), age, level);
        if self.full_envelope {
            level.fill(0);
        }
        progress
    }

    fn apply(&mut self, change: OperatorChange) {
        match change {
            OperatorChange::Register(0x30, value) => self.phase.detune_multiple = value,
            OperatorChange::Register(0x40, value) => self.total_level = value,
            OperatorChange::Register(0x50, value) => self.key_scale_attack_rate = value,
            OperatorChange::Register(0x60, value) => self.tremolo_decay_rate = value,
            OperatorChange::Register(0x70, value) => self.sustain_rate = value,
            OperatorChange::Register(0x80, value) => self.sustain_level_release_rate = value,
            OperatorChange::Register(_, value) => self.ssg = value,
            OperatorChange::Frequency(frequency) => self.phase.frequency = frequency,
            OperatorChange::LfoDepths(depths) => self.depths = depths,
            OperatorChange::Key(key) => self.key = key,
            OperatorChange::TimerKey(key) => self.timer_key = key,
            OperatorChange::CompositeSine(mode) => self.composite_sine_mode = mode,
            OperatorChange::HoldPhase(held) => self.phase_held = held,
            OperatorChange::FullEnvelope(full) => self.full_envelope = full,
        }
    }

    /// Decodes the registers for the envelope generator, and applies key scaling to the rates.
    fn controls(&self) -> EnvelopeInputs {
        let scaling = self.phase.frequency.key_code() >> (3 - (self.key_scale_attack_rate >> 6));
        // The release rate has only four bits, and is never zero.
        let release_rate = self.sustain_level_release_rate << 1 | 1;
        let rates =
            [self.key_scale_attack_rate, self.tremolo_decay_rate, self.sustain_rate, release_rate];
        EnvelopeInputs {
            rates: rates.map(|register| match register & 0x1F {
                0 => 0,
                rate => (2 * rate + scaling).min(63),
            }),
            // The sustain level is in steps of 3 dB, except that the last step means 93 dB.
            sustain_level: match self.sustain_level_release_rate >> 4 {
                15 => 31 << 5,
                level => i16::from(level) << 5,
            },
            ssg: SsgEg(self.ssg),
            key: self.key || self.timer_key,
            forced_bits: if self.timer_key { self.total_level() } else { 0 },
        }
    }

    /// The total level (TL), which is in steps of 0.75 dB, in the envelope's units.
    fn total_level(&self) -> i16 {
        i16::from(self.total_level & 0x7F) << 3
    }

    /// The attenuation that is added to the envelope: the total level, except in CSM, where the
    /// total level sets the envelope's starting value instead.
    fn fixed_attenuation(&self) -> i16 {
        if self.composite_sine_mode { 0 } else { self.total_level() }
    }

    /// Adds the total level and tremolo to the envelope's `levels`. Returns the smallest result.
    #[inline(always)]
    fn attenuate(&self, levels: &mut [i16], tremolo: &[i16]) -> i16 {
        let has_tremolo = self.tremolo_decay_rate & 0x80 != 0;
        let shift = if has_tremolo { self.depths.tremolo_shift() } else { LfoDepths::NO_TREMOLO };
        let fixed = self.fixed_attenuation();
        let mut min_attenuation = SILENT;
        for (level, tremolo) in levels.iter_mut().zip(tremolo) {
            *level = level.wrapping_add(fixed).wrapping_add(tremolo >> (shift & 7)).min(SILENT);
            min_attenuation = min_attenuation.min(*level);
        }
        min_attenuation
    }
}
