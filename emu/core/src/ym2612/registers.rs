//! The register map. A write is decoded here, and queued for the first sample that it affects.
//!
//! ```text
//! First bank only                               Either bank, + channel, + 4 * operator
//! $22  ---- EFFF  LFO enable, frequency         $30  -DDD MMMM  detune, multiple
//! $24  AAAA AAAA  timer A, high                 $40  -TTT TTTT  total level
//! $25  ---- --AA  timer A, low                  $50  KK-A AAAA  key scale, attack rate
//! $26  BBBB BBBB  timer B                       $60  T--D DDDD  tremolo, decay rate
//! $27  MMba BAba  channel 3 mode; clear flag,   $70  ---S SSSS  sustain rate
//!                 allow flag, run               $80  LLLL RRRR  sustain level, release rate
//! $28  4321 -CCC  keys, channel                 $90  ---- EIAH  SSG-EG
//! $2A  DDDD DDDD  DAC sample
//! $2B  E--- ----  DAC enable                    Either bank, + channel
//! $A8  as $A0, for operators 3, 1 and 2         $A0  FFFF FFFF  F-number, low
//! $AC  as $A4, of channel 3                     $A4  --BB BFFF  block, F-number high
//!                                               $B0  --FF FAAA  feedback, algorithm
//!                                               $B4  LRTT -VVV  left, right, tremolo, vibrato
//! ```
//!
//! `test_registers.rs` has `$21` and `$2C`.

use serde::{Deserialize, Serialize};

use super::channel::FeedbackAlgorithm;
use super::lfo::LfoDepths;
use super::operator::OperatorChange;
use super::output::{DAC_STEP, OUTPUT_STEPS, Pan};
use super::phase::Frequency;
use super::schedule::{
    OPERATOR_ORDER, STEPS_PER_SAMPLE, Step, first_sample, operator_step, stored_at,
};
use super::test_registers::TestBits;
use super::{CHANNELS, SPECIAL_CHANNEL, Ym2612};
use crate::memory::Memory;

/// The length of the circular shift registers that hold the operators' settings.
const OPERATOR_RING: Step = 12;
/// The length of the circular shift registers that hold the channels' settings.
const CHANNEL_RING: Step = 6;

/// The registers as the CPU has written them, ahead of rendering.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct FmRegisters {
    written: Memory<512>,
    /// A write to `$A4` is held here until the write to `$A0`. All six channels share this latch.
    frequency_latch: u8,
    frequencies: [Frequency; CHANNELS],
    /// The corresponding latch for `$AC` and `$A8`.
    special_frequency_latch: u8,
    /// The frequencies for channel 3's special mode, in register order: operators 3, 1 and 2.
    special_frequencies: [Frequency; 3],
    /// Register `$2A` with its top bit inverted, which makes it signed. A reset therefore leaves
    /// the DAC at its centre.
    dac_sample: i8,
}

impl FmRegisters {
    pub fn raw(&self) -> &[u8; 512] {
        &self.written
    }

    /// The frequency that an operator plays: its own in channel 3's special mode, and otherwise its
    /// channel's.
    pub fn frequency(&self, channel: usize, operator: usize) -> Frequency {
        if channel == SPECIAL_CHANNEL && operator < 3 && self.channel_3_mode() != 0 {
            self.special_frequencies[(operator + 1) % 3]
        } else {
            self.frequencies[channel]
        }
    }

    fn channel_3_mode(&self) -> u8 {
        self.written[0x27] >> 6
    }

    fn is_composite_sine_mode(&self) -> bool {
        self.channel_3_mode() == 2
    }

    pub fn test_bits(&self) -> TestBits {
        TestBits::from_bits_truncate(u16::from_le_bytes([self.written[0x21], self.written[0x2C]]))
    }

    /// The PCM sample in nine bits.
    fn pcm_level(&self) -> i16 {
        i16::from(self.dac_sample) * 2
            + i16::from(self.test_bits().contains(TestBits::NINTH_DAC_BIT))
    }

    /// The PCM sample, if DAC mode is on.
    fn dac_level(&self) -> Option<i16> {
        (self.written[0x2B] & 0x80 != 0).then(|| self.pcm_level())
    }
}

impl Ym2612 {
    /// Handles a data write. The address write has chosen the bank, so either data port will do,
    /// except that the global registers ignore the second.
    pub(super) fn write_register(&mut self, step: Step, second_port: bool, value: u8) {
        let (bank, register) = (usize::from(self.address >> 8 & 1), self.address as u8);
        if register < 0x30 {
            if bank == 0 && !second_port {
                self.write_global(step, register, value);
            }
        } else if register & 3 != 3 {
            self.registers.written[bank << 8 | usize::from(register)] = value;
            let channel = 3 * bank + usize::from(register & 3);
            if register < 0xA0 {
                self.write_operator(step, channel, register, value);
            } else {
                self.write_channel(step, channel, register & 0xFC, value);
            }
        }
    }

