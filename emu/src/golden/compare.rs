//! Comparing one run with the goldens, and explaining the pictures that differ.

use std::path::PathBuf;

use forthdrive_core::Setup;
use forthdrive_core::vdp::frame::Area;
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::choices::{power_on_name, region_name};
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game_clock::Clock;
use forthdrive_tools::golden::change::{Change, changes};
use forthdrive_tools::golden::hashes::{self, Subject};
use forthdrive_tools::golden::picture::{Difference, encode_indexed_png};
use forthdrive_tools::golden::{Investigation, Problem, Question, Shift, Shot, TestRun, Timeline};

use super::case::{Case, detail};
use super::folder::Goldens;
use super::sound::SoundResult;
use super::{Comparison, Sounds};
use crate::failure::Failure;
use crate::files;

/// How many pictures that match their goldens the report shows for a test.
pub const MAX_MATCHING_PICTURES: usize = 8;
/// How many pictures that differ the report shows for a run, of those that have a name or are listed
/// by themselves.
const MAX_SINGLE_PICTURES: usize = 200;
/// The same for those in ranges.
const MAX_RANGE_PICTURES: usize = 120;
/// How many named goldens a failure explains in full. Of the numbered frames it explains the first.
const MAX_EXPLAINED_NAMES: usize = 5;

/// What the report shows of a run.
#[derive(Default)]
pub struct Evidence {
    pub pictures: Vec<Comparison>,
    pub sound: Option<Sounds>,
}

/// A picture that differs from its golden.
struct Mismatch {
    subject: Subject,
    frame: u64,
    golden_hash: u64,
    /// Which picture it is, and how many of its pixels differ.
    headline: String,
    changes: Vec<Change>,
    /// Whether the failure's text explains it. Otherwise only the report shows it.
    is_explained: bool,
    comparison: Comparison,
}

/// How a run's pictures have compared.
#[derive(Default)]
struct Tally {
    /// Those that have no golden, and the frame of the first.
    missing: Vec<Subject>,
    first_missing_frame: Option<u64>,
    /// Those that differ and are not explained.
    also_different: Vec<Subject>,
    mismatches: Vec<Mismatch>,
    /// How many that differ are too many for the report.
    not_shown: usize,
    matching: Vec<Comparison>,
    /// The golden and actual hashes of the frame before.
    previous_hashes: Option<(u64, u64)>,
}

