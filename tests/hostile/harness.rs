//! Uses arbitrary bytes as a file of each kind. The fuzz targets and the tests share it.
//!
//! An error is a fine outcome. A panic, a hang, a large allocation or an index out of range is not.

use std::path::{Path, PathBuf};

use meshreel::animation::Mesh;
use meshreel::formats::{self, ReadOptions};
use meshreel::{Limits, Reel, Result};

/// Limits as for files from the network, so that any one input is quick.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.vertices, limits.triangles, limits.frames) = (20_000, 40_000, 2000);
    (limits.image_side, limits.decoded_bytes) = (1024, 16 << 20);
    limits
}

/// Makes a reel's checksums fit its contents, so that damage reaches the decoders.
pub fn reseal(bytes: &mut [u8]) -> Option<()> {
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let trailer = bytes.len().checked_sub(8)?;
    let (directory, mut payload) = (trailer.checked_sub(12 * word(bytes, trailer)?)?, 12);
    for entry in (directory..trailer).step_by(12) {
        let end = payload + word(bytes, entry + 4)?;
        let checksum = crc32fast::hash(bytes.get(payload..end)?);
        bytes[entry + 8..entry + 12].copy_from_slice(&checksum.to_le_bytes());
        payload = end;
    }
    let checksum = crc32fast::hash(&[bytes.get(..12)?, &bytes[directory..trailer + 4]].concat());
    bytes[trailer + 4..].copy_from_slice(&checksum.to_le_bytes());
    Some(())
}

/// Opens a reel, decodes some of its poses, and packs it for the GPU.
pub fn reel(bytes: &[u8], limits: &Limits) -> Result<()> {
    let mut bytes = bytes.to_vec();
    reseal(&mut bytes);
    let reel = Reel::from_reader_with(std::io::Cursor::new(bytes), limits)?;
    reel.mesh().validate().expect("an opened reel has a valid mesh");
    assert_eq!(reel.parts().len(), reel.mesh().parts.len());
    reel.steady().map_or(Ok(()), |steady| steady_poses(&steady))?;
    for span in reel.spans().iter().take(8) {
        let seconds = reel.clips()[span.clip].times[span.frames.start] + 0.01;
        reel.bounds_at(span.clip, seconds)?;
        let Mesh { triangles, vertex_count, .. } = reel.snapshot(span.clip, seconds)?.mesh;
        assert!(triangles.as_flattened().iter().all(|&vertex| (vertex as usize) < vertex_count));
    }
    meshreel::gpu::PackedReel::new(&reel).map(drop)
}

fn steady_poses(reel: &Reel) -> Result<()> {
    assert_eq!(reel.segment(0)?.clusters().len(), reel.partition().cluster_count());
    let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
    for (index, clip) in reel.clips().iter().enumerate().take(3) {
        for time in [0.0, 0.4 * clip.duration(), clip.duration()] {
            reel.bounds_at(index, time)?;
            let root = meshreel::runtime::Playhead::looping(index, 7.7 * time).root_motion(reel);
            assert!(root.iter().flatten().flatten().all(|lane| lane.is_finite()), "root motion is finite");
            reel.read_pose(index, time, &mut positions)?;
        }
    }
    for (index, channel) in reel.channels().iter().enumerate() {
        let mut values = vec![[0.0; 4]; channel.value_count];
        reel.read_channel(index, 0, 0.4 * reel.clips()[0].duration(), &mut values)?;
    }
    Ok(())
}

/// Stands between the frames of an OBJ or PLY sequence that is given as one file.
const FRAME_BREAK: &[u8] = b"\x0c\n";

/// Writes each of up to 8 frames as a numbered file, and returns their paths.
fn write_frames(mut bytes: &[u8], extension: &str, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut frames = Vec::new();
    while let Some(end) =
        bytes.windows(FRAME_BREAK.len()).position(|window| window == FRAME_BREAK).filter(|_| frames.len() < 7)
    {
        frames.push(&bytes[..end]);
        bytes = &bytes[end + FRAME_BREAK.len()..];
    }
    frames.push(bytes);
    // Frames that an earlier input left behind would join these.
    let folder = folder.join(format!("{extension}-{}", frames.len()));
    std::fs::create_dir_all(&folder)?;
    let paths = Vec::from_iter((0..frames.len()).map(|frame| folder.join(format!("input_{frame}.{extension}"))));
    paths.iter().zip(frames).try_for_each(|(path, frame)| std::fs::write(path, frame))?;
    Ok(paths)
}

/// Reads a source, and some frames of its first clips. `folder` is for scratch files.
pub fn source(bytes: &[u8], extension: &str, folder: &Path, limits: &Limits) -> Result<()> {
    let (mut paths, mut options) = (vec![folder.join("input").with_extension(extension)], ReadOptions::default());
    match extension {
        "obj" | "ply" => paths = write_frames(bytes, extension, folder)?,
        _ => std::fs::write(&paths[0], bytes)?,
    }
    options.limits = *limits;
    if matches!(extension, "pc2" | "mdd") {
        let mesh = options.mesh.insert(folder.join("base.obj"));
        std::fs::write(mesh, "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
    }
    let animation = formats::read_with(&paths, &options)?;
    for (index, clip) in animation.clips().iter().enumerate().take(3) {
        for frame in (0..clip.frame_count() - 1).take(7).chain([clip.frame_count() - 1]) {
            animation.snapshot(index, frame)?.validate().expect("a frame that was read is valid");
        }
    }
    Ok(())
}
