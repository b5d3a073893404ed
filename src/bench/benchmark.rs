//! The ways to draw one scene, and the rounds in which they take turns.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::baselines::Baseline;
use super::options::Options;
use super::rounds::{self, Timings};
use super::row::Row;
use super::scene::{Scene, reel_wgsl};
use super::{fluid_vat, vat};
use crate::error::{ErrorKind, Result};
use crate::gpu::{
    GpuReel, Instance, POSED_LAYOUT, PackedReel, Path, Player, PlayerOptions, Playhead, lean_vat_bytes, vat_bytes,
};
use crate::headless::Headless;
use crate::reel::Reel;
use crate::runtime::Cost;
use crate::vector::distance;
use crate::verify::{Probe, expected_positions};

/// The entry that all others are timed against.
const VAT: usize = 1;

/// A player with what all its reels share.
struct PathFixture {
    player: Player,
    probe: Probe,
    /// By their vertex shader.
    pipelines: HashMap<String, wgpu::RenderPipeline>,
}

/// One way to play a reel.
#[derive(Clone, Copy)]
struct Variant {
    name: &'static str,
    fixture: usize,
    max_rank: usize,
    cross_fade: bool,
    /// Whether it takes the shader that draws any reel, even where a cheaper one would do.
    general_shader: bool,
}

impl Variant {
    const DEFAULT: Self =
        Self { name: "default", fixture: 0, max_rank: usize::MAX, cross_fade: false, general_shader: false };

    fn apply(self, mut instance: Instance) -> Instance {
        instance.max_rank = self.max_rank;
        let later = Playhead::once(0, instance.playhead.seconds + 0.05);
        if self.cross_fade { instance.blended(later, 0.3) } else { instance }
    }
}

enum Subject {
    Baseline(Box<Baseline>),
    Reel(Box<GpuReel>, Variant),
}

struct Entry {
    row: Row,
    subject: Subject,
    timings: Timings,
}

pub(super) struct Benchmark {
    scene: Scene,
    duration: Duration,
    /// The default path first.
    fixtures: Vec<PathFixture>,
    /// The reel that the baselines are made from. They draw with its indices.
    reference: GpuReel,
    /// The part of the first clip that is played, in seconds: what the VATs hold.
    span: f64,
    entries: Vec<Entry>,
}

impl Benchmark {
    /// A benchmark of the baselines, made from `packed`.
    pub fn new(gpu: &Headless, options: &Options, packed: &PackedReel) -> Result<Self> {
        let (scene, player) = (Scene::new(gpu, options)?, gpu.player(PlayerOptions::default())?);
        let reference = player.upload_packed(packed)?;
        let (reel, max_side) = (packed.reel(), gpu.device.limits().max_texture_dimension_2d);
        let baked = if reel.is_remeshed() { fluid_vat::bake } else { vat::bake }(&reference, max_side)?;

        let vertices = packed.geometry().vertex_count() as u64;
        let static_row =
            Row { gpu_bytes: 24 * vertices, fetched_bytes: 24.0, ..Row::new("static", "default", options.instances) };
        let vat_row = |variant, bytes_per_point: u64, fluid_bytes: fn(&Reel) -> u64| {
            let (gpu_bytes, fetched_bytes) = match reel.is_remeshed() {
                true => (fluid_bytes(reel), 4 + bytes_per_point),
                false => (bytes_per_point * vertices * reel.frame_count() as u64, 2 * bytes_per_point),
            };
            let (fetched_bytes, max_error) = (fetched_bytes as f64, Some(baked.points.max_error));
            Row { gpu_bytes, fetched_bytes, max_error, ..Row::new("vat", variant, options.instances) }
        };
        let entry =
            |row, baseline| Entry { row, subject: Subject::Baseline(Box::new(baseline)), timings: Timings::new() };
        let entries = vec![
            entry(static_row, Baseline::static_mesh(&scene, &reference)?),
            entry(vat_row("default", 16, vat_bytes), Baseline::vat(&scene, player.path(), &baked)),
            entry(vat_row("lean", 8, lean_vat_bytes), Baseline::lean_vat(&scene, player.path(), &baked)),
        ];
        let span = reference.reel().clips()[0].times[baked.frames - 1];
        let mut benchmark = Self { scene, duration: options.duration, fixtures: Vec::new(), reference, span, entries };
        benchmark.add_fixture(player);
        Ok(benchmark)
    }

