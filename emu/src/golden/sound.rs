//! Comparing a run's sound with the goldens, and making the recordings that let a person hear it.

use std::io::Cursor;

use forthdrive_core::Setup;
use forthdrive_core::sound::SAMPLE_RATE_HERTZ;
use forthdrive_tools::formats::FileError;
use forthdrive_tools::golden::hashes::Subject;
use forthdrive_tools::golden::{Problem, TestRun};
use forthdrive_tools::notes::{self, Recording, Score};
use hound::{SampleFormat, WavSpec, WavWriter};

use super::Sounds;
use super::case::{Case, detail};
use super::folder::Goldens;

/// How much is heard before and after the first difference.
const SECONDS_BEFORE: f64 = 2.0;
const SECONDS_AFTER: f64 = 4.0;
const MAX_DIFFERENCES: usize = 8;

/// How a run's sound has compared.
pub enum SoundResult {
    /// It is the same, or is not compared.
    Passed,
    NoGolden,
    Differs(Problem, Option<Sounds>),
}

impl Case<'_> {
    pub(super) fn compare_sound(
        &self,
        setup: Setup,
        goldens: &Goldens,
        run: &TestRun,
    ) -> Result<SoundResult, FileError> {
        let mut result = match (&run.notes, run.sound_hash) {
            (Some((score, recording)), _) => {
                self.compare_notes(setup, goldens, score, recording)?
            }
            (None, Some(hash)) => match goldens.hash(setup.region, &Subject::Sound) {
                None => SoundResult::NoGolden,
                Some(golden) if golden == hash => SoundResult::Passed,
                Some(_) => {
                    let text = "the sound differs; `run --wav FILE` lets you hear it\n      \
                        cure: one more instruction can move this hash; `sound = \"notes\"` compares \
                        only what is played, and says where it differs";
                    SoundResult::Differs(Problem { text: text.to_owned(), frame: run.frames }, None)
                }
            },
            (None, None) => SoundResult::Passed,
        };
        if let SoundResult::Differs(problem, _) = &mut result {
            let accept = self.accept_command(setup, &Subject::Sound);
            problem.text.extend(accept.map(|command| detail("accept", command)));
        }
        Ok(result)
    }

    fn compare_notes(
        &self,
        setup: Setup,
        goldens: &Goldens,
        score: &Score,
        recording: &Recording,
    ) -> Result<SoundResult, FileError> {
        let Some(expected) = goldens.score(setup.region)? else { return Ok(SoundResult::NoGolden) };
        let differences = notes::compare(&expected, score);
        let Some(first) = differences.first() else { return Ok(SoundResult::Passed) };
        let mut text = format!("the sound differs: {first}");
        let further = differences.iter().take(MAX_DIFFERENCES).skip(1);
        text.extend(further.map(|difference| format!("\n    {difference}")));
        if differences.len() > MAX_DIFFERENCES {
            text += "\n    and more";
        }

        let heard = (first.seconds - SECONDS_BEFORE).max(0.0)..first.seconds + SECONDS_AFTER;
        let title = format!(
            "the sound from {:.1} s on; it first differs {:.1} s into these recordings",
            heard.start,
            first.seconds - heard.start
        );
        let mut sounds = Sounds { title: self.labelled(setup, &title), wavs: Vec::new() };
        let expected = goldens.recording(setup.region);
        for (role, recording) in [("expected", expected.as_ref()), ("actual", Some(recording))] {
            let samples = recording.map(|it| it.play(heard.clone())).unwrap_or_default();
            if !samples.is_empty() {
                let wav = encode_wav(&samples);
                let path =
                    self.write_failed(setup, &Subject::Sound, &format!("{role}.wav"), &wav)?;
                text += &detail(role, path.display());
                sounds.wavs.push((role, wav));
            }
        }
        Ok(SoundResult::Differs(Problem { text, frame: first.frame }, Some(sounds)))
    }
}

fn encode_wav(samples: &[[i16; 2]]) -> Vec<u8> {
    let format = WavSpec {
        channels: 2,
        sample_rate: SAMPLE_RATE_HERTZ,
        bits_per_sample: 16,
        sample_format: SampleFormat::Int,
    };
    let mut bytes = Cursor::new(Vec::new());
    let written = WavWriter::new(&mut bytes, format).and_then(|mut writer| {
        samples.as_flattened().iter().try_for_each(|&level| writer.write_sample(level))?;
        writer.finalize()
    });
    written.expect("memory takes any write");
    bytes.into_inner()
}
