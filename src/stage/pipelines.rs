//! The stage's pipelines, each built when it is first needed.

use std::collections::HashMap;

use super::bindings::Bindings;
use super::materials::MaterialFeatures;
use super::shot::Shading;
use super::targets::{COLOR, DEPTH, SAMPLES};
use crate::gpu::{Features, Player};

const SHADERS: [&str; 3] = [
    include_str!("../../shaders/stage/scene.wgsl"),
    include_str!("../../shaders/stage/backdrop.wgsl"),
    include_str!("../../shaders/stage/mesh.wgsl"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Layer {
    #[default]
    Backdrop,
    Shadow,
    Solid,
    Blended,
    Edges,
}

/// All that tells one pipeline from another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    pub layer: Layer,
    pub shading: Shading,
    /// Whether it draws the source in place of the reel.
    pub source: bool,
    pub features: MaterialFeatures,
}

#[derive(Debug)]
pub(super) struct Pipelines {
    /// What the reel's shader is specialised for.
    pub reel_features: Features,
    device: wgpu::Device,
    module: wgpu::ShaderModule,
    /// A shadow pass cannot have the map bound that it draws into.
    shadow_layout: wgpu::PipelineLayout,
    layout: wgpu::PipelineLayout,
    built: HashMap<PipelineKey, wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Bindings, player: &Player, reel_features: Features) -> Self {
        let source = wgpu::ShaderSource::Wgsl([player.wgsl_for(reel_features), SHADERS.join("\n")].join("\n").into());
        let groups = [&gpu.scene, player.layout(), &gpu.material, &gpu.shadow].map(Some);
        let layout = |bind_group_layouts| {
            gpu.device
                .create_pipeline_layout(&wgpu::PipelineLayoutDescriptor { bind_group_layouts, ..Default::default() })
        };
        Self {
            reel_features,
            device: gpu.device.clone(),
            module: gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("stage"), source }),
            shadow_layout: layout(&groups[..3]),
            layout: layout(&groups),
            built: HashMap::new(),
        }
    }

    pub fn get(&mut self, mut key: PipelineKey) -> &wgpu::RenderPipeline {
        if key.layer == Layer::Shadow && !key.features.alpha_tested {
            (key.shading, key.features) = (Shading::Plain, MaterialFeatures::default());
        }
        if !self.built.contains_key(&key) {
            self.built.insert(key, self.build(key));
        }
        &self.built[&key]
    }

    fn build(&self, PipelineKey { layer, shading, source, features }: PipelineKey) -> wgpu::RenderPipeline {
        let constants = [
            ("SHADING", f64::from(shading as u8)),
            ("SOURCE", source.into()),
            ("TEXTURED", features.textured.into()),
            ("ALPHA_TESTED", features.alpha_tested.into()),
            ("BLEND", (layer == Layer::Blended).into()),
        ];
        let options = wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
        let (vertex, fragment) = match layer {
            Layer::Backdrop => ("backdrop_vertex", "backdrop_fragment"),
            Layer::Shadow => ("shadow_vertex", "shadow_fragment"),
            Layer::Solid | Layer::Blended => ("surface_vertex", "surface_fragment"),
            Layer::Edges => ("edge_vertex", "edge_fragment"),
        };
        let is_shadow = layer == Layer::Shadow;
        let blend = matches!(layer, Layer::Blended | Layer::Edges).then_some(wgpu::BlendState::ALPHA_BLENDING);
        let target = [Some(wgpu::ColorTargetState { blend, ..COLOR.into() })];
        let slope_scale = match layer {
            Layer::Shadow => 2.0,
            Layer::Solid if shading == Shading::Wireframe => -1.0,
            _ => 0.0,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(vertex),
            layout: Some(if is_shadow { &self.shadow_layout } else { &self.layout }),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(vertex),
                compilation_options: options.clone(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(fragment),
                compilation_options: options,
                targets: if is_shadow { &[] } else { &target },
            }),
            primitive: wgpu::PrimitiveState {
                topology: if layer == Layer::Edges { wgpu::PrimitiveTopology::LineList } else { Default::default() },
                cull_mode: (features.one_sided && !is_shadow).then_some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(matches!(layer, Layer::Shadow | Layer::Solid)),
                depth_compare: Some(if is_shadow {
                    wgpu::CompareFunction::Less
                } else {
                    wgpu::CompareFunction::GreaterEqual
                }),
                stencil: Default::default(),
                bias: wgpu::DepthBiasState { slope_scale, ..Default::default() },
            }),
            multisample: wgpu::MultisampleState { count: if is_shadow { 1 } else { SAMPLES }, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }
}
