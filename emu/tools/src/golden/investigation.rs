//! A second run of a test whose pictures differ. It looks at the frames that the test does not
//! check, and at where pixels came from. A test that passes pays for none of this.

use std::collections::BTreeMap;
use std::path::Path;

use super::picture::masked_hash;
use super::plan::{Plan, advance};
use super::shift::{MAX_SHIFT_FRAMES, Shift, Timeline};
use crate::formats::FileError;
use crate::movie::Movie;
use crate::script::{Ended, ScriptHost};
use crate::session::{Event, Session};
use crate::viewers::{PixelReport, explain_probed_pixel};
use forthdrive_core::observer::RunControl;
use forthdrive_core::vdp::LayerProbe;
use forthdrive_core::vdp::frame::Area;
use forthdrive_core::{Console, Frame};

/// A shift is tried on the goldens of this many frames after the one that differs.
const MAX_FOLLOWED_FRAMES: u64 = 3600;

/// What is to be found out about a picture that differs.
pub struct Question {
    frame: u64,
    goldens: Timeline,
    pixels: Vec<(u32, u32)>,
}

impl Question {
    /// Asks whether what `goldens` have from `frame` on comes at another time, and what shows at
    /// `pixels` in that frame.
    pub fn new(frame: u64, mut goldens: Timeline, pixels: Vec<(u32, u32)>) -> Self {
        goldens.retain(|&at, _| at + 1 >= frame && at <= frame + MAX_FOLLOWED_FRAMES);
        Self { frame, goldens, pixels }
    }

    /// Whether the picture of `frame`, or of a later one, may be part of the answer.
    fn reaches(&self, frame: u64, seen: &Timeline) -> bool {
        let Some((sought_frame, hash)) = Shift::sought(&self.goldens, self.frame) else {
            return frame <= self.frame;
        };
        let last_golden = self.goldens.last_key_value().map_or(0, |(&last, _)| last);
        let near = sought_frame.saturating_sub(MAX_SHIFT_FRAMES)..=sought_frame + MAX_SHIFT_FRAMES;
        frame <= *near.end()
            || (frame <= last_golden + MAX_SHIFT_FRAMES && seen.range(near).any(|it| *it.1 == hash))
    }

    fn is_near_golden(&self, frame: u64) -> bool {
        let near = frame.saturating_sub(MAX_SHIFT_FRAMES)..=frame + MAX_SHIFT_FRAMES + 1;
        self.goldens.range(near).next().is_some()
    }
}

/// The answers to some [`Question`]s.
pub struct Investigation<'a> {
    plan: &'a Plan,
    questions: &'a [Question],
    seen: Timeline,
    sources: BTreeMap<(u64, (u32, u32)), PixelReport>,
    /// The console just before a frame that is asked about, to draw it again under the console's clock.
    before_frame: Option<Console>,
}

impl<'a> Investigation<'a> {
    /// Runs `session` as the test did, and on past its end if a picture may come there.
    pub fn run(plan: &'a Plan, mut session: Session, questions: &'a [Question]) -> Self {
        let (seen, sources) = Default::default();
        let mut this = Self { plan, questions, seen, sources, before_frame: None };
        // The first run has reported what is wrong with the script.
        let _ = plan.run_script(&mut session, &mut this);
        while this.goes_on(&session) && session.stalled().is_none() {
            advance(&mut session, &mut this);
        }
        this
    }

    /// Where the picture comes that `question` asks about.
    pub fn shift(&self, question: &Question) -> Option<Shift> {
        Shift::find(&question.goldens, &self.seen, question.frame)
    }

    /// What shows at a pixel that a question has named.
    pub fn source(&self, frame: u64, pixel: (u32, u32)) -> Option<&PixelReport> {
        self.sources.get(&(frame, pixel))
    }

    fn goes_on(&self, session: &Session) -> bool {
        let next = session.frame_number() + 1;
        self.questions.iter().any(|question| question.reaches(next, &self.seen))
    }

    fn find_sources(&mut self, session: &Session, picture: &Frame) {
        let frame = session.frame_number();
        let asked = self.questions.iter().filter(|question| question.frame == frame);
        for &pixel in asked.flat_map(|question| &question.pixels) {
            let (x, y) = (pixel.0 as usize, pixel.1 as usize);
            let attach_probe = |console: &mut Console| {
                let probe = LayerProbe::default().probing(x, y as u16);
                console.board.vdp.replace_layer_probe(Some(probe));
            };
            let drawn = session.draw_game_frame(attach_probe).or_else(|| {
                let mut console = self.before_frame.clone()?;
                attach_probe(&mut console);
                session.movie.replay_frame(&mut console);
                Some(console)
            });
            let shown = picture.rows(Area::Active).nth(y).and_then(|row| row.get(x));
            // The copy draws another picture if a script has set a variable since it was made.
            let report = drawn.and_then(|console| explain_probed_pixel(console, x, y));
            let report = report.filter(|report| Some(&report.colour) == shown);
            self.sources.extend(report.map(|report| ((frame, pixel), report)));
        }
    }
}

impl ScriptHost for Investigation<'_> {
    fn advanced(&mut self, session: &mut Session, _: Vec<Event>, ended: Ended) -> RunControl {
        if !ended.frame {
            return RunControl::Continue;
        }
        let frame = session.frame_number();
        if self.questions.iter().any(|question| question.is_near_golden(frame)) {
            let picture = session.picture();
            self.seen.insert(frame, masked_hash(&picture, &self.plan.spec.masks));
            self.find_sources(session, &picture);
        }
        let is_next_asked = self.questions.iter().any(|question| question.frame == frame + 1);
        self.before_frame = is_next_asked.then(|| session.console.clone());
        if self.goes_on(session) { RunControl::Continue } else { RunControl::Stop }
    }

    fn golden(&mut self, _name: &str, _line: usize, _frame: u64, _picture: &Frame) {}

    fn read_movie(&mut self, name: &Path) -> Result<Movie, FileError> {
        self.plan.movie(name)
    }
}
