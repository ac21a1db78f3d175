//! An FM channel: four operators, connected by one of eight algorithms.
//!
//! ```text
//! 0  1-2-3-4      2  1---+-4      4  1-2      5    +-2      6  1-2      7  1
//!                    2-3-+           3-4         1-+-3           3         2
//! 1  1-+-3-4                                       +-4           4         3
//!    2-+          3  1-2-+-4                                               4
//!                    3---+
//! ```
//!
//! An operator modulates the phase of those connected to its right. The rightmost operators are the
//! carriers, whose sum is the channel's output. Operator 1 can also modulate itself (feedback).

use serde::{Deserialize, Serialize};

use super::CHANNELS;
use super::lfo::LfoOutput;
use super::operator::{Operator, OperatorInputs};
use super::schedule::{Block, ChangeQueue, MAX_BLOCK_SAMPLES};
use super::sine::{CHUNK_SAMPLES, INAUDIBLE, SINE_TABLES};
use super::test_registers::TestBits;

/// The top one of an operator's 14 bits, with the sign extension above it.
const TOP_BIT: i16 = -0x2000;

/// Register `$B0`, `--FF FAAA`: operator 1's feedback level, and the algorithm.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct FeedbackAlgorithm(pub u8);

impl FeedbackAlgorithm {
    fn algorithm(self) -> u8 {
        self.0 & 7
    }

    /// The factor, in 1,024ths, by which the sum of operator 1's last two outputs is fed back.
    fn feedback_gain(self) -> i32 {
        1 << (self.0 >> 3 & 7) & !1
    }

