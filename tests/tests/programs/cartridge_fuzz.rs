//! Random and mutated cartridges: none makes the emulator panic or hang, and each resumes from a save
//! state as if it had never stopped.
//!
//! `FORTHDRIVE_CARTRIDGES` names a folder with more `.bin` files to mutate.

use std::path::Path;
use std::{env, fs};

use forthdrive_core::vdp::frame::Area;
use forthdrive_core::{Buttons, Console, Input, PowerOn};
use forthdrive_tests::fuzz::{Rng, each_case};
use forthdrive_tools::choices::{Choices, DEVICES, FM_CHIPS, REGIONS};
use forthdrive_tools::game::Game;
use forthdrive_tools::hazards::Policy;
use forthdrive_tools::session::{Session, Start};
use forthdrive_tools::state::State;

use crate::PROBE;

const CODE: usize = 0x200;

#[test]
fn any_cartridge_runs_and_resumes() {
    let mut samples = vec![PROBE.to_vec()];
    if let Some(folder) = env::var_os("FORTHDRIVE_CARTRIDGES") {
        let mut paths: Vec<_> =
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "bin"));
        paths.sort();
        samples.extend(paths.iter().map(|path| fs::read(path).unwrap()));
    }
    let (mut cases, mut drawing, mut sounding) = (0, 0, 0);
    each_case(100, |rng| {
        let kind = rng.below(4);
        let image = match kind {
            0 => noise(rng),
            1 => mutant(rng, &samples),
            _ => device_poker(rng),
        };
        let console = play(rng, image);
        // The counts judge our own generators. Other people's cartridges seldom draw or sound
        // anything in their first frames.
        if kind == 1 && samples.len() > 1 {
            return;
        }
        let pixels = console.frame().to_rgb(Area::Active);
        cases += 1;
        drawing += usize::from(pixels.chunks(3).any(|pixel| *pixel != pixels[..3]));
        sounding +=
            usize::from(console.samples().iter().any(|[left, _]| left.unsigned_abs() > 500));
    });
    println!("of {cases} cartridges, {drawing} draw and {sounding} sound");
    assert!(drawing > cases / 5 && sounding > cases / 10, "too few get anywhere");
}

fn play(rng: &mut Rng, image: Vec<u8>) -> Console {
    let game = Game::new(Path::new("case.bin"), image).unwrap();
    let choices = Choices {
        region: Some(rng.pick(&REGIONS).1),
        power_on: Some(PowerOn::Random(rng.bits())),
        ports: [(); 2].map(|()| Some(rng.pick(&DEVICES).1)),
        board: None,
        fm_chip: Some(rng.pick(&FM_CHIPS).1),
    };
    let start = Start { choices, ..Start::default() };
    let mut session = Session::new(game.clone(), start.clone()).unwrap();
    for _ in 0..=rng.below(4) {
        let pads = [Buttons::from_bits_truncate(rng.bits() as u16); _];
        session.hold(Input { pads, ..Input::default() });
        if rng.below(16) == 0 {
            session.press_reset();
        }
        session.run_frame();
    }
    // The second console is watched as well, which must change nothing.
    let mut resumed =
        Session::new(game.clone(), Start { hazards: Some(Policy::default()), ..start }).unwrap();
    resumed.restore(State::decode(&session.state().encode(), &game.cartridge).unwrap());
    for _ in 0..2 {
        session.run_frame();
        resumed.run_frame();
        let [straight, resumed] = [&session.console, &resumed.console];
        assert!(straight.frame() == resumed.frame(), "the picture differs");
        assert!(straight.samples() == resumed.samples(), "the sound differs");
        assert!(straight.work_ram() == resumed.work_ram(), "RAM differs");
    }
    session.console
}

/// A cartridge of random bytes. Every vector points into them, so it runs on after an exception.
fn noise(rng: &mut Rng) -> Vec<u8> {
    let length = CODE + 2 + rng.below(0x4000);
    let mut image = rng.bytes(length);
    for vector in image[..0x100].chunks_mut(4) {
        vector.copy_from_slice(&((CODE + rng.below(length - CODE)) as u32 & !1).to_be_bytes());
    }
    image[..4].copy_from_slice(&PROBE[..4]);
    image
}

