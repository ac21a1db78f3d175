//! One run, seen against the other: which of its events have no pair, and no harmless reason.
//!
//! A song keeps the console's time, while the game stops it, pauses it, fades it and borrows its
//! channels for effects. When the two move against each other, each of those acts falls on a
//! different place in the song. The piece between the two places is then heard in one run only.
//! Such a piece is excused if it is where a *cut* is, and no longer than the shifts of the notes
//! around it show that the cut has moved.

use std::ops::RangeInclusive;

use super::align::{Pair, Part, align};
use super::shifts::Shifts;
use super::slips::Slip;
use super::{TOLERANCE, fades, slips, stops};
use crate::notes::record::is_fm;
use crate::notes::score::{FRAME, Score, Time, Tone};

/// Shifts that are closer than this are the same, but for a driver's jitter.
const JITTER: Time = 20;
/// How long a driver may take to cut in on its channels, or to restore them: a tick, with jitter.
const CUT_LENGTH: Time = 65;
/// A bend that cannot be heard in two frames, in cents.
const SLIGHT_BEND: u16 = 9;
/// How far away notes are taken as evidence of a song's shift.
const NEARBY: Time = 300 * FRAME;
/// A silence that may be the end of a song, or a pause.
pub(super) const LONG_SILENCE: Time = 10 * FRAME;
/// How much longer a song may go on in one run when it is stopped. SGDK's XGM was seen to play
/// three more frames of it, by where in its work the command found it.
const STOP_LATENCY: Time = 4 * FRAME;

pub(super) struct Side<'a> {
    pub ours: &'a Score,
    pub theirs: &'a Score,
    pub shifts: Shifts,
    /// The pairs of each channel.
    pub pairs: Vec<Vec<Pair>>,
    /// When songs are stopped, in our run and in theirs.
    stops: [Vec<Time>; 2],
}

pub(super) fn part(score: &Score, channel: usize) -> Part<'_> {
    Part { events: &score.channels[channel], is_fm: is_fm(channel), end: score.end }
}

impl<'a> Side<'a> {
    /// Pairs the events of two runs: first loosely, to find any slips, and then with those allowed.
    pub fn new(ours: &'a Score, theirs: &'a Score) -> Self {
        let pair_up = |shifts: &Shifts, tolerance| -> Vec<Vec<Pair>> {
            let channels = 0..ours.channels.len();
            channels.map(|it| align(part(ours, it), part(theirs, it), shifts, tolerance)).collect()
        };
        let mut shifts = Shifts::new(ours, theirs);
        let loose = pair_up(&shifts, TOLERANCE + slips::limit(ours.end));
        let mut notes: Vec<Pair> = loose.into_iter().flatten().filter(|it| it.is_attack).collect();
        notes.sort_by_key(|note| note.time);
        shifts.slips = slips::find(ours, &notes, |note| {
            let (earliest, latest) = shifts.window(note.time, 0).into_inner();
            let time = note.time + note.shift;
            time - time.clamp(earliest, latest)
        });
        let stops = [ours, theirs].map(stops::find);
        Self { ours, theirs, pairs: pair_up(&shifts, TOLERANCE), shifts, stops }
    }

    pub fn swapped(&self) -> Self {
        let swap = |pairs: &Vec<Pair>| pairs.iter().map(|pair| pair.swapped()).collect();
        let (ours, theirs) = (self.theirs, self.ours);
        let pairs = self.pairs.iter().map(swap).collect();
        let mut shifts = Shifts::new(ours, theirs);
        shifts.slips.extend(self.shifts.slips.iter().map(|&Slip { time, early, late }| Slip {
            time: *self.shifts.window(time, 0).start(),
            early: late,
            late: early,
        }));
        shifts.slips.sort_by_key(|slip| slip.time);
        let stops = [1, 0].map(|run| self.stops[run].clone());
        Self { ours, theirs, shifts, pairs, stops }
    }

    /// The indices of the events of `channel` that are real differences. `other` is the opposite
    /// side.
    pub fn unexplained(&self, other: &Self, channel: usize) -> impl Iterator<Item = usize> {
        let ours = part(self.ours, channel);
        (0..ours.events.len()).filter(move |&index| {
            !(self.is_paired(channel, index)
                || ours.is_in_passing(index)
                || self.is_past_their_end(ours.events[index].time, TOLERANCE)
                || self.is_skipped_step(channel, index)
                || self.is_step_of_vibrato(channel, index)
                || self.is_heard_there(channel, index)
                || self.is_before_cut(channel, index)
                || self.is_at_stop(channel, index)
                || self.is_after_effect(channel, index)
                || self.is_after_pause(other, channel, index)
                || self.differs_by_fade(channel, index))
        })
    }

