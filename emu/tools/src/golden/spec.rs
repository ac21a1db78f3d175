//! A test file. `docs/testing.md` describes its keys.

use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::picture::Rectangle;
use crate::choices::{
    Choices, look_up, parse_board, parse_device, parse_fm_chip, parse_power_on, parse_region,
};
use crate::formats::{OneOrMore, TextError, TextPosition, parse_toml};
use crate::game_clock::Clock;
use crate::hazards::HazardKind;
use forthdrive_core::{PowerOn, Region};

/// Two days of play. A larger frame number is surely a typing mistake.
const MAX_FRAME: u64 = 10_000_000;

/// How long a test waits for the cartridge's verdict, unless it has an `until`: a minute.
const DEFAULT_VERDICT_TIMEOUT_FRAMES: u64 = 3600;

const VERDICTS: [(&str, Verdict); 2] = [("pass", Verdict::Pass), ("fail", Verdict::Fail)];

/// The file as TOML gives it. A value that has to be checked keeps its span, for the error.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct TestFile {
    cart: String,
    input: Option<String>,
    script: Option<String>,
    clock: Option<Spanned<String>>,
    frame_marker: Option<Spanned<String>>,
    sram: Option<String>,
    symbols: Option<String>,
    region: Option<Names>,
    power_on: Option<Names>,
    port1: Option<Spanned<String>>,
    port2: Option<Spanned<String>>,
    board: Option<Spanned<String>>,
    fm_chip: Option<Spanned<String>>,
    frames: Option<Spanned<OneOrMore<Value>>>,
    until: Option<Spanned<u64>>,
    #[serde(default)]
    mask: Vec<Spanned<Rectangle>>,
    sound: Option<Spanned<Value>>,
    #[serde(default)]
    ram: Vec<RamTable>,
    #[serde(default)]
    log: OneOrMore<String>,
    verdict: Option<Spanned<String>>,
    max_dropped_frames: Option<u64>,
    count_dropped_from: Option<Spanned<u64>>,
    #[serde(default)]
    strict: bool,
    allow: Option<Names>,
    deny: Option<Names>,
}

type Names = Spanned<OneOrMore<String>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RamTable {
    at: Spanned<Value>,
    equals: i64,
    size: Option<Spanned<u32>>,
    frame: Option<Spanned<u64>>,
}

/// What a cartridge that tests itself reports to the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It wrote `$9DE0` to the VDP's control port.
    Pass,
    /// It wrote `$9DE1`.
    Fail,
}

/// How a test compares the sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoundCheck {
    /// By a hash of every sample.
    Exact,
    /// By the notes and samples that are played, each within a frame of its time.
    Notes,
}

/// A key's value with its place in the test file, for a mistake that shows only beside other files.
#[derive(Debug)]
pub struct Located<T> {
    /// The value.
    pub value: T,
    /// Where it stands.
    pub position: TextPosition,
}

impl<T> Located<T> {
    /// An error about this value.
    pub fn error(&self, cause: impl Into<String>) -> TextError {
        TextError { position: self.position, cause: cause.into() }
    }
}

/// A `[[ram]]` table: a value that memory has to hold.
#[derive(Clone, Debug)]
pub struct RamCheck {
    /// An address or a symbol, perhaps with an offset.
    pub at: String,
    /// The value. A negative one makes the comparison signed.
    pub equals: i64,
    /// `None` takes the symbol's size.
    pub size_bytes: Option<u32>,
    /// The frame at whose end to look. `None` means the last of the run.
    pub frame: Option<u64>,
    /// Where `at` stands in the test file.
    pub position: TextPosition,
}

/// A parsed test file. Its file names are relative to the test file's folder.
#[derive(Debug)]
pub struct Spec {
    /// The name of the cartridge or source.
    pub cart: String,
    /// The name of the movie to play back.
    pub input: Option<String>,
    /// The name of the script that drives the test.
    pub script: Option<String>,
    /// What the frame numbers count. `None` leaves the choice to the movie.
    pub clock: Option<Located<Clock>>,
    /// The function whose entry begins a game frame.
    pub frame_marker: Option<Located<String>>,
    /// The name of the file that battery memory starts with.
    pub sram: Option<String>,
    /// The name of a symbol file to use in place of the one beside the cartridge.
    pub symbols: Option<String>,
    /// The test runs once in each. Empty leaves the choice to the movie or the header.
    pub regions: Vec<Region>,
    /// The test runs once with each, in each region. Empty leaves the choice to the movie.
    pub power_ons: Vec<PowerOn>,
    /// What the test chooses for all of its runs, such as the controllers.
    pub choices: Choices,
    /// The frames whose pictures are compared.
    pub frames: Vec<RangeInclusive<u64>>,
    /// The run lasts at least to this frame.
    pub until: Option<u64>,
    /// The parts of the picture that are not compared.
    pub masks: Vec<Rectangle>,
    /// How the sound is compared, if it is.
    pub sound: Option<SoundCheck>,
    /// The values to check in memory.
    pub ram: Vec<RamCheck>,
    /// Texts that lines of the cartridge's log must hold, in this order.
    pub log: Vec<String>,
    /// The verdict that the cartridge must give.
    pub verdict: Option<Verdict>,
    /// How many frames may end with the 68000 still at work.
    pub max_dropped_frames: Option<u64>,
    /// The first frame that counts towards `max_dropped_frames`.
    pub count_dropped_from: u64,
    /// Whether any hazard fails the test.
    pub strict: bool,
    /// Hazards and notes that are never reported.
    pub allowed: Vec<HazardKind>,
    /// Hazards and notes that fail the test.
    pub denied: Vec<HazardKind>,
}

