//! The scheduler: when the 68000 may run, and how the other chips catch up with it.
//!
//! [`Console::run`](crate::Console::run) alternates between two things until the frame ends. While
//! [`SystemBus::m68000_may_run`], it steps the 68000. Otherwise it calls [`SystemBus::catch_up`],
//! which brings the other chips up to the 68000's time and sets the next moment to do so:
//!
//! - when the VDP has an event due, such as an interrupt or the end of the frame;
//! - at once, when a DMA has taken the bus or the 68000 has locked up;
//! - when the 68000 has passed a running Z80, which could have asked for its bus meanwhile;
//! - when the 68000 meets such a request, and has to stall for it.
//!
//! So the two processors keep within an instruction of each other. A catch-up at any other moment
//! has no effect, and stopping and resuming changes nothing.

use super::SystemBus;
use super::arbiter::Arbiter;
use crate::clock::{M68000_CLOCK, MasterClocks};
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
        self.context.fast_path.catch_up_by(at);
    }

    /// Schedules a catch-up for when the 68000 passes the Z80, and for the Z80's next request.
    #[inline]
    pub(super) fn schedule_z80(&mut self) {
        if self.board.z80_control.is_running() {
            // A Z80 in an idle loop asks for nothing, and may lag until the loop ends.
            let idle_until = fast_path::z80_idle_until(self).unwrap_or_default();
            self.catch_up_by(self.board.z80_control.now.max(idle_until).saturating_add(1));
        }
        let grant = self.board.arbiter.next_grant();
        self.board.catch_up_at = self.board.catch_up_at.min(grant);
        self.context.fast_path.pause_m68000_by(grant);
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
        if fast_path::serve_z80_requests(self) {
            return false;
        }
        if self.board.vdp.holds_bus() && self.board.vdp.frame_count() == frame_number {
            let began_at = self.board.now;
            self.run_dma();
            self.board.refresh.pause_for_dma(self.board.now - began_at);
        }
        self.run_vdp();
        if self.board.vdp.frame_count() > frame_number {
            fast_path::take_back_z80_run(self.board, self.board.now);
        } else {
            fast_path::run_z80_ahead(self);
        }
        if !self.try_run_z80_until(self.board.now) {
            return false;
        }

        let board = &mut *self.board;
        let frames_ahead = board.vdp.frame_count().saturating_sub(frame_number);
        if frames_ahead > 0 {
            board.sound.run_to(board.now);
            board.between_frames = true;
            fast_path::forget_z80_idle_loop(self);
        }

        if self.board.vdp.holds_bus() || frames_ahead > 1 {
            // The DMA goes on, or another finished frame has to be returned, before the 68000 runs.
            self.board.catch_up_at = 0;
        } else {
            self.resume_m68000();
        }
        frames_ahead > 0
    }

    /// Stalls the 68000 if it has met a request of the Z80's, and schedules the next catch-up.
    #[inline]
    fn resume_m68000(&mut self) {
        self.board.catch_up_at = self.board.vdp_event_at;
        self.context.fast_path.schedule_anew(self.board.vdp_event_at);
        self.check_pad_read();
        if self.board.m68000_locked_up {
            self.board.arbiter.m68000_pause = Arbiter::ENDLESS_PAUSE;
        }
        self.board.serve_z80_request();
        self.schedule_z80();
        let board = &mut *self.board;
        if board.m68000_locked_up {
            // The picture and the sound go on without the 68000.
            board.now = board.now.max(board.catch_up_at);
        }
        board.now = board.now.next_multiple_of(M68000_CLOCK);
    }
}
