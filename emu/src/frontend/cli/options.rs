//! The options that say how a session begins.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::{Failure, Loader};
use crate::files::{self, BatteryFile, role};
use crate::frontend::autosave::Autosave;
use crate::frontend::output;
use forthdrive_core::cartridge::{BoardChoice, Cartridge, SaveChoice};
use forthdrive_core::ym2612::FmChip;
use forthdrive_core::{DeviceKind, PowerOn, Region};
use forthdrive_tools::choices::{
    Choices, DEVICES, FM_CHIPS, REGIONS, look_up, parse_board, parse_power_on,
};
use forthdrive_tools::formats::FileError;
use forthdrive_tools::game::Game;
use forthdrive_tools::game_clock::find_marker;
use forthdrive_tools::hazards::{HazardKind, Policy};
use forthdrive_tools::session::{Session, Start};

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "The console")]
pub struct SessionOptions {
    /// Play back the input in this movie
    #[arg(long, value_name = "MOVIE")]
    pub input: Option<PathBuf>,

    /// Record the input in this movie
    #[arg(long, value_name = "MOVIE")]
    pub record: Option<PathBuf>,

    /// The console's market [default: the movie's, or else the first that the header allows]
    #[arg(long, value_parser = one_of(&REGIONS), ignore_case = true)]
    pub region: Option<Region>,

    /// What memory holds at power-on [default: zero]
    #[arg(long, value_name = "zero|random[:SEED]", value_parser = parse_power_on)]
    pub power_on: Option<PowerOn>,

    /// What is plugged into the first port [default: pad6]
    #[arg(long, value_name = "DEVICE", value_parser = one_of(&DEVICES), ignore_case = true)]
    pub port1: Option<DeviceKind>,

    /// What is plugged into the second port [default: pad6]
    #[arg(long, value_name = "DEVICE", value_parser = one_of(&DEVICES), ignore_case = true)]
    pub port2: Option<DeviceKind>,

    /// The cartridge's board, where its header is wrong [default: auto]
    ///
    /// A save memory, a mapper, or one of each with a comma between. The save memories are `none`,
    /// `sram[:FIRST-LAST][:odd|even|word][:switched|fixed]`, `eeprom[:CHIP][:WIRING]` and
    /// `flash[:FIRST-LAST]`. The mappers are `no-mapper`, `sega-mapper` and `everdrive-mapper`.
    #[arg(long, value_name = "BOARD", value_parser = parse_board)]
    pub board: Option<BoardChoice>,

    /// The console's FM synthesiser: a Model 1's or a Model 2's [default: ym2612]
    #[arg(long, value_name = "CHIP", value_parser = one_of(&FM_CHIPS), ignore_case = true)]
    pub fm_chip: Option<FmChip>,

    /// Keep battery memory in this file
    #[arg(long, value_name = "FILE")]
    pub sram: Option<PathBuf>,

    /// Begin at this save state; frame numbers go on from its own
    #[arg(long, value_name = "FILE")]
    pub load_state: Option<PathBuf>,

    /// An ELF file or SGDK's symbol.txt [default: the one beside the cartridge]
    #[arg(long, value_name = "FILE")]
    pub symbols: Option<PathBuf>,

    #[command(flatten)]
    pub hazards: HazardOptions,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Hazards")]
pub struct HazardOptions {
    /// Watch for what would fail on a console [default: off in `run`, on elsewhere]
    #[arg(long, value_name = "on|off", hide_possible_values = true)]
    hazards: Option<Switch>,

    /// Watch, and fail at the first hazard
    #[arg(long)]
    pub strict: bool,

    /// Say nothing of this hazard or note; repeatable
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow: Vec<HazardKind>,

    /// Watch, and count this note as a hazard; repeatable
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    deny: Vec<HazardKind>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

impl HazardOptions {
    /// Makes `off` the default, as it is for `run`.
    pub fn only_on_request(&mut self) {
        if self.deny.is_empty() {
            self.hazards.get_or_insert(Switch::Off);
        }
    }

    /// Whether `--allow` has silenced `kind`. That counts even while hazards are not watched for.
    pub fn allows(&self, kind: HazardKind) -> bool {
        self.allow.contains(&kind) && !self.deny.contains(&kind)
    }

    /// `None` if hazards are not to be watched for.
    pub fn policy(&self) -> Option<Policy> {
        (self.strict || self.hazards != Some(Switch::Off)).then(|| Policy {
            allowed: self.allow.clone(),
            denied: self.deny.clone(),
            stop_at_hazard: self.strict,
        })
    }
}

/// Lists the names in `--help` and in completions.
fn one_of<T: Copy + Send + Sync>(
    table: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|&(name, _)| name))
        .try_map(|name| look_up("value", &name, table))
}

