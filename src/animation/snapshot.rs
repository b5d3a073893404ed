//! A mesh at one moment, as plain data.

use super::channel::{Channel, ChannelKind};
use super::mesh::{Mesh, Surface};
use crate::error::{Count, Error, Result};

/// A mesh at one moment, with all that its vertices and corners carry. It may be empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Topology and attributes. Here it may have no vertices.
    pub mesh: Mesh,
    /// One for each vertex.
    pub positions: Vec<[f32; 3]>,
    /// One for each vertex, in the mesh's units a second. Or empty.
    pub velocities: Vec<[f32; 3]>,
    /// The colours, UVs, normals and attributes that the mesh does not hold.
    pub channels: Vec<Channel>,
    /// For each channel, its values.
    pub channel_values: Vec<Vec<[f32; 4]>>,
}

impl Snapshot {
    /// A smooth mesh of one part, with no attributes.
    pub fn new(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        Self::of_mesh(Mesh::new(positions.len(), triangles), positions)
    }

    /// A mesh with these positions, and no velocities or channels.
    pub fn of_mesh(mesh: Mesh, positions: Vec<[f32; 3]>) -> Self {
        Self { mesh, positions, velocities: Vec::new(), channels: Vec::new(), channel_values: Vec::new() }
    }

    /// Nothing at all.
    pub fn empty() -> Self {
        Self::new(Vec::new(), Vec::new())
    }

    /// Whether it has no triangles.
    pub fn is_empty(&self) -> bool {
        self.mesh.triangles.is_empty()
    }

    /// Checks that every list has its length, every index is in range, and every number is finite.
    pub fn validate(&self) -> Result<()> {
        if self.is_empty() && self.positions.is_empty() {
            return Ok(());
        }
        self.mesh.validate()?;
        self.mesh.check_buffer(&self.positions)?;
        if ![0, self.positions.len()].contains(&self.velocities.len()) {
            let (velocities, vertices) = (Count(self.velocities.len()), Count(self.positions.len()));
            return Err(Error::invalid(format!("the mesh has {velocities} velocities for {vertices} vertices")));
        }
        for (vectors, what) in [(&self.positions, "position"), (&self.velocities, "velocity")] {
            if let Some(vertex) = vectors.iter().position(|vector| vector.iter().any(|lane| !lane.is_finite())) {
                return Err(Error::invalid(format!(
                    "vertex {vertex} has the {what} {:?} (counting from 0). It must be finite; a simulation that \
                     blew up is the usual cause.",
                    vectors[vertex]
                )));
            }
        }
        Channel::validate_all(&self.channels, &self.mesh)?;
        if self.channel_values.len() != self.channels.len() {
            return Err(Error::invalid("the mesh has values for only some of its channels"));
        }
        for (channel, values) in self.channels.iter().zip(&self.channel_values) {
            channel.check_buffer(values)?;
            if values.iter().any(|&value| channel.tidied(value).iter().any(|lane| !lane.is_finite())) {
                return Err(Error::invalid(format!("the channel {:?} has a value that is not finite", channel.name)));
            }
        }
        Ok(())
    }

    /// Its own channel that stands for the same thing as `shape`, and that one's values.
    pub(crate) fn channel_like(&self, shape: &Channel) -> Option<(&Channel, &[[f32; 4]])> {
        let index = self.channels.iter().position(|channel| channel.is_like(shape))?;
        Some((&self.channels[index], &self.channel_values[index]))
    }

    /// What a corner shows for `shape`: the value of the channel like it where that applies, and otherwise the mesh's.
    pub(crate) fn shown_value(&self, shape: &Channel, corner: usize) -> Option<[f32; 4]> {
        let in_mesh = self.mesh.corner_value(shape.kind, corner);
        let Some((channel, values)) = self.channel_like(shape) else { return in_mesh };
        let Some(value) = values.get(channel.corners.as_flattened()[corner] as usize) else { return in_mesh };
        let mut shown = in_mesh.unwrap_or(shape.kind.blank());
        shown[..channel.width].copy_from_slice(&value[..channel.width]);
        Some(shown)
    }

    /// Keeps the triangles of the surfaces for which `keeps` holds. All vertices stay.
    pub(crate) fn retain_surfaces(&mut self, keeps: impl Fn(&Surface) -> bool) {
        if self.mesh.surfaces.iter().all(&keeps) {
            return;
        }
        let surfaces = std::mem::take(&mut self.mesh.surfaces).into_iter().filter(keeps);
        self.set_surfaces(surfaces);
    }

    /// Keeps the triangles of `surfaces`, in their order. Neighbours of one part and material become one surface.
    pub(crate) fn set_surfaces(&mut self, surfaces: impl IntoIterator<Item = Surface>) {
        fn pick<T: Copy>(list: &mut Vec<T>, order: &[u32]) {
            *list = order.iter().filter_map(|&triangle| list.get(triangle as usize).copied()).collect();
        }
        let (mut order, mut kept) = (Vec::new(), Vec::<Surface>::new());
        for Surface { triangles, part, material } in surfaces {
            let start = order.len() as u32;
            order.extend(triangles);
            match kept.last_mut().filter(|last| (last.part, last.material) == (part, material)) {
                Some(last) => last.triangles.end = order.len() as u32,
                None => kept.push(Surface { triangles: start..order.len() as u32, part, material }),
            }
        }
        self.mesh.surfaces = kept;
        pick(&mut self.mesh.triangles, &order);
        pick(&mut self.mesh.uvs, &order);
        pick(&mut self.mesh.colors, &order);
        self.channels.iter_mut().for_each(|channel| pick(&mut channel.corners, &order));
    }

