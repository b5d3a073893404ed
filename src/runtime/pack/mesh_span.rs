//! Packs a span of one frame: four bytes for a triangle, and eight for a vertex.
//!
//! | Table | Words | Bits, from the lowest up |
//! |---|---|---|
//! | corners | 1 for a triangle | for each corner: 8 of its vertex's offset in a window, and 2 of which window that is |
//! | [blocks](super::blocks) | 4 for 64 triangles | the first vertex of each window |
//! | vertices | 2 | 14 each of the cell's x and y; then 14 of its z, and 8 + 8 of an octahedral normal |
//! | details, for a fine lattice or UVs | 1 for a vertex | 6 more for each of x, y and z, 2 spare, 9 of the tangent's angle, 1 if it is mirrored |
//! | velocities | 1 for a vertex | 10 for each of x, y and z |
//!
//! UVs, colours and channels follow a [header](super::header) of the span's own, as they do for the steady parts.

use std::array::from_fn;
use std::f32::consts::TAU;

use super::attributes::{append_pairs, color_words};
use super::blocks::Blocks;
use super::channels::still_value;
use super::header::{Header, own_channels};
use super::span_page;
use crate::animation::{Channel, Snapshot};
use crate::reel::coding::frame::{DecodedFrame, ShadedMesh, ShadedVertex};
use crate::runtime::layout::{
    ANGLE_SHIFT, ANGLE_STEPS, CELL_BITS, HEADER_TEXELS, HIGH_CELL_BITS, OCTAHEDRON_RADIUS, VELOCITY_BITS,
};
use crate::runtime::split::is_mirrored;
use crate::runtime::texel::{Texel, append, fields, index, table, vector, words};
use crate::vector::{add, cross, dot, scale, sub};

/// `surface_count` is that of the span's part, and `channels` are the reel's.
pub(super) fn pack(frame: &DecodedFrame, surface_count: usize, channels: &[Channel]) -> Vec<Texel> {
    let (snapshot, shaded) = (&frame.snapshot, frame.shaded());
    let Blocks { corners, windows, stored } = Blocks::of(&shaded.triangles, shaded.vertices.len());
    let vertices: Vec<&ShadedVertex> = stored.iter().map(|&vertex| &shaded.vertices[vertex as usize]).collect();

    let mut texels = span_page::start(&snapshot.mesh, surface_count);
    let corners = append(&mut texels, words(&corners));
    let blocks = append(&mut texels, table(windows.as_flattened()));
    let vertex_words = |vertex: &&ShadedVertex| {
        let [x, y, z] = frame.cells[vertex.source as usize].map(|cell| cell as i32);
        let [u, v] = octahedral(vertex.normal);
        [fields([(x, CELL_BITS), (y, CELL_BITS)]), fields([(z, CELL_BITS), (u, 8), (v, 8)])]
    };
    let vertex_table = append(&mut texels, words(Vec::from_iter(vertices.iter().map(vertex_words)).as_flattened()));
    let details = details(frame, &shaded, &stored).map_or(0, |details| append(&mut texels, words(&details)));
    let velocities = velocities(snapshot, &vertices);
    let (velocities, velocity_step) =
        velocities.map_or((0, 0.0), |(all, step)| (append(&mut texels, words(&all)), step));
    let root = append(&mut texels, attribute_tables(snapshot, &vertices, channels));

    texels[0] = [root, corners, blocks, vertex_table].map(index);
    texels[1] = [frame.origin[0], frame.origin[1], frame.origin[2], frame.step];
    texels[2] = [index(details), index(velocities), velocity_step, 0.0];
    texels
}

/// The nearest whole number, without the call that `round` is on some targets.
fn nearest(value: f32) -> i32 {
    (value + 0.5f32.copysign(value)) as i32
}

/// A unit vector's place on an octahedron whose lower half is folded out.
fn octahedral([x, y, z]: [f32; 3]) -> [i32; 2] {
    let radius = OCTAHEDRON_RADIUS as f32;
    let factor = radius / (x.abs() + y.abs() + z.abs());
    let (u, v) = (x * factor, y * factor);
    if z < 0.0 { [(radius - v.abs()).copysign(u), (radius - u.abs()).copysign(v)] } else { [u, v] }.map(nearest)
}

/// Twin of `reel_octahedral`.
fn from_octahedral(place: [i32; 2]) -> [f32; 3] {
    let [u, v] = place.map(|lane| lane as f32);
    let z = OCTAHEDRON_RADIUS as f32 - u.abs() - v.abs();
    let fold = (-z).max(0.0);
    [u - fold.copysign(u), v - fold.copysign(v), z]
}

/// `None` if the cells fit a vertex's two words, and there are no UVs to give a tangent.
fn details(frame: &DecodedFrame, shaded: &ShadedMesh, stored: &[u32]) -> Option<Vec<f32>> {
    let is_fine = frame.cells.as_flattened().iter().fold(0, |all, &cell| all | cell) >> CELL_BITS != 0;
    let angles = tangent_angles(&frame.snapshot, shaded);
    let word = |&vertex: &u32| {
        let cell = frame.cells[shaded.vertices[vertex as usize].source as usize];
        let [x, y, z] = cell.map(|lane| ((lane >> CELL_BITS) as i32, HIGH_CELL_BITS));
        let angle = angles.get(vertex as usize).copied().unwrap_or(0);
        fields([x, y, z, (0, ANGLE_SHIFT - 3 * HIGH_CELL_BITS), (angle, ANGLE_STEPS.ilog2() + 1)])
    };
    (is_fine || !angles.is_empty()).then(|| stored.iter().map(word).collect())
}

