//! The low-frequency oscillator (LFO): one seven-bit counter for the whole chip, from which both
//! tremolo (amplitude modulation, AM) and vibrato (phase modulation, PM) are derived.

use serde::{Deserialize, Serialize};

use super::schedule::{Block, ChangeQueue, MAX_BLOCK_SAMPLES, STEPS_PER_SAMPLE};
use super::test_registers::TestBits;

/// Samples per count for each frequency setting, from 3.85 Hz to 83 Hz.
const DIVIDERS: [u8; 8] = [108, 77, 71, 67, 62, 44, 8, 5];

/// A quarter of the vibrato wave for each PM sensitivity up to 5. Sensitivities 6 and 7 use the
/// last row, doubled and quadrupled.
const VIBRATO_SHAPES: [[u8; 8]; 6] = [
    [0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 1, 1, 1, 1],
    [0, 0, 0, 1, 1, 1, 2, 2],
    [0, 0, 1, 1, 2, 2, 3, 3],
    [0, 0, 1, 2, 2, 2, 3, 4],
    [0, 0, 2, 3, 4, 4, 5, 6],
];

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Lfo {
    /// Writes to register `$22`.
    pub changes: ChangeQueue<u8>,
    /// Register `$22`: the enable bit and the frequency.
    control: u8,
    /// Counts samples between increments of `counter`. It runs even while the LFO is disabled.
    divider: u8,
    counter: u8,
}

/// The LFO's output for each sample of a block.
pub(crate) struct LfoOutput {
    /// The tremolo's attenuation at full depth: a triangle wave from 126 down to 0 and back. A
    /// disabled LFO stays at 126, so an operator with tremolo enabled is then quieter.
    pub tremolo: [i16; MAX_BLOCK_SAMPLES],
    /// The position in the vibrato wave, which has 32 steps.
    pub vibrato: [u8; MAX_BLOCK_SAMPLES],
    /// The offset in the block up to which `vibrato` keeps the value that it has at this sample.
    pub steady_until: [u16; MAX_BLOCK_SAMPLES],
}

impl Lfo {
    /// Runs the LFO over a block, filling each stretch between two counts at once.
    pub fn render(&mut self, block: Block) -> LfoOutput {
        let mut modulation = LfoOutput {
            tremolo: [0; MAX_BLOCK_SAMPLES],
            vibrato: [0; MAX_BLOCK_SAMPLES],
            steady_until: [0; MAX_BLOCK_SAMPLES],
        };
        let is_fast = block.test_bits.contains(TestBits::FAST_LFO);
        let (mut at, mut vibrato_since) = (0, 0);
        while at < block.length {
            while let Some(control) = self.changes.take_due(block, at) {
                self.control = control;
                self.count_if_due();
            }
            // The divider cannot contain all the mask's bits before it reaches the mask's value, so
            // no count is due sooner than this.
            let wait = usize::from(self.divider_mask().saturating_sub(self.divider)).max(1);
            let end =
                self.changes.next_change_offset(block).min(at + if is_fast { 1 } else { wait });
            let triangle = if self.counter & 0x40 == 0 { !self.counter } else { self.counter };
            modulation.tremolo[at..end].fill(i16::from(triangle & 0x3F) * 2);
            modulation.vibrato[at..end].fill(self.counter >> 2);
            if modulation.vibrato[at] != modulation.vibrato[vibrato_since] {
                modulation.steady_until[vibrato_since..at].fill(at as u16);
                vibrato_since = at;
            }
            if is_fast {
                self.run_fast_sample();
            } else {
                // A count affects the output one sample after it is made. Holding the divider back by
                // one sample after a reset accounts for that delay.
                let held_back = usize::from(at == 0 && block.start == block.reset_at);
                self.divider = self.divider.wrapping_add((end - at - held_back) as u8);
                self.count_if_due();
            }
            at = end;
        }
        modulation.steady_until[vibrato_since..at].fill(at as u16);
        modulation
    }

    /// The chip does not compare the divider for equality. It counts when all these bits are set.
    fn divider_mask(&self) -> u8 {
        DIVIDERS[usize::from(self.control & 7)]
    }

    fn count_is_due(&self) -> bool {
        self.divider & self.divider_mask() == self.divider_mask()
    }

    /// Runs a sample in which the divider counts steps. Clearing it takes a step too.
    #[cold]
    fn run_fast_sample(&mut self) {
        for _ in 0..STEPS_PER_SAMPLE {
            if self.count_is_due() {
                self.count_if_due();
            } else {
                self.divider = self.divider.wrapping_add(1);
            }
        }
    }

    fn count_if_due(&mut self) {
        if self.count_is_due() {
            self.divider = 0;
            self.counter = self.counter.wrapping_add(1) & 0x7F;
        }
        if self.control & 8 == 0 {
            self.counter = 0;
        }
    }
}

/// A channel's LFO sensitivities in register `$B4`, `--TT -VVV`: AMS for tremolo and PMS for
/// vibrato.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct LfoDepths(pub u8);

impl LfoDepths {
    /// A shift that reduces any tremolo value to zero.
    pub const NO_TREMOLO: u8 = 7;

    /// The right shift that scales the tremolo to a depth of 0, 1.4, 5.9 or 11.8 dB.
    pub fn tremolo_shift(self) -> u8 {
        [Self::NO_TREMOLO, 3, 1, 0][usize::from(self.0 >> 4 & 3)]
    }

    pub fn has_vibrato(self) -> bool {
        self.0 & 7 != 0
    }

    /// The offset that vibrato adds to an F-number, in halves. The chip multiplies the F-number's
    /// top seven bits by adding shifted copies of them, and truncates each copy.
    pub fn vibrato(self, position: u8, f_number: u32) -> i32 {
        let depth = usize::from(self.0 & 7);
        let mirrored = if position & 8 == 0 { position } else { !position };
        let weight = VIBRATO_SHAPES[depth.min(5)][usize::from(mirrored & 7)];
        let copy = |bit: u8| if weight >> bit & 1 != 0 { f_number >> (6 - bit) } else { 0 };
        let magnitude = ((copy(0) + copy(1) + copy(2)) << depth.saturating_sub(5) >> 2) as i32;
        if position & 16 == 0 { magnitude } else { -magnitude }
    }
}
