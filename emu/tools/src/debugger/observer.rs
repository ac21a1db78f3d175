//! The debugger's [`Observer`]: it counts steps, checks breakpoints, and stops the console.
//!
//! It asks for a stop only at the end of a step, never from an access or an event. Every stop
//! therefore has a [`Tick`], and a replay can find it again.

use super::breakpoint::{Breakpoint, Hit, HitCause, InlineDepth, Trigger, WatchedAccess};
use super::expression::EvalContext;
use super::memory::{Address, AddressSpace, MemoryRange};
use super::step::Goal;
use super::trace::Trace;
use super::tracker::{ExecutionTracker, Tick};
use crate::calls::CallKind;
use crate::hazards::{Finding, HazardKind, Hazards, Severity};
use crate::profiler::Profiler;
use crate::symbols::{Symbols, canonical, code_address, processor_at};
use forthdrive_core::Console;
use forthdrive_core::board::{Board, Z80_SPACE_START};
use forthdrive_core::clock::{MasterClocks, SCANLINE};
use forthdrive_core::m68000::{Exception, vector};
use forthdrive_core::observer::{
    Access, AccessKind, Event, EventContext, Interests, Observer, Origin, Processor, RunControl,
};
use forthdrive_core::vdp::{self, DmaKind, Target};
use forthdrive_core::z80::Z80;

/// Everything that can end a run before the end of the frame.
#[derive(Clone, Copy)]
pub struct StopConditions<'a> {
    pub goal: &'a Goal<'a>,
    pub breakpoints: &'a [Breakpoint],
    /// Whether to stop at a crash, and when the cartridge asks for the debugger or gives a verdict.
    pub stops_for_cartridge: bool,
    /// The moment that the run must not pass.
    pub limit: Tick,
}

impl<'a> StopConditions<'a> {
    /// Conditions that stop at `goal` and at nothing else.
    pub fn only(goal: &'a Goal<'a>) -> Self {
        Self { goal, breakpoints: &[], stops_for_cartridge: false, limit: Tick::MAX }
    }
}

/// What a run met.
#[derive(Default)]
pub struct RunOutcome {
    /// The inline depth to show, if the goal was met.
    pub arrived: Option<InlineDepth>,
    pub hits: Vec<Hit>,
    pub findings: Vec<Finding>,
}

impl RunOutcome {
    pub fn is_stop(&self) -> bool {
        self.arrived.is_some() || !self.hits.is_empty()
    }
}

/// The tools that record the frames that the user sees. Replayed frames bypass them.
#[derive(Default)]
pub struct Recorders {
    pub profiler: Option<Profiler>,
    pub trace: Option<Trace>,
}

/// Watches one run of the console, which lasts at most to the end of the frame.
pub struct DebugObserver<'a> {
    conditions: StopConditions<'a>,
    /// The frame that is being run, by the session's clock.
    frame: u64,
    tracker: &'a mut ExecutionTracker,
    symbols: &'a Symbols,
    recorders: &'a mut Recorders,
    watches_memory: bool,
    /// The 68000 has halted or locked up. That crash ends a run as a [`Hang`](super::Hang).
    has_hung: bool,
    /// What has triggered during this step, each with its breakpoint if it has one. Conditions are
    /// evaluated when the step is over.
    pending_hits: Vec<(Option<&'a Breakpoint>, HitCause)>,
    outcome: RunOutcome,
}

impl<'a> DebugObserver<'a> {
    pub fn new(
        conditions: StopConditions<'a>,
        frame: u64,
        tracker: &'a mut ExecutionTracker,
        symbols: &'a Symbols,
        recorders: &'a mut Recorders,
    ) -> Self {
        let watches_memory = conditions
            .breakpoints
            .iter()
            .any(|each| matches!(each.trigger, Trigger::Memory { .. }));
        Self {
            conditions,
            frame,
            tracker,
            symbols,
            recorders,
            watches_memory,
            has_hung: false,
            pending_hits: Vec::new(),
            outcome: RunOutcome::default(),
        }
    }

    /// Ends the run. Call when the console has returned.
    pub fn finish(mut self, console: &Console, frame_ended: bool) -> RunOutcome {
        if frame_ended {
            self.tracker.tick += 1;
            self.check_for_crash(console);
            self.evaluate_pending_hits(&EvalContext::of(console, self.frame));
        }
        self.outcome
    }

