use proptest::prelude::*;

use super::*;
use forthdrive_core::PowerOn;
use forthdrive_core::cartridge::{BoardChoice, SaveChoice};
use forthdrive_core::io::DeviceKind;
use forthdrive_core::region::Region;

fn movie(text: &str) -> Movie {
    text.parse().unwrap()
}

#[test]
fn buttons_are_held_until_the_same_pads_next_line() {
    let movie = movie("# comment\n120 START\n126\n300\tright a # jump\n300 p2 left\n310 P8 mode\n");
    let pads = |frame| movie.input_at(frame).pads;
    assert_eq!([119, 120, 125, 126].map(|frame| pads(frame)[0].bits()), [0, 0x80, 0x80, 0]);
    assert_eq!(pads(999)[..2], [Buttons::RIGHT | Buttons::A, Buttons::LEFT]);
    assert_eq!(pads(999)[7], Buttons::MODE);
}

#[test]
fn the_mouse_moves_once_and_its_buttons_stay_down() {
    let movie = movie("5 mouse +3 -2 left\n7 mouse\n");
    let buttons = MouseButtons::LEFT;
    assert_eq!(movie.input_at(5).mouse, MouseInput { right: 3, down: -2, buttons });
    assert_eq!(movie.input_at(6).mouse, MouseInput { right: 0, down: 0, buttons });
    assert_eq!(movie.input_at(7).mouse, MouseInput::default());
}

#[test]
fn settings_describe_the_console() {
    let movie = movie(
        "region europe\nport2 mouse\npower-on random:7\nboard none\nfm-chip ym3438\nframes 90\nbattery eJxjZGIGAAANAAc=\n",
    );
    let expected = Choices {
        region: Some(Region::Europe),
        power_on: Some(PowerOn::Random(7)),
        ports: [None, Some(DeviceKind::Mouse)],
        board: Some(BoardChoice { save: Some(SaveChoice::None), mapper: None }),
        fm_chip: Some(forthdrive_core::ym2612::FmChip::Ym3438),
    };
    assert_eq!((movie.setup, movie.last_frame), (expected, 90));
    assert_eq!(movie.battery, Some(vec![1, 2, 3]));
}

#[test]
fn mistakes_are_placed_and_explained() {
    for (text, message) in [
        ("1 a\n20 strat", "2:4: unknown button `strat`; did you mean `start`?"),
        ("30 a\n20", "2:1: frame 20 comes after frame 30"),
        ("1 p9 a", "1:3: the pads are p1 to p8"),
        ("1 a p2 b", "1:5: a line is for one pad"),
        ("-4 a", "1:1: expected a frame number"),
        ("start 120", "1:1: a line starts with a frame number"),
        ("region mars", "1:8: unknown region `mars`; expected one of: usa, japan, europe"),
        ("1 mouse 4 left", "1:9: a movement is two whole numbers"),
        ("battery eJxjZGIG", "1:9: the battery memory is damaged"),
    ] {
        let error = text.parse::<Movie>().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn one_movie_continues_as_another() {
    let mut joined = movie("1 a\n9 b\n");
    joined.end_at(5);
    joined.continue_as(&movie("2 c\n3 reset\n8 up\n8 reset\n"));
    assert_eq!(joined.to_string(), "frames 8\n\n1 a\n6 c\n8 reset\n8 up\n");
}

proptest! {
    #[test]
    fn a_recording_reads_back_as_it_was_played(
        frames in prop::collection::vec((0..MAX_PADS, 0..0x1000u16, -1..2i16, 0..16u8), 0..30),
        battery in prop::option::of(prop::collection::vec(any::<u8>(), 0..200)),
    ) {
        let inputs: Vec<_> = frames.into_iter().map(|(pad, held, right, clicked)| {
            let mut input = Input::default();
            input.pads[pad] = Buttons::from_bits_retain(held);
            input.mouse = MouseInput { right, down: 0, buttons: MouseButtons::from_bits_retain(clicked) };
            input
        }).collect();
        let mut recorded = Movie { battery, ..Movie::default() };
        (1..).zip(&inputs).for_each(|(frame, input)| recorded.record(frame, input));
        let read = movie(&recorded.to_string());
        prop_assert_eq!(&read, &recorded);
        prop_assert!((1..).zip(&inputs).all(|(frame, input)| read.input_at(frame) == *input));
    }
}
