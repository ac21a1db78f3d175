//! Commands on the debugger's test program, with a host that keeps everything in memory. These tests
//! assert on values; the whole-product tests check the wording, on cartridges from real compilers.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use image::RgbImage;

use super::*;
use crate::calls::CallKind;
use crate::debugger::breakpoint::HitCause;
use crate::debugger::inspect::{
    CpuRegisters, DataPort, FrameTime, Label, ProcessorState, SourceFiles, VariableContents,
};
use crate::debugger::memory::{Address, AddressSpace, MemoryRange};
use crate::debugger::tests::{BUSY, COUNTER, LEAF, MAIN, WORK, debugger_of, game_running};
use crate::debugger::{RunHooks, StopReason};
use crate::movie::Movie;
use crate::symbols::Symbols;
use crate::viewers::{PixelSource, RasterEvent, Viewer};
use forthdrive_core::observer::RunControl;
use forthdrive_core::vdp::{Event, Target};

const SYMBOLS: &str = "\
0000024A 00000008 T main
00000252 0000001E T work
00000270 00000006 T leaf
00000276 00000022 T vblank
00FF8000 00000004 D counter
00FF8010 00000040 D table
";

/// A file's contents, which the host and a trace both hold.
#[derive(Clone, Default)]
struct SharedFile(Rc<RefCell<Vec<u8>>>);

impl Write for SharedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Default)]
struct MemoryHost {
    files: BTreeMap<PathBuf, SharedFile>,
    pictures: Vec<RgbImage>,
    replies: Vec<Reply>,
    viewers: Vec<Viewer>,
    is_unpaced: bool,
    paced_frames: u32,
    /// The user presses Ctrl-C during this frame.
    interrupt_at: Option<u64>,
    was_interrupted: bool,
}

impl MemoryHost {
    fn contents(&self, name: &str) -> Vec<u8> {
        self.files[Path::new(name)].0.borrow().clone()
    }
}

impl RunHooks for MemoryHost {
    fn after_frame(&mut self, debugger: &mut Debugger) -> RunControl {
        self.paced_frames += u32::from(!self.is_unpaced);
        self.was_interrupted = self.interrupt_at == Some(debugger.console().frame_number());
        if self.was_interrupted { RunControl::Stop } else { RunControl::Continue }
    }
}

impl SourceFiles for MemoryHost {
    fn read_source(&self, _: &Path) -> Option<String> {
        None
    }
}

impl CommandHost for MemoryHost {
    fn read_movie(&mut self, path: &Path) -> Result<Movie, FileError> {
        Err(FileError::new(path, "no such file"))
    }

    fn write_file(&mut self, path: &Path, bytes: &[u8]) -> Result<(), FileError> {
        self.create_file(path)?.write_all(bytes).map_err(|error| FileError::writing(path, &error))
    }

    fn write_png(&mut self, _: &Path, picture: &RgbImage) -> Result<(), FileError> {
        self.pictures.push(picture.clone());
        Ok(())
    }

    fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write>, FileError> {
        if path.starts_with("locked") {
            return Err(FileError::new(path, "refused"));
        }
        let file = SharedFile::default();
        self.files.insert(path.to_owned(), file.clone());
        Ok(Box::new(file))
    }

    fn show_reply(&mut self, reply: &Reply) {
        self.replies.push(reply.clone());
    }

    fn is_script_cancelled(&self) -> bool {
        self.was_interrupted
    }

    fn has_windows(&self) -> bool {
        true
    }

    fn open_viewer(&mut self, viewer: Viewer) {
        self.viewers.push(viewer);
    }

    fn close_viewer(&mut self, viewer: Viewer) {
        self.viewers.retain(|&open| open != viewer);
    }

    fn set_paced(&mut self, is_paced: bool) {
        self.is_unpaced = !is_paced;
    }
}

/// A shell that has run `script`.
fn shell_after(script: &str) -> Shell<MemoryHost> {
    let mut game = game_running(BUSY);
    game.symbols = Arc::new(Symbols::parse(SYMBOLS.as_bytes()).unwrap());
    let mut shell = Shell::new(debugger_of(game), MemoryHost::default());
    shell.debugger.last_frame = Some(20);
    shell.run_script(script).unwrap();
    shell
}

/// Executes a line, and returns the contents of its reply, which must be of the given variant.
macro_rules! reply {
    ($shell:expr, $line:expr, $variant:ident) => {
        match $shell.execute($line) {
            Ok(Reply::$variant(contents)) => contents,
            other => panic!("`{}` gave {other:?}", $line),
        }
    };
}

fn label(symbol: &str, offset: u32) -> Option<Label> {
    Some(Label { symbol: symbol.into(), offset })
}

