//! The game clock on one small game with each kind of main loop. The game notes the pad in each of
//! its frames, and shows its count of them as the backdrop's colour.

use std::path::Path;

use forthdrive_core::Buttons;
use forthdrive_core::observer::{Interests, Observer};
use forthdrive_core::vdp::frame::Area;

use forthdrive_tools::game::Game;
use forthdrive_tools::game_clock::by_game_frames;
use forthdrive_tools::movie::Movie;
use forthdrive_tools::session::{Session, Start};
use forthdrive_tools::state::State;

const MAIN: usize = 0x220;
const READ_PAD: u16 = 0x300;
const DELAY: u16 = 0x320;
const LOGIC: u16 = 0x340;
const HANDLER: usize = 0x3A0;
const COUNT: usize = 0x8000;
const NOTES: usize = 0x9000;

/// Turns of the delay loop in one of the console's frames, roughly.
const FRAME: u32 = 2400;

const INPUT: &str = "clock game\n3 right\n4\n5 b\n6 left\n7\n9 up\n10 down\n11\n";

const JSR: u16 = 0x4EB8;
const READ: &[u16] = &[JSR, READ_PAD];
const WORK: &[u16] = &[JSR, LOGIC];
/// `while (status & VBLANK); while (!(status & VBLANK));`
const POLL_VDP: &[u16] = &[0x082D, 3, 1, 0x66F8, 0x082D, 3, 1, 0x67F8];
/// The vertical interrupt comes some 110 clocks after the status shows vblank.
const AWAIT_VINT: &[u16] = &[0x7210, 0x51C9, 0xFFFE];
const SLEEP: &[u16] = &[0x4E72, 0x2000];
const CLEAR_FLAG: &[u16] = &[0x4238, 0x8006];
const SET_FLAG: &[u16] = &[0x50F8, 0x8006];
/// `while (!flag);`
const AWAIT_FLAG: &[u16] = &[0x4A38, 0x8006, 0x67FA];
/// `do d7++; while (!flag);`
const COUNT_UNTIL_FLAG: &[u16] = &[0x5247, 0x4A38, 0x8006, 0x67F8];

type Code = &'static [&'static [u16]];

/// The body of the main loop, and that of the vertical interrupt's handler.
#[derive(Clone, Copy, Debug)]
struct Style(Code, Code);

const LIKE_SGDK: Style = Style(&[POLL_VDP, READ, WORK], &[]);

const STYLES: [Style; 10] = [
    LIKE_SGDK,
    Style(&[POLL_VDP, AWAIT_VINT, WORK], &[READ]),
    Style(&[SLEEP, READ, WORK], &[]),
    Style(&[SLEEP, WORK], &[READ]),
    Style(&[CLEAR_FLAG, AWAIT_FLAG, READ, WORK], &[SET_FLAG]),
    Style(&[CLEAR_FLAG, AWAIT_FLAG, WORK], &[READ, SET_FLAG]),
    Style(&[AWAIT_FLAG, CLEAR_FLAG, READ, WORK], &[SET_FLAG]),
    Style(&[AWAIT_FLAG, CLEAR_FLAG, WORK], &[READ, SET_FLAG]),
    Style(&[CLEAR_FLAG, COUNT_UNTIL_FLAG, WORK], &[READ, SET_FLAG]),
    Style(&[CLEAR_FLAG, COUNT_UNTIL_FLAG, WORK], &[SET_FLAG, READ]),
];

/// How long the game takes, in turns of the delay loop.
#[derive(Clone, Copy, Debug)]
struct Pace {
    loading: u32,
    /// In each frame, before it writes the colour.
    work: u32,
    /// More, in its fifth frame.
    lag: u32,
}

const QUICK: Pace = Pace { loading: 0, work: 0, lag: 0 };

const PACES: [Pace; 5] = [
    QUICK,
    Pace { loading: 5 * FRAME / 2, ..QUICK },
    Pace { work: FRAME / 2, ..QUICK },
    Pace { lag: 4 * FRAME / 3, ..QUICK },
    Pace { loading: 7 * FRAME / 4, work: FRAME / 3, lag: 3 * FRAME },
];

