//! What the goldens of `roms/hello` cannot say: that the sound which they recorded is right.

use forthdrive_tests::sandbox;

#[test]
fn the_bell_rings_on_a_button_at_its_pitch_and_dies_away() {
    let sandbox = sandbox!();
    let line = "forthc run main.fs --input bell.movie --frames 150 --wav a.wav";
    sandbox.copy_folder("roms/hello").run(line).exits(0);
    let sound = hound::WavReader::open(sandbox.path("a.wav")).unwrap();
    let left: Vec<i16> = sound.into_samples().step_by(2).map(Result::unwrap).collect();
    let tenth_of_a_second = |frame: usize| &left[frame * 800..][..4800];
    let swing = |frame| {
        let samples = tenth_of_a_second(frame).iter();
        samples.clone().max().unwrap() - samples.min().unwrap()
    };
    assert!(swing(60) < 20 && swing(78) > 1000 && swing(140) < 20);
    let rises = tenth_of_a_second(80).windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count();
    assert!((130..=133).contains(&rises), "E6 is 1,316 Hz, and this is {rises}0");
}
