//! What a picture shows, and how.

use std::fmt;

use glam::Vec3;

use super::camera::Camera;
use super::crowd::Crowd;
use super::framing;
use super::subject::Subject;
use crate::animation::Bounds;
use crate::error::{Count, Error, Result};
use crate::gpu::Instance;

/// What colours the mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// Its materials, textures and vertex colours. Parts that have none get a colour each.
    #[default]
    Lit,
    /// One colour, which shows faults of shape best.
    Plain,
    /// A colour for each cluster.
    Clusters,
    /// The normal's x, y and z as red, green and blue.
    Normals,
    /// The triangles' edges.
    Wireframe,
    /// Each vertex's distance from the source, from blue for 0 to red for [`Shot::heat_range`]. It needs the source.
    Error,
}

impl Shading {
    /// Every shading.
    pub const ALL: &[Self] = &[Self::Lit, Self::Plain, Self::Clusters, Self::Normals, Self::Wireframe, Self::Error];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lit => "lit",
            Self::Plain => "plain",
            Self::Clusters => "clusters",
            Self::Normals => "normals",
            Self::Wireframe => "wireframe",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Shading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a picture shows, and how. It is a plain value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shot {
    /// What plays, and at which level of detail. The stage places it, and ignores its transform.
    pub instance: Instance,
    /// From where it is seen. [`frame_clip`](Self::frame_clip) finds a good place.
    pub camera: Camera,
    /// What colours it.
    pub shading: Shading,
    /// The number of copies, from 1 to [`MAX_CROWD`](Self::MAX_CROWD), in rows and each at a time of
    /// its own. A shot that needs the source shows one.
    pub crowd: usize,
    /// Whether the left half shows the source, and the right half the reel.
    pub side_by_side: bool,
    /// Whether there is a floor with a grid. Default: yes.
    pub floor: bool,
    /// Whether the sun casts shadows, for which every instance is drawn a second time. Default: yes.
    pub shadows: bool,
    /// The index of the one [part](crate::animation::Mesh::parts) that the camera frames and follows. Default: `None`, for all.
    pub part: Option<usize>,
    /// Whether that part is drawn alone. Default: no.
    pub isolate: bool,
}

impl Default for Shot {
    fn default() -> Self {
        Self {
            instance: Instance::default(),
            camera: Camera::default(),
            shading: Shading::default(),
            crowd: 1,
            side_by_side: false,
            floor: true,
            shadows: true,
            part: None,
            isolate: false,
        }
    }
}

impl Shot {
    /// The largest crowd.
    pub const MAX_CROWD: usize = 100_000;

    /// The heat map's colours in sRGB, evenly spaced from no error to the most.
    pub(crate) const HEAT: [[u8; 3]; 5] =
        [[44, 62, 158], [32, 148, 196], [96, 204, 140], [250, 212, 62], [240, 66, 48]];

    /// Moves the camera so that the clip stays in a picture of `size` pixels, but for brief extremes.
    /// It keeps the camera's angles.
    pub fn frame_clip(&mut self, subject: &Subject, size: [u32; 2]) -> Result<()> {
        let bounds = subject.framed(self.part).typical_bounds(self.instance.playhead.clip, self.follows())?;
        self.fit(subject, bounds, size)
    }

    /// Like [`frame_clip`](Self::frame_clip), for the pose on show alone.
    pub fn frame_pose(&mut self, subject: &Subject, size: [u32; 2]) -> Result<()> {
        if self.copies() > 1 {
            return self.frame_clip(subject, size);
        }
        let bounds = subject.framed(self.part).pose_bounds(&self.instance)?;
        self.fit(subject, framing::shifted(bounds, -self.travel(subject)?), size)
    }

    /// Like [`Subject::travels`], for the clip and the part of this shot.
    pub fn travels(&self, subject: &Subject) -> Result<bool> {
        subject.framed(self.part).travels(self.instance.playhead.clip)
    }

    fn fit(&mut self, subject: &Subject, bounds: Bounds, size: [u32; 2]) -> Result<()> {
        let [width, height] = self.view_size(size);
        self.camera.fit(&self.crowd_of(subject)?.around(bounds), width as f32 / height as f32);
        Ok(())
    }

    /// The error that the heat map shows as red, in the mesh's units: the max error at the instance's level of detail.
    pub fn heat_range(&self, subject: &Subject) -> f32 {
        subject.reel().max_error_at_rank(self.instance.max_rank)
    }

    pub(crate) fn needs_source(&self) -> bool {
        self.side_by_side || self.shading == Shading::Error
    }

    /// The number of copies that are drawn.
    pub(crate) fn copies(&self) -> usize {
        if self.needs_source() { 1 } else { self.crowd }
    }

    pub(super) fn follows(&self) -> bool {
        self.camera.follow && self.copies() == 1
    }

    /// The pixels of one view in a picture of `size`.
    pub(super) fn view_size(&self, [width, height]: [u32; 2]) -> [u32; 2] {
        [if self.side_by_side { width / 2 } else { width }.max(1), height.max(1)]
    }

    pub(super) fn crowd_of(&self, subject: &Subject) -> Result<Crowd> {
        Crowd::new(subject, self.instance.playhead.clip, self.copies())
    }

    /// The part that is drawn alone, if any.
    pub(crate) fn isolated_part(&self) -> Option<usize> {
        self.part.filter(|_| self.isolate)
    }

    /// How far the camera has moved by following, in the mesh's space.
    pub(crate) fn travel(&self, subject: &Subject) -> Result<Vec3> {
        if self.follows() { subject.framed(self.part).travel(&self.instance) } else { Ok(Vec3::ZERO) }
    }

    /// Where the camera looks at this moment, in the mesh's space.
    pub(crate) fn focus(&self, subject: &Subject) -> Result<Vec3> {
        Ok(Vec3::from(self.camera.target) + self.travel(subject)?)
    }

    pub(super) fn validate(&self, subject: &Subject) -> Result<()> {
        let Camera { target, distance, yaw, pitch, .. } = self.camera;
        let parts = subject.reel().mesh().parts.len();
        let fault = if self.needs_source() && subject.source().is_none() {
            "the error shading and the side-by-side view need the reel's source".to_owned()
        } else if !(1..=Self::MAX_CROWD).contains(&self.crowd) {
            format!("a crowd has from 1 to {} copies, not {}", Count(Self::MAX_CROWD), Count(self.crowd))
        } else if let Some(part) = self.part.filter(|&part| part >= parts) {
            format!("there is no part {part}: there are {}, counted from 0", Count(parts))
        } else if distance <= 0.0 || target.iter().chain(&[distance, yaw, pitch]).any(|value| !value.is_finite()) {
            "the camera needs finite numbers, and a distance above 0".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::argument(fault))
    }
}
