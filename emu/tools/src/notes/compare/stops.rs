//! Recognises where a song is stopped or paused: several channels fall silent at once, and stay so.

use super::side::{LONG_SILENCE, part};
use crate::notes::score::{FRAME, Score, Time};

const MIN_CHANNELS: usize = 3;
/// How long a driver may take to silence them all.
pub(super) const DURATION: Time = 2 * FRAME;

/// The time at which each stop of `score` is complete, in order.
pub(super) fn find(score: &Score) -> Vec<Time> {
    let silences = (0..score.channels.len()).map(|channel| part(score, channel)).flat_map(|part| {
        let events = part.events.iter().enumerate();
        let long = events.filter(move |&(index, event)| {
            event.tone.is_none() && part.length_of(index) >= LONG_SILENCE
        });
        long.map(|(_, event)| event.time)
    });
    let mut times: Vec<Time> = silences.collect();
    times.sort_unstable();
    let groups = times.chunk_by(|one, next| next - one <= DURATION);
    groups.filter(|group| group.len() >= MIN_CHANNELS).map(|group| group[group.len() - 1]).collect()
}
