//! From two scores to their differences.
//!
//! | File | Holds |
//! |---|---|
//! | `shifts.rs` | how far a sound may move, by the clocks of the two runs |
//! | `slips.rs` | how far a song has moved because its driver lost frames |
//! | `align.rs` | the pairing of each channel's events |
//! | `side.rs`, `fades.rs`, `stops.rs` | the harmless reasons for an event to have no pair |
//! | `samples.rs` | the comparison of PCM |
//! | `wording.rs` | the words of a difference |
//!
//! Every check looks for what one run has and the other lacks, and is made from both sides.

mod align;
mod fades;
mod samples;
mod shifts;
mod side;
mod slips;
mod stops;
mod wording;

use std::fmt::{self, Display, Formatter};

use forthdrive_core::sound::Channel;

use self::samples::{Fault, StreamSide, timeline};

use self::side::{Side, part};
use super::score::{Event, FRAME, STREAMS, Score, Time};

/// How far a note may be from its time: a frame, and a tick of a driver that ticks twice a frame.
const TOLERANCE: Time = 160;
/// How far away a note is looked for, to say that it is late or early rather than missing.
const SEARCH: Time = 60 * FRAME;
/// How many differences are reported for one channel.
const MAX_PER_CHANNEL: usize = 3;
/// How many of a channel's unexplained events are looked at to word those.
const MAX_EVENTS: usize = 256;

/// Something that one run plays and the other does not.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    /// The channel's name, such as `fm2`, `noise` or `dac`.
    pub channel: &'static str,
    /// When it is, by the clock of the run.
    pub frame: u64,
    /// When it is, from the start of the actual run.
    pub seconds: f64,
    /// What was expected and what was played, as a clause in lower case.
    pub description: String,
}

impl Display for Difference {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} at frame {}: {}", self.channel, self.frame, self.description)
    }
}

/// The first few differences of each channel, in order of time. There are none if `actual` sounds
/// like `expected`.
pub fn compare(expected: &Score, actual: &Score) -> Vec<Difference> {
    let wanted = Side::new(expected, actual);
    let played = wanted.swapped();
    let notes = Channel::ALL.map(|it| (it.name(), note_differences(&wanted, &played, it as usize)));
    let samples =
        (0..).zip(STREAMS).map(|(it, name)| (name, sample_differences(&wanted, &played, it)));
    let mut differences = Vec::new();
    for (channel, mut found) in notes.into_iter().chain(samples) {
        found.sort_by_key(|&(time, _)| time);
        differences.extend(found.into_iter().take(MAX_PER_CHANNEL).map(|(time, description)| {
            let seconds = actual.seconds(time - FRAME);
            Difference { channel, frame: actual.frame_at(time), seconds, description }
        }));
    }
    differences.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    differences
}

impl Score {
    /// Takes over the times of `old` for the events that have barely moved, so that a golden that
    /// is recorded again differs only where the sound does.
    pub fn keep_times_of(&mut self, old: &Self) {
        const BARELY: Time = 10;
        let pairs = Side::new(self, old).pairs;
        for (events, pairs) in self.channels.iter_mut().zip(pairs) {
            for pair in pairs.into_iter().filter(|pair| pair.shift.abs() <= BARELY) {
                let (index, time) = (pair.ours, pair.time + pair.shift);
                let is_in_order = events[..index].last().is_none_or(|it| it.time <= time)
                    && events.get(index + 1).is_none_or(|it| time <= it.time);
                if is_in_order {
                    events[index].time = time;
                }
            }
        }
    }
}

/// The first unexplained event of each note, with its index.
fn faulty_notes(side: &Side, other: &Side, channel: usize) -> Vec<(usize, Event)> {
    let events = &side.ours.channels[channel];
    let mut indices: Vec<usize> = side.unexplained(other, channel).take(MAX_EVENTS).collect();
    indices.dedup_by(|later, first| events[*first + 1..=*later].iter().all(|it| !it.is_attack));
    indices.into_iter().map(|index| (index, events[index])).collect()
}

