//! Compares the streams of PCM.
//!
//! A driver that mixes samples starts each in whichever block of its buffer comes next, so the
//! values of a mix change with the Z80's phase. A slice is therefore first looked for in the other
//! run by its fingerprint, which finds whatever played alone. The slices that are left are judged
//! by what a mix keeps at any alignment: its power in each band, and its pitch.

use std::ops::{Range, RangeInclusive};

use super::side::Side;
use crate::notes::score::{FRAME, Pan, Play, SLICE_VALUES, Score, Slice, Time};

/// A frame, and the block of about a frame by which a mixing driver may delay a sample.
const TOLERANCE: Time = 220;
/// By how many percent the Z80's speed may differ. A semitone is 6.
const SPEED_PERCENT: Time = 4;
/// The level below which a slice need not be in the other run: an amplitude of two steps.
const AUDIBLE_LEVEL: u8 = 18;
/// How many decibels louder than any near it in the other run a mixed slice may be. Two samples
/// that are in phase make 6.
const SLICE_SLACK_DECIBELS: u8 = 7;
/// The same for the sum over a stretch of at least [`MIN_SLICES`], in which phases even out.
const STRETCH_SLACK_DECIBELS: f64 = 2.0;
const MIN_SLICES: usize = 4;
/// A slice that is this much louder than the one before begins another sample.
const ATTACK_DECIBELS: u8 = 12;

/// A slice at its time.
#[derive(Clone, Copy)]
pub(super) struct Timed {
    pub slice: Slice,
    pub start: Time,
    pub end: Time,
    pub play: Play,
    /// The index of the first slice after the last silence. Those that share it are one *sound*.
    sound: usize,
}

/// How a stretch of this run's stream differs from the other run's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fault {
    /// The other run is silent.
    Alone,
    /// This run has more power, by so many decibels.
    Louder(u8),
    /// The other run plays other values.
    OtherSample,
    OtherPan(Pan),
    OtherRate {
        hertz: u32,
    },
}

pub(super) fn timeline(score: &Score, stream: usize) -> Vec<Timed> {
    let mut slices: Vec<Timed> = Vec::new();
    for &play in &score.streams[stream] {
        let going_on = slices.last().filter(|last| play.start - last.end < 2 * FRAME);
        let sound = going_on.map_or(slices.len(), |last| last.sound);
        let time = |index: usize| {
            let values = ((index * SLICE_VALUES) as Time).min(play.length.into());
            play.start + (play.end - play.start) * values / Time::from(play.length)
        };
        let timed = |(index, &slice)| Timed {
            slice,
            start: time(index),
            end: time(index + 1),
            play,
            sound,
        };
        slices.extend(score.samples[&play.sample].iter().enumerate().map(timed));
    }
    slices
}

/// One run's stream, seen against the other's.
pub(super) struct StreamSide<'a> {
    side: &'a Side<'a>,
    pub ours: &'a [Timed],
    pub theirs: &'a [Timed],
    /// For each of our slices, when the other run may play it.
    windows: Vec<RangeInclusive<Time>>,
    /// For each of our slices, one of theirs with the same fingerprint.
    twins: Vec<Option<usize>>,
}

impl<'a> StreamSide<'a> {
    pub fn new(side: &'a Side, ours: &'a [Timed], theirs: &'a [Timed]) -> Self {
        let mut stream = Self { side, ours, theirs, windows: Vec::new(), twins: Vec::new() };
        let mut shift = 0;
        for (index, timed) in ours.iter().enumerate() {
            if timed.sound == index {
                shift = side.shifts.of_game(timed.start);
            }
            // A long sound drifts with the Z80's speed, so the window follows its last twin.
            let (earliest, latest) = side.shifts.window(timed.start, 0).into_inner();
            let drift = (timed.start - ours[timed.sound].start) * SPEED_PERCENT / 100;
            let followed = (timed.start + shift).clamp(earliest - drift, latest + drift);
            let start = earliest.min(followed) - TOLERANCE;
            let window = start..=latest.max(followed) + timed.end - timed.start + TOLERANCE;
            let fingerprint = timed.slice.fingerprint;
            let twin = (stream.theirs_within(&window))
                .filter(|&it| fingerprint != 0 && theirs[it].slice.fingerprint == fingerprint)
                .min_by_key(|&it| (theirs[it].start - followed).abs());
            shift = twin.map_or(shift, |twin| theirs[twin].start - timed.start);
            stream.windows.push(window);
            stream.twins.push(twin);
        }
        stream
    }

