//! Changes of registers in mid-line, and the debug register. The rules were measured on Nuked-MD.

use super::frame::{HIGHLIGHT, LEFT_BORDER, SHADOW};
use super::picture::striped;
use super::*;

impl TestBench {
    fn write_debug(&mut self, register: u16, word: u16) {
        self.vdp.select_debug_register(register << 8);
        self.vdp.write_debug_register(self.now, word, &mut self.bus);
    }

    /// A bench whose plane A is all of colour 5.
    fn with_plain_plane() -> Self {
        let mut bench = Self::new();
        bench.store_plain_tiles();
        bench.store(WRITE_VRAM, PLANE_A, &[5; 64 * 8]);
        bench.picture();
        bench
    }

    /// The time from the start of scanline 20 to that of scanline 21, with writes to register 12 at
    /// these clocks.
    fn line_length(&mut self, writes: &[(MasterClocks, u8)]) -> MasterClocks {
        self.wait_for(20, 0);
        let start = self.now;
        for &(clock, value) in writes {
            self.wait(start + clock - self.now);
            self.set(&[(12, value)]);
        }
        self.wait_for(21, 0);
        self.now - start
    }
}

#[test]
fn each_register_shows_after_the_latency_of_its_stage() {
    for (register, value, pixels, colour) in
        [(0, 0, 0, 1), (12, H40 | 8, 3, 5 | SHADOW), (1, DISPLAY_OFF, 14, 0)]
    {
        // From 305 on, pixels reach the screen in the next scanline.
        for x in [101, 300, 305] {
            let mut bench = TestBench::with_plain_plane();
            bench.wait_for_pixel(x, 50);
            bench.set(&[(register, value)]);
            let x = usize::from(x) + pixels;
            assert_eq!(runs(&bench.finish_frame()[50]), [(x, 5), (320 - x, colour)]);
        }
    }
}

#[test]
fn the_backdrop_changes_two_pixels_late_even_after_the_v_counter_has_stepped() {
    let mut bench = TestBench::new();
    bench.picture();
    bench.wait_for_pixel(101, 50);
    bench.set(&[(7, 5)]);
    bench.wait_for_pixel(310, 60);
    bench.set(&[(7, 6)]);
    let picture = bench.finish_frame();
    assert_eq!(runs(&picture[50]), [(103, 0), (217, 5)]);
    assert_eq!(runs(&picture[60]), [(312, 5), (8, 6)]);
}

#[test]
fn after_the_display_is_enabled_a_plane_shows_only_from_its_first_whole_fetch() {
    let mut bench = TestBench::with_plain_plane();
    bench.wait_for(49, 0);
    bench.set(&[(1, DISPLAY_OFF)]);
    bench.wait_for_pixel(96, 50);
    bench.set(&[(1, DISPLAY_ON)]);
    assert_eq!(runs(&bench.finish_frame()[50]), [(128, 0), (192, 5)]);
}

#[test]
fn sprites_that_a_disabled_display_did_not_read_show_on_the_next_scanline() {
    let mut bench = TestBench::new();
    bench.store_plain_tiles();
    bench.store(WRITE_VRAM, SPRITES, &[128 + 43, 0, 3, 128 + 200]);
    bench.picture();
    bench.wait_for_pixel(150, 50);
    bench.set(&[(1, DISPLAY_OFF)]);
    bench.wait(100 * 8);
    bench.set(&[(1, DISPLAY_ON)]);
    let column: Vec<_> = bench.finish_frame()[49..53].iter().map(|row| row[200]).collect();
    assert_eq!(column, [3, 0, 3, 0]);
}

#[test]
fn a_forced_plane_replaces_the_backdrop_and_reaches_into_the_border() {
    let mut bench = striped();
    bench.set(&[(7, 0o77)]);
    bench.store(WRITE_VRAM, PLANE_A + 2 * 62, &[9, 10]);
    bench.store(WRITE_VRAM, PLANE_A + 2, &[0]);
    bench.write_debug(0, 0x140);
    bench.picture();
    let row = bench.vdp.frame().rows(Area::WithBorder).nth(11).unwrap();
    assert_eq!(runs(&row[..LEFT_BORDER + 16]), [(5, 9), (8, 10), (8, 1), (8, 0)]);
}

#[test]
fn hidden_layers_take_their_shade_from_register_7() {
    for (value, colour) in [(0x43, 3 | SHADOW), (0x83, 3 | HIGHLIGHT)] {
        let mut bench = striped();
        bench.set(&[(7, value)]);
        bench.write_debug(0, 0x40);
        assert_eq!(runs(&bench.picture()[0]), [(320, colour)]);
    }
}

#[test]
fn each_of_three_debug_bits_removes_the_sprites() {
    let mut bench = TestBench::new();
    bench.store_plain_tiles();
    bench.store(WRITE_VRAM, SPRITES, &[128 + 40, 0, 3, 128]);
    for (word, colour) in [(0, 3), (0x1000, 0), (0x2000, 0), (0x4000, 0)] {
        bench.write_debug(0, word);
        assert_eq!(bench.picture()[40][0], colour);
    }
}

#[test]
fn one_width_bit_shortens_the_scanline() {
    for (value, clocks) in [(0x01, 3360), (0x80, 2796), (H32, 3420), (H40, 3420)] {
        let mut bench = TestBench::new();
        bench.wait_for(10, 1000);
        bench.set(&[(12, value)]);
        assert_eq!(bench.line_length(&[]), clocks);
    }
}

#[test]
fn after_a_change_of_width_the_h_counter_carries_on() {
    // At clock 2,060 the H counter is $A0. H32 goes on to $10A, at 10 clocks a pixel.
    assert_eq!(TestBench::new().line_length(&[(2060 - 19, H32)]), 2060 + (0x10A - 0xA0) * 10);
    // At $130 it has missed both its increment and its jump, and wraps before it gets there.
    let rest = (0x200 - 0x130 + 0x10A) * 10;
    assert_eq!(TestBench::new().line_length(&[(3212 - 19, H32)]), 3212 + rest);
}

#[test]
fn a_frame_ends_although_the_counters_are_set_back_for_ever() {
    for register in [2, 3] {
        let mut bench = TestBench::new();
        bench.wait_for(10, 0);
        while bench.vdp.frame_count() == 0 {
            assert!(bench.now < 1600 * SCANLINE);
            bench.write_debug(register, 5);
            bench.wait(1000);
        }
    }
}
