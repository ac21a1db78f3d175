//! Whether a write to the control port would spoil a DMA fill or copy. This only serves reports.
//!
//! The DMA unit works from the live registers, so a new command cuts it short or sends it elsewhere.
//! A register write does harm too: it may change the unit's own registers, and like any first word
//! it replaces the low 14 bits of the address, and leaves a code with which a fill writes nothing.

use super::Vdp;
use super::bus::{DmaKind, Target};

impl Vdp {
    /// The status register's "DMA busy" flag: an operation has been requested and has not ended.
    #[inline]
    pub(crate) fn dma_is_busy(&self) -> bool {
        self.command.dma_requested
    }

    /// The fill or copy that `word` would spoil if it went to the control port now, and how many
    /// bytes that has left. A fill counts from when its value enters the FIFO. The VDP has to be up
    /// to date.
    pub(crate) fn dma_spoiled_by(&self, word: u16) -> Option<(DmaKind, u32)> {
        let fill_is_queued = self.command.dma_requested
            && self.registers.dma_kind() == DmaKind::Fill
            && !self.fifo.is_empty();
        let kind = self.dma.running.or(fill_is_queued.then_some(DmaKind::Fill))?;
        let (register, value) = ((word >> 8) as u8 & 31, word as u8);
        let spoils = match (kind, register) {
            (DmaKind::Transfer, _) => false,
            _ if self.command.awaits_second_word => false,
            _ if !Self::is_register_write(word) => true,
            // The auto-increment, the length, the type, and a copy's source.
            (_, 15 | 19 | 20 | 23) | (DmaKind::Copy, 21 | 22)
                if self.registers.would_change(register, value) =>
            {
                true
            }
            (DmaKind::Copy, _) => u32::from(word & 0x3FFF) != self.command.address & 0x3FFF,
            (DmaKind::Fill, _) => self.rest_of_fill_matters(),
        };
        spoils.then(|| (kind, self.registers.dma_length()))
    }

    /// Whether memory would end up otherwise if the fill wrote no more. VRAM does not, if the bytes
    /// that are missed hold the value already.
    fn rest_of_fill_matters(&self) -> bool {
        let mut command = self.command.clone();
        let value = (self.fifo.newest().word >> 8) as u8;
        match command.code.write_target() {
            Some(Target::Vram) => (0..self.registers.dma_length()).any(|_| {
                let address = command.take_address(self.registers.auto_increment()) ^ 1;
                self.memories.read_vram(address, &self.registers) != value
            }),
            target => target.is_some(),
        }
    }
}
