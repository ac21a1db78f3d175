//! The debugger's front ends: a prompt in the terminal beside the game's window, scripts, and GDB.
//!
//! The commands are those of [`forthdrive_tools::commands`]. This module supplies their host,
//! [`DebugUi`], and turns their results into text and an exit status.

mod files;
pub mod gdb;
mod ui;
mod viewer_windows;

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub use self::ui::{DebugUi, KEYS};
use super::prompt::{Answer, Prompt};
use super::{output, signals};
use crate::failure::Failure;
use forthdrive_tools::commands::{self, CommandHost, Shell};
use forthdrive_tools::debugger::Debugger;
use forthdrive_tools::debugger::breakpoint::{Breakpoint, Trigger};
use forthdrive_tools::script::Script;

const PROMPT: &str = "(debug) ";

/// One run of the verb `debug`.
pub struct DebugSession {
    shell: Shell<DebugUi>,
    is_strict: bool,
}

impl DebugSession {
    /// With `is_strict`, each hazard stops the console, and makes the session a failure.
    pub fn new(mut debugger: Debugger, ui: DebugUi, is_strict: bool) -> Self {
        if is_strict {
            debugger.add_breakpoint(Breakpoint::new(Trigger::Hazard(None), "catch hazard"));
        }
        // The first call installs the handler, after which Ctrl-C pauses instead of ending the program.
        signals::take_interrupt();
        Self { shell: Shell::new(debugger, ui), is_strict }
    }

    /// Whether the user has quit, by a command or otherwise.
    fn must_end(&self) -> bool {
        self.shell.has_quit() || self.shell.host.must_end()
    }

    /// Runs the script of `--script`. An error ends the script, and so does Ctrl-C.
    pub fn run_script(&mut self, path: &Path, script: &str) -> Result<(), Failure> {
        let result = self.in_folder_of(path, |shell| shell.run_script(script));
        result.map_err(|error| self.failure(format!("{}:{error}", path.display())))
    }

    /// Runs a test's script, if it has one, and then goes on to the end of `frame`. The user has come
    /// to look at a failure, so one is shown, and the console stays where it happened.
    pub fn go_to_start(&mut self, script: Option<&(PathBuf, Script)>, frame: Option<u64>) {
        let last_frame = self.shell.debugger.last_frame;
        self.shell.debugger.last_frame = last_frame.into_iter().chain(frame).min();
        self.shell.host.set_paced(false);
        let replayed = script.map_or(Ok(()), |(path, script)| {
            let result = self.in_folder_of(path, |shell| script.replay(shell));
            result.map_err(|error| format!("{}:{error}", path.display()))
        });
        let Shell { debugger, host, .. } = &mut self.shell;
        match (replayed, frame) {
            (Err(error), _) => output::diagnose(output::printable(&error)),
            (Ok(()), Some(frame)) if debugger.frame_number() < frame && !host.was_interrupted => {
                let stop = debugger.go_to_frame(frame, host);
                host.after_command(debugger);
                host.print(&debugger.resolve_stop(stop).to_string());
            }
            (Ok(()), _) => {}
        }
        host.set_paced(true);
        debugger.last_frame = last_frame;
    }

    /// Lets `run` find movies beside `script`.
    fn in_folder_of<T>(&mut self, script: &Path, run: impl FnOnce(&mut Shell<DebugUi>) -> T) -> T {
        self.shell.host.files.script_folder = script.parent().unwrap_or(Path::new("")).to_owned();
        let result = run(&mut self.shell);
        self.shell.host.files.script_folder.clear();
        result
    }

    /// Runs one `--command`, as a further line of the script.
    pub fn run_command(&mut self, command: &str) -> Result<(), Failure> {
        let result = self.shell.run_script_line(command);
        result.map_err(|error| self.failure(format!("`{command}`: {error}")))
    }

    fn failure(&self, cause: impl Display) -> Failure {
        if self.shell.has_failed { Failure::fault(cause) } else { Failure::unusable(cause) }
    }

    /// Takes commands from the prompt and from the window's keys, until the user quits or input ends.
    pub fn run_prompt(&mut self) -> Result<(), Failure> {
        let (is_interactive, prompt) = (Prompt::is_interactive(), Prompt::new("debug"));
        prompt.set_words(commands::completions(self.shell.debugger.symbols()));
        self.shell.host.prompt = Some(prompt);
        if is_interactive && !self.must_end() {
            let position = self.shell.debugger.position(&self.shell.host);
            self.shell.host.print(&format!("`help` lists the commands.\n{position}"));
        }
        let (mut to_repeat, mut had_error) = (String::new(), false);
        while !self.must_end() {
            let line = match self.shell.host.poll_command(&mut self.shell.debugger, PROMPT) {
                Some(Answer::Line(line)) if is_interactive && line.trim().is_empty() => {
                    to_repeat.clone()
                }
                Some(Answer::Line(line)) => line,
                Some(Answer::End) => break,
                Some(Answer::Interrupted) | None => continue,
            };
            to_repeat = if commands::is_repeatable(&line) { line.clone() } else { String::new() };
            match self.shell.execute(&line) {
                Ok(reply) => self.shell.host.print(&reply.to_string()),
                Err(error) => {
                    output::diagnose(format_args!(
                        "error: {}",
                        output::printable(&error.to_string())
                    ));
                    had_error = true;
                }
            }
        }
        // At a prompt Ctrl-C only pauses. Errors decide the exit status only if the input was piped.
        self.shell.host.was_interrupted = false;
        self.shell.has_failed &= !is_interactive;
        if had_error && !is_interactive && !self.shell.has_failed {
            return Err(Failure::Unusable(String::new()));
        }
        Ok(())
    }

    /// Saves the files of `--sram` and `--record`, and returns the session's result.
    pub fn finish(self) -> Result<(), Failure> {
        let Shell { debugger, has_failed, host: ui, .. } = self.shell;
        let has_seen_hazard = ui.has_seen_hazard;
        if ui.was_interrupted {
            signals::put_back_interrupt();
        }
        ui.finish(&debugger)?;
        let game = debugger.session().game.path.display();
        match () {
            () if self.is_strict && has_seen_hazard => {
                Err(Failure::fault(format!("{game}: there was a hazard (--strict)")))
            }
            () if has_failed => Err(Failure::Fault(String::new())),
            () => Ok(()),
        }
    }
}
