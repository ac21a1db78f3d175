//! A test's `[[ram]]` checks.

use super::spec::RamCheck;
use crate::formats::TextError;
use crate::game::Game;
use crate::session::Session;

/// A [`RamCheck`] whose symbol has been looked up.
pub struct RamProbe {
    check: RamCheck,
    address: u32,
    size_bytes: u32,
}

impl RamProbe {
    /// Looks up the check's address and size. The error is a mistake in the test file.
    pub fn new(check: &RamCheck, game: &Game) -> Result<Self, TextError> {
        Self::locate(check, game).map_err(|cause| TextError { position: check.position, cause })
    }

    fn locate(check: &RamCheck, game: &Game) -> Result<Self, String> {
        let (address, symbol_size) = game.symbols.locate(&check.at)?;
        let size_bytes = (check.size_bytes)
            .or(symbol_size.filter(|size| matches!(size, 1 | 2 | 4)))
            .ok_or_else(|| format!("say how large `{}` is, with `size = 1`, 2 or 4", check.at))?;
        let values = 1i64 << (8 * size_bytes);
        if !(-values / 2..values).contains(&check.equals) {
            return Err(format!("{} does not fit in {} bits", check.equals, 8 * size_bytes));
        }
        Ok(Self { check: check.clone(), address, size_bytes })
    }

    /// The frame at whose end the check is due. `None` is the last of the run.
    pub(super) fn frame(&self) -> Option<u64> {
        self.check.frame
    }

    pub(super) fn problem(&self, session: &Session) -> Option<String> {
        let RamCheck { at, equals, .. } = &self.check;
        let mut bytes =
            (0..self.size_bytes).map(|offset| session.console.board.peek(self.address + offset));
        let Some(found) = bytes.try_fold(0, |value, byte| Some(value << 8 | i64::from(byte?)))
        else {
            return Some(format!("there is no memory at {at}"));
        };
        let values = 1i64 << (8 * self.size_bytes);
        let value = if *equals < 0 && found >= values / 2 { found - values } else { found };
        let frame = session.frame_number();
        (value != *equals)
            .then(|| format!("at frame {frame}, {at} is {value} (${found:X}), not {equals}"))
    }
}
