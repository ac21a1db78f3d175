//! What a test that fails says, and the commands that it prints.

use forthdrive_core::TIMING_REVISION;
use forthdrive_tests::sandbox::Ran;

use crate::golden::with_test;
use crate::golden_keys::{with_counter, write_counter};

/// The commands that a failure has printed under `label`.
fn commands<'a>(ran: &'a Ran, label: &str) -> Vec<&'a str> {
    ran.stdout.lines().filter_map(|line| Some(line.trim().strip_prefix(label)?.trim())).collect()
}

#[test]
fn a_picture_that_comes_at_another_time_is_found_with_the_cure_for_its_clock() {
    let sandbox = with_test("frames = '5-30'");
    sandbox.run("emu test --update").exits(0);
    sandbox.write("walk.movie", "32 right\n42");
    sandbox
        .run("emu test")
        .exits(1)
        .prints("the same picture comes 22 frames later, and so do the next 20 that are checked\n")
        .prints("use `clock = \"game\"`");
    sandbox.write("walk.movie", "7 right\n17");
    sandbox.run("emu test").exits(1).prints("as frame 10's golden comes 3 frames earlier");
    let ran = sandbox.write("walk.movie", "10 right").run("emu test").exits(1);
    assert!(!ran.stdout.contains("the same picture"), "{ran:?}");

    let sandbox = with_counter("clock = 'game'\ninput = 'a.movie'\nframes = 25");
    sandbox.run("forthc test --update").exits(0);
    write_counter(&sandbox, "-2 x !", "");
    sandbox
        .run("forthc test")
        .exits(1)
        .prints("the same picture comes 2 frames later\n")
        .prints("the game itself now takes more frames")
        .prints(": plane A, tile")
        .prints("forthc debug a.test.toml --frame 25");
}

#[test]
fn a_movement_and_a_colour_are_told_with_what_is_there_now() {
    // The probe waits on the HV counter, so a game frame's picture has its next step too.
    for (clock, pixels) in [("console", 12), ("game", 14)] {
        let sandbox = with_test(&format!("clock = '{clock}'\nframes = 15"));
        sandbox.run("emu test --update").exits(0);
        sandbox.write("walk.movie", "10 left");
        sandbox
            .run("emu test")
            .exits(1)
            .prints(&format!("something moved {pixels} pixels left"))
            .prints("is $EEE: sprite 0, tile");
    }
    let sandbox = with_test("script = 'a.script'");
    sandbox.write("a.script", "step 9 frame\ngolden still").run("emu test --update").exits(0);
    sandbox.write("a.script", "step 7 frame\nset [cram:2].w = $E\nstep 2 frame\ngolden still");
    sandbox.run("emu test").exits(1).prints("only a colour changed").prints("$EEE is now $00E");
}

#[test]
fn the_report_shows_each_frame_that_differs_up_to_a_bound() {
    let sandbox = with_test("frames = [5, 12, 14, '20-160']");
    sandbox.write("walk.movie", "10 right").run("emu test --update").exits(0);
    sandbox.write("walk.movie", "11 right").run("emu test --report out").exits(1);
    let page = sandbox.text("out/index.html");
    for frame in [12, 14, 20, 139] {
        assert!(page.contains(&format!("<figcaption>frame {frame} differs")));
        assert!(page.contains(&format!("emu test walk.test.toml --accept {frame}\n")));
    }
    assert!(page.contains("21 more differ") && !page.contains("<figcaption>frame 140 "));
}

#[test]
fn goldens_are_accepted_one_at_a_time() {
    let sandbox = with_test("frames = '28-30'\nregion = ['usa', 'europe']");
    sandbox.run("emu test --update").exits(0);
    sandbox.write("walk.movie", "10 left\n20");
    let ran = sandbox.run("emu test").exits(1);
    let accept = commands(&ran, "accept:")[0];
    assert_eq!(accept, "emu test walk.test.toml --accept usa:28");
    // Frame 29 had no picture of its own, and still has to say where it differs.
    sandbox
        .run(accept)
        .exits(1)
        .prints("changed frame 28 (usa)")
        .prints("(usa) frame 29 differs: 512 pixels")
        .prints("(europe) frame 28 differs");
    let recorded = sandbox.read("walk.golden/hashes.txt");
    sandbox.run("emu test --accept 29,31").exits(2).says("no golden `31`");
    sandbox.run("emu test --accept 29 --update").exits(2);
    assert_eq!(sandbox.read("walk.golden/hashes.txt"), recorded);
    sandbox.run("emu test --accept 29-30 --accept europe:28").exits(0);
    assert!(!sandbox.path("walk.golden/usa-29.png").exists());

    sandbox.write("b.test.toml", "cart = 'probe.bin'\nframes = 28");
    sandbox.run("emu test --accept 28").exits(2).says("--accept is for one test");
}

#[test]
fn each_failure_prints_a_command_that_opens_the_debugger_there() {
    let ram = "[[ram]]\nat = 'x'\nsize = 2\nequals = 0\nframe = 13";
    let several = format!("region = ['usa', 'europe']\npower-on = ['zero', 'random:7']\n{ram}");
    for (keys, movie, x) in [
        ("frames = 14", "10 right", 105),
        (&several, "10 right", 104),
        (&format!("clock = 'game'\n{ram}"), "5 down\n7\n10 right", 104),
        ("until = 12\nlog = 'won'", "10 right", 103),
        ("verdict = 'pass'", "10 right\n11 right b", 102),
        ("clock = 'game'\nframes = 30", "10 right\n11 right start", 102),
        ("frames = 30", "10 right\n11 right start", 102),
        ("script = 'a.script'", "10 right", 52),
    ] {
        let sandbox = with_test(keys);
        sandbox.write("a.script", "wait x.w == 101\nset x.w = 50\nstep 2 frame\nassert x.w == 0");
        let ran = sandbox.write("walk.movie", movie).run("emu test").exits(1);
        let commands = commands(&ran, "debug:");
        assert!(!commands.is_empty(), "{ran:?}");
        for command in commands {
            let mut debugger = sandbox.command(command);
            debugger.args(["--headless", "-c", "print x.w"]);
            Ran::of(&mut debugger, "").prints(&format!("{x}  ${x:X}\n"));
        }
    }
    let ran = with_test(&several).run("emu test").exits(1);
    ran.prints("emu debug walk.test.toml --frame 13 --region europe --power-on random:7\n");
}

#[test]
fn another_timing_revision_is_told_but_fails_nothing_and_rewrites_nothing() {
    let sandbox = with_test("frames = [15, 30]");
    sandbox.run("emu test --update").exits(0);
    let note = format!("# Timing revision: {TIMING_REVISION}\n");
    let path = "walk.golden/hashes.txt";
    let older = sandbox.text(path).replace(&note, "# Timing revision: 0\n");
    sandbox.write(path, &older).run("emu test").exits(0);
    sandbox.run("emu test --update").exits(0);
    assert_eq!(sandbox.text(path), older);

    sandbox.write("walk.movie", "10 left");
    sandbox.run("emu test").exits(1).prints("recorded with timing revision 0");
    sandbox.run("emu test --accept 15").exits(1).prints("recorded with timing revision 0");
    sandbox.run("emu test --accept 30").exits(0);
    assert!(sandbox.text(path).contains(&note));
    let ran = sandbox.write("walk.movie", "10 right").run("emu test").exits(1);
    assert!(!ran.stdout.contains("revision"), "{ran:?}");
}
