//! Frames a second against the number of clusters, measured and plotted in a window.

use std::collections::BTreeMap;

use eframe::egui::{Align2, Context, DragValue, RichText, Ui, Window};
use egui_plot::{GridMark, HLine, Line, LineStyle, Plot, Points};

use super::{notices, theme, widgets};
use crate::animation::Animation;
use crate::encode::{Progress, Settings};
use crate::error::Result;
use crate::gpu::Headless;
use crate::gpu::bench::{self, Options, Row};
use crate::viewer::document;
use crate::viewer::scene::Scene;
use crate::viewer::task::Task;

const CLUSTERS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
const RANKS: [usize; 3] = [8, 16, 32];

/// The rows, and what they were measured on.
type Results = (Vec<Row>, String);

#[derive(Default)]
pub struct Benchmark {
    is_open: bool,
    options: Options,
    task: Option<Task<Results>>,
    results: Option<Results>,
}

impl Benchmark {
    pub fn toggle(&mut self) {
        self.is_open ^= true;
    }

    /// Playback waits meanwhile, so as not to slow what is measured.
    pub fn is_running(&self) -> bool {
        self.task.is_some()
    }

    pub fn collect(&mut self) -> Result<()> {
        self.results = Task::finish(&mut self.task).transpose()?.or(self.results.take());
        Ok(())
    }

    pub fn show(&mut self, scene: &Scene, ctx: &Context) {
        let mut is_open = self.is_open;
        let window = Window::new("FPS against clusters").open(&mut is_open).collapsible(false).resizable(false);
        window.pivot(Align2::CENTER_CENTER).default_pos(ctx.content_rect().center()).show(ctx, |ui| {
            ui.set_width(560.0);
            widgets::note(
                ui,
                "This encodes the animation at each number of clusters and components, and draws each reel off screen, \
                 in turn with a static mesh and a vertex animation texture (VAT).",
            );
            self.controls(scene, ui);
            if let Some((rows, conditions)) = &self.results {
                plot(rows, ui);
                widgets::note(ui, conditions);
            }
        });
        self.is_open = is_open;
        self.task.take_if(|_| !is_open);
    }

    fn controls(&mut self, scene: &Scene, ui: &mut Ui) {
        ui.horizontal(|ui| {
            if let Some(task) = &self.task {
                let (stop, fraction) = (ui.button("Stop").clicked(), task.fraction());
                ui.weak(if fraction < ENCODING { "Encoding" } else { "Measuring" });
                notices::progress(ui, fraction);
                self.task.take_if(|_| stop);
                return;
            }
            if ui.add(widgets::primary("Run")).clicked() {
                let (source, reel, options) =
                    (scene.document.source.clone(), scene.document.reel().clone(), self.options.clone());
                let work =
                    move |progress: &_| measure(&source.map_or_else(|| reel.animation(), Ok)?, &options, progress);
                self.task = Some(Task::spawn("The benchmark", work));
            }
            ui.add_space(8.0);
            ui.weak("Instances");
            ui.add(DragValue::new(&mut self.options.instances).range(1..=scene.max_crowd()))
                .accessible_name("Instances to measure");
            ui.weak("Seconds");
            let mut seconds = self.options.duration.as_secs();
            ui.add(DragValue::new(&mut seconds).range(1..=120).speed(0.2)).accessible_name("Seconds to measure");
            self.options.duration = std::time::Duration::from_secs(seconds);
        });
    }
}

/// The share of the progress bar that encoding takes.
const ENCODING: f32 = 0.6;

fn measure(animation: &Animation, options: &Options, progress: &Progress) -> Result<Results> {
    let counts = CLUSTERS.into_iter().filter(|&clusters| clusters <= animation.mesh().vertex_count);
    let shapes: Vec<_> = counts
        .flat_map(|clusters| RANKS.map(|rank| Settings { effort: 1, ..Settings::fixed(clusters, rank) }))
        .collect();
    let share = |done: usize| ENCODING * done as f32 / shapes.len() as f32;
    let encode = |(done, settings)| document::encode(animation, settings, &progress.part(share(done), share(done + 1)));
    let reels = shapes.iter().enumerate().map(encode).collect::<Result<Vec<_>>>()?;
    let (gpu, measuring) = (Headless::new()?, progress.part(ENCODING, 1.0));
    let rows = bench::sweep(&gpu, &reels, options, |fraction| measuring.reach(fraction))?;
    let software = if gpu.is_software() { ". A software adapter does not predict a GPU." } else { "" };
    let instances = super::figures::counted(options.instances, "instance");
    Ok((rows, format!("{instances} at {}×{}, {}{software}", options.width, options.height, gpu.name())))
}

fn plot(rows: &[Row], ui: &mut Ui) {
    let mut lines = BTreeMap::<usize, Vec<[f64; 2]>>::new();
    // The rows come in the order of the reels. Their own ranks may be lower: a small cluster has few components.
    for (row, asked) in rows.iter().filter(|row| row.clusters > 0).zip(RANKS.into_iter().cycle()) {
        lines.entry(asked).or_default().push([(row.clusters as f64).log2(), row.fps()]);
    }
    let baselines = [("static", "static mesh", theme::WEAK), ("vat", "VAT", theme::RED)];
    let baselines =
        baselines.map(|(path, name, color)| (rows.iter().find(|row| row.path == path).map(Row::fps), name, color));
    ui.horizontal(|ui| {
        let ranks = lines.keys().map(|rank| format!("up to {rank} components")).zip(theme::SERIES);
        for (name, color) in ranks.chain(baselines.map(|(_, name, color)| (name.to_owned(), color))) {
            widgets::swatch(ui, color);
            ui.label(RichText::new(name).small());
            ui.add_space(8.0);
        }
    });
    let plot = Plot::new("sweep")
        .height(260.0)
        .grid_color(theme::RAISED)
        .include_y(0.0)
        .x_axis_label("Clusters")
        .y_axis_label("FPS");
    let plot = plot
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false);
    let plot =
        plot.x_grid_spacer(|_| CLUSTERS.map(|count| GridMark { value: (count as f64).log2(), step_size: 1.0 }).into());
    plot.x_axis_formatter(|mark, _| format!("{:.0}", mark.value.exp2())).show_x(false).show(ui, |plot| {
        for ((rank, points), color) in lines.into_iter().zip(theme::SERIES) {
            let name = format!("up to {rank} components");
            plot.line(Line::new(name.clone(), points.clone()).color(color).width(2.0));
            plot.points(Points::new(name, points).color(color).radius(3.5));
        }
        for (fps, name, color) in baselines {
            fps.inspect(|&fps| plot.hline(HLine::new(name, fps).color(color).style(LineStyle::dashed_loose())));
        }
    });
}
