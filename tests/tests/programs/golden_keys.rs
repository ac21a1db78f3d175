//! The keys that make a test hold through harmless edits: `clock`, `frame-marker`, `script` and
//! `sound = "notes"`.

use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;

use crate::golden::with_test;

/// Shows `x`, which the right button counts up. The text `LOAD` stands for work before the first frame,
/// and `STEP` for more in each.
const COUNTER: &str = "require video/text.fs  require pads.fs
    variable x  variable scratch
    : busy ( n -- )  0 ?do  2000 0 do  i scratch +!  loop  loop ;
    : main  LOAD display
       begin  dpad drop x +!  STEP  1 1 at-xy x @ .  next-frame  again ;";

pub fn write_counter(sandbox: &Sandbox, load: &str, step: &str) {
    sandbox.write("game.fs", COUNTER.replace("LOAD", load).replace("STEP", step));
}

/// With `a.test.toml`, which has these keys besides its cartridge, the counter.
pub fn with_counter(keys: &str) -> Sandbox {
    let sandbox = sandbox!();
    write_counter(&sandbox, "", "");
    sandbox.write("a.test.toml", format!("cart = 'game.fs'\n{keys}"));
    sandbox.write("a.movie", "20 right\n30");
    sandbox
}

#[test]
fn under_the_game_clock_every_frame_number_is_the_games() {
    let sandbox = with_counter(
        "clock = 'game'\ninput = 'a.movie'\nframes = '18-32'\nuntil = 40\n\
         max-dropped-frames = 0\ncount-dropped-from = 10\n\
         [[ram]]\nat = 'x'\nequals = 6\nframe = 25\n[[ram]]\nat = 'x'\nequals = 10",
    );
    sandbox.run("forthc test --update").exits(0);
    write_counter(&sandbox, "60 busy", "");
    sandbox.run("forthc test").exits(0);
    write_counter(&sandbox, "60 busy", "x @ 3 = if 9 busy then");
    let ran = sandbox.run("forthc test").exits(1).prints("dropped, with a budget of 0: frame 22\n");
    assert!(!ran.stdout.contains("differs") && !ran.stdout.contains(", not "), "{ran:?}");
}

#[test]
fn a_stalled_clock_fails_after_the_crash_that_explains_it_and_records_nothing() {
    let sandbox = with_test("clock = 'game'\nframe-marker = 'show'\nframes = [5, 30]");
    sandbox.write("walk.movie", "10 start");
    let ran = sandbox.run("emu test --update").exits(1).prints("no goldens are recorded");
    let place = |text| ran.stdout.find(text).unwrap_or_else(|| panic!("no {text}: {ran:?}"));
    assert!(place("hazard[crash]") < place("the game clock has stopped after frame 9"));
    assert!(!sandbox.path("walk.golden").exists());
}

#[test]
fn a_test_takes_its_movies_clock_and_never_contradicts_it() {
    // Down makes the probe lag, so it moves once in each frame only by its own clock.
    let ram = "[[ram]]\nat = 'x'\nsize = 2\nframe = 20\nequals = 111";
    with_test(ram).write("walk.movie", "10 right down").run("emu test").exits(1);
    with_test(ram).write("walk.movie", "clock game\n10 right down").run("emu test").exits(0);
    // It reaches `log` only while A is held.
    let sandbox = with_test(&format!("clock = 'game'\nframe-marker = 'log'\n{ram}"));
    sandbox.write("walk.movie", "1 a\n10").run("emu test").exits(1).prints("its frame marker");
    for (keys, movie, message) in [
        ("clock = 'console'", "clock game", "walk.test.toml:3:9: the movie says `clock game`"),
        ("clock = 'game'", "clock console", "walk.test.toml:3:9: the movie says `clock console`"),
        ("frame-marker = 'show'", "", "walk.test.toml:3:16: a frame marker is for the game's"),
        ("frame-marker = 'show'", "clock game\nframe-marker log", "the movie says `frame-marker"),
        ("frame-marker = 'shew'", "clock game", "walk.test.toml:3:16: the frame marker is not"),
        ("", "clock game\nframe-marker shew", "walk.movie: the frame marker is not found"),
    ] {
        let sandbox = with_test(&format!("{keys}\nframes = 5"));
        sandbox.write("walk.movie", movie).run("emu test --update").exits(2).says(message);
    }
}

