//! The chip's internal timing, and the queues in which register changes wait for their sample.
//!
//! Each sample has 24 steps, in which the operators take their turns in this order:
//!
//! ```text
//! step       0  1  2  3  4  5   6 ... 11   12 ... 17   18 ... 23
//! channel    1  2  3  4  5  6   1 ...  6    1 ...  6    1 ...  6
//! operator   1  1  1  1  1  1   3 ...  3    2 ...  2    4 ...  4
//! ```

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::test_registers::TestBits;

/// A time in steps since power-on, or a step's position within a sample.
pub(crate) type Step = u64;

/// A time in samples since power-on.
pub(crate) type Sample = u64;

pub(crate) const STEPS_PER_SAMPLE: Step = 24;

/// The most samples that are rendered in one block.
pub(crate) const MAX_BLOCK_SAMPLES: usize = 256;

/// The chip computes operators, and numbers their registers, in the order 1, 3, 2, 4. This table
/// converts between that order and the natural one, in either direction.
pub(crate) const OPERATOR_ORDER: [usize; 4] = [0, 2, 1, 3];

/// The step within each sample at which an operator has its turn. Yamaha calls this its slot.
pub(crate) fn operator_step(channel: usize, operator: usize) -> Step {
    (channel + 6 * OPERATOR_ORDER[operator]) as Step
}

/// The first sample whose step number `step` comes later than the time `after`.
pub(crate) fn first_sample(after: Step, step: Step) -> Sample {
    (after + STEPS_PER_SAMPLE - step) / STEPS_PER_SAMPLE
}

/// The time at which data that was written at `written` reaches its register. The chip keeps its
/// settings in circular shift registers of `ring` cells, which move by one cell per step, so a
/// write has to wait until the cell for `step` comes round.
pub(crate) fn stored_at(written: Step, step: Step, ring: Step) -> Step {
    let cell = step % ring;
    (written + ring - cell) / ring * ring + cell
}

/// A range of samples that are rendered together.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub start: Sample,
    /// At most [`MAX_BLOCK_SAMPLES`].
    pub length: usize,
    /// The sample of the chip's last reset.
    pub reset_at: Sample,
    pub test_bits: TestBits,
}

/// Register changes that have not been rendered yet, each with the first sample that it affects,
/// earliest first.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct ChangeQueue<T>(VecDeque<(Sample, T)>);

impl<T> Default for ChangeQueue<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> ChangeQueue<T> {
    /// Queues a change. Changes for the same sample keep the order in which they were added.
    #[inline]
    pub fn add(&mut self, sample: Sample, change: T) {
        if self.0.back().is_none_or(|(last, _)| *last <= sample) {
            self.0.push_back((sample, change));
        } else {
            let index = self.0.partition_point(|(other, _)| *other <= sample);
            self.0.insert(index, (sample, change));
        }
    }

    /// Removes and returns the next change that is due by offset `at` of the block, if there is
    /// one.
    #[inline]
    pub fn take_due(&mut self, block: Block, at: usize) -> Option<T> {
        let now = block.start + at as Sample;
        self.0.pop_front_if(|(sample, _)| *sample <= now).map(|(_, change)| change)
    }

    /// The offset in the block of the next change, or the block's length if it has none.
    #[inline]
    pub fn next_change_offset(&self, block: Block) -> usize {
        let next =
            self.0.front().map_or(Sample::MAX, |(sample, _)| sample.saturating_sub(block.start));
        next.min(block.length as Sample) as usize
    }
}
