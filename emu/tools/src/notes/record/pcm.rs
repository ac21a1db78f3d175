//! Splits a stream of PCM values at its silences, and outlines what is between them.
//!
//! Slices are counted in values and not in time, so the Z80's speed and the pauses that DMA causes
//! do not change them. Silence is a value that stays the same, which takes in a sample's padding
//! and a driver that never stops writing.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use forthdrive_core::clock::MasterClocks;
use forthdrive_core::region::VideoStandard;

use crate::notes::score::{FRAME, Id, Pan, Play, SLICE_VALUES, Slice, Time, id_of};

/// How long a value has to stay for a silence.
const SILENCE: Time = 5 * FRAME / 2;
/// Fewer changes than this between two silences are a click, as when a driver starts.
const MIN_CHANGES: usize = 16;
/// The most values in a [`Play`]. Its slices are taken to be evenly spaced in time.
const MAX_VALUES: usize = 32 * SLICE_VALUES;

#[derive(Clone, Copy)]
pub(super) struct PcmValue {
    pub clocks: MasterClocks,
    pub time: Time,
    pub value: i8,
    pub pan: Pan,
}

type Samples = BTreeMap<Id, Vec<Slice>>;

pub(super) struct PcmWriter {
    standard: VideoStandard,
    plays: Vec<Play>,
    /// The values that are in no play yet. The first is a change.
    values: Vec<PcmValue>,
    last_value: i8,
    last_change: Time,
}

impl PcmWriter {
    pub fn new(standard: VideoStandard) -> Self {
        Self { standard, plays: Vec::new(), values: Vec::new(), last_value: 0, last_change: 0 }
    }

    pub fn add(&mut self, value: PcmValue, samples: &mut Samples) {
        if value.time - self.last_change >= SILENCE || self.values.len() == MAX_VALUES {
            self.end_play(samples);
        }
        let is_change = value.value != self.last_value;
        if is_change {
            (self.last_value, self.last_change) = (value.value, value.time);
        }
        if is_change || !self.values.is_empty() {
            self.values.push(value);
        }
    }

    pub fn finish(mut self, samples: &mut Samples) -> Vec<Play> {
        self.end_play(samples);
        self.plays
    }

    fn end_play(&mut self, samples: &mut Samples) {
        let mut values = std::mem::take(&mut self.values);
        let is_change = |pair: &[PcmValue]| pair[0].value != pair[1].value;
        if values.windows(2).filter(|pair| is_change(pair)).count() < MIN_CHANGES {
            return;
        }
        values.truncate(values.windows(2).rposition(is_change).unwrap_or(0) + 2);
        let rate_hertz = self.rate_hertz(&values);
        // Slower changes than these are a volume envelope.
        if rate_hertz < 1000 {
            return;
        }
        let slices: Vec<Slice> = values.chunks(SLICE_VALUES).map(outline).collect();
        let text: String = slices.iter().map(Slice::to_string).collect();
        let mut sample = id_of(text.as_bytes());
        while *samples.entry(sample).or_insert_with(|| slices.clone()) != slices {
            sample += 1;
        }
        let (start, end) = (values[0].time, values[values.len() - 1].time);
        self.plays.push(Play { start, end, length: values.len() as u32, rate_hertz, sample });
    }

    /// The rate is from the median time that 16 values take, which DMA's pauses do not change.
    fn rate_hertz(&self, values: &[PcmValue]) -> u32 {
        let mut spans: Vec<_> = values.windows(17).map(|it| it[16].clocks - it[0].clocks).collect();
        let middle = spans.len() / 2;
        let median = *spans.select_nth_unstable(middle).1;
        (16 * self.standard.master_clock_hertz() / median.max(1)) as u32
    }
}

fn outline(values: &[PcmValue]) -> Slice {
    let mean = values.iter().map(|it| f64::from(it.value)).sum::<f64>() / values.len() as f64;
    let wave: Vec<f64> = values.iter().map(|it| f64::from(it.value) - mean).collect();
    let whole = level(wave.iter().copied());
    let bass = level(wave.windows(8).map(|window| window.iter().sum::<f64>() / 8.0));
    let treble = level(wave.windows(2).map(|pair| pair[1] - pair[0]));
    // Below this, an amplitude of two steps, the fading tails of all samples look alike.
    let is_plain = whole < 18;
    Slice {
        levels: [whole, bass, treble],
        pitch: if is_plain { 0 } else { dominant_pitch(&wave).unwrap_or(0) },
        fingerprint: if is_plain { 0 } else { fingerprint(values) },
        pan: values[values.len() / 2].pan,
    }
}

fn level(wave: impl Iterator<Item = f64>) -> u8 {
    let power = wave.map(|value| value * value).sum::<f64>() / SLICE_VALUES as f64;
    (10.0 * (16.0 * power).log10()).round().clamp(0.0, 63.0) as u8
}

fn fingerprint(values: &[PcmValue]) -> u32 {
    let bytes: Vec<u8> = values.iter().map(|it| it.value as u8).collect();
    let varied = bytes.windows(16).filter(|window| window.iter().any(|&it| it != window[0]));
    let least = varied.map(twox_hash::XxHash3_64::oneshot).min();
    least.map_or(0, |hash| (hash as u32 & 0x3_FFFF).max(1))
}

/// Finds the peak of the spectrum, with a Hann window and Goertzel's algorithm, and places it
/// between its neighbours by a parabola.
fn dominant_pitch(wave: &[f64]) -> Option<u16> {
    const MIN_SHARE_OF_POWER: f64 = 0.7;
    let angle = |index: usize| TAU * index as f64 / SLICE_VALUES as f64;
    let wave: &[f64; SLICE_VALUES] = wave.try_into().ok()?;
    let factors: [f64; SLICE_VALUES / 2] = std::array::from_fn(|bin| 2.0 * angle(bin).cos());
    let mut states = [(0.0, 0.0); SLICE_VALUES / 2];
    for (index, value) in wave.iter().enumerate() {
        let windowed = value * (1.0 - angle(index).cos());
        for ((last, before), factor) in states.iter_mut().zip(&factors) {
            (*last, *before) = (windowed + factor * *last - *before, *last);
        }
    }
    let power = |(&(a, b), factor): (&(f64, f64), &f64)| (a * a + b * b - factor * a * b).max(1e-9);
    let powers: Vec<f64> = states.iter().zip(&factors).map(power).collect();
    let peak = (0..powers.len()).max_by(|&one, &other| powers[one].total_cmp(&powers[other]))?;
    let around: [f64; 3] = powers.get(peak.checked_sub(1)?..peak + 2)?.try_into().ok()?;
    let is_dominant = around.iter().sum::<f64>() >= MIN_SHARE_OF_POWER * powers.iter().sum::<f64>();
    let [below, at, above] = around.map(f64::ln);
    let cycles = peak as f64 + (below - above) / (2.0 * (below - 2.0 * at + above));
    (is_dominant && peak >= 2).then(|| (48.0 * cycles.log2()).round() as u16)
}
