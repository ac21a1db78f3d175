//! Edits to our own games: Nightjar, and the Starfall that `forthc new` makes.

use std::fs;

use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;

use crate::{Edit, fails, make_test, passes};

/// Nightjar with one test: the title, and the first waves of the stage.
fn nightjar() -> Sandbox {
    let sandbox = sandbox!();
    fs::remove_dir_all(sandbox.copy_folder("roms/game").path("tests")).unwrap();
    sandbox.write("play.movie", "60 start\n64\n140 up a\n160 a\n330 down a\n345 a\n");
    make_test(&sandbox, 560);
    sandbox
}

/// The source of `load`, which keeps the 68000 busy for about five frames.
const LOAD: &str = "variable loaded  : load ( -- )  11000 0 do i loaded +! loop ;";

#[test]
fn nightjar_passes_after_harmless_edits() {
    let sandbox = nightjar();
    let in_every_frame = |definitions: &str, work: &str| {
        let (old, new) = (": end-frame ( -- )", format!("{definitions} : end-frame ( -- ) {work}"));
        passes(&sandbox, &[("play.fs", old, &new)]);
    };
    in_every_frame("variable sum  : mix  31 * 7 xor ;", "sum @ mix sum !");
    in_every_frame("require log.fs", "drift 100 mod 0= if drift log. then");
    in_every_frame("512 buffer: history", "power drift 511 and history + c!");
    in_every_frame(LOAD, "progress 200 = if load then");
    for edit in [
        ("art.fs", "picture: sky", "require unpack.fs  packed picture: sky"),
        ("main.fs", ": main ( -- )", &format!("{LOAD} : main ( -- ) load")),
        ("sound/effects.fs", "effect: hit", "effect: spare  drums clap ;effect  effect: hit"),
    ] {
        passes(&sandbox, &[edit]);
    }
}

#[test]
fn nightjar_fails_after_harmful_edits_and_says_why() {
    let sandbox = nightjar();
    let edits: [(Edit, &[&str]); 7] = [
        (("hero.fs", "10 >fixed climb", "11 >fixed climb"), &["something moved", "sprite"]),
        (
            ("panel.fs", "nova-icon novas", "ship-icon novas"),
            &["something else is drawn", "window"],
        ),
        (
            ("main.fs", "drop  display", "drop  $E0E 63 colour!  display"),
            &["only a colour changed"],
        ),
        (("foes.fs", "blast  explosion-sound play-effect", "blast"), &["dac at frame", "missing"]),
        (
            ("sound/stage.fs", "   d4+a4-- d4+a4--", "   d4+a4-- d4+b4--"),
            &["expected A4, but it plays B4"],
        ),
        (("sound/stage.fs", "brass 88 volume stabs", "brass 70 volume stabs"), &["at a volume of"]),
        (
            ("stage.fs", "   advance-land\n", "advance-land  progress 300 = abort\" lost\"\n"),
            &["hazard[crash]", "lost", "stage.fs"],
        ),
    ];
    for (edit, messages) in edits {
        fails(&sandbox, edit, messages);
    }
}

#[test]
fn the_test_of_a_new_game_tells_harmless_edits_from_harmful_ones() {
    let sandbox = sandbox!();
    sandbox.run("forthc new .").exits(0);
    sandbox.run("forthc test --no-optimise").exits(0);
    passes(&sandbox, &[("main.fs", "picture: night", "require unpack.fs  packed picture: night")]);
    passes(&sandbox, &[("main.fs", "require pads.fs", "require pads.fs  require audio.fs")]);
    fails(&sandbox, ("main.fs", "dpad drop 3 *", "dpad drop 4 *"), &["frame 100 differs"]);
    fails(&sandbox, ("main.fs", "1 score +!", "2 score +!"), &["frame 400 differs"]);
}

#[test]
fn a_seed_from_the_time_is_pinned_and_one_from_the_frame_count_needs_no_pin() {
    for (clock, is_from_time) in [("ticks", true), ("frame-count", false)] {
        let sandbox = sandbox!();
        let source = sandbox.copy_folder("forthc/template").text("main.fs");
        let start = format!("set-scene  10 wait-frames  {clock} seed-random\n");
        sandbox.write("main.fs", source.replace("set-scene\n", &start));
        let made = make_test(sandbox.write("play.movie", "30 left\n45\n"), 150);
        let said = made.stdout + &made.stderr;
        assert_eq!(said.contains("The test's script pins that"), is_from_time, "{said}");
        passes(&sandbox, &[("main.fs", ": main ( -- )", &format!("{LOAD} : main ( -- ) load"))]);
    }
}