    fn add_fixture(&mut self, player: Player) -> usize {
        let probe = Probe::new(&self.scene.gpu, &player);
        self.fixtures.push(PathFixture { player, probe, pipelines: HashMap::new() });
        self.fixtures.len() - 1
    }

    /// Adds what a caller gets with no options.
    pub fn add_default(&mut self, packed: &PackedReel) -> Result<()> {
        self.add(packed, Variant::DEFAULT)
    }

    /// Adds the default, the general shader, a level of detail, a cross-fade, and each other path.
    pub fn add_every_variant(&mut self, packed: &PackedReel, reel: &Reel) -> Result<()> {
        let half_rank = (reel.mean_rank() / 2.0).ceil() as usize;
        self.add_default(packed)?;
        self.add(packed, Variant { name: "full vertex", general_shader: true, ..Variant::DEFAULT })?;
        // The meshes of single frames have no rank, and do not blend.
        if !reel.is_remeshed() {
            self.add(packed, Variant { name: "half rank", max_rank: half_rank, ..Variant::DEFAULT })?;
            self.add(packed, Variant { name: "cross-fade", cross_fade: true, ..Variant::DEFAULT })?;
        }

        let gpu = self.scene.gpu.clone();
        for &path in Path::ALL {
            if path == self.fixtures[0].player.path() || !path.is_supported(&gpu.adapter, &gpu.device) {
                continue;
            }
            let name = if path == Path::Compute { "default" } else { path.name() };
            let fixture = self.add_fixture(gpu.player(path)?);
            match self.add(packed, Variant { name, fixture, ..Variant::DEFAULT }) {
                // The compute path holds every vertex of every instance, and so is the first to run out.
                Err(error) if path == Path::Compute && error.kind() == ErrorKind::LimitExceeded => {}
                added => added?,
            }
        }
        Ok(())
    }

    fn add(&mut self, packed: &PackedReel, variant: Variant) -> Result<()> {
        let PathFixture { player, probe, .. } = &self.fixtures[variant.fixture];
        let mut uploaded = player.upload_packed(packed)?;
        let reel = uploaded.reel().clone();

        let sample = variant.apply(Instance::default().playing(Playhead::once(0, 0.37 * self.span)));
        uploaded.prepare(&[sample])?;
        let pairs = probe.vertices(&uploaded, 0)?.into_iter().zip(expected_positions(&uploaded, &sample)?);
        let gap = pairs.filter_map(|(gpu, cpu)| Some(distance(gpu.local_position, cpu?))).fold(0.0, f64::max);
        // If the device cannot hold the instances, that shows now and not in a round.
        uploaded.prepare(&self.arrange(0)?)?;

        let poses = if variant.cross_fade { 2.0 } else { 1.0 };
        let mut fetched = poses * Cost::at_rank(&reel, variant.max_rank)?.fetched_bytes;
        let computes = player.path() == Path::Compute;
        if computes {
            // Each triangle of a fan takes two indices and two positions, and then the vertex is drawn.
            let fan =
                3.0 * reel.without_remeshed().mesh().triangles.len() as f64 / packed.geometry().vertex_count() as f64;
            fetched += 40.0 + 40.0 * fan + POSED_LAYOUT.array_stride as f64;
        }
        let row = Row {
            player_path: Some(player.path()),
            clusters: reel.steady().map_or(0, |steady| steady.partition().cluster_count()),
            rank: reel.steady().map_or(0, |steady| steady.max_rank().min(variant.max_rank)),
            file_bytes: Some(reel.file_bytes()),
            fetched_bytes: fetched,
            max_error: Some(f64::from(reel.max_error_at_rank(variant.max_rank)) + gap),
            ..Row::new(if computes { "compute" } else { "vertex" }, variant.name, self.scene.instance_count())
        };
        let entry = Entry { row, subject: Subject::Reel(Box::new(uploaded), variant), timings: Timings::new() };
        // The lean VAT stays last.
        self.entries.insert(self.entries.len() - 1, entry);
        Ok(())
    }

