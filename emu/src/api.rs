//! The public Rust API. It is released, so it may grow but never change.

mod script;

use std::fmt;
use std::path::{Path, PathBuf};

use image::RgbImage;

use crate::files::{self, write_png};
use crate::golden;
use crate::loader::CartridgeLoader;
use forthdrive_core::io::MAX_PADS;
use forthdrive_core::vdp::frame::Area;
use forthdrive_core::{Buttons, HostMessage, Input, PowerOn, Region};
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::choices::Choices;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game::Game;
use forthdrive_tools::game_clock::{Clock, find_marker};
use forthdrive_tools::hazards::{Policy, Severity};
use forthdrive_tools::script::UnreadLog;
use forthdrive_tools::session::{Event, Session, Start};
use forthdrive_tools::state::State;

/// A file that cannot be used, or tests that failed. It prints as the `emu` program would say it.
#[derive(thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The same as `Display`, so that a test that returns or unwraps an error shows readable text.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

fn error(cause: impl fmt::Display) -> Error {
    Error(cause.to_string())
}

/// How an [`Emulator`] starts. The default is that of `emu run`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    choices: Choices,
    movie: Option<PathBuf>,
    watches_hazards: bool,
    clock: Option<Clock>,
    goldens: Option<PathBuf>,
    updates_goldens: bool,
}

impl Options {
    /// Overrules the movie and the cartridge's header.
    #[must_use]
    pub fn region(mut self, region: Region) -> Self {
        self.choices.region = Some(region);
        self
    }

    /// Fills memory with noise at power-on, as `--power-on random:SEED` does.
    #[must_use]
    pub fn random_power_on(mut self, seed: u64) -> Self {
        self.choices.power_on = Some(PowerOn::Random(seed));
        self
    }

    /// Plays back a movie file. Its header lines can also choose the controllers.
    #[must_use]
    pub fn movie(mut self, path: impl Into<PathBuf>) -> Self {
        self.movie = Some(path.into());
        self
    }

    /// Watches for crashes, and for what would fail on a console; see [`Emulator::take_hazards`].
    #[must_use]
    pub fn watch_hazards(mut self) -> Self {
        self.watches_hazards = true;
        self
    }

    /// Counts the game's own frames, as a test's `clock = "game"` does, so that loading and lag move
    /// nothing. A movie that says `clock game` has the same effect.
    #[must_use]
    pub fn game_clock(mut self) -> Self {
        self.clock = Some(Clock::Game);
        self
    }

    /// The folder in which a script's `golden NAME` finds `NAME.png`.
    #[must_use]
    pub fn goldens(mut self, folder: impl Into<PathBuf>) -> Self {
        self.goldens = Some(folder.into());
        self
    }

    /// Whether a script's `golden NAME` records the picture, instead of comparing it.
    #[must_use]
    pub fn update_goldens(mut self, updates: bool) -> Self {
        self.updates_goldens = updates;
        self
    }
}

/// A console with a cartridge in it. The same calls always give the same pixels and samples.
pub struct Emulator {
    session: Session,
    /// What the players hold, once they have been told to.
    input: Option<Input>,
    reports: Reports,
    unread_log: UnreadLog,
    options: Options,
}

/// What the cartridge has said, and the hazards found in it.
#[derive(Default)]
struct Reports {
    log: Vec<String>,
    hazards: Vec<String>,
    verdict: Option<bool>,
}

impl Reports {
    fn add(&mut self, events: Vec<Event>, game: &Game) {
        for event in events {
            match event {
                Event::Host(HostMessage::Line(line)) => self.log.push(line),
                Event::Host(HostMessage::Passed) => self.verdict = self.verdict.or(Some(true)),
                Event::Host(HostMessage::Failed) => self.verdict = self.verdict.or(Some(false)),
                Event::Finding(finding) if finding.severity == Severity::Hazard => {
                    self.hazards.push(game.describe(&finding));
                }
                _ => {}
            }
        }
    }
}