/// For each shaded vertex, the code of the direction of rising u, as `reel_tangent` reads it. Empty without UVs.
fn tangent_angles(snapshot: &Snapshot, shaded: &ShadedMesh) -> Vec<i32> {
    let mesh = &snapshot.mesh;
    if mesh.uvs.is_empty() {
        return Vec::new();
    }
    let mut tangents = vec![[0.0; 3]; shaded.vertices.len()];
    for ((triangle, corners), &uvs) in mesh.triangles.iter().zip(&shaded.triangles).zip(&mesh.uvs) {
        let [a, b, c] = triangle.map(|vertex| snapshot.positions[vertex as usize]);
        let along_u = sub(scale(sub(b, a), uvs[2][1] - uvs[0][1]), scale(sub(c, a), uvs[1][1] - uvs[0][1]));
        let tangent = if is_mirrored(uvs) { along_u } else { scale(along_u, -1.0) };
        corners.iter().for_each(|&vertex| tangents[vertex as usize] = add(tangents[vertex as usize], tangent));
    }
    let code = |(vertex, tangent): (&ShadedVertex, [f32; 3])| {
        let normal @ [x, y, z] = from_octahedral(octahedral(vertex.normal));
        let across = if x.abs() < z.abs() { [0.0, z, -y] } else { [y, -x, 0.0] };
        let along = scale(cross(normal, across), dot(&normal, &normal).sqrt().recip());
        let turns = dot(&tangent, &along).atan2(dot(&tangent, &across)) / TAU;
        let steps = ANGLE_STEPS as i32;
        let mirror_bit = if is_mirrored(mesh.uvs[vertex.corner as usize / 3]) { steps } else { 0 };
        nearest(turns * steps as f32).rem_euclid(steps) | mirror_bit
    };
    shaded.vertices.iter().zip(tangents).map(code).collect()
}

/// A word for each vertex, and their step.
fn velocities(snapshot: &Snapshot, vertices: &[&ShadedVertex]) -> Option<(Vec<f32>, f32)> {
    let fastest = snapshot.velocities.as_flattened().iter().fold(0.0, |fastest, lane| lane.abs().max(fastest));
    let step = fastest / ((1 << (VELOCITY_BITS - 1)) - 1) as f32;
    let word = |vertex: &&ShadedVertex| {
        vector(snapshot.velocities[vertex.source as usize].map(|lane| nearest(lane / step)), VELOCITY_BITS)
    };
    step.is_normal().then(|| (vertices.iter().map(word).collect(), step))
}

/// A header, a blank model, and the tables of UVs, colours and channels.
fn attribute_tables(snapshot: &Snapshot, vertices: &[&ShadedVertex], listed: &[Channel]) -> Vec<Texel> {
    let (uvs, colors) = (snapshot.mesh.uvs.as_flattened(), snapshot.mesh.colors.as_flattened());
    let uv = |vertex: &&ShadedVertex| uvs.get(vertex.corner as usize).copied().unwrap_or_default();
    let color = |vertex: &&ShadedVertex| colors.get(vertex.corner as usize).copied().unwrap_or([u8::MAX; 4]);
    let mut texels = vec![[index(0); 4]; HEADER_TEXELS + 1];
    let own = own_channels(listed, &snapshot.channels);
    let header = Header {
        uvs: append_pairs(vertices, !uvs.is_empty(), uv, &mut texels),
        colors: append_pairs(vertices, !colors.is_empty(), |vertex| color_words(color(vertex)), &mut texels),
        angle_mask: 2 * ANGLE_STEPS - 1,
        channels: append(&mut texels, own.iter().map(|_| [index(0); 4])),
        channel_kinds: own.iter().map(|own| own.map(|own| snapshot.channels[own].kind)).collect(),
        ..Header::default()
    };
    for (entry, own) in (header.channels..).zip(own) {
        let Some(own) = own else { continue };
        let (channel, values) = (&snapshot.channels[own], &snapshot.channel_values[own]);
        let texel = |vertex: &&ShadedVertex| {
            let value = values.get(channel.corners.as_flattened()[vertex.corner as usize] as usize);
            still_value(channel, value, uv(vertex), color(vertex))
        };
        let address = append(&mut texels, vertices.iter().map(texel));
        texels[entry] = from_fn(|word| index(if word == 0 { address } else { 0 }));
    }
    texels[..HEADER_TEXELS].copy_from_slice(&header.texels());
    texels
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_direction_comes_back_from_the_octahedron_within_a_degree() {
        let lanes = || (-10..=10).map(|lane| lane as f32 / 10.0);
        for direction in lanes().flat_map(|x| lanes().flat_map(move |y| lanes().map(move |z| [x, y, z]))) {
            let unit = |v: [f32; 3]| scale(v, dot(&v, &v).sqrt().recip());
            if direction != [0.0; 3] {
                let back = from_octahedral(octahedral(unit(direction)));
                assert!(dot(&unit(back), &unit(direction)) > 1f32.to_radians().cos(), "{direction:?} as {back:?}");
            }
        }
    }
}
