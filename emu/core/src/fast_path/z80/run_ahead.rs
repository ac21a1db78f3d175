//! Running the Z80 ahead of the 68000, and taking that back if the 68000 interferes.
//!
//! On the plain path the Z80 catches up after each of the 68000's instructions, to see whether it
//! has asked for the bus. Here it runs some scanlines ahead in one speculative batch, which leaves
//! all those requests in the arbiter's queue. The batch can be taken back, because its writes to
//! RAM are logged, and its accesses to the sound chips are held until it is committed.
//!
//! The board calls [`take_back_z80_run`] before it does anything that the batch could have noticed,
//! and then runs the Z80 again as far as the present.

use super::board_memory;
use crate::board::{Board, BusRequest, SystemBus, Z80Control};
use crate::clock::{MasterClocks, SCANLINE, Z80_CLOCK};
use crate::fast_path::{detect_z80_idle_loop, z80_idle_until};
use crate::observer::Interests;
use crate::ym2612::StatusForecast;
use crate::z80::Z80;

/// How far ahead the Z80 runs at first. Each batch that stands triples that, up to the second.
const MIN_LEAD: MasterClocks = SCANLINE;
const MAX_LEAD: MasterClocks = 32 * SCANLINE;

/// The longest batch, which has to fit in the logs.
const MAX_BATCH: MasterClocks = 36 * SCANLINE;

/// The Z80 stores, or borrows the bus, at most once in five T-states.
const LOG_ENTRIES: usize = 2048;
const _: () = assert!(MAX_BATCH / (5 * Z80_CLOCK) < LOG_ENTRIES as MasterClocks);

/// More than the longest instruction that is run speculatively takes: 23 T-states, and two waits.
const MAX_INSTRUCTION_TIME: MasterClocks = 30 * Z80_CLOCK;

/// A list with room for any batch. Unlike a `Vec`, it never makes a handler call a function.
#[derive(Clone)]
pub(super) struct Log<T> {
    entries: [T; LOG_ENTRIES],
    length: usize,
}

impl<T: Copy + Default> Default for Log<T> {
    fn default() -> Self {
        Self { entries: [T::default(); _], length: 0 }
    }
}

impl<T> Log<T> {
    #[inline(always)]
    pub fn push(&mut self, entry: T) {
        self.entries[self.length % LOG_ENTRIES] = entry;
        self.length += 1;
    }

    /// Empties the log, and returns what it held.
    #[inline]
    pub fn take(&mut self) -> &[T] {
        &self.entries[..std::mem::take(&mut self.length)]
    }
}

/// A byte of Z80 RAM as it was before a store.
#[derive(Clone, Copy, Default)]
pub(super) struct OldByte {
    pub offset: u16,
    pub value: u8,
    pub uninitialised: u8,
}

/// An access to a sound chip that has yet to be made.
#[derive(Clone, Copy)]
pub(super) enum SoundAccess {
    ReadYm { port: u8 },
    WriteYm { port: u8, value: u8 },
    WritePsg { value: u8 },
}

/// The batch that the Z80 has run last, until it is committed or taken back.
#[derive(Clone, Default)]
pub struct Z80Batch {
    /// The processor and its time before the batch, if there is one.
    start: Option<(Z80, Z80Control)>,
    pub(super) old_bytes: Log<OldByte>,
    pub(super) requests: Log<BusRequest>,
    pub(super) sound_accesses: Vec<(MasterClocks, SoundAccess)>,
    pub(super) ym2612: StatusForecast,
    /// How far ahead the next batch runs, if that is more than [`MIN_LEAD`].
    lead: MasterClocks,
}

/// Runs a batch of the instructions that begin before `until`, or fewer.
fn run_batch(bus: &mut SystemBus, until: MasterClocks) {
    let Board { z80, z80_control, z80_batch: batch, sound, .. } = &mut *bus.board;
    let until = until.min(z80_control.now + MAX_BATCH);
    batch.start = Some((z80.clone(), z80_control.clone()));
    batch.ym2612.restart(sound.ym2612());
    board_memory::run(bus, until);
    let Board { z80_batch: batch, arbiter, .. } = &mut *bus.board;
    arbiter.add(batch.requests.take());
}

/// Makes the last batch final.
#[inline]
fn commit(board: &mut Board) {
    let Board { z80_batch: batch, sound, .. } = board;
    if batch.start.take().is_none() {
        return;
    }
    batch.old_bytes.take();
    for (at, access) in batch.sound_accesses.drain(..) {
        match access {
            SoundAccess::ReadYm { port } => _ = sound.read_ym(at, port),
            SoundAccess::WriteYm { port, value } => sound.write_ym(at, port, value),
            SoundAccess::WritePsg { value } => sound.write_psg(at, value),
        }
    }
}

fn may_speculate(bus: &SystemBus) -> bool {
    !bus.context.wants(Interests::Z80_STEPS | Interests::Z80_ACCESSES)
}

/// Once the 68000 has passed the Z80, runs the Z80 ahead again, unless it is in an idle loop. The
/// VDP has to be up to date.
#[inline]
pub fn run_z80_ahead(bus: &mut SystemBus) {
    let Board { now, vdp_event_at, ref z80_control, .. } = *bus.board;
    if z80_control.now >= now || !z80_control.is_running() {
        return;
    }
    commit(bus.board);
    detect_z80_idle_loop(bus);
    let batch = &mut bus.board.z80_batch;
    let lead = std::mem::take(&mut batch.lead).max(MIN_LEAD);
    if z80_idle_until(bus).is_some() || !may_speculate(bus) {
        return;
    }
    // An observer of every step may look at the Z80, which should not be far off then.
    if !bus.context.wants(Interests::M68000_STEPS) {
        bus.board.z80_batch.lead = (3 * lead).min(MAX_LEAD);
    }
    // The VDP's event may be the Z80's interrupt. It may also be the end of the frame, at which the
    // last batch is often taken back, so that one is kept short.
    let is_near_event = vdp_event_at < now + 2 * MIN_LEAD;
    let until = if is_near_event { vdp_event_at } else { vdp_event_at - MIN_LEAD };
    run_batch(bus, until.min(now + lead));
}

/// Runs the Z80 towards `until`, for good. It leaves at least the last instruction to the plain
/// path, which notes when that one's machine cycles end.
#[inline]
pub fn run_z80_speculatively(bus: &mut SystemBus, until: MasterClocks) {
    commit(bus.board);
    if bus.board.z80_control.now + MAX_INSTRUCTION_TIME < until && may_speculate(bus) {
        run_batch(bus, until - MAX_INSTRUCTION_TIME);
        commit(bus.board);
    }
}

/// Makes sure that the Z80 has not been run ahead as far as `moment`. Returns whether a batch had to
/// be taken back for that, in which case the Z80 has to be run up to the present again.
#[inline]
pub fn take_back_z80_run(board: &mut Board, moment: MasterClocks) -> bool {
    if board.z80_control.now < moment {
        commit(board);
    }
    let Some(start) = board.z80_batch.start.take() else { return false };
    (board.z80, board.z80_control) = start;
    board.arbiter.drop_from(board.z80_control.now);
    let (batch, uninitialised) = (&mut board.z80_batch, board.z80_ram_uninitialised.bytes_mut());
    for old in batch.old_bytes.take().iter().rev() {
        let offset = usize::from(old.offset);
        (board.z80_ram[offset], uninitialised[offset]) = (old.value, old.uninitialised);
    }
    batch.sound_accesses.clear();
    batch.lead = MIN_LEAD;
    true
}
