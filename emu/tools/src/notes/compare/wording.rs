//! Says what differs, in a musician's words.

use std::collections::{BTreeMap, BTreeSet};

use super::samples::{Timed, steady_pitches};
use crate::notes::score::{FRAME, Id, SLICE_VALUES, Score, Timbre, Time, Tone, cents};
use crate::notes::text::nearest_note;

/// A pitch as `A4`, or with `exactly` as `A4 +12 cents`.
fn pitch(tone: &Tone, exactly: bool) -> String {
    let name = |&pitch| match nearest_note(pitch) {
        (note, cents) if exactly && cents != 0 => format!("{note} {cents:+} cents"),
        (note, _) => note,
    };
    tone.distinct_pitches().iter().map(name).collect::<Vec<_>>().join("/")
}

pub(super) fn note(tone: &Tone) -> String {
    match tone.timbre {
        Timbre::WhiteNoise => format!("white noise at {}", pitch(tone, false)),
        Timbre::PeriodicNoise => format!("periodic noise at {}", pitch(tone, false)),
        Timbre::Buzz => "a buzz".to_owned(),
        Timbre::Square | Timbre::Instrument(_) => pitch(tone, false),
    }
}

pub(super) fn frames(span: Time) -> String {
    match (span.abs() + FRAME / 2) / FRAME {
        0 | 1 => "1 frame".to_owned(),
        count => format!("{count} frames"),
    }
}

pub(super) fn lateness(shift: Time) -> String {
    format!("{} {}", frames(shift), if shift > 0 { "late" } else { "early" })
}

/// How `played` differs from `expected`. `scores` are the expected one and the actual one.
pub(super) fn contrast(expected: &Tone, played: &Tone, scores: [&Score; 2]) -> String {
    let (wanted, heard) = (note(expected), note(played));
    if wanted != heard {
        return format!("expected {wanted}, but it plays {heard}");
    }
    if !expected.has_pitch_of(played) {
        return format!("expected {}, but it plays {}", pitch(expected, true), pitch(played, true));
    }
    match (expected.timbre, played.timbre) {
        (Timbre::Instrument(one), Timbre::Instrument(other)) if one != other => {
            format!("{wanted} has another instrument: {}", instruments([one, other], scores))
        }
        _ if expected.pan != played.pan => {
            format!("expected {wanted} panned {}, but it is panned {}", expected.pan, played.pan)
        }
        _ if expected.attenuation != played.attenuation => {
            let (one, other) = (expected.decibels(), played.decibels());
            format!("expected {wanted} at a volume of {one} dB, but it plays at {other} dB")
        }
        _ => format!("expected {wanted} to be struck again, but it is held"),
    }
}

/// The first few settings in which two instruments differ.
fn instruments(ids: [Id; 2], scores: [&Score; 2]) -> String {
    const MAX_SETTINGS: usize = 3;
    let [expected, played] = [0, 1].map(|side| {
        let words = scores[side].instruments.get(&ids[side]).map_or("", String::as_str);
        words.split(' ').filter_map(|word| word.split_once('=')).collect::<BTreeMap<_, _>>()
    });
    let names: BTreeSet<_> = expected.keys().chain(played.keys()).collect();
    let mut changes: Vec<String> = (names.into_iter())
        .map(|name| (name, [&expected, &played].map(|it| *it.get(name).unwrap_or(&"0"))))
        .filter(|(_, [one, other])| one != other)
        .map(|(name, [one, other])| {
            format!("{} is {other}, not {one}", name.replace(['.', '-'], " "))
        })
        .collect();
    if changes.len() > MAX_SETTINGS {
        let more = format!("and {} more", changes.len() - MAX_SETTINGS);
        changes.splice(MAX_SETTINGS.., [more]);
    }
    changes.join("; ")
}

/// Some slices as `0.25 s near A4 at -9 dB`: the level of the loudest, against the DAC's full scale.
pub(super) fn sample(slices: &[Timed], score: &Score) -> String {
    const FULL_SCALE_LEVEL: i32 = 54;
    let (Some(first), Some(last)) = (slices.first(), slices.last()) else {
        return "silence".to_owned();
    };
    let near = steady_pitches(slices).next().map_or(String::new(), |timed| {
        let cycles = (f64::from(timed.slice.pitch) / 48.0).exp2();
        let hertz = cycles * f64::from(timed.play.rate_hertz) / SLICE_VALUES as f64;
        format!(" near {}", nearest_note(cents(hertz)).0)
    });
    let peak = slices.iter().map(|it| i32::from(it.slice.levels[0])).max().unwrap_or(0);
    let seconds = score.seconds(last.end - first.start);
    format!("{seconds:.2} s{near} at {} dB", peak - FULL_SCALE_LEVEL)
}
