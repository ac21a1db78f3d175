//! Finding that a golden's picture still comes, but at another frame.
//!
//! A still picture matches at many frames, and an animation that loops matches once in each round.
//! So what is looked for is the frame at which a picture *begins*, and of several the one at whose
//! distance the most goldens after it match too.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

/// How far before and after its frame a picture is looked for: five seconds at 60 Hz.
pub const MAX_SHIFT_FRAMES: u64 = 300;

/// Pictures' hashes, by frame.
pub type Timeline = BTreeMap<u64, u64>;

/// A golden's picture that comes at another frame.
#[derive(Debug, PartialEq, Eq)]
pub struct Shift {
    /// The frame of the golden that was looked for.
    golden_frame: u64,
    /// The frame that differs. It is before `golden_frame` where a still picture ends too soon.
    differing_frame: u64,
    /// How many frames later the picture comes. Negative is earlier.
    pub frames: i64,
    /// The picture stays for several frames, and the goldens do not tell which of them is meant.
    is_lower_bound: bool,
    /// How many of the goldens that follow match at the same distance, without a break.
    further_matches: usize,
    /// The golden that makes that break.
    first_unexplained: Option<u64>,
}

impl Shift {
    /// Looks in `actual` for what `goldens` have at `differing_frame`, the first that differs.
    pub fn find(goldens: &Timeline, actual: &Timeline, differing_frame: u64) -> Option<Self> {
        let (golden_frame, hash) = Self::sought(goldens, differing_frame)?;
        let is_known_to_begin = before(goldens, golden_frame).is_some();
        let near = golden_frame.saturating_sub(MAX_SHIFT_FRAMES)..=golden_frame + MAX_SHIFT_FRAMES;
        let candidates = actual.range(near).filter(|&(&frame, &found)| {
            found == hash && !(is_known_to_begin && before(actual, frame) == Some(hash))
        });
        let mut shifts: Vec<_> = candidates
            .map(|(&frame, _)| {
                let frames = frame as i64 - golden_frame as i64;
                let matches = |&(golden, hash): &(&u64, &u64)| {
                    golden.checked_add_signed(frames).and_then(|at| actual.get(&at)) == Some(hash)
                };
                let further = goldens.range(golden_frame + 1..);
                let further_matches = further.clone().take_while(matches).count();
                let first_unexplained = further.map(|(&frame, _)| frame).nth(further_matches);
                Self {
                    golden_frame,
                    differing_frame,
                    frames,
                    is_lower_bound: false,
                    further_matches,
                    first_unexplained,
                }
            })
            .collect();
        shifts.sort_by_key(|shift| (Reverse(shift.further_matches), shift.frames.abs()));
        let mut shifts = shifts.into_iter();
        let mut best = shifts.next()?;
        best.is_lower_bound = shifts.any(|other| {
            other.further_matches == best.further_matches
                && other.frames == best.frames + best.frames.signum()
        });
        // A thing at another speed passes through the same place, but is elsewhere a frame later.
        let is_chance = best.first_unexplained == Some(golden_frame + 1);
        (best.frames != 0 && !is_chance).then_some(best)
    }

    /// The frame and hash of the golden to look for: that of `differing_frame`, or if it only repeats
    /// the one before, the next that does not.
    pub(super) fn sought(goldens: &Timeline, differing_frame: u64) -> Option<(u64, u64)> {
        let (&frame, &hash) = (goldens.range(differing_frame..))
            .find(|&(&frame, &hash)| before(goldens, frame) != Some(hash))?;
        (frame == differing_frame || before(goldens, frame).is_some()).then_some((frame, hash))
    }

    /// Whether there are later goldens, and all of them match at this distance too.
    pub fn explains_the_rest(&self) -> bool {
        self.further_matches > 0 && self.first_unexplained.is_none()
    }
}

fn before(timeline: &Timeline, frame: u64) -> Option<u64> {
    timeline.get(&frame.checked_sub(1)?).copied()
}

impl fmt::Display for Shift {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.golden_frame == self.differing_frame {
            out.write_str("the same picture comes ")?;
        } else {
            write!(out, "the same picture as frame {}'s golden comes ", self.golden_frame)?;
        }
        let unit = if self.frames.abs() == 1 { "frame" } else { "frames" };
        let way = if self.frames > 0 { "later" } else { "earlier" };
        write!(out, "{} {unit} {way}", self.frames.abs())?;
        if self.is_lower_bound {
            out.write_str(" (or more, since it is a still picture)")?;
        }
        match self.further_matches {
            0 => {}
            1 => out.write_str(", and so does the next that is checked")?,
            count => write!(out, ", and so do the next {count} that are checked")?,
        }
        self.first_unexplained.map_or(Ok(()), |frame| write!(out, "; frame {frame}'s does not"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter for each frame's picture, from frame 1. A dot is a frame that is not checked.
    fn find(goldens: &str, actual: &str) -> Option<String> {
        let timeline = |letters: &str| -> Timeline {
            (1..).zip(letters.bytes().map(u64::from)).filter(|it| it.1 != u64::from(b'.')).collect()
        };
        let (goldens, actual) = (timeline(goldens), timeline(actual));
        let (&first, _) = goldens.iter().find(|(frame, hash)| actual[frame] != **hash).unwrap();
        Shift::find(&goldens, &actual, first).map(|shift| shift.to_string())
    }

    #[test]
    fn a_longer_or_shorter_still_picture_shifts_what_follows() {
        assert_eq!(
            find("aaabbbcd", "aaaaabbbcd").unwrap(),
            "the same picture comes 2 frames later, and so do the next 4 that are checked"
        );
        assert_eq!(
            find("aaaaabcx", "aabcdefg").unwrap(),
            "the same picture as frame 6's golden comes 3 frames earlier, and so does the next \
             that is checked; frame 8's does not"
        );
    }

    #[test]
    fn later_goldens_choose_among_the_rounds_of_a_loop_and_the_frames_of_a_still() {
        assert!(find("...a...z", "abcdabcdabcdz").unwrap().contains("5 frames later, and so"));
        assert!(find("a....z", "xxaaaaaaaz").unwrap().contains("4 frames later, and so"));
        assert!(find("a", "xxaaaa").unwrap().contains("2 frames later (or more"));
    }

    #[test]
    fn other_changes_are_no_shift() {
        assert_eq!(find("abcdef", "aabbccddeeff"), None, "half the speed");
        assert_eq!(find("abcccc", "abcdef"), None, "it does not stop");
        assert_eq!(find("aaaabc", "aaxabc"), None, "one frame flickers");
        assert_eq!(find("..c", "abxde"), None);
    }
}
