//! A reel that is ready for the stage.

use std::fmt;
use std::sync::Arc;

use super::framing::{self, Framed, FramedPart};
use super::images::{self, Mipmaps};
use super::space::StageSpace;
use crate::Limits;
use crate::animation::{Animation, check_shapes};
use crate::error::Result;
use crate::gpu::{Features, PackedReel};
use crate::reel::Reel;
use crate::verify::slots::first_remeshed_part;

/// A reel with all the slow work done that showing it takes, and perhaps its source.
///
/// It needs no device, so another thread can make it. It is cheap to clone.
#[derive(Clone)]
pub struct Subject {
    shared: Arc<Shared>,
    source: Option<Animation>,
}

struct Shared {
    reel: Reel,
    packed: PackedReel,
    /// One for each of the mesh's images: `None` if it is unused or cannot be read.
    images: Vec<Option<Mipmaps>>,
    space: StageSpace,
    part_vertices: Vec<Vec<u32>>,
    limits: Limits,
    warnings: Vec<String>,
}

impl Subject {
    /// Up to this many bytes all segments stay on the GPU, so that scrubbing never waits for one.
    const RESIDENT_BYTES: u64 = 512 << 20;

    /// Packs a reel for the GPU and decodes its images, within the default [`Limits`].
    pub fn new(reel: &Reel) -> Result<Self> {
        Self::with_limits(reel, &Limits::default())
    }

    /// Like [`new`](Self::new). An image that is damaged or beyond `limits` is left out, with a [warning](Self::warnings).
    pub fn with_limits(reel: &Reel, limits: &Limits) -> Result<Self> {
        let (images, mut warnings) = images::decode_used(reel.mesh(), limits);
        warnings.extend(first_frame_texture_faults(reel, limits)?);
        let (packed, space) = (PackedReel::with_budget(reel, Self::RESIDENT_BYTES)?, StageSpace::of(reel)?);
        let part_vertices = reel.steady().map_or_else(Vec::new, |steady| framing::part_vertices(steady.mesh()));
        let shared = Shared { reel: reel.clone(), packed, images, space, part_vertices, limits: *limits, warnings };
        Ok(Self { shared: Arc::new(shared), source: None })
    }

    /// The same with the animation that the reel was encoded from, to show its errors.
    /// Fails if their vertices or frames differ in number.
    pub fn with_source(self, source: &Animation) -> Result<Self> {
        let reel = self.reel();
        check_shapes(source, &reel.animation()?)?;
        let source = match reel.is_reordered() {
            false => source.clone(),
            #[cfg(feature = "encode")]
            true => crate::encode::reordered(source)?,
            #[cfg(not(feature = "encode"))]
            true => {
                return Err(crate::Error::unsupported(
                    "matching a reordered reel to its source needs the feature `encode`",
                ));
            }
        };
        Ok(Self { source: Some(source), ..self })
    }

    /// The reel.
    pub fn reel(&self) -> &Reel {
        &self.shared.reel
    }

    /// The source, with its vertices in the reel's order.
    pub fn source(&self) -> Option<&Animation> {
        self.source.as_ref()
    }

    /// What cannot be shown. Show these to the user.
    pub fn warnings(&self) -> &[String] {
        &self.shared.warnings
    }

    /// Whether the mesh covers so much ground in a clip that the camera had better [follow](super::Camera::follow) it.
    pub fn travels(&self, clip: usize) -> Result<bool> {
        self.framed(None).travels(clip)
    }

    /// The vertices of one of the mesh's parts. Empty if there is no such part, or if it is remeshed.
    pub(crate) fn part_vertices(&self, part: usize) -> &[u32] {
        self.shared.part_vertices.get(part).map_or(&[], Vec::as_slice)
    }

    /// One part, or the whole mesh if `part` is `None` or has no triangles.
    pub(super) fn framed(&self, part: Option<usize>) -> Framed<'_> {
        let part = part.and_then(|part| match part.checked_sub(first_remeshed_part(self.reel())) {
            Some(part) => (part < self.reel().remeshed_parts().len()).then_some(FramedPart::Remeshed(part)),
            None => Some(self.part_vertices(part)).filter(|vertices| !vertices.is_empty()).map(FramedPart::Steady),
        });
        Framed { reel: self.reel(), part }
    }

    pub(super) fn packed(&self) -> &PackedReel {
        &self.shared.packed
    }

    /// What a shader needs to show it in any shot.
    pub(super) fn features(&self) -> Features {
        let mut features = self.packed().features();
        (features.fades, features.levels_of_detail) = (true, true);
        features
    }

    pub(super) fn images(&self) -> &[Option<Mipmaps>] {
        &self.shared.images
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.shared.limits
    }

    pub(super) fn space(&self) -> StageSpace {
        self.shared.space
    }
}

/// A warning for each material whose textures change, and whose first one cannot be shown. The others are decoded
/// only as they come on show.
fn first_frame_texture_faults(reel: &Reel, limits: &Limits) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for (index, material) in reel.mesh().materials.iter().enumerate() {
        let Some(texture) = reel.frame_texture(index, 0, 0.0)? else { continue };
        if let Err(error) = images::decode(&reel.read_frame_texture(texture)?, limits) {
            warnings.push(images::left_out(&material.name, &error));
        }
    }
    Ok(warnings)
}

impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject").field("reel", self.reel()).field("source", &self.source).finish_non_exhaustive()
    }
}
