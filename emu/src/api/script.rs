//! Scripts in the public API: an [`Emulator`] as the host of the debugger's commands.

use std::path::Path;

use image::RgbImage;

use super::{Emulator, Error, Options, Reports, error};
use crate::files::{self, role};
use forthdrive_core::observer::RunControl;
use forthdrive_core::vdp::frame::Area;
use forthdrive_core::{Frame, Input};
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::formats::{FileError, limits};
use forthdrive_tools::golden::picture::{Difference, decode_png, encode_indexed_png};
use forthdrive_tools::movie::Movie;
use forthdrive_tools::script::{self, Ended, Script, ScriptHost};
use forthdrive_tools::session::{Event, Session};

impl Emulator {
    /// Runs one or more lines of the commands that a test's script may use, such as `wait`, `press`,
    /// `hold`, `set`, `play`, `assert` and `golden`. The error gives the line that failed and the
    /// values that it saw. A golden that differs does not end the script, but is an error afterwards.
    ///
    /// Breakpoints last for one call. Movies are named relative to the current folder.
    pub fn run_script(&mut self, script: &str) -> Result<(), Error> {
        let script = Script::parse(script)
            .map_err(|mistake| error(on_line(mistake.position.line, mistake.cause)))?;
        let Self { session, input, reports, unread_log, options } = self;
        let mut host = Host { input, reports, options, problems: Vec::new() };
        let failure = script.run_after(unread_log, session, &mut host).err();
        host.problems.extend(failure.map(|failure| on_line(failure.line, failure.error)));
        if host.problems.is_empty() { Ok(()) } else { Err(Error(host.problems.join("\n"))) }
    }

    /// The value of one of the debugger's expressions, such as `score`, `speed.sw` or `[$FF0010].w`.
    pub fn value_of(&self, expression: &str) -> Result<i32, Error> {
        script::evaluate(&self.session, expression).map(u32::cast_signed).map_err(error)
    }
}

fn on_line(line: usize, cause: impl std::fmt::Display) -> String {
    format!("line {line} of the script: {cause}")
}

struct Host<'a> {
    input: &'a mut Option<Input>,
    reports: &'a mut Reports,
    options: &'a Options,
    problems: Vec<String>,
}

impl Host<'_> {
    fn compare_golden(&self, name: &str, actual: &RgbImage) -> Result<(), Error> {
        let folder = self.options.goldens.as_ref();
        let folder = folder.ok_or_else(|| error("`Options::goldens` has named no folder"))?;
        let path = folder.join(format!("{name}.png"));
        if self.options.updates_goldens {
            files::create_folder(folder).map_err(error)?;
            let written =
                files::replace_if_changed(&path, role::GOLDEN, &encode_indexed_png(actual));
            return written.map(drop).map_err(error);
        }
        let cause = if path.exists() {
            match decode_png(&files::read_as(&path, limits::ASSET, role::GOLDEN).map_err(error)?) {
                Some(expected) if expected == *actual => return Ok(()),
                Some(expected) => {
                    let difference = Difference::between(&expected, actual, &[]);
                    format!("the picture differs: {}", difference.description)
                }
                None => "this is not a picture of a frame".to_owned(),
            }
        } else {
            "there is no such golden yet; `Options::update_goldens` records it".to_owned()
        };
        Err(error(FileError::new(&path, cause)))
    }
}

impl ScriptHost for Host<'_> {
    fn advanced(&mut self, session: &mut Session, events: Vec<Event>, _: Ended) -> RunControl {
        self.reports.add(events, &session.game);
        RunControl::Continue
    }

    fn golden(&mut self, name: &str, line: usize, _: u64, picture: &Frame) {
        let problem = self.compare_golden(name, &picture_of(picture, Area::Active)).err();
        self.problems.extend(problem.map(|problem| on_line(line, problem)));
    }

    fn read_movie(&mut self, name: &Path) -> Result<Movie, FileError> {
        files::read_movie(name)
    }

    fn held_input(&self) -> Option<Input> {
        *self.input
    }

    fn set_held_input(&mut self, input: Option<Input>) {
        *self.input = input;
    }
}
