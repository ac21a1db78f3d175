//! The code and address registers. A two-word command to the control port sets them, and they
//! decide which memory the data port reads or writes, and where.

use serde::{Deserialize, Serialize};

use super::bus::Target;

/// Bits CD3 to CD0 of a command, which select a memory and a direction.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct AccessCode(u8);

impl AccessCode {
    /// An undocumented code, which reads a single byte of VRAM (the "8-bit VRAM read").
    pub const READ_VRAM_BYTE: Self = Self(0b1100);

    /// The memory that this code writes, if it is a valid write code.
    #[inline]
    pub fn write_target(self) -> Option<Target> {
        match self.0 {
            0b0001 => Some(Target::Vram),
            0b0011 => Some(Target::Cram),
            0b0101 => Some(Target::Vsram),
            _ => None,
        }
    }

    /// The memory that this code reads, if it is a valid read code.
    #[inline]
    pub fn read_target(self) -> Option<Target> {
        match self.0 {
            0b0000 | 0b1100 => Some(Target::Vram),
            0b1000 => Some(Target::Cram),
            0b0100 => Some(Target::Vsram),
            _ => None,
        }
    }

    /// Whether a word that is written with this code takes the two slots of a VRAM word. CD1 and
    /// CD2 alone decide that, even for a code that writes nothing.
    #[inline]
    pub fn writes_two_bytes(self) -> bool {
        self.0 & 0b0110 == 0
    }

    /// Whether a prefetch under this code takes the two slots of a VRAM word.
    #[inline]
    pub fn fetches_two_bytes(self) -> bool {
        self.0 & 0b1110 == 0
    }
}

/// The code and address registers. The control port has no buffer, so each word of a command
/// changes its own bits at once, without waiting for the other.
///
/// ```text
/// first word   CD1 CD0 A13 ... A0
/// second word  - - - - - - - -  CD5 CD4 CD3 CD2 - A16 A15 A14
/// ```
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Command {
    pub code: AccessCode,
    /// The address of the next access, in 17 bits.
    pub address: u32,
    /// CD5, which asks for DMA. The status register shows this bit as "DMA busy".
    #[serde(rename = "wants_dma")]
    pub dma_requested: bool,
    /// The "write pending" flag: the next word to the control port is a command's second.
    pub awaits_second_word: bool,
}

impl Command {
    /// The VDP treats a register write as a first word too, so writing a register overwrites part
    /// of the code and address.
    pub fn set_first_word(&mut self, word: u16) {
        self.code.0 = self.code.0 & 0b1100 | (word >> 14) as u8;
        self.address = self.address & 0x1_C000 | u32::from(word & 0x3FFF);
    }

    /// Register 1's DMA enable bit has only one effect: while it is clear, CD5 keeps its value.
    pub fn set_second_word(&mut self, word: u16, dma_enabled: bool) {
        self.code.0 = self.code.0 & 0b0011 | (word >> 2) as u8 & 0b1100;
        self.address = self.address & 0x3FFF | u32::from(word & 7) << 14;
        if dma_enabled {
            self.dma_requested = word & 0x80 != 0;
        }
    }

    /// Returns the address for one access, and then adds the auto-increment to it.
    #[inline]
    pub fn take_address(&mut self, increment: u8) -> u32 {
        let address = self.address;
        self.address = address.wrapping_add(u32::from(increment)) & 0x1_FFFF;
        address
    }
}
