//! Commands that wait for the game, give it input and check it: those of which a test is made.

use super::arguments::{file_name, split_word};
use super::execution::report;
use super::{AnyShell, Command, CommandError, CommandResult, Reply, SeenValues, Unmet};
use crate::calls::CallKind;
use crate::debugger::breakpoint::{Breakpoint, Hit, HitCause, Trigger};
use crate::debugger::expression::{Expression, NameMode, Term};
use crate::debugger::inspect::Value;
use crate::debugger::{PressPhase, StopReason};
use crate::hazards::HazardKind;
use crate::movie::Movie;
use forthdrive_core::Input;
use forthdrive_core::m68000::vector;

/// How long a command waits unless it is told otherwise: a minute.
pub const DEFAULT_WAIT_FRAMES: u32 = 3600;

/// The longest wait, and the last frame of a test: two days of play.
pub const MAX_FRAMES: u32 = 10_000_000;

pub const COMMANDS: &[Command] = &[
    Command {
        names: &["wait"],
        arguments: "CONDITION [within FRAMES]",
        help: "run until this holds at the end of a frame; fail after 3600 frames, or FRAMES\n\
               wait log \"TEXT\" waits for a line of the cartridge's log that holds TEXT. Any line\n\
               counts that has come since the one that the last `wait log` found.\n\
               Examples: wait lives == 2 within 600, wait log \"level 2\"",
        run: wait,
    },
    Command {
        names: &["press"],
        arguments: "BUTTON...",
        help: "hold these buttons until the game has seen them, and let go\n\
               It runs on until the game has seen them up again, so two presses count as two.\n\
               They add to what `hold` or a movie holds. Examples: press start, press p2 a b",
        run: press,
    },
    Command {
        names: &["hold"],
        arguments: "[BUTTON...]",
        help: "hold these buttons, and no others, from the next frame on\n\
               They are written as in a movie: hold right a, or hold p2 start.",
        run: |shell, buttons| {
            let input = parse_buttons(buttons)?;
            shell.debugger.take_over(input);
            shell.host.set_held_input(Some(input));
            Ok(Reply::Done)
        },
    },
    Command {
        names: &["play"],
        arguments: "MOVIE",
        help: "play a movie's input from here, to its last frame\n\
               In a script, the movie's name is relative to the script's folder.",
        run: play,
    },
    Command {
        names: &["assert"],
        arguments: "CONDITION",
        help: "end a script with status 1 unless this holds",
        run: assert,
    },
    Command {
        names: &["golden"],
        arguments: "NAME",
        help: "in a test, compare the last finished picture with the golden of this name",
        run: |shell, name| {
            check_golden_name(name)?;
            if shell.debugger.frame_number() == 0 {
                return Err("there is no picture until a frame is finished".into());
            }
            Ok(Reply::Golden(name.to_owned()))
        },
    },
];

/// A golden's name becomes part of a file's, and must not be taken for a frame's number.
pub fn check_golden_name(name: &str) -> Result<(), String> {
    const MAX_BYTES: usize = 64;
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    let is_valid = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.len() <= MAX_BYTES
        && name.bytes().all(is_allowed);
    is_valid.then_some(()).ok_or_else(|| {
        format!("a golden's name is a letter and then letters, digits, - or _, {MAX_BYTES} at most")
    })
}

/// The buttons are parsed as the first line of a movie, so that both have the same syntax.
pub fn parse_buttons(buttons: &str) -> Result<Input, String> {
    let movie = format!("1 {buttons}").parse::<Movie>().map_err(|error| error.cause)?;
    Ok(Input { pads: movie.input_at(1).pads, ..Input::default() })
}

/// Like [`parse_buttons`], but there has to be one.
pub fn parse_pressed(buttons: &str) -> Result<Input, String> {
    let input = Some(parse_buttons(buttons)?).filter(|input| *input != Input::default());
    input.ok_or_else(|| "name the buttons of a pad, as in `press start` or `press p2 a`".into())
}

/// An expression that is checked, with the variables that a failure shows.
pub struct Condition<'a> {
    text: &'a str,
    expression: Expression,
    terms: Vec<Term>,
}

impl Condition<'_> {
    /// Refuses a variable of unknown size. It would stand for its address, and the condition might
    /// then hold for that reason alone.
    pub fn with_known_sizes(self) -> Result<Self, String> {
        self.terms.iter().try_for_each(Term::check_size).map(|()| self)
    }
}

