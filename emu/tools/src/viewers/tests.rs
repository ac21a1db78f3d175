//! The viewers, on a cartridge that sets up one known scene.

use super::picture::{CYAN, MAGENTA, MARGIN, ORANGE, RED, Rgb, YELLOW};
use super::*;
use forthdrive_core::sound::Channel;
use forthdrive_core::vdp::{Event, Interrupt, Target};
use forthdrive_core::{Cartridge, PowerOn, Region, Setup};

const PURE_RED: Rgb = 0xFF0000;
const PURE_GREEN: Rgb = 0x00FF00;
const PURE_BLUE: Rgb = 0x0000FF;

/// The top of each viewer's first panel.
const TOP: usize = 24;

const START: usize = 0x200;
const VERTICAL_HANDLER: usize = 0x100;

/// 68000 code that writes constants to the VDP's ports.
#[derive(Default)]
struct Program(Vec<u16>);

impl Program {
    fn write(&mut self, port: u16, words: &[u16]) {
        self.0.extend(words.iter().flat_map(|&word| [0x33FC, word, 0x00C0, port]));
    }

    fn store(&mut self, target: Target, address: u16, words: &[u16]) {
        let (first, second) = [(0x4000, 0), (0xC000, 0), (0x4000, 0x10)][target as usize];
        self.write(4, &[first | address & 0x3FFF, second | address >> 14]);
        self.write(0, words);
    }
}

/// Plane B is blue. On it plane A has a red cell, scrolled to 20,8, and a green sprite lies at
/// 24,8. The window takes the rightmost column. Each vertical interrupt writes a colour, and the
/// first PSG channel plays 440 Hz.
fn scene_with(more: impl FnOnce(&mut Program)) -> Console {
    let mut main = Program::default();
    main.write(4, &[0x8004, 0x8104, 0x8230, 0x8334, 0x8407, 0x8578, 0x8C81, 0x8D3F, 0x8F02]);
    main.write(4, &[0x9001, 0x9193]);
    main.store(Target::Cram, 2, &[0x00E, 0xE00]);
    main.store(Target::Cram, 32 + 2, &[0x0E0]);
    main.store(Target::Vram, 0, &[0x2222; 16]);
    main.write(0, &[0x1111; 16]);
    main.store(Target::Vram, 0xC000 + 128 + 4, &[1]);
    main.store(Target::Vram, 0xF000, &[128 + 8, 0, 0x2001, 128 + 24]);
    main.store(Target::Vram, 0xFC00, &[4]);
    main.write(0x10, &[0x8E, 0x0F, 0x90, 0xBF, 0xDF, 0xFF]);
    more(&mut main);
    main.write(4, &[0x8164]);
    // move #$2000,sr; bra *
    main.0.extend([0x46FC, 0x2000, 0x60FE]);

    let mut handler = Program::default();
    handler.store(Target::Cram, 0x7E, &[0x246]);
    handler.0.push(0x4E73);

    let mut words = vec![0; START / 2];
    (words[3], words[2 * 30 + 1]) = (START as u16, VERTICAL_HANDLER as u16);
    words[VERTICAL_HANDLER / 2..][..handler.0.len()].copy_from_slice(&handler.0);
    words.extend(main.0);
    let image = words.into_iter().flat_map(u16::to_be_bytes).collect();
    let mut console = Console::new(Cartridge::new(image).unwrap(), Setup::default());
    (0..3).for_each(|_| console.run_frame());
    console
}

fn scene() -> Console {
    scene_with(|_| {})
}

fn draw(viewer: Viewer, console: &Console) -> Picture {
    viewer.draw(console, &ViewerOptions::default())
}

fn describe(viewer: Viewer, console: &Console, x: usize, y: usize) -> String {
    viewer.describe(console, &ViewerOptions::default(), x, y).unwrap_or_default()
}

impl Picture {
    fn at(&self, x: usize, y: usize) -> Rgb {
        self.pixels()[y * self.width() + x]
    }

