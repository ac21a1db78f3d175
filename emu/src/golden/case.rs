//! One golden test from its file to its outcome: a run in each region and with each power-on seed,
//! compared with the goldens or recorded as them.
//!
//! Each region has goldens of its own. The seeds share them, since the point of trying several is
//! that nothing may depend on what memory held at power-on.

use std::path::Path;
use std::sync::OnceLock;

use forthdrive_core::{Setup, TIMING_REVISION};
use forthdrive_tools::choices::{Choices, power_on_name, region_name};
use forthdrive_tools::formats::{FileError, TextError};
use forthdrive_tools::game::Game;
use forthdrive_tools::game_clock::{Clock, find_marker};
use forthdrive_tools::golden::{Plan, RamProbe, Selection, Shot, Spec, TestRun, TestScript};
use forthdrive_tools::hazards::Policy;
use forthdrive_tools::movie::Movie;
use forthdrive_tools::script::Script;
use forthdrive_tools::session::{Session, Start};
use rayon::prelude::*;

use super::folder::{Goldens, clear_failed};
use super::{Outcome, Test};
use crate::failure::Failure;
use crate::files;

/// What is to be done with a test's goldens.
#[derive(Clone, Copy)]
pub(super) enum Task<'a> {
    Compare,
    /// Record them all.
    Update,
    /// Record these, and compare the others.
    Accept(&'a [Selection]),
}

/// A test with its files loaded.
pub(super) struct Case<'a> {
    pub test: &'a Test,
    pub plan: Plan,
    pub game: Game,
    /// Its runs. The seeds of a region are next to each other.
    pub setups: Vec<Setup>,
    /// The program that can open the game, once a failure has needed to know.
    pub program: OnceLock<&'static str>,
    start: Start,
}

impl<'a> Case<'a> {
    /// `hazards` is the policy for every test, to which this one's keys add.
    pub fn load(
        test: &'a Test,
        hazards: Option<Policy>,
        load_game: &dyn Fn(&Path) -> Result<Game, Failure>,
    ) -> Result<Self, Failure> {
        let in_test = |error: TextError| error.in_file(&test.path);
        let spec = Spec::parse(&files::read_text(&test.path)?).map_err(in_test)?;
        let mut game = load_game(&test.resolve(&spec.cart))?;
        if let Some(name) = &spec.symbols {
            files::attach_symbols(&mut game, &test.resolve(name))?;
        }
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
        let probes = probes.map_err(in_test)?;
        let script =
            spec.script.as_ref().map(|name| read_script(&test.resolve(name))).transpose()?;
        if let Some(TestScript { path, script, .. }) = &script
            && !(script.checks_something() || spec.checks_something())
        {
            let cause = "this test checks nothing; give its script a `wait`, `assert` or `golden`";
            return Err(FileError::new(path, cause).into());
        }
        if script.as_ref().is_some_and(|it| !it.script.checks_something()) && spec.last_frame() == 0
        {
            let cause = "this test does not say how long to run; add `until = 600`, say";
            return Err(FileError::new(&test.path, cause).into());
        }
        let clock = choose_clock(&spec, playback.as_ref()).map_err(in_test)?;
        let frame_marker = match (&spec.frame_marker, &playback, &spec.input) {
            (Some(key), ..) => {
                Some(find_marker(&key.value, &game.symbols).map_err(|it| in_test(key.error(it)))?)
            }
            (None, Some(Movie { frame_marker: Some(name), .. }), Some(movie)) => Some(
                find_marker(name, &game.symbols)
                    .map_err(|cause| FileError::new(&test.resolve(movie), cause))?,
            ),
            _ => None,
        };

        let must_watch = spec.strict || !spec.denied.is_empty();
        let shared = hazards.or_else(|| must_watch.then(Policy::default));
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
        let start = Start { playback, battery, hazards, clock, frame_marker, ..Start::default() };
        let plan = Plan { spec, probes, script, is_strict };
        Ok(Self { test, plan, game, setups, program: OnceLock::new(), start })
    }

    /// With `is_for_report`, the outcome gets the pictures and sounds that only the report shows.
    pub fn carry_out(&self, task: Task, is_for_report: bool) -> Result<Outcome, Failure> {
        let mut outcome = Outcome { remarks: self.game.warnings.clone(), ..Outcome::default() };
        let folder = self.test.folder("golden");
        let mut goldens = match (Goldens::read(&folder), task) {
            (Err(_), Task::Update) => Goldens::unrecorded(&folder),
            (read, _) => read?,
        };
        clear_failed(&self.test.folder("failed"))?;

        let mut setups = self.setups.clone();
        match task {
            Task::Compare => {}
            Task::Update => {
                setups.retain(|&setup| !self.is_recorded(setup));
                if !self.record(None, &mut goldens, &mut outcome)? {
                    return Ok(outcome);
                }
            }
            Task::Accept(selections) => {
                let mut recorded = Outcome::default();
                if !self.record(Some(selections), &mut goldens, &mut recorded)? {
                    return Ok(recorded);
                }
                outcome.changes = recorded.changes;
            }
        }
        let compare = |&setup: &Setup| self.compare(setup, &goldens, is_for_report);
        let compared: Vec<_> = setups.par_iter().map(compare).collect();
        for (setup, result) in setups.into_iter().zip(compared) {
            let (run, evidence) = result?;
            self.add_to_outcome(setup, run, &mut outcome);
            outcome.pictures.extend(evidence.pictures);
            outcome.sounds.extend(evidence.sound);
        }
        if let Some(recorded) = goldens.timing_revision.filter(|&it| it != TIMING_REVISION)
            && !outcome.passed()
        {
            outcome.problems.push(format!(
                "these goldens were recorded with timing revision {recorded} of the emulator, and \
                 this is revision {TIMING_REVISION}. If the game has not changed, that is the cause: \
                 look at what differs, and use --update"
            ));
        }
        Ok(outcome)
    }

