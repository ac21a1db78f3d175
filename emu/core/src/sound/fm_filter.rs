//! The filter that a Model 2 has between its YM3438 and the mixer: a second-order low-pass at 6,725
//! Hz. The order and the cutoff are those that jgenesis gives. That its response is Butterworth's is
//! an estimate.

use serde::{Deserialize, Serialize};

/// The number of fractional bits in the coefficients, and in the stored outputs.
const FRACTION_BITS: u32 = 16;

// The coefficients are from the bilinear transform, at an NTSC console's FM sample rate.

/// The weight of the present input. The two before it weigh twice as much, and the same.
const FEED_FORWARD: i64 = 6_503;
/// The weights of the last two outputs.
const FEEDBACK: [i64; 2] = [61_141, -21_617];

/// One stereo side of the filter. Its histories are newest first.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct FmFilter {
    inputs: [i16; 2],
    outputs: [i64; 2],
}

impl FmFilter {
    /// Filters one sample.
    pub fn process(&mut self, input: i16) -> i16 {
        let ([x1, x2], [y1, y2]) = (self.inputs.map(i64::from), self.outputs);
        let fed_back = y1.wrapping_mul(FEEDBACK[0]).wrapping_add(y2.wrapping_mul(FEEDBACK[1]));
        let output = (i64::from(input) + 2 * x1 + x2) * FEED_FORWARD + (fed_back >> FRACTION_BITS);
        *self = Self { inputs: [input, self.inputs[0]], outputs: [output, y1] };
        let rounded = (output + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS;
        rounded.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}
