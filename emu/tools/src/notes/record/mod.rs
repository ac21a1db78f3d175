//! From the writes to the sound chips to a [`Score`].
//!
//! | File | Holds |
//! |---|---|
//! | `fm.rs`, `psg.rs` | each chip's registers, and what of them can be heard |
//! | `events.rs` | how a channel's changes become events, once its registers have settled |
//! | `pcm.rs` | how a stream of values is split at its silences, and outlined |

mod events;
mod fm;
mod pcm;
mod psg;

use forthdrive_core::clock::MasterClocks;
use forthdrive_core::sound::{Channel, ChipWrite};
use forthdrive_core::ym2612;

use self::events::EventWriter;
use self::fm::FmRegisters;
use self::pcm::{PcmValue, PcmWriter};
use self::psg::PsgRegisters;
use super::Recording;
use super::score::{FRAME, Pan, STREAMS, Score, Timbre, Time};
use crate::game_clock::Clock;
use crate::session::Session;

const DAC_STREAM: usize = 0;
const PSG_STREAM: usize = 1;

/// Writes down what a session plays.
pub struct Recorder {
    score: Score,
    recording: Recording,
    fm: FmRegisters,
    psg: PsgRegisters,
    channels: [EventWriter; Channel::ALL.len()],
    streams: [PcmWriter; STREAMS.len()],
    /// The console's time at the start of the frame that is being run.
    frame_start: MasterClocks,
    /// The time of the latest write, in master clocks since the recorder began.
    clocks: MasterClocks,
    last_psg_write: Time,
    /// The session's frame number after the last console frame.
    session_frame: u64,
}

impl Recorder {
    /// Starts to record `session`, which should not have run yet.
    pub fn new(session: &mut Session) -> Self {
        session.console.board.sound.log_writes();
        let standard = session.console.setup().region.video_standard();
        let game_frame_ends = (session.clock() == Clock::Game).then(Vec::new);
        Self {
            score: Score { game_frame_ends, ..Score::new(standard) },
            recording: Recording::new(standard),
            fm: FmRegisters::new(standard),
            psg: PsgRegisters::new(standard),
            channels: Channel::ALL.map(|channel| EventWriter::new(is_fm(channel as usize))),
            streams: STREAMS.map(|_| PcmWriter::new(standard)),
            frame_start: session.console.now(),
            clocks: 0,
            last_psg_write: 0,
            session_frame: session.frame_number(),
        }
    }

    /// Call this after each of the console's frames.
    pub fn end_frame(&mut self, session: &mut Session) {
        let ended = session.frame_number().saturating_sub(self.session_frame);
        self.session_frame = session.frame_number();
        if let Some(ends) = &mut self.score.game_frame_ends {
            ends.extend((0..ended).map(|_| (self.score.end / FRAME) as u32));
        }
        self.add_frame(&session.console.board.sound.take_writes());
        self.frame_start = session.console.now();
    }

    /// Ends the run, which may be in the middle of a frame.
    pub fn finish(mut self, session: &mut Session) -> (Score, Recording) {
        if !session.console.is_between_frames() {
            let end = self.time(session.console.now().saturating_sub(self.frame_start));
            self.end_frame(session);
            self.score.end = end;
        }

        self.score.channels = self.channels.map(EventWriter::finish);
        self.score.streams = self.streams.map(|stream| stream.finish(&mut self.score.samples));
        for tone in self.score.channels.iter().flatten().filter_map(|event| event.tone) {
            if let Timbre::Instrument(id) = tone.timbre {
                self.score.instruments.entry(id).or_insert_with(|| self.fm.describe(id));
            }
        }
        (self.score, self.recording)
    }

    /// The time of a moment that is `at` master clocks into the frame.
    fn time(&self, at: MasterClocks) -> Time {
        let hundredths = at * FRAME as u64 / self.score.standard.frame_clocks();
        self.score.end + (hundredths as Time).min(FRAME - 1)
    }

    fn add_frame(&mut self, writes: &[(MasterClocks, ChipWrite)]) {
        self.recording.begin_frame();
        let clocks_before = (self.score.end / FRAME) as u64 * self.score.standard.frame_clocks();
        let mut at = 0;
        for &(now, write) in writes {
            at = now.saturating_sub(self.frame_start).max(at);
            self.clocks = self.clocks.max(clocks_before + at);
            match write {
                ChipWrite::Ym2612 { port, value } => self.write_ym2612(at, port, value),
                ChipWrite::Ym2612Reset => {
                    self.recording.reset_ym2612(at);
                    self.fm.reset();
                    self.update_fm(at);
                }
                ChipWrite::Psg(value) => self.write_psg(at, value),
            }
        }
        self.recording.end_frame();
        self.score.end += FRAME;
    }

    fn write_ym2612(&mut self, at: MasterClocks, port: u8, value: u8) {
        let Some(register) = self.fm.write(port, value) else { return };
        self.recording.write_ym2612(at, register, value);
        if register != fm::DAC_VALUE {
            self.update_fm(at);
        } else if let Some((value, pan)) = self.fm.dac() {
            self.add_pcm(DAC_STREAM, at, value, pan);
        }
    }

    fn update_fm(&mut self, at: MasterClocks) {
        let time = self.time(at);
        for channel in 0..ym2612::CHANNELS {
            let is_struck = self.fm.take_key_on(channel);
            self.channels[channel].set(time, self.fm.tone(channel), is_struck);
        }
    }

    fn write_psg(&mut self, at: MasterClocks, value: u8) {
        self.recording.write_psg(at, value);
        let (time, written) = (self.time(at), self.psg.write(value));
        let previous_write = std::mem::replace(&mut self.last_psg_write, time);
        for (index, channel) in self.channels[ym2612::CHANNELS..].iter_mut().enumerate() {
            if written.completes_period_of(index) {
                channel.join_writes(previous_write, time);
            }
            channel.set(time, self.psg.tone(index), false);
        }
        if let Some(value) = self.psg.pcm_value(written) {
            self.add_pcm(PSG_STREAM, at, value, Pan::Centre);
        }
    }

    fn add_pcm(&mut self, stream: usize, at: MasterClocks, value: i8, pan: Pan) {
        let value = PcmValue { clocks: self.clocks, time: self.time(at), value, pan };
        self.streams[stream].add(value, &mut self.score.samples);
    }
}

/// Whether the channel with this index in [`Channel::ALL`] is one of the YM2612's.
pub(super) fn is_fm(channel: usize) -> bool {
    channel < ym2612::CHANNELS
}
