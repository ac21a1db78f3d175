//! Assembling a probe, and running it on the emulator or loading its run on the model.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use forthdrive_core::{Cartridge, Console, Input, Region, Setup};
use libtest_mimic::Failed;

use crate::measure::{Declaration, Measure};
use crate::picture::Picture;
use crate::{FOLDER, in_file};

const OUTPUT_FOLDER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/probes");
const TOOL_PREFIX: &str = "m68k-linux-gnu-";

/// Turns of a loop of 14 clocks, which a probe makes before it starts.
const PHASES: [u32; 2] = [0, 9000];

const FRAME_LIMIT: usize = 60;
const WORK_RAM_BYTES: usize = 0x1_0000;

/// What a probe writes to the last word of work RAM when it has finished.
const DONE: [u8; 2] = [0xD0, 0xDE];

pub fn assembler_is_installed() -> bool {
    Command::new(format!("{TOOL_PREFIX}as")).arg("--version").output().is_ok()
}

pub fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// An assembled probe.
pub struct Probe {
    pub region: Region,
    /// One for each phase.
    cartridges: Vec<PathBuf>,
    declarations: Vec<Declaration>,
}

impl Probe {
    pub fn assemble(source: &Path) -> Result<Self, Failed> {
        let (name, folder) = (name_of(source), Path::new(OUTPUT_FOLDER));
        fs::create_dir_all(folder)?;
        let whole = format!(".include \"prelude.inc\"\n.include \"{name}.s\"\nfinish\n");
        fs::write(folder.join(format!("{name}.whole")), whole)?;
        let link = |phase: u32| {
            let options = format!("-m68000 --register-prefix-optional --defsym=PHASE={phase}");
            binutils(&format!("as {options} {name}.whole -o {name}.o"), &["-I", FOLDER])?;
            binutils(&format!("ld -Ttext=0 -e0 {name}.o -o {name}.elf"), &[])
        };

        link(PHASES[0])?;
        binutils(&format!("objcopy --dump-section .measures={name}.measures {name}.elf"), &[])?;
        let mut declarations = declarations(&fs::read(folder.join(format!("{name}.measures")))?);
        let mut take = |kind| declarations.extract_if(.., |each| each.kind == kind).count() > 0;
        let (region, suffix) =
            if take("pal") { (Region::Europe, "-pal") } else { (Region::Usa, "") };
        let phases = if take("once") { &PHASES[..1] } else { &PHASES };

        let mut cartridges = Vec::new();
        for &phase in phases {
            let image = format!("{name}-{phase}{suffix}.bin");
            link(phase)?;
            binutils(&format!("objcopy -O binary --pad-to=0x20000 {name}.elf {image}"), &[])?;
            cartridges.push(folder.join(image));
        }
        Ok(Self { region, cartridges, declarations })
    }

    /// The probe's measures, pooled over what `run` gives for each of its cartridges.
    pub fn measure(
        &self,
        run: impl Fn(&Path) -> Result<Run, Failed>,
    ) -> Result<Vec<Measure>, Failed> {
        let mut runs = Vec::new();
        for cartridge in &self.cartridges {
            runs.push(self.read(&run(cartridge)?).map_err(in_file(cartridge))?);
        }
        let pool = |index| Measure::pool(&runs.iter().map(|run| &run[index]).collect::<Vec<_>>());
        Ok((0..runs[0].len()).map(pool).collect())
    }

    fn read(&self, run: &Run) -> Result<Vec<Measure>, String> {
        if run.work_ram.len() != WORK_RAM_BYTES || !run.work_ram.ends_with(&DONE) {
            return Err("its work RAM is not that of a probe that has finished".to_owned());
        }
        let mut log = run.work_ram.as_chunks().0.iter().copied().map(u16::from_be_bytes);
        let mut measures = Vec::new();
        for declaration in &self.declarations {
            let words: Vec<u16> = log.by_ref().take(declaration.words).collect();
            measures.extend(declaration.read(&words, &run.frames)?);
        }
        Ok(measures)
    }
}

/// Runs one of the binutils in the output folder. `more` is for arguments that may hold spaces.
fn binutils(command: &str, more: &[&str]) -> Result<(), Failed> {
    let (tool, arguments) = command.split_once(' ').unwrap_or((command, ""));
    let output = Command::new(format!("{TOOL_PREFIX}{tool}"))
        .args(more)
        .args(arguments.split(' '))
        .current_dir(OUTPUT_FOLDER)
        .output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    if output.status.success() && errors.is_empty() { Ok(()) } else { Err(errors.into()) }
}

/// Parses what the macro `measure` emits: a kind, a tab, a name, a zero byte, and two words.
fn declarations(mut section: &[u8]) -> Vec<Declaration> {
    let mut all = Vec::new();
    while let Some(end) = section.iter().position(|&byte| byte == 0) {
        let text = String::from_utf8_lossy(&section[..end]);
        let (kind, name) = text.split_once('\t').unwrap_or((&text, ""));
        let word = |at: usize| u16::from_be_bytes([section[at], section[at + 1]]);
        let (words, width) = (word(end + 1).into(), word(end + 3));
        all.push(Declaration { kind: kind.to_owned(), name: name.to_owned(), words, width });
        section = &section[end + 5..];
    }
    all
}

/// What a cartridge leaves behind.
pub struct Run {
    work_ram: Vec<u8>,
    frames: Vec<Picture>,
}

impl Run {
    pub fn emulate(cartridge: &Path, region: Region) -> Result<Self, Failed> {
        let setup = Setup { region, ..Setup::default() };
        let mut console = Console::new(Cartridge::new(fs::read(cartridge)?)?, setup);
        let mut frames = Vec::new();
        while frames.len() < FRAME_LIMIT && !console.work_ram().ends_with(&DONE) {
            console.set_input(&Input::default());
            console.run_frame();
            frames.push(Picture::from_frame(console.frame()));
        }
        Ok(Self { work_ram: console.work_ram().to_vec(), frames })
    }

    /// Loads the files that the model has left in `folder`.
    pub fn load(cartridge: &Path, folder: &Path) -> Result<Self, Failed> {
        let name = name_of(cartridge);
        let read = |path: &Path| fs::read(path).map_err(in_file(path));
        let frames = (0..)
            .map(|number| folder.join(format!("{name}-{number}.ppm")))
            .take_while(|path| path.exists())
            .map(|path| Picture::from_ppm(&read(&path)?).ok_or(in_file(&path)("not a binary PPM")))
            .collect::<Result<_, _>>()?;
        Ok(Self { work_ram: read(&folder.join(format!("{name}.ram")))?, frames })
    }
}
