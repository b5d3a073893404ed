//! Writes poses as OBJ files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::pose::PoseWriter;
use crate::animation::{Animation, Surface};
use crate::error::{Count, Error, Result};
use crate::formats::file;
use crate::output::{Staged, write_whole};

/// Writes one frame, without the faces of the parts that are hidden in it.
pub(in crate::formats) fn write_frame(
    animation: &Animation,
    clip: usize,
    frame: usize,
    normals: bool,
    path: &Path,
) -> Result<()> {
    let runs = animation.clips()[clip].hidden.iter().filter(|run| run.frames.contains(&(frame as u32)));
    let hidden: HashSet<u32> = runs.map(|run| run.part).collect();
    let writer = PoseWriter::new(animation, normals, |surface: &Surface| !hidden.contains(&surface.part))?;
    write_whole(path, |file| writer.write(clip, frame, file))
}

/// Writes a file for each frame, named by `pattern` with the frame's number for its last run of `#`.
pub(in crate::formats) fn write_frames(
    animation: &Animation,
    clip: usize,
    normals: bool,
    pattern: &Path,
) -> Result<Vec<String>> {
    let (mesh, count) = (animation.mesh(), animation.clips()[clip].frame_count());
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let mut warnings = Vec::new();
    if !mesh.materials.is_empty() {
        warnings.push("OBJ frames name their materials, but hold no colours or textures. A .glb does.".to_owned());
    }
    let writer = PoseWriter::new(animation, normals, |_| true)?;
    let Some((head, after)) = name.rsplit_once('#') else {
        if count == 1 {
            return write_whole(pattern, |file| writer.write(clip, 0, file)).map(|()| warnings);
        }
        return Err(Error::argument(format!(
            "{} can hold one of the {} frames. Write them all to a name such as out/f_####.obj, or pick one with --time.",
            pattern.display(),
            Count(count)
        )));
    };
    let before = head.trim_end_matches('#');
    let digits = head.len() - before.len() + 1;
    let path = |frame: usize| pattern.with_file_name(format!("{before}{frame:0digits$}{after}"));

    let folder = file::folder(pattern);
    let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let created: Vec<PathBuf> = folder.ancestors().take_while(is_new).map(Path::to_owned).collect();
    let write_all = || {
        std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))?;
        let stage = |frame| Staged::write(&path(frame), |file| writer.write(clip, frame, file));
        Staged::publish(&(0..count).map(stage).collect::<Result<Vec<_>>>()?)
    };
    write_all().inspect_err(|_| created.iter().for_each(|folder| drop(std::fs::remove_dir(folder))))?;
    if path(count).exists() {
        warnings.push(format!("{} was there before, and is not part of this animation", path(count).display()));
    }
    Ok(warnings)
}
