//! Watching for hazards: what runs in a forgiving emulator and fails on a console.
//!
//! The board and the VDP report each suspicious access to their observer as an event. [`Hazards`]
//! is that observer, and turns events into [`Finding`]s, as the user's [`Policy`] allows.
//! It also watches the stack pointers, and finds crashes.

mod c_stack;
mod crash_screen;
mod crashes;
mod events;
mod faults;
mod finding;
mod kind;
mod stacks;

use std::sync::Arc;

use foldhash::HashSet;
use forthdrive_runtime::layout::is_forth_cartridge;

use self::c_stack::CStackWatch;
pub use self::crash_screen::{CRASH_SCREEN_FRAMES, crash_screen_finding, is_on_crash_screen};
pub use self::crashes::has_crashed;
use self::crashes::{Crash, CrashWatch};
pub use self::finding::Finding;
pub use self::kind::{HazardKind, Policy, Severity};
use self::stacks::StackWatch;
use crate::stop_recorder::StopRecorder;
use crate::symbols::Symbols;
use forthdrive_core::m68000::{ADDRESS_MASK, Exception, vector};
use forthdrive_core::observer::{
    Event, EventContext, Interests, ObserverPair, Origin, Processor, RunControl, StackBounds,
};
use forthdrive_core::{Console, Observer, RunOutcome};

/// A program that has run wild would otherwise give findings without end.
const MAX_FINDINGS_PER_KIND: usize = 100;

/// An observer that collects findings, each once per instruction that causes it.
#[derive(Clone)]
pub struct Hazards {
    policy: Policy,
    findings: Vec<Finding>,
    /// What has been reported. A kind with no origin is reported once for the whole program. A loop
    /// repeats its faults in every pass, so this needs a fast hash function.
    seen: HashSet<(HazardKind, Option<Origin>)>,
    findings_per_kind: Vec<usize>,
    /// The header would fail TMSS. That is known from the start, and is reported at the first step.
    header_lacks_signature: bool,
    stacks: Option<StackWatch>,
    c_stack: Option<CStackWatch>,
    crashes: Option<CrashWatch>,
    /// A fault has been raised, and the console was asked to stop so that its steps can be followed.
    has_paused: bool,
    /// A hazard has been found, and the policy is to stop there.
    must_stop: bool,
}

impl Policy {
    /// Reports crashes and lock-ups, and nothing else. It is for when hazards are switched off.
    pub fn crashes_only() -> Self {
        use HazardKind::{BusLockup, Crash, VdpLockup};
        let others =
            HazardKind::all().filter(|kind| !matches!(kind, Crash | BusLockup | VdpLockup));
        Self { allowed: others.collect(), ..Self::default() }
    }

    /// Whether findings of this kind are reported.
    pub fn reports(&self, kind: HazardKind) -> bool {
        self.severity(kind).is_some()
    }
}

/// The present moment. Between two frames, that is the end of the one that is finished.
fn context_at(console: &Console, origin: Origin) -> EventContext {
    let frame = console.frame_number() + u64::from(!console.is_between_frames());
    EventContext { frame, ..console.board.event_context(origin, console.now()) }
}

fn is_at_power_on(console: &Console) -> bool {
    console.frame_number() == 0 && console.is_between_frames()
}

impl Hazards {
    /// Starts watching `console`, which may be in mid-run.
    pub fn new(console: &Console, symbols: &Arc<Symbols>, policy: Policy) -> Self {
        let is_forth = is_forth_cartridge(console.cartridge().image());
        let watches_stacks = policy.reports(HazardKind::Stack);
        Self {
            findings: Vec::new(),
            seen: HashSet::default(),
            findings_per_kind: HazardKind::all().map(|_| 0).collect(),
            header_lacks_signature: !console.cartridge().header().has_signature,
            stacks: (watches_stacks && is_forth)
                .then(|| StackWatch::new(console, is_at_power_on(console))),
            c_stack: (watches_stacks && !is_forth)
                .then(|| CStackWatch::new(console, symbols))
                .flatten(),
            crashes: policy.reports(HazardKind::Crash).then(|| CrashWatch::new(symbols)),
            has_paused: false,
            must_stop: false,
            policy,
        }
    }

