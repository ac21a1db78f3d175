//! The results of commands.

use std::path::PathBuf;

use super::{Command, CommandGroup};
use crate::debugger::StopReason;
use crate::debugger::breakpoint::Breakpoint;
use crate::debugger::inspect::{
    Backtrace, CodeLocation, CpuRegisters, DisassemblyLine, ForthStacks, FrameTime, HistoryUsage,
    Listing, MemoryRow, Position, ResolvedHit, SoundState, SourceLocation, Value, Variable,
    VdpState,
};
use crate::debugger::memory::MemoryRange;
use crate::formats::FileError;
use crate::profiler::Profile;
use crate::symbols::Symbol;
use crate::viewers::{PixelReport, RasterEvent};

/// The result of a command that succeeded. It prints as text with no final line break.
#[derive(Clone, Debug)]
pub enum Reply {
    /// There is nothing to report. It prints as the empty text.
    Done,
    /// From any command that runs or steps, in either direction.
    Stopped(Box<StopReport>),
    /// From `reset`: the button is pressed as the next frame begins.
    ResetPending,
    /// From `golden`: the name. Whoever runs a test compares the picture.
    Golden(String),
    /// From `break`, `watch`, `rwatch`, `awatch` and `catch`.
    BreakpointSet {
        /// The new breakpoint's number.
        number: u32,
        /// What its argument turned out to mean.
        target: BreakpointTarget,
    },
    /// From `breakpoints`.
    Breakpoints(Vec<Breakpoint>),
    /// From `where` and `cpu`.
    Position(Box<Position>),
    /// From `registers`.
    Registers(CpuRegisters),
    /// From `backtrace`.
    Backtrace(Backtrace),
    /// From `disassemble`.
    Disassembly(Vec<DisassemblyLine>),
    /// From `list`.
    Listing(Listing),
    /// From `print`.
    Value(Value),
    /// From `display`: all the expressions that are displayed.
    Displays(Vec<DisplayedValue>),
    /// From `memory`.
    Memory(Vec<MemoryRow>),
    /// From `variables`.
    Variables(Vec<Variable>),
    /// From `symbols`.
    Symbols(Vec<Symbol>),
    /// From `stacks`.
    ForthStacks(ForthStacks),
    /// From `vdp`.
    Vdp(VdpState),
    /// From `sound`.
    Sound(Box<SoundState>),
    /// From `history`.
    History(HistoryUsage),
    /// From `pixel`.
    Pixel(PixelReport),
    /// From `events`.
    Events(Vec<EventRun>),
    /// From `profile`.
    Profile(Profile),
    /// From any command that has written a whole file.
    FileWritten(PathBuf),
    /// From `help`.
    Help(&'static [CommandGroup]),
    /// From `help COMMAND`.
    CommandHelp(&'static Command),
}

/// Why and where a run or a step ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StopReport {
    /// Why it ended.
    pub reason: StopReason<ResolvedHit>,
    /// Where it ended.
    pub position: Position,
    /// The expressions of `display`, evaluated there.
    pub displays: Vec<DisplayedValue>,
}

/// An expression of `display`, with its present value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DisplayedValue {
    /// The expression as the user typed it.
    pub expression: String,
    /// Its value, or why it has none.
    pub value: Result<Value, String>,
}

/// Where a new breakpoint stops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BreakpointTarget {
    /// At one instruction.
    Instruction(CodeLocation),
    /// At this many copies of the function of this name, such as inlined ones.
    FunctionCopies(usize, String),
    /// At this many copies of a source line.
    LineCopies(usize, SourceLocation),
    /// At an access to these bytes.
    Memory(MemoryRange),
    /// At an event, as the user typed it after `catch`.
    Event(String),
}

/// An event at the VDP, or consecutive writes to one of its memories.
#[derive(Clone, Debug)]
pub struct EventRun {
    /// The events, of which there is at least one.
    pub events: Vec<RasterEvent>,
    /// The instruction that caused the first.
    pub cause: Option<CodeLocation>,
}

/// What a check that failed has seen. It prints as the end of a sentence, from its colon on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SeenValues {
    /// There is nothing to show.
    Nothing,
    /// Each variable of a condition, as the user wrote it, with its value.
    Variables(Vec<(String, Value)>),
    /// The last line of the cartridge's log, if it has any.
    LastLogLine(Option<String>),
}

/// What a command waited for in vain.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{missing} at {time} ({reason}){seen}")]
pub struct Unmet {
    /// What has not happened, as a clause.
    pub missing: String,
    /// When the command gave up.
    pub time: FrameTime,
    /// Why it did.
    pub reason: StopReason<ResolvedHit>,
    /// What it saw there.
    pub seen: SeenValues,
}

/// Why a command failed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CommandError {
    /// The condition of an `assert` does not hold. The fault is the program's.
    #[error("`{condition}` does not hold at {time}{seen}")]
    AssertionFailed {
        /// The condition as the user typed it.
        condition: String,
        /// When it was evaluated.
        time: FrameTime,
        /// The values of its variables.
        seen: SeenValues,
    },
    /// The game did not do what the command waited for. The fault is the program's.
    #[error(transparent)]
    Unmet(Box<Unmet>),
    /// The host could not read or write a file.
    #[error(transparent)]
    File(#[from] FileError),
    /// The line is wrong, or asks for something that cannot be done at this moment.
    #[error("{0}")]
    Invalid(String),
}

impl From<String> for CommandError {
    fn from(message: String) -> Self {
        Self::Invalid(message)
    }
}

impl From<&str> for CommandError {
    fn from(message: &str) -> Self {
        Self::Invalid(message.to_owned())
    }
}

/// The error that ended a script. It prints as `line:column: error`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{line}:{column}: {error}")]
pub struct ScriptError {
    /// The command's line, counted from 1.
    pub line: usize,
    /// The column of the command's first character, counted from 1.
    pub column: usize,
    /// The frame that the session was in or at the end of, by its clock.
    pub frame: u64,
    /// Why the command failed.
    pub error: CommandError,
}

impl ScriptError {
    /// Whether the fault is the script's, and not the program's.
    pub fn is_mistake(&self) -> bool {
        matches!(self.error, CommandError::File(_) | CommandError::Invalid(_))
    }

    /// Whether the script was ended from outside: by its host, or at the debugger's last frame.
    pub fn was_stopped(&self) -> bool {
        let CommandError::Unmet(unmet) = &self.error else { return false };
        matches!(unmet.reason, StopReason::Interrupted | StopReason::LastFrame)
    }
}
