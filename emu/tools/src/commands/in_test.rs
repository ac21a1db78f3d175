//! Which commands a test may use, and the mistakes in one that can be found before anything runs.

use super::arguments::split_word;
use super::execution::count_and_unit;
use super::waiting::{MAX_FRAMES, parse_buttons, parse_pressed};
use super::{AnyShell, Command, CommandError, CommandHost, Shell};
use crate::debugger::expression::{Expression, NameMode};
use crate::debugger::memory::AddressSpace;
use crate::symbols::RAM_START;
use forthdrive_core::observer::Processor;

impl Command {
    /// Refuses a command that makes no sense in a test.
    pub(crate) fn check_allowed_in_test(&self) -> Result<(), String> {
        let reason = match self.names[0] {
            "reverse" | "back" | "last-write" | "history" | "pixel" | "events" => {
                "a test keeps no history, and only runs forwards"
            }
            "view" | "close" | "layer" | "palette" => "a test has no windows",
            "save" | "dump" | "save-state" | "trace" | "profile" => {
                "a test writes no files; `golden NAME` keeps a picture"
            }
            "mute" | "unmute" => "it would change the sound that the test compares",
            "help" | "list" => "it is for the prompt",
            _ => return Ok(()),
        };
        Err(format!("`{}` cannot be used in a test: {reason}", self.names[0]))
    }
}

impl<H: CommandHost> Shell<H> {
    /// Looks for a mistake in a line of a test, without running or changing the console. The lines
    /// have to come in order, since breakpoints are set and the processor is chosen as they say.
    pub(crate) fn check(&mut self, command: &Command, arguments: &str) -> Result<(), CommandError> {
        check(self, command, arguments)
    }
}

fn check(shell: &mut AnyShell, command: &Command, text: &str) -> Result<(), CommandError> {
    match command.names[0] {
        "wait" => check_count(shell, shell.awaited(text)?.1)?,
        "assert" => drop(shell.condition(text)?.with_known_sizes()?),
        "print" | "display" if !text.is_empty() => drop(shell.condition(text)?),
        "press" => drop(parse_pressed(text)?),
        "hold" => drop(parse_buttons(text)?),
        "play" => drop(shell.movie(text)?),
        "set" => check_assignment(shell, text)?,
        "until" => drop(shell.location(text)?),
        "goto" if text != "0" => check_count(shell, text)?,
        "next" | "stepi" | "nexti" => check_count(shell, text)?,
        "step" => check_count(shell, count_and_unit(text)?.0)?,
        "continue" if !shell.debugger.breakpoints.iter().any(|each| each.is_enabled) => {
            return Err("`continue` has no breakpoint to stop at; `wait` for a condition".into());
        }
        "continue" => check_count(shell, text)?,
        "memory" | "disassemble" if !text.is_empty() => drop(shell.parser(text).address()?),
        "cpu" | "break" | "watch" | "rwatch" | "awatch" | "catch" | "delete" | "disable"
        | "enable" => {
            if command.names[0] == "catch" && split_word(text).0 == "hazard" {
                return Err("a test looks for hazards by its keys `strict` and `deny`".into());
            }
            (command.run)(shell, text)?;
        }
        _ => {}
    }
    Ok(())
}

/// An optional count, whose value is known this early only if it is a constant.
fn check_count(shell: &AnyShell, text: &str) -> Result<(), String> {
    if !text.is_empty() && shell.parser(text).whole_expression()?.is_constant() {
        shell.count(text, MAX_FRAMES)?;
    }
    Ok(())
}

fn check_assignment(shell: &AnyShell, text: &str) -> Result<(), String> {
    let (place, value) = shell.assignment(text)?;
    let mut parser = shell.parser(value);
    let value = parser.expression(NameMode::Contents)?;
    parser.finish()?;
    let whole = if let Expression::Narrow { value, .. } = &place { value } else { &place };
    // Other memory, such as the cartridge's, may be mapped in by the time that the line runs.
    let can_try = match whole {
        Expression::Memory { space: AddressSpace::Bus(Processor::M68000), address, .. } => {
            matches!(**address, Expression::Number(RAM_START..))
        }
        Expression::Memory { .. } | Expression::Register(_) => false,
        _ => true,
    };
    if can_try {
        let value = if value.is_constant() { shell.evaluate(&value)? } else { 0 };
        place.assign(&mut shell.debugger.console().clone(), 0, value)?;
    }
    Ok(())
}
