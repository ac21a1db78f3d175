//! The observer that finds where game frames begin, with no symbols and no help from the game.
//!
//! **A frame begins at the first read of the pads after a wait for vblank.** That holds for SGDK,
//! which polls the VDP and then reads, for our Forth, which sleeps and then reads, and for a game
//! whose vertical interrupt reads. An interrupt that finds the game at work begins no frame, even if
//! its handler reads the pads.
//!
//! | If the game | a frame also begins |
//! |---|---|
//! | goes through many waits and reads no pad, as a demo does | at the end of each; a few such waits are loading |
//! | is late, finds its flag set already, and so does not wait | when it runs through its waiting loop |
//! | waits in some other way, or not at all | at the main program's first read after each vblank |
//! | names a frame marker | whenever it gets there, and at no other time |
//!
//! The rules go by the order of what the program does, and as little as possible by when. Single
//! steps are followed only around the start of vblank and through its handler, so the fast paths stay
//! open for the rest of the frame. The detector stops the run whenever it wants other reports.

use std::ops::RangeInclusive;

use forthdrive_core::board::Board;
use forthdrive_core::clock::{M68000_CLOCK, MasterClocks, SCANLINE};
use forthdrive_core::m68000::vector;
use forthdrive_core::observer::{
    Access, Event, EventContext, Interests, ObserverPair, Processor, RunControl,
};
use forthdrive_core::{Console, Observer, RunOutcome};

use super::wait::{Wait, WaitWatch, reads_status};
use crate::movie::early;
use crate::symbols::canonical;

const VINT_LEVEL: u8 = 6;

/// Reads of the pads with no wait between them are in one game frame, unless they are this far apart.
const MIN_UNSYNCHRONISED_FRAME: MasterClocks = 128 * SCANLINE;

/// An interrupt that comes this soon after a handler's return finds the main program where it was.
const BACK_TO_BACK: MasterClocks = 100 * M68000_CLOCK;

/// How many of the console's frames to look ahead for the wait of a game that is late.
const MAX_SEARCH_FRAMES: u64 = 600;

/// More waits than this with no read of the pads are frames, and fewer are loading: two seconds.
const MAX_LOADING_WAITS: u64 = 120;

/// A marker is reached anew once the program has been further from it than this. So a function that
/// begins with its waiting loop counts once.
const MARKER_REACH_BYTES: u32 = 32;

/// The scanlines around the start of vblank, in which the main program's steps are followed.
#[derive(Clone)]
struct Window {
    vblank_at: MasterClocks,
    watch: WaitWatch,
    has_found_polling: bool,
}

/// An interrupt handler whose steps are being followed.
#[derive(Clone, Copy)]
struct Handler {
    /// The supervisor's stack pointer on entry. It has returned when the pointer is higher.
    stack: u32,
    is_vertical: bool,
}

/// The loop in which a late game will next wait.
#[derive(Clone)]
struct AwaitedLoop {
    code: RangeInclusive<u32>,
    /// The stack pointer within the loop, once the game has got there.
    stack: Option<u32>,
}

/// What has been seen of the game so far.
#[derive(Clone, Default)]
pub struct Detector {
    marker: Option<u32>,
    /// Whether the program is still near the marker, and if so whether it got there in a handler.
    at_marker: Option<bool>,
    frames_begun: u64,
    began_at: MasterClocks,
    /// The last game frame whose input the console has been given.
    pub(super) game_frames_given: u64,
    /// The last game frame for which the reset button has been pressed.
    pub(super) last_reset: u64,
    /// No game frame begins until the console has finished this many frames.
    pub(super) paused_until: u64,
    /// The game frame of the first read of the pads since the caller last set this to `None`.
    pub(super) first_read: Option<u64>,

    /// The count of [`early::frames_given`] at which the last window opened.
    windows: u64,
    window: Option<Box<Window>>,
    /// The level of an interrupt that is being entered.
    entering: Option<u8>,
    handler: Option<Handler>,
    /// When a vertical interrupt that found the game waiting last returned.
    returned_at: Option<MasterClocks>,
    /// The wait in which the latest vertical interrupt found the game.
    interrupted_wait: Option<Wait>,
    /// The interrupt mask of the main program, as the latest vertical interrupt found it.
    pub(super) main_mask: Option<u16>,