#[test]
fn a_breakpoint_gives_its_hit_the_position_and_the_displays() {
    let mut shell = shell_after("goto 2\nset counter = 0\ndisplay counter\ndisplay 1/0");
    let Ok(Reply::BreakpointSet { number: 1, target: BreakpointTarget::Instruction(location) }) =
        shell.execute("break leaf if counter == 3")
    else {
        panic!("no breakpoint")
    };
    assert_eq!((location.address, location.label), (LEAF, label("leaf", 0)));

    let StopReport { reason, position, displays } = *reply!(shell, "continue", Stopped);
    assert!(matches!(reason, StopReason::Hit(hits) if hits[0].hit.number == Some(1)));
    assert!(matches!(position.time, FrameTime::InFrame { frame: 3, .. }));
    assert_eq!(
        (position.state, position.function.label),
        (ProcessorState::Ready, label("leaf", 0))
    );
    assert!(position.instruction.is_next && position.instruction.has_breakpoint);
    let values =
        Vec::from_iter(displays.into_iter().map(|each| each.value.map(|value| value.bits)));
    assert_eq!(values, [Ok(3), Err("a division by zero".into())]);

    shell.execute("disable 1").unwrap();
    let [breakpoint] = &reply!(shell, "breakpoints", Breakpoints)[..] else { panic!("not one") };
    assert_eq!((breakpoint.hits, breakpoint.is_enabled), (1, false));
}

#[test]
fn the_last_write_names_its_instruction_and_its_variable() {
    let mut shell = shell_after("goto 3");
    let counter = reply!(shell, "print counter", Value).bits;
    let StopReason::Hit(hits) = reply!(shell, "last-write counter", Stopped).reason else {
        panic!("no write")
    };
    let HitCause::Memory(access) = hits[0].hit.cause else { panic!("{hits:?}") };
    assert_eq!(access.range, MemoryRange { start: Address::m68000(COUNTER), bytes: 4 });
    assert_eq!((access.value, &hits[0].variable), (Some(counter), &label("counter", 0)));
    assert_eq!(hits[0].code.as_ref().map(|code| code.address), Some(LEAF));
    assert_eq!(reply!(shell, "print counter", Value).bits, counter - 1);
}

#[test]
fn a_backtrace_has_each_call_site_and_how_it_was_entered() {
    let mut shell = shell_after("goto 2\nuntil leaf");
    let frames = reply!(shell, "backtrace", Backtrace).frames;
    let called = |entry| Some((CallKind::Subroutine, Address::m68000(entry)));
    assert_eq!(
        Vec::from_iter(frames.iter().map(|frame| (frame.address.offset, frame.entry))),
        [(LEAF, called(LEAF)), (WORK + 2, called(WORK)), (MAIN, None)]
    );
    let short = shell.debugger.backtrace(1);
    assert_eq!((short.frames.len(), short.call_depth, short.is_truncated), (1, 2, true));

    shell.execute("until vblank").unwrap();
    let handler = &reply!(shell, "bt", Backtrace).frames[0];
    assert_eq!(handler.entry.map(|(kind, _)| kind), Some(CallKind::Interrupt(6)));
}

#[test]
fn a_disassembly_has_labels_bytes_and_assembly() {
    let lines = reply!(shell_after(""), "disassemble leaf+4 3", Disassembly);
    let labels = Vec::from_iter(lines.iter().map(|line| line.label.clone()));
    assert_eq!(labels, [label("leaf", 4), label("vblank", 0), None]);
    assert_eq!(lines[0].instruction.bytes, [Some(0x4E), Some(0x75)]);
    assert_eq!(lines[0].instruction.assembly, "rts");
}

#[test]
fn what_is_set_shows_in_values_variables_memory_and_registers() {
    let mut shell = shell_after("set counter = &table + 2\nset d3 = -1\ncpu z80\nset hl = $1234");
    assert_eq!(reply!(shell, "print counter", Value).points_to, label("table", 2));
    let variables = reply!(shell, "variables", Variables);
    assert!(
        matches!(&variables[0].contents, VariableContents::Number(value) if value.bits == 0xFF_8012)
    );
    assert!(matches!(variables[1].contents, VariableContents::Bytes { size_bytes: 64, .. }));
    assert_eq!(reply!(shell, "memory counter", Memory)[0].bytes, [0, 0xFF, 0x80, 0x12].map(Some));
    assert_eq!(reply!(shell, "memory 68000:$C00000 17", Memory)[1].bytes, [None]);
    let registers = reply!(shell, "registers", Registers);
    assert!(matches!(registers, CpuRegisters::Z80(z80) if z80.pairs[3] == 0x1234));
    assert_eq!(reply!(shell, "cpu 68000", Position).time, FrameTime::PowerOn);
    let registers = reply!(shell, "registers", Registers);
    assert!(matches!(registers, CpuRegisters::M68000(m68000) if m68000.general[3] == u32::MAX));
}

