//! The lines of the cartridge's log that `wait log` has still to look at.

use std::collections::VecDeque;

use crate::session::Event;
use forthdrive_core::HostMessage;
use forthdrive_core::clock::MasterClocks;

/// How many lines of earlier runs are kept.
const MAX_LINES: usize = 10_000;

/// A queue of log lines. A line stays in it until a search has passed it, so one that comes during
/// a `press` is still found by the `wait log` after it, and no line is found twice.
#[derive(Clone, Debug, Default)]
pub struct UnreadLog {
    /// Each line, with the end of the run that logged it.
    lines: VecDeque<(MasterClocks, String)>,
    last_read: Option<String>,
}

impl UnreadLog {
    /// Adds the lines among `events`, which come from a run that ended at `now`.
    pub fn add(&mut self, events: &[Event], now: MasterClocks) {
        self.lines.drain(..self.lines.len().saturating_sub(MAX_LINES));
        self.lines.extend(events.iter().filter_map(|event| match event {
            Event::Host(HostMessage::Line(line)) => Some((now, line.clone())),
            _ => None,
        }));
    }

    /// Drops the lines that lie in the future, now that the console is at `now`.
    pub fn forget_after(&mut self, now: MasterClocks) {
        self.lines.truncate(self.lines.partition_point(|&(at, _)| at <= now));
    }

    /// Reads on to the first line that holds `text`, and returns whether there is one.
    pub(crate) fn read_past(&mut self, text: &str) -> bool {
        std::iter::from_fn(|| self.lines.pop_front())
            .any(|(_, line)| self.last_read.insert(line).contains(text))
    }

    /// The last line that a search has looked at.
    pub(crate) fn last_read(&self) -> Option<&str> {
        self.last_read.as_deref()
    }
}
