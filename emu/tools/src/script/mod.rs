//! A test's script: the debugger's commands, run on a session.
//!
//! The commands are the very ones of the prompt, in [`crate::commands`]. A test differs in three ways:
//!
//! - Its whole script is checked first, so that a mistake does not wait for a long run to be found.
//! - Every run has a limit, and one that does not get where it was going fails the test.
//! - It keeps no history, so it runs as fast as a session with no debugger.

mod host;

use std::path::Path;

use self::host::HostAdapter;
pub use self::host::ScriptHost;
pub use crate::commands::ScriptError;
use crate::commands::{self, Command, CommandError, CommandHost, Reply, Shell};
use crate::debugger::expression::{EvalContext, NameMode, Parser, Term};
use crate::debugger::{Debugger, frames_begun};
pub use crate::debugger::{Ended, UnreadLog};
use crate::formats::{TextError, TextPosition};
use crate::session::{Session, Start};
use forthdrive_core::observer::Processor;

/// The value of an expression in `session` as it is now. A variable of unknown size is an error.
pub fn evaluate(session: &Session, text: &str) -> Result<u32, String> {
    let mut parser = Parser::new(text, &session.game.symbols, Processor::M68000);
    let expression = parser.expression(NameMode::Contents)?;
    parser.finish()?;
    parser.into_terms().iter().try_for_each(Term::check_size)?;
    expression.evaluate(&EvalContext::of(&session.console, frames_begun(session)))
}

/// A line that holds a command.
#[derive(Clone, Debug)]
struct Line {
    position: TextPosition,
    command: &'static Command,
    arguments: String,
}

impl Line {
    fn is(&self, name: &str) -> bool {
        self.command.names[0] == name
    }

    fn error(&self, error: CommandError, debugger: &Debugger) -> ScriptError {
        let TextPosition { line, column } = self.position;
        ScriptError { line, column, frame: debugger.frames_begun(), error }
    }
}

/// The commands of a script, all of which a test may use.
#[derive(Clone, Debug)]
pub struct Script {
    lines: Vec<Line>,
}

impl Script {
    /// Finds the mistakes that can be found without the game. Lines after a `quit` are left out.
    pub fn parse(text: &str) -> Result<Self, TextError> {
        let mut script = Self { lines: Vec::new() };
        for (text, line) in text.lines().zip(1..) {
            let position = TextPosition { line, column: commands::first_column(text) };
            let mistake = |cause| TextError { position, cause };
            let Some((command, arguments)) = commands::parse_line(text).map_err(mistake)? else {
                continue;
            };
            command.check_allowed_in_test().map_err(mistake)?;
            let line = Line { position, command, arguments: arguments.to_owned() };
            if line.is("quit") {
                break;
            } else if line.is("golden") {
                script.check_new_golden(arguments).map_err(mistake)?;
            }
            script.lines.push(line);
        }
        Ok(script)
    }

    /// Names that differ only in letter case would be one file on some systems.
    fn check_new_golden(&self, name: &str) -> Result<(), String> {
        commands::check_golden_name(name)?;
        if name.eq_ignore_ascii_case("sound") {
            return Err("`sound` is the name of the test's sound; give the picture another".into());
        }
        match self.lines_of("golden").find(|line| line.arguments.eq_ignore_ascii_case(name)) {
            Some(earlier) => {
                Err(format!("line {} has a golden of this name already", earlier.position.line))
            }
            None => Ok(()),
        }
    }

    fn lines_of(&self, name: &str) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(move |line| line.is(name))
    }

    /// Whether it has a `wait`, an `assert` or a `golden`.
    pub fn checks_something(&self) -> bool {
        ["wait", "assert", "golden"].iter().any(|name| self.lines_of(name).next().is_some())
    }

    /// The names of its goldens, in order. They are distinct.
    pub fn golden_names(&self) -> impl Iterator<Item = &str> {
        self.lines_of("golden").map(|line| line.arguments.as_str())
    }

    /// The movies that it plays, as it names them.
    pub fn movie_names(&self) -> impl Iterator<Item = &Path> {
        self.lines_of("play").filter_map(|line| commands::file_name(&line.arguments).ok())
    }

    /// Checks the script against the game's symbols, and runs it as far as its first error. It may
    /// leave `session` in the middle of a frame.
    pub fn run(&self, session: &mut Session, host: &mut dyn ScriptHost) -> Result<(), ScriptError> {
        self.run_after(&mut UnreadLog::default(), session, host)
    }

    /// Like [`Self::run`], on a session that has run before. `wait log` begins with the lines in `log`.
    pub fn run_after(
        &self,
        log: &mut UnreadLog,
        session: &mut Session,
        host: &mut dyn ScriptHost,
    ) -> Result<(), ScriptError> {
        // A debugger owns its session, so another stands in for it meanwhile.
        let stand_in = Session::new(session.game.clone(), Start::default())
            .expect("a session with no battery memory always starts");
        let mut debugger = Debugger::without_history(std::mem::replace(session, stand_in));
        std::mem::swap(debugger.unread_log(), log);
        debugger.held = host.held_input();
        let mut shell = Shell::new(debugger, HostAdapter(host));
        let result = self.execute(&mut shell, |shell, line, reply| match reply {
            Reply::Golden(name) => {
                let frame = shell.debugger.frame_number();
                shell.host.0.golden(&name, line.position.line, frame, &shell.debugger.picture());
            }
            reply => shell.host.show_reply(&reply),
        });
        std::mem::swap(shell.debugger.unread_log(), log);
        *session = shell.debugger.into_session();
        result
    }

    /// Runs the script in a debugger that has history, exactly as a test would, but compares no
    /// goldens. Reaching [`Debugger::last_frame`] ends it with no error. It leaves no breakpoints.
    pub fn replay<H: CommandHost>(&self, shell: &mut Shell<H>) -> Result<(), ScriptError> {
        let (breakpoints, has_failed) = (shell.debugger.take_breakpoints(), shell.has_failed);
        let result = self.execute(shell, |_, _, _| {});
        shell.debugger.take_breakpoints();
        for breakpoint in breakpoints {
            shell.debugger.add_breakpoint(breakpoint);
        }
        shell.has_failed = has_failed;
        result.or_else(|error| if error.was_stopped() { Ok(()) } else { Err(error) })
    }

    fn execute<H: CommandHost>(
        &self,
        shell: &mut Shell<H>,
        mut on_reply: impl FnMut(&mut Shell<H>, &Line, Reply),
    ) -> Result<(), ScriptError> {
        let processor = shell.debugger.processor;
        let checked = self.lines.iter().try_for_each(|line| {
            let checked = shell.check(line.command, &line.arguments);
            checked.map_err(|error| line.error(error, &shell.debugger))
        });
        shell.debugger.take_breakpoints();
        shell.debugger.processor = processor;
        checked?;
        self.lines.iter().try_for_each(|line| {
            let reply = shell.execute_in_test(line.command, &line.arguments);
            let reply = reply.map_err(|error| line.error(error, &shell.debugger))?;
            on_reply(shell, line, reply);
            Ok(())
        })
    }
}
