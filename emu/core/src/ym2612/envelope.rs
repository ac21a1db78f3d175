//! The envelope generator (EG), which takes an operator's attenuation through attack, decay,
//! sustain and release (ADSR).
//!
//! Attenuation has ten bits, and 64 units are 6 dB. It moves only on an EG *tick*, which is every
//! third sample; a global tick counter decides on which ticks the slower rates move. Key-on,
//! key-off, changes of stage and SSG-EG can act in any sample. The rates and the SSG-EG rules are
//! those that Nemesis measured.
//!
//! `Envelope::step` is the plain path. `fast_forward` and `Ticks` are a fast path that must equal
//! it.

use serde::{Deserialize, Serialize};

use super::schedule::Sample;

/// The maximum attenuation.
pub(crate) const SILENT: i16 = 0x3FF;

/// An envelope that reaches this attenuation jumps to [`SILENT`].
const CUT_OFF: i16 = 0x3F0;

/// The attenuation at which one cycle of an SSG-EG envelope ends. An inverted envelope is this
/// value minus the attenuation.
const SSG_END: i16 = 0x200;

/// From this rate on, the attack takes no time.
const INSTANT_RATE: u8 = 62;

pub(crate) const SAMPLES_PER_TICK: Sample = 3;

/// The tick counter has twelve bits, and skips zero when it wraps.
const MAX_TICK_COUNT: u32 = 4095;

/// The stage of an ADSR envelope.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EnvelopeStage {
    /// From key-on until the attenuation reaches zero.
    Attack,
    /// From full volume down to the sustain level.
    Decay,
    /// From the sustain level on, at the sustain (second decay) rate, until key-off.
    Sustain,
    /// After key-off, or once the envelope has fallen silent.
    #[default]
    Release,
}

/// Register `$90`, `---- EIAH`: enable, invert (attack), alternate and hold. SSG-EG gives the
/// envelope the looping shapes of Yamaha's SSG sound chips.
#[derive(Clone, Copy)]
pub(crate) struct SsgEg(pub u8);

impl SsgEg {
    pub fn enabled(self) -> bool {
        self.0 & 8 != 0
    }

    fn starts_inverted(self) -> bool {
        self.0 & 4 != 0
    }

    fn alternates(self) -> bool {
        self.0 & 2 != 0
    }

    fn holds(self) -> bool {
        self.0 & 1 != 0
    }

    /// Whether this is one of the two shapes that end by holding full volume.
    fn holds_loud(self) -> bool {
        self.enabled() && self.holds() && self.alternates() != self.starts_inverted()
    }
}

/// The operator's registers and key state, decoded for the envelope generator.
pub(crate) struct EnvelopeInputs {
    /// The effective rate of each stage, from 0 to 63, after key scaling.
    pub rates: [u8; 4],
    pub sustain_level: i16,
    pub ssg: SsgEg,
    pub key: bool,
    /// Bits that are ORed into the attenuation: the total level while timer A keys the operator on
    /// in CSM, and otherwise zero.
    pub forced_bits: i16,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Envelope {
    pub stage: EnvelopeStage,
    attenuation: i16,
    pub keyed: bool,
    /// Whether SSG-EG's alternate mode has toggled the inversion.
    flipped: bool,
}

impl Default for Envelope {
    fn default() -> Self {
        Self { stage: EnvelopeStage::Release, attenuation: SILENT, keyed: false, flipped: false }
    }
}

/// The result of [`Envelope::run`].
pub(crate) struct EnvelopeProgress {
    /// How many samples were run.
    pub samples: usize,
    /// Whether the operator's phase counter must be reset after the last of those samples.
    pub restarts_phase: bool,
}

impl Envelope {
    /// Fills `levels` with the attenuation of each sample. The first is `age` samples after the
    /// chip's reset. Stops early after a sample that resets the operator's phase.
    pub fn run(
        &mut self,
        controls: &EnvelopeInputs,
        age: Sample,
        levels: &mut [i16],
    ) -> EnvelopeProgress {
        let mut at = 0;
        while at < levels.len() {
            let before = *self;
            let count = tick_count(age + at as Sample);
            let (level, restarts_phase) = self.step(controls, count);
            levels[at] = level;
            at += 1;
            if restarts_phase {
                return EnvelopeProgress { samples: at, restarts_phase };
            }
            if count.is_none() && *self == before {
                at += self.fast_forward(controls, age + at as Sample, &mut levels[at..]);
            }
        }
        EnvelopeProgress { samples: at, restarts_phase: false }
    }

