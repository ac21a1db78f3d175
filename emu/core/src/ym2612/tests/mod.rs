//! Tests of the YM2612 alone, through its ports.

mod test_registers;

use proptest::prelude::*;

use super::*;

/// A chip, its clock, and the samples that it has played, less the level of silence.
#[derive(Clone, Default)]
struct TestBench {
    chip: Ym2612,
    now: MasterClocks,
    left: Vec<i16>,
    right: Vec<i16>,
}

impl TestBench {
    /// Sets up operator 4 of `channel` as a lone sine at full volume, with a period of 128 samples,
    /// keyed off.
    fn with_sine(channel: u16) -> Self {
        let mut bench = Self::default();
        let at = |register: u16| register + channel / 3 * 0x100 + channel % 3;
        bench.set_all(&[(at(0xB0), 7), (at(0x3C), 1), (at(0x5C), 0x1F), (at(0x8C), 0x0F)]);
        bench.set_all(&[(at(0xA4), 0x24), (at(0xA0), 0)]);
        bench
    }

    fn write(&mut self, register: u16, value: u8) {
        let port = (register >> 7 & 2) as u8;
        self.chip.write(self.now, port, register as u8);
        self.chip.write(self.now, port + 1, value);
    }

    fn set_all(&mut self, writes: &[(u16, u8)]) {
        for &(register, value) in writes {
            self.write(register, value);
            self.play(2);
        }
    }

    /// Returns the new samples on the left.
    fn play(&mut self, samples: u64) -> &[i16] {
        let first = self.left.len();
        self.now += samples * SAMPLE_CLOCKS;
        self.render();
        &self.left[first..]
    }

    fn render(&mut self) {
        let silence = self.chip.chip().silence();
        self.chip.render(self.now, 0, |left, right| {
            self.left.extend(left.iter().map(|sample| sample - silence));
            self.right.extend(right.iter().map(|sample| sample - silence));
        });
    }

    fn status(&mut self) -> u8 {
        self.chip.read(self.now, 0)
    }

    fn samples_until(&mut self, done: impl Fn(&mut Self) -> bool) -> u64 {
        (1..100_000).find(|_| !self.play(1).is_empty() && done(self)).expect("it never happened")
    }

    fn carrier(&self) -> OperatorView {
        self.chip.operators(0)[3]
    }
}

fn peak(samples: &[i16]) -> i16 {
    *samples.iter().max().unwrap()
}

/// Counts the cycles of a wave by its upward zero crossings.
fn waves(samples: &[i16]) -> usize {
    samples.windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count()
}

#[test]
fn a_sine_has_its_pitch_and_the_ladder_effect() {
    let mut bench = TestBench::with_sine(0);
    assert!(bench.left.iter().all(|&sample| sample == 0));
    bench.set_all(&[(0x28, 0x80)]);
    let wave = bench.play(1280 + 8);
    assert_eq!(waves(wave), 10);
    assert_eq!((*wave.iter().min().unwrap(), peak(wave)), (-256 - 7, 255));
    assert!(!wave.iter().any(|sample| (-7..0).contains(sample)));
}

#[test]
fn a_side_that_is_panned_off_keeps_only_the_sign() {
    let mut bench = TestBench::with_sine(4);
    bench.set_all(&[(0x1B5, 0x40), (0x28, 0x85)]);
    let left = bench.play(256);
    assert!(left.iter().all(|sample| [0, -8].contains(sample)) && left.contains(&-8));
    assert_eq!(peak(&bench.right), 255);
}

#[test]
fn even_channels_come_out_a_sample_late() {
    let onset = |channel: u16, key: u8| {
        let mut bench = TestBench::with_sine(channel);
        bench.now += 12 * STEP_CLOCKS;
        bench.write(0x28, key);
        bench.play(20).iter().position(|&sample| sample != 0).unwrap()
    };
    let onsets = [(0, 0x80), (1, 0x81), (2, 0x82), (3, 0x84), (4, 0x85), (5, 0x86)];
    assert_eq!(onsets.map(|(channel, key)| onset(channel, key)), [4, 5, 4, 5, 4, 5]);
}