fn game(Style(main, handler): Style, pace: Pace) -> Game {
    let delay = |turns: u32| [0x223C, (turns >> 16) as u16, turns as u16, JSR, DELAY];
    let main = main.concat();
    #[rustfmt::skip]
    let pieces = [
        (0, vec![0x00FF, 0xFE00, 0, 0x200]),
        (30 * 4, vec![0, HANDLER as u16]),
        (0x200, [&[
            0x4BF9, 0x00C0, 0x0004,         // lea $C00004,a5
            0x2ABC, 0x8004, 0x8164,         // the display and the vertical interrupt on
            0x46FC, 0x2000,                 // move #$2000,sr
            0x4E71, 0x4E71, 0x4E71,
        ][..], &delay(pace.loading)].concat()),
        (MAIN, [&main[..], &[0x4EF8, MAIN as u16]].concat()),
        (READ_PAD.into(), vec![
            0x1039, 0x00A1, 0x0003,         // move.b $A10003,d0
            0x4600, 0x0200, 0x003F,         // the buttons that are down
            0x11C0, 0x8004, 0x4E75,         // go to `pad`
        ]),
        // It calls a subroutine, and so reads stack that an interrupt will overwrite.
        (DELAY.into(), vec![0x6104, 0x5381, 0x6AFA, 0x4E75]),
        (LOGIC.into(), [&[
            0x5278, 0x8000, 0x3438, 0x8000, // d2 = ++count
            0x41F8, 0x9000,
            0x11B8, 0x8004, 0x2000,         // notes[d2] = pad
        ][..], &delay(pace.work), &[
            0x2ABC, 0xC000, 0x0000,         // colour 0
            0xD442, 0x3B42, 0xFFFC,         // is twice the count
            0x0C78, 0x0005, 0x8000, 0x660A, // if count == 5
        ], &delay(pace.lag), &[0x4E75]].concat()),
        (HANDLER, [&[0x48E7, 0xE080][..], &handler.concat(), &[0x4CDF, 0x0107, 0x4E73]].concat()),
    ];
    let mut rom = vec![0; 0x400];
    for (address, words) in pieces {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        rom[address..][..bytes.len()].copy_from_slice(&bytes);
    }
    Game::new(Path::new("game.bin"), rom).unwrap()
}

fn start(game: Game, movie: &str) -> Session {
    let playback = Some(movie.parse().unwrap());
    Session::new(game, Start { playback, ..Start::default() }).unwrap()
}

fn run_to(session: &mut Session, frame: u64) {
    while session.frame_number() < frame {
        session.advance(None);
        assert_eq!(session.stalled(), None);
    }
}

fn count(session: &Session) -> u8 {
    session.console.work_ram()[COUNT + 1]
}

/// The pad in the game's first twelve frames.
fn notes(session: &Session) -> &[u8] {
    &session.console.work_ram()[NOTES + 1..][..12]
}

fn expected_notes() -> Vec<u8> {
    let movie: Movie = INPUT.parse().unwrap();
    let bits = [Buttons::UP, Buttons::DOWN, Buttons::LEFT, Buttons::RIGHT, Buttons::B];
    let pins =
        |held: Buttons| (0..).zip(bits).map(|(pin, bit)| u8::from(held.contains(bit)) << pin).sum();
    (1..=12).map(|frame| pins(movie.input_at(frame).pads[0])).collect()
}

#[test]
fn loading_and_lag_move_nothing() {
    for style in STYLES {
        for pace in PACES {
            let mut session = start(game(style, pace), INPUT);
            for frame in 1..=12 {
                run_to(&mut session, frame);
                assert_eq!(count(&session), frame as u8, "{style:X?} {pace:?}");
            }
            assert_eq!(notes(&session), expected_notes(), "{style:X?} {pace:?}");
        }
    }
}

#[test]
fn a_write_that_races_the_beam_shows_whole_in_its_own_frame() {
    for (style, pace) in
        [LIKE_SGDK, STYLES[5]].into_iter().flat_map(|style| PACES.map(|pace| (style, pace)))
    {
        let mut session = start(game(style, pace), INPUT);
        for frame in 1..=7 {
            run_to(&mut session, frame);
            let (picture, colour) =
                (session.picture(), forthdrive_core::vdp::colour_of(2 * frame as u16));
            let expected = forthdrive_core::vdp::frame::rgb(colour).repeat(256 * 224);
            assert!(picture.to_rgb(Area::Active) == expected, "{frame} of {style:X?} {pace:?}");
        }
    }
}

#[test]
fn a_raster_effect_of_the_main_program_is_in_the_picture() {
    /// Waits for the V counter to be 100, and makes the backdrop blue.
    const SPLIT: &[u16] = &[0x0C2D, 100, 4, 0x66F8, 0x2ABC, 0xC000, 0, 0x3B7C, 0x0E00, 0xFFFC];
    let mut session = start(game(Style(&[SLEEP, READ, WORK, SPLIT], &[]), QUICK), INPUT);
    run_to(&mut session, 3);
    let picture = session.picture();
    let colours: Vec<_> = picture.rows(Area::Active).map(|row| row[128]).collect();
    assert_eq!([colours[98], colours[102]], [8, 0x0E00].map(forthdrive_core::vdp::colour_of));
}

#[test]
fn a_game_may_live_in_its_interrupt_or_read_no_pad() {
    let in_handler = Style(&[], &[READ, WORK]);
    for pace in [QUICK, PACES[2], PACES[3]] {
        let mut session = start(game(in_handler, pace), INPUT);
        run_to(&mut session, 12);
        assert_eq!((count(&session), notes(&session)), (12, &expected_notes()[..]), "{pace:?}");
    }
    for style in [Style(&[POLL_VDP, WORK], &[]), Style(&[SLEEP, WORK], &[])] {
        let counts = PACES.map(|pace| {
            let mut session = start(game(style, pace), INPUT);
            run_to(&mut session, 12);
            count(&session)
        });
        assert_eq!(counts, [13; 5], "{style:X?}");
    }
}

