//! Finding the timer on which a game's pictures depend, and the frames at which to set it.
//!
//! A timer is a number in RAM that goes up a little in each frame, and has a different value when
//! loading takes longer. It is the one at fault if setting it in every frame cures the test. The last frame from
//! which that is enough is the one before the game uses it, and there a script sets it.

use std::fmt;
use std::ops::ControlFlow;

use forthdrive_core::board::WORK_RAM_START;

use super::trial::{Disturbance, Trial};
use crate::session::Session;
use crate::symbols::{Symbols, canonical};

/// A game that needs more pins than this animates by its timer all the time.
const MAX_PINS: usize = 16;
const MAX_TIMERS: usize = 8;

/// A timer stands still while interrupts are masked: in start-up, and seldom afterwards.
const START_UP_FRAMES: usize = 10;

/// A timer goes up by no more than this in a game frame.
const MAX_STEP: u8 = 8;

/// Setting a timer at the end of a game frame.
pub struct Pin {
    frame: u64,
    /// The timer as a script names it.
    place: String,
    value: u32,
}

/// Prints the lines of a script.
impl fmt::Display for Pin {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "goto {}\nset {} = {}", self.frame, self.place, self.value)
    }
}

/// A number in work RAM that counts the console's frames.
struct Timer {
    address: u32,
    size_bytes: u32,
    /// How a script names it.
    place: String,
    has_symbol: bool,
    /// Its value at the end of each game frame in an undisturbed run, from frame 1.
    values: Vec<u32>,
}

impl Timer {
    /// The timer whose lowest byte is at `address`.
    fn ending_at(address: u32, symbols: &Symbols) -> Self {
        let symbol = symbols.at(address);
        let whole = symbol.and_then(|symbol| Some((symbol, symbol.number_bytes()?)));
        let (address, size_bytes, place) =
            match whole.filter(|(symbol, size)| symbol.address + size == address + 1) {
                Some((symbol, size)) => (symbol.address, size, symbol.name.clone()),
                None => {
                    let (start, size, suffix) =
                        if address & 1 == 1 { (address - 1, 2, 'w') } else { (address, 1, 'b') };
                    let place = match symbol.filter(|symbol| symbol.address <= start) {
                        Some(symbol) => {
                            format!("[&{} + {}].{suffix}", symbol.name, start - symbol.address)
                        }
                        None => format!("[${start:06X}].{suffix}"),
                    };
                    (start, size, place)
                }
            };
        Self { address, size_bytes, place, has_symbol: symbol.is_some(), values: Vec::new() }
    }

    fn read(&self, session: &Session) -> u32 {
        let bytes =
            (0..self.size_bytes).filter_map(|at| session.console.board.peek(self.address + at));
        bytes.fold(0, |value, byte| value << 8 | u32::from(byte))
    }

    /// Gives it the value that it has in an undisturbed run.
    fn pin(&self, session: &mut Session) {
        let Some(value) = self.values.get(session.frame_number() as usize - 1) else { return };
        for (at, &byte) in
            (self.address..).zip(&value.to_be_bytes()[4 - self.size_bytes as usize..])
        {
            session.console.board.poke(at, byte);
        }
    }
}