    /// Runs `console` to the end of the frame, or until the policy or `other` asks for a stop.
    pub fn run(&mut self, console: &mut Console, other: Option<&mut dyn Observer>) -> RunOutcome {
        let mut other = other.map(|observer| StopRecorder { observer, has_stopped: false });
        loop {
            let had_steps = !self.interests().is_empty()
                || other
                    .as_ref()
                    .is_some_and(|other| other.interests().intersects(Interests::ANY_M68000_STEPS));
            (self.has_paused, self.must_stop) = (false, false);
            let RunOutcome { frame_ended, .. } = match &mut other {
                Some(other) => console.run(&mut ObserverPair(self, other)),
                None => console.run(self),
            };
            if self.has_paused && !had_steps {
                self.m68000_stepped(console);
            }
            if frame_ended {
                self.check_for_crash(console);
            }
            let stopped = self.must_stop || other.as_ref().is_some_and(|other| other.has_stopped);
            if frame_ended || stopped {
                return RunOutcome { frame_ended, stopped };
            }
        }
    }

    /// Whether it was the policy that stopped the last run.
    pub(crate) fn has_stopped(&self) -> bool {
        self.must_stop
    }

    /// Looks for a crash. [`Self::run`] does so after each frame, and any other caller has to.
    /// After a step that raised an exception, it says at once whether that is fatal.
    pub fn check_for_crash(&mut self, console: &Console) {
        let crashes = self.crashes.as_mut();
        if let Some(crash) = crashes.and_then(|watch| watch.check(console, &self.policy)) {
            self.report_crash(crash);
        }
    }

    /// Unlike other findings, a crash is reported each time that the cartridge runs into it.
    #[cold]
    fn report_crash(&mut self, (what, context): Crash) -> RunControl {
        self.seen.remove(&(HazardKind::Crash, Some(context.origin)));
        let earlier = self.findings.len();
        let flow = self.report(HazardKind::Crash, &context, || what);
        // The crash goes ahead of the findings at its instruction, which give the details.
        if self.findings.len() > earlier
            && let Some(first) = self.findings.iter().position(|it| it.origin == context.origin)
        {
            self.findings[first..].rotate_right(1);
        }
        flow
    }

    /// Call when the console's state was replaced, as by a load or a rewind.
    /// What has been reported is not reported again.
    pub fn note_state_replaced(&mut self, console: &Console) {
        if let Some(stacks) = &mut self.stacks {
            *stacks = StackWatch::new(console, is_at_power_on(console));
        }
        self.c_stack.iter_mut().for_each(|watch| watch.note_state_replaced(console));
        self.crashes.iter_mut().for_each(|watch| watch.note_state_replaced(console));
    }

    /// The policy that it was made with.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// Call when the reset button is pressed.
    pub fn note_reset(&mut self) {
        self.stacks.iter_mut().for_each(StackWatch::note_reset);
        self.crashes.iter_mut().for_each(CrashWatch::note_reset);
    }

