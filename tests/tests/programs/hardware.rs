//! Cartridge boards that a header describes badly or not at all, pads at power-on, and the FM chip.

use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;

/// Logs the byte at `$200001`, and stores one more than that. Blank SRAM holds 255.
const COUNTS_IN_SRAM: &str = "variable cell-at  $200001 cell-at !
: main  cell-at @ c@ dup . cr  1+ cell-at @ c! ;";

/// Logs the word at `$3E0000`, and replaces it with one more.
const COUNTS_IN_FLASH: &str = "variable chip
: command ( c offset -- ) chip @ + c! ;
: unlock ( -- ) $AA $AAB command  $55 $555 command ;
: main  $3E0000 chip !  chip @ h@ dup . cr
   unlock $80 $AAB command  unlock $30 1 command
   unlock $A0 $AAB command  1+ chip @ h! ;";

/// A sandbox with `cart.bin`, which has this size and this save field in its header.
fn with_cartridge(source: &str, size_bytes: usize, save_field: &[u8]) -> Sandbox {
    let sandbox = sandbox!();
    sandbox.write("cart.fs", source).run("forthc build cart.fs").exits(0);
    let mut image = sandbox.read("cart.bin");
    image.resize(size_bytes, 0xFF);
    image[0x1B0..][..save_field.len()].copy_from_slice(save_field);
    sandbox.write("cart.bin", image);
    sandbox
}

/// The number that the cartridge logs in each of three runs with one battery file.
fn three_runs(sandbox: &Sandbox, options: &str) -> [String; 3] {
    let run = format!("emu run cart.bin --frames 5 --sram cart.srm {options}");
    [(); 3].map(|()| sandbox.run(&run).exits(0).stdout.split_whitespace().last().unwrap().into())
}

#[test]
fn sram_that_the_header_leaves_out_is_kept_and_reported() {
    let sandbox = with_cartridge(COUNTS_IN_SRAM, 2 << 20, b"");
    // The first read comes before any write, and finds the mirror of the ROM.
    let first = sandbox.read("cart.bin")[1];
    let counts = [0, 1, 2].map(|runs| first.wrapping_add(runs).to_string());
    assert_eq!(three_runs(&sandbox, ""), counts);
    assert_eq!(sandbox.read("cart.srm").len(), 32 << 10);
    sandbox.run("emu run cart.bin --frames 5 --strict").exits(1).says("hazard[sram-undeclared]");
    sandbox.run("emu run cart.bin --frames 5 --strict --board sram").exits(0);
    sandbox.run("emu run cart.bin --frames 5 --strict --board none").exits(1).says("[rom-write]");
}

#[test]
fn a_stray_write_is_no_save() {
    let source = "variable wild  $200000 wild !  : main  7 wild @ ! ;";
    let sandbox = with_cartridge(source, 1 << 20, b"");
    sandbox
        .run("emu run cart.bin --frames 5 --sram cart.srm --strict")
        .exits(1)
        .says("[rom-write]");
    assert!(!sandbox.path("cart.srm").exists());
}

#[test]
fn undeclared_sram_never_replaces_another_file() {
    let sandbox = with_cartridge(COUNTS_IN_SRAM, 1 << 20, b"");
    let other = vec![7; 100_001];
    sandbox.write("cart.srm", &other);
    sandbox.run("emu run cart.bin --frames 5 --sram cart.srm").exits(0).says("left alone");
    assert!(sandbox.read("cart.srm") == other);
}

#[test]
fn sram_over_rom_works_without_a_switch() {
    let sandbox = with_cartridge(COUNTS_IN_SRAM, 4 << 20, b"RA\xF8\x20\0\x20\0\x01\0\x20\xFF\xFF");
    assert_eq!(three_runs(&sandbox, "--strict"), ["255", "0", "1"]);
    let switched = "emu run cart.bin --frames 5 --strict --board sram:switched";
    sandbox.run(switched).exits(1).says("hazard[rom-write]");
}

#[test]
fn flash_saves_are_the_battery_memory() {
    let sandbox = with_cartridge(COUNTS_IN_FLASH, 1 << 20, b"FL\0\x20\0\x3E\0\0\0\x3F\xFF\xFF");
    let info = sandbox.run("emu info cart.bin").exits(0);
    info.prints("131072 bytes of flash at $3E0000-$3FFFFF").prints("flash:3E0000-3FFFFF,no-mapper");
    assert_eq!(three_runs(&sandbox, "--strict --deny read-past-rom"), ["65535", "0", "1"]);
    assert_eq!(sandbox.read("cart.srm")[..4], [0, 2, 0xFF, 0xFF]);

    let undeclared = with_cartridge(COUNTS_IN_FLASH, 1 << 20, b"");
    assert_eq!(three_runs(&undeclared, "--strict --board flash"), ["65535", "0", "1"]);
}

