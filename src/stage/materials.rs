//! A mesh's materials on the GPU, and the ranges of triangles that share one.

use std::collections::HashMap;
use std::ops::Range;

use wgpu::BindingResource::{Sampler, TextureView};

use super::bindings::{Bindings, UPLOADED, texture_2d};
use super::images::Level;
use super::subject::Subject;
use crate::animation::{AlphaMode, Channel, ChannelKind, Material, Wrap};

/// Twin of `Material` in `shaders/stage/mesh.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Factors {
    color: [f32; 4],
    /// The alpha from which the surface is solid to the camera, and to the sun.
    cutoffs: [f32; 2],
    colors_parts: u32,
    padding: u32,
}

/// What a material asks of a pipeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct MaterialFeatures {
    pub textured: bool,
    pub one_sided: bool,
    /// Whether some of it is not solid.
    pub alpha_tested: bool,
}

/// Triangles that one draw shows.
#[derive(Clone, Debug)]
pub(super) struct DrawRange {
    pub triangles: Range<u32>,
    pub material: wgpu::BindGroup,
    pub features: MaterialFeatures,
    /// Whether what is not solid blends in. Drawing the solid rest first, with depth, keeps the
    /// many materials that claim to blend but hardly do from showing their insides.
    pub blends: bool,
}

#[derive(Debug)]
pub(super) struct Materials {
    pub ranges: Vec<DrawRange>,
    /// All triangles, for the shadings that use no material.
    pub whole: DrawRange,
}

impl Materials {
    pub fn new(gpu: &Bindings, subject: &Subject) -> Self {
        let mesh = subject.reel().mesh();
        let white = upload(gpu, &[Level { size: [1, 1], pixels: vec![[255; 4]] }]);
        let images: Vec<_> = subject.images().iter().map(|levels| Some(upload(gpu, levels.as_ref()?))).collect();
        let has_color_channel = Channel::find(subject.reel().channels(), ChannelKind::Color).is_some();
        let has_vertex_colors = has_color_channel || !mesh.colors.is_empty();
        let mut samplers = HashMap::new();
        let mut range_of = |material: &Material, has_color: bool| {
            let image = material.base_color_texture.and_then(|image| images[image as usize].as_ref());
            let cutoffs = match material.alpha_mode {
                AlphaMode::Opaque => None,
                AlphaMode::Mask(cutoff) => Some([cutoff; 2]),
                AlphaMode::Blend => Some([0.98, 0.5]),
            };
            let factors = Factors {
                color: material.base_color,
                cutoffs: cutoffs.unwrap_or_default(),
                colors_parts: (!has_color && !has_vertex_colors && mesh.parts.len() > 1).into(),
                padding: 0,
            };
            let factors = gpu.buffer(bytemuck::bytes_of(&factors), wgpu::BufferUsages::UNIFORM);
            let sampler =
                samplers.entry(material.wrap.map(address_mode)).or_insert_with_key(|&wrap| sampler(gpu, wrap));
            let resources = [factors.as_entire_binding(), TextureView(image.unwrap_or(&white)), Sampler(sampler)];
            DrawRange {
                triangles: 0..mesh.triangles.len() as u32,
                material: gpu.group(&gpu.material, &resources),
                features: MaterialFeatures {
                    textured: image.is_some(),
                    one_sided: !material.double_sided,
                    alpha_tested: cutoffs.is_some(),
                },
                blends: material.alpha_mode == AlphaMode::Blend,
            }
        };

        let mut default = Material::new("default");
        if !has_vertex_colors {
            default.base_color = [0.3, 0.42, 0.6, 1.0];
        }
        let whole = range_of(&default, false);
        let mut made = HashMap::from([(None, whole.clone())]);
        let ranges = mesh.surfaces.chunk_by(|a, b| a.material == b.material).map(|surfaces| {
            let (first, last) = (&surfaces[0], &surfaces[surfaces.len() - 1]);
            let material = first.material.map_or(&default, |index| &mesh.materials[index as usize]);
            let range = made.entry(first.material).or_insert_with(|| range_of(material, has_color(material)));
            DrawRange { triangles: first.triangles.start..last.triangles.end, ..range.clone() }
        });
        Self { ranges: ranges.collect(), whole }
    }
}

/// Whether the source gave a material more than a name. Those of Alembic's face sets, for one, are plain white.
fn has_color(material: &Material) -> bool {
    material.base_color_texture.is_some() || material.base_color[..3] != [1.0; 3]
}

fn upload(gpu: &Bindings, levels: &[Level]) -> wgpu::TextureView {
    let levels = &levels[levels.partition_point(|level| level.size.iter().any(|&side| side > gpu.max_side()))..];
    let descriptor = texture_2d(levels[0].size, wgpu::TextureFormat::Rgba8UnormSrgb, UPLOADED);
    let view = gpu.texture(&wgpu::TextureDescriptor { mip_level_count: levels.len() as u32, ..descriptor });
    (0..).zip(levels).for_each(|(index, level)| gpu.write(&view, index, level.pixels.as_flattened()));
    view
}

fn address_mode(wrap: Wrap) -> wgpu::AddressMode {
    match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
    }
}

fn sampler(gpu: &Bindings, [address_mode_u, address_mode_v]: [wgpu::AddressMode; 2]) -> wgpu::Sampler {
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    })
}
