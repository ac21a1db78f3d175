//! The files that the debugger's commands read and write.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use image::RgbImage;

use crate::files::{self, role};
use forthdrive_tools::formats::FileError;
use forthdrive_tools::movie::Movie;

/// How a save state begins.
const STATE_MAGIC: &[u8] = b"Forthdrive state";

/// Finds a game's source files and a script's movies, and writes the commands' output.
pub struct DebugFiles {
    game: PathBuf,
    /// The folder of the script that is running. It is empty if none is.
    pub script_folder: PathBuf,
}

impl DebugFiles {
    pub fn new(game: &Path) -> Self {
        Self { game: game.to_owned(), script_folder: PathBuf::new() }
    }

    pub fn read_movie(&self, path: &Path) -> Result<Movie, FileError> {
        files::read_movie(&self.script_folder.join(path))
    }

    pub fn read_source(&self, path: &Path) -> Option<String> {
        files::read_text_as(&files::find_source(&self.game, path)?, role::SOURCE).ok()
    }

    /// A save state may replace the one that the session began with. Nothing else replaces an input.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), FileError> {
        let role = if bytes.starts_with(STATE_MAGIC) { role::STATE } else { role::OUTPUT };
        files::replace_as(path, role, bytes)
    }

    pub fn write_png(&self, path: &Path, picture: &RgbImage) -> Result<(), FileError> {
        files::write_png(path, picture)
    }

    pub fn create(&self, path: &Path) -> Result<Box<dyn Write>, FileError> {
        Ok(Box::new(BufWriter::new(files::create(path)?)))
    }
}
