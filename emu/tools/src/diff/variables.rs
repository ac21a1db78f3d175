//! Which memory of one build is which of the other, and when two values mean the same.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use forthdrive_core::Console;
use forthdrive_core::vdp::Target;
use forthdrive_runtime::layout::{DATA_STACK, SIGNATURE, SIGNATURE_OFFSET, is_forth_cartridge};

use super::builds::Builds;
use super::history::Parting;
use super::report::{Effect, PartedValue, Writer};
use crate::session::Session;
use crate::symbols::{RAM_START, Symbol, Symbols, canonical};

const RAM_BYTES: u32 = 0x1_0000;
/// Memory without a name is taken in blocks of this size.
const BLOCK_BYTES: u32 = 16;
/// How far a stack may reach below where its pointer was seen at the end of a frame.
const STACK_MARGIN_BYTES: u32 = 512;
/// The cartridge's vectors and header end here. A smaller number is not taken for a pointer.
const HEADER_END: u32 = 0x200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A symbol in work RAM that both builds have.
    Named,
    /// Work RAM without a name: the heap, or all of it if there are no symbols.
    Unnamed,
    /// A memory of the VDP's.
    Video,
}

/// A piece of memory that has the same purpose in both builds.
pub(super) struct Variable {
    pub kind: Kind,
    name: String,
    /// `None` for work RAM.
    pub memory: Option<Target>,
    /// Where it starts in each build, from the start of that memory.
    pub starts: [u32; 2],
    size_bytes: u32,
    /// It is compared as values of this size.
    pub value_bytes: u32,
}

pub(super) struct Variables {
    pub all: Vec<Variable>,
    symbols: [Arc<Symbols>; 2],
    /// In each build, where the work RAM after the last symbol begins.
    heaps: [u32; 2],
    /// The work RAM that the stacks of either build may use.
    stack: Range<u32>,
}

/// A symbol's name without the number that gcc gives a `static`, which differs between builds.
fn stem(symbol: &Symbol) -> &str {
    let is_numbered = symbol.name.rsplit('.').next().is_some_and(|end| end.parse::<u32>().is_ok());
    symbol.name.split('.').next().filter(|_| is_numbered).unwrap_or(&symbol.name)
}

/// The offsets and sizes of the variables in work RAM, under their names.
fn in_ram(symbols: &Symbols) -> BTreeMap<&str, Vec<(u32, u32)>> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for symbol in symbols.iter().filter(|symbol| symbol.address >= RAM_START) {
        let is_linker_symbol = symbol.size_bytes.is_none() && symbol.name.starts_with('_');
        if !is_linker_symbol && symbols.at(symbol.address) == Some(symbol) {
            let start = symbol.address - RAM_START;
            let size_bytes = symbols.extent_bytes(symbol).min(RAM_BYTES - start);
            found.entry(stem(symbol)).or_default().push((start, size_bytes));
        }
    }
    // Where files have a `static` of the same name, their sizes tell them apart best.
    found.values_mut().for_each(|places| places.sort_by_key(|&(_, size_bytes)| size_bytes));
    found
}

fn is_forth(console: &Console) -> bool {
    let header = 0..(SIGNATURE_OFFSET + SIGNATURE.len()) as u32;
    is_forth_cartridge(&header.map_while(|at| console.board.peek(at)).collect::<Vec<_>>())
}

