//! The Sega Genesis / Mega Drive: a folder for each chip, and the board that wires them.
//!
//! # A tour of the console
//!
//! A Motorola 68000 ([`m68000`]) runs the game from the [`cartridge`], with 64 KiB of work RAM. It
//! draws nothing itself: it sends tiles, maps, sprites and colours to the video display processor
//! ([`vdp`]), through a FIFO or by DMA. The VDP draws the picture scanline by scanline, and raises
//! the 68000's vblank and hblank interrupts.
//!
//! A Zilog Z80 ([`z80`]) with 8 KiB of RAM usually runs the sound driver. It plays the FM
//! synthesiser ([`ym2612`]) and the square waves and noise of the [`psg`], which [`sound`] mixes.
//! The 68000 can stop the Z80 and use its bus, and the Z80 can borrow cycles of the 68000's. The
//! pads are on the I/O chip ([`io`]).
//!
//! Every chip divides one crystal, so all time is a count of master clocks ([`clock`]). A chip
//! knows nothing of the others: each processor has a `Bus` trait, and the other chips are told the
//! time with each access. The [`board`] connects them, and charges the 68000 for every stall.
//!
//! # Where to read
//!
//! 1. [`Console::run`], below, is the main loop: the 68000 runs, and then the other chips catch up.
//! 2. [`board`] has the buses, the memory map and the scheduler.
//! 3. Each chip's `mod.rs` says how that chip works.
//! 4. [`observer`] is how debuggers and other tools watch a run.
//!
//! [`fast_path`] holds the optimisations of the processors and the board, such as idle-loop
//! skipping. They change no result, so a reader who wants the hardware can skip that folder.
//!
//! Nothing in this crate touches files, clocks or threads, or prints. The state is plain data that
//! clones and serialises, and cartridge, options and input decide every pixel and sample.

// `clippy.toml` lists the parts of the standard library that reach the outside world.
#![cfg_attr(not(test), deny(clippy::disallowed_macros, clippy::disallowed_methods))]

pub mod board;
pub mod cartridge;
pub mod clock;
pub mod fast_path;
pub mod host_port;
pub mod io;
pub mod m68000;
pub mod memory;
pub mod observer;
pub mod psg;
pub mod region;
pub mod setup;
pub mod sound;
mod table;
pub mod vdp;
pub mod ym2612;
pub mod z80;

use serde::{Deserialize, Serialize};

use self::board::{Board, RunContext, SystemBus};
pub use self::cartridge::Cartridge;
use self::clock::MasterClocks;
pub use self::host_port::HostMessage;
pub use self::io::{Buttons, DeviceKind, Input};
use self::m68000::{Bus, FunctionCode, Lanes, M68000};
use self::observer::Interests;
pub use self::observer::Observer;
pub use self::region::Region;
pub use self::setup::{PowerOn, Setup};
pub use self::vdp::frame::Frame;

/// Goes up with each release that changes when anything happens in the console. Goldens note it.
pub const TIMING_REVISION: u32 = 2;

/// Why [`Console::run`] returned. Both reasons can hold at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunOutcome {
    /// A frame is finished, and [`Console::frame_number`] is one more.
    pub frame_ended: bool,
    /// The observer asked for a stop.
    pub stopped: bool,
}

/// A console with a cartridge in it, switched on.
///
/// Clones share the ROM. A deserialised console has none until [`Cartridge::restore_rom`].
#[derive(Clone, Serialize, Deserialize)]
pub struct Console {
    setup: Setup,
    /// The main processor.
    pub m68000: M68000,
    /// Every other chip, and the memories.
    pub board: Board,
    frame_number: u64,
    #[serde(skip)]
    idle_loops: fast_path::M68000IdleLoops,
}

impl Console {
    /// Switches a console on, and takes the 68000 through its reset.
    pub fn new(cartridge: Cartridge, setup: Setup) -> Self {
        let board = Board::new(cartridge.with_board(setup.board), &setup);
        let mut console = Self {
            setup,
            m68000: M68000::default(),
            board,
            frame_number: 0,
            idle_loops: fast_path::M68000IdleLoops::default(),
        };
        if let PowerOn::Random(seed) = setup.power_on {
            let mut noise = setup::power_on_bytes(seed);
            console.board.fill_memories(&mut noise);
            console.m68000.registers.fill_with(|| u32::from_be_bytes([(); 4].map(|()| noise())));
        }
        console.reset_m68000();
        console
    }

    /// Runs to the end of the frame.
    pub fn run_frame(&mut self) {
        self.main_loop(None);
    }

    /// Runs to the end of the frame, or until the observer asks for a stop.
    pub fn run(&mut self, observer: &mut dyn Observer) -> RunOutcome {
        self.main_loop(Some(observer))
    }

