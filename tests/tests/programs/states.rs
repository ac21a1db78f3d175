//! Save states, and everything else that users store: `samples/stored` has a sample of each format
//! as each release wrote it. Add to those; never record them again.

use std::path::Path;

use forthdrive_core::Console;
use forthdrive_core::observer::{Interests, Observer, RunControl};
use forthdrive_tools::game::Game;
use forthdrive_tools::session::{Session, Start};
use forthdrive_tools::state::State;

use forthdrive_tests::sandbox::{Ran, project_path};

use crate::{PROBE, with_probe};

#[test]
fn a_state_resumes_with_the_same_pictures_sound_and_ram() {
    let sandbox = with_probe();
    let run = "emu run probe.bin --frames 30 --input walk.movie --hashes";
    let options = "--power-on random --save-state 14:a.state --wav all.wav --ram all";
    let straight = sandbox.run(&format!("{run} {options}")).exits(0);
    let resumed = sandbox.run(&format!("{run} --load-state a.state --wav rest.wav --ram rest"));
    assert!(resumed.stdout.starts_with("15 ") && straight.stdout.ends_with(&resumed.stdout));
    assert!(sandbox.read("all.wav").ends_with(&sandbox.read("rest.wav")[44..]));
    assert!(sandbox.read("all") == sandbox.read("rest"));
}

/// Stops just after the instruction that starts the probe's DMA fill.
struct InDma;

impl Observer for InDma {
    fn interests(&self) -> Interests {
        Interests::M68000_STEPS
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        const START_OF_FILL: u16 = 0x30B9;
        let opcode = console.board.peek_word(console.m68000.instruction_address());
        if opcode == START_OF_FILL { RunControl::Stop } else { RunControl::Continue }
    }
}

#[test]
fn a_state_resumes_in_mid_frame_and_mid_dma() {
    let game = Game::new(Path::new("probe.bin"), PROBE.to_vec()).unwrap();
    let [mut straight, mut resumed] =
        [(); 2].map(|()| Session::new(game.clone(), Start::default()).unwrap());
    (0..10).for_each(|_| _ = straight.run_frame());
    assert!(straight.run(&mut InDma).stopped);
    resumed.restore(State::decode(&straight.state().encode(), &game.cartridge).unwrap());
    for _ in 0..3 {
        straight.run_frame();
        resumed.run_frame();
        assert!(straight.state().encode() == resumed.state().encode());
    }
}

#[test]
fn a_damaged_or_foreign_state_is_refused() {
    let sandbox = with_probe();
    sandbox.run("emu run probe.bin --frames 5 --save-state 5:a.state").exits(0);
    let state = sandbox.read("a.state");
    let with_bit = |at: usize| [&state[..at], &[state[at] ^ 2], &state[at + 1..]].concat();
    for (bytes, cause) in [
        (Vec::new(), "the file is empty"),
        (PROBE.to_vec(), "this is not a Forthdrive save state"),
        (state[..state.len() - 1].to_vec(), "this save state is cut off or damaged"),
        (with_bit(state.len() / 2), "this save state is cut off or damaged"),
        (with_bit(16), "this save state has format 3"),
    ] {
        sandbox.write("b.state", bytes);
        let ran = sandbox.run("emu run probe.bin --frames 9 --load-state b.state");
        ran.exits(2).says(&format!("b.state: {cause}"));
    }
    sandbox.write("other.bin", [PROBE, &[0; 2]].concat());
    sandbox
        .run("emu run other.bin --frames 9 --load-state a.state")
        .exits(2)
        .says("another cartridge");
    sandbox.run("emu run probe.bin --frames 9 --load-state a.state --region japan").exits(2);
}

#[test]
fn what_earlier_releases_stored_still_opens() {
    let releases = std::fs::read_dir(project_path("tests/samples/stored")).unwrap();
    for release in releases.map(|entry| entry.unwrap().file_name().into_string().unwrap()) {
        let sandbox = with_probe();
        let folder = format!("tests/samples/stored/{release}");
        Ran::of(sandbox.command("emu test").arg(project_path(&folder)), "").exits(0);
        sandbox.copy_folder(&folder);
        // A release has samples only of the formats that it changed.
        if !sandbox.path("walk.state").exists() {
            continue;
        }

        let run = "emu run probe.bin --frames 30 --input walk.movie --hashes";
        let resumed = sandbox.run(&format!("{run} --load-state walk.state")).exits(0);
        assert_eq!(resumed.stderr, "", "the state must load directly, not by a replay");
        let resumed = resumed.stdout;
        assert!(resumed.starts_with("15 ") && sandbox.run(run).stdout.ends_with(&resumed));

        sandbox
            .run("emu run probe.bin --frames 30 --input every-line.movie --sram new.srm")
            .exits(0);
        assert_eq!(sandbox.read("new.srm")[0], sandbox.read("probe.srm")[0] + 1);
        #[cfg(target_os = "linux")]
        sandbox.run("emu play probe.bin --settings settings.toml").says("no display");
    }
}
