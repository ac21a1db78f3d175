//! Commands, the FIFO, and what reads return.

use super::*;

#[test]
fn vram_swaps_the_bytes_of_a_write_to_an_odd_address_but_not_of_a_read() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VRAM, 0x101, &[0x1234]);
    bench.store(WRITE_VRAM, 0x102, &[0x5678]);
    assert_eq!(bench.load(READ_VRAM, 0x101), [0x3412, 0x5678]);
}

#[test]
fn undefined_bits_come_from_the_word_of_four_writes_ago() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VRAM, 0x100, &[0xFFFF, 0xAB12, 0, 0]);
    assert_eq!(bench.load(READ_CRAM, 2), [0xF113]);
    assert_eq!(bench.load(READ_VSRAM, 0), [0xF800]);
    assert_eq!(bench.load(0x0C, 0x102), [0xFF12]);
    bench.store(WRITE_VRAM, 0, &[0]);
    assert_eq!(bench.load(READ_VSRAM, 0), [0xA800]);
}

#[test]
fn missing_vsram_reads_as_the_word_that_the_planes_ask_for() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VSRAM, 0, &std::array::from_fn::<_, 41, _>(|word| 0x100 + word as u16));
    bench.store(WRITE_VRAM, 0, &[0; 4]);
    bench.set(&[(1, DISPLAY_ON)]);
    for line in [10, 240] {
        bench.wait_for(line, 0);
        assert_eq!(bench.load(READ_VSRAM, 0x4E), [0x127, 0x100, 0x100]);
    }
    bench.set(&[(11, 4)]);
    bench.wait_for_pixel(40, 10);
    assert_eq!(bench.load(READ_VSRAM, 0x50), [0x10A]);
}

#[test]
fn a_read_is_never_answered_while_the_port_is_set_up_for_writing() {
    let mut bench = TestBench::new();
    bench.command(WRITE_VRAM, 0);
    assert_eq!(bench.read(), None);
}

#[test]
fn a_register_write_overwrites_the_command() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VRAM, 0x100, &[1]);
    bench.set(&[(7, 0)]);
    bench.write(&[2]);
    bench.wait(SCANLINE);
    assert_eq!(bench.vdp.vram().iter().filter(|&&byte| byte != 0).count(), 1);
}

#[test]
fn a_status_read_abandons_half_a_command_and_a_counter_read_does_not() {
    let mut bench = TestBench::new();
    bench.control(0x4000);
    bench.counter();
    bench.set(&[(7, 1)]);
    assert_eq!(bench.vdp.registers().backdrop(), 0);
    bench.control(0x4000);
    bench.status();
    bench.set(&[(7, 1)]);
    assert_eq!(bench.vdp.registers().backdrop(), 1);
}

#[test]
fn mode_4_locks_the_upper_registers() {
    let mut bench = TestBench::new();
    bench.set(&[(1, 0), (15, 4), (10, 4)]);
    let registers = bench.vdp.registers().raw();
    assert_eq!((registers[15], registers[10]), (2, 4));
}

#[test]
fn a_write_to_a_full_fifo_stalls_until_a_slot_frees_an_entry() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_ON)]);
    bench.command(WRITE_VRAM, 0);
    bench.wait_for(10, 0);
    assert!(bench.status().contains(Status::FIFO_EMPTY));
    bench.write(&[1, 2, 3, 4]);
    assert_eq!(bench.now % SCANLINE, 4 * ACCESS);
    assert!(bench.status().contains(Status::FIFO_FULL));
    // The first word needs two external slots, and the second is the line's 48th.
    bench.write(&[5]);
    let popped_at = bench.now - bench.now % SCANLINE + 47 * 16 + 60;
    assert_eq!(bench.now, (popped_at + 15).next_multiple_of(7) + ACCESS);
}

/// The thresholds are those of the Nuked-MD model's pins.
#[test]
fn a_word_needs_15_master_clocks_to_reach_a_slot_and_the_empty_flag_12_to_follow() {
    let slot_start = |slot: u64| slot * 16 + 60;
    for (lead, last_slot) in [(15, 81), (14, 82)] {
        let mut bench = TestBench::new();
        bench.command(WRITE_VRAM, 0);
        bench.wait_for(10, slot_start(80) - lead);
        let line_start = bench.now - slot_start(80) + lead;
        bench.vdp.write_data(bench.now, 1, &mut bench.bus);
        for (delay, is_empty) in [(11, false), (12, true)] {
            bench.now = line_start + slot_start(last_slot) + delay;
            assert_eq!(bench.status().contains(Status::FIFO_EMPTY), is_empty, "{lead}, {delay}");
        }
    }
}

#[test]
fn each_fifo_entry_keeps_its_own_target() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_ON)]);
    bench.wait_for(10, 0);
    bench.store(WRITE_VRAM, 0x200, &[0x1111, 0x2222]);
    bench.store(WRITE_VSRAM, 4, &[0x0333]);
    assert_eq!(bench.vdp.vram()[0x202], 0, "the words are still queued");
    assert_eq!(bench.load(READ_VRAM, 0x200), [0x1111, 0x2222]);
    assert_eq!(bench.vdp.vsram()[2], 0x333);
}

#[test]
fn status_leaves_its_top_six_bits_to_the_bus() {
    let mut bench = TestBench::with_standard(VideoStandard::Pal);
    bench.wait_for(10, 2000);
    assert_eq!(bench.vdp.read_status(bench.now, 0x4E75, &mut bench.bus), 0x4E09);
}

#[test]
fn the_128k_vram_mode_stores_low_bytes_in_another_order() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_OFF | 0x80)]);
    bench.store(WRITE_VRAM, 0x100, &[0x5A11, 0x5A22, 0x5A33]);
    bench.store(WRITE_VRAM, 0x1_0100, &[0x5A44]);
    bench.wait(SCANLINE);
    bench.set(&[(1, DISPLAY_OFF)]);
    assert_eq!(bench.load(READ_VRAM, 0x100), [0x2211, 0, 0x0033]);
    assert_eq!(bench.load(READ_VRAM, 0x8100), [0x0044]);
}