    /// The points of this colour from a row on down.
    fn find(&self, colour: Rgb, top: usize) -> Vec<(usize, usize)> {
        let points = (top..self.height()).flat_map(|y| (0..self.width()).map(move |x| (x, y)));
        points.filter(|&(x, y)| self.at(x, y) == colour).collect()
    }
}

#[test]
fn tiles_take_the_palette_of_their_foremost_use_until_one_is_chosen() {
    let (mut console, mut options) = (scene(), ViewerOptions::default());
    let (x, y) = (44 + 16, TOP);
    let mut colours = vec![];
    for _ in 0..6 {
        colours.push(Viewer::Tiles.draw(&console, &options).at(x, y));
        Viewer::Tiles.click(&mut console, &mut options, x, y);
    }
    assert_eq!(colours, [PURE_GREEN, PURE_RED, PURE_GREEN, 0, 0, PURE_GREEN]);
    assert_eq!(
        describe(Viewer::Tiles, &console, x, y),
        "tile $001 at $0020, colour 1; used by a sprite in palette 1"
    );
    assert_eq!(
        describe(Viewer::Tiles, &console, 44, TOP + 30 * 16),
        "tile $780 at $F000, colour 0; in the sprite table"
    );
}

#[test]
fn planes_outline_what_the_screen_shows() {
    let console = scene();
    let picture = draw(Viewer::Planes, &console);
    let edges = |left: usize, y| -> Vec<_> {
        (0..512).filter(|x| picture.at(left + x, y) == YELLOW).collect()
    };
    assert_eq!(edges(MARGIN, TOP + 100), [299, 508], "plane A, scrolled, up to the window");
    assert_eq!(edges(528, TOP + 100), [0, 319], "plane B");
    assert_eq!(edges(MARGIN, 560 + 100), [304, 319], "the window");
    assert_eq!(picture.at(MARGIN + 16, TOP + 8), PURE_RED);
    assert_eq!(picture.at(MARGIN + 400, TOP + 8), 0x00007F);
    assert_eq!(
        describe(Viewer::Planes, &console, MARGIN + 16, TOP + 8),
        "plane A cell 2,1 at $C084: tile $001 at $0020, palette 0"
    );
}

#[test]
fn a_plane_of_128_cells_is_shown_in_two_halves() {
    for (size, x, y, cell) in
        [(3, 0, 256, "cell 64,0 at $C080"), (0x30, 256, 0, "cell 0,64 at $D000")]
    {
        let console = scene_with(|program| program.write(4, &[0x9000 | size]));
        assert!(describe(Viewer::Planes, &console, MARGIN + x, TOP + y).contains(cell));
    }
}

#[test]
fn sprites_show_the_lines_that_overflow() {
    let console = scene_with(|program| {
        let table: Vec<_> =
            (1..=21).flat_map(|link| [128 + 50, link % 21, 1, 128 + 9 * link]).collect();
        program.store(Target::Vram, 0xF000, &table);
    });
    let mut rows: Vec<_> =
        draw(Viewer::Sprites, &console).find(RED, TOP).iter().map(|(_, y)| y - TOP - 128).collect();
    rows.dedup();
    assert_eq!(rows, Vec::from_iter(50..58));
    assert_eq!(
        describe(Viewer::Sprites, &console, MARGIN, TOP + 128 + 57),
        "line 57: 21 of 20 sprites, 168 of 320 pixels"
    );
    let third = "sprite 2 at 27,50, 1 x 1 cells, link 3: tile $001 at $0020, palette 0";
    for (x, y) in [(MARGIN + 128 + 27, TOP + 128 + 50), (720, TOP + 25), (MARGIN + 80, 550)] {
        assert_eq!(describe(Viewer::Sprites, &console, x, y), third);
    }
    assert_eq!(draw(Viewer::Sprites, &scene()).find(RED, 0), []);
}

