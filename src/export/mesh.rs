//! The static mesh. Its second UV set holds each vertex's index, so an importer may reorder, split and pool it.

use std::collections::BTreeMap;

use glam::Vec3;

use crate::animation::Bounds;
use crate::error::{Error, Result};
use crate::formats::{StaticMesh, StaticVertex};
use crate::reel::Reel;
use crate::runtime::PackedReel;

/// A half float holds every whole number up to this one.
pub(super) const INDEX_COLUMNS: u32 = 2048;
/// The most vertices whose indices survive half precision.
pub(super) const MAX_HALF_VERTICES: usize = (INDEX_COLUMNS * (INDEX_COLUMNS - 1)) as usize;

/// Twin of `reel_index` in `shaders/export/play.wgsl`. Neither v nor 1 - v is ever between 0 and 1.
fn index_uv(index: u32) -> [f32; 2] {
    [index % INDEX_COLUMNS, index / INDEX_COLUMNS + 2].map(|lane| lane as f32)
}

/// The reel's materials that have triangles, in the order of the mesh's primitives. `None` is the default one.
pub(super) fn used_materials(reel: &Reel) -> Vec<Option<u32>> {
    let drawn = reel.mesh().surfaces.iter().filter(|surface| !surface.triangles.is_empty());
    let mut materials: Vec<_> = drawn.map(|surface| surface.material).collect();
    materials.sort_unstable();
    materials.dedup();
    materials
}

/// One mesh with a primitive for each material, whose box is `bounds`.
pub(super) fn build(packed: &PackedReel, bounds: Bounds) -> Result<StaticMesh<'_>> {
    let (reel, geometry) = (packed.reel(), packed.geometry());
    let mut positions = reel.steady().map_or(Ok(Vec::new()), |steady| rest_pose(&steady))?;
    let slot_vertices = reel.mesh().triangles.as_flattened().len() - steady_corners(reel);
    positions.resize(reel.mesh().vertex_count - slot_vertices, bounds.center());
    positions.extend(slot_positions(slot_vertices / 3, bounds));
    let normals = geometry.normals(&positions);
    let vertices = (0..).zip(&geometry.vertices).map(|(index, vertex)| StaticVertex {
        position: positions[vertex.source as usize],
        normal: Vec3::from(normals[index as usize]).normalize_or(Vec3::Y).into(),
        uvs: [vertex.uv(), index_uv(index)],
        color: vertex.color,
    });

    let mut triangles = BTreeMap::<_, Vec<_>>::new();
    for surface in &reel.mesh().surfaces {
        let own = &geometry.triangles()[surface.triangles.start as usize..surface.triangles.end as usize];
        triangles.entry(surface.material).or_default().extend(own);
    }
    let primitive = |index| (index, triangles.remove(&index).unwrap_or_default());
    let mut mesh = StaticMesh {
        vertices: vertices.collect(),
        primitives: used_materials(reel).into_iter().map(primitive).collect(),
        source: reel.mesh(),
    };
    if mesh.primitives.is_empty() {
        return Err(Error::unsupported(
            "the reel has only points, and an export needs triangles. Encode it with a mesh.",
        ));
    }
    mark_bounds(&mut mesh, bounds);
    Ok(mesh)
}

/// The first frame, or a later one if that has fewer triangles without area. Importers drop those.
fn rest_pose(reel: &Reel) -> Result<Vec<[f32; 3]>> {
    let mut poses = Vec::new();
    for share in [0.0, 0.5, 1.0] {
        let mut pose = vec![[0.0; 3]; reel.mesh().vertex_count];
        reel.read_pose(0, share * reel.clips()[0].duration(), &mut pose)?;
        poses.push(pose);
    }
    let degenerate_triangles = |pose: &Vec<[f32; 3]>| {
        let corners = reel.mesh().triangles.iter().map(|triangle| triangle.map(|at| Vec3::from(pose[at as usize])));
        corners.filter(|&[a, b, c]| (b - a).cross(c - a) == Vec3::ZERO).count()
    };
    Ok(poses.into_iter().min_by_key(degenerate_triangles).unwrap_or_default())
}

fn steady_corners(reel: &Reel) -> usize {
    reel.steady().map_or(0, |steady| 3 * steady.mesh().triangles.len())
}

/// A small triangle for each slot of the remeshed parts, on a lattice in `bounds`. No importer welds or drops these.
fn slot_positions(slots: usize, bounds: Bounds) -> impl Iterator<Item = [f32; 3]> {
    let side = (slots as f64).cbrt().ceil() as usize;
    let size = Vec3::from(bounds.max) - Vec3::from(bounds.min);
    let step = size.max(Vec3::splat(1e-3 * size.length())) / side as f32;
    (0..slots).flat_map(move |slot| {
        let cell = Vec3::from([slot % side, slot / side % side, slot / side / side].map(|index| index as f32));
        [Vec3::ZERO, Vec3::Z, Vec3::X].map(|corner| (Vec3::from(bounds.min) + (cell + 0.5 * corner) * step).into())
    })
}

/// Adds a small triangle in two opposite corners of `bounds`, so that the box by which an engine culls the mesh holds
/// the whole animation. All their vertices have one index, so they vanish in playback.
fn mark_bounds(mesh: &mut StaticMesh<'_>, bounds: Bounds) {
    let side = 1e-3 * bounds.diagonal();
    let template = mesh.vertices[mesh.primitives[0].1[0][0] as usize];
    for (corner, inward) in [(bounds.min, side), (bounds.max, -side)] {
        let first = mesh.vertices.len() as u32;
        let positions = [Vec3::ZERO, Vec3::X, Vec3::Y].map(|offset| Vec3::from(corner) + inward * offset);
        mesh.vertices.extend(positions.map(|position| StaticVertex { position: position.into(), ..template }));
        mesh.primitives[0].1.push([first, first + 1, first + 2]);
    }
}
