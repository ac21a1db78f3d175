//! The verb `run`.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, Loader, SessionOptions};
use crate::files;
use crate::frontend::autosave::Autosave;
use crate::frontend::events::{print_event, stopped_at_hazard};
use crate::frontend::make_test::{self, Played};
use crate::frontend::results::{OutputOptions, Outputs};
use crate::frontend::{output, signals};
use forthdrive_core::HostMessage;
use forthdrive_tools::hazards::{HazardKind, crash_screen_finding, is_on_crash_screen};
use forthdrive_tools::session::{Event, Session};

#[derive(Args)]
pub struct Arguments {
    /// A cartridge, or for forthc a source
    game: PathBuf,

    /// Stop after frame N, unless the cartridge reports a verdict first
    #[arg(long, value_name = "N")]
    frames: u64,

    /// Turn the run into a golden test in the project's `tests` folder, as F9 does in play
    #[arg(long)]
    make_test: bool,

    #[command(flatten)]
    session: SessionOptions,

    #[command(flatten)]
    outputs: OutputOptions,
}

pub fn run(mut arguments: Arguments, loader: &dyn Loader) -> Result<(), Failure> {
    arguments.session.hazards.only_on_request();
    arguments.session.check_files(&arguments.game, arguments.outputs.files())?;
    let mut session = arguments.session.open(&arguments.game, loader)?;
    let mut outputs = Outputs::open(&arguments.outputs, &session, Some(arguments.frames))?;
    let mut autosave = arguments.session.autosave(&session)?;
    let outcome = run_frames(&arguments, &mut session, &mut outputs, &mut autosave);
    // The files are written even after a failure, since they are what shows its cause.
    let (kept, written) = (autosave.finish(&session), outputs.finish(&session));
    outcome.and(kept.and(written).map_err(Failure::from))?;
    if arguments.make_test && !signals::should_stop() {
        let place = |ending: &str| files::path_for_test(&session.game, ending);
        let paths = files::first_unused(make_test::ENDINGS, place, &mut Vec::new());
        output::diagnose(Played::of(&session).make_test(paths)?);
    }
    Ok(())
}

fn run_frames(
    arguments: &Arguments,
    session: &mut Session,
    outputs: &mut Outputs,
    autosave: &mut Autosave,
) -> Result<(), Failure> {
    let SessionOptions { record, sram, .. } = &arguments.session;
    let writes_files = arguments.outputs.files().next().is_some()
        || record.is_some()
        || sram.is_some()
        || arguments.make_test;
    let (reports_crashes, mut crash) = (!arguments.session.hazards.allows(HazardKind::Crash), None);
    while session.frame_number() < arguments.frames {
        if signals::should_stop() || (output::is_closed() && !writes_files) {
            break;
        }
        let (outcome, written) = outputs.advance(session);
        let verdict = report(session);
        // The run goes on, so that the crash screen writes its log and can be captured.
        if reports_crashes && crash.is_none() && is_on_crash_screen(&session.console) {
            crash = Some(crash_failure(session));
        }
        written?;
        autosave.save_if_due(session)?;
        if outcome.stopped {
            return Err(stopped_at_hazard(session));
        }
        if let Some(verdict) = verdict {
            return verdict.and(crash.map_or(Ok(()), Err));
        }
        if let Some(stalled) = session.stalled() {
            let path = session.game.path.display();
            return Err(crash.unwrap_or_else(|| Failure::fault(format!("{path}: {stalled}"))));
        }
    }
    crash.map_or(Ok(()), Err)
}

/// The failure for a run that has reached our crash screen. Prints the finding, unless the watch
/// for hazards does that.
fn crash_failure(session: &Session) -> Failure {
    if session.hazards.is_none() {
        let finding = crash_screen_finding(&session.console, &session.game.symbols);
        print_event(&Event::Finding(finding), &session.game);
    }
    let (path, frame) = (session.game.path.display(), session.frame_number());
    Failure::fault(format!("{path}: the cartridge crashed in frame {frame}"))
}

/// Prints the frame's events, up to the first that ends the run.
fn report(session: &mut Session) -> Option<Result<(), Failure>> {
    session.take_events().iter().find_map(|event| {
        print_event(event, &session.game);
        let (path, frame) = (session.game.path.display(), session.frame_number());
        match event {
            Event::Host(HostMessage::Passed) => Some(Ok(())),
            Event::Host(HostMessage::Failed) => Some(Err(Failure::fault(format!(
                "{path}: the cartridge reported failure in frame {frame}"
            )))),
            _ => None,
        }
    })
}
