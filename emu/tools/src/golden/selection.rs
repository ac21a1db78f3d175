//! Choosing some of a test's goldens, as `test --accept` does.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::hashes::Subject;
use super::spec::parse_frames;
use crate::choices::{parse_region, region_name};
use crate::commands::check_golden_name;
use forthdrive_core::Region;

/// Some goldens: a frame, a range of frames, a name or `sound`, perhaps after `REGION:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selection {
    /// `None` is every region.
    region: Option<Region>,
    goldens: Goldens,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Goldens {
    Frames(RangeInclusive<u64>),
    Named(String),
}

impl Selection {
    /// Just this golden.
    pub fn of(region: Option<Region>, subject: &Subject) -> Self {
        let goldens = match subject {
            &Subject::Frame(frame) => Goldens::Frames(frame..=frame),
            named => Goldens::Named(named.to_string()),
        };
        Self { region, goldens }
    }

    /// Whether this golden is among them.
    pub fn includes(&self, region: Region, subject: &Subject) -> bool {
        self.region.is_none_or(|chosen| chosen == region)
            && match (&self.goldens, subject) {
                (Goldens::Frames(frames), Subject::Frame(frame)) => frames.contains(frame),
                (Goldens::Frames(_), _) => false,
                (Goldens::Named(name), _) => *name == subject.to_string(),
            }
    }
}

impl FromStr for Selection {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (region, text) = match text.split_once(':') {
            Some((region, rest)) => (Some(parse_region(region)?), rest),
            None => (None, text),
        };
        let goldens = match parse_frames(text) {
            Some(frames) => Goldens::Frames(frames),
            None if check_golden_name(text).is_ok() => Goldens::Named(text.to_owned()),
            None => {
                return Err("expected a frame, a range such as 100-200, a name or `sound`".into());
            }
        };
        Ok(Self { region, goldens })
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.region.map_or(Ok(()), |region| write!(out, "{}:", region_name(region)))?;
        match &self.goldens {
            Goldens::Frames(frames) if frames.start() == frames.end() => frames.start().fmt(out),
            Goldens::Frames(frames) => write!(out, "{}-{}", frames.start(), frames.end()),
            Goldens::Named(name) => out.write_str(name),
        }
    }
}
