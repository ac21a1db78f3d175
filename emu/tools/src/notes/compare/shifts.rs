//! How much later a sound may come in one run than in the other. That amount is its *shift*.
//!
//! Under the console's clock it is zero. Under the game's, an effect moves with the game frame that
//! starts it, while a song keeps the shift that it began with, through any later loading or lag. So
//! a note's shift may be any that the two runs have had between them so far.

use std::ops::RangeInclusive;

use super::slips::Slip;
use crate::notes::score::{FRAME, Score, Time};

/// How long before its first sound a song may have been started.
const LEADING_SILENCE: Time = 120 * FRAME;

/// The shifts from one run's times to the other's.
pub(super) struct Shifts {
    /// An entry for each game frame that both runs finished.
    frames: Vec<GameFrame>,
    /// In order of time.
    pub slips: Vec<Slip>,
}

#[derive(Clone, Copy, Default)]
struct GameFrame {
    /// The start of the console frame in which it ended.
    end: Time,
    shift: Time,
    /// The least and the greatest shift so far.
    least: Time,
    greatest: Time,
}

impl Shifts {
    pub fn new(ours: &Score, theirs: &Score) -> Self {
        let notes = ours.channels.iter().filter_map(|events| Some(events.first()?.time));
        let samples = ours.streams.iter().filter_map(|plays| Some(plays.first()?.start));
        let silent_until = notes.chain(samples).min().unwrap_or(0) - LEADING_SILENCE;
        let [our_ends, their_ends] = [ours, theirs].map(|it| it.game_frame_ends.iter().flatten());
        let mut frame = GameFrame::default();
        let frames = our_ends.zip(their_ends).map(|(&ours, &theirs)| {
            frame.end = Time::from(ours) * FRAME;
            frame.shift = Time::from(theirs) * FRAME - frame.end;
            (frame.least, frame.greatest) = match frame.end < silent_until {
                true => (frame.shift, frame.shift),
                false => (frame.least.min(frame.shift), frame.greatest.max(frame.shift)),
            };
            frame
        });
        Self { frames: frames.collect(), slips: Vec::new() }
    }

    pub fn follow_the_game(&self) -> bool {
        !self.frames.is_empty()
    }

    /// The game frame that is in progress at the end of the console frame of `time`.
    fn frame_at(&self, time: Time) -> GameFrame {
        let index = self.frames.partition_point(|frame| frame.end <= time);
        self.frames.get(index).or(self.frames.last()).copied().unwrap_or_default()
    }

    /// The shift of what the game does at `time`.
    pub fn of_game(&self, time: Time) -> Time {
        self.frame_at(time).shift
    }

    /// How far apart the shifts of two sounds can be at `time`.
    pub fn spread(&self, time: Time) -> Time {
        let window = self.window(time, 0);
        window.end() - window.start()
    }

    /// When the other run may play what this one plays at `time`.
    pub fn window(&self, time: Time, tolerance: Time) -> RangeInclusive<Time> {
        let frame = self.frame_at(time);
        let slips = &self.slips[..self.slips.partition_point(|slip| slip.time <= time)];
        let Slip { early, late, .. } = slips.last().copied().unwrap_or_default();
        time + frame.least - early - tolerance..=time + frame.greatest + late + tolerance
    }
}
