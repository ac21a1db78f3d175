//! Tests that are made from play, as F9 and `--make-test` make them.

use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;

use crate::with_probe;

/// A game that loads for a while, does `at_start` when Start is pressed, and then shows `shown`.
fn write_game(sandbox: &Sandbox, loading: u32, at_start: &str, shown: &str) {
    let source = format!(
        "require video/text.fs  require pads.fs  require random.fs
         variable sum
         : load  {loading} 0 do  sum @ i xor 3 * sum !  loop ;
         : main  load  begin next-frame button-start pressed? until  {at_start}
            begin  0 5 at-xy {shown} 4 .r  next-frame  again ;"
    );
    sandbox.write("main.fs", source).write("play.movie", "20 start\n24\n");
}

const MAKE: &str = "forthc run main.fs --input play.movie --frames 50 --make-test";

#[test]
fn a_seed_from_time_is_found_and_pinned() {
    let sandbox = sandbox!();
    write_game(&sandbox, 10, "ticks seed-random", "1000 random-below");
    sandbox.run(MAKE).exits(0).says("takes the time from `vblank-count`");
    // Every length of loading passes, one frame more among them.
    for loading in [1500, 3000, 4500, 20000] {
        write_game(&sandbox, loading, "ticks seed-random", "1000 random-below");
        sandbox.run("forthc test").exits(0);
    }
    sandbox.write("tests/main-1.script", "");
    sandbox.run("forthc test").exits(1);
}

#[test]
fn a_game_that_needs_no_pin_gets_none() {
    let sandbox = sandbox!();
    write_game(&sandbox, 10, "", "1000 random-below");
    sandbox.run(MAKE).exits(0).says("Made the golden test tests/main-1.test.toml");
    let test = sandbox.text("tests/main-1.test.toml");
    assert!(test.contains("clock = \"game\"") && test.contains("sound = \"notes\""), "{test}");
    assert!(!test.contains("script") && !test.contains("mask"), "{test}");
    write_game(&sandbox, 20000, "", "1000 random-below");
    sandbox.run("forthc test").exits(0);
    write_game(&sandbox, 10, "", "999 random-below 1+ 2*");
    sandbox.run("forthc test").exits(1);
}

#[test]
fn a_load_meter_is_masked() {
    let sandbox = sandbox!();
    write_game(&sandbox, 10, "", "scanline");
    sandbox.run(MAKE).exits(0).says("The test masks it");
    assert!(sandbox.text("tests/main-1.test.toml").contains("mask = [{ x = "));
}

#[test]
fn a_game_with_no_frames_of_its_own_keeps_the_consoles() {
    let sandbox = sandbox!();
    sandbox.write("main.fs", "variable sum  : main  begin  sum @ 3 * 1+ sum !  again ;");
    sandbox.run("forthc run main.fs --frames 20 --make-test").says("counts the console's frames");
    sandbox.run("forthc test").exits(0);
}

#[test]
fn a_test_never_goes_in_a_build_folder() {
    let sandbox = with_probe();
    for (cartridge, test) in [
        ("probe.bin", "tests/probe-1"),
        ("build/debug/game.bin", "tests/game-1"),
        ("other/out/rom.bin", "other/tests/rom-1"),
    ] {
        sandbox.write(cartridge, crate::PROBE);
        let line = format!("emu run {cartridge} --input walk.movie --frames 25 --make-test");
        sandbox.run(&line).exits(0).says(&format!("Made the golden test {test}.test.toml"));
    }
    sandbox.write("names/probe.txt", sandbox.read("symbol.txt"));
    sandbox.run("emu run probe.bin --symbols names/probe.txt --frames 9 --make-test").exits(0);
    assert!(sandbox.text("tests/probe-2.test.toml").contains("symbols = \"../names/probe.txt\""));
    sandbox.run("emu test").exits(0).prints("4 passed");
}
