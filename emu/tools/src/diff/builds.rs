//! Running two builds in step, and going back to an earlier frame.

use forthdrive_core::Observer;

use crate::game_clock::Stalled;
use crate::session::Session;

/// Why a comparison could not go on.
pub enum Interruption {
    /// The caller asked it to stop.
    Asked,
    /// A build's game clock stood still.
    Stalled {
        /// 0 for the old build, and 1 for the new.
        build: usize,
        /// For how long, and after which frame.
        cause: Stalled,
    },
}

/// The old build and the new, at the end of the same frame.
#[derive(Clone)]
pub(super) struct Builds(pub [Session; 2]);

impl Builds {
    pub fn frame_number(&self) -> u64 {
        self.0[0].frame_number()
    }

    pub fn run_frame(&mut self) -> Result<(), Interruption> {
        self.0.iter_mut().enumerate().try_for_each(|(build, session)| {
            run_frame(session, None).map_err(|cause| Interruption::Stalled { build, cause })
        })
    }
}

/// Runs one frame of the session's clock.
pub(super) fn run_frame(
    session: &mut Session,
    mut observer: Option<&mut dyn Observer>,
) -> Result<(), Stalled> {
    let before = session.frame_number();
    while session.frame_number() == before {
        session.advance(observer.as_mut().map(|observer| &mut **observer as &mut dyn Observer));
        session.take_events();
        session.stalled().map_or(Ok(()), Err)?;
    }
    Ok(())
}

/// Copies of both builds, evenly spaced. Every other one is dropped when there are too many.
pub(super) struct Checkpoints {
    copies: Vec<Builds>,
    frames_apart: u64,
}

impl Checkpoints {
    const MAX_COPIES: usize = 64;

    pub fn new(builds: &Builds) -> Self {
        Self { copies: vec![builds.clone()], frames_apart: 16 }
    }

    /// Call this after each frame.
    pub fn offer(&mut self, builds: &Builds) {
        if builds.frame_number().is_multiple_of(self.frames_apart) {
            self.copies.push(builds.clone());
        }
        if self.copies.len() > Self::MAX_COPIES {
            self.frames_apart *= 2;
            self.copies.retain(|copy| copy.frame_number().is_multiple_of(self.frames_apart));
        }
    }

    /// Both builds at the end of a frame that they have run.
    pub fn at(&self, frame: u64) -> Builds {
        let later = self.copies.partition_point(|copy| copy.frame_number() <= frame);
        let mut builds = self.copies[later.saturating_sub(1)].clone();
        while builds.frame_number() < frame && builds.run_frame().is_ok() {}
        builds
    }
}
