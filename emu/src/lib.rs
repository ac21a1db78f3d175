//! A cycle-accurate Sega Genesis / Mega Drive, for testing cartridges from Rust.
//!
//! [`run_golden_tests`] does what `emu test` does. An [`Emulator`] is for checks of your own:
//!
//! ```no_run
//! use forthdrive_emu::{Buttons, Emulator, Options, Region};
//!
//! let mut emulator = Emulator::open("game.bin", &Options::default().region(Region::Europe))?;
//! emulator.run_frames(120);
//! emulator.hold(1, Buttons::RIGHT | Buttons::A);
//! emulator.run_frames(60);
//! emulator.picture().save_png("jump.png")?;
//! # Ok::<(), forthdrive_emu::Error>(())
//! ```
//!
//! It also runs the commands of a test's script, which wait for the game and not for time:
//!
//! ```no_run
//! use forthdrive_emu::{Emulator, Options};
//!
//! let options = Options::default()
//!     .game_clock()
//!     .goldens("tests/goldens")
//!     .update_goldens(std::env::var_os("UPDATE").is_some());
//! let mut emulator = Emulator::open("game.bin", &options)?;
//! emulator.run_script("wait log \"ready\"\npress a\npress a\ngolden two-presses")?;
//! assert_eq!(emulator.value_of("presses")?, 2);
//! # Ok::<(), forthdrive_emu::Error>(())
//! ```
//!
//! None of this needs the default feature, `desktop`, which gives the `emu` program its windows, sound
//! and gamepads.

mod api;
mod failure;
mod files;
mod frontend;
mod golden;
#[doc(hidden)]
pub mod internal;
mod loader;

pub use api::{Emulator, Error, Options, Picture, run_golden_tests};
#[doc(inline)]
pub use forthdrive_core::{Buttons, Region};