#[test]
fn the_high_byte_of_a_frequency_waits_in_a_latch_that_all_channels_share() {
    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x1A5, 0x2A)]);
    assert_eq!(bench.carrier().frequency, 0x2400);
    bench.set_all(&[(0xA0, 0x11)]);
    assert_eq!(bench.carrier().frequency, 0x2A11);
}

#[test]
fn channel_3_takes_its_own_frequencies_only_in_its_special_modes() {
    let mut bench = TestBench::with_sine(2);
    bench.set_all(&[(0xAC, 0x10), (0xA8, 3), (0xA9, 1), (0xAA, 2)]);
    let frequencies =
        |bench: &TestBench| bench.chip.operators(2).map(|operator| operator.frequency);
    assert_eq!(frequencies(&bench), [0x2400; 4]);
    bench.set_all(&[(0x27, 0x40)]);
    assert_eq!(frequencies(&bench), [0x1001, 0x1002, 0x1003, 0x2400]);
}

#[test]
fn each_dac_write_is_played_in_its_own_sample() {
    let mut bench = TestBench::default();
    bench.set_all(&[(0x2A, 0x80), (0x2B, 0x80)]);
    let start = bench.now;
    for (step, value) in [(6, 0x81), (24 + 7, 0xFF), (72, 0x00)] {
        bench.now = start + step * STEP_CLOCKS;
        bench.write(0x2A, value);
    }
    assert_eq!(bench.play(2), [2, 2, 254, -263, -263]);
}

#[test]
fn data_makes_the_chip_busy_for_32_steps_and_an_address_does_not() {
    let mut chip = Ym2612::default();
    chip.write(0, 0, 0x30);
    assert_eq!(chip.read(STEP_CLOCKS, 0), 0);
    chip.write(10 * STEP_CLOCKS, 1, 0);
    assert_eq!(chip.read(42 * STEP_CLOCKS, 0), BUSY);
    assert_eq!(chip.read(43 * STEP_CLOCKS, 0), 0);
}

#[test]
fn data_stays_in_the_latch_for_12_steps_and_a_key_write_for_18() {
    for (register, steps) in [(0x30, 12), (0x28, 18)] {
        let mut chip = Ym2612::default();
        assert!(!chip.is_busy(0));
        chip.write(0, 0, register);
        chip.write(10 * STEP_CLOCKS, 1, 0);
        assert!(chip.is_busy((9 + steps) * STEP_CLOCKS));
        assert!(!chip.is_busy((10 + steps) * STEP_CLOCKS));
    }
}

#[test]
fn the_other_ports_read_the_last_status_until_it_decays() {
    let mut bench = TestBench::default();
    bench.write(0x30, 0);
    assert_eq!(bench.chip.read(0, 2), 0);
    assert_eq!(bench.status(), BUSY);
    assert_eq!(bench.chip.read(1000 * SAMPLE_CLOCKS, 2), BUSY);
    assert_eq!(bench.chip.read(20_000 * SAMPLE_CLOCKS, 2), 0);
}

#[test]
fn timers_overflow_at_their_periods() {
    let mut bench = TestBench::default();
    bench.set_all(&[(0x24, 0xE7), (0x25, 1), (0x26, 0xF6)]);
    for (flag, control, period) in [(1, 0x15, 99), (2, 0x2A, 160)] {
        let mut wait = || {
            bench.write(0x27, control);
            bench.samples_until(|bench| bench.status() & flag != 0)
        };
        assert!((period - 15..=period + 1).contains(&wait()));
        assert_eq!([wait(), wait()], [period; 2]);
    }
}

#[test]
fn a_timer_raises_its_flag_only_when_allowed_and_keeps_it_when_stopped() {
    let mut bench = TestBench::default();
    bench.set_all(&[(0x24, 0xFF), (0x27, 0x01)]);
    bench.play(50);
    assert_eq!(bench.status(), 0);
    bench.set_all(&[(0x27, 0x05), (0x27, 0x05), (0x27, 0x05), (0x27, 0x00)]);
    assert_eq!(bench.status(), 1);
    bench.set_all(&[(0x27, 0x14)]);
    bench.play(50);
    assert_eq!(bench.status(), 0);
}