    fn is_paired(&self, channel: usize, index: usize) -> bool {
        self.pairs[channel].binary_search_by_key(&index, |pair| pair.ours).is_ok()
    }

    /// Whether an event is one tick of a driver, between two events that follow each other at once in
    /// the other run. A driver that has been held up makes two ticks together, and an effect may own a
    /// channel for a tick before it sounds.
    fn is_skipped_step(&self, channel: usize, index: usize) -> bool {
        let (ours, pairs) = (part(self.ours, channel), &self.pairs[channel]);
        let next = pairs.partition_point(|pair| pair.ours < index);
        let Some([before, after]) = pairs.get(next.saturating_sub(1)..=next) else { return false };
        let tick = if ours.events[index].is_attack { FRAME / 2 } else { FRAME };
        after.ours == before.ours + 2
            && after.theirs == before.theirs + 1
            && ours.length_of(index) <= tick + JITTER
    }

    /// Whether an event is a brief bend of a note, so slight that nobody could tell it from what the
    /// other run plays. SGDK's XGM skips such steps when it has been held up.
    fn is_step_of_vibrato(&self, channel: usize, index: usize) -> bool {
        let ours = part(self.ours, channel);
        let event = ours.events[index];
        let is_close = |one: Tone, other: Tone| {
            let mut pitches = one.pitches.iter().zip(other.pitches);
            pitches.all(|(one, other)| one.abs_diff(other) <= SLIGHT_BEND)
                && Tone { pitches: other.pitches, ..one } == other
        };
        !event.is_attack
            && ours.length_of(index) <= 2 * FRAME + JITTER
            && event.tone.is_some_and(|tone| {
                self.their_tones(channel, event.time).flatten().any(|it| is_close(tone, it))
            })
    }

    /// Whether the other run may have ended just too soon to play what this one plays at `time`.
    pub fn is_past_their_end(&self, time: Time, tolerance: Time) -> bool {
        let window = self.shifts.window(time, tolerance + FRAME / 2);
        window.contains(&self.theirs.end)
    }

    fn pairs_within(&self, channel: usize, times: RangeInclusive<Time>) -> &[Pair] {
        let pairs = &self.pairs[channel];
        let first = pairs.partition_point(|pair| pair.time < *times.start());
        &pairs[first..pairs.partition_point(|pair| pair.time <= *times.end()).max(first)]
    }

    fn all_pairs_within(&self, times: RangeInclusive<Time>) -> impl Iterator<Item = &Pair> {
        (0..self.pairs.len()).flat_map(move |channel| self.pairs_within(channel, times.clone()))
    }

    /// How far a pair is from following the game's clock.
    fn lead(&self, pair: &Pair) -> Time {
        (pair.shift - self.shifts.of_game(pair.time)).abs()
    }

    /// What the other run plays on `channel` around `time`, going by the pairs on either side.
    fn their_tones(&self, channel: usize, time: Time) -> impl Iterator<Item = Option<Tone>> {
        let (pairs, allowed) = (&self.pairs[channel], self.shifts.window(time, TOLERANCE));
        let next = pairs.partition_point(|pair| pair.time < time);
        let around = &pairs[next.saturating_sub(1)..pairs.len().min(next + 1)];
        let shifts = around.iter().map(|pair| pair.shift).chain([self.shifts.of_game(time)]);
        let start = time + shifts.clone().min().unwrap_or(0) - TOLERANCE;
        let end = time + shifts.max().unwrap_or(0) + TOLERANCE;
        part(self.theirs, channel).tones(start.max(*allowed.start()), end.min(*allowed.end()))
    }

    /// Whether the other run plays the same at both ends of an event, having come to it another way.
    fn is_heard_there(&self, channel: usize, index: usize) -> bool {
        let ours = part(self.ours, channel);
        let event = ours.events[index];
        let is_heard = |time| self.their_tones(channel, time).any(|tone| event.sounds_like(tone));
        let end = ours.end_of(index);
        !(ours.is_fm && event.is_attack)
            && is_heard(event.time)
            && (event.tone.is_none() || is_heard(end) || self.is_past_their_end(end, TOLERANCE))
    }