    /// The main program has waited for vblank, and the pads have not been read since.
    has_waited: bool,
    /// Another wait has just ended with no such read.
    has_waited_again: bool,
    /// Whether such waits are frames. It is found out anew after each read.
    counts_waits: Option<bool>,
    /// The latest vertical interrupt has read the pads, though it found the game at work.
    has_read_late: bool,
    /// This frame works with such a read, which came before it began.
    pub(super) has_read_before: bool,
    /// A window has opened since this frame began.
    has_passed_vblank: bool,
    /// The display was on at the end of a wait, and the pads have not been read since.
    was_display_on: bool,
    /// The game has switched the display off after its wait, for just this vblank.
    pub(super) blanks_vblank: bool,
    /// The pads were last read with the display off, and the VDP's status has not been read since.
    is_reading_unsynchronised: bool,

    /// A vertical interrupt has just found the game at work.
    is_late: bool,
    awaited_loop: Option<AwaitedLoop>,
    /// The console's frame up to which the last search for a wait has looked ahead.
    searched_until: u64,
    /// How many waits of any kind have been found.
    waits: u64,
}

impl Detector {
    pub fn new(marker: Option<u32>) -> Self {
        Self { marker, windows: 1, ..Self::default() }
    }

    /// How many game frames have begun.
    pub fn frames_begun(&self) -> u64 {
        self.frames_begun
    }

    pub(super) fn began_at(&self) -> MasterClocks {
        self.began_at
    }

    pub(super) fn marker(&self) -> Option<u32> {
        self.marker
    }

    /// Whether the game is late, and its next frame may begin without another interrupt.
    pub(super) fn may_run_through_wait(&self) -> bool {
        self.awaited_loop.is_some() || matches!(self.interrupted_wait, Some(Wait::Counting(..)))
    }

    /// The supervisor's stack pointer outside the interrupt handler that is running, if one is.
    pub(super) fn stack_outside_handler(&self) -> Option<u32> {
        self.handler.map(|handler| handler.stack.wrapping_add(6))
    }

    /// Runs `console` with the input that it has, until the detector or an early input stops it.
    pub(super) fn run(&mut self, console: &mut Console) -> RunOutcome {
        let outcome = console.run(&mut ObserverPair(self, &mut early::Alarm::new(console)));
        self.after_run(console);
        outcome
    }

    /// Call whenever a run has returned. The run has to stop for an [`early::Alarm`] too.
    pub fn after_run(&mut self, console: &Console) {
        self.enter_handler(console);
        let windows = early::frames_given(console);
        if windows > std::mem::replace(&mut self.windows, windows) {
            self.open_window(console);
        }
        if std::mem::take(&mut self.is_late) && console.frame_number() >= self.searched_until {
            self.search_for_wait(console);
        }
        if std::mem::take(&mut self.has_waited_again) {
            let counts_waits = self.counts_waits.unwrap_or_else(|| !self.will_read_soon(console));
            self.counts_waits = Some(counts_waits);
            if counts_waits {
                self.begin_frame(&console.board);
                self.has_waited = true;
            }
        }
    }

    fn open_window(&mut self, console: &Console) {
        self.has_passed_vblank = true;
        // A handler that has let interrupts in again, and is still running, acts as the main program.
        self.handler.take_if(|handler| {
            handler.is_vertical && console.m68000.sr() >> 8 & 7 < VINT_LEVEL.into()
        });
        let (vblank_at, watch) = (console.board.vdp.vblank_at(), WaitWatch::new(console));
        // A long DMA can carry the console past the whole window, and into the next frame.
        self.window = (vblank_at < console.now() + 8 * SCANLINE)
            .then(|| Box::new(Window { vblank_at, watch, has_found_polling: false }));
    }

    /// Runs a copy of a game that is late up to its next wait, to learn where that loop is. With
    /// `while (!flag); flag = 0;` the game will run through it without waiting.
    fn search_for_wait(&mut self, console: &Console) {
        let (mut console, mut scout) = (console.clone(), self.clone());
        let last_frame = console.frame_number() + MAX_SEARCH_FRAMES;
        (scout.searched_until, scout.awaited_loop, scout.interrupted_wait) = (u64::MAX, None, None);
        scout.counts_waits = Some(false);
        while scout.waits == self.waits && console.frame_number() < last_frame {
            scout.run(&mut console);
        }
        self.searched_until = console.frame_number();
        let wait = scout.interrupted_wait.filter(|_| scout.waits != self.waits);
        self.awaited_loop =
            wait.and_then(|wait| wait.code()).map(|code| AwaitedLoop { code, stack: None });
    }

