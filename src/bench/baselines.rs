//! A static mesh and two vertex animation textures (VATs), as rivals of a reel.

use glam::Mat4;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use super::scene::Scene;
use super::vat::{BakedVat, frame_vertices};
use crate::error::Result;
use crate::gpu::{GpuReel, Instance, Path};
use crate::headless::pipeline::bind_group;
use crate::reel::Reel;

/// Twin of `BaselineInstance` in `shaders/bench/baselines.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct BaselineInstance {
    transform: [[f32; 4]; 3],
    rows: [u32; 2],
    fraction: f32,
}

const INSTANCE_LAYOUT: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<BaselineInstance>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Uint32x2, 4 => Float32],
};

const STATIC_LAYOUT: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: 24,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![5 => Float32x3, 6 => Float32x3],
};

/// How a VAT reads its textures: as storage textures where the player does so because that is faster.
struct TextureAccess {
    is_storage: bool,
}

impl TextureAccess {
    fn like(path: Path) -> Self {
        Self { is_storage: path == Path::Image }
    }

    fn binding(&self, format: wgpu::TextureFormat) -> wgpu::BindingType {
        let view_dimension = wgpu::TextureViewDimension::D2;
        if self.is_storage {
            let access = wgpu::StorageTextureAccess::ReadOnly;
            return wgpu::BindingType::StorageTexture { access, format, view_dimension };
        }
        let sample_type = wgpu::TextureSampleType::Float { filterable: false };
        wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false }
    }

    fn usage(&self) -> wgpu::TextureUsages {
        if self.is_storage { wgpu::TextureUsages::STORAGE_BINDING } else { wgpu::TextureUsages::TEXTURE_BINDING }
    }

    /// Defines `VatTexture` and `load`, and for RGBA8 `LookupTexture` and `load_lookup`.
    fn wgsl(&self) -> String {
        let of = |alias: &str, load: &str, format: &str| {
            let (texture, level) = match self.is_storage {
                true => (format!("texture_storage_2d<{format}, read>"), ""),
                false => ("texture_2d<f32>".to_owned(), ", 0"),
            };
            format!(
                "alias {alias} = {texture};\n\
                 fn {load}(vat: {alias}, at: vec2<u32>) -> vec4<f32> {{ return textureLoad(vat, at{level}); }}\n"
            )
        };
        of("VatTexture", "load", "rgba16float") + &of("LookupTexture", "load_lookup", "rgba8unorm")
    }
}

/// One way to draw the first clip without a reel.
pub(super) struct Baseline {
    pipeline: wgpu::RenderPipeline,
    textures: wgpu::BindGroup,
    vertices: Option<wgpu::Buffer>,
    instances: Vec<BaselineInstance>,
    instance_buffer: wgpu::Buffer,
    /// From stored positions to the mesh's space.
    unpack: Mat4,
    rows_per_frame: u32,
    frames: usize,
}

impl Baseline {
    pub fn static_mesh(scene: &Scene, reel: &GpuReel) -> Result<Self> {
        let vertices = scene.gpu.device.create_buffer_init(&BufferInitDescriptor {
            label: Some("meshreel static mesh"),
            contents: bytemuck::cast_slice(&frame_vertices(reel, 0)?),
            usage: wgpu::BufferUsages::VERTEX,
        });
        Ok(Self::new(scene, include_str!("../../shaders/bench/static.wgsl"), Vec::new(), Some(vertices)))
    }

    /// Positions in one texture, and normals in another.
    pub fn vat(scene: &Scene, path: Path, baked: &BakedVat) -> Self {
        let shader = include_str!("../../shaders/bench/vat.wgsl");
        Self::with_textures(scene, path, baked, shader, &[&baked.points.positions, &baked.points.normals])
    }

    /// Positions and packed normals in one texture.
    pub fn lean_vat(scene: &Scene, path: Path, baked: &BakedVat) -> Self {
        let shader = include_str!("../../shaders/bench/lean_vat.wgsl");
        Self::with_textures(scene, path, baked, shader, &[&baked.points.positions])
    }

