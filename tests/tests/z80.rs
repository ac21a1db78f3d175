//! SingleStepTests/z80: each case is one instruction, with the state before and after it and the
//! pins at every T-state.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::ExitCode;

use forthdrive_core::fast_path::z80::{DeviceRead, SpeculativeMemory, run_speculatively};
use forthdrive_core::z80::{Bus, Z80};
use forthdrive_tests::suite::{self, Verdict};
use libtest_mimic::Failed;
use serde::Deserialize;

#[derive(Deserialize)]
struct Case {
    name: String,
    initial: State,
    r#final: State,
    /// Address, data, and the pins `rwmi`.
    cycles: Vec<(Option<u16>, Option<u8>, String)>,
    #[serde(default)]
    ports: Vec<(u16, u8, String)>,
}

#[derive(Deserialize)]
struct State {
    ram: Vec<(u16, u8)>,
    #[serde(flatten)]
    registers: BTreeMap<String, u16>,
}

impl State {
    /// The vectors do not record whether the processor is halted.
    fn processor(&self, halted: bool) -> Z80 {
        let word = |name: &str| self.registers[name];
        let byte = |name: &str| word(name) as u8;
        Z80 {
            a: byte("a"),
            f: byte("f"),
            general: ["b", "c", "d", "e", "h", "l"].map(byte),
            ix: word("ix"),
            iy: word("iy"),
            sp: word("sp"),
            pc: word("pc"),
            shadow: ["af_", "bc_", "de_", "hl_"].map(word),
            i: byte("i"),
            r: byte("r"),
            wz: word("wz"),
            q: byte("q"),
            iff1: word("iff1") != 0,
            iff2: word("iff2") != 0,
            interrupt_mode: byte("im"),
            halted,
            after_ei: word("ei") != 0,
            after_iff_read: word("p") != 0,
            prefix: None,
        }
    }
}

/// T-state, pins, address, and the data of a write.
type Access<'a> = (usize, &'a str, Option<u16>, Option<u8>);

/// A bus that records every access.
struct Recorder {
    memory: BTreeMap<u16, u8>,
    port_value: u8,
    t_states: usize,
    accesses: Vec<Access<'static>>,
}

impl Recorder {
    fn note(&mut self, pins: &'static str, address: u16, written: Option<u8>) {
        self.accesses.push((self.t_states, pins, Some(address), written));
    }
}

impl Bus for Recorder {
    fn read(&mut self, address: u16) -> u8 {
        self.note("r-m-", address, None);
        self.memory.get(&address).copied().unwrap_or_default()
    }

    fn write(&mut self, address: u16, value: u8) {
        self.note("-wm-", address, Some(value));
        self.memory.insert(address, value);
    }

    fn input(&mut self, port: u16) -> u8 {
        self.note("r--i", port, None);
        self.port_value
    }

    fn output(&mut self, port: u16, value: u8) {
        self.note("-w-i", port, Some(value));
    }

    fn idle(&mut self, t_states: u32) {
        self.t_states += t_states as usize;
    }

    fn interrupt_requested(&mut self) -> bool {
        false
    }
}

/// All of memory counts as RAM.
impl SpeculativeMemory for Recorder {
    const SPECIALISED: bool = !cfg!(debug_assertions);
    const T_STATE: i64 = 1;
    const ROM_WAIT: u8 = 0;

    fn ram(&self, address: u16) -> Option<u8> {
        Some(self.memory.get(&address).copied().unwrap_or_default())
    }

    fn rom(&self, _: u16) -> Option<u8> {
        None
    }

    fn is_ram(&self, _: u16) -> bool {
        true
    }

    fn store_in_ram(&mut self, address: u16, value: u8) {
        self.memory.insert(address, value);
    }

    fn peek_device(&self, _: u16, _: i64) -> Option<DeviceRead> {
        None
    }

    fn device_write_wait(&self, _: u16, _: i64) -> Option<u8> {
        None
    }

    fn access_device(&mut self, _: u16, _: Option<u8>, _: i64) {}

    fn note_wait(&mut self, _: i64, _: u8) {}
}

/// Runs one case. `speculatively` tries the fast path first, which does not show the pins.
fn check(case: &Case, speculatively: bool) -> Verdict {
    let mut z80 = case.initial.processor(false);
    let mut bus = Recorder {
        memory: case.initial.ram.iter().copied().collect(),
        port_value: case.ports.first().map_or(0, |&(_, value, _)| value),
        t_states: 0,
        accesses: Vec::new(),
    };
    bus.t_states =
        if speculatively { (run_speculatively(&mut z80, &mut bus, -1) + 1) as usize } else { 0 };
    let shows_pins = bus.t_states == 0;
    if shows_pins {
        z80.step(&mut bus);
    }

    let strobes =
        case.cycles.iter().enumerate().filter(|(_, (.., pins))| shows_pins && pins != "----");
    let accesses: Vec<Access> =
        strobes.map(|(t, (address, data, pins))| (t, &pins[..], *address, *data)).collect();
    let memory: BTreeMap<u16, u8> = case.r#final.ram.iter().copied().collect();
    let expected = (case.r#final.processor(z80.halted), memory, case.cycles.len(), accesses);
    let actual = (z80, bus.memory, bus.t_states, bus.accesses);
    if actual == expected {
        return Ok(());
    }
    Err(format!("{}\n  expected {expected:x?}\n  actual   {actual:x?}", case.name))
}

fn check_file(path: &Path) -> Result<Vec<Verdict>, Failed> {
    let cases: Vec<Case> = serde_json::from_slice(&suite::read(path)?)?;
    Ok(cases.iter().map(|case| check(case, false).and_then(|()| check(case, true))).collect())
}

fn main() -> ExitCode {
    suite::run("z80", ".json", check_file)
}
