//! One stereo side of the console's amplifier: a first-order low-pass filter, and a coupling
//! capacitor that blocks DC. The cutoffs are those that jgenesis gives.

use serde::{Deserialize, Serialize};

/// The number of fractional bits in the fixed-point coefficients and levels.
const FRACTION_BITS: u32 = 16;

/// The low-pass filter's coefficient on a Model 1's VA2 board, whose cutoff is 3,390 Hz:
/// `1 - exp(-2 pi 3390 / 48000)`.
pub(super) const MODEL_1_SMOOTHING: i64 = 23_486;

/// The same on a Model 2, whose cutoff is 3,789 Hz.
pub(super) const MODEL_2_SMOOTHING: i64 = 25_626;

/// In each sample the DC level moves a 2,048th of the way to the signal, which makes a high-pass
/// filter at 4 Hz.
const COUPLING_BITS: u32 = 11;

/// The mix is made at half scale, to leave headroom for its DC offset. The output is doubled again.
const GAIN_BITS: u32 = 1;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Amplifier {
    last_input: i16,
    smoothed: i64,
    #[serde(rename = "steady_level")]
    dc_level: i64,
}

impl Amplifier {
    /// Filters one sample.
    #[inline(always)]
    pub fn process(&mut self, input: i16, smoothing: i64) -> i16 {
        // A one-pole digital filter alone passes more treble than the circuit does. Blending in an
        // eighth of the previous input corrects that, to within 0.3 dB up to 16 kHz.
        let blend = (7 * i64::from(input) + i64::from(self.last_input)) << (FRACTION_BITS - 3);
        self.last_input = input;
        self.smoothed += ((blend - self.smoothed) * smoothing) >> FRACTION_BITS;
        let ac_level = self.smoothed - self.dc_level;
        self.dc_level += ac_level >> COUPLING_BITS;
        let half = 1 << (FRACTION_BITS - GAIN_BITS - 1);
        let output = (ac_level + half) >> (FRACTION_BITS - GAIN_BITS);
        output.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}
