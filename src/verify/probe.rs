//! Reads back what the vertex shader computes. It draws points, so it works on every path and within WebGL2's limits.

use crate::error::{Error, Result};
use crate::gpu::{Features, GpuReel, Player, Playhead, Repeat};
use crate::headless::pipeline::{PipelineDescriptor, UniformGroup};
use crate::headless::{Headless, attachment, submit_pass};

const SHADER: &str = include_str!("../../shaders/verify/probe.wgsl");
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;
/// The longest side of the target. Larger meshes take several passes.
const SIDE: u32 = 512;

/// Twin of `Window` in `shaders/verify/probe.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Window {
    first_vertex: u32,
    pixels_per_vertex: u32,
    size: [u32; 2],
    arguments: Arguments,
}

/// The further arguments of the function that is probed.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Arguments {
    clip: u32,
    seconds: f32,
    loops: u32,
    channel: u32,
}

/// Which of the module's functions gives a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Vertex,
    BareVertex,
    /// It shows what [`Probe::set_arguments`] says, and no instance.
    VertexAt,
    /// A vertex whose colour is the value of a channel.
    Channel,
    ChannelAt,
}

impl Function {
    /// Whether it plays by time alone, which needs a resident reel.
    pub fn is_by_time(self) -> bool {
        matches!(self, Self::VertexAt | Self::ChannelAt)
    }

    fn wgsl(self) -> String {
        let time = "window.clip, window.seconds, window.loops != 0u";
        let assignment = match self {
            Self::Vertex => "v = reel_vertex(index, instance)".to_owned(),
            Self::BareVertex => "v = reel_bare_vertex(index, instance)".to_owned(),
            Self::VertexAt => format!("v = reel_vertex_at(index, {time})"),
            Self::Channel => "v.color = reel_channel(index, instance, window.channel)".to_owned(),
            Self::ChannelAt => format!("v.color = reel_channel_at(index, window.channel, {time})"),
        };
        format!(
            "fn probed_vertex(index: u32, instance: u32) -> ReelVertex {{ var v: ReelVertex; {assignment}; return v; }}"
        )
    }
}

/// What [the WGSL module](Player::wgsl) returned for one vertex. The fields are those of its `ReelVertex`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProbedVertex {
    /// In world space.
    pub position: [f32; 3],
    /// From `reel_previous_position`.
    pub previous_position: [f32; 3],
    /// In world space.
    pub normal: [f32; 3],
    /// In world space, with the bitangent's sign.
    pub tangent: [f32; 4],
    /// Before the instance's transform.
    pub local_position: [f32; 3],
    /// The texture coordinates.
    pub uv: [f32; 2],
    /// Linear RGB and straight alpha.
    pub color: [f32; 4],
    /// An index into the mesh's parts.
    pub part: u32,
    /// The vertex's cluster.
    pub cluster: u32,
    /// The vertex's index in the reel's mesh.
    pub source: u32,
    /// The instance's tag.
    pub tag: u32,
    /// Whether its part is hidden.
    pub hidden: bool,
}

/// Reads vertices back from the GPU, through the WGSL that draws them.
#[derive(Debug)]
pub struct Probe {
    gpu: Headless,
    window: UniformGroup,
    /// The lowest bind group that the reel leaves free.
    window_group: u32,
    pipeline: wgpu::RenderPipeline,
    arguments: Arguments,
}

fn point([x, y, z, _]: [u32; 4]) -> [f32; 3] {
    [x, y, z].map(f32::from_bits)
}

impl Probe {
    /// A probe for the reels of `player`, which is on the device of `gpu`.
    pub fn new(gpu: &Headless, player: &Player) -> Self {
        Self::of_function(gpu, player, Features::ALL, Function::Vertex)
    }

