//! What a run played: the notes of each channel, and an outline of each PCM sample.

use std::collections::BTreeMap;

use forthdrive_core::region::VideoStandard;
use forthdrive_core::sound::Channel;

/// A moment or a span, in hundredths of a console frame. Frame 1 begins at 100.
pub(super) type Time = i64;

/// One console frame.
pub(super) const FRAME: Time = 100;

/// A pitch, in hundredths of a semitone above C0.
pub(super) type Cents = i16;

/// The name of an instrument or a sample: 24 bits of a hash of its contents.
pub(super) type Id = u32;

/// The names of the streams of PCM: the YM2612's DAC, and the attenuators of PSG channels whose
/// tone is too high to hear.
pub(super) const STREAMS: [&str; 2] = ["dac", "psg-pcm"];

/// How many of a stream's values make a [`Slice`].
pub(super) const SLICE_VALUES: usize = 256;

/// Everything that a run played. It prints as the text of a golden, and parses from that.
#[derive(Clone, Debug, PartialEq)]
pub struct Score {
    pub(super) standard: VideoStandard,
    /// When the run ended.
    pub(super) end: Time,
    /// Under the game clock, the console frame in which each game frame ended.
    pub(super) game_frame_ends: Option<Vec<u32>>,
    /// The events of each [`Channel`], in order of time. A channel starts silent.
    pub(super) channels: [Vec<Event>; Channel::ALL.len()],
    /// What each of [`STREAMS`] played, in order of time.
    pub(super) streams: [Vec<Play>; STREAMS.len()],
    /// Each FM instrument's audible settings, as words of the form `name=value`.
    pub(super) instruments: BTreeMap<Id, String>,
    pub(super) samples: BTreeMap<Id, Vec<Slice>>,
}

/// A change in what a channel plays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Event {
    pub time: Time,
    /// A note begins. The PSG has no key, so there it is a guess: the channel gets louder, or its
    /// pitch jumps.
    pub is_attack: bool,
    /// What it plays from now on. `None` is silence, or the release of an FM note.
    pub tone: Option<Tone>,
}

/// What a channel plays at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tone {
    /// The pitch of each FM operator, before its multiple. They differ only in channel 3's special
    /// mode.
    pub pitches: [Cents; 4],
    /// In quarters of a decibel. For FM it is that of the loudest carrier.
    pub attenuation: u16,
    pub timbre: Timbre,
    pub pan: Pan,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Timbre {
    Square,
    WhiteNoise,
    PeriodicNoise,
    /// An FM instrument.
    Instrument(Id),
    /// The registers change too fast to be taken as notes.
    Buzz,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pan {
    Centre,
    Left,
    Right,
}

/// A stretch of a stream without silence. A long one is split into several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Play {
    pub start: Time,
    pub end: Time,
    /// How many values it has.
    pub length: u32,
    /// Values in a second, leaving out the pauses that DMA causes.
    pub rate_hertz: u32,
    pub sample: Id,
}

/// An outline of [`SLICE_VALUES`] values of a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slice {
    /// The power of the whole, of the bass and of the treble, in decibels above a quarter of one
    /// step of the DAC. When samples are mixed their powers add up, whatever their alignment.
    pub levels: [u8; 3],
    /// If one frequency has most of the power: 48 times the binary logarithm of its cycles in the
    /// slice. Otherwise zero.
    pub pitch: u16,
    /// The least hash of any 16 successive values (a MinHash), or zero if the slice is too plain
    /// to tell from others. The same sample mostly gives the same ones wherever it is sliced.
    pub fingerprint: u32,
    pub pan: Pan,
}

impl Tone {
    pub const BUZZ: Self = Self::new(0, 0, Timbre::Buzz);

    pub const fn new(pitch: Cents, attenuation: u16, timbre: Timbre) -> Self {
        Self { pitches: [pitch; 4], attenuation, timbre, pan: Pan::Centre }
    }

    /// One cent is allowed, since hosts may round a logarithm differently.
    pub fn has_pitch_of(&self, other: &Self) -> bool {
        self.pitches.iter().zip(other.pitches).all(|(one, other)| one.abs_diff(other) <= 1)
    }
}

impl Event {
    pub fn sounds_like(&self, other: Option<Tone>) -> bool {
        match (self.tone, other) {
            (Some(one), Some(other)) => {
                one.has_pitch_of(&other) && Tone { pitches: other.pitches, ..one } == other
            }
            (one, other) => one == other,
        }
    }
}

impl Pan {
    /// From the top two bits of the YM2612's register `$B4`. `None` is neither side.
    pub fn from_register(value: u8) -> Option<Self> {
        [None, Some(Self::Right), Some(Self::Left), Some(Self::Centre)][usize::from(value >> 6)]
    }
}

impl Score {
    pub(super) fn new(standard: VideoStandard) -> Self {
        Self {
            standard,
            end: FRAME,
            game_frame_ends: None,
            channels: Default::default(),
            streams: Default::default(),
            instruments: BTreeMap::new(),
            samples: BTreeMap::new(),
        }
    }

    /// The frame that is in progress at `time`, by the clock of the run.
    pub(super) fn frame_at(&self, time: Time) -> u64 {
        let console_frame = time.max(FRAME) / FRAME;
        self.game_frame_ends.as_ref().map_or(console_frame as u64, |ends| {
            ends.partition_point(|&end| i64::from(end) <= console_frame).max(1) as u64
        })
    }

    pub(super) fn seconds(&self, span: Time) -> f64 {
        span as f64 / FRAME as f64 / self.standard.frames_per_second()
    }
}

/// The pitch of a frequency. A frequency of zero gets a pitch far below any that can be played.
pub(super) fn cents(hertz: f64) -> Cents {
    const A4: f64 = 5700.0;
    (A4 + 1200.0 * (hertz.max(0.001) / 440.0).log2()).round() as Cents
}

pub(super) fn id_of(bytes: &[u8]) -> Id {
    twox_hash::XxHash3_64::oneshot(bytes) as Id & 0xFF_FFFF
}
