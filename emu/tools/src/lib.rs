//! The tools that work on the console: sessions, movies, save states, hazards, symbols, the
//! debugger, the profiler, the viewers, and the checks of golden tests.
//!
//! Bytes come in and data goes out. Nothing here touches files, clocks, threads or a terminal, so
//! the same tools serve the command line, a window, an editor and a browser. Where a type holds a
//! path, the path is only a name to show to the user.
//!
//! Start at [`session`]: everything that runs a console does so through a [`session::Session`].
//!
//! This crate is a part of `forthdrive-emu`, which has the stable API. It changes without notice.

// `clippy.toml` lists the parts of the standard library that reach the outside world.
#![cfg_attr(not(test), deny(clippy::disallowed_macros, clippy::disallowed_methods))]

pub mod calls;
pub mod capture;
pub mod choices;
pub mod commands;
pub mod debugger;
pub mod diff;
pub mod formats;
pub mod game;
pub mod game_clock;
pub mod golden;
pub mod hazards;
pub mod movie;
pub mod notes;
pub mod profiler;
pub mod rewind;
pub mod script;
pub mod session;
pub mod state;
mod stop_recorder;
pub mod symbols;
pub mod test_plan;
pub mod viewers;
