//! Snapshots, from which any moment of the session can be reached by replaying.
//!
//! A compressed snapshot is taken every few frames, and the frames nearest to the present have
//! uncompressed ones too. When the memory budget is reached, the snapshots furthest from the
//! present are thinned out. The first snapshot and those of edits always stay, so history reaches
//! back to the start.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::ops::RangeBounds;

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::tracker::{ExecutionTracker, Tick};
use forthdrive_core::{Cartridge, Console};

/// Frames between compressed snapshots. Until they are thinned out, a seek replays no more than
/// this.
const SNAPSHOT_INTERVAL_FRAMES: u64 = 8;

const MAX_UNCOMPRESSED: usize = 2 * SNAPSHOT_INTERVAL_FRAMES as usize;

/// The limit for compressed snapshots, chosen to keep the whole process under 256 MiB.
const BUDGET_BYTES: usize = 208 << 20;

/// An estimate of what else a snapshot takes: its tracker with the hazards seen, and the map's
/// nodes.
const OVERHEAD_BYTES: usize = 2 << 10;

#[derive(Clone)]
pub struct Snapshot {
    pub console: Console,
    pub tracker: ExecutionTracker,
}

struct CompressedSnapshot {
    console: Box<[u8]>,
    tracker: ExecutionTracker,
    /// By the console's clock.
    frames_begun: u64,
    /// Whether this is the start of the session or an edit. Replay cannot reproduce either.
    is_edit: bool,
}

impl CompressedSnapshot {
    fn bytes(&self) -> usize {
        self.console.len() + OVERHEAD_BYTES + size_of_val(self.tracker.m68000.stack.calls())
    }
}

pub struct SnapshotHistory {
    compressed: BTreeMap<Tick, CompressedSnapshot>,
    uncompressed: BTreeMap<Tick, Snapshot>,
    bytes: usize,
    pub(super) budget_bytes: usize,
    /// Supplies the ROM, which compressed snapshots leave out.
    cartridge: Cartridge,
}

impl SnapshotHistory {
    /// It is empty until the start of the session is recorded, as an edit.
    pub fn new(cartridge: &Cartridge) -> Self {
        Self {
            compressed: BTreeMap::new(),
            uncompressed: BTreeMap::new(),
            bytes: 0,
            budget_bytes: BUDGET_BYTES,
            cartridge: cartridge.clone(),
        }
    }

    /// Call at the end of each of the console's frames.
    pub fn record_frame(&mut self, console: &Console, tracker: &ExecutionTracker) {
        let now = tracker.tick;
        if self.next_edit(now - 1) == Some(now) {
            return;
        }
        self.keep_uncompressed(console, tracker);
        if console.frame_number().is_multiple_of(SNAPSHOT_INTERVAL_FRAMES)
            && !self.compressed.contains_key(&now)
        {
            self.keep_compressed(console, tracker, false);
        }
    }

    /// Call when the debugger has changed the console. Any later snapshots are discarded.
    pub fn record_edit(&mut self, console: &Console, tracker: &ExecutionTracker) {
        self.forget_from(tracker.tick);
        self.keep_uncompressed(console, tracker);
        self.keep_compressed(console, tracker, true);
    }

    /// Discards the snapshots at `tick` and after it.
    pub fn forget_from(&mut self, tick: Tick) {
        self.bytes -=
            self.compressed.split_off(&tick).values().map(CompressedSnapshot::bytes).sum::<usize>();
        self.uncompressed.split_off(&tick);
    }

    /// The first moment after `tick` at which the user changed something.
    pub fn next_edit(&self, tick: Tick) -> Option<Tick> {
        let later = self.compressed.range(tick + 1..).find(|(_, compressed)| compressed.is_edit);
        later.map(|(&tick, _)| tick)
    }

    /// The last moment in `ticks` that has a snapshot.
    pub fn last_in(&self, ticks: impl RangeBounds<Tick> + Clone) -> Option<Tick> {
        let compressed = self.compressed.range(ticks.clone()).next_back().map(|(&tick, _)| tick);
        compressed.max(self.uncompressed.range(ticks).next_back().map(|(&tick, _)| tick))
    }

