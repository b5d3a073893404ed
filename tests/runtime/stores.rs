//! What a host is asked to make and to write.

use meshreel::ErrorKind;
use meshreel::runtime::{Capacity, Cost, Features, Instance, PackedReel, Playback, Playhead, Target, shader_text};

use super::golden;
use super::host::MemoryHost;

const KINDS: [&str; 6] = ["fixed-rank", "hidden-parts", "packed-residual", "rigid", "segments", "textured-parts"];

fn crowd(count: u32) -> Vec<Instance> {
    let member = |index: u32| {
        let mut instance = Instance::default().playing(Playhead::looping(0, 0.013 * f64::from(index)));
        instance.tag = u32::MAX - index;
        instance.blended(Playhead::looping(0, 0.1), (index % 3) as f32 / 4.0)
    };
    (0..count).map(member).collect()
}

#[test]
fn no_word_is_a_nan_or_a_denormal() {
    for name in KINDS {
        let mut host = MemoryHost::with_buffers();
        let mut playback = Playback::new(&PackedReel::new(&golden(name)).unwrap(), &mut host).unwrap();
        playback.prepare(&crowd(9), &mut host).unwrap();
        let mut words = host.stores.iter().flatten().flatten();
        assert!(words.all(|word| word.is_normal() || *word == 0.0), "{name}");
    }
}

#[test]
fn textures_hold_what_buffers_do() {
    let packed = PackedReel::new(&golden("packed-residual")).unwrap();
    let mut hosts =
        [MemoryHost::with_buffers(), MemoryHost::new(Capacity::Texture { max_width: 2048, max_height: 64 })];
    for host in &mut hosts {
        Playback::new(&packed, host).unwrap().prepare(&crowd(500), host).unwrap();
    }
    let [buffers, textures] = hosts;
    assert!(textures.extents[1].height > 1 && buffers.extents[1].height == 1);
    for store in 0..2 {
        let length = buffers.written[store];
        assert_eq!(buffers.stores[store][..length], textures.stores[store][..length]);
    }
}

#[test]
fn a_resident_reel_is_written_once_and_takes_what_its_cost_says() {
    for name in KINDS {
        let (reel, mut host) = (golden(name), MemoryHost::with_buffers());
        let mut playback = Playback::new(&PackedReel::new(&reel).unwrap(), &mut host).unwrap();
        assert_eq!(playback.usage().gpu_bytes, Cost::of(&reel).unwrap().gpu_bytes, "{name}");
        playback.prepare(&crowd(50), &mut host).unwrap();
        assert!(playback.is_resident() && host.jobs.is_empty());
        assert_eq!(host.written[0], host.stores[0].len(), "{name}");
    }
}

#[test]
fn streaming_gives_the_same_data_whether_the_host_runs_its_jobs_or_drops_them() {
    let reel = golden("segments");
    let packed = PackedReel::with_budget(&reel, 0).unwrap();
    let [run, dropped] = [true, false].map(|runs_jobs| {
        let mut host = MemoryHost::with_buffers();
        let mut playback = Playback::new(&packed, &mut host).unwrap();
        let mut offered = 0;
        for &seconds in &reel.clips()[0].times {
            playback.prepare(&[Instance::default().playing(Playhead::once(0, seconds))], &mut host).unwrap();
            offered += host.jobs.len();
            host.jobs.drain(..).filter(|_| runs_jobs).for_each(|job| job.run());
        }
        assert_eq!(offered + 1, reel.segments().len());
        assert_eq!(playback.usage().stalls, if runs_jobs { 0 } else { offered as u64 });
        host.stores
    });
    assert_eq!(run, dropped);
}

#[test]
fn a_host_that_is_too_small_is_refused_with_the_numbers() {
    let mut host = MemoryHost::new(Capacity::Texture { max_width: 16, max_height: 16 });
    let error = Playback::new(&PackedReel::new(&golden("segments")).unwrap(), &mut host).unwrap_err();
    assert!(error.kind() == ErrorKind::LimitExceeded && error.to_string().contains("only 256"), "{error}");
}

#[test]
fn features_follow_the_reel_and_its_instances() {
    let packed = PackedReel::new(&golden("fixed-rank")).unwrap();
    let mut host = MemoryHost::with_buffers();
    let mut playback = Playback::new(&packed, &mut host).unwrap();
    let mut features_of = |instance| {
        playback.prepare(&[Instance::default(), instance], &mut host).unwrap();
        playback.features()
    };
    let mut coarse = Instance::default();
    coarse.max_rank = 1;
    let [plain, coarse, fading] = [Instance::default(), coarse, crowd(2)[1]].map(&mut features_of);
    assert_eq!(plain, packed.features());
    assert_eq!(
        [coarse.levels_of_detail, coarse.fades, fading.levels_of_detail, fading.fades],
        [true, false, false, true]
    );
    assert!(Features::ALL.contains(coarse.union(fading)) && !coarse.contains(fading));

    for target in [Target::WgslBuffers { group: 1 }, Target::Glsl, Target::Hlsl] {
        let has = |features, word| shader_text(features, target).contains(word);
        assert!(has(fading, "reel_blend") && has(Features::ALL, "residual_rows"));
        assert!(!has(plain, "reel_blend") && !has(plain, "residual_rows") && !has(plain, "#"));
    }
}
