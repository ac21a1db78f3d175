//! Recording a test's goldens: all of them for `--update`, or some for `--accept`.

use std::collections::BTreeSet;

use forthdrive_core::vdp::frame::Area;
use forthdrive_core::{Region, Setup, TIMING_REVISION};
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::choices::region_name;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::golden::hashes::{self, Subject};
use forthdrive_tools::golden::picture::encode_indexed_png;
use forthdrive_tools::golden::{Selection, Shot, TestRun};
use forthdrive_tools::notes::{self, Recording, Score};

use super::Outcome;
use super::case::Case;
use super::compare::MAX_MATCHING_PICTURES;
use super::folder::{Goldens, Update};
use crate::failure::Failure;

/// How many PNG files a region gets for the frames that the test names by ranges. Further frames
/// have only a hash.
const MAX_RANGE_PICTURES: usize = 120;

impl Case<'_> {
    /// Runs each region, and makes what it draws and plays the goldens, or only those in `selections`.
    /// Returns false, and leaves the goldens as they are, if a run crashes or is cut short.
    pub(super) fn record(
        &self,
        selections: Option<&[Selection]>,
        goldens: &mut Goldens,
        outcome: &mut Outcome,
    ) -> Result<bool, Failure> {
        let mut recorder = GoldenRecorder::new(self, goldens, selections);
        let mut refusal = None;
        for &setup in self.setups.iter().filter(|&&setup| self.is_recorded(setup)) {
            let mut run = recorder.record(setup, outcome)?;
            refusal = refusal.or(run.has_crashed.then_some("crashes"));
            refusal = refusal.or(run.is_cut_short.then_some("is cut short"));
            recorder.add_sound(setup.region, &mut run);
            self.add_to_outcome(setup, run, outcome);
        }
        if let Some(reason) = refusal {
            outcome.problems.push(format!("no goldens are recorded from a run that {reason}"));
            return Ok(false);
        }
        let (update, changes) = recorder.finish()?;
        outcome.changes = changes;
        goldens.replace(update)?;
        Ok(true)
    }
}

/// Gathers an [`Update`] from a test's runs.
struct GoldenRecorder<'a> {
    case: &'a Case<'a>,
    old: &'a Goldens,
    selections: Option<&'a [Selection]>,
    /// The indices of the selections that have matched a golden.
    used_selections: BTreeSet<usize>,
    /// A golden that is not selected differs.
    leaves_a_difference: bool,
    notes_changes: Vec<String>,
    update: Update,
}

impl<'a> GoldenRecorder<'a> {
    fn new(case: &'a Case, old: &'a Goldens, selections: Option<&'a [Selection]>) -> Self {
        let mut update = Update::default();
        if selections.is_some() {
            (update.hashes, update.wanted) = (old.hashes.clone(), old.files().collect());
        }
        let (used_selections, notes_changes) = Default::default();
        let leaves_a_difference = false;
        Self { case, old, selections, used_selections, leaves_a_difference, notes_changes, update }
    }

    /// Whether this golden is to be recorded.
    fn takes(&mut self, region: Region, subject: &Subject, differs: bool) -> bool {
        let Some(selections) = self.selections else { return true };
        let matching = (0..selections.len()).filter(|&at| selections[at].includes(region, subject));
        let is_selected = matching.inspect(|&at| _ = self.used_selections.insert(at)).count() > 0;
        self.leaves_a_difference |= differs && !is_selected;
        is_selected
    }

    /// Gives the hash that the golden will have.
    fn add_hash(&mut self, region: Region, subject: &Subject, hash: u64) -> Option<u64> {
        let key = (region_name(region), subject.clone());
        if self.takes(region, subject, self.old.hash(region, subject) != Some(hash)) {
            self.update.hashes.insert(key.clone(), hash);
        }
        self.update.hashes.get(&key).copied()
    }

    fn record(&mut self, setup: Setup, outcome: &mut Outcome) -> Result<TestRun, Failure> {
        let (case, region, mut range_pictures) = (self.case, setup.region, 0);
        case.run(setup, &mut |shot: Shot| {
            let Some(hash) = self.add_hash(region, &shot.subject, shot.hash) else { return };
            let path = self.old.picture_path(region, &shot.subject);
            if !case.singles_out(&shot.subject) {
                let before = (region_name(region), Subject::Frame(shot.frame - 1));
                let repeats = self.update.hashes.get(&before) == Some(&hash);
                if repeats || range_pictures == MAX_RANGE_PICTURES {
                    self.update.wanted.remove(&path);
                    return;
                }
                range_pictures += 1;
            }
            self.update.wanted.insert(path.clone());
            if self.old.hash(region, &shot.subject) == Some(hash) && path.exists() {
                return;
            }
            // A golden that stays may have shared its file with the one before, which is accepted.
            let picture = match hash == shot.hash {
                true => Some(picture_of(shot.picture, Area::Active)),
                false => self.old.picture(region, &shot.subject),
            };
            self.update.files.extend(picture.map(|picture| (path, encode_indexed_png(&picture))));
            if outcome.pictures.len() < MAX_MATCHING_PICTURES {
                outcome.pictures.push(case.matching_picture(setup, &shot));
            }
        })
    }

    fn add_sound(&mut self, region: Region, run: &mut TestRun) {
        if let Some(hash) = run.sound_hash {
            self.add_hash(region, &Subject::Sound, hash);
        }
        if let Some((score, recording)) = run.notes.take() {
            self.add_notes(region, score, &recording);
        }
    }

    /// Notes that differ by less than the test allows stay as they were recorded.
    fn add_notes(&mut self, region: Region, mut score: Score, recording: &Recording) {
        let old = self.old.score(region).ok().flatten();
        let differs = old.as_ref().is_none_or(|old| !notes::compare(old, &score).is_empty());
        if !self.takes(region, &Subject::Sound, differs) {
            return;
        }
        let (score_path, recording_path) = self.old.notes_paths(region);
        self.update.wanted.extend([score_path.clone(), recording_path.clone()]);
        if differs || !recording_path.exists() {
            self.update.files.push((recording_path, recording.to_bytes()));
        }
        if differs {
            old.iter().for_each(|old| score.keep_times_of(old));
            self.update.files.push((score_path, score.to_string().into_bytes()));
            let verb = if old.is_some() { "changed" } else { "recorded" };
            self.notes_changes.push(format!("{verb} the notes ({})", region_name(region)));
        }
    }

    /// The update, and what it changes in words.
    fn finish(mut self) -> Result<(Update, Vec<String>), FileError> {
        let mut selections = self.selections.unwrap_or_default().iter().enumerate();
        if let Some((_, unused)) = selections.find(|(at, _)| !self.used_selections.contains(at)) {
            let cause = format!("this test has no golden `{unused}` to accept");
            return Err(FileError::new(&self.case.test.path, cause));
        }
        let mut changes = hashes::changes(&self.old.hashes, &self.update.hashes);
        changes.append(&mut self.notes_changes);
        let dropped = self
            .old
            .regions_with_notes()
            .filter(|&region| !self.update.wanted.contains(&self.old.notes_paths(region).0));
        changes.extend(dropped.map(|it| format!("removed the notes ({})", region_name(it))));
        // The old revision stays while it is true of every golden, or may explain one that differs.
        let keeps_revision = changes.is_empty() || self.leaves_a_difference;
        self.update.timing_revision =
            self.old.timing_revision.filter(|_| keeps_revision).unwrap_or(TIMING_REVISION);
        if changes.is_empty() && !self.update.files.is_empty() {
            changes.push("restored missing files".to_owned());
        }
        Ok((self.update, changes))
    }
}