#[test]
fn timer_a_keys_channel_3_in_composite_sine_mode() {
    let mut bench = TestBench::with_sine(2);
    bench.set_all(&[(0x24, 0x83), (0x27, 0x41)]);
    assert_eq!(peak(bench.play(1200)), 0);
    bench.set_all(&[(0x27, 0x81)]);
    let mut wait = || bench.samples_until(|bench| bench.chip.operators(2)[3].keyed);
    wait();
    assert_eq!([wait(), wait()], [500; 2]);
    assert!(peak(bench.play(100)) > 100);
}

#[test]
fn an_envelope_goes_through_its_stages() {
    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x5C, 0x14), (0x6C, 0x17), (0x8C, 0x4B), (0x28, 0x80)]);
    assert_eq!(bench.carrier().stage, EnvelopeStage::Attack);
    bench.samples_until(|bench| bench.carrier().stage == EnvelopeStage::Decay);
    // Rate 48 moves by one on every tick.
    assert_eq!(
        bench.samples_until(|bench| bench.carrier().stage == EnvelopeStage::Sustain),
        128 * 3
    );
    assert_eq!(peak(bench.play(1000)), 63);
    assert_eq!(bench.chip.level(0), 63);
    bench.set_all(&[(0x28, 0)]);
    bench.play(3 * 900);
    assert_eq!(
        (bench.carrier().stage, bench.carrier().attenuation),
        (EnvelopeStage::Release, 1023)
    );
}

#[test]
fn ssg_shapes_repeat_alternate_and_hold() {
    // The level a quarter of the way through each of three falls of 384 samples.
    let shape = |ssg: u8| {
        let mut bench = TestBench::with_sine(0);
        bench.set_all(&[(0x6C, 0x17), (0x8C, 0xFF), (0x9C, ssg), (0x28, 0x80)]);
        [96, 384, 384].map(|samples| {
            bench.play(samples);
            match bench.carrier().attenuation {
                0 => '^',
                100..160 => '\\',
                350..410 => '/',
                1023 => '_',
                _ => '?',
            }
        })
    };
    let shapes: Vec<String> = (8..16).map(|ssg| shape(ssg).iter().collect()).collect();
    assert_eq!(shapes, [r"\\\", r"\__", r"\/\", r"\^^", "///", "/^^", r"/\/", "/__"]);
}

#[test]
fn tremolo_is_deepest_while_the_lfo_is_off_and_varies_while_it_runs() {
    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x6C, 0x80), (0xB4, 0xF0), (0x28, 0x80)]);
    assert_eq!(peak(bench.play(1000)), 65);
    bench.set_all(&[(0x22, 0x08)]);
    let loudest = bench.play(128 * 108).chunks(128).map(peak).enumerate().max_by_key(|pair| pair.1);
    assert!(matches!(loudest, Some((53..=54, 255))), "{loudest:?}");
}

#[test]
fn vibrato_raises_the_pitch_and_then_lowers_it() {
    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x3C, 8), (0xB4, 0xC7), (0x28, 0x80), (0x22, 0x08)]);
    // Without vibrato each half would have 432 cycles. Its mean deviation is 2.4%.
    assert_eq!([waves(bench.play(64 * 108)), waves(bench.play(64 * 108))], [442, 422]);
}

#[test]
fn reset_silences_the_chip_and_stops_its_timers() {
    let mut bench = TestBench::with_sine(0);
    bench.set_all(&[(0x24, 0xFF), (0x27, 0x05), (0x28, 0x80)]);
    bench.play(100);
    bench.chip.reset();
    assert!(bench.play(100).iter().all(|&sample| sample == 0));
    assert_eq!(bench.status(), 0);
}

#[test]
fn a_ym3438_has_no_ladder_effect_and_gives_its_status_at_every_port() {
    let mut bench = TestBench::with_sine(0);
    bench.chip.chip = FmChip::Ym3438;
    bench.set_all(&[(0xB4, 0x80), (0x28, 0x80)]);
    let first = bench.right.len();
    let wave = bench.play(256);
    assert_eq!((*wave.iter().min().unwrap(), peak(wave)), (-256, 255));
    assert!(bench.right[first..].iter().all(|&sample| sample == 0));
    bench.chip.reset();
    bench.write(0x30, 0);
    assert_eq!([1, 2, 3].map(|port| bench.chip.read(bench.now, port)), [BUSY; 3]);
    assert_eq!(bench.chip.read(bench.now + 2 * SAMPLE_CLOCKS, 2), 0);
}

