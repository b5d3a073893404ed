//! The ways to draw one scene, and the rounds in which they take turns.

use std::f64::consts::GOLDEN_RATIO;
use std::time::{Duration, Instant};

use glam::{Mat4, Vec3};

use super::baselines::Baseline;
use super::{Options, Row};
use crate::error::{ErrorKind, Result};
use crate::gpu::pack::fetched_bytes;
use crate::gpu::{Canvas, GpuReel, Headless, Instance, Lit, POSED_LAYOUT, PackedReel, Path, Player, Playhead, Probe};
use crate::reel::Reel;

/// Frames are submitted in batches of about this long, so that waiting for the GPU is a small share.
const BATCH: Duration = Duration::from_millis(10);

/// A player with its pipeline, which all reels share.
struct Stand {
    player: Player,
    lit: Lit,
    probe: Probe,
}

/// The variant that draws with `reel_vertex` even where the reel is bare.
const FULL: &str = "full vertex";

enum Method {
    Baseline(Box<Baseline>),
    Reel { max_rank: usize, blended: bool },
}

struct Entry {
    row: Row,
    stand: usize,
    /// For a baseline, the reel whose indices it uses.
    reel: GpuReel,
    method: Method,
    batch: u32,
    spent: Duration,
    /// The rounds that it took part in, each with its seconds for a frame.
    timings: Vec<(usize, f64)>,
}

pub(super) struct Contest<'a> {
    gpu: &'a Headless,
    options: &'a Options,
    canvas: Canvas,
    /// The default path first.
    stands: Vec<Stand>,
    entries: Vec<Entry>,
    /// The part of the first clip that is played, in seconds.
    span: f64,
    instances: Vec<Instance>,
}

impl<'a> Contest<'a> {
    pub fn new(gpu: &'a Headless, options: &'a Options) -> Result<Self> {
        let default = gpu.player(crate::gpu::PlayerOptions::default())?;
        let others =
            Path::ALL.iter().filter(|&&path| path != default.path() && path.is_supported(&gpu.adapter, &gpu.device));
        let others = others.map(|&path| gpu.player(path)).collect::<Result<Vec<_>>>()?;
        // Instances stand in a grid of cells of side 1, which an orthographic camera just holds.
        let ([columns, rows], aspect) = (options.grid(), options.width as f32 / options.height as f32);
        let height = (rows as f32).max(columns as f32 / aspect);
        let camera = Mat4::from_translation(Vec3::Z / 2.0)
            * Mat4::from_scale(Vec3::new(2.0 / (height * aspect), 2.0 / height, -0.25));
        let stand = |player: Player| {
            let lit = Lit::new(&player, Canvas::FORMAT, Some(Canvas::depth_test()), 1);
            lit.set_scene(camera.to_cols_array_2d(), [0.4, 0.7, 0.6], [0.8, 0.8, 0.8, 1.0]);
            Stand { probe: Probe::new(gpu, &player), player, lit }
        };
        Ok(Self {
            gpu,
            options,
            canvas: Canvas::new(gpu, options.width, options.height)?,
            stands: [default].into_iter().chain(others).map(stand).collect(),
            entries: Vec::new(),
            span: 0.0,
            instances: Vec::new(),
        })
    }

    fn add(&mut self, row: Row, stand: usize, reel: GpuReel, method: Method) {
        self.entries.push(Entry { row, stand, reel, method, batch: 1, spent: Duration::ZERO, timings: Vec::new() });
    }

    /// Adds a static mesh and a VAT of the reel's frames. They come first, and set the span of the clip.
    pub fn add_baselines(&mut self, packed: &PackedReel) -> Result<()> {
        let (Stand { player, lit, .. }, instances) = (&self.stands[0], self.options.instances);
        let [for_still, for_vat] = [player.upload_packed(packed)?, player.upload_packed(packed)?];
        let still = Baseline::still(player, lit, &for_still, instances)?;
        let vat = Baseline::vat(player, lit, &for_vat, instances)?;
        self.span = for_vat.reel().clips()[0].times[vat.frames - 1];

        let vertices = packed.geometry().vertex_count() as u64;
        let row = Row::new("static", "default", instances);
        let vat_row = Row {
            path: "vat",
            gpu_bytes: 16 * vertices * for_vat.reel().frame_count() as u64,
            fetched_bytes: 32.0,
            max_error: Some(vat.max_error),
            ..row.clone()
        };
        self.add(
            Row { gpu_bytes: 24 * vertices, fetched_bytes: 24.0, ..row },
            0,
            for_still,
            Method::Baseline(still.into()),
        );
        self.add(vat_row, 0, for_vat, Method::Baseline(vat.into()));
        Ok(())
    }

