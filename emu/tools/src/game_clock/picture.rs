//! The picture of a game frame: what the screen shows if the main program does nothing more.
//!
//! The picture that the console really draws next would not do. The game goes on with its next frame
//! meanwhile, and whether a write to VRAM comes before the beam or after it depends on how fast the
//! code is. So the picture is drawn by a copy of the console whose main program is put to sleep.
//! Interrupt handlers still run there, and so do their raster effects. Only a main program that
//! [times its writes by the beam](super::beam_racing) stays awake.

use forthdrive_core::Console;
use forthdrive_core::clock::SCANLINE;
use forthdrive_core::m68000::Lanes;
use forthdrive_core::vdp::Interlace;

use super::beam_racing::races_the_beam;
use super::detector::Detector;
use super::sleeper::Sleeper;

/// The VDP begins on a picture this many scanlines before its first, to find the sprites.
const LEAD_LINES: u64 = 3;

/// A console whose last frame is the picture of the game frame that has just ended. `prepare` is
/// given it just before it draws that.
pub fn draw(console: &Console, detector: &Detector, prepare: impl FnOnce(&mut Console)) -> Console {
    let mut console = console.clone();
    if detector.blanks_vblank {
        switch_display_on(&mut console);
    }
    let last_frame = console.frame_number() + frames_to_whole_picture(&console);
    let cpu = &console.m68000;
    // Games mask interrupts while they read the pads, so the present mask is the last resort.
    let mask = detector.main_mask.unwrap_or(cpu.sr() >> 8 & 7);
    let mut sleeper = Sleeper::new(detector.stack_outside_handler().unwrap_or(cpu.ssp()), mask);
    let stays_awake = races_the_beam(&console, last_frame);
    let mut prepare = Some(prepare);
    while console.frame_number() < last_frame {
        if let Some(prepare) = prepare.take_if(|_| console.frame_number() + 1 == last_frame) {
            prepare(&mut console);
        }
        if stays_awake {
            console.run_frame();
        } else {
            sleeper.run(&mut console, None);
        }
    }
    console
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
