//! The bus of a [speculative run](super::speculative): flat ROM and work RAM, an operand at a time.
//!
//! It declines whatever the plain path would do more for than move data and stall for refresh: any
//! other address, an address error, and a read of uninitialised RAM, which has to be reported.

use std::hint::cold_path;

use crate::board::{Arbiter, Board, WORK_RAM_BYTES, WORK_RAM_START};
use crate::fast_path::refresh::PackedTimers;
use crate::m68000::{
    ADDRESS_MASK, Aborted, FunctionCode, InstructionBus, M68000, MemoryOperand, Outcome, Size,
};

/// The words of ROM from an opcode on. They are more than any instruction fetches, so one bounds
/// check serves all its fetches.
pub type CodeWindow = [[u8; 2]; 8];

#[inline(always)]
pub fn code_at(rom: &[u8], pc: u32) -> Option<&CodeWindow> {
    let Some(bytes) = rom.get(pc as usize..pc as usize + size_of::<CodeWindow>()) else {
        cold_path();
        return None;
    };
    bytes.as_chunks().0.try_into().ok()
}

/// The parts of the board that a speculative run uses.
pub struct SpeculativeMemory<'a> {
    pub rom: &'a [u8],
    pub work_ram: &'a mut [u8; WORK_RAM_BYTES],
    uninitialised: &'a mut [u8; WORK_RAM_BYTES],
    work_ram_reader_pc: &'a mut u32,
    pub arbiter: &'a mut Arbiter,
    /// The timers at the start of the latest pause, and its clocks. Those are zero if there was none.
    pub pause: (PackedTimers, u32),
}

impl<'a> SpeculativeMemory<'a> {
    #[inline(always)]
    pub fn new(flat_rom: &'a [u8], board: &'a mut Board, start: PackedTimers) -> Self {
        Self {
            rom: flat_rom,
            work_ram: &mut board.work_ram,
            uninitialised: board.work_ram_uninitialised.bytes_mut(),
            work_ram_reader_pc: &mut board.work_ram_reader_pc,
            arbiter: &mut board.arbiter,
            pause: (start, 0),
        }
    }
}

/// The bus of one instruction. Once inlined, it lives in the host's registers.
pub struct SpeculativeBus<'m, 'a> {
    memory: &'m mut SpeculativeMemory<'a>,
    /// The address of the instruction.
    pc: u32,
    pub timers: PackedTimers,
    /// Whether the last thing that this instruction did was a bus cycle.
    follows_cycle: bool,
    /// The timers' count of clocks at which the run ends.
    end_clocks: i64,
    code: &'a CodeWindow,
    /// How many words of `code` have been fetched.
    fetched: usize,
    /// The numbers and old values of the address registers that have changed, the latest first.
    saved_registers: [Option<(usize, u32)>; 2],
}

impl<'m, 'a> SpeculativeBus<'m, 'a> {
    /// `code` is the window at `pc`, whose first two words are in the prefetch queue.
    #[inline(always)]
    pub fn new(
        memory: &'m mut SpeculativeMemory<'a>,
        pc: u32,
        code: &'a CodeWindow,
        timers: PackedTimers,
        end_clocks: i64,
    ) -> Self {
        Self {
            memory,
            pc,
            timers,
            follows_cycle: false,
            end_clocks,
            code,
            fetched: 2,
            saved_registers: [None; 2],
        }
    }

    /// Undoes a declined instruction, as far as running it again requires.
    #[inline(always)]
    pub fn restore_registers(&self, cpu: &mut M68000) {
        let mut restore = |saved| {
            if let Some((register, value)) = saved {
                cpu.registers[register % 16] = value;
            }
        };
        restore(self.saved_registers[0]);
        restore(self.saved_registers[1]);
    }

    /// Lets the time of an operand's one or two bus cycles pass.
    #[inline(always)]
    fn make_cycles<S: Size>(&mut self, cycle: impl Fn(PackedTimers) -> PackedTimers) {
        self.timers = if S::IS_LONG { cycle(cycle(self.timers)) } else { cycle(self.timers) };
        self.follows_cycle = true;
    }

    #[inline(always)]
    fn read<S: Size>(&mut self, at: MemoryOperand, is_dummy: bool) -> Option<u32> {
        let address = aligned_address::<S>(at)?;
        if address < WORK_RAM_START {
            let value = value_at::<S>(self.memory.rom, address as usize)?;
            self.make_cycles::<S>(PackedTimers::after_cartridge_cycle);
            return Some(value);
        }
        let offset = address as usize % WORK_RAM_BYTES;
        let value = value_at::<S>(self.memory.work_ram, offset)?;
        if !is_dummy {
            if value_at::<S>(self.memory.uninitialised, offset) != Some(0) {
                cold_path();
                return None;
            }
            *self.memory.work_ram_reader_pc = self.pc;
        }
        self.make_cycles::<S>(PackedTimers::after_work_ram_cycle);
        Some(value)
    }