impl Spec {
    /// Parses a test file, and refuses one that checks nothing.
    pub fn parse(text: &str) -> Result<Self, TextError> {
        let file: TestFile = parse_toml(text)?;
        let source = Source(text);
        // Backslashes become slashes, so that a test written on Windows runs everywhere.
        let portable = |name: String| name.replace('\\', "/");
        let port = |name| source.optional(name, |name: &String| parse_device(name));
        let spec = Self {
            cart: portable(file.cart),
            input: file.input.map(portable),
            script: file.script.map(portable),
            clock: source.located(file.clock, |name| name.parse())?,
            frame_marker: source.located(file.frame_marker, |name| Ok(name.clone()))?,
            sram: file.sram.map(portable),
            symbols: file.symbols.map(portable),
            regions: source.each(file.region, |name| parse_region(name))?,
            power_ons: source.each(file.power_on, |name| parse_power_on(name))?,
            choices: Choices {
                ports: [port(file.port1)?, port(file.port2)?],
                board: source.optional(file.board, |name| parse_board(name))?,
                fm_chip: source.optional(file.fm_chip, |name| parse_fm_chip(name))?,
                ..Choices::default()
            },
            frames: source.each(file.frames, frame_range)?,
            until: source.optional(file.until, frame_number)?,
            masks: file
                .mask
                .into_iter()
                .map(|mask| source.check(mask, Rectangle::checked))
                .collect::<Result<_, _>>()?,
            sound: source.optional(file.sound, sound_check)?.flatten(),
            ram: file
                .ram
                .into_iter()
                .map(|table| source.ram_check(table))
                .collect::<Result<_, _>>()?,
            log: file.log.0,
            verdict: source.optional(file.verdict, |name| look_up("verdict", name, &VERDICTS))?,
            max_dropped_frames: file.max_dropped_frames,
            count_dropped_from: source
                .optional(file.count_dropped_from, frame_number)?
                .unwrap_or(1),
            strict: file.strict,
            allowed: source.each(file.allow, |name| name.parse())?,
            denied: source.each(file.deny, |name| name.parse())?,
        };
        if spec.script.is_some() {
            // What a script checks, and how long it runs, is not known from this file.
            return Ok(spec);
        }
        let refuse = |cause| Err(TextError::at(text, 0, cause));
        if !spec.checks_something() {
            return refuse(
                "this test checks nothing; name the frames to compare, as in `frames = [60]`",
            );
        }
        if spec.last_frame() == 0 {
            return refuse("this test does not say how long to run; add `until = 600`, say");
        }
        if spec.count_dropped_from > spec.last_frame() {
            return refuse("`count-dropped-from` is after the last frame; add `until`");
        }
        Ok(spec)
    }

    /// Whether the keys check anything, leaving the script aside.
    pub fn checks_something(&self) -> bool {
        self.sound.is_some()
            || !self.frames.is_empty()
            || !(self.ram.is_empty() && self.log.is_empty() && self.denied.is_empty())
            || self.verdict.is_some()
            || self.max_dropped_frames.is_some()
            || self.strict
    }

    /// The last frame at which a picture or a value is checked, or 0.
    pub fn last_named_frame(&self) -> u64 {
        let pictures = self.frames.iter().map(|range| *range.end());
        pictures.chain(self.ram.iter().filter_map(|check| check.frame)).max().unwrap_or(0)
    }

    /// Where the run ends, unless a verdict ends it sooner or a script goes further.
    pub fn last_frame(&self) -> u64 {
        let timeout = self.verdict.map(|_| DEFAULT_VERDICT_TIMEOUT_FRAMES);
        self.last_named_frame().max(self.until.or(timeout).unwrap_or(0))
    }

    /// Whether the picture of `frame` is compared.
    pub fn compares(&self, frame: u64) -> bool {
        self.frames.iter().any(|range| range.contains(&frame))
    }

    /// Whether `frame` is listed by itself, and not only as part of a range.
    pub fn singles_out(&self, frame: u64) -> bool {
        self.frames.contains(&(frame..=frame))
    }
}

/// The text of the test file, which turns a value's span into a line and a column.
struct Source<'a>(&'a str);

