//! Real sequences, from the folder that `MESHREEL_CORPUS` names.

use meshreel::formats::{self, ReadOptions};
use meshreel::{Animation, Settings, encode};

use super::made::max_error;
use crate::common::corpus_folder;

fn sequence(name: &str) -> Option<Animation> {
    let folder = corpus_folder()?;
    let (cache, mut options) = (folder.join(format!("sequences/{name}.pc2")), ReadOptions::default());
    options.mesh = Some(cache.with_extension("obj"));
    Some(formats::read_with(&[cache], &options).unwrap())
}

#[test]
fn real_sequences_keep_the_default_bound_and_do_not_grow() {
    // Up to a tenth above the figures in docs/results.md.
    let rates = [
        ("cow", 1.85),
        ("chicken", 0.55),
        ("dance", 0.24),
        ("samba", 0.62),
        ("gallop", 0.76),
        ("drape", 2.5),
        ("crumple", 2.55),
    ];
    for (name, rate) in rates {
        let Some(source) = sequence(name) else { continue };
        let reel = encode(&source, &Settings::default()).unwrap();
        assert!(max_error(&source, &reel) <= f64::from(reel.size()) / 1000.0, "{name}");
        assert!(
            reel.bpvf() <= rate && reel.mean_rank() < 32.0,
            "{name}: {} bpvf, rank {}",
            reel.bpvf(),
            reel.mean_rank()
        );
    }
}

#[test]
fn the_papers_setting_reaches_the_papers_error() {
    for (name, clusters, components, published) in [("cow", 5, 10, 1.47), ("chicken", 5, 20, 0.139)] {
        let Some(source) = sequence(name) else { continue };
        assert!(encode(&source, &Settings::fixed(clusters, components)).unwrap().kg_error() <= published, "{name}");
    }
}
