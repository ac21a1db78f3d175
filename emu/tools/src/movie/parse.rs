//! Reading a movie's text. `docs/testing.md` describes the format.

use std::collections::BTreeMap;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;

use super::{BUTTONS, MOUSE_BUTTONS, Movie};
use crate::choices::{
    look_up, parse_board, parse_device, parse_fm_chip, parse_power_on, parse_region, unknown,
};
use crate::formats::{TextError, limits};
use forthdrive_core::io::{Buttons, MAX_PADS, MouseInput};

const SETTINGS: [&str; 11] = [
    "region",
    "port1",
    "port2",
    "power-on",
    "board",
    "fm-chip",
    "frames",
    "battery",
    "clock",
    "frame-marker",
    "early-input",
];

/// Two years of play.
const MAX_FRAME: u64 = u32::MAX as u64;

/// The word at fault and the cause. The word is a slice of the text, which gives its position.
type Mistake<'a> = (&'a str, String);

impl FromStr for Movie {
    type Err = TextError;

    fn from_str(text: &str) -> Result<Self, TextError> {
        parse(text).map_err(|(word, cause)| {
            TextError::at(text, word.as_ptr().addr() - text.as_ptr().addr(), cause)
        })
    }
}

fn parse(text: &str) -> Result<Movie, Mistake<'_>> {
    let mut movie = Movie::default();
    let mut battery = Vec::new();
    for line in text.lines() {
        let words: Vec<_> = line.split('#').next().unwrap_or_default().split_whitespace().collect();
        match words[..] {
            [] => {}
            [name, piece] if name.eq_ignore_ascii_case("battery") => battery.push(piece),
            [name, ref values @ ..] if name.starts_with(char::is_alphabetic) => {
                movie.setting(name, values)?;
            }
            [frame, ref rest @ ..] => movie.change(frame, rest)?,
        }
    }
    if let Some(&first) = battery.first() {
        let damaged = || (first, "the battery memory is damaged".to_owned());
        movie.battery = Some(unpack_battery(&battery.concat()).ok_or_else(damaged)?);
    }
    Ok(movie)
}

impl Movie {
    fn setting<'a>(&mut self, name: &'a str, values: &[&'a str]) -> Result<(), Mistake<'a>> {
        let setting = name.to_ascii_lowercase();
        if !SETTINGS.contains(&setting.as_str()) {
            let cause = unknown("setting", name, &SETTINGS);
            return Err((name, format!("a line starts with a frame number or a setting: {cause}")));
        }
        let &[value] = values else { return Err((name, format!("`{setting}` takes one value"))) };
        let at_value = |cause| (value, cause);
        match setting.as_str() {
            "region" => self.setup.region = Some(parse_region(value).map_err(at_value)?),
            "port1" => self.setup.ports[0] = Some(parse_device(value).map_err(at_value)?),
            "port2" => self.setup.ports[1] = Some(parse_device(value).map_err(at_value)?),
            "power-on" => self.setup.power_on = Some(parse_power_on(value).map_err(at_value)?),
            "board" => self.setup.board = Some(parse_board(value).map_err(at_value)?),
            "fm-chip" => self.setup.fm_chip = Some(parse_fm_chip(value).map_err(at_value)?),
            "clock" => self.clock = Some(value.parse().map_err(at_value)?),
            "frame-marker" => self.frame_marker = Some(value.to_owned()),
            "early-input" => self.early_from = Some(parse_frame(value)?),
            _ => self.last_frame = self.last_frame.max(parse_frame(value)?),
        }
        Ok(())
    }

    fn change<'a>(&mut self, number: &'a str, words: &[&'a str]) -> Result<(), Mistake<'a>> {
        // Frames count from 1, but a line for frame 0 clearly means "from the start".
        let frame = parse_frame(number)?.max(1);
        self.last_frame = self.last_frame.max(frame);
        let at_number = |cause| (number, cause);
        let (pad, buttons) = match words {
            [word, rest @ ..] if word.eq_ignore_ascii_case("reset") => {
                self.resets.insert(frame);
                let stray = |&stray| Err((stray, "`reset` has a line to itself".to_owned()));
                return rest.first().map_or(Ok(()), stray);
            }
            [word, rest @ ..] if word.eq_ignore_ascii_case("mouse") => {
                return append(&mut self.mouse, frame, parse_mouse(rest)?).map_err(at_number);
            }
            [word, rest @ ..] if let Some(pad) = pad_number(word) => match pad {
                1..=MAX_PADS => (pad - 1, rest),
                _ => return Err((word, format!("the pads are p1 to p{MAX_PADS}"))),
            },
            _ => (0, words),
        };
        let mut held = Buttons::empty();
        for &word in buttons {
            if pad_number(word).is_some() {
                return Err((word, "a line is for one pad, named before its buttons".to_owned()));
            }
            held |= look_up("button", word, &BUTTONS).map_err(|cause| (word, cause))?;
        }
        append(&mut self.pads[pad], frame, held).map_err(at_number)
    }
}

fn append<T>(changes: &mut BTreeMap<u64, T>, frame: u64, change: T) -> Result<(), String> {
    if let Some((&latest, _)) = changes.last_key_value().filter(|&(&latest, _)| latest > frame) {
        return Err(format!("frame {frame} comes after frame {latest}; keep the lines in order"));
    }
    changes.insert(frame, change);
    Ok(())
}

fn parse_frame(word: &str) -> Result<u64, Mistake<'_>> {
    let frame = word.parse().ok().filter(|&frame| frame <= MAX_FRAME);
    frame.ok_or_else(|| (word, format!("expected a frame number, up to {MAX_FRAME}")))
}

fn pad_number(word: &str) -> Option<usize> {
    word.strip_prefix(['p', 'P'])?.parse().ok()
}

fn parse_mouse<'a>(mut words: &[&'a str]) -> Result<MouseInput, Mistake<'a>> {
    let mut mouse = MouseInput::default();
    if let [right, rest @ ..] = words
        && !right.starts_with(char::is_alphabetic)
    {
        let steps = |word: &'a str| word.parse().ok();
        (mouse.right, mouse.down) = steps(right)
            .zip(rest.first().copied().and_then(steps))
            .ok_or((*right, "a movement is two whole numbers: right, then down".to_owned()))?;
        words = &rest[1..];
    }
    for &word in words {
        mouse.buttons |=
            look_up("mouse button", word, &MOUSE_BUTTONS).map_err(|cause| (word, cause))?;
    }
    Ok(mouse)
}

fn unpack_battery(text: &str) -> Option<Vec<u8>> {
    let packed = BASE64_STANDARD.decode(text).ok()?;
    limits::BATTERY.read_all(ZlibDecoder::new(&packed[..])).ok()?
}
