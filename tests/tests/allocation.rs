//! A frame allocates nothing, unless it outgrows a queue, as the start of busier music does.
//!
//! This is a program of its own because the counter replaces the allocator.

use std::hint::black_box;
use std::rc::Rc;

use forthdrive_compiler::Options;
use forthdrive_emu::internal::files;
use forthdrive_forthc::SystemHost;
use forthdrive_tests::sandbox::project_path;
use forthdrive_tools::game::Game;
use forthdrive_tools::game_clock::Clock;
use forthdrive_tools::hazards::Policy;
use forthdrive_tools::session::{Session, Start};

const FRAMES: u64 = 300;

#[test]
fn frames_seldom_allocate_even_when_hashed_and_watched() {
    let source = project_path("roms/game/main.fs");
    let build = forthdrive_compiler::build(Rc::new(SystemHost), &source, &Options::default());
    let Ok(linked) = build.outcome else {
        panic!("{} does not build", source.display());
    };
    let movie = files::read_movie(&project_path("roms/game/tests/victory.movie")).unwrap();
    // The game clock runs copies of the console ahead, which does allocate.
    let (hazards, clock) = (Some(Policy::default()), Some(Clock::Console));
    let start = Start { playback: Some(movie), hazards, clock, ..Start::default() };
    let mut session = Session::new(Game::new(&source, linked.into_rom()).unwrap(), start).unwrap();

    let [at_first, later] = [(); 2].map(|()| {
        let allocations = allocation_counter::measure(|| {
            for _ in 0..FRAMES {
                session.run_frame();
                black_box((session.console.frame().hash(), session.take_events()));
            }
        });
        allocations.count_total
    });
    assert!(at_first > 0, "the counter sees nothing");
    assert!(later < FRAMES / 20, "{later} allocations in {FRAMES} frames");
}
