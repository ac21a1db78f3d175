//! What every cartridge has: start-up, the frame and the crash screen.

use forthdrive_tests::sandbox;

use crate::screen::Screen;
use crate::{crashes, printed, result, run};

#[test]
fn start_up_leaves_a_black_and_silent_console_in_every_region() {
    let sandbox = sandbox!();
    let source = r#"
        variable zero  7 value seven  5000 buffer: large  9 large 4996 + !
        : main  zero @ . seven . large @ . large 4996 + @ . depth . pal? . japan? . cr ;"#;
    for (region, flags) in [("usa", "0 0"), ("japan", "0 -1"), ("europe", "-1 0")] {
        let options = format!("--region {region} --frames 20 --shot 20:a.png --wav a.wav");
        assert_eq!(printed(&sandbox, source, &options), format!("0 7 0 9 0 {flags}"));
        Screen::read(&sandbox, "a.png").shows(|_, _| None);
        let sound = hound::WavReader::open(sandbox.path("a.wav")).unwrap();
        assert!(sound.into_samples::<i16>().skip(25_000).all(|sample| sample.unwrap().abs() < 20));
    }
}

#[test]
fn the_reset_button_starts_afresh_whenever_it_is_pressed() {
    let sandbox = sandbox!();
    let source = r#"
        require video/text.fs  require log.fs  require tasks.fs
        5 value runs  512 task: painter
        : paint  $00E 0 colour!  begin  hold-z80  $1234 0 5000 fill-vram  release-z80  next-frame again ;
        : main  runs log.  runs 1+ to runs  ." fresh"  10 wait-frames
           ['] paint painter start-task  begin next-frame again ;"#;
    sandbox.write("a.movie", "2 reset\n3 reset\n30 reset\n55 reset\n");
    let options = "--input a.movie --frames 65 --shot 65:a.png";
    assert_eq!(printed(&sandbox, source, options), "5 5 5");
    let screen = Screen::read(&sandbox, "a.png");
    assert_eq!((screen.text().concat().as_str(), screen.at(200, 100)), ("fresh", 0));
}

#[test]
fn frames_are_counted_and_late_ones_noticed() {
    let source = r#"
        require vblank.fs
        variable vblanks  variable callbacks
        :noname 1 vblanks +! ; is on-vblank
        :noname 1 callbacks +! ; each-frame
        :noname ." started " ; at-start
        : until-line ( n -- )  begin dup scanline = until drop ;
        : overrun ( n -- )  ticks + begin dup ticks = until drop ;
        : main
           3 overrun  next-frame  ticks  5 wait-frames  ticks swap - .  dropped-frames @ .
           93 until-line next-frame  frame-load .
           2 overrun  93 until-line next-frame  frame-load .  dropped-frames @ .
           callbacks @ .  vblanks @ begin dup vblanks @ <> until 1+ ticks = .
           -interrupts  ticks  3 0 do 10 until-line 9 until-line loop  ticks = .
           next-frame  scanline 223 > .  cr ;"#;
    assert_eq!(result(&sandbox!(), source), "started 5 0 50 250 2 8 -1 -1 -1");
}

#[test]
fn the_frame_count_stands_still_in_late_frames_and_counts_once_for_all_tasks() {
    let source = r#"
        require tasks.fs  require frame-count.fs
        256 task: idler
        : idle  begin next-frame again ;
        : overrun ( n -- )  ticks + begin dup ticks = until drop ;
        : main
           3 overrun  frame-count .  next-frame  frame-count .  2 overrun  next-frame  frame-count .
           ['] idle idler start-task  5 wait-frames  frame-count .  cr ;"#;
    assert_eq!(result(&sandbox!(), source), "0 1 2 7");
}

#[test]
fn the_crash_screen_shows_the_cause_the_registers_and_the_stacks() {
    let sandbox = sandbox!();
    let source = "
        code boom  $CAFE # d3 move.l  $BEEF # a2 movea.l  $ABCD # sp -) move.l  a2 ) tst.w  rts end-code
        : main  $11 $22 $33 boom 2drop drop ;";
    let line = "forthc run main.fs --frames 25 --power-on random --shot 25:a.png";
    let log = sandbox.write("main.fs", source).run(line).exits(1).stdout;
    let text = Screen::read(&sandbox, "a.png").text();
    assert_eq!(text[1], " Address error at 0000BEEF");
    let rows: Vec<Vec<_>> = text.iter().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!((&rows[7][2..], &rows[8][..2]), (&["a2", "0000BEEF"][..], &["d3", "0000CAFE"][..]));
    assert_eq!(rows[14][..2], ["Data", "<3>"]);
    assert_eq!(rows[15], ["00000033", "0000ABCD"]);
    assert_eq!([rows[16][0], rows[17][0]], ["00000022", "00000011"]);
    assert_eq!(log.split_whitespace().collect::<Vec<_>>(), rows.concat());
}

#[test]
fn every_kind_of_crash_is_named() {
    let sandbox = sandbox!();
    for (body, message) in [
        ("asm[ illegal ]asm", "Illegal instruction"),
        ("asm[ $A000 dc.w ]asm", "Illegal instruction"),
        ("asm[ 3 # trap ]asm", "Unexpected exception"),
        ("100 zero @ / .", "Division by zero"),
        ("-42 throw", "Uncaught throw -42"),
        ("abort", "Aborted"),
        (r#"true abort" out of cheese""#, "out of cheese"),
        (
            "begin 1 next-frame 1 1 1 1 zero @ 0 ?do drop loop 99 0 do i loop again",
            "Data stack overflow",
        ),
        ("begin zero @ 0= if drop then next-frame again", "Data stack underflow"),
        ("begin zero @ 0= if recurse then zero @ until", "Return stack overflow"),
        ("asm[ 36 sp d) sp lea  begin, again, ]asm", "Return stack underflow"),
    ] {
        crashes(
            &sandbox,
            &format!("variable zero  : main ( -- i*x ) ticks 99 > zero ! {body} ;"),
            message,
        );
    }
}

#[test]
fn a_cartridge_has_ram_for_no_module_that_it_does_not_require() {
    let sandbox = sandbox!();
    let free = |modules: &str| -> i32 {
        let source = format!("{modules} idata unused cdata constant free  : main free . cr ;");
        run(&sandbox, &source, "--frames 6").stdout.trim().parse().unwrap()
    };
    let (bare, pads) = (free(""), free("require pads.fs"));
    assert!(bare > 60_000, "{bare}");
    assert_eq!(bare - pads, 8);
}
