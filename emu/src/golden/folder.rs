//! A test's folders: `NAME.golden`, with its goldens, and `NAME.failed`, with what differed last time.
//!
//! `hashes.txt` and each region's notes alone decide a test. The pictures and the sound recordings are
//! for people, and for saying where a frame differs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use forthdrive_core::Region;
use forthdrive_tools::choices::{REGIONS, parse_region, region_name};
use forthdrive_tools::formats::{FileError, limits};
use forthdrive_tools::golden::hashes::{self, Hashes, Subject};
use forthdrive_tools::golden::picture::decode_png;
use forthdrive_tools::notes::{Recording, Score};
use image::RgbImage;

use crate::files::{self, role};

const HASHES: &str = "hashes.txt";
const SCORE_ENDING: &str = "notes.txt";
const RECORDING_ENDING: &str = "recording";

pub struct Goldens {
    folder: PathBuf,
    pub hashes: Hashes,
    /// That of the emulator which recorded them. `None` if there is no usable `hashes.txt`.
    pub timing_revision: Option<u32>,
}

/// What a folder of goldens is to hold.
#[derive(Default)]
pub struct Update {
    pub hashes: Hashes,
    pub timing_revision: u32,
    /// The files to write, other than `hashes.txt`.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// Those, and the files to keep.
    pub wanted: BTreeSet<PathBuf>,
}

impl Goldens {
    pub fn unrecorded(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), hashes: Hashes::new(), timing_revision: None }
    }

    /// Reads the hashes in `folder`. A test that has not been recorded yet has none.
    pub fn read(folder: &Path) -> Result<Self, FileError> {
        let path = folder.join(HASHES);
        if !path.exists() {
            return Ok(Self::unrecorded(folder));
        }
        let text = files::read_text_as(&path, role::GOLDEN)?;
        let hashes = hashes::parse(&text).map_err(|error| error.in_file(&path))?;
        let timing_revision = Some(hashes::timing_revision(&text));
        Ok(Self { folder: folder.to_owned(), hashes, timing_revision })
    }

    pub fn hash(&self, region: Region, subject: &Subject) -> Option<u64> {
        self.hashes.get(&(region_name(region), subject.clone())).copied()
    }

    pub fn picture_path(&self, region: Region, subject: &Subject) -> PathBuf {
        self.folder.join(format!("{}-{subject}.png", region_name(region)))
    }

    /// The recorded picture. In a range, a frame that repeats the one before it has no file of its
    /// own, so this looks back through the frames with the same hash.
    pub fn picture(&self, region: Region, subject: &Subject) -> Option<RgbImage> {
        let hash = self.hash(region, subject)?;
        let earlier = if let Subject::Frame(frame) = *subject { 1..frame } else { 0..0 };
        let alike = std::iter::once(subject.clone())
            .chain(earlier.rev().map(Subject::Frame))
            .take_while(|other| self.hash(region, other) == Some(hash));
        let path = alike.map(|it| self.picture_path(region, &it)).find(|path| path.exists())?;
        decode_png(&files::read_as(&path, limits::ASSET, role::GOLDEN).ok()?)
    }

    /// The files of a region's score and of its recording.
    pub fn notes_paths(&self, region: Region) -> (PathBuf, PathBuf) {
        let path = |ending| self.folder.join(format!("{}.{ending}", region_name(region)));
        (path(SCORE_ENDING), path(RECORDING_ENDING))
    }

    pub fn regions_with_notes(&self) -> impl Iterator<Item = Region> {
        let regions = REGIONS.into_iter().map(|(_, region)| region);
        regions.filter(|&region| self.notes_paths(region).0.exists())
    }

    /// The recorded notes, if there are any.
    pub fn score(&self, region: Region) -> Result<Option<Score>, FileError> {
        let (path, _) = self.notes_paths(region);
        let read = || {
            let text = files::read_text_as(&path, role::GOLDEN)?;
            text.parse::<Score>().map_err(|error| error.in_file(&path))
        };
        path.exists().then(read).transpose()
    }

    /// The recorded sound, unless it is missing or damaged.
    pub fn recording(&self, region: Region) -> Option<Recording> {
        let bytes =
            files::read_as(&self.notes_paths(region).1, limits::ASSET, role::GOLDEN).ok()?;
        Recording::from_bytes(&bytes).ok()
    }

    /// The files in the folder that a test has written, other than `hashes.txt`. A picture with a name
    /// is one only if the hashes list it, since a user may have put it there.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        files_in(&self.folder, |region, rest| match picture_stem(rest) {
            Some(stem) => {
                is_numbered(stem) || self.hash(region, &Subject::Named(stem.to_owned())).is_some()
            }
            None => is_notes_file(rest),
        })
    }

    /// Carries out `update`. The hashes go in last, so one that is cut short is done again by the next.
    pub fn replace(&mut self, update: Update) -> Result<(), FileError> {
        let Update { hashes, timing_revision, files: contents, wanted } = update;
        if hashes.is_empty() && wanted.is_empty() && !self.folder.exists() {
            return Ok(());
        }
        files::refuse_linked_folder(&self.folder)?;
        let unwanted: Vec<_> = self.files().filter(|path| !wanted.contains(path)).collect();
        for (path, bytes) in contents {
            files::replace_if_changed(&path, role::GOLDEN, &bytes)?;
        }
        if hashes != self.hashes || self.timing_revision != Some(timing_revision) {
            let text = hashes::print(&hashes, timing_revision);
            files::replace_if_changed(&self.folder.join(HASHES), role::GOLDEN, text.as_bytes())?;
        }
        (self.hashes, self.timing_revision) = (hashes, Some(timing_revision));
        unwanted.iter().try_for_each(|path| files::remove(path, role::GOLDEN))
    }
}

