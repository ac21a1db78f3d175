//! The Z80's idle loops, including `HALT`. They may poll its RAM and the YM2612's status.
//!
//! The Z80 has no wait states on its own bus, so every iteration takes the same time. An idle Z80
//! cannot stall the 68000, and so need not keep up with it.

use super::{DetectorTimer, EVERY_ITERATION, WriteLog};
use crate::board::{Board, SystemBus, Z80_RAM_BYTES};
use crate::clock::{MasterClocks, NEVER, SCANLINE, Z80_CLOCK};
use crate::z80::{Bus, Z80};

/// The most instructions that an idle loop may have.
const MAX_INSTRUCTIONS: usize = 64;

/// Skipping less time than this would not repay the dry run. A driver that waits for a timer before
/// each sample is better run in batches.
const MIN_IDLE_TIME: MasterClocks = 3 * SCANLINE;

/// `LD R,A` and `LD A,R`. The refresh counter changes with every iteration, so a loop that uses it
/// is not idle.
const USES_OF_R: [[u8; 2]; 2] = [[0xED, 0x4F], [0xED, 0x5F]];

/// The detector of the Z80's idle loops, with the loop that the Z80 is in.
#[derive(Default)]
pub struct Z80IdleLoops {
    timer: DetectorTimer,
    /// The general and the shadow registers at the last check.
    registers_seen: ([u8; 6], [u16; 4]),
    found: Option<IdleLoop>,
}

/// A loop in which one iteration leads from any instruction back to the same state, except for R.
#[derive(Clone, Copy)]
struct IdleLoop {
    iteration_time: MasterClocks,
    /// What an iteration adds to R.
    refreshes: u8,
    /// Whether interrupts are enabled anywhere in the loop.
    interruptible: bool,
    /// The YM2612's status, if the loop reads it, stays as it is until then.
    until: MasterClocks,
}

impl IdleLoop {
    /// When the status or an interrupt that has been raised may end the loop.
    #[inline]
    fn end(&self, board: &Board) -> MasterClocks {
        let pulse = board.vdp.z80_interrupt();
        let is_interrupted = self.interruptible && board.z80_control.now < pulse.end;
        if is_interrupted { self.until.min(pulse.start) } else { self.until }
    }
}

/// Until when the Z80 stays in its idle loop, if it is in one, unless the next interrupt or the
/// 68000 ends it.
#[inline]
pub fn z80_idle_until(bus: &SystemBus) -> Option<MasterClocks> {
    bus.context.fast_path.z80_idle_loops.found.map(|found| found.end(bus.board))
}

/// Drops the proof, because the 68000 takes control of the Z80 or the frame has ended.
#[inline]
pub fn forget_z80_idle_loop(bus: &mut SystemBus) {
    bus.context.fast_path.z80_idle_loops.found = None;
}

/// Checks for an idle loop, if a check is due. The Z80 has to be running, and not ahead.
#[inline]
pub fn detect_z80_idle_loop(bus: &mut SystemBus) {
    let (board, disabled) = (&*bus.board, bus.context.wants(EVERY_ITERATION));
    let loops = &mut bus.context.fast_path.z80_idle_loops;
    if board.now < loops.timer.check_at || loops.found.is_some() || disabled {
        return;
    }
    let registers = (board.z80.general, board.z80.shadow);
    if std::mem::replace(&mut loops.registers_seen, registers) != registers {
        return loops.timer.check_again_soon(board.now);
    }
    loops.found = prove(board).filter(|found| found.until > board.now + MIN_IDLE_TIME);
    loops.timer.note_dry_run(board.now, loops.found.is_some());
}

/// If the Z80 is in an idle loop, skips iterations towards the 68000's time. The last is left to
/// run normally, since the YM2612 remembers when it was last read.
#[inline]
pub fn skip_z80_idle_loop(bus: &mut SystemBus) {
    let (board, loops) = (&mut *bus.board, &mut bus.context.fast_path.z80_idle_loops);
    let Some(found) = loops.found else { return };
    let (now, end) = (board.z80_control.now, found.end(board));
    if end <= board.now + found.iteration_time {
        loops.found = None;
    }
    let iterations =
        (end.min(board.now).saturating_sub(now) / found.iteration_time).saturating_sub(1);
    board.z80_control.now += iterations * found.iteration_time;
    board.z80.count_refreshes((iterations as u8).wrapping_mul(found.refreshes));
}

