//! The packed forms against the rule itself, on random bus cycles.

use super::*;
use crate::board::{BUS_CYCLE, RefreshArea};
use crate::setup::power_on_bytes;

/// Up to 64 bus cycles, each with the clocks off the bus before it. Some lists never go to work
/// RAM.
fn random_cycles(noise: &mut impl FnMut() -> u8) -> Vec<(u32, RefreshArea)> {
    let areas = &[RefreshArea::Cartridge, RefreshArea::WorkRam][..1 + usize::from(noise() % 2)];
    (0..=noise() % 64)
        .map(|_| {
            (
                (u32::from(noise()) % PackedTimers::MAX_PAUSE_CLOCKS) >> (noise() % 4),
                areas[usize::from(noise()) % areas.len()],
            )
        })
        .collect()
}

/// Returns when the cycles end.
fn run_plain(
    refresh: &mut Refresh,
    start: MasterClocks,
    cycles: &[(u32, RefreshArea)],
) -> MasterClocks {
    cycles.iter().fold(start, |now, &(idle_clocks, area)| {
        let now = now + MasterClocks::from(idle_clocks) * M68000_CLOCK;
        now + refresh.stall(now, area) + BUS_CYCLE
    })
}

#[test]
fn packed_timers_end_as_the_plain_ones_do() {
    let (mut noise, mut plain, mut now) = (power_on_bytes(1), Refresh::default(), 0);
    for _ in 0..10_000 {
        let (cycles, mut unpacked) = (random_cycles(&mut noise), plain.clone());
        let start = PackedTimers::pack(&plain, now, -i64::from(noise())).unwrap();
        let end = cycles.iter().fold(start, |timers, &(idle_clocks, area)| match area {
            RefreshArea::WorkRam => timers.after(idle_clocks).after_work_ram_cycle(),
            _ => timers.after(idle_clocks).after_cartridge_cycle(),
        });
        let ended_at = end.unpack(start, now, &mut unpacked);
        now = run_plain(&mut plain, now, &cycles);
        assert_eq!(
            (ended_at, unpacked.cartridge_due_at, unpacked.work_ram_due_at),
            (now, plain.cartridge_due_at, plain.work_ram_due_at)
        );
    }
}

#[test]
fn the_phase_alone_decides_how_long_cycles_take_and_that_is_within_the_bound() {
    let (mut noise, mut plain, mut now) = (power_on_bytes(2), Refresh::default(), 0);
    for _ in 0..10_000 {
        let (cycles, phase) = (random_cycles(&mut noise), Phase::of(&plain, now, true));
        let (mut example, start) = (Refresh::default(), phase.example_moment());
        phase.apply(&mut example, start, true);
        let duration = run_plain(&mut plain, now, &cycles) - now;
        assert_eq!(run_plain(&mut example, start, &cycles) - start, duration);

        let clocks: u32 = cycles.iter().map(|(idle_clocks, _)| idle_clocks + 4).sum();
        assert!(duration <= max_duration(MasterClocks::from(clocks) * M68000_CLOCK));
        now += duration;
    }
}
