//! Turns the changes of one channel into events.
//!
//! A driver sets a note with many writes, in an order of its own. What the channel plays between
//! them is too short to hear, so a setting becomes an event only once it has lasted.

use crate::notes::score::{Event, FRAME, Time, Tone};

/// How long a setting has to last: 2 ms.
const SETTLED: Time = 12;

/// The PSG's pitch has to move by this many cents to count as a new note and not a slide.
const JUMP_CENTS: u16 = 60;

pub(super) struct EventWriter {
    /// Whether the channel has a key, as FM channels do.
    has_key: bool,
    events: Vec<Event>,
    /// The present setting, which may not have lasted yet.
    pending: Event,

    /// When the first of a series of settings that did not last began.
    unsettled_since: Time,
}

impl EventWriter {
    pub fn new(has_key: bool) -> Self {
        let pending = Event { time: 0, is_attack: false, tone: None };
        Self { has_key, events: Vec::new(), pending, unsettled_since: 0 }
    }

    /// The channel plays `tone` from `time` on. `is_struck` says that it was keyed on.
    pub fn set(&mut self, time: Time, tone: Option<Tone>, is_struck: bool) {
        if tone == self.pending.tone && !is_struck {
            return;
        }
        // A drum may be keyed off at once, and ring on through its release.
        let is_drum = self.pending.is_attack && self.pending.tone.is_some() && tone.is_none();
        if time - self.pending.time >= SETTLED || is_drum {
            self.commit(self.pending);
            (self.pending.is_attack, self.unsettled_since) = (false, time);
        } else if time - self.unsettled_since >= FRAME {
            let time = self.unsettled_since;
            self.commit(Event { time, is_attack: false, tone: Some(Tone::BUZZ) });
        }

        self.pending = Event { time, is_attack: is_struck || self.pending.is_attack, tone };
    }

    /// A PSG period takes two writes, and an interrupt or a DMA can come between them. Call this at
    /// the second, with the times of both, so that the pitch between them is no event.
    pub fn join_writes(&mut self, first: Time, second: Time) {
        if self.pending.time == first && second - first < 2 * FRAME {
            (self.pending.time, self.unsettled_since) = (second, second);
        }
    }

    fn commit(&mut self, mut event: Event) {
        event.is_attack = match (self.events.last().and_then(|last| last.tone), event.tone) {
            (before, now) if before == now && !(event.is_attack && now.is_some()) => return,
            (_, None) => false,
            (None, _) => true,
            _ if self.has_key => event.is_attack,
            (Some(before), Some(now)) => {
                now.attenuation < before.attenuation
                    || now.pitches[0].abs_diff(before.pitches[0]) >= JUMP_CENTS
            }
        };
        self.events.push(event);
    }

    pub fn finish(mut self) -> Vec<Event> {
        self.commit(self.pending);
        self.events
    }
}
