//! A pose on the CPU, in the order of the GPU's vertices, for raycasts.

use std::collections::BTreeMap;

use meshreel::animation::{Channel, ChannelKind, Smoothing, Snapshot, Surface};
use meshreel::runtime::{Instance, PackedReel, Playhead};
use meshreel::{Reel, Result};

/// A position, a normal and a UV.
pub type Vertex = [f32; 8];

pub struct PoseDecoder {
    packed: PackedReel,
    /// Each vertex's UV in the mesh.
    uvs: Vec<[f32; 2]>,
}

impl PoseDecoder {
    pub fn new(packed: PackedReel) -> Self {
        Self { uvs: mesh_uvs(&packed), packed }
    }

    /// As in the shader, the vertices of hidden parts and of spare slots are at the origin.
    pub fn decode(&self, instance: &Instance) -> Result<Vec<Vertex>> {
        let reel = self.packed.reel();
        let playhead = leading_playhead(instance);
        let (clip, seconds) = (playhead.clip, playhead.clip_seconds(reel)?);
        let mut vertices = vec![Vertex::default(); self.uvs.len()];
        if let Some(steady) = reel.steady() {
            self.decode_steady(&steady, instance, &mut vertices)?;
        }

        let timing = &reel.clips()[clip];
        let frame = timing.moment(seconds).frame;
        for surface in reel.mesh().surfaces.iter().filter(|surface| timing.is_hidden(surface.part as usize, frame)) {
            for &vertex in self.corners_of(surface) {
                vertices[vertex as usize] = Vertex::default();
            }
        }
        for part in 0..reel.remeshed_parts().len() {
            self.fill_slots(part, &reel.remeshed_pose(part, clip, seconds)?, &mut vertices);
        }
        Ok(vertices)
    }

    fn corners_of(&self, surface: &Surface) -> &[u32] {
        self.packed.geometry().triangles()[surface.triangles.start as usize..surface.triangles.end as usize]
            .as_flattened()
    }

    fn decode_steady(&self, steady: &Reel, instance: &Instance, vertices: &mut [Vertex]) -> Result<()> {
        let geometry = self.packed.geometry();
        let mut positions = instance.positions(steady)?;
        positions.resize(self.packed.reel().mesh().vertex_count, [0.0; 3]);
        let normals = geometry.normals(&positions);
        for (index, source) in geometry.sources().enumerate() {
            vertices[index] = join(positions[source as usize], normals[index], self.uvs[index]);
        }

        let Some(channel) = Channel::find(steady.channels(), ChannelKind::Uv) else { return Ok(()) };
        let playhead = leading_playhead(instance);
        let mut values = vec![[0.0; 4]; steady.channels()[channel].value_count];
        steady.read_channel(channel, playhead.clip, playhead.clip_seconds(steady)?, &mut values)?;
        for (vertex, value) in vertices.iter_mut().zip(geometry.channel_values(channel)) {
            if let Some(value) = value {
                vertex[6..].copy_from_slice(&values[value as usize][..2]);
            }
        }
        Ok(())
    }

    /// Each of the pose's surfaces fills the slots of its material, from the first on.
    fn fill_slots(&self, part: usize, pose: &Snapshot, vertices: &mut [Vertex]) {
        let reel = self.packed.reel();
        let part = reel.mesh().parts.len() - reel.remeshed_parts().len() + part;
        let of_part = || reel.mesh().surfaces.iter().filter(move |surface| surface.part as usize == part);
        let first_material = of_part().find_map(|surface| surface.material).unwrap_or(0);
        let smoothing = Smoothing::of(&pose.mesh);
        let normals = smoothing.normals(&pose.mesh, &pose.positions);

        for surface in &pose.mesh.surfaces {
            let material = surface.material.map(|own| first_material + own);
            let Some(slots) = of_part().find(|slots| slots.material == material) else { continue };
            for (corner, &slot) in
                (3 * surface.triangles.start as usize..3 * surface.triangles.end as usize).zip(self.corners_of(slots))
            {
                let position = pose.positions[pose.mesh.triangles.as_flattened()[corner] as usize];
                let normal = normals[smoothing.corner_fans.as_flattened()[corner] as usize];
                vertices[slot as usize] = join(position, normal, corner_uv(pose, corner));
            }
        }
    }
}

fn corner_uv(pose: &Snapshot, corner: usize) -> [f32; 2] {
    let moving = Channel::find(&pose.channels, ChannelKind::Uv).and_then(|channel| {
        let value = pose.channels[channel].corners.as_flattened()[corner];
        pose.channel_values[channel].get(value as usize).map(|&[u, v, ..]| [u, v])
    });
    moving.or_else(|| pose.mesh.uvs.as_flattened().get(corner).copied()).unwrap_or_default()
}

/// The playhead with the larger share, which decides all that cannot be mixed.
pub fn leading_playhead(instance: &Instance) -> Playhead {
    instance.blend.filter(|blend| blend.share > 0.5).map_or(instance.playhead, |blend| blend.playhead)
}

fn join([x, y, z]: [f32; 3], [nx, ny, nz]: [f32; 3], [u, v]: [f32; 2]) -> Vertex {
    [x, y, z, nx, ny, nz, u, v]
}

/// The GPU's triangles are in another order than the mesh's, so each is found by its vertices.
fn mesh_uvs(packed: &PackedReel) -> Vec<[f32; 2]> {
    let (mesh, geometry) = (packed.reel().mesh(), packed.geometry());
    let mut by_triangle = BTreeMap::new();
    for (triangle, corners) in mesh.triangles.iter().zip(&mesh.uvs) {
        by_triangle.insert(triangle, corners);
    }
    let sources: Vec<u32> = geometry.sources().collect();
    let mut uvs = vec![[0.0; 2]; sources.len()];
    for triangle in geometry.triangles() {
        let Some(&corners) = by_triangle.get(&triangle.map(|vertex| sources[vertex as usize])) else { continue };
        for (&vertex, &uv) in triangle.iter().zip(corners) {
            uvs[vertex as usize] = uv;
        }
    }
    uvs
}
