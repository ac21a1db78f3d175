//! The text of a [`Score`].
//!
//! ```text
//! forthdrive notes 1
//! standard ntsc
//! end 601.00
//! game-frames 1x12 588x1
//! instrument @5e01c7 algorithm=4 feedback=5 op1.multiple=2 ...
//! sample @b3a9d0 oicDwQ1xA nhbDw7fkA
//!
//! channel fm1
//! 14.52 A4+2 -6dB @5e01c7 left, +3.50 A4+31, +7.00 off
//!
//! channel dac
//! 31.20 @b3a9d0 +2.19 512 13983Hz
//! ```
//!
//! Times count the console's frames. `game-frames` is there under the game clock: one game frame
//! took 12 of the console's, and 588 took one each.
//!
//! A note is a line. After each comma comes a change, with its time from the start of the line. A
//! long note goes on in a line with `~` after the time. A pitch is a note and its cents; channel
//! 3's special mode has one for each operator.
//!
//! A stream's line has the sample, its duration, how many values it has, and their rate. A sample
//! has a word for each [`Slice`], in base 64: three levels, two digits of pitch, three of
//! fingerprint, and the panning.

use std::fmt::{self, Display, Formatter, Write};
use std::str::FromStr;

use forthdrive_core::region::VideoStandard;
use forthdrive_core::sound::Channel;

use super::score::{
    Cents, Event, FRAME, Id, Pan, Play, SLICE_VALUES, STREAMS, Score, Slice, Timbre, Time, Tone,
};
use crate::formats::TextError;

const HEADING: &str = "forthdrive notes ";
const VERSION: u32 = 1;
const EVENTS_IN_A_LINE: usize = 12;
/// Over three days. It keeps a damaged file from overflowing a sum or filling the memory.
const MAX_FRAMES: u32 = 1 << 24;

const NOTE_NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const PANS: [(Pan, &str); 3] =
    [(Pan::Centre, "centre"), (Pan::Left, "left"), (Pan::Right, "right")];
const TIMBRES: [(Timbre, &str); 4] = [
    (Timbre::Square, "square"),
    (Timbre::WhiteNoise, "white-noise"),
    (Timbre::PeriodicNoise, "periodic-noise"),
    (Timbre::Buzz, "buzz"),
];
const STANDARDS: [(VideoStandard, &str); 2] =
    [(VideoStandard::Ntsc, "ntsc"), (VideoStandard::Pal, "pal")];
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// What the first event of a line is written as a change from.
const PLAIN_TONE: Tone = Tone::new(Cents::MIN, u16::MAX, Timbre::Square);

fn name_in<T: PartialEq>(table: &[(T, &'static str)], value: T) -> &'static str {
    table.iter().find(|entry| entry.0 == value).map_or("", |entry| entry.1)
}

fn value_in<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
}

/// The nearest note, and how many cents `pitch` is above it.
pub(super) fn nearest_note(pitch: Cents) -> (String, i32) {
    let semitones = (i32::from(pitch) + 50).div_euclid(100);
    let (name, octave) = (NOTE_NAMES[semitones.rem_euclid(12) as usize], semitones.div_euclid(12));
    let note = if octave < 0 { format!("{name}({octave})") } else { format!("{name}{octave}") };
    (note, i32::from(pitch) - 100 * semitones)
}

impl Tone {
    /// One pitch, or four if the operators' differ.
    pub(super) fn distinct_pitches(&self) -> &[Cents] {
        if self.pitches == [self.pitches[0]; 4] { &self.pitches[..1] } else { &self.pitches }
    }

    pub(super) fn decibels(&self) -> f64 {
        f64::from(-i32::from(self.attenuation)) / 4.0
    }

    /// Writes a word for each setting that differs from `before`.
    fn write_changes(&self, before: &Self, out: &mut Formatter) -> fmt::Result {
        if self.pitches != before.pitches {
            for (index, &pitch) in self.distinct_pitches().iter().enumerate() {
                let (note, cents) = nearest_note(pitch);
                write!(out, "{}{note}", if index == 0 { ' ' } else { '/' })?;
                if cents != 0 {
                    write!(out, "{cents:+}")?;
                }
            }
        }
        if self.attenuation != before.attenuation {
            write!(out, " {}dB", self.decibels())?;
        }
        match self.timbre {
            timbre if timbre == before.timbre => {}
            Timbre::Instrument(id) => write!(out, " @{id:06x}")?,
            timbre => write!(out, " {}", name_in(&TIMBRES, timbre))?,
        }
        if self.pan != before.pan {
            write!(out, " {}", self.pan)?;
        }
        Ok(())
    }

    fn apply(&mut self, word: &str) -> Option<()> {
        if let Some(decibels) = word.strip_suffix("dB") {
            let decibels = decibels.parse::<f64>().ok().filter(|it| (-100.0..=0.0).contains(it))?;
            self.attenuation = (decibels * -4.0).round() as u16;
        } else if let Some(pan) = value_in(&PANS, word) {
            self.pan = pan;
        } else if let Some(timbre) = value_in(&TIMBRES, word) {
            self.timbre = timbre;
        } else if let Some(id) = parse_id(word) {
            self.timbre = Timbre::Instrument(id);
        } else {
            self.pitches = match word.split('/').map(parse_pitch).collect::<Option<Vec<_>>>()?[..] {
                [pitch] => [pitch; 4],
                ref each => each.try_into().ok()?,
            };
        }
        Some(())
    }
}

impl Display for Pan {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(name_in(&PANS, *self))
    }
}

impl Display for Slice {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let [whole, bass, treble] = self.levels.map(|level| (u32::from(level), 1));
        let (pitch, pan) = ((self.pitch.into(), 2), (self.pan as u32, 1));
        for (value, digits) in [whole, bass, treble, pitch, (self.fingerprint, 3), pan] {
            for digit in (0..digits).rev() {
                out.write_char(DIGITS[(value >> (6 * digit)) as usize % 64].into())?;
            }
        }
        Ok(())
    }
}

