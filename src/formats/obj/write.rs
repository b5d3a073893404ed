//! Writes poses as OBJ files.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::animation::{Animation, Mesh, Smoothing};
use crate::error::{Count, Error, Result};
use crate::formats::file;
use crate::output::{Staged, write_whole};

pub(in crate::formats) fn write_pose(mesh: &Mesh, positions: &[[f32; 3]], path: &Path) -> Result<()> {
    let writer = PoseWriter::new(mesh)?;
    write_whole(path, |file| writer.write(positions, file))
}

/// Writes a file for each frame, named by `pattern` with the frame's number for its last run of `#`.
pub(in crate::formats) fn write_frames(animation: &Animation, clip: usize, pattern: &Path) -> Result<Vec<String>> {
    let (mesh, count) = (animation.mesh(), animation.clips()[clip].frame_count());
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let mut warnings = Vec::new();
    if !mesh.materials.is_empty() {
        warnings.push("OBJ frames name their materials, but hold no colours or textures. A .glb does.".to_owned());
    }
    let Some((head, after)) = name.rsplit_once('#') else {
        if count == 1 {
            return write_pose(mesh, &animation.frame(clip, 0)?, pattern).map(|()| warnings);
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
        let writer = PoseWriter::new(mesh)?;
        let stage = |frame| {
            let positions = animation.frame(clip, frame)?;
            Staged::write(&path(frame), |file| writer.write(&positions, file))
        };
        Staged::publish(&(0..count).map(stage).collect::<Result<Vec<_>>>()?)
    };
    write_all().inspect_err(|_| created.iter().for_each(|folder| drop(std::fs::remove_dir(folder))))?;
    if path(count).exists() {
        warnings.push(format!("{} was there before, and is not part of this animation", path(count).display()));
    }
    Ok(warnings)
}

struct PoseWriter<'a> {
    mesh: &'a Mesh,
    /// For each vertex, the colour of one of its corners. Or empty.
    colors: Vec<[u8; 4]>,
    /// Only where plain smooth shading would be wrong.
    smoothing: Option<Smoothing>,
    /// The UVs and faces, which are the same in every frame.
    faces: Vec<u8>,
}

impl<'a> PoseWriter<'a> {
    fn new(mesh: &'a Mesh) -> Result<Self> {
        let mut colors = vec![[255; 4]; if mesh.colors.is_empty() { 0 } else { mesh.vertex_count }];
        for (&vertex, &color) in mesh.triangles.as_flattened().iter().zip(mesh.colors.as_flattened()) {
            colors[vertex as usize] = color;
        }
        let smoothing = (!mesh.hard_edges.is_empty() || !mesh.welds.is_empty()).then(|| Smoothing::of(mesh));
        let (mut faces, mut known, mut corner_uvs) = (Vec::new(), HashMap::new(), Vec::new());
        for &[u, v] in mesh.uvs.as_flattened() {
            let next = known.len() + 1;
            corner_uvs.push(*known.entry([u, v].map(f32::to_bits)).or_insert(next));
            if known.len() == next {
                writeln!(faces, "vt {u} {}", 1.0 - v)?;
            }
        }
        writeln!(faces, "s 1")?;
        let (mut part, mut material) = (None, None);
        for surface in &mesh.surfaces {
            if part.replace(surface.part) != Some(surface.part) {
                writeln!(faces, "g {}", as_word(&mesh.parts[surface.part as usize]))?;
            }
            if std::mem::replace(&mut material, surface.material) != surface.material {
                writeln!(
                    faces,
                    "usemtl {}",
                    as_word(material.map_or("", |index| &mesh.materials[index as usize].name))
                )?;
            }
            for triangle in surface.triangles.clone().map(|triangle| triangle as usize) {
                write!(faces, "f")?;
                for corner in 0..3 {
                    write!(faces, " {}", mesh.triangles[triangle][corner] + 1)?;
                    let normal = smoothing.as_ref().map(|smoothing| smoothing.corner_fans[triangle][corner] + 1);
                    match (corner_uvs.get(3 * triangle + corner), normal) {
                        (Some(uv), Some(normal)) => write!(faces, "/{uv}/{normal}")?,
                        (Some(uv), None) => write!(faces, "/{uv}")?,
                        (None, Some(normal)) => write!(faces, "//{normal}")?,
                        (None, None) => {}
                    }
                }
                writeln!(faces)?;
            }
        }
        Ok(Self { mesh, colors, smoothing, faces })
    }

    fn write(&self, positions: &[[f32; 3]], file: &mut impl Write) -> Result<()> {
        for (vertex, [x, y, z]) in positions.iter().enumerate() {
            match self.colors.get(vertex).map(|color| color.map(|byte| f32::from(byte) / 255.0)) {
                Some([r, g, b, _]) => writeln!(file, "v {x} {y} {z} {r:.4} {g:.4} {b:.4}")?,
                None => writeln!(file, "v {x} {y} {z}")?,
            }
        }
        for [x, y, z] in self.smoothing.iter().flat_map(|smoothing| smoothing.normals(self.mesh, positions)) {
            writeln!(file, "vn {x:.5} {y:.5} {z:.5}")?;
        }
        Ok(file.write_all(&self.faces)?)
    }
}

/// A name that cannot end its line, continue it, or start a comment.
fn as_word(name: &str) -> String {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || c == '\\' || c == '#';
    if name.is_empty() { "default".to_owned() } else { name.replace(is_special, "_") }
}
