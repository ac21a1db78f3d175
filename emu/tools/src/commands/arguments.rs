//! Parsers for the kinds of argument that several commands take.

use std::path::Path;

use super::{AnyShell, BreakpointTarget};
use crate::debugger::breakpoint::Trigger;
use crate::debugger::expression::{Expression, NameMode, Parser};
use crate::debugger::inspect::{CodeLocation, SourceLocation};
use crate::debugger::memory::{Address, MemoryRange};
use crate::symbols::processor_at;
use forthdrive_core::observer::Processor;

/// The first word of `text`, and the rest.
pub fn split_word(text: &str) -> (&str, &str) {
    let (first, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    (first, rest.trim_start())
}

/// `FILE`, which may be in double quotes.
pub fn file_name(text: &str) -> Result<&Path, String> {
    match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text) {
        "" => Err("the name of a file is missing".into()),
        name => Ok(Path::new(name)),
    }
}

/// `FILE:LINE`. The file must have a dot or a slash in its name, so that `z80:56` is an address.
pub fn file_and_line(text: &str) -> Option<(&str, u32)> {
    let (file, number) = text.rsplit_once(':')?;
    Some((file, number.parse().ok()?)).filter(|_| file.contains(['.', '/']))
}

/// The code address of the instruction at `address`, if one can start there.
pub fn code_at(address: Address) -> Result<u32, String> {
    let code = address.symbol_address().ok_or("no code runs in the VDP")?;
    match processor_at(code) {
        Processor::M68000 if code % 2 == 1 => {
            Err(format!("no instruction starts at the odd address {address}"))
        }
        _ => Ok(code),
    }
}

impl AnyShell<'_> {
    pub(super) fn parser<'a>(&'a self, text: &'a str) -> Parser<'a> {
        Parser::new(text, self.debugger.symbols(), self.debugger.processor)
    }

    pub(super) fn evaluate(&self, expression: &Expression) -> Result<u32, String> {
        let drained = expression.reads_vdp().then(|| self.debugger.drained_console());
        let console = drained.as_ref().unwrap_or(self.debugger.console());
        expression.evaluate(&self.debugger.context_of(console))
    }

    /// Evaluates the next expression of `parser`.
    pub(super) fn take_number(&self, parser: &mut Parser) -> Result<u32, String> {
        self.evaluate(&parser.expression(NameMode::Contents)?)
    }

    /// Evaluates `text`, all of which must be one expression.
    pub(super) fn number(&self, text: &str) -> Result<u32, String> {
        let mut parser = self.parser(text);
        let number = self.take_number(&mut parser)?;
        parser.finish().map(|()| number)
    }

    /// Like [`Self::number`], for an argument that may be left out.
    pub(super) fn optional_number(&self, text: &str) -> Result<Option<u32>, String> {
        (!text.is_empty()).then(|| self.number(text)).transpose()
    }

    /// An optional number from 1 to `max`.
    pub(super) fn count(&self, text: &str, max: u32) -> Result<Option<u32>, String> {
        match self.optional_number(text)? {
            Some(count) if !(1..=max).contains(&count) => {
                Err(format!("expected a number from 1 to {max}, not {}", count.cast_signed()))
            }
            count => Ok(count),
        }
    }

    /// Evaluates the `ADDRESS` that comes next in `parser`.
    pub(super) fn take_address(&self, parser: &mut Parser) -> Result<Address, String> {
        let (space, offset) = parser.address()?;
        Ok(Address::new(space, self.evaluate(&offset)?))
    }

    /// `ADDRESS [BYTES]`. The length defaults to a symbol's size, or else to `default_bytes`.
    pub(super) fn range(&self, text: &str, default_bytes: u32) -> Result<MemoryRange, String> {
        const MAX_BYTES: u32 = 1 << 24;
        let mut parser = self.parser(text);
        let start = self.take_address(&mut parser)?;
        let size = self.debugger.symbols().named(text).and_then(|symbol| symbol.size_bytes);
        let bytes = self.count(parser.rest(), MAX_BYTES)?.or(size).unwrap_or(default_bytes);
        Ok(MemoryRange { start, bytes: bytes.min(MAX_BYTES) })
    }

    /// `ADDRESS [BYTES]` for a watchpoint, which needs the [unaliased](Address::unaliased) address.
    pub(super) fn watched_range(&self, text: &str) -> Result<MemoryRange, String> {
        let range = self.range(text, 1)?;
        Ok(MemoryRange { start: range.start.unaliased(&self.debugger.console().board), ..range })
    }

    /// `PLACE = EXPRESSION`. Returns the place, and the text of the expression.
    pub(super) fn assignment<'a>(&'a self, text: &'a str) -> Result<(Expression, &'a str), String> {
        let mut parser = self.parser(text);
        let place = parser.expression(NameMode::Contents)?;
        if !parser.take("=") {
            return Err("expected `=` and a value".into());
        }
        let value = parser.rest();
        if let (Expression::Number(_), [variable]) = (&place, &parser.into_terms()[..]) {
            variable.check_size()?;
        }
        Ok((place, value))
    }

    /// `LOCATION`: a function, `FILE:LINE` or an address. Returns a trigger for it, and what it resolved to.
    pub(super) fn location(&self, text: &str) -> Result<(Trigger, BreakpointTarget), String> {
        let symbols = self.debugger.symbols();
        let (trigger, line) = match (Trigger::function(symbols, text), file_and_line(text)) {
            (Some(trigger), _) => (trigger, None),
            (None, Some((file, number))) => {
                let (trigger, line) = Trigger::line(symbols, file, number)?;
                (trigger, Some(line))
            }
            (None, None) => {
                let mut parser = self.parser(text);
                let address = self.take_address(&mut parser)?;
                parser.finish()?;
                (Trigger::instruction(code_at(address)?), None)
            }
        };
        let target = match (&Vec::from_iter(trigger.code_addresses())[..], line) {
            (&[(address, _)], _) => {
                BreakpointTarget::Instruction(CodeLocation::at(symbols, address))
            }
            (copies, Some(line)) => {
                BreakpointTarget::LineCopies(copies.len(), SourceLocation::of(symbols, line))
            }
            (copies, None) => BreakpointTarget::FunctionCopies(copies.len(), text.to_owned()),
        };
        Ok((trigger, target))
    }
}
