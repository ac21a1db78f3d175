//! Scripts: at the debugger's prompt, as tests, and from Rust.

use forthdrive_emu::{Buttons, Emulator, Options};
use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::{Ran, Sandbox, project_path};

use crate::with_probe;

const CLOCKS: [&str; 2] = ["console", "game"];

/// A sandbox with a cartridge `NAME.bin` for each of these sources in `samples/scripts`, and an empty
/// movie for each clock.
fn with_games(names: &[&str]) -> Sandbox {
    let sandbox = sandbox!();
    sandbox.copy_folder("tests/samples/scripts");
    for name in names {
        sandbox.run(&format!("forthc build {name}.fs -o {name}.bin")).exits(0);
    }
    for clock in CLOCKS {
        sandbox.write(&format!("{clock}.movie"), format!("clock {clock}\n"));
    }
    sandbox
}

fn debug(sandbox: &Sandbox, arguments: &str, script: &str) -> Ran {
    sandbox.write("a.script", script);
    sandbox.run(&format!("emu debug {arguments} --headless --script a.script"))
}

/// Runs `script` as the test `a`, which has these other keys.
fn test(sandbox: &Sandbox, keys: &str, script: &str) -> Ran {
    sandbox.write("a.script", script).write("a.test.toml", format!("script = 'a.script'\n{keys}"));
    sandbox.run("emu test a.test.toml")
}

/// Asserts that `script` passes under both clocks, in the debugger and as a test.
#[track_caller]
fn passes_everywhere(sandbox: &Sandbox, cart: &str, script: &str) {
    for clock in CLOCKS {
        debug(sandbox, &format!("{cart} --input {clock}.movie"), script).exits(0);
        test(sandbox, &format!("cart = '{cart}'\nclock = '{clock}'"), script).exits(0);
    }
}

#[test]
fn each_press_is_seen_once_however_long_the_game_loads() {
    let sandbox = with_games(&["presses", "handler", "half-rate"]);
    let script = "press a\npress a\nassert presses == 2\npress a\npress b\npress a
                  assert presses == 4\npress right\nassert x == 1";
    for cart in ["presses.bin", "handler.bin", "half-rate.bin"] {
        passes_everywhere(&sandbox, cart, script);
    }
}

#[test]
fn a_press_adds_to_what_is_held() {
    let script = "hold right\nwait x == 5\npress a\nassert presses == 1 && x == frames
                  wait x == 20 within 20\nhold\nstep 2 frames\nset x = 0\nstep 5 frames\nassert x == 0";
    passes_everywhere(&with_games(&["presses"]), "presses.bin", script);
}

#[test]
fn a_log_line_is_found_once_even_if_it_came_during_a_press() {
    let sandbox = with_games(&["presses"]);
    let script = "wait log \"ready\"\npress start\nwait log \"level 1 \" within 1 # a \"comment\"";
    passes_everywhere(&sandbox, "presses.bin", script);
    test(&sandbox, "cart = 'presses.bin'", &format!("{script}\nwait log \"level # \" within 5"))
        .exits(1)
        .prints("a.script:4:1: the log has no new line with \"level # \" at end of frame")
        .prints("(waited for 5 frames): its last line is \"level 1 \"");
}

#[test]
fn a_movie_plays_from_where_the_script_is() {
    let sandbox = with_games(&["presses"]);
    sandbox.write("walk.movie", "3 right\n13\n15 start\n16\nframes 20");
    let script = "press a\nhold right\nplay walk.movie\nassert x == 10 && level == 1
                  play walk.movie\npress a\nassert x == 20 && level == 2 && presses == 2";
    passes_everywhere(&sandbox, "presses.bin", script);
    test(&sandbox, "cart = 'presses.bin'", "wait frames == 1\nplay game.movie")
        .exits(2)
        .prints("a.script:2:1: game.movie counts the game's frames");
}

#[test]
fn a_script_sets_and_presses_while_the_tests_movie_plays_on() {
    let sandbox = with_games(&["presses"]);
    sandbox.write("walk.movie", "30 right\n60\n70 start\n71");
    let script = "until main\nset level = 7\ngoto 40\npress b\nset presses = 3";
    let ram = "ram = [{ at = 'level', equals = 8 }, { at = 'x', equals = 30 }, \
               { at = 'presses', equals = 3 }]";
    for clock in CLOCKS {
        let keys = format!("cart = 'presses.bin'\ninput = 'walk.movie'\nclock = '{clock}'");
        test(&sandbox, &format!("{keys}\nuntil = 80\n{ram}"), script).exits(0);
    }
}

