//! Finds the frames that a driver has lost in one run and not in the other.
//!
//! A driver that counts vertical interrupts misses one now and then while it is busy mixing, and
//! where it does depends on the Z80's phase. SGDK's XGM2 was seen to lose two in three seconds with
//! three samples playing. Its whole song is a frame later from then on.

use super::align::Pair;
use crate::notes::score::{FRAME, Score, Time};

/// How far from a whole frame a slip may measure.
const JITTER: Time = 25;
/// How long before the first note that shows it a slip may have happened.
const UNSEEN: Time = 30 * FRAME;

/// From `time` on, a song may be this much earlier or later than the clocks allow.
#[derive(Clone, Copy, Default)]
pub(super) struct Slip {
    pub time: Time,
    pub early: Time,
    pub late: Time,
}

/// The most that a song may have slipped by `time`. More is another tempo.
pub(super) fn limit(time: Time) -> Time {
    3 * FRAME + (time / 500).min(30 * FRAME)
}

/// The slips that `notes` show, which are in order of time. `excess` gives how far a note is from
/// what the clocks allow.
pub(super) fn find(ours: &Score, notes: &[Pair], excess: impl Fn(&Pair) -> Time) -> Vec<Slip> {
    let mut slips = Vec::new();
    let mut slip = Slip::default();
    for note in notes {
        let excess = excess(note);
        let side = if excess > 0 { &mut slip.late } else { &mut slip.early };
        let is_a_frame_more = (excess.abs() - *side - FRAME).abs() <= JITTER;
        if is_a_frame_more && *side + FRAME <= limit(note.time) && was_mixing(ours, note.time) {
            *side += FRAME;
            slips.push(Slip { time: note.time - UNSEEN, ..slip });
        }
    }
    slips
}

fn was_mixing(score: &Score, time: Time) -> bool {
    score.streams.iter().any(|plays| {
        let begun = &plays[..plays.partition_point(|play| play.start <= time)];
        begun.last().is_some_and(|play| play.end + UNSEEN >= time)
    })
}
