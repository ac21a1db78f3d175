//! Tests of registers `$21` and `$2C`, against what Nuked-OPN2 does.

use super::*;

/// The last of some samples, after these writes to a chip whose PCM sample is 64.
fn pcm_output(chip: FmChip, writes: &[(u16, u8)]) -> i16 {
    let mut bench = TestBench { chip: Ym2612::new(chip), ..TestBench::default() };
    bench.set_all(&[(0x2A, 0xA0)]);
    bench.set_all(writes);
    bench.play(4)[3]
}

#[test]
fn the_dac_has_a_ninth_bit_and_a_loud_mode() {
    for (chip, loud, negative) in [(FmChip::Ym2612, 1536, -3096), (FmChip::Ym3438, 512, -1024)] {
        assert_eq!(pcm_output(chip, &[(0x2B, 0x80)]), 64);
        assert_eq!(pcm_output(chip, &[(0x2B, 0x80), (0x2C, 0x08)]), 65);
        assert!((0..4).contains(&(loud - pcm_output(chip, &[(0x2C, 0x20)]))));
        assert!((0..5).contains(&(pcm_output(chip, &[(0x2C, 0x20), (0x2A, 0x40)]) - negative)));
        assert_eq!(pcm_output(chip, &[(0x2C, 0x20), (0x2C, 0)]), 0);
    }
    assert_eq!(pcm_output(FmChip::Ym2612, &[(0x2C, 0x20), (0xB4, 0x40)]), 1280);
}

#[test]
fn test_bits_invert_the_operators_hold_their_phases_and_override_their_envelopes() {
    assert_eq!(pcm_output(FmChip::Ym2612, &[(0x21, 0x10)]), 6 * (-256 - 7));

    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0xA4, 0x2C), (0xA0, 0), (0x28, 0x80), (0x21, 0x08), (0x21, 0x08)]);
    assert_eq!(bench.play(100), [25; 100]);

    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x40, 0x7F), (0x44, 0x7F), (0x48, 0x7F), (0x21, 0x20)]);
    let loud = bench.play(256).to_vec();
    assert!(peak(&loud) - loud.iter().min().unwrap() > 500);
    bench.set_all(&[(0x21, 0), (0x21, 0)]);
    assert_eq!(bench.play(100), [0; 100]);
}

#[test]
fn a_fast_lfo_counts_steps() {
    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x3C, 8), (0xB4, 0xC7), (0x28, 0x80), (0x21, 0x02), (0x22, 0x08)]);
    // Half a period is 64 counts of 109 steps. Without vibrato it would have 18 cycles.
    let halves: Vec<usize> = (0..24).map(|_| waves(bench.play(64 * 109 / 24))).collect();
    let sum = |first: usize| halves[first..].iter().step_by(2).sum::<usize>();
    assert!(sum(0) >= sum(1) + 6, "{halves:?}");
}

#[test]
fn fast_timers_count_steps_even_when_they_have_not_been_started() {
    // Each write's data goes in at step 12 of its sample, and the steps count from sample 10's.
    let steps_to_flag = |writes: &[(u64, u8, u8)]| {
        let mut chip = Ym2612::default();
        for &(sample, register, value) in writes {
            chip.write(sample * SAMPLE_CLOCKS, 0, register);
            chip.write(sample * SAMPLE_CLOCKS + 12 * STEP_CLOCKS, 1, value);
        }
        (0..100_000).find(|step| chip.read((252 + step) * STEP_CLOCKS, 0) & 3 != 0)
    };
    let (timer_a, timer_b) = ((2, 0x24, 0x80), (2, 0x26, 0x80));
    assert_eq!(steps_to_flag(&[timer_a, (4, 0x21, 4), (10, 0x27, 0x05)]), Some(527));
    assert_eq!(steps_to_flag(&[timer_b, (4, 0x21, 4), (10, 0x27, 0x0A)]), Some(143));
    assert_eq!(steps_to_flag(&[timer_a, (4, 0x21, 4), (10, 0x27, 0x04)]), Some(881));
    assert_eq!(steps_to_flag(&[timer_b, (4, 0x27, 0x0A), (10, 0x21, 4)]), Some(129));
    assert_eq!(steps_to_flag(&[timer_a, (4, 0x27, 0x05), (6, 0x21, 4), (10, 0x21, 0)]), Some(9950));
    assert_eq!(
        steps_to_flag(&[timer_b, (4, 0x27, 0x0A), (8, 0x21, 4), (10, 0x21, 0)]),
        Some(30446)
    );
    assert_eq!(steps_to_flag(&[(4, 0x21, 4), (6, 0x27, 0x04), (10, 0x21, 0)]), None);
}
