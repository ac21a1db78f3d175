//! The PSG's registers, and what of them can be heard. The core's `psg` describes the chip.

use forthdrive_core::clock::Z80_CLOCK;
use forthdrive_core::region::VideoStandard;

use crate::notes::score::{Timbre, Tone, cents};

const NOISE: usize = 3;
const SILENT: u16 = 15;

/// A tone with this period or less is above 20 kHz.
const ULTRASONIC_PERIOD: u16 = 5;

pub(super) struct PsgRegisters {
    /// The frequency of a tone whose period is 1.
    top_hertz: f64,
    /// Each tone channel's period, and the noise channel's control bits.
    periods: [u16; 4],
    attenuators: [u16; 4],
    /// The last byte with bit 7 set, which selects a register.
    latch: u8,
    last_byte: u8,
}

/// What a write went to.
#[derive(Clone, Copy)]
pub(super) struct Written {
    channel: usize,
    is_attenuator: bool,
    /// It is a data byte, straight after its latch byte.
    is_second_byte: bool,
}

impl Written {
    /// Whether the write gave the high bits of the period that `channel` plays by.
    pub fn completes_period_of(self, channel: usize) -> bool {
        self.is_second_byte && !self.is_attenuator && channel.min(2) == self.channel
    }
}

impl PsgRegisters {
    pub fn new(standard: VideoStandard) -> Self {
        let top_hertz = standard.master_clock_hertz() as f64 / (32 * Z80_CLOCK) as f64;
        Self { top_hertz, periods: [0; 4], attenuators: [SILENT; 4], latch: 0, last_byte: 0 }
    }

    pub fn write(&mut self, value: u8) -> Written {
        let is_latch = value & 0x80 != 0;
        let is_second_byte = !is_latch && self.last_byte & 0x80 != 0;
        self.last_byte = value;
        if is_latch {
            self.latch = value;
        }
        let (channel, is_attenuator) = (usize::from(self.latch >> 5 & 3), self.latch & 0x10 != 0);
        let (period, bits) = (&mut self.periods[channel], u16::from(value));
        match channel {
            _ if is_attenuator => self.attenuators[channel] = bits & 15,
            NOISE => *period = bits & 7,
            _ if is_latch => *period = *period & 0x3F0 | bits & 15,
            _ => *period = (bits & 0x3F) << 4 | *period & 15,
        }
        Written { channel, is_attenuator, is_second_byte }
    }

    /// What `channel` (0 to 3) plays. The pitch of white noise is the rate of its shift register,
    /// and periodic noise repeats after 16 shifts.
    pub fn tone(&self, channel: usize) -> Option<Tone> {
        let (setting, attenuator) = (self.periods[channel], self.attenuators[channel]);
        let noise_period = match setting & 3 {
            3 => self.periods[2].max(1),
            rate => 16 << rate,
        };
        let (period, timbre) = match channel {
            _ if attenuator == SILENT => return None,
            NOISE if setting & 4 != 0 => (noise_period, Timbre::WhiteNoise),
            NOISE => (16 * noise_period, Timbre::PeriodicNoise),
            _ if setting <= ULTRASONIC_PERIOD => return None,
            _ => (setting, Timbre::Square),
        };
        Some(Tone::new(cents(self.top_hertz / f64::from(period)), 8 * attenuator, timbre))
    }

    /// The level of the ultrasonic channels together, if `written` set the attenuator of one.
    pub fn pcm_value(&self, written: Written) -> Option<i8> {
        let is_pcm =
            |channel: usize| channel != NOISE && self.periods[channel] <= ULTRASONIC_PERIOD;
        (written.is_attenuator && is_pcm(written.channel)).then(|| {
            let attenuators = (0..NOISE).filter(|&it| is_pcm(it)).map(|it| self.attenuators[it]);
            let levels = attenuators.filter(|&it| it != SILENT).map(|it| f64::from(it) / -10.0);
            levels.map(|exponent| 42.0 * 10f64.powf(exponent)).sum::<f64>() as i8
        })
    }
}
