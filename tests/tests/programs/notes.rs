//! `sound = "notes"`: what it lets pass, and what it says of the rest.

use forthdrive_core::m68000::Lanes;
use forthdrive_tests::sandbox::{Sandbox, project_path};
use forthdrive_tests::{fuzz, sandbox};
use forthdrive_tools::game::Game;
use forthdrive_tools::notes::{Recorder, Recording, Score, compare};
use forthdrive_tools::session::{Session, Start};

/// The song shares `psg3` and the DAC with effects, and is paused, faded and stopped.
const GAME: &str = "require audio.fs  require instruments.fs  require pads.fs
song: tune
   140 tempo  loop-from-here
   fm1 slap-bass  c2-- c2-- g2- c2-- c2-- g1- |
   fm2 flute left 70 gate  e5- . . g5--- c6 d6 c6- ~g5--- |
   psg3 pluck  { c5 e5 g5 c6 } 4 times
   drums  { kick--- snare--- } 2 times
;song
effect: coin  0 500 0 0 envelope  b5 e6--- ;effect
effect: blast  drums -5 transpose boom  noise cymbal x1--- ;effect
variable sum
: work  0 ?do i sum +! loop ;
: turns  0 ?do button-a pressed? drop next-frame loop ;
: main
   2 turns  0 ( at the start ) work  tune play-music  10 turns  0 ( in the song ) work
   30 turns  coin play-effect  45 turns  blast play-effect  50 turns
   pause-music 17 turns resume-music  30 turns  40 fade-music  50 turns
   100 music-volume!  tune play-music  33 turns  stop-music  15 turns
   tune play-music  begin 1 turns again ;";

fn with_recorded_game() -> Sandbox {
    let sandbox = sandbox!();
    let test = "cart = 'game.fs'\nclock = 'game'\nsound = 'notes'\nuntil = 310";
    sandbox
        .write("game.fs", GAME)
        .write("game.test.toml", test)
        .run("forthc test --update")
        .exits(0);
    sandbox
}

fn edited(from: &str, to: &str) -> String {
    assert!(GAME.contains(from), "{from}");
    GAME.replace(from, to)
}

#[test]
fn loading_and_lag_move_the_game_against_its_music_and_nothing_fails() {
    let sandbox = with_recorded_game();
    let edits = [("at the start", 30_000), ("in the song", 11_000), ("in the song", 50_000)];
    for (place, work) in edits {
        sandbox.write("game.fs", edited(&format!("0 ( {place} )"), &work.to_string()));
        sandbox.run("forthc test").exits(0);
    }
}

#[test]
fn a_change_that_can_be_heard_is_named() {
    let sandbox = with_recorded_game();
    for (from, to, channel, words) in [
        ("c6 d6", "c6 d#6", "fm2", "expected D6, but it plays D#6"),
        ("c6 d6", "c6 .", "fm2", "expected D6, but the note is missing"),
        ("e5- . .", "e5- . a4", "fm2", "expected silence, but it plays an extra A4"),
        ("slap-bass", "piano", "fm1", "C2 has another instrument: "),
        ("flute left", "flute right", "fm2", "expected E5 panned left, but it is panned right"),
        ("b5 e6---", "90 volume b5 e6---", "psg3", "E6 at a volume of 0 dB, but it plays at -4 dB"),
        ("x1---", "x3---", "noise", "expected white noise at"),
        ("kick--- snare---", "kick--- clap---", "dac", "expected a sample"),
        (
            "45 turns  blast play-effect  50",
            "49 turns blast play-effect 46",
            "noise",
            "4 frames late",
        ),
    ] {
        sandbox.write("game.fs", edited(from, to));
        let output = sandbox.run("forthc test").exits(1).stdout;
        let is_named =
            |line: &str| line.contains(&format!("{channel} at frame")) && line.contains(words);
        assert!(output.lines().any(is_named), "{to}: {output}");
    }
}

/// A write to a chip, or a wait.
#[derive(Clone, Copy)]
enum Step {
    Fm(u8, u8),
    Psg(u8),
    Clocks(u32),
    Frames(u32),
}
use Step::{Clocks, Fm, Frames, Psg};

