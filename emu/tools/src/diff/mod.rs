//! Two builds, one movie: where their pictures first differ, and which variables parted first.
//!
//! Both builds run side by side, and their variables are compared by name after each frame. Many
//! differ harmlessly, so those that differ at the first different picture are put to a test: the
//! last frames are run again, with the old build's values of one variable forced on the new. If the
//! picture comes closer to the old one, that variable is on the way from the cause to the picture.
//!
//! | File | Holds |
//! |---|---|
//! | `variables.rs` | which memory of one build is which of the other, and when two values are equal |
//! | `history.rs` | since when each value has differed |
//! | `builds.rs` | running both builds, and going back to an earlier frame |
//! | `writers.rs` | finding the instruction that wrote a value |
//! | `report.rs` | the result, and its wording |

mod builds;
mod history;
mod report;
mod variables;
mod writers;

use forthdrive_core::Frame;
use forthdrive_core::vdp::frame::Area;

pub use self::builds::Interruption;
use self::builds::{Builds, Checkpoints, run_frame};
use self::history::{History, Parting};
pub use self::report::{Divergence, Effect, PartedValue, Writer};
use self::variables::{Kind, Variables};
use crate::capture::picture_of;
use crate::game_clock::Clock;
use crate::golden::picture::Difference;
use crate::session::Session;

/// For how many frames before the first different picture a variable is forced. One that parted
/// for the first time within them is *recent*.
const TESTED_FRAMES: u64 = 16;
/// How many variables of each kind are tested.
const MAX_TESTED: usize = 40;
/// How many values are reported.
const MAX_REPORTED: usize = 8;

/// Runs the old and the new build up to frame `frames`, or to the first whose picture differs.
/// `should_stop` is asked after each frame.
pub fn find_divergence(
    sessions: [Session; 2],
    frames: u64,
    should_stop: &dyn Fn() -> bool,
) -> Result<Option<Divergence>, Interruption> {
    let mut variables = Variables::new(&sessions);
    let mut builds = Builds(sessions);
    let (mut history, mut checkpoints) = (History::default(), Checkpoints::new(&builds));
    while builds.frame_number() < frames {
        if should_stop() {
            return Err(Interruption::Asked);
        }
        builds.run_frame()?;
        variables.note_stacks(&builds);
        history.add_frame(&variables, &builds, |_| true);
        let pictures = builds.0.each_ref().map(Session::picture);
        if pixels_that_differ(&pictures[0], &pictures[1]) > 0 {
            let pictures = pictures.map(|picture| picture.into_owned());
            return Ok(Some(explain(builds, &pictures, &variables, history, &checkpoints)));
        }
        checkpoints.offer(&builds);
    }
    Ok(None)
}

fn pixels_that_differ(old: &Frame, new: &Frame) -> usize {
    if old.size(Area::Active) != new.size(Area::Active) {
        return usize::MAX;
    }
    let rows = old.rows(Area::Active).zip(new.rows(Area::Active)).filter(|(old, new)| old != new);
    rows.map(|(old, new)| old.iter().zip(new).filter(|(old, new)| old != new).count()).sum()
}

fn explain(
    mut builds: Builds,
    pictures: &[Frame; 2],
    variables: &Variables,
    mut history: History,
    checkpoints: &Checkpoints,
) -> Divergence {
    let (frame, clock) = (builds.frame_number(), builds.0[0].clock());
    // A game frame's picture is sent to the VDP at the start of the next.
    if clock == Clock::Game && builds.run_frame().is_ok() {
        history.add_frame(variables, &builds, |kind| kind == Kind::Video);
    }
    let experiment = Experiment::new(checkpoints, frame, pictures);
    let mut found: Vec<(Parting, Effect)> = Vec::new();
    let mut left_out = 0;
    for kind in [Kind::Named, Kind::Unnamed, Kind::Video] {
        if kind != Kind::Named && found.iter().any(|(_, effect)| *effect != Effect::Unseen) {
            break;
        }
        for (index, parting) in history.partings(variables, kind, frame).into_iter().enumerate() {
            let is_tested = kind != Kind::Video && index < MAX_TESTED;
            let effect =
                if is_tested { experiment.force(variables, &parting) } else { Effect::Unseen };
            // Beside named variables, the heap is only worth showing where it has an effect.
            let is_heap = kind == Kind::Unnamed && variables.has_names();
            if effect == Effect::Unseen && (is_heap || parting.is_restless(frame)) {
                left_out += 1;
            } else {
                found.push((parting, effect));
            }
        }
    }
    // If no variable has an effect, what the VDP was given is the only sure lead.
    let rank = |(parting, effect): &(Parting, Effect)| match variables.all[parting.variable].kind {
        _ if *effect != Effect::Unseen => 1,
        _ if !parting.is_recent(frame) => 2,
        Kind::Video => 0,
        Kind::Named | Kind::Unnamed => 1,
    };
    found.sort_by_key(|found| (found.1 == Effect::Unseen, rank(found), found.0.since));
    left_out += found.len().saturating_sub(MAX_REPORTED);
    found.truncate(MAX_REPORTED);
    let mut values: Vec<_> = (found.iter())
        .map(|found @ (parting, effect)| {
            let writers = writers::find(checkpoints, variables, parting);
            (rank(found), variables.describe(parting, *effect, writers))
        })
        .collect();
    values.sort_by_key(|(rank, value)| {
        let written_at = value.writers.iter().rev().flatten().next().map(|writer| writer.at);
        (*rank, value.frame, written_at)
    });
    let [old, new] = pictures.each_ref().map(|picture| picture_of(picture, Area::Active));
    Divergence {
        frame,
        clock,
        picture: Difference::between(&old, &new, &[]).description,
        values: values.into_iter().map(|(_, value)| value).collect(),
        left_out,
        has_names: variables.has_names(),
    }
}

/// The last frames up to the first different picture, ready to be run again.
struct Experiment<'a> {
    /// The new build at the first of them.
    start: Session,
    /// The old build's work RAM at the start of each.
    old_memories: Vec<Vec<u8>>,
    pictures: &'a [Frame; 2],
}

impl<'a> Experiment<'a> {
    fn new(checkpoints: &Checkpoints, frame: u64, pictures: &'a [Frame; 2]) -> Self {
        let Builds([mut old, start]) = checkpoints.at(frame.saturating_sub(TESTED_FRAMES));
        let memories = (old.frame_number()..=frame).map(|_| {
            let memory = old.console.work_ram().to_vec();
            // It has run these frames before, and the one after them is not needed.
            let _ = run_frame(&mut old, None);
            memory
        });
        Self { old_memories: memories.collect(), start, pictures }
    }

    /// What becomes of the picture if the new build gets the old one's values of a variable.
    fn force(&self, variables: &Variables, parting: &Parting) -> Effect {
        let mut new = self.start.clone();
        for (index, memory) in self.old_memories.iter().enumerate() {
            if index > 0 && run_frame(&mut new, None).is_err() {
                return Effect::Unseen;
            }
            if new.frame_number() >= parting.since {
                variables.force(parting, memory, &mut new.console);
            }
        }
        let [old_picture, new_picture] = self.pictures;
        match pixels_that_differ(old_picture, &new.picture()) {
            0 => Effect::Whole,
            left if left < pixels_that_differ(old_picture, new_picture) => Effect::Part,
            _ => Effect::Unseen,
        }
    }
}
