//! The `gdbstub` target, which turns GDB's requests into calls of the debugger.

use std::convert::Infallible;

use gdbstub::common::Signal;
use gdbstub::stub::SingleThreadStopReason as Reason;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::reverse_exec::{
    ReplayLogPosition, ReverseCont, ReverseContOps, ReverseStep, ReverseStepOps,
};
use gdbstub::target::ext::base::singlethread::{
    SingleThreadBase, SingleThreadResume, SingleThreadResumeOps, SingleThreadSingleStep,
    SingleThreadSingleStepOps,
};
use gdbstub::target::ext::breakpoints::{
    Breakpoints, BreakpointsOps, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps,
    SwBreakpoint, SwBreakpointOps, WatchKind,
};
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps, outputln};
use gdbstub::target::{TargetError, TargetResult};

use super::registers::{M68000, Registers};
use crate::frontend::debug::{DebugSession, DebugUi};
use crate::frontend::output;
use forthdrive_core::Console;
use forthdrive_core::m68000::vector;
use forthdrive_core::observer::{Processor, RunControl};
use forthdrive_tools::calls::CallKind;
use forthdrive_tools::commands::{CommandHost, Shell};
use forthdrive_tools::debugger::breakpoint::{Breakpoint, HitCause, Trigger};
use forthdrive_tools::debugger::memory::{Address, MemoryRange};
use forthdrive_tools::debugger::{Debugger, RunHooks, StepUnit, StopReason};
use forthdrive_tools::hazards::HazardKind;

/// How GDB has asked the console to run.
#[derive(Clone, Copy)]
enum ResumeAction {
    Continue,
    Step,
    ContinueBack,
    StepBack,
}

/// A breakpoint as GDB set it. The address is kept as GDB gave it, because GDB expects that back.
#[derive(Clone, Copy, PartialEq)]
enum GdbBreakpoint {
    Software(u32),
    Hardware(u32),
    Watch { address: u32, bytes: u32, kind: WatchKind },
}

pub struct Target<'a> {
    pub session: &'a mut DebugSession,
    /// GDB's breakpoints, each with the debugger's number for it.
    breakpoints: Vec<(GdbBreakpoint, u32)>,
    resume_action: ResumeAction,
}

impl<'a> Target<'a> {
    pub fn new(session: &'a mut DebugSession) -> Self {
        Self { session, breakpoints: Vec::new(), resume_action: ResumeAction::Continue }
    }

    /// Runs as GDB has asked, and returns the stop to report. Returns `None` if the run was
    /// suspended because `has_input` found a packet or a disconnection.
    pub fn run(&mut self, has_input: &dyn Fn() -> bool) -> Option<Reason<u32>> {
        let Shell { debugger, host, .. } = &mut self.session.shell;
        let mut hooks = InterruptibleUi { host, has_input, had_input: false };
        debugger.processor = Processor::M68000;
        // Steps pass over interrupts, because GDB would get lost in a handler that no call leads
        // to.
        let stop = match self.resume_action {
            ResumeAction::Continue => debugger.resume(&mut hooks),
            ResumeAction::ContinueBack => debugger.resume_backwards(&mut hooks),
            ResumeAction::Step => debugger
                .step(StepUnit::InstructionOverInterrupts, &mut hooks)
                .unwrap_or(StopReason::Arrived),
            ResumeAction::StepBack => {
                let stop = debugger
                    .step_back(StepUnit::InstructionOverInterrupts, &mut hooks)
                    .unwrap_or(StopReason::Arrived);
                let undone = debugger.watchpoints_ahead();
                if stop == StopReason::Arrived && !undone.is_empty() {
                    StopReason::Hit(undone)
                } else {
                    stop
                }
            }
        };
        let had_input = hooks.had_input;
        host.after_command(debugger);
        if let Err(cause) = self.session.shell.flush_trace() {
            output::warn(cause);
        }
        (stop != StopReason::Interrupted || !had_input).then(|| self.reason(&stop))
    }