    /// Adds the default path, or with `every_way` each path, the full vertex, a level of detail and a cross-fade.
    pub fn add_reel(&mut self, packed: &PackedReel, reel: &Reel, every_way: bool) -> Result<()> {
        let mut ways = vec![(0, "default", usize::MAX, false)];
        if every_way {
            ways.push((0, FULL, usize::MAX, false));
            ways.push((0, "half rank", (reel.mean_rank() / 2.0).ceil() as usize, false));
            ways.push((0, "cross-fade", usize::MAX, true));
            let name = |path: Path| if path == Path::Compute { "default" } else { path.name() };
            ways.extend((1..self.stands.len()).map(|at| (at, name(self.stands[at].player.path()), usize::MAX, false)));
        }
        for (index, variant, max_rank, blended) in ways {
            let Stand { player, probe, .. } = &self.stands[index];
            let (mut uploaded, computes) = (player.upload_packed(packed)?, player.path() == Path::Compute);
            let mut instance = Instance::default().playing(Playhead::once(0, 0.37 * self.span));
            instance.max_rank = max_rank;
            uploaded.prepare(&[instance])?;
            let pairs = probe.positions(&uploaded, 0)?.into_iter().zip(instance.positions(reel)?);
            let gap = pairs.map(|(gpu, cpu)| crate::vector::distance(gpu, cpu)).fold(0.0, f64::max);
            match uploaded.prepare(&vec![instance; self.options.instances]) {
                // The compute path holds every vertex of every instance, and so is the first to run out.
                Err(error) if computes && error.kind() == ErrorKind::LimitExceeded => continue,
                prepared => prepared?,
            }

            let segment = reel.segment(reel.cursor(0, instance.playhead.seconds)?.segment)?;
            let mut fetched = fetched_bytes(packed.geometry(), &segment, max_rank) * if blended { 2.0 } else { 1.0 };
            if computes {
                // Each triangle of a fan takes two indices and two positions, and then the vertex is drawn.
                let fan = 3.0 * reel.mesh().triangles.len() as f64 / packed.geometry().vertex_count() as f64;
                fetched += 40.0 + 40.0 * fan + POSED_LAYOUT.array_stride as f64;
            }
            let row = Row {
                player_path: Some(player.path()),
                clusters: reel.partition().cluster_count(),
                rank: reel.max_rank().min(max_rank),
                gpu_bytes: uploaded.usage().gpu_bytes,
                fetched_bytes: fetched,
                max_error: Some(f64::from(reel.max_error_at_rank(max_rank)) + gap),
                ..Row::new(if computes { "compute" } else { "vertex" }, variant, self.options.instances)
            };
            self.add(row, index, uploaded, Method::Reel { max_rank, blended });
        }
        Ok(())
    }

    /// Gives each instance its own time, and a cell that it fills. Every entry gets the same.
    fn arrange(&mut self, round: usize) -> Result<()> {
        let (reel, [columns, rows]) = (self.entries[0].reel.reel(), self.options.grid());
        let view = Mat4::from_rotation_x(0.35) * Mat4::from_rotation_y(0.6);
        self.instances.clear();
        for index in 0..self.options.instances {
            let seconds = ((index + 7 * round) as f64 * GOLDEN_RATIO + 0.1).fract() * self.span;
            let bounds = reel.bounds_at(0, seconds)?;
            let cell = |at: usize, count: usize| at as f32 - (count - 1) as f32 / 2.0;
            let transform =
                Mat4::from_translation(Vec3::new(cell(index % columns, columns), cell(index / columns, rows), 0.0))
                    * view
                    * Mat4::from_scale(Vec3::splat(bounds.diagonal().max(1e-30).recip()))
                    * Mat4::from_translation(-Vec3::from(bounds.center()));
            self.instances.push(Instance::new(transform.to_cols_array_2d()).playing(Playhead::once(0, seconds)));
        }
        Ok(())
    }

    /// One batch of one entry, from preparing its instances to the GPU being idle.
    fn time(&mut self, index: usize) -> Result<Duration> {
        let Entry { row, stand, reel, method, batch, .. } = &mut self.entries[index];
        if let Method::Reel { max_rank, blended } = *method {
            for instance in &mut self.instances {
                (instance.max_rank, instance.blend) = (max_rank, None);
                if blended {
                    *instance = instance.blended(Playhead::once(0, instance.playhead.seconds + 0.05), 0.3);
                }
            }
        }
        let (lit, start) = (&self.stands[*stand].lit, Instant::now());
        for _ in 0..*batch {
            match method {
                Method::Baseline(baseline) => baseline.prepare(&self.gpu.queue, reel, &self.instances),
                Method::Reel { .. } => reel.prepare(&self.instances)?,
            }
            self.canvas.draw(wgpu::Color::BLACK, |pass| match method {
                Method::Baseline(baseline) => baseline.draw(pass, lit, reel),
                Method::Reel { .. } if row.variant == FULL => lit.draw_as(pass, reel, false),
                Method::Reel { .. } => lit.draw(pass, reel),
            });
        }
        self.gpu.wait()?;
        Ok(start.elapsed())
    }

