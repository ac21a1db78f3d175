//! The VDP's interrupt requests (IRQs).
//!
//! | IRQ | Goes to | Is raised |
//! |---|---|---|
//! | HINT | the 68000, at level 4 | as a scanline begins, if the HINT counter has expired |
//! | VINT | the 68000, at level 6 | early in the first scanline of vblank |
//! | /INT | the Z80 | with VINT, as a pulse that is not latched |

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::bus::Interrupt;
use super::registers::Registers;
use crate::clock::{M68000_CLOCK, MasterClocks, Z80_CLOCK};

// The three delays are from pin traces of the Nuked-MD model. The first two include the 1.5 clocks
// that the 68000 takes to see a change on its pins. With them, the instruction after a write to an
// enable bit always runs, and a loop of status reads always sees the VINT flag before the interrupt
// is taken, as on consoles (jsgroth's VDP tests, and notaz's testpico).

/// How long the 68000 still sees the old IRQ level after a request is raised.
pub(crate) const IRQ_DELAY_CLOCKS: MasterClocks = 6 * M68000_CLOCK;

/// The same after the start of a write to an enable bit. It is 42 to 52, by the pixel clock's phase.
const ENABLE_DELAY_CLOCKS: MasterClocks = 47;

/// From VINT until an instruction of the Z80's that ends then would have seen /INT. That pin falls
/// with the 68000's, and the Z80 looks at it one T-state before an instruction ends.
const Z80_DELAY_CLOCKS: MasterClocks = 31 + Z80_CLOCK;

/// The length of the pulse on the Z80's /INT pin, as Mask of Destiny measured it on a console. In
/// the model it is 2,576 in H40 and 2,580 in H32.
const Z80_PULSE_CLOCKS: MasterClocks = 2573;

/// The IRQs from the highest level down.
const BY_PRIORITY: [Interrupt; 2] = [Interrupt::Vertical, Interrupt::Horizontal];

/// The IRQ state. A request stays pending, enabled or not, until the 68000 acknowledges it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Interrupts {
    /// Bit 4 is set while HINT is pending, and bit 6 while VINT is.
    pending: u8,
    /// The level that the 68000 sees until `settles_at`.
    earlier_level: u8,
    settles_at: MasterClocks,
    /// Counts scanlines down to the next HINT.
    #[serde(rename = "line_counter")]
    hint_counter: u8,
    /// When the Z80's pulse last began, as the Z80 sees it.
    z80_pulse_at: Option<MasterClocks>,
}

impl Interrupts {
    #[inline]
    pub fn is_pending(&self, interrupt: Interrupt) -> bool {
        self.pending >> interrupt as u8 & 1 != 0
    }

    pub fn raise(&mut self, interrupt: Interrupt, now: MasterClocks, registers: &Registers) {
        let level = self.level(now, registers);
        self.pending |= 1 << interrupt as u8;
        self.hide_change(level, now, IRQ_DELAY_CLOCKS, registers);
    }

    /// The highest IRQ that is both pending and enabled.
    #[inline]
    fn request(&self, registers: &Registers) -> Option<Interrupt> {
        BY_PRIORITY.into_iter().find(|&each| self.is_pending(each) && registers.enables(each))
    }

    /// The IRQ level that the 68000 sees at `now`.
    #[inline]
    pub fn level(&self, now: MasterClocks, registers: &Registers) -> u8 {
        if now < self.settles_at {
            self.earlier_level
        } else {
            self.request(registers).map_or(0, |interrupt| interrupt as u8)
        }
    }

    /// If a write to a register has just changed the IRQ level from `earlier_level`, hides the
    /// change from the 68000 for a moment.
    pub fn delay_change(&mut self, earlier_level: u8, now: MasterClocks, registers: &Registers) {
        self.hide_change(earlier_level, now, ENABLE_DELAY_CLOCKS, registers);
    }

    fn hide_change(
        &mut self,
        earlier_level: u8,
        now: MasterClocks,
        delay: MasterClocks,
        registers: &Registers,
    ) {
        if self.level(now, registers) != earlier_level {
            (self.earlier_level, self.settles_at) = (earlier_level, now + delay);
        }
    }

    /// When the 68000 will see a delayed change of level, if one is under way.
    pub fn settles_after(&self, now: MasterClocks) -> Option<MasterClocks> {
        (self.settles_at > now).then_some(self.settles_at)
    }

    /// Shows the 68000 `level` until `until`, whatever has been raised meanwhile.
    pub fn hold_level(&mut self, level: u8, until: MasterClocks, registers: &Registers) {
        if self.level(until, registers) != level {
            (self.earlier_level, self.settles_at) = (level, self.settles_at.max(until));
        }
    }

    /// Clears the highest request of this instant, whichever one the 68000 is answering. So a VINT
    /// that arrives just as a HINT is taken is lost, and the HINT is taken twice.
    pub fn acknowledge(&mut self, registers: &Registers) {
        if let Some(interrupt) = self.request(registers) {
            self.pending &= !(1 << interrupt as u8);
        }
    }

    /// Clocks the HINT counter at the start of a scanline, and returns whether it has expired.
    ///
    /// The counter decrements (`is_counting`) on the scanlines of active display and on the one
    /// after them. On every other scanline, and when it expires, it is reloaded from register 10.
    #[inline]
    pub fn count_line(&mut self, is_counting: bool, registers: &Registers) -> bool {
        let expired = is_counting && self.hint_counter == 0;
        self.hint_counter = match is_counting && !expired {
            true => self.hint_counter - 1,
            false => registers.hint_interval(),
        };
        expired
    }

    pub fn hint_counter(&self) -> u8 {
        self.hint_counter
    }

    pub fn pulse_z80(&mut self, at: MasterClocks) {
        self.z80_pulse_at = Some(at + Z80_DELAY_CLOCKS);
    }

    /// The start and end of the latest pulse to the Z80. No register masks this interrupt.
    #[inline]
    pub fn z80_pulse(&self) -> Range<MasterClocks> {
        self.z80_pulse_at.map_or(0..0, |at| at..at + Z80_PULSE_CLOCKS)
    }
}
