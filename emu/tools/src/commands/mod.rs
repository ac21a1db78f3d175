//! The debugger's command language. The same commands serve the prompt, scripts and GDB's `monitor`.
//!
//! A [`Shell`] executes one line at a time on its [`Debugger`], and returns a [`Reply`] or a
//! [`CommandError`]. Both are values, whose `Display` is the wording for a terminal. Whatever a command
//! needs from the outside world, such as files and windows, it gets from the shell's [`CommandHost`].
//!
//! # Adding a command
//!
//! Add a row to the `COMMANDS` of its group's module: `execution`, `waiting`, `breakpoints`,
//! `inspection`, `viewers` or `recording`. Help and completion follow from the row. Say in `in_test`
//! whether a test may use it, and how its arguments are checked ahead of time. A new kind of result is a
//! variant of `Reply`, with its wording in `text`. A test checks that `docs/debugging.md` lists every
//! command.

mod arguments;
mod breakpoints;
mod execution;
mod host;
mod in_test;
mod inspection;
mod recording;
mod reply;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod viewers;
mod waiting;

use std::path::PathBuf;

pub(crate) use self::arguments::file_name;
pub use self::host::CommandHost;
pub use self::reply::{
    BreakpointTarget, CommandError, DisplayedValue, EventRun, Reply, ScriptError, SeenValues,
    StopReport, Unmet,
};
pub(crate) use self::table::parse_line;
pub use self::table::{Command, CommandGroup, completions, is_repeatable};
use self::waiting::DEFAULT_WAIT_FRAMES;
pub(crate) use self::waiting::check_golden_name;
use crate::debugger::expression::Expression;
use crate::debugger::{Debugger, TestCommand};
use crate::formats::FileError;
use crate::profiler::Profiler;

/// What executing a line comes to.
pub type CommandResult = Result<Reply, CommandError>;

/// The interpreter of the command language: a debugger, the state that only commands have, and a host.
pub struct Shell<H: ?Sized> {
    /// The debugger that the commands control. A front end may also use it directly.
    pub debugger: Debugger,
    /// Whether an `assert` has failed, or the cartridge has reported failure.
    pub has_failed: bool,
    has_quit: bool,
    /// Whether the present command comes from a script, and not from a person at a prompt.
    is_in_script: bool,
    /// The expressions of `display`, each with its text.
    displays: Vec<(String, Expression)>,
    trace_path: Option<PathBuf>,
    /// The counts that `profile stop` has kept.
    stopped_profiler: Option<Profiler>,
    /// The front end. It is the last field, so that any shell coerces to `AnyShell`.
    pub host: H,
}

/// A shell as the commands see it, so that one table of them serves every kind of host.
type AnyShell<'a> = Shell<dyn CommandHost + 'a>;

/// The column, counted from 1, at which the command of `line` begins.
pub(crate) fn first_column(line: &str) -> usize {
    line.chars().take_while(|character| character.is_whitespace()).count() + 1
}

impl<H: CommandHost> Shell<H> {
    /// A shell with no displays, trace or profile.
    pub fn new(debugger: Debugger, host: H) -> Self {
        Self {
            debugger,
            has_failed: false,
            has_quit: false,
            is_in_script: false,
            displays: Vec::new(),
            trace_path: None,
            stopped_profiler: None,
            host,
        }
    }

    /// Whether `quit` has been executed.
    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// Executes one line, which may be empty or a comment.
    pub fn execute(&mut self, line: &str) -> CommandResult {
        match parse_line(line)? {
            Some((command, arguments)) => self.execute_parsed(command, arguments),
            None => Ok(Reply::Done),
        }
    }

    /// Executes a command of a test. See [`crate::script`].
    pub(crate) fn execute_in_test(&mut self, command: &Command, arguments: &str) -> CommandResult {
        let (began_in, frames) = (self.debugger.frame_number(), DEFAULT_WAIT_FRAMES.into());
        self.debugger.test_command = Some(TestCommand { began_in, frames });
        self.is_in_script = true;
        let result = self.execute_parsed(command, arguments);
        (self.debugger.test_command, self.is_in_script) = (None, false);
        result
    }

    fn execute_parsed(&mut self, command: &Command, arguments: &str) -> CommandResult {
        let result = (command.run)(self, arguments);
        self.host.after_command(&mut self.debugger);
        self.flush_trace()?;
        result
    }

    /// Executes one line of a script and gives its reply to the host, unless `quit` or the host has
    /// ended the script.
    pub fn run_script_line(&mut self, line: &str) -> Result<(), CommandError> {
        if !self.has_quit && !self.host.is_script_cancelled() {
            self.is_in_script = true;
            let result = self.execute(line);
            self.is_in_script = false;
            self.host.show_reply(&result?);
        }
        Ok(())
    }

    /// Runs a script as far as its first error.
    pub fn run_script(&mut self, script: &str) -> Result<(), ScriptError> {
        for (index, line) in script.lines().enumerate() {
            self.run_script_line(line).map_err(|error| {
                let frame = self.debugger.frames_begun();
                ScriptError { line: index + 1, column: first_column(line), frame, error }
            })?;
        }
        Ok(())
    }

    /// Writes out the trace, if there is one. A failure ends the trace. A front end that has run the
    /// debugger directly calls this afterwards.
    pub fn flush_trace(&mut self) -> Result<(), FileError> {
        let flushed = self.debugger.recorders.trace.as_mut().map_or(Ok(()), |trace| trace.flush());
        flushed.map_err(|error| {
            self.debugger.recorders.trace = None;
            FileError::writing(&self.trace_path.take().unwrap_or_default(), &error)
        })
    }
}
