//! The two programs and the library, used as people use them.

mod cartridge_fuzz;
mod crashes;
mod diff;
mod files;
mod forthc;
mod golden;
mod golden_failures;
mod golden_keys;
mod hardware;
mod help;
mod library;
mod make_test;
mod notes;
#[cfg(unix)]
mod outputs;
mod parser_fuzz;
mod released_api;
mod run;
#[cfg(unix)]
mod saving;
mod scripts;
mod states;
#[cfg(unix)]
mod terminal;

use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;

/// `samples/probe/probe.s` says what it does.
const PROBE: &[u8] = include_bytes!("../../samples/probe/probe.bin");

/// A sandbox with `probe.bin`, its symbols, and `walk.movie`, which moves its square from 100 to 110.
fn with_probe() -> Sandbox {
    let sandbox = sandbox!();
    sandbox.copy_folder("tests/samples/probe").write("walk.movie", "10 right\n20\n");
    sandbox
}
