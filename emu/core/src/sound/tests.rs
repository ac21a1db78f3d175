//! Tests of the mixer: pitch, filtering, aliasing, muting, and independence from how it is run.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::ym2612::tests::any_write;
use crate::ym2612::{SAMPLE_CLOCKS, STEP_CLOCKS};

const SECOND: MasterClocks = VideoStandard::Ntsc.master_clock_hertz();
const FM_RATE_HERTZ: f64 = SECOND as f64 / SAMPLE_CLOCKS as f64;

fn write_ym(sound: &mut Sound, now: MasterClocks, register: u16, value: u8) {
    let port = (register >> 7 & 2) as u8;
    sound.write_ym(now, port, register as u8);
    sound.write_ym(now, port + 1, value);
}

/// A full sine on channel 1, at `multiple` 128ths of the FM sample rate.
fn fm_sine(multiple: u8) -> Sound {
    fm_sine_on(FmChip::Ym2612, multiple)
}

fn fm_sine_on(chip: FmChip, multiple: u8) -> Sound {
    let mut sound = Sound::new(VideoStandard::Ntsc, chip);
    let patch = [(0xB0, 7), (0x3C, multiple), (0x5C, 0x1F), (0xA4, 0x24), (0xA0, 0), (0x28, 0x80)];
    for (register, value) in patch {
        write_ym(&mut sound, 0, register, value);
    }
    sound
}

/// A PSG tone at full volume, and its frequency in hertz.
fn psg_tone(period: u16) -> (Sound, f64) {
    let mut sound = Sound::new(VideoStandard::Ntsc, FmChip::Ym2612);
    for byte in [0x80 | period & 15, period >> 4, 0x90] {
        sound.write_psg(0, byte as u8);
    }
    (sound, SECOND as f64 / (2 * psg::TICK_CLOCKS * u64::from(period)) as f64)
}

/// Runs for a second, and measures the amplitude of one frequency in the second half of the left
/// output.
fn amplitude(sound: &mut Sound, hertz: f64) -> f64 {
    sound.run_to(SECOND);
    let samples = &sound.samples()[24_000..];
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (at, sample) in samples.iter().enumerate() {
        let window = 1.0 - (2.0 * PI * at as f64 / samples.len() as f64).cos();
        let (sine, cosine) = (2.0 * PI * hertz * at as f64 / 48_000.0).sin_cos();
        real += f64::from(sample[0]) * window * cosine;
        imaginary += f64::from(sample[0]) * window * sine;
    }
    2.0 * real.hypot(imaginary) / samples.len() as f64
}

fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

fn low_pass(hertz: f64) -> f64 {
    1.0 / (hertz / 3390.0).hypot(1.0)
}

#[test]
fn a_ym3438_is_heard_through_the_filters_of_a_model_2() {
    for multiple in [1, 8, 15] {
        let hertz = FM_RATE_HERTZ * f64::from(multiple) / 128.0;
        let gain = 1.0 / (hertz / 3789.0).hypot(1.0) / (hertz / 6725.0).powi(2).hypot(1.0);
        let heard = amplitude(&mut fm_sine_on(FmChip::Ym3438, multiple), hertz);
        assert!(decibels(heard / (255.5 * 32.0 * gain)).abs() < 0.4, "{heard} at {hertz} Hz");
    }
}

#[test]
fn the_loud_dac_clips_and_does_not_wrap() {
    let mut sound = Sound::new(VideoStandard::Ntsc, FmChip::Ym2612);
    write_ym(&mut sound, 0, 0x2A, 0xFF);
    write_ym(&mut sound, 0, 0x2C, 0x20);
    sound.run_to(SECOND / 100);
    assert_eq!(sound.samples().last(), Some(&[i16::MAX; 2]));
}

#[test]
fn the_debug_register_replaces_the_psg_by_one_channels_volume() {
    let after_step = |word: u16| {
        let (mut sound, hertz) = psg_tone(100);
        sound.write_psg(0, 0xB3);
        sound.write_psg_debug_bits(0, word);
        let tone = amplitude(&mut sound, hertz);
        (tone > 100.0, sound.samples()[60][0] / 100)
    };
    assert_eq!([0x200, 0x600, 0xA00].map(after_step), [(false, 41), (false, 20), (false, 0)]);
    assert!(after_step(0x400).0);
}

#[test]
fn a_second_is_48000_samples_of_silence_on_either_standard() {
    for standard in [VideoStandard::Ntsc, VideoStandard::Pal] {
        let mut sound = Sound::new(standard, FmChip::Ym2612);
        sound.run_to(standard.master_clock_hertz());
        assert_eq!(sound.samples(), [[0; 2]; 48_000]);
    }
}

#[test]
fn fm_comes_out_at_its_pitch_through_the_low_pass() {
    for multiple in [1, 4, 8, 15] {
        let hertz = FM_RATE_HERTZ * f64::from(multiple) / 128.0;
        let error = amplitude(&mut fm_sine(multiple), hertz) / (260.0 * 32.0 * low_pass(hertz));
        assert!(decibels(error).abs() < 0.2, "{hertz} Hz is off by {error}");
    }
}

