//! A look at the images that the geometry-video method stores.

use super::asset::Reel;
use super::coding::framing::{H264, JPEG, take};
use super::coding::video;
use crate::error::Result;

/// The residual of one row, as the image codec gives it back and before any corrections.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeometryImage {
    /// In pixels.
    pub width: usize,
    /// In pixels.
    pub height: usize,
    /// Line by line from the top: the x, y and z offsets in steps of the residual's
    /// [`scale`](super::Residual::scale), plus 128.
    pub pixels: Vec<[u8; 3]>,
}

impl Reel {
    /// Decodes the geometry image of each row of a segment. There are none unless it holds geometry video.
    pub fn geometry_images(&self, segment: usize) -> Result<Vec<GeometryImage>> {
        let (info, sections) = self.sections(segment)?;
        let mut images = Vec::new();
        if let Some(&[kind @ (JPEG | H264), _, _, _, _, ref rest @ ..]) = sections.residual.as_deref() {
            let (bytes, shared) = (take(&mut &*rest)?, &self.0);
            video::pictures(
                kind,
                bytes,
                &shared.composition.layout.graph,
                info.rows,
                &shared.limits,
                |atlas, picture| {
                    let [width, height] = atlas.size;
                    let pixel = |at: usize| [0, 1, 2].map(|axis| picture[axis * width * height + at]);
                    images.push(GeometryImage { width, height, pixels: (0..width * height).map(pixel).collect() });
                },
            )?;
        }
        Ok(images)
    }
}