/// Makes a dry run from the Z80's next instruction, and returns the idle loop if it is in one.
#[inline(never)]
fn prove(board: &Board) -> Option<IdleLoop> {
    let start = &board.z80;
    let mut z80 = start.clone();
    let mut bus = DryRunBus {
        board,
        found: IdleLoop { iteration_time: 0, refreshes: 0, interruptible: false, until: NEVER },
        written: WriteLog::default(),
        last_read: 0,
        declined: false,
    };
    for _ in 0..MAX_INSTRUCTIONS {
        z80.step(&mut bus);
        if bus.declined {
            return None;
        }
        if z80.pc == start.pc
            && (Z80 { r: start.r, ..z80 }) == *start
            && bus.written.changes_nothing(|offset| board.z80_ram[usize::from(offset)])
        {
            return Some(IdleLoop { refreshes: z80.r.wrapping_sub(start.r), ..bus.found });
        }
    }
    None
}

/// The bus of a dry run. It shows the console as it stands, and declines any access that would
/// change it or be reported.
struct DryRunBus<'a> {
    board: &'a Board,
    found: IdleLoop,
    written: WriteLog<u8>,
    /// The previous byte that was read, by which two-byte opcodes are recognised.
    last_read: u8,
    declined: bool,
}

impl Bus for DryRunBus<'_> {
    #[inline(never)]
    fn read(&mut self, address: u16) -> u8 {
        let (board, offset) = (self.board, address % Z80_RAM_BYTES as u16);
        let value = match address {
            ..0x4000 if !board.z80_ram_is_uninitialised(address) => {
                Some(self.written.get(offset).unwrap_or(board.z80_ram[usize::from(offset)]))
            }
            0x4000..0x6000 if address.is_multiple_of(4) => {
                let steady = board.sound.ym2612().steady_status(board.z80_control.now);
                steady.map(|(status, until)| {
                    self.found.until = until;
                    status
                })
            }
            _ => None,
        };
        let value = value.unwrap_or_else(|| {
            self.declined = true;
            0
        });
        self.declined |=
            USES_OF_R.contains(&[std::mem::replace(&mut self.last_read, value), value]);
        value
    }

    #[inline(never)]
    fn write(&mut self, address: u16, value: u8) {
        self.declined |= address >= 0x4000
            || self.board.z80_ram_is_uninitialised(address)
            || !self.written.set(address % Z80_RAM_BYTES as u16, value);
    }

    fn input(&mut self, _port: u16) -> u8 {
        self.declined = true;
        0
    }

    fn output(&mut self, _port: u16, _value: u8) {}

    fn idle(&mut self, t_states: u32) {
        self.found.iteration_time += MasterClocks::from(t_states) * Z80_CLOCK;
    }

    fn interrupt_requested(&mut self) -> bool {
        self.found.interruptible = true;
        self.declined |= self.board.z80_control.now < self.board.vdp.z80_interrupt().end;
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cartridge, Setup};

    /// The T-states of one iteration of `code`, if that is an idle loop, and its count of
    /// refreshes.
    fn iteration_of(code: &[u8]) -> Option<(u64, u8)> {
        let mut board = Board::new(Cartridge::new(vec![0; 8]).unwrap(), &Setup::default());
        for address in 0..Z80_RAM_BYTES {
            board.store_in_z80_ram(address as u16, code.get(address).copied().unwrap_or_default());
        }
        board.z80.f = 0x44;
        prove(&board).map(|found| (found.iteration_time / Z80_CLOCK, found.refreshes))
    }

    #[test]
    fn a_loop_that_only_polls_is_idle() {
        // `LD A,(address)`, `OR A`, `JP Z,0`
        assert_eq!(iteration_of(&[0x3A, 0x00, 0x10, 0xB7, 0xCA, 0, 0]), Some((27, 3)));
        assert_eq!(iteration_of(&[0x3A, 0x00, 0x40, 0xB7, 0xCA, 0, 0]), Some((27, 3)));
    }

    #[test]
    fn a_loop_that_counts_or_borrows_the_68000s_bus_is_not_idle() {
        assert_eq!(iteration_of(&[0x03, 0xC3, 0, 0]), None);
        assert_eq!(iteration_of(&[0x3A, 0x00, 0x80, 0xB7, 0xCA, 0, 0]), None);
    }
}
