//! Proving that the 68000 is in an idle loop, by a dry run on a copy of it.
//!
//! Most of what a loop can read stays as it is until a known moment. The exceptions are three bits
//! of the VDP's status, so a loop that reads the status is run with every combination of those.

use arrayvec::ArrayVec;

use super::iteration::{Iteration, MicroStep};
use crate::board::{Board, MappedDevice, RefreshArea, RunContext, WORK_RAM_START};
use crate::clock::MasterClocks;
use crate::fast_path::idle_loop::WriteLog;
use crate::io;
use crate::m68000::{Bus, Exception, FunctionCode, Lanes, M68000};
use crate::observer::Interests;
use crate::vdp::Status;

/// The most instructions that an idle loop may have.
const MAX_INSTRUCTIONS: usize = 24;

/// The status bits that may change at any time. A loop has to go the same way whatever they are.
const VOLATILE_FLAGS: [Status; 3] =
    [Status::HBLANK, Status::SPRITE_COLLISION, Status::SPRITE_OVERFLOW];

/// A loop that is proved idle.
pub struct IdleLoop {
    /// The address of the instruction at which the loop was detected.
    pub detected_pc: u32,
    /// The index of that instruction's first step in the iteration.
    pub detected_step: usize,
    /// The proof holds until then, unless the Z80 changes something that the loop polls.
    pub until: MasterClocks,
    /// How many iterations have to run normally after any that are skipped. One brings the
    /// registers up to date. A loop that reads the status needs another before it, to clear the
    /// sprite flags.
    pub final_iterations: u64,
}

/// Proves that every iteration from here makes the same bus cycles, leaves memory as it was, and
/// leaves the processor in a state that depends on nothing but the status that it read in that
/// iteration. The VDP has to be up to date.
pub fn prove(
    m68000: &M68000,
    board: &Board,
    context: &RunContext,
) -> Option<(IdleLoop, Iteration)> {
    let mut bus = DryRunBus::new(board, context);
    let first_end = bus.run_iteration(m68000, 0)?;
    let (mut iteration, reads_status) = (bus.iteration.clone(), bus.has_read_status);
    let first_step = bus.lowest_instruction.1;
    let first_state_after_read = bus.state_after_status_read.take();
    // Runs an iteration, and fails unless its bus cycles are those of the first. It also returns
    // whether the processor's state just after reading the status was as in the first. If so, the
    // state that it started from no longer matters, and the other combinations of flags need not be
    // tried from that state.
    let mut run_iteration = |from: &M68000, flags| {
        let end = bus.run_iteration(from, flags).filter(|_| bus.iteration == iteration)?;
        Some((
            end,
            first_state_after_read.is_some()
                && bus.state_after_status_read == first_state_after_read,
        ))
    };

    // The state at the end of the first iteration, for each combination of the volatile flags.
    let mut ends = ArrayVec::<_, { 1 << VOLATILE_FLAGS.len() }>::from_iter([first_end]);
    for flags in 1..if reads_status { 1 << VOLATILE_FLAGS.len() } else { 1 } {
        ends.push(run_iteration(m68000, flags)?.0);
    }
    // From each of those states, a second iteration has to end as the first did with the same
    // flags.
    for (index, from) in ends.iter().enumerate() {
        if !ends[..index].contains(from) {
            for (flags, end) in ends.iter().enumerate() {
                let (_, has_converged) =
                    run_iteration(from, flags).filter(|(reached, _)| reached == end)?;
                if has_converged {
                    break;
                }
            }
        }
    }

    let until = match reads_status {
        true => bus.steady_until.min(board.vdp.status_steady_until()),
        false => bus.steady_until,
    };
    // The iteration begins at the loop's lowest address, so that one timing serves wherever in the
    // loop it was detected.
    iteration.steps.rotate_left(first_step);
    let detected_step = (iteration.steps.len() - first_step) % iteration.steps.len();
    let final_iterations = 1 + u64::from(reads_status);
    let found = IdleLoop { detected_pc: m68000.pc(), detected_step, until, final_iterations };
    (until > board.now).then_some((found, iteration))
}

/// Whether the opcode is a `MOVE.W` to a data register.
fn loads_a_word(opcode: u16) -> bool {
    opcode & 0xF1C0 == 0x3000
}

/// The bus of a dry run. It shows the console as it stands, and declines any access that would
/// change it or be reported.
struct DryRunBus<'a> {
    board: &'a Board,
    is_observed: bool,
    /// A read of a pad would be reported, by itself or as a conflict with the Z80.
    reports_pad_reads: bool,
    /// No interrupt comes before this, and no pad that was read changes its answer.
    steady_until: MasterClocks,
    /// The VDP's status without the volatile flags.
    steady_status: Status,
    /// The status that this iteration reads.
    status: Status,
    open_bus: u16,
    written: WriteLog<u16>,
    iteration: Iteration,
    /// The clocks off the bus since the last step.
    idle_clocks: u16,
    /// The lowest address of any instruction in the loop, and the index of its first step.
    lowest_instruction: (u32, usize),
    has_read_status: bool,
    /// The processor just after it has moved the status to a register, with nothing yet written.
    state_after_status_read: Option<M68000>,
    declined: bool,
}

