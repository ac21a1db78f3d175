//! Whether a test, as F9 writes it, gives the right verdict: it should pass after an edit that
//! leaves the game as it was, and fail, naming the cause, after one that does not.

mod games;
mod loops;

use forthdrive_tests::sandbox::{Ran, Sandbox};

/// A change to a source: the file, a text that it holds once, and what replaces that.
type Edit<'a> = (&'a str, &'a str, &'a str);

/// Makes the test of `main.fs` that F9 would make after `play.movie` had been played by hand.
#[track_caller]
fn make_test(sandbox: &Sandbox, frames: u32) -> Ran {
    let line = format!("forthc run main.fs --input play.movie --frames {frames} --make-test");
    let made = sandbox.run(&line).exits(0);
    sandbox.run("forthc test").exits(0).prints("1 passed");
    made
}

/// Runs a command with these edits made, and then takes them back.
#[track_caller]
fn run_edited(sandbox: &Sandbox, edits: &[Edit], line: &str) -> Ran {
    let originals: Vec<_> = edits.iter().map(|(file, ..)| (file, sandbox.text(file))).collect();
    for (file, old, new) in edits {
        let text = sandbox.text(file);
        assert_eq!(text.matches(old).count(), 1, "{file} should hold {old:?} once");
        sandbox.write(file, text.replace(old, new));
    }
    let ran = sandbox.run(line);
    for (file, text) in originals {
        sandbox.write(file, text);
    }
    ran
}

/// Asserts that the test still passes after these edits.
#[track_caller]
fn passes(sandbox: &Sandbox, edits: &[Edit]) {
    let ran = run_edited(sandbox, edits, "forthc test");
    assert_eq!(ran.status, Some(0), "a false alarm at {edits:?}:\n{}{}", ran.stdout, ran.stderr);
}

/// Asserts that the test fails after an edit, and says each of these things.
#[track_caller]
fn fails(sandbox: &Sandbox, edit: Edit, messages: &[&str]) {
    let ran = run_edited(sandbox, &[edit], "forthc test");
    assert_eq!(ran.status, Some(1), "{edit:?} went unnoticed:\n{}{}", ran.stdout, ran.stderr);
    messages.iter().fold(ran, |ran, message| ran.prints(message));
}
