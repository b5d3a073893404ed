//! Puts a mesh and its rest pose together, shape by shape.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use crate::animation::{Material, Mesh, Surface};

/// An sRGB colour with channels from 0 to 255, from its usual hexadecimal form.
pub(super) const fn rgb(hex: u32) -> Vec3 {
    Vec3::new((hex >> 16) as f32, (hex >> 8 & 0xff) as f32, (hex & 0xff) as f32)
}

/// The form that meshes and images store.
pub(super) fn opaque(color: Vec3) -> [u8; 4] {
    color.extend(255.0).to_array().map(|channel| channel.round() as u8)
}

pub(super) struct Model {
    pub mesh: Mesh,
    pub positions: Vec<Vec3>,
}

impl Model {
    pub fn new() -> Self {
        Self {
            mesh: Mesh { surfaces: Vec::new(), parts: Vec::new(), ..Mesh::new(0, Vec::new()) },
            positions: Vec::new(),
        }
    }

    /// Starts a part that has one material and takes its name.
    pub fn start_part(&mut self, material: Material) {
        let (start, index) = (self.mesh.triangles.len() as u32, self.mesh.parts.len() as u32);
        self.mesh.surfaces.push(Surface { triangles: start..start, part: index, material: Some(index) });
        self.mesh.parts.push(material.name.clone());
        self.mesh.materials.push(material);
    }

    /// Returns the index of the first.
    pub fn add_vertices(&mut self, positions: impl IntoIterator<Item = Vec3>) -> u32 {
        let first = self.positions.len() as u32;
        self.positions.extend(positions);
        self.mesh.vertex_count = self.positions.len();
        first
    }

    /// Adds a convex polygon to the latest part.
    pub fn add_polygon(&mut self, corners: &[u32]) {
        self.mesh.triangles.extend(corners[1..].windows(2).map(|side| [corners[0], side[0], side[1]]));
        if let Some(surface) = self.mesh.surfaces.last_mut() {
            surface.triangles.end = self.mesh.triangles.len() as u32;
        }
    }

    /// Colours the triangles that have no colours yet, by their vertices' indices.
    pub fn paint(&mut self, color: impl Fn(usize) -> Vec3) {
        let bare = &self.mesh.triangles[self.mesh.colors.len()..];
        self.mesh.colors.extend(bare.iter().map(|triangle| triangle.map(|vertex| opaque(color(vertex as usize)))));
    }

    /// Adds a closed solid of revolution. `profile` runs from one pole to the other as a radius and a
    /// distance along the unit vector `axis`. The rings whose indices are in `creases` are hard.
    pub fn add_turned(&mut self, origin: Vec3, axis: Vec3, sides: u32, profile: &[[f32; 2]], creases: &[u32]) {
        let across = axis.any_orthonormal_vector();
        let last = profile.len() as u32 - 1;
        let first = self.add_vertices((0..).zip(profile).flat_map(|(ring, &[radius, height])| {
            (0..if ring == 0 || ring == last { 1 } else { sides }).map(move |side| {
                let (sin, cos) = (TAU * side as f32 / sides as f32).sin_cos();
                origin + axis * height + (across * cos + axis.cross(across) * sin) * radius
            })
        }));
        let at = |ring: u32, side: u32| match ring {
            0 => first,
            _ => first + 1 + (ring - 1) * sides + if ring == last { 0 } else { side % sides },
        };
        for (ring, side) in (0..last).flat_map(|ring| (0..sides).map(move |side| (ring, side))) {
            let mut corners = vec![at(ring, side), at(ring, side + 1), at(ring + 1, side + 1), at(ring + 1, side)];
            if creases.contains(&ring) {
                self.mesh.hard_edges.push([corners[0], corners[1]]);
            }
            corners.dedup();
            self.add_polygon(&corners);
        }
    }

    pub fn add_ball(&mut self, centre: Vec3, radius: f32, rings: u32) {
        let on_circle = |ring| {
            let (sin, cos) = (PI * ring as f32 / rings as f32).sin_cos();
            [radius * sin, -radius * cos]
        };
        self.add_turned(centre, Vec3::Y, 2 * rings, &(0..=rings).map(on_circle).collect::<Vec<_>>(), &[]);
    }
}

/// A material for closed shapes, in linear RGB.
pub(super) fn solid(name: &str, [red, green, blue]: [f32; 3]) -> Material {
    Material { base_color: [red, green, blue, 1.0], double_sided: false, ..Material::new(name) }
}