/// Generates a wait in steps, a register and a value. Most writes go to two channels, so that they
/// add up to audible notes.
pub fn any_write() -> impl Strategy<Value = (u64, u16, u8)> {
    let channel =
        || prop_oneof![4 => Just(2u16), 3 => Just(0x102), 1 => 0..4u16, 1 => 0x100..0x104u16];
    let write = prop_oneof![
        8 => (0x0C..0x2Eu16, channel(), any::<u8>()).prop_map(|(row, at, value)| (row * 4 + at, value)),
        2 => (0x10..0x14u16, channel(), 0..32u8).prop_map(|(row, at, value)| (row * 4 + at, value)),
        2 => (0x24..0x28u16, channel()).prop_map(|(row, at)| (row * 4 + at, 0)),
        3 => (Just(0x28), any::<u8>().prop_map(|keys| keys & 0xF4 | 2)),
        2 => (0x21..=0x2Cu16, any::<u8>()),
        1 => (prop_oneof![Just(0x21), Just(0x2C)], Just(0)),
    ];
    let wait = prop_oneof![10 => 0..60u64, 2 => 0..5000u64, 1 => 0..40_000u64];
    (wait, write).prop_map(|(wait, (register, value))| (wait, register, value))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2612),
        ..ProptestConfig::default()
    })]

    /// Compares the fast paths with the plain path, which blocks of one sample force.
    #[test]
    fn long_blocks_give_what_single_samples_give(
        writes in prop::collection::vec(any_write(), 200..300),
        chip in prop::sample::select(&[FmChip::Ym2612, FmChip::Ym3438][..]),
    ) {
        let mut plain = TestBench { chip: Ym2612::new(chip), ..TestBench::default() };
        let mut fast = plain.clone();
        for (wait, register, value) in writes {
            fast.now += wait * STEP_CLOCKS;
            while plain.now < fast.now {
                plain.now = fast.now.min(plain.now + SAMPLE_CLOCKS);
                plain.render();
            }
            let (mut forecast, bank) = (StatusForecast::default(), (register >> 7 & 2) as u8);
            forecast.restart(&fast.chip);
            forecast.write(fast.now, bank, register as u8);
            forecast.write(fast.now, bank + 1, value);
            plain.write(register, value);
            fast.write(register, value);
            let (later, port) = (fast.now + wait * STEP_CLOCKS, value % 4);
            prop_assert_eq!(fast.chip.peek(later, port), fast.chip.clone().read(later, port));
            prop_assert_eq!(forecast.chip().peek(later, port), fast.chip.peek(later, port));
            prop_assert_eq!(plain.status(), fast.status());
        }
        fast.render();
        prop_assert_eq!(plain.left.len(), fast.left.len());
        let differs = |&at: &usize| (plain.left[at], plain.right[at]) != (fast.left[at], fast.right[at]);
        prop_assert_eq!((0..plain.left.len()).find(differs), None);
        prop_assert!(rmp_serde::to_vec(&plain.chip)? == rmp_serde::to_vec(&fast.chip)?);
    }
}

/// The `ym2612` suite shows that the output is exact, but needs outside recordings. This hash
/// catches a change of the output where those are absent.
#[test]
fn every_algorithm_matches_its_recorded_hash() {
    let mut bench = TestBench::default();
    bench.set_all(&[(0x22, 0x0E)]);
    for algorithm in 0..8 {
        for (operator, at) in [(0, 0), (1, 8), (2, 4), (3, 12)] {
            let rows = [0x31 + 0x11 * operator, 9 * (3 - operator), 0x58, 0x8F, 0x09, 0x4A];
            for (row, value) in (0x30..).step_by(16).zip(rows) {
                bench.set_all(&[(row + at, value)]);
            }
        }
        bench.set_all(&[(0xB0, 9 * algorithm), (0xB4, 0xE0 | algorithm), (0xA4, 0x1C)]);
        bench.set_all(&[(0xA0, 0x3B), (0x28, 0xF0)]);
        bench.play(1500);
        bench.set_all(&[(0x28, 0)]);
        bench.play(500);
    }
    let bytes: Vec<u8> = bench.left.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    assert_eq!(twox_hash::XxHash3_64::oneshot(&bytes), 17_630_850_090_701_255_546);
}