impl Source<'_> {
    fn check<T, U>(
        &self,
        value: Spanned<T>,
        convert: impl Fn(&T) -> Result<U, String>,
    ) -> Result<U, TextError> {
        convert(value.get_ref()).map_err(|cause| TextError::at(self.0, value.span().start, cause))
    }

    fn optional<T, U>(
        &self,
        value: Option<Spanned<T>>,
        convert: impl Fn(&T) -> Result<U, String>,
    ) -> Result<Option<U>, TextError> {
        value.map(|value| self.check(value, convert)).transpose()
    }

    fn located<T, U>(
        &self,
        value: Option<Spanned<T>>,
        convert: impl Fn(&T) -> Result<U, String>,
    ) -> Result<Option<Located<U>>, TextError> {
        let position = value.as_ref().map(|value| TextPosition::of(self.0, value.span().start));
        let converted = self.optional(value, convert)?.zip(position);
        Ok(converted.map(|(value, position)| Located { value, position }))
    }

    fn each<T, U: PartialEq>(
        &self,
        list: Option<Spanned<OneOrMore<T>>>,
        convert: fn(&T) -> Result<U, String>,
    ) -> Result<Vec<U>, TextError> {
        let converted: Option<Vec<U>> =
            self.optional(list, |list| list.0.iter().map(convert).collect())?;
        let mut distinct = Vec::new();
        for item in converted.unwrap_or_default() {
            if !distinct.contains(&item) {
                distinct.push(item);
            }
        }
        Ok(distinct)
    }

    fn ram_check(&self, table: RamTable) -> Result<RamCheck, TextError> {
        let size = |&size: &u32| match size {
            1 | 2 | 4 => Ok(size),
            _ => Err("a size is 1, 2 or 4 bytes".to_owned()),
        };
        let location = |at: &Value| match at {
            Value::String(text) => Ok(text.clone()),
            Value::Integer(address @ 0..) => Ok(format!("${address:06X}")),
            _ => Err("expected a symbol or an address".to_owned()),
        };
        Ok(RamCheck {
            position: TextPosition::of(self.0, table.at.span().start),
            at: self.check(table.at, location)?,
            equals: table.equals,
            size_bytes: self.optional(table.size, size)?,
            frame: self.optional(table.frame, frame_number)?,
        })
    }
}

fn frame_number(&frame: &u64) -> Result<u64, String> {
    let is_possible = (1..=MAX_FRAME).contains(&frame);
    is_possible.then_some(frame).ok_or_else(|| format!("frames go from 1 to {MAX_FRAME}"))
}

fn frame_range(value: &Value) -> Result<RangeInclusive<u64>, String> {
    let range = match value {
        Value::Integer(frame) => u64::try_from(*frame).ok().map(|frame| frame..=frame),
        Value::String(text) => parse_frames(text),
        _ => None,
    };
    let range = range
        .ok_or_else(|| format!("{value} is neither a frame nor a range such as \"100-200\""))?;
    Ok(frame_number(range.start())?..=frame_number(range.end())?)
}

/// Reads `60` or `100-200`.
pub(super) fn parse_frames(text: &str) -> Option<RangeInclusive<u64>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = first.trim().parse().ok()?..=last.trim().parse().ok()?;
    (!range.is_empty()).then_some(range)
}

fn sound_check(value: &Value) -> Result<Option<SoundCheck>, String> {
    match value {
        Value::Boolean(is_compared) => Ok(is_compared.then_some(SoundCheck::Exact)),
        Value::String(word) if word.eq_ignore_ascii_case("notes") => Ok(Some(SoundCheck::Notes)),
        _ => Err(format!("`sound` is \"notes\", true or false, not {value}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(keys: &str) -> Result<Spec, TextError> {
        Spec::parse(&format!("cart = 'out\\game.bin'\n{keys}"))
    }

    #[test]
    fn a_list_of_one_needs_no_brackets() {
        let spec =
            parse("frames = [60, '100-200']\nregion = 'Europe'\npower-on = ['zero', 'random:3']")
                .unwrap();
        assert_eq!(spec.cart, "out/game.bin");
        assert_eq!(spec.frames, [60..=60, 100..=200]);
        assert_eq!(spec.regions, [Region::Europe]);
        assert_eq!(spec.power_ons, [PowerOn::Zero, PowerOn::Random(3)]);
    }

    #[test]
    fn mistakes_are_located_and_never_pass() {
        for (keys, message) in [
            ("frame = [60]", "2:1: unknown key `frame`"),
            ("frames = []", "1:1: this test checks nothing"),
            ("sound = true", "1:1: this test does not say how long"),
            ("frames = 1\nsound = 'note'", "3:9: `sound` is \"notes\", true or false"),
            ("frames = 1\nclock = 'wall'", "3:9: unknown clock `wall`"),
            ("frames = [0]", "2:10: frames go from 1"),
            ("frames = ['9-3']", "2:10: \"9-3\" is neither a frame nor a range"),
            (
                "frames = 1\nregion = 'eurpoe'",
                "3:10: unknown region `eurpoe`; did you mean `europe`?",
            ),
            ("frames = 1\nallow = ['tass']", "3:9: there is no hazard or note `tass`"),
            ("[[ram]]\nat = 'score'\nequal = 1", "4:1: unknown key `equal`"),
            (
                "frames = 1\nmask = [{ x = 0, y = 0, width = 0, height = 8 }]",
                "3:9: this mask covers",
            ),
        ] {
            let error = parse(keys).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
