//! What the player's keys capture: screenshots, GIFs, movies and golden tests. Each is written on a
//! thread of its own, with the game's other files, under a name that is not in use.

use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use crate::failure::Failure;
use crate::files::{self, GifRecorder, path_beside, path_for_test, write_movie, write_png};
use crate::frontend::make_test::{self, Played};
use crate::frontend::output;
use forthdrive_core::Console;
use forthdrive_core::vdp::frame::Area;
use forthdrive_tools::capture::picture_of;
use forthdrive_tools::game::Game;
use forthdrive_tools::session::Session;

/// What to tell the user when a capture has been written, or has failed.
type Report = Result<String, Failure>;

#[derive(Default)]
pub struct Captures {
    jobs: Vec<JoinHandle<Report>>,
    /// The paths that have been given to captures, whose files may not exist yet.
    reserved_paths: Vec<PathBuf>,
    gif: Option<GifRecorder>,
    has_crashed: bool,
}

impl Captures {
    pub fn screenshot(&mut self, session: &Session, area: Area) {
        let [path] = self.unused_paths(&session.game, [".png"]);
        let picture = picture_of(session.console.frame(), area);
        self.spawn(move || Ok(write_png(&path, &picture).map(|()| saved(&path))?));
    }

    pub fn toggle_gif(&mut self, session: &Session) {
        if self.is_recording() {
            return self.end_gif();
        }
        let [path] = self.unused_paths(&session.game, [".gif"]);
        match GifRecorder::begin(&path) {
            Ok(recorder) => self.gif.insert(recorder).add(&session.console),
            Err(error) => self.spawn(move || Err(error.into())),
        }
    }

    pub fn is_recording(&self) -> bool {
        self.gif.is_some()
    }

    pub fn after_frame(&mut self, console: &Console) {
        self.gif.iter_mut().for_each(|gif| gif.add(console));
    }

    fn end_gif(&mut self) {
        if let Some(gif) = self.gif.take() {
            self.spawn(move || Ok(saved(&gif.finish()?)));
        }
    }

    pub fn golden_test(&mut self, session: &Session) {
        let place = |ending: &str| path_for_test(&session.game, ending);
        let paths = files::first_unused(make_test::ENDINGS, place, &mut self.reserved_paths);
        let played = Played::of(session);
        self.spawn(move || played.make_test(paths));
    }

    /// Saves the recording so far, before a power cycle starts it afresh.
    pub fn save_recording(&mut self, session: &Session) {
        let ([path], movie) = (self.unused_paths(&session.game, [".movie"]), session.recording());
        self.spawn(move || Ok(write_movie(&path, &movie).map(|()| saved(&path))?));
    }

    /// Saves the input that led to the first crash, whether or not anything was being recorded.
    pub fn save_crash_movie(&mut self, session: &Session) {
        if !std::mem::replace(&mut self.has_crashed, true) {
            let (mut path, movie) =
                (path_beside(&session.game, "-crash.movie"), session.recording());
            // An earlier crash's movie is replaced, but not while it is being played back.
            if files::has_role(&path)
                && files::read_movie(&path).map(|old| old.to_string()).ok()
                    != Some(movie.to_string())
            {
                [path] = self.unused_paths(&session.game, ["-crash.movie"]);
            }
            self.spawn(move || {
                Ok(write_movie(&path, &movie)
                    .map(|()| format!("The input that led here is in {}", path.display()))?)
            });
        }
    }

    /// The report of a capture that has finished, if there is one.
    pub fn take_report(&mut self) -> Option<Report> {
        let done = self.jobs.iter().position(JoinHandle::is_finished)?;
        self.jobs.remove(done).join().ok()
    }

    /// Waits for the captures that are still being written.
    pub fn finish(mut self) {
        self.end_gif();
        for report in self.jobs.into_iter().filter_map(|job| job.join().ok()) {
            output::diagnose(report.unwrap_or_else(|failure| failure.to_string()));
        }
    }

    fn spawn(&mut self, work: impl FnOnce() -> Report + Send + 'static) {
        self.jobs.push(thread::spawn(work));
    }

    /// `GAME-N` and each ending, for the first N at which none of them exists.
    fn unused_paths<const COUNT: usize>(
        &mut self,
        game: &Game,
        endings: [&str; COUNT],
    ) -> [PathBuf; COUNT] {
        files::first_unused(endings, |ending| path_beside(game, ending), &mut self.reserved_paths)
    }
}

fn saved(path: &Path) -> String {
    format!("Saved {}", path.display())
}
