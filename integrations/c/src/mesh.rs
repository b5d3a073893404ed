//! Describes a mesh. The descriptions point into the mesh, which must outlive them.

use std::ffi::c_char;

use meshreel::animation::{self, AlphaMode, ChannelKind, ImageFormat, Wrap};

use crate::NONE;
use crate::arena::{Arena, start_of};

/// `meshreel_bounds`.
#[repr(C)]
pub struct Bounds {
    min: [f32; 3],
    max: [f32; 3],
}

impl From<animation::Bounds> for Bounds {
    fn from(animation::Bounds { min, max }: animation::Bounds) -> Self {
        Self { min, max }
    }
}

/// `meshreel_surface`.
#[repr(C)]
struct Surface {
    first_triangle: u32,
    triangle_count: u32,
    part: u32,
    material: u32,
}

impl Surface {
    fn of(surface: &animation::Surface) -> Self {
        Self {
            first_triangle: surface.triangles.start,
            triangle_count: surface.triangles.len() as u32,
            part: surface.part,
            material: surface.material.unwrap_or(NONE),
        }
    }
}

/// `meshreel_material`.
#[repr(C)]
struct Material {
    name: *const c_char,
    base_color: [f32; 4],
    base_color_texture: u32,
    wrap: [i32; 2],
    alpha_mode: i32,
    alpha_cutoff: f32,
    double_sided: bool,
    has_frame_textures: bool,
}

impl Material {
    fn of(material: &animation::Material, has_frame_textures: bool, arena: &mut Arena) -> Self {
        let (alpha_mode, alpha_cutoff) = match material.alpha_mode {
            AlphaMode::Opaque => (0, 0.0),
            AlphaMode::Mask(cutoff) => (1, cutoff),
            AlphaMode::Blend => (2, 0.0),
        };
        let wrap = material.wrap.map(|wrap| match wrap {
            Wrap::Repeat => 0,
            Wrap::Clamp => 1,
            Wrap::Mirror => 2,
        });
        Self {
            name: arena.text(&material.name),
            base_color: material.base_color,
            base_color_texture: material.base_color_texture.unwrap_or(NONE),
            wrap,
            alpha_mode,
            alpha_cutoff,
            double_sided: material.double_sided,
            has_frame_textures,
        }
    }
}

/// `meshreel_image`.
#[repr(C)]
pub struct Image {
    media_type: *const c_char,
    bytes: *const u8,
    size: usize,
}

impl Image {
    pub fn of(image: &animation::Image) -> Self {
        let media_type = match image.format {
            ImageFormat::Png => c"image/png",
            ImageFormat::Jpeg => c"image/jpeg",
            _ => c"application/octet-stream",
        };
        Self { media_type: media_type.as_ptr(), bytes: start_of(&image.bytes), size: image.bytes.len() }
    }
}

/// `meshreel_channel`.
#[repr(C)]
struct Channel {
    name: *const c_char,
    corners: *const [u32; 3],
    value_count: u32,
    width: u32,
    kind: i32,
}

impl Channel {
    fn of(channel: &animation::Channel, arena: &mut Arena) -> Self {
        let kind = match channel.kind {
            ChannelKind::Color => 1,
            ChannelKind::Uv => 2,
            ChannelKind::SecondUv => 3,
            ChannelKind::Normal => 4,
            _ => 0,
        };
        Self {
            name: arena.text(&channel.name),
            corners: start_of(&channel.corners),
            value_count: channel.value_count as u32,
            width: channel.width as u32,
            kind,
        }
    }
}

/// `meshreel_mesh`.
#[repr(C)]
pub struct Mesh {
    vertex_count: u32,
    triangle_count: u32,
    surface_count: u32,
    part_count: u32,
    material_count: u32,
    image_count: u32,
    channel_count: u32,
    indices: *const [u32; 3],
    uvs: *const [[f32; 2]; 3],
    colors: *const [[u8; 4]; 3],
    surfaces: *const *const Surface,
    part_names: *const *const c_char,
    materials: *const *const Material,
    images: *const *const Image,
    channels: *const *const Channel,
}

impl Mesh {
    /// `has_frame_textures` is asked about each material.
    pub fn of(
        mesh: &animation::Mesh,
        channels: &[animation::Channel],
        has_frame_textures: impl Fn(usize) -> bool,
        arena: &mut Arena,
    ) -> Self {
        let part_names = mesh.parts.iter().map(|name| arena.text(name)).collect();
        let describe = |(index, material)| Material::of(material, has_frame_textures(index), arena);
        let materials = mesh.materials.iter().enumerate().map(describe).collect();
        let described_channels = channels.iter().map(|channel| Channel::of(channel, arena)).collect();
        Self {
            vertex_count: mesh.vertex_count as u32,
            triangle_count: mesh.triangles.len() as u32,
            surface_count: mesh.surfaces.len() as u32,
            part_count: mesh.parts.len() as u32,
            material_count: mesh.materials.len() as u32,
            image_count: mesh.images.len() as u32,
            channel_count: channels.len() as u32,
            indices: start_of(&mesh.triangles),
            uvs: start_of(&mesh.uvs),
            colors: start_of(&mesh.colors),
            surfaces: arena.list(mesh.surfaces.iter().map(Surface::of).collect()),
            part_names: arena.array(part_names),
            materials: arena.list(materials),
            images: arena.list(mesh.images.iter().map(Image::of).collect()),
            channels: arena.list(described_channels),
        }
    }
}
