//! The HV counter, the hblank and vblank flags, and HINT and VINT.

use super::*;

/// Reads one byte of the HV counter every `step` clocks, and returns its values as consecutive
/// ranges.
fn progression(
    bench: &mut TestBench,
    byte: usize,
    step: MasterClocks,
    reads: u64,
) -> Vec<(u8, u8)> {
    let mut read = |_| {
        let value = bench.counter().to_be_bytes()[byte];
        bench.wait(step);
        value
    };
    let mut values: Vec<u8> = (0..reads).map(&mut read).collect();
    values.dedup();
    values
        .chunk_by(|&a, &b| a.checked_add(1) == Some(b))
        .map(|run| (run[0], run[run.len() - 1]))
        .collect()
}

#[test]
fn the_h_counter_jumps() {
    for (width, expected) in [
        (H32, [(0x85, 0x93), (0xE9, 0xFF), (0x00, 0x84)]),
        (H40, [(0xA5, 0xB6), (0xE4, 0xFF), (0x00, 0xA4)]),
    ] {
        let mut bench = TestBench::new();
        bench.set(&[(12, width)]);
        bench.wait_for(0, 0);
        assert_eq!(progression(&mut bench, 1, 1, SCANLINE), expected);
    }
}

#[test]
fn the_v_counter_jumps() {
    let lines = |standard, tall: u8, count| {
        let mut bench = TestBench::with_standard(standard);
        bench.set(&[(1, DISPLAY_OFF | tall << 3)]);
        bench.wait_for(0, 0);
        progression(&mut bench, 0, SCANLINE, count)
    };
    assert_eq!(lines(VideoStandard::Ntsc, 0, 262), [(0, 0xEA), (0xE5, 0xFF)]);
    assert_eq!(lines(VideoStandard::Ntsc, 1, 512), [(0, 0xFF), (0, 0xFF)]);
    assert_eq!(lines(VideoStandard::Pal, 0, 313), [(0, 0xFF), (0, 0x02), (0xCA, 0xFF)]);
    assert_eq!(lines(VideoStandard::Pal, 1, 313), [(0, 0xFF), (0, 0x0A), (0xD2, 0xFF)]);
}

#[test]
fn frames_have_their_lengths_from_the_first() {
    for (standard, lines) in [(VideoStandard::Ntsc, [262, 263]), (VideoStandard::Pal, [312, 313])] {
        let mut bench = TestBench::with_standard(standard);
        bench.finish_frame();
        assert_eq!(bench.now, standard.frame_clocks());
        bench.set(&[(12, H40 | 2)]);
        bench.finish_frame();
        let mut fields = [(); 2].map(|()| {
            let start = bench.now;
            bench.finish_frame();
            (bench.now - start) / SCANLINE
        });
        fields.sort();
        assert_eq!(fields, lines);
    }
}

#[test]
fn double_interlace_counts_the_lines_of_both_fields() {
    let mut bench = TestBench::new();
    bench.set(&[(12, H40 | 6)]);
    bench.finish_frame();
    bench.wait_for(0x91, 0);
    assert_eq!(bench.counter() >> 8, 0x23);
}

#[test]
fn the_hblank_and_vblank_flags_follow_the_counters() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_ON)]);
    bench.wait_for(200, 0);
    let mut changes = |flag, step, steps| {
        let mut found = vec![];
        for _ in 0..steps {
            let before = bench.status().contains(flag);
            bench.wait(step);
            found.extend((bench.status().contains(flag) != before).then(|| bench.counter()));
        }
        found
    };
    assert_eq!(changes(Status::HBLANK, 1, SCANLINE), [0xC8B3, 0xC805]);
    assert_eq!(changes(Status::VBLANK, SCANLINE, 262), [0xE0A5, 0xFFA5]);
}

