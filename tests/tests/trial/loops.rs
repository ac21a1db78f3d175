//! The main loops that games have, each with longer loading and with lag.

use forthdrive_tests::sandbox;

use crate::{Edit, fails, make_test, passes, run_edited};

const START_DELAY: Edit = ("loops.fs", "0 constant start-delay", "5 constant start-delay");
const LEVEL_DELAY: Edit = ("loops.fs", "0 constant level-delay", "5 constant level-delay");
const LAG: Edit = ("loops.fs", "0 constant lag", "2 constant lag");

/// Some loops catch up after this, and so lose none of the console's frames.
const SHORT_LAG: Edit = ("loops.fs", "0 constant lag", "1 constant lag");

fn try_loop(main: &str) {
    let sandbox = sandbox!();
    sandbox.write("loops.fs", include_str!("loops.fs"));
    sandbox.write("main.fs", format!("require loops.fs\n{main}"));
    sandbox.write("play.movie", "30 right\n31\n44 right\n60\n62 right\n63\n80 right\n90\n");
    make_test(&sandbox, 100);

    let last_picture = |edits: &[Edit]| {
        let line = "forthc run main.fs --input play.movie --frames 100 --hashes";
        run_edited(&sandbox, edits, line).exits(0).stdout.lines().last().unwrap().to_owned()
    };
    let unedited = last_picture(&[]);
    for edit in [START_DELAY, LEVEL_DELAY, LAG] {
        assert_ne!(last_picture(&[edit]), unedited, "{edit:?} should upset the console's clock");
        passes(&sandbox, &[edit]);
    }
    passes(&sandbox, &[SHORT_LAG]);
    fails(&sandbox, ("loops.fs", "if steps @ else", "if steps @ 1+ else"), &["differs"]);
}

/// As SGDK's `SYS_doVBlankProcess` does.
#[test]
fn polling_the_status_and_then_reading_the_pad() {
    try_loop(
        ": main  set-up
           begin  step  begin in-vblank? 0= until  begin in-vblank? until  show read-pad  again ;",
    );
}

/// The handler reads the pad in every frame, also while the game loads or lags.
const HANDLER: &str = ": handler  read-pad  vblank-came on ;  ' handler 30 vector!";

#[test]
fn clearing_a_flag_and_then_waiting_for_the_interrupt_to_set_it() {
    try_loop(&format!(
        "{HANDLER}  : main  set-up  begin  vblank-came off  begin vblank-came @ until  show step  again ;"
    ));
}

/// After a late frame this loop finds the flag set, and does not wait at all.
#[test]
fn waiting_for_the_interrupt_to_set_a_flag_and_then_clearing_it() {
    try_loop(&format!(
        "{HANDLER}  : main  set-up  begin  begin vblank-came @ until  vblank-came off  show step  again ;"
    ));
}

#[test]
fn doing_everything_in_the_interrupt() {
    try_loop(
        ": handler  started @ if show read-pad step then ;  ' handler 30 vector!
         : main  set-up  started on  begin again ;",
    );
}
