//! What the number of clusters costs, measured and plotted in a window.

use std::time::Duration;

use eframe::egui::{Align2, Color32, Context, DragValue, RichText, Ui, Window};
use egui_plot::{GridMark, HLine, Line, LineStyle, Plot, Points};

use super::{notices, theme, widgets};
use crate::animation::Animation;
use crate::bench::chart::Chart;
use crate::bench::{self, Options};
use crate::encode::{Progress, Settings};
use crate::error::Result;
use crate::headless::Headless;
use crate::reel::Method;
use crate::viewer::document;
use crate::viewer::scene::Scene;
use crate::viewer::task::Task;

const CLUSTERS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
const RANKS: [usize; 3] = [8, 16, 32];
/// The share of the progress bar that encoding takes.
const ENCODING: f32 = 0.6;

struct Results {
    charts: Vec<Chart>,
    /// What they were measured on.
    conditions: String,
}

/// What to measure.
#[derive(Clone, Copy)]
struct Sweep {
    /// Whether the reels have fixed ranks, and not one error bound.
    fixed_ranks: bool,
    /// 0 for as many as fill a frame.
    instances: usize,
    seconds: u64,
}

impl Default for Sweep {
    fn default() -> Self {
        Self { fixed_ranks: false, instances: 0, seconds: Options::default().duration.as_secs() }
    }
}

#[derive(Default)]
pub struct BenchmarkWindow {
    is_open: bool,
    sweep: Sweep,
    task: Option<Task<Results>>,
    results: Option<Results>,
}

impl BenchmarkWindow {
    pub fn toggle(&mut self) {
        self.is_open ^= true;
    }

    /// Playback waits meanwhile, so as not to slow what is measured.
    pub fn is_running(&self) -> bool {
        self.task.is_some()
    }

    pub fn collect(&mut self) -> Result<()> {
        if let Some(results) = Task::finish(&mut self.task) {
            self.results = Some(results?);
        }
        Ok(())
    }

    pub fn show(&mut self, scene: &Scene, ctx: &Context) {
        let window = Window::new("What clusters cost").collapsible(false).resizable(false);
        let window = window.pivot(Align2::CENTER_CENTER).default_pos(ctx.content_rect().center());
        let mut is_open = self.is_open;
        window.open(&mut is_open).show(ctx, |ui| {
            ui.set_width((ctx.content_rect().width() - 60.0).min(860.0));
            widgets::note(
                ui,
                "This encodes the animation at each number of clusters, and times each reel's vertex shader off screen, \
                 in turn with a static mesh and vertex animation textures (VATs).",
            );
            ui.horizontal(|ui| self.controls(scene, ui));
            if let Some(Results { charts, conditions }) = &self.results {
                ui.horizontal_wrapped(|ui| legend(&charts[0], ui));
                ui.columns(charts.len(), |columns| charts.iter().zip(columns).for_each(|(chart, ui)| plot(chart, ui)));
                widgets::note(ui, conditions);
            }
        });
        self.is_open = is_open;
        if !is_open {
            self.task = None;
        }
    }

    fn controls(&mut self, scene: &Scene, ui: &mut Ui) {
        if let Some(task) = &self.task {
            let stop = ui.button("Stop").clicked();
            ui.weak(if task.fraction() < ENCODING { "Encoding" } else { "Measuring" });
            notices::progress(ui, task.fraction());
            if stop {
                self.task = None;
            }
            return;
        }
        if scene.document.reel().is_remeshed() {
            ui.label(
                "This reel's topology changes, so it has no one set of clusters. `meshreel bench NAME.reel` times it.",
            );
            return;
        }
        if ui.add(widgets::primary("Run")).clicked() {
            let (sweep, bounded) = (self.sweep, scene.tuning.settings());
            let (source, reel) = (scene.document.source.clone(), scene.document.reel().clone());
            self.task = Some(Task::spawn("The benchmark", move |progress| {
                let animation = source.map_or_else(|| reel.animation(), Ok)?;
                sweep.run(&animation, bounded, progress)
            }));
        }
        let sweep = &mut self.sweep;
        ui.add_space(8.0);
        ui.selectable_value(&mut sweep.fixed_ranks, false, "At the error bound")
            .on_hover_text("Frame rate, memory and file size, at the bound and effort that are set under Encode");
        ui.selectable_value(&mut sweep.fixed_ranks, true, "At fixed ranks")
            .on_hover_text("Frame rate and error, at 8, 16 and 32 components");
        ui.add_space(8.0);
        ui.weak("Instances");
        ui.add(widgets::count_or_auto(&mut sweep.instances, scene.max_crowd())).accessible_name("Instances to measure");
        ui.weak("Seconds");
        ui.add(DragValue::new(&mut sweep.seconds).range(1..=120).speed(0.2)).accessible_name("Seconds to measure");
    }
}

