//! Rigid pieces in texels, laid out for `shaders/runtime/rigid.wgsl`.
//!
//! | Array | Texels | Words of a texel |
//! |---|---|---|
//! | rest shapes, among the tables | 1 for each vertex | for each axis, 10 bits of the normal under 20 of the position; the [packed ids](super::packed_ids) |
//! | descriptors, in each segment | 2 for each piece | the origin, and the step of the translation |
//! | | | where the key of row 0 would be, the first and last rows in 15 bits each, the rotation's bits, and the step of the scale |
//! | a piece's keys | 1 for each row in which it moves | the rotation's x, y, z and w, under the translation's x, y and z, and the scale |

use std::array::from_fn;

use super::packed_ids::PackedIds;
use super::tangents::{along_u, angle_code};
use crate::error::{Count, Error, Result};
use crate::lists::Lists;
use crate::reel::rigid_piece::RigidPiece;
use crate::reel::{Reel, Segment};
use crate::runtime::geometry::Geometry;
use crate::runtime::layout::{DESCRIPTOR_TEXELS, NORMAL_BITS, NORMAL_LENGTH, REST_BITS, ROW_BITS};
use crate::runtime::texel::{FIELD_BITS, Texel, fields, index, int};
use crate::vector::{cross, dot, sub};

/// A texel for each vertex of each rigid piece. Any of the reel's segments gives the same.
pub(super) fn rest_shapes(reel: &Reel, geometry: &Geometry, ids: PackedIds, segment: &Segment) -> Vec<Texel> {
    if reel.deforming_clusters() == reel.partition().cluster_count() {
        return Vec::new();
    }
    let mut rest = vec![[0; 3]; reel.mesh().vertex_count];
    for (index, cluster) in segment.clusters.iter().enumerate() {
        let Some(piece) = &cluster.rigid else { continue };
        for (&vertex, &position) in reel.partition().members(index).iter().zip(piece.rest.iter()) {
            rest[vertex as usize] = position;
        }
    }
    let positions: Vec<[f32; 3]> = rest.iter().map(|position| position.map(|value| value as f32)).collect();
    let normals = geometry.normals(&positions);
    let corners = Lists::inverting(geometry.triangles().as_flattened(), geometry.vertex_count());

    let pack = |at: usize| {
        let vertex = &geometry.vertices[at];
        let normal = normals[at].map(|value| (value * NORMAL_LENGTH as f32).round());
        let position = rest[vertex.source as usize];
        let word = |axis: usize| fields([(normal[axis] as i32, NORMAL_BITS), (position[axis], REST_BITS)]);
        let angle = tangent_angle(geometry, at, corners.of(at as u32), &positions, normal);
        [word(0), word(1), word(2), ids.word(reel.partition(), vertex, angle)]
    };
    (geometry.first_of_cluster(reel.deforming_clusters())..geometry.vertex_count()).map(pack).collect()
}

/// The angle about `normal`, from the shader's perpendicular to it, at which u rises.
fn tangent_angle(geometry: &Geometry, vertex: usize, corners: &[u32], positions: &[[f32; 3]], normal: [f32; 3]) -> u32 {
    let mut edges = Vec::with_capacity(6 * corners.len());
    for &corner in corners {
        let [centre, a, b] =
            geometry.triangle_at(corner).map(|at| positions[geometry.vertices[at as usize].source as usize]);
        edges.extend([sub(a, centre), sub(b, centre)].as_flattened());
    }
    let mut rising_u = [0.0; 3];
    along_u(geometry, &geometry.vertices[vertex], corners, &edges, &mut rising_u);
    // Twin of `reel_perpendicular`.
    let [x, y, z] = normal;
    let across = if x.abs() < z.abs() { [0.0, z, -y] } else { [y, -x, 0.0] };
    let along = cross(normal, across).map(|value| value / NORMAL_LENGTH as f32);
    angle_code(dot(&rising_u, &across), dot(&rising_u, &along))
}

pub(super) fn keys(piece: &RigidPiece) -> impl Iterator<Item = Texel> {
    piece.keys.iter().map(|key| {
        let [x, y, z] = key.translation;
        let upper = [x, y, z, key.scale];
        from_fn(|word| {
            fields([(key.rotation[word], piece.rotation_bits), (upper[word], FIELD_BITS - piece.rotation_bits)])
        })
    })
}

/// The descriptor of a piece whose keys are at the address `keys`.
pub(super) fn descriptor(piece: &RigidPiece, keys: usize) -> Result<[Texel; DESCRIPTOR_TEXELS]> {
    let first_row = piece.first_row as i32;
    let last_row = first_row + piece.keys.len() as i32 - 1;
    if last_row >= 1 << ROW_BITS {
        let most = Count(1 << ROW_BITS);
        return Err(Error::limit(format!("rigid pieces cannot be played in a segment of over {most} frames")));
    }
    let [x, y, z] = piece.origin;
    let rows = fields([(first_row, ROW_BITS), (last_row, ROW_BITS)]);
    let track = [int(keys as i32 - first_row), rows, index(piece.rotation_bits as usize), piece.scale_step];
    Ok([[x, y, z, piece.translation_step], track])
}
