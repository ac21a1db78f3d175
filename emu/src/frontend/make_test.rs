//! Writing what has been played as a golden test, for F9 and `--make-test`.

use std::path::{Path, PathBuf};

use forthdrive_tools::game::Game;
use forthdrive_tools::movie::Movie;
use forthdrive_tools::session::Session;
use forthdrive_tools::test_plan::TestPlan;

use crate::failure::Failure;
use crate::files::{self, role};
use crate::golden::{self, Test};
use crate::loader::Loader;

/// The endings of a test's files: the test, its movie, its script and its goldens.
pub const ENDINGS: [&str; 4] = [golden::ENDING, ".movie", ".script", ".golden"];

/// What a test is made from.
pub struct Played {
    game: Game,
    movie: Movie,
    frame_marker: Option<String>,
}

impl Played {
    pub fn of(session: &Session) -> Self {
        let frame_marker = session.input().frame_marker.clone();
        Self { game: session.game.clone(), movie: session.recording(), frame_marker }
    }

    /// Writes the test to `paths`, which have the [`ENDINGS`], and records its goldens. Returns what
    /// to tell the user.
    pub fn make_test(&self, [test, movie, script, _]: [PathBuf; 4]) -> Result<String, Failure> {
        if self.movie.last_frame() == 0 {
            return Err(Failure::unusable("nothing has been played yet"));
        }
        test.parent().map(files::refuse_linked_folder).transpose()?;
        let plan = TestPlan::new(&self.game, &self.movie, self.frame_marker.as_deref());
        let name =
            |path: &PathBuf| files::relative_name(test.parent().unwrap_or(Path::new(".")), path);
        let symbols = self.game.named_symbols.as_ref().map(name);
        let text = plan.test_file(
            &name(&self.game.path),
            symbols.as_deref(),
            &name(&movie),
            &name(&script),
        );
        files::write_movie(&movie, &plan.movie)?;
        if let Some(text) = plan.script() {
            files::replace_as(&script, role::TEST_INPUT, text.as_bytes())?;
        }
        files::replace_as(&test, role::TEST, text.as_bytes())?;

        let options = golden::Options { update: true, hazards: None, threads: 1 };
        let outcomes = golden::run(&[Test { path: test.clone() }], &options, self, &|_| {})?;
        if let Some(problem) = outcomes.iter().flat_map(|outcome| &outcome.problems).next() {
            return Err(Failure::fault(format!(
                "Made the test {}, which fails: {problem}",
                test.display()
            )));
        }
        let made = format!("Made the golden test {}", test.display());
        Ok([made].into_iter().chain(plan.remarks).collect::<Vec<_>>().join("\n"))
    }
}

/// Gives the game that was played, so that the goldens are of that build even if its source has
/// changed since.
impl Loader for Played {
    fn load_listing_inputs(&self, _: &Path, _: &mut Vec<PathBuf>) -> Result<Game, Failure> {
        Ok(self.game.clone())
    }
}
