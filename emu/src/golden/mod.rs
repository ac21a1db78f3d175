//! Golden tests: run a cartridge with a movie, and compare what it does with what it did before.
//!
//! This module finds the tests and runs them in parallel. `case` takes one test from its file to an
//! [`Outcome`], by way of `record`, or of `compare` and `sound`. `folder` stores its goldens, and
//! `junit` and `page` write outcomes as reports. The checks themselves are in [`forthdrive_tools::golden`].

mod case;
mod commands;
mod compare;
mod folder;
pub mod junit;
mod outcome;
pub mod page;
mod record;
mod sound;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use forthdrive_tools::choices::Choices;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game::Game;
use forthdrive_tools::golden::{Selection, Spec};
use forthdrive_tools::hazards::Policy;
use forthdrive_tools::session::Session;
use rayon::prelude::*;
use walkdir::{DirEntry, WalkDir};

use self::case::{Case, Task};
pub use self::outcome::{Comparison, Outcome, Sounds};
use crate::failure::Failure;
use crate::files::{self, role};
use crate::loader::{LOADER_STACK_BYTES, Loader};

/// How the name of a test's file ends.
pub const ENDING: &str = ".test.toml";

/// How to run tests.
#[derive(Clone)]
pub struct Options {
    /// Record the goldens instead of comparing with them.
    pub update: bool,
    /// The hazard policy for every test, to which a test's own keys add. Where the policy says to
    /// stop at a hazard, the test fails.
    pub hazards: Option<Policy>,
    /// How many tests run at a time. Zero means one for each processor.
    pub threads: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { update: false, hazards: Some(Policy::default()), threads: 0 }
    }
}

/// A test file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Test {
    /// Where it is.
    pub path: PathBuf,
}

impl Test {
    /// Its path, without the ending.
    pub fn name(&self) -> String {
        let path = self.path.to_string_lossy();
        path.strip_suffix(ENDING).unwrap_or(&path).replace(std::path::MAIN_SEPARATOR, "/")
    }

    /// The path of a file that the test names, which is relative to the test's own folder.
    fn resolve(&self, name: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(name)
    }

    /// A folder beside it: `title.golden` for `title.test.toml`.
    fn folder(&self, extension: &str) -> PathBuf {
        self.path.with_extension("").with_extension(extension)
    }

    /// What the file says. A mistake in it is reported when the test runs.
    fn spec(&self) -> Option<Spec> {
        Spec::parse(&files::read_text_as(&self.path, role::TEST).ok()?).ok()
    }

    /// Records the test, the files that it names and its goldens as inputs, whether or not it runs.
    fn note_inputs(&self) -> Result<(), FileError> {
        files::note_input(&self.path, role::TEST)?;
        folder::note_goldens(&self.folder("golden"))?;
        let Some(Spec { cart, input, script, sram, symbols, .. }) = self.spec() else {
            return Ok(());
        };
        if let Some(name) = &script {
            // Reading it records its movies too. A mistake in it is reported when the test runs.
            let _ = case::read_script(&self.resolve(name));
        }
        files::note_symbols(&self.resolve(&cart))?;
        let mut names = [Some(cart), input, script, sram, symbols].into_iter().flatten();
        names.try_for_each(|name| files::note_input(&self.resolve(&name), role::TEST_INPUT))
    }
}

/// The test files at or below each of `paths`, in order. A path that has none is an error.
pub fn find(paths: &[PathBuf]) -> Result<Vec<Test>, FileError> {
    let mut tests = Vec::new();
    for path in paths {
        let before = tests.len();
        if !path.exists() {
            return Err(FileError::new(
                path,
                "no such file or folder; to choose tests by name, use --filter",
            ));
        }
        for entry in WalkDir::new(path).into_iter().filter_entry(should_search) {
            let entry = entry.map_err(|error| FileError::new(path, error))?;
            if entry.file_name().to_string_lossy().ends_with(ENDING) && !entry.path().is_dir() {
                let path = entry.path().strip_prefix(".").unwrap_or(entry.path());
                tests.push(Test { path: path.to_owned() });
            }
        }
        if tests.len() == before {
            let cause = if path.is_dir() { "no tests in this folder" } else { "not a test" };
            return Err(FileError::new(path, format!("{cause}: a test's name ends in {ENDING}")));
        }
    }
    tests.iter().try_for_each(Test::note_inputs)?;
    tests.sort();
    let mut seen = HashSet::new();
    tests
        .retain(|test| seen.insert(test.path.canonicalize().unwrap_or_else(|_| test.path.clone())));
    Ok(tests)
}

