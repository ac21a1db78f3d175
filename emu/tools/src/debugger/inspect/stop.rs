//! Where the debugger has stopped, and why.

use super::{CodeLocation, Instruction, Label, SourceFiles, StackFrame};
use crate::debugger::breakpoint::{Hit, HitCause};
use crate::debugger::{Debugger, StopReason};
use crate::symbols::{canonical, code_address, processor_at};
use forthdrive_core::observer::Processor;

/// A time in frames, scanlines and pixels. It prints as `frame 12, line 224, pixel 30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameTime {
    /// Before the first frame.
    PowerOn,
    /// Between this frame and the next.
    EndOfFrame(u64),
    /// During a frame.
    InFrame {
        /// The frame's number, counted from 1.
        frame: u64,
        /// The beam's scanline.
        line: u16,
        /// The beam's pixel within the scanline.
        pixel: u16,
    },
}

/// What a processor does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcessorState {
    /// It runs the instruction at its program counter, unless it has hung.
    Ready,
    /// The 68000 has run `STOP`, and waits for an interrupt.
    Stopped,
    /// The 68000 enters an interrupt handler before its next instruction.
    InterruptPending,
    /// The Z80 waits, because the 68000 holds its bus.
    BusTaken,
    /// The Z80 is not running for another reason, such as being held in reset.
    NotRunning,
    /// The Z80 has run `HALT`, and waits for an interrupt.
    Halted,
}

/// Where the selected processor is, in time and in the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// The frame and the beam's position.
    pub time: FrameTime,
    /// What the processor does next.
    pub state: ProcessorState,
    /// The innermost function that is shown. Its `entry` is `None`.
    pub function: StackFrame,
    /// The text of the function's source line, if the file is found.
    pub source_text: Option<String>,
    /// The instruction at the program counter.
    pub instruction: Instruction,
}

/// A [`Hit`] with its addresses looked up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResolvedHit {
    /// The breakpoint and the cause.
    pub hit: Hit,
    /// The instruction that was reached, made the access, or was interrupted or at fault.
    pub code: Option<CodeLocation>,
    /// The symbol that a watched access lies in.
    pub variable: Option<Label>,
    /// Whether the Z80 ran on past this code breakpoint. It cannot stop while it catches up in the
    /// middle of an instruction of the 68000.
    pub was_overrun: bool,
}

/// How far history reaches, and the memory that it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HistoryUsage {
    /// The frame in which history begins.
    pub first_frame: u64,
    /// The present frame, or that of the last snapshot if it is later.
    pub last_frame: u64,
    /// The number of compressed snapshots.
    pub snapshots: usize,
    /// Their total size.
    pub bytes: usize,
}

impl Debugger {
    /// The present time.
    pub fn time(&self) -> FrameTime {
        let console = self.console();
        let beam = console.board.vdp.beam_at(console.now());
        match (self.is_between_frames(), self.frame_number()) {
            (true, 0) => FrameTime::PowerOn,
            (true, frame) => FrameTime::EndOfFrame(frame),
            (false, frame) => {
                FrameTime::InFrame { frame: frame + 1, line: beam.line, pixel: beam.pixel }
            }
        }
    }

    /// Where the selected processor is.
    pub fn position(&self, files: &dyn SourceFiles) -> Position {
        let function = self.frames_at(self.pc(), self.inline_depth, None).swap_remove(0);
        Position {
            time: self.time(),
            state: self.processor_state(),
            source_text: function
                .source
                .as_ref()
                .and_then(|source| self.sources.line(files, source)),
            function,
            instruction: self.instruction_at(self.pc()),
        }
    }

    fn processor_state(&self) -> ProcessorState {
        let (m68000, board) = (&self.console().m68000, &self.console().board);
        match self.processor {
            Processor::M68000 if m68000.is_stopped() => ProcessorState::Stopped,
            Processor::M68000 if !m68000.next_is_instruction() && !m68000.is_halted() => {
                ProcessorState::InterruptPending
            }
            Processor::Z80 if board.z80_control.m68000_holds_bus() => ProcessorState::BusTaken,
            Processor::Z80 if !board.z80_control.is_running() => ProcessorState::NotRunning,
            Processor::Z80 if board.z80.halted => ProcessorState::Halted,
            _ => ProcessorState::Ready,
        }
    }

    /// Looks up the addresses in the reason for the latest stop. Call it before the next run or step.
    pub fn resolve_stop(&self, stop: StopReason) -> StopReason<ResolvedHit> {
        match stop {
            StopReason::Hit(hits) => {
                StopReason::Hit(hits.into_iter().map(|hit| self.resolve_hit(hit)).collect())
            }
            StopReason::Arrived => StopReason::Arrived,
            StopReason::Interrupted => StopReason::Interrupted,
            StopReason::StartOfHistory => StopReason::StartOfHistory,
            StopReason::LastFrame => StopReason::LastFrame,
            StopReason::Hung(hang) => StopReason::Hung(hang),
            StopReason::TimedOut { frames } => StopReason::TimedOut { frames },
            StopReason::Stalled(cause) => StopReason::Stalled(cause),
        }
    }

    fn resolve_hit(&self, hit: Hit) -> ResolvedHit {
        let (code, data) = match hit.cause {
            HitCause::Code { address, .. } => (Some(address), None),
            HitCause::Memory(access) => {
                (Some(code_address(access.by)), access.range.start.symbol_address())
            }
            HitCause::Register { by, .. } => (Some(code_address(by)), None),
            HitCause::Exception(_, pc) => (Some(canonical(pc)), None),
            _ => (None, None),
        };
        ResolvedHit {
            code: code.map(|address| CodeLocation::at(self.symbols(), address)),
            variable: data.and_then(|address| Label::at(self.symbols(), address)),
            was_overrun: matches!(
                hit.cause,
                HitCause::Code { address, .. } if self.pc_of(processor_at(address)) != address
            ),
            hit,
        }
    }

    /// How far history reaches, and the memory that it takes.
    pub fn history_usage(&self) -> HistoryUsage {
        let ([first_frame, last], (snapshots, bytes)) =
            (self.history.frames(), self.history.size());
        let last_frame = last.max(self.frame_number());
        HistoryUsage { first_frame, last_frame, snapshots, bytes }
    }
}
