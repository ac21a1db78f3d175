//! Timers A and B. The console does not connect the chip's IRQ pin, so programs poll the overflow
//! flags in the status byte.
//!
//! Timer A counts samples up to 1,024, and timer B counts every sixteenth sample up to 256. On
//! overflow each reloads from its register. A program cannot read the counters, so a timer is
//! stored as the time of its next overflow.
//!
//! Test register `$21` can make both timers count steps.

use serde::{Deserialize, Serialize};

use super::schedule::{STEPS_PER_SAMPLE, Sample, Step, first_sample};

/// The step within a sample at which the timers start and overflow.
const TIMER_STEP: Step = 2;

/// Samples per count of timer B. The prescaler runs freely, so the timer's first period is up to 15
/// samples short.
const B_PRESCALER: Sample = 16;

/// The counts at which the timers overflow.
const A_LIMIT: u64 = 1024;
const B_LIMIT: u64 = 256;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Timers {
    a: Timer,
    b: Timer,
    composite_sine_mode: bool,
    prescaler_started: Sample,
    /// Whether the timers count steps.
    #[serde(default)]
    fast: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Timer {
    start_value: u16,
    /// The sample of the next overflow, or `None` while the timer does not count.
    overflows_at: Option<Sample>,
    /// How long after [`TIMER_STEP`] of that sample the overflow comes. Only a fast timer's is late.
    #[serde(default)]
    late_steps: Step,
    /// Whether the timer counts only because the timers are fast, and has not been started.
    #[serde(default)]
    unstarted: bool,
    /// Whether an overflow sets the flag.
    flag_allowed: bool,
    flag: bool,
}

impl Timer {
    #[inline]
    fn next_overflow(&self) -> Option<Step> {
        self.overflows_at.map(|sample| timer_step(sample) + self.late_steps)
    }

    /// `step` is never before [`TIMER_STEP`] of the first sample.
    fn overflow_at(&mut self, step: Step) {
        self.overflows_at = Some((step - TIMER_STEP) / STEPS_PER_SAMPLE);
        self.late_steps = (step - TIMER_STEP) % STEPS_PER_SAMPLE;
    }

    #[inline]
    fn is_due(&self, step: Step) -> bool {
        self.next_overflow().is_some_and(|overflow| overflow <= step)
    }

    /// Handles one overflow if it is due by `step`, and returns its sample.
    #[inline(always)]
    fn overflow(&mut self, step: Step, period: Step) -> Option<Sample> {
        let (overflow, sample) =
            (self.next_overflow().filter(|&at| at <= step)?, self.overflows_at);
        self.overflow_at(overflow + period);
        self.flag |= self.flag_allowed;
        sample
    }

    /// Applies this timer's run, enable and reset bits of register `$27`. Returns whether they
    /// started the timer. Setting the run bit of a running timer does not reload it.
    fn control(&mut self, bits: u8, first_overflow: Step, fast: bool) -> bool {
        let run = bits & 0x01 != 0;
        let starts = run && (self.overflows_at.is_none() || self.unstarted);
        if starts {
            self.overflow_at(first_overflow);
        } else if !run && !fast {
            self.overflows_at = None;
        }
        self.unstarted = fast && !run;
        self.flag_allowed = bits & 0x04 != 0;
        self.flag &= bits & 0x10 == 0;
        starts
    }

    /// Begins to count steps, where a count has taken `count_steps`. A stopped timer goes on from
    /// its last count on the chip, and from zero here.
    fn speed_up(&mut self, now: Step, limit: u64, count_steps: Step) {
        self.unstarted = self.overflows_at.is_none();
        let last_count = timer_step(first_sample(now, TIMER_STEP));
        let counts = self
            .next_overflow()
            .map_or(limit, |at| at.saturating_sub(last_count).div_ceil(count_steps));
        self.overflow_at(now.max(TIMER_STEP) + 1 + counts);
    }

    /// Ceases to count steps. `overflow_after` gives the step at which a number of counts ends.
    fn slow_down(&mut self, now: Step, overflow_after: impl Fn(u64) -> Step) {
        match self.next_overflow() {
            Some(at) if !self.unstarted => {
                self.overflow_at(overflow_after(at.saturating_sub(now + 1).max(1)))
            }
            _ => (self.overflows_at, self.unstarted) = (None, false),
        }
    }
}

#[inline]
fn timer_step(sample: Sample) -> Step {
    sample * STEPS_PER_SAMPLE + TIMER_STEP
}

impl Timers {
    pub fn reset_at(sample: Sample) -> Self {
        Self { prescaler_started: sample, ..Self::default() }
    }

    /// The overflow flags, as bits 1 (B) and 0 (A) of the status byte.
    pub fn flags(&self) -> u8 {
        u8::from(self.b.flag) << 1 | u8::from(self.a.flag)
    }

    /// The flags as they will be once the timers have run up to `step`.
    #[inline]
    pub fn flags_at(&self, step: Step) -> u8 {
        let flag = |timer: &Timer| timer.flag || timer.flag_allowed && timer.is_due(step);
        u8::from(flag(&self.b)) << 1 | u8::from(flag(&self.a))
    }

    /// The first step at which an overflow could raise a flag.
    pub fn next_flag_at(&self) -> Option<Step> {
        let raising = [&self.a, &self.b].into_iter().filter(|t| t.flag_allowed && !t.flag);
        raising.filter_map(Timer::next_overflow).min()
    }

    /// Runs the timers towards `step`. If timer A keys channel 3 on in CSM on the way, stops there
    /// and returns the sample. Call this until it returns `None`.
    #[inline(always)]
    pub fn next_csm_key(&mut self, step: Step) -> Option<Sample> {
        while self.b.overflow(step, self.period_b()).is_some() {}
        loop {
            let sample = self.a.overflow(step, self.period_a())?;
            if self.composite_sine_mode && !self.a.unstarted {
                return Some(sample);
            }
        }
    }

    /// Writes one of registers `$24` to `$27`. In CSM, starting timer A keys channel 3 on just as
    /// an overflow does; in that case this returns the sample of the key-on.
    pub fn write(&mut self, step: Step, register: u8, value: u8) -> Option<Sample> {
        let bits = u16::from(value);
        match register {
            0x24 => self.a.start_value = bits << 2 | self.a.start_value & 3,
            0x25 => self.a.start_value = self.a.start_value & !3 | bits & 3,
            0x26 => self.b.start_value = bits,
            _ => {
                self.composite_sine_mode = value >> 6 == 2;
                let start = first_sample(step, TIMER_STEP);
                let head_start = if self.fast { 0 } else { self.prescaler_steps(start) };
                self.b.control(
                    value >> 1,
                    timer_step(start) + self.period_b() - head_start,
                    self.fast,
                );
                let started = self.a.control(value, timer_step(start) + self.period_a(), self.fast);
                return (started && self.composite_sine_mode).then_some(start);
            }
        }
        None
    }

    /// Makes the timers count steps or samples from `step` on. They must have been run up to it.
    pub fn set_fast(&mut self, step: Step, fast: bool) {
        let start = first_sample(step, TIMER_STEP);
        let head_start = self.prescaler_steps(start);
        match (std::mem::replace(&mut self.fast, fast), fast) {
            (false, true) => {
                self.a.speed_up(step, A_LIMIT, STEPS_PER_SAMPLE);
                self.b.speed_up(step, B_LIMIT, B_PRESCALER * STEPS_PER_SAMPLE);
            }
            (true, false) => {
                self.a.slow_down(step, |counts| timer_step(start + counts));
                self.b.slow_down(step, |counts| {
                    timer_step(start + counts * B_PRESCALER) - head_start
                });
            }
            _ => {}
        }
    }

    /// How much of a count timer B's prescaler has already made when the timer starts in `sample`.
    fn prescaler_steps(&self, sample: Sample) -> Step {
        (sample + 1).wrapping_sub(self.prescaler_started) % B_PRESCALER * STEPS_PER_SAMPLE
    }

    fn period_a(&self) -> Step {
        self.period(A_LIMIT - u64::from(self.a.start_value) % A_LIMIT, 1)
    }

    fn period_b(&self) -> Step {
        self.period(B_LIMIT - u64::from(self.b.start_value) % B_LIMIT, B_PRESCALER)
    }

    /// A fast timer loses a count to each reload.
    fn period(&self, counts: u64, count_samples: Sample) -> Step {
        if self.fast { counts + 1 } else { counts * count_samples * STEPS_PER_SAMPLE }
    }
}