    fn arrange(&self, round: usize) -> Result<Vec<Instance>> {
        self.scene.arrange(self.reference.reel(), self.span, round)
    }

    /// One batch of one entry, from preparing its instances to the GPU being idle.
    fn time(&mut self, index: usize, instances: &[Instance]) -> Result<Duration> {
        let (scene, Entry { row, subject, timings }) = (&self.scene, &mut self.entries[index]);
        let time_batch = |frame: &mut dyn FnMut() -> Result<()>| {
            scene.gpu.wait()?;
            let start = Instant::now();
            (0..timings.batch).try_for_each(|_| frame())?;
            scene.gpu.wait()?;
            Ok(start.elapsed())
        };
        match subject {
            Subject::Baseline(baseline) => time_batch(&mut || {
                baseline.prepare(&scene.gpu.queue, self.reference.reel(), instances);
                scene.draw(&self.reference, instances.len(), |pass| baseline.bind(pass));
                Ok(())
            }),
            Subject::Reel(reel, variant) => {
                // The shader and the memory both depend on what the instances play.
                let instances: Vec<_> = instances.iter().map(|&instance| variant.apply(instance)).collect();
                reel.prepare(&instances)?;
                scene.gpu.queue.submit([]);
                row.gpu_bytes = row.gpu_bytes.max(reel.usage().gpu_bytes);
                let PathFixture { player, pipelines, .. } = &mut self.fixtures[variant.fixture];
                let pipeline = pipelines
                    .entry(reel_wgsl(player, reel, variant.general_shader))
                    .or_insert_with_key(|wgsl| scene.pipeline(wgsl, player.layout(), &[]));
                time_batch(&mut || {
                    reel.prepare(&instances)?;
                    scene.draw(reel, instances.len(), |pass| {
                        pass.set_pipeline(pipeline);
                        reel.bind(pass);
                    });
                    Ok(())
                })
            }
        }
    }

    /// Whether an entry is in the next round. A slow variant must not take the time of the main comparison.
    fn is_due(&self, index: usize) -> bool {
        let Entry { row, timings, .. } = &self.entries[index];
        let is_main = row.is_baseline() || (row.path, row.variant) == ("vertex", "default");
        is_main || timings.samples.is_empty() || timings.spent <= self.entries[VAT].timings.spent
    }

    /// Runs rounds until the time is up.
    pub fn run(mut self, mut progress: impl FnMut(f32) -> Result<()>) -> Result<Vec<Row>> {
        // Drivers compile a shader at its first draw.
        let instances = self.arrange(0)?;
        for index in 0..self.entries.len() {
            progress(0.0)?;
            self.time(index, &instances)?;
        }

        let (start, duration) = (Instant::now(), self.duration.max(Duration::from_nanos(1)));
        let done = || start.elapsed().div_duration_f32(duration).min(1.0);
        let mut round = 0;
        while round == 0 || done() < 1.0 {
            let instances = self.arrange(round)?;
            for index in rounds::order(round, self.entries.len()) {
                progress(done())?;
                if self.is_due(index) {
                    let taken = self.time(index, &instances)?;
                    self.entries[index].timings.record(round, taken);
                }
            }
            round += 1;
        }
        let finish = |Entry { row, timings, .. }: &Entry| Row {
            ms_per_frame: 1000.0 * timings.paired_median(&self.entries[VAT].timings),
            rounds: timings.samples.len(),
            ..row.clone()
        };
        Ok(self.entries.iter().map(finish).collect())
    }
}