/// Hidden folders and caches, such as Cargo's `target`, hold only copies of tests, and are skipped.
fn should_search(entry: &DirEntry) -> bool {
    let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
    entry.depth() == 0
        || !entry.file_type().is_dir()
        || !(is_hidden || entry.path().join("CACHEDIR.TAG").exists())
}

/// A test's console at power-on, for the debugger.
pub struct OpenedTest {
    /// It has the test's movie, battery memory, symbols, clock and hazard policy.
    pub session: Session,
    /// The path and the text of the test's script.
    pub script: Option<(PathBuf, String)>,
}

/// Begins the first run of the test at `path`, or another that `choices` pick.
pub fn open(
    path: &Path,
    choices: Choices,
    hazards: Option<Policy>,
    loader: &dyn Loader,
) -> Result<OpenedTest, Failure> {
    let test = Test { path: path.to_owned() };
    test.note_inputs()?;
    let case = Case::load(&test, hazards, &|game| loader.load(game))?;
    let session = case.switch_on(choices.or(case.setups[0].into()))?;
    let script = case.plan.script.map(|it| files::read_text(&it.path).map(|text| (it.path, text)));
    Ok(OpenedTest { session, script: script.transpose()? })
}

/// Runs `tests` in parallel. `finished` is called as each one ends, and the result is in the order
/// of `tests`.
pub fn run(
    tests: &[Test],
    options: &Options,
    loader: &dyn Loader,
    finished: &(dyn Fn(&Outcome) + Sync),
) -> Result<Vec<Outcome>, Failure> {
    Ok(Runner::new(tests, options, &[], loader)?.run(false, finished))
}

/// Tests that are ready to run.
pub struct Runner<'a> {
    tests: &'a [Test],
    options: &'a Options,
    task: Task<'a>,
    threads: rayon::ThreadPool,
    cache: BuildCache<'a>,
}

impl<'a> Runner<'a> {
    /// Loads every test's game first. All the sources and assets are then known before anything is
    /// written, so that no output can replace one. The goldens in `accepted` will be recorded.
    pub fn new(
        tests: &'a [Test],
        options: &'a Options,
        accepted: &'a [Selection],
        loader: &'a dyn Loader,
    ) -> Result<Self, Failure> {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(options.threads);
        let threads = threads.stack_size(LOADER_STACK_BYTES).build().map_err(Failure::unusable)?;
        let cache = BuildCache { loader, games: Mutex::default() };
        let mut games: Vec<_> =
            tests.iter().filter_map(|test| Some(test.resolve(&test.spec()?.cart))).collect();
        games.dedup();
        // The cache keeps a failure too, for the tests that it fails.
        threads
            .install(|| games.par_iter().with_max_len(1).for_each(|game| drop(cache.game(game))));
        let task = match accepted {
            _ if options.update => Task::Update,
            [] => Task::Compare,
            _ => Task::Accept(accepted),
        };
        if !matches!(task, Task::Compare) {
            tests.iter().try_for_each(|test| folder::check_replaceable(&test.folder("golden")))?;
        }
        Ok(Self { tests, options, task, threads, cache })
    }

    /// See [`run`]. With `is_for_report`, the outcomes have all the pictures and sounds for [`page`].
    pub fn run(&self, is_for_report: bool, finished: &(dyn Fn(&Outcome) + Sync)) -> Vec<Outcome> {
        let tests = self.tests.par_iter().with_max_len(1);
        let outcomes = tests.map(|test| self.run_test(test, is_for_report));
        self.threads.install(|| outcomes.inspect(|outcome| finished(outcome)).collect())
    }

    fn run_test(&self, test: &Test, is_for_report: bool) -> Outcome {
        let started = Instant::now();
        let case = Case::load(test, self.options.hazards.clone(), &|game| self.cache.game(game));
        let result = case.and_then(|case| case.carry_out(self.task, is_for_report));
        let outcome = result.unwrap_or_else(|failure| Outcome {
            is_broken: matches!(failure, Failure::Unusable(_)),
            problems: vec![failure.to_string()],
            ..Outcome::default()
        });
        Outcome { name: test.name(), time: started.elapsed(), ..outcome }
    }
}

type Loaded = Arc<OnceLock<Result<Game, Failure>>>;

/// Loads, or builds, each game once for all the tests that name it.
struct BuildCache<'a> {
    loader: &'a dyn Loader,
    games: Mutex<HashMap<PathBuf, Loaded>>,
}

impl BuildCache<'_> {
    fn game(&self, path: &Path) -> Result<Game, Failure> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let slot = {
            let mut games = self.games.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(games.entry(key).or_default())
        };
        slot.get_or_init(|| self.loader.load(path)).clone()
    }
}
