//! The results that options ask `run` and `play` for: hashes, screenshots, sound, RAM and states.

use std::path::{Path, PathBuf};

use clap::Args;
use forthdrive_core::RunOutcome;
use forthdrive_core::vdp::frame::Area;
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::session::Session;

use super::output;
use crate::failure::Failure;
use crate::files::{self, WavFile, check_writable, role, write_png};

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub struct OutputOptions {
    /// Print `FRAME HASH` for every frame
    #[arg(long)]
    hashes: bool,

    /// Save that frame's picture, unscaled; repeatable
    #[arg(long, value_name = "FRAME:FILE.png", value_parser = parse_at_frame)]
    shot: Vec<AtFrame>,

    /// Include the border in pictures
    #[arg(long)]
    border: bool,

    /// Save the sound, as 16-bit stereo at 48 kHz
    #[arg(long, value_name = "FILE")]
    wav: Option<PathBuf>,

    /// Save the 64 KiB of work RAM at the end, in the 68000's byte order
    #[arg(long, value_name = "FILE")]
    ram: Option<PathBuf>,

    /// Save the console's state at the end of that frame; repeatable
    #[arg(long, value_name = "FRAME:FILE", value_parser = parse_at_frame)]
    save_state: Vec<AtFrame>,
}

#[derive(Clone)]
struct AtFrame {
    frame: u64,
    path: PathBuf,
}

fn parse_at_frame(text: &str) -> Result<AtFrame, &'static str> {
    let (frame, path) = text.split_once(':').unwrap_or_default();
    match frame.parse() {
        Ok(0) => Err("the first frame is 1"),
        Ok(frame) if !path.is_empty() => Ok(AtFrame { frame, path: path.into() }),
        _ => Err("expected a frame number, a colon and a file"),
    }
}

impl OutputOptions {
    fn at_frames(&self) -> impl Iterator<Item = &AtFrame> {
        self.shot.iter().chain(&self.save_state)
    }

    /// The files that the options name, each with its role.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Path)> {
        let shots = self.shot.iter().map(|shot| (role::PICTURE, &*shot.path));
        let states = self.save_state.iter().map(|state| (role::STATE, &*state.path));
        let others = [(role::SOUND, &self.wav), (role::RAM, &self.ram)].into_iter();
        shots.chain(states).chain(others.filter_map(|(role, path)| Some((role, path.as_deref()?))))
    }
}

/// Produces the results that [`OutputOptions`] asks for, as a session runs.
pub struct Outputs<'a> {
    options: &'a OutputOptions,
    wav: Option<WavFile>,
    furthest_frame: u64,
}

impl<'a> Outputs<'a> {
    /// Checks the frame numbers and the files first, so that a mistake does not show only after a
    /// long run.
    pub fn open(
        options: &'a OutputOptions,
        session: &Session,
        last_frame: Option<u64>,
    ) -> Result<Self, Failure> {
        let first_frame = session.frame_number();
        if let Some(last) = last_frame.filter(|&last| last < first_frame) {
            let cause = format!("--frames {last} is before the save state's frame, {first_frame}");
            return Err(Failure::unusable(cause));
        }
        for AtFrame { frame, path } in options.at_frames() {
            let cause = match last_frame {
                Some(last) if *frame > last => format!("frame {frame} is after --frames {last}"),
                _ if *frame < first_frame => {
                    format!("frame {frame} is before the save state's frame, {first_frame}")
                }
                _ => continue,
            };
            return Err(FileError::new(path, cause).into());
        }
        options.files().try_for_each(|(role, path)| check_writable(path, role))?;
        let wav = options.wav.as_deref().map(WavFile::begin).transpose()?;
        let outputs = Self { options, wav, furthest_frame: first_frame };
        outputs.write_files_due(session)?;
        Ok(outputs)
    }

    pub fn area(&self) -> Area {
        if self.options.border { Area::WithBorder } else { Area::Active }
    }

    /// Runs `session` until a frame ends, by either clock, and produces the results that are due.
    pub fn advance(&mut self, session: &mut Session) -> (RunOutcome, Result<(), FileError>) {
        let before = session.frame_number();
        let outcome = session.advance(None);
        let mut written = Ok(());
        if let Some(wav) = self.wav.as_mut().filter(|_| outcome.frame_ended) {
            written = wav.append(session.console.samples());
        }
        if session.frame_number() > before {
            self.furthest_frame = self.furthest_frame.max(session.frame_number());
            if self.options.hashes {
                output::print(format_args!(
                    "{} {:016x}",
                    session.frame_number(),
                    session.picture().hash()
                ));
            }
            written = written.and_then(|()| self.write_files_due(session));
        }
        (outcome, written)
    }

    fn write_files_due(&self, session: &Session) -> Result<(), FileError> {
        let is_due = |wanted: &&AtFrame| wanted.frame == session.frame_number();
        for shot in self.options.shot.iter().filter(is_due) {
            write_png(&shot.path, &picture_of(&session.picture(), self.area()))?;
        }
        let mut states = self.options.save_state.iter().filter(is_due);
        states.try_for_each(|state| files::write_state(&state.path, &session.state()))
    }

    pub fn finish(self, session: &Session) -> Result<(), FileError> {
        for missed in self.options.at_frames().filter(|wanted| wanted.frame > self.furthest_frame) {
            let cause = format!("not written: the run ended before frame {}", missed.frame);
            output::warn(FileError::new(&missed.path, cause));
        }
        if let Some(path) = &self.options.ram {
            files::replace_as(path, role::RAM, session.console.work_ram())?;
        }
        self.wav.map_or(Ok(()), WavFile::finish)
    }
}