    /// Translates a stop for GDB.
    fn reason(&mut self, stop: &StopReason) -> Reason<u32> {
        let hits = if let StopReason::Hit(hits) = stop { &hits[..] } else { &[] };
        let own = hits.iter().filter_map(|hit| {
            self.breakpoints.iter().find(|&&(_, number)| Some(number) == hit.number)
        });
        // A watchpoint takes precedence, because GDB can see for itself that it is also at a
        // breakpoint.
        match own
            .map(|&(breakpoint, _)| breakpoint)
            .max_by_key(|breakpoint| matches!(breakpoint, GdbBreakpoint::Watch { .. }))
        {
            Some(GdbBreakpoint::Software(_)) => return Reason::SwBreak(()),
            Some(GdbBreakpoint::Hardware(_)) => return Reason::HwBreak(()),
            Some(GdbBreakpoint::Watch { address, kind, .. }) => {
                return Reason::Watch { tid: (), kind, addr: address };
            }
            None => {}
        }
        // GDB can only be told a signal, so the full reason is printed on this side.
        if matches!(
            stop,
            StopReason::Hit(_)
                | StopReason::Hung(_)
                | StopReason::LastFrame
                | StopReason::Stalled(_)
        ) {
            let Shell { debugger, host, .. } = &mut self.session.shell;
            host.print(&debugger.resolve_stop(stop.clone()).to_string());
        }
        Reason::Signal(match (stop, hits.first().map(|hit| &hit.cause)) {
            (StopReason::Arrived, _) => return Reason::DoneStep,
            (StopReason::StartOfHistory, _) => {
                return Reason::ReplayLog { tid: None, pos: ReplayLogPosition::Begin };
            }
            (StopReason::Interrupted | StopReason::LastFrame | StopReason::TimedOut { .. }, _) => {
                Signal::SIGINT
            }
            (StopReason::Hung(_) | StopReason::Stalled(_), _) => Signal::SIGSTOP,
            (_, Some(HitCause::Exception(CallKind::Exception(vector::ADDRESS_ERROR), _))) => {
                Signal::SIGBUS
            }
            (_, Some(HitCause::Exception(CallKind::Exception(vector::ZERO_DIVIDE), _))) => {
                Signal::SIGFPE
            }
            (_, Some(HitCause::Exception(CallKind::Exception(_), _))) => Signal::SIGILL,
            (_, Some(HitCause::Hazard(HazardKind::Crash))) => Signal::SIGABRT,
            _ => Signal::SIGTRAP,
        })
    }

    fn add(&mut self, breakpoint: GdbBreakpoint) -> TargetResult<bool, Self> {
        let debugger = &mut self.session.shell.debugger;
        let trigger = match breakpoint {
            GdbBreakpoint::Software(address) | GdbBreakpoint::Hardware(address) => {
                Trigger::instruction(address)
            }
            GdbBreakpoint::Watch { address, bytes, kind } => Trigger::Memory {
                range: MemoryRange {
                    start: Address::m68000(address).unaliased(&debugger.console().board),
                    bytes,
                },
                reads: kind != WatchKind::Write,
                writes: kind != WatchKind::Read,
            },
        };
        let number = debugger.add_breakpoint(Breakpoint::new(trigger, "GDB's"));
        self.breakpoints.push((breakpoint, number));
        Ok(true)
    }

    fn remove(&mut self, breakpoint: GdbBreakpoint) -> TargetResult<bool, Self> {
        let Some(index) = self.breakpoints.iter().position(|&(known, _)| known == breakpoint)
        else {
            return Ok(false);
        };
        let (_, number) = self.breakpoints.remove(index);
        self.session
            .shell
            .debugger
            .breakpoints
            .retain(|breakpoint| breakpoint.number != Some(number));
        Ok(true)
    }

    fn edit(
        &mut self,
        change: impl FnOnce(&mut Console) -> Result<(), String>,
    ) -> TargetResult<(), Self> {
        self.session.shell.debugger.edit(change).map_err(|_| TargetError::NonFatal)?;
        self.session.shell.host.after_command(&mut self.session.shell.debugger);
        Ok(())
    }

    fn set_resume_action(&mut self, resume_action: ResumeAction) -> Result<(), Infallible> {
        self.resume_action = resume_action;
        Ok(())
    }
}

/// Removes the breakpoints of a GDB that has disconnected.
impl Drop for Target<'_> {
    fn drop(&mut self) {
        while let Some(&(breakpoint, _)) = self.breakpoints.last() {
            _ = self.remove(breakpoint);
        }
    }
}

/// The user interface's hooks, extended to stop a run when GDB sends something.
struct InterruptibleUi<'a> {
    host: &'a mut DebugUi,
    has_input: &'a dyn Fn() -> bool,
    had_input: bool,
}

impl InterruptibleUi<'_> {
    fn stop_on_input(&mut self, flow: RunControl) -> RunControl {
        self.had_input = (self.has_input)();
        if self.had_input { RunControl::Stop } else { flow }
    }
}

impl RunHooks for InterruptibleUi<'_> {
    fn before_frame(&mut self, debugger: &mut Debugger) {
        self.host.before_frame(debugger);
    }

    fn after_frame(&mut self, debugger: &mut Debugger) -> RunControl {
        let flow = self.host.after_frame(debugger);
        self.stop_on_input(flow)
    }

    fn while_searching(&mut self) -> RunControl {
        let flow = self.host.while_searching();
        self.stop_on_input(flow)
    }
}