    fn write_global(&mut self, step: Step, register: u8, value: u8) {
        let (dac_level, test_bits) = (self.registers.dac_level(), self.registers.test_bits());
        let old = std::mem::replace(&mut self.registers.written[usize::from(register)], value);
        match register {
            0x21 => self.change_test_bits(step, test_bits),
            0x22 => self.lfo.changes.add(step / STEPS_PER_SAMPLE + 1, value),
            0x24..=0x27 => {
                self.run_timers(step);
                let started = self.timers.write(step, register, value);
                if register == 0x27 && (old ^ value) >> 6 != 0 {
                    self.change_channel_3_mode(step);
                }
                if let Some(sample) = started {
                    self.csm_key_on(sample);
                }
            }
            0x28 if value & 3 != 3 => self.write_keys(step, value),
            0x2A..=0x2C => {
                if register == 0x2A {
                    self.registers.dac_sample = (value ^ 0x80) as i8;
                } else if register == 0x2C {
                    self.change_test_bits(step, test_bits);
                }
                if self.registers.test_bits().contains(TestBits::LOUD_DAC) {
                    self.loud_dac.write(step, self.registers.pcm_level());
                }
                // Most drivers keep writing the DAC even when they have nothing to play, so queue
                // only real changes.
                if self.registers.dac_level() != dac_level {
                    self.dac.changes.add(first_sample(step, DAC_STEP), self.registers.dac_level());
                }
            }
            _ => {}
        }
    }

    fn change_channel_3_mode(&mut self, step: Step) {
        self.queue_frequencies(step, SPECIAL_CHANNEL);
        let change = OperatorChange::CompositeSine(self.registers.is_composite_sine_mode());
        self.queue_for_operators(step, SPECIAL_CHANNEL, change);
    }

    /// Handles key-on and key-off (register `$28`). The four key bits are stored during operator
    /// 1's step, too late for that operator, so it starts and stops one sample after the other
    /// three.
    fn write_keys(&mut self, step: Step, value: u8) {
        let channel = usize::from(value & 3) + if value & 4 != 0 { 3 } else { 0 };
        let stored = stored_at(step, operator_step(channel, 0), STEPS_PER_SAMPLE);
        for (index, operator) in self.channels[channel].operators.iter_mut().enumerate() {
            let key = OperatorChange::Key(value >> (4 + index) & 1 != 0);
            operator.changes.add(first_sample(stored, operator_step(channel, index)), key);
        }
    }

    fn write_operator(&mut self, step: Step, channel: usize, register: u8, value: u8) {
        let operator = OPERATOR_ORDER[usize::from(register >> 2 & 3)];
        let operator_step = operator_step(channel, operator);
        let sample = first_sample(stored_at(step, operator_step, OPERATOR_RING), operator_step);
        let change = OperatorChange::Register(register & 0xF0, value);
        self.channels[channel].operators[operator].changes.add(sample, change);
    }

    fn write_channel(&mut self, step: Step, channel: usize, register: u8, value: u8) {
        let stored = stored_at(step, operator_step(channel, 0), CHANNEL_RING);
        let registers = &mut self.registers;
        match register {
            0xA0 => {
                registers.frequencies[channel] = Frequency::new(registers.frequency_latch, value);
                self.queue_frequencies(stored, channel);
            }
            0xA4 => registers.frequency_latch = value,
            0xA8 if channel < 3 => {
                registers.special_frequencies[channel] =
                    Frequency::new(registers.special_frequency_latch, value);
                self.queue_frequencies(stored, SPECIAL_CHANNEL);
            }
            0xAC => registers.special_frequency_latch = value,
            // This is a simplification: on the chip, a new algorithm can reach a channel's
            // operators in two successive samples.
            0xB0 => {
                let sample = first_sample(stored, operator_step(channel, 0));
                self.channels[channel].changes.add(sample, FeedbackAlgorithm(value));
            }
            0xB4 => {
                self.queue_for_operators(
                    stored,
                    channel,
                    OperatorChange::LfoDepths(LfoDepths(value)),
                );
                let sample = first_sample(stored, OUTPUT_STEPS[channel]);
                self.outputs[channel].changes.add(sample, Pan(value));
            }
            _ => {}
        }
    }

    /// Queues a change for all four operators of a channel, each at its first turn after step
    /// `stored`.
    fn queue_for_operators(&mut self, stored: Step, channel: usize, change: OperatorChange) {
        for (index, operator) in self.channels[channel].operators.iter_mut().enumerate() {
            operator.changes.add(first_sample(stored, operator_step(channel, index)), change);
        }
    }
}