/// The pins that make the test hold when loading takes longer, and what to tell the user.
pub fn find(trial: &Trial) -> (Vec<Pin>, Option<String>) {
    let Some(first) = trial.first_difference(u64::MAX, |_| {}) else { return (Vec::new(), None) };
    let timers = timers(trial, first);
    let cures =
        |timer: &&Timer| trial.first_difference(first, |session| timer.pin(session)).is_none();
    let fault = format!("Frame {first} changes if loading takes longer");
    let advice = "Have a script `set` the game's seed once the game has chosen it, or have the game \
                  count its own frames";
    let Some(timer) = timers.iter().find(cures) else {
        let remark = format!(
            "{fault}. The game may seed its random numbers from time, or animate in its \
             vertical interrupt while it loads. {advice}."
        );
        return (Vec::new(), Some(remark));
    };
    let (frames, unmended) = frames_to_pin(trial, timer, first);
    let place = &timer.place;
    let pin =
        |&frame: &u64| Pin { frame, place: place.clone(), value: timer.values[frame as usize - 1] };
    let pins: Vec<_> = frames.iter().map(pin).collect();
    let mut remark = format!(
        "{fault}: in frame {} the game takes the time from `{place}`, as it would to seed its random \
         numbers. The test's script pins that, with `goto {}` and `set {place} = {}`.",
        pins[0].frame + 1,
        pins[0].frame,
        pins[0].value,
    );
    if !timer.has_symbol {
        remark +=
            " That address may move in another build; with symbols, the script would name it.";
    }
    if let Some(frame) = unmended {
        remark += &format!(" Frame {frame} still depends on time. {advice}.");
    }
    (pins, Some(remark))
}

/// The numbers that look like timers at the end of `frame`, the likeliest first.
fn timers(trial: &Trial, frame: u64) -> Vec<Timer> {
    let [plain, delayed] = [Disturbance::None, Disturbance::LongerLoading].map(|disturbance| {
        let mut memories = Vec::new();
        trial.run(disturbance, frame, |session| {
            if session.frame_number() + 3 > frame {
                memories.push(session.console.work_ram().to_vec());
            }
            ControlFlow::Continue(())
        });
        memories
    });
    let (Some(last), Some(last_delayed)) = (plain.last(), delayed.last()) else {
        return Vec::new();
    };
    let steps = |at: usize| plain.windows(2).map(move |pair| pair[1][at].wrapping_sub(pair[0][at]));
    let mut offsets: Vec<_> = (0..last.len())
        .filter(|&at| {
            last[at] != last_delayed[at] && steps(at).all(|step| (1..=MAX_STEP).contains(&step))
        })
        .collect();
    offsets.sort_by_key(|&at| steps(at).max());
    let timer =
        |at: usize| Timer::ending_at(canonical(WORK_RAM_START + at as u32), &trial.game.symbols);
    let mut timers: Vec<_> = offsets.into_iter().map(timer).collect();
    timers.sort_by_key(|timer| !timer.has_symbol);
    timers.truncate(MAX_TIMERS);
    trial.run(Disturbance::None, u64::MAX, |session| {
        timers.iter_mut().for_each(|timer| timer.values.push(timer.read(session)));
        ControlFlow::Continue(())
    });
    // Something that moves may look like a timer for a while, and to pin that would hide a fault.
    timers.retain(|timer| {
        let still = timer.values.windows(2).filter(|pair| pair[0] == pair[1]).count();
        still <= START_UP_FRAMES + timer.values.len() / 10
    });
    timers
}

/// The frames at whose ends to set `timer`, which is known to cure frame `first`. Also gives the
/// first frame that they leave different, if there is one.
fn frames_to_pin(trial: &Trial, timer: &Timer, first: u64) -> (Vec<u64>, Option<u64>) {
    let (mut frames, mut differing) = (Vec::new(), Some(first));
    while let Some(last) = differing.filter(|_| frames.len() < MAX_PINS) {
        let with_pins = |frames: &[u64], from: u64, last: u64| {
            trial.first_difference(last, |session| {
                if session.frame_number() >= from || frames.contains(&session.frame_number()) {
                    timer.pin(session);
                }
            })
        };
        // Setting it in every frame from `early` on is a cure, and from `late` on is none.
        let (mut early, mut late) = (frames.last().map_or(1, |frame| frame + 1), last);
        if !frames.is_empty() && with_pins(&frames, early, last).is_some() {
            break;
        }
        while early + 1 < late {
            let middle = early.midpoint(late);
            *(if with_pins(&frames, middle, last).is_none() { &mut early } else { &mut late }) =
                middle;
        }
        frames.push(early);
        differing = with_pins(&frames, u64::MAX, u64::MAX);
    }
    (frames, differing)
}
