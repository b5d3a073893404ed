//! The golden reels whose topology changes.

use meshreel::Reel;
use meshreel::animation::Snapshot;

use super::all_reels;

/// A checksum of all that a snapshot holds. It names each field, so that a new one leaves it alone.
fn checksum(Snapshot { mesh, positions, velocities, channels, channel_values, .. }: &Snapshot) -> u32 {
    let surfaces = Vec::from_iter(mesh.surfaces.iter().map(|s| (&s.triangles, s.part, s.material)));
    let materials = Vec::from_iter(mesh.materials.iter().map(|m| (&m.name, m.base_color, m.base_color_texture)));
    let images = Vec::from_iter(mesh.images.iter().map(|image| &image.bytes));
    let channels = Vec::from_iter(channels.iter().map(|c| (&c.name, c.kind, c.width, &c.corners)));
    let shape = (positions, velocities, &mesh.triangles, &mesh.hard_edges, &mesh.parts, surfaces);
    let attributes = (&mesh.uvs, &mesh.colors, materials, images, channels, channel_values);
    crc32fast::hash(format!("{shape:?} {attributes:?}").as_bytes())
}

#[test]
fn every_frame_of_a_remeshed_golden_reel_decodes_bit_for_bit() {
    let mut remeshed = Vec::new();
    for path in all_reels() {
        let reel = Reel::open(&path).unwrap();
        for (index, clip) in reel.clips().iter().enumerate().filter(|_| reel.is_remeshed()) {
            let line = |&seconds: &f64| {
                let snapshot = reel.snapshot(index, seconds).unwrap();
                format!("{} {} {:08x}\n", snapshot.positions.len(), snapshot.mesh.triangles.len(), checksum(&snapshot))
            };
            let (found, path) =
                (String::from_iter(clip.times.iter().map(line)), path.with_extension(format!("{index}.txt")));
            let recorded = std::fs::read_to_string(&path).unwrap_or_default();
            assert!(found.lines().eq(recorded.lines()), "{} is now:\n{found}", path.display());
            remeshed.push(reel.clone());
        }
    }
    let features: [fn(&Reel) -> bool; 5] = [
        |reel| reel.spans().iter().any(|span| span.is_temporal),
        |reel| !reel.snapshot(0, 1e9).unwrap().velocities.is_empty(),
        |reel| !reel.channels().is_empty(),
        |reel| reel.steady().is_some(),
        |reel| (0..reel.mesh().materials.len()).any(|material| reel.has_frame_textures(material)),
    ];
    assert_eq!(features.map(|has| remeshed.iter().any(has)), [true; 5]);
}
