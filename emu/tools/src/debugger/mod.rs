//! The debugger: a session that can be stopped anywhere, inspected, edited and run backwards.
//!
//! The console is deterministic, so reverse execution is replay. To find the last moment at which
//! something happened, the debugger replays the interval since the last snapshot, then the interval
//! before that, until one of them holds such a moment.
//!
//! - `run` and `reverse` move forwards and backwards, and `step` decides where a step ends.
//! - `observer` watches the running console for [breakpoints](breakpoint).
//! - `history` keeps the snapshots, and `no_history` runs a test, which needs none.
//! - `frames` counts by the session's clock, `input` and `press` give input, and `log` keeps log lines.
//! - [`inspect`] returns the state of the program as values, and `text` words those values for a
//!   terminal.
//!
//! The command language is a layer above, in [`crate::commands`].

pub mod breakpoint;
pub(crate) mod expression;
mod frames;
mod history;
mod input;
pub mod inspect;
mod log;
pub mod memory;
mod no_history;
mod observer;
mod press;
pub mod register;
mod reverse;
mod run;
mod step;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod trace;
mod tracker;
mod viewers;

use std::collections::VecDeque;
use std::sync::Arc;

use self::breakpoint::{Breakpoint, Hit, InlineDepth};
pub(crate) use self::frames::frames_begun;
use self::history::SnapshotHistory;
use self::inspect::SourceCache;
pub use self::log::UnreadLog;
pub use self::no_history::Ended;
use self::observer::Recorders;
use self::press::Press;
pub use self::press::PressPhase;
use self::run::StepRecord;
pub use self::step::StepUnit;
pub(crate) use self::trace::Trace;
use self::tracker::ExecutionTracker;
use super::calls::Call;
use super::hazards::HazardKind;
use super::session::{Event, Session};
use super::symbols::{Symbols, code_address};
use super::viewers::ViewerOptions;
use forthdrive_core::clock::{MasterClocks, SCANLINE};
use forthdrive_core::observer::{Origin, Processor, RunControl};
use forthdrive_core::sound::Channel;
use forthdrive_core::vdp::{self, Beam, Status};
use forthdrive_core::{Console, Input, Observer};

/// Why a run or a step ended. [`Debugger::resolve_stop`] adds symbols to the hits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StopReason<H = Hit> {
    /// The step is complete, or the frame that was asked for has been reached.
    Arrived,
    /// Breakpoints were hit, or the cartridge crashed or asked for the debugger.
    Hit(Vec<H>),
    /// A [`RunHooks`] method asked for a stop. An interrupted search backwards is undone.
    Interrupted,
    /// A search backwards found nothing, and ended at the start of the session.
    StartOfHistory,
    /// The end of [`Debugger::last_frame`] has been reached.
    LastFrame,
    /// The 68000 will never run again.
    Hung(Hang),
    /// The command has waited for as long as it may.
    TimedOut {
        /// That limit.
        frames: u64,
    },
    /// The game clock stands still, so the frame will not end. The text explains that.
    Stalled(String),
}

/// A command of a test that is being run. The cartridge cannot stop it, since the test judges
/// crashes and verdicts, and it has a limit, so that it cannot hang the test.
#[derive(Clone, Copy)]
pub(crate) struct TestCommand {
    /// How many frames were finished when it began.
    pub began_in: u64,
    /// How long it may run in search of a breakpoint or of the end of a step.
    pub frames: u64,
}

/// Why the 68000 will never run another instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hang {
    /// No device acknowledges its bus cycle.
    BusLockUp,
    /// An address error during the processing of another has halted it.
    DoubleFault,
    /// It has run `STOP` with every interrupt masked.
    StoppedWithInterruptsMasked,
}

/// Callbacks through which a front end gives input, shows and paces frames, and interrupts a run.
pub trait RunHooks {
    /// Called before a frame is given its input.
    fn before_frame(&mut self, _debugger: &mut Debugger) {}

    /// Called after each frame that the user sees, which excludes those replayed in a search.
    fn after_frame(&mut self, _debugger: &mut Debugger) -> RunControl {
        RunControl::Continue
    }

    /// Called every few frames during a search backwards.
    fn while_searching(&mut self) -> RunControl {
        RunControl::Continue
    }

    /// Without history: an observer for the next [`Session::advance`].
    fn observer(&mut self, _session: &Session) -> Option<&mut dyn Observer> {
        None
    }