/// Records `steps`, made on a console whose cartridge does nothing.
fn record(steps: &[Step]) -> (Score, Recording, Vec<[i16; 2]>) {
    let mut rom = vec![0; 0x200];
    rom[6] = 2; // The reset vector is $200, where a branch leads to itself.
    rom.extend([0x60, 0xFE]);
    let game = Game::new("idle.bin".as_ref(), rom).unwrap();
    let mut session = Session::new(game, Start::default()).unwrap();
    let (mut recorder, mut output) = (Recorder::new(&mut session), Vec::new());
    for &step in [Frames(5)].iter().chain(steps).chain(&[Frames(10)]) {
        let console = &mut session.console;
        let mut pass = |clocks| console.inject_bus_cycle(clocks, 0, Lanes::Both, None);
        match step {
            Fm(register, value) => {
                pass(300);
                let now = console.now();
                console.board.sound.write_ym(now, 0, register);
                console.board.sound.write_ym(now, 1, value);
            }
            Psg(value) => {
                _ = console.inject_bus_cycle(20, 0xC0_0010, Lanes::Lower, Some(value.into()))
            }
            Clocks(clocks) => _ = pass(clocks),
            Frames(frames) => (0..frames).for_each(|_| {
                session.run_frame();
                recorder.end_frame(&mut session);
                output.extend(session.console.samples());
            }),
        }
    }
    let (score, recording) = recorder.finish(&mut session);
    assert_eq!(score.to_string().parse(), Ok(score.clone()));
    (score, recording, output)
}

fn differences(expected: &[Step], actual: &[Step]) -> String {
    let found = compare(&record(expected).0, &record(actual).0);
    found.iter().map(|difference| format!("{difference}\n")).collect()
}

#[track_caller]
fn assert_says(expected: &[Step], actual: &[Step], words: &str) {
    let found = differences(expected, actual);
    assert!(found.contains(words), "{found}");
}

/// An A4 on FM channel 3, from operators 3 and 4, with `more` written before its key-on.
fn fm_note(more: &[Step]) -> Vec<Step> {
    let voice = [Fm(0xB2, 4), Fm(0x36, 1), Fm(0x46, 30), Fm(0x56, 31), Fm(0x3E, 1), Fm(0x5E, 31)];
    let pitch = [Fm(0x8E, 15), Fm(0xA6, 0x24), Fm(0xA2, 0x3B)];
    [&voice, &pitch[..], more, &[Fm(0x28, 0xF2), Frames(10), Fm(0x28, 2), Frames(5)]].concat()
}

#[test]
fn writes_that_cannot_be_heard_make_no_difference() {
    for unheard in [
        &[Fm(0x32, 5), Fm(0xB2, 0x3C)][..], // an operator that never attacks
        &[Fm(0x22, 0x0B)],                  // the LFO, at no depth
        &[Fm(0xB6, 0xC7)],                  // a depth, with no LFO
        &[Fm(0xA6, 0x11)],                  // half a frequency
        &[Fm(0xAC, 0x11), Fm(0xA8, 0x22)],  // special mode is off
        &[Fm(0x2A, 0), Fm(0x2A, 255), Psg(0x85), Psg(9)], // the DAC is off, and the PSG silent
        &[Frames(1)],
    ] {
        assert_eq!(differences(&fm_note(&[]), &fm_note(unheard)), "");
    }
}

#[test]
fn every_kind_of_fm_setting_counts() {
    for (heard, words) in [
        (&[Fm(0x22, 0x0B), Fm(0xB6, 0xC3)][..], "vibrato is 3, not 0"),
        (&[Fm(0x46, 31)], "op3 level is 31, not 30"),
        (&[Fm(0x4E, 4)], "at a volume of 0 dB, but it plays at -3 dB"),
        (&[Fm(0xA2, 0x44)], "expected A4, but it plays A4 +15 cents"),
        (&[Fm(0x27, 0x40), Fm(0xAC, 0x2C), Fm(0xA8, 0x3B)], "it plays A4/A4/A5/A4"),
        (&[Frames(3)], "fm3 at frame 6: A4 comes 3 frames late"),
    ] {
        assert_says(&fm_note(&[]), &fm_note(heard), words);
    }
}

#[test]
fn the_order_and_spacing_of_a_psg_note_s_writes_make_no_difference() {
    let after = |change: &[Step]| {
        [&[Psg(0x8E), Psg(0x0F), Psg(0x90), Frames(5)], change, &[Frames(5)]].concat()
    };
    let plain = after(&[Psg(0x83), Psg(0x0A), Psg(0x94)]);
    for other in [
        [Psg(0x94), Clocks(30_000), Psg(0x83), Psg(0x0A)],
        [Psg(0x83), Frames(1), Psg(0x0A), Psg(0x94)],
        [Psg(0x83), Psg(0x0A), Frames(1), Psg(0x94)],
    ] {
        assert_eq!(differences(&plain, &after(&other)), "");
    }
    let for_a_frame = |high| after(&[Psg(0x8E), Psg(high), Frames(1), Psg(0x83), Psg(0x0A)]);
    assert_says(&for_a_frame(0x20), &for_a_frame(0x22), "psg1 at frame 11: expected G#3");
}

