//! Planes, the window, scrolling, colour, and changes in mid-line.

use super::frame::{HIGHLIGHT, LEFT_BORDER, SHADOW};
use super::*;

/// A test bench on which the first row of plane A repeats tiles 1 to 15.
pub(super) fn striped() -> TestBench {
    let mut bench = TestBench::new();
    bench.store_plain_tiles();
    bench.store(WRITE_VRAM, PLANE_A, &std::array::from_fn::<_, 64, _>(|cell| cell as u16 % 15 + 1));
    bench
}

#[test]
fn frames_have_the_sizes_of_their_modes() {
    for (standard, tall, mode, active, whole) in [
        (VideoStandard::Ntsc, 0, H32, (256, 224), (283, 243)),
        (VideoStandard::Ntsc, 0, H40 | 2, (320, 224), (347, 243)),
        (VideoStandard::Ntsc, 0, H40 | 6, (320, 448), (347, 486)),
        (VideoStandard::Pal, 0, H40, (320, 224), (347, 294)),
        (VideoStandard::Pal, 8, H32 | 6, (256, 480), (283, 588)),
    ] {
        let mut bench = TestBench::with_standard(standard);
        bench.set(&[(1, DISPLAY_ON | tall), (7, 9), (12, mode)]);
        bench.picture();
        let frame = bench.vdp.frame();
        assert_eq!((frame.size(Area::Active), frame.size(Area::WithBorder)), (active, whole));
        let backdrop = frame.rows(Area::WithBorder).flatten().filter(|&&colour| colour == 9);
        assert_eq!(backdrop.count(), whole.0 * whole.1);
    }
}

#[test]
fn nametable_entries_flip_and_colour_their_tiles() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VRAM, 32, &[0x1234, 0x5670]);
    bench.store(WRITE_VRAM, PLANE_B, &[0x0001, 0x2801, 0x7001]);
    let picture = bench.picture();
    assert_eq!(picture[0][..17], [1, 2, 3, 4, 5, 6, 7, 0, 0, 23, 22, 21, 20, 19, 18, 17, 0]);
    assert_eq!(picture[7][15..19], [0, 49, 50, 51]);
}

#[test]
fn a_poked_colour_shows_although_a_write_follows_it() {
    let mut bench = striped();
    bench.picture();
    bench.vdp.poke(Target::Cram, 3, 0x0E);
    bench.store(WRITE_CRAM, 4, &[0x00E0]);
    assert_eq!(runs(&bench.picture()[0][..24]), [(8, 0o007), (8, 0o070), (8, 3)]);
}

#[test]
fn priority_lifts_an_opaque_pixel_of_b_over_a() {
    let mut bench = striped();
    bench.store(WRITE_VRAM, PLANE_A + 4, &[0x8003]);
    bench.store(WRITE_VRAM, PLANE_B, &[0x000F, 0x800F, 0x800F, 0x8000]);
    assert_eq!(runs(&bench.picture()[0][..32]), [(8, 1), (8, 15), (8, 3), (8, 4)]);
}

#[test]
fn each_horizontal_scroll_mode_picks_its_own_entries() {
    for (mode, expected) in [(0, [0, 0]), (1, [3, 3]), (2, [0, 8]), (3, [3, 11])] {
        let mut bench = striped();
        bench.store(WRITE_VRAM, PLANE_A + 128, &[1]);
        bench.store(WRITE_VRAM, SCROLL, &std::array::from_fn::<_, 32, _>(|word| word as u16 / 2));
        bench.set(&[(11, mode)]);
        let picture = bench.picture();
        assert_eq!(
            [3, 11].map(|y| picture[y].iter().position(|&colour| colour == 1).unwrap()),
            expected
        );
    }
}

#[test]
fn the_hidden_column_scrolls_by_the_and_of_the_last_two_words_read() {
    for (width, first_line) in [(H40, 256 - 0xFA), (H32, 256 - 0xF4)] {
        let mut bench = striped();
        bench.set(&[(11, 4), (12, width)]);
        bench.store(WRITE_VRAM, SCROLL, &[4]);
        bench.store(WRITE_VSRAM, 0, &[0xF0]);
        bench.store(WRITE_VSRAM, 0x46, &[0x0F5, 0x0FC, 0, 0x0FB, 0x0FE]);
        let picture = bench.picture();
        let top = |x: usize| picture.iter().position(|row| row[x] != 0).unwrap();
        assert_eq!([top(3), top(4), top(19), top(20)], [first_line, 16, 16, 0]);
    }
}

#[test]
fn the_window_ignores_scroll_and_a_left_one_repeats_the_next_column() {
    let mut bench = striped();
    bench.store(WRITE_VRAM, WINDOW, &[0x2001; 40]);
    bench.store(WRITE_VRAM, SCROLL, &[4]);
    bench.set(&[(17, 0x82)]);
    assert_eq!(runs(&bench.picture()[0][4..]), [(8, 1), (8, 2), (8, 3), (4, 4), (288, 17)]);
    bench.set(&[(17, 0x02)]);
    assert_eq!(runs(&bench.picture()[0][..52]), [(32, 17), (4, 6), (8, 5), (8, 6)]);
    bench.set(&[(18, 0x01)]);
    assert_eq!(runs(&bench.picture()[7]), [(320, 17)]);
}

