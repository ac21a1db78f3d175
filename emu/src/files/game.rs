//! Reading a game from its cartridge file, and the places of the files that belong to it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use forthdrive_tools::game::Game;
use forthdrive_tools::symbols::Symbols;

use super::paths::resolve;
use super::{Call, FileError, limits, note_input, read_rom, role};
use crate::frontend::output;

const STALE: &str = "its code is not this cartridge's, so it is from another build";

/// Reads a cartridge file, and the symbols beside it. The user did not ask for those symbols, so
/// it is only a warning if they are unusable or from another build.
pub fn read_game(path: &Path) -> Result<Game, FileError> {
    let mut game = Game::new(path, read_rom(path)?.bytes)?;
    note_symbols(path)?;
    let mut first_error = None;
    for candidate in symbol_paths(path).filter(|other| other.is_file() && other != path) {
        // A `symbol.txt` holds no code to check, and is as stale as the ELF file beside it.
        if first_error.is_some() && candidate.ends_with("symbol.txt") {
            continue;
        }
        let error = match read_symbols(&candidate) {
            Ok(symbols) if symbols.fit(game.cartridge.image()) => {
                game.symbols = Arc::new(symbols);
                return note_sources(&game).map(|()| game);
            }
            Ok(_) => FileError::new(&candidate, STALE),
            Err(error) => error,
        };
        first_error.get_or_insert(error);
    }
    game.warnings.extend(first_error.map(|error| format!("warning: {error}; it is not used")));
    Ok(game)
}

/// Gives `game` the symbols in a file that the user has named. They are used even if they seem to
/// be from another build, with a warning.
pub fn attach_symbols(game: &mut Game, path: &Path) -> Result<(), FileError> {
    game.symbols = Arc::new(read_symbols(path)?);
    game.named_symbols = Some(path.to_owned());
    if !game.symbols.fit(game.cartridge.image()) {
        game.warnings.push(format!("warning: {}", FileError::new(path, STALE)));
    }
    note_sources(game)
}

/// Records the symbol files near the cartridge at `path` as inputs, whether or not they get used.
pub fn note_symbols(path: &Path) -> Result<(), FileError> {
    let mut found = symbol_paths(path).filter(|other| other.is_file() && other != path);
    found.try_for_each(|symbols| note_input(&symbols, role::SYMBOLS))
}

/// Records the sources that the symbols name as inputs, since the debugger may read them at any time.
fn note_sources(game: &Game) -> Result<(), FileError> {
    if !Call::is_open() {
        return Ok(());
    }
    let named = game.symbols.lines.files().iter();
    let mut found = named.filter_map(|source| find_source(&game.path, source));
    found.try_for_each(|source| note_input(&source, role::SOURCE))
}

/// Where the source is that the symbols of the cartridge at `game` call `path`. A project may have
/// moved since it was built, or have been built in a container. Each suffix of `path` is therefore
/// tried too, in the game's folder and in the two above it.
pub fn find_source(game: &Path, path: &Path) -> Option<PathBuf> {
    let game = std::path::absolute(game).ok()?;
    let suffixes =
        (0..path.iter().count()).map(|skipped| PathBuf::from_iter(path.iter().skip(skipped)));
    let mut candidates = suffixes.flat_map(|suffix| {
        game.ancestors().skip(1).take(3).map(move |folder| folder.join(&suffix))
    });
    candidates.find(|candidate| candidate.is_file())
}

fn read_symbols(path: &Path) -> Result<Symbols, FileError> {
    Symbols::parse(&super::read_as(path, limits::SYMBOLS, role::SYMBOLS)?)
        .map_err(|error| error.in_file(path))
}

/// Where toolchains leave the symbols of the cartridge at `path`, the best first. SGDK copies
/// `out/rom.bin` from `out/debug` or `out/release`, and leaves its ELF file, `rom.out`, there.
pub fn symbol_paths(path: &Path) -> impl Iterator<Item = PathBuf> {
    let beside =
        [path.with_extension("elf"), path.with_extension("out"), path.with_file_name("symbol.txt")];
    let name = Path::new(path.file_name().unwrap_or_default()).with_extension("out");
    let in_build_folders = ["debug", "release"].map(|kind| path.with_file_name(kind).join(&name));
    beside.into_iter().chain(in_build_folders)
}