    /// Runs a copy of the game to see if it reads the pads within [`MAX_LOADING_WAITS`].
    fn will_read_soon(&self, console: &Console) -> bool {
        let (mut console, mut scout) = (console.clone(), self.clone());
        let last_frame = console.frame_number() + MAX_SEARCH_FRAMES;
        (scout.counts_waits, scout.first_read) = (Some(false), None);
        while scout.first_read.is_none()
            && scout.waits < self.waits + MAX_LOADING_WAITS
            && console.frame_number() < last_frame
        {
            scout.run(&mut console);
        }
        scout.first_read.is_some()
    }

    fn begin_frame(&mut self, board: &Board) {
        if board.vdp.frame_count() >= self.paused_until {
            self.frames_begun += 1;
            self.began_at = board.now();
        }
        (self.has_waited, self.has_read_late, self.has_passed_vblank) = (false, false, false);
        self.has_read_before = false;
    }

    /// The main program has got through a wait for vblank.
    fn end_wait(&mut self, board: &Board) {
        let has_read = self.has_read_late;
        if self.marker.is_none() && has_read {
            self.begin_frame(board);
            self.has_read_before = true;
        }
        self.has_waited_again = self.marker.is_none() && self.has_waited;
        self.has_waited = !has_read;
        self.was_display_on = board.vdp.registers().display_enabled();
    }

    /// Like [`Self::end_wait`], for a wait in which the game was really seen.
    fn end_found_wait(&mut self, board: &Board) {
        self.waits += 1;
        self.awaited_loop = None;
        self.end_wait(board);
    }

    /// Finishes the entry into an interrupt handler, if one is under way.
    fn enter_handler(&mut self, console: &Console) {
        let Some(level) = self.entering.take() else { return };
        let (stack, is_vertical) = (console.m68000.ssp(), level == VINT_LEVEL);
        let outer = self.handler;
        self.handler = Some(Handler {
            stack: outer.map_or(stack, |outer| outer.stack),
            is_vertical: is_vertical || outer.is_some_and(|outer| outer.is_vertical),
        });
        if !is_vertical || outer.is_some_and(|outer| outer.is_vertical) {
            return;
        }
        let mask = console.board.peek_word(stack) >> 8 & 7;
        // A higher mask is that of the horizontal interrupt's handler.
        if mask < 4 || self.main_mask.is_none() {
            self.main_mask = Some(mask);
        }
        self.has_read_late = false;
        let window = self.window.as_deref();
        if self.returned_at.take().is_none_or(|at| console.now() >= at + BACK_TO_BACK) {
            self.interrupted_wait = window.and_then(|window| window.watch.wait().cloned());
        }
        match self.interrupted_wait {
            _ if window.is_some_and(|window| window.has_found_polling) => {
                self.interrupted_wait = None
            }
            Some(Wait::Sleep | Wait::Idle(_)) => self.end_found_wait(&console.board),
            _ => self.is_late = self.marker.is_none(),
        }
    }

    fn leave_handler(&mut self, console: &Console) {
        if let Some(handler) = self.handler.take_if(|handler| console.m68000.ssp() > handler.stack)
            && handler.is_vertical
            && matches!(self.interrupted_wait, Some(Wait::Idle(_) | Wait::Sleep))
        {
            self.returned_at = Some(console.now());
        }
    }

    fn main_program_reads_pads(&mut self, board: &Board) {
        let is_display_off = !board.vdp.registers().display_enabled();
        // With the display off the VDP shows vblank all the time, so a wait for it ends at once.
        let follows_wait = self.has_waited || is_display_off && !self.is_reading_unsynchronised;
        let is_much_later =
            self.has_passed_vblank && board.now() >= self.began_at + MIN_UNSYNCHRONISED_FRAME;
        self.is_reading_unsynchronised = is_display_off;
        if follows_wait || is_much_later || self.frames_begun == 0 {
            self.begin_frame(board);
        }
        self.blanks_vblank = std::mem::take(&mut self.was_display_on) && is_display_off;
    }

    fn follow_awaited_loop(&mut self, console: &Console) {
        let Some(awaited) = &mut self.awaited_loop else { return };
        let (pc, stack) = (console.m68000.pc(), console.m68000.registers[15]);
        if awaited.code.contains(&pc) {
            awaited.stack = Some(stack);
        } else if awaited.stack.take_if(|in_loop| stack >= *in_loop).is_some() {
            self.end_wait(&console.board);
        }
    }