    /// `shader` binds the textures of `points`, and defines `vat_point`.
    fn with_textures(scene: &Scene, path: Path, baked: &BakedVat, shader: &str, points: &[&[[u16; 4]]]) -> Self {
        use wgpu::TextureFormat::{Rgba8Unorm, Rgba16Float};
        let &BakedVat { width, rows_per_frame, frames, .. } = baked;
        let access = TextureAccess::like(path);
        let upload = |format, texels: usize, bytes: &[u8]| {
            let descriptor = wgpu::TextureDescriptor {
                label: Some("meshreel VAT"),
                size: wgpu::Extent3d { width, height: texels as u32 / width, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: access.usage(),
                view_formats: &[],
            };
            let gpu = &scene.gpu;
            let texture = gpu.device.create_texture_with_data(&gpu.queue, &descriptor, Default::default(), bytes);
            (access.binding(format), texture.create_view(&Default::default()))
        };
        let mut views: Vec<_> =
            points.iter().map(|texels| upload(Rgba16Float, texels.len(), bytemuck::cast_slice(texels))).collect();
        let mut mode = include_str!("../../shaders/bench/soft_mode.wgsl");
        if !baked.lookup.is_empty() {
            views.push(upload(Rgba8Unorm, baked.lookup.len(), baked.lookup.as_flattened()));
            mode = include_str!("../../shaders/bench/fluid_mode.wgsl");
        }
        let bindings =
            views.iter().map(|(binding, view)| (*binding, wgpu::BindingResource::TextureView(view))).collect();
        let constants = format!("const VAT_WIDTH = {width}u;\nconst LOOKUP_BINDING = {}u;", points.len());
        let shader = [&constants, &access.wgsl(), shader, mode].join("\n");
        Self { unpack: baked.points.unpack(), rows_per_frame, frames, ..Self::new(scene, &shader, bindings, None) }
    }

    fn new(
        scene: &Scene,
        shader: &str,
        bindings: Vec<(wgpu::BindingType, wgpu::BindingResource<'_>)>,
        vertices: Option<wgpu::Buffer>,
    ) -> Self {
        let device = &scene.gpu.device;
        let (layout, textures) = bind_group(device, wgpu::ShaderStages::VERTEX, bindings);
        let wgsl = [include_str!("../../shaders/bench/baselines.wgsl"), shader].join("\n");
        let buffers = [Some(INSTANCE_LAYOUT), vertices.is_some().then_some(STATIC_LAYOUT)];
        let instance_buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("meshreel baseline instances"),
            size: scene.instance_count() as u64 * INSTANCE_LAYOUT.array_stride,
            usage: wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        Self {
            pipeline: scene.pipeline(&wgsl, &layout, &buffers),
            textures,
            vertices,
            instances: Vec::new(),
            instance_buffer,
            unpack: Mat4::IDENTITY,
            rows_per_frame: 0,
            frames: 1,
        }
    }

    pub fn prepare(&mut self, queue: &wgpu::Queue, reel: &Reel, instances: &[Instance]) {
        self.instances.clear();
        for instance in instances {
            let transform = Mat4::from_cols_array_2d(&instance.transform) * self.unpack;
            let [x, y, z, _] = transform.transpose().to_cols_array_2d();
            let moment = reel.clips()[0].moment(instance.playhead.seconds);
            let first_row = |frame: usize| frame.min(self.frames - 1) as u32 * self.rows_per_frame;
            let rows = [first_row(moment.frame), first_row(moment.frame + 1)];
            self.instances.push(BaselineInstance { transform: [x, y, z], rows, fraction: moment.fraction });
        }
        queue.write_buffer(&self.instance_buffer, 0, bytemuck::cast_slice(&self.instances));
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(1, &self.textures, &[]);
        pass.set_vertex_buffer(0, self.instance_buffer.slice(..));
        if let Some(vertices) = &self.vertices {
            pass.set_vertex_buffer(1, vertices.slice(..));
        }
    }
}
