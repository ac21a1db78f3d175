//! The expression parser, which works by precedence climbing.
//!
//! A Forth name may hold any punctuation, so there is no separate lexer. Where an operand is due,
//! the longest text that is a symbol is taken as one: `hi-score-1` is `hi-score` minus one.

use super::{Expression, Operator, PseudoVariable};
use crate::debugger::memory::{AddressSpace, SPACES};
use crate::debugger::register::Register;
use crate::symbols::{RAM_START, Symbol, SymbolKind, Symbols, parse_number, processor_at};
use forthdrive_core::observer::Processor;

/// This limit also bounds the depth of recursion in parsing and evaluation.
const MAX_EXPRESSION_BYTES: usize = 500;

/// The binary operators, each with its precedence, which is as in Rust. `<<` and `<=` come before
/// `<`, because the first match is taken.
const OPERATORS: [(&str, u8, Operator); 16] = [
    ("==", 3, |a, b| Some((a == b).into())),
    ("!=", 3, |a, b| Some((a != b).into())),
    ("<=", 3, |a, b| Some((a <= b).into())),
    (">=", 3, |a, b| Some((a >= b).into())),
    ("<<", 7, |a, b| Some(a.unbounded_shl(b.cast_unsigned()))),
    (">>", 7, |a, b| Some(a.cast_unsigned().unbounded_shr(b.cast_unsigned()).cast_signed())),
    ("<", 3, |a, b| Some((a < b).into())),
    (">", 3, |a, b| Some((a > b).into())),
    ("|", 4, |a, b| Some(a | b)),
    ("^", 5, |a, b| Some(a ^ b)),
    ("&", 6, |a, b| Some(a & b)),
    ("+", 8, |a, b| Some(a.wrapping_add(b))),
    ("-", 8, |a, b| Some(a.wrapping_sub(b))),
    ("*", 9, |a, b| Some(a.wrapping_mul(b))),
    ("/", 9, |a, b| (b != 0).then(|| a.wrapping_div(b))),
    ("%", 9, |a, b| (b != 0).then(|| a.wrapping_rem(b))),
];

/// The unary operators, as binary operators that ignore their first operand.
const PREFIXES: [(&str, Operator); 3] = [
    ("-", |_, value| Some(value.wrapping_neg())),
    ("~", |_, value| Some(!value)),
    ("!", |_, value| Some((value == 0).into())),
];

/// The size suffixes, each with its bytes and whether it extends the sign.
const SIZES: [(&str, u32, bool); 5] =
    [(".b", 1, false), (".w", 2, false), (".l", 4, false), (".sb", 1, true), (".sw", 2, true)];

const PSEUDO_VARIABLES: [(&str, PseudoVariable); 5] = [
    ("frame", PseudoVariable::Frame),
    ("line", PseudoVariable::Line),
    ("pixel", PseudoVariable::Pixel),
    ("value", PseudoVariable::Value),
    ("address", PseudoVariable::Address),
];

/// What the name of a variable stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameMode {
    Contents,
    Addresses,
}

/// A variable, a register or a read of memory that an expression names.
#[derive(Clone, Debug)]
pub struct Term {
    /// As the user wrote it.
    pub text: String,
    pub expression: Expression,
}

impl Term {
    /// Fails for a variable whose size the symbols do not give, and which so stands for its address.
    pub fn check_size(&self) -> Result<(), String> {
        let name = &self.text;
        match self.expression {
            Expression::Number(_) => Err(format!(
                "the symbols do not give the size of `{name}`; write `{name}.b`, `{name}.w` or \
                 `{name}.l`, or `&{name}` for its address"
            )),
            _ => Ok(()),
        }
    }
}

/// Consumes expressions and addresses, one after another, from a command's arguments.
pub struct Parser<'a> {
    rest: &'a str,
    symbols: &'a Symbols,
    processor: Processor,
    terms: Vec<Term>,
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '\''
}

impl<'a> Parser<'a> {
    /// `processor` is the one whose registers and address space are meant by default.
    pub fn new(text: &'a str, symbols: &'a Symbols, processor: Processor) -> Self {
        Self { rest: text, symbols, processor, terms: Vec::new() }
    }

    /// The distinct terms of all that has been consumed, in order.
    pub fn into_terms(self) -> Vec<Term> {
        self.terms
    }

