//! The fast paths against the plain path, on random programs for both processors.
//!
//! An observer that wants everything turns off idle-loop skipping, speculation, chaining and direct
//! access. A run must come out the same with and without it.
//!
//! `FORTHDRIVE_FUZZ=N` tries N times as many programs.

mod generator;
mod opcodes;

use crate::board::tests::*;
use crate::observer::{Interests, RunControl, StackBounds};
use crate::{Cartridge, Console, Observer, Setup};

const FRAMES: u64 = 8;

fn fuzz_factor() -> u64 {
    std::env::var("FORTHDRIVE_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}

fn seeds() -> std::ops::Range<u64> {
    0..40 * fuzz_factor()
}

fn event_log(interests: Interests, stop_every: Option<u64>) -> EventLog {
    EventLog { interests, stop_every, ..EventLog::default() }
}

/// Runs a frame, and returns everything that it leaves behind: the state, the picture and the
/// sound.
fn run_frame(console: &mut Console, log: Option<&mut EventLog>) -> impl PartialEq + use<> {
    if console.board.m68000_locked_up() || console.m68000.is_halted() {
        console.soft_reset();
    }
    match log {
        Some(log) => while !console.run(log).frame_ended {},
        None => console.run_frame(),
    }
    (rmp_serde::to_vec(console).unwrap(), console.frame().hash(), console.samples().to_vec())
}

/// Runs one random program in four ways, and compares them after each frame. Returns how many of
/// the 68000's steps were reported on the plain path, and how many with idle loops skipped.
fn compare(seed: u64, wild: bool) -> [u64; 2] {
    let [mut plain, mut unobserved, mut observed, mut stopped] =
        [(); 4].map(|()| generator::console(seed, wild));
    let mut everything = event_log(Interests::all(), None);
    let mut progress = event_log(Interests::M68000_NON_IDLE_STEPS, None);
    let mut stopping = event_log(Interests::M68000_NON_IDLE_STEPS, Some(300 + seed));
    for frame in 1..=FRAMES {
        let expected = run_frame(&mut plain, Some(&mut everything));
        let at = format!("seed {seed}, frame {frame}");
        assert!(run_frame(&mut unobserved, None) == expected, "unobserved: {at}");
        assert!(run_frame(&mut observed, Some(&mut progress)) == expected, "observed: {at}");
        assert!(run_frame(&mut stopped, Some(&mut stopping)) == expected, "stopped: {at}");
        assert!(progress.events == everything.events, "events: {at}");
    }
    [everything.steps, progress.steps]
}

#[test]
fn fast_paths_change_nothing_in_random_programs() {
    let steps: Vec<_> = seeds().map(|seed| compare(seed, false)).collect();
    let [plain, skipping] = [0, 1].map(|way| steps.iter().map(|each| each[way]).sum::<u64>());
    assert!(skipping < plain * 3 / 4, "hardly anything was skipped: {skipping} of {plain}");
}

#[test]
fn fast_paths_change_nothing_in_wild_programs_and_none_breaks_the_emulator() {
    seeds().for_each(|seed| _ = compare(seed, true));
}

#[test]
fn a_state_saved_at_any_stop_resumes_as_if_there_had_been_none() {
    for seed in seeds().step_by(4) {
        let [mut straight, mut reloaded] = [(); 2].map(|()| generator::console(seed, false));
        let mut stopping = event_log(Interests::M68000_STEPS, Some(1500 + seed));
        for frame in 1..=3 {
            straight.run_frame();
            while !reloaded.run(&mut stopping).frame_ended {
                if stopping.steps.is_multiple_of(1500 + seed) {
                    reloaded = rmp_serde::from_slice(&rmp_serde::to_vec_named(&reloaded).unwrap())
                        .unwrap();
                    reloaded.cartridge_mut().restore_rom(straight.cartridge());
                }
            }
            let [expected, found] =
                [&straight, &reloaded].map(|each| rmp_serde::to_vec(each).unwrap());
            assert!(found == expected, "seed {seed}, frame {frame}");
        }
    }
}

#[test]
fn the_common_idle_loops_of_the_68000_are_skipped() {
    let mut for_status = Program::new();
    for_status.await_status(3, false).await_status(3, true);
    let mut for_flag = Program::new();
    for_flag.write(0xFF_8000, 0).words(&[0x4A78, 0x8000, 0x67FA]);
    // `BTST #4,pad`, `BNE` back.
    let mut for_button = Program::new();
    for_button.words(&[0x0839, 4]).long(PAD_DATA).words(&[0x66F6]);
    // The Z80 runs `LD A,($8000)`, `LD B,10`, `DJNZ` to itself, `JR` back.
    let mut beside_z80 = Program::new();
    beside_z80.load_z80(&[0x3A, 0x00, 0x80, 0x06, 10, 0x10, 0xFE, 0x18, 0xF7]).release_z80();
    beside_z80.write(0xFF_8000, 0).words(&[0x4A78, 0x8000, 0x67FA]);
    for program in [for_status, for_flag, for_button, beside_z80] {
        let mut progress = event_log(Interests::M68000_NON_IDLE_STEPS, None);
        program.console().run(&mut progress);
        assert!(progress.steps < 2000, "{} steps", progress.steps);
    }
}

#[test]
fn idle_loops_in_rom_stall_for_the_z80_as_on_the_plain_path() {
    // `BRA` to itself; `TST.W 0`, `BRA` back; `MOVEQ #0,D0`, `LSL.L #8,D0`, `BRA` back; and
    // `TST.W` of the VDP's status, `BRA` back.
    let loops: [&[u16]; 4] = [
        &[0x60FE],
        &[0x4A78, 0, 0x60FA],
        &[0x7000, 0xE188, 0x60FA],
        &[0x4A79, 0x00C0, 0x0004, 0x60F8],
    ];
    for (words, delay) in loops.iter().flat_map(|words| [1, 4, 9, 17, 40].map(|n| (words, n))) {
        // The Z80 runs `LD HL,($8000)`, `LD B,delay`, `DJNZ` to itself, `JR` back.
        let mut program = Program::new();
        program.load_z80(&[0x2A, 0x00, 0x80, 0x06, delay, 0x10, 0xFE, 0x18, 0xF7]).release_z80();
        program.words(words);
        let (mut plain, mut fast) = (program.console(), program.console());
        for frame in 1..=3 {
            let expected = run_frame(&mut plain, Some(&mut event_log(Interests::all(), None)));
            assert!(run_frame(&mut fast, None) == expected, "{words:04X?}, {delay}, frame {frame}");
        }
    }
}

/// Notes each moment at which the 68000 is outside [`Self::BOUNDS`], whether or not it gives them
/// to the console.
#[derive(Default)]
struct BoundsObserver {
    gives_bounds: bool,
    value: u32,
    alarms: Vec<u64>,
    steps: u64,
}

impl BoundsObserver {
    const BOUNDS: StackBounds = StackBounds {
        registers: [(15, 0xFF_FDFA..=0xFF_FE00), (11, 0..=0xFFFF_D040)],
        cell: 0xFF_D000,
    };
}

impl Observer for BoundsObserver {
    fn interests(&self) -> Interests {
        Interests::M68000_NON_IDLE_STEPS
    }

    fn stack_bounds(&self) -> Option<StackBounds> {
        self.gives_bounds.then_some(Self::BOUNDS)
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        let StackBounds { registers, cell } = Self::BOUNDS;
        let value = console.board.peek_long(cell);
        let inside =
            registers.iter().all(|(n, bounds)| bounds.contains(&console.m68000.registers[*n]));
        if std::mem::replace(&mut self.value, value) != value || !inside {
            self.alarms.push(console.now());
        }
        self.steps += 1;
        RunControl::Continue
    }
}

#[test]
fn stack_bounds_hide_only_steps_that_end_within_them() {
    let (mut steps, mut alarms) = ([0; 2], 0);
    for seed in seeds().step_by(4) {
        let [unbounded, bounded] = [false, true].map(|gives_bounds| {
            let mut console = generator::console(seed, false);
            let value = console.board.peek_long(BoundsObserver::BOUNDS.cell);
            let mut observer = BoundsObserver { gives_bounds, value, ..BoundsObserver::default() };
            (0..FRAMES).for_each(|_| _ = console.run(&mut observer));
            steps[usize::from(gives_bounds)] += observer.steps - observer.alarms.len() as u64;
            observer.alarms
        });
        assert!(unbounded == bounded, "seed {seed}");
        alarms += unbounded.len();
    }
    assert!(alarms > 1000 && steps[1] < steps[0] / 4, "{alarms} alarms, {steps:?} other steps");
}
