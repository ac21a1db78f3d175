//! Access for debuggers and viewers, which read and change the VDP's state without emulated time
//! passing.

use super::Vdp;
use super::bus::Target;
use super::memories::{CRAM_BITS, VSRAM_BITS, word_index};
use super::registers::Registers;
use super::render::{CachedSprite, LayerProbe};
use crate::clock::MasterClocks;

/// What the last command has set the data port up to do.
#[derive(Clone, Copy, Debug)]
pub struct DataPortState {
    /// The memory that a read would access, if the code is a read code.
    pub reads: Option<Target>,
    /// The memory that a write would access, if the code is a write code.
    pub writes: Option<Target>,
    /// The address of the next access.
    pub address: u32,
    /// Whether only the first word of a command has been written.
    pub awaits_second_word: bool,
}

impl Vdp {
    /// The 24 registers.
    pub fn registers(&self) -> &Registers {
        &self.registers
    }

    /// When the vblank of the frame being made begins, or began, if the registers do not change.
    pub fn vblank_at(&self) -> MasterClocks {
        let (counters, registers) = (&self.counters, &self.registers);
        let line_clocks = u64::from(self.timing().clocks);
        let lines = counters.lines_until(registers.height(), registers);
        if lines <= counters.lines_until_frame_end(registers) {
            return self.line_start + u64::from(lines) * line_clocks;
        }
        let lines_since = counters.line.saturating_sub(registers.height());
        self.line_start.saturating_sub(u64::from(lines_since) * line_clocks)
    }

    /// The code and address registers, decoded.
    pub fn data_port_state(&self) -> DataPortState {
        let command = &self.command;
        DataPortState {
            reads: command.code.read_target(),
            writes: command.code.write_target(),
            address: command.address,
            awaits_second_word: command.awaits_second_word,
        }
    }

    /// The memory and address of the word that entered the FIFO last.
    pub fn last_port_write(&self) -> Option<(Target, u32)> {
        let entry = self.fifo.newest();
        Some((entry.code.write_target()?, entry.address))
    }

    /// All 64 KiB of VRAM, in the 68000's byte order.
    pub fn vram(&self) -> &[u8] {
        &self.memories.vram[..]
    }

    /// The 64 words of CRAM, in the data port's format: `----BBB- GGG-RRR-`.
    pub fn cram(&self) -> &[u16; 64] {
        &self.memories.cram
    }

    /// The 40 words of VSRAM, which alternate between plane A and plane B.
    pub fn vsram(&self) -> &[u16] {
        &self.memories.vsram
    }

    /// The sprite cache: the VDP's own copy of the first half of each entry of the sprite attribute
    /// table.
    pub fn cached_sprites(&self) -> impl Iterator<Item = CachedSprite> {
        self.memories.sprite_cache.as_chunks().0.iter().copied().map(CachedSprite)
    }

    /// Returns the [`Beam::pixel`](super::Beam::pixel) at which active display begins on the
    /// screen, and the number of pixels in a scanline.
    pub fn line_geometry(&self) -> (u16, u16) {
        let timing = self.timing();
        (timing.border_pixel + super::frame::LEFT_BORDER as u16, timing.pixels)
    }

    /// Attaches a layer probe to the renderer, or detaches it. Returns the previous probe.
    pub fn replace_layer_probe(&mut self, probe: Option<LayerProbe>) -> Option<LayerProbe> {
        self.renderer.replace_layer_probe(probe)
    }

    /// Reads a byte of a memory. Addresses wrap as they do at the data port.
    pub fn peek(&self, target: Target, address: u32) -> u8 {
        let words: &[u16] = match target {
            Target::Vram => return self.memories.vram[usize::from(address as u16)],
            Target::Cram => &self.memories.cram,
            Target::Vsram => &self.memories.vsram,
        };
        words.get(word_index(address)).map_or(0, |word| word.to_be_bytes()[address as usize & 1])
    }

    /// Writes a byte of a memory at once, bypassing the FIFO and leaving no CRAM dot.
    pub fn poke(&mut self, target: Target, address: u32, byte: u8) {
        self.draw_until_now();
        let mut bytes = [address & !1, address | 1].map(|address| self.peek(target, address));
        bytes[address as usize & 1] = byte;
        match target {
            Target::Vram => self.memories.write_vram(address & 0xFFFF, byte, &self.registers),
            Target::Cram => self.memories.write_cram(address, u16::from_be_bytes(bytes)),
            Target::Vsram => self.memories.write_vsram(address, u16::from_be_bytes(bytes)),
        }
    }

    /// Fills every memory from `next_byte`, to imitate its undefined contents at power-on.
    pub(crate) fn fill_memories(&mut self, next_byte: &mut impl FnMut() -> u8) {
        let memories = &mut self.memories;
        memories.vram.fill_with(&mut *next_byte);
        memories.sprite_cache.fill_with(&mut *next_byte);
        let mut next_word = || u16::from_be_bytes([next_byte(), next_byte()]);
        memories.cram.fill_with(|| next_word() & CRAM_BITS);
        memories.vsram.fill_with(|| next_word() & VSRAM_BITS);
        memories.cram_generation += 1;
        memories.sprite_cache_generation += 1;
    }
}