    fn theirs_within(&self, times: &RangeInclusive<Time>) -> Range<usize> {
        let first = self.theirs.partition_point(|timed| timed.end < *times.start());
        first..self.theirs.partition_point(|timed| timed.start <= *times.end()).max(first)
    }

    /// Their slices at the time of a stretch of ours.
    pub fn facing(&self, stretch: &Range<usize>) -> Range<usize> {
        let (first, last) = (&self.windows[stretch.start], &self.windows[stretch.end - 1]);
        self.theirs_within(&(*first.start()..=*last.end()))
    }

    /// Our slices from `first` for as long as `goes_on` holds, within one sound.
    fn stretch(&self, first: usize, goes_on: impl Fn(usize) -> bool) -> Range<usize> {
        let rest = (first + 1..self.ours.len()).take_while(|&it| self.ours[it].sound != it);
        first..first + 1 + rest.take_while(|&it| goes_on(it)).count()
    }

    /// The stretches of ours that differ, in order of time. `other` is the opposite side.
    pub fn faults(&self, other: &Self) -> Vec<(Range<usize>, Fault)> {
        let (mut faults, mut index) = (Vec::new(), 0);
        while index < self.ours.len() {
            let has_twin = self.twins[index].is_some();
            let mut stretch = self.stretch(index, |it| self.twins[it].is_some() == has_twin);
            let fault = if self.starts_alone(index) {
                stretch = self.stretch(index, |_| true);
                Some(Fault::Alone)
            } else if has_twin {
                self.fault_of_twins(&stretch)
            } else {
                self.fault_of_mix(other, stretch.clone())
            };
            index = stretch.end;
            let is_real = |_: &Fault| {
                has_twin && fault != Some(Fault::Alone) || !self.is_excused(other, &stretch)
            };
            faults.extend(fault.filter(is_real).map(|fault| (stretch, fault)));
        }
        faults
    }

    /// Whether a sound begins at `index`, while the other run is silent.
    fn starts_alone(&self, index: usize) -> bool {
        let Timed { sound, start, .. } = self.ours[index];
        sound == index
            && self.theirs_within(&self.side.shifts.window(start, TOLERANCE)).is_empty()
            && !self.side.is_past_their_end(start, TOLERANCE)
            && self.ours[self.stretch(index, |_| true)]
                .iter()
                .any(|it| it.slice.levels[0] >= AUDIBLE_LEVEL / 2)
    }

    /// The same values can still be on another side, or at another rate.
    fn fault_of_twins(&self, stretch: &Range<usize>) -> Option<Fault> {
        stretch.clone().find_map(|index| {
            let (ours, twin) = (self.ours[index], self.theirs[self.twins[index]?]);
            let near = &self.theirs[self.theirs_within(&self.windows[index])];
            if near.iter().all(|it| it.slice.pan != ours.slice.pan) {
                return Some(Fault::OtherPan(twin.slice.pan));
            }
            let is_long = ours.play.length.min(twin.play.length) as usize >= 2 * SLICE_VALUES;
            let (one, other) = (Time::from(ours.play.rate_hertz), twin.play.rate_hertz);
            let is_off = (one - Time::from(other)).abs() * 100 > one * SPEED_PERCENT;
            (is_long && is_off).then_some(Fault::OtherRate { hertz: other })
        })
    }

