//! Machine cycles. Memory is strobed in a cycle's second T-state, and a port in its third.

use super::registers::HL;
use super::{Bus, IndexRegister, Z80};

/// The bus as an instruction sees it: a [`Bus`] without the interrupt line, on which the bytes of
/// the instruction are told from its operands.
///
/// Every `Bus` is one. The only other implementation is an optimisation, in
/// [`fast_path`](crate::fast_path), which thereby runs the same source for each instruction.
pub trait InstructionBus {
    /// Reads a byte of the instruction itself.
    fn fetch(&mut self, address: u16) -> u8;
    fn read(&mut self, address: u16) -> u8;
    fn write(&mut self, address: u16, value: u8);
    fn input(&mut self, port: u16) -> u8;
    fn output(&mut self, port: u16, value: u8);
    fn idle(&mut self, t_states: u32);
    #[inline(always)]
    fn begin_machine_cycle(&mut self) {}
}

impl<B: Bus> InstructionBus for B {
    #[inline(always)]
    fn fetch(&mut self, address: u16) -> u8 {
        Bus::read(self, address)
    }

    #[inline(always)]
    fn read(&mut self, address: u16) -> u8 {
        Bus::read(self, address)
    }

    #[inline(always)]
    fn write(&mut self, address: u16, value: u8) {
        Bus::write(self, address, value);
    }

    #[inline(always)]
    fn input(&mut self, port: u16) -> u8 {
        Bus::input(self, port)
    }

    #[inline(always)]
    fn output(&mut self, port: u16, value: u8) {
        Bus::output(self, port, value);
    }

    #[inline(always)]
    fn idle(&mut self, t_states: u32) {
        Bus::idle(self, t_states);
    }

    #[inline(always)]
    fn begin_machine_cycle(&mut self) {
        Bus::begin_machine_cycle(self);
    }
}

/// A machine cycle that makes no access. A bare `idle` lengthens the cycle before it instead.
#[inline(always)]
pub fn internal_cycle(bus: &mut impl InstructionBus, t_states: u32) {
    bus.begin_machine_cycle();
    bus.idle(t_states);
}

#[inline(always)]
pub fn read(bus: &mut impl InstructionBus, address: u16) -> u8 {
    bus.begin_machine_cycle();
    bus.idle(1);
    let value = bus.read(address);
    bus.idle(2);
    value
}

#[inline(always)]
pub fn write(bus: &mut impl InstructionBus, address: u16, value: u8) {
    bus.begin_machine_cycle();
    bus.idle(1);
    bus.write(address, value);
    bus.idle(2);
}

#[inline(always)]
pub fn input(bus: &mut impl InstructionBus, port: u16) -> u8 {
    bus.begin_machine_cycle();
    bus.idle(2);
    let value = bus.input(port);
    bus.idle(2);
    value
}

#[inline(always)]
pub fn output(bus: &mut impl InstructionBus, port: u16, value: u8) {
    bus.begin_machine_cycle();
    bus.idle(2);
    bus.output(port, value);
    bus.idle(2);
}

impl Z80 {
    /// Advances the low seven bits of the refresh counter, R.
    #[inline(always)]
    pub(crate) fn count_refreshes(&mut self, count: u8) {
        self.r = self.r & 0x80 | self.r.wrapping_add(count) & 0x7F;
    }

    /// An M1 cycle: four T-states, of which the last two refresh memory.
    #[inline(always)]
    pub(super) fn fetch_opcode(&mut self, bus: &mut impl InstructionBus) -> u8 {
        let opcode = self.fetch_byte(bus);
        self.count_refreshes(1);
        bus.idle(1);
        opcode
    }

    #[inline(always)]
    pub(super) fn fetch_byte(&mut self, bus: &mut impl InstructionBus) -> u8 {
        let address = self.pc;
        self.pc = address.wrapping_add(1);
        bus.begin_machine_cycle();
        bus.idle(1);
        let value = bus.fetch(address);
        bus.idle(2);
        value
    }

    #[inline(always)]
    pub(super) fn fetch_word(&mut self, bus: &mut impl InstructionBus) -> u16 {
        u16::from_le_bytes([self.fetch_byte(bus), self.fetch_byte(bus)])
    }

    /// The address of `(HL)`, `(IX+d)` or `(IY+d)`. Adding the displacement takes `t_states`: five,
    /// less any that the instruction overlaps with another fetch.
    #[inline(always)]
    pub(super) fn operand_address(
        &mut self,
        bus: &mut impl InstructionBus,
        index: Option<IndexRegister>,
        t_states: u32,
    ) -> u16 {
        let base = self.pair(HL, index);
        if index.is_none() {
            return base;
        }
        self.wz = base.wrapping_add_signed(self.fetch_byte(bus).cast_signed().into());
        internal_cycle(bus, t_states);
        self.wz
    }

    #[inline(always)]
    pub(super) fn read_word(&mut self, bus: &mut impl InstructionBus, address: u16) -> u16 {
        self.wz = address.wrapping_add(1);
        u16::from_le_bytes([read(bus, address), read(bus, self.wz)])
    }

    #[inline(always)]
    pub(super) fn write_word(&mut self, bus: &mut impl InstructionBus, address: u16, value: u16) {
        self.wz = address.wrapping_add(1);
        let [low, high] = value.to_le_bytes();
        write(bus, address, low);
        write(bus, self.wz, high);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, bus: &mut impl InstructionBus, value: u16) {
        for byte in value.to_be_bytes() {
            self.sp = self.sp.wrapping_sub(1);
            write(bus, self.sp, byte);
        }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, bus: &mut impl InstructionBus) -> u16 {
        let top = self.sp;
        self.sp = top.wrapping_add(2);
        u16::from_le_bytes([read(bus, top), read(bus, top.wrapping_add(1))])
    }
}
