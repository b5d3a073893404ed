//! Writes poses as OBJ files.

use std::collections::{BTreeSet, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::materials::MaterialFiles;
use super::pose::PoseWriter;
use crate::animation::{Animation, Surface};
use crate::error::{Count, Error, Result};
use crate::formats::file;
use crate::formats::losses::{VELOCITIES_LOST, lost_channels};
use crate::output::Staged;

/// Stages the frames of one clip, and the files that they refer to.
struct FrameWriter<'a> {
    animation: &'a Animation,
    clip: usize,
    normals: bool,
    /// For an animation whose faces are the same in every frame.
    poses: Option<PoseWriter<'a>>,
    materials: MaterialFiles,
    staged: Vec<Staged>,
    warnings: BTreeSet<String>,
}

impl<'a> FrameWriter<'a> {
    /// Where the faces stay the same, only the surfaces that are `shown` get any.
    fn new(animation: &'a Animation, clip: usize, normals: bool, shown: impl Fn(&Surface) -> bool) -> Result<Self> {
        Ok(Self {
            animation,
            clip,
            normals,
            poses: (!animation.is_remeshed()).then(|| PoseWriter::new(animation, normals, shown)).transpose()?,
            materials: MaterialFiles::default(),
            staged: Vec::new(),
            warnings: lost_channels(animation.channels(), true).collect(),
        })
    }

    fn stage(&mut self, frame: usize, path: &Path) -> Result<()> {
        let file = match &self.poses {
            Some(poses) => Staged::write(path, |file| poses.write(self.clip, frame, file))?,
            None => self.stage_remeshed(frame, path)?,
        };
        self.staged.push(file);
        Ok(())
    }

    fn stage_remeshed(&mut self, frame: usize, path: &Path) -> Result<Staged> {
        let mut scene = self.animation.snapshot(self.clip, frame)?;
        if scene.is_empty() {
            return Staged::write(path, |file| Ok(writeln!(file, "# This frame is empty.")?));
        }
        self.warnings.extend(lost_channels(&scene.channels, true));
        self.warnings.extend((!scene.velocities.is_empty()).then(|| VELOCITIES_LOST.to_owned()));
        let library = self.materials.stage(&mut scene.mesh, path, &mut self.staged)?;
        let pose = scene.into_animation()?;
        Staged::write(path, |file| {
            library.map_or(Ok(()), |name| writeln!(file, "mtllib {name}"))?;
            PoseWriter::new(&pose, self.normals, |_| true)?.write(0, 0, file)
        })
    }

    /// Gives all files their names, and returns the warnings.
    fn publish(self) -> Result<Vec<String>> {
        Staged::publish(&self.staged)?;
        Ok(Vec::from_iter(self.warnings))
    }
}

/// Writes one frame, without the faces of the parts that are hidden in it.
pub(in crate::formats) fn write_frame(
    animation: &Animation,
    clip: usize,
    frame: usize,
    normals: bool,
    path: &Path,
) -> Result<Vec<String>> {
    let runs = animation.clips()[clip].hidden.iter().filter(|run| run.frames.contains(&(frame as u32)));
    let hidden: HashSet<u32> = runs.map(|run| run.part).collect();
    let mut writer = FrameWriter::new(animation, clip, normals, |surface| !hidden.contains(&surface.part))?;
    writer.stage(frame, path)?;
    writer.publish()
}

/// Writes a file for each frame, named by `pattern` with the frame's number for its last run of `#`.
pub(in crate::formats) fn write_frames(
    animation: &Animation,
    clip: usize,
    normals: bool,
    pattern: &Path,
) -> Result<Vec<String>> {
    let count = animation.clips()[clip].frame_count();
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let mut writer = FrameWriter::new(animation, clip, normals, |_| true)?;
    if !animation.is_remeshed() && !animation.mesh().materials.is_empty() {
        let warning = "OBJ frames name their materials, but hold no colours or textures. A .glb does.";
        writer.warnings.insert(warning.to_owned());
    }
    let Some((head, after)) = name.rsplit_once('#') else {
        if count == 1 {
            writer.stage(0, pattern)?;
            return writer.publish();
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
        (0..count).try_for_each(|frame| writer.stage(frame, &path(frame)))?;
        writer.publish()
    };
    let mut warnings =
        write_all().inspect_err(|_| created.iter().for_each(|folder| drop(std::fs::remove_dir(folder))))?;
    if path(count).exists() {
        warnings.push(format!("{} was there before, and is not part of this animation", path(count).display()));
    }
    Ok(warnings)
}