#[cfg(all(test, feature = "encode"))]
mod tests {
    use super::*;
    use crate::animation::{Animation, Clip, Mesh, Snapshot};

    /// The red channel of each row's picture of a bending quad that faces `facing` along z.
    fn pictures(facing: f32, vertex_bound: bool) -> Result<Vec<(Row, Vec<u8>)>> {
        let frame = |t: f32| {
            let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, t.sin()], [0.0, t.cos(), 0.3], [1.0, 1.0, 0.3 + t.sin()]];
            corners.map(|[x, y, z]| [facing * x, y, z]).to_vec()
        };
        let frames = (0..20).map(|index| frame(index as f32 / 20.0)).collect();
        let animation = Animation::from_frames(Mesh::new(4, vec![[0, 1, 2], [2, 1, 3]]), 30.0, frames)?;
        pictures_of(&crate::encode(&animation, &crate::Settings::fixed(1, 3))?, vertex_bound)
    }

    fn pictures_of(reel: &Reel, vertex_bound: bool) -> Result<Vec<(Row, Vec<u8>)>> {
        let packed = PackedReel::new(reel)?;
        let options = Options { instances: 6, width: 192, height: 128, vertex_bound, ..Options::default() };
        let mut benchmark = Benchmark::new(&Headless::new()?, &options, &packed)?;
        benchmark.add_every_variant(&packed, reel)?;
        let (instances, entry_count) = (benchmark.arrange(0)?, benchmark.entries.len());
        let picture = |index| {
            benchmark.time(index, &instances)?;
            let red = benchmark.scene.canvas.pixels()?.iter().map(|pixel| pixel[0]).collect();
            Ok((benchmark.entries[index].row.clone(), red))
        };
        (0..entry_count).map(picture).collect()
    }

    fn assert_alike(pictures: &[(Row, Vec<u8>)]) {
        let vat = &pictures[VAT].1;
        let covered = vat.iter().filter(|&&red| red > 0).count();
        assert!(covered > 1000, "{covered} pixels");
        for (row, picture) in pictures {
            let differing = picture.iter().zip(vat).filter(|(a, b)| a.abs_diff(**b) > 12).count();
            let may_differ = row.path == "static" || ["half rank", "cross-fade"].contains(&row.variant);
            assert!(may_differ || differing * 50 < covered, "{differing} of {covered} pixels differ: {row:?}");
        }
    }

    #[test]
    fn both_vats_draw_the_same_picture_as_every_path() -> Result<()> {
        for facing in [1.0, -1.0] {
            assert_alike(&pictures(facing, false)?);
        }
        Ok(())
    }

    #[test]
    fn both_fluid_vats_draw_the_same_picture_as_every_path() -> Result<()> {
        let fan = |_: usize, _: usize, frame: usize| {
            let rim = (0..frame + 4).map(|at| [(0.3 * at as f32).cos(), (0.3 * at as f32).sin(), 0.0]);
            let triangles = (1..frame as u32 + 4).map(|at| [0, at, at + 1]).collect();
            Ok(Snapshot::new([[0.0, 0.0, 0.4]].into_iter().chain(rim).collect(), triangles))
        };
        let animation = Animation::remeshed(vec![Clip::uniform("open", 12, 30.0)], vec!["fan".to_owned()], fan)?;
        assert_alike(&pictures_of(&crate::encode(&animation, &crate::Settings::default())?, false)?);
        Ok(())
    }

    #[test]
    fn the_vertex_bound_case_covers_no_pixel() -> Result<()> {
        assert!(pictures(1.0, true)?.iter().all(|(_, picture)| picture.iter().all(|&red| red == 0)));
        Ok(())
    }
}
