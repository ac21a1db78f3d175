//! The scheduler: when the 68000 may run, and how the other chips catch up with it.
//!
//! [`Console::run`](crate::Console::run) alternates between two things until the frame ends. While
//! [`SystemBus::m68000_may_run`], it steps the 68000. Otherwise it calls [`SystemBus::catch_up`],
//! which brings the other chips up to the 68000's time and sets the next moment to do so:
//!
//! - when the VDP has an event due, such as an interrupt or the end of the frame;
//! - at once, when a DMA has taken the bus or the 68000 has locked up;
//! - at every scanline, while the Z80 runs, unless it is in an idle loop.
//!
//! These moments follow from the console's state alone, so stopping and resuming changes nothing.

use super::SystemBus;
use crate::clock::{M68000_CLOCK, MasterClocks, SCANLINE};
use crate::fast_path;

impl SystemBus<'_, '_> {
    /// Whether the 68000 may begin another instruction.
    #[inline(always)]
    pub fn m68000_may_run(&self) -> bool {
        self.board.now < self.board.catch_up_at && !self.context.stop_requested()
    }

    /// Schedules a catch-up for no later than the end of the instruction that reaches `at`.
    #[inline]
    pub(super) fn catch_up_by(&mut self, at: MasterClocks) {
        self.board.catch_up_at = self.board.catch_up_at.min(at);
        self.context.fast_path.pause_m68000_by(at);
    }

    /// Schedules the Z80's next catch-up, if it is running.
    pub(super) fn schedule_z80(&mut self) {
        if self.board.z80_control.is_running() {
            self.catch_up_by(self.z80_catch_up_at());
        }
    }

    /// A running Z80 can stall the 68000 or write to its RAM, so it is kept within a scanline of
    /// the 68000. A Z80 in an idle loop can do neither, and may lag until the loop ends.
    #[inline]
    pub fn z80_catch_up_at(&self) -> MasterClocks {
        let next_line = (self.board.now + 1).next_multiple_of(SCANLINE);
        let idle_until = fast_path::z80_idle_until(self).unwrap_or_default();
        next_line.max(idle_until - idle_until % SCANLINE)
    }

    /// Brings the other chips up to the 68000's time, and schedules the next catch-up. Returns
    /// whether more than `frame_number` frames are finished.
    ///
    /// The observer can stop this between two of the Z80's instructions, and the next call then
    /// continues from there.
    pub fn catch_up(&mut self, frame_number: u64) -> bool {
        if self.context.stop_requested() {
            return false;
        }
        if self.board.vdp.holds_bus() && self.board.vdp.frame_count() == frame_number {
            let began_at = self.board.now;
            self.run_dma();
            self.board.refresh.pause_for_dma(self.board.now - began_at);
        }
        self.run_vdp();
        if !self.try_catch_up_z80() {
            return false;
        }
        self.check_pad_read();

        let board = &mut *self.board;
        let frames_ahead = board.vdp.frame_count().saturating_sub(frame_number);
        if frames_ahead > 0 {
            board.sound.run_to(board.now);
            board.between_frames = true;
            fast_path::forget_z80_idle_loop(self);
        } else if board.z80_control.is_running() {
            fast_path::detect_z80_idle_loop(self);
        }

        if self.board.vdp.holds_bus() || frames_ahead > 1 {
            // The DMA goes on, or another finished frame has to be returned, before the 68000 runs.
            self.board.catch_up_at = 0;
        } else {
            self.resume_m68000();
        }
        frames_ahead > 0
    }

    /// Schedules the next catch-up, and stalls the 68000 for the cycles that the Z80 took from it.
    #[inline]
    fn resume_m68000(&mut self) {
        self.board.catch_up_at = self.board.vdp_event_at;
        self.schedule_z80();
        let board = &mut *self.board;
        board.now += std::mem::take(&mut board.stall_by_z80);
        if board.m68000_locked_up {
            // The picture and the sound go on without the 68000.
            board.now = board.now.max(board.catch_up_at);
        }
        board.now = board.now.next_multiple_of(M68000_CLOCK);
    }
}
