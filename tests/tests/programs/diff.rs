//! `emu diff` and `forthc diff`.

use std::fs;

use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;

/// The backdrop changes its colour when `distance` passes 40. `spins` is a load meter, and `next` a
/// pointer.
const OLD: &str = "require pads.fs  require video/palette.fs
( more )
64 buffer: table  variable next
variable distance  variable spins  variable sum
: work  0 ?do i sum +! loop ;
: walk  button-right held? if 3 distance +! then ;
: main
   table next !  0 ( loading ) work
   begin
      walk  1 spins +!  spins @ 7 and next @ c!
      distance @ 40 > if $00E 0 colour! then  next-frame
   again ;";

/// `old.fs`, and `new.fs` with its variables elsewhere, another `spins`, and these edits.
fn with_builds(edits: &[(&str, &str)]) -> Sandbox {
    let harmless =
        [("( more )", "100 buffer: pad2  : touch 1 pad2 ! ;"), ("walk  1", "walk touch 2")];
    let new = harmless.iter().chain(edits).fold(OLD.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    });
    let sandbox = sandbox!();
    sandbox.write("old.fs", OLD).write("new.fs", new).write("walk.movie", "30 right");
    sandbox
}

const COMPARE: &str = "forthc diff old.fs new.fs --frames 60 --input walk.movie";

#[test]
fn builds_that_look_the_same_pass() {
    with_builds(&[]).run(COMPARE).exits(0).prints("the pictures are the same up to frame 60");
}

#[test]
fn the_variable_that_parted_first_is_named_with_its_writers() {
    let sandbox = with_builds(&[("3 distance", "4 distance")]);
    let output = sandbox.run(&format!("{COMPARE} --clock game")).exits(1).stdout;
    let lines: Vec<&str> = output.lines().collect();
    assert!(lines[0].starts_with("game frame 4"), "{output}");
    assert!(lines[2].starts_with("distance parts in frame 30; with its old values"), "{output}");
    assert!(lines[3].contains("old: 3 (") && lines[3].contains("old.fs:6"), "{output}");
    assert!(lines[4].contains("new: 4 (") && lines[4].contains("new.fs:6"), "{output}");
    assert!(!output.contains("spins") && !output.contains("next parts"), "{output}");
}

#[test]
fn without_symbols_it_gives_addresses() {
    let sandbox = sandbox!();
    sandbox.write("old.fs", OLD).write("new.fs", OLD.replace("3 distance", "4 distance"));
    for build in ["old", "new"] {
        sandbox.run(&format!("forthc build {build}.fs")).exits(0);
        fs::rename(sandbox.path(&format!("{build}.elf")), sandbox.path(build)).unwrap();
    }
    let compare = "emu diff old.bin new.bin --frames 60 --input walk.movie";
    sandbox
        .write("walk.movie", "30 right")
        .run(compare)
        .exits(1)
        .prints("\n$FF")
        .prints("new: 4 (");
    let named = format!("{compare} --old-symbols old --new-symbols new");
    sandbox.run(&named).exits(1).prints("distance parts");
}

#[test]
fn longer_loading_differs_only_by_the_console_s_clock() {
    let sandbox = with_builds(&[("0 ( loading )", "300000")]);
    sandbox.run(COMPARE).exits(1).prints("try `--clock game`");
    sandbox.run(&format!("{COMPARE} --clock game")).exits(0);
}

#[test]
fn a_wrong_call_is_status_2() {
    let sandbox = with_builds(&[]);
    sandbox.run("forthc diff old.fs lost.bin --frames 5").exits(2).says("lost.bin: no such file");
    sandbox.run(&format!("{COMPARE} --record out.movie")).exits(2).says("--record");
    sandbox.run("forthc diff old.fs new.fs --frames 0").exits(2);
}