#[test]
fn the_psg_comes_out_at_its_pitch_through_the_low_pass() {
    for period in [1000, 254, 30, 9] {
        let (mut sound, hertz) = psg_tone(period);
        let error = amplitude(&mut sound, hertz) / (4200.0 * 2.0 / PI * low_pass(hertz));
        assert!(decibels(error).abs() < 1.0, "{hertz} Hz is off by {error}");
    }
}

#[test]
fn the_harmonics_of_a_square_wave_do_not_alias() {
    let (mut sound, hertz) = psg_tone(19);
    let tone = amplitude(&mut sound, hertz);
    for rate in [48_000.0, FM_RATE_HERTZ] {
        for overtone in [7.0, 9.0, 11.0] {
            let alias = amplitude(&mut sound, (overtone * hertz - rate).abs());
            assert!(decibels(alias / tone) < -60.0, "overtone {overtone} at {rate} Hz: {alias}");
        }
    }
}

#[test]
fn a_dc_level_decays() {
    let mut sound = Sound::new(VideoStandard::Ntsc, FmChip::Ym2612);
    write_ym(&mut sound, 0, 0x2A, 0x00);
    write_ym(&mut sound, 0, 0x2B, 0x80);
    sound.run_to(SECOND);
    assert!(sound.samples()[100][0] < -7000);
    assert_eq!(sound.samples().last(), Some(&[0, 0]));
}

#[test]
fn a_muted_channel_is_not_heard_but_shows_its_level_and_is_not_saved() {
    for (mut sound, channel) in [(fm_sine(1), Channel::Fm1), (psg_tone(100).0, Channel::Tone1)] {
        sound.set_muted(channel, true);
        sound.run_to(SECOND / 100);
        assert_eq!(sound.samples(), [[0; 2]; 479]);
        let levels = Channel::ALL.map(|other| sound.level(other));
        assert_eq!(levels, Channel::ALL.map(|other| if other == channel { 255 } else { 0 }));
        assert!(sound.is_muted(channel) && !reloaded(&sound).is_muted(channel));
    }
}

#[test]
fn a_write_from_the_past_takes_effect_at_once() {
    let (mut sound, _) = psg_tone(100);
    sound.run_to(SECOND / 10);
    sound.write_psg(0, 0x9F);
    write_ym(&mut sound, 0, 0x2A, 0x00);
    write_ym(&mut sound, 0, 0x2B, 0x80);
    sound.run_to(0);
    sound.run_to(SECOND / 5);
    assert_eq!((sound.level(Channel::Tone1), sound.level(Channel::Fm6)), (0, 255));
}

fn reloaded(sound: &Sound) -> Sound {
    rmp_serde::from_slice(&rmp_serde::to_vec_named(sound).unwrap()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8,
        rng_seed: proptest::test_runner::RngSeed::Fixed(48_000),
        ..ProptestConfig::default()
    })]

    #[test]
    fn splitting_a_run_or_saving_state_changes_no_sample(
        events in prop::collection::vec((any_write(), any::<u8>(), 0..40u8, 0..1700u64), 300),
        standard in prop_oneof![Just(VideoStandard::Ntsc), Just(VideoStandard::Pal)],
    ) {
        let (mut whole, mut cut) = (Sound::new(standard, FmChip::Ym2612), Sound::new(standard, FmChip::Ym2612));
        let (mut now, mut pieces) = (0, Vec::new());
        for ((wait, register, value), psg_byte, action, overshoot) in events {
            now += wait * STEP_CLOCKS + u64::from(psg_byte);
            if action < 20 {
                cut.run_to(now + overshoot);
            }
            pieces.extend_from_slice(cut.samples());
            cut.clear_samples();
            if action % 16 == 5 {
                cut = reloaded(&cut);
            }
            for sound in [&mut whole, &mut cut] {
                write_ym(sound, now, register, value);
                sound.write_psg(now, psg_byte);
                if action == 0 && value < 64 {
                    sound.reset_ym(now);
                }
            }
        }
        whole.run_to(now + 2000);
        cut.run_to(now + 2000);
        pieces.extend_from_slice(cut.samples());
        prop_assert!(whole.samples() == pieces);
        prop_assert!(rmp_serde::to_vec(&whole)? == rmp_serde::to_vec(&cut)?);
    }

    #[test]
    #[cfg_attr(not(test_host_has_avx2), ignore = "needs an x86-64 host with AVX2")]
    fn avx2_gives_the_samples_of_the_portable_code(
        writes in prop::collection::vec((any_write(), any::<u8>()), 300),
    ) {
        let [portable, avx2] = [false, true].map(|use_avx2| {
            simd::FORCE_PORTABLE.set(!use_avx2);
            assert_eq!(simd::uses_avx2(), use_avx2, "the wrong path is taken");
            let (mut sound, mut now) = (Sound::new(VideoStandard::Ntsc, FmChip::Ym2612), 0);
            for &((wait, register, value), psg_byte) in &writes {
                now += wait * STEP_CLOCKS;
                write_ym(&mut sound, now, register, value);
                sound.write_psg(now, psg_byte);
            }
            sound.run_to(now);
            sound
        });
        prop_assert!(portable.samples() == avx2.samples());
        prop_assert!(rmp_serde::to_vec(&portable)? == rmp_serde::to_vec(&avx2)?);
    }
}