    /// The output attenuation, after any SSG-EG inversion.
    pub fn level(&self, ssg: SsgEg) -> i16 {
        let inverted = ssg.enabled() && self.keyed && self.flipped != ssg.starts_inverted();
        if inverted { SSG_END.wrapping_sub(self.attenuation) & SILENT } else { self.attenuation }
    }

    /// Runs one sample. `count` is the tick counter, if this sample has a tick. Returns the
    /// sample's output attenuation, and whether the operator's phase is reset.
    fn step(&mut self, controls: &EnvelopeInputs, count: Option<u32>) -> (i16, bool) {
        let ssg = controls.ssg;
        let shape_ended = ssg.enabled() && self.attenuation >= SSG_END;
        if shape_ended && ssg.alternates() {
            self.flipped = ssg.holds() || !self.flipped;
        }
        self.flipped &= ssg.enabled() && self.keyed;
        let level = self.level(ssg);

        let key_on_edge = controls.key && !self.keyed;
        let repeats = self.keyed && shape_ended && !ssg.holds();
        if self.keyed && !controls.key {
            // Key-off ends any SSG-EG inversion, and the release starts from the output level.
            self.attenuation = level;
        }
        self.keyed = controls.key;
        if key_on_edge || repeats {
            self.start_attack(controls, count);
        } else {
            self.follow_stage(controls, count);
        }
        self.attenuation = (self.attenuation | controls.forced_bits) & SILENT;
        (level, key_on_edge || shape_ended && !ssg.holds() && !ssg.alternates())
    }

    fn start_attack(&mut self, controls: &EnvelopeInputs, count: Option<u32>) {
        if controls.rates[EnvelopeStage::Attack as usize] >= INSTANT_RATE {
            self.attenuation = 0;
        } else if self.stage == EnvelopeStage::Attack {
            self.attack(controls, count);
        }
        self.stage = EnvelopeStage::Attack;
    }

    /// Each tick of the attack removes a fraction of the remaining attenuation, which makes the
    /// attack exponential.
    fn attack(&mut self, controls: &EnvelopeInputs, count: Option<u32>) {
        let rate = controls.rates[EnvelopeStage::Attack as usize];
        if let Some(count) = count
            && self.keyed
            && self.attenuation != 0
            && rate < INSTANT_RATE
        {
            self.attenuation += (!self.attenuation).wrapping_mul(increment(rate, count)) >> 4;
        }
    }

    /// Moves the attenuation as the present stage demands, or changes to the next stage.
    fn follow_stage(&mut self, controls: &EnvelopeInputs, count: Option<u32>) {
        let ssg = controls.ssg;
        match self.stage {
            EnvelopeStage::Attack if self.attenuation == 0 => self.stage = EnvelopeStage::Decay,
            EnvelopeStage::Attack => self.attack(controls, count),
            _ if self.attenuation >= cut_off(ssg) && !(self.keyed && ssg.holds_loud()) => {
                (self.stage, self.attenuation) = (EnvelopeStage::Release, SILENT);
            }
            // The chip tests for equality, so the decay never stops at a sustain level that it has
            // already passed.
            EnvelopeStage::Decay if self.attenuation & !15 == controls.sustain_level => {
                self.stage = EnvelopeStage::Sustain;
            }
            _ if self.attenuation >= cut_off(ssg) => {}
            stage => {
                let rate = controls.rates[stage as usize];
                self.attenuation +=
                    count.map_or(0, |count| increment(rate, count) * ssg_multiplier(ssg));
            }
        }
        if !self.keyed {
            self.stage = EnvelopeStage::Release;
        }
    }

