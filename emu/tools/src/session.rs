//! A game being played. Everything that runs a console (`run`, `play`, `test`, `debug`, the Forth
//! prompt, the library) runs it through here, so that they cannot disagree about what a movie means.

use std::borrow::Cow;

use super::choices::Choices;
use super::game::Game;
use super::game_clock::{self, Clock, Detector, GameClock, Stalled};
use super::hazards::{Finding, Hazards, Policy};
use super::movie::{Movie, early};
use super::state::State;
use super::stop_recorder::StopRecorder;
use forthdrive_core::cartridge::BatteryError;
use forthdrive_core::clock::MasterClocks;
use forthdrive_core::observer::ObserverPair;
use forthdrive_core::{Console, Frame, HostMessage, Input, Observer, RunOutcome};

/// How a session begins.
#[derive(Clone, Default)]
pub struct Start {
    /// The region, power-on memory and controllers. They overrule those of `playback`.
    pub choices: Choices,
    /// A movie to play back.
    pub playback: Option<Movie>,
    /// What battery memory holds at power-on. It overrules that of `playback`.
    pub battery: Option<Vec<u8>>,
    /// Which hazards to watch for. `None` watches for none, which is faster.
    pub hazards: Option<Policy>,
    /// Whose frames are counted. It overrules the clock of `playback`.
    pub clock: Option<Clock>,
    /// The address of the function whose every call begins a game frame. It overrules the marker of
    /// `playback`, which is ignored if the game has no such function: see [`game_clock::find_marker`].
    pub frame_marker: Option<u32>,
}

/// Something that happened in a frame, and that the user should be told.
#[derive(Clone, Debug)]
pub enum Event {
    /// The cartridge sent a log line, a timer reading, a break or a verdict.
    Host(HostMessage),
    /// A hazard or a note was found.
    Finding(Finding),
}

/// A console running a game, with the movie of its input.
#[derive(Clone)]
pub struct Session {
    /// The cartridge as it was loaded, and its symbols.
    pub game: Game,
    /// The machine.
    pub console: Console,
    /// The input of every frame so far, and of any still to be played back. A console that is put
    /// back to an earlier moment gets the same input again, unless [`Self::branch`] is called.
    ///
    /// It counts the console's frames. Under the game clock it is written as the game goes.
    pub movie: Movie,
    /// The observer that looks for hazards, if they are watched for.
    pub hazards: Option<Hazards>,
    /// The movie that the session was started with.
    playback: Option<Movie>,
    /// What the players hold. It is `None` until they first press something, and until then
    /// whatever the movie held last stays held.
    live: Option<Input>,
    game_clock: Option<GameClock>,
    /// Counts game frames under the console's clock, while that is asked for.
    side_count: Option<Detector>,
}

impl Session {
    /// Switches the console on. It fails if the battery memory has the wrong size for the
    /// cartridge.
    pub fn new(game: Game, start: Start) -> Result<Self, BatteryError> {
        let mut movie = start.playback.clone().unwrap_or_default();
        let setup = start.choices.or(movie.setup).resolve(game.cartridge.preferred_region());
        movie.setup = setup.into();
        movie.battery = start.battery.or(movie.battery);
        let console = movie.switch_on(&game.cartridge)?;
        let hazards = start.hazards.map(|policy| Hazards::new(&console, &game.symbols, policy));
        let named = movie.frame_marker.as_deref();
        let named = named.and_then(|name| game_clock::find_marker(name, &game.symbols).ok());
        let game_clock = (start.clock.or(movie.clock) == Some(Clock::Game))
            .then(|| GameClock::new(start.frame_marker.or(named), &mut movie));
        (movie.clock, movie.frame_marker) = (None, None);
        Ok(Self {
            game,
            console,
            movie,
            hazards,
            playback: start.playback,
            live: None,
            game_clock,
            side_count: None,
        })
    }

    /// Watches for crashes, if hazards are not watched for.
    pub fn watch_crashes(&mut self) {
        let Self { hazards, console, game, .. } = self;
        hazards.get_or_insert_with(|| Hazards::new(console, &game.symbols, Policy::crashes_only()));
    }

    /// Sets what the players hold. It takes effect from the first frame that is not played back.
    /// Holding nothing is ignored until they have pressed something.
    pub fn hold(&mut self, input: Input) {
        if self.live.is_some() || input != Input::default() {
            self.take_over(input);
        }
    }

    /// Like [`Self::hold`], but holding nothing counts too, and releases what a movie left held.
    pub fn take_over(&mut self, input: Input) {
        self.live = Some(input);
    }

    /// Whose frames the session counts.
    pub fn clock(&self) -> Clock {
        if self.game_clock.is_some() { Clock::Game } else { Clock::Console }
    }

    /// How many frames are finished, by the session's clock.
    pub fn frame_number(&self) -> u64 {
        let clock = self.game_clock.as_ref();
        clock.map_or(self.console.frame_number(), |clock| clock.frame_number(&self.console))
    }

    /// When a game frame ended, if it has been run. `None` under the console's clock.
    pub fn end_of_frame(&self, frame: u64) -> Option<MasterClocks> {
        self.game_clock.as_ref()?.end_of_frame(frame)
    }

