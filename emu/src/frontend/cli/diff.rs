//! The verb `diff`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Failure, Loader, SessionOptions};
use crate::frontend::{output, signals};
use forthdrive_tools::diff::{Interruption, find_divergence};
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game_clock::Clock;
use forthdrive_tools::session::{Session, Start};

/// The options of other verbs that make no sense for two builds at once.
const UNUSED_OPTIONS: [&str; 7] =
    ["record", "load_state", "symbols", "hazards", "strict", "allow", "deny"];

#[derive(Args)]
#[command(mut_args = |option| match UNUSED_OPTIONS.contains(&option.get_id().as_str()) {
    true => option.hide(true).conflicts_with("old"),
    false => option,
})]
pub struct Arguments {
    /// The build that is known to be good: a cartridge, or for forthc a source
    old: PathBuf,

    /// The build to compare with it
    new: PathBuf,

    /// Compare up to frame N
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: u64,

    /// Whose frames the movie and --frames count [default: the movie's, or else console]
    #[arg(long, value_name = "console|game")]
    clock: Option<Clock>,

    /// The old build's ELF file or symbol.txt [default: the one beside it]
    #[arg(long, value_name = "FILE")]
    old_symbols: Option<PathBuf>,

    /// The same for the new build
    #[arg(long, value_name = "FILE")]
    new_symbols: Option<PathBuf>,

    #[command(flatten)]
    session: SessionOptions,
}

pub fn run(mut arguments: Arguments, loader: &dyn Loader) -> Result<(), Failure> {
    arguments.session.hazards.only_on_request();
    let Arguments { old, new, frames, old_symbols, new_symbols, .. } = &arguments;
    let sessions =
        [arguments.open(old, old_symbols, loader)?, arguments.open(new, new_symbols, loader)?];
    match find_divergence(sessions, *frames, &signals::should_stop) {
        Ok(None) => {
            output::print(format_args!("the pictures are the same up to frame {frames}"));
            Ok(())
        }
        Ok(Some(divergence)) => {
            divergence.to_string().lines().for_each(|line| output::print(output::printable(line)));
            if divergence.clock == Clock::Console && divergence.may_be_lag() {
                output::print("\nIf one build only loads or lags longer, try `--clock game`.");
            }
            Err(Failure::Fault(String::new()))
        }
        Err(Interruption::Stalled { build, cause }) => {
            // An old build that stalls says nothing about the new one.
            let message = format!("{}: {cause}", [old, new][build].display());
            Err(if build == 0 { Failure::unusable(message) } else { Failure::fault(message) })
        }
        Err(Interruption::Asked) => Ok(()),
    }
}

impl Arguments {
    fn open(
        &self,
        path: &Path,
        symbols: &Option<PathBuf>,
        loader: &dyn Loader,
    ) -> Result<Session, Failure> {
        let options = SessionOptions { symbols: symbols.clone(), ..self.session.clone() };
        let session = options.open(path, loader)?;
        if self.clock.is_none_or(|clock| clock == session.clock()) {
            return Ok(session);
        }
        let start = Start {
            choices: (*session.console.setup()).into(),
            playback: Some(session.input().clone()),
            battery: session.movie.battery.clone(),
            clock: self.clock,
            ..Start::default()
        };
        Ok(Session::new(session.game, start).map_err(|error| FileError::new(path, error))?)
    }
}