fn frames(time: Time) -> String {
    format!("{}.{:02}", time / FRAME, time % FRAME)
}

impl Display for Score {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{HEADING}{VERSION}")?;
        writeln!(out, "# Recorded by `test --update`. Times count the console's frames.")?;
        writeln!(out, "standard {}", name_in(&STANDARDS, self.standard))?;
        writeln!(out, "end {}", frames(self.end))?;
        if let Some(ends) = &self.game_frame_ends {
            let starts = [0].iter().chain(ends);
            let lengths: Vec<u32> =
                ends.iter().zip(starts).map(|(end, start)| end - start).collect();
            write!(out, "game-frames")?;
            for (index, run) in lengths.chunk_by(|one, next| one == next).enumerate() {
                let separator = if index > 0 && index % 16 == 0 { "\ngame-frames " } else { " " };
                write!(out, "{separator}{}x{}", run.len(), run[0])?;
            }
            writeln!(out)?;
        }
        for (id, settings) in &self.instruments {
            writeln!(out, "instrument @{id:06x} {settings}")?;
        }
        for (id, slices) in &self.samples {
            write!(out, "sample @{id:06x}")?;
            slices.iter().try_for_each(|slice| write!(out, " {slice}"))?;
            writeln!(out)?;
        }
        for (channel, events) in Channel::ALL.iter().zip(&self.channels) {
            if !events.is_empty() {
                writeln!(out, "\nchannel {}", channel.name())?;
            }
            let notes = events.chunk_by(|_, next| !next.is_attack);
            for line in notes.flat_map(|note| note.chunks(EVENTS_IN_A_LINE)) {
                write_note(line, out)?;
            }
        }
        for (name, plays) in STREAMS.iter().zip(&self.streams) {
            if !plays.is_empty() {
                writeln!(out, "\nchannel {name}")?;
            }
            for &Play { start, end, length, rate_hertz, sample } in plays {
                let (start, duration) = (frames(start), frames(end - start));
                writeln!(out, "{start} @{sample:06x} +{duration} {length} {rate_hertz}Hz")?;
            }
        }
        Ok(())
    }
}

fn write_note(events: &[Event], out: &mut Formatter) -> fmt::Result {
    let (first, mut before) = (events[0], PLAIN_TONE);
    for (index, event) in events.iter().enumerate() {
        match index {
            0 => write!(out, "{}{}", frames(first.time), if first.is_attack { "" } else { " ~" })?,
            _ => write!(out, ", +{}", frames(event.time - first.time))?,
        }
        match event.tone {
            Some(tone) => tone.write_changes(&std::mem::replace(&mut before, tone), out)?,
            None => write!(out, " off")?,
        }
    }
    writeln!(out)
}

fn parse_time(word: &str) -> Option<Time> {
    let frames = word.parse::<f64>().ok().filter(|it| (0.0..MAX_FRAMES.into()).contains(it))?;
    Some((frames * FRAME as f64).round() as Time)
}

fn parse_id(word: &str) -> Option<Id> {
    Id::from_str_radix(word.strip_prefix('@')?, 16).ok()
}

fn parse_pitch(word: &str) -> Option<Cents> {
    let semitone = NOTE_NAMES.iter().rposition(|name| word.starts_with(name))?;
    let rest = &word[NOTE_NAMES[semitone].len()..];
    let (octave, cents) = match rest.strip_prefix('(') {
        Some(rest) => rest.split_once(')')?,
        None => rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len())),
    };
    let cents = if cents.is_empty() { 0 } else { cents.parse::<i8>().ok()? };
    let semitones = 12 * i32::from(octave.parse::<i8>().ok()?) + semitone as i32;
    (100 * semitones + i32::from(cents)).try_into().ok()
}

fn parse_slice(word: &str) -> Option<Slice> {
    let digit = |letter| DIGITS.iter().position(|&digit| digit == letter);
    let digits: [usize; 9] =
        word.bytes().map(digit).collect::<Option<Vec<_>>>()?.try_into().ok()?;
    let number = |digits: &[usize]| digits.iter().fold(0, |value, digit| value << 6 | digit);
    Some(Slice {
        levels: [0, 1, 2].map(|index| digits[index] as u8),
        pitch: number(&digits[3..5]) as u16,
        fingerprint: number(&digits[5..8]) as u32,
        pan: PANS.get(digits[8])?.0,
    })
}

