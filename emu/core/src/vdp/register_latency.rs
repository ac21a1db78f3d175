//! Where in the picture a write to a register takes effect.
//!
//! A pixel passes through a pipeline, and each register is read at one stage of it. The earlier the
//! stage, the further to the right of the beam a change appears:
//!
//! | Stage | Reads | Pixels from there to the DACs |
//! |---|---|---|
//! | start of the scanline | the window's position, full-screen vertical scroll | |
//! | access slots | table addresses, plane size, scroll modes, display enable | 9 to 53 |
//! | viewport, which tells active display from border | left column blank; display enable | 15; 14 |
//! | priority | shadow/highlight | 3 |
//! | colour bus | the backdrop | 2 |
//! | DACs | palette select | 0 |
//!
//! Sik's VDP notes give the order of the stages. The figures were measured on Nuked-MD, from some
//! thousand writes in each width; see the probes `mid32`, `mid40`, `pipeline32` and `pipeline40`.
//!
//! Before a write, every stage catches up with the old value. The mixer works ahead of the beam, so
//! after the write it mixes again the pixels that had not yet passed the register's stage.

use super::Vdp;
use super::debug_register::DebugRegister;

/// The master clocks from a write to the control port until the register holds its new value.
pub(super) const REGISTER_WRITE_CLOCKS: u16 = 3;

/// The same for the debug register, which the mixer follows in the very next pixel.
const DEBUG_WRITE_CLOCKS: u16 = 6;

/// The pixels from each of these stages to the DACs.
const BACKDROP_PIXELS: u16 = 2;
const SHADOW_HIGHLIGHT_PIXELS: u16 = 3;
const DISPLAY_ENABLE_PIXELS: u16 = 14;
const LEFT_COLUMN_PIXELS: u16 = 15;

impl Vdp {
    /// Changes a register that rendering depends on.
    pub(super) fn change_rendering_register(&mut self, register: u8, value: u8) {
        let pixel = self.draw_until_write(REGISTER_WRITE_CLOCKS);
        let mut registers = self.registers.clone();
        registers.set(register, value);
        let (renderer, context) = self.renderer_and_context();
        let viewport = context.viewport();
        if registers.display_enabled() != context.registers.display_enabled() {
            // Whether a slot fetches is decided a slot before its address.
            renderer.fetch_until((pixel.div_ceil(2) as u8 + 1).min(context.timing.slots), &context);
            if context.is_fetching {
                renderer.stop_fetching(&context);
            }
        }
        self.registers = registers;

        let (renderer, context) = self.renderer_and_context();
        match register {
            0 => renderer.change_viewport(pixel + LEFT_COLUMN_PIXELS, viewport, &context),
            1 => renderer.change_viewport(pixel + DISPLAY_ENABLE_PIXELS, viewport, &context),
            7 => renderer.mix_again_from(pixel + BACKDROP_PIXELS, &context),
            12 => {
                renderer.mix_again_from(pixel + SHADOW_HIGHLIGHT_PIXELS, &context);
                self.change_width();
            }
            _ => {}
        }
    }

    pub(super) fn change_debug_register(&mut self, value: DebugRegister) {
        let pixel = self.draw_until_write(DEBUG_WRITE_CLOCKS);
        self.renderer.set_debug_register(value);
        let (renderer, context) = self.renderer_and_context();
        renderer.mix_again_from(pixel, &context);
    }

    /// Catches every stage up to a write that lands `delay_clocks` from now. Returns the first
    /// pixel in which the new value holds, which may lie beyond the end of the scanline.
    fn draw_until_write(&mut self, delay_clocks: u16) -> u16 {
        let (timing, clock) = (self.timing(), self.line_clock() + delay_clocks);
        let pixel = timing.pixels_before(clock);
        let (renderer, context) = self.renderer_and_context();
        renderer.draw_until(pixel, &context);
        pixel + clock.saturating_sub(timing.clocks).div_ceil(timing.pixel_clocks())
    }
}