#[test]
fn sprites_warn_of_a_stale_cache_and_of_links_that_loop() {
    let moved = scene_with(|program| program.write(4, &[0x8570]));
    assert!(describe(Viewer::Sprites, &moved, 720, TOP).contains("has cached"));
    let looping = scene_with(|program| {
        program.store(Target::Vram, 0xF000, &[0, 1, 0, 0, 128, 1, 0, 200]);
    });
    assert_ne!(draw(Viewer::Sprites, &looping).find(ORANGE, 0), []);
    assert!(describe(Viewer::Sprites, &looping, MARGIN, TOP + 128).contains("79 of 20 sprites"));
    assert_eq!(draw(Viewer::Sprites, &scene()).find(ORANGE, 0), []);
}

#[test]
fn palettes_show_each_colour_above_its_shadow_and_highlight() {
    let console = scene();
    let (picture, x) = (draw(Viewer::Palettes, &console), 20 + 36);
    let shades =
        [(0, 0), (0, 32), (16, 32)].map(|(across, down)| picture.at(x + across, TOP + down));
    assert_eq!(shades, [PURE_RED, 0x820000, 0xFF8282]);
    assert_eq!(
        describe(Viewer::Palettes, &console, x, TOP),
        "palette 0 colour 1 at $02: $00E, shown as #FF0000"
    );
}

#[test]
fn each_switch_uncovers_the_layer_behind() {
    let (mut console, mut options) = (scene(), ViewerOptions::default());
    let mut seen = vec![];
    for switch in [3, 0, 1, 2, 3] {
        let picture = Viewer::Layers.draw(&console, &options);
        seen.push([25, 310].map(|x| picture.at(MARGIN + 2 * x, TOP + 2 * 8)));
        Viewer::Layers.click(&mut console, &mut options, MARGIN + 84 * switch, MARGIN);
    }
    let blue = PURE_BLUE;
    assert_eq!(seen, [[PURE_GREEN, blue], [PURE_RED, blue], [blue, blue], [0, blue], [0, 0]]);
    assert_eq!(options.hidden, Layers::all() - layer_named("Sprites").unwrap());
}

#[test]
fn a_pixel_is_explained_from_front_to_back() {
    let console = scene();
    assert_eq!(
        explain_pixel(&console, 25, 8).unwrap().to_string(),
        "25,8 is $0E0: sprite 0, tile $001 at $0020, palette 1, colour 1
  sprite 0, tile $001 at $0020, palette 1, colour 1
  plane A, tile $001 at $0020, palette 0, colour 1
  plane B, tile $000 at $0000, palette 0, colour 2"
    );
    let PixelSource::Layer(front) = explain_pixel(&console, 25, 8).unwrap().source else {
        panic!()
    };
    assert_eq!((front.pixel.sprite, front.pixel.index, front.tile_address), (Some(0), 1, 0x20));
    assert!(explain_pixel(&console, 304, 0).unwrap().summary().contains("window"));
    assert!(describe(Viewer::Layers, &console, MARGIN + 40, TOP + 16).starts_with("20,8 is $00E"));
    let options = ViewerOptions { hidden: Layers::SPRITES, ..ViewerOptions::default() };
    let uncovered = Viewer::Layers.describe(&console, &options, MARGIN + 50, TOP + 16).unwrap();
    assert!(uncovered.starts_with("25,8 is $00E: plane A"), "{uncovered}");
    assert_eq!([explain_pixel(&console, 320, 0), explain_pixel(&console, 0, 224)], [None, None]);
}

#[test]
fn only_a_channel_that_plays_has_a_wave_and_a_click_mutes_it() {
    let (mut console, mut options) = (scene(), ViewerOptions::default());
    let picture = draw(Viewer::Sound, &console);
    let swing = |row: usize, colour| {
        let in_scope = |y: &usize| (300..600).any(|x| picture.at(x, *y) == colour);
        (MARGIN + 48 * row..MARGIN + 48 * (row + 1)).filter(in_scope).count()
    };
    assert!(swing(6, ORANGE) > 36);
    assert_eq!([swing(0, CYAN), swing(7, ORANGE)], [1, 1]);

    let y = MARGIN + 6 * 48;
    assert_eq!(
        describe(Viewer::Sound, &console, 0, y),
        "psg1: A4 440.4 Hz, 0 dB, level 255 of 255"
    );
    Viewer::Sound.click(&mut console, &mut options, 0, y);
    let muted: Vec<_> =
        Channel::ALL.into_iter().filter(|&each| console.board.sound.is_muted(each)).collect();
    assert_eq!(muted, [Channel::ALL[6]]);
}