    /// The greatest shift among the last notes before `time` that are `min_lead` off the game's clock.
    fn song_shift(&self, time: Time, min_lead: Time) -> Option<Time> {
        let notes = (0..self.pairs.len()).flat_map(|channel| {
            let pairs = self.pairs_within(channel, time - NEARBY..=time + CUT_LENGTH).iter();
            let notes = pairs.rev().filter(|it| it.is_attack).enumerate();
            notes.take_while(move |(older, it)| *older == 0 || it.time >= time - NEARBY / 3)
        });
        notes.filter(|(_, it)| self.lead(it) >= min_lead).map(|(_, it)| it.shift).max()
    }

    /// The cuts soon after `time`, before which the other run did not get as far in the song as
    /// this one is at `time`. Each is its time, and how much more of the song this run played.
    pub fn cuts_after(&self, time: Time) -> impl Iterator<Item = (Time, Time)> {
        let song = self.song_shift(time, 0);
        let reach = self.shifts.spread(time) + 2 * TOLERANCE + CUT_LENGTH;
        let pairs = self.all_pairs_within(time - CUT_LENGTH..=time + reach);
        let cuts = pairs.filter(|pair| pair.is_attack || pair.is_silence);
        // It is the game that cuts, so a cut is nearer to the game's clock than the song is.
        let game = self.shifts.of_game(time);
        let is_by_game = move |cut: Time, song: Time| {
            !self.shifts.follow_the_game()
                || (cut - game).abs() < (song - game).abs() + CUT_LENGTH + JITTER
        };
        cuts.filter_map(move |cut| {
            Some((cut.time, song.filter(|&it| is_by_game(cut.shift, it))? - cut.shift))
        })
        .filter(move |&(at, moved)| moved >= JITTER && at - moved - CUT_LENGTH <= time)
    }

    /// Whether an event is in the piece of a song that this run played, and the other did not,
    /// before an effect took the channel or the song was stopped.
    fn is_before_cut(&self, channel: usize, index: usize) -> bool {
        let ours = part(self.ours, channel);
        let (start, end) = (ours.events[index].time, ours.end_of(index));
        let fits =
            |(at, moved)| end <= at + CUT_LENGTH && end - start <= moved + CUT_LENGTH.min(moved);
        if self.cuts_after(start).any(fits) {
            return true;
        }
        // If the other run was stopped in a rest, no pair marks the cut.
        let Some(song) = self.song_shift(start, JITTER) else { return false };
        let moved = song - self.shifts.of_game(start);
        let piece =
            (index..ours.events.len()).take_while(|&it| ours.events[it].time <= start + moved);
        self.shifts.follow_the_game()
            && piece.last().is_some_and(|last| {
                ours.events[last].tone.is_none() && ours.length_of(last) >= LONG_SILENCE
            })
    }

    /// The time of a stop soon after `time`, if the other run has it too, but at another time than
    /// the game's clock gives.
    pub fn uneven_stop_after(&self, time: Time) -> Option<Time> {
        let [ours, theirs] = &self.stops;
        let stop = *ours.get(ours.partition_point(|&stop| stop < time))?;
        let due = stop + self.shifts.of_game(stop);
        let error = theirs.iter().map(|stop| (stop - due).abs()).min()?;
        let is_near = stop - time <= self.shifts.spread(stop) + STOP_LATENCY + stops::DURATION;
        (is_near && (FRAME..=STOP_LATENCY).contains(&error)).then_some(stop)
    }

    /// Whether an event is a part of an uneven stop, or is cut off by one.
    fn is_at_stop(&self, channel: usize, index: usize) -> bool {
        let ours = part(self.ours, channel);
        let stop = self.uneven_stop_after(ours.events[index].time);
        stop.is_some_and(|stop| ours.tones(stop, stop + LONG_SILENCE / 2).all(|it| it.is_none()))
    }