#[test]
fn a_wait_in_which_a_game_skips_the_pads_is_lag() {
    let mut session = start(game(Style(&[SLEEP, SLEEP, SLEEP, READ, WORK], &[]), QUICK), INPUT);
    run_to(&mut session, 12);
    assert_eq!((count(&session), notes(&session)), (12, &expected_notes()[..]));
}

#[test]
fn a_loop_that_never_waits_still_gets_its_input() {
    let mut session = start(game(Style(&[READ], &[]), QUICK), "clock game\n3 right");
    run_to(&mut session, 3);
    assert_eq!((session.console.work_ram()[0x8004], session.console.frame_number()), (8, 2));
}

#[test]
fn a_game_that_hangs_stalls_the_clock() {
    let mut session = start(game(Style(&[&[0x4E72, 0x2700]], &[]), QUICK), INPUT);
    while session.stalled().is_none() && session.frame_number() == 0 {
        session.run_frame();
    }
    assert!(session.stalled().unwrap().to_string().starts_with("the game clock never advances"));
}

#[test]
fn a_game_that_never_waits_needs_a_marker() {
    let busy = game(Style(&[WORK], &[READ]), Pace { work: 3 * FRAME / 2, ..QUICK });
    let mut session = start(busy, &format!("frame-marker ${LOGIC:X}\n{INPUT}"));
    run_to(&mut session, 12);
    assert_eq!(count(&session), 12);
}

#[test]
fn a_marker_at_a_waiting_loop_counts_once() {
    for pace in PACES {
        let mut session =
            start(game(STYLES[5], pace), &format!("frame-marker ${:X}\n{INPUT}", MAIN + 4));
        run_to(&mut session, 12);
        assert_eq!((count(&session), notes(&session)), (12, &expected_notes()[..]), "{pace:?}");
    }
}

#[test]
fn watching_every_step_moves_no_frame() {
    struct EveryStep;
    impl Observer for EveryStep {
        fn interests(&self) -> Interests {
            Interests::M68000_STEPS | Interests::M68000_ACCESSES | Interests::SHORT_SLEEPS
        }
    }
    for style in STYLES {
        let [mut plain, mut watched] = [(); 2].map(|()| start(game(style, PACES[4]), INPUT));
        run_to(&mut plain, 8);
        while watched.frame_number() < 8 {
            watched.advance(Some(&mut EveryStep));
        }
        let ends = |session: &Session| {
            (0..=8).map(|frame| session.end_of_frame(frame)).collect::<Vec<_>>()
        };
        assert_eq!(ends(&plain), ends(&watched), "{style:X?}");
    }
}

#[test]
fn a_recording_replays_by_either_clock() {
    for style in STYLES {
        let mut session = start(game(style, PACES[4]), INPUT);
        run_to(&mut session, 12);
        let recording: Movie = session.recording().to_string().parse().unwrap();
        assert_eq!(recording.clock, None);

        let mut console = recording.switch_on(&session.game.cartridge).unwrap();
        (0..recording.last_frame()).for_each(|_| recording.replay_frame(&mut console));
        assert_eq!(console.work_ram()[NOTES + 1..][..12], expected_notes(), "{style:X?}");

        let by_game = by_game_frames(&session.game, &recording, None);
        let mut quick = start(game(style, QUICK), &by_game.to_string());
        run_to(&mut quick, 12);
        assert_eq!(notes(&quick), expected_notes(), "{style:X?}");
    }
}

#[test]
fn the_clock_follows_snapshots_and_states() {
    let mut session = start(game(LIKE_SGDK, PACES[4]), INPUT);
    session.expect_jumps();
    run_to(&mut session, 4);
    let (snapshot, state) = (session.console.clone(), session.state().encode());
    run_to(&mut session, 9);
    session.jump_to(snapshot);
    let mut loaded = start(session.game.clone(), INPUT);
    loaded.restore(State::decode(&state, &session.game.cartridge).unwrap());
    for mut session in [session, loaded] {
        assert_eq!(session.frame_number(), 4);
        run_to(&mut session, 12);
        assert_eq!((count(&session), notes(&session)), (12, &expected_notes()[..]));
    }
}

#[test]
fn a_reset_comes_between_the_same_two_game_frames() {
    for pace in PACES {
        let mut session = start(game(LIKE_SGDK, pace), &format!("{INPUT}8 reset"));
        let mut resets_by = |game_frame| {
            run_to(&mut session, game_frame);
            (1..=session.console.frame_number() + 1)
                .filter(|&frame| session.movie.resets_at(frame))
                .count()
        };
        assert_eq!([6, 7, 12].map(&mut resets_by), [0, 1, 1], "{pace:?}");
    }
}
