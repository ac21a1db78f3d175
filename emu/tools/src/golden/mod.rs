//! The part of a golden test that needs no files: what to check, running a console and checking it,
//! and comparing its pictures and hashes with the recorded ones.
//!
//! [`Spec`] is a parsed test file, and a [`Plan`] is one with its symbols and script. [`TestRun`] runs
//! one console and makes every check that needs no goldens. [`hashes`] is the format of the goldens,
//! and [`picture`] masks and compares pictures. Where one differs, [`change`] says how, and an
//! [`Investigation`] runs the test again for a [`Shift`] in time and for the pixels' sources.
//! The `emu` crate finds the tests, runs them in parallel, and stores goldens and reports.

pub mod change;
pub mod hashes;
mod investigation;
pub mod picture;
mod plan;
mod ram;
mod run;
mod selection;
mod shift;
mod spec;

pub use self::investigation::{Investigation, Question};
pub use self::plan::{Plan, TestScript};
pub use self::ram::RamProbe;
pub use self::run::{Problem, Shot, TestRun};
pub use self::selection::Selection;
pub use self::shift::{Shift, Timeline};
pub use self::spec::{Located, RamCheck, SoundCheck, Spec, Verdict};
