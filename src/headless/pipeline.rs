//! Pipelines for the small shaders that measure and check playback. Their entry points are `vertex` and `fragment`.

/// A shader's own uniform buffer, which is alone in its bind group.
#[derive(Debug)]
pub(crate) struct UniformGroup {
    pub buffer: wgpu::Buffer,
    pub layout: wgpu::BindGroupLayout,
    pub bind_group: wgpu::BindGroup,
}

impl UniformGroup {
    /// Room for one `T`.
    pub fn new<T>(device: &wgpu::Device) -> Self {
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("meshreel uniforms"),
            size: size_of::<T>() as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let ty = wgpu::BufferBindingType::Uniform;
        let binding = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let (layout, bind_group) =
            bind_group(device, wgpu::ShaderStages::VERTEX_FRAGMENT, vec![(binding, buffer.as_entire_binding())]);
        Self { buffer, layout, bind_group }
    }
}

/// A bind group whose bindings are numbered from 0, and its layout.
pub(crate) fn bind_group(
    device: &wgpu::Device,
    visibility: wgpu::ShaderStages,
    bindings: Vec<(wgpu::BindingType, wgpu::BindingResource<'_>)>,
) -> (wgpu::BindGroupLayout, wgpu::BindGroup) {
    let (mut types, mut resources) = (Vec::new(), Vec::new());
    for (binding, (ty, resource)) in (0..).zip(bindings) {
        types.push(wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None });
        resources.push(wgpu::BindGroupEntry { binding, resource });
    }
    let label = Some("meshreel");
    let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &types });
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout: &layout, entries: &resources });
    (layout, group)
}

/// What tells one pipeline from another.
pub(crate) struct PipelineDescriptor<'a> {
    pub wgsl: &'a str,
    pub groups: &'a [Option<&'a wgpu::BindGroupLayout>],
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub topology: wgpu::PrimitiveTopology,
    pub color: wgpu::TextureFormat,
    pub depth: Option<wgpu::DepthStencilState>,
}

impl PipelineDescriptor<'_> {
    pub fn create(self, device: &wgpu::Device) -> wgpu::RenderPipeline {
        let label = Some("meshreel");
        let source = wgpu::ShaderSource::Wgsl(self.wgsl.into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: self.groups, ..Default::default() };
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("vertex"),
                compilation_options: Default::default(),
                buffers: self.buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some("fragment"),
                compilation_options: Default::default(),
                targets: &[Some(self.color.into())],
            }),
            primitive: wgpu::PrimitiveState { topology: self.topology, ..Default::default() },
            depth_stencil: self.depth,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}