impl<'a> DryRunBus<'a> {
    fn new(board: &'a Board, context: &RunContext) -> Self {
        let steady_status = board.vdp.status() - Status::from_iter(VOLATILE_FLAGS);
        Self {
            board,
            is_observed: context.is_observed(),
            reports_pad_reads: context.wants(Interests::PAD_READS)
                || context.is_observed() && board.z80_control.is_running(),
            steady_until: board.vdp_event_at,
            steady_status,
            status: steady_status,
            open_bus: 0,
            written: WriteLog::default(),
            iteration: Iteration::default(),
            idle_clocks: 0,
            lowest_instruction: (u32::MAX, 0),
            has_read_status: false,
            state_after_status_read: None,
            declined: false,
        }
    }

    /// Runs a copy of `from` until it is back at the same address with memory as it was, and
    /// returns the copy. `flags` has a bit for each of the volatile flags that is set.
    fn run_iteration(&mut self, from: &M68000, flags: usize) -> Option<M68000> {
        let set = VOLATILE_FLAGS.into_iter().enumerate().filter(|(bit, _)| flags >> bit & 1 != 0);
        self.status = set.fold(self.steady_status, |all, (_, flag)| all | flag);
        // The last instruction's last read was its prefetch, so that word is on the open bus.
        (self.open_bus, self.has_read_status) = (from.queue.next_word, false);
        self.state_after_status_read = None;
        self.written.0.clear();
        self.iteration.steps.clear();

        let mut m68000 = from.clone();
        for _ in 0..MAX_INSTRUCTIONS {
            if !m68000.next_is_instruction() {
                return None;
            }
            let instruction = (m68000.pc(), self.iteration.steps.len());
            self.lowest_instruction = self.lowest_instruction.min(instruction);
            let may_load = loads_a_word(m68000.opcode()) && !self.has_read_status;
            m68000.step(self);
            if may_load && self.has_read_status && self.written.0.is_empty() {
                self.state_after_status_read = Some(m68000.clone());
            }
            self.record_step(None);
            if self.declined {
                return None;
            }
            if m68000.pc() == from.pc() {
                let ram = |offset| self.board.peek_word(WORK_RAM_START | u32::from(offset));
                let restored = self.written.changes_nothing(ram);
                return (restored && m68000.next_is_instruction()).then_some(m68000);
            }
        }
        None
    }

    fn record_step(&mut self, cycle: Option<RefreshArea>) {
        let idle_clocks = std::mem::take(&mut self.idle_clocks);
        self.declined |= self.iteration.steps.try_push(MicroStep { idle_clocks, cycle }).is_err();
    }

    /// Records a cycle to work RAM, and returns the word there as this iteration has left it.
    fn work_ram(&mut self, address: u32, lanes: Lanes) -> u16 {
        self.record_step(Some(RefreshArea::WorkRam));
        self.declined |= self.board.work_ram_uninitialised.contains_any(address, lanes);
        self.written.get(address as u16).unwrap_or_else(|| self.board.peek_word(address))
    }

    fn read_io(&mut self, address: u32) -> u16 {
        self.record_step(Some(RefreshArea::Other));
        self.declined |= self.reports_pad_reads && io::is_data_register(address);
        let Some((byte, until)) = self.board.io.steady_read(self.board.now, address) else {
            self.declined = true;
            return 0;
        };
        self.steady_until = self.steady_until.min(until);
        u16::from_be_bytes([byte; 2])
    }

    fn read_status(&mut self) -> u16 {
        self.record_step(Some(RefreshArea::Other));
        let again = std::mem::replace(&mut self.has_read_status, true);
        self.declined |= again || !self.board.vdp_is_unlocked();
        self.open_bus & !Status::all().bits() | self.status.bits()
    }

    #[inline(never)]
    fn read_cycle(&mut self, address: u32, lanes: Lanes, is_fetch: bool) -> u16 {
        let data = match MappedDevice::at(address) {
            MappedDevice::Cartridge => {
                self.record_step(Some(RefreshArea::Cartridge));
                let cartridge = &self.board.cartridge;
                self.declined |= self.is_observed
                    && match is_fetch {
                        true => cartridge.fetch_is_past_rom(address),
                        false => cartridge.is_past_rom(address | u32::from(lanes == Lanes::Lower)),
                    };
                cartridge.read(address)
            }
            MappedDevice::WorkRam => self.work_ram(address, lanes),
            MappedDevice::Io => self.read_io(address),
            MappedDevice::Vdp if address & 0x1C == 0x04 => self.read_status(),
            _ => {
                self.declined = true;
                0
            }
        };
        self.open_bus = data;
        data
    }
}

impl Bus for DryRunBus<'_> {
    fn fetch(&mut self, address: u32, _: FunctionCode) -> u16 {
        self.read_cycle(address, Lanes::Both, true)
    }

    fn read(&mut self, address: u32, lanes: Lanes, _: FunctionCode) -> u16 {
        self.read_cycle(address, lanes, false)
    }

    #[inline(never)]
    fn write(&mut self, address: u32, lanes: Lanes, _: FunctionCode, data: u16) {
        if self.declined || MappedDevice::at(address) != MappedDevice::WorkRam {
            self.declined = true;
            return;
        }
        let word = self.work_ram(address, lanes) & !lanes.mask() | data & lanes.mask();
        self.declined |= !self.written.set(address as u16, word);
    }

    fn idle(&mut self, clocks: u32) {
        self.idle_clocks += clocks as u16;
    }

    fn test_and_set(&mut self, _: u32, _: Lanes, _: FunctionCode) -> u16 {
        self.declined = true;
        0
    }

    fn interrupt_level(&mut self) -> u8 {
        self.board.vdp.interrupt_level()
    }

    fn exception(&mut self, _: Exception) {
        self.declined = true;
    }
}
