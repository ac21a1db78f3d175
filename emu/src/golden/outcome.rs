//! The result of a golden test.

use std::fmt::Write;
use std::time::Duration;

/// How a test went.
#[derive(Default)]
pub struct Outcome {
    /// The test file's path, without its ending.
    pub name: String,
    /// The test could not be run: one of its files is unusable.
    pub is_broken: bool,
    /// Why it failed. A test passes if there are none.
    pub problems: Vec<String>,
    /// Warnings, hazards and notes that did not fail it.
    pub remarks: Vec<String>,
    /// What `--update` did.
    pub changes: Vec<String>,
    /// The end of the cartridge's log.
    pub log: Vec<String>,
    /// The pictures that differ, and some of those that match.
    pub pictures: Vec<Comparison>,
    /// The sound of each run in which it differs.
    pub sounds: Vec<Sounds>,
    /// How long it took.
    pub time: Duration,
}

impl Outcome {
    /// Whether every check held.
    pub fn passed(&self) -> bool {
        self.problems.is_empty()
    }

    /// The text that explains a failure: the problems, the remarks and the end of the log.
    pub fn explanation(&self) -> String {
        let mut text = String::new();
        for paragraph in self.problems.iter().chain(&self.remarks) {
            let _ = writeln!(text, "{}", paragraph.trim_end());
        }
        if !self.log.is_empty() {
            let last = &self.log[self.log.len().saturating_sub(20)..];
            let _ = writeln!(text, "the cartridge's log ends:\n    {}", last.join("\n    "));
        }
        text
    }
}

/// Some seconds of a run's sound, beside those of its golden.
pub struct Sounds {
    /// Which seconds they are.
    pub title: String,
    /// WAV files, each with the word that labels it.
    pub wavs: Vec<(&'static str, Vec<u8>)>,
}

/// A frame beside its golden, each picture as a PNG file.
#[derive(Default)]
pub struct Comparison {
    /// The frame's number, and how it differs.
    pub title: String,
    /// What has changed, and the commands that accept it and debug it, a line for each.
    pub details: String,
    /// What this run drew.
    pub actual: Vec<u8>,
    /// The golden. Absent for a frame that matches, or whose golden has no picture.
    pub expected: Option<Vec<u8>>,
    /// The pixels that differ, highlighted. Present when `expected` is.
    pub difference: Option<Vec<u8>>,
}

impl Comparison {
    /// The pictures that are present, each with the word that labels it.
    pub fn pictures(&self) -> impl Iterator<Item = (&'static str, &[u8])> {
        let (expected, difference) = (self.expected.as_deref(), self.difference.as_deref());
        [("expected", expected), ("actual", Some(&self.actual[..])), ("difference", difference)]
            .into_iter()
            .filter_map(|(role, picture)| Some((role, picture?)))
    }
}
