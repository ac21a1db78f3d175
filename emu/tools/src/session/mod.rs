//! A game being played. Everything that runs a console (`run`, `play`, `test`, `debug`, the Forth
//! prompt, the library) runs it through here, so that they cannot disagree about what a movie means.

mod input;
mod run;

use std::borrow::Cow;

pub(crate) use self::input::record_live;
use super::choices::Choices;
use super::game::Game;
use super::game_clock::{self, Clock, Detector, GameClock, Stalled};
use super::hazards::{Finding, Hazards, Policy};
use super::movie::Movie;
use super::state::State;
use forthdrive_core::cartridge::BatteryError;
use forthdrive_core::clock::MasterClocks;
use forthdrive_core::{Console, Frame, HostMessage, Input};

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
        movie.clock = None;
        movie.frame_marker.take_if(|_| game_clock.is_some());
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

    /// Lets the game clock follow `console` when that is replaced by a snapshot that is taken from now on.
    /// That takes some memory for each frame.
    pub fn expect_jumps(&mut self) {
        self.game_clock.iter_mut().for_each(|clock| clock.keeps_history = true);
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
}
