//! The console's configuration, which is fixed before it is switched on.

use serde::{Deserialize, Serialize};

use super::cartridge::BoardChoice;
use super::io::DeviceKind;
use super::region::Region;
use super::ym2612::FmChip;

/// The configuration of a console. With the cartridge and the input, it determines a whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    /// The console's region, which also sets its television standard.
    pub region: Region,
    /// The initial contents of memory.
    pub power_on: PowerOn,
    /// The devices in controller ports 1 and 2.
    pub ports: [DeviceKind; 2],
    /// The cartridge's board, as far as its header is not to decide.
    #[serde(default)]
    pub board: BoardChoice,
    /// The FM synthesiser, which also decides the filters after it.
    #[serde(default)]
    pub fm_chip: FmChip,
}

/// What memory and the 68000's registers hold at power-on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum PowerOn {
    /// All zeros.
    #[default]
    Zero,
    /// Pseudo-random bytes from this seed. A real console starts with patterns of its own, which no
    /// program should rely on.
    Random(u64),
}

/// Returns a generator of the power-on bytes for a seed: the top byte of each output of SplitMix64.
/// Movies and tests store seeds, so neither this function nor the order in which memories are
/// filled may change.
pub(super) fn power_on_bytes(mut state: u64) -> impl FnMut() -> u8 {
    move || {
        state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed >> 56) as u8
    }
}