#[test]
fn the_latch_holds_the_counters_from_when_it_is_switched_on() {
    let mut bench = TestBench::new();
    bench.wait_for(10, 0);
    bench.set(&[(0, 0x06)]);
    bench.wait_for(20, 0);
    bench.set(&[(7, 1)]);
    assert_eq!(bench.counter(), 0x0AA5);
    bench.set(&[(0, 0x04)]);
    assert_eq!(bench.counter() >> 8, 20);
}

/// Runs a frame from event to event as the board does, and acknowledges each IRQ. Returns the
/// level, scanline and clock of each.
fn interrupts_of_a_frame(bench: &mut TestBench) -> Vec<(u8, u16, u16)> {
    let (frame, mut taken) = (bench.vdp.frame_count(), vec![]);
    while bench.vdp.frame_count() == frame {
        bench.wait(bench.vdp.next_event_at().saturating_sub(bench.now));
        while let level @ 1.. = bench.vdp.interrupt_level() {
            let beam = bench.vdp.beam_at(bench.now);
            taken.push((level, beam.line, beam.clock));
            bench.vdp.acknowledge_interrupt(bench.now, &mut bench.bus);
        }
    }
    taken
}

#[test]
fn hint_and_vint_come_at_their_clocks() {
    let mut bench = TestBench::new();
    bench.set(&[(0, 0x14), (1, 0x74), (10, 74)]);
    let expected = [(4, 74, 42), (4, 149, 42), (4, 224, 42), (6, 224, 788 + 42)];
    assert_eq!(interrupts_of_a_frame(&mut bench), expected);
    let pulse = bench.vdp.z80_interrupt();
    assert_eq!((bench.now - pulse.start, pulse.end - pulse.start), (8 * SCANLINE - 788 - 46, 2573));

    bench.set(&[(0, 0x04), (12, H32)]);
    assert_eq!(interrupts_of_a_frame(&mut bench), [(6, 224, 770 + 42)]);
}

#[test]
fn a_pending_interrupt_shows_a_moment_after_it_is_enabled() {
    let mut bench = TestBench::new();
    bench.finish_frame();
    assert!(bench.status().contains(Status::VINT_PENDING));
    bench.vdp.write_control(bench.now, 0x8134, &mut bench.bus);
    assert_eq!(bench.vdp.interrupt_level(), 0);
    bench.wait(bench.vdp.next_event_at() - bench.now);
    assert_eq!(bench.vdp.interrupt_level(), 6);
    assert!(bench.now % SCANLINE < ACCESS);
}

#[test]
fn the_vint_flag_shows_before_the_irq_does() {
    let mut bench = TestBench::new();
    bench.set(&[(1, 0x34)]);
    bench.wait_for(224, 788 + 4 * 7);
    assert!(bench.status().contains(Status::VINT_PENDING));
    assert_eq!(bench.vdp.interrupt_level(), 0);
}

#[test]
fn the_hv_counter_can_be_predicted_for_nearby_times() {
    for standard in [VideoStandard::Ntsc, VideoStandard::Pal] {
        for tall in [0, 8] {
            let mut bench = TestBench::with_standard(standard);
            bench.set(&[(1, DISPLAY_OFF | tall)]);
            bench.wait_for(0, 0);
            let mut earlier = bench.vdp.clone();
            for step in 0..1000 {
                bench.wait(2111);
                assert_eq!(bench.vdp.counter_at(earlier.now), earlier.counter());
                assert_eq!(earlier.counter_at(bench.now), bench.counter());
                if step % 150 == 0 {
                    earlier = bench.vdp.clone();
                }
            }
        }
    }
}

#[test]
fn an_acknowledge_clears_the_highest_request_of_that_moment() {
    let mut bench = TestBench::new();
    bench.set(&[(0, 0x14), (1, 0x34), (10, 224)]);
    bench.wait_for(224, 780);
    assert_eq!(bench.vdp.interrupt_level(), 4);
    bench.vdp.acknowledge_interrupt(bench.now + 70, &mut bench.bus);
    assert_eq!(bench.vdp.interrupt_level(), 4);
    assert!(!bench.status().contains(Status::VINT_PENDING));
}