#[test]
fn a_pitch_that_is_written_again_in_every_frame_is_one_note() {
    let held = |high| [Psg(0x8E), Psg(high), Psg(0x90), Frames(1)].repeat(10);
    let tune = |middle| [held(0x0F), held(middle), held(0x0F)].concat();
    assert_says(&tune(0x0F), &tune(0x1F), "psg1 at frame 16: expected A4, but it plays A3");
}

/// Plays `values` on the DAC, with a pause in each frame, as a DMA makes.
fn dac(values: impl Iterator<Item = f64>, values_in_a_frame: usize) -> Vec<Step> {
    let writes: Vec<Step> = values.map(|value| Fm(0x2A, (128.0 + value) as u8)).collect();
    let frames = writes.chunks(values_in_a_frame).flat_map(|frame| [frame, &[Frames(1)]].concat());
    [Fm(0x2B, 0x80)].into_iter().chain(frames).collect()
}

/// A tone of 4,000 values that begins after `delay` of them, with silence to 6,000.
fn tone(step: f64, amplitude: f64, delay: i32) -> impl Iterator<Item = f64> + Clone {
    let wave = move |at: i32| amplitude * (step * f64::from(at)).sin();
    (-delay..6000 - delay).map(move |at| if (0..4000).contains(&at) { wave(at) } else { 0.0 })
}

#[test]
fn samples_are_the_same_at_any_alignment_and_speed() {
    let mix = |delay| tone(0.2, 50.0, 0).zip(tone(0.37, 40.0, delay)).map(|(a, b)| a + b);
    let expected = dac(mix(600), 400);
    assert_eq!(differences(&expected, &dac(mix(856), 400)), "");
    assert_eq!(differences(&expected, &dac(mix(600), 392)), "");
    assert_says(&expected, &dac(tone(0.2, 50.0, 0), 400), "dac at frame");
}

#[test]
fn another_sample_fails() {
    let expected = dac(tone(0.2, 50.0, 0), 400);
    assert_says(&expected, &dac(tone(0.212, 50.0, 0), 400), "or another plays");
    assert_says(&expected, &dac(tone(0.2, 25.0, 0), 400), "6 dB quieter");
    assert_says(&expected, &dac(tone(0.2, 50.0, 1600), 400), "a sample comes 4 frames late");
    assert_says(&expected, &[Frames(15)], "but it is missing");
    assert_says(&[Frames(15)], &expected, "an extra sample plays");
}

#[test]
fn a_recording_plays_what_the_console_did() {
    let (_, recording, output) = record(&[fm_note(&[]), dac(tone(0.2, 50.0, 0), 400)].concat());
    let played = Recording::from_bytes(&recording.to_bytes()).unwrap().play(0.0..100.0);
    let loudness = |samples: &[[i16; 2]]| {
        (samples.iter().map(|[left, _]| f64::from(*left).powi(2)).sum::<f64>() / 4800.0).sqrt()
    };
    assert!(played.len().abs_diff(output.len()) < 800);
    assert!(output.chunks(4800).any(|tenth| loudness(tenth) > 1000.0));
    for (played, heard) in played.chunks(4800).zip(output.chunks(4800)).skip(1) {
        let (played, heard) = (loudness(played), loudness(heard));
        assert!((played - heard).abs() < 50.0 + heard / 8.0, "{played} {heard}");
    }
}

#[test]
fn stored_notes_keep_their_meaning_and_damaged_ones_are_refused() {
    let stored =
        |name| std::fs::read(project_path("tests/samples/stored/0.2/sound").join(name)).unwrap();
    let (text, recording) =
        (String::from_utf8(stored("usa.notes.txt")).unwrap(), stored("usa.recording"));
    let score: Score = text.parse().unwrap();
    assert_eq!(score.to_string(), text);
    assert!(Recording::from_bytes(&recording).unwrap().play(1.0..1.1).iter().any(|it| it[0] > 500));
    let later = text.replace("notes 1", "notes 2").parse::<Score>().unwrap_err();
    assert!(later.cause.contains("format 2"), "{later}");
    fuzz::each_case(300, |rng| {
        if let Ok(damaged) = String::from_utf8_lossy(&rng.mutate(text.as_bytes())).parse() {
            compare(&damaged, &score);
        }
        if let Ok(damaged) = Recording::from_bytes(&rng.mutate(&recording)) {
            damaged.play(0.0..0.1);
        }
    });
}
