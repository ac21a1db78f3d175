//! `emu test`.

use std::fs;

use forthdrive_tests::sandbox::Sandbox;

use crate::with_probe;

/// With `walk.test.toml`, which has these keys besides its cartridge and movie.
pub fn with_test(keys: &str) -> Sandbox {
    let sandbox = with_probe();
    sandbox.write("walk.test.toml", format!("cart = 'probe.bin'\ninput = 'walk.movie'\n{keys}"));
    sandbox
}

#[test]
fn goldens_are_recorded_once_and_then_compared() {
    let sandbox = with_test("frames = [5, 30]\nsound = true");
    sandbox.run("emu test").exits(1).prints("test walk ... FAILED").prints("use --update");
    sandbox.run("emu test --update").exits(0).prints("recorded frames 5, 30 and the sound (usa)");
    sandbox.run("emu test").exits(0).prints("test result: ok. 1 passed; 0 failed");

    let hashes = sandbox.run("emu run probe.bin --frames 30 --input walk.movie --hashes").stdout;
    let last = hashes.lines().last().unwrap();
    assert!(sandbox.text("walk.golden/hashes.txt").contains(&format!("usa {last}\n")));

    let modified = |name| fs::metadata(sandbox.path(name)).unwrap().modified().unwrap();
    let files = ["walk.golden/usa-5.png", "walk.golden/usa-30.png", "walk.golden/hashes.txt"];
    let before = files.map(modified);
    sandbox.run("emu test --update").exits(0);
    assert_eq!(files.map(modified), before);
    sandbox.write("walk.movie", "10 left");
    sandbox.run("emu test --update").exits(0).prints("changed frame 30 and the sound (usa)");
    assert_eq!(modified(files[0]), before[0]);
}

#[test]
fn a_failure_names_the_first_frame_and_the_area_and_leaves_pictures() {
    let sandbox = with_test("frames = '5-30'\nsound = true");
    sandbox.run("emu test --update").exits(0);
    sandbox.write("walk.movie", "10 right\n18");
    sandbox
        .run("emu test")
        .exits(1)
        .prints("frame 18 differs: 32 pixels, within { x = 108, y = 100, width = 17, height = 16 }")
        .prints("also different: frames 19-30")
        .prints("the sound differs");
    let pixel = |role| {
        let picture = image::open(sandbox.path(&format!("walk.failed/usa-18.{role}.png"))).unwrap();
        picture.into_rgb8()[(108, 100)].0
    };
    assert_eq!(["expected", "actual", "difference"].map(pixel), [[0; 3], [255; 3], [255, 0, 96]]);

    sandbox.write("walk.movie", "10 right\n20").run("emu test").exits(0);
    assert!(!sandbox.path("walk.failed").exists());
}

#[test]
fn a_mask_hides_only_what_it_covers() {
    let sandbox = with_test("frames = 30\nmask = [{ x = 100, y = 100, width = 30, height = 16 }]");
    sandbox.run("emu test --update").exits(0);
    sandbox.write("walk.movie", "10 right\n24").run("emu test").exits(0);
    sandbox.write("walk.movie", "10 right\n25").run("emu test").exits(1).prints("16 pixels");
}

#[test]
fn regions_have_goldens_of_their_own_and_seeds_share_them() {
    let sandbox =
        with_test("frames = 30\nregion = ['usa', 'europe']\npower-on = ['zero', 'random:1']");
    sandbox.run("emu test --update").exits(1).prints("(europe, random:1) frame 30 differs");
    assert!(sandbox.path("walk.golden/europe-30.png").exists());
}

#[test]
fn each_check_can_pass_and_can_fail() {
    let ram = |table: &str| format!("until = 30\n[[ram]]\nsize = 2\n{table}");
    let log = "until = 30\nlog = 'is held'";
    let dropped = "until = 30\nmax-dropped-frames = 1\ncount-dropped-from = 12";
    let strict = "until = 30\nstrict = true\nallow = 'uninitialised-read'";
    for (keys, passing, failing, message) in [
        (
            &*ram("at = 'x'\nequals = 110"),
            "10 right\n20",
            "",
            "at frame 30, x is 100 ($64), not 110",
        ),
        (
            &ram("at = 0xFF0002\nequals = 99\nframe = 10"),
            "10 left",
            "9 left",
            "at frame 10, $FF0002",
        ),
        (log, "10 a", "", "the log has no line with \"is held\""),
        ("verdict = 'pass'", "10 c", "10 b", "the cartridge reported failure in frame 10"),
        ("verdict = 'fail'\nuntil = 30", "10 b", "", "no verdict in 30 frames"),
        (
            dropped,
            "8 down\n9\n20 down\n21",
            "20 down\n21\n25 down\n26",
            "2 dropped, with a budget of 1: frames 20, 25",
        ),
        (strict, "", "10 start", "hazard[address-error]"),
    ] {
        let sandbox = with_test(keys);
        sandbox.write("walk.movie", passing).run("emu test").exits(0);
        sandbox.write("walk.movie", failing).run("emu test").exits(1).prints(message);
        sandbox.run("emu test --update").exits(1);
    }
}

#[test]
fn mistakes_are_errors_and_never_passes() {
    for (keys, message) in [
        ("frame = [60]", "walk.test.toml:3:1: unknown key `frame`"),
        ("frames = 5\nsram = 'absent.srm'", "absent.srm: no such file"),
        ("until = 5\n[[ram]]\nat = 'frame_'\nequals = 1", "walk.test.toml:5:6:"),
        ("", "this test checks nothing"),
    ] {
        with_test(keys).run("emu test --update").exits(2).says(message);
    }
    with_probe().run("emu test").exits(2).says("no tests in this folder");
    with_probe().run("emu test absent").exits(2).says("absent: no such file or folder");
    with_test("frames = 5").run("emu test --filter run").exits(2).says("no test has `run`");
}

#[test]
fn tests_are_found_below_and_filtered_by_name() {
    let sandbox = with_test("frames = 5");
    sandbox.write("more/title.test.toml", "cart = '../probe.bin'\nframes = 5");
    sandbox.run("emu test --update").exits(0).prints("test more/title ... ok").prints("2 passed");
    sandbox.run("emu test --filter title").exits(0).prints("1 passed; 0 failed; 1 filtered out");
}

#[cfg(unix)]
#[test]
fn names_and_log_lines_stay_text_in_reports() {
    let sandbox = with_probe();
    sandbox.write("a.movie", "10 a");
    sandbox.write("<i>&\x07.test.toml", "cart = 'probe.bin'\ninput = 'a.movie'\nframes = 10");
    sandbox.run("emu test --junit out/results.xml --report out").exits(1);
    for report in ["out/results.xml", "out/index.html"].map(|name| sandbox.text(name)) {
        assert!(report.contains("&lt;i&gt;&amp;\\x07"), "{report}");
        assert!(report.contains("A is held &lt;b&gt;&amp;\\x1B[2J"), "{report}");
        assert!(
            !report.contains(['\x07', '\x1B'])
                && !report.contains("<b>")
                && !report.contains("<i>")
        );
    }
}
