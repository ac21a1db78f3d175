//! Every item of the released Rust API, with the signature and the traits that it was released with.
//! A change that stops this file from compiling would break users' programs: only ever add to it.

use std::fmt::{Binary, Debug, Display, LowerHex, Octal, UpperHex};
use std::hash::Hash;
use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Not, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;

use forthdrive_emu::{Buttons, Emulator, Error, Options, Picture, Region, run_golden_tests};
use serde::Serialize;
use serde::de::DeserializeOwned;

const _: fn(Options, Region) -> Options = Options::region;
const _: fn(Options, u64) -> Options = Options::random_power_on;
const _: fn(Options, PathBuf) -> Options = Options::movie;
const _: fn(Options) -> Options = Options::watch_hazards;
const _: fn(Options) -> Options = Options::game_clock;
const _: fn(Options, PathBuf) -> Options = Options::goldens;
const _: fn(Options, bool) -> Options = Options::update_goldens;

const _: fn(PathBuf, &Options) -> Result<Emulator, Error> = Emulator::open;
const _: fn(Vec<u8>, &Options) -> Result<Emulator, Error> = Emulator::from_image;
const _: fn(&mut Emulator, usize, Buttons) = Emulator::hold;
const _: fn(&mut Emulator, u64) = Emulator::run_frames;
const _: fn(&Emulator) -> u64 = Emulator::frame_number;
const _: fn(&Emulator) -> u64 = Emulator::frame_hash;
const _: fn(&Emulator) -> Picture = Emulator::picture;
const _: fn(&Emulator) -> &[[i16; 2]] = Emulator::samples;
const _: fn(&Emulator) -> &[u8] = Emulator::work_ram;
const _: fn(&Emulator, &str) -> Option<u32> = Emulator::address_of;
const _: fn(&mut Emulator) -> Vec<String> = Emulator::take_log;
const _: fn(&mut Emulator) -> Vec<String> = Emulator::take_hazards;
const _: fn(&Emulator) -> Option<bool> = Emulator::verdict;
const _: fn(&Emulator) -> Vec<u8> = Emulator::save_state;
const _: fn(&mut Emulator, &[u8]) -> Result<(), Error> = Emulator::load_state;
const _: fn(&mut Emulator, &str) -> Result<(), Error> = Emulator::run_script;
const _: fn(&Emulator, &str) -> Result<i32, Error> = Emulator::value_of;

const _: fn(&Picture) -> (u32, u32) = Picture::size;
const _: fn(&Picture) -> &[u8] = Picture::rgb;
const _: fn(&Picture, PathBuf) -> Result<(), Error> = Picture::save_png;

const _: fn(PathBuf) -> Result<usize, Error> = run_golden_tests;

/// Fails to compile unless the type has each of the traits.
macro_rules! assert_traits {
    ($type:ty: $($bounds:tt)+) => {
        const _: () = {
            const fn has_traits<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + $($bounds)+>() {}
            has_traits::<$type>();
        };
    };
}

assert_traits!(Emulator: 'static);
assert_traits!(Error: std::error::Error + Debug + Display);
assert_traits!(Options: Clone + Debug + Default);
assert_traits!(Picture: Clone + Eq);
assert_traits!(Region: Copy + Debug + Default + Eq + Serialize + DeserializeOwned);
assert_traits!(Buttons: Copy + Debug + Default + Eq + Hash + Serialize + DeserializeOwned);
assert_traits!(Buttons: BitAnd + BitOr + BitOrAssign + BitXor + Not + Sub + FromIterator<Buttons>);
assert_traits!(Buttons: Binary + LowerHex + Octal + UpperHex + IntoIterator<Item = Buttons>);

#[test]
fn buttons_keep_their_names_and_bits() {
    let names = ["UP", "DOWN", "LEFT", "RIGHT", "B", "C", "A", "START", "Z", "Y", "X", "MODE"];
    for (bit, name) in names.into_iter().enumerate() {
        assert_eq!(Buttons::from_name(name).map(|button| button.bits()), Some(1u16 << bit));
    }
}

#[test]
fn regions_keep_their_names() {
    // Users may match on a region with no wildcard arm.
    let name = |region| match region {
        Region::Usa => "usa",
        Region::Japan => "japan",
        Region::Europe => "europe",
    };
    for region in [Region::Usa, Region::Japan, Region::Europe] {
        assert_eq!(serde_json::to_value(region).unwrap(), name(region));
    }
    assert_eq!(Region::default(), Region::Usa);
}
