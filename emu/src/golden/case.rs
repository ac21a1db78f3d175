//! One golden test from its file to its outcome: a run in each region and with each power-on seed,
//! compared with the goldens or recorded as them.
//!
//! Each region has goldens of its own. The seeds share them, since the point of trying several is
//! that nothing may depend on what memory held at power-on.

use std::collections::BTreeSet;
use std::time::Instant;

use forthdrive_core::vdp::frame::Area;
use forthdrive_core::{Frame, Setup};
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::choices::{Choices, power_on_name, region_name};
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game::Game;
use forthdrive_tools::golden::hashes::{self, Hashes, Subject};
use forthdrive_tools::golden::picture::{Difference, encode_indexed_png};
use forthdrive_tools::golden::{RamProbe, Spec, TestRun};
use forthdrive_tools::hazards::Policy;
use forthdrive_tools::session::{Session, Start};
use image::RgbImage;
use rayon::prelude::*;

use super::folder::{Goldens, remove_pictures};
use super::{BuildCache, Comparison, Options, Outcome, Test};
use crate::failure::Failure;
use crate::files;

/// How many PNG files a region gets for the frames that the test names by ranges. Further frames
/// have only a hash.
const MAX_RANGE_PICTURES: usize = 120;
/// How many pictures that match their goldens the report shows for a test.
const MAX_MATCHING_PICTURES: usize = 8;

pub(super) fn run_test(test: &Test, options: &Options, cache: &BuildCache) -> Outcome {
    let started = Instant::now();
    let mut outcome = try_test(test, options, cache).unwrap_or_else(|failure| Outcome {
        is_broken: matches!(failure, Failure::Unusable(_)),
        problems: vec![failure.to_string()],
        ..Outcome::default()
    });
    (outcome.name, outcome.time) = (test.name(), started.elapsed());
    outcome
}

fn try_test(test: &Test, options: &Options, cache: &BuildCache) -> Result<Outcome, Failure> {
    let text = files::read_text(&test.path)?;
    let spec = Spec::parse(&text).map_err(|error| error.in_file(&test.path))?;
    let mut game = cache.game(&test.resolve(&spec.cart))?;
    if let Some(name) = &spec.symbols {
        files::attach_symbols(&mut game, &test.resolve(name))?;
    }
    let case = Case::new(test, &spec, game, options)?;
    let mut outcome = Outcome { remarks: case.game.warnings.clone(), ..Outcome::default() };
    let folder = test.folder("golden");
    let mut goldens = match Goldens::read(&folder) {
        Err(_) if options.update => Goldens { folder, hashes: Hashes::new() },
        read => read?,
    };
    let failed = test.folder("failed");
    remove_pictures(&failed, |_| true)?;
    // This fails if the user has put files of their own in the folder, which then stays.
    let _ = std::fs::remove_dir(&failed);

    let mut setups = case.setups.clone();
    if options.update {
        let first_seed = setups[0].power_on;
        let recorded: Vec<_> =
            setups.extract_if(.., |setup| setup.power_on == first_seed).collect();
        if !case.record(&recorded, &mut goldens, &mut outcome)? {
            return Ok(outcome);
        }
    }
    let compared: Vec<_> = setups.par_iter().map(|&setup| case.compare(setup, &goldens)).collect();
    for (setup, result) in setups.into_iter().zip(compared) {
        let (run, pictures) = result?;
        case.add_to_outcome(setup, run, &mut outcome);
        outcome.pictures.extend(pictures);
    }
    Ok(outcome)
}

/// A test with its files loaded.
struct Case<'a> {
    test: &'a Test,
    spec: &'a Spec,
    game: Game,
    start: Start,
    probes: Vec<RamProbe<'a>>,
    setups: Vec<Setup>,
    is_strict: bool,
}

