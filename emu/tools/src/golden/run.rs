//! One run of a test's console, and the checks that need no goldens.

use std::collections::VecDeque;
use std::hash::Hasher;
use std::path::Path;

use twox_hash::XxHash3_64;

use super::hashes::{self, Subject};
use super::picture::masked_hash;
use super::plan::{Plan, advance};
use super::spec::{SoundCheck, Verdict};
use crate::formats::FileError;
use crate::game_clock::Clock;
use crate::hazards::{Finding, HazardKind, Severity, is_on_crash_screen};
use crate::movie::Movie;
use crate::notes::{Recorder, Recording, Score};
use crate::profiler::LoadMeter;
use crate::script::{Ended, ScriptHost};
use crate::session::{Event, Session};
use forthdrive_core::observer::RunControl;
use forthdrive_core::{Frame, HostMessage, Observer};

const MAX_LOG_LINES: usize = 200;

/// A check that failed.
pub struct Problem {
    /// What is wrong, in words.
    pub text: String,
    /// The frame of the test's clock at whose end it can be seen.
    pub frame: u64,
}

/// A picture that the test compares.
pub struct Shot<'a> {
    /// Its frame's number, or the name that the script gives it.
    pub subject: Subject,
    /// Its frame, by the test's clock.
    pub frame: u64,
    /// The line of the script that asks for it, if one does.
    pub line: Option<usize>,
    /// The picture.
    pub picture: &'a Frame,
    /// Its hash under the test's masks.
    pub hash: u64,
}

/// What one run of a test's console has found.
#[derive(Default)]
pub struct TestRun {
    /// The checks that failed.
    pub problems: Vec<Problem>,
    /// The hazards and notes that do not fail the test.
    pub remarks: Vec<String>,
    /// The last lines of the cartridge's log, and of what the script printed.
    pub log: VecDeque<String>,
    /// XXH3 of every sample, as in a WAV file, if the test compares that.
    pub sound_hash: Option<u64>,
    /// What was played, if the test compares that.
    pub notes: Option<(Score, Recording)>,
    /// How many frames were finished, by the test's clock.
    pub frames: u64,
    /// The cartridge crashed, and the test does not expect that.
    pub has_crashed: bool,
    /// The script failed or the game clock stalled, so the checks after that were not made.
    pub is_cut_short: bool,
}

impl TestRun {
    /// Runs `session` for as long as `plan` says, and calls `compare` for each picture that the test
    /// compares. The error is a mistake in the script.
    pub fn run(
        plan: &Plan,
        mut session: Session,
        compare: &mut dyn FnMut(Shot),
    ) -> Result<Self, String> {
        let spec = &plan.spec;
        let mut checker = Checker {
            plan,
            compare,
            run: Self::default(),
            sound: (spec.sound == Some(SoundCheck::Exact)).then(XxHash3_64::new),
            notes: (spec.sound == Some(SoundCheck::Notes)).then(|| Recorder::new(&mut session)),
            load: LoadMeter::default(),
            dropped_in: Vec::new(),
            expected_lines_seen: 0,
            verdict: None,
            failed_as_expected_in: None,
        };
        if let (Err(error), Some(script)) =
            (plan.run_script(&mut session, &mut checker), &plan.script)
        {
            checker.run.is_cut_short = true;
            let text = format!("{}:{error}", script.path.display());
            match () {
                () if error.was_stopped() => {}
                () if error.is_mistake() => return Err(text),
                () => checker.fail(error.frame, text),
            }
        }
        let (named, last) = (spec.last_named_frame(), spec.last_frame());
        while !checker.run.is_cut_short
            && session.frame_number() < if checker.verdict.is_some() { named } else { last }
        {
            if let Some(stalled) = session.stalled() {
                checker.fail(session.frame_number() + 1, stalled.to_string());
                checker.run.is_cut_short = true;
            } else {
                advance(&mut session, &mut checker);
            }
        }
        Ok(checker.finish(&mut session))
    }
}

