//! What a script needs from whoever runs it.

use std::io::Write;
use std::path::Path;

use image::RgbImage;

use crate::commands::{CommandHost, Reply};
use crate::debugger::inspect::SourceFiles;
use crate::debugger::{Ended, RunHooks};
use crate::formats::FileError;
use crate::movie::Movie;
use crate::session::{Event, Session};
use forthdrive_core::observer::RunControl;
use forthdrive_core::{Frame, Input, Observer};

/// The test runner or the library, as a [`Script`](super::Script) sees it.
pub trait ScriptHost {
    /// An observer for the next [`Session::advance`].
    fn observer(&mut self, _session: &Session) -> Option<&mut dyn Observer> {
        None
    }

    /// Called after every [`Session::advance`], with the session's events. A stop ends the script
    /// with an error that [`was_stopped`](super::ScriptError::was_stopped).
    fn advanced(&mut self, session: &mut Session, events: Vec<Event>, ended: Ended) -> RunControl;

    /// Receives the picture of `frame`, for the command `golden` on `line`. The script goes on.
    fn golden(&mut self, name: &str, line: usize, frame: u64, picture: &Frame);

    /// Reads a movie that the script names.
    fn read_movie(&mut self, name: &Path) -> Result<Movie, FileError>;

    /// Receives the answer of a command that looks at the console, such as `print`.
    fn print(&mut self, _text: &str) {}

    /// What the players hold as the script begins, if the session has been told of any.
    fn held_input(&self) -> Option<Input> {
        None
    }

    /// Says that the script has changed [`Self::held_input`].
    fn set_held_input(&mut self, _input: Option<Input>) {}
}

/// A [`ScriptHost`] as the host of the commands.
pub struct HostAdapter<'a>(pub &'a mut dyn ScriptHost);

impl RunHooks for HostAdapter<'_> {
    fn observer(&mut self, session: &Session) -> Option<&mut dyn Observer> {
        self.0.observer(session)
    }

    fn after_advance(
        &mut self,
        session: &mut Session,
        events: Vec<Event>,
        ended: Ended,
    ) -> RunControl {
        self.0.advanced(session, events, ended)
    }
}

impl SourceFiles for HostAdapter<'_> {
    fn read_source(&self, _: &Path) -> Option<String> {
        None
    }
}

fn refusal(path: &Path) -> FileError {
    FileError::new(path, "a test writes no files")
}

impl CommandHost for HostAdapter<'_> {
    fn read_movie(&mut self, path: &Path) -> Result<Movie, FileError> {
        self.0.read_movie(path)
    }

    fn write_file(&mut self, path: &Path, _: &[u8]) -> Result<(), FileError> {
        Err(refusal(path))
    }

    fn write_png(&mut self, path: &Path, _: &RgbImage) -> Result<(), FileError> {
        Err(refusal(path))
    }

    fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write>, FileError> {
        Err(refusal(path))
    }

    fn show_reply(&mut self, reply: &Reply) {
        match reply {
            Reply::Done | Reply::ResetPending | Reply::BreakpointSet { .. } => {}
            Reply::Stopped(report) => {
                report.displays.iter().for_each(|display| self.0.print(&display.to_string()));
            }
            _ => self.0.print(&reply.to_string()),
        }
    }

    fn set_held_input(&mut self, input: Option<Input>) {
        self.0.set_held_input(input);
    }
}