/// What `wait` waits for.
pub enum Awaited<'a> {
    Condition(Condition<'a>),
    /// A line of the log that holds this text.
    Log(&'a str),
}

impl AnyShell<'_> {
    pub(super) fn condition<'a>(&self, text: &'a str) -> Result<Condition<'a>, String> {
        let mut parser = self.parser(text);
        let expression = parser.expression(NameMode::Contents)?;
        parser.finish()?;
        Ok(Condition { text, expression, terms: parser.into_terms() })
    }

    /// The arguments of `wait`. The text of `FRAMES` is empty if that is left out.
    pub(super) fn awaited<'a>(&self, text: &'a str) -> Result<(Awaited<'a>, &'a str), String> {
        let (first, rest) = split_word(text);
        let (awaited, rest) = if first == "log" && rest.starts_with('"') {
            match rest[1..].rsplit_once('"').ok_or("a `\"` is missing")? {
                ("", _) => return Err("the text to wait for is empty".into()),
                (wanted, rest) => (Awaited::Log(wanted), rest),
            }
        } else {
            let is_word = |&(at, word): &(usize, &str)| {
                text[..at].ends_with(char::is_whitespace) && split_word(&text[at..]).0 == word
            };
            let end = text.rmatch_indices("within").find(is_word).map_or(text.len(), |(at, _)| at);
            let condition =
                self.condition(text[..end].trim_end()).map_err(|error| match first {
                    "log" => "a line of the log is waited for as `wait log \"TEXT\"`".to_owned(),
                    _ => error,
                })?;
            if let Expression::Number(frames @ 2..) = condition.expression
                && text.starts_with(|first: char| first.is_ascii_digit())
            {
                return Err(format!(
                    "`wait` takes a condition; did you mean `step {frames} frames`?"
                ));
            }
            (Awaited::Condition(condition.with_known_sizes()?), &text[end..])
        };
        match split_word(rest) {
            ("", _) => Ok((awaited, "")),
            ("within", "") => Err("the number of frames is missing after `within`".into()),
            ("within", frames) => Ok((awaited, frames)),
            _ => Err(format!("did not expect `{}`", rest.trim())),
        }
    }

    fn values_in(&self, condition: &Condition) -> SeenValues {
        let value = |term: &Term| {
            let bits = self.evaluate(&term.expression).ok()?;
            Some((term.text.clone(), Value::new(bits, self.debugger.symbols())))
        };
        SeenValues::Variables(condition.terms.iter().filter_map(value).collect())
    }

    /// Runs to the end of the next frame. A script runs on past breakpoints, since its later lines
    /// count on the wait; only a crash, an address error, an illegal instruction or the cartridge's
    /// report of failure stops it.
    fn run_frame(&mut self) -> Result<(), StopReason> {
        let is_fatal = |hit: &Hit| match hit.cause {
            HitCause::Exception(CallKind::Exception(vector), _) => vector != vector::ZERO_DIVIDE,
            HitCause::Hazard(HazardKind::Crash) | HitCause::Verdict { passed: false } => true,
            _ => false,
        };
        let (frame, processor) = (self.debugger.frame_number() + 1, self.debugger.processor);
        while self.debugger.frame_number() < frame {
            match self.debugger.finish_frame(&mut self.host) {
                StopReason::Arrived => {}
                StopReason::Hit(hits) if self.is_in_script && !hits.iter().any(is_fatal) => {
                    self.debugger.processor = processor;
                }
                stop => return Err(stop),
            }
        }
        Ok(())
    }

    /// Like [`Self::run_frame`], in a wait of the default length that ends with `last_frame`.
    fn run_frame_up_to(&mut self, last_frame: u64) -> Result<(), StopReason> {
        match self.debugger.frame_number() < last_frame {
            true => self.run_frame(),
            false => Err(StopReason::TimedOut { frames: DEFAULT_WAIT_FRAMES.into() }),
        }
    }

    /// The result of a command whose run ended with `stop` before it had what it was waiting for.
    pub(super) fn unmet(
        &mut self,
        stop: StopReason,
        missing: String,
        seen: SeenValues,
    ) -> CommandResult {
        let is_pause = match stop {
            StopReason::Interrupted => self.debugger.test_command.is_none(),
            StopReason::Hit(_) => !self.is_in_script,
            _ => false,
        };
        if is_pause {
            return Ok(report(self, stop));
        }
        self.has_failed = true;
        let (reason, time) = (self.debugger.resolve_stop(stop), self.debugger.time());
        Err(CommandError::Unmet(Box::new(Unmet { missing, time, reason, seen })))
    }
}

