//! The wording of replies for a terminal.

use std::fmt::{self, Display, Formatter};

use super::{
    BreakpointTarget, Command, CommandGroup, DisplayedValue, EventRun, Reply, SeenValues,
    StopReport,
};
use crate::debugger::breakpoint::Breakpoint;
use crate::debugger::memory::{Address, MemoryRange};
use crate::symbols::Symbol;

const HELP_FOOTER: &str = "An empty line repeats a move. Tab completes. Ctrl-C pauses. `help print` explains expressions.";

/// Writes `lines` with line breaks between them.
fn write_lines(formatter: &mut Formatter, lines: impl IntoIterator<Item: Display>) -> fmt::Result {
    let mut lines = lines.into_iter();
    lines.next().map_or(Ok(()), |first| write!(formatter, "{first}"))?;
    lines.try_for_each(|line| write!(formatter, "\n{line}"))
}

impl Display for Reply {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Done => Ok(()),
            Self::Stopped(report) => report.fmt(formatter),
            Self::ResetPending => {
                formatter.write_str("the console is reset as the next frame begins")
            }
            Self::Golden(name) => write!(formatter, "only a test compares the golden `{name}`"),
            Self::BreakpointSet { number, target } => {
                write!(formatter, "breakpoint {number} {target}")
            }
            Self::Breakpoints(list) if list.is_empty() => {
                formatter.write_str("there are no breakpoints")
            }
            Self::Breakpoints(list) => write_lines(formatter, list.iter().map(breakpoint_line)),
            Self::Position(position) => position.fmt(formatter),
            Self::Registers(registers) => registers.fmt(formatter),
            Self::Backtrace(backtrace) => backtrace.fmt(formatter),
            Self::Disassembly(lines) => write_lines(formatter, lines),
            Self::Listing(listing) => listing.fmt(formatter),
            Self::Value(value) => value.fmt(formatter),
            Self::Displays(displays) => write_lines(formatter, displays),
            Self::Memory(rows) => write_lines(formatter, rows),
            Self::Variables(variables) => write_lines(formatter, variables),
            Self::Symbols(symbols) => write_lines(formatter, symbols.iter().map(symbol_line)),
            Self::ForthStacks(stacks) => stacks.fmt(formatter),
            Self::Vdp(state) => state.fmt(formatter),
            Self::Sound(state) => state.fmt(formatter),
            Self::History(usage) => usage.fmt(formatter),
            Self::Pixel(report) => report.fmt(formatter),
            Self::Events(runs) if runs.is_empty() => formatter.write_str("the VDP is left alone"),
            Self::Events(runs) => write_lines(formatter, runs),
            Self::Profile(profile) => profile.fmt(formatter),
            Self::FileWritten(path) => write!(formatter, "wrote {}", path.display()),
            Self::Help(groups) => {
                write_lines(formatter, *groups)?;
                write!(formatter, "\n{HELP_FOOTER}")
            }
            Self::CommandHelp(command) => command.fmt(formatter),
        }
    }
}

fn breakpoint_line(Breakpoint { number, command, is_enabled, hits, .. }: &Breakpoint) -> String {
    let disabled = if *is_enabled { "" } else { ", disabled" };
    format!("{:2}  {command}  (hits: {hits}{disabled})", number.unwrap_or(0))
}

fn symbol_line(symbol: &Symbol) -> String {
    let size = symbol.size_bytes.map(|bytes| bytes.to_string()).unwrap_or_default();
    format!("{} {size:>6}  {}", Address::from_symbol_address(symbol.address), symbol.name)
}

impl Display for StopReport {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let reason = self.reason.to_string();
        if !reason.is_empty() {
            writeln!(formatter, "{reason}")?;
        }
        self.position.fmt(formatter)?;
        self.displays.iter().try_for_each(|display| write!(formatter, "\n{display}"))
    }
}

impl Display for DisplayedValue {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match &self.value {
            Ok(value) => write!(formatter, "{} = {value}", self.expression),
            Err(cause) => write!(formatter, "{}: {cause}", self.expression),
        }
    }
}

impl Display for SeenValues {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Nothing => Ok(()),
            Self::LastLogLine(None) => formatter.write_str(": the log is empty"),
            Self::LastLogLine(Some(line)) => write!(formatter, ": its last line is {line:?}"),
            Self::Variables(values) => {
                values.iter().enumerate().try_for_each(|(index, (name, value))| {
                    let (separator, bits) = (if index == 0 { ':' } else { ',' }, value.bits);
                    write!(formatter, "{separator} {name} is {}", bits.cast_signed())?;
                    match &value.points_to {
                        Some(label) => write!(formatter, " (${bits:X}, {label})"),
                        None if bits > 9 => write!(formatter, " (${bits:X})"),
                        None => Ok(()),
                    }
                })
            }
        }
    }
}

/// As it follows `breakpoint 1` in a sentence.
impl Display for BreakpointTarget {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Instruction(location) => write!(formatter, "at {location}"),
            Self::FunctionCopies(count, name) => write!(formatter, "at {count} copies of {name}"),
            Self::LineCopies(count, line) => write!(formatter, "at {count} copies of {line}"),
            Self::Memory(MemoryRange { start, bytes: 1 }) => write!(formatter, "watches {start}"),
            Self::Memory(MemoryRange { start, bytes }) => {
                write!(formatter, "watches {start} to {}", start.plus(bytes - 1))
            }
            Self::Event(event) => write!(formatter, "at {event}"),
        }
    }
}

impl Display for EventRun {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let [first, others @ ..] = &self.events[..] else { return Ok(()) };
        first.fmt(formatter)?;
        if let Some(name) = self.cause.as_ref().and_then(|cause| cause.name.as_ref()) {
            write!(formatter, " {name}")?;
        }
        others.last().map_or(Ok(()), |last| {
            write!(formatter, ", and {} more up to line {}", others.len(), last.context.beam.line)
        })
    }
}

/// The title, and a line for each command.
impl Display for CommandGroup {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(self.title)?;
        self.commands.iter().try_for_each(|command| {
            let summary = command.help.lines().next().unwrap_or_default();
            write!(formatter, "\n  {:36} {summary}", command.usage())
        })
    }
}

/// The command's whole help.
impl Display for Command {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(&self.usage())?;
        if let aliases @ [_, ..] = &self.names[1..] {
            write!(formatter, "   (also: {})", aliases.join(", "))?;
        }
        self.help.lines().try_for_each(|line| write!(formatter, "\n  {line}"))
    }
}
