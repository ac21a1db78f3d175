//! DMA transfers, fills and copies: what they write, and how fast.

use super::*;

const FILL: u32 = 0x80_0000;
const COPY: u32 = 0xC0_0000;

/// The bytes of VRAM, or words of another memory, that a DMA writes in ten lines.
fn rate(width: u8, display: u8, source: u32, code: u8) -> usize {
    let mut bench = TestBench::new();
    bench.set(&[(1, display), (12, width)]);
    bench.set_dma(source, 3000);
    bench.wait_for(0, 0);
    bench.bus.events.clear();
    bench.command(code | DMA, 0);
    if source == FILL {
        bench.write(&[0]);
    }
    bench.wait(12 * SCANLINE);
    let first = bench.bus.events[0].0 / SCANLINE + 1;
    let sizes =
        bench.bus.events.iter().filter(|(at, ..)| (first..first + 10).contains(&(at / SCANLINE)));
    sizes
        .map(|(_, _, event)| match event {
            Event::Write { target: Target::Vram, bytes, .. } => usize::from(*bytes),
            Event::Write { .. } => 1,
            _ => 0,
        })
        .sum()
}

#[test]
fn each_kind_of_dma_runs_at_its_own_rate() {
    let kinds = [(0, WRITE_VRAM), (0, WRITE_VSRAM), (FILL, WRITE_VRAM), (COPY, 0x10)];
    let rates = |width, display| kinds.map(|(source, code)| rate(width, display, source, code));
    assert_eq!(rates(H40, DISPLAY_OFF), [2040, 1980, 2040, 1020]);
    assert_eq!(rates(H32, DISPLAY_OFF), [1660, 1610, 1660, 830]);
    assert_eq!(rates(H40, DISPLAY_ON), [180, 180, 180, 90]);
    assert_eq!(rates(H32, DISPLAY_ON), [160, 160, 160, 80]);
}

#[test]
fn a_transfer_wraps_within_128_kib_and_counts_in_the_registers() {
    let mut bench = TestBench::new();
    bench.set_dma(0x01_FFFE, 4);
    bench.command(WRITE_VRAM | DMA, 0x200);
    assert_eq!(bench.load(READ_VRAM, 0x200), [0xEFFE, 0xEFFF, 0x1000, 0x1001, 0]);
    assert_eq!(bench.vdp.registers().raw()[19..], [0, 0, 2, 0, 1]);
}

#[test]
fn a_transfer_gives_the_bus_back_with_words_still_in_the_fifo() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_ON)]);
    bench.set_dma(0, 8);
    bench.wait_for(10, 0);
    bench.command(WRITE_VRAM | DMA, 0);
    assert_eq!(bench.status() & (Status::FIFO_FULL | Status::DMA_BUSY), Status::FIFO_FULL);
}

#[test]
fn a_length_of_zero_is_65536_and_stops_for_each_frame() {
    let mut bench = TestBench::new();
    bench.set_dma(0, 0);
    bench.control(0x4000);
    bench.vdp.write_control(bench.now, 0x0080, &mut bench.bus);
    let mut frames = vec![];
    while bench.vdp.holds_bus() {
        bench.vdp.run_transfer(&mut bench.bus);
        frames.push(bench.vdp.frame_count());
    }
    assert_eq!(frames, [1, 2, 2]);
}

#[test]
fn a_fill_writes_its_word_and_then_the_high_byte_beside_each_address() {
    let mut bench = TestBench::new();
    bench.set(&[(15, 1)]);
    bench.set_dma(FILL, 6);
    bench.command(WRITE_VRAM | DMA, 0x200);
    bench.wait(SCANLINE);
    assert!(bench.status().contains(Status::DMA_BUSY), "busy from the command on");
    bench.write(&[0x1234]);
    bench.wait(SCANLINE);
    assert!(!bench.status().contains(Status::DMA_BUSY));
    assert_eq!(bench.vdp.vram()[0x200..][..9], [0x12, 0x34, 0x12, 0x12, 0x12, 0x12, 0, 0x12, 0]);
}