    fn fault_of_mix(&self, other: &Self, mut stretch: Range<usize>) -> Option<Fault> {
        let is_cut_off =
            |it: usize| self.side.is_past_their_end(self.ours[it].end, TOLERANCE + FRAME);
        stretch.end = stretch.clone().find(|&it| is_cut_off(it)).unwrap_or(stretch.end);
        let stretch = &stretch;
        let ours = &self.ours[stretch.clone()];
        if ours.iter().all(|it| it.slice.levels[0] < AUDIBLE_LEVEL) {
            return None;
        }
        let facing = self.facing(stretch);
        let theirs = &self.theirs[facing.clone()];
        if self.is_interference(stretch) {
            return None;
        }
        if has_steady_pitch_not_in(ours, theirs) && has_steady_pitch_not_in(theirs, ours) {
            return Some(Fault::OtherSample);
        }
        let gains = [0, 1, 2].map(|band| decibels(ours, band) - decibels(theirs, band));
        let is_level_change = gains.iter().all(|gain| (gain - gains[0]).abs() < 1.5);
        let louder = match theirs {
            [] => Fault::Alone,
            _ if is_level_change => Fault::Louder(gains[0].round() as u8),
            _ => Fault::OtherSample,
        };
        let is_audible = |band: usize| ours.iter().any(|it| it.slice.levels[band] >= AUDIBLE_LEVEL);
        let is_louder = |band: usize| is_audible(band) && gains[band] > STRETCH_SLACK_DECIBELS;
        if ours.len() >= MIN_SLICES && (0..3).any(is_louder) {
            return Some(louder);
        }
        if let Some(index) = stretch.clone().find(|&index| self.stands_out(index)) {
            let is_alone = self.theirs_within(&self.windows[index]).is_empty();
            return Some(if is_alone && ours.len() < MIN_SLICES {
                Fault::Alone
            } else {
                Fault::OtherSample
            });
        }
        // Samples that move against each other change the length of their mix, or keep one end.
        let is_whole = self.stretch(ours[0].sound, |_| true) == *stretch;
        let shares_nothing = other.twins[facing].iter().all(Option::is_none);
        let has_length = |it: &Timed| it.play.length.abs_diff(ours[0].play.length) <= 2;
        let is_varied = ours.iter().any(|it| it.slice.fingerprint != 0);
        (is_whole && is_varied && shares_nothing && theirs.iter().any(has_length))
            .then_some(Fault::OtherSample)
    }

    /// Whether one slice is much louder than any of theirs at its time.
    fn stands_out(&self, index: usize) -> bool {
        let near = &self.theirs[self.theirs_within(&self.windows[index])];
        (0..3).any(|band| {
            let theirs = near.iter().map(|it| it.slice.levels[band]).max().unwrap_or(0);
            self.ours[index].slice.levels[band]
                > theirs.max(AUDIBLE_LEVEL - 3) + SLICE_SLACK_DECIBELS
        })
    }

    /// Whether a stretch is a steady tone that is mixed with itself, and goes on in both runs. Its
    /// level is then anything from silence to double, by the phase.
    fn is_interference(&self, stretch: &Range<usize>) -> bool {
        let start = self.ours[stretch.start].sound.max(stretch.start.saturating_sub(MIN_SLICES));
        let with_lead_in = start..stretch.end;
        let Some(tone) = steady_pitches(&self.ours[with_lead_in.clone()]).next() else {
            return false;
        };
        // Before the second copy begins, the first has one level in both runs.
        let starts_alike = steady_pitches(&self.theirs[self.facing(&with_lead_in)])
            .next()
            .is_some_and(|theirs| theirs.slice.levels[0].abs_diff(tone.slice.levels[0]) <= 1);
        let mostly_has_tone = |slices: &[Timed]| {
            let audible = slices.iter().filter(|it| it.slice.levels[0] >= AUDIBLE_LEVEL);
            2 * audible.clone().filter(|it| has_same_pitch(it, tone)).count() > audible.count()
        };
        let runs = [&self.ours[stretch.clone()], &self.theirs[self.facing(stretch)]];
        let steps_in_level = runs.iter().flat_map(|it| it.windows(MIN_SLICES)).any(|run| {
            let level = run[0].slice.levels[0];
            level.abs_diff(tone.slice.levels[0]) >= 2
                && run
                    .iter()
                    .all(|it| has_same_pitch(it, tone) && it.slice.levels[0].abs_diff(level) <= 1)
        });
        starts_alike
            && steps_in_level
            && mostly_has_tone(&self.ours[stretch.clone()])
            && mostly_has_tone(&self.theirs[self.facing(stretch)])
            && !self.theirs_within(&self.windows[stretch.end - 1]).is_empty()
    }