/// Adds the events of a line, if they are well formed and in order of time.
fn parse_note(line: &str, events: &mut Vec<Event>) -> Option<()> {
    let (mut start, mut tone) = (None, PLAIN_TONE);
    for change in line.split(',') {
        let mut words = change.split_whitespace().peekable();
        let time = parse_time(words.next()?)? + start.unwrap_or(0);
        let is_attack = start.is_none() && words.next_if_eq(&"~").is_none();
        start.get_or_insert(time);
        let is_off = words.next_if_eq(&"off").is_some();
        words.try_for_each(|word| tone.apply(word))?;
        let is_whole = tone.pitches != PLAIN_TONE.pitches && tone.attenuation != u16::MAX;
        ((is_off || is_whole) && events.last().is_none_or(|last| last.time <= time))
            .then_some(())?;
        events.push(Event { time, is_attack, tone: (!is_off).then_some(tone) });
    }
    Some(())
}

/// The part of a score that a `channel` line selects.
#[derive(Clone, Copy)]
enum Section {
    Channel(usize),
    Stream(usize),
}

impl Score {
    fn parse_line(&mut self, line: &str, section: &mut Option<Section>) -> Option<()> {
        match (&line.split_whitespace().collect::<Vec<_>>()[..], *section) {
            (["standard", name], _) => self.standard = value_in(&STANDARDS, name)?,
            (["end", time], _) => self.end = parse_time(time)?,
            (["game-frames", runs @ ..], _) => {
                let ends = self.game_frame_ends.get_or_insert_default();
                for run in runs {
                    let (count, length) = run.split_once('x')?;
                    let length = length.parse::<u32>().ok().filter(|&it| it < MAX_FRAMES)?;
                    for _ in 0..count.parse::<u32>().ok()? {
                        let end = ends.last().unwrap_or(&0) + length;
                        (end < MAX_FRAMES && ends.len() < MAX_FRAMES as usize).then_some(())?;
                        ends.push(end);
                    }
                }
            }
            (["instrument", id, settings @ ..], _) => {
                self.instruments.insert(parse_id(id)?, settings.join(" "));
            }
            (["sample", id, slices @ ..], None) => {
                let slices = slices.iter().map(|word| parse_slice(word)).collect::<Option<_>>()?;
                self.samples.insert(parse_id(id)?, slices);
            }
            (["channel", name], _) => {
                let channel = Channel::ALL.iter().position(|channel| channel.name() == *name);
                let stream = STREAMS.iter().position(|stream| stream == name);
                *section = Some(channel.map(Section::Channel).or(stream.map(Section::Stream))?);
            }
            (_, Some(Section::Channel(index))) => parse_note(line, &mut self.channels[index])?,
            ([start, sample, duration, length, rate], Some(Section::Stream(index))) => {
                let (start, sample) = (parse_time(start)?, parse_id(sample)?);
                let length = length.parse().ok().filter(|&length| length > 0)?;
                let rate_hertz = rate.strip_suffix("Hz")?.parse().ok()?;
                let plays = &mut self.streams[index];
                let slices = (length as usize).div_ceil(SLICE_VALUES);
                (self.samples.get(&sample)?.len() == slices).then_some(())?;
                plays.last().is_none_or(|last| last.end <= start).then_some(())?;
                let end = start + parse_time(duration)?;
                plays.push(Play { start, end, length, rate_hertz, sample });
            }
            _ => return None,
        }
        Some(())
    }
}

impl FromStr for Score {
    type Err = TextError;

    fn from_str(text: &str) -> Result<Self, TextError> {
        let error = |line: &str, cause: &str| {
            let offset = line.as_ptr().addr() - text.as_ptr().addr();
            TextError::at(text, offset, format!("{cause}; `--update` records this file afresh"))
        };
        let lines = text.split(['\n', '\r']).map(|line| line.trim_start_matches('\u{FEFF}').trim());
        let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        let heading = lines.next().unwrap_or(text);
        match heading.strip_prefix(HEADING).and_then(|version| version.parse().ok()) {
            Some(VERSION) => {}
            Some(later) if later > VERSION => {
                let cause = format!(
                    "these notes have format {later}, and this release reads up to {VERSION}"
                );
                return Err(error(heading, &cause));
            }
            _ => return Err(error(heading, &format!("expected `{HEADING}{VERSION}`"))),
        }
        let (mut score, mut section) = (Self { end: 0, ..Self::new(VideoStandard::Ntsc) }, None);
        for line in lines {
            score.parse_line(line, &mut section).ok_or_else(|| {
                error(line, "this line is not a note, a sample or a heading in its place")
            })?;
        }
        if score.end == 0 {
            return Err(error(heading, "the line `end` is missing"));
        }
        Ok(score)
    }
}
