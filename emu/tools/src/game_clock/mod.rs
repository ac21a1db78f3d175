//! The game clock: counting a game's own frames, so that loading and lag move nothing.
//!
//! The console makes 60 or 50 frames a second whatever the game does. A game frame is one turn of
//! the game's main loop: it begins when the game has waited for vblank and reads the pads, and it
//! lasts until the next begins. So it ends in the middle of a console's frame, at a
//! fixed point of the program, where memory does not depend on how fast the code is.
//!
//! | File | Answers |
//! |---|---|
//! | `detector` | When does a game frame begin? |
//! | `wait` | Is the main program waiting for vblank? |
//! | `picture`, `sleeper`, `beam_racing` | What does a game frame look like? |
//! | `input` | Which input does the console get, so that each game frame reads its own? And back. |
//!
//! The console knows nothing of all this. A session turns input by game frames into a movie by the
//! console's frames as it goes, so states, rewinding and the debugger's history work as ever.

mod beam_racing;
mod detector;
mod input;
mod picture;
mod sleeper;
mod wait;

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use forthdrive_core::Console;
use forthdrive_core::clock::MasterClocks;

pub(crate) use self::detector::Detector;
pub use self::input::by_game_frames;
pub(crate) use self::sleeper::Sleeper;
use crate::choices::look_up;
use crate::movie::Movie;
use crate::symbols::{SymbolKind, Symbols};

/// After this many of the console's frames with no game frame, the clock has stalled: a minute.
const STALL_FRAMES: u64 = 3600;

/// Whose frames are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Clock {
    /// The console's: one for each picture since power-on.
    #[default]
    Console,
    /// The game's: one for each turn of its main loop.
    Game,
}

impl FromStr for Clock {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        look_up("clock", name, &[("console", Self::Console), ("game", Self::Game)])
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if *self == Self::Game { "game" } else { "console" })
    }
}

/// The address of a frame marker, which is a function's name, a label or a number.
pub fn find_marker(name: &str, symbols: &Symbols) -> Result<u32, String> {
    let refuse = |cause: String| Err(format!("the frame marker {cause}"));
    match (symbols.named(name), symbols.locate(name)) {
        (Some(symbol), _) if symbol.kind == SymbolKind::Data => {
            refuse(format!("`{name}` is a variable; name a function that runs once in each frame"))
        }
        (None, _) if symbols.lines.inlined_names().any(|inlined| inlined == name) => refuse(
            format!("`{name}` is inlined, and so has no address; name a function that is not"),
        ),
        (_, Ok((address, _))) => Ok(address),
        (_, Err(cause)) => refuse(format!("is not found: {cause}")),
    }
}

/// The error of a game clock that stands still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stalled {
    /// How many game frames are finished.
    pub frames: u64,
    has_marker: bool,
}

impl fmt::Display for Stalled {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.frames {
            0 => write!(out, "the game clock never advances")?,
            frames => write!(out, "the game clock has stopped after frame {frames}")?,
        }
        write!(out, ": for {STALL_FRAMES} of the console's frames, the game has ")?;
        out.write_str(match self.has_marker {
            true => "not reached its frame marker",
            false => {
                "not waited for vblank, and its main program has not read the pads; if it has not \
                 hung, give `frame-marker` the name of a function that runs once in each of its \
                 frames, or use the console's clock"
            }
        })
    }
}

/// A session's count of game frames, and its input by them.
#[derive(Clone)]
pub(crate) struct GameClock {
    /// The input of every game frame so far, and of any still to be played back.
    pub input: Movie,
    /// The detector at each moment at which the session has paused, and so at each of which there
    /// may be a snapshot of the console.
    history: BTreeMap<MasterClocks, Detector>,
    /// Otherwise only the latest moment is kept, and the console must not go back.
    pub keeps_history: bool,
    /// When each game frame began. The first is frame 1.
    starts: Vec<MasterClocks>,
}

impl GameClock {
    /// Takes the input out of `movie`, which from now on counts the console's frames.
    pub fn new(marker: Option<u32>, movie: &mut Movie) -> Self {
        let mut input = movie.clone();
        input.clock = Some(Clock::Game);
        movie.end_at(0);
        movie.early_from = Some(2);
        Self {
            input,
            history: [(0, Detector::new(marker))].into(),
            keeps_history: false,
            starts: Vec::new(),
        }
    }

    fn detector_at(&self, console: &Console) -> &Detector {
        let latest = self.history.range(..=console.now()).next_back();
        latest.expect("history begins at power-on").1
    }

    /// The detector, ready to watch `console` run on.
    pub fn detector(&self, console: &Console) -> Detector {
        self.detector_at(console).clone()
    }

    /// Stores the detector for this moment, and notes the start of a new frame.
    pub fn record_pause(&mut self, console: &Console, detector: Detector, has_begun_frame: bool) {
        let (now, begun) = (console.now(), detector.frames_begun() as usize);
        if has_begun_frame && self.starts.get(begun - 1) != Some(&now) {
            self.starts.resize(begun - 1, now);
            self.starts.push(now);
        }
        if !self.keeps_history {
            self.history.split_off(&1);
        }
        self.history.insert(now, detector);
    }

    pub fn frame_number(&self, console: &Console) -> u64 {
        self.detector_at(console).frames_begun().saturating_sub(1)
    }

    pub fn end_of_frame(&self, frame: u64) -> Option<MasterClocks> {
        self.starts.get(usize::try_from(frame).ok()?).copied()
    }

    pub fn draw(&self, console: &Console, prepare: impl FnOnce(&mut Console)) -> Console {
        picture::draw(console, self.detector_at(console), prepare)
    }

    pub fn stalled(&self, console: &Console) -> Option<Stalled> {
        let detector = self.detector_at(console);
        let frame_clocks = console.setup().region.video_standard().frame_clocks();
        (console.now().saturating_sub(detector.began_at()) > STALL_FRAMES * frame_clocks).then(
            || Stalled {
                frames: self.frame_number(console),
                has_marker: detector.marker().is_some(),
            },
        )
    }
}