    /// Adds another snapshot's vertices, triangles and channels. Its parts and materials are those of this one.
    pub(crate) fn append(&mut self, other: Self) {
        if other.is_empty() {
            return;
        }
        let (vertices, triangles) = (self.positions.len(), self.mesh.triangles.len());
        let total_triangles = triangles + other.mesh.triangles.len();
        join(&mut self.velocities, vertices, &other.velocities, vertices + other.positions.len(), [0.0; 3]);
        self.positions.extend(other.positions);
        self.mesh.append(&other.mesh);

        for (channel, values) in other.channels.into_iter().zip(other.channel_values) {
            let index = self.channels.iter().position(|own| own.is_like(&channel)).unwrap_or_else(|| {
                self.channels.push(Channel::new(&channel.name, channel.kind, channel.width, 0, Vec::new()));
                self.channel_values.push(Vec::new());
                self.channels.len() - 1
            });
            let (own, own_values) = (&mut self.channels[index], &mut self.channel_values[index]);
            let shifted = |value: u32| if value == Channel::NONE { value } else { value + own_values.len() as u32 };
            own.corners.resize(triangles, [Channel::NONE; 3]);
            own.corners.extend(channel.corners.iter().map(|corners| corners.map(shifted)));
            // Colours of three lanes beside colours of four are opaque.
            let make_opaque = |values: &mut [[f32; 4]]| values.iter_mut().for_each(|value| value[3] = 1.0);
            own_values.extend(values);
            match channel.width.cmp(&own.width) {
                std::cmp::Ordering::Less => make_opaque(&mut own_values[own.value_count..]),
                std::cmp::Ordering::Greater => make_opaque(&mut own_values[..own.value_count]),
                std::cmp::Ordering::Equal => {}
            }
            (own.width, own.value_count) = (own.width.max(channel.width), own_values.len());
        }
        self.channels.iter_mut().for_each(|channel| channel.corners.resize(total_triangles, [Channel::NONE; 3]));
    }

    /// Like [`append`](Self::append) for a snapshot with materials and images of its own, which becomes one new part.
    pub(crate) fn append_part(&mut self, name: &str, mut other: Self) {
        let (part, materials, images) = (self.mesh.parts.len(), self.mesh.materials.len(), self.mesh.images.len());
        for surface in &mut other.mesh.surfaces {
            surface.part = part as u32;
            surface.material = surface.material.map(|material| material + materials as u32);
        }
        for material in &mut other.mesh.materials {
            material.base_color_texture = material.base_color_texture.map(|image| image + images as u32);
        }
        self.mesh.parts.push(name.to_owned());
        self.mesh.materials.append(&mut other.mesh.materials);
        self.mesh.images.append(&mut other.mesh.images);
        self.append(other);
    }

    /// Nothing at all, not even a part.
    pub(crate) fn without_parts() -> Self {
        let mut snapshot = Self::empty();
        snapshot.mesh.parts.clear();
        snapshot.mesh.surfaces.clear();
        snapshot
    }
}

/// Joins two lists of which either may be empty, meaning `blank` throughout.
fn join<T: Copy>(list: &mut Vec<T>, length: usize, other: &[T], total_length: usize, blank: T) {
    if !list.is_empty() || !other.is_empty() {
        list.resize(length, blank);
        list.extend(other);
        list.resize(total_length, blank);
    }
}

impl Mesh {
    /// What it shows at a corner where a channel of this kind does not apply, if it holds such values.
    pub(crate) fn corner_value(&self, kind: ChannelKind, corner: usize) -> Option<[f32; 4]> {
        match kind {
            ChannelKind::Color => Some(self.colors.as_flattened().get(corner)?.map(|byte| f32::from(byte) / 255.0)),
            ChannelKind::Uv => self.uvs.as_flattened().get(corner).map(|&[u, v]| [u, v, 0.0, 0.0]),
            _ => None,
        }
    }

    /// Adds another mesh's vertices and triangles. Its parts and materials are those of this one.
    pub(crate) fn append(&mut self, other: &Self) {
        let (vertices, triangles) = (self.vertex_count as u32, self.triangles.len());
        let total = triangles + other.triangles.len();
        join(&mut self.uvs, triangles, &other.uvs, total, [[0.0; 2]; 3]);
        join(&mut self.colors, triangles, &other.colors, total, [[u8::MAX; 4]; 3]);
        self.vertex_count += other.vertex_count;
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + vertices)));
        self.hard_edges.extend(other.hard_edges.iter().map(|edge| edge.map(|vertex| vertex + vertices)));
        self.welds.extend(other.welds.iter().map(|weld| weld.map(|vertex| vertex + vertices)));
        self.surfaces.extend(other.surfaces.iter().map(|surface| Surface {
            triangles: surface.triangles.start + triangles as u32..surface.triangles.end + triangles as u32,
            ..*surface
        }));
    }
}