#[test]
fn a_failure_gives_its_line_and_the_values_that_it_saw() {
    let sandbox = with_games(&["presses"]);
    for (line, message) in [
        ("assert presses == 2 || x.w + [x].l > 20", ": presses is 1, x.w is 0, [x].l is 12 ($C)"),
        ("wait level > presses within 9", "(waited for 9 frames): level is 0, presses is 1"),
    ] {
        let script = format!("press a\nset x = 12\n  {line}");
        debug(&sandbox, "presses.bin", &script).exits(1).says("a.script:3:3: `").says(message);
        let ran = test(&sandbox, "cart = 'presses.bin'", &script);
        ran.exits(1).prints("a.script:3:3: `").prints(message);
    }
}

#[test]
fn a_mistake_in_a_test_is_found_before_it_runs() {
    let sandbox = with_probe();
    for (line, message) in [
        ("wiat x.w == 1", "did you mean `wait`?"),
        ("wait y.w == 1", "there is no symbol `y"),
        ("wait x > 100", "the symbols do not give the size of `x`; write `x.b`"),
        ("assert x", "the symbols do not give the size of `x`"),
        ("set x = 1", "the symbols do not give the size of `x`"),
        ("set x.b = 300", "300 does not fit in 8 bits"),
        ("wait 60", "did you mean `step 60 frames`?"),
        ("wait x.w within", "the number of frames is missing"),
        ("wait x.w within -1", "expected a number from 1"),
        ("wait log A is held", "`wait log \"TEXT\"`"),
        ("press strat", "did you mean `start`?"),
        ("press reset", "name the buttons of a pad"),
        ("until nowhere", "there is no symbol `nowhere`"),
        ("step 3 furlongs", "unknown unit"),
        ("goto 2000000000", "expected a number from 1"),
        ("continue", "`continue` has no breakpoint to stop at"),
        ("back frame", "only runs forwards"),
        ("view tiles", "a test has no windows"),
        ("save screen a.png", "a test writes no files"),
        ("golden ../a", "a golden's name is a letter and then"),
    ] {
        // The first line would fail the test, with status 1, if it were run.
        let ran = test(&sandbox, "cart = 'probe.bin'", &format!("assert x.w == 1\n{line}"));
        ran.exits(2).prints("a.script:2:1: ").prints(message);
    }
    test(&sandbox, "cart = 'probe.bin'", "golden a\ngolden A")
        .exits(2)
        .prints("line 1 has a golden");
    test(&sandbox, "cart = 'probe.bin'", "assert x.w == 1\nplay no.movie")
        .exits(2)
        .says("no.movie");
    for script in ["", "press a\nprint x.w", "quit\nassert x.w == 1"] {
        test(&sandbox, "cart = 'probe.bin'", script).exits(2).prints("checks nothing");
    }
}

#[test]
fn no_script_hangs_a_test() {
    let sandbox = with_games(&["stuck"]);
    for (clock, script, message) in [
        ("console", "until never", "`never` is not reached at end of frame 3600"),
        ("console", "press a", "has not read the pads with `a` down"),
        ("game", "step 9 frames", "the game clock"),
    ] {
        let keys = format!("cart = 'stuck.bin'\nclock = '{clock}'");
        test(&sandbox, &keys, &format!("{script}\nassert 1")).exits(1).prints(message);
    }
}

#[test]
fn a_crash_ends_a_wait() {
    let (sandbox, script) = (with_probe(), "hold start\nwait x.w == 1");
    debug(&sandbox, "probe.bin", script)
        .exits(1)
        .says("(address error at $0002F0 (misstep)): x.w is");
    test(&sandbox, "cart = 'probe.bin'", script).exits(1).prints("hazard[crash]");
}

#[test]
fn a_breakpoint_ends_a_wait_at_the_prompt_but_not_in_a_script() {
    let sandbox = with_games(&["presses"]);
    let commands = "break begin-level\npress start\nprint 1000 + level\n";
    sandbox.run_typing("emu debug presses.bin --headless", commands).exits(0).prints("1000  $");
    debug(&sandbox, "presses.bin", commands).exits(0).prints("1001  $");
}

#[test]
fn the_debugger_counts_game_frames_in_both_directions() {
    let sandbox = with_games(&["presses"]);
    sandbox.write("a.movie", "clock game\n5 a\n6\n9 a\n10\n");
    let script = "goto 30\nassert frame == 30 && frames == 30 && presses == 2\nsave screen 30.png
                  goto 7\nassert frame == 7 && frames == 7 && presses == 1\nsave screen 7.png
                  back 3 frames\nassert frame == 4 && frames == 4 && presses == 0
                  step frame\nassert frame == 5 && presses == 1
                  break update if frame == 8\ncontinue\nassert frames == 7\nsave screen in-8.png
                  delete\nback frame\nassert frame == 7\nset presses = 4
                  goto 30\nassert frames == 30 && presses == 5\ngoto 6\nassert presses == 1
                  goto 20\nassert presses == 5\ngoto 0\nwhere";
    let ran = debug(&sandbox, "presses.bin --input a.movie", script).exits(0);
    ran.prints("end of frame 30").prints("frame 8, line").prints("power-on");
    assert!(sandbox.read("7.png") == sandbox.read("in-8.png"));
    assert!(sandbox.read("7.png") != sandbox.read("30.png"));
}