/// Makes a test's checks as its session advances.
struct Checker<'a> {
    plan: &'a Plan,
    compare: &'a mut dyn FnMut(Shot),
    run: TestRun,
    sound: Option<XxHash3_64>,
    notes: Option<Recorder>,
    load: LoadMeter,
    /// For each console frame that was dropped, the frame of the test's clock that it lay in.
    dropped_in: Vec<u64>,
    expected_lines_seen: usize,
    verdict: Option<Verdict>,
    /// The console frame in which the cartridge reported the failure that the test expects.
    failed_as_expected_in: Option<u64>,
}

impl ScriptHost for Checker<'_> {
    fn observer(&mut self, session: &Session) -> Option<&mut dyn Observer> {
        self.counts_dropped(session.frame_number() + 1).then_some(&mut self.load)
    }

    fn advanced(
        &mut self,
        session: &mut Session,
        mut events: Vec<Event>,
        ended: Ended,
    ) -> RunControl {
        let frame = session.frame_number() + u64::from(!ended.frame);
        // A crash is judged after the frame's verdict, which may make it an expected one.
        events.sort_by_key(|event| matches!(event, Event::Finding(found) if is_crash(found)));
        events.into_iter().for_each(|event| self.handle_event(event, session, frame));
        if ended.console_frame {
            if self.counts_dropped(frame) && self.load.end_frame(&session.console).dropped {
                self.dropped_in.push(frame);
            }
            if let Some(sound) = &mut self.sound {
                let levels = session.console.samples().as_flattened().iter();
                sound.write(&levels.flat_map(|level| level.to_le_bytes()).collect::<Vec<_>>());
            }
            self.notes.iter_mut().for_each(|notes| notes.end_frame(session));
        }
        if ended.frame {
            if self.plan.spec.compares(frame) {
                self.shoot(Subject::Frame(frame), frame, None, &session.picture());
            }
            self.check_ram(Some(frame), session);
        }
        // Whatever a script waited for after a crash would only fail too.
        if self.run.has_crashed { RunControl::Stop } else { RunControl::Continue }
    }

    fn golden(&mut self, name: &str, line: usize, frame: u64, picture: &Frame) {
        self.shoot(Subject::Named(name.to_owned()), frame, Some(line), picture);
    }

    fn read_movie(&mut self, name: &Path) -> Result<Movie, FileError> {
        self.plan.movie(name)
    }

    fn print(&mut self, text: &str) {
        text.lines().for_each(|line| self.append_to_log(line.to_owned()));
    }
}

