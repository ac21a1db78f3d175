//! A forecast of the status byte, for a Z80 that a fast path runs ahead of the console. Its accesses
//! may yet be taken back, so they go to a stand-in that makes no sound, and to the chip only later.

use super::test_registers::TestBits;
use super::{BUSY_STEPS, KEY_LATCH_STEPS, KEY_ON_REGISTER, STATUS_DECAY_STEPS, Ym2612};
use crate::clock::MasterClocks;

/// A chip of which only the ports and the timers are kept up to date.
#[derive(Clone, Default)]
pub(crate) struct StatusForecast(Ym2612);

impl StatusForecast {
    /// Starts from the present state of `chip`.
    #[inline]
    pub fn restart(&mut self, chip: &Ym2612) {
        // Every field is named, so that a new one cannot be overlooked.
        let Ym2612 {
            chip,
            address,
            ref timers,
            latest_access,
            busy_until,
            key_latched_until,
            held_status,
            status_held_until,
            registers: _,
            channels: _,
            outputs: _,
            dac: _,
            loud_dac: _,
            test_changes: _,
            test_bits: _,
            lfo: _,
            reset_at: _,
            rendered: _,
        } = *chip;
        let copy = &mut self.0;
        copy.chip = chip;
        (copy.address, copy.timers, copy.latest_access) = (address, timers.clone(), latest_access);
        (copy.busy_until, copy.key_latched_until) = (busy_until, key_latched_until);
        (copy.held_status, copy.status_held_until) = (held_status, status_held_until);
    }

    /// The stand-in, to ask for its status.
    #[inline(always)]
    pub fn chip(&self) -> &Ym2612 {
        &self.0
    }

    /// What [`Ym2612::write`] does to the status.
    #[inline]
    pub fn write(&mut self, now: MasterClocks, port: u8, value: u8) {
        if port & 1 == 0 {
            return self.0.write(now, port, value);
        }
        let step = self.0.access(now);
        self.0.busy_until = step + 1 + BUSY_STEPS;
        match self.0.address {
            KEY_ON_REGISTER => self.0.key_latched_until = step + KEY_LATCH_STEPS,
            0x21 if port & 2 == 0 => {
                self.run_timers(now);
                let bits = TestBits::from_bits_truncate(value.into());
                self.0.timers.set_fast(step, bits.contains(TestBits::FAST_TIMERS));
            }
            register @ 0x24..=0x27 if port & 2 == 0 => {
                self.run_timers(now);
                self.0.timers.write(step, register as u8, value);
            }
            _ => {}
        }
    }

    /// What [`Ym2612::read`] does to the status. The timers need not run, since `peek` looks ahead.
    #[inline(always)]
    pub fn read(&mut self, now: MasterClocks, port: u8) {
        let chip = &mut self.0;
        let step = chip.access(now);
        if chip.drives_status(port) {
            chip.held_status = chip.peek(now, port);
            chip.status_held_until = step + STATUS_DECAY_STEPS;
        }
    }

    /// Runs the timers without the key-ons of CSM, which nothing would ever take from their queues.
    #[inline]
    fn run_timers(&mut self, now: MasterClocks) {
        let step = self.0.access(now);
        while self.0.timers.next_csm_key(step).is_some() {}
    }
}
