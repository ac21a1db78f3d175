//! Running a session's console, with its input and its observers.

use forthdrive_core::observer::ObserverPair;
use forthdrive_core::{Observer, RunOutcome};

use super::{Session, record_live};
use crate::game_clock::Detector;
use crate::hazards::Hazards;
use crate::movie::early;
use crate::stop_recorder::StopRecorder;

impl Session {
    /// Runs to the end of the console's frame, or to a hazard if the policy is to stop there.
    pub fn run_frame(&mut self) -> RunOutcome {
        loop {
            let outcome = self.advance(None);
            if outcome.frame_ended || outcome.stopped {
                return outcome;
            }
        }
    }

    /// Like [`Self::run_frame`], but `observer` watches too, and may ask for a stop.
    pub fn run(&mut self, observer: &mut dyn Observer) -> RunOutcome {
        loop {
            let outcome = self.advance(Some(&mut *observer));
            if outcome.frame_ended || outcome.stopped {
                return outcome;
            }
        }
    }

    /// Like [`Self::run`], but also returns where a frame of the session's clock ends, which
    /// [`Self::frame_number`] shows. The outcome's `frame_ended` is about the console's frame.
    pub fn advance(&mut self, observer: Option<&mut dyn Observer>) -> RunOutcome {
        self.apply_input();
        let clock = self.game_clock.as_ref();
        let mut detector =
            clock.map(|clock| clock.detector(&self.console)).or(self.side_count.take());
        if detector.is_none() && !self.movie.is_early(self.console.frame_number() + 2) {
            return self.run_console(observer);
        }
        let mut observer = observer.map(|observer| StopRecorder { observer, has_stopped: false });
        let frames_begun = detector.as_ref().map(Detector::frames_begun);
        loop {
            let frame_ended = self.run_to_early_input(detector.as_mut(), observer.as_mut());
            let stopped = observer.as_ref().is_some_and(|other| other.has_stopped)
                || self.hazards.as_ref().is_some_and(Hazards::has_stopped);
            let has_begun_frame = detector.as_ref().map(Detector::frames_begun) != frames_begun;
            if frame_ended || stopped || has_begun_frame {
                match (&mut self.game_clock, detector) {
                    (Some(clock), Some(detector)) => {
                        clock.record_pause(&self.console, detector, has_begun_frame)
                    }
                    (_, detector) => self.side_count = detector,
                }
                return RunOutcome { frame_ended, stopped };
            }
        }
    }

    /// Runs until either observer stops or [early] input is due, and gives that input if it is. Returns whether
    /// the console's frame has ended.
    fn run_to_early_input(
        &mut self,
        mut detector: Option<&mut Detector>,
        other: Option<&mut StopRecorder>,
    ) -> bool {
        let (frames_given, mut alarm) =
            (early::frames_given(&self.console), early::Alarm::new(&self.console));
        let ours: &mut dyn Observer = match &mut detector {
            Some(detector) => &mut ObserverPair(*detector, &mut alarm),
            None => &mut alarm,
        };
        let RunOutcome { frame_ended, .. } = match other {
            Some(other) => self.run_console(Some(&mut ObserverPair(ours, other))),
            None => self.run_console(Some(ours)),
        };
        detector.iter_mut().for_each(|detector| detector.after_run(&self.console));
        let frame = early::frames_given(&self.console);
        if frame > frames_given && self.movie.is_early(frame) {
            match self.game_clock.as_mut().zip(detector) {
                Some((clock, detector)) => {
                    clock.translate_input(&self.console, detector, &mut self.live, &mut self.movie)
                }
                None => record_live(&mut self.movie, frame, &mut self.live),
            }
            self.console.set_input(&self.movie.input_at(frame));
        }
        frame_ended
    }

    fn run_console(&mut self, observer: Option<&mut dyn Observer>) -> RunOutcome {
        match (&mut self.hazards, observer) {
            (Some(hazards), observer) => hazards.run(&mut self.console, observer),
            (None, Some(observer)) => self.console.run(observer),
            (None, None) => {
                self.console.run_frame();
                RunOutcome { frame_ended: true, stopped: false }
            }
        }
    }

    fn apply_input(&mut self) {
        let frame = self.console.frame_number() + 1;
        match &mut self.game_clock {
            Some(clock) if frame == 1 && self.console.is_between_frames() => {
                clock.power_on(&mut self.live, &mut self.movie)
            }
            _ => record_live(&mut self.movie, frame, &mut self.live),
        }
        if self.console.is_between_frames() && self.movie.resets_at(frame) {
            self.hazards.iter_mut().for_each(Hazards::note_reset);
        }
        self.movie.apply(&mut self.console);
    }
}