    /// Without history: called after each [`Session::advance`], with the session's events.
    fn after_advance(&mut self, _: &mut Session, _: Vec<Event>, _: Ended) -> RunControl {
        RunControl::Continue
    }
}

/// No callbacks: the console runs at full speed, and is never interrupted.
impl RunHooks for () {}

/// A session under the debugger's control, with its history and its breakpoints.
pub struct Debugger {
    session: Session,
    tracker: ExecutionTracker,
    /// Otherwise only crashes are watched for.
    watches_hazards: bool,
    history: SnapshotHistory,
    keeps_history: bool,
    /// Without history, under the game clock: the console at the last end of a frame from which a
    /// run began that could stop in mid-frame.
    last_frame_end: Option<Console>,
    pub(crate) test_command: Option<TestCommand>,
    /// What the players hold where nothing is recorded, once they have pressed something.
    pub(crate) held: Option<Input>,
    press: Option<Press>,
    reset_pressed_at: Option<MasterClocks>,
    log: UnreadLog,
    /// The latest steps forwards, so that a step back of the same unit can undo one exactly.
    step_log: VecDeque<StepRecord>,
    /// How many of the nested inlined calls at the program counter are shown as entered.
    inline_depth: InlineDepth,
    events: Vec<Event>,
    last_breakpoint_number: u32,
    sources: SourceCache,
    /// Every breakpoint, watchpoint and catchpoint, in the order of their numbers.
    pub breakpoints: Vec<Breakpoint>,
    /// The selected processor, to which steps and inspection apply.
    pub processor: Processor,
    pub(crate) recorders: Recorders,
    /// The user's settings for the viewers. Like muting, they are no part of history.
    pub viewer_options: ViewerOptions,
    /// No run or step goes past the end of this frame.
    pub last_frame: Option<u64>,
}

impl Debugger {
    /// Takes control of `session`. History begins at the session's present moment.
    pub fn new(mut session: Session) -> Self {
        let policy = session.hazards.as_ref().map(|hazards| hazards.policy().clone());
        session.watch_crashes();
        session.expect_jumps();
        let mut tracker = ExecutionTracker::new(&session.console, session.hazards.take());
        tracker.stops_at_zero_divide =
            policy.as_ref().is_none_or(|policy| policy.reports(HazardKind::DivideByZero));
        let mut debugger = Self::with_tracker(session, tracker);
        (debugger.watches_hazards, debugger.keeps_history) = (policy.is_some(), true);
        debugger.history.record_edit(&debugger.session.console, &debugger.tracker);
        debugger
    }

    /// A debugger that keeps no history.
    fn with_tracker(session: Session, mut tracker: ExecutionTracker) -> Self {
        tracker.frames_begun = frames_begun(&session);
        Self {
            history: SnapshotHistory::new(session.console.cartridge()),
            session,
            tracker,
            watches_hazards: false,
            keeps_history: false,
            last_frame_end: None,
            test_command: None,
            held: None,
            press: None,
            reset_pressed_at: None,
            log: UnreadLog::default(),
            step_log: VecDeque::new(),
            inline_depth: InlineDepth::INNERMOST,
            events: Vec::new(),
            last_breakpoint_number: 0,
            sources: SourceCache::default(),
            viewer_options: ViewerOptions::default(),
            breakpoints: Vec::new(),
            processor: Processor::M68000,
            recorders: Recorders::default(),
            last_frame: None,
        }
    }

    /// The session, with its game and its input so far.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// The console at the present moment. Chips that catch up lazily may lag behind the 68000.
    pub fn console(&self) -> &Console {
        &self.session.console
    }

    /// The game's symbols and source lines.
    pub fn symbols(&self) -> &Arc<Symbols> {
        &self.session.game.symbols
    }

    /// The [`code_address`] of the next instruction of [`Self::processor`].
    pub fn pc(&self) -> u32 {
        self.pc_of(self.processor)
    }

    fn pc_of(&self, processor: Processor) -> u32 {
        let pc = match processor {
            Processor::M68000 => self.console().m68000.pc(),
            Processor::Z80 => self.console().board.z80.pc.into(),
        };
        code_address(Origin { processor, pc })
    }

