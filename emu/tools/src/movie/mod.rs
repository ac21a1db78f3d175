//! Movies: the players' input, frame by frame, and the setup of the console that got it.
//!
//! A session always has one. It makes input a function of the frame number, which is all that
//! playback, recording, rewinding and reloading need. `Display` and `FromStr` give its text form.

pub(crate) mod early;
mod parse;
mod print;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::choices::Choices;
use super::game_clock::Clock;
use forthdrive_core::Console;
use forthdrive_core::cartridge::{BatteryError, Cartridge};
use forthdrive_core::io::{Buttons, Input, MAX_PADS, MouseButtons, MouseInput};

/// A pad's buttons, by the names that movies, settings and the debugger use.
pub const BUTTONS: [(&str, Buttons); 12] = [
    ("up", Buttons::UP),
    ("down", Buttons::DOWN),
    ("left", Buttons::LEFT),
    ("right", Buttons::RIGHT),
    ("a", Buttons::A),
    ("b", Buttons::B),
    ("c", Buttons::C),
    ("x", Buttons::X),
    ("y", Buttons::Y),
    ("z", Buttons::Z),
    ("start", Buttons::START),
    ("mode", Buttons::MODE),
];

const MOUSE_BUTTONS: [(&str, MouseButtons); 4] = [
    ("left", MouseButtons::LEFT),
    ("right", MouseButtons::RIGHT),
    ("middle", MouseButtons::MIDDLE),
    ("start", MouseButtons::START),
];

/// Recorded input. Only changes are stored, each keyed by the frame at whose start it happens.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Movie {
    /// The console that it was recorded on, as far as the movie says.
    pub setup: Choices,
    /// What battery memory held at power-on, unless it was blank.
    pub battery: Option<Vec<u8>>,
    /// Whose frames its numbers count, if it says.
    pub clock: Option<Clock>,
    /// The function whose every call begins a game frame, if it names one.
    pub frame_marker: Option<String>,
    /// From this frame of the console's on, input is given [early].
    pub(crate) early_from: Option<u64>,
    pads: [BTreeMap<u64, Buttons>; MAX_PADS],
    mouse: BTreeMap<u64, MouseInput>,
    resets: BTreeSet<u64>,
    last_frame: u64,
}

impl Movie {
    /// The movie's length. Whatever is held in this frame stays held after it.
    pub fn last_frame(&self) -> u64 {
        self.last_frame
    }

    /// What is held during `frame`, and how far the mouse moves in it.
    pub fn input_at(&self, frame: u64) -> Input {
        let held =
            |pad: &BTreeMap<u64, Buttons>| pad.range(..=frame).next_back().map(|(_, &held)| held);
        let mouse = match self.mouse.range(..=frame).next_back() {
            Some((&at, &mouse)) if at == frame => mouse,
            Some((_, mouse)) => MouseInput { buttons: mouse.buttons, ..MouseInput::default() },
            None => MouseInput::default(),
        };
        Input { pads: self.pads.each_ref().map(|pad| held(pad).unwrap_or_default()), mouse }
    }

    /// What is held in the last of `frames`, and how far the mouse moves in them all.
    pub(crate) fn input_over(&self, frames: RangeInclusive<u64>) -> Input {
        let mut input = self.input_at(*frames.end());
        (input.mouse.right, input.mouse.down) = (0, 0);
        for (_, moved) in
            self.mouse.range(frames.start()..).take_while(|(at, _)| *at <= frames.end())
        {
            input.mouse.right = input.mouse.right.saturating_add(moved.right);
            input.mouse.down = input.mouse.down.saturating_add(moved.down);
        }
        input
    }

    /// Whether the reset button is pressed at the start of `frame`.
    pub fn resets_at(&self, frame: u64) -> bool {
        self.resets.contains(&frame)
    }

    /// Gives a console that is between two frames the input for the next one. In mid-frame the
    /// console has had that input already, and this does nothing.
    pub fn apply(&self, console: &mut Console) {
        if console.is_between_frames() {
            let frame = console.frame_number() + 1;
            if self.resets_at(frame) {
                console.soft_reset();
            }
            if !self.is_early(frame) {
                console.set_input(&self.input_at(frame));
            }
        }
    }

    /// The console at the start of this movie.
    pub fn switch_on(&self, cartridge: &Cartridge) -> Result<Console, BatteryError> {
        let setup = self.setup.resolve(cartridge.preferred_region());
        let mut cartridge = cartridge.with_board(setup.board);
        if let Some(battery) = &self.battery {
            cartridge.load_battery_memory(battery)?;
        }
        Ok(Console::new(cartridge, setup))
    }

    /// Runs a frame that has run before. Its log lines are dropped, as the user has seen them.
    pub fn replay_frame(&self, console: &mut Console) {
        self.apply(console);
        self.finish_frame(console);
        console.take_host_messages();
    }

    /// Ends the movie with `input` at `frame`, which must lie beyond its last.
    pub fn record(&mut self, frame: u64, input: &Input) {
        let before = self.input_at(frame);
        for ((changes, &held), was_held) in self.pads.iter_mut().zip(&input.pads).zip(before.pads) {
            if held != was_held {
                changes.insert(frame, held);
            }
        }
        if input.mouse != before.mouse {
            self.mouse.insert(frame, input.mouse);
        }
        self.last_frame = frame;
    }

    /// Adds `buttons` to what a pad holds, for `frame` only.
    pub fn add_buttons(&mut self, frame: u64, pad: usize, buttons: Buttons) {
        let [held, next] = [frame, frame + 1].map(|at| self.input_at(at).pads[pad]);
        self.pads[pad].extend([(frame, held | buttons), (frame + 1, next)]);
        self.last_frame = self.last_frame.max(frame + 1);
    }

    /// Presses the reset button at the start of `frame`.
    pub fn record_reset(&mut self, frame: u64) {
        self.resets.insert(frame);
    }

    /// Makes `frame` the last, forgetting whatever came after it.
    pub fn end_at(&mut self, frame: u64) {
        let next = frame.saturating_add(1);
        self.pads.iter_mut().for_each(|changes| drop(changes.split_off(&next)));
        self.mouse.split_off(&next);
        self.resets.split_off(&next);
        self.last_frame = frame;
    }

    /// Ends the movie with all of `other`, whose first frame follows this movie's last.
    pub(crate) fn extend_with(&mut self, other: &Self) {
        let offset = self.last_frame;
        self.record(offset + 1, &other.input_at(1));
        for (changes, others) in self.pads.iter_mut().zip(&other.pads) {
            changes.extend(others.range(2..).map(|(at, &held)| (offset + at, held)));
        }
        self.mouse.extend(other.mouse.range(2..).map(|(at, &mouse)| (offset + at, mouse)));
        self.resets.extend(other.resets.iter().map(|at| offset + at));
        self.last_frame = offset + other.last_frame.max(1);
    }

    /// Appends the input that `other` has after this movie's last frame.
    pub fn continue_as(&mut self, other: &Self) {
        let next = self.last_frame + 1;
        self.record(next, &other.input_at(next));
        for (changes, others) in self.pads.iter_mut().zip(&other.pads) {
            changes.extend(others.range(next + 1..));
        }
        self.mouse.extend(other.mouse.range(next + 1..));
        self.resets.extend(other.resets.range(next..));
        self.last_frame = other.last_frame.max(next);
        self.early_from = self.early_from.or(other.early_from.map(|from| from.max(next)));
    }
}
