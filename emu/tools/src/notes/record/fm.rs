//! The YM2612's registers, and what of them can be heard. The core's `ym2612/registers.rs` has the
//! register map.

use std::collections::BTreeMap;

use forthdrive_core::region::VideoStandard;
use forthdrive_core::ym2612::{CHANNELS, SAMPLE_CLOCKS};

use crate::notes::score::{Id, Pan, Timbre, Tone, cents, id_of};

pub(super) const DAC_VALUE: u16 = 0x2A;
const SPECIAL_CHANNEL: usize = 2;
const DAC_CHANNEL: usize = 5;

/// Where the registers of operators 1 to 4 are, from their channel's.
const OPERATOR_OFFSETS: [usize; 4] = [0, 8, 4, 12];

/// For each algorithm, what operators 1 to 4 feed: a bit for each operator that it modulates, or
/// none for a carrier.
const TARGETS: [[u8; 4]; 8] = [
    [2, 4, 8, 0],
    [4, 4, 8, 0],
    [8, 4, 8, 0],
    [2, 8, 8, 0],
    [2, 0, 8, 0],
    [14, 0, 0, 0],
    [2, 0, 0, 0],
    [0, 0, 0, 0],
];

/// A carrier at this total level, 48 dB down, is below the last bit of the chip's output.
const SILENT_CARRIER_LEVEL: u8 = 64;
/// An operator at this total level, 78 dB down, puts out nothing.
const SILENT_LEVEL: u8 = 104;

/// The settings of an operator but its level: name, register, lowest bit and mask.
const OPERATOR_FIELDS: [(&str, usize, u8, u8); 10] = [
    ("multiple", 0x30, 0, 15),
    ("detune", 0x30, 4, 7),
    ("attack", 0x50, 0, 31),
    ("scaling", 0x50, 6, 3),
    ("decay", 0x60, 0, 31),
    ("tremolo", 0x60, 7, 1),
    ("second-decay", 0x70, 0, 31),
    ("sustain", 0x80, 4, 15),
    ("release", 0x80, 0, 15),
    ("ssg", 0x90, 0, 15),
];