    /// The text that has not been consumed.
    pub fn rest(&self) -> &'a str {
        self.rest.trim()
    }

    /// Fails unless all the text has been consumed.
    pub fn finish(&self) -> Result<(), String> {
        match self.rest() {
            "" => Ok(()),
            rest if rest.starts_with('=') => Err("to compare, write `==`".into()),
            rest => Err(format!("did not expect `{rest}`")),
        }
    }

    /// Consumes `token` if it comes next, and returns whether it did.
    pub fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    /// Parses an address, which may have a prefix such as `vram:`. Without one, it is in the space
    /// of the symbol that it begins with, or else of the parser's processor.
    pub fn address(&mut self) -> Result<(AddressSpace, Expression), String> {
        let named = SPACES.iter().find(|(name, _)| self.take(&format!("{name}:")));
        let symbol = self.symbol_operand(NameMode::Addresses);
        let owner = symbol.map_or(self.processor, |(_, symbol)| processor_at(symbol.address));
        let space = named.map_or(AddressSpace::Bus(owner), |&(_, space)| space);
        Ok((space, self.expression(NameMode::Addresses)?))
    }

    pub fn expression(&mut self, names: NameMode) -> Result<Expression, String> {
        if self.rest.len() > MAX_EXPRESSION_BYTES {
            return Err(format!("an expression may be {MAX_EXPRESSION_BYTES} characters long"));
        }
        self.binary_expression(0, names)
    }

    /// Parses all of the text as one expression, in which a variable stands for its contents.
    pub fn whole_expression(mut self) -> Result<Expression, String> {
        let expression = self.expression(NameMode::Contents)?;
        self.finish().map(|()| expression)
    }

    /// Parses operands joined by operators whose precedence is above `min_precedence`.
    fn binary_expression(
        &mut self,
        min_precedence: u8,
        names: NameMode,
    ) -> Result<Expression, String> {
        let mut left = self.operand(names)?;
        loop {
            let ahead = self.rest();
            let logical =
                [("||", 1), ("&&", 2)].map(|(token, precedence)| (token, precedence, None));
            let others =
                OPERATORS.map(|(token, precedence, operator)| (token, precedence, Some(operator)));
            let next =
                logical.into_iter().chain(others).find(|(token, ..)| ahead.starts_with(token));
            let Some((token, precedence, operator)) =
                next.filter(|&(_, precedence, _)| precedence > min_precedence)
            else {
                return Ok(left);
            };
            self.take(token);
            let operands = Box::new([left, self.binary_expression(precedence, names)?]);
            left = match operator {
                Some(operator) => Expression::Binary(operator, operands),
                None => Expression::Logical { decisive: token == "||", operands },
            };
        }
    }

    fn operand(&mut self, names: NameMode) -> Result<Expression, String> {
        self.rest = self.rest.trim_start();
        let (start, symbol) = (self.rest, self.symbol_operand(names));
        let expression = self.parse_operand(names)?;
        let text = &start[..start.len() - self.rest.len()];
        let is_term = match (&expression, symbol) {
            (Expression::Number(RAM_START..), Some((_, symbol))) => symbol.size_bytes.is_none(),
            (Expression::Binary(..) | Expression::Logical { .. }, _) => false,
            _ => !expression.is_constant() && (symbol.is_some() || !text.starts_with('(')),
        };
        let is_new = self.terms.iter().all(|term| term.text != text);
        if is_term && is_new && names == NameMode::Contents {
            self.terms.push(Term { text: text.to_owned(), expression: expression.clone() });
        }
        Ok(expression)
    }

    fn parse_operand(&mut self, names: NameMode) -> Result<Expression, String> {
        if let Some((length, symbol)) = self.symbol_operand(names) {
            self.rest = &self.rest[length..];
            return Ok(self.variable(symbol, names));
        }
        let value = if let Some((length, value)) = self.built_in_ahead() {
            self.rest = &self.rest[length..];
            value
        } else if self.take("(") {
            let inner = self.binary_expression(0, names)?;
            self.close(")")?;
            inner
        } else if self.take("[") {
            let (space, address) = self.address()?;
            self.close("]")?;
            return Ok(self.contents(space, address, 1));
        } else if self.take("&") {
            return self.operand(NameMode::Addresses);
        } else if let Some(&(_, operator)) = PREFIXES.iter().find(|(token, _)| self.take(token)) {
            return Ok(Expression::Binary(
                operator,
                Box::new([Expression::Number(0), self.operand(names)?]),
            ));
        } else {
            return Err(self.missing_operand_error());
        };
        Ok(match self.size() {
            Some((bytes, is_signed)) => {
                Expression::Narrow { value: value.into(), bytes, is_signed }
            }
            None => value,
        })
    }

    fn variable(&mut self, symbol: &Symbol, names: NameMode) -> Expression {
        let (space, address) =
            (AddressSpace::Bus(processor_at(symbol.address)), Expression::Number(symbol.address));
        let size = symbol.number_bytes().filter(|_| names == NameMode::Contents);
        if size.is_none() && !self.rest.starts_with('.') {
            return address;
        }
        self.contents(space, address, size.unwrap_or(1))
    }

    /// A read of memory at `address`, whose size is the suffix that comes next or else
    /// `default_bytes`.
    fn contents(
        &mut self,
        space: AddressSpace,
        address: Expression,
        default_bytes: u32,
    ) -> Expression {
        let (bytes, is_signed) = self.size().unwrap_or((default_bytes, false));
        let memory = Expression::Memory { space, address: address.into(), bytes };
        if is_signed {
            Expression::Narrow { value: memory.into(), bytes, is_signed }
        } else {
            memory
        }
    }

    fn size(&mut self) -> Option<(u32, bool)> {
        SIZES.iter().find_map(|&(ending, bytes, is_signed)| {
            self.rest = self
                .rest
                .strip_prefix(ending)
                .filter(|rest| !rest.starts_with(is_name_character))?;
            Some((bytes, is_signed))
        })
    }

    fn close(&mut self, bracket: &str) -> Result<(), String> {
        self.take(bracket).then_some(()).ok_or_else(|| format!("a `{bracket}` is missing"))
    }

    fn word_ahead(&self) -> &'a str {
        self.rest.split_whitespace().next().unwrap_or_default()
    }

    /// The symbol that the next operand is, if it is one, with its length in the text.
    ///
    /// A variable called `frame` hides the pseudo-variable, which can still be written `%frame`. A
    /// function called `value` hides that pseudo-variable only where an address is expected.
    fn symbol_operand(&self, names: NameMode) -> Option<(usize, &'a Symbol)> {
        let (length, symbol) = self.symbol_ahead()?;
        let wins = match self.built_in_ahead() {
            Some((other, _)) if other != length => length > other,
            Some((_, Expression::PseudoVariable(_))) if names == NameMode::Addresses => true,
            Some(_) => symbol.kind == SymbolKind::Data,
            None => true,
        };
        wins.then_some((length, symbol))
    }

    /// The longest symbol that comes next, with its length. A name without a letter, such as
    /// Forth's `+`, does not count, because it would hide an operator.
    fn symbol_ahead(&self) -> Option<(usize, &'a Symbol)> {
        let word = self.word_ahead();
        let ends = (1..=word.len().min(MAX_EXPRESSION_BYTES)).rev();
        let splits = ends.filter_map(|end| word.split_at_checked(end));
        splits
            .filter(|(name, rest)| {
                name.contains(char::is_alphabetic) && !rest.starts_with(is_name_character)
            })
            .find_map(|(name, _)| Some((name.len(), self.symbols.named(name)?)))
    }

    /// The number, register or pseudo-variable that comes next, with its length.
    fn built_in_ahead(&self) -> Option<(usize, Expression)> {
        let word = self.word_ahead();
        let first = usize::from(word.starts_with(['$', '%']));
        let length = word[first..]
            .find(|character| !is_name_character(character))
            .map_or(word.len(), |end| first + end);
        let (word, name) = (&word[..length], word[..length].trim_start_matches('%'));
        let variable = PSEUDO_VARIABLES.iter().find(|&&(known, _)| known == name);
        let found = (parse_number(word).map(Expression::Number))
            .or(Register::named(name, self.processor).map(Expression::Register))
            .or(variable.map(|&(_, variable)| Expression::PseudoVariable(variable)));
        Some((length, found?))
    }

    fn missing_operand_error(&self) -> String {
        let word = self.word_ahead().trim_end_matches([')', ']']);
        if word.is_empty() {
            "a number or a name is missing".into()
        } else if word.starts_with('$') || word.starts_with(|first: char| first.is_ascii_digit()) {
            format!("`{word}` is no number of 32 bits; hexadecimal is written `$FF` or `0xFF`")
        } else {
            self.symbols.not_found(word)
        }
    }
}
