//! Telling whether it was one observer of a pair that stopped a run.

use forthdrive_core::board::Board;
use forthdrive_core::clock::MasterClocks;
use forthdrive_core::observer::{Access, Event, EventContext, Interests, RunControl, StackBounds};
use forthdrive_core::z80::Z80;
use forthdrive_core::{Console, Observer};

/// Passes every report on to `observer`, and remembers if it asks for a stop.
pub struct StopRecorder<'a> {
    pub observer: &'a mut dyn Observer,
    pub has_stopped: bool,
}

impl StopRecorder<'_> {
    fn pass_on(&mut self, report: impl FnOnce(&mut dyn Observer) -> RunControl) -> RunControl {
        let flow = report(self.observer);
        self.has_stopped |= flow == RunControl::Stop;
        flow
    }
}

impl Observer for StopRecorder<'_> {
    fn interests(&self) -> Interests {
        self.observer.interests()
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        self.pass_on(|observer| observer.m68000_stepped(console))
    }

    fn stack_bounds(&self) -> Option<StackBounds> {
        self.observer.stack_bounds()
    }

    fn pad_read(&mut self, board: &Board) -> RunControl {
        self.pass_on(|observer| observer.pad_read(board))
    }

    fn alarm_at(&self) -> MasterClocks {
        self.observer.alarm_at()
    }

    fn alarm(&mut self, now: MasterClocks) -> RunControl {
        self.pass_on(|observer| observer.alarm(now))
    }

    fn z80_stepped(&mut self, z80: &Z80, board: &Board) -> RunControl {
        self.pass_on(|observer| observer.z80_stepped(z80, board))
    }

    fn accessed(&mut self, access: &Access, board: &Board) -> RunControl {
        self.pass_on(|observer| observer.accessed(access, board))
    }

    fn event(&mut self, event: Event, context: &EventContext) -> RunControl {
        self.pass_on(|observer| observer.event(event, context))
    }
}
