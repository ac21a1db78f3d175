//! A cartridge that is ready to run, with its symbols.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use forthdrive_core::Cartridge;

use crate::formats::FileError;
use crate::hazards::Finding;
use crate::symbols::Symbols;

/// A cartridge, with what is known about it.
#[derive(Clone)]
pub struct Game {
    /// The name that the user gave it, for messages. Front ends name saves and screenshots after it.
    pub path: PathBuf,
    /// The cartridge before it has ever run. A console runs a clone of it.
    pub cartridge: Cartridge,
    /// Names and source lines. There may be none.
    pub symbols: Arc<Symbols>,
    /// The file that they are from, if the user named it and it was not just found beside the game.
    pub named_symbols: Option<PathBuf>,
    /// What is suspicious about its header or its symbols, ready to print.
    pub warnings: Vec<String>,
}

impl Game {
    /// Makes a game with no symbols from a plain ROM image. `name` is only for messages.
    pub fn new(name: &Path, image: Vec<u8>) -> Result<Self, FileError> {
        let cartridge = Cartridge::new(image).map_err(|error| FileError::new(name, error))?;
        let suspicious = cartridge.findings().into_iter().filter(|finding| finding.is_suspicious());
        let warnings =
            suspicious.map(|finding| format!("warning: {}: {finding}", name.display())).collect();
        Ok(Self {
            path: name.to_owned(),
            cartridge,
            symbols: Arc::default(),
            named_symbols: None,
            warnings,
        })
    }

    /// A hazard or a note in words, with its symbol and source line.
    pub fn describe(&self, finding: &Finding) -> String {
        finding.describe(|address| self.symbols.describe(address))
    }
}