#[test]
fn the_chips_and_the_frame_are_explained() {
    let mut shell = shell_after("goto 3\nmute psg2");
    let vdp = reply!(shell, "vdp", Vdp);
    assert!(vdp.registers.display_enabled());
    assert_eq!(vdp.data_port, DataPort::Writes(Address::new(AddressSpace::Vdp(Target::Vram), 32)));
    assert_eq!(
        reply!(shell, "sound", Sound).psg.map(|each| each.is_muted),
        [false, true, false, false]
    );

    let runs = reply!(shell, "events", Events);
    let dma_bytes = |event: &RasterEvent| match event.event {
        Event::Write { bytes, by_dma: true, .. } => bytes,
        _ => 0,
    };
    assert_eq!(runs.iter().flat_map(|run| &run.events).map(dma_bytes).sum::<u8>(), 32);
    assert!(runs.iter().any(|run| run.events.len() > 1));
    assert!(reply!(shell, "events 0 999", Events).iter().all(|run| run.events.len() == 1));
    let causes = Vec::from_iter(runs.iter().filter_map(|run| run.cause.clone()?.label));
    assert!(!causes.is_empty() && causes.iter().all(|label| label.symbol == "vblank"));

    let pixel = reply!(shell, "pixel 100 100", Pixel);
    assert_eq!((pixel.x, pixel.layers.len()), (100, 2));
    assert_ne!(pixel.source, PixelSource::DisplayOff);
}

#[test]
fn a_profile_counts_calls_and_frames() {
    let mut shell = shell_after("goto 2\nprofile start\ngoto 5\nprofile stop\ngoto 6");
    let profile = reply!(shell, "profile", Profile);
    let calls =
        BTreeMap::from_iter(profile.functions.iter().map(|(name, cost)| (&name[..], cost.calls)));
    assert_eq!((calls["vblank"], calls["leaf"]), (3, 21 * calls["work"]));
    assert_eq!(profile.load.map(|load| (load.frames, load.dropped_frames)), Some((3, vec![])));
    let top = reply!(shell, "profile 1", Profile);
    assert_eq!((top.functions.len(), top.omitted_functions), (1, calls.len() - 1));
}

#[test]
fn files_windows_and_pacing_go_through_the_host() {
    let mut shell = shell_after(
        "goto 3
         step 2 frames
         view all
         close tiles sound
         save palettes p.png
         until leaf
         trace t.txt
         stepi 2",
    );
    assert_eq!((shell.host.paced_frames, shell.host.viewers.len()), (2, Viewer::ALL.len() - 2));
    assert!(shell.host.pictures == [shell.debugger.draw_viewer(Viewer::Palettes).to_image()]);
    assert_eq!(String::from_utf8(shell.host.contents("t.txt")).unwrap().lines().count(), 2);
    assert_eq!(reply!(shell, "dump leaf 2 \"a b\"", FileWritten), Path::new("a b"));
    assert_eq!(shell.host.contents("a b"), [0x52, 0xB8]);
    let refused = shell.execute("save-state locked/s");
    assert!(matches!(refused, Err(CommandError::File(error)) if error.cause == "refused"));
}

#[test]
fn a_script_ends_at_its_first_error() {
    let mut shell = shell_after("");
    let mistake = shell.run_script("# a comment\n  brake leaf\nprint 1").unwrap_err();
    assert!(matches!(
        mistake,
        ScriptError { line: 2, column: 3, error: CommandError::Invalid(_), .. }
    ));
    assert!(!shell.has_failed && matches!(shell.host.replies[..], [Reply::Done]));

    let failure = shell.run_script("goto 1\nassert frame == 1\nassert frame == 2").unwrap_err();
    let CommandError::AssertionFailed { condition, time, .. } = failure.error else {
        panic!("{failure}")
    };
    assert_eq!((failure.line, &condition[..], time), (3, "frame == 2", FrameTime::EndOfFrame(1)));
    assert!(shell.has_failed);
}

#[test]
fn a_script_ends_at_quit_and_when_the_host_cancels_it() {
    let shell = shell_after("quit\nno such command");
    assert!(shell.has_quit() && shell.host.replies.len() == 1);

    let mut shell = shell_after("");
    shell.host.interrupt_at = Some(2);
    shell.run_script("continue\nprint 1").unwrap();
    let [Reply::Stopped(report)] = &shell.host.replies[..] else { panic!("not one stop") };
    assert_eq!(
        (&report.reason, report.position.time),
        (&StopReason::Interrupted, FrameTime::EndOfFrame(2))
    );
}
