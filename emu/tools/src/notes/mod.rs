//! Sound that is compared as it is heard: `sound = "notes"` in a golden test.
//!
//! A hash of the output changes when one write comes a clock later. So a [`Recorder`] follows the
//! writes to the chips, whichever driver makes them, and writes down a [`Score`]: the notes of each
//! channel, and an outline of each PCM sample. [`compare()`] pairs the notes of two scores, and
//! reports those that are left over and that no harmless change of timing explains.
//!
//! | File | Holds |
//! |---|---|
//! | `score.rs` | what a score is |
//! | `text.rs` | its file format |
//! | `record/` | from register writes to a score |
//! | `compare/` | from two scores to their differences |
//! | `recording.rs` | a compressed log of the writes, from which a report plays the expected sound |

mod compare;
mod record;
mod recording;
mod score;
mod text;

pub use self::compare::{Difference, compare};
pub use self::record::Recorder;
pub use self::recording::Recording;
pub use self::score::Score;