    pub(super) fn of_function(gpu: &Headless, player: &Player, features: Features, function: Function) -> Self {
        let window = UniformGroup::new::<Window>(&gpu.device);
        let window_group = u32::from(player.group() == 0);
        let mut groups = vec![None; player.group().max(window_group) as usize + 1];
        groups[player.group() as usize] = Some(player.layout());
        groups[window_group as usize] = Some(&window.layout);
        let (module, function) = (player.wgsl_for(features), function.wgsl());
        let descriptor = PipelineDescriptor {
            wgsl: &format!("{module}\n{function}\nconst WINDOW_GROUP = {window_group}u;\n{SHADER}"),
            groups: &groups,
            buffers: &[],
            topology: wgpu::PrimitiveTopology::PointList,
            color: FORMAT,
            depth: None,
        };
        let pipeline = descriptor.create(&gpu.device);
        Self { gpu: gpu.clone(), window, window_group, pipeline, arguments: Arguments::default() }
    }

    /// Sets the time and the channel, for the functions that take them. The playhead does not go back and forth.
    pub(super) fn set_arguments(&mut self, playhead: &Playhead, channel: usize) {
        let loops = (playhead.repeat == Repeat::Loop).into();
        self.arguments =
            Arguments { clip: playhead.clip as u32, seconds: playhead.seconds as f32, loops, channel: channel as u32 };
    }

    /// The vertices of the reel's mesh in one prepared instance, before its transform.
    pub fn positions(&self, reel: &GpuReel, instance: u32) -> Result<Vec<[f32; 3]>> {
        let mut positions = vec![[0.0; 3]; reel.reel().mesh().vertex_count];
        for ([pixel], source) in self.read(reel, instance)?.into_iter().zip(reel.geometry().sources()) {
            positions[source as usize] = point(pixel);
        }
        Ok(positions)
    }

    /// Everything about each vertex of the reel's [geometry](GpuReel::geometry) in one prepared instance.
    pub fn vertices(&self, reel: &GpuReel, instance: u32) -> Result<Vec<ProbedVertex>> {
        let vertex = |[local, position, normal, tangent, previous, color, rest]: [[u32; 4]; 7]| ProbedVertex {
            position: point(position),
            previous_position: point(previous),
            normal: point(normal),
            tangent: tangent.map(f32::from_bits),
            local_position: point(local),
            uv: [rest[0], rest[1]].map(f32::from_bits),
            color: color.map(f32::from_bits),
            part: normal[3],
            cluster: position[3],
            source: local[3],
            tag: previous[3],
            hidden: rest[2] != 0,
        };
        Ok(self.read(reel, instance)?.into_iter().map(vertex).collect())
    }

    /// The first `N` pixels of each vertex.
    fn read<const N: usize>(&self, reel: &GpuReel, instance: u32) -> Result<Vec<[[u32; 4]; N]>> {
        if instance >= reel.instance_count() {
            let count = reel.instance_count();
            return Err(Error::argument(format!("there is no instance {instance}: {count} were prepared")));
        }
        let (count, mut vertices) = (reel.geometry().vertex_count(), Vec::new());
        while vertices.len() < count {
            let pixels = (N * (count - vertices.len()).min((SIDE * SIDE) as usize / N)) as u32;
            let size = [SIDE, pixels.div_ceil(SIDE)];
            let window = Window {
                first_vertex: vertices.len() as u32,
                pixels_per_vertex: N as u32,
                size,
                arguments: self.arguments,
            };
            self.gpu.queue.write_buffer(&self.window.buffer, 0, bytemuck::bytes_of(&window));
            let target = attachment(&self.gpu.device, size, FORMAT);
            submit_pass(&self.gpu, (&target, wgpu::Color::TRANSPARENT), None, |pass| {
                pass.set_pipeline(&self.pipeline);
                pass.set_bind_group(self.window_group, &self.window.bind_group, &[]);
                reel.bind(pass);
                pass.draw(0..pixels, instance..instance + 1);
            });
            let bytes = self.gpu.read_texture(target.texture())?;
            let texels: Vec<[u32; 4]> = bytes.chunks_exact(16).map(bytemuck::pod_read_unaligned).collect();
            vertices.extend_from_slice(texels[..pixels as usize].as_chunks().0);
        }
        Ok(vertices)
    }
}
