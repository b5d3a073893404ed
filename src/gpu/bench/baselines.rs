//! A static mesh and a vertex animation texture, with a reel's own indices and the same fragment shader.

use glam::{Mat4, Vec3};

use crate::error::{Count, Error, Result};
use crate::gpu::shader::{self, Recipe};
use crate::gpu::{Canvas, GpuReel, Instance, Lit, Path, Player, lit};

/// The most texels in each of the VAT's textures. A longer clip is measured over its first frames.
const VAT_TEXELS: usize = 1 << 23;

/// Twin of `Placement` in `shaders/baselines.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Placement {
    transform: [[f32; 4]; 3],
    rows: [u32; 2],
    fraction: f32,
}

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;

/// The shader of a VAT of some width, or of a static mesh. Where the player reads storage textures
/// because they are faster, so does the VAT.
pub(in crate::gpu) fn source(vat: Option<(Path, u32)>) -> String {
    let vertices = match vat {
        Some((path, width)) => {
            let (plane, level) = if path == Path::Image {
                ("texture_storage_2d<rgba16float, read>", "")
            } else {
                ("texture_2d<f32>", ", 0")
            };
            let shader = include_str!("../../../shaders/baseline_vat.wgsl");
            format!(
                "const VAT_WIDTH: u32 = {width}u;\nalias Plane = {plane};\n\
                 fn load(plane: Plane, at: vec2<u32>) -> vec3<f32> {{ return textureLoad(plane, at{level}).xyz; }}\n{shader}"
            )
        }
        None => include_str!("../../../shaders/baseline_static.wgsl").to_owned(),
    };
    ["const SCENE_GROUP: u32 = 0u;", lit::SHADING, include_str!("../../../shaders/baselines.wgsl"), &vertices]
        .join("\n")
}

/// One way to draw the first clip without a reel.
pub(super) struct Baseline {
    pipeline: wgpu::RenderPipeline,
    textures: wgpu::BindGroup,
    vertices: Option<wgpu::Buffer>,
    placements: Vec<Placement>,
    placement_buffer: wgpu::Buffer,
    /// From stored positions to the mesh's space.
    unpack: Mat4,
    rows_per_frame: u32,
    /// How many of the clip's frames it holds.
    pub frames: usize,
    /// The largest distance that storing a position has moved it.
    pub max_error: f64,
}

/// The positions and normals of the GPU's vertices in one frame of the first clip.
fn frame(reel: &GpuReel, frame: usize) -> Result<impl Iterator<Item = [[f32; 3]; 2]>> {
    let mut positions = vec![[0.0; 3]; reel.reel().mesh().vertex_count];
    reel.reel().read_frame(0, frame, &mut positions)?;
    let normals = reel.geometry().normals(&positions);
    Ok(reel.geometry().sources().zip(normals).map(move |(source, normal)| [positions[source as usize], normal]))
}

/// The nearest `f16` to a value within ±1: its bits, and its value.
fn half(value: f32) -> (u16, f32) {
    // Multiplying by 2⁻¹¹² lines up the exponents of both formats, for subnormal numbers too.
    let rebias = f32::from_bits((127 - 112) << 23);
    let bits = ((value.abs() * rebias).to_bits() + (1 << 12)) >> 13;
    (bits as u16 | u16::from(value < 0.0) << 15, (f32::from_bits(bits << 13) / rebias).copysign(value))
}

impl Baseline {
    pub fn still(player: &Player, lit: &Lit, reel: &GpuReel, instances: usize) -> Result<Self> {
        let vertices: Vec<_> = frame(reel, 0)?.collect();
        let vertices = player.buffer(bytemuck::cast_slice(&vertices), wgpu::BufferUsages::VERTEX, "a static mesh")?;
        Ok(Self { vertices: Some(vertices), ..Self::new(player, lit, &[], instances)? })
    }

