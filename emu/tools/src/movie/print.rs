//! Writing a movie's text.

use std::fmt::{self, Display};
use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use bitflags::Flags;
use flate2::Compression;
use flate2::read::ZlibEncoder;
use forthdrive_core::cartridge::BoardChoice;

use super::{BUTTONS, MOUSE_BUTTONS, Movie};
use crate::choices::{FM_CHIPS, board_name, device_name, name_of, power_on_name, region_name};

/// A multiple of three, so that the lines join up into one piece of Base64.
const BATTERY_BYTES_PER_LINE: usize = 66;

impl Display for Movie {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(region) = self.setup.region {
            writeln!(out, "region {}", region_name(region))?;
        }
        for (port, device) in (1..).zip(self.setup.ports) {
            if let Some(device) = device {
                writeln!(out, "port{port} {}", device_name(device))?;
            }
        }
        if let Some(power_on) = self.setup.power_on {
            writeln!(out, "power-on {}", power_on_name(power_on))?;
        }
        if let Some(board) = self.setup.board.filter(|&board| board != BoardChoice::default()) {
            writeln!(out, "board {}", board_name(board))?;
        }
        if let Some(chip) = self.setup.fm_chip.filter(|&chip| chip != Default::default()) {
            writeln!(out, "fm-chip {}", name_of(chip, &FM_CHIPS))?;
        }
        if let Some(clock) = self.clock {
            writeln!(out, "clock {clock}")?;
        }
        if let Some(marker) = &self.frame_marker {
            writeln!(out, "frame-marker {marker}")?;
        }
        if let Some(frame) = self.early_from {
            writeln!(out, "early-input {frame}")?;
        }
        writeln!(out, "frames {}", self.last_frame)?;
        if let Some(battery) = &self.battery {
            let mut packed = Vec::new();
            let mut encoder = ZlibEncoder::new(&battery[..], Compression::default());
            encoder.read_to_end(&mut packed).map_err(|_| fmt::Error)?;
            for piece in packed.chunks(BATTERY_BYTES_PER_LINE) {
                writeln!(out, "battery {}", BASE64_STANDARD.encode(piece))?;
            }
        }
        writeln!(out)?;
        self.changes().iter().try_for_each(|(frame, change)| writeln!(out, "{frame}{change}"))
    }
}

impl Movie {
    /// Each line's frame and the rest of its text, in order.
    fn changes(&self) -> Vec<(u64, String)> {
        let mut lines: Vec<_> = self.resets.iter().map(|&at| (at, " reset".to_owned())).collect();
        for (number, pad) in (1..).zip(&self.pads) {
            let name = if number == 1 { String::new() } else { format!(" p{number}") };
            lines
                .extend(pad.iter().map(|(&at, &held)| (at, name.clone() + &names(held, &BUTTONS))));
        }
        lines.extend(self.mouse.iter().map(|(&at, mouse)| {
            let held = names(mouse.buttons, &MOUSE_BUTTONS);
            (at, format!(" mouse {} {}{held}", mouse.right, mouse.down))
        }));
        lines.sort_by_key(|&(frame, _)| frame);
        lines
    }
}

fn names<T: Flags + Copy>(held: T, table: &[(&str, T)]) -> String {
    table
        .iter()
        .filter(|(_, button)| held.contains(*button))
        .flat_map(|(name, _)| [" ", name])
        .collect()
}