/// The damage is to the header and the code that runs first.
fn mutant(rng: &mut Rng, samples: &[Vec<u8>]) -> Vec<u8> {
    let mut image = rng.pick(samples).clone();
    let reach = image.len().min(*rng.pick(&[0x400, 0x4000]));
    for _ in 0..=rng.below(reach / 64) {
        image[rng.below(reach)] = rng.bits() as u8;
    }
    image
}

/// Random code seldom touches a device, so this cartridge is a loop of random device accesses.
fn device_poker(rng: &mut Rng) -> Vec<u8> {
    const RETURN_FROM_INTERRUPT: u16 = 0x4E73;
    const JUMP: u16 = 0x4EF8;
    // Take the Z80's bus and end its reset, or nothing would reach the YM2612.
    let mut code = vec![0x13FC, 1, 0xA1, 0x1100, 0x13FC, 1, 0xA1, 0x1200];
    for _ in 0..rng.below(600) {
        poke(rng, &mut code);
    }
    code.extend([JUMP, CODE as u16, RETURN_FROM_INTERRUPT]);
    let handler = (CODE + 2 * code.len() - 2) as u32;
    let mut image = [&PROBE[..8], &handler.to_be_bytes().repeat(62), &PROBE[0x100..CODE]].concat();
    if rng.below(4) == 0 {
        image[0x100..0x110].copy_from_slice(b"SEGA SSF        ");
    }
    image.extend(code.into_iter().flat_map(u16::to_be_bytes));
    image
}

fn poke(rng: &mut Rng, code: &mut Vec<u16>) {
    const WRITE_BYTE: u16 = 0x13FC;
    const WRITE_WORD: u16 = 0x33FC;
    const READ_BYTE: u16 = 0x4A39;
    const VDP_CONTROL: usize = 0xC0_0004;
    let mut access = |opcode: &[u16], address: usize| {
        code.extend(opcode.iter().chain(&[(address >> 16) as u16, address as u16]));
    };
    let (word, byte) = (rng.bits() as u16, rng.below(256) as u16);
    match rng.below(32) {
        // The display and DMA on, in mode 5; then any register; then a command, perhaps a DMA.
        0 => access(&[WRITE_WORD, 0x8154 | byte], VDP_CONTROL),
        1..7 => access(&[WRITE_WORD, 0x8000 | word & 0x1FFF], VDP_CONTROL),
        7..10 => {
            access(&[WRITE_WORD, 0x9400 | byte & 3], VDP_CONTROL);
            access(&[WRITE_WORD, word | 0x4000], VDP_CONTROL);
            access(&[WRITE_WORD, byte & 0xD3], VDP_CONTROL);
        }
        10..15 => access(&[WRITE_WORD, word], 0xC0_0000),
        15 => access(&[WRITE_WORD, word], *rng.pick(&[0xC0_0010, 0xC0_0010, 0xC0_0018, 0xC0_001C])),
        16 => access(&[READ_BYTE], *rng.pick(&[VDP_CONTROL, 0xC0_0008, 0xA1_0003, 0xA0_4000])),
        // The Z80's bus and reset lines, its RAM, the YM2612, the pads and the mapper.
        17..20 => access(&[WRITE_BYTE, u16::from(byte > 20)], *rng.pick(&[0xA1_1100, 0xA1_1200])),
        20..22 => access(&[WRITE_BYTE, byte], 0xA0_0000 + rng.below(64)),
        22..28 => {
            let port = *rng.pick(&[0xA0_4000, 0xA0_4002]);
            access(
                &[WRITE_BYTE, *rng.pick(&[0x28, 0x20 | word & 0xF, 0x30 + word % 0x88, word >> 8])],
                port,
            );
            access(&[WRITE_BYTE, byte], port + 1);
        }
        28 => access(&[WRITE_BYTE, byte], 0xA1_0000 + rng.below(32)),
        29 => access(&[WRITE_BYTE, byte], *rng.pick(&[0xA1_30F0, 0xA1_30F1, 0xA1_30FF, 0x20_0001])),
        // move #$2000,sr; and a wait: move.w #byte,d0 then dbra d0 on the spot.
        30 => code.extend([0x46FC, 0x2000]),
        _ => code.extend([0x303C, byte, 0x51C8, 0xFFFE]),
    }
}
