//! Puts the WGSL files together, and builds the pipelines that share their form.

use super::Path;

const MODEL: &str = include_str!("../../shaders/model.wgsl");
const STORAGE: &str = include_str!("../../shaders/storage.wgsl");
const DIRECT: &str = include_str!("../../shaders/direct.wgsl");

/// The module that callers put in front of their shader.
pub(super) fn module(path: Path, group: u32) -> String {
    let [store, points] = match path {
        Path::Storage => [STORAGE, DIRECT],
        Path::Texture => [include_str!("../../shaders/texture.wgsl"), DIRECT],
        Path::Image => [include_str!("../../shaders/image.wgsl"), DIRECT],
        Path::Compute => [STORAGE, include_str!("../../shaders/posed.wgsl")],
    };
    let interface = include_str!("../../shaders/interface.wgsl");
    [&format!("const REEL_GROUP: u32 = {group}u;\n"), store, MODEL, points, interface].join("\n")
}

pub(super) fn compute() -> String {
    ["const REEL_GROUP: u32 = 0u;\n", STORAGE, MODEL, include_str!("../../shaders/compute.wgsl")].join("\n")
}

/// The group of the built-in shaders' own uniforms: the lowest that the reel leaves free.
pub(super) fn scene_group(reel_group: u32) -> u32 {
    u32::from(reel_group == 0)
}

/// One of the built-in shaders, after the module.
pub(super) fn with_module(path: Path, group: u32, files: &[&str]) -> String {
    format!("{}\nconst SCENE_GROUP: u32 = {}u;\n{}", module(path, group), scene_group(group), files.join("\n"))
}

pub(super) fn compile(device: &wgpu::Device, label: &str, source: String) -> wgpu::ShaderModule {
    let source = wgpu::ShaderSource::Wgsl(source.into());
    device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source })
}

pub(super) fn buffer_type(ty: wgpu::BufferBindingType) -> wgpu::BindingType {
    wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
}

/// A texture that is read without a sampler: a storage texture on [`Path::Image`], and otherwise a sampled one.
pub(super) fn texture_type(path: Path, format: wgpu::TextureFormat) -> (wgpu::BindingType, wgpu::TextureUsages) {
    let view_dimension = wgpu::TextureViewDimension::D2;
    if path == Path::Image {
        let access = wgpu::StorageTextureAccess::ReadOnly;
        return (
            wgpu::BindingType::StorageTexture { access, format, view_dimension },
            wgpu::TextureUsages::STORAGE_BINDING,
        );
    }
    let sample_type = format.sample_type(None, None).unwrap_or_default();
    (
        wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false },
        wgpu::TextureUsages::TEXTURE_BINDING,
    )
}

/// A layout whose bindings are numbered from 0.
pub(super) fn layout(
    device: &wgpu::Device,
    visibility: wgpu::ShaderStages,
    types: &[wgpu::BindingType],
) -> wgpu::BindGroupLayout {
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries: Vec<_> = (0..).zip(types).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("meshreel"), entries: &entries })
}

/// A bind group whose bindings are numbered from 0.
pub(super) fn bind_group<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries: Vec<_> =
        (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some("meshreel"), layout, entries: &entries })
}

pub(super) fn uniform_buffer<T>(device: &wgpu::Device) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("meshreel uniforms"),
        size: size_of::<T>() as u64,
        usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}

/// A built-in shader's own uniforms.
#[derive(Debug)]
pub(super) struct Scene {
    pub buffer: wgpu::Buffer,
    layout: wgpu::BindGroupLayout,
    bind_group: wgpu::BindGroup,
    reel_group: u32,
}

/// What tells one built-in pipeline from another. The entry points are `vertex` and `fragment`.
#[derive(Clone)]
pub(super) struct Recipe<'a> {
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub topology: wgpu::PrimitiveTopology,
    pub color: wgpu::TextureFormat,
    pub depth: Option<wgpu::DepthStencilState>,
    pub samples: u32,
}

impl Scene {
    pub fn new<T>(device: &wgpu::Device, reel_group: u32) -> Self {
        let buffer = uniform_buffer::<T>(device);
        let layout =
            layout(device, wgpu::ShaderStages::VERTEX_FRAGMENT, &[buffer_type(wgpu::BufferBindingType::Uniform)]);
        let bind_group = bind_group(device, &layout, [buffer.as_entire_binding()]);
        Self { buffer, layout, bind_group, reel_group }
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_bind_group(scene_group(self.reel_group), &self.bind_group, &[]);
    }

    /// A pipeline that takes these uniforms, and its vertices from a group laid out as `reel`.
    pub fn pipeline(
        &self,
        device: &wgpu::Device,
        reel: &wgpu::BindGroupLayout,
        source: String,
        recipe: Recipe<'_>,
    ) -> wgpu::RenderPipeline {
        let mut groups = vec![None; self.reel_group.max(1) as usize + 1];
        groups[self.reel_group as usize] = Some(reel);
        groups[scene_group(self.reel_group) as usize] = Some(&self.layout);
        let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &groups, ..Default::default() };
        let module = &compile(device, "meshreel", source);
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("meshreel"),
            layout: Some(&device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers: recipe.buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some("fragment"),
                compilation_options: Default::default(),
                targets: &[Some(recipe.color.into())],
            }),
            primitive: wgpu::PrimitiveState { topology: recipe.topology, ..Default::default() },
            depth_stencil: recipe.depth,
            multisample: wgpu::MultisampleState { count: recipe.samples, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;
    use crate::gpu::lit;

    #[test]
    fn every_shader_is_valid_without_optional_features() {
        let mut sources = vec![compute()];
        for (path, group) in Path::ALL.iter().flat_map(|&path| [(path, 0), (path, 3)]) {
            sources.push(module(path, group));
            sources.extend(lit::VARIANTS.map(|variant| lit::source(path, group, variant)));
        }
        for source in &sources {
            let module =
                naga::front::wgsl::parse_str(source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(source)));
            let valid = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
            valid.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        }
    }

    #[test]
    fn the_module_keeps_to_its_own_names() {
        for &path in Path::ALL {
            let module = naga::front::wgsl::parse_str(&module(path, 1)).unwrap();
            let names = (module.functions.iter().map(|(_, function)| &function.name))
                .chain(module.global_variables.iter().map(|(_, variable)| &variable.name))
                .chain(module.constants.iter().map(|(_, constant)| &constant.name))
                .chain(module.types.iter().map(|(_, ty)| &ty.name));
            names.flatten().for_each(|name| assert!(name.to_lowercase().starts_with("reel"), "{name}"));
        }
    }
}
