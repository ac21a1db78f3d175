//! The expressions of `print`, `set` and conditions. Values are 32 bits, and compare as signed.

mod parse;
#[cfg(test)]
mod tests;

pub use self::parse::{NameMode, Parser, Term};
use super::breakpoint::WatchedAccess;
use super::memory::{Address, AddressSpace};
use super::register::Register;
use forthdrive_core::Console;
use forthdrive_core::board::Board;
use forthdrive_core::m68000::M68000;
use forthdrive_core::z80::Z80;

/// A binary operator. It returns `None` for a division by zero.
type Operator = fn(i32, i32) -> Option<i32>;

/// A parsed expression. Symbols have been resolved to addresses.
#[derive(Clone, Debug)]
pub enum Expression {
    Number(u32),
    Register(Register),
    PseudoVariable(PseudoVariable),
    Memory {
        space: AddressSpace,
        address: Box<Self>,
        bytes: u32,
    },
    /// The low bytes of a value.
    Narrow {
        value: Box<Self>,
        bytes: u32,
        is_signed: bool,
    },
    Binary(Operator, Box<[Self; 2]>),
    /// `&&` or `||`. If the first operand's truth equals `decisive`, the second is not evaluated.
    Logical {
        decisive: bool,
        operands: Box<[Self; 2]>,
    },
}

/// A built-in name for a value that is in neither a register nor memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PseudoVariable {
    Frame,
    Line,
    Pixel,
    /// The data of the access that triggered a watchpoint, or of a caught VDP register write.
    Value,
    /// The address of the access that triggered a watchpoint.
    Address,
}

/// The state against which an expression is evaluated.
#[derive(Clone, Copy)]
pub struct EvalContext<'a> {
    /// `None` during a step of the Z80, when the 68000 may be in the middle of an instruction.
    pub m68000: Option<&'a M68000>,
    pub z80: &'a Z80,
    pub board: &'a Board,
    pub frame: u64,
    pub value: Option<u32>,
    pub address: Option<u32>,
}

impl<'a> EvalContext<'a> {
    /// `frame` is the present one, by the session's clock.
    pub fn of(console: &'a Console, frame: u64) -> Self {
        let board = &console.board;
        Self { m68000: Some(&console.m68000), ..Self::of_z80(&board.z80, board, frame) }
    }

    pub fn of_z80(z80: &'a Z80, board: &'a Board, frame: u64) -> Self {
        Self { m68000: None, z80, board, frame, value: None, address: None }
    }

    pub(super) fn with_access(self, touch: &WatchedAccess) -> Self {
        Self { value: touch.value, address: Some(touch.range.start.offset), ..self }
    }
}

impl Expression {
    pub fn evaluate(&self, context: &EvalContext) -> Result<u32, String> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Register(register) => (register.read(context.m68000, context.z80))
                .ok_or_else(|| "the 68000's registers cannot be read in a step of the Z80".into()),
            Self::PseudoVariable(variable) => variable.read(context).ok_or_else(|| {
                "`value` and `address` are known only in the condition of a watchpoint".into()
            }),
            Self::Memory { space, address, bytes } => {
                Address::new(*space, address.evaluate(context)?).read(context.board, *bytes)
            }
            Self::Narrow { value, bytes, is_signed } => {
                let unused_bits = 32 - 8 * bytes;
                let shifted = value.evaluate(context)? << unused_bits;
                Ok(match is_signed {
                    true => (shifted.cast_signed() >> unused_bits).cast_unsigned(),
                    false => shifted >> unused_bits,
                })
            }
            Self::Binary(operator, operands) => {
                let (left, right) =
                    (operands[0].evaluate(context)?, operands[1].evaluate(context)?);
                let result = operator(left.cast_signed(), right.cast_signed());
                result.map(i32::cast_unsigned).ok_or_else(|| "a division by zero".into())
            }
            Self::Logical { decisive, operands } => {
                let is_true =
                    |index: usize| operands[index].evaluate(context).map(|value| value != 0);
                Ok(u32::from(if is_true(0)? == *decisive { *decisive } else { is_true(1)? }))
            }
        }
    }

    /// Whether `test` holds for this expression or for any part of it.
    fn contains(&self, test: fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Number(_) | Self::Register(_) | Self::PseudoVariable(_) => false,
                Self::Memory { address: part, .. } | Self::Narrow { value: part, .. } => {
                    part.contains(test)
                }
                Self::Binary(_, operands) | Self::Logical { operands, .. } => {
                    operands.iter().any(|operand| operand.contains(test))
                }
            }
    }

    /// Whether its value is the same at every moment.
    pub fn is_constant(&self) -> bool {
        !self.contains(|part| {
            matches!(part, Self::Register(_) | Self::PseudoVariable(_) | Self::Memory { .. })
        })
    }

    /// Whether it reads one of the VDP's memories.
    pub fn reads_vdp(&self) -> bool {
        self.contains(|part| matches!(part, Self::Memory { space: AddressSpace::Vdp(_), .. }))
    }

    /// Stores `value` in the register or the memory that this expression names, during `frame`.
    pub fn assign(&self, console: &mut Console, frame: u64, value: u32) -> Result<(), String> {
        match self {
            Self::Register(register) => register.write(console, value),
            Self::Memory { space, address, bytes } => {
                let address =
                    Address::new(*space, address.evaluate(&EvalContext::of(console, frame))?);
                address.write(&mut console.board, *bytes, checked_to_fit(value, *bytes)?)
            }
            Self::Narrow { value: whole, bytes, .. } => {
                let mask = u32::MAX >> (32 - 8 * bytes);
                let kept = whole.evaluate(&EvalContext::of(console, frame))? & !mask;
                whole.assign(console, frame, kept | checked_to_fit(value, *bytes)? & mask)
            }
            _ => {
                Err("only a register, a variable or memory, such as `[$FF0000].w`, can be set"
                    .into())
            }
        }
    }
}

/// Returns `value` if it fits in `bytes` as a signed or as an unsigned number.
fn checked_to_fit(value: u32, bytes: u32) -> Result<u32, String> {
    let (signed, values) = (value.cast_signed(), 1i64 << (8 * bytes));
    let fits = (-values / 2..values).contains(&signed.into());
    fits.then_some(value).ok_or_else(|| format!("{signed} does not fit in {} bits", 8 * bytes))
}

impl PseudoVariable {
    fn read(self, context: &EvalContext) -> Option<u32> {
        let beam = || context.board.vdp.beam_at(context.board.now());
        match self {
            Self::Frame => Some(context.frame as u32),
            Self::Line => Some(beam().line.into()),
            Self::Pixel => Some(beam().pixel.into()),
            Self::Value => context.value,
            Self::Address => context.address,
        }
    }
}
