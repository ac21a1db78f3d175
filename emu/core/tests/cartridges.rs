//! Other people's test cartridges, which are no part of the project. Each is played on an NTSC
//! console, and its verdict is read from work RAM or from the picture.
//!
//! They are looked for in the subfolder `cartridges` of `FORTHDRIVE_SUITES`, and known by their
//! contents, so the files may have any names. The test of one that is not there shows as ignored.
//! `docs/sources.md` says where to find them.

use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{env, fs, io};

use forthdrive_core::vdp::frame::{Area, Colour, rgb};
use forthdrive_core::{Buttons, Cartridge, Console, Input, Region, Setup};
use libtest_mimic::{Arguments, Failed, Trial};

#[derive(Clone, Copy)]
struct TestCartridge {
    name: &'static str,
    /// Its [`Cartridge::identity`].
    identity: u64,
    cases: usize,
    /// Plays it, and counts the cases that pass.
    score: fn(&mut Player) -> usize,
}

#[rustfmt::skip]
const CARTRIDGES: [TestCartridge; 8] = [
    TestCartridge { name: "vdpfifo", identity: 0x877B_8577_8A1F_26D2, cases: 122, score: fifo },
    TestCartridge { name: "instspeed", identity: 0x6D32_CF68_C7A5_B0E0, cases: 421, score: instruction_speed },
    TestCartridge { name: "spritemask", identity: 0xE692_E514_E128_9267, cases: 2, score: sprite_masking },
    TestCartridge { name: "dmaspeed", identity: 0xE3F2_9DAA_FF20_9D6C, cases: 12, score: dma_speed },
    TestCartridge { name: "vdpbasic", identity: 0xB7E8_A1E1_4883_9EA2, cases: 13, score: vdp_basics },
    TestCartridge { name: "vctest", identity: 0x25FF_55A6_FE84_3ADF, cases: 262, score: v_counter },
    TestCartridge { name: "z80bus", identity: 0xDD08_A078_D7E0_281A, cases: 8, score: z80_bus },
    TestCartridge { name: "directcolor", identity: 0x4553_E8AB_6B35_019A, cases: 1, score: direct_colour },
];

const RED: usize = 0;
const GREEN: usize = 1;

static PASSED: AtomicUsize = AtomicUsize::new(0);
static CASES: AtomicUsize = AtomicUsize::new(0);

fn main() -> ExitCode {
    // Cargo runs tests in this package's folder; people give paths from the workspace's.
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let suites = env::var_os("FORTHDRIVE_SUITES").filter(|root| !root.is_empty());
    let folder = suites.map(|root| workspace.join(root).join("cartridges"));
    let found = match folder.filter(|folder| folder.exists()) {
        None => Vec::new(),
        Some(folder) => match known_cartridges(&folder) {
            Ok(found) => found,
            Err(error) => {
                eprintln!("error: {}: {error}", folder.display());
                return ExitCode::FAILURE;
            }
        },
    };
    let trials = CARTRIDGES.map(|test| {
        let cartridge = found.iter().find(|found| found.identity() == test.identity).cloned();
        let is_absent = cartridge.is_none();
        let run =
            move || check(test, cartridge.ok_or("it is not in FORTHDRIVE_SUITES/cartridges")?);
        Trial::test(test.name, run).with_ignored_flag(is_absent)
    });
    let conclusion = libtest_mimic::run(&Arguments::from_args(), trials.into());
    if CASES.load(Relaxed) > 0 {
        println!("{} of {} cases pass", PASSED.load(Relaxed), CASES.load(Relaxed));
    }
    conclusion.exit_code()
}

fn known_cartridges(folder: &Path) -> io::Result<Vec<Cartridge>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_file()
            && let Ok(cartridge) = Cartridge::new(fs::read(path)?)
            && CARTRIDGES.iter().any(|test| test.identity == cartridge.identity())
        {
            found.push(cartridge);
        }
    }
    if found.is_empty() {
        return Err(io::Error::other("it holds none of the test cartridges"));
    }
    Ok(found)
}

fn check(test: TestCartridge, cartridge: Cartridge) -> Result<(), Failed> {
    let setup = Setup { region: Region::Usa, ..Setup::default() };
    let passed = (test.score)(&mut Player(Console::new(cartridge, setup)));
    PASSED.fetch_add(passed, Relaxed);
    CASES.fetch_add(test.cases, Relaxed);
    if passed == test.cases { Ok(()) } else { Err(format!("{passed} of {}", test.cases).into()) }
}

/// A console, and a hand on its first pad.
struct Player(Console);

impl Player {
    fn hold_until(&mut self, last_frame: u64, buttons: Buttons) {
        let mut input = Input::default();
        input.pads[0] = buttons;
        while self.0.frame_number() < last_frame {
            self.0.set_input(&input);
            self.0.run_frame();
        }
    }

    fn run_to(&mut self, last_frame: u64) {
        self.hold_until(last_frame, Buttons::empty());
    }

