//! The console's setup as people write it: on the command line, in movies and in test files.

mod board;

pub use self::board::{board_name, parse_board};
use forthdrive_core::cartridge::BoardChoice;
use forthdrive_core::io::DeviceKind;
use forthdrive_core::region::Region;
use forthdrive_core::ym2612::FmChip;
use forthdrive_core::{PowerOn, Setup};

/// The seed of a plain `random`, fixed so that the same command always gives the same run.
const DEFAULT_SEED: u64 = 1;

/// The regions, by the names that people write.
pub const REGIONS: [(&str, Region); 3] =
    [("usa", Region::Usa), ("japan", Region::Japan), ("europe", Region::Europe)];

/// What can be plugged into a port, by the names that people write.
pub const DEVICES: [(&str, DeviceKind); 6] = [
    ("pad6", DeviceKind::Pad6),
    ("pad3", DeviceKind::Pad3),
    ("mouse", DeviceKind::Mouse),
    ("team-player", DeviceKind::TeamPlayer),
    ("four-way-play", DeviceKind::FourWayPlay),
    ("none", DeviceKind::None),
];

/// The FM synthesisers, by the names that people write.
pub const FM_CHIPS: [(&str, FmChip); 2] = [("ym2612", FmChip::Ym2612), ("ym3438", FmChip::Ym3438)];

/// A [`Setup`] in which any part may be left unspecified. Options, test files and movies each give
/// one, and [`Self::or`] layers them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Choices {
    /// The console's market.
    pub region: Option<Region>,
    /// What memory holds at power-on.
    pub power_on: Option<PowerOn>,
    /// What is plugged into each controller port.
    pub ports: [Option<DeviceKind>; 2],
    /// The cartridge's board.
    pub board: Option<BoardChoice>,
    /// The console's FM synthesiser.
    pub fm_chip: Option<FmChip>,
}

impl Choices {
    /// These choices, with `fallback`'s for the parts that they leave unspecified.
    pub fn or(self, fallback: Self) -> Self {
        Self {
            region: self.region.or(fallback.region),
            power_on: self.power_on.or(fallback.power_on),
            ports: [0, 1].map(|port| self.ports[port].or(fallback.ports[port])),
            board: self.board.or(fallback.board),
            fm_chip: self.fm_chip.or(fallback.fm_chip),
        }
    }

    /// Fills in the defaults. `preferred_region` is the one that the cartridge's header asks for.
    pub fn resolve(self, preferred_region: Region) -> Setup {
        Setup {
            region: self.region.unwrap_or(preferred_region),
            power_on: self.power_on.unwrap_or(PowerOn::Zero),
            ports: self.ports.map(Option::unwrap_or_default),
            board: self.board.unwrap_or_default(),
            fm_chip: self.fm_chip.unwrap_or_default(),
        }
    }
}

impl From<Setup> for Choices {
    fn from(setup: Setup) -> Self {
        Self {
            region: Some(setup.region),
            power_on: Some(setup.power_on),
            ports: setup.ports.map(Some),
            board: Some(setup.board),
            fm_chip: Some(setup.fm_chip),
        }
    }
}

/// Parses a name of [`REGIONS`].
pub fn parse_region(word: &str) -> Result<Region, String> {
    look_up("region", word, &REGIONS)
}

/// Parses a name of [`DEVICES`].
pub fn parse_device(word: &str) -> Result<DeviceKind, String> {
    look_up("device", word, &DEVICES)
}

/// Parses a name of [`FM_CHIPS`].
pub fn parse_fm_chip(word: &str) -> Result<FmChip, String> {
    look_up("FM chip", word, &FM_CHIPS)
}

/// Parses `zero`, `random` or `random:SEED`.
pub fn parse_power_on(word: &str) -> Result<PowerOn, String> {
    let word = word.to_ascii_lowercase();
    match word.split_once(':') {
        None if word == "zero" => Some(PowerOn::Zero),
        None if word == "random" => Some(PowerOn::Random(DEFAULT_SEED)),
        Some(("random", seed)) => seed.parse().ok().map(PowerOn::Random),
        _ => None,
    }
    .ok_or_else(|| "expected zero, random or random:SEED, with a whole number".to_owned())
}

/// The inverse of [`parse_region`].
pub fn region_name(region: Region) -> &'static str {
    name_of(region, &REGIONS)
}

/// The inverse of [`parse_device`].
pub fn device_name(device: DeviceKind) -> &'static str {
    name_of(device, &DEVICES)
}

/// The inverse of [`parse_power_on`].
pub fn power_on_name(power_on: PowerOn) -> String {
    match power_on {
        PowerOn::Zero => "zero".to_owned(),
        PowerOn::Random(seed) => format!("random:{seed}"),
    }
}

/// Finds `word`, in any letter case. The error suggests the nearest name, or else lists them.
pub fn look_up<T: Copy>(what: &str, word: &str, table: &[(&str, T)]) -> Result<T, String> {
    match table.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        Some(&(_, value)) => Ok(value),
        None => Err(unknown(what, word, &table.iter().map(|&(name, _)| name).collect::<Vec<_>>())),
    }
}

/// The error for a `word` that is none of `names`. `what` is the kind of word, such as "region".
pub fn unknown(what: &str, word: &str, names: &[&str]) -> String {
    let word: String = word.chars().take(40).collect();
    let lower_case = word.to_lowercase();
    let distances =
        names.iter().map(|name| (strsim::osa_distance(&lower_case, &name.to_lowercase()), name));
    let word = word.escape_debug();
    match distances.min() {
        Some((distance, name)) if distance * 3 <= name.len() => {
            format!("unknown {what} `{word}`; did you mean `{name}`?")
        }
        _ => format!("unknown {what} `{word}`; expected one of: {}", names.join(", ")),
    }
}

/// The inverse of [`look_up`].
pub fn name_of<T: PartialEq>(value: T, table: &[(&'static str, T)]) -> &'static str {
    table.iter().find(|(_, named)| *named == value).map_or("?", |&(name, _)| name)
}