    /// Runs rounds until the time is up.
    pub fn run(mut self, mut progress: impl FnMut(f32) -> Result<()>) -> Result<Vec<Row>> {
        let count = self.entries.len();
        // Drivers compile a shader at its first draw, for which one instance is enough.
        self.arrange(0)?;
        self.instances.truncate(1);
        (0..count).try_for_each(|index| progress(0.0).and_then(|()| self.time(index).map(drop)))?;

        let start = Instant::now();
        let done = || start.elapsed().div_duration_f32(self.options.duration.max(Duration::from_nanos(1))).min(1.0);
        let mut round = 0;
        while round == 0 || done() < 1.0 {
            self.arrange(round)?;
            // No entry always follows the same other, or always comes first.
            for turn in 0..count {
                progress(done())?;
                let index = (round / 2 + if round % 2 == 0 { turn } else { count - 1 - turn }) % count;
                // The VAT is the second entry. A slow sideshow must not take the rounds of the main comparison.
                let Entry { row, spent, .. } = &self.entries[index];
                let is_main = ["vat", "vertex"].contains(&row.path) && row.variant == "default";
                if !is_main && *spent > self.entries[1].spent / 5 {
                    continue;
                }
                let (taken, entry) = (self.time(index)?, &mut self.entries[index]);
                entry.spent += taken;
                let each = taken / entry.batch;
                entry.timings.push((round, each.as_secs_f64()));
                entry.batch = (BATCH.div_duration_f64(each) as u32).clamp(1, 256);
            }
            round += 1;
        }
        let vat: Vec<f64> = self.entries[1].timings.iter().map(|&(_, seconds)| seconds).collect();
        let finish = |Entry { row, timings, .. }| Row {
            ms_per_frame: 1000.0 * steadied(&timings, &vat),
            rounds: timings.len(),
            ..row
        };
        Ok(self.entries.into_iter().map(finish).collect())
    }
}

/// The VAT's median time, times the median ratio of `timings` to the VAT's in the same round. Both the
/// machine's speed and the poses change from round to round, and this cancels them.
fn steadied(timings: &[(usize, f64)], vat: &[f64]) -> f64 {
    let median = |mut samples: Vec<f64>| {
        samples.sort_by(f64::total_cmp);
        samples[(samples.len() - 1) / 2].midpoint(samples[samples.len() / 2])
    };
    median(vat.to_vec()) * median(timings.iter().map(|&(round, seconds)| seconds / vat[round]).collect())
}

#[cfg(all(test, feature = "encode"))]
mod tests {
    use super::*;
    use crate::animation::{Animation, Mesh};

    #[test]
    fn a_row_that_met_only_slow_rounds_keeps_its_ratio() {
        assert_eq!(steadied(&[(0, 12.0), (4, 9.0)], &[8.0, 2.0, 2.0, 2.0, 6.0]), 3.0);
    }

    #[test]
    fn the_vat_draws_the_same_picture_as_every_path() -> Result<()> {
        let frame = |t: f32| vec![[0.0, 0.0, 0.0], [1.0, 0.0, t.sin()], [0.0, t.cos(), 0.3], [1.0, 1.0, 0.3 + t.sin()]];
        let frames = (0..20).map(|index| frame(index as f32 / 20.0)).collect();
        let animation = Animation::from_frames(Mesh::new(4, vec![[0, 1, 2], [2, 1, 3]]), 30.0, frames)?;
        let reel = crate::encode(&animation, &crate::Settings::fixed(1, 3))?;
        let (gpu, packed) = (Headless::new()?, PackedReel::new(&reel)?);
        let options = Options { instances: 6, width: 192, height: 128, ..Options::default() };
        let mut contest = Contest::new(&gpu, &options)?;
        contest.add_baselines(&packed)?;
        contest.add_reel(&packed, &reel, true)?;
        contest.arrange(0)?;
        let mut pictures = Vec::new();
        for index in 0..contest.entries.len() {
            contest.time(index)?;
            let Row { path, variant, .. } = contest.entries[index].row;
            if path != "static" && !["half rank", "cross-fade"].contains(&variant) {
                pictures.push(contest.canvas.pixels()?);
            }
        }
        let covered = pictures[0].iter().filter(|pixel| pixel[0] > 0).count();
        assert!(pictures.len() >= 2 && covered > 2000, "{covered} pixels");
        for picture in &pictures[1..] {
            let differing = picture.iter().zip(&pictures[0]).filter(|(a, b)| a[0].abs_diff(b[0]) > 8).count();
            assert!(differing * 50 < covered, "{differing} of {covered} pixels differ");
        }
        Ok(())
    }
}