#[test]
fn events_are_plotted_at_the_beam_and_name_the_instruction_behind_them() {
    let (mut console, mut options) = (scene(), ViewerOptions::default());
    let [interrupt, write] = list_events(&console)[..] else { panic!("two events a frame") };
    assert_eq!(
        (interrupt.event, interrupt.context.beam.line),
        (Event::Interrupt(Interrupt::Vertical), 224)
    );
    assert!(write.to_string().ends_with("CRAM $007E = $0246 (pc $000110)"), "{write}");

    // Rows begin with line 232, and after the last 29 pixels of the row above.
    let (x, y) = Viewer::Events.draw(&console, &options).find(MAGENTA, TOP)[0];
    assert_eq!(((x - 32) / 2 + 29, (y - TOP) / 2), (write.context.beam.pixel.into(), 30 + 224));
    assert_eq!(describe(Viewer::Events, &console, x, y), write.to_string());

    Viewer::Events.click(&mut console, &mut options, 210, MARGIN);
    assert_eq!(Viewer::Events.draw(&console, &options).find(MAGENTA, 0), []);
    assert_eq!(Viewer::Events.describe(&console, &options, x, y), None);
}

#[test]
fn a_tooltip_magnifies_the_point_and_never_covers_it() {
    let picture = draw(Viewer::Palettes, &scene());
    let tip = picture.with_tooltip(70, 40, "red");
    assert_eq!(tip.at(70 + 16 + MARGIN + 20, 40 + 16 + MARGIN + 20), PURE_RED);
    for (x, y) in [(0, 0), (300, 130), (picture.width() - 1, picture.height() - 1)] {
        assert_eq!(
            picture.with_tooltip(x, y, &"long words; ".repeat(9)).at(x, y),
            picture.at(x, y)
        );
    }
}

#[test]
fn every_viewer_keeps_its_size_in_every_mode_with_noise_in_every_memory() {
    let noisy = |seed: u16, region| {
        let mut program = Program::default();
        program.write(4, &[0x8104]);
        let value =
            |register: u16| (seed + 1).wrapping_mul(register + 40).wrapping_mul(40_503) >> 8;
        let registers =
            [2, 3, 4, 5, 11, 13, 16, 17, 18].map(|each| 0x8000 | each << 8 | value(each));
        program.write(4, &registers);
        program
            .write(4, &[0x8C00 | [0, 0x8F, 0x06][usize::from(seed % 3)], 0x8144 | (seed & 2) << 2]);
        let words =
            [&[0, 0, 0, START as u16][..], &[0; START / 2 - 4], &program.0, &[0x60FE]].concat();
        let cartridge = Cartridge::new(words.into_iter().flat_map(u16::to_be_bytes).collect());
        let setup = Setup { region, power_on: PowerOn::Random(seed.into()), ..Setup::default() };
        let mut console = Console::new(cartridge.unwrap(), setup);
        console.run_frame();
        console
    };
    for region in [Region::Usa, Region::Europe] {
        let consoles = [0, 1, 2].map(|seed| noisy(seed + 3 * region as u16, region));
        for viewer in Viewer::ALL {
            let sizes = consoles.each_ref().map(|console| {
                let picture = draw(viewer, console);
                for step in 0..=4 {
                    describe(
                        viewer,
                        console,
                        step * picture.width() / 4,
                        step * picture.height() / 4,
                    );
                }
                (picture.width(), picture.height())
            });
            assert_eq!(sizes, [sizes[0]; 3], "{viewer}");
        }
    }
}

#[test]
fn viewers_are_found_by_name() {
    assert_eq!("Tiles".parse(), Ok(Viewer::Tiles));
    assert!("maps".parse::<Viewer>().unwrap_err().contains("tiles, planes"));
}