    fn main_loop(&mut self, observer: Option<&mut dyn Observer>) -> RunOutcome {
        if std::mem::take(&mut self.board.between_frames) {
            self.board.sound.clear_samples();
        }
        let rom = self.board.cartridge.shared_rom();
        let mut context = RunContext::new(observer, self.m68000.instruction_address());
        let wants_steps = context.wants(Interests::ANY_M68000_STEPS);
        let mut bus = SystemBus { board: &mut self.board, context: &mut context, rom: &rom };
        fast_path::begin_run(&mut bus, &mut self.idle_loops);
        loop {
            let mut bus = SystemBus { board: &mut self.board, context: &mut context, rom: &rom };
            if bus.m68000_may_run() {
                if bus.board.now >= bus.context.alarm_at {
                    bus.context.ring_alarm(bus.board.now);
                    continue;
                }
                // The rest has the effect of `self.m68000.step(&mut bus)`, once or many times.
                let until = self.idle_loops.skip(&self.m68000, &mut bus).min(bus.context.alarm_at);
                if wants_steps {
                    fast_path::step_m68000(&mut self.m68000, bus, until);
                    context.notify(|observer, _| observer.m68000_stepped(self));
                } else {
                    fast_path::run_m68000(&mut self.m68000, bus, until);
                }
                continue;
            }
            let frame_ended = bus.catch_up(self.frame_number);
            self.frame_number += u64::from(frame_ended);
            if frame_ended || context.stop_requested() {
                fast_path::end_run(&mut SystemBus {
                    board: &mut self.board,
                    context: &mut context,
                    rom: &rom,
                });
                return RunOutcome { frame_ended, stopped: context.stop_requested() };
            }
        }
    }

    /// Presses the reset button.
    pub fn soft_reset(&mut self) {
        self.unobserved(|_, bus| bus.press_reset());
        self.reset_m68000();
    }

    fn reset_m68000(&mut self) {
        self.unobserved(|m68000, bus| m68000.reset(bus));
    }

    /// Makes the 68000 continue at `address`, as a debugger does. It takes the time of two fetches.
    pub fn jump(&mut self, address: u32) {
        self.unobserved(|m68000, bus| m68000.jump(bus, address));
    }

    /// Makes a bus cycle as if the 68000 had, once `clocks` of the 68000's clocks have passed: a
    /// write of `data`, or else a read. Any DMA that the cycle starts runs to its end.
    ///
    /// Returns the word that was read, or 0 after a write. `None` means that no device answered,
    /// and that the console has locked up.
    pub fn inject_bus_cycle(
        &mut self,
        clocks: u32,
        address: u32,
        lanes: Lanes,
        data: Option<u16>,
    ) -> Option<u16> {
        let (code, mut answer, mut frame) = (FunctionCode::SupervisorData, 0, self.frame_number);
        self.unobserved(|_, bus| {
            bus.idle(clocks);
            match data {
                Some(data) => bus.write(address, lanes, code, data),
                None => answer = bus.read(address, lanes, code),
            }
            while !bus.m68000_may_run() && !bus.board.m68000_locked_up() {
                frame += u64::from(bus.catch_up(frame));
            }
        });
        self.frame_number = frame;
        (!self.board.m68000_locked_up()).then_some(answer)
    }

    /// Lends `action` the 68000 and its bus, outside a run and with no observer.
    fn unobserved(&mut self, action: impl FnOnce(&mut M68000, &mut SystemBus)) {
        let context = &mut RunContext::new(None, self.m68000.pc());
        let mut bus = SystemBus { board: &mut self.board, context, rom: &[] };
        action(&mut self.m68000, &mut bus);
        fast_path::end_run(&mut bus);
    }

    /// The options with which the console was switched on.
    #[inline]
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// The 68000's time. The other chips catch up with it when they have to.
    #[inline]
    pub fn now(&self) -> MasterClocks {
        self.board.now()
    }

    /// How many frames are finished.
    #[inline]
    pub fn frame_number(&self) -> u64 {
        self.frame_number
    }

    /// Whether nothing of the next frame has run yet.
    #[inline]
    pub fn is_between_frames(&self) -> bool {
        self.board.between_frames
    }

    /// The last finished picture.
    #[inline]
    pub fn frame(&self) -> &Frame {
        self.board.vdp.frame()
    }

    /// The stereo samples since this frame began, at [`sound::SAMPLE_RATE_HERTZ`].
    #[inline]
    pub fn samples(&self) -> &[[i16; 2]] {
        self.board.sound.samples()
    }

    /// Sets the state of the pads and the mouse. Call this once before each frame. What is held
    /// before the first frame is held at power-on.
    pub fn set_input(&mut self, input: &Input) {
        if self.frame_number == 0 && self.is_between_frames() {
            self.board.io.power_on(input);
        }
        self.board.io.set_input(input);
    }

    /// The 64 KiB of work RAM, in the 68000's byte order.
    #[inline]
    pub fn work_ram(&self) -> &[u8] {
        &self.board.work_ram[..]
    }

    /// The cartridge in the slot.
    #[inline]
    pub fn cartridge(&self) -> &Cartridge {
        &self.board.cartridge
    }

    /// The cartridge, for a tool that changes its ROM or its battery memory between runs.
    pub fn cartridge_mut(&mut self) -> &mut Cartridge {
        &mut self.board.cartridge
    }

    /// The messages that the cartridge has sent to the host since the last call.
    pub fn take_host_messages(&mut self) -> Vec<HostMessage> {
        self.board.host_port.take_messages()
    }
}