/// Each difference of a channel, with its time in the actual run.
fn note_differences(wanted: &Side, played: &Side, channel: usize) -> Vec<(Time, String)> {
    let scores = [wanted.ours, played.ours];
    let [expected, actual] = scores.map(|score| part(score, channel));
    let mut extras = faulty_notes(played, wanted, channel);
    let mut found = Vec::new();
    for (index, event) in faulty_notes(wanted, played, channel) {
        let window = wanted.shifts.window(event.time, TOLERANCE);
        let earlier =
            wanted.pairs[channel].iter().rfind(|pair| pair.ours < index && pair.is_attack);
        let in_step = earlier.filter(|pair| event.time - pair.time < SEARCH).map(|pair| pair.shift);
        let due = event.time + in_step.unwrap_or(wanted.shifts.of_game(event.time));
        let mut take_nearest = |is_fit: &dyn Fn(&Event) -> bool| {
            let fits = (0..extras.len()).filter(|&it| is_fit(&extras[it].1));
            let nearest = fits.min_by_key(|&it| (extras[it].1.time - due).abs());
            nearest.map(|it| extras.remove(it).1)
        };
        let instead = take_nearest(&|it| {
            window.contains(&it.time) && (it.time - due).abs() <= 2 * TOLERANCE && it.tone.is_some()
        });
        let is_moved = |it: &Event| event.sounds_like(it.tone) && (it.time - due).abs() < SEARCH;
        let moved = if instead.is_none() { take_nearest(&is_moved) } else { None };
        let sounding = actual.tones(due, due + FRAME / 2).last().flatten();
        let before = index.checked_sub(1).and_then(|it| expected.events[it].tone);
        let description = match (event.tone, moved, instead.and_then(|it| it.tone).or(sounding)) {
            (Some(tone), Some(moved), _) => {
                format!("{} comes {}", wording::note(&tone), wording::lateness(moved.time - due))
            }
            (Some(tone), None, Some(heard)) => wording::contrast(&tone, &heard, scores),
            (Some(tone), None, None) => {
                format!("expected {}, but the note is missing", wording::note(&tone))
            }
            (None, moved, heard) => {
                let name =
                    |tone: Option<_>| tone.map_or("a note".to_owned(), |it| wording::note(&it));
                match moved {
                    Some(it) => {
                        format!("{} ends {}", name(before), wording::lateness(it.time - due))
                    }
                    None => format!("expected silence, but it plays {}", name(heard)),
                }
            }
        };
        found.push((due, description));
    }
    for (_, event) in extras {
        if found.iter().any(|(time, _)| (time - event.time).abs() <= TOLERANCE) {
            continue;
        }
        let due = event.time + played.shifts.of_game(event.time);
        let description = match (expected.tones(due, due).last().flatten(), event.tone) {
            (Some(tone), _) if event.sounds_like(Some(tone)) => {
                format!("expected {} to be held, but it is struck again", wording::note(&tone))
            }
            (Some(tone), Some(heard)) => wording::contrast(&tone, &heard, scores),
            (None, Some(heard)) => {
                format!("expected silence, but it plays an extra {}", wording::note(&heard))
            }
            (Some(tone), None) => format!("{} ends too early", wording::note(&tone)),
            (None, None) => "a note ends at another time".to_owned(),
        };
        found.push((event.time, description));
    }
    found
}

/// Each difference of a stream, with its time in the actual run.
fn sample_differences(wanted: &Side, played: &Side, stream: usize) -> Vec<(Time, String)> {
    let (expected, actual) = (timeline(wanted.ours, stream), timeline(played.ours, stream));
    let sides =
        [StreamSide::new(wanted, &expected, &actual), StreamSide::new(played, &actual, &expected)];
    let mut extras = sides[1].faults(&sides[0]);
    let mut found = Vec::new();
    for (stretch, fault) in sides[0].faults(&sides[1]) {
        let (first, facing) = (expected[stretch.start], sides[0].facing(&stretch));
        let due = first.start + wanted.shifts.of_game(first.start);
        let what = wording::sample(&expected[stretch], wanted.ours);
        let same = actual.iter().filter(|it| {
            it.start == it.play.start && it.slice == first.slice && (it.start - due).abs() < SEARCH
        });
        let moved = same.map(|it| it.start - due).filter(|shift| shift.abs() > TOLERANCE);
        let moved = moved.min_by_key(|shift| shift.abs()).filter(|shift| {
            // It has not moved there if the same sample was due there anyway.
            !expected.iter().any(|it| {
                it.start == it.play.start
                    && it.slice == first.slice
                    && (it.start - first.start - shift).abs() <= TOLERANCE
            })
        });
        extras.retain(|(it, _)| {
            let is_moved = moved.is_some_and(|shift| actual[it.start].play.start == due + shift);
            !is_moved && (it.end <= facing.start || facing.end <= it.start)
        });
        let description = match (fault, moved) {
            (Fault::OtherPan(pan), _) => {
                format!("expected a sample panned {}, but it is panned {pan}", first.slice.pan)
            }
            (Fault::OtherRate { hertz }, _) => {
                format!(
                    "expected a sample at {} Hz, but it plays at {hertz} Hz",
                    first.play.rate_hertz
                )
            }
            (_, Some(shift)) => format!("a sample comes {}", wording::lateness(shift)),
            (Fault::Alone, _) => format!("expected a sample ({what}), but it is missing"),
            (Fault::Louder(by), _) => {
                format!("expected a sample ({what}), but it is {by} dB quieter")
            }
            (Fault::OtherSample, _) => {
                let heard = wording::sample(&actual[facing], played.ours);
                format!("expected a sample ({what}), but it is missing, or another plays ({heard})")
            }
        };
        found.push((due, description));
    }
    for (stretch, fault) in extras {
        let (start, facing) = (actual[stretch.start].start, sides[1].facing(&stretch));
        let heard = wording::sample(&actual[stretch], played.ours);
        let what = wording::sample(&expected[facing], wanted.ours);
        found.push((
            start,
            match fault {
                Fault::Alone => format!("expected silence, but an extra sample plays ({heard})"),
                Fault::Louder(by) => {
                    format!("expected a sample ({what}), but it is {by} dB louder")
                }
                _ => {
                    format!("expected a sample ({what}), but another plays, or one more ({heard})")
                }
            },
        ));
    }
    found
}