    /// Whether a stretch is in a fade, or is a piece of a song that only this run played here.
    fn is_excused(&self, other: &Self, stretch: &Range<usize>) -> bool {
        let (first, last) = (self.ours[stretch.start], self.ours[stretch.end - 1]);
        let spread = self.side.shifts.spread(last.end);
        let is_whole = self.stretch(first.sound, |_| true) == *stretch;
        let is_piece = spread > 0 && !is_whole && last.end - first.start <= spread + TOLERANCE;
        let is_after_pause = || {
            let earlier =
                self.theirs.partition_point(|it| it.start < *self.windows[stretch.start].start());
            let mut recent = (0..earlier).rev().take(64);
            recent.any(|it| {
                other.twins[it].is_none()
                    && self.theirs[it].slice.fingerprint == first.slice.fingerprint
                    && other.is_before_cut(it)
            })
        };
        is_piece
            || self.is_before_cut(stretch.start)
            || self.is_after_effect(other, stretch.start)
            || is_after_pause()
            || self.side.is_in_moved_fade(first.start, None)
    }

    /// Whether a slice comes so soon after an effect that the effect still played in the other run.
    /// A drum that falls there is lost if the two share a channel of the driver.
    fn is_after_effect(&self, other: &Self, index: usize) -> bool {
        let start = self.ours[index].start;
        let (game, earliest) =
            (self.side.shifts.of_game(start), *self.side.shifts.window(start, 0).start());
        let Some((ours, theirs)) = (0..index).rev().find_map(|it| Some((it, self.twins[it]?)))
        else {
            return false;
        };
        let shift = self.theirs[theirs].start - self.ours[ours].start;
        // If more of the effect follows there, it has not ended here either, but is in a mix.
        let goes_on = (theirs + 1..self.theirs.len()).take(MIN_SLICES).filter(|&it| {
            let Timed { sound, slice, .. } = self.theirs[it];
            sound == self.theirs[theirs].sound
                && slice.fingerprint != 0
                && other.twins[it].is_none()
        });
        // With no shift at all, it can still fall on either side of the effect's last block.
        let [before, now] = [index - 1, index].map(|it| self.ours[it].slice.levels[0]);
        let follows_at_once = ours + 1 == index
            && self.ours[index].sound != index
            && now >= before.saturating_add(ATTACK_DECIBELS)
            && self.theirs.get(theirs + 1).is_none_or(|it| it.sound == theirs + 1);
        goes_on.count() < MIN_SLICES
            && (start + game - earliest >= FRAME || follows_at_once)
            && (shift - game).abs() < TOLERANCE
            && earliest <= self.theirs[theirs].end + TOLERANCE
    }

    /// Whether a slice is in the piece of a song that only this run played before a cut.
    fn is_before_cut(&self, index: usize) -> bool {
        let start = self.ours[index].start;
        let is_moved = |time| {
            self.side.uneven_stop_after(time).is_some()
                || self.side.shifts.spread(time) > 0
                    && self.side.cuts_after(time).any(|(_, moved)| moved > FRAME / 2)
        };
        // A sample is heard later than the notes beside it, by the length of the driver's buffer.
        (0..5).any(|frames| is_moved(start - frames * FRAME))
    }
}

/// The energy of some slices in one band.
fn decibels(slices: &[Timed], band: usize) -> f64 {
    let powers = slices.iter().map(|it| 10f64.powf(f64::from(it.slice.levels[band]) / 10.0));
    10.0 * powers.sum::<f64>().max(1.0).log10()
}

/// Within a quarter tone.
fn has_same_pitch(one: &Timed, other: &Timed) -> bool {
    one.slice.pitch != 0 && one.slice.pitch.abs_diff(other.slice.pitch) <= 2
}

/// The first slices of each run of [`MIN_SLICES`] that have one pitch.
pub(super) fn steady_pitches(slices: &[Timed]) -> impl Iterator<Item = &Timed> {
    let runs = slices.windows(MIN_SLICES);
    runs.filter(|run| run.iter().all(|it| has_same_pitch(it, &run[0]))).map(|run| &run[0])
}

fn has_steady_pitch_not_in(slices: &[Timed], others: &[Timed]) -> bool {
    steady_pitches(slices).any(|tone| !others.iter().any(|it| has_same_pitch(it, tone)))
}
