//! The test registers `$21` and `$2C`. Yamaha meant them for the factory, but any program can
//! write to them. What each bit does was measured on Nuked-OPN2.
//!
//! ```text
//! $21  --EI PTL-  envelopes at full volume, invert the operators' top bit, hold the phases,
//!                 fast timers, fast LFO
//! $2C  --L- N---  loud DAC, the DAC's ninth bit
//! ```
//!
//! The other bits put the chip's inner signals on the status port and the TEST pin, and are not
//! emulated. The fast LFO, the inversion and the loud DAC begin and end with a whole sample here,
//! and within one on the chip.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use super::operator::OperatorChange;
use super::schedule::{STEPS_PER_SAMPLE, Step, first_sample, operator_step};
use super::{CHANNELS, Ym2612};

/// How long after an operator's turn its phase counter is cleared, and its envelope is overridden.
const PHASE_DELAY_STEPS: Step = 5;
const ENVELOPE_DELAY_STEPS: Step = 1;

bitflags! {
    /// Register `$21` in the low byte, and `$2C` in the high byte.
    #[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub(crate) struct TestBits: u16 {
        /// The LFO's divider counts steps, and not samples.
        const FAST_LFO = 1 << 1;
        /// Both timers count steps, even if they have not been started.
        const FAST_TIMERS = 1 << 2;
        /// Every phase counter is cleared in every sample.
        const HOLD_PHASES = 1 << 3;
        /// The top bit of every operator's output is inverted, even that of a silent one.
        const INVERT_OPERATORS = 1 << 4;
        /// Every envelope reads as no attenuation, and their tick counter is held at zero.
        const FULL_ENVELOPES = 1 << 5;
        /// The bit below the eight of the PCM sample in register `$2A`.
        const NINTH_DAC_BIT = 1 << 11;
        /// The PCM sample is played in every step of every channel's turn, whatever `$2B` holds.
        const LOUD_DAC = 1 << 13;
    }
}

impl Ym2612 {
    /// Queues the effects of a write to a test register, which has changed the bits from `old`.
    pub(super) fn change_test_bits(&mut self, step: Step, old: TestBits) {
        let bits = self.registers.test_bits();
        if bits == old {
            return;
        }
        self.test_changes.add(step / STEPS_PER_SAMPLE + 1, bits);
        self.run_timers(step);
        self.timers.set_fast(step, bits.contains(TestBits::FAST_TIMERS));
        if (bits ^ old).contains(TestBits::HOLD_PHASES) {
            let change = OperatorChange::HoldPhase(bits.contains(TestBits::HOLD_PHASES));
            self.queue_for_all_operators(step, PHASE_DELAY_STEPS, change);
        }
        if (bits ^ old).contains(TestBits::FULL_ENVELOPES) {
            let change = OperatorChange::FullEnvelope(bits.contains(TestBits::FULL_ENVELOPES));
            self.queue_for_all_operators(step, ENVELOPE_DELAY_STEPS, change);
        }
    }

    /// Queues a change that acts `delay` steps after each operator's turn. It cannot reach back into
    /// a sample that may have been rendered.
    fn queue_for_all_operators(&mut self, written: Step, delay: Step, change: OperatorChange) {
        for channel in 0..CHANNELS {
            for (index, operator) in self.channels[channel].operators.iter_mut().enumerate() {
                let sample =
                    first_sample(written.saturating_sub(delay), operator_step(channel, index));
                operator.changes.add(sample.max(written / STEPS_PER_SAMPLE), change);
            }
        }
    }
}
