//! The commands that a failure prints, to be pasted into a shell in the same folder.

use forthdrive_core::Setup;
use forthdrive_tools::choices::{power_on_name, region_name};
use forthdrive_tools::golden::Selection;
use forthdrive_tools::golden::hashes::Subject;

use super::case::Case;
use crate::files;

impl Case<'_> {
    /// Opens the debugger on this run, at the end of `frame`.
    pub(super) fn debug_command(&self, setup: Setup, frame: u64) -> String {
        let mut command = format!("{} --frame {frame}", self.command("debug"));
        if self.plan.spec.regions.len() > 1 {
            command += &format!(" --region {}", region_name(setup.region));
        }
        if self.plan.spec.power_ons.len() > 1 {
            command += &format!(" --power-on {}", power_on_name(setup.power_on));
        }
        command
    }

    /// Records this one golden. There is none for a further seed, which has no goldens of its own.
    pub(super) fn accept_command(&self, setup: Setup, subject: &Subject) -> Option<String> {
        let region = (self.plan.spec.regions.len() > 1).then_some(setup.region);
        let selection = Selection::of(region, subject);
        self.is_recorded(setup).then(|| format!("{} --accept {selection}", self.command("test")))
    }

    fn command(&self, verb: &str) -> String {
        // A game whose file is no cartridge was compiled from it.
        let is_compiled = || self.game.path.is_file() && files::read_rom(&self.game.path).is_err();
        let program = self.program.get_or_init(|| if is_compiled() { "forthc" } else { "emu" });
        format!("{program} {verb} {}", quoted_path(&self.test.path.to_string_lossy()))
    }
}

/// A path as one word of the platform's shell, which no program takes for an option.
fn quoted_path(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    let is_plain = |letter: char| {
        letter.is_alphanumeric() || "-_./:".contains(letter) || std::path::is_separator(letter)
    };
    match () {
        () if path.chars().all(is_plain) => path,
        () if cfg!(windows) => format!("\"{path}\""),
        () => format!("'{}'", path.replace('\'', r"'\''")),
    }
}