    /// The last snapshot that is not later than the end of `frame` of the session's clock.
    pub fn last_up_to_frame(&self, frame: u64) -> Option<Tick> {
        self.last_where(|_, tracker| tracker.frames_begun <= frame)
    }

    /// The last snapshot that is not later than the end of the console's `frame`.
    pub fn last_up_to_console_frame(&self, frame: u64) -> Option<Tick> {
        self.last_where(|frames_begun, _| frames_begun <= frame)
    }

    /// `test` is given the number of the console's frames that have begun, and the tracker.
    fn last_where(&self, test: impl Fn(u64, &ExecutionTracker) -> bool) -> Option<Tick> {
        let compressed =
            self.compressed.iter().rev().find(|(_, each)| test(each.frames_begun, &each.tracker));
        let uncompressed = (self.uncompressed.iter().rev())
            .find(|(_, each)| test(frames_begun(&each.console), &each.tracker));
        compressed.map(|(&tick, _)| tick).max(uncompressed.map(|(&tick, _)| tick))
    }

    /// The snapshot at `tick`, which must be a moment that one of the methods above returned.
    pub fn snapshot(&self, tick: Tick) -> Snapshot {
        if let Some(uncompressed) = self.uncompressed.get(&tick) {
            return uncompressed.clone();
        }
        let compressed = &self.compressed[&tick];
        let mut bytes = Vec::new();
        DeflateDecoder::new(&*compressed.console).read_to_end(&mut bytes).expect("we packed it");
        let (mut console, notes): (Console, _) =
            rmp_serde::from_slice(&bytes).expect("we serialised it");
        console.board.restore_hazard_state(notes);
        console.cartridge_mut().restore_rom(&self.cartridge);
        Snapshot { console, tracker: compressed.tracker.clone() }
    }

    /// The frames of the first and the last compressed snapshot.
    pub fn frames(&self) -> [u64; 2] {
        [self.compressed.first_key_value(), self.compressed.last_key_value()]
            .map(|end| end.map_or(0, |(_, compressed)| compressed.tracker.frames_begun))
    }

    /// The number of compressed snapshots, and their size in bytes.
    pub fn size(&self) -> (usize, usize) {
        (self.compressed.len(), self.bytes)
    }

    fn keep_uncompressed(&mut self, console: &Console, tracker: &ExecutionTracker) {
        let now = tracker.tick;
        (self.uncompressed.entry(now))
            .or_insert_with(|| Snapshot { console: console.clone(), tracker: tracker.clone() });
        if self.uncompressed.len() > MAX_UNCOMPRESSED {
            let furthest = self.uncompressed.keys().copied().max_by_key(|tick| tick.abs_diff(now));
            self.uncompressed.remove(&furthest.unwrap_or(now));
        }
    }

    fn keep_compressed(&mut self, console: &Console, tracker: &ExecutionTracker, is_edit: bool) {
        let bytes = rmp_serde::to_vec(&(console, console.board.hazard_state()))
            .expect("a console is plain data");
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        let bytes =
            encoder.write_all(&bytes).and_then(|()| encoder.finish()).expect("it goes to memory");
        let now = frames_begun(console);
        // The bytes are copied, because shrinking the vector in place would fragment the heap.
        let compressed = CompressedSnapshot {
            console: bytes[..].into(),
            tracker: tracker.clone(),
            frames_begun: now,
            is_edit,
        };
        self.bytes += compressed.bytes();
        self.compressed.insert(tracker.tick, compressed);
        while self.bytes > self.budget_bytes {
            // Evict the furthest snapshot, but halve the distance for each factor of two in its
            // frame number. The survivors are then evenly spaced, and sparser further from the
            // present.
            let victim =
                self.compressed.iter().filter(|(_, compressed)| !compressed.is_edit).max_by_key(
                    |(_, compressed)| {
                        compressed
                            .frames_begun
                            .abs_diff(now)
                            .unbounded_shr(compressed.frames_begun.trailing_zeros())
                    },
                );
            let Some((&tick, victim)) = victim else { break };
            self.bytes -= victim.bytes();
            self.compressed.remove(&tick);
        }
    }
}

fn frames_begun(console: &Console) -> u64 {
    console.frame_number() + u64::from(!console.is_between_frames())
}
