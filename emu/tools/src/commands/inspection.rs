//! Commands that inspect and edit registers, memory and code.

use super::arguments::{code_at, file_and_line};
use super::{AnyShell, Command, CommandResult, DisplayedValue, Reply};
use crate::choices::look_up;
use crate::debugger::expression::Expression;
use crate::debugger::inspect::Value;
use crate::symbols::SourceLine;
use forthdrive_core::observer::Processor;

const MAX_BACKTRACE_FRAMES: usize = 100;
const DEFAULT_MEMORY_BYTES: u32 = 64;

pub const COMMANDS: &[Command] = &[
    Command {
        names: &["where", "w"],
        arguments: "",
        help: "the frame, the beam, the source line and the next instruction",
        run: |shell, _| position(shell),
    },
    Command {
        names: &["cpu"],
        arguments: "68000|z80",
        help: "choose the processor that steps and commands are about",
        run: |shell, name| {
            let processors = [("68000", Processor::M68000), ("z80", Processor::Z80)];
            shell.debugger.processor = look_up("processor", name, &processors)?;
            position(shell)
        },
    },
    Command {
        names: &["registers", "r"],
        arguments: "",
        help: "its registers",
        run: |shell, _| Ok(Reply::Registers(shell.debugger.registers())),
    },
    Command {
        names: &["backtrace", "bt"],
        arguments: "",
        help: "the calls and interrupts that it is in",
        run: |shell, _| Ok(Reply::Backtrace(shell.debugger.backtrace(MAX_BACKTRACE_FRAMES))),
    },
    Command {
        names: &["disassemble", "d"],
        arguments: "[ADDRESS [COUNT]]",
        help: "instructions, with symbols and source",
        run: disassemble,
    },
    Command { names: &["list", "l"], arguments: "[LOCATION]", help: "source lines", run: list },
    Command {
        names: &["print", "p"],
        arguments: "EXPRESSION",
        help: "a value, such as score, d0.w or [vram:$C000].w\n\
               Numbers: 12, $0C, 0x0C, %1100. Registers: d0, a7, sp, pc, sr; under `cpu z80`, a, hl, ix...\n\
               A variable of 1, 2 or 4 bytes stands for its value, and &name or any other symbol for its address.\n\
               [ADDRESS] is the byte there. An ADDRESS may begin with z80:, vram:, cram: or vsram:, and in it\n\
               every name is an address. Add .b .w .l for a size, or .sb .sw for a signed one.\n\
               frame, line and pixel say where the beam is; write %frame if a variable has that name.\n\
               Operators, tightest first: - ~ !   * / %   + -   << >>   &   ^   |   == != < <= > >=   &&   ||",
        run: print,
    },
    Command {
        names: &["display"],
        arguments: "[EXPRESSION]",
        help: "print this after every move; with none, print nothing any more",
        run: display,
    },
    Command {
        names: &["set"],
        arguments: "PLACE = EXPRESSION",
        help: "change a register, a variable or memory\n\
               Examples: set lives = 9, set d0.w = -1, set [cram:2].w = $0EE, set pc = main\n\
               The change is part of history. Whatever had been run beyond it is forgotten.",
        run: set,
    },
    Command {
        names: &["memory", "x"],
        arguments: "ADDRESS [BYTES]",
        help: "bytes of any memory, such as enemies, sp or vram:$C000",
        run: |shell, text| {
            Ok(Reply::Memory(shell.debugger.memory_dump(shell.range(text, DEFAULT_MEMORY_BYTES)?)))
        },
    },
    Command {
        names: &["variables", "v"],
        arguments: "[TEXT]",
        help: "the variables whose names hold TEXT, with their values",
        run: variables,
    },
    Command {
        names: &["symbols"],
        arguments: "[TEXT]",
        help: "the symbols whose names hold TEXT",
        run: symbols,
    },
    Command {
        names: &["stacks", ".s"],
        arguments: "",
        help: "Forth's data stack and return stack",
        run: |shell, _| Ok(Reply::ForthStacks(shell.debugger.forth_stacks()?)),
    },
    Command {
        names: &["vdp"],
        arguments: "",
        help: "the VDP's registers, decoded",
        run: |shell, _| Ok(Reply::Vdp(shell.debugger.vdp_state())),
    },
    Command {
        names: &["sound"],
        arguments: "",
        help: "the YM2612's and the PSG's registers, decoded",
        run: |shell, _| Ok(Reply::Sound(Box::new(shell.debugger.sound_state()))),
    },
    Command {
        names: &["history"],
        arguments: "",
        help: "how far back history goes, and the memory that it takes",
        run: |shell, _| Ok(Reply::History(shell.debugger.history_usage())),
    },
];

