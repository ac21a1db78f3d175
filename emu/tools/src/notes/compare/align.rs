//! Pairs the events of one channel in two runs.
//!
//! It is the longest common subsequence, by dynamic programming, within the band of times that
//! [`Shifts`] allows. Of two pairings with as many events, the one with the steadier shift wins.

use super::shifts::Shifts;
use crate::notes::score::{Event, FRAME, Time, Tone};

/// A setting that is shorter than this, 5.5 ms, may be half of a change that a DMA interrupted.
const BRIEF: Time = 33;

/// The most events of the other run that one event is tried against. It bounds the work where two
/// runs are minutes apart.
const MAX_BAND: usize = 4096;

/// An event of each run, which are the same sound.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// The index of the event in each run.
    pub ours: usize,
    pub theirs: usize,
    /// When ours is, and how much later theirs.
    pub time: Time,
    pub shift: Time,
    /// Both begin a note.
    pub is_attack: bool,
    pub is_silence: bool,
}

impl Pair {
    pub fn swapped(self) -> Self {
        let Self { ours, theirs, time, shift, .. } = self;
        Self { ours: theirs, theirs: ours, time: time + shift, shift: -shift, ..self }
    }
}

/// The events of one channel in one run.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub events: &'a [Event],
    pub is_fm: bool,
    /// When the run ended.
    pub end: Time,
}

impl Part<'_> {
    /// When the event at `index` gives way to the next.
    pub fn end_of(&self, index: usize) -> Time {
        self.events.get(index + 1).map_or(self.end, |next| next.time)
    }

    pub fn length_of(&self, index: usize) -> Time {
        self.end_of(index) - self.events[index].time
    }

    /// Everything that the channel plays from `start` to `end`.
    pub fn tones(self, start: Time, end: Time) -> impl Iterator<Item = Option<Tone>> {
        let first = self.events.partition_point(|event| event.time <= start);
        let held = first.checked_sub(1).and_then(|index| self.events[index].tone);
        let later = self.events[first..].iter().take_while(move |event| event.time <= end);
        [held].into_iter().chain(later.map(|event| event.tone))
    }

    /// Whether an event is only a step on the way from the one before it to the one after, so that
    /// the other run need not have it.
    pub fn is_in_passing(&self, index: usize) -> bool {
        let (event, Some(next)) = (self.events[index], self.events.get(index + 1)) else {
            return false;
        };
        if self.length_of(index) < BRIEF {
            return !(self.is_fm && event.is_attack && next.tone.is_none());
        }
        // One of two settings has changed, and the other follows within a frame.
        let before = index.checked_sub(1).and_then(|index| self.events[index].tone);
        let (Some(before), Some(now)) = (before, event.tone) else { return false };
        let Some(after) = next.tone else {
            // The last step of a decay, which a driver that has been held up may skip.
            return self.length_of(index) <= FRAME + BRIEF / 2
                && !event.is_attack
                && now.attenuation > before.attenuation
                && Tone { attenuation: before.attenuation, ..now } == before;
        };
        let (one, other) = (before.attenuation, after.attenuation);
        self.length_of(index) <= FRAME + BRIEF / 2
            && !(self.is_fm && event.is_attack && next.is_attack)
            && (now.has_pitch_of(&before) || now.has_pitch_of(&after))
            && (one.min(other)..=one.max(other)).contains(&now.attenuation)
            && [before.timbre, after.timbre].contains(&now.timbre)
            && [before.pan, after.pan].contains(&now.pan)
    }

    /// Whether an event begins a note, or would if the steps on the way to it were left out.
    fn may_be_attack(&self, index: usize) -> bool {
        let steps = (0..index).rev().take(8).take_while(|&before| self.is_in_passing(before));
        steps.chain([index]).any(|index| self.events[index].is_attack)
    }
}

/// The best pairing of two prefixes.
#[derive(Clone, Copy, Default)]
struct Chain {
    score: Time,
    /// Its last pair, as an index into the list of links.
    last: Option<usize>,
}

/// `tolerance` is how far outside what `shifts` allows a pair may be.
pub(super) fn align(ours: Part, theirs: Part, shifts: &Shifts, tolerance: Time) -> Vec<Pair> {
    let index_at = |time: Time| theirs.events.partition_point(|event| event.time < time);
    // Each link is a pair and the link before it.
    let mut links: Vec<(Pair, Option<usize>)> = Vec::new();
    // At index N, the best chain that uses only their first N events.
    let mut best = vec![Chain::default()];
    for (index, event) in ours.events.iter().enumerate() {
        let window = shifts.window(event.time, tolerance);
        let centre = index_at(event.time + shifts.of_game(event.time));
        let first = index_at(*window.start()).max(centre.saturating_sub(MAX_BAND));
        let end = index_at(window.end() + 1).min(centre + MAX_BAND);
        best.resize(best.len().max(end + 1), best[best.len() - 1]);
        for other in (first..end).rev() {
            let their_event = theirs.events[other];
            let is_same = event.sounds_like(their_event.tone)
                && (!ours.is_fm
                    || event.is_attack == their_event.is_attack
                    || ours.may_be_attack(index) && theirs.may_be_attack(other));
            if !is_same {
                continue;
            }
            let pair = Pair {
                ours: index,
                theirs: other,
                time: event.time,
                shift: their_event.time - event.time,
                is_attack: event.is_attack && their_event.is_attack,
                is_silence: event.tone.is_none(),
            };
            let before = best[other];
            let steady = before.last.map_or(shifts.of_game(event.time), |last| links[last].0.shift);
            let is_brief = ours.length_of(index).min(theirs.length_of(other)) < BRIEF;
            let worth = if is_brief { 400 } else { 1000 } + if pair.is_attack { 500 } else { 0 };
            let score = before.score + worth - (pair.shift - steady).abs().min(300);
            if score > best[other + 1].score {
                best[other + 1] = Chain { score, last: Some(links.len()) };
                links.push((pair, before.last));
            }
        }
        for column in first + 1..best.len() {
            if best[column - 1].score > best[column].score {
                best[column] = best[column - 1];
            }
        }
    }
    let chain = std::iter::successors(best[best.len() - 1].last, |&link| links[link].1);
    let mut pairs: Vec<Pair> = chain.map(|link| links[link].0).collect();
    pairs.reverse();
    pairs
}
