//! Turning what has been played into a golden test that fails only when the game has changed.
//!
//! The input is counted in game frames. The test is then tried under the two things that any edit
//! may change: the speed of the code, and the time that loading takes (`trial`). If the game shows
//! how fast it runs, that strip is masked. If it takes anything from a timer, such as the seed of its
//! random numbers, a script sets the timer to what it was in this play (`pins`).

mod pins;
mod trial;

use std::fmt::Write;

use forthdrive_core::Frame;
use forthdrive_core::vdp::frame::Area;

use self::pins::Pin;
use self::trial::{Disturbance, Trial};
use crate::game::Game;
use crate::game_clock::{Clock, by_game_frames, find_marker};
use crate::movie::Movie;
use crate::session::{Session, Start};

/// The test compares its last picture, and about one each second, or further apart if that is too
/// many. The interval is a prime, so that the pictures do not all catch an animation at one step.
const PICTURE_INTERVAL_FRAMES: u64 = 53;
const MAX_PICTURES: u64 = 40;

/// A difference that is confined to a strip of the picture this narrow is taken for a load meter.
const MAX_STRIP_PIXELS: usize = 16;

/// A golden test, ready to be written.
pub struct TestPlan {
    /// The test's input. It says by which clock.
    pub movie: Movie,
    /// What the user should know about the test, a paragraph each.
    pub remarks: Vec<String>,
    frames: Vec<u64>,
    mask: Option<Strip>,
    pins: Vec<Pin>,
}

impl TestPlan {
    /// Plans the test of `played`, which counts the console's frames and must have some.
    /// `frame_marker` names the function that begins the game's frames, if one has been named.
    pub fn new(game: &Game, played: &Movie, frame_marker: Option<&str>) -> Self {
        let marker = frame_marker.and_then(|name| find_marker(name, &game.symbols).ok());
        let mut movie = by_game_frames(game, played, marker);
        movie.frame_marker = frame_marker.map(str::to_owned);
        let cause = if movie.last_frame() < 2 {
            "the game has not finished a frame of its own"
        } else if last_picture(game, &movie, played) != last_picture(game, played, played) {
            "the game plays differently if its input changes only between its own frames"
        } else {
            let mut plan = Self::of(movie.last_frame() - 1, movie);
            plan.harden(game);
            return plan;
        };
        let mut plan = Self::of(played.last_frame(), played.clone());
        plan.remarks.push(format!(
            "The test counts the console's frames, so a change to loading will break it: {cause}."
        ));
        plan
    }

    fn of(last: u64, movie: Movie) -> Self {
        let interval = last.div_ceil(MAX_PICTURES).next_multiple_of(PICTURE_INTERVAL_FRAMES);
        let frames = (interval..last).step_by(interval as usize).chain([last]).collect();
        Self { movie, remarks: Vec::new(), frames, mask: None, pins: Vec::new() }
    }

    /// Tries the test, and adds the mask and the pins that it needs.
    fn harden(&mut self, game: &Game) {
        let mut trial = Trial::new(game, &self.movie, &self.frames);
        let slower = trial.pictures(Disturbance::SlowerCode);
        if let Some(frame) = trial.first_difference_in(&slower) {
            self.mask = Strip::around_differences(trial.expected(), &slower);
            trial.mask = self.mask;
            self.remarks.push(match self.mask {
                Some(strip) => format!(
                    "A strip of the picture shows how fast the code runs, as a load meter does. \
                     The test masks it: {strip}."
                ),
                None => format!(
                    "Frame {frame} changes if the code is a little slower, so almost any edit will \
                     break this test. The game probably takes random numbers from the HV counter: \
                     give it a seed in a variable, which a test's script can `set`."
                ),
            });
            if self.mask.is_none() {
                return;
            }
        }
        let (pins, remark) = pins::find(&trial);
        self.pins = pins;
        self.remarks.extend(remark);
    }