impl<'a> Case<'a> {
    fn new(
        test: &'a Test,
        spec: &'a Spec,
        game: Game,
        options: &Options,
    ) -> Result<Self, FileError> {
        let read_movie = |name| files::read_movie(&test.resolve(name));
        let playback = spec.input.as_deref().map(read_movie).transpose()?;
        let from_movie = playback.as_ref().map(|movie| movie.setup).unwrap_or_default();
        let board = spec.choices.or(from_movie).board.unwrap_or_default();
        let read_battery = |name| {
            files::read_battery(&test.resolve(name), &game.cartridge.with_save_memory(board))
        };
        let battery = spec.sram.as_deref().map(read_battery).transpose()?;
        let probes: Result<_, _> =
            spec.ram.iter().map(|check| RamProbe::new(check, &game)).collect();
        let probes = probes.map_err(|error| error.in_file(&test.path))?;

        let must_watch = spec.strict || !spec.denied.is_empty();
        let shared = options.hazards.clone().or_else(|| must_watch.then(Policy::default));
        let is_strict = spec.strict || shared.as_ref().is_some_and(|policy| policy.stop_at_hazard);
        let Policy { allowed, denied, .. } = shared.unwrap_or_else(Policy::crashes_only);
        let hazards = Some(Policy {
            allowed: [allowed, spec.allowed.clone()].concat(),
            denied: [denied, spec.denied.clone()].concat(),
            stop_at_hazard: false,
        });

        let mut setups = Vec::new();
        for region in each_or_unspecified(&spec.regions) {
            for power_on in each_or_unspecified(&spec.power_ons) {
                let choices = Choices { region, power_on, ..spec.choices }.or(from_movie);
                setups.push(choices.resolve(game.cartridge.preferred_region()));
            }
        }
        let start =
            Start { choices: Choices::default(), playback, battery, hazards, ..Start::default() };
        Ok(Self { test, spec, game, start, probes, setups, is_strict })
    }

    fn run(
        &self,
        setup: Setup,
        compare: &mut dyn FnMut(u64, u64, &Frame),
    ) -> Result<TestRun, FileError> {
        let start = Start { choices: setup.into(), ..self.start.clone() };
        let session = Session::new(self.game.clone(), start).map_err(|error| {
            let name = self.spec.sram.as_ref().or(self.spec.input.as_ref());
            let culprit =
                name.map_or_else(|| self.test.path.clone(), |name| self.test.resolve(name));
            FileError::new(&culprit, format!("this battery memory is another cartridge's: {error}"))
        })?;
        Ok(TestRun::run(self.spec, &self.probes, session, self.is_strict, compare))
    }

    /// Runs each of `setups`, and makes what it draws and plays the goldens. Returns false, and
    /// leaves the goldens as they are, if a run crashes.
    fn record(
        &self,
        setups: &[Setup],
        goldens: &mut Goldens,
        outcome: &mut Outcome,
    ) -> Result<bool, FileError> {
        let mut has_crashed = false;
        let (mut hashes, mut pictures, mut wanted) = (Hashes::new(), Vec::new(), BTreeSet::new());
        for &setup in setups {
            let (region, mut range_pictures) = (region_name(setup.region), 0);
            let run = self.run(setup, &mut |number, hash, frame| {
                hashes.insert((region, Subject::Frame(number)), hash);
                if !self.spec.singles_out(number) {
                    let repeats = hashes.get(&(region, Subject::Frame(number - 1))) == Some(&hash);
                    if repeats || range_pictures == MAX_RANGE_PICTURES {
                        return;
                    }
                    range_pictures += 1;
                }
                let path = goldens.picture_path(setup.region, number);
                if goldens.hash(setup.region, Subject::Frame(number)) != Some(hash)
                    || !path.exists()
                {
                    pictures
                        .push((path.clone(), encode_indexed_png(&picture_of(frame, Area::Active))));
                    if outcome.pictures.len() < MAX_MATCHING_PICTURES {
                        outcome.pictures.push(self.matching_picture(setup, number, frame));
                    }
                }
                wanted.insert(path);
            })?;
            hashes.extend(self.spec.sound.then_some(((region, Subject::Sound), run.sound_hash)));
            has_crashed |= run.has_crashed;
            self.add_to_outcome(setup, run, outcome);
        }
        if has_crashed {
            outcome.problems.push("no goldens are recorded from a run that crashes".to_owned());
            return Ok(false);
        }
        outcome.changes = hashes::changes(&goldens.hashes, &hashes);
        if outcome.changes.is_empty() && !pictures.is_empty() {
            outcome.changes.push("restored missing pictures".to_owned());
        }
        goldens.replace(hashes, &pictures, &wanted).map(|()| true)
    }