#[test]
fn a_chosen_board_is_kept_by_movies_states_and_tests() {
    let sandbox = with_cartridge(COUNTS_IN_SRAM, 3 << 20, b"");
    let run = "emu run cart.bin --frames 5 --strict";
    let board = "--board sram:200001-2001FF:fixed";
    sandbox.write("cart.srm", [41; 256]);
    let first = format!("{run} {board} --sram cart.srm --record a.movie --save-state 1:a.state");
    sandbox.run(&first).exits(0).prints("41");
    assert!(sandbox.text("a.movie").contains("board sram:200001-2001FF:odd:fixed\n"));
    sandbox.run(&format!("{run} --input a.movie")).exits(0).prints("41");
    sandbox.run(&format!("{run} --input a.movie --sram cart.srm")).exits(0).prints("42");
    sandbox.run(&format!("{run} --load-state a.state --sram cart.srm")).exits(0).prints("41");
    sandbox.run(&format!("{run} --load-state a.state --board none")).exits(2).says("board");

    let test = "cart = 'cart.bin'\nuntil = 5\nstrict = true\n";
    sandbox.write("a.test.toml", test).run("emu test a.test.toml").exits(1);
    sandbox.write("a.test.toml", format!("{test}board = 'sram:fixed'"));
    sandbox.run("emu test a.test.toml").exits(0);
    sandbox.run(&format!("{run} --board sarm")).exits(2).says("sram");
}

#[test]
fn a_pad_with_mode_held_at_power_on_has_three_buttons() {
    let sandbox = sandbox!();
    let source = "require pads.fs
        : main  5 0 do next-frame loop  1 six-buttons? . 2 six-buttons? . cr ;";
    sandbox.write("cart.fs", source).run("forthc build cart.fs").exits(0);
    for (movie, answers) in
        [("1 mode\n2", "0 -1"), ("1 p2 mode\n2 p2\n3 reset", "-1 0"), ("2 mode\n3 reset", "-1 -1")]
    {
        sandbox.write("a.movie", movie);
        sandbox.run("emu run cart.bin --frames 15 --input a.movie").exits(0).prints(answers);
    }
}

/// Starts timer A, and then logs its flag as the FM chip's third port gives it, in frame after frame.
const READS_THIRD_PORT: &str = "variable fm
: fm! ( c register -- ) fm @ c!  fm @ 1+ c! ;
: main  $A04000 fm !  $100 $A11100 h!  $100 $A11200 h!  next-frame  5 $27 fm!
   begin  3 0 do next-frame loop  .\" flag \" fm @ 2 + c@ 1 and . cr  again ;";

#[test]
fn the_fm_chip_is_chosen_by_option_movie_or_test_and_kept_in_states() {
    let sandbox = sandbox!();
    sandbox.write("cart.fs", READS_THIRD_PORT).run("forthc build cart.fs").exits(0);
    let run = |options: &str| sandbox.run(&format!("emu run cart.bin --frames 20 {options}"));
    run("").exits(0).prints("flag 0");
    run("--fm-chip ym3438 --record a.movie --save-state 10:a.state").exits(0).prints("flag 1");
    run("--input a.movie").exits(0).prints("flag 1");
    run("--input a.movie --fm-chip ym2612").exits(0).prints("flag 0");
    run("--load-state a.state").exits(0).prints("flag 1");
    run("--load-state a.state --fm-chip ym2612").exits(2).says("FM chip");
    run("--fm-chip ym3483").exits(2).says("ym3438");

    // Only the YM3438 runs the program in the way that the test then expects.
    let source = READS_THIRD_PORT.replace("1 and . cr", "1 and 1+ seen !");
    sandbox
        .write("cart.fs", format!("variable seen {source}"))
        .run("forthc build cart.fs")
        .exits(0);
    let test = "cart = 'cart.bin'\n[[ram]]\nframe = 20\nat = 'seen'\nequals = 2\n";
    sandbox.write("a.test.toml", test).run("emu test a.test.toml").exits(1);
    sandbox.write("a.test.toml", format!("fm-chip = 'ym3438'\n{test}"));
    sandbox.run("emu test a.test.toml").exits(0);
}
