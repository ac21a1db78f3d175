//! Running the 68000, and bringing the other chips up to its time.
//!
//! They catch up between two instructions: when the VDP has an event due, when a DMA takes the bus,
//! and once a line while the Z80 runs. The moments follow from the console's state alone, so that
//! stopping and resuming changes nothing.

use bytemuck::pod_read_unaligned;

use super::{Board, WORK_RAM_BYTES, Wiring};
use crate::console::clock::{LINE, M68000_CLOCK, MasterClocks};
use crate::console::m68000::M68000;
use crate::console::observer::Fence;

/// One instruction's handler calls the next one's, and this bounds the stack that they could need.
const LONGEST_SPELL: MasterClocks = LINE;
const SHORTEST_SPELL: MasterClocks = 16 * M68000_CLOCK;
const WORTHWHILE_RUN: MasterClocks = 48 * M68000_CLOCK;

impl Wiring<'_, '_> {
    /// Call before a run.
    pub fn resume(&mut self) {
        self.note_interrupt_level();
        self.open_shortcuts();
    }

    #[inline(always)]
    pub fn m68000_may_run(&self) -> bool {
        self.board.now < self.board.catch_up_at && !self.watcher.stop_requested()
    }

    /// Whether the 68000 waits for an answer that will never come.
    pub fn is_locked_up(&self) -> bool {
        self.board.m68000_locked_up
    }

    /// Runs until `until`, or the others have to catch up, or the observer asks for a stop.
    #[inline]
    pub fn run_m68000(&mut self, m68000: &mut M68000, until: MasterClocks) {
        let (start, until) = (self.board.now, until.min(self.board.catch_up_at));
        self.run_m68000_quickly(m68000, until, None::<fn(&M68000, &_) -> bool>);
        let (now, spell) = (self.board.now, &mut self.watcher.full_spell);
        *spell = if now - start >= WORTHWHILE_RUN { 1 } else { (2 * *spell + SHORTEST_SPELL).min(LONGEST_SPELL) };
        self.watcher.pause_at = until.min(now + *spell);
        m68000.run(self);
    }

    /// The same for an observer of steps: one step, and more while they end inside its fence.
    #[inline]
    pub fn step_m68000(&mut self, m68000: &mut M68000, until: MasterClocks) {
        match self.watcher.fence() {
            Some(fence) => self.run_m68000_inside(&fence, m68000, until),
            None => m68000.step(self),
        }
    }

    #[inline(never)]
    fn run_m68000_inside(&mut self, fence: &Fence, m68000: &mut M68000, until: MasterClocks) {
        let offset = (fence.cell as usize % WORK_RAM_BYTES).min(WORK_RAM_BYTES - 4);
        let cell = |board: &Board| pod_read_unaligned::<u32>(&board.work_ram[offset..][..4]);
        let before = cell(self.board);
        let [first, second] = fence.registers.clone().map(|(number, bounds)| {
            let (number, (least, most)) = (number % 16, bounds.into_inner());
            move |m68000: &M68000| (least..=most).contains(&m68000.registers[number])
        });
        m68000.step_while(self, |m68000, wiring| {
            wiring.board.now < until
                && wiring.m68000_may_run()
                && first(m68000)
                && second(m68000)
                && cell(wiring.board) == before
        });
    }

    /// Has the others catch up after the instruction that reaches this moment, if not before.
    #[inline]
    pub(super) fn catch_up_by(&mut self, at: MasterClocks) {
        self.board.catch_up_at = self.board.catch_up_at.min(at);
        self.watcher.pause_at = self.watcher.pause_at.min(at);
    }

    pub(super) fn schedule_z80(&mut self) {
        if self.board.z80_control.is_running() {
            self.catch_up_by(self.z80_catch_up_at());
        }
    }

    /// Keeps a running Z80 within a line of the 68000, unless it is known to be waiting.
    #[inline]
    pub(super) fn z80_catch_up_at(&self) -> MasterClocks {
        let next_line = (self.board.now + 1).next_multiple_of(LINE);
        let wait_ends = self.watcher.z80_waiting.until().unwrap_or_default();
        next_line.max(wait_ends - wait_ends % LINE)
    }

    /// Returns whether a frame later than `frame_number` is finished. The observer can stop this
    /// between two instructions of the Z80, and the next call goes on from there.
    pub fn catch_up(&mut self, frame_number: u64) -> bool {
        if self.watcher.stop_requested() {
            return false;
        }
        if self.board.vdp.holds_bus() && self.board.vdp.frame_count() == frame_number {
            self.run_transfer();
        }
        self.run_vdp();
        if !self.run_z80_until_stopped() {
            return false;
        }

        let board = &mut *self.board;
        let frames_ahead = board.vdp.frame_count().saturating_sub(frame_number);
        if frames_ahead > 0 {
            board.sound.run_to(board.now);
            board.between_frames = true;
            self.watcher.z80_waiting.forget();
        } else if board.z80_control.is_running() {
            self.look_for_z80_wait();
        }
        let board = &mut *self.board;
        if board.vdp.holds_bus() || frames_ahead > 1 {
            board.catch_up_at = 0;
            return frames_ahead > 0;
        }
        board.catch_up_at = board.vdp_event_at;
        self.schedule_z80();
        let board = &mut *self.board;
        board.now += std::mem::take(&mut board.owed_to_z80);
        if board.m68000_locked_up {
            board.now = board.now.max(board.catch_up_at);
        }
        board.now = board.now.next_multiple_of(M68000_CLOCK);
        frames_ahead > 0
    }
}
