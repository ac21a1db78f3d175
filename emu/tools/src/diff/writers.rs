//! Finds the instruction that wrote a value, by running its frame again and watching.

use std::ops::Range;

use forthdrive_core::board::Board;
use forthdrive_core::clock::MasterClocks;
use forthdrive_core::observer::{
    Access, AccessKind, Event, EventContext, Interests, Origin, RunControl,
};
use forthdrive_core::vdp::{self, Target};
use forthdrive_core::{Console, Observer};

use super::builds::{Checkpoints, run_frame};
use super::history::Parting;
use super::report::Writer;
use super::variables::Variables;
use crate::calls::{CallKind, M68000CallTracker};
use crate::symbols::{RAM_START, Symbols, canonical, code_address, is_in_library};

/// In each build, the last instruction that changed a value in the frame in which it parted, or
/// else the last that wrote it.
pub(super) fn find(
    checkpoints: &Checkpoints,
    variables: &Variables,
    parting: &Parting,
) -> [Option<Writer>; 2] {
    let variable = &variables.all[parting.variable];
    let mut builds = checkpoints.at(parting.since - 1);
    [0, 1].map(|build| {
        let session = &mut builds.0[build];
        let start = variable.starts[build] + parting.offsets[0];
        let (memory, range) = (variable.memory, start..start + variable.value_bytes);
        let board = &session.console.board;
        let byte = |offset| match memory {
            Some(target) => board.vdp.peek(target, offset),
            None => session.console.work_ram()[offset as usize],
        };
        let (bytes, calls) =
            (range.clone().map(byte).collect(), M68000CallTracker::new(&session.console));
        let mut watch = Watch { memory, range, bytes, calls, found: None };
        // A frame that stalls has still made its writes.
        let _ = run_frame(session, Some(&mut watch));
        watch.found.map(|write| write.describe(&session.game.symbols))
    })
}

struct Write {
    origin: Origin,
    at: MasterClocks,
    has_changed_value: bool,
    /// The calls that led to it, innermost first, as far as they were made in this frame.
    call_sites: Vec<u32>,
}

impl Write {
    fn describe(&self, symbols: &Symbols) -> Writer {
        let place = |address| symbols.describe(address).unwrap_or(format!("${address:06X}"));
        // The program's own source is in the folder of `main`, or below it.
        let main = symbols
            .named("main")
            .and_then(|main| symbols.lines.scopes_at(main.address).pop()?.line);
        let folder = main.and_then(|line| symbols.lines.path(line).parent());
        let is_own = |address: u32| {
            let lines = symbols.lines.scopes_at(address).into_iter().filter_map(|scope| scope.line);
            lines.map(|line| symbols.lines.path(line)).any(|path| {
                !is_in_library(path) && folder.is_none_or(|folder| path.starts_with(folder))
            })
        };
        let address = code_address(self.origin);
        let caller = self.call_sites.iter().copied().find(|&site| is_own(site));
        let caller = caller.filter(|_| !is_own(address)).map(place);
        Writer { place: place(address), caller, at: self.at }
    }
}

struct Watch {
    /// `None` for work RAM.
    memory: Option<Target>,
    range: Range<u32>,
    /// What the range holds.
    bytes: Vec<u8>,
    calls: M68000CallTracker,
    found: Option<Write>,
}

impl Watch {
    fn note_write(&mut self, offset: u32, value: u16, bytes: u8, origin: Origin, at: MasterClocks) {
        let written = (offset..).zip(value.to_be_bytes().into_iter().skip(2 - usize::from(bytes)));
        for (offset, byte) in written.filter(|(offset, _)| self.range.contains(offset)) {
            let old =
                std::mem::replace(&mut self.bytes[(offset - self.range.start) as usize], byte);
            let has_changed_value = old != byte;
            if has_changed_value || self.found.as_ref().is_none_or(|it| !it.has_changed_value) {
                let calls = self.calls.stack.calls().iter().rev();
                let calls = calls.take_while(|call| call.kind == CallKind::Subroutine);
                let call_sites = calls.map(|call| call.site).collect();
                self.found = Some(Write { origin, at, has_changed_value, call_sites });
            }
        }
    }
}

impl Observer for Watch {
    fn interests(&self) -> Interests {
        let accesses = self.memory.map_or(Interests::M68000_ACCESSES, |_| Interests::VDP_ACCESSES);
        Interests::M68000_STEPS | accesses
    }

    fn m68000_stepped(&mut self, console: &Console) -> RunControl {
        self.calls.on_step(console);
        RunControl::Continue
    }

    fn accessed(&mut self, access: &Access, _: &Board) -> RunControl {
        let offset = canonical(access.address).checked_sub(RAM_START);
        if let (Some(offset), AccessKind::Write, None) = (offset, access.kind, self.memory) {
            self.note_write(offset, access.value, access.bytes, access.origin, access.at);
        }
        RunControl::Continue
    }

    fn event(&mut self, event: Event, context: &EventContext) -> RunControl {
        match event {
            Event::Exception(exception) => self.calls.on_exception(exception),
            Event::Vdp(vdp::Event::Write { target, address, value, bytes, .. })
                if self.memory == Some(target) =>
            {
                self.note_write(address, value, bytes, context.origin, context.at)
            }
            _ => {}
        }
        RunControl::Continue
    }
}