    /// Adds a pending hit for each enabled breakpoint for whose trigger `cause` returns a cause.
    #[inline]
    fn check_triggers(&mut self, cause: impl Fn(&Trigger) -> Option<HitCause>) {
        for breakpoint in self.conditions.breakpoints.iter().filter(|each| each.is_enabled) {
            self.pending_hits
                .extend(cause(&breakpoint.trigger).map(|cause| (Some(breakpoint), cause)));
        }
    }

    fn stop_for_cartridge(&mut self, cause: HitCause) {
        self.pending_hits.extend(self.conditions.stops_for_cartridge.then_some((None, cause)));
    }

    #[inline]
    fn check_code_breakpoints(&mut self, address: u32) {
        self.check_triggers(|trigger| match trigger {
            Trigger::Code(addresses) => addresses
                .get(&address)
                .map(|&inline_depth| HitCause::Code { address, inline_depth }),
            _ => None,
        });
    }

    /// Adds a pending hit for each watchpoint that `access` triggers. The second half of a long
    /// word joins the hit of the first.
    fn check_watchpoints(&mut self, access: WatchedAccess) {
        for breakpoint in self.conditions.breakpoints.iter().filter(|each| each.is_enabled) {
            let Trigger::Memory { range, reads, writes } = breakpoint.trigger else { continue };
            if !(range.overlaps(access.range) && if access.is_write { writes } else { reads }) {
                continue;
            }
            let joins = |(other, cause): &mut (Option<&Breakpoint>, HitCause)| match cause {
                HitCause::Memory(first) => {
                    other.is_some_and(|other| std::ptr::eq(other, breakpoint))
                        && first.join(&access)
                }
                _ => false,
            };
            if !self.pending_hits.last_mut().is_some_and(joins) {
                self.pending_hits.push((Some(breakpoint), HitCause::Memory(access)));
            }
        }
    }

    fn check_vdp_watchpoints(
        &mut self,
        target: Target,
        address: u32,
        bytes: u32,
        access: impl FnOnce(MemoryRange) -> WatchedAccess,
    ) {
        let address = if bytes == 2 { address & !1 } else { address };
        let start = Address::new(AddressSpace::Vdp(target), address);
        self.check_watchpoints(access(MemoryRange { start, bytes }));
    }

    /// Turns the pending hits whose conditions hold into hits, at most one for each breakpoint.
    /// After a step of the Z80, `context` has no 68000, and only the Z80's own hits are evaluated.
    #[cold]
    fn evaluate_pending_hits(&mut self, context: &EvalContext) {
        let is_due = |(_, cause): &mut (_, HitCause)| {
            context.m68000.is_some()
                || cause.accessor() == Some(Processor::Z80)
                || matches!(cause, HitCause::Code { address, .. } if processor_at(*address) == Processor::Z80)
        };
        for (breakpoint, cause) in self.pending_hits.extract_if(.., is_due) {
            let number = breakpoint.and_then(|breakpoint| breakpoint.number);
            let context = match &cause {
                HitCause::Memory(access) => context.with_access(access),
                HitCause::Register { value, .. } => {
                    EvalContext { value: Some((*value).into()), ..*context }
                }
                _ => *context,
            };
            let condition = breakpoint.and_then(|breakpoint| breakpoint.condition.as_ref());
            let result = condition.map(|condition| condition.evaluate(&context));
            if result != Some(Ok(0)) && self.outcome.hits.iter().all(|hit| hit.number != number) {
                self.outcome.hits.push(Hit {
                    number,
                    cause,
                    condition_error: result.and_then(Result::err),
                });
            }
        }
    }

    #[inline]
    fn flow(&self) -> RunControl {
        if self.outcome.is_stop() || self.tracker.tick >= self.conditions.limit {
            RunControl::Stop
        } else {
            RunControl::Continue
        }
    }

    #[inline]
    fn update_hazards(&mut self, update: impl FnOnce(&mut Hazards) -> RunControl) {
        let Some(hazards) = &mut self.tracker.hazards else { return };
        update(hazards);
        if hazards.has_findings() {
            hazards.take_findings().into_iter().for_each(|finding| self.on_finding(finding));
        }
    }

    fn check_for_crash(&mut self, console: &Console) {
        self.has_hung = console.m68000.is_halted() || console.board.m68000_locked_up();
        self.update_hazards(|hazards| {
            hazards.check_for_crash(console);
            RunControl::Continue
        });
    }