fn wait(shell: &mut AnyShell, text: &str) -> CommandResult {
    let (awaited, frames) = shell.awaited(text)?;
    let frames = shell.count(frames, MAX_FRAMES)?.unwrap_or(DEFAULT_WAIT_FRAMES).into();
    let last_frame = shell.debugger.frame_number() + frames;
    let stop = loop {
        let debugger = &mut shell.debugger;
        let is_met = (debugger.is_between_frames() && debugger.frame_number() > 0)
            && match &awaited {
                Awaited::Condition(condition) => shell.evaluate(&condition.expression)? != 0,
                Awaited::Log(text) => debugger.unread_log().read_past(text),
            };
        if is_met {
            return Ok(report(shell, StopReason::Arrived));
        } else if shell.debugger.frame_number() >= last_frame {
            break StopReason::TimedOut { frames };
        } else if let Err(stop) = shell.run_frame() {
            break stop;
        }
    };
    let (missing, seen) = match &awaited {
        Awaited::Condition(condition) => {
            (format!("`{}` does not hold", condition.text), shell.values_in(condition))
        }
        Awaited::Log(text) => {
            let last = shell.debugger.unread_log().last_read().map(str::to_owned);
            (format!("the log has no new line with {text:?}"), SeenValues::LastLogLine(last))
        }
    };
    shell.unmet(stop, missing, seen)
}

fn press(shell: &mut AnyShell, buttons: &str) -> CommandResult {
    let pressed = parse_pressed(buttons)?;
    let last_frame = shell.debugger.frame_number() + u64::from(DEFAULT_WAIT_FRAMES);
    let mut result = pass_sgdk_start_up(shell, last_frame);
    shell.debugger.begin_press(pressed);
    while result.is_ok() && shell.debugger.press_phase().is_some() {
        result = shell.run_frame_up_to(last_frame);
    }
    let state =
        if shell.debugger.press_phase() == Some(PressPhase::Up) { "up again" } else { "down" };
    shell.debugger.end_press();
    match result {
        Ok(()) => Ok(report(shell, StopReason::Arrived)),
        Err(stop) => {
            let missing = format!("the game has not read the pads with `{buttons}` {state}");
            shell.unmet(stop, missing, SeenValues::Nothing)
        }
    }
}

/// SGDK reads the pads a few times before it calls `main`, and a press at power-on would be spent on
/// that. So this runs to the end of the frame that reaches `main`.
fn pass_sgdk_start_up(shell: &mut AnyShell, last_frame: u64) -> Result<(), StopReason> {
    let symbols = shell.debugger.symbols();
    let is_sgdk = symbols.named("_start_entry").is_some();
    let main = Trigger::function(symbols, "main");
    let Some(main) = main.filter(|_| is_sgdk && shell.debugger.frames_begun() == 0) else {
        return Ok(());
    };
    shell.debugger.breakpoints.push(Breakpoint::new(main, ""));
    let was_in_script = std::mem::replace(&mut shell.is_in_script, true);
    let mut result = Ok(());
    while result.is_ok() && shell.debugger.breakpoints.last().is_some_and(|main| main.hits == 0) {
        result = shell.run_frame_up_to(last_frame);
    }
    shell.is_in_script = was_in_script;
    shell.debugger.breakpoints.pop();
    result
}

impl AnyShell<'_> {
    /// Reads the movie of `play`, and checks that its frames are the session's.
    pub(super) fn movie(&mut self, name: &str) -> Result<Movie, CommandError> {
        let path = file_name(name)?;
        let (movie, clock) = (self.host.read_movie(path)?, self.debugger.session().clock());
        let path = path.display();
        match movie.clock {
            Some(own) if own != clock => Err(format!(
                "{path} counts the {own}'s frames, and this session counts the {clock}'s"
            )
            .into()),
            _ if movie.last_frame() > MAX_FRAMES.into() => {
                Err(format!("{path} is longer than {MAX_FRAMES} frames").into())
            }
            _ => Ok(movie),
        }
    }
}

fn play(shell: &mut AnyShell, name: &str) -> CommandResult {
    let movie = shell.movie(name)?;
    shell.host.set_held_input(None);
    let last_frame = shell.debugger.play(&movie);
    while shell.debugger.frame_number() < last_frame {
        if let Err(stop) = shell.run_frame() {
            return shell.unmet(stop, format!("{name} has not ended"), SeenValues::Nothing);
        }
    }
    Ok(report(shell, StopReason::Arrived))
}

fn assert(shell: &mut AnyShell, text: &str) -> CommandResult {
    let condition = shell.condition(text)?;
    if shell.evaluate(&condition.expression)? != 0 {
        return Ok(Reply::Done);
    }
    shell.has_failed = true;
    Err(CommandError::AssertionFailed {
        condition: text.to_owned(),
        time: shell.debugger.time(),
        seen: shell.values_in(&condition),
    })
}
