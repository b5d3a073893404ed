//! The vertices of a mesh node, in a scene that ufbx has posed.

use glam::{DAffine3, DMat3};
use ufbx::{Matrix, Mesh, Node, SkinDeformer, Vec3};

pub(super) fn to_point(vector: Vec3) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

/// Fills `positions` in world space: from a point cache if there is one, or else by blend shapes and then the skin.
pub(super) fn deform(node: &Node, mesh: &Mesh, cached: Option<Vec<Vec3>>, positions: &mut [[f32; 3]]) {
    let skin = mesh.skin_deformers.first().filter(|_| cached.is_none()).map(|skin| &**skin);
    let points = cached.unwrap_or_else(|| {
        let mut points = mesh.vertices.to_vec();
        for blend in &mesh.blend_deformers {
            ufbx::add_blend_vertex_offsets(blend, &mut points, 1.0);
        }
        points
    });
    for (vertex, (position, point)) in positions.iter_mut().zip(points).enumerate() {
        *position = to_point(ufbx::transform_position(&vertex_matrix(node, skin, vertex), point));
    }
}

/// From the mesh's space into the world.
pub(super) fn vertex_matrix(node: &Node, skin: Option<&SkinDeformer>, vertex: usize) -> Matrix {
    match skin.filter(|skin| vertex < skin.vertices.len()) {
        Some(skin) => ufbx::get_skin_vertex_matrix(skin, vertex, &node.geometry_to_world),
        None => node.geometry_to_world,
    }
}

/// The linear part of the transform that moves most of the node's mesh.
pub(super) fn leading_transform(node: &Node) -> DMat3 {
    let skin =
        node.mesh.as_ref().filter(|mesh| mesh.cache_deformers.is_empty()).and_then(|mesh| mesh.skin_deformers.first());
    let cluster = skin.and_then(|skin| skin.clusters.iter().max_by_key(|cluster| cluster.num_weights));
    to_affine(cluster.map_or(node.geometry_to_world, |cluster| cluster.geometry_to_world)).matrix3
}

pub(super) fn to_affine(matrix: Matrix) -> DAffine3 {
    let Matrix { m00, m10, m20, m01, m11, m21, m02, m12, m22, m03, m13, m23 } = matrix;
    DAffine3::from_cols_array(&[m00, m10, m20, m01, m11, m21, m02, m12, m22, m03, m13, m23])
}