#[test]
fn a_fill_of_cram_uses_the_stale_word() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VRAM, 0, &[0x222, 0x444, 0x666, 0x888]);
    bench.set_dma(FILL, 2);
    bench.store(WRITE_CRAM | DMA, 0, &[0xEEE]);
    bench.wait(SCANLINE);
    assert_eq!(bench.vdp.cram()[..4], [0xEEE, 0x444, 0x444, 0x006]);
}

#[test]
fn a_write_during_a_fill_changes_its_value() {
    let mut bench = TestBench::new();
    bench.set(&[(15, 1)]);
    bench.set_dma(FILL, 100);
    bench.store(WRITE_VRAM | DMA, 0, &[0x1111]);
    bench.wait(500);
    bench.write(&[0x2222]);
    bench.wait(SCANLINE);
    let vram = bench.vdp.vram();
    assert_eq!([vram[10], vram[99], vram[100], vram[101], vram[102]], [0x11, 0x22, 0x22, 0x22, 0]);
}

#[test]
fn the_slots_change_their_order_two_slots_into_vblank() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_ON)]);
    bench.set_dma(FILL, 100);
    bench.wait_for(223, 0);
    bench.store(WRITE_VRAM | DMA, 0, &[0]);
    bench.bus.events.clear();
    bench.wait(2 * SCANLINE);
    let writes = bench.take_events(|event| matches!(event, Event::Write { .. }));
    let first = writes.iter().find(|(beam, _)| beam.line == 224);
    assert_eq!(first.map(|(beam, _)| beam.pixel), Some(4));
}

#[test]
fn a_copy_moves_bytes_and_leaves_the_sprite_cache_alone() {
    let mut bench = TestBench::new();
    bench.store(WRITE_VRAM, 0x200, &[0x0102, 0x0304, 0x0506]);
    bench.set(&[(15, 1)]);
    bench.set_dma(COPY | 0x200, 5);
    bench.command(0x10 | DMA, SPRITES);
    bench.wait(SCANLINE);
    assert_eq!(bench.vdp.vram()[SPRITES as usize..][..6], [1, 2, 3, 4, 0, 6]);
    assert_eq!(bench.vdp.cached_sprites().next().unwrap().0, [0; 4]);
}

#[test]
fn the_dma_enable_bit_only_guards_the_command() {
    let mut bench = TestBench::new();
    bench.set_dma(FILL, 4);
    bench.set(&[(1, 0x04)]);
    bench.command(WRITE_VRAM | DMA, 0);
    assert!(!bench.status().contains(Status::DMA_BUSY));
    bench.set(&[(1, DISPLAY_OFF)]);
    bench.command(WRITE_VRAM | DMA, 0);
    bench.set(&[(1, 0x04)]);
    bench.store(WRITE_VRAM, 0, &[0x7700]);
    bench.wait(SCANLINE);
    assert_eq!(bench.vdp.vram()[9], 0x77);
}

#[test]
fn a_dma_that_runs_into_active_display_is_reported() {
    let mut bench = TestBench::new();
    bench.set(&[(1, DISPLAY_ON)]);
    bench.set_dma(0x1234, 400);
    bench.wait_for(258, 0);
    bench.command(WRITE_VRAM | DMA, 0x200);
    let events = bench
        .take_events(|event| !matches!(event, Event::Write { .. } | Event::RegisterWrite { .. }));
    let (kind, target) = (DmaKind::Transfer, Some(Target::Vram));
    let start = Event::DmaStart { kind, source: 0x2468, length: 400, target, address: 0x200 };
    let lines: Vec<_> = events.iter().map(|&(beam, event)| (beam.line, event)).collect();
    assert_eq!(lines, [(258, start), (0, Event::DmaOverrun), (9, Event::DmaEnd { kind })]);
}
