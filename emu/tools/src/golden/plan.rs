//! What a test does with a session, once the files that it names have been read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::ram::RamProbe;
use super::spec::Spec;
use crate::formats::FileError;
use crate::movie::Movie;
use crate::script::{Ended, Script, ScriptError, ScriptHost};
use crate::session::Session;
use forthdrive_core::observer::RunControl;

/// A test that is ready to run.
pub struct Plan {
    /// Its file.
    pub spec: Spec,
    /// Its `[[ram]]` checks.
    pub probes: Vec<RamProbe>,
    /// Its script.
    pub script: Option<TestScript>,
    /// Whether any hazard fails it, by its own key or by an option.
    pub is_strict: bool,
}

/// The script that drives a test.
pub struct TestScript {
    /// Its file's name, for messages.
    pub path: PathBuf,
    /// Its commands.
    pub script: Script,
    /// The movies that it plays, under the names that it gives them.
    pub movies: BTreeMap<PathBuf, Movie>,
}

impl Plan {
    pub(super) fn run_script(
        &self,
        session: &mut Session,
        host: &mut dyn ScriptHost,
    ) -> Result<(), ScriptError> {
        self.script.as_ref().map_or(Ok(()), |test| test.script.run(session, host))
    }

    pub(super) fn movie(&self, name: &Path) -> Result<Movie, FileError> {
        let movie = self.script.as_ref().and_then(|script| script.movies.get(name));
        movie.cloned().ok_or_else(|| FileError::new(name, "the script does not name this movie"))
    }
}

/// Runs to the next end of a frame, by either clock, and tells `host` as a script would.
pub(super) fn advance(session: &mut Session, host: &mut dyn ScriptHost) -> RunControl {
    let frame_before = session.frame_number();
    let outcome = session.advance(host.observer(session));
    let ended =
        Ended { console_frame: outcome.frame_ended, frame: session.frame_number() > frame_before };
    let events = session.take_events();
    host.advanced(session, events, ended)
}