    /// Runs `setup`, and compares it with the goldens. Also gives pictures for the report.
    fn compare(
        &self,
        setup: Setup,
        goldens: &Goldens,
    ) -> Result<(TestRun, Vec<Comparison>), FileError> {
        let (mut missing, mut differing, mut first, mut pictures) =
            (Vec::new(), Vec::new(), None, Vec::new());
        let mut run = self.run(setup, &mut |number, hash, frame| {
            match goldens.hash(setup.region, Subject::Frame(number)) {
                None => missing.push(Subject::Frame(number)),
                Some(golden) if golden != hash => {
                    differing.push(Subject::Frame(number));
                    first.get_or_insert_with(|| (number, picture_of(frame, Area::Active)));
                    return;
                }
                Some(_) => {}
            }
            let is_shown = self.spec.singles_out(number) || pictures.is_empty();
            if is_shown && setup == self.setups[0] && pictures.len() < MAX_MATCHING_PICTURES {
                pictures.push(self.matching_picture(setup, number, frame));
            }
        })?;
        let mut problems = Vec::new();
        if let Some((number, actual)) = first {
            let (mut problem, comparison) = self.explain(setup, number, &actual, goldens)?;
            if differing.len() > 1 {
                problem += &format!("\n    also different: {}", hashes::list(&differing[1..]));
            }
            problems.push(problem);
            pictures.insert(0, comparison);
        }
        match goldens.hash(setup.region, Subject::Sound) {
            _ if !self.spec.sound => {}
            None => missing.push(Subject::Sound),
            Some(golden) if golden == run.sound_hash => {}
            Some(_) => {
                problems.push("the sound differs; `run --wav FILE` lets you hear it".to_owned())
            }
        }
        if !missing.is_empty() {
            let missing = hashes::list(&missing);
            problems.push(format!(
                "no golden is recorded for {missing}; use --update, and look at what it records"
            ));
        }
        // A crash comes first, since it is why the pictures differ.
        let at = if run.has_crashed { run.problems.len() } else { 0 };
        run.problems.splice(at..at, problems);
        Ok((run, pictures))
    }

    /// Says how a frame differs, and writes the pictures that show it.
    fn explain(
        &self,
        setup: Setup,
        number: u64,
        actual: &RgbImage,
        goldens: &Goldens,
    ) -> Result<(String, Comparison), FileError> {
        let expected = goldens.picture(setup.region, number);
        let difference = expected
            .as_ref()
            .map(|expected| Difference::between(expected, actual, &self.spec.masks));
        let how = difference
            .as_ref()
            .map_or("its golden has no picture to say where", |found| &found.description);
        let mut problem = format!("frame {number} differs: {how}");
        let comparison = Comparison {
            title: self.labelled(setup, &problem),
            actual: encode_indexed_png(actual),
            expected: expected.as_ref().map(encode_indexed_png),
            difference: difference.map(|found| encode_indexed_png(&found.picture)),
        };
        let folder = self.test.folder("failed");
        files::create_folder(&folder)?;
        let seed = match self.spec.power_ons.len() {
            0 | 1 => String::new(),
            _ => format!(".{}", power_on_name(setup.power_on).replace(':', "-")),
        };
        for (role, picture) in comparison.pictures() {
            let path =
                folder.join(format!("{}-{number}{seed}.{role}.png", region_name(setup.region)));
            files::replace(&path, picture)?;
            problem += &format!("\n    {:12}{}", format!("{role}:"), path.display());
        }
        Ok((problem, comparison))
    }

    fn matching_picture(&self, setup: Setup, number: u64, frame: &Frame) -> Comparison {
        let title = self.labelled(setup, &format!("frame {number}"));
        Comparison {
            title,
            actual: encode_indexed_png(&picture_of(frame, Area::Active)),
            expected: None,
            difference: None,
        }
    }

    fn add_to_outcome(&self, setup: Setup, run: TestRun, outcome: &mut Outcome) {
        if outcome.passed() {
            outcome.log = run.log.into();
        }
        outcome.problems.extend(run.problems.iter().map(|problem| self.labelled(setup, problem)));
        for remark in run.remarks {
            if !outcome.remarks.contains(&remark) {
                outcome.remarks.push(remark);
            }
        }
    }

    /// Prefixes `text` with the run's region and seed, where the test has several.
    fn labelled(&self, setup: Setup, text: &str) -> String {
        let region = (self.spec.regions.len() > 1).then(|| region_name(setup.region).to_owned());
        let seed = (self.spec.power_ons.len() > 1).then(|| power_on_name(setup.power_on));
        let label = region.into_iter().chain(seed).collect::<Vec<_>>().join(", ");
        if label.is_empty() { text.to_owned() } else { format!("({label}) {text}") }
    }
}

/// Each of `items`, or a single `None` if there are none.
fn each_or_unspecified<T: Copy>(items: &[T]) -> impl Iterator<Item = Option<T>> {
    items.iter().copied().map(Some).chain(items.is_empty().then_some(None))
}