#[test]
fn a_press_is_part_of_history_and_of_the_recording() {
    let sandbox = with_games(&["presses"]);
    for clock in CLOCKS {
        let script = "wait frames == 3\npress a\npress a\ngoto 1\nassert presses == 0
                      wait presses == 2 within 100\nstep 40 frames";
        debug(&sandbox, &format!("presses.bin --input {clock}.movie --record b.movie"), script)
            .exits(0);
        debug(&sandbox, "presses.bin --input b.movie", "goto 100\nassert presses == 2").exits(0);
    }
}

#[test]
fn a_named_golden_survives_loading_and_fails_on_a_change() {
    let sandbox = with_games(&["presses"]);
    let keys = "cart = 'presses.bin'\nclock = 'game'";
    let script = |presses: &str| format!("press a\nuntil update\ngolden one\n{presses}golden more");
    test(&sandbox, keys, &script("press a\n")).exits(1);
    sandbox.run("emu test --update").exits(0);
    test(&sandbox, keys, &format!("step 9 frames\n{}", script("press a\n"))).exits(0);
    test(&sandbox, keys, &script("press a\npress a\n")).exits(1).prints("more");
}

#[test]
fn the_debugger_opens_a_test_at_a_frame() {
    let sandbox = with_games(&["presses"]);
    let script =
        "wait frame == 5\nset level = 9\npress a\ngolden a\nwait frame == 20\nassert x == 1";
    test(&sandbox, "cart = 'presses.bin'\nclock = 'game'", script)
        .exits(1)
        .prints("emu debug a.test.toml --frame 20");
    let open = |frame: u32, commands: &str| {
        sandbox.run_typing(&format!("emu debug a.test.toml --headless --frame {frame}"), commands)
    };
    open(4, "assert frame == 4 && level == 0\ngoto 40").exits(0).prints("end of frame 40");
    open(20, "assert frame == 20 && level == 9 && presses == 1\ngoto 5\nassert presses == 0")
        .exits(0)
        .says("a.script:6:1: `x == 1` does not hold");
    sandbox.write("a.script", "press a\nassert 1");
    open(50, "assert frame == 50 && presses == 1").exits(0);
    sandbox.run("emu debug a.test.toml --headless --input game.movie").exits(2).says("--input");
}

#[test]
fn the_manuals_script_reaches_the_boss() {
    let manual = std::fs::read_to_string(project_path("docs/scripts.md")).unwrap();
    let script = manual.split("```\n").find(|block| block.starts_with("# boss.script")).unwrap();
    let sandbox = sandbox!();
    sandbox.copy_folder("roms/game").write("boss.script", script);
    sandbox.write("boss.test.toml", "cart = 'main.fs'\nclock = 'game'\nscript = 'boss.script'");
    sandbox.run("forthc test boss.test.toml --update").exits(0).prints("golden `boss`");
}

/// The example of the crate's documentation, and what can go wrong in it.
#[test]
fn a_program_runs_scripts() {
    let sandbox = with_games(&["presses"]);
    let script = "wait log \"ready\"\npress a\npress a\ngolden two-presses";
    let open = |updates| {
        let options = Options::default()
            .game_clock()
            .goldens(sandbox.path("goldens"))
            .update_goldens(updates);
        Emulator::open(sandbox.path("presses.bin"), &options).unwrap()
    };
    let failure =
        |emulator: &mut Emulator, script| emulator.run_script(script).unwrap_err().to_string();
    assert!(failure(&mut open(false), script).contains("no such golden yet"));
    open(true).run_script(script).unwrap();

    let mut emulator = open(false);
    emulator.run_frames(7);
    assert_eq!((emulator.frame_number(), emulator.value_of("frames").unwrap()), (7, 7));
    emulator.run_script(script).unwrap();
    assert_eq!(emulator.value_of("presses").unwrap(), 2);
    assert_eq!(emulator.take_log(), ["ready"]);
    assert!(failure(&mut emulator, "press a\ngolden two-presses").contains("the picture differs"));

    emulator.hold(1, Buttons::RIGHT);
    emulator.run_script("press a\nwait x == 9 within 9").unwrap();
    let message = failure(&mut emulator, "\nassert x == 3");
    assert!(message.starts_with("line 2 of the script: `x == 3`") && message.ends_with("x is 9"));
    assert!(emulator.value_of("y").is_err());
}

#[test]
fn a_script_cannot_make_a_test_pass_for_nothing() {
    let sandbox = with_probe();
    let keys = "cart = 'probe.bin'\nsound = 'notes'";
    test(&sandbox, keys, "goto 1").exits(2).prints("does not say how long to run");
    test(&sandbox, keys, "golden sound").exits(2).prints("give the picture another");
    test(&sandbox, keys, "break vblank\nuntil crash\nassert 1")
        .exits(1)
        .prints("`crash` is not reached");
}
