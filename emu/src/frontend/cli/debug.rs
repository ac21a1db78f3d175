//! The verb `debug`.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, Loader, SessionOptions};
use crate::files;
use crate::frontend::debug::{DebugSession, DebugUi, KEYS, gdb};
use crate::frontend::screen::{self, ScreenOptions};
use crate::golden::{self, OpenedTest};
use forthdrive_tools::choices::Choices;
use forthdrive_tools::debugger::Debugger;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::script::Script;
use forthdrive_tools::session::Session;

#[derive(Args)]
pub struct Arguments {
    /// A cartridge, or for forthc a source; or a NAME.test.toml, whose script runs first
    game: PathBuf,

    /// Open no window; end after the script and the commands, if there are any
    #[arg(long)]
    headless: bool,

    /// Begin with the commands in this file
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,

    /// Begin with this command, after the script; repeatable
    #[arg(long, short, value_name = "COMMAND")]
    command: Vec<String>,

    /// Wait for GDB on this port of 127.0.0.1, in place of the prompt; 0 picks a free one
    #[arg(long, value_name = "PORT")]
    gdb: Option<u16>,

    /// Begin at the end of frame N; a test's script runs only as far as that
    #[arg(long, value_name = "N")]
    frame: Option<u64>,

    /// Never run past the end of frame N
    #[arg(long, value_name = "N")]
    frames: Option<u64>,

    #[command(flatten)]
    screen: ScreenOptions,

    #[command(flatten)]
    session: SessionOptions,
}

/// The session, and the script of the test, if it is a test that is named.
fn open(
    arguments: &Arguments,
    loader: &dyn Loader,
) -> Result<(Session, Option<(PathBuf, Script)>), Failure> {
    let (path, options) = (&arguments.game, &arguments.session);
    if !path.to_string_lossy().ends_with(golden::ENDING) {
        return Ok((options.open(path, loader)?, None));
    }
    let own = [
        ("--input", &options.input),
        ("--sram", &options.sram),
        ("--load-state", &options.load_state),
        ("--symbols", &options.symbols),
    ];
    if let Some((option, _)) = own.iter().find(|(_, file)| file.is_some()) {
        let cause = format!("a test says how its console starts, so {option} cannot be given");
        return Err(FileError::new(path, cause).into());
    }
    let SessionOptions { region, power_on, port1, port2, board, fm_chip, .. } = *options;
    let choices = Choices { region, power_on, ports: [port1, port2], board, fm_chip };
    let OpenedTest { session, script } =
        golden::open(path, choices, options.hazards.policy(), loader)?;
    let parse = |(path, text): (PathBuf, String)| match Script::parse(&text) {
        Ok(script) => Ok((path, script)),
        Err(mistake) => Err(mistake.in_file(&path)),
    };
    Ok((session, script.map(parse).transpose()?))
}

pub fn run(arguments: &Arguments, loader: &dyn Loader) -> Result<(), Failure> {
    let (session, test_script) = open(arguments, loader)?;
    let script =
        arguments.script.as_deref().map(|path| files::read_text(path).map(|text| (path, text)));
    let script = script.transpose()?;
    let listener = arguments.gdb.map(gdb::listen).transpose()?;
    let autosave = arguments.session.autosave(&session)?;
    let screen = (!arguments.headless)
        .then(|| screen::open(&files::title_of(&session.game), &arguments.screen, &KEYS));
    let ui = DebugUi::new(&session.game.path, screen.transpose()?, autosave);
    let mut debugger = Debugger::new(session);
    debugger.last_frame = arguments.frames;
    let mut session = DebugSession::new(debugger, ui, arguments.session.hazards.strict);

    let mut work = || {
        session.go_to_start(test_script.as_ref(), arguments.frame);
        if let Some((path, text)) = &script {
            session.run_script(path, text)?;
        }
        arguments.command.iter().try_for_each(|command| session.run_command(command))?;
        match &listener {
            Some(listener) => gdb::serve(&mut session, listener),
            None if arguments.headless && (script.is_some() || !arguments.command.is_empty()) => {
                Ok(())
            }
            None => session.run_prompt(),
        }
    };
    let outcome = work();
    outcome.and(session.finish())
}
