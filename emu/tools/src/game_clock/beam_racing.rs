//! Telling whether the main program makes a raster effect itself: it polls the HV counter until the
//! beam has reached some scanline, and then writes to the VDP.

use forthdrive_core::board::Board;
use forthdrive_core::clock::{MasterClocks, SCANLINE};
use forthdrive_core::observer::{Access, AccessKind, Interests, Processor, RunControl};
use forthdrive_core::{Console, Observer};

/// This many reads in a row, none of the HV counter, are a wait for vblank. No effect follows that.
const WAITING_READS: u32 = 256;

/// Whether `console` makes such an effect before it has finished `last_frame`, or waits for vblank.
pub fn races_the_beam(console: &Console, last_frame: u64) -> bool {
    let (mut copy, mut watch) = (console.clone(), Watch::default());
    while copy.frame_number() < last_frame && !copy.run(&mut watch).stopped {}
    watch.has_found_effect
}

#[derive(Default)]
struct Watch {
    /// The instruction that last read the HV counter, and when it did so first and last.
    polling: Option<(u32, MasterClocks, MasterClocks)>,
    reads: u32,
    has_found_effect: bool,
}

impl Observer for Watch {
    fn interests(&self) -> Interests {
        Interests::M68000_ACCESSES
    }

    fn accessed(&mut self, access: &Access, board: &Board) -> RunControl {
        let Access { origin, at, kind, address, .. } = *access;
        self.reads += 1;
        match (origin.processor, kind, address) {
            (Processor::M68000, AccessKind::Read, 0xC0_0008..0xC0_0010) => {
                let goes_on = self
                    .polling
                    .filter(|&(pc, _, last)| pc == origin.pc && at < last + SCANLINE / 4);
                self.polling = Some((origin.pc, goes_on.map_or(at, |(_, first, _)| first), at));
                self.reads = 0;
            }
            (Processor::M68000, AccessKind::Write, 0xC0_0000..0xC0_0008) => {
                let has_polled = self.polling.is_some_and(|(_, first, last)| {
                    last > first + SCANLINE / 2 && at < last + SCANLINE
                });
                self.has_found_effect |=
                    has_polled && board.vdp.beam_at(at).line < board.vdp.registers().height() - 1;
                self.reads = 0;
            }
            (_, AccessKind::Write, _) => self.reads = 0,
            _ => {}
        }
        let is_settled = self.has_found_effect || self.reads > WAITING_READS;
        if is_settled { RunControl::Stop } else { RunControl::Continue }
    }
}
