//! Recognises a fade: the channels get quieter together, or louder.

use super::align::Part;
use super::side::part;
use crate::notes::score::{FRAME, Score, Time};

/// Whether the music of `score` fades in or out at `time`.
pub(super) fn is_fading(score: &Score, time: Time) -> bool {
    let parts = || (0..score.channels.len()).map(|channel| part(score, channel));
    [1, -1].into_iter().any(|direction| {
        let trends: Vec<bool> =
            parts().filter_map(|it| gets_quieter(it, time, direction)).collect();
        let fading = trends.iter().filter(|&&it| it).count();
        fading > 0 && 2 * fading >= trends.len()
    })
}

/// Whether a channel's peaks get quieter from `time` on, with time running backwards if `direction`
/// is -1. `None` if it is silent before then or afterwards, and so shows nothing.
fn gets_quieter(part: Part, time: Time, direction: Time) -> Option<bool> {
    // The least attenuation between two numbers of frames from `time`.
    let peak = |from: Time, to: Time| {
        let [one, other] = [from, to].map(|frames| time + direction * frames * FRAME);
        part.tones(one.min(other), one.max(other)).flatten().map(|tone| tone.attenuation).min()
    };
    let before = peak(-90, -4)?;
    peak(-4, 110)?;
    let is_quieter = |frames: Time| peak(frames, frames + 30).is_some_and(|later| later > before);
    Some([-30, -15, -4, 4, 10, 20, 40, 80].into_iter().any(is_quieter))
}