    /// The picture of the last finished frame. Under the game clock it has to be asked for just
    /// where that frame ends, and takes a few frames' time to make.
    pub fn picture(&self) -> Cow<'_, Frame> {
        let drawn = self.draw_game_frame(|_| {}).map(|console| Cow::Owned(console.frame().clone()));
        drawn.unwrap_or(Cow::Borrowed(self.console.frame()))
    }

    /// Under the game clock, the copy of the console that has drawn [`Self::picture`]. `prepare` is
    /// given the copy just before it does so.
    pub fn draw_game_frame(&self, prepare: impl FnOnce(&mut Console)) -> Option<Console> {
        let clock = self.game_clock.as_ref().filter(|_| self.frame_number() > 0)?;
        Some(clock.draw(&self.console, prepare))
    }

    /// Under the console's clock, starts or stops counting game frames on the side.
    pub fn count_game_frames(&mut self, counts: bool) {
        self.side_count = (counts && self.game_clock.is_none()).then(|| Detector::new(None));
    }

    /// How many game frames have begun: since power-on under the game clock, and otherwise since
    /// [`Self::count_game_frames`]. [`Self::advance`] returns whenever this changes.
    pub fn game_frames_begun(&self) -> u64 {
        let detector = self.game_clock.as_ref().map(|clock| clock.detector(&self.console));
        detector.as_ref().or(self.side_count.as_ref()).map_or(0, Detector::frames_begun)
    }

    /// The error for a game clock that has stood still for too long, if it has.
    pub fn stalled(&self) -> Option<Stalled> {
        self.game_clock.as_ref()?.stalled(&self.console)
    }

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
                        clock.keep(&self.console, detector, has_begun_frame)
                    }
                    (_, detector) => self.side_count = detector,
                }
                return RunOutcome { frame_ended, stopped };
            }
        }
    }

    /// Runs until either observer stops or [early] input is due, and then gives that. Returns whether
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

    /// What has happened since the last call.
    pub fn take_events(&mut self) -> Vec<Event> {
        let findings = self.hazards.iter_mut().flat_map(Hazards::take_findings).map(Event::Finding);
        let messages = self.console.take_host_messages().into_iter().map(Event::Host);
        let mut events: Vec<_> = messages.chain(findings).collect();
        // A verdict ends a run, so it goes last, after the frame's findings.
        events.sort_by_key(|event| {
            matches!(event, Event::Host(HostMessage::Passed | HostMessage::Failed))
        });
        events
    }

    /// Presses the reset button at the start of the next frame.
    pub fn press_reset(&mut self) {
        self.movie.record_reset(self.frames_begun() + 1);
    }

    /// Drops the recorded input after this moment, so that the players can do something else from
    /// here. A movie that is being played back is kept to its end.
    pub fn branch(&mut self) {
        self.end_input_at(self.playback.as_ref().map_or(0, Movie::last_frame));
    }

    /// Plays the input of `movie` from here, in place of any that is recorded. Its first frame is
    /// the next whose input has not been given yet. Afterwards its last input stays held.
    pub fn play(&mut self, movie: &Movie) {
        (self.playback, self.live) = (None, None);
        self.end_input_at(0);
        self.input_mut().extend_with(movie);
    }

    /// Drops the input that has not been given yet, but keeps that of the first `frames`.
    fn end_input_at(&mut self, frames: u64) {
        if self.game_clock.is_some() {
            self.movie.end_at(self.console_frames_given());
        }
        let last = self.frames_given().max(frames);
        self.input_mut().end_at(last);
    }

    /// The input by the session's clock.
    pub fn input(&self) -> &Movie {
        self.game_clock.as_ref().map_or(&self.movie, |clock| &clock.input)
    }

    /// The same, to be changed after [`Self::frames_given`].
    pub fn input_mut(&mut self) -> &mut Movie {
        self.game_clock.as_mut().map_or(&mut self.movie, |clock| &mut clock.input)
    }

    /// How many frames of the session's clock have been given their input.
    pub fn frames_given(&self) -> u64 {
        let clock = self.game_clock.as_ref();
        clock.map_or(self.console_frames_given(), |clock| clock.frames_given(&self.console))
    }

    fn console_frames_given(&self) -> u64 {
        let early = early::frames_given(&self.console);
        if self.movie.is_early(early) { early } else { self.frames_begun() }
    }

    /// Whether the next frame's input comes from the movie and not from the players.
    pub fn is_playing_back(&self) -> bool {
        self.frames_given() < self.input().last_frame()
    }

    /// A movie that leads from power-on to this moment. It counts the console's frames.
    pub fn recording(&self) -> Movie {
        let mut movie = self.movie.clone();
        movie.end_at(self.console_frames_given());
        movie
    }

    /// A save state of this moment.
    pub fn state(&self) -> State {
        State { console: self.console.clone(), movie: self.recording(), was_replayed: false }
    }

    /// Loads `state`. A movie that is being played back goes on from the state's frame.
    pub fn restore(&mut self, state: State) {
        self.movie = state.movie;
        self.jump_to(state.console);
        let input = match &mut self.game_clock {
            Some(clock) => {
                clock.recount(&self.game, &self.console, &mut self.movie);
                &mut clock.input
            }
            None => &mut self.movie,
        };
        if let Some(playback) = &self.playback {
            input.continue_as(playback);
        }
    }

    /// Replaces the console with a snapshot from another moment of the same movie.
    pub fn jump_to(&mut self, console: Console) {
        self.console = console;
        self.hazards.iter_mut().for_each(|hazards| hazards.note_state_replaced(&self.console));
    }

    fn frames_begun(&self) -> u64 {
        self.console.frame_number() + u64::from(!self.console.is_between_frames())
    }
}

/// Adds `frame` to `movie` if it lies beyond the end, with what the players hold, or else with what
/// was held before.
pub(crate) fn record_live(movie: &mut Movie, frame: u64, live: &mut Option<Input>) {
    if frame > movie.last_frame() {
        movie.record(frame, &live.unwrap_or_else(|| movie.input_at(frame)));
        if let Some(live) = live {
            (live.mouse.right, live.mouse.down) = (0, 0);
        }
    }
}
