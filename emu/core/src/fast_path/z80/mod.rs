//! Speculative execution of the Z80's instructions that no other chip could notice.
//!
//! `speculative` runs instructions against any [`SpeculativeMemory`], and `board_memory` is the
//! console's. `run_ahead` decides how far they run. The trait is public so that a test suite can run
//! the same handlers on memory of its own.

mod board_memory;
mod run_ahead;
mod speculative;

pub(crate) use self::run_ahead::{
    Z80Batch, run_z80_ahead, run_z80_speculatively, take_back_z80_run,
};
pub use self::speculative::run_speculatively;

/// Memory and devices that can say what a cycle would do before it is made. A method that returns
/// `None` declines the cycle.
///
/// Moments and waits are in the memory's own clocks. Moments count up to zero, the end of the run.
pub trait SpeculativeMemory {
    /// Whether to compile a handler for each opcode. That runs faster, and takes longer to compile.
    const SPECIALISED: bool;

    /// The length of a T-state.
    const T_STATE: i64;

    /// How long a read of [`rom`](Self::rom) waits.
    const ROM_WAIT: u8;

    /// The byte at `address`, if it is in RAM. Instructions are fetched only from there.
    fn ram(&self, address: u16) -> Option<u8>;

    /// The byte at `address`, if it is in ROM.
    fn rom(&self, address: u16) -> Option<u8>;

    /// Whether a write to `address` goes to RAM.
    fn is_ram(&self, address: u16) -> bool;

    /// Commits a write to RAM.
    fn store_in_ram(&mut self, address: u16, value: u8);

    /// What a read of anything but RAM and ROM would give at the moment `now`.
    fn peek_device(&self, address: u16, now: i64) -> Option<DeviceRead>;

    /// How long a write to anything but RAM would wait at the moment `now`.
    fn device_write_wait(&self, address: u16, now: i64) -> Option<u8>;

    /// Commits the write of `value` to a device, or with `None` a read that
    /// [has a side effect](DeviceRead::has_side_effect).
    fn access_device(&mut self, address: u16, value: Option<u8>, now: i64);

    /// Whether an instruction that begins at `now` may enable interrupts. A run takes none, so this
    /// has to be `false` while one is requested.
    fn may_enable_interrupts(&self, _now: i64) -> bool {
        true
    }

    /// Commits a cycle at the moment `now` that had to wait for `clocks`.
    fn note_wait(&mut self, now: i64, clocks: u8);
}

/// What a read of a device would do.
#[derive(Clone, Copy)]
pub struct DeviceRead {
    /// The byte that the Z80 would get.
    pub value: u8,
    /// How long the cycle would wait.
    pub wait: u8,
    /// Whether the device remembers being read, so that the read has to be committed.
    pub has_side_effect: bool,
}