    #[inline(always)]
    fn write<S: Size>(&mut self, at: MemoryOperand, value: u32) -> Option<()> {
        let address = aligned_address::<S>(at)?;
        let offset = address as usize % WORK_RAM_BYTES;
        let span = offset..offset + S::BYTES as usize;
        let target =
            self.memory.work_ram.get_mut(span.clone()).filter(|_| address >= WORK_RAM_START)?;
        match S::BYTES {
            1 => target[0] = value as u8,
            2 => target.copy_from_slice(&(value as u16).to_be_bytes()),
            _ => target.copy_from_slice(&value.to_be_bytes()),
        }
        self.memory.uninitialised[span].fill(0);
        self.make_cycles::<S>(PackedTimers::after_work_ram_cycle);
        Some(())
    }
}

/// The operand's 24-bit address, unless the access would raise an address error.
#[inline(always)]
fn aligned_address<S: Size>(at: MemoryOperand) -> Option<u32> {
    if at.is_misaligned::<S>() { None } else { Some(at.address & ADDRESS_MASK) }
}

/// The big-endian operand at `offset`, unless it runs past the end of `memory`.
#[inline(always)]
fn value_at<S: Size>(memory: &[u8], offset: usize) -> Option<u32> {
    Some(match *memory.get(offset..offset + S::BYTES as usize)? {
        [byte] => byte.into(),
        [high, low] => u16::from_be_bytes([high, low]).into(),
        ref long => u32::from_be_bytes(long.try_into().ok()?),
    })
}

impl InstructionBus for SpeculativeBus<'_, '_> {
    const SPECULATIVE: bool = true;

    #[inline(always)]
    fn idle(&mut self, clocks: u32) {
        if clocks != 0 {
            self.memory.pause = (self.timers, clocks);
            (self.timers, self.follows_cycle) = (self.timers.after(clocks), false);
        }
    }

    /// Fetches come in order, from the instruction or from a jump's target, so no address is
    /// needed.
    #[inline(always)]
    fn fetch(&mut self, _: u32, _: FunctionCode) -> u16 {
        self.timers = self.timers.after_cartridge_cycle_knowing(self.follows_cycle);
        self.follows_cycle = true;
        self.fetched += 1;
        u16::from_be_bytes(self.code[(self.fetched - 1) % self.code.len()])
    }

    #[inline(always)]
    fn last_prefetch(&mut self, cpu: &mut M68000, idle_clocks: u32) {
        cpu.advance_queue(self);
        self.idle(idle_clocks);
    }

    #[inline(always)]
    fn sample_interrupts(&mut self, _: &mut M68000) {}

    #[inline(always)]
    fn begin_jump(&mut self, _: &mut M68000, target: u32, _: u32) -> Outcome {
        self.code = code_at(self.memory.rom, target).filter(|_| target & 1 == 0).ok_or(Aborted)?;
        self.fetched = 0;
        Ok(())
    }

    #[inline(always)]
    fn read_operand<S: Size>(&mut self, _: &mut M68000, at: MemoryOperand) -> Outcome<u32> {
        self.read::<S>(at, false).ok_or(Aborted)
    }

    #[inline(always)]
    fn dummy_read_operand<S: Size>(&mut self, _: &mut M68000, at: MemoryOperand) -> Outcome {
        self.read::<S>(at, true).map(drop).ok_or(Aborted)
    }

    #[inline(always)]
    fn write_operand<S: Size>(&mut self, _: &mut M68000, at: MemoryOperand, value: u32) -> Outcome {
        self.write::<S>(at, value).ok_or(Aborted)
    }

    /// The order of two writes to RAM makes no difference.
    #[inline(always)]
    fn write_operand_low_first<S: Size>(
        &mut self,
        _: &mut M68000,
        at: MemoryOperand,
        value: u32,
    ) -> Outcome {
        self.write::<S>(at, value).ok_or(Aborted)
    }

    #[inline(always)]
    fn reserve_clocks(&mut self, clocks: u32) -> Outcome {
        if self.timers.after(clocks).clocks() < self.end_clocks { Ok(()) } else { Err(Aborted) }
    }

    #[inline(always)]
    fn announce_long_pause(&mut self, clocks: u32) -> Outcome {
        let clocks = clocks + PackedTimers::MAX_LEADING_PAUSE_CLOCKS;
        if clocks <= PackedTimers::MAX_PAUSE_CLOCKS { Ok(()) } else { Err(Aborted) }
    }

    #[inline(always)]
    fn save_register(&mut self, register: usize, value: u32) {
        self.saved_registers = [Some((register, value)), self.saved_registers[0]];
    }
}