#[test]
fn named_goldens_live_with_the_others_in_each_region() {
    let sandbox = with_test(
        "script = 'walk.script'\nregion = ['usa', 'europe']\nframes = 40\n\
         mask = [{ x = 100, y = 100, width = 30, height = 16 }]",
    );
    sandbox.write("walk.script", "wait x.w == 105\ngolden halfway\nwait x.w == 110\ngolden still");
    sandbox.run("emu test").exits(1).prints("recorded for frame 40 and goldens `halfway`, `still`");
    sandbox.run("emu test --update").exits(0).prints("goldens `halfway`, `still` (europe)");
    sandbox.write("walk.script", "wait x.w == 107\ngolden halfway").run("emu test").exits(0);
    sandbox.write("walk.script", "wait x.w == 107\nset x.w = 9\nstep 2 frame\ngolden halfway");
    sandbox.run("emu test").exits(1).prints("(usa) walk.script:4: golden `halfway` differs");

    sandbox.write("walk.golden/usa-mine.png", "");
    sandbox.run("emu test --update").exits(0).prints("removed golden `still` (usa)");
    let exists = |name| sandbox.path(&format!("walk.golden/{name}.png")).exists();
    assert_eq!(["usa-halfway", "usa-still", "usa-mine"].map(exists), [true, false, true]);
    assert!(!sandbox.path("walk.failed").exists());
}

#[test]
fn a_script_that_fails_or_is_wrong_leaves_the_goldens_alone() {
    let sandbox = with_test("script = 'walk.script'");
    sandbox.write("walk.script", "wait x.w == 105\ngolden a").run("emu test --update").exits(0);
    let recorded = sandbox.read("walk.golden/hashes.txt");
    for (script, status, message) in [
        ("wait x.w == 99 within 30\ngolden b", 1, "walk.script:1:1:"),
        ("wait y.w == 1", 2, "walk.script:1:1:"),
        ("wiat 1", 2, "walk.script:1:1:"),
        ("play absent.movie\ngolden a", 2, "absent.movie: no such file"),
        ("press a", 2, "walk.script: this test checks nothing"),
    ] {
        sandbox.write("walk.script", script).run("emu test --update").exits(status).prints(message);
        assert_eq!(sandbox.read("walk.golden/hashes.txt"), recorded);
    }
    sandbox.write("walk.script", "play b.movie\ngolden a").write("b.movie", "5 a");
    for input in ["walk.script", "b.movie"] {
        sandbox.run(&format!("emu test --junit {input}")).exits(2).says("one file cannot be both");
    }
}

#[test]
fn notes_are_recorded_compared_and_heard() {
    let sandbox = with_test("until = 90\nsound = 'notes'");
    sandbox.run("emu test").exits(1).prints("no golden is recorded for the sound");
    sandbox.run("emu test --update").exits(0).prints("recorded the notes (usa)");
    let ran = sandbox.run("emu test --update").exits(0);
    assert!(!ran.stdout.contains("notes"), "{ran:?}");

    sandbox.write("walk.movie", "10 right\n20\n50 left\n58");
    sandbox.run("emu test --report out").exits(1).prints("the sound differs: psg");
    assert_eq!(sandbox.text("out/index.html").matches("<audio").count(), 2);
    let wav = |role| sandbox.read(&format!("walk.failed/usa-sound.{role}.wav"));
    assert!(wav("expected").len() > 48_000 && wav("expected") != wav("actual"));
    sandbox.run("emu test --accept sound").exits(0).prints("changed the notes (usa)");
    assert!(!sandbox.path("walk.failed").exists());

    sandbox.write("walk.golden/usa.notes.txt", "<<<<<<< HEAD");
    sandbox.run("emu test").exits(2).says("usa.notes.txt:1:");
    sandbox.run("emu test --update").exits(0);
    sandbox.write("walk.test.toml", "cart = 'probe.bin'\nframes = 5");
    sandbox.run("emu test --update").exits(0).prints("removed the notes (usa)");
    assert!(!sandbox.path("walk.golden/usa.recording").exists());
}
