//! The command line. `emu` and `forthc` share [`Verb`], and differ in the [`Loader`] they give it.

mod convert_save;
mod debug;
mod diff;
mod emu;
mod info;
mod options;
mod play;
mod run;
mod test;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Command, Parser, Subcommand};
use clap_complete::Shell;

pub use self::emu::main;
pub use self::options::SessionOptions;
use super::{output, signals};
use crate::failure::Failure;
use crate::files::Call;
use crate::loader::Loader;

// The verbs that both programs have. In an example, `{program}` and `{game}` stand for the two
// names in `Program`.
#[expect(missing_docs, reason = "clap would put a doc comment into the programs' help")]
#[derive(Subcommand)]
pub enum Verb {
    /// Play in a window, with sound; F1 lists the keys
    #[command(after_help = "Examples:
  {program} play {game}
  {program} play {game} --watch --record play.movie")]
    Play(play::Arguments),

    /// Run without a window, as fast as possible
    #[command(after_help = "Examples:
  {program} run {game} --frames 600 --shot 600:title.png
  {program} run {game} --frames 3600 --input play.movie --wav play.wav --strict")]
    Run(run::Arguments),

    /// Run golden tests
    #[command(after_help = "Examples:
  {program} test
  {program} test tests --filter title --update
  {program} test --junit results.xml --report report")]
    Test(test::Arguments),

    /// Debug, forwards and backwards, at a prompt or with GDB
    #[command(after_help = "Examples:
  {program} debug {game}
  {program} debug {game} --headless --input crash.movie --script find.txt
  {program} debug {game} --headless -c 'profile start' -c 'goto 600' -c profile
  {program} debug {game} --gdb 2345")]
    Debug(debug::Arguments),

    /// Play one movie on two builds, and say where they part and why
    #[command(after_help = "Examples:
  {program} diff old/{game} {game} --frames 2000 --input play.movie
  {program} diff old/{game} {game} --frames 600 --clock game

Exit status: 0 if every picture is the same, and 1 if any differs, as `git bisect run` expects.")]
    Diff(diff::Arguments),

    /// Convert a battery save from or to another emulator's layout, or a flash cartridge's
    #[command(after_help = "Examples:
  {program} convert-save {game} game.srm retroarch/game.srm --to gpgx
  {program} convert-save {game} gens/game.srm game.srm --from gens")]
    ConvertSave(convert_save::Arguments),

    /// Print a script that teaches a shell to complete these commands
    #[command(after_help = "Example:
  {program} completions bash > ~/.local/share/bash-completion/completions/{program}")]
    Completions { shell: Shell },
}

impl Verb {
    /// Carries out the verb, with `loader` to make a game of the file that it names.
    pub fn execute(self, program: &Program, loader: &dyn Loader) -> Result<(), Failure> {
        match self {
            Self::Play(arguments) => play::run(&arguments, loader),
            Self::Test(arguments) => test::run(&arguments, loader),
            Self::Run(arguments) => run::run(arguments, loader),
            Self::Debug(arguments) => debug::run(&arguments, loader),
            Self::Diff(arguments) => diff::run(arguments, loader),
            Self::ConvertSave(arguments) => convert_save::run(&arguments, loader),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                let mut command = program.command.clone();
                clap_complete::generate(
                    shell,
                    &mut command,
                    program.command.get_name(),
                    &mut script,
                );
                output::write(&script);
                Ok(())
            }
        }
    }
}

/// The command line of `emu` or of `forthc`.
pub struct Program {
    command: Command,
}

impl Program {
    /// `game` is the file name that the examples in the help use.
    pub fn new<Arguments: Parser>(game: &str) -> Self {
        let command = Arguments::command();
        let name = command.get_name().to_owned();
        let fill_in = |verb: Command| {
            let text = verb.get_after_help().map(ToString::to_string).unwrap_or_default();
            verb.after_help(text.replace("{program}", &name).replace("{game}", game))
        };
        Self { command: command.mut_subcommands(fill_in) }
    }

    /// Parses `words`, does `work`, reports how that went, and gives the exit status.
    pub fn run<Arguments: Parser>(
        &self,
        words: impl IntoIterator<Item = OsString>,
        work: impl FnOnce(Arguments) -> Result<(), Failure>,
    ) -> ExitCode {
        let matches = self.command.clone().try_get_matches_from(words);
        let outcome = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
            Ok(arguments) => {
                let _call = Call::begin();
                work(arguments)
            }
            Err(error) => {
                let _ = error.print();
                return ExitCode::from(if error.use_stderr() { 2 } else { 0 });
            }
        };
        let lost =
            output::lost().map(|error| Failure::unusable(format!("standard output: {error}")));
        match outcome.err().or(lost) {
            Some(failure) => {
                let text = failure.to_string();
                if !text.is_empty() {
                    output::diagnose(text.trim_end());
                }
                ExitCode::from(failure.exit_status())
            }
            None if signals::should_stop() => ExitCode::from(signals::INTERRUPTED_STATUS),
            None => ExitCode::SUCCESS,
        }
    }
}
