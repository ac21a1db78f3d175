//! Compares the VDP's fast paths with its plain path, on seeded random port traffic.
//!
//! The plain path is forced by stopping the VDP at every pixel and drawing with the portable loops.
//! It then skips no slot, moves nothing in bulk, rebuilds the sprite index for every scan, and
//! never draws a span longer than a column.

use super::*;

/// How many seeds to try. `FORTHDRIVE_FUZZ=N` makes it N times as many.
fn seeds(default_count: u64) -> u64 {
    default_count * std::env::var("FORTHDRIVE_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31) % limit
    }

    fn byte(&mut self) -> u8 {
        self.below(256) as u8
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}

#[derive(Clone, Copy, Debug)]
enum Access {
    Wait(MasterClocks),
    Control(u16),
    Write(u16),
    Read,
    Status,
    Counter,
    /// A debug register's number, and a word for it.
    Debug(u8, u16),
    Acknowledge,
}

fn register(register: u8, value: u8) -> Access {
    Access::Control(u16::from_be_bytes([0x80 | register, value]))
}

fn command(code: u8, random: &mut Random) -> [Access; 2] {
    let anywhere = random.below(0x1_0000) as u16;
    let address = random.pick(&[anywhere, SPRITES as u16 - 0x100 + anywhere % 0x400]);
    let first = u16::from(code) << 14 | address & 0x3FFF;
    [first, u16::from(code & 0x3C) << 2 | address >> 14].map(Access::Control)
}

/// A short, plausible sequence of accesses, such as a command and its data.
fn burst(random: &mut Random) -> Vec<Access> {
    let writing = random.pick(&[WRITE_VRAM, WRITE_VRAM, WRITE_CRAM, WRITE_VSRAM]);
    let word = |random: &mut Random| random.below(0x1_0000) as u16;
    match random.below(20) {
        0..3 => vec![Access::Wait(random.below(SCANLINE))],
        3..5 => vec![Access::Wait(random.below(12 * SCANLINE))],
        5..8 => {
            vec![register(random.pick(&[0, 2, 3, 4, 7, 10, 11, 12, 13, 16, 17, 18]), random.byte())]
        }
        8 => vec![register(1, random.pick(&[0x74, 0x74, 0x54, 0x54, 0x7C, 0x14, 0xD4, 0x50]))],
        9 => vec![
            register(15, random.pick(&[2, 2, 2, 2, 1, 1, 0, 3, 128])),
            register(5, random.pick(&[0x78, 0x79, 0xF8])),
        ],
        10..13 => {
            let mut accesses = command(writing, random).to_vec();
            accesses.extend(
                (0..random.pick(&[0, 1, 2, 3, 5, 7, 40])).map(|_| Access::Write(word(random))),
            );
            accesses
        }
        13 => {
            let reading = random.pick(&[READ_VRAM, READ_CRAM, READ_VSRAM, 0x0C]);
            let reads = [&command(reading, random)[..], &[Access::Read; 3]].concat();
            // Half a command leaves the last prefetch to compete with the words that follow.
            let writes = [Access::Control(0x4000), Access::Write(word(random))];
            [&reads[..], random.pick(&[&[][..], &writes])].concat()
        }
        14..16 => {
            let kind = random.pick(&[0x00, 0x7F, 0x80, 0xC0]);
            let length =
                [register(19, random.byte() | 1), register(20, random.pick(&[0, 0, 0, 1]))];
            let source = [register(22, random.pick(&[0, 0xFF])), register(23, kind)];
            [&length[..], &source, &command(writing | DMA, random), &[Access::Write(word(random))]]
                .concat()
        }
        16 if random.below(64) == 0 => {
            vec![Access::Debug(random.pick(&[2, 3, 3, 3]), word(random))]
        }
        16 => {
            let layers = random.pick(&[0, 0, 0, 0, 0, 0x40, 0x80, 0x140, 0x180]);
            vec![Access::Debug(0, layers | random.pick(&[0, 0, 0, 0, 0, 0x1000, 0x2000, 0x4000]))]
        }
        17 => vec![Access::Control(word(random) & 0x7F7F), Access::Status],
        _ => vec![Access::Status, Access::Counter, Access::Acknowledge],
    }
}

/// Any access at all, however senseless.
fn arbitrary_access(random: &mut Random) -> Access {
    let word = random.below(0x1_0000) as u16;
    match random.below(16) {
        0..2 => Access::Wait(random.below(8 * SCANLINE)),
        2..5 => register(random.pick(&[0, 1, 1, 11, 12, 12]), random.byte()),
        5..7 => register(random.byte() & 31, random.byte()),
        // Most DMAs should be short, or they would take all the time.
        7 => register(20, 0),
        8..11 => Access::Control(word),
        11 => Access::Write(word),
        12 => Access::Debug(random.pick(&[0, 0, 0, 1, 2, 3]), word),
        _ => random.pick(&[Access::Read, Access::Status, Access::Counter, Access::Acknowledge]),
    }
}

/// A test bench with random bytes in every memory, and a sprite list dense enough to hit the
/// limits.
fn randomised_bench(random: &mut Random) -> TestBench {
    let mut bench =
        TestBench::with_standard(random.pick(&[VideoStandard::Ntsc, VideoStandard::Pal]));
    bench.vdp.fill_memories(&mut || random.byte() & random.pick(&[0xFF, 0xFF, 0xF0, 0x0F]));
    bench.command(WRITE_VRAM, SPRITES);
    for link in 1..=80 {
        let (y, size) = (110 + random.below(200) as u16, random.below(16) as u16);
        let x = random.below(512) as u16 * u16::from(link % 16 != 0);
        bench.write(&[y, size << 8 | link, random.below(0x1_0000) as u16, x]);
    }
    bench.set(&[(1, DISPLAY_ON)]);
    bench.bus.events.clear();
    bench
}

impl TestBench {
    /// Runs and draws a pixel at a time, up to `self.now` and then for as long as `waits` holds.
    fn run_pixel_by_pixel(&mut self, waits: impl Fn(&Vdp) -> bool) {
        while self.vdp.now < self.now || waits(&self.vdp) {
            let step = if waits(&self.vdp) { 1 } else { (self.now - self.vdp.now).min(8) };
            self.vdp.memories.sprite_cache_generation += 1;
            self.vdp.run_to(self.vdp.now + step, &mut self.bus);
            self.vdp.draw_until_now();
        }
        self.now = self.vdp.now;
    }

    fn wait_for_bus(&mut self) {
        while self.vdp.holds_bus() {
            self.vdp.run_transfer(&mut self.bus);
        }
        self.now = self.now.max(self.vdp.now);
    }

    /// Makes an access, and returns what the CPU sees: the data, the time and the IRQ level.
    fn access(&mut self, access: Access, plain_path: bool) -> (Option<u16>, MasterClocks, u8) {
        if plain_path {
            self.run_pixel_by_pixel(|_| false);
            self.run_pixel_by_pixel(Vdp::holds_bus);
            self.run_pixel_by_pixel(|vdp| matches!(access, Access::Write(_)) && vdp.fifo.is_full());
        }
        self.wait_for_bus();
        // A write may join the FIFO before the VDP has caught up with it.
        if !matches!(access, Access::Write(_)) {
            self.wait(0);
        }
        let Self { vdp, bus, now } = self;
        let mut data = None;
        match access {
            Access::Wait(clocks) => *now += clocks,
            Access::Control(word) => *now = vdp.write_control(*now, word, bus) + ACCESS,
            Access::Write(word) => {
                // Try the fast path first, as the board does. The board assumes that a word which
                // the fast path accepts has not stalled.
                if !(bus.is_unobserved && vdp.try_write_data_fast(*now, word)) {
                    *now = vdp.write_data(*now, word, bus);
                }
                // Sometimes write again at once, as the second word of a `move.l` does.
                *now += if word % 4 == 0 { ACCESS } else { ACCESS / 2 };
                return (None, *now, 0);
            }
            Access::Read => data = self.read(),
            Access::Status => data = Some(self.status().bits()),
            Access::Counter => data = Some(self.counter()),
            Access::Debug(register, word) => {
                vdp.select_debug_register(u16::from(register) << 8);
                vdp.write_debug_register(*now, word, bus);
                *now += ACCESS;
            }
            Access::Acknowledge => vdp.acknowledge_interrupt(*now, bus),
        }
        (data, self.now, self.vdp.interrupt_level())
    }
}

/// Runs the same traffic on two test benches, and asserts that they agree. `change` is applied to
/// the second before each burst, and `plain_path` makes the second run pixel by pixel.
fn compare(seed: u64, frames: u64, plain_path: bool, mut change: impl FnMut(&mut TestBench, u64)) {
    let mut random = Random(seed);
    let mut bench = randomised_bench(&mut random);
    let mut other = bench.clone();
    for step in 0.. {
        change(&mut other, step);
        let frame = bench.vdp.frame_count();
        for access in burst(&mut random) {
            let seen = bench.access(access, false);
            assert_eq!(
                seen,
                other.access(access, plain_path),
                "seed {seed}, step {step}: {access:?}"
            );
        }
        if plain_path {
            other.run_pixel_by_pixel(|_| false);
        }
        bench.wait(0);
        other.wait(0);
        if !other.bus.is_unobserved {
            assert_eq!(bench.bus.events, other.bus.events, "seed {seed}, step {step}");
        }
        bench.bus.events.clear();
        other.bus.events.clear();
        if bench.vdp.frame_count() != frame {
            assert!(bench.vdp.frame() == other.vdp.frame(), "seed {seed}, frame {}", frame + 1);
            let [ours, theirs] = [&bench, &other].map(|each| &each.vdp.memories);
            assert!(ours.vram == theirs.vram && ours.sprite_cache == theirs.sprite_cache);
        }
        let [ours, theirs] = [&bench, &other]
            .map(|TestBench { vdp, .. }| (&vdp.fifo, &vdp.dma, &vdp.command, &vdp.registers));
        let saved = |state| rmp_serde::to_vec(&state).unwrap();
        assert_eq!(saved(ours), saved(theirs), "seed {seed}, step {step}");
        if bench.vdp.frame_count() >= frames {
            return;
        }
    }
}

#[test]
fn span_drawing_equals_drawing_pixel_by_pixel() {
    // Seed 14 fetches sprites twice, in a scanline that a change of width repeats.
    for seed in [14].into_iter().chain(0..seeds(4)) {
        compare(seed, 4, true, |other, _| other.vdp.renderer.use_portable_kernels());
    }
}

#[test]
#[cfg_attr(not(test_host_has_avx2), ignore = "needs an x86-64 host with AVX2")]
fn avx2_kernels_equal_the_portable_ones() {
    assert!(TestBench::new().vdp.renderer.uses_simd_kernels(), "the AVX2 path is not taken");
    for seed in 600..600 + seeds(4) {
        compare(seed, 6, false, |other, _| other.vdp.renderer.use_portable_kernels());
        // On a host with AVX-512, the line above has not run all of the AVX2 kernels.
        compare(seed, 6, false, |other, _| other.vdp.renderer.do_without_avx512());
    }
}

#[test]
fn bulk_writes_equal_the_plain_path_that_an_observer_forces() {
    // Words move in bulk only when no tool watches.
    for seed in 100..100 + seeds(12) {
        compare(seed, 10, false, |other, _| other.bus.is_unobserved = true);
    }
}

#[test]
fn a_state_saved_anywhere_resumes_bit_for_bit() {
    for seed in 200..200 + seeds(2) {
        compare(seed, 4, false, |other, step| {
            if step % 7 == 0 {
                let saved = rmp_serde::to_vec_named(&other.vdp).unwrap();
                other.vdp = rmp_serde::from_slice(&saved).unwrap();
            }
        });
    }
}

#[test]
fn no_traffic_stops_frames_or_gives_one_of_the_wrong_size() {
    for seed in 400..400 + seeds(8) {
        let mut random = Random(seed);
        let mut bench = randomised_bench(&mut random);
        bench.bus.is_unobserved = true;
        bench.vdp.replace_layer_probe(
            (seed % 2 == 0).then(|| LayerProbe::default().probing(random.below(320) as usize, 50)),
        );
        while bench.now < 100 * 262 * SCANLINE {
            let frame = bench.vdp.frame_count();
            bench.access(arbitrary_access(&mut random), false);
            assert!(bench.vdp.next_event_at() > bench.vdp.now, "seed {seed}");
            assert!(bench.vdp.frame_count() + 2 > bench.now / (1600 * SCANLINE), "seed {seed}");
            if bench.vdp.frame_count() != frame {
                for area in [Area::Active, Area::WithBorder] {
                    let (width, height) = bench.vdp.frame().size(area);
                    let pixels: usize = bench.vdp.frame().rows(area).map(<[_]>::len).sum();
                    assert_eq!(pixels, width * height, "seed {seed}");
                }
            }
            bench.bus.events.clear();
        }
    }
}

/// Compares the sprite index with following the links of the list.
#[test]
fn a_line_overflows_exactly_when_its_links_lead_through_too_many_sprites() {
    let mut bench = TestBench::new();
    for seed in 500..500 + seeds(10) {
        let mut random = Random(seed);
        let mut order: Vec<usize> = (0..81).collect();
        (2..81)
            .for_each(|position| order.swap(position, 1 + random.below(position as u64) as usize));
        let mut table = [[0; 4]; 81];
        for (&index, &link) in order.iter().zip(&order[1..]) {
            table[index] =
                [150 + random.below(40) as u16, (random.below(4) << 8) as u16 | link as u16, 0, 1];
        }
        bench.store(WRITE_VRAM, SPRITES, table.as_flattened());
        bench.picture();
        bench.bus.events.clear();
        bench.finish_frame();

        let linked = || order.iter().take_while(|&&index| index < 80).map(|&index| table[index]);
        let touches = |line: u16, [y, size, ..]: [u16; 4]| {
            (y..y + 8 * (size >> 8) + 8).contains(&(line + 128))
        };
        let expected: Vec<_> = (0..224)
            .filter(|&line| linked().filter(|&sprite| touches(line, sprite)).count() > 20)
            .map(|line| Event::SpriteLimit { line, limit: SpriteLimit::Sprites })
            .collect();
        let found: Vec<_> = bench.bus.events.iter().map(|&(.., event)| event).collect();
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn nothing_that_the_board_waits_for_comes_before_the_next_event() {
    let mut random = Random(300);
    let mut bench = randomised_bench(&mut random);
    let seen = |vdp: &Vdp| (vdp.frame_count(), vdp.interrupt_level(), vdp.z80_interrupt());
    for _ in 0..3000 {
        for access in burst(&mut random) {
            bench.access(access, false);
        }
        if random.below(8) == 0 {
            let (before, at) = (seen(&bench.vdp), bench.vdp.next_event_at());
            assert!(at > bench.vdp.now);
            bench.vdp.run_to(at - 1, &mut bench.bus);
            assert_eq!(seen(&bench.vdp), before);
        } else if random.below(8) == 0 {
            let volatile_flags =
                Status::HBLANK | Status::SPRITE_COLLISION | Status::SPRITE_OVERFLOW;
            let before = bench.vdp.status() - volatile_flags;
            bench.vdp.run_to(bench.vdp.status_steady_until() - 1, &mut bench.bus);
            assert_eq!(bench.vdp.status() - volatile_flags, before);
        }
        bench.bus.events.clear();
    }
}