impl Case<'_> {
    /// Runs `setup`, and compares it with the goldens.
    pub(super) fn compare(
        &self,
        setup: Setup,
        goldens: &Goldens,
        is_for_report: bool,
    ) -> Result<(TestRun, Evidence), Failure> {
        let mut tally = Tally::default();
        let mut run = self
            .run(setup, &mut |shot| self.judge(setup, &shot, goldens, is_for_report, &mut tally))?;
        let mut problems = self.explain(setup, goldens, &tally)?;
        let mut evidence = Evidence::default();
        match self.compare_sound(setup, goldens, &run)? {
            SoundResult::Passed => {}
            SoundResult::NoGolden => tally.missing.push(Subject::Sound),
            SoundResult::Differs(problem, sounds) => {
                problems.push(problem);
                evidence.sound = sounds.filter(|_| is_for_report);
            }
        }
        if !tally.missing.is_empty() {
            let missing = hashes::list(&tally.missing);
            let text = format!(
                "no golden is recorded for {missing}; use --update, and look at what it records"
            );
            problems.push(Problem { text, frame: tally.first_missing_frame.unwrap_or(run.frames) });
        }
        // A crash comes first, since it is why the pictures differ.
        let at = if run.has_crashed { run.problems.len() } else { 0 };
        run.problems.splice(at..at, problems);

        evidence.pictures.extend(tally.mismatches.into_iter().map(|it| it.comparison));
        if let Some(last) = evidence.pictures.last_mut().filter(|_| tally.not_shown > 0) {
            last.details += &format!("\n{} more differ, and are not shown", tally.not_shown);
        }
        evidence.pictures.append(&mut tally.matching);
        Ok((run, evidence))
    }

    /// Whether the test asks for this picture by itself, and not only as part of a range.
    pub(super) fn singles_out(&self, subject: &Subject) -> bool {
        !matches!(*subject, Subject::Frame(frame) if !self.plan.spec.singles_out(frame))
    }

    pub(super) fn matching_picture(&self, setup: Setup, shot: &Shot) -> Comparison {
        Comparison {
            title: self.labelled(setup, &hashes::list(std::slice::from_ref(&shot.subject))),
            actual: encode_indexed_png(&picture_of(shot.picture, Area::Active)),
            ..Comparison::default()
        }
    }

    fn judge(
        &self,
        setup: Setup,
        shot: &Shot,
        goldens: &Goldens,
        is_for_report: bool,
        tally: &mut Tally,
    ) {
        let is_single = self.singles_out(&shot.subject);
        let golden = goldens.hash(setup.region, &shot.subject);
        let hashes = golden.map(|golden| (golden, shot.hash));
        let repeats = std::mem::replace(&mut tally.previous_hashes, hashes) == hashes && !is_single;
        let Some(golden_hash) = golden.filter(|&golden| golden != shot.hash) else {
            if golden.is_none() {
                tally.missing.push(shot.subject.clone());
                tally.first_missing_frame.get_or_insert(shot.frame);
            }
            let is_shown = is_for_report && (is_single || tally.matching.is_empty());
            if is_shown && setup == self.setups[0] && tally.matching.len() < MAX_MATCHING_PICTURES {
                tally.matching.push(self.matching_picture(setup, shot));
            }
            return;
        };
        let is_named = |subject: &Subject| matches!(subject, Subject::Named(_));
        let count = |is_alike: &dyn Fn(&Subject) -> bool| {
            tally.mismatches.iter().filter(|other| is_alike(&other.subject)).count()
        };
        let is_explained = match is_named(&shot.subject) {
            true => count(&is_named) < MAX_EXPLAINED_NAMES,
            false => count(&|other| !is_named(other)) == 0,
        };
        if !is_explained {
            tally.also_different.push(shot.subject.clone());
            if !is_for_report || repeats {
                return;
            }
            let room = if is_single { MAX_SINGLE_PICTURES } else { MAX_RANGE_PICTURES };
            if count(&|other| self.singles_out(other) == is_single) >= room {
                tally.not_shown += 1;
                return;
            }
        }
        tally.mismatches.push(self.mismatch(setup, shot, goldens, golden_hash, is_explained));
    }

    fn mismatch(
        &self,
        setup: Setup,
        shot: &Shot,
        goldens: &Goldens,
        golden_hash: u64,
        is_explained: bool,
    ) -> Mismatch {
        let (subject, frame, masks) = (shot.subject.clone(), shot.frame, &self.plan.spec.masks);
        let actual = picture_of(shot.picture, Area::Active);
        let expected = goldens.picture(setup.region, &subject);
        let difference = expected.as_ref().map(|it| Difference::between(it, &actual, masks));
        let changes = expected.as_ref().map(|it| changes(it, &actual, masks)).unwrap_or_default();
        let how = difference
            .as_ref()
            .map_or("its golden has no picture to say where", |found| &found.description);
        let headline = match (shot.line, &self.plan.script) {
            (Some(line), Some(script)) => {
                let path = script.path.display();
                format!("{path}:{line}: golden `{subject}` differs at frame {frame}: {how}")
            }
            _ => format!("frame {frame} differs: {how}"),
        };
        let mut details: String = changes.iter().map(|change| format!("\n    {change}")).collect();
        details.extend(self.accept_command(setup, &subject).map(|it| detail("accept", it)));
        details += &detail("debug", self.debug_command(setup, frame));
        let comparison = Comparison {
            title: self.labelled(setup, &headline),
            details: details.replace("\n    ", "\n").trim_start().to_owned(),
            actual: encode_indexed_png(&actual),
            expected: expected.as_ref().map(encode_indexed_png),
            difference: difference.map(|found| encode_indexed_png(&found.picture)),
        };
        Mismatch { subject, frame, golden_hash, headline, changes, is_explained, comparison }
    }

    /// Says how pictures differ and why, and writes the files that show it.
    fn explain(
        &self,
        setup: Setup,
        goldens: &Goldens,
        tally: &Tally,
    ) -> Result<Vec<Problem>, FileError> {
        let explained: Vec<_> = tally.mismatches.iter().filter(|it| it.is_explained).collect();
        if explained.is_empty() {
            return Ok(Vec::new());
        }
        let questions: Vec<_> =
            explained.iter().map(|mismatch| self.question(setup, mismatch, goldens)).collect();
        let found = Investigation::run(&self.plan, self.switch_on(setup.into())?, &questions);
        let mut problems = Vec::new();
        for (index, (mismatch, question)) in explained.iter().zip(&questions).enumerate() {
            let Mismatch { subject, frame, .. } = mismatch;
            let mut text = mismatch.headline.clone();
            let shift = found.shift(question);
            if let Some(shift) = &shift {
                text += &format!("\n    {shift}\n      {}", self.cure(shift, subject));
            }
            if !shift.is_some_and(|shift| shift.explains_the_rest()) {
                for change in &mismatch.changes {
                    text += &format!("\n    {change}");
                    let source = found.source(*frame, change.telling_pixel);
                    text.extend(source.map(|it| format!("\n      now {}", it.summary())));
                }
            }
            for (role, picture) in mismatch.comparison.pictures() {
                let path = self.write_failed(setup, subject, &format!("{role}.png"), picture)?;
                text += &detail(role, path.display());
            }
            if index + 1 == explained.len() && !tally.also_different.is_empty() {
                text += &format!("\n    also different: {}", hashes::list(&tally.also_different));
            }
            text.extend(self.accept_command(setup, subject).map(|it| detail("accept", it)));
            problems.push(Problem { text, frame: *frame });
        }
        Ok(problems)
    }

    fn question(&self, setup: Setup, mismatch: &Mismatch, goldens: &Goldens) -> Question {
        let is_checked = |((region, subject), &hash): (&(&str, Subject), &u64)| match *subject {
            Subject::Frame(frame) if *region == region_name(setup.region) => {
                self.plan.spec.compares(frame).then_some((frame, hash))
            }
            _ => None,
        };
        let timeline = match mismatch.subject {
            Subject::Frame(_) => goldens.hashes.iter().filter_map(is_checked).collect(),
            _ => Timeline::from([(mismatch.frame, mismatch.golden_hash)]),
        };
        let pixels = mismatch.changes.iter().map(|change| change.telling_pixel).collect();
        Question::new(mismatch.frame, timeline, pixels)
    }

    /// What to do about a picture that comes at another time.
    fn cure(&self, shift: &Shift, subject: &Subject) -> String {
        let more = if shift.frames > 0 { "more" } else { "fewer" };
        match (self.clock(), subject) {
            (Clock::Game, _) => format!(
                "loading and lag do not count here, so the game itself now takes {more} frames to \
                 get there: look for a changed delay or speed"
            ),
            (Clock::Console, Subject::Named(_)) => "cure: if only loading or lag has changed, put \
                `clock = \"game\"` in the test, which counts neither, or `wait` for what the picture shows"
                .to_owned(),
            (Clock::Console, _) => "cure: if only loading or lag has changed, use `clock = \"game\"`, \
                which counts neither; F9 in `play` writes such a test"
                .to_owned(),
        }
    }

    /// Writes a file in the test's `.failed` folder.
    pub(super) fn write_failed(
        &self,
        setup: Setup,
        subject: &Subject,
        ending: &str,
        bytes: &[u8],
    ) -> Result<PathBuf, FileError> {
        let folder = self.test.folder("failed");
        files::create_folder(&folder)?;
        let seed = match self.plan.spec.power_ons.len() {
            0 | 1 => String::new(),
            _ => format!(".{}", power_on_name(setup.power_on).replace(':', "-")),
        };
        let path = folder.join(format!("{}-{subject}{seed}.{ending}", region_name(setup.region)));
        files::replace(&path, bytes).map(|()| path)
    }
}
