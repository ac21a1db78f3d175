//! From the words that a probe logs to its measures.

use crate::picture::Picture;

const LINE_MASTER_CLOCKS: f64 = 3420.0;
const M68000_DIVIDER: f64 = 7.0;
const Z80_DIVIDER: f64 = 15.0;

// The tolerances with which new figures are recorded.
const CLOCKS_TOLERANCE: f64 = 2.0;
const COUNT_TOLERANCE: f64 = 0.3;
const PERCENT_TOLERANCE: f64 = 2.0;
const PIXELS_TOLERANCE: f64 = 1.5;
/// A share of the mean. The model's arbiter is known to be a little faster than a console's.
const CONTENTION_TOLERANCE: f64 = 0.025;

/// The 68000's clocks for which the Z80 runs outside the timed part of a `contention` sample.
const CONTENTION_OVERHEAD_CLOCKS: f64 = 50.0;

/// The mean of some samples.
pub struct Measure {
    pub name: String,
    pub mean: f64,
    /// The standard error of the mean.
    pub error: f64,
    /// The usual tolerance for its kind.
    pub tolerance: f64,
}

impl Measure {
    fn new(name: String, tolerance: f64, samples: impl IntoIterator<Item = f64>) -> Self {
        let samples: Vec<f64> = samples.into_iter().collect();
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let squares: f64 = samples.iter().map(|sample| (sample - mean).powi(2)).sum();
        let error = (squares / (count - 1.0).max(1.0) / count).sqrt();
        Self { name, mean, error, tolerance }
    }

    /// The mean of one measure over several runs.
    pub fn pool(runs: &[&Self]) -> Self {
        let count = runs.len() as f64;
        Self {
            name: runs[0].name.clone(),
            mean: runs.iter().map(|run| run.mean).sum::<f64>() / count,
            error: runs.iter().map(|run| run.error.powi(2)).sum::<f64>().sqrt() / count,
            tolerance: runs[0].tolerance,
        }
    }
}

/// One use of the macro `measure`.
pub struct Declaration {
    /// How the words are read: see [`Declaration::read`].
    pub kind: String,
    pub name: String,
    /// How many words of the log it covers.
    pub words: usize,
    /// The picture's width in cells, on which the meaning of the H counter depends.
    pub width: u16,
}

impl Declaration {
    /// The measures in `log`, which is this declaration's part of the whole log.
    pub fn read(&self, log: &[u16], frames: &[Picture]) -> Result<Vec<Measure>, String> {
        let name = &self.name;
        let words = log.iter().copied();
        let pairs = log.as_chunks::<2>().0.iter().copied();
        let one = |tolerance, samples: &mut dyn Iterator<Item = f64>| {
            vec![Measure::new(name.clone(), tolerance, samples)]
        };
        Ok(match self.kind.as_str() {
            // Pairs of H/V counter reads: the 68000's clocks between them.
            "time" => one(CLOCKS_TOLERANCE, &mut pairs.map(|[from, to]| self.clocks(from, to))),
            // H/V counter reads: the 68000's clocks since the V counter stepped.
            "beam" => one(CLOCKS_TOLERANCE, &mut words.map(|read| self.clocks_into_line(read))),
            // Small numbers.
            "count" => one(COUNT_TOLERANCE, &mut words.map(f64::from)),
            // Pairs of reads of a counter: how much it grew.
            "increase" => one(COUNT_TOLERANCE, &mut pairs.map(|[from, to]| increase(from, to))),
            // Words that have to be exact. If there are several, each is a numbered measure.
            "value" if log.len() == 1 => one(0.0, &mut words.map(f64::from)),
            "value" => (words.enumerate())
                .map(|(index, word)| Measure::new(format!("{name} [{index}]"), 0.0, [word.into()]))
                .collect(),
            // Reads of `$A11100`: the percentage in which the Z80's bus is granted.
            "granted" => {
                one(PERCENT_TOLERANCE, &mut words.map(|word| f64::from(!word >> 8 & 1) * 100.0))
            }
            // The Z80's count of turns, two H/V counter reads, and the count again.
            "contention" => self.contention(log.as_chunks().0),
            // Pairs of H/V counter reads, made just before a change and just before its undoing.
            "pixel" => self.pixels(log.as_chunks().0, frames)?,
            kind => return Err(format!("`{name}` is of the unknown kind `{kind}`")),
        })
    }

