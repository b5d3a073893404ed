//! Draws a shot: a shadow pass for each view, and one pass for the picture.

use bytemuck::Zeroable;

use super::bindings::{Bindings, MATERIAL_GROUP, SCENE_GROUP, SHADOW_GROUP};
use super::materials::{DrawRange, Materials};
use super::pipelines::{Layer, PipelineKey, Pipelines};
use super::shot::{Shading, Shot};
use super::source::SourcePose;
use super::subject::Subject;
use super::targets::{RenderTarget, ShadowMap};
use super::uniforms::Uniforms;
use crate::error::{Count, Error, Result};
use crate::gpu::{GpuReel, Path, Player, PlayerOptions, Usage};

/// Draws one [`Subject`] at a time into a texture of its own, on your device.
#[derive(Debug)]
pub struct Stage {
    gpu: Bindings,
    player: Player,
    pipelines: Pipelines,
    /// For the reel, and for the source.
    shadows: [ShadowMap; 2],
    target: RenderTarget,
    uploaded: GpuSubject,
}

/// A subject on the GPU.
#[derive(Debug)]
struct GpuSubject {
    subject: Subject,
    reel: GpuReel,
    materials: Materials,
    source: SourcePose,
    uniforms: wgpu::Buffer,
    scene: wgpu::BindGroup,
    /// Two indices for each edge. It is made for the first wireframe.
    edges: Option<wgpu::Buffer>,
}

impl GpuSubject {
    fn new(gpu: &Bindings, player: &Player, subject: &Subject) -> Result<Self> {
        let (reel, source) = (player.upload_packed(subject.packed())?, SourcePose::new(gpu, subject)?);
        let uniforms = gpu.buffer(bytemuck::bytes_of(&Uniforms::zeroed()), wgpu::BufferUsages::UNIFORM);
        let scene =
            gpu.group(&gpu.scene, &[uniforms.as_entire_binding(), wgpu::BindingResource::TextureView(&source.texture)]);
        Ok(Self {
            subject: subject.clone(),
            reel,
            materials: Materials::new(gpu, subject),
            source,
            uniforms,
            scene,
            edges: None,
        })
    }

    fn make_edges(&mut self, gpu: &Bindings) -> Result<()> {
        let sides = self.reel.geometry().triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut edges: Vec<_> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        edges.sort_unstable();
        edges.dedup();
        let bytes: &[u8] = bytemuck::cast_slice(&edges);
        if bytes.len() as u64 > gpu.device.limits().max_buffer_size {
            return Err(Error::limit(format!("this GPU cannot hold a wireframe of {} edges", Count(edges.len()))));
        }
        self.edges = (!edges.is_empty()).then(|| gpu.buffer(bytes, wgpu::BufferUsages::INDEX));
        Ok(())
    }

    /// Draws one layer of the reel, or of its source.
    fn draw(&self, pass: &mut wgpu::RenderPass<'_>, pipelines: &mut Pipelines, key: PipelineKey) {
        let whole = std::slice::from_ref(&self.materials.whole);
        let ranges: &[DrawRange] = match key.layer {
            Layer::Backdrop | Layer::Edges => whole,
            _ if key.shading == Shading::Lit => &self.materials.ranges,
            _ => whole,
        };
        let instances = 0..self.reel.instance_count();
        pass.set_bind_group(SCENE_GROUP, &self.scene, &[]);
        self.reel.bind(pass);
        for range in ranges.iter().filter(|range| range.blends || key.layer != Layer::Blended) {
            pass.set_pipeline(pipelines.get(PipelineKey { features: range.features, ..key }));
            pass.set_bind_group(MATERIAL_GROUP, &range.material, &[]);
            match (key.layer, &self.edges) {
                (Layer::Backdrop, _) => pass.draw(0..3, 0..1),
                (Layer::Edges, Some(edges)) => {
                    pass.set_index_buffer(edges.slice(..), wgpu::IndexFormat::Uint32);
                    pass.draw_indexed(0..(edges.size() / 4) as u32, 0, instances.clone());
                }
                _ if range.runs.is_empty() => {
                    self.reel.draw_triangles(pass, range.triangles.clone(), instances.clone())
                }
                _ => {
                    for (instances, material) in &range.runs {
                        pass.set_bind_group(MATERIAL_GROUP, material, &[]);
                        self.reel.draw_triangles(pass, range.triangles.clone(), instances.clone());
                    }
                }
            }
        }
    }
}

impl Stage {
    /// The most pixels along a side of a picture, where the device allows as many.
    pub const MAX_SIDE: u32 = RenderTarget::MAX_SIDE;

