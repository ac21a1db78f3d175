//! A log of the writes to the sound chips, and a player for such a log.
//!
//! The log is kept where the plain path and the fast paths meet, in [`Sound`], so it needs no
//! observer and slows neither. It changes no result, and save states do not record it.

use super::Sound;
use crate::clock::MasterClocks;
use crate::region::VideoStandard;
use crate::ym2612::FmChip;

/// What a processor did to a sound chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChipWrite {
    /// A write to the YM2612.
    Ym2612 {
        /// Ports 0 and 2 take a register address, and ports 1 and 3 take data.
        port: u8,
        /// The byte written.
        value: u8,
    },
    /// A reset of the YM2612.
    Ym2612Reset,
    /// A byte written to the PSG.
    Psg(u8),
}

impl Sound {
    /// Starts to log the writes to both chips. The log grows until [`Self::take_writes`].
    pub fn log_writes(&mut self) {
        self.write_log.get_or_insert_default();
    }

    /// The writes logged since the last call, with their times, in the order in which the chips
    /// took them. One CPU may be emulated slightly behind the other, so a time can go backwards.
    pub fn take_writes(&mut self) -> Vec<(MasterClocks, ChipWrite)> {
        self.write_log.as_mut().map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    pub(super) fn log_write(&mut self, now: MasterClocks, write: ChipWrite) {
        if let Some(log) = &mut self.write_log {
            push(log, now, write);
        }
    }
}

/// Out of line, so that the callers of [`Sound::log_write`] stay small while the log is off.
#[cold]
#[inline(never)]
fn push(log: &mut Vec<(MasterClocks, ChipWrite)>, now: MasterClocks, write: ChipWrite) {
    log.push((now, write));
}

/// Plays `writes`, which are in order of time, on fresh chips until `end`, and returns the output.
pub fn play_writes(
    standard: VideoStandard,
    writes: impl IntoIterator<Item = (MasterClocks, ChipWrite)>,
    end: MasterClocks,
) -> Vec<[i16; 2]> {
    let mut sound = Sound::new(standard, FmChip::default());
    let mut writes = writes.into_iter().peekable();
    let mut frame_end = 0;
    while frame_end < end {
        frame_end = end.min(frame_end + standard.frame_clocks());
        while let Some((now, write)) = writes.next_if(|&(now, _)| now < frame_end) {
            match write {
                ChipWrite::Ym2612 { port, value } => sound.write_ym(now, port, value),
                ChipWrite::Ym2612Reset => sound.reset_ym(now),
                ChipWrite::Psg(value) => sound.write_psg(now, value),
            }
        }
        sound.run_to(frame_end);
    }
    sound.samples
}