    /// The 68000's time, and the Z80's for a turn of its loop.
    fn contention(&self, samples: &[[u16; 4]]) -> Vec<Measure> {
        let clocks = |&[_, from, to, _]: &[u16; 4]| self.clocks(from, to);
        let t_states = |sample: &[u16; 4]| {
            let turns = increase(sample[0], sample[3]).max(1.0);
            (clocks(sample) + CONTENTION_OVERHEAD_CLOCKS) * M68000_DIVIDER / Z80_DIVIDER / turns
        };
        let name = &self.name;
        [
            Measure::new(format!("{name}: 68000 clocks"), 0.0, samples.iter().map(clocks)),
            Measure::new(format!("{name}: Z80 T a loop"), 0.0, samples.iter().map(t_states)),
        ]
        .map(|measure| Measure { tolerance: measure.mean * CONTENTION_TOLERANCE, ..measure })
        .into()
    }

    /// The x at which a change and its undoing show, less twice the H that was read before each.
    fn pixels(&self, samples: &[[u16; 2]], frames: &[Picture]) -> Result<Vec<Measure>, String> {
        let name = &self.name;
        let picture = Picture::greenest(frames).ok_or("there are no pictures")?;
        let origin = picture.white_corner().ok_or("the picture has no white column")?;
        let (mut changes, mut undoings) = (Vec::new(), Vec::new());
        for &[change, undoing] in samples {
            let (line, width) = (usize::from(change >> 8), usize::from(self.width) * 8);
            if let Some(span) = picture.changed_span(origin, line, width) {
                changes.push(span.start as f64 - f64::from(2 * (change & 0xFF)));
                undoings.push(span.end as f64 - f64::from(2 * (undoing & 0xFF)));
            }
        }
        if changes.is_empty() {
            return Err(format!("`{name}` does not show in the picture"));
        }
        Ok(vec![
            Measure::new(format!("{name}: pixel of the change"), PIXELS_TOLERANCE, changes),
            Measure::new(format!("{name}: pixel of its undoing"), PIXELS_TOLERANCE, undoings),
        ])
    }

    /// The 68000's clocks between two reads of the H/V counter.
    fn clocks(&self, from: u16, to: u16) -> f64 {
        let lines = f64::from(to >> 8) - f64::from(from >> 8);
        lines * LINE_MASTER_CLOCKS / M68000_DIVIDER + self.clocks_into_line(to)
            - self.clocks_into_line(from)
    }

    /// The 68000's clocks from the V counter's step to the middle of the H count that was read.
    /// This does not use the emulator's own tables, which are under test.
    fn clocks_into_line(&self, counter: u16) -> f64 {
        let h = i32::from(counter & 0xFF);
        let master_clocks = match (self.width, h) {
            // H32: 171 counts of 20 master clocks. V steps at $85, and H jumps from $93 to $E9.
            (32, ..=0x93) => (h - 0x85).rem_euclid(171) * 20 + 10,
            (32, _) => (h - 0xE9 + 0x94 - 0x85) * 20 + 10,
            // H40: counts of 16, but for 15 counts of 20 around horizontal sync. V steps at $A5, and
            // H jumps from $B6 to $E4, which share a count.
            (_, 0xE4..) => (h - 0xE4 + 0xB6 - 0xA5) * 16 + (h - 0xE6).clamp(0, 15) * 4 + 8,
            (_, 0xA5..) => (h - 0xA5) * 16 + 8,
            (_, _) => LINE_MASTER_CLOCKS as i32 - (0xA5 - h) * 16 + 8,
        };
        f64::from(master_clocks) / M68000_DIVIDER
    }
}

fn increase(from: u16, to: u16) -> f64 {
    to.wrapping_sub(from).into()
}