impl SessionOptions {
    /// Loads `path` and switches the console on.
    pub fn open(&self, path: &Path, loader: &dyn Loader) -> Result<Session, Failure> {
        self.check_files(path, [])?;
        self.start(self.load(path, loader, &mut Vec::new())?)
    }

    /// Refuses a call that gives one file two roles, here or among `results`.
    pub fn check_files<'a>(
        &'a self,
        game: &'a Path,
        results: impl IntoIterator<Item = (&'a str, &'a Path)>,
    ) -> Result<(), FileError> {
        let own = [
            (role::MOVIE, &self.input),
            (role::MOVIE, &self.record),
            (role::BATTERY, &self.sram),
            (role::STATE, &self.load_state),
            (role::SYMBOLS, &self.symbols),
        ];
        let own = own.into_iter().filter_map(|(role, path)| Some((role, path.as_deref()?)));
        files::refuse_clashes([(role::GAME, game)].into_iter().chain(own).chain(results))
    }

    /// Loads the game and the symbols of `--symbols`, and adds to `inputs` the files that it read.
    pub fn load(
        &self,
        path: &Path,
        loader: &dyn Loader,
        inputs: &mut Vec<PathBuf>,
    ) -> Result<Game, Failure> {
        let mut game = loader.load_listing_inputs(path, inputs)?;
        if let Some(path) = &self.symbols {
            inputs.push(path.clone());
            files::attach_symbols(&mut game, path)?;
        }
        Ok(game)
    }

    /// Starts keeping the files of `--sram` and `--record` up to date.
    pub fn autosave(&self, session: &Session) -> Result<Autosave, FileError> {
        Autosave::open(self.sram.clone(), self.record.clone(), session)
    }

    /// Prints the game's warnings and switches the console on.
    pub fn start(&self, mut game: Game) -> Result<Session, Failure> {
        game.warnings.iter().for_each(output::diagnose);
        let choices = Choices {
            region: self.region,
            power_on: self.power_on,
            ports: [self.port1, self.port2],
            board: self.board,
            fm_chip: self.fm_chip,
        };
        let playback = self.input.as_deref().map(files::read_movie).transpose()?;
        let marker = playback.as_ref().and_then(|movie| movie.frame_marker.as_deref());
        let frame_marker = (marker.zip(self.input.as_deref()))
            .map(|(name, path)| {
                find_marker(name, &game.symbols).map_err(|cause| FileError::new(path, cause))
            })
            .transpose()?;
        let read_state = |path| files::read_state(path, &game.cartridge).map(|state| (path, state));
        let state = self.load_state.as_deref().map(read_state).transpose()?;
        // The board decides what the battery file has to hold, so it is settled first.
        let mut board = (state.as_ref().map(|(_, state)| state.console.setup().board))
            .or(self.board)
            .or(playback.as_ref().and_then(|movie| movie.setup.board))
            .unwrap_or_default();
        let battery = self.read_battery(&game.cartridge, &mut board)?;
        game.cartridge = game.cartridge.with_board(board);
        let hazards = self.hazards.policy();
        let start = Start {
            choices: Choices { board: Some(board), ..choices },
            playback,
            battery,
            hazards,
            clock: None,
            frame_marker,
        };
        let culprit = self.input.clone().unwrap_or_else(|| game.path.clone());
        let mut session = Session::new(game, start).map_err(|error| {
            FileError::new(&culprit, format!("its battery memory is another cartridge's: {error}"))
        })?;
        if let Some((path, state)) = state {
            let saved = Choices::from(*state.console.setup());
            if choices.or(saved) != saved {
                let cause = "a save state brings its own region, power-on memory, controllers, \
                             board and FM chip, and the options ask for others";
                return Err(FileError::new(path, cause).into());
            }
            if let Some(cause) = state.warning() {
                output::warn(FileError::new(path, cause));
            }
            session.restore(state);
        }
        Ok(session)
    }

    /// What the file of `--sram` holds for `cartridge` on `board`.
    ///
    /// A cartridge that declares no save memory may have saved all the same. If the file is not such
    /// a save, `board` is changed to have no save memory, so that nothing replaces the file.
    fn read_battery(
        &self,
        cartridge: &Cartridge,
        board: &mut BoardChoice,
    ) -> Result<Option<Vec<u8>>, FileError> {
        let Some(path) = &self.sram else { return Ok(None) };
        let cartridge = cartridge.with_board(*board);
        // This also refuses a file that is something else to this call, whatever the cartridge has.
        let declared = BatteryFile::read(path, &cartridge)?;
        let Some(with_sram) = cartridge.with_undeclared_sram() else { return Ok(declared) };
        BatteryFile::read(path, &with_sram).or_else(|_| {
            let cause = "the cartridge declares no save memory, so this file is left alone; \
                         `--board` can give it some";
            output::warn(FileError::new(path, cause));
            board.save = Some(SaveChoice::None);
            Ok(None)
        })
    }
}
