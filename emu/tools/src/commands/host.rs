//! What the command language needs from the outside world.

use std::io::Write;
use std::path::Path;

use image::RgbImage;

use super::Reply;
use crate::debugger::inspect::SourceFiles;
use crate::debugger::{Debugger, RunHooks};
use crate::formats::FileError;
use crate::movie::Movie;
use crate::viewers::Viewer;
use forthdrive_core::Input;

/// A front end, as a [`Shell`](super::Shell) sees it. Its [`RunHooks`] pace and interrupt the commands
/// that run the console, and its [`SourceFiles`] supply listings.
///
/// A path is the name that the user typed, and means whatever the host takes it to mean. A host that
/// has no windows can leave the methods for them as they are.
pub trait CommandHost: RunHooks + SourceFiles {
    /// Reads the movie of `play`.
    fn read_movie(&mut self, path: &Path) -> Result<Movie, FileError>;

    /// Writes a whole file.
    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> Result<(), FileError>;

    /// Writes a picture as a PNG file.
    fn write_png(&mut self, path: &Path, picture: &RgbImage) -> Result<(), FileError>;

    /// Creates a file that is written as the console runs, for a trace.
    fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write>, FileError>;

    /// Receives the reply to each line of a script.
    fn show_reply(&mut self, reply: &Reply);

    /// Called after every line, which may have run or changed the console. This is the time to
    /// [take the debugger's events](Debugger::take_events), and to redraw.
    fn after_command(&mut self, _debugger: &mut Debugger) {}

    /// Whether the rest of a script is to be skipped, as after Ctrl-C.
    fn is_script_cancelled(&self) -> bool {
        false
    }

    /// Whether viewers can be opened.
    fn has_windows(&self) -> bool {
        false
    }

    /// Opens a viewer's window, unless it is open.
    fn open_viewer(&mut self, _viewer: Viewer) {}

    /// Closes a viewer's window, if it is open.
    fn close_viewer(&mut self, _viewer: Viewer) {}

    /// Says whether frames are to run at the console's own speed, as they do at first. `goto` switches
    /// pacing off while it runs.
    fn set_paced(&mut self, _is_paced: bool) {}

    /// Says what the command `hold` holds, or that `play` has ended that. A host with input of its own
    /// adds this to it in [`RunHooks::before_frame`]. The debugger has been told already.
    fn set_held_input(&mut self, _input: Option<Input>) {}
}