    fn follow_marker(&mut self, marker: u32, console: &Console) {
        let (pc, is_in_handler) = (canonical(console.m68000.pc()), self.handler.is_some());
        if pc == marker && self.at_marker.is_none() && console.m68000.next_is_instruction() {
            self.at_marker = Some(is_in_handler);
            self.begin_frame(&console.board);
        } else if pc.wrapping_sub(marker) >= MARKER_REACH_BYTES {
            self.at_marker.take_if(|was_in_handler| *was_in_handler || !is_in_handler);
        }
    }

    /// Calls `note`, and stops the run if that begins a frame or changes which reports are wanted.
    fn stop_on_change(&mut self, note: impl FnOnce(&mut Self)) -> RunControl {
        let summary =
            |it: &Self| (it.frames_begun, it.is_late, it.has_waited_again, it.interests());
        let before = summary(self);
        note(self);
        if summary(self) == before { RunControl::Continue } else { RunControl::Stop }
    }

    /// The reports of steps and accesses that are wanted now.
    fn steps_wanted(&self) -> Interests {
        let awaits_write =
            self.handler.is_some() && matches!(self.interrupted_wait, Some(Wait::Counting(..)));
        if self.window.is_some() || awaits_write || self.is_reading_unsynchronised {
            Interests::M68000_STEPS | Interests::M68000_ACCESSES
        } else if self.handler.is_some() || self.awaited_loop.is_some() || self.marker.is_some() {
            Interests::M68000_NON_IDLE_STEPS
        } else {
            Interests::empty()
        }
    }
}

impl Observer for Detector {
    fn interests(&self) -> Interests {
        self.steps_wanted() | Interests::PAD_READS
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        if self.steps_wanted().is_empty() {
            return RunControl::Continue;
        }
        self.stop_on_change(|this| {
            this.enter_handler(console);
            let was_in_handler = this.handler.is_some();
            this.leave_handler(console);
            if let Some(window) = this.window.as_mut().filter(|_| !was_in_handler) {
                window.watch.stepped(console);
            }
            if this.handler.is_none() {
                this.follow_awaited_loop(console);
                this.window.take_if(|window| console.now() > window.vblank_at + SCANLINE);
            } else {
                this.window.take_if(|window| console.now() > window.vblank_at + 2 * SCANLINE);
            }
            if let Some(marker) = this.marker {
                this.follow_marker(marker, console);
            }
        })
    }

    fn accessed(&mut self, access: &Access, board: &Board) -> RunControl {
        if access.origin.processor != Processor::M68000 || self.entering.is_some() {
            return RunControl::Continue;
        }
        self.stop_on_change(|this| {
            if this.handler.is_some() {
                if let Some(wait) = &mut this.interrupted_wait
                    && wait.is_ended_by(access)
                    && let Some(code) = wait.code()
                {
                    *wait = Wait::Idle(code);
                    this.end_found_wait(board);
                }
                return;
            }
            this.is_reading_unsynchronised &= !reads_status(access);
            if let Some(window) = &mut this.window
                && window.watch.accessed(access)
                && access.at + SCANLINE >= window.vblank_at
                && !std::mem::replace(&mut window.has_found_polling, true)
            {
                (this.interrupted_wait, this.has_read_late) = (None, false);
                this.end_found_wait(board);
            }
        })
    }

    fn pad_read(&mut self, board: &Board) -> RunControl {
        self.counts_waits = None;
        let flow = self.stop_on_change(|this| match this.handler {
            _ if this.marker.is_some() => {}
            None => this.main_program_reads_pads(board),
            Some(_) if this.has_waited => this.begin_frame(board),
            Some(_) => this.has_read_late = true,
        });
        match self.first_read {
            Some(_) => flow,
            None => {
                self.first_read = Some(self.frames_begun);
                RunControl::Stop
            }
        }
    }

    fn event(&mut self, event: Event, _: &EventContext) -> RunControl {
        let Event::Exception(exception) = event else { return RunControl::Continue };
        let level = exception.vector.wrapping_sub(vector::AUTOVECTORS);
        let is_followed = !self.steps_wanted().is_empty();
        if level == VINT_LEVEL || is_followed && (1..=7).contains(&level) {
            self.entering = Some(level);
            self.window.iter_mut().for_each(|window| window.watch.discard_step());
            if !is_followed {
                return RunControl::Stop;
            }
        }
        RunControl::Continue
    }
}
