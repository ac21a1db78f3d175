//! Timing probes: small cartridges that measure the console with its own H/V counter, compared with
//! the figures that they gave on Nuked-MD, a gate-level model made from photographs of the dies.
//!
//! Each `cartridges/NAME.s` is a test, and `NAME.tsv` holds its figures. `prelude.inc` has the macros
//! in which probes are written. The tests need the GNU binutils for the 68000, and show as ignored
//! without them.
//!
//! # Recording figures
//!
//! 1. Run the test. It leaves its cartridges as `target/tmp/probes/NAME-PHASE.bin`, and a probe for
//!    a PAL console as `NAME-PHASE-pal.bin`.
//! 2. Run each on the model until the word at `$FFFFFE` is `$D0DE`. Save the 64 KiB of work RAM in
//!    a folder, under the cartridge's name with the ending `.ram`. For a probe that measures
//!    pixels, save each frame too, ending in `-0.ppm`, `-1.ppm` and so on.
//! 3. Run the test with `FORTHDRIVE_RECORD` set to that folder's absolute path. It writes the table
//!    again, and keeps the tolerances and exceptions that the table had.

mod figures;
mod measure;
mod picture;
mod probe;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{env, fs};

use libtest_mimic::{Arguments, Failed, Trial};

use self::figures::Figure;
use self::probe::{Probe, Run};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/probes/cartridges");

static AGREEING: AtomicUsize = AtomicUsize::new(0);
static MEASURES: AtomicUsize = AtomicUsize::new(0);

fn main() -> ExitCode {
    let mut sources: Vec<PathBuf> = fs::read_dir(FOLDER)
        .expect(FOLDER)
        .map(|entry| entry.expect(FOLDER).path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "s"))
        .collect();
    sources.sort();
    let ignored = !probe::assembler_is_installed();
    let trial = |source: PathBuf| {
        Trial::test(probe::name_of(&source), move || check(&source)).with_ignored_flag(ignored)
    };
    let trials = sources.into_iter().map(trial).collect();
    let conclusion = libtest_mimic::run(&Arguments::from_args(), trials);
    if MEASURES.load(Relaxed) > 0 {
        println!("{} of {} measures agree", AGREEING.load(Relaxed), MEASURES.load(Relaxed));
    }
    conclusion.exit_code()
}

fn check(source: &Path) -> Result<(), Failed> {
    let probe = Probe::assemble(source)?;
    let table = source.with_extension("tsv");
    if let Some(folder) = env::var_os("FORTHDRIVE_RECORD") {
        let recorded = probe.measure(|cartridge| Run::load(cartridge, folder.as_ref()))?;
        figures::record(&table, &recorded)?;
    }
    let ours = probe.measure(|cartridge| Run::emulate(cartridge, probe.region))?;
    let figures = figures::read(&table)?;
    if !ours.iter().map(|ours| &ours.name).eq(figures.iter().map(|figure| &figure.name)) {
        return Err(format!("{} does not list the probe's measures", table.display()).into());
    }
    let mut faults = Vec::new();
    for (ours, figure) in ours.iter().zip(&figures) {
        let Figure { name, mean, exception, .. } = figure;
        let allowed = figure.allowed_difference(ours);
        let agrees = (ours.mean - mean).abs() <= allowed;
        MEASURES.fetch_add(1, Relaxed);
        AGREEING.fetch_add(agrees.into(), Relaxed);
        let comparison = format!("{name}: {:.1}, recorded {mean:.1} ± {allowed:.1}", ours.mean);
        match (agrees, exception) {
            (true, None) => {}
            (true, Some(_)) => faults.push(format!("{comparison}; remove its exception")),
            (false, None) => faults.push(comparison),
            (false, Some(reason)) => println!("exception: {comparison}. {reason}"),
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

/// Makes an error into a failure that names the file.
fn in_file<E: std::fmt::Display>(path: &Path) -> impl Fn(E) -> Failed {
    move |error| format!("{}: {error}", path.display()).into()
}
