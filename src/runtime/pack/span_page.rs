//! The start of a span's page, which both kinds of span share. Its addresses count from the page's.
//!
//! | Texel | Holds |
//! |---|---|
//! | 0 | the addresses of the span's own [header](super::header), its corners, its blocks and its vertices |
//! | 1 | the origin and the step of its lattice |
//! | 2 | the addresses of its details and its velocities or 0, and the step of those |
//! | one for each of the part's surfaces | its first triangle in this span, and its count of them |
//!
//! A temporal span has only the first two addresses, and a word for each corner.

use crate::animation::Mesh;
use crate::runtime::layout::SPAN_HEADER_TEXELS;
use crate::runtime::texel::{Texel, index};

/// A page with blank addresses and its surfaces. `mesh` is the span's, and `surface_count` its part's.
pub(super) fn start(mesh: &Mesh, surface_count: usize) -> Vec<Texel> {
    let mut texels = vec![[index(0); 4]; SPAN_HEADER_TEXELS + surface_count];
    for surface in &mesh.surfaces {
        let number = surface.material.expect("a span's surfaces have been checked") as usize;
        texels[SPAN_HEADER_TEXELS + number] =
            [surface.triangles.start as usize, surface.triangles.len(), 0, 0].map(index);
    }
    texels
}