impl Variables {
    pub fn new(sessions: &[Session; 2]) -> Self {
        let symbols = sessions.each_ref().map(|session| session.game.symbols.clone());
        let is_forth = is_forth(&sessions[0].console);
        let [old, new] = symbols.each_ref().map(|symbols| in_ram(symbols));
        let mut all = Vec::new();
        for (name, places) in &old {
            for (&(old, old_bytes), &(new, new_bytes)) in
                places.iter().zip(new.get(name).into_iter().flatten())
            {
                let size_bytes = old_bytes.min(new_bytes);
                let value_bytes = match size_bytes {
                    1 | 2 | 4 => size_bytes,
                    _ if (old | new | size_bytes) % 2 == 1 => 1,
                    _ if is_forth && size_bytes % 4 == 0 => 4,
                    _ => 2,
                };
                let (kind, name) = (Kind::Named, (*name).to_owned());
                all.push(Variable {
                    kind,
                    name,
                    memory: None,
                    starts: [old, new],
                    size_bytes,
                    value_bytes,
                });
            }
        }
        let end_of = |variables: &BTreeMap<_, Vec<(u32, u32)>>| {
            let ends = variables.values().flatten().map(|(start, bytes)| start + bytes);
            ends.max().unwrap_or(0).next_multiple_of(2)
        };
        let heaps = if all.is_empty() { [0; 2] } else { [end_of(&old), end_of(&new)] };
        let block = |kind, name: &str, memory, starts, size_bytes| Variable {
            kind,
            name: name.to_owned(),
            memory,
            starts,
            size_bytes,
            value_bytes: 2,
        };
        all.extend((0..(RAM_BYTES - heaps[0].max(heaps[1])) / BLOCK_BYTES).map(|index| {
            block(
                Kind::Unnamed,
                "",
                None,
                heaps.map(|heap| heap + index * BLOCK_BYTES),
                BLOCK_BYTES,
            )
        }));
        let video = [
            ("CRAM", Target::Cram, 128),
            ("VSRAM", Target::Vsram, 80),
            ("VRAM", Target::Vram, 0x1_0000),
        ];
        all.extend(
            video
                .map(|(name, target, bytes)| block(Kind::Video, name, Some(target), [0; 2], bytes)),
        );
        let top = offset_of_stack(sessions[0].console.board.peek_long(0));
        let stack = if is_forth { DATA_STACK.limit % RAM_BYTES..RAM_BYTES } else { top..top };
        Self { all, symbols, heaps, stack }
    }

    pub fn has_names(&self) -> bool {
        self.all.iter().any(|variable| variable.kind == Kind::Named)
    }

    /// Call this after each frame, so that the stack is known as far as it has grown.
    pub fn note_stacks(&mut self, builds: &Builds) {
        for session in &builds.0 {
            let pointer = offset_of_stack(session.console.m68000.ssp());
            // A pointer that is far off is in another task's stack.
            if (self.stack.start.saturating_sub(4 * STACK_MARGIN_BYTES)..=self.stack.end)
                .contains(&pointer)
            {
                self.stack.start = self.stack.start.min(pointer.saturating_sub(STACK_MARGIN_BYTES));
            }
        }
    }

    /// Whether a variable is a part of the stack.
    pub fn is_stack(&self, variable: &Variable) -> bool {
        let is_within = variable.starts.iter().any(|start| self.stack.contains(start));
        let holds_top = (self.stack.end.wrapping_sub(variable.starts[0] + 1)) < variable.size_bytes;
        variable.kind == Kind::Unnamed && is_within
            || variable.kind == Kind::Named
                && holds_top
                && variable.name.to_lowercase().contains("stack")
    }

