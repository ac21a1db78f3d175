//! Parsing, evaluating and assigning to expressions.

use super::*;
use crate::debugger::tests::console_running;
use crate::symbols::Symbols;
use forthdrive_core::observer::Processor;

const SYMBOLS: &str = "\
00000200 00000010 T value
00FF0000 00000004 D hi-score
00FF0004 00000002 D frame
00FF0006 D #lives
00FF0010 00000040 D enemies
";

fn parse(text: &str, processor: Processor) -> Result<Expression, String> {
    let symbols = Symbols::parse(SYMBOLS.as_bytes()).unwrap();
    Parser::new(text, &symbols, processor).whole_expression()
}

fn value(console: &Console, text: &str) -> Result<i32, String> {
    parse(text, Processor::M68000)?.evaluate(&EvalContext::of(console, 0)).map(u32::cast_signed)
}

fn console() -> Console {
    let mut console = console_running(&[0x60FE]);
    console.board.work_ram[..8].copy_from_slice(&[0, 0, 1, 0, 0xFF, 0xFE, 3, 4]);
    console.board.z80_ram[..2].copy_from_slice(&[0x34, 0x12]);
    console.m68000.registers[0] = 0x1234_8080;
    console
}

#[test]
fn expressions_have_these_values() {
    let console = console();
    for (text, expected) in [
        ("1+2*3 - -4", 11),
        ("$F0 >> 4 | %10000 ^ 0x1", 0x1F),
        ("7 % 4 == 3 && 6 & 2 == 2", 1),
        ("-1 < 0 || 1/0", 1),
        ("!5 + ~0", -1),
        ("hi-score-1", 255),
        ("&hi-score + 1", 0xFF_0001),
        ("enemies", 0xFF_0010),
        ("frame", 0xFFFE),
        ("frame.sw", -2),
        ("%frame", 0),
        ("(#lives.b)", 3),
        ("[#lives + 1]", 4),
        ("[$FFFF0004].l", -0x1_FCFC),
        ("[z80:0].w", 0x1234),
        ("D0.w", 0x8080),
        ("d0.sb", -128),
        ("pc", 0x200),
    ] {
        assert_eq!(value(&console, text), Ok(expected), "{text}");
    }
}

#[test]
fn mistakes_are_explained() {
    let console = console();
    for (text, cause) in [
        ("", "is missing"),
        ("(1", "`)` is missing"),
        ("1/0", "division by zero"),
        ("d0 = 1", "write `==`"),
        ("FF00 é", "no symbol `FF00`"),
        ("12AB", "no number"),
        ("$100000000", "no number"),
        ("hi-scroe", "did you mean `hi-score`"),
        ("[$C00000]", "no memory at $C00000"),
        ("value", "only in the condition"),
        (&"(".repeat(9999), "characters long"),
    ] {
        let error = value(&console, text).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn registers_and_memory_are_set() {
    let mut console = console();
    let mut set = |text, value: i32, processor| {
        parse(text, processor).unwrap().assign(&mut console, 0, value.cast_unsigned())
    };
    assert_eq!(set("d0.w", -2, Processor::M68000), Ok(()));
    assert_eq!(set("[cram:2].w", 0xEEE, Processor::M68000), Ok(()));
    assert_eq!(set("h", 0x12, Processor::Z80), Ok(()));
    assert_eq!(set("[$10].w", 0x5678, Processor::Z80), Ok(()));
    assert_eq!(set("frame", 65536, Processor::M68000), Err("65536 does not fit in 16 bits".into()));
    assert_eq!(set("[0]", 1, Processor::M68000), Err("there is no RAM at $000000".into()));
    assert_eq!(console.m68000.registers[0], 0x1234_FFFE);
    assert_eq!(console.board.vdp.cram()[1], 0xEEE);
    assert_eq!(console.board.z80.general[4], 0x12);
    assert_eq!(console.board.z80_ram[0x10..0x12], [0x78, 0x56]);
}