    /// The calls that [`Self::processor`] is in, outermost first.
    fn calls(&self) -> &[Call] {
        self.tracker.stack(self.processor).calls()
    }

    pub(crate) fn watches_hazards(&self) -> bool {
        self.watches_hazards
    }

    /// Takes the cartridge's log messages and the hazards found since the last call. Replayed
    /// frames add none.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// The log lines, up to the present moment, that `wait log` has not looked at.
    pub(crate) fn unread_log(&mut self) -> &mut UnreadLog {
        self.log.forget_after(self.session.console.now());
        &mut self.log
    }

    /// Removes all breakpoints, and numbers the next one 1.
    pub(crate) fn take_breakpoints(&mut self) -> Vec<Breakpoint> {
        self.last_breakpoint_number = 0;
        std::mem::take(&mut self.breakpoints)
    }

    /// Gives `breakpoint` the next number, adds it, and returns the number.
    pub fn add_breakpoint(&mut self, breakpoint: Breakpoint) -> u32 {
        self.last_breakpoint_number += 1;
        self.breakpoints
            .push(Breakpoint { number: Some(self.last_breakpoint_number), ..breakpoint });
        self.last_breakpoint_number
    }

    /// Changes the console, wholly or not at all. The edit becomes part of history: going back
    /// undoes it, and running forwards again repeats it. Any history after this moment is
    /// discarded.
    pub fn edit(
        &mut self,
        change: impl FnOnce(&mut Console) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut console = self.console().clone();
        change(&mut console)?;
        if console.m68000 != self.console().m68000 {
            self.tracker.m68000.sync_with(&console);
        }
        self.session.console = console;
        if self.keeps_history {
            self.history.record_edit(&self.session.console, &self.tracker);
        }
        self.forget_future();
        Ok(())
    }

    /// Mutes or unmutes a channel. Muting is no part of history, so going back does not undo it.
    pub fn set_muted(&mut self, channel: Channel, is_muted: bool) {
        self.session.console.board.sound.set_muted(channel, is_muted);
    }

    fn forget_future(&mut self) {
        self.history.forget_from(self.tracker.tick + 1);
        self.step_log.retain(|record| record.ends_by(self.tracker.tick));
    }

    /// A copy of the console whose VDP has caught up with the 68000, and has then run for `more`
    /// clocks unless a DMA is under way.
    fn synced_console(&self, more: MasterClocks) -> Console {
        let mut console = self.console().clone();
        let (now, vdp) = (console.now(), &mut console.board.vdp);
        if !vdp.holds_bus() {
            vdp.run_to(now, &mut NullVdpHost);
            if !vdp.status().contains(Status::DMA_BUSY) {
                vdp.run_to(now + more, &mut NullVdpHost);
            }
        }
        console
    }

    /// A copy of the console in which pending writes have left the VDP's FIFO, so that video memory
    /// shows what the program has just written.
    pub(crate) fn drained_console(&self) -> Console {
        let is_waiting = !self.synced_console(0).board.vdp.status().contains(Status::FIFO_EMPTY);
        self.synced_console(if is_waiting { SCANLINE / 2 } else { 0 })
    }

    /// A copy of the console at the start of the frame that it is in or has just finished, with
    /// that frame's input applied.
    pub fn start_of_frame(&self) -> Console {
        let (console, movie) = (self.console(), &self.session.movie);
        let before = console.frame_number().saturating_sub(console.is_between_frames().into());
        let Some(tick) = self.history.last_up_to_console_frame(before) else {
            return console.clone();
        };
        let mut start = self.history.snapshot(tick).console;
        while start.frame_number() < before {
            movie.replay_frame(&mut start);
        }
        movie.apply(&mut start);
        copy_mutes(console, &mut start);
        start
    }
}

fn copy_mutes(from: &Console, to: &mut Console) {
    for channel in Channel::ALL {
        to.board.sound.set_muted(channel, from.board.sound.is_muted(channel));
    }
}

/// A host for a VDP that does not hold the bus, and so reads nothing from the rest of the console.
struct NullVdpHost;

impl vdp::VdpBus for NullVdpHost {
    fn dma_read(&mut self, _: u32) -> u16 {
        0
    }

    fn report(&mut self, _: MasterClocks, _: Beam, _: vdp::Event) {}

    fn is_watching(&self) -> bool {
        false
    }

    fn watches_accesses(&self) -> bool {
        false
    }
}