fn position(shell: &AnyShell) -> CommandResult {
    Ok(Reply::Position(Box::new(shell.debugger.position(&shell.host))))
}

fn disassemble(shell: &mut AnyShell, text: &str) -> CommandResult {
    const DEFAULT_COUNT: u32 = 12;
    const MAX_COUNT: u32 = 100_000;
    let mut parser = shell.parser(if text.is_empty() { "%pc" } else { text });
    let start = shell.take_address(&mut parser)?;
    let count = shell.count(parser.rest(), MAX_COUNT)?.unwrap_or(DEFAULT_COUNT);
    Ok(Reply::Disassembly(shell.debugger.disassemble(&shell.host, code_at(start)?, count)))
}

fn list(shell: &mut AnyShell, text: &str) -> CommandResult {
    const CONTEXT_LINES: u32 = 5;
    let lines = &shell.debugger.symbols().lines;
    let middle = match file_and_line(text) {
        _ if text.is_empty() => shell
            .debugger
            .current_line()
            .ok_or("no source line is known here; try `disassemble`")?,
        Some((file, number)) => SourceLine { file: lines.find_file(file.as_ref())?, number },
        None => {
            let (trigger, _) = shell.location(text)?;
            let line = trigger.code_addresses().find_map(|(address, inline_depth)| {
                lines.scopes_at(address).iter().rev().take(inline_depth.0).next_back()?.line
            });
            line.ok_or_else(|| format!("no source line is known for {text}"))?
        }
    };
    let listing = shell.debugger.listing(&shell.host, middle, CONTEXT_LINES);
    let not_found = || format!("{}: cannot find this source file", lines.path(middle).display());
    Ok(Reply::Listing(listing.ok_or_else(not_found)?))
}

fn print(shell: &mut AnyShell, text: &str) -> CommandResult {
    Ok(Reply::Value(Value::new(shell.number(text)?, shell.debugger.symbols())))
}

fn display(shell: &mut AnyShell, text: &str) -> CommandResult {
    if text.is_empty() {
        shell.displays.clear();
        return Ok(Reply::Done);
    }
    let expression = shell.parser(text).whole_expression()?;
    shell.displays.push((text.to_owned(), expression));
    Ok(Reply::Displays(shell.displayed_values()))
}

impl AnyShell<'_> {
    /// Evaluates the expressions of `display`.
    pub(super) fn displayed_values(&self) -> Vec<DisplayedValue> {
        let evaluate = |(text, expression): &(String, Expression)| {
            let bits = self.evaluate(expression);
            let value = bits.map(|bits| Value::new(bits, self.debugger.symbols()));
            DisplayedValue { expression: text.clone(), value }
        };
        self.displays.iter().map(evaluate).collect()
    }
}

fn set(shell: &mut AnyShell, text: &str) -> CommandResult {
    let (place, value) = shell.assignment(text)?;
    let (value, frame) = (shell.number(value)?, shell.debugger.frames_begun());
    shell.debugger.edit(|console| place.assign(console, frame, value))?;
    Ok(Reply::Done)
}

fn variables(shell: &mut AnyShell, part: &str) -> CommandResult {
    match shell.debugger.variables(part) {
        found if !found.is_empty() => Ok(Reply::Variables(found)),
        _ if shell.debugger.symbols().is_empty() => Err("the cartridge has no symbols".into()),
        _ => Err(format!("no variable has `{}` in its name", part.to_lowercase()).into()),
    }
}

fn symbols(shell: &mut AnyShell, part: &str) -> CommandResult {
    let found = Vec::from_iter(shell.debugger.find_symbols(part).cloned());
    if found.is_empty() { Err("there is no such symbol".into()) } else { Ok(Reply::Symbols(found)) }
}
