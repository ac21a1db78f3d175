//! What a comparison of two builds has found, and its wording.

use std::fmt::{self, Display, Formatter};

use forthdrive_core::clock::MasterClocks;

use crate::game_clock::Clock;

/// The first frame whose picture differs between two builds, and what led to it.
#[derive(Clone, Debug)]
pub struct Divergence {
    /// The frame's number.
    pub frame: u64,
    /// Whose frames are counted.
    pub clock: Clock,
    /// How many pixels differ and where, in words.
    pub picture: String,
    /// The values that differ, in the order in which they parted. But any in the VDP's memories come
    /// first, and those that have long differed with no effect that could be seen come last.
    pub values: Vec<PartedValue>,
    /// How many other variables differ, apart from stacks and pointers to things that have moved.
    pub left_out: usize,
    /// Whether the builds have symbols in common.
    pub has_names: bool,
}

/// A value in memory that differs. Each pair has the old build's first.
#[derive(Clone, Debug)]
pub struct PartedValue {
    /// A symbol with any offset, or an address.
    pub name: String,
    /// The frame at whose end it began to differ.
    pub frame: u64,
    /// What it was then.
    pub values: [u32; 2],
    /// 1, 2 or 4.
    pub size_bytes: u32,
    /// How many other values of the same variable differ.
    pub others: usize,
    /// What forcing the old build's values on the new one does to the picture.
    pub effect: Effect,
    /// What wrote it in that frame.
    pub writers: [Option<Writer>; 2],
}

/// How much of the picture's difference goes away when a variable is given its old values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// All of it.
    Whole,
    /// Some of it.
    Part,
    /// None, or it was not tried.
    Unseen,
}

/// An instruction that wrote a value.
#[derive(Clone, Debug)]
pub struct Writer {
    /// Its function and source line, or its address.
    pub place: String,
    /// The nearest call from the program's own source, if the instruction is in a library.
    pub caller: Option<String>,
    /// When it ran.
    pub at: MasterClocks,
}

impl Divergence {
    /// Whether no variable was seen to cause the difference, as when one build is a frame behind.
    pub fn may_be_lag(&self) -> bool {
        self.values.iter().all(|value| value.effect != Effect::Whole)
    }
}

impl Display for Divergence {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let whose = if self.clock == Clock::Game { "game " } else { "" };
        write!(out, "{whose}frame {} differs: {}", self.frame, self.picture)?;
        self.values.iter().try_for_each(|value| write!(out, "\n\n{value}"))?;
        if self.values.is_empty() {
            write!(
                out,
                "\n\nNo variable explains it: the builds may differ only in their timing."
            )?;
        }
        if self.left_out > 0 {
            let count = self.left_out;
            write!(
                out,
                "\n\nLeft out: {count} more that differ as timers do, or that matter less."
            )?;
        }
        if !self.has_names {
            write!(
                out,
                "\n\nThe builds have no symbols in common, so memory is compared by address."
            )?;
        }
        Ok(())
    }
}

impl Display for PartedValue {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} parts in frame {}", self.name, self.frame)?;
        if self.others > 0 {
            write!(out, ", and {} more beside it", self.others)?;
        }
        match self.effect {
            Effect::Whole => write!(out, "; with its old values, the picture is the same")?,
            Effect::Part => write!(out, "; with its old values, the picture differs less")?,
            Effect::Unseen => {}
        }
        for ((build, value), writer) in ["old", "new"].iter().zip(self.values).zip(&self.writers) {
            let (digits, unused_bits) = (2 * self.size_bytes as usize, 32 - 8 * self.size_bytes);
            let signed = (value << unused_bits).cast_signed() >> unused_bits;
            write!(out, "\n    {build}: {signed} (${value:0digits$X}), ")?;
            match writer {
                None => write!(out, "not written in that frame")?,
                Some(Writer { place, caller: None, .. }) => write!(out, "written by {place}")?,
                Some(Writer { place, caller: Some(caller), .. }) => {
                    write!(out, "written by {place}, called from {caller}")?
                }
            }
        }
        Ok(())
    }
}