    /// A fast path that must equal calling [`step`](Self::step) for each sample. Returns how many
    /// of `levels` it has filled.
    ///
    /// It may be called after a sample that had no tick and changed nothing, because then no other
    /// sample without a tick will change anything. It jumps from tick to tick for as long as they
    /// only add to the attenuation, and stops before any that could end the stage.
    fn fast_forward(
        &mut self,
        controls: &EnvelopeInputs,
        age: Sample,
        levels: &mut [i16],
    ) -> usize {
        let (ssg, rate) = (controls.ssg, controls.rates[self.stage as usize]);
        let at_the_end = self.stage != EnvelopeStage::Attack && self.attenuation >= cut_off(ssg);
        if rate == 0 || at_the_end {
            levels.fill(self.level(ssg));
            return levels.len();
        }
        let limit = match self.stage {
            _ if controls.forced_bits != 0 => 0,
            EnvelopeStage::Attack => 0,
            EnvelopeStage::Decay if self.attenuation < controls.sustain_level => {
                controls.sustain_level.min(cut_off(ssg))
            }
            _ => cut_off(ssg),
        };
        let mut ticks = Ticks::starting_at(age);
        let mut filled = 0;
        loop {
            let (offset, count) = ticks.next_for(rate);
            let moved = self.attenuation + increment(rate, count) * ssg_multiplier(ssg);
            let is_last = offset >= levels.len() || moved >= limit;
            let end = if is_last { offset.min(levels.len()) } else { offset + 1 };
            fill_run(&mut levels[filled..], end - filled, self.level(ssg));
            if is_last {
                return end;
            }
            (filled, self.attenuation) = (end, moved);
        }
    }
}

/// Fills at least the first `length` of `levels`, and may overwrite more. Most runs are short, and
/// one vector store is cheaper than a loop of the exact length.
#[inline]
fn fill_run(levels: &mut [i16], length: usize, level: i16) {
    match levels.first_chunk_mut::<16>() {
        Some(chunk) if length <= 16 => *chunk = [level; 16],
        _ => levels[..length].fill(level),
    }
}

fn cut_off(ssg: SsgEg) -> i16 {
    if ssg.enabled() { SSG_END } else { CUT_OFF }
}

/// SSG-EG makes every stage but the attack four times as fast.
fn ssg_multiplier(ssg: SsgEg) -> i16 {
    if ssg.enabled() { 4 } else { 1 }
}

/// The value of the tick counter, if there is a tick `age` samples after a reset.
fn tick_count(age: Sample) -> Option<u32> {
    (age % SAMPLES_PER_TICK == 1).then(|| count_of_tick(age / SAMPLES_PER_TICK))
}

fn count_of_tick(tick: u64) -> u32 {
    tick.checked_sub(1).map_or(0, |earlier| (earlier % u64::from(MAX_TICK_COUNT)) as u32 + 1)
}

/// Rates below 44 move only on ticks whose count has this many low bits clear.
fn counter_shift(rate: u8) -> u8 {
    11u8.saturating_sub(rate / 4)
}

/// How far the attenuation moves on the tick with this count. Every four steps of rate double the
/// speed, and the rates in between alternate between two increments in a fixed pattern.
#[inline]
fn increment(rate: u8, count: u32) -> i16 {
    const SLOW_PATTERNS: [u8; 4] = [0b1010_1010, 0b1011_1010, 0b1110_1110, 0b1111_1110];
    const FAST_PATTERNS: [u8; 4] = [0b0000, 0b0001, 0b0101, 0b0111];
    let fraction = usize::from(rate & 3);
    match rate {
        0 => 0,
        1..48 if count.trailing_zeros() < counter_shift(rate).into() => 0,
        1..48 => i16::from(SLOW_PATTERNS[fraction] >> (count >> counter_shift(rate) & 7) & 1),
        48..60 => 1 << (rate / 4 - 12 + (FAST_PATTERNS[fraction] >> (count & 3) & 1)),
        _ => 8,
    }
}

/// A cursor over future ticks, for [`Envelope::fast_forward`].
struct Ticks {
    /// The offset in samples of the next tick.
    offset: usize,
    count: u32,
}

impl Ticks {
    fn starting_at(age: Sample) -> Self {
        let tick = (age + 1) / 3;
        Self { offset: (tick * 3 + 1 - age) as usize, count: count_of_tick(tick) }
    }

    /// Advances past the next tick on which `rate` can move, and returns its offset and its count.
    #[inline]
    fn next_for(&mut self, rate: u8) -> (usize, u32) {
        let skipped = self.count.wrapping_neg() & ((1 << counter_shift(rate)) - 1);
        let skipped = skipped.min(MAX_TICK_COUNT - self.count);
        let (offset, count) = (self.offset + 3 * skipped as usize, self.count + skipped);
        *self =
            Self { offset: offset + 3, count: if count == MAX_TICK_COUNT { 1 } else { count + 1 } };
        (offset, count)
    }
}