impl Sweep {
    /// `bounded` has the error bound.
    fn run(self, animation: &Animation, bounded: Settings, progress: &Progress) -> Result<Results> {
        let vertices = animation.mesh().vertex_count;
        let mut all = Vec::new();
        for clusters in CLUSTERS.into_iter().filter(|&clusters| clusters <= vertices) {
            if self.fixed_ranks {
                all.extend(RANKS.map(|rank| Settings { effort: 1, ..Settings::fixed(clusters, rank) }));
            } else {
                all.push(Settings { method: Some(Method::ClusteredPca), clusters: Some(clusters), ..bounded.clone() });
            }
        }
        let mut reels = Vec::new();
        for (done, settings) in all.iter().enumerate() {
            let [start, end] = [done, done + 1].map(|done| ENCODING * done as f32 / all.len() as f32);
            reels.push(document::encode(animation, settings, &progress.part(start, end))?);
        }

        let gpu = Headless::new()?;
        let mut options = Options::vertex_bound(&gpu, vertices);
        options.duration = Duration::from_secs(self.seconds);
        if self.instances > 0 {
            options.instances = self.instances;
        }
        let measuring = progress.part(ENCODING, 1.0);
        let rows = bench::sweep(&gpu, &reels, &options, |fraction| measuring.reach(fraction))?;
        let caveat = if gpu.is_software() { " A software adapter does not predict a GPU." } else { "" };
        Ok(Results {
            charts: if self.fixed_ranks { Chart::by_rank(&rows) } else { Chart::costs(&rows) },
            conditions: format!("{}.{caveat}", options.describe(&gpu)),
        })
    }
}

fn baseline_color(name: &str) -> Color32 {
    match name {
        "VAT" => theme::RED,
        "lean VAT" => theme::VIOLET,
        _ => theme::WEAK,
    }
}

fn legend(chart: &Chart, ui: &mut Ui) {
    let series = chart.series.iter().map(|series| series.name.as_str()).zip(theme::SERIES.into_iter().cycle());
    let levels = chart.levels.iter().map(|&(name, _)| (name, baseline_color(name)));
    for (name, color) in series.chain(levels) {
        widgets::swatch(ui, color);
        ui.label(RichText::new(name).small());
        ui.add_space(8.0);
    }
}

fn plot(chart: &Chart, ui: &mut Ui) {
    let (quantity, ticks) = (chart.quantity, chart.ticks());
    let note = chart.note.as_ref().map_or(String::new(), |note| format!(" ({note})"));
    ui.label(format!("{}{note}", quantity.title()));
    let height_marks = ticks.iter().map(|&value| GridMark { value, step_size: ticks[1] - ticks[0] });
    let plot = Plot::new(quantity.title())
        .height(240.0)
        .grid_color(theme::RAISED)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .show_x(false)
        .show_y(false)
        .x_axis_label("clusters")
        .x_grid_spacer(|_| CLUSTERS.map(|count| GridMark { value: (count as f64).log2(), step_size: 2.0 }).into())
        .x_axis_formatter(|mark, _| format!("{:.0}", mark.value.exp2()))
        .include_y(ticks[0])
        .include_y(ticks[ticks.len() - 1])
        .y_grid_spacer(|_| height_marks.clone().collect())
        .y_axis_formatter(|mark, _| quantity.label(mark.value));
    plot.show(ui, |plot| {
        for (series, color) in chart.series.iter().zip(theme::SERIES.into_iter().cycle()) {
            let points: Vec<_> = series.points.iter().map(|&(count, height)| [(count as f64).log2(), height]).collect();
            plot.line(Line::new(series.name.clone(), points.clone()).color(color).width(2.0));
            plot.points(Points::new(series.name.clone(), points).color(color).radius(3.5));
        }
        for &(name, height) in &chart.levels {
            plot.hline(HLine::new(name, height).color(baseline_color(name)).style(LineStyle::dashed_loose()));
        }
    });
}