impl gdbstub::target::Target for Target<'_> {
    type Arch = M68000;
    type Error = Infallible;

    fn base_ops(&mut self) -> BaseOps<'_, M68000, Infallible> {
        BaseOps::SingleThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadBase for Target<'_> {
    fn read_registers(&mut self, registers: &mut Registers) -> TargetResult<(), Self> {
        let console = self.session.shell.debugger.console();
        for (value, name) in registers.0.iter_mut().zip(Registers::names()) {
            *value = name.read(Some(&console.m68000), &console.board.z80).unwrap_or_default();
        }
        Ok(())
    }

    /// GDB writes every register in order to change one. Only those that differ are written here,
    /// because writing the program counter makes a jump, which takes time.
    fn write_registers(&mut self, registers: &Registers) -> TargetResult<(), Self> {
        let mut before = Registers::default();
        self.read_registers(&mut before)?;
        let mut changes =
            Registers::names().zip(registers.0).zip(before.0).filter(|((_, new), old)| new != old);
        self.edit(|console| changes.try_for_each(|((name, value), _)| name.write(console, value)))
    }

    fn read_addrs(&mut self, start: u32, bytes: &mut [u8]) -> TargetResult<usize, Self> {
        let (start, board) = (Address::m68000(start), &self.session.shell.debugger.console().board);
        let found = (0..).map_while(|index| start.plus(index).peek(board));
        match bytes.iter_mut().zip(found).map(|(byte, found)| *byte = found).count() {
            0 => Err(TargetError::NonFatal),
            count => Ok(count),
        }
    }

    fn write_addrs(&mut self, start: u32, bytes: &[u8]) -> TargetResult<(), Self> {
        // GDB probes for support of a packet by writing zero bytes.
        if bytes.is_empty() {
            return Ok(());
        }
        let start = Address::m68000(start);
        self.edit(|console| {
            (0..)
                .zip(bytes)
                .try_for_each(|(index, &byte)| start.plus(index).poke(&mut console.board, byte))
        })
    }

    fn support_resume(&mut self) -> Option<SingleThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadResume for Target<'_> {
    fn resume(&mut self, _: Option<Signal>) -> Result<(), Infallible> {
        self.set_resume_action(ResumeAction::Continue)
    }

    fn support_single_step(&mut self) -> Option<SingleThreadSingleStepOps<'_, Self>> {
        Some(self)
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, (), Self>> {
        Some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, (), Self>> {
        Some(self)
    }
}

impl SingleThreadSingleStep for Target<'_> {
    fn step(&mut self, _: Option<Signal>) -> Result<(), Infallible> {
        self.set_resume_action(ResumeAction::Step)
    }
}

impl ReverseStep<()> for Target<'_> {
    fn reverse_step(&mut self, (): ()) -> Result<(), Infallible> {
        self.set_resume_action(ResumeAction::StepBack)
    }
}

impl ReverseCont<()> for Target<'_> {
    fn reverse_cont(&mut self) -> Result<(), Infallible> {
        self.set_resume_action(ResumeAction::ContinueBack)
    }
}

impl Breakpoints for Target<'_> {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

impl SwBreakpoint for Target<'_> {
    fn add_sw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.add(GdbBreakpoint::Software(address))
    }

    fn remove_sw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.remove(GdbBreakpoint::Software(address))
    }
}

impl HwBreakpoint for Target<'_> {
    fn add_hw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.add(GdbBreakpoint::Hardware(address))
    }

    fn remove_hw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.remove(GdbBreakpoint::Hardware(address))
    }
}

impl HwWatchpoint for Target<'_> {
    fn add_hw_watchpoint(
        &mut self,
        address: u32,
        bytes: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.add(GdbBreakpoint::Watch { address, bytes, kind })
    }

    fn remove_hw_watchpoint(
        &mut self,
        address: u32,
        bytes: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.remove(GdbBreakpoint::Watch { address, bytes, kind })
    }
}

impl MonitorCmd for Target<'_> {
    fn handle_monitor_cmd(
        &mut self,
        line: &[u8],
        mut out: ConsoleOutput,
    ) -> Result<(), Infallible> {
        let line = if line.is_empty() { "help".into() } else { String::from_utf8_lossy(line) };
        let text = match self.session.shell.execute(&line) {
            Ok(reply) => reply.to_string(),
            Err(error) => format!("error: {error}"),
        };
        if !text.is_empty() {
            outputln!(out, "{}", output::printable(&text));
        }
        Ok(())
    }
}
