//! What refresh costs the 68000, and when `STOP` wakes.

use super::*;
use crate::HostMessage;

/// The share of the 68000's time that refresh takes from `body`, in parts per thousand. `clocks` is
/// what the manual gives for it.
fn refresh_per_mille(body: &[u16], clocks: u64, from_ram: bool) -> u64 {
    const PASSES: u16 = 2000;
    const OVERHEAD_CLOCKS: u64 = 12 + 8 + 4;
    // Between the two timer commands: `MOVE.W #PASSES-1,D7`, the body, `DBRA D7`.
    let back = (-2 * (body.len() as i16 + 1)) as u16;
    let code =
        [&[0x30BC, 0x9F80, 0x3E3C, PASSES - 1], body, &[0x51CF, back, 0x30BC, 0x9F00]].concat();
    let mut program = Program::new();
    if from_ram {
        for (address, &word) in (0xFF_8000..).step_by(2).zip(code.iter().chain(&[BRA_TO_SELF])) {
            program.write(address, word);
        }
        program.words(&[0x4EF8, 0x8000]);
    }
    let messages = program.words(&code).run(4).take_host_messages();
    let [HostMessage::Timer { m68000_clocks }] = messages[..] else { panic!("{messages:?}") };
    let unstalled = u64::from(PASSES) * (clocks + 10) + OVERHEAD_CLOCKS;
    (m68000_clocks - unstalled) * 1000 / m68000_clocks
}

#[test]
fn refresh_takes_two_clocks_in_128_from_code_in_rom() {
    assert_eq!(refresh_per_mille(&[NOP; 3], 12, false), 2000 / 128);
}

#[test]
fn refresh_takes_three_clocks_in_about_118_from_code_in_ram() {
    assert_eq!(refresh_per_mille(&[NOP; 3], 12, true), 3000 / 118);
}

#[test]
fn code_in_rom_that_uses_ram_meets_both_refreshes() {
    // `MOVE.W D0,(A2)`
    assert!((30..40).contains(&refresh_per_mille(&[0x3480], 8, false)));
}

/// As notaz's testpico finds on consoles.
#[test]
fn a_delay_of_220_lines_by_the_manual_ends_on_line_223() {
    let mut program = Program::new();
    program.await_first_line().delay(220 / 10 * 488 + 8).log_byte(HV_COUNTER);
    assert_eq!(program.logged(4), [223]);
}

#[test]
fn stop_does_not_sleep_through_an_interrupt_that_is_already_there() {
    // Some of these delays have the interrupt arrive in the middle of the `STOP`.
    for nops in 0..40 {
        let mut program = Program::new();
        program.await_status(3, false).registers(&[0x8164]).words(&[0x46FC, 0x2000]);
        program.await_status(3, true).words(&vec![NOP; nops]);
        program.words(&[0x4E72, 0x2000]).log_byte(HV_COUNTER);
        assert_eq!(program.logged(3), [0xE0], "after {nops} NOPs");
    }
}
