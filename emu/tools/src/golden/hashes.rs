//! The format of `hashes.txt`, which holds a golden test's recorded hashes, a line for each.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::choices::{parse_region, region_name};
use crate::commands::check_golden_name;
use crate::formats::TextError;

const HEADING: &str = "# Recorded by `test --update`: region, what is compared, hash.";

/// Begins the line that gives the timing revision. That is a comment, so release 0.1 passes over it.
const REVISION_PREFIX: &str = "# Timing revision:";

/// What a golden is of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// The picture of the frame with this number.
    Frame(u64),
    /// The picture at a script's `golden` with this name.
    Named(String),
    /// All the sound of the run.
    Sound,
}

impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Frame(frame) => frame.fmt(out),
            Self::Named(name) => out.write_str(name),
            Self::Sound => out.write_str("sound"),
        }
    }
}

/// Each hash, under its region's name and its subject.
pub type Hashes = BTreeMap<(&'static str, Subject), u64>;

/// The text of a `hashes.txt`.
pub fn print(hashes: &Hashes, timing_revision: u32) -> String {
    let line = |((region, subject), hash): (&(&str, Subject), &u64)| {
        let keyword = if matches!(subject, Subject::Named(_)) { "golden " } else { "" };
        format!("{region} {keyword}{subject} {hash:016x}\n")
    };
    let lines: String = hashes.iter().map(line).collect();
    format!("{HEADING}\n{REVISION_PREFIX} {timing_revision}\n{lines}")
}

/// Reads the hashes in the text of a `hashes.txt`.
pub fn parse(text: &str) -> Result<Hashes, TextError> {
    let entry = |line: &str| {
        let (region, subject, hash) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [region, "sound", hash] => (region, Subject::Sound, hash),
            [region, frame, hash] => (region, Subject::Frame(frame.parse().ok()?), hash),
            [region, "golden", name, hash] if check_golden_name(name).is_ok() => {
                (region, Subject::Named(name.to_owned()), hash)
            }
            _ => return None,
        };
        let hash = u64::from_str_radix(hash, 16).ok().filter(|_| hash.len() == 16)?;
        Some(((region_name(parse_region(region).ok()?), subject), hash))
    };
    let lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines
        .map(|line| {
            let offset = line.as_ptr().addr() - text.as_ptr().addr();
            let cause =
                "expected a region, a frame and a hash; `--update` records this file afresh";
            entry(line).ok_or_else(|| TextError::at(text, offset, cause))
        })
        .collect()
}

/// The console's timing revision when a `hashes.txt` was recorded. Release 0.1 had the first, and
/// did not note it.
pub fn timing_revision(text: &str) -> u32 {
    let noted = |line: &str| line.trim().strip_prefix(REVISION_PREFIX)?.trim().parse().ok();
    text.lines().find_map(noted).unwrap_or(1)
}

/// What recording `new` over `old` changes, a line for each region and kind of change.
pub fn changes(old: &Hashes, new: &Hashes) -> Vec<String> {
    let mut groups = BTreeMap::<_, Vec<Subject>>::new();
    for key @ (region, subject) in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let verb = match (old.get(key), new.get(key)) {
            (None, _) => "recorded",
            (_, None) => "removed",
            (before, after) if before != after => "changed",
            _ => continue,
        };
        groups.entry((region, verb)).or_default().push(subject.clone());
    }
    groups.iter().map(|((region, verb), all)| format!("{verb} {} ({region})", list(all))).collect()
}

/// Lists subjects in words, as in ``frames 3, 10-20 and golden `boss` and the sound``. The frames
/// have to be in order.
pub fn list(subjects: &[Subject]) -> String {
    const MAX_ITEMS: usize = 12;
    let (mut frames, mut names, mut sound) = (Vec::new(), Vec::new(), None);
    for subject in subjects {
        match subject {
            Subject::Frame(frame) => frames.push(*frame),
            Subject::Named(name) => names.push(format!("`{name}`")),
            Subject::Sound => sound = Some("the sound".to_owned()),
        }
    }
    let span = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let spans = frames.chunk_by(|one, next| one + 1 == *next).map(span).collect();
    let group = |noun: &str, count: usize, mut items: Vec<String>| {
        if items.len() > MAX_ITEMS {
            items.splice(MAX_ITEMS.., ["...".to_owned()]);
        }
        let plural = if count == 1 { "" } else { "s" };
        (count > 0).then(|| format!("{noun}{plural} {}", items.join(", ")))
    };
    let groups = [group("frame", frames.len(), spans), group("golden", names.len(), names), sound];
    groups.into_iter().flatten().collect::<Vec<_>>().join(" and ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_are_grouped() {
        let hashes =
            |text: &str| parse(&text.replace('=', " 000000000000000").replace(", ", "\n")).unwrap();
        let old = hashes("usa 1=1, usa 2=1, usa 3=1, usa 4=1, usa 9=1, usa sound=1");
        let new = hashes("usa 1=1, usa 2=2, usa 3=2, usa 9=2, usa sound=2, japan 1=1");
        let expected = [
            "recorded frame 1 (japan)",
            "changed frames 2-3, 9 and the sound (usa)",
            "removed frame 4 (usa)",
        ];
        assert_eq!(changes(&old, &new), expected);
    }

    #[test]
    fn names_and_the_timing_revision_read_back() {
        let subjects = [Subject::Frame(7), Subject::Named("sound".to_owned()), Subject::Sound];
        let hashes: Hashes = subjects.into_iter().map(|it| ("usa", it)).zip(1..).collect();
        let text = print(&hashes, 12);
        assert_eq!((parse(&text).unwrap(), timing_revision(&text)), (hashes, 12));
        assert_eq!(timing_revision("usa 1 0123456789abcdef"), 1);
        assert!(parse("usa golden ../up 0123456789abcdef").is_err());
    }

    #[test]
    fn a_merge_conflict_is_no_golden() {
        assert_eq!(parse("usa 1 0123456789abcdef\n<<<<<<< HEAD\n").unwrap_err().position.line, 2);
    }
}