impl Emulator {
    /// Loads a cartridge file in any form that `emu` reads, and the symbols beside it.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Self::start(files::read_game(path.as_ref()), options)
    }

    /// Takes a plain ROM image, in the 68000's byte order.
    pub fn from_image(image: Vec<u8>, options: &Options) -> Result<Self, Error> {
        Self::start(Game::new(Path::new("the image"), image), options)
    }

    fn start(game: Result<Game, FileError>, options: &Options) -> Result<Self, Error> {
        let playback =
            options.movie.as_deref().map(files::read_movie).transpose().map_err(error)?;
        let hazards = options.watches_hazards.then(Policy::default);
        let game = game.map_err(error)?;
        let marker = playback.as_ref().and_then(|movie| movie.frame_marker.as_deref());
        let marker = marker.map(|name| find_marker(name, &game.symbols));
        let frame_marker = marker.transpose().map_err(error)?;
        let Options { choices, clock, .. } = *options;
        let start = Start { choices, playback, hazards, clock, frame_marker, ..Start::default() };
        let session = Session::new(game, start).map_err(|cause| {
            error(format!("the movie's battery memory is another cartridge's: {cause}"))
        })?;
        Ok(Self {
            session,
            input: None,
            reports: Reports::default(),
            unread_log: UnreadLog::default(),
            options: options.clone(),
        })
    }

    /// Holds these buttons, and no others, on `player`'s pad from the next frame on. A movie that is
    /// being played back has the pads until its last line.
    ///
    /// # Panics
    /// If `player` is not from 1 to 8.
    pub fn hold(&mut self, player: usize, buttons: Buttons) {
        assert!((1..=MAX_PADS).contains(&player), "players are numbered from 1 to {MAX_PADS}");
        let input = self.input.get_or_insert_default();
        input.pads[player - 1] = buttons;
        self.session.take_over(*input);
    }

    /// Runs that many frames. Under the [game's clock](Options::game_clock) it returns early if that
    /// stands still; a [script's](Self::run_script) `step 60 frames` makes an error of that.
    pub fn run_frames(&mut self, count: u64) {
        let last_frame = self.frame_number().saturating_add(count);
        while self.frame_number() < last_frame {
            self.session.advance(None);
            let events = self.session.take_events();
            self.unread_log.add(&events, self.session.console.now());
            self.reports.add(events, &self.session.game);
            if self.session.stalled().is_some() {
                break;
            }
        }
    }

    /// The number of the last frame. The first is 1.
    pub fn frame_number(&self) -> u64 {
        self.session.frame_number()
    }

    /// The last frame's hash, as `emu run --hashes` prints it with `{:016x}`.
    pub fn frame_hash(&self) -> u64 {
        self.session.picture().hash()
    }

    /// The last frame's picture, without its border.
    pub fn picture(&self) -> Picture {
        Picture(picture_of(&self.session.picture(), Area::Active))
    }

    /// The last frame's sound: left and right, at 48 kHz. Under the game's clock, it is that of the
    /// console's frame so far.
    pub fn samples(&self) -> &[[i16; 2]] {
        self.session.console.samples()
    }

    /// The 64 KiB of work RAM from `$FF0000`, in the 68000's byte order.
    pub fn work_ram(&self) -> &[u8] {
        self.session.console.work_ram()
    }

    /// The 24-bit address of a symbol, if the cartridge has an ELF file or a `symbol.txt` that names it.
    pub fn address_of(&self, symbol: &str) -> Option<u32> {
        self.session.game.symbols.locate(symbol).ok().map(|(address, _)| address)
    }

    /// The lines that the cartridge has logged since the last call.
    pub fn take_log(&mut self) -> Vec<String> {
        std::mem::take(&mut self.reports.log)
    }

    /// The hazards found since the last call, each starting with `hazard[NAME]`. There are none
    /// without [`Options::watch_hazards`].
    pub fn take_hazards(&mut self) -> Vec<String> {
        std::mem::take(&mut self.reports.hazards)
    }

    /// Whether the cartridge passed, once it has given a verdict of its own.
    pub fn verdict(&self) -> Option<bool> {
        self.reports.verdict
    }

    /// The console's state, as `--save-state` writes it.
    pub fn save_state(&self) -> Vec<u8> {
        self.session.state().encode()
    }

    /// Goes to a state. A damaged one, or another cartridge's, is refused and changes nothing.
    pub fn load_state(&mut self, state: &[u8]) -> Result<(), Error> {
        let state = State::decode(state, &self.session.game.cartridge).map_err(error)?;
        self.session.restore(state);
        self.unread_log = UnreadLog::default();
        Ok(())
    }
}

/// One frame, as red, green and blue.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture(RgbImage);

impl Picture {
    /// Width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.0.dimensions()
    }

    /// Three bytes a pixel, row after row from the top left.
    pub fn rgb(&self) -> &[u8] {
        &self.0
    }

    /// Writes it as a PNG file.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_png(path.as_ref(), &self.0).map_err(error)
    }
}

/// Runs the golden tests at or below `path`, as `emu test` does, and returns how many passed.
/// It is an error if any fails, or if there are none.
pub fn run_golden_tests(path: impl AsRef<Path>) -> Result<usize, Error> {
    let tests = golden::find(&[path.as_ref().to_owned()]).map_err(error)?;
    let outcomes = golden::run(&tests, &golden::Options::default(), &CartridgeLoader, &|_| {})
        .map_err(error)?;
    let failed = outcomes.iter().filter(|outcome| !outcome.passed());
    let report: String = failed
        .map(|outcome| format!("---- {} ----\n{}", outcome.name, outcome.explanation()))
        .collect();
    if report.is_empty() { Ok(outcomes.len()) } else { Err(Error(report)) }
}