/// Records the goldens in `folder` as inputs.
pub fn note_goldens(folder: &Path) -> Result<(), FileError> {
    goldens_in(folder).try_for_each(|path| files::note_input(&path, role::GOLDEN))
}

/// Finds out whether the goldens in `folder` may be replaced.
pub fn check_replaceable(folder: &Path) -> Result<(), FileError> {
    files::refuse_linked_folder(folder)?;
    goldens_in(folder).try_for_each(|path| files::reserve(&path, role::GOLDEN))
}

/// Removes what an earlier failure has left in `folder`.
pub fn clear_failed(folder: &Path) -> Result<(), FileError> {
    files::refuse_linked_folder(folder)?;
    let mut ours = files_in(folder, |_, rest| {
        let mut parts = rest.rsplit('.');
        matches!(parts.next(), Some("png" | "wav"))
            && matches!(parts.next(), Some("expected" | "actual" | "difference"))
    });
    ours.try_for_each(|path| files::remove(&path, role::GOLDEN))?;
    // This fails if the user has put files of their own in the folder, which then stays.
    let _ = std::fs::remove_dir(folder);
    Ok(())
}

/// The files in `folder` that recording could write.
fn goldens_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    files_in(folder, |_, rest| picture_stem(rest).is_some() || is_notes_file(rest))
        .chain([folder.join(HASHES)])
}

/// The files in `folder` whose names begin with a region's, and go on as `accepts` likes.
fn files_in(
    folder: &Path,
    accepts: impl Fn(Region, &str) -> bool,
) -> impl Iterator<Item = PathBuf> {
    let is_ours = move |path: &Path| {
        let name = path.file_name()?.to_str()?;
        let (region, rest) = name.split_at(name.find(['-', '.'])?);
        Some(accepts(parse_region(region).ok()?, rest))
    };
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(move |path| is_ours(path) == Some(true))
}

/// The frame or name in what follows the region in a picture's file name.
fn picture_stem(rest: &str) -> Option<&str> {
    rest.strip_prefix('-')?.strip_suffix(".png")
}

fn is_numbered(stem: &str) -> bool {
    stem.parse::<u64>().is_ok()
}

fn is_notes_file(rest: &str) -> bool {
    matches!(rest.strip_prefix('.'), Some(SCORE_ENDING | RECORDING_ENDING))
}
