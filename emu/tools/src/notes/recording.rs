//! A compressed log of the writes to the sound chips, from which a run's sound is played again.
//!
//! It is for people to listen to, and decides no test. So times are rounded to 256ths of a frame,
//! and the DAC's values are spread evenly over each frame. The file is `Forthdrive recording`, a
//! byte for the format's version, and a [`Recording`] in MessagePack, compressed with zlib.

use std::io::Read;
use std::ops::Range;

use flate2::Compression;
use flate2::read::{ZlibDecoder, ZlibEncoder};
use forthdrive_core::clock::MasterClocks;
use forthdrive_core::region::VideoStandard;
use forthdrive_core::sound::{ChipWrite, SAMPLE_RATE_HERTZ, play_writes};
use forthdrive_core::ym2612::SAMPLE_CLOCKS;
use serde::{Deserialize, Serialize};

use crate::formats::limits;

const MAGIC: &[u8] = b"Forthdrive recording";
const VERSION: u8 = 1;

/// The DAC's rate is halved until the file is no larger than this, up to [`MAX_HALVINGS`] times.
const TARGET_BYTES: usize = 256 << 10;
const MAX_HALVINGS: u32 = 2;

/// How long before a stretch its playing starts, so that held notes have their envelopes.
const LEAD_IN_SECONDS: f64 = 5.0;

/// What a write in [`FrameLog::writes`] goes to. 0 and 1 are the YM2612's banks.
const PSG: u8 = 2;
const YM2612_RESET: u8 = 3;
const DAC_REGISTER: u8 = 0x2A;

/// The sound of a run, in a form that is small enough to commit.
#[derive(Clone, Serialize, Deserialize)]
pub struct Recording {
    standard: VideoStandard,
    frames: Vec<FrameLog>,
    /// The DAC's values of all frames. They are kept together so that a repeated drum compresses.
    #[serde(with = "serde_bytes")]
    dac: Vec<u8>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct FrameLog {
    /// Four bytes for each write: its time, what it goes to, the register and the value.
    #[serde(with = "serde_bytes")]
    writes: Vec<u8>,
    dac_values: usize,
    /// The times of the first and the last of them.
    dac_times: [u8; 2],
}

impl Recording {
    pub(super) fn new(standard: VideoStandard) -> Self {
        Self { standard, frames: Vec::new(), dac: Vec::new() }
    }

    pub(super) fn begin_frame(&mut self) {
        self.frames.push(FrameLog::default());
    }

    /// Keeps only one of the frame's DAC values if they are all the same.
    pub(super) fn end_frame(&mut self) {
        let Some(frame) = self.frames.last_mut() else { return };
        let start = self.dac.len() - frame.dac_values;
        if frame.dac_values > 0 && self.dac[start..].iter().all(|&it| it == self.dac[start]) {
            self.dac.truncate(start + 1);
            (frame.dac_values, frame.dac_times) = (1, [0, 0]);
        }
    }

    /// `at` counts from the start of the frame, as in the next two.
    pub(super) fn write_ym2612(&mut self, at: MasterClocks, register: u16, value: u8) {
        let [bank, register] = register.to_be_bytes();
        self.add(at, bank, register, value);
    }

    pub(super) fn reset_ym2612(&mut self, at: MasterClocks) {
        self.add(at, YM2612_RESET, 0, 0);
    }

    pub(super) fn write_psg(&mut self, at: MasterClocks, value: u8) {
        self.add(at, PSG, 0, value);
    }

    fn add(&mut self, at: MasterClocks, target: u8, register: u8, value: u8) {
        let time = (at * 256 / self.standard.frame_clocks()).min(255) as u8;
        let Some(frame) = self.frames.last_mut() else { return };
        if (target, register) == (0, DAC_REGISTER) {
            frame.dac_times = [if frame.dac_values == 0 { time } else { frame.dac_times[0] }, time];
            frame.dac_values += 1;
            self.dac.push(value);
        } else {
            frame.writes.extend([time, target, register, value]);
        }
    }

    /// Each frame, with its values for the DAC.
    fn frames(&self) -> impl Iterator<Item = (&FrameLog, &[u8])> {
        let mut rest = &self.dac[..];
        self.frames
            .iter()
            .map_while(move |frame| Some((frame, rest.split_off(..frame.dac_values)?)))
    }