/// The audible settings of an instrument that are not zero: an operator from 1 to 4 or else 0, a
/// name and a value.
type Settings = Vec<(u8, &'static str, u16)>;

pub(super) struct FmRegisters {
    /// The frequency of F-number 1 in block 0.
    step_hertz: f64,
    chip: Chip,
    instruments: BTreeMap<Id, Settings>,
}

/// What a reset clears.
struct Chip {
    address: u16,
    written: [u8; 512],
    /// Registers `$A4` and `$AC`, which take effect with the next write to `$A0` or `$A8`.
    latches: [u8; 2],
    /// The block and F-number of each channel, and then of channel 3's operators 3, 1 and 2.
    frequencies: [u16; CHANNELS + 3],
    /// For each channel, a bit for each operator that is keyed on.
    keys: [u8; CHANNELS],
    was_struck: [bool; CHANNELS],
}

impl Default for Chip {
    fn default() -> Self {
        let mut written = [0; 512];
        written[0xB4..0xB7].fill(0xC0);
        written[0x1B4..0x1B7].fill(0xC0);
        written[usize::from(DAC_VALUE)] = 0x80;
        let (latches, frequencies, keys, was_struck) = Default::default();
        Self { address: 0, written, latches, frequencies, keys, was_struck }
    }
}

impl FmRegisters {
    pub fn new(standard: VideoStandard) -> Self {
        let sample_hertz = standard.master_clock_hertz() as f64 / SAMPLE_CLOCKS as f64;
        let step_hertz = sample_hertz / f64::from(1 << 21);
        Self { step_hertz, chip: Chip::default(), instruments: BTreeMap::new() }
    }

    pub fn reset(&mut self) {
        self.chip = Chip::default();
    }

    /// Writes to a port. Returns the register, if the write may have changed the sound.
    pub fn write(&mut self, port: u8, value: u8) -> Option<u16> {
        let chip = &mut self.chip;
        if port & 1 == 0 {
            chip.address = u16::from(port & 2) << 7 | u16::from(value);
            return None;
        }
        let (bank, register) = (usize::from(chip.address >> 8), chip.address as u8);
        if register < 0x30 && (bank == 1 || port & 2 != 0) {
            return None;
        }
        let old = std::mem::replace(&mut chip.written[usize::from(chip.address)], value);
        let (slot, is_special) = (usize::from(register & 3), register & 8 != 0);
        match register {
            0x28 if value & 3 != 3 => {
                let channel = usize::from(value & 3) + 3 * usize::from(value >> 2 & 1);
                chip.was_struck[channel] |= value >> 4 & !chip.keys[channel] != 0;
                chip.keys[channel] = value >> 4;
            }
            0x2A => {}
            // Drivers write this all the time, to clear the timers' flags.
            0x27 if (old ^ value) & 0xC1 == 0 => return None,
            0xA4..=0xA6 | 0xAC..=0xAE => chip.latches[usize::from(is_special)] = value & 0x3F,
            0xA0..=0xA2 | 0xA8..=0xAA if !is_special || bank == 0 => {
                let index = if is_special { CHANNELS + slot } else { 3 * bank + slot };
                let high = chip.latches[usize::from(is_special)];
                chip.frequencies[index] = u16::from_be_bytes([high, value]);
            }
            _ if old == value => return None,
            _ => {}
        }
        Some(chip.address)
    }

    /// Whether an operator of `channel` has been keyed on since the last call.
    pub fn take_key_on(&mut self, channel: usize) -> bool {
        std::mem::take(&mut self.chip.was_struck[channel])
    }

    /// The DAC's value and panning, if it can be heard.
    pub fn dac(&self) -> Option<(i8, Pan)> {
        let pan = Pan::from_register(self.chip.register(DAC_CHANNEL, 0xB4))?;
        let value = (self.chip.written[usize::from(DAC_VALUE)] ^ 0x80) as i8;
        self.chip.is_dac_on().then_some((value, pan))
    }

    /// What `channel` (0 to 5) plays, if a carrier is keyed on and can be heard.
    pub fn tone(&mut self, channel: usize) -> Option<Tone> {
        let chip = &self.chip;
        if channel == DAC_CHANNEL && chip.is_dac_on() {
            return None;
        }
        let pan = Pan::from_register(chip.register(channel, 0xB4))?;
        let (level, audible) = chip.audible_operators(channel)?;
        let settings = chip.settings(channel, level, audible);
        let bytes = settings.iter().flat_map(|&(operator, name, value)| {
            name.bytes().chain([operator]).chain(value.to_le_bytes())
        });
        let id = id_of(&bytes.collect::<Vec<_>>());
        let pitches = [0, 1, 2, 3].map(|operator| {
            let heard = if audible >> operator & 1 != 0 { operator } else { audible.ilog2() };
            let frequency = u32::from(chip.frequency(channel, heard as usize));
            cents(f64::from((frequency & 0x7FF) << (frequency >> 11)) * self.step_hertz)
        });
        self.instruments.entry(id).or_insert(settings);
        Some(Tone {
            pitches,
            attenuation: 3 * u16::from(level),
            timbre: Timbre::Instrument(id),
            pan,
        })
    }

    /// The settings of an instrument that [`Self::tone`] has named, as words.
    pub fn describe(&self, instrument: Id) -> String {
        let words =
            self.instruments[&instrument].iter().map(|(operator, name, value)| match operator {
                0 => format!("{name}={value}"),
                _ => format!("op{operator}.{name}={value}"),
            });
        words.collect::<Vec<_>>().join(" ")
    }
}

impl Chip {
    fn register(&self, channel: usize, register: usize) -> u8 {
        self.written[channel / 3 * 0x100 + register + channel % 3]
    }

    fn operator_register(&self, channel: usize, operator: usize, register: usize) -> u8 {
        self.register(channel, register + OPERATOR_OFFSETS[operator])
    }

    fn level(&self, channel: usize, operator: usize) -> u8 {
        self.operator_register(channel, operator, 0x40) & 0x7F
    }

    fn is_dac_on(&self) -> bool {
        self.written[0x2B] & 0x80 != 0
    }

    /// Whether timer A keys `channel` on, in composite sine mode (CSM).
    fn is_keyed_by_timer(&self, channel: usize) -> bool {
        channel == SPECIAL_CHANNEL && self.written[0x27] & 0xC1 == 0x81
    }

    fn frequency(&self, channel: usize, operator: usize) -> u16 {
        let is_special = channel == SPECIAL_CHANNEL && self.written[0x27] >> 6 != 0 && operator < 3;
        self.frequencies[if is_special { CHANNELS + (operator + 1) % 3 } else { channel }]
    }

    fn targets(&self, channel: usize) -> [u8; 4] {
        TARGETS[usize::from(self.register(channel, 0xB0) & 7)]
    }

    /// The total level of the loudest carrier, and a bit for each operator that can be heard.
    fn audible_operators(&self, channel: usize) -> Option<(u8, u8)> {
        let keys = if self.is_keyed_by_timer(channel) { 15 } else { self.keys[channel] };
        let sounds = |operator: usize| {
            keys >> operator & 1 != 0 && self.operator_register(channel, operator, 0x50) & 31 != 0
        };
        let targets = self.targets(channel);
        let carriers = (0..4).filter(|&operator| targets[operator] == 0 && sounds(operator));
        let loudest = carriers.map(|operator| self.level(channel, operator)).min();
        let loudest = loudest.filter(|&level| level < SILENT_CARRIER_LEVEL)?;
        let mut audible = 0;
        for operator in (0..4).rev().filter(|&operator| sounds(operator)) {
            let level = self.level(channel, operator);
            let is_heard = match targets[operator] {
                0 => level - loudest < SILENT_CARRIER_LEVEL,
                targets => targets & audible != 0 && level < SILENT_LEVEL,
            };
            audible |= u8::from(is_heard) << operator;
        }
        Some((loudest, audible))
    }

    /// Carriers' levels count from `loudest`, so that an instrument is the same at any volume.
    fn settings(&self, channel: usize, loudest: u8, audible: u8) -> Settings {
        let (routing, depths) = (self.register(channel, 0xB0), self.register(channel, 0xB4));
        let operators = || (0..4).filter(|operator| audible >> operator & 1 != 0);
        let is_lfo_on = self.written[0x22] & 8 != 0;
        // Tremolo attenuates even while the LFO is off, which holds it at its deepest.
        let has_tremolo = depths >> 4 & 3 != 0
            && operators().any(|it| self.operator_register(channel, it, 0x60) & 0x80 != 0);
        let has_vibrato = is_lfo_on && depths & 7 != 0;
        let has_lfo = has_vibrato || has_tremolo && is_lfo_on;
        let timer = u16::from(self.written[0x24]) << 2 | u16::from(self.written[0x25] & 3);
        let channel_settings = [
            (true, "algorithm", u16::from(routing & 7)),
            (audible & 1 != 0, "feedback", u16::from(routing >> 3 & 7)),
            (has_lfo, "lfo", u16::from(self.written[0x22] & 7) + 1),
            (has_tremolo, "tremolo", u16::from(depths >> 4 & 3)),
            (has_vibrato, "vibrato", u16::from(depths & 7)),
            (self.is_keyed_by_timer(channel), "csm-period", 1024 - timer),
        ];
        let heard = channel_settings.into_iter().filter(|setting| setting.0);
        let mut settings: Settings = heard.map(|(_, name, value)| (0, name, value)).collect();
        for operator in operators() {
            let (number, is_carrier) = (operator as u8 + 1, self.targets(channel)[operator] == 0);
            let level = self.level(channel, operator) - if is_carrier { loudest } else { 0 };
            settings.push((number, "level", level.into()));
            for (name, register, shift, mask) in OPERATOR_FIELDS {
                let value = self.operator_register(channel, operator, register) >> shift & mask;
                let is_idle = matches!((name, value), ("detune", 4) | ("ssg", ..8))
                    || name == "tremolo" && !has_tremolo;
                settings.push((number, name, if is_idle { 0 } else { value.into() }));
            }
        }
        settings.retain(|&(_, _, value)| value != 0);
        settings
    }
}
