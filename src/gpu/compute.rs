//! The compute path: two dispatches fill a vertex buffer with positions and exact normals.

use super::path::WORKGROUP;
use super::{bindings, wgsl};

#[derive(Debug)]
pub(super) struct Pipelines {
    pub layout: wgpu::BindGroupLayout,
    stages: [wgpu::ComputePipeline; 2],
    max_workgroups: u32,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device) -> Self {
        let storage = |read_only| bindings::buffer_type(wgpu::BufferBindingType::Storage { read_only });
        let uniform = bindings::buffer_type(wgpu::BufferBindingType::Uniform);
        let types = [storage(true), storage(true), storage(false), storage(true), uniform];
        let layout = bindings::layout(device, wgpu::ShaderStages::COMPUTE, &types);
        let groups = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
        let groups = device.create_pipeline_layout(&groups);
        let module = bindings::compile(device, wgsl::compute());
        let stages = ["pose", "shade"].map(|name| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(name),
                layout: Some(&groups),
                module: &module,
                entry_point: Some(name),
                compilation_options: Default::default(),
                cache: None,
            })
        });
        Self { layout, stages, max_workgroups: device.limits().max_compute_workgroups_per_dimension }
    }

    /// Submits both stages for `vertices` in all.
    pub fn run(&self, device: &wgpu::Device, queue: &wgpu::Queue, bind_group: &wgpu::BindGroup, vertices: u32) {
        let groups = vertices.div_ceil(WORKGROUP);
        let height = groups.div_ceil(self.max_workgroups);
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, bind_group, &[]);
        for stage in &self.stages {
            pass.set_pipeline(stage);
            pass.dispatch_workgroups(groups.div_ceil(height), height, 1);
        }
        drop(pass);
        queue.submit([encoder.finish()]);
    }
}