    fn with_half_the_dac_rate(&self) -> Self {
        let mut halved = Self::new(self.standard);
        for (frame, values) in self.frames() {
            let means = values.chunks(2).map(|pair| pair[0].midpoint(pair[pair.len() - 1]));
            halved.frames.push(FrameLog { dac_values: means.len(), ..frame.clone() });
            halved.dac.extend(means);
        }
        halved
    }

    /// The bytes of a file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.encode(MAX_HALVINGS)
    }

    fn encode(&self, halvings_left: u32) -> Vec<u8> {
        let plain = rmp_serde::to_vec(self).expect("a recording is plain data");
        let mut bytes = [MAGIC, &[VERSION]].concat();
        let mut encoder = ZlibEncoder::new(&plain[..], Compression::default());
        encoder.read_to_end(&mut bytes).expect("memory cannot fail to be read");
        if bytes.len() > TARGET_BYTES && halvings_left > 0 {
            return self.with_half_the_dac_rate().encode(halvings_left - 1);
        }
        bytes
    }

    /// Reads the bytes of a file. The error says why they are not a recording.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        let rest = bytes.strip_prefix(MAGIC).ok_or("this is not a Forthdrive recording")?;
        let packed = rest.strip_prefix(&[VERSION]).ok_or("this recording is of a later format")?;
        let plain = limits::ASSET.read_all(ZlibDecoder::new(packed)).ok().flatten();
        let recording = plain.and_then(|plain| rmp_serde::from_slice(&plain).ok());
        recording.ok_or_else(|| "this recording is cut off or damaged".to_owned())
    }

    /// The stereo samples at 48 kHz of a stretch of the run, or of as much of it as there is.
    pub fn play(&self, seconds: Range<f64>) -> Vec<[i16; 2]> {
        let (per_second, frame_clocks) =
            (self.standard.frames_per_second(), self.standard.frame_clocks());
        let first = ((seconds.start - LEAD_IN_SECONDS) * per_second) as usize;
        let count = ((seconds.end * per_second).ceil() as usize).min(self.frames.len());
        let mut earliest = 0;
        let writes = self.frames().take(count).enumerate().flat_map(|(index, (frame, dac))| {
            // The frames before the lead-in only set the registers, all at the start.
            let (start, scale) = match index.checked_sub(first) {
                Some(index) => (index as u64 * frame_clocks, frame_clocks),
                None => (0, 0),
            };
            let mut writes = frame.chip_writes(if scale == 0 { &[] } else { dac }, scale);
            for (time, write) in &mut writes {
                *time = earliest.max(start + *time);
                // The chip misses a key-off if a key-on follows within a sample.
                let is_data = matches!(write, ChipWrite::Ym2612 { port: 1 | 3, .. });
                earliest = *time + if is_data && scale > 0 { SAMPLE_CLOCKS } else { 0 };
            }
            writes
        });
        let end = count.saturating_sub(first) as u64 * frame_clocks;
        let mut samples = play_writes(self.standard, writes, end);
        let lead_in = (seconds.start - first as f64 / per_second) * f64::from(SAMPLE_RATE_HERTZ);
        samples.split_off((lead_in as usize).min(samples.len()))
    }
}

impl FrameLog {
    /// The writes in order of time, in a frame that lasts `frame_clocks`.
    fn chip_writes(
        &self,
        dac: &[u8],
        frame_clocks: MasterClocks,
    ) -> Vec<(MasterClocks, ChipWrite)> {
        let clocks = |time: u8| u64::from(time) * frame_clocks / 256;
        let [first, last] = self.dac_times.map(clocks);
        let steps = dac.len().saturating_sub(1).max(1) as u64;
        let dac = (0..).zip(dac).map(|(index, &value)| {
            (first + last.saturating_sub(first) * index / steps, [0, DAC_REGISTER, value])
        });
        let others = self.writes.as_chunks().0.iter();
        let mut entries: Vec<_> =
            others.map(|&[time, a, b, c]| (clocks(time), [a, b, c])).chain(dac).collect();
        entries.sort_by_key(|&(time, _)| time);
        let mut writes = Vec::new();
        for (time, [target, register, value]) in entries {
            match target {
                PSG => writes.push((time, ChipWrite::Psg(value))),
                YM2612_RESET => writes.push((time, ChipWrite::Ym2612Reset)),
                bank => {
                    let port = 2 * (bank & 1);
                    writes.push((time, ChipWrite::Ym2612 { port, value: register }));
                    writes.push((time, ChipWrite::Ym2612 { port: port + 1, value }));
                }
            }
        }
        writes
    }
}