impl Checker<'_> {
    fn fail(&mut self, frame: u64, text: String) {
        self.run.problems.push(Problem { text, frame });
    }

    fn counts_dropped(&self, frame: u64) -> bool {
        self.plan.spec.max_dropped_frames.is_some() && frame >= self.plan.spec.count_dropped_from
    }

    fn shoot(&mut self, subject: Subject, frame: u64, line: Option<usize>, picture: &Frame) {
        let hash = masked_hash(picture, &self.plan.spec.masks);
        (self.compare)(Shot { subject, frame, line, picture, hash });
    }

    fn check_ram(&mut self, frame: Option<u64>, session: &Session) {
        let due = self.plan.probes.iter().filter(|probe| probe.frame() == frame);
        for text in due.filter_map(|probe| probe.problem(session)) {
            self.fail(session.frame_number(), text);
        }
    }

    /// Makes the checks that are due at the end.
    fn finish(mut self, session: &mut Session) -> TestRun {
        let (spec, frames) = (&self.plan.spec, session.frame_number());
        self.run.frames = frames;
        if self.run.is_cut_short {
            return self.run;
        }
        self.check_ram(None, session);
        if let Some(missing) = spec.log.get(self.expected_lines_seen) {
            let order =
                if self.expected_lines_seen > 0 { " after the one listed before it" } else { "" };
            let text = format!("in {frames} frames the log has no line with {missing:?}{order}");
            self.fail(frames, text);
        }
        let count = self.dropped_in.len() as u64;
        if let Some(budget) = spec.max_dropped_frames.filter(|&budget| count > budget) {
            self.dropped_in.dedup();
            let which = Vec::from_iter(self.dropped_in.iter().copied().map(Subject::Frame));
            let which = hashes::list(&which);
            let text = format!("{count} dropped, with a budget of {budget}: {which}");
            self.fail(self.dropped_in[0], text);
        }
        if self.plan.script.is_some() && spec.count_dropped_from > frames.max(1) {
            let text = format!("the script ends at frame {frames}, before `count-dropped-from`");
            self.fail(frames, text);
        }
        if spec.verdict.is_some() && self.verdict.is_none() {
            self.fail(frames, format!("the cartridge gave no verdict in {frames} frames"));
        }
        self.run.sound_hash = self.sound.map(|sound| sound.finish());
        self.run.notes = self.notes.map(|notes| notes.finish(session));
        self.run
    }

    fn handle_event(&mut self, event: Event, session: &Session, frame: u64) {
        let spec = &self.plan.spec;
        match event {
            Event::Host(HostMessage::Line(line)) => {
                let awaited = spec.log.get(self.expected_lines_seen);
                self.expected_lines_seen +=
                    usize::from(awaited.is_some_and(|text| line.contains(text)));
                self.append_to_log(line);
            }
            Event::Host(HostMessage::Timer { m68000_clocks }) => {
                self.append_to_log(format!("timer: {m68000_clocks} clocks"))
            }
            Event::Host(HostMessage::Passed) => self.conclude(Verdict::Pass, session, frame),
            Event::Host(HostMessage::Failed) => self.conclude(Verdict::Fail, session, frame),
            Event::Host(HostMessage::Break) => {}
            Event::Finding(finding) if is_crash(&finding) => {
                // `assert"` reports failure and then aborts, perhaps just after the frame's end.
                let is_just_after = |at| session.console.frame_number() <= at + 1;
                let is_expected = self.failed_as_expected_in.is_some_and(is_just_after)
                    && is_on_crash_screen(&session.console);
                if !is_expected {
                    self.run.has_crashed = true;
                    self.fail_for(&finding, session, frame);
                }
            }
            Event::Finding(finding) => {
                let fails = (self.plan.is_strict && finding.severity == Severity::Hazard)
                    || spec.denied.contains(&finding.kind);
                if fails {
                    self.fail_for(&finding, session, frame);
                } else {
                    self.run.remarks.push(session.game.describe(&finding));
                }
            }
        }
    }

    fn fail_for(&mut self, finding: &Finding, session: &Session, frame: u64) {
        let mut text = session.game.describe(finding);
        if session.clock() == Clock::Game {
            text += &format!("\n  that is the console's count; by the game's it is frame {frame}");
        }
        self.fail(frame, text);
    }

    fn append_to_log(&mut self, line: String) {
        if self.run.log.len() == MAX_LOG_LINES {
            self.run.log.pop_front();
        }
        self.run.log.push_back(line);
    }

    /// Only the first verdict counts, since it is the one that would end `emu run`.
    fn conclude(&mut self, verdict: Verdict, session: &Session, frame: u64) {
        let expected = self.plan.spec.verdict.unwrap_or(Verdict::Pass);
        if self.verdict.is_none() && verdict != expected {
            let what = if verdict == Verdict::Pass { "success" } else { "failure" };
            self.fail(frame, format!("the cartridge reported {what} in frame {frame}"));
        }
        if verdict == Verdict::Fail && expected == Verdict::Fail {
            self.failed_as_expected_in = Some(session.console.frame_number());
        }
        self.verdict.get_or_insert(verdict);
    }
}

fn is_crash(finding: &Finding) -> bool {
    finding.kind == HazardKind::Crash
}
