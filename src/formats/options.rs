//! What the caller can choose.

use std::ops::Range;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::pattern;

/// How to read an input. The default takes all of it, as its author saw it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The file that gives faces, UVs and materials, from the object whose vertex count fits the
    /// input. A point cache needs one.
    pub mesh: Option<PathBuf>,
    /// Turns, mirrors and scales the input's positions into the axes and units of [`mesh`](Self::mesh),
    /// where they differ. Otherwise a difference is only a warning.
    pub align_to_mesh: bool,
    /// Frames a second. Frame folders and point caches keep their frames and play at this rate;
    /// scenes keep their duration and are sampled at it. Default: the rate of the keys or the file, or else 30.
    pub fps: Option<f64>,
    /// The clips to keep, in this order, by name or by index from 0. Empty keeps all.
    pub clips: Vec<String>,
    /// Plays all animations of a glTF file together, as one clip. Blender exports one for each keyed object.
    pub merge_clips: bool,
    /// The parts to keep, by name, where `*` stands for any text. Empty keeps all.
    pub parts: Vec<String>,
    /// The attributes to read as channels, by their names in the source, such as wetness or age. Their values stay as
    /// the file has them. A name that the source lacks is an error.
    pub attributes: Vec<String>,
    /// The frames to keep of each clip, counted from 0. The end may lie beyond the clip's.
    pub frames: Option<Range<usize>>,
    /// Makes it an error if an object's topology changes within [`frames`](Self::frames). Otherwise that object becomes
    /// a [remeshed part](crate::Animation::with_remeshed), with a warning.
    pub fixed_topology: bool,
    /// The input's axis that becomes +Y. It overrides what the file declares.
    pub up: Option<UpAxis>,
    /// A factor on all positions, after any conversion to metres. Default: 1.
    pub scale: f64,
    /// Takes this object's motion out of the frames, and keeps it as [root motion](crate::Reel::root_motion).
    ///
    /// It names a node or joint of the scene, whether or not [`parts`](Self::parts) keeps it. Otherwise it names parts,
    /// where `*` stands for any text, and their motion is found by a rigid fit.
    pub relative_to: Option<String>,
    /// How much of that object's motion is taken out.
    pub removal: Removal,
    /// Lets a file name buffers, textures, caches and layers outside its own folder. URLs are never read.
    pub allow_outside_files: bool,
    /// Caps on what the files may claim.
    pub limits: Limits,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            mesh: None,
            align_to_mesh: false,
            fps: None,
            clips: Vec::new(),
            merge_clips: false,
            parts: Vec::new(),
            attributes: Vec::new(),
            frames: None,
            fixed_topology: false,
            up: None,
            scale: 1.0,
            relative_to: None,
            removal: Removal::All,
            allow_outside_files: false,
            limits: Limits::default(),
        }
    }
}

impl ReadOptions {
    /// Whether the caller asked for this part.
    pub(super) fn wants_part(&self, name: &str) -> bool {
        self.parts.is_empty() || self.parts.iter().any(|pattern| pattern::matches(pattern, name))
    }

    /// The frames that the caller asked for, of a clip that has `count`.
    pub(super) fn wanted_frames(&self, count: usize) -> Range<usize> {
        self.frames.as_ref().map_or(0..count, |frames| frames.start.min(count)..frames.end.min(count))
    }

    pub(super) fn validate(&self) -> Result<()> {
        let positive = |value: f64| value.is_normal() && value > 0.0;
        let fault = if !self.fps.is_none_or(positive) {
            "the frame rate must be a number above 0"
        } else if !positive(self.scale) {
            "the scale must be a number above 0"
        } else if self.frames.as_ref().is_some_and(Range::is_empty) {
            "the range of frames is empty"
        } else if (1..self.attributes.len()).any(|at| self.attributes[..at].contains(&self.attributes[at])) {
            "an attribute is named twice"
        } else if self.align_to_mesh && self.mesh.is_none() {
            "there is no base mesh to align to. Name one with --mesh."
        } else if self.removal != Removal::All && self.relative_to.is_none() {
            "there is no object whose motion to remove. Name one with --relative-to."
        } else {
            return Ok(());
        };
        Err(Error::argument(fault))
    }
}

/// How much of an object's motion [`ReadOptions::relative_to`] takes out of the frames. +Y is up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Removal {
    /// Its translation and rotation, so that the frames are in its own space, as for a cape on a bone.
    #[default]
    All,
    /// Its horizontal translation. A walk stays over the origin, and keeps its bob and its lean.
    Travel,
    /// That, and its turn about the up axis since the clip's first frame.
    TravelAndTurn,
    /// An even horizontal motion from where it starts to where it ends. A straight walk also keeps its sideways sway.
    SteadyTravel,
}

/// The axis that points up in an input. Turning it to +Y mirrors nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpAxis {
    /// (x, y, z) becomes (-y, x, z).
    X,
    /// Positions stay as they are.
    Y,
    /// (x, y, z) becomes (x, z, -y), as for Blender and 3ds Max.
    Z,
}

impl UpAxis {
    pub(super) fn to_y_up(self) -> glam::DMat3 {
        use glam::DVec3 as V;
        match self {
            Self::X => glam::DMat3::from_cols(V::Y, V::NEG_X, V::Z),
            Self::Y => glam::DMat3::IDENTITY,
            Self::Z => glam::DMat3::from_cols(V::X, V::NEG_Z, V::Y),
        }
    }
}

/// How to write an animation.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The index of the clip to write. By default a `.glb` gets all clips, and other formats the first.
    pub clip: Option<usize>,
    /// For `.glb`: how far a vertex may lie from the animation's, in the mesh's units. The default,
    /// 0, means 0.1% of the animation's size. The other formats are exact.
    pub max_error: f32,
    /// For `.glb`: a max error for each part, the steady ones first, where that is tighter. Default: none.
    pub part_errors: Vec<f32>,
    /// For OBJ: write normals even where plain smooth shading would give the same. Default: no.
    pub normals: bool,
}
