//! `play`, in a real window, with real key presses.

use std::fs::File;
use std::io::BufReader;
use std::process::ExitCode;

use forthdrive_tests::display::{Window, trial, wait_for};
use forthdrive_tests::sandbox;
use forthdrive_tests::sandbox::Sandbox;
use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;
use libtest_mimic::Arguments;

fn main() -> ExitCode {
    let trials = vec![
        trial("the_arrow_keys_fly_the_example", the_arrow_keys_fly_the_example),
        trial("watch_follows_a_saved_source", watch_follows_a_saved_source),
        trial("pause_step_and_rewind", pause_step_and_rewind),
        trial("keys_work_in_other_layouts", keys_work_in_other_layouts),
        trial("state_slots", state_slots),
        trial("a_recording_replays_what_was_played", a_recording_replays_what_was_played),
        trial("keys_make_a_test_a_screenshot_and_a_gif", keys_make_a_test_a_screenshot_and_a_gif),
        trial("a_crash_and_ctrl_c_lose_nothing", a_crash_and_ctrl_c_lose_nothing),
        trial("scaling_and_bindings", scaling_and_bindings),
        trial("watch_follows_a_rebuilt_cartridge", watch_follows_a_rebuilt_cartridge),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// `samples/probe/probe.s` says what the cartridge does.
fn with_probe() -> Sandbox {
    let sandbox = sandbox!();
    sandbox.copy_folder("tests/samples/probe");
    sandbox
}

fn paused_frame(window: &Window) -> u64 {
    window.wait_for_title("Paused at frame ").parse().unwrap()
}

#[track_caller]
fn wait_for_frame(window: &Window, frame: u64) {
    wait_for(|| match paused_frame(window) {
        found if found == frame => Ok(()),
        found => Err(format!("frame {found}, not {frame}")),
    });
}

/// Advances a paused game, with `key` held.
#[track_caller]
fn step(window: &Window, key: &str, frames: u64) {
    let target = paused_frame(window) + frames;
    window.send(&format!("keydown {key} key --repeat {frames} period"));
    wait_for_frame(window, target);
    window.send(&format!("keyup {key}"));
}

/// A key that is bound to nothing.
const NOTHING: &str = "9";

/// The first white pixel on a row of the screen.
fn square_on(window: &Window, row: u32) -> Option<u32> {
    let screen = window.screen();
    (0..screen.width()).find(|&x| screen[(x, row)].0 == [255; 3])
}

/// The window is three times the console's size.
#[track_caller]
fn wait_for_square(window: &Window, x: u32) {
    wait_for(|| match square_on(window, 350) {
        found if found == Some(3 * x) => Ok(()),
        found => Err(format!("the square is at {found:?}, not at {}", 3 * x)),
    });
}

/// Where the middle of `hello`'s biplane is on the screen. Nothing else there is so red.
fn biplane(window: &Window) -> Result<(u32, u32), String> {
    let screen = window.screen();
    let is_red = |[red, green, blue]: [u8; 3]| red > 190 && green < 70 && blue < 70;
    let red = screen.enumerate_pixels().filter(|(_, _, pixel)| is_red(pixel.0));
    let (count, x, y) = red.fold((0, 0, 0), |sum, (x, y, _)| (sum.0 + 1, sum.1 + x, sum.2 + y));
    (count > 500).then(|| (x / count, y / count)).ok_or(format!("{count} red pixels"))
}

#[track_caller]
fn wait_for_biplane(window: &Window, is_there: impl Fn(u32, u32) -> bool) {
    wait_for(|| {
        let (x, y) = biplane(window)?;
        is_there(x, y).then_some(()).ok_or(format!("it is at {x}, {y}"))
    });
}

fn the_arrow_keys_fly_the_example() {
    let sandbox = sandbox!();
    let window = Window::open(sandbox.copy_folder("roms/hello"), "forthc play main.fs");
    let (start_x, start_y) = wait_for(|| biplane(&window));
    window.send("keydown Right");
    wait_for_biplane(&window, |x, y| x > start_x + 150 && y.abs_diff(start_y) < 30);
    window.send("keyup Right keydown Left keydown Down");
    wait_for_biplane(&window, |x, y| x < start_x - 150 && y > start_y + 100);
    window.quit();
}

fn watch_follows_a_saved_source() {
    let sandbox = sandbox!();
    let main = "include part.fs";
    sandbox.copy_folder("roms/hello");
    let part = sandbox.text("main.fs");
    sandbox.write("part.fs", &part).write("main.fs", main);
    let window = Window::open(&sandbox, "forthc play main.fs --watch");
    let (start_x, start_y) = wait_for(|| biplane(&window));
    window.send("keydown Down");
    wait_for_biplane(&window, |_, y| y > start_y + 100);
    window.send("keyup Down");

    sandbox.write("part.fs", part.replace("160 value x", "160 valeu x"));
    window.wait_for_text("stderr", "valeu");
    sandbox.write("part.fs", part.replace("160 value x", "60 value x"));
    wait_for_biplane(&window, |x, y| x.abs_diff(start_x - 300) < 20 && y > start_y + 90);
    window.quit();
}

fn pause_step_and_rewind() {
    let sandbox = with_probe();
    let window = Window::open(&sandbox, "emu probe.bin --paused");
    step(&window, NOTHING, 6);
    step(&window, "Right", 5);
    wait_for_square(&window, 105);
    window.send("key comma comma");
    wait_for_frame(&window, 9);
    wait_for_square(&window, 103);

    window.send("keydown Right key p");
    wait_for(|| square_on(&window, 350).filter(|&x| x > 3 * 110).ok_or("it stays".into()));
    window.send("keyup Right key p");
    assert!(paused_frame(&window) > 16);
    window.send("keydown BackSpace");
    window.wait_for_title("Rewinding");
    wait_for(|| square_on(&window, 350).map_or(Ok(()), |x| Err(format!("the square is at {x}"))));
    window.send("keyup BackSpace");
    assert!(paused_frame(&window) < 4);
    window.wait_for_text("stderr", "no sound device");
    window.quit();
    assert_eq!(sandbox.text("stderr").matches("sound").count(), 2, "it is said in one line");
}

fn keys_work_in_other_layouts() {
    // Keycodes, named as on a US keyboard.
    let (q, a, s, m, comma, period) = (24, 38, 39, 58, 59, 60);
    for (layout, forward, back, pad_a) in [
        ("fr", comma, m, q),
        ("fr", period, m, q),
        ("ru", period, comma, a),
        ("gr", period, comma, a),
    ] {
        let sandbox = with_probe();
        let window = Window::open(&sandbox, "emu probe.bin --paused --record a.movie");
        window.set_layout(layout);
        window.send(&format!("key --repeat 3 {forward}"));
        wait_for_frame(&window, 3);
        window.send(&format!("key {back}"));
        wait_for_frame(&window, 2);
        window.send(&format!("keydown {pad_a} keydown {s} key --repeat 2 {forward}"));
        wait_for_frame(&window, 4);
        window.send(&format!("keyup {pad_a} keyup {s} key {forward}"));
        wait_for_frame(&window, 5);
        window.quit();
        let movie = sandbox.text("a.movie");
        assert!(movie.ends_with("\n3 a b\n5\n"), "{layout}: {movie}");
    }
}

fn state_slots() {
    let sandbox = with_probe();
    let window = Window::open(&sandbox, "emu probe.bin --paused");
    step(&window, NOTHING, 6);
    window.send("key F5");
    window.wait_for_text("stderr", "Saved slot 1");
    step(&window, "Left", 4);
    window.send("key F7 F5 F6 F8");
    wait_for_frame(&window, 6);
    wait_for_square(&window, 100);
    window.quit();

    let window = Window::open(&sandbox, "emu probe.bin --paused");
    window.send("key F7 F8");
    wait_for_frame(&window, 10);
    wait_for_square(&window, 96);
    window.quit();
}

fn a_recording_replays_what_was_played() {
    let sandbox = with_probe();
    let window = Window::open(&sandbox, "emu probe.bin --paused --record a.movie --ram played");
    step(&window, "Right", 8);
    window.send("key F5 F2");
    step(&window, "Left", 9);
    window.send("key F8");
    wait_for_frame(&window, 8);
    window.send("key F2");
    step(&window, "Up", 8);
    window.send("key comma keydown Left key p");
    wait_for(|| square_on(&window, 350).filter(|&x| x < 3 * 95).ok_or("it stays".into()));
    window.send("key p keyup Left");
    let frames = paused_frame(&window);
    window.quit();

    assert!(sandbox.text("a.movie").contains("1 right\n9 reset\n9 up\n16 left\n"));
    sandbox.run(&format!("emu run probe.bin --frames {frames} --input a.movie --ram run")).exits(0);
    assert!(sandbox.read("run") == sandbox.read("played"));

    let replay = format!("emu probe.bin --input a.movie --frames {frames} --ram replayed");
    let mut window = Window::open(&sandbox, &format!("{replay} --paused"));
    window.send("key p");
    assert_eq!(window.program.wait(), Some(0));
    assert!(sandbox.read("replayed") == sandbox.read("played"));
}

fn keys_make_a_test_a_screenshot_and_a_gif() {
    let sandbox = with_probe();
    let window = Window::open(&sandbox, "emu probe.bin --paused");
    step(&window, NOTHING, 6);
    window.send("key F10");
    step(&window, "Right", 6);
    window.send("key F10 F12 F9");
    window.wait_for_text("stderr", "Made the golden test tests/probe-1.test.toml");
    window.quit();

    sandbox.run("emu test").exits(0).prints("1 passed");
    let open = |name| image::open(sandbox.path(name)).unwrap().into_rgb8();
    // The probe takes three of the twelve frames to start.
    assert!(open("probe-1.png") == open("tests/probe-1.golden/usa-9.png"));
    let gif = GifDecoder::new(BufReader::new(File::open(sandbox.path("probe-1.gif")).unwrap()));
    let stills = gif.unwrap().into_frames().collect_frames().unwrap();
    let left_edge = |still: &image::Frame| (0..320).find(|&x| still.buffer()[(x, 100)].0[0] == 255);
    assert_eq!([&stills[0], &stills[stills.len() - 1]].map(left_edge), [Some(100), Some(106)]);
}

fn a_crash_and_ctrl_c_lose_nothing() {
    let sandbox = with_probe();
    let mut window = Window::open(&sandbox, "emu probe.bin --paused");
    step(&window, NOTHING, 6);
    step(&window, "Up", 3);
    step(&window, "Return", 1);
    window.program.signal("INT");
    assert_eq!(window.program.wait(), Some(130));
    assert_eq!(sandbox.read("probe.srm")[0], 2);
    let replay = "emu run probe.bin --frames 10 --input probe-crash.movie --hazards on";
    sandbox.run(replay).says("hazard[address-error]");
}

fn scaling_and_bindings() {
    let sandbox = with_probe();
    sandbox.write("keys.toml", "[player1]\nright = 'L'");
    let window = Window::open(&sandbox, "emu probe.bin --paused --settings keys.toml");
    step(&window, "Right", 6);
    step(&window, "l", 4);
    wait_for_square(&window, 104);
    let wait_for_edge = |x| {
        wait_for(|| {
            square_on(&window, 290).filter(|&found| found == x).ok_or(format!("not at {x}"))
        })
    };
    window.resize(800, 600);
    wait_for_edge(80 + 104 * 2);
    window.send("key F4");
    wait_for_edge(104 * 5 / 2);
    window.quit();
}

fn watch_follows_a_rebuilt_cartridge() {
    let sandbox = with_probe();
    let window = Window::open(&sandbox, "emu probe.bin --paused --watch");
    step(&window, NOTHING, 6);
    step(&window, "Right", 5);
    let mut image = sandbox.read("probe.bin");
    sandbox.write("probe.bin", "");
    window.wait_for_text("stderr", "probe.bin: the file is empty");
    step(&window, "Right", 1);

    // move.w #100,x
    let start = image.windows(4).position(|code| code == [0x33, 0xFC, 0, 100]).unwrap();
    image[start + 3] = 200;
    sandbox.write("probe.bin", image);
    window.wait_for_text("stderr", "Reloaded probe.bin at frame 12");
    wait_for_square(&window, 206);
    window.quit();
}