    /// The offsets and the two values of what differs in a variable, but for pointers that point to
    /// the same thing.
    pub fn differences(
        &self,
        variable: &Variable,
        consoles: [&Console; 2],
    ) -> Vec<(u32, [u32; 2])> {
        let [old, new] = [0, 1].map(|build| variable.bytes(build, consoles[build]));
        if old == new {
            return Vec::new();
        }
        let read = |offset: u32, bytes: u32| {
            let range = offset as usize..(offset + bytes) as usize;
            let number =
                |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte));
            Some([number(old.get(range.clone())?), number(new.get(range)?)])
        };
        let is_pointer = |offset: u32| {
            // In work RAM, a pointer may begin before a block or end after it.
            let long = |back: u32| {
                [0, 1].map(|it| {
                    consoles[it].board.peek_long(
                        (RAM_START + variable.starts[it] + (offset & !1)).wrapping_sub(back),
                    )
                })
            };
            let is_whole = |back: u32| {
                variable.kind == Kind::Unnamed
                    || (offset & !1)
                        .checked_sub(back)
                        .is_some_and(|at| at + 4 <= variable.size_bytes)
            };
            let short =
                read(offset, 2).filter(|values| variable.value_bytes == 2 && values[0] >= 0x8000);
            [0, 2].into_iter().any(|back| is_whole(back) && self.point_alike(long(back), consoles))
                || short.is_some_and(|values| self.name_alike(values.map(|it| RAM_START | it)))
        };
        let offsets = (0..variable.size_bytes).step_by(variable.value_bytes as usize);
        let values =
            offsets.filter_map(|offset| Some((offset, read(offset, variable.value_bytes)?)));
        values
            .filter(|&(offset, [old, new])| {
                old != new && (variable.memory.is_some() || !is_pointer(offset))
            })
            .collect()
    }

    /// Whether two addresses are the same place in the same symbol.
    fn name_alike(&self, addresses: [u32; 2]) -> bool {
        // An address just past a table belongs to that table.
        [0, 1].into_iter().any(|back: u32| {
            let [old, new] = [0, 1].map(|build| {
                let symbol = self.symbols[build].at(addresses[build] - back)?;
                Some((stem(symbol), addresses[build].wrapping_sub(symbol.address)))
            });
            old.is_some() && old == new
        })
    }

    /// Whether two numbers are pointers to the same thing, which has moved.
    fn point_alike(&self, values: [u32; 2], consoles: [&Console; 2]) -> bool {
        let addresses = values.map(canonical);
        if values[0] >> 24 != values[1] >> 24 || addresses.iter().any(|&it| it < HEADER_END) {
            return false;
        }
        let [old, new] = [0, 1].map(|it| addresses[it].checked_sub(RAM_START + self.heaps[it]));
        let contents =
            |build: usize| (0..16).map(move |it| consoles[build].board.peek(addresses[build] + it));
        let is_same_data = || {
            let first = consoles[0].board.peek(addresses[0]);
            // Numbers that differ only in their high word would read mirrors of one address.
            values[0] as u16 != values[1] as u16
                && contents(0).eq(contents(1))
                && contents(0).filter(|&it| it != first).count() >= 4
        };
        old.is_some() && old == new || self.name_alike(addresses) || is_same_data()
    }

    /// Puts the old build's values of what has parted in a variable into the new build.
    pub fn force(&self, parting: &Parting, old_ram: &[u8], new: &mut Console) {
        let Variable { starts, value_bytes, .. } = self.all[parting.variable];
        for offset in parting.offsets.iter().flat_map(|&offset| offset..offset + value_bytes) {
            new.board.poke(RAM_START + starts[1] + offset, old_ram[(starts[0] + offset) as usize]);
        }
    }

    pub fn describe(
        &self,
        parting: &Parting,
        effect: Effect,
        writers: [Option<Writer>; 2],
    ) -> PartedValue {
        let (variable, offset) = (&self.all[parting.variable], parting.offsets[0]);
        let addresses = variable.starts.map(|start| RAM_START + start + offset);
        let name = match variable.kind {
            Kind::Named if variable.size_bytes == variable.value_bytes => variable.name.clone(),
            Kind::Named => format!("{}+0x{offset:X}", variable.name),
            Kind::Unnamed if addresses[0] == addresses[1] => format!("${:06X}", addresses[0]),
            Kind::Unnamed => format!("${:06X} (now ${:06X})", addresses[0], addresses[1]),
            Kind::Video if variable.memory == Some(Target::Cram) => {
                format!("colour {}", offset / 2)
            }
            Kind::Video => format!("{} ${offset:04X}", variable.name),
        };
        PartedValue {
            name,
            frame: parting.since,
            values: parting.values,
            size_bytes: variable.value_bytes,
            others: parting.offsets.len() - 1,
            effect,
            writers,
        }
    }
}

/// A stack pointer as an offset in work RAM. An empty stack at the top is at its end.
fn offset_of_stack(pointer: u32) -> u32 {
    pointer.wrapping_sub(1) % RAM_BYTES + 1
}

impl Variable {
    fn bytes<'a>(&self, build: usize, console: &'a Console) -> Cow<'a, [u8]> {
        let (start, vdp) = (self.starts[build], &console.board.vdp);
        match self.memory {
            None => console.work_ram()[start as usize..][..self.size_bytes as usize].into(),
            Some(Target::Vram) => vdp.vram().into(),
            Some(target) => (0..self.size_bytes).map(|address| vdp.peek(target, address)).collect(),
        }
    }
}