    /// The test file. Its arguments are the names by which it finds its other files.
    pub fn test_file(
        &self,
        cartridge: &str,
        symbols: Option<&str>,
        movie: &str,
        script: &str,
    ) -> String {
        let quoted = toml::Value::from;
        let mut text = format!("cart = {}\ninput = {}\n", quoted(cartridge), quoted(movie));
        if let Some(symbols) = symbols {
            let _ = writeln!(text, "symbols = {}", quoted(symbols));
        }
        if self.movie.clock == Some(Clock::Game) {
            text += "clock = \"game\"\n";
        }
        if !self.pins.is_empty() {
            let _ = writeln!(text, "script = {}", quoted(script));
        }
        let _ = writeln!(text, "frames = {:?}", self.frames);
        if let Some(strip) = self.mask {
            let _ = writeln!(text, "mask = [{strip}]");
        }
        text + "sound = \"notes\"\n"
    }

    /// The test's script, if it needs one.
    pub fn script(&self) -> Option<String> {
        let heading =
            "# The game uses a timer that loading moves. Set it to what it was in play.\n";
        let lines: String = self.pins.iter().map(Pin::to_string).collect();
        (!lines.is_empty()).then(|| heading.to_owned() + &lines)
    }
}

/// The hash of what the console shows, with the input of `movie`, where `played` ends.
fn last_picture(game: &Game, movie: &Movie, played: &Movie) -> Option<u64> {
    let start = Start { playback: Some(movie.clone()), ..Start::default() };
    let mut session = Session::new(game.clone(), start).ok()?;
    while session.console.frame_number() < played.last_frame() {
        session.run_frame();
        session.take_events();
    }
    Some(session.console.frame().hash())
}

/// Some rows or some columns, across the whole picture.
#[derive(Clone, Copy)]
struct Strip {
    columns: [usize; 2],
    rows: [usize; 2],
}

impl Strip {
    /// The narrow strip of whole tiles that holds every difference, if there is one.
    fn around_differences(expected: &[Frame], actual: &[Frame]) -> Option<Self> {
        let pairs = expected.iter().zip(actual);
        let pixels = || pairs.clone().flat_map(|(expected, actual)| differences(expected, actual));
        let tiles = |axis: usize| {
            let [first, last] =
                [pixels().map(|at| at[axis]).min()?, pixels().map(|at| at[axis]).max()?];
            Some([first / 8 * 8, last / 8 * 8 + 8])
                .filter(|[from, to]| to - from <= MAX_STRIP_PIXELS)
        };
        let sizes = expected.iter().map(|frame| frame.size(Area::Active));
        let (width, height) =
            sizes.reduce(|one, other| (one.0.max(other.0), one.1.max(other.1)))?;
        match (tiles(0), tiles(1)) {
            _ if expected.len() != actual.len() => None,
            (Some(columns), _) => Some(Self { columns, rows: [0, height] }),
            (_, rows) => Some(Self { columns: [0, width], rows: rows? }),
        }
    }

    fn contains(self, [x, y]: [usize; 2]) -> bool {
        (self.columns[0]..self.columns[1]).contains(&x) && (self.rows[0]..self.rows[1]).contains(&y)
    }
}

/// Prints in the form that a test file's `mask` takes.
impl std::fmt::Display for Strip {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { columns: [x, right], rows: [y, bottom] } = self;
        write!(out, "{{ x = {x}, y = {y}, width = {}, height = {} }}", right - x, bottom - y)
    }
}

/// The x and y of each pixel that differs.
fn differences<'a>(one: &'a Frame, other: &'a Frame) -> impl Iterator<Item = [usize; 2]> + 'a {
    let rows = one.rows(Area::Active).zip(other.rows(Area::Active)).enumerate();
    rows.filter(|(_, (one, other))| one != other).flat_map(|(y, (one, other))| {
        let pixels = one.iter().zip(other).enumerate();
        pixels.filter(|(_, (one, other))| one != other).map(move |(x, _)| [x, y])
    })
}