    #[cold]
    fn on_finding(&mut self, finding: Finding) {
        self.check_triggers(|trigger| {
            let Trigger::Hazard(wanted) = trigger else { return None };
            let is_wanted =
                wanted.map_or(finding.severity == Severity::Hazard, |kind| kind == finding.kind);
            is_wanted.then_some(HitCause::Hazard(finding.kind))
        });
        let cause = HitCause::Hazard(HazardKind::Crash);
        let is_caught = self.pending_hits.iter().any(|(_, other)| *other == cause);
        if finding.kind == HazardKind::Crash && !self.has_hung && !is_caught {
            self.stop_for_cartridge(cause);
        }
        self.outcome.findings.push(finding);
    }

    fn on_exception(&mut self, exception: Exception) {
        self.tracker.m68000.on_exception(exception);
        let kind = CallKind::of(exception);
        let cause = HitCause::Exception(kind, exception.instruction);
        match kind {
            CallKind::Interrupt(level) => self.check_triggers(|trigger| {
                let Trigger::Interrupt(wanted) = trigger else { return None };
                wanted.is_none_or(|wanted| wanted == level).then(|| cause.clone())
            }),
            CallKind::Exception(vector::ADDRESS_ERROR | vector::ILLEGAL_INSTRUCTION) => {
                self.stop_for_cartridge(cause)
            }
            CallKind::Exception(vector::ZERO_DIVIDE) if self.tracker.stops_at_zero_divide => {
                self.stop_for_cartridge(cause)
            }
            _ => {}
        }
    }

    fn on_vdp_event(&mut self, event: vdp::Event, by: Origin) {
        /// The VDP has no such register. A cartridge writes $E0 to it to pass, or $E1 to fail.
        const HOST_CONTROL: u8 = 29;
        match event {
            vdp::Event::RegisterWrite {
                register: HOST_CONTROL,
                value: verdict @ (0xE0 | 0xE1),
            } => {
                self.stop_for_cartridge(HitCause::Verdict { passed: verdict == 0xE0 });
            }
            vdp::Event::RegisterWrite { register, value } => self.check_triggers(|trigger| {
                let Trigger::Register(wanted) = trigger else { return None };
                wanted.is_none_or(|wanted| wanted == register).then_some(HitCause::Register {
                    register,
                    value,
                    by,
                })
            }),
            vdp::Event::DmaStart { kind, source, length, .. } => {
                self.tracker.dma_starter = Some(by);
                let range = match kind {
                    DmaKind::Transfer => {
                        MemoryRange { start: Address::m68000(source), bytes: 2 * length }
                    }
                    DmaKind::Copy => MemoryRange {
                        start: Address::new(AddressSpace::Vdp(Target::Vram), source),
                        bytes: length,
                    },
                    DmaKind::Fill => return,
                };
                self.check_watchpoints(WatchedAccess {
                    range,
                    is_write: false,
                    value: None,
                    by,
                    by_dma: true,
                });
            }
            // Only a DMA's writes are checked here. A write through the data port is checked in
            // `accessed`, because it leaves the FIFO some instructions after the one that made it.
            vdp::Event::Write { target, address, value, bytes, by_dma: true } => {
                let (by, value) = (self.tracker.dma_starter.unwrap_or(by), Some(value.into()));
                self.check_vdp_watchpoints(target, address, bytes.into(), |range| WatchedAccess {
                    range,
                    is_write: true,
                    value,
                    by,
                    by_dma: true,
                });
            }
            vdp::Event::Read { target, address, value } => {
                let value = Some(value.into());
                self.check_vdp_watchpoints(target, address, 2, |range| WatchedAccess {
                    range,
                    is_write: false,
                    value,
                    by,
                    by_dma: false,
                });
            }
            _ => {}
        }
    }
}

/// Whether the beam has passed `pixel` of scanline `line` in the last `clocks`.
fn beam_has_passed(console: &Console, clocks: MasterClocks, line: u16, pixel: u16) -> bool {
    let (vdp, now) = (&console.board.vdp, console.now());
    let (beam, lines) =
        (vdp.beam_at(now), console.setup().region.video_standard().lines_per_frame());
    let since_line =
        u64::from((beam.line + lines - line % lines) % lines) * SCANLINE + u64::from(beam.clock);
    if since_line > clocks + SCANLINE {
        return false;
    }
    let line_start = now.saturating_sub(beam.clock.into());
    let clock = (0..SCANLINE).find(|&clock| vdp.beam_at(line_start + clock).pixel >= pixel);
    since_line.checked_sub(clock.unwrap_or(SCANLINE - 1)).is_some_and(|since| since < clocks)
}