/// A game's name for a window's title: its file's without the extension, or for a `main.fs` its
/// folder's.
pub fn title_of(game: &Game) -> String {
    let stem = std::path::absolute(with_ending(game, "")).unwrap_or_default();
    let named = stem.parent().filter(|_| stem.ends_with("main")).unwrap_or(&stem);
    named.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Where the game keeps its file with this `ending`, such as a save or a screenshot. That is beside
/// the game, except that for SGDK's `out/rom.bin` it is in the project's folder, because `make clean`
/// deletes `out`. A file that is beside the cartridge already is used there.
pub fn path_beside(game: &Game, ending: &str) -> PathBuf {
    let beside = with_ending(game, ending);
    match sgdk_project(&game.path) {
        Some((project, _)) if !beside.exists() => {
            project.join(beside.file_name().unwrap_or_default())
        }
        _ => beside,
    }
}

/// Where a test that is made from play has its file with this `ending`: in the folder
/// `tests` of the game's project.
pub fn path_for_test(game: &Game, ending: &str) -> PathBuf {
    let whole = std::path::absolute(&game.path).unwrap_or_else(|_| game.path.clone());
    let folders = whole.ancestors().skip(1).take_while(|folder| is_inside_project(folder)).count();
    let mut project = game.path.parent().unwrap_or(Path::new("")).to_owned();
    for _ in 0..folders {
        if project.file_name().is_some() {
            project.pop();
        } else {
            project.push("..");
        }
    }
    project.join("tests").join(with_ending(game, ending).file_name().unwrap_or_default())
}

/// How a test in `folder` names the file at `path`.
pub fn relative_name(folder: &Path, path: &Path) -> String {
    // The file itself may be a link, and the folder may not exist yet.
    let parent = path.parent().filter(|parent| parent != &Path::new("")).unwrap_or(Path::new("."));
    let (folder, path) =
        (resolve(folder), resolve(parent).join(path.file_name().unwrap_or_default()));
    let shared = folder.iter().zip(&path).take_while(|(one, other)| one == other).count();
    let up = folder.iter().skip(shared).map(|_| "..".into());
    up.chain(path.iter().skip(shared).map(|name| name.to_string_lossy()))
        .collect::<Vec<_>>()
        .join("/")
}

/// Whether `folder` is one that projects keep their builds or their sources in, and so not a
/// project's own.
fn is_inside_project(folder: &Path) -> bool {
    const NAMES: [&str; 10] =
        ["out", "output", "build", "bin", "obj", "dist", "target", "debug", "release", "src"];
    let name = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    NAMES.contains(&name.as_str())
        || ["CACHEDIR.TAG", "CMakeCache.txt"].iter().any(|mark| folder.join(mark).exists())
}

/// The paths that `place` gives for `-N` and each ending, for the first N at which none of them
/// exists or is `reserved`. They are added to `reserved`, since their files may not be written at once.
pub fn first_unused<const COUNT: usize>(
    endings: [&str; COUNT],
    place: impl Fn(&str) -> PathBuf,
    reserved: &mut Vec<PathBuf>,
) -> [PathBuf; COUNT] {
    let is_taken = |path: &PathBuf| {
        path.symlink_metadata().is_ok() || super::has_role(path) || reserved.contains(path)
    };
    let mut candidates =
        (1u64..).map(|number| endings.map(|ending| place(&format!("-{number}{ending}"))));
    let paths =
        candidates.find(|paths| !paths.iter().any(is_taken)).expect("there are numbers enough");
    reserved.extend_from_slice(&paths);
    paths
}

/// Warns if the game's file with this `ending` is where `make clean` would delete it.
pub fn warn_if_cleaned(game: &Game, ending: &str) {
    let beside = with_ending(game, ending);
    if let Some((project, _)) = sgdk_project(&game.path).filter(|_| beside.exists()) {
        let safe = project.join(beside.file_name().unwrap_or_default());
        let cause = format!("`make clean` deletes this; to keep it, move it to {}", safe.display());
        output::warn(FileError::new(&beside, cause));
    }
}

/// If `cartridge` is where SGDK builds one, the project's folder and the path from there to it.
fn sgdk_project(cartridge: &Path) -> Option<(PathBuf, &'static str)> {
    let places = ["out/rom.bin", "out/debug/rom.bin", "out/release/rom.bin"];
    [cartridge.to_owned(), std::path::absolute(cartridge).ok()?].iter().find_map(|path| {
        let place = places.into_iter().find(|place| path.ends_with(place))?;
        Some((path.ancestors().nth(Path::new(place).iter().count())?.to_owned(), place))
    })
}

/// The path of the game's file with `ending` in place of its extension: `game.srm` for `game.bin`
/// and for `game.bin.gz`.
fn with_ending(game: &Game, ending: &str) -> PathBuf {
    let is_gzip = game.path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz"));
    let unpacked = if is_gzip { game.path.with_extension("") } else { game.path.clone() };
    let mut name = unpacked.with_extension("").into_os_string();
    name.push(ending);
    name.into()
}
