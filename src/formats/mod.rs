//! Reads and writes other programs' files.
//!
//! | Input | Feature |
//! |---|---|
//! | Numbered OBJ or PLY frames, PC2 and MDD point caches, Alembic | `formats` |
//! | glTF, FBX, USD | `scenes` |
//!
//! Reading takes the mesh and the times at once. Frames stay in the file, or in the rig that moves
//! them, until they are asked for, so a fault in a late frame is reported by
//! [`Animation::read_frame`]. An object of an Alembic or USD file, or of numbered frames, whose topology changes
//! becomes a [remeshed part](Animation::with_remeshed).
//!
//! ```
//! use meshreel::formats::{self, ReadOptions, WriteOptions};
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! # std::fs::write(folder.join("flag_1.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")?;
//! # std::fs::write(folder.join("flag_2.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3")?;
//!
//! let frames = formats::read(folder)?;
//! formats::write(&frames, folder.join("flag.pc2"), &WriteOptions::default())?;
//!
//! let mut options = ReadOptions::default();
//! options.mesh = Some(folder.join("flag_1.obj"));
//! let cache = formats::read_with(&[folder.join("flag.pc2")], &options)?;
//! assert_eq!(cache.frame(0, 1)?[2], [0.0, 1.0, 1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alembic;
mod base_mesh;
mod cache;
mod channels;
mod context;
mod faults;
#[cfg(feature = "scenes")]
mod fbx;
mod file;
mod format;
mod frame_names;
mod frame_values;
mod gather;
mod geometry;
#[cfg(feature = "scenes")]
mod gltf;
mod image;
mod input;
#[cfg(feature = "scenes")]
mod key_rate;
mod links;
mod losses;
mod mirror;
mod obj;
mod options;
mod ply;
mod recent;
mod remeshed;
#[cfg(feature = "scenes")]
mod retarget;
#[cfg(feature = "scenes")]
mod rig_times;
mod root_motion;
mod root_search;
mod sampling;
mod scalar;
mod select;
mod sequence;
mod source;
mod spans;
mod subset;
mod text;
mod timeline;
mod topology;
#[cfg(feature = "scenes")]
mod usd;
mod velocity;

use std::path::{Path, PathBuf};

#[cfg(feature = "scenes")]
pub(crate) use gltf::{StaticMesh, StaticVertex};
pub use options::{ReadOptions, Removal, UpAxis, WriteOptions};

use crate::animation::{Animation, ChannelKind, Clip, Mesh};
use crate::error::{Error, Result};
use context::Context;
use input::Input;

/// Reads a scene file, a folder of numbered frames, or the sequence that one frame belongs to.
///
/// Show [`Animation::warnings`] to the user: they say what was dropped or guessed.
pub fn read(path: impl AsRef<Path>) -> Result<Animation> {
    read_with(&[path.as_ref().to_owned()], &ReadOptions::default())
}

/// Like [`read`], with options, and with the clips of several inputs that share a mesh.
///
/// Paths that are all frames of one sequence, as a shell's `*.obj` gives them, make one clip. A glTF or FBX file
/// that holds only motion gives its clips to the character of the same format.
pub fn read_with(paths: &[PathBuf], options: &ReadOptions) -> Result<Animation> {
    options.validate()?;
    let mut context = Context::new(options);
    let inputs = Input::attach_motions(Input::find(paths, &mut context)?, options)?;
    let base = options.mesh.as_deref().map(|path| base_mesh::BaseMesh::read(path, &mut context)).transpose()?;
    let mut sources = Vec::new();
    for input in &inputs {
        let source = input.read(&mut context)?;
        let source = match &base {
            Some(base) => base.apply_to(source, input.path(), &mut context)?,
            None => input.require_faces(source)?,
        };
        sources.push((input.path(), source));
    }
    let source = gather::gather(sources, &mut context)?;
    let source = mirror::add_reversed_copies(source, &mut context)?;
    let source = select::apply(source, &mut context)?;
    let root_motion = root_motion::removed(&source, &context)?;
    sampling::warn_if_still(&source, &mut context);
    let sampling_error = sampling::measure(&source, &mut context);

    let mut files = context.links.found();
    files.extend(inputs.iter().flat_map(Input::named_files).chain(options.mesh.clone()));
    let mut attributes = Vec::from_iter(source.remeshed.iter().flat_map(|part| part.attributes.clone()));
    let mut animation = source.into_animation(&options.attributes)?;
    if let Some(motion) = root_motion {
        animation = animation.relative_to(motion)?;
    }
    let named = animation.channels().iter().filter(|channel| channel.kind == ChannelKind::Attribute);
    attributes.extend(named.map(|channel| channel.name.clone()));
    context.attributes.check(&attributes)?;
    Ok(animation.with_origin(files, sampling_error).with_warnings(context.into_warnings()))
}