impl Observer for DebugObserver<'_> {
    fn interests(&self) -> Interests {
        let mut interests =
            Interests::M68000_STEPS | Interests::Z80_STEPS | Interests::SHORT_SLEEPS;
        let wants_accesses = self.watches_memory || self.recorders.profiler.is_some();
        interests.set(Interests::M68000_ACCESSES | Interests::Z80_ACCESSES, wants_accesses);
        interests.set(Interests::VDP_ACCESSES, self.watches_memory);
        interests
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        self.tracker.count_step(Processor::M68000);
        let step = self.tracker.m68000.on_step(console);
        let clocks = console.now() - step.began_at;
        self.update_hazards(|hazards| hazards.m68000_stepped(console));
        if step.exception.is_some() {
            self.check_for_crash(console);
        }
        if let Some(profiler) = &mut self.recorders.profiler {
            profiler.on_step(console, step, &self.tracker.m68000.stack);
        }
        if let Some(trace) = &mut self.recorders.trace {
            trace.on_m68000_step(console, step, self.symbols);
        }
        if console.m68000.next_is_instruction() {
            self.check_code_breakpoints(canonical(console.m68000.pc()));
        }
        // No step of the Z80 leads to its first instruction, so a breakpoint there is checked when
        // the Z80 starts to run.
        let z80_runs = console.board.z80_control.is_running();
        if !std::mem::replace(&mut self.tracker.z80_is_running, z80_runs)
            && z80_runs
            && console.board.z80.pc == 0
        {
            self.check_code_breakpoints(Z80_SPACE_START);
        }
        self.check_triggers(|trigger| match *trigger {
            Trigger::Beam { line, pixel } => {
                beam_has_passed(console, clocks, line, pixel).then_some(HitCause::Beam)
            }
            _ => None,
        });
        if !self.pending_hits.is_empty() {
            self.evaluate_pending_hits(&EvalContext::of(console, self.frame));
        }
        let arrived =
            self.conditions.goal.is_met_by_m68000(console, clocks, self.tracker, self.symbols);
        self.outcome.arrived = self.outcome.arrived.or(arrived);
        self.flow()
    }

    fn z80_stepped(&mut self, z80: &Z80, board: &Board) -> RunControl {
        self.tracker.count_step(Processor::Z80);
        self.tracker.z80.on_step(z80, board);
        if !z80.halted && z80.prefix.is_none() {
            if let Some(trace) = &mut self.recorders.trace {
                trace.on_z80_step(z80, board, self.symbols);
            }
            let address = code_address(Origin { processor: Processor::Z80, pc: z80.pc.into() });
            self.check_code_breakpoints(address);
            let arrived = self.conditions.goal.is_met_at(address, self.tracker, self.symbols);
            self.outcome.arrived = self.outcome.arrived.or(arrived);
        }
        if !self.pending_hits.is_empty() {
            self.evaluate_pending_hits(&EvalContext::of_z80(z80, board, self.frame));
        }
        self.flow()
    }

    fn accessed(&mut self, access: &Access, board: &Board) -> RunControl {
        const DATA_PORT: u32 = 0xC0_0000;
        /// The address lines that are decoded to select the data port.
        const DATA_PORT_LINES: u32 = 0xE7_00FC;
        if let Some(profiler) = &mut self.recorders.profiler {
            profiler.on_access(access, board);
        }
        if self.watches_memory && access.kind != AccessKind::DummyRead {
            let start = Address::new(AddressSpace::Bus(access.origin.processor), access.address)
                .unaliased(board);
            let watched = WatchedAccess {
                range: MemoryRange { start, bytes: access.bytes.into() },
                is_write: access.kind == AccessKind::Write,
                value: Some(access.value.into()),
                by: access.origin,
                by_dma: false,
            };
            self.check_watchpoints(watched);
            if watched.is_write
                && start.offset & DATA_PORT_LINES == DATA_PORT
                && let Some((target, address)) = board.vdp.last_port_write()
            {
                self.check_vdp_watchpoints(target, address, 2, |range| WatchedAccess {
                    range,
                    ..watched
                });
            }
        }
        RunControl::Continue
    }

    fn event(&mut self, event: Event, context: &EventContext) -> RunControl {
        self.update_hazards(|hazards| hazards.event(event, context));
        match event {
            Event::Exception(exception) => self.on_exception(exception),
            Event::Vdp(event) => self.on_vdp_event(event, context.origin),
            Event::Break => self.stop_for_cartridge(HitCause::Request),
            _ => {}
        }
        RunControl::Continue
    }
}