    /// Holds a button for four frames, from the start of `frame`.
    fn press(&mut self, frame: u64, button: Buttons) {
        self.run_to(frame - 1);
        self.hold_until(frame + 3, button);
    }

    fn word(&self, offset: usize) -> usize {
        u16::from_be_bytes([0, 1].map(|byte| self.0.work_ram()[offset + byte])).into()
    }

    fn rows(&self) -> Vec<&[Colour]> {
        self.0.frame().rows(Area::Active).collect()
    }

    /// The row of each pixel that is a bright and pure [`RED`] or [`GREEN`].
    fn rows_of(&self, primary: usize) -> Vec<usize> {
        let is_pure = |&&colour: &&Colour| {
            let levels = rgb(colour);
            levels[primary] > 150 && levels.iter().filter(|&&level| level < 60).count() == 2
        };
        let rows = self.rows().into_iter().enumerate();
        rows.flat_map(|(y, row)| row.iter().filter(is_pure).map(move |_| y)).collect()
    }
}

fn fifo(player: &mut Player) -> usize {
    player.press(120, Buttons::A);
    player.run_to(3000);
    player.word(0xFF08)
}

fn instruction_speed(player: &mut Player) -> usize {
    (60..=1960).step_by(20).for_each(|frame| player.press(frame, Buttons::START));
    player.run_to(2000);
    player.word(0xF00C)
}

/// One case for each width: nine green verdicts, and no red one.
fn sprite_masking(player: &mut Player) -> usize {
    const GREEN_PIXELS: usize = 1574;
    let passes = |player: &Player| {
        usize::from(player.rows_of(RED).is_empty() && player.rows_of(GREEN).len() == GREEN_PIXELS)
    };
    player.run_to(120);
    let first = passes(player);
    player.press(150, Buttons::C);
    player.run_to(300);
    first + passes(player)
}

/// Each line of results is green if it is as the cartridge expects.
fn dma_speed(player: &mut Player) -> usize {
    player.run_to(2000);
    let green = player.rows_of(GREEN);
    (0..12).filter(|line| green.contains(&(20 + 16 * line))).count()
}

/// A opens a page, B closes it, and Down goes to the next. Two of the pages give no verdict.
fn vdp_basics(player: &mut Player) -> usize {
    let passes = |page: &u64| {
        let start = 100 * page;
        player.press(start + 60, Buttons::A);
        player.run_to(start + 120);
        let is_green = !player.rows_of(GREEN).is_empty() && player.rows_of(RED).is_empty();
        player.press(start + 130, Buttons::B);
        player.press(start + 145, Buttons::DOWN);
        is_green && ![12, 13].contains(page)
    };
    (0..15).filter(passes).count()
}

/// The cartridge lists the V counter of each scanline.
fn v_counter(player: &mut Player) -> usize {
    player.press(60, Buttons::START);
    player.press(150, Buttons::C);
    player.run_to(240);
    let expected = (0..=0xEA).chain(0xE5..=0xFF);
    expected.zip(&player.0.work_ram()[0xC000..]).filter(|(line, read)| line == *read).count()
}

/// Eight lines end in `PASS` or `FAIL`, of which only the first has two equal letters at its end.
fn z80_bus(player: &mut Player) -> usize {
    const LAST_LETTERS_X: [usize; 2] = [272, 280];
    player.run_to(120);
    let rows = player.rows();
    let passes = |line: &&[&[Colour]]| {
        let letter = |x: usize| line.iter().flat_map(|row| &row[x..x + 8]).collect::<Vec<_>>();
        let [third, fourth] = LAST_LETTERS_X.map(letter);
        third == fourth && third.iter().any(|pixel| *pixel != third[0])
    };
    rows[8..72].chunks(8).filter(passes).count()
}

/// The demo sends a bitmap to the backdrop's colour by DMA. It stands upright only if every scanline
/// takes the same 198 words in the same slots. Then each column of the picture is a column of the
/// bitmap in the ROM, and they are in order.
fn direct_colour(player: &mut Player) -> usize {
    const LINE_WORDS: usize = 198;
    player.run_to(300);
    let as_colour = |word: u16| word >> 1 & 7 | word >> 2 & 0o70 | word >> 3 & 0o700;
    let words = player.0.cartridge().image().as_chunks().0.iter();
    let rom: Vec<Colour> = words.map(|&bytes| as_colour(u16::from_be_bytes(bytes))).collect();
    let rows = &player.rows()[32..192];
    let shows = |x: usize, start: usize| {
        let mut column = rows.iter().zip((start..).step_by(LINE_WORDS));
        column.all(|(row, at)| rom.get(at) == Some(&row[x]))
    };
    let columns = 8..312;
    let is_blank = rows.iter().all(|row| row[columns.start] == rows[0][columns.start]);
    let first = (0..rom.len()).find(|&start| shows(columns.start, start)).filter(|_| !is_blank);
    let next = |start: usize, x: usize| (start..=start + 1).find(|&start| shows(x, start));
    first.and_then(|first| columns.clone().try_fold(first, next)).is_some().into()
}
