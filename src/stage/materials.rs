//! A mesh's materials on the GPU, and the ranges of triangles that share one.

use std::collections::HashMap;
use std::ops::Range;

use wgpu::BindingResource::{Sampler, TextureView};

use super::bindings::Bindings;
use super::frame_textures::{self, FrameTextures};
use super::images::{self, KEPT_SIDE, Level};
use super::subject::Subject;
use crate::animation::{AlphaMode, Channel, ChannelKind, Material, Wrap};
use crate::error::Result;
use crate::gpu::Instance;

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
    /// For a material whose texture changes: runs of instances, each with what it binds in place of `material`.
    pub runs: Vec<(Range<u32>, wgpu::BindGroup)>,
    changing: Option<ChangingMaterial>,
    pub features: MaterialFeatures,
    /// Whether what is not solid blends in. Drawing the solid rest first, with depth, keeps the
    /// many materials that claim to blend but hardly do from showing their insides.
    pub blends: bool,
}

/// What stays the same in a material whose texture changes from frame to frame.
#[derive(Clone, Debug)]
struct ChangingMaterial {
    index: usize,
    factors: wgpu::Buffer,
    sampler: wgpu::Sampler,
}

#[derive(Debug)]
pub(super) struct Materials {
    pub ranges: Vec<DrawRange>,
    /// All triangles, for the shadings that use no material.
    pub whole: DrawRange,
    frame_textures: FrameTextures,
}

impl Materials {
    pub fn new(gpu: &Bindings, subject: &Subject) -> Self {
        let mesh = subject.reel().mesh();
        let upload = |levels: &[Level]| images::upload(gpu, levels, KEPT_SIDE);
        let white = upload(&[Level { size: [1, 1], pixels: vec![[255; 4]] }]);
        let images: Vec<_> = subject.images().iter().map(|levels| Some(upload(levels.as_ref()?))).collect();
        let has_color_channel = Channel::find(subject.reel().channels(), ChannelKind::Color).is_some();
        let has_vertex_colors = has_color_channel || !mesh.colors.is_empty();
        let mut samplers = HashMap::new();
        let mut range_of = |material: &Material, index: Option<usize>| {
            let changes = index.filter(|&index| subject.reel().has_frame_textures(index));
            let has_color = changes.is_some() || index.is_some() && has_color(material);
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
                runs: Vec::new(),
                changing: changes.map(|index| ChangingMaterial {
                    index,
                    factors: factors.clone(),
                    sampler: sampler.clone(),
                }),
                features: MaterialFeatures {
                    textured: image.is_some() || changes.is_some(),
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
        let whole = range_of(&default, None);
        let mut made = HashMap::from([(None, whole.clone())]);
        let ranges = mesh.surfaces.chunk_by(|a, b| a.material == b.material).map(|surfaces| {
            let (first, last) = (&surfaces[0], &surfaces[surfaces.len() - 1]);
            let index = first.material.map(|index| index as usize);
            let material = index.map_or(&default, |index| &mesh.materials[index]);
            let range = made.entry(index).or_insert_with(|| range_of(material, index));
            DrawRange { triangles: first.triangles.start..last.triangles.end, ..range.clone() }
        });
        Self { ranges: ranges.collect(), whole, frame_textures: FrameTextures::default() }
    }

    /// Binds the textures that `instances` show, for the materials whose textures change.
    pub fn prepare(&mut self, gpu: &Bindings, subject: &Subject, instances: &[Instance]) -> Result<()> {
        let runs_of = |range: &DrawRange| match &range.changing {
            Some(material) => frame_textures::runs(subject, material.index, instances),
            None => Ok(Vec::new()),
        };
        let runs = self.ranges.iter().map(runs_of).collect::<Result<Vec<_>>>()?;
        let shown = runs.iter().flatten().filter_map(|&(_, texture)| texture).collect();
        self.frame_textures.load(gpu, subject, &shown)?;

        for (range, runs) in self.ranges.iter_mut().zip(runs) {
            let Some(ChangingMaterial { factors, sampler, .. }) = &range.changing else { continue };
            let group = |texture: Option<usize>| match texture.and_then(|index| self.frame_textures.get(index)) {
                Some(view) => {
                    gpu.group(&gpu.material, &[factors.as_entire_binding(), TextureView(view), Sampler(sampler)])
                }
                None => range.material.clone(),
            };
            range.runs = runs.into_iter().map(|(instances, texture)| (instances, group(texture))).collect();
        }
        Ok(())
    }
}

/// Whether the source gave a material more than a name. Those of Alembic's face sets, for one, are plain white.
fn has_color(material: &Material) -> bool {
    material.base_color_texture.is_some() || material.base_color[..3] != [1.0; 3]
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