    /// Whether [`Self::take_findings`] would give any.
    #[inline]
    pub fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    /// The findings since the last call, in order.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.findings)
    }

    /// Records a finding that the instruction at `context` has caused.
    #[inline]
    fn report(
        &mut self,
        kind: HazardKind,
        context: &EventContext,
        what: impl FnOnce() -> String,
    ) -> RunControl {
        self.record(kind, Some(context.origin), context, what)
    }

    /// Records a finding, unless there has been one of its kind with the same `culprit`.
    fn record(
        &mut self,
        kind: HazardKind,
        culprit: Option<Origin>,
        context: &EventContext,
        what: impl FnOnce() -> String,
    ) -> RunControl {
        let count = &mut self.findings_per_kind[kind as usize];
        if *count == MAX_FINDINGS_PER_KIND || self.seen.contains(&(kind, culprit)) {
            return RunControl::Continue;
        }
        let Some(severity) = self.policy.severity(kind) else { return RunControl::Continue };
        self.seen.insert((kind, culprit));
        *count += 1;
        self.findings.push(Finding {
            kind,
            severity,
            what: what(),
            frame: context.frame,
            scanline: context.beam.line,
            origin: context.origin,
            last_of_its_kind: *count == MAX_FINDINGS_PER_KIND,
        });
        if self.policy.stop_at_hazard && severity == Severity::Hazard {
            self.must_stop = true;
            RunControl::Stop
        } else {
            RunControl::Continue
        }
    }

    fn exception(&mut self, exception: Exception, context: &EventContext) -> RunControl {
        let origin = Origin { pc: exception.instruction, ..context.origin };
        let context = &EventContext { origin, ..*context };
        let illegal = |hazards: &mut Self, what: &str| {
            hazards.report(HazardKind::IllegalInstruction, context, || what.into())
        };
        match exception.vector {
            vector::ADDRESS_ERROR => {
                let address = exception.address.unwrap_or_default() & ADDRESS_MASK;
                self.report(HazardKind::AddressError, context, || {
                    format!("a word or long access at the odd address ${address:06X}")
                })
            }
            vector::ZERO_DIVIDE => {
                self.report(HazardKind::DivideByZero, context, || "a division by zero".into())
            }
            vector::ILLEGAL_INSTRUCTION => illegal(self, "an opcode that the 68000 does not have"),
            vector::LINE_A => illegal(self, "an opcode $Axxx, which the 68000 does not have"),
            vector::LINE_F => illegal(self, "an opcode $Fxxx, which the 68000 does not have"),
            _ => RunControl::Continue,
        }
    }

    /// Whether every step has to be reported, whatever the stack pointers hold.
    fn needs_each_step(&self) -> bool {
        self.header_lacks_signature || self.crashes.as_ref().is_some_and(CrashWatch::follows_fault)
    }
}

impl Observer for Hazards {
    fn interests(&self) -> Interests {
        match self.stacks.is_some() || self.c_stack.is_some() || self.needs_each_step() {
            true => Interests::M68000_NON_IDLE_STEPS,
            false => Interests::empty(),
        }
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        let context = || {
            let origin =
                Origin { processor: Processor::M68000, pc: console.m68000.instruction_address() };
            console.board.event_context(origin, console.now())
        };
        let crash = self.crashes.as_mut().and_then(|watch| watch.on_step(console));
        let flow = crash.map_or(RunControl::Continue, |crash| self.report_crash(crash));
        if std::mem::take(&mut self.header_lacks_signature) {
            return flow.max(self.report(HazardKind::Tmss, &context(), || {
                "the header has no \"SEGA\" at $100, so a console with TMSS will not start this"
                    .into()
            }));
        }
        let fault = match (&mut self.stacks, &mut self.c_stack) {
            (Some(stacks), _) => stacks.check(console).map(String::from),
            (_, Some(stack)) => stack.check(console),
            _ => None,
        };
        match fault {
            Some(fault) => flow.max(self.report(HazardKind::Stack, &context(), || fault)),
            None => flow,
        }
    }

    fn stack_bounds(&self) -> Option<StackBounds> {
        match (&self.stacks, &self.c_stack) {
            _ if self.needs_each_step() => None,
            (Some(stacks), _) => stacks.stack_bounds(),
            (_, stack) => stack.as_ref().map(CStackWatch::stack_bounds),
        }
    }

    fn event(&mut self, event: Event, context: &EventContext) -> RunControl {
        let flow = self.console_event(event, context);
        if self.crashes.as_mut().is_some_and(|watch| watch.on_event(event, context)) {
            // The console asks for an observer's interests only when a run begins.
            self.has_paused = true;
            return RunControl::Stop;
        }
        flow
    }
}