#[test]
fn shadow_and_highlight_follow_priority_and_the_operators() {
    let mut bench = TestBench::new();
    bench.store_plain_tiles();
    bench.set(&[(12, H40 | 8)]);
    bench.store(WRITE_VRAM, PLANE_A, &[1; 8]);
    bench.store(WRITE_VRAM, PLANE_B + 8, &[0x8000; 4]);
    // Tiles 13, 14 and 15, in palette 3 over each half, and in palette 0 further on.
    bench.store(WRITE_VRAM, SPRITES, &[128, 0x0801, 0x600D, 136, 128, 0x0802, 0x600D, 168]);
    bench.write(&[128, 0x0800, 0x000D, 192]);
    let cells: Vec<_> = bench.picture()[0].iter().copied().step_by(8).take(12).collect();
    assert_eq!(cells[..4], [1 | SHADOW, 61 | SHADOW, 1, 1 | SHADOW]);
    assert_eq!(cells[4..8], [1, 61, 1 | HIGHLIGHT, 1 | SHADOW]);
    assert_eq!(cells[8..], [13 | SHADOW, 14, 15 | SHADOW, SHADOW]);
}

#[test]
fn double_interlace_weaves_two_fields_of_tall_tiles() {
    let mut bench = TestBench::new();
    bench.set(&[(12, H40 | 6)]);
    bench.store(WRITE_VRAM, 64, &std::array::from_fn::<_, 32, _>(|word| word as u16 / 2 * 0x1111));
    bench.store(WRITE_VRAM, PLANE_A, &[1]);
    bench.picture();
    let column: Vec<_> = bench.finish_frame().iter().map(|row| row[0]).take(16).collect();
    assert_eq!(column, (0..16).collect::<Vec<_>>());
}

#[test]
fn in_hblank_a_nametable_moves_at_once_but_vertical_scroll_waits_a_line() {
    let mut bench = striped();
    bench.picture();
    bench.wait_for(2, 100);
    bench.set(&[(2, 0)]);
    bench.wait_for(3, 100);
    bench.set(&[(2, 0x30)]);
    bench.wait_for(5, 0);
    bench.store(WRITE_VSRAM, 0, &[8]);
    let column: Vec<_> = bench.finish_frame().iter().map(|row| row[0]).take(8).collect();
    assert_eq!(column, [1, 1, 0, 1, 1, 1, 0, 0]);
}

#[test]
fn a_write_to_cram_leaves_a_dot_at_its_slot() {
    let mut bench = TestBench::new();
    bench.picture();
    bench.wait_for_pixel(40, 50);
    bench.store(WRITE_CRAM, 2, &[0xEEE]);
    assert_eq!(runs(&bench.finish_frame()[50]), [(61, 0), (1, 0x1FF), (258, 0)]);
    assert_eq!(bench.take_events(|event| *event == Event::CramDot).len(), 1);
}

#[test]
fn a_transfer_to_the_backdrop_paints_two_pixels_a_word_and_pauses_at_refresh_slots() {
    let mut bench = TestBench::new();
    bench.set(&[(15, 0)]);
    bench.set_dma(0, 1000);
    bench.wait_for(10, 0);
    bench.command(WRITE_CRAM | DMA, 0);
    let writes = bench.take_events(|event| matches!(event, Event::Write { by_dma: true, .. }));
    let pixels: Vec<_> =
        writes.iter().filter(|(beam, _)| beam.line == 11).map(|(beam, _)| beam.pixel).collect();
    let gaps: Vec<_> =
        pixels.windows(2).filter(|pair| pair[1] - pair[0] != 2).map(|pair| pair[0] + 2).collect();
    assert_eq!(gaps, [78, 84, 142, 148, 206, 212, 270, 276, 334, 340, 398, 404]);
}

#[test]
fn register_0_blanks_the_left_column_and_limits_the_palette() {
    let mut bench = striped();
    bench.set(&[(0, 0x20), (7, 0o32)]);
    assert_eq!(runs(&bench.picture()[0][..24]), [(8, 0o10), (8, 0), (8, 1)]);
    assert_eq!(bench.vdp.frame().rows(Area::WithBorder).nth(11).unwrap()[LEFT_BORDER - 1], 0o10);
}

#[test]
fn the_debug_register_hides_and_forces_layers() {
    let mut bench = striped();
    bench.store(WRITE_VRAM, PLANE_B, &[6; 3]);
    for (word, expected) in
        [(0x040, [0, 0, 0]), (0x1C0, [6, 6, 6]), (0x180, [0, 2, 2]), (0, [1, 2, 3])]
    {
        bench.vdp.write_debug_register(bench.now, word, &mut bench.bus);
        let picture = bench.picture();
        assert_eq!([0, 8, 16].map(|x| picture[0][x]), expected);
    }
}

#[test]
fn the_128k_vram_mode_shows_each_low_byte_twice() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_OFF | 0x80)]);
    // Only the low byte of a nametable entry is stored, so this entry reads as tile $101.
    bench.store(WRITE_VRAM, PLANE_A, &[0x0001]);
    bench.store(WRITE_VRAM, 0x101 * 32, &[0x1234, 0x5678]);
    assert_eq!(bench.picture()[0][..9], [3, 4, 3, 4, 7, 8, 7, 8, 0]);
}

#[test]
fn h32_lines_in_an_h40_frame_are_stretched() {
    let mut bench = striped();
    bench.picture();
    bench.wait_for(4, 500);
    bench.set(&[(12, H32)]);
    let picture = bench.finish_frame();
    assert_eq!((runs(&picture[3])[0], runs(&picture[4])[0]), ((8, 1), (10, 1)));
}