/// The files that hold these inputs' geometry: each file itself, or every frame of its sequence.
///
/// Inputs that cannot be found add nothing. Textures are not listed.
pub fn source_files(paths: &[PathBuf]) -> Vec<PathBuf> {
    let options = ReadOptions::default();
    match Input::find(paths, &mut Context::new(&options)) {
        Ok(inputs) => inputs.iter().flat_map(Input::files).collect(),
        Err(_) => paths.iter().filter(|path| path.is_file()).cloned().collect(),
    }
}

/// The size on disk of [`source_files`], in bytes.
pub fn source_bytes(paths: &[PathBuf]) -> u64 {
    source_files(paths).iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum()
}

/// Writes an animation, whole or not at all, and returns warnings about what the format cannot hold.
///
/// The path picks the format: `.pc2`, `.mdd`, `.glb`, or OBJ frames such as `out/f_####.obj`, where
/// the `#` become the frame's number, counted from 0.
///
/// A [remeshed](Animation::is_remeshed) animation's OBJ frames get material libraries and textures beside them, and its
/// `.glb` has a node for each run of frames with one mesh. A point cache cannot hold it.
pub fn write(animation: &Animation, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Vec<String>> {
    let path = path.as_ref();
    let index = options.clip.unwrap_or(0);
    let clip = Clip::at(animation.clips(), index)?;
    let (mut warnings, keeps_times) = match file::extension(path).as_str() {
        "pc2" => (write_cache(animation, index, cache::Kind::Pc2, path)?, false),
        "mdd" => (write_cache(animation, index, cache::Kind::Mdd, path)?, true),
        #[cfg(feature = "scenes")]
        "glb" => return gltf::write(animation, path, options),
        #[cfg(not(feature = "scenes"))]
        "glb" => return Err(input::needs_scenes().in_file(path)),
        "obj" => (obj::write_frames(animation, index, options.normals, path)?, false),
        _ => {
            return Err(Error::argument(format!(
                "cannot tell what to write to {}. Use NAME.pc2, NAME.mdd, NAME.glb or FOLDER/NAME_####.obj.",
                path.display()
            )));
        }
    };
    if options.clip.is_none() && animation.clips().len() > 1 {
        let (name, count) = (&clip.name, animation.clips().len());
        warnings.push(format!("only {name:?}, the first of {count} clips, was written. Choose another with --clip."));
    }
    if !keeps_times && clip.frame_count() > 1 {
        match timeline::even_rate(&clip.times) {
            Some(timeline::DEFAULT_FPS) => {}
            Some(fps) => warnings.push(format!("this format stores no frame rate. Play it at {} fps.", fps as f32)),
            None if animation.is_remeshed() => {
                warnings.push("this format stores no times, and these frames are uneven. A .glb keeps them.".into());
            }
            None => warnings.push("this format stores no times, and these frames are uneven. MDD keeps them.".into()),
        }
    }
    if !clip.hidden.is_empty() && !animation.is_remeshed() {
        warnings.push("this format cannot hide parts, so they show in every frame".into());
    }
    Ok(warnings)
}

/// Returns warnings about what a point cache cannot hold.
fn write_cache(animation: &Animation, clip: usize, kind: cache::Kind, path: &Path) -> Result<Vec<String>> {
    if let Some(part) = animation.remeshed_parts().first() {
        return Err(Error::unsupported(format!(
            "cannot write {}: a point cache has the same vertices in every frame, and the topology of {part:?} \
             changes. Write OBJ frames, as in out/f_####.obj, or a .glb.",
            path.display()
        )));
    }
    cache::write(animation, clip, kind, path)?;
    Ok(losses::lost_channels(animation.channels(), false).collect())
}

/// Writes one frame as an OBJ file, whole or not at all, and returns warnings about what OBJ cannot hold.
///
/// The parts that are hidden in that frame get no faces. `clip` counts here, and not the one in `options`.
pub fn write_frame(
    animation: &Animation,
    clip: usize,
    frame: usize,
    path: impl AsRef<Path>,
    options: &WriteOptions,
) -> Result<Vec<String>> {
    let path = path.as_ref();
    if file::extension(path) != "obj" {
        return Err(Error::argument(format!("cannot write a pose to {}. Use NAME.obj.", path.display())));
    }
    Clip::at(animation.clips(), clip)?.check_frame(frame)?;
    obj::write_frame(animation, clip, frame, options.normals, path)
}

/// Writes one pose as an OBJ file, whole or not at all. `positions` has an entry for each vertex.
pub fn write_pose(mesh: &Mesh, positions: &[[f32; 3]], path: impl AsRef<Path>) -> Result<()> {
    mesh.check_buffer(positions)?;
    let pose = Animation::from_frames(mesh.clone(), timeline::DEFAULT_FPS, vec![positions.to_vec()])?;
    write_frame(&pose, 0, 0, path, &WriteOptions::default()).map(drop)
}