    /// Whether an event is in the piece of a song that the end of an effect still covered in the
    /// other run.
    fn is_after_effect(&self, channel: usize, index: usize) -> bool {
        let ours = part(self.ours, channel);
        let (start, end) = (ours.events[index].time, ours.end_of(index));
        let notes = self.pairs_within(channel, start - NEARBY..=start + NEARBY);
        let Some(song) = notes.iter().filter(|it| it.is_attack).min_by_key(|it| it.shift) else {
            return false;
        };
        let attack = ours.events[..=index].iter().rposition(|event| event.is_attack).unwrap_or(0);
        let before = &self.pairs[channel];
        let before = &before[..before.partition_point(|pair| pair.ours < index)];
        before.iter().rev().take(64).any(|effect| {
            let (given_back, moved) = (ours.end_of(effect.ours), effect.shift - song.shift);
            let uncovered = given_back + moved + CUT_LENGTH;
            let is_in_piece = moved >= JITTER && end <= uncovered && end - start <= moved + JITTER;
            // Some drivers do not take up a note that began under an effect, so all of it is lost.
            let is_lost = self.shifts.follow_the_game()
                && self.lead(effect) <= CUT_LENGTH
                && self.lead(song) > CUT_LENGTH + JITTER
                && attack > effect.ours
                && ours.events[attack].time <= uncovered
                && (!effect.is_silence || given_back - effect.time <= 60 * FRAME);
            is_in_piece || is_lost
        })
    }

    /// Whether an event is in the piece of a song that the other run played before a pause, and
    /// this one after it.
    fn is_after_pause(&self, other: &Self, channel: usize, index: usize) -> bool {
        let (ours, theirs) = (part(self.ours, channel), part(self.theirs, channel));
        let event = ours.events[index];
        let reach = self.shifts.spread(event.time) + TOLERANCE;
        let is_pause =
            |&it: &usize| ours.events[it].tone.is_none() && ours.length_of(it) >= LONG_SILENCE;
        let mut recent = (0..index).rev().take_while(|&it| ours.end_of(it) >= event.time - reach);
        let Some(pause) = recent.find(is_pause) else { return false };
        let paused_at = ours.events[pause].time;
        let is_held_note = pause > 0
            && event.sounds_like(ours.events[pause - 1].tone)
            && ours.length_of(index) <= reach;
        let first = theirs
            .events
            .partition_point(|it| it.time < *self.shifts.window(paused_at, TOLERANCE).start());
        let until = event.time + self.shifts.of_game(event.time) - LONG_SILENCE / 2;
        let mut piece =
            (first..theirs.events.len()).take_while(|&it| theirs.events[it].time < until);
        piece.any(|it| {
            (is_held_note || event.sounds_like(theirs.events[it].tone))
                && other.is_before_cut(channel, it)
        })
    }

    /// Whether the music fades at `time`, and may have moved against the fade.
    pub fn is_in_moved_fade(&self, time: Time, except_channel: Option<usize>) -> bool {
        let channels = (0..self.pairs.len()).filter(|&it| Some(it) != except_channel);
        let near =
            channels.flat_map(|it| self.pairs_within(it, time - NEARBY / 4..=time + NEARBY / 4));
        let shifts = near.map(|pair| pair.shift);
        let jitter = shifts.clone().max().unwrap_or(0) - shifts.min().unwrap_or(0);
        (jitter >= JITTER || self.shifts.spread(time) > 0) && fades::is_fading(self.ours, time)
    }

    /// Whether an event differs from the other run only by as much volume as a fade explains.
    /// The instrument may differ too, since SGDK's XGM2 fades sustain levels along with total levels.
    fn differs_by_fade(&self, channel: usize, index: usize) -> bool {
        let ours = part(self.ours, channel);
        let event = ours.events[index];
        // In quarters of a decibel: 6 dB, and 3 dB for each frame that the fade may have moved.
        let allowed = 24 + 12 * self.shifts.spread(event.time) / FRAME;
        let silence = if ours.is_fm { 192 } else { 120 };
        let is_close = |theirs: Option<Tone>| {
            let [one, other] =
                [event.tone, theirs].map(|it| it.map_or(silence, |it| it.attenuation));
            Time::from(one.abs_diff(other)) <= allowed
                && event.tone.zip(theirs).is_none_or(|(a, b)| a.has_pitch_of(&b) && a.pan == b.pan)
        };
        let (start, end) = self.shifts.window(event.time, TOLERANCE).into_inner();
        part(self.theirs, channel).tones(start, end).any(is_close)
            && self.is_in_moved_fade(event.time, Some(channel))
    }
}
