//! Early input: a frame's input that is given just before the vblank which precedes that frame.
//!
//! A frame ends with the bottom border, a few scanlines into vblank. That is just when most games
//! read the pads, a little sooner or later in each frame, so input that changes there may be seen in
//! either of two game frames. The [game clock](crate::game_clock) changes it while the game is still
//! waiting for vblank instead. The movie that it writes says so with the line `early-input`.

use forthdrive_core::clock::{MasterClocks, NEVER, SCANLINE};
use forthdrive_core::observer::{Interests, RunControl};
use forthdrive_core::{Console, Observer};

use super::Movie;

/// How long before vblank the input is given. Stored movies depend on it.
const LEAD_CLOCKS: MasterClocks = 4 * SCANLINE;

/// When the next frame's input is due, unless that moment has passed in this frame.
fn due_at(console: &Console) -> Option<MasterClocks> {
    let vdp = &console.board.vdp;
    let at = vdp.vblank_at().saturating_sub(LEAD_CLOCKS);
    (vdp.frame_count() == console.frame_number() && console.now() < at).then_some(at)
}

/// The last frame whose input has been given, if all input is early.
pub fn frames_given(console: &Console) -> u64 {
    console.frame_number() + 1 + u64::from(due_at(console).is_none())
}

/// An observer that stops a run when the next frame's input is due.
pub struct Alarm(MasterClocks);

impl Alarm {
    pub fn new(console: &Console) -> Self {
        Self(due_at(console).unwrap_or(NEVER))
    }
}

impl Observer for Alarm {
    fn interests(&self) -> Interests {
        Interests::empty()
    }

    fn alarm_at(&self) -> MasterClocks {
        self.0
    }

    fn alarm(&mut self, _: MasterClocks) -> RunControl {
        RunControl::Stop
    }
}

impl Movie {
    /// Whether the input of `frame` is given early. That of the first is given at power-on.
    pub(crate) fn is_early(&self, frame: u64) -> bool {
        self.early_from.is_some_and(|from| frame >= from.max(2))
    }

    /// Runs to the end of the frame, and gives the next frame's input on the way if that is early.
    pub(super) fn finish_frame(&self, console: &mut Console) {
        let next = console.frame_number() + 2;
        while self.is_early(next) && frames_given(console) < next {
            let frame_ended = console.run(&mut Alarm::new(console)).frame_ended;
            if frames_given(console) >= next {
                console.set_input(&self.input_at(next));
            }
            if frame_ended {
                return;
            }
        }
        console.run_frame();
    }
}