    pub fn vat(player: &Player, lit: &Lit, reel: &GpuReel, instances: usize) -> Result<Self> {
        let (count, side) = (reel.geometry().vertex_count() as u32, player.limits().max_texture_dimension_2d);
        let width = count.next_power_of_two().min(1 << side.min(4096).ilog2());
        let rows_per_frame = count.div_ceil(width);
        let most = (VAT_TEXELS / count as usize).max(2).min((side / rows_per_frame) as usize);
        let frames = reel.reel().clips()[0].frame_count().min(most);
        if frames == 0 {
            return Err(Error::limit(format!("one frame of {} vertices is more than a texture holds", Count(count))));
        }
        // As bakers do, positions are stored relative to the clip's box, where f16 is finest.
        let bounds = reel.reel().bounds(0)?;
        let (centre, reach) = (Vec3::from(bounds.center()), (Vec3::from(bounds.max) - Vec3::from(bounds.min)) / 2.0);
        let reach = reach.max_element().max(f32::MIN_POSITIVE);

        let frame_texels = (width * rows_per_frame) as usize;
        let (mut planes, mut max_error) = ([(); 2].map(|()| vec![[0u16; 4]; frames * frame_texels]), 0.0f64);
        for index in 0..frames {
            for (texel, [position, normal]) in (index * frame_texels..).zip(frame(reel, index)?) {
                let stored = ((Vec3::from(position) - centre) / reach).to_array().map(half);
                let restored = Vec3::from(stored.map(|(_, value)| value)) * reach + centre;
                max_error = max_error.max(crate::vector::distance(restored.into(), position));
                planes[0][texel][..3].copy_from_slice(&stored.map(|(bits, _)| bits));
                planes[1][texel][..3].copy_from_slice(&normal.map(|value| half(value).0));
            }
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some("meshreel VAT"),
            size: wgpu::Extent3d { width, height: rows_per_frame * frames as u32, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: FORMAT,
            usage: shader::texture_type(player.path(), FORMAT).1,
            view_formats: &[],
        };
        let textures = planes.map(|plane| {
            let (order, bytes) = (Default::default(), bytemuck::cast_slice(&plane));
            wgpu::util::DeviceExt::create_texture_with_data(player.device(), player.queue(), &descriptor, order, bytes)
                .create_view(&Default::default())
        });
        let unpack = Mat4::from_translation(centre) * Mat4::from_scale(Vec3::splat(reach));
        Ok(Self { unpack, rows_per_frame, frames, max_error, ..Self::new(player, lit, &textures, instances)? })
    }

    /// A VAT if there are `textures`, and otherwise a static mesh.
    fn new(player: &Player, lit: &Lit, textures: &[wgpu::TextureView], instances: usize) -> Result<Self> {
        let device = player.device();
        let (texture, _) = shader::texture_type(player.path(), FORMAT);
        let layout = shader::layout(device, wgpu::ShaderStages::VERTEX, &vec![texture; textures.len()]);
        let placement = wgpu::VertexBufferLayout {
            array_stride: size_of::<Placement>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Uint32x2, 4 => Float32],
        };
        let vertex = wgpu::VertexBufferLayout {
            array_stride: 24,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![5 => Float32x3, 6 => Float32x3],
        };
        let recipe = Recipe {
            buffers: &[Some(placement), textures.is_empty().then_some(vertex)],
            topology: Default::default(),
            color: Canvas::FORMAT,
            depth: Some(Canvas::depth_test()),
            samples: 1,
        };
        let source = source(textures.first().map(|view| (player.path(), view.texture().width())));
        let zeros = vec![0; instances * size_of::<Placement>()];
        Ok(Self {
            pipeline: lit.scene.pipeline(device, &layout, source, recipe),
            textures: shader::bind_group(device, &layout, textures.iter().map(wgpu::BindingResource::TextureView)),
            vertices: None,
            placements: Vec::new(),
            placement_buffer: player.buffer(&zeros, wgpu::BufferUsages::VERTEX, "the instances")?,
            unpack: Mat4::IDENTITY,
            rows_per_frame: 0,
            frames: 1,
            max_error: 0.0,
        })
    }

    pub fn prepare(&mut self, queue: &wgpu::Queue, reel: &GpuReel, instances: &[Instance]) {
        self.placements.clear();
        self.placements.extend(instances.iter().map(|instance| {
            let moment = reel.reel().clips()[0].moment(instance.playhead.seconds);
            let [x, y, z, _] =
                (Mat4::from_cols_array_2d(&instance.transform) * self.unpack).transpose().to_cols_array_2d();
            let rows =
                [moment.frame, moment.frame + 1].map(|frame| frame.min(self.frames - 1) as u32 * self.rows_per_frame);
            Placement { transform: [x, y, z], rows, fraction: moment.fraction }
        }));
        queue.write_buffer(&self.placement_buffer, 0, bytemuck::cast_slice(&self.placements));
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, lit: &Lit, reel: &GpuReel) {
        pass.set_pipeline(&self.pipeline);
        lit.scene.bind(pass);
        pass.set_bind_group(1, &self.textures, &[]);
        pass.set_vertex_buffer(0, self.placement_buffer.slice(..));
        if let Some(vertices) = &self.vertices {
            pass.set_vertex_buffer(1, vertices.slice(..));
        }
        let (indices, format) = reel.index_buffer();
        pass.set_index_buffer(indices, format);
        pass.draw_indexed(0..3 * reel.geometry().triangles().len() as u32, 0, 0..self.placements.len() as u32);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn halves_round_to_the_nearest() {
        let bits = [0.0, 1.0, -0.5, 0.333_333, 6e-8].map(|value| super::half(value).0);
        assert_eq!(bits, [0, 0x3c00, 0xb800, 0x3555, 1]);
        assert_eq!(super::half(-0.333_333).1, -1365.0 / 4096.0);
    }
}
