//! Normals of real animation. The folder comes from `MESHREEL_CORPUS`.

use meshreel::Settings;
use meshreel::formats::{self, ReadOptions};
use meshreel::gpu::{Instance, Path, Playhead};

use super::rig::{mean, normal_errors, rigs};

#[test]
fn normals_are_within_three_degrees_of_the_sources() {
    let Some(folder) = crate::common::corpus_folder() else { return };
    for name in ["cow", "dance", "samba"] {
        let mut options = ReadOptions::default();
        options.mesh = Some(folder.join(format!("sequences/{name}.obj")));
        let source = formats::read_with(&[folder.join(format!("sequences/{name}.pc2"))], &options).unwrap();
        let reel = meshreel::encode(&source, &Settings::default()).unwrap();
        let rigs = rigs();
        let rig = rigs.iter().find(|rig| rig.player.path() == Path::Texture).unwrap();
        let (mut uploaded, mut errors) = (rig.player.upload(&reel).unwrap(), Vec::new());
        for seconds in (0..20).map(|step| (f64::from(step) + 0.5) / 20.0 * reel.clips()[0].duration()) {
            let got = rig.read(&mut uploaded, Instance::default().playing(Playhead::once(0, seconds)));
            errors.extend(normal_errors(&uploaded, &got, &source.pose(0, seconds).unwrap()));
        }
        errors.sort_by(f32::total_cmp);
        println!("{name}: mean {:.2}, 99th percentile {:.1} degrees", mean(&errors), errors[errors.len() * 99 / 100]);
        assert!(mean(&errors) < 3.0, "{name}");
    }
}
