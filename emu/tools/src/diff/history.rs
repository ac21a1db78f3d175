//! Since when each value has differed between the two builds.

use std::collections::BTreeMap;

use super::TESTED_FRAMES;
use super::builds::Builds;
use super::variables::{Kind, Variables};

/// A picture shows what the game worked out up to this many frames before.
const LATENCY_FRAMES: u64 = 3;

/// What is known of a value that has differed.
#[derive(Clone, Copy)]
struct Record {
    /// The frames in which it first differed, and last.
    first: u64,
    last: u64,
    /// The frame since which it has differed without a break, and its two values then.
    since: u64,
    values_then: [u32; 2],
    values_last: [u32; 2],
    /// In how many frames it has parted, or changed while it differed.
    changes: u64,
}

/// A variable that differs at the first different picture, or just before it.
pub(super) struct Parting {
    /// Its index in [`Variables::all`].
    pub variable: usize,
    /// The offsets of its values that differ. The other fields are about the first of them.
    pub offsets: Vec<u32>,
    pub since: u64,
    pub values: [u32; 2],
    first: u64,
    changes: u64,
}

impl Parting {
    /// Whether it never differed until shortly before `frame`.
    pub fn is_recent(&self, frame: u64) -> bool {
        self.first + TESTED_FRAMES >= frame
    }

    /// Whether it has long been differing in ever new ways, while the pictures stayed the same.
    /// Timers and load meters do.
    pub fn is_restless(&self, frame: u64) -> bool {
        !self.is_recent(frame) && (self.since > self.first || 4 * self.changes > frame - self.first)
    }
}

/// A record for each value that has differed, under its variable's index and its offset.
#[derive(Default)]
pub(super) struct History(BTreeMap<(usize, u32), Record>);

impl History {
    /// Compares the variables of the kinds that are wanted, at the end of a frame.
    pub fn add_frame(
        &mut self,
        variables: &Variables,
        builds: &Builds,
        is_wanted: fn(Kind) -> bool,
    ) {
        let (frame, consoles) = (builds.frame_number(), builds.0.each_ref().map(|it| &it.console));
        for (index, variable) in variables.all.iter().enumerate() {
            if !is_wanted(variable.kind) || variables.is_stack(variable) {
                continue;
            }
            for (offset, values) in variables.differences(variable, consoles) {
                let (values_then, values_last) = (values, values);
                let new = Record {
                    first: frame,
                    last: frame,
                    since: frame,
                    values_then,
                    values_last,
                    changes: 0,
                };
                let record = self.0.entry((index, offset)).or_insert(new);
                let had_met = record.last + 1 < frame;
                if had_met {
                    (record.since, record.values_then) = (frame, values);
                }
                record.changes += u64::from(had_met || record.values_last != values);
                (record.last, record.values_last) = (frame, values);
            }
        }
    }

    /// The variables of one kind that differ at `frame`: first those that have only just parted.
    pub fn partings(&self, variables: &Variables, kind: Kind, frame: u64) -> Vec<Parting> {
        let mut by_variable = BTreeMap::<usize, Vec<Parting>>::new();
        for (&(variable, offset), record) in &self.0 {
            let place = &variables.all[variable];
            if place.kind == kind
                && !variables.is_stack(place)
                && record.last + LATENCY_FRAMES >= frame
            {
                let Record { since, values_then: values, first, changes, .. } = *record;
                let parting =
                    Parting { variable, offsets: vec![offset], since, values, first, changes };
                by_variable.entry(variable).or_default().push(parting);
            }
        }
        let rank = |it: &Parting| (!it.is_recent(frame), it.is_restless(frame), it.since);
        let merged = by_variable.into_values().filter_map(|mut values| {
            values.sort_by_key(rank);
            values.into_iter().reduce(|mut first, other| {
                first.offsets.extend(other.offsets);
                first
            })
        });
        let mut partings: Vec<Parting> = merged.collect();
        partings.sort_by_key(rank);
        partings
    }
}