    /// The indices of the operators that are carriers in this algorithm.
    fn carriers(self) -> &'static [usize] {
        match self.algorithm() {
            0..=3 => &[3],
            4 => &[1, 3],
            5 | 6 => &[1, 2, 3],
            _ => &[0, 1, 2, 3],
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct FmChannel {
    pub changes: ChangeQueue<FeedbackAlgorithm>,
    pub operators: [Operator; 4],
    #[serde(rename = "patch")]
    feedback_algorithm: FeedbackAlgorithm,
    /// Operator 1's last two outputs, newest first.
    operator_1_history: [i16; 2],
    /// Operator 2's last output.
    operator_2_history: i16,
}

/// Scratch space for one operator's inputs and outputs over a block.
pub(crate) struct OperatorBuffers {
    inputs: OperatorInputs,
    /// The last output before the block, followed by the block's outputs.
    outputs: [i16; 1 + MAX_BLOCK_SAMPLES],
}

impl OperatorBuffers {
    pub const EMPTY: Self =
        Self { inputs: OperatorInputs::EMPTY, outputs: [0; 1 + MAX_BLOCK_SAMPLES] };

    /// The output in sample `at` of the block.
    #[inline(always)]
    fn current(&self, at: usize) -> i16 {
        self.outputs[1 + at]
    }

    /// The output in the sample before sample `at`.
    #[inline(always)]
    fn previous(&self, at: usize) -> i16 {
        self.outputs[at]
    }

    /// Computes the block's outputs. `modulation` gives, for each sample, the sum of the operators
    /// that modulate this one. As a fast path, an operator that is inaudible throughout is skipped.
    #[inline(always)]
    fn compute_outputs(&mut self, block: Block, modulation: impl Fn(usize) -> i16) {
        let length = block.length;
        let Self { inputs: OperatorInputs { phases, attenuations, min_attenuation, .. }, outputs } =
            self;
        if *min_attenuation >= INAUDIBLE {
            outputs[1..=length].fill(0);
        } else {
            map_in_chunks(phases, length, |at, phase| phase.wrapping_add(modulation(at) >> 1));
            SINE_TABLES.outputs(
                &phases[..length.next_multiple_of(CHUNK_SAMPLES)],
                attenuations,
                &mut outputs[1..],
            );
        }
        if block.test_bits.contains(TestBits::INVERT_OPERATORS) {
            outputs[1..=length].iter_mut().for_each(|output| *output ^= TOP_BIT);
        }
    }
}

/// Applies `change` to at least the first `length` values. It works in whole chunks, which the
/// compiler vectorises: a little surplus work is cheaper than a scalar loop for the remainder.
#[inline(always)]
fn map_in_chunks(
    values: &mut [i16; MAX_BLOCK_SAMPLES],
    length: usize,
    change: impl Fn(usize, i16) -> i16,
) {
    for chunk in 0..length.div_ceil(CHUNK_SAMPLES).min(MAX_BLOCK_SAMPLES / CHUNK_SAMPLES) {
        let mut changed = values.as_chunks::<CHUNK_SAMPLES>().0[chunk];
        for (at, value) in changed.iter_mut().enumerate() {
            *value = change(chunk * CHUNK_SAMPLES + at, *value);
        }
        values.as_chunks_mut().0[chunk] = changed;
    }
}

/// Renders operator 1 of all six channels over a block.
///
/// Feedback makes each of its samples depend on the one before, so this operator cannot be
/// vectorised over time as the others are. Interleaving the six channels lets the host's processor
/// overlap their work instead.
#[inline(always)]
pub(crate) fn render_operator_1(
    channels: &mut [FmChannel; CHANNELS],
    block: Block,
    lfo: &LfoOutput,
    buffers: &mut [OperatorBuffers; CHANNELS],
) {
    for (channel, buffer) in channels.iter_mut().zip(&mut *buffers) {
        channel.operators[0].render(block, lfo, &mut buffer.inputs);
        buffer.outputs[0] = channel.operator_1_history[0];
    }
    let gains = channels.each_ref().map(|channel| channel.feedback_algorithm.feedback_gain());
    let histories = channels.each_ref().map(|channel| channel.operator_1_history.map(i32::from));
    if block.test_bits.contains(TestBits::INVERT_OPERATORS) {
        run_feedback::<TOP_BIT>(buffers, block.length, gains, histories);
    } else if gains
        .iter()
        .zip(&*buffers)
        .any(|(&gain, buffer)| gain != 0 && buffer.inputs.min_attenuation < INAUDIBLE)
    {
        run_feedback::<0>(buffers, block.length, gains, histories);
    } else {
        buffers.iter_mut().for_each(|buffer| buffer.compute_outputs(block, |_| 0));
    }
    for (channel, buffer) in channels.iter_mut().zip(buffers) {
        channel.operator_1_history =
            [buffer.current(block.length - 1), buffer.previous(block.length - 1)];
    }
}

/// Computes operator 1's outputs sample by sample, with feedback, for all six channels.
#[inline(never)]
fn run_feedback<const INVERTED_BITS: i16>(
    buffers: &mut [OperatorBuffers; CHANNELS],
    length: usize,
    gains: [i32; CHANNELS],
    mut histories: [[i32; 2]; CHANNELS],
) {
    let table = &*SINE_TABLES;
    for at in 0..length.min(MAX_BLOCK_SAMPLES) {
        for channel in 0..CHANNELS {
            let (OperatorBuffers { inputs, outputs }, [previous, before_previous]) =
                (&mut buffers[channel], histories[channel]);
            let modulation =
                previous.wrapping_add(before_previous).wrapping_mul(gains[channel]) >> 10;
            let phase = i32::from(inputs.phases[at]).wrapping_add(modulation);
            let output = table.output(phase, inputs.attenuations[at]) ^ i32::from(INVERTED_BITS);
            (outputs[1 + at], histories[channel]) = (output as i16, [output, previous]);
        }
    }
}

impl FmChannel {
    /// Applies any change of algorithm or feedback that is due at the start of the block. Returns
    /// how many samples of the block can be rendered before the next such change.
    pub fn start_block(&mut self, block: Block) -> usize {
        while let Some(feedback_algorithm) = self.changes.take_due(block, 0) {
            self.feedback_algorithm = feedback_algorithm;
        }
        self.changes.next_change_offset(block)
    }

    /// Renders operators 2 to 4, and fills `wave` with the channel's nine-bit samples. `one` holds
    /// operator 1's outputs.
    ///
    /// The chip computes the operators in the order 1, 3, 2, 4, and an output is not ready in time
    /// for the very next one. So operator 3 gets the previous sample's outputs of operators 1 and
    /// 2, and operator 4 gets the previous sample's output of operator 2.
    #[inline(always)]
    pub fn render(
        &mut self,
        block: Block,
        lfo: &LfoOutput,
        one: &OperatorBuffers,
        others: &mut [OperatorBuffers; 3],
        wave: &mut [i16; MAX_BLOCK_SAMPLES],
    ) {
        for (operator, buffer) in self.operators[1..].iter_mut().zip(&mut *others) {
            operator.render(block, lfo, &mut buffer.inputs);
        }
        let ([two, three, four], length) = (others, block.length);
        // A mask that is all ones if the channel's algorithm is among those listed, which are the
        // algorithms that have a given connection. Masks keep branches out of the loops.
        let mask_for = |algorithms: &[u8]| {
            -i16::from(algorithms.contains(&self.feedback_algorithm.algorithm()))
        };

        let from_1 = mask_for(&[0, 3, 4, 5, 6]);
        two.outputs[0] = self.operator_2_history;
        two.compute_outputs(block, |at| one.current(at) & from_1);
        self.operator_2_history = two.current(length - 1);

        let (from_1, from_2) = (mask_for(&[1, 5]), mask_for(&[0, 1, 2]));
        three.compute_outputs(block, |at| {
            (one.previous(at) & from_1).wrapping_add(two.previous(at) & from_2)
        });

        let (from_1, from_2, from_3) =
            (mask_for(&[2, 5]), mask_for(&[3]), mask_for(&[0, 1, 2, 3, 4]));
        four.compute_outputs(block, |at| {
            (one.current(at) & from_1 | two.previous(at) & from_2)
                .wrapping_add(three.current(at) & from_3)
        });

        // The accumulator keeps a carrier's top nine bits, and saturates at every addition.
        let add = |sum: i16, carrier: i16| sum.wrapping_add(carrier >> 5).clamp(-256, 255);
        let (from_1, from_2, from_3) =
            (mask_for(&[7]), mask_for(&[4, 5, 6, 7]), mask_for(&[5, 6, 7]));
        map_in_chunks(wave, length, |at, _| {
            let sum = add((one.current(at) & from_1) >> 5, three.current(at) & from_3);
            add(add(sum, two.current(at) & from_2), four.current(at))
        });
    }

    /// The sum of the carriers if each were at the peak of its sine wave.
    pub fn peak(&self) -> i16 {
        let peak =
            |&index: &usize| SINE_TABLES.output(256, self.operators[index].attenuation()) >> 5;
        self.feedback_algorithm.carriers().iter().map(peak).sum::<i32>() as i16
    }
}