    /// Whether this run is the one that its region's goldens are recorded from.
    pub fn is_recorded(&self, setup: Setup) -> bool {
        setup.power_on == self.setups[0].power_on
    }

    pub fn clock(&self) -> Clock {
        self.start.clock.unwrap_or(Clock::Console)
    }

    pub fn switch_on(&self, choices: Choices) -> Result<Session, FileError> {
        let (test, spec) = (self.test, &self.plan.spec);
        Session::new(self.game.clone(), Start { choices, ..self.start.clone() }).map_err(|error| {
            let name = spec.sram.as_ref().or(spec.input.as_ref());
            let culprit = name.map_or_else(|| test.path.clone(), |name| test.resolve(name));
            FileError::new(&culprit, format!("this battery memory is another cartridge's: {error}"))
        })
    }

    pub fn run(&self, setup: Setup, compare: &mut dyn FnMut(Shot)) -> Result<TestRun, Failure> {
        TestRun::run(&self.plan, self.switch_on(setup.into())?, compare).map_err(Failure::unusable)
    }

    pub fn add_to_outcome(&self, setup: Setup, run: TestRun, outcome: &mut Outcome) {
        if outcome.passed() {
            outcome.log = run.log.into();
        }
        for problem in run.problems {
            let debug = detail("debug", self.debug_command(setup, problem.frame));
            outcome.problems.push(self.labelled(setup, problem.text.trim_end()) + &debug);
        }
        for remark in run.remarks {
            if !outcome.remarks.contains(&remark) {
                outcome.remarks.push(remark);
            }
        }
    }

    /// Prefixes `text` with the run's region and seed, where the test has several.
    pub fn labelled(&self, setup: Setup, text: &str) -> String {
        let spec = &self.plan.spec;
        let region = (spec.regions.len() > 1).then(|| region_name(setup.region).to_owned());
        let seed = (spec.power_ons.len() > 1).then(|| power_on_name(setup.power_on));
        let label = region.into_iter().chain(seed).collect::<Vec<_>>().join(", ");
        if label.is_empty() { text.to_owned() } else { format!("({label}) {text}") }
    }
}

/// A further line of a failure, which gives a file or a command.
pub(super) fn detail(label: &str, value: impl std::fmt::Display) -> String {
    format!("\n    {:12}{value}", format!("{label}:"))
}

/// Reads a script, and the movies that it plays.
pub(super) fn read_script(path: &Path) -> Result<TestScript, FileError> {
    let script = Script::parse(&files::read_text(path)?).map_err(|error| error.in_file(path))?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let read_movie = |name: &Path| Ok((name.to_owned(), files::read_movie(&folder.join(name))?));
    let movies = script.movie_names().map(read_movie).collect::<Result<_, FileError>>()?;
    Ok(TestScript { path: path.to_owned(), script, movies })
}

/// The clock that the test or its movie names. Input that was timed by one clock, or by one marker,
/// is nonsense under another, so the two may not disagree.
fn choose_clock(spec: &Spec, movie: Option<&Movie>) -> Result<Option<Clock>, TextError> {
    let of_movie = movie.and_then(|movie| movie.clock);
    if let (Some(key), Some(of_movie)) = (&spec.clock, of_movie)
        && key.value != of_movie
    {
        return Err(key.error(format!(
            "the movie says `clock {of_movie}`, so its frames are not those of this clock; change \
             this key, or record the movie again"
        )));
    }
    let clock = spec.clock.as_ref().map(|key| key.value).or(of_movie);
    match (&spec.frame_marker, movie.and_then(|movie| movie.frame_marker.as_ref())) {
        (Some(key), _) if clock != Some(Clock::Game) => {
            Err(key.error("a frame marker is for the game's clock; add `clock = \"game\"`"))
        }
        (Some(key), Some(name)) if key.value != *name => Err(key.error(format!(
            "the movie says `frame-marker {name}`, so its frames are not those of this marker"
        ))),
        _ => Ok(clock),
    }
}

/// Each of `items`, or a single `None` if there are none.
fn each_or_unspecified<T: Copy>(items: &[T]) -> impl Iterator<Item = Option<T>> {
    items.iter().copied().map(Some).chain(items.is_empty().then_some(None))
}
