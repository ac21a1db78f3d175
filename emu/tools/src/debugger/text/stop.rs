//! Positions and stop reasons as text.

use std::fmt::{self, Display, Formatter};

use super::code::numbered_line;
use crate::calls::CallKind;
use crate::debugger::breakpoint::{HitCause, WatchedAccess};
use crate::debugger::inspect::{
    FrameTime, HistoryUsage, Label, Position, ProcessorState, ResolvedHit,
};
use crate::debugger::memory::Address;
use crate::debugger::{Hang, StopReason};
use crate::hazards::HazardKind;

/// Joins the parts that are not empty.
fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(separator)
}

impl Display for FrameTime {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::PowerOn => formatter.write_str("power-on"),
            Self::EndOfFrame(frame) => write!(formatter, "end of frame {frame}"),
            Self::InFrame { frame, line, pixel } => {
                write!(formatter, "frame {frame}, line {line}, pixel {pixel}")
            }
        }
    }
}

/// A line for the time and the function, one for the source, and one for the next instruction.
impl Display for Position {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let state = match self.state {
            ProcessorState::Ready => "",
            ProcessorState::Stopped => "asleep until an interrupt",
            ProcessorState::InterruptPending => "an interrupt comes first",
            ProcessorState::BusTaken => "the 68000 holds the Z80's bus",
            ProcessorState::NotRunning => "the Z80 is not running",
            ProcessorState::Halted => "halted until an interrupt",
        };
        let heading = [self.time.to_string(), self.function.to_string(), state.to_owned()];
        writeln!(formatter, "{}", join(heading, ": "))?;
        if let (Some(source), Some(text)) = (&self.function.source, &self.source_text) {
            writeln!(formatter, "{}", numbered_line(source.line, text))?;
        }
        self.instruction.fmt(formatter)
    }
}

/// It is empty if the stop needs no explanation, as at the end of a step.
impl Display for StopReason<ResolvedHit> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::Arrived => Ok(()),
            Self::Hit(hits) => {
                formatter.write_str(&join(hits.iter().map(ToString::to_string), "\n"))
            }
            Self::Interrupted => formatter.write_str("paused"),
            Self::StartOfHistory => formatter.write_str("history begins here"),
            Self::LastFrame => formatter.write_str("this is the last frame that --frames allows"),
            Self::Hung(hang) => write!(formatter, "the 68000 hangs: {hang}"),
            Self::TimedOut { frames: 1 } => formatter.write_str("waited for 1 frame"),
            Self::TimedOut { frames } => write!(formatter, "waited for {frames} frames"),
            Self::Stalled(cause) => formatter.write_str(cause),
        }
    }
}

impl Display for Hang {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::BusLockUp => "it waits for a bus cycle that nothing answers",
            Self::DoubleFault => "a second address error has halted it",
            Self::StoppedWithInterruptsMasked => "it has stopped with every interrupt masked",
        })
    }
}

/// It is empty for a temporary breakpoint in code.
impl Display for ResolvedHit {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let code = self.code.as_ref().map(ToString::to_string).unwrap_or_default();
        let cause = match self.hit.cause {
            HitCause::Code { address, .. } if self.was_overrun => format!(
                "the Z80 passed {} during an instruction of the 68000, and stops after that",
                Address::from_symbol_address(address)
            ),
            HitCause::Code { .. } | HitCause::Beam => String::new(),
            HitCause::Memory(access) => describe_access(&access, self.variable.as_ref(), &code),
            HitCause::Register { register, value, .. } => {
                format!("${value:02X} written to VDP register {register} by {code}")
            }
            HitCause::Hazard(HazardKind::Crash) if self.hit.number.is_none() => {
                "the cartridge has crashed".into()
            }
            HitCause::Hazard(kind) => kind.to_string(),
            HitCause::Exception(kind @ CallKind::Interrupt(_), _) => kind.name(),
            HitCause::Exception(kind, _) => format!("{} at {code}", kind.name()),
            HitCause::Request => "the cartridge asks for the debugger".into(),
            HitCause::Verdict { passed } => {
                format!("the cartridge reports {}", if passed { "success" } else { "failure" })
            }
        };
        let breakpoint = self.hit.number.map(|number| format!("breakpoint {number}"));
        let error = self.hit.condition_error.as_ref();
        let error = error.map(|error| format!("its condition has no value: {error}"));
        formatter.write_str(&join(breakpoint.into_iter().chain([cause]).chain(error), ": "))
    }
}

/// As in `$0005 written to $FF0010 (score) by CODE`.
fn describe_access(access: &WatchedAccess, variable: Option<&Label>, code: &str) -> String {
    let WatchedAccess { range, is_write, value, by_dma, .. } = *access;
    let data = match value {
        Some(value) => format!("${value:0digits$X}", digits = 2 * range.bytes as usize),
        None => format!("{} bytes", range.bytes),
    };
    format!(
        "{data} {} {}{} by{} {code}",
        if is_write { "written to" } else { "read from" },
        range.start,
        variable.map(|label| format!(" ({label})")).unwrap_or_default(),
        if by_dma { " the DMA started at" } else { "" },
    )
}

impl Display for HistoryUsage {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let Self { first_frame, last_frame, snapshots, bytes } = *self;
        write!(
            formatter,
            "frames {first_frame} to {last_frame}; snapshots: {snapshots}, in {:.1} MiB",
            bytes as f64 / f64::from(1 << 20)
        )
    }
}
