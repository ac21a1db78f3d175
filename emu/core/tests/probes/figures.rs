//! A probe's table of recorded figures: tab-separated text, with a row for each measure.

use std::fs;
use std::path::Path;

use libtest_mimic::Failed;

use crate::in_file;
use crate::measure::Measure;

const HEADING: &str = "measure\tmean\terror\ttolerance\texception";

/// What a measure gave on the model.
pub struct Figure {
    pub name: String,
    pub mean: f64,
    /// The standard error of the mean.
    error: f64,
    tolerance: f64,
    /// Why the emulator does not agree, if it is known not to.
    pub exception: Option<String>,
}

impl Figure {
    /// The tolerance or three standard errors of the difference, whichever is larger.
    pub fn allowed_difference(&self, ours: &Measure) -> f64 {
        self.tolerance.max(3.0 * self.error.hypot(ours.error))
    }

    fn parse(row: &str) -> Option<Self> {
        let mut cells = row.split('\t');
        Some(Self {
            name: cells.next()?.to_owned(),
            mean: cells.next()?.parse().ok()?,
            error: cells.next()?.parse().ok()?,
            tolerance: cells.next()?.parse().ok()?,
            exception: cells.next().filter(|reason| !reason.is_empty()).map(str::to_owned),
        })
    }
}

pub fn read(table: &Path) -> Result<Vec<Figure>, Failed> {
    let text = fs::read_to_string(table).map_err(in_file(table))?;
    let parse = |row| Figure::parse(row).ok_or_else(|| in_file(table)(format!("bad row `{row}`")));
    text.lines().skip(1).filter(|row| !row.is_empty()).map(parse).collect()
}

/// Writes the table. A measure that it already has keeps its tolerance and its exception.
pub fn record(table: &Path, measures: &[Measure]) -> Result<(), Failed> {
    let earlier = if table.exists() { read(table)? } else { Vec::new() };
    let mut text = HEADING.to_owned();
    for Measure { name, mean, error, tolerance } in measures {
        let earlier = earlier.iter().find(|figure| figure.name == *name);
        let tolerance = earlier.map_or(*tolerance, |figure| figure.tolerance);
        text += &format!("\n{name}\t{mean:.1}\t{error:.1}\t{tolerance:.1}");
        if let Some(reason) = earlier.and_then(|figure| figure.exception.as_ref()) {
            text += &format!("\t{reason}");
        }
    }
    fs::write(table, text + "\n").map_err(in_file(table))
}
