//! Reporting a read of a pad while the Z80 uses the 68000's bus. That can cut the Z80's cycle short,
//! so that it reads bad data (Sega's technical bulletin 4).
//!
//! The read is noted, and is reported at the end of its scanline if the Z80 has borrowed the bus
//! anywhere in that line. So a program is warned even if the two just miss each other in this run.

use super::SystemBus;
use crate::clock::{MasterClocks, SCANLINE};
use crate::io;
use crate::observer::Event;

impl SystemBus<'_, '_> {
    /// Notes that the 68000 reads the I/O chip at `address`.
    #[inline]
    pub(super) fn note_io_read(&mut self, now: MasterClocks, address: u32) {
        if self.context.is_observed()
            && self.board.z80_control.is_running()
            && io::is_data_register(address)
            && self.board.pad_read.is_none()
        {
            self.board.pad_read = Some(self.board.event_context(self.context.origin, now));
            self.catch_up_by((now + 1).next_multiple_of(SCANLINE));
        }
    }

    /// Reports or drops the noted read once its scanline or frame is over, or else schedules a catch-up for
    /// then.
    #[inline]
    pub(super) fn check_pad_read(&mut self) {
        let Some(read) = self.board.pad_read else { return };
        let (arbiter, line_end) = (&self.board.arbiter, (read.at + 1).next_multiple_of(SCANLINE));
        if self.board.now < line_end && !self.board.between_frames {
            return self.catch_up_by(line_end);
        }
        self.board.pad_read = None;
        if arbiter.served_until > line_end - SCANLINE || arbiter.next_grant() <= line_end {
            self.context.notify(|observer, _| observer.event(Event::Z80DuringIo, &read));
        }
    }
}