    /// Uploads a subject, to play on `path` or else on the device's default.
    pub fn new(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        path: Option<Path>,
        subject: &Subject,
    ) -> Result<Self> {
        let player =
            Player::with_options(adapter, device, queue, path.map_or_else(PlayerOptions::default, Into::into))?;
        let gpu = Bindings::new(device, queue);
        Ok(Self {
            uploaded: GpuSubject::new(&gpu, &player, subject)?,
            pipelines: Pipelines::new(&gpu, &player, subject.features()),
            shadows: [ShadowMap::new(&gpu), ShadowMap::new(&gpu)],
            target: RenderTarget::new(&gpu, [2, 2])?,
            player,
            gpu,
        })
    }

    /// Shows another subject from now on. After an error the old one stays.
    pub fn set_subject(&mut self, subject: &Subject) -> Result<()> {
        self.uploaded = GpuSubject::new(&self.gpu, &self.player, subject)?;
        if !self.pipelines.reel_features.contains(subject.features()) {
            self.pipelines = Pipelines::new(&self.gpu, &self.player, subject.features());
        }
        Ok(())
    }

    /// What it shows.
    pub fn subject(&self) -> &Subject {
        &self.uploaded.subject
    }

    /// The path that the reel plays on.
    pub fn path(&self) -> Path {
        self.player.path()
    }

    /// What the reel holds on the GPU at the moment.
    pub fn usage(&self) -> Usage {
        self.uploaded.reel.usage()
    }

    /// Draws a picture of `size` pixels, and submits the work.
    ///
    /// The texture is `Rgba8Unorm` and holds sRGB values. It can be sampled and copied, and is the
    /// same one until the size changes.
    pub fn draw(&mut self, shot: &Shot, size: [u32; 2]) -> Result<&wgpu::TextureView> {
        self.prepare(shot, size)?;
        let Self { gpu, pipelines, shadows, target, uploaded, .. } = self;
        let views: &[bool] = if shot.side_by_side { &[true, false] } else { &[false] };
        let key = |layer, source| {
            // The source has no error and no clusters to show.
            let shading = match shot.shading {
                Shading::Error if source => Shading::Plain,
                Shading::Clusters if source => Shading::Lit,
                shading => shading,
            };
            PipelineKey { layer, shading, source, ..PipelineKey::default() }
        };
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        for &source in views.iter().filter(|_| shot.shadows) {
            uploaded.draw(&mut shadows[usize::from(source)].pass(&mut encoder), pipelines, key(Layer::Shadow, source));
        }
        let mut pass = target.pass(&mut encoder);
        let [width, height] = shot.view_size(size);
        for &source in views {
            let left = if source { 0 } else { size[0] - width };
            pass.set_viewport(left as f32, 0.0, width as f32, height as f32, 0.0, 1.0);
            pass.set_scissor_rect(left, 0, width, height);
            pass.set_bind_group(SHADOW_GROUP, &shadows[usize::from(source)].group, &[]);
            uploaded.draw(&mut pass, pipelines, key(Layer::Solid, source));
            uploaded.draw(&mut pass, pipelines, PipelineKey { layer: Layer::Backdrop, ..PipelineKey::default() });
            uploaded.draw(&mut pass, pipelines, key(Layer::Blended, source));
            if shot.shading == Shading::Wireframe && uploaded.edges.is_some() {
                uploaded.draw(&mut pass, pipelines, key(Layer::Edges, source));
            }
        }
        drop(pass);
        gpu.queue.submit([encoder.finish()]);
        Ok(&target.resolved)
    }

    fn prepare(&mut self, shot: &Shot, size: [u32; 2]) -> Result<()> {
        let Self { gpu, target, uploaded, .. } = self;
        let subject = uploaded.subject.clone();
        shot.validate(&subject)?;
        if target.size != size {
            *target = RenderTarget::new(gpu, size)?;
        }
        if shot.shading == Shading::Wireframe && uploaded.edges.is_none() {
            uploaded.make_edges(gpu)?;
        }
        if let Some(source) = subject.source().filter(|_| shot.needs_source()) {
            uploaded.source.update(gpu, &subject, source, &shot.instance)?;
        }
        let crowd = shot.crowd_of(&subject)?;
        let instances = crowd.instances(&subject, &shot.instance)?;
        uploaded.reel.prepare(&instances)?;
        if shot.shading == Shading::Lit || shot.side_by_side && shot.shading == Shading::Clusters {
            uploaded.materials.prepare(gpu, &subject, &instances)?;
        }
        gpu.queue.write_buffer(
            &uploaded.uniforms,
            0,
            bytemuck::bytes_of(&Uniforms::new(&subject, shot, &crowd, size)?),
        );
        Ok(())
    }
}
