//! The picture of a game frame: what the screen shows if the main program does nothing more.
//!
//! The picture that the console really draws next would not do. The game goes on with its next frame
//! meanwhile, and whether a write to VRAM comes before the beam or after it depends on how fast the
//! code is. So the picture is drawn by a copy of the console whose main program is put to sleep.
//! Interrupt handlers still run there, and so do their raster effects.

use forthdrive_core::clock::SCANLINE;
use forthdrive_core::m68000::Lanes;
use forthdrive_core::observer::{Interests, RunControl};
use forthdrive_core::vdp::Interlace;
use forthdrive_core::{Console, Observer};

use super::detector::Detector;

/// For how many of the console's frames to wait for the main program to read the pads.
const MAX_READ_DELAY_FRAMES: u64 = 60;

/// The VDP begins on a picture this many scanlines before its first, to find the sprites.
const LEAD_LINES: u64 = 3;

/// A console whose last frame is the picture of the game frame that has just ended. `prepare` is
/// given it just before it draws that.
pub fn draw(console: &Console, detector: &Detector, prepare: impl FnOnce(&mut Console)) -> Console {
    let (mut console, detector) =
        at_read_of_pads(console, detector).unwrap_or_else(|| (console.clone(), detector.clone()));
    if detector.blanks_vblank {
        switch_display_on(&mut console);
    }
    let last_frame = console.frame_number() + frames_to_whole_picture(&console);
    let mut sleeper =
        Sleeper { stack: detector.stack_outside_handler().unwrap_or(console.m68000.ssp()) };
    // Games mask interrupts while they read the pads.
    let mask = detector.main_mask.unwrap_or(console.m68000.sr() >> 8 & 7);
    let mut prepare = Some(prepare);
    while console.frame_number() < last_frame {
        if let Some(prepare) = prepare.take_if(|_| console.frame_number() + 1 == last_frame) {
            prepare(&mut console);
        }
        if sleeper.is_main_program_awake(&console) {
            console.m68000.set_sr(console.m68000.sr() & !0x0700 | mask << 8);
            console.m68000.stop();
        }
        console.run(&mut sleeper);
    }
    console
}

/// A copy that has run on to where the main program reads the pads, if it does so in this game
/// frame. Many games upload the last frame's results between their wait and that read.
fn at_read_of_pads(console: &Console, detector: &Detector) -> Option<(Console, Detector)> {
    if !detector.awaits_read() {
        return None;
    }
    let (mut copy, mut ahead) = (console.clone(), detector.clone());
    while ahead.awaits_read() {
        ahead.first_read = None;
        ahead.run(&mut copy);
        let is_too_late = copy.frame_number() > console.frame_number() + MAX_READ_DELAY_FRAMES;
        if is_too_late || ahead.frames_begun() != detector.frames_begun() {
            return None;
        }
    }
    ahead.first_read.is_some().then_some((copy, ahead))
}

fn switch_display_on(console: &mut Console) {
    const CONTROL_PORT: u32 = 0xC0_0004;
    let mode_2 = u16::from(console.board.vdp.registers().raw()[1]);
    console.inject_bus_cycle(0, CONTROL_PORT, Lanes::Both, Some(0x8140 | mode_2));
}

/// How many frames have to end until one has been drawn wholly after this moment.
fn frames_to_whole_picture(console: &Console) -> u64 {
    let (vdp, registers) = (&console.board.vdp, console.board.vdp.registers());
    let is_before_picture = vdp.frame_count() == console.frame_number()
        && console.now() + (u64::from(registers.height()) + LEAD_LINES) * SCANLINE
            <= vdp.vblank_at();
    1 + u64::from(!is_before_picture) + u64::from(registers.interlace() == Interlace::Double)
}

/// Stops a run whenever an interrupt handler returns to the main program.
struct Sleeper {
    /// The supervisor's stack pointer outside any handler.
    stack: u32,
}

impl Sleeper {
    fn is_main_program_awake(&self, console: &Console) -> bool {
        console.m68000.ssp() >= self.stack
            && !console.m68000.is_stopped()
            && !console.m68000.is_halted()
    }
}

impl Observer for Sleeper {
    fn interests(&self) -> Interests {
        Interests::M68000_NON_IDLE_STEPS
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        if self.is_main_program_awake(console) { RunControl::Stop } else { RunControl::Continue }
    }
}
