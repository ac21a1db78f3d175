//! Reading and writing files.
//!
//! Every file that the kit opens goes through here, so that each gets the same treatment: a size
//! limit, any common text encoding, a write that cannot damage what was there, and an error that
//! names the file and the cause. No write replaces a file that the same call has read (`roles`), or
//! follows a link out of its folder (`paths`).

mod archive;
mod background_writer;
mod battery;
mod game;
mod gif;
mod lock;
mod paths;
mod replace;
mod roles;
mod rom;
mod wav;

use std::fs::File;
use std::path::Path;

use forthdrive_core::Cartridge;
use forthdrive_tools::capture::encode_png;
use forthdrive_tools::formats::limits::{self, Limit};
use forthdrive_tools::formats::{FileError, decode_text};
use forthdrive_tools::movie::Movie;
use forthdrive_tools::state::State;
use image::RgbImage;

pub use self::background_writer::BackgroundWriter;
pub use self::battery::{BatteryFile, read_battery};
pub use self::game::{
    attach_symbols, find_source, first_unused, note_symbols, path_beside, path_for_test, read_game,
    relative_name, symbol_paths, title_of, warn_if_cleaned,
};
pub use self::gif::GifRecorder;
pub use self::paths::{refuse_linked_folder, refuse_outward_link};
pub use self::replace::{
    Replacement, check_writable, create, create_folder, is_written_directly, remove, replace,
    replace_as, replace_if_changed,
};
pub use self::roles::{Call, has_role, note_input, refuse_clashes, reserve, role};
pub use self::rom::{Layout, RomFile, read_rom, unpack_rom};
pub use self::wav::WavFile;

/// Reads a whole file, or a pipe, unless it is larger than `limit`. This call cannot write it afterwards.
pub fn read(path: &Path, limit: Limit) -> Result<Vec<u8>, FileError> {
    read_as(path, limit, limit.what)
}

/// Like [`read`], for a file that this call may write again in the same `role`.
pub fn read_as(path: &Path, limit: Limit, role: &str) -> Result<Vec<u8>, FileError> {
    if path.is_dir() {
        return Err(FileError::new(path, "this is a folder, not a file"));
    }
    let file = File::open(path).map_err(|error| FileError::reading(path, &error))?;
    note_input(path, role)?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limit.bytes) {
        return Err(FileError::new(path, limit.exceeded()));
    }
    limit
        .read_all(file)
        .map_err(|error| FileError::reading(path, &error))?
        .ok_or_else(|| FileError::new(path, limit.exceeded()))
}

/// Reads a text file in any encoding that [`decode_text`] knows.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    read_text_as(path, limits::TEXT.what)
}

/// Like [`read_text`], for a file that this call may write again in the same `role`.
pub fn read_text_as(path: &Path, role: &str) -> Result<String, FileError> {
    decode_text(&read_as(path, limits::TEXT, role)?).map_err(|cause| FileError::new(path, cause))
}

/// Reads a movie file.
pub fn read_movie(path: &Path) -> Result<Movie, FileError> {
    read_text_as(path, role::MOVIE)?.parse::<Movie>().map_err(|error| error.in_file(path))
}

pub fn write_movie(path: &Path, movie: &Movie) -> Result<(), FileError> {
    replace_as(path, role::MOVIE, movie.to_string().as_bytes())
}

/// Reads a save state, which has to be one of `cartridge`.
pub fn read_state(path: &Path, cartridge: &Cartridge) -> Result<State, FileError> {
    State::decode(&read_as(path, limits::STATE, role::STATE)?, cartridge)
        .map_err(|cause| FileError::new(path, cause))
}

pub fn write_state(path: &Path, state: &State) -> Result<(), FileError> {
    replace_as(path, role::STATE, &state.encode())
}

pub fn write_png(path: &Path, picture: &RgbImage) -> Result<(), FileError> {
    replace_as(
        path,
        role::PICTURE,
        &encode_png(picture).map_err(|error| FileError::new(path, error))?,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_name_the_file_and_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("día uno.bin");
        let limit = Limit { what: "a sample", bytes: 1 << 20 };
        let cause = |path: &Path| {
            let message = read(path, limit).unwrap_err().to_string();
            message.strip_prefix(&format!("{}: ", path.display())).unwrap().to_owned()
        };
        assert_eq!(cause(&path), "no such file");
        assert_eq!(cause(folder.path()), "this is a folder, not a file");
        std::fs::write(&path, vec![0; 1 << 20]).unwrap();
        assert_eq!(read(&path, limit).unwrap().len(), 1 << 20);
        std::fs::write(&path, vec![0; (1 << 20) + 1]).unwrap();
        assert_eq!(cause(&path), "too large: the limit for a sample is 1 MiB");
    }
}
