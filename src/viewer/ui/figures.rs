//! The right panel's figures: size and error first, and then where the bytes go.

use eframe::egui::{Color32, Rect, RichText, Sense, Ui, vec2};

use super::{theme, widgets};
use crate::bench::RemeshedFigures;
use crate::gpu;
use crate::readable::{bytes, count, counted, figure};
use crate::reel::Reel;
use crate::viewer::scene::Scene;
use crate::viewer::tuning::percent;

/// How `size` compares with `other`, as in "12.0× smaller".
fn compared(size: u64, other: u64) -> String {
    let ratio = other as f64 / size as f64;
    if ratio >= 1.0 { format!("{}× smaller", figure(ratio)) } else { format!("{}× larger", figure(ratio.recip())) }
}

/// The two figures that answer whether a reel will do.
pub fn summary(scene: &Scene, ui: &mut Ui) {
    ui.columns_const(|[size, error]| {
        file_size(scene, size);
        max_error(scene, error);
    });
}

fn headline(ui: &mut Ui, name: &str, value: String, color: Color32) {
    widgets::section(ui, name);
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.label(RichText::new(value).size(26.0).color(color));
}

fn file_size(scene: &Scene, ui: &mut Ui) {
    let reel = scene.document.reel();
    headline(ui, "File", bytes(reel.file_bytes()), theme::BRIGHT);
    match &scene.document.remeshed {
        Some(figures) => ui
            .weak(format!("{} bits a triangle", figure(figures.per_triangle(8 * reel.file_bytes()))))
            .on_hover_text("The whole file, over the triangles of the remeshed parts in all frames"),
        None => ui
            .weak(format!("{} bpvf", figure(reel.bpvf())))
            .on_hover_text("Bits per vertex per frame, counting the whole file. Plain floats take 96."),
    };
    if let Some(source_bytes) = scene.document.source_bytes {
        ui.weak(compared(reel.file_bytes(), source_bytes))
            .on_hover_text(format!("Than the source's {} on disk", bytes(source_bytes)));
    }
}

fn max_error(scene: &Scene, ui: &mut Ui) {
    let (reel, rank) = (scene.document.reel(), scene.shot.instance.max_rank);
    let (error, is_reduced) = (reel.max_error_at_rank(rank), rank < reel.max_rank());
    let color = if is_reduced { theme::AMBER } else { theme::BRIGHT };
    headline(ui, "Max error", format!("{}%", figure(percent(reel, error))), color);
    ui.weak(format!("{} units", figure(error.into())))
        .on_hover_text("No vertex of any frame is further from the source. Above, as a share of the mesh's size.");
    if is_reduced {
        ui.weak(format!("at {}", counted(rank, "component")))
            .on_hover_text("The slider on the left has lowered the level of detail");
    } else {
        ui.weak(format!("KG error {}%", figure(reel.kg_error().into())))
            .on_hover_text("The norm of all errors, over that of the spread about each frame's centroid");
    }
}

pub fn details(scene: &Scene, ui: &mut Ui) {
    let reel = scene.document.reel();
    widgets::section(ui, "File by section");
    sections(reel, ui);

    widgets::section(ui, "GPU memory");
    let (own, vat) = (scene.document.gpu_bytes, gpu::lean_vat_bytes(reel));
    let in_use = format!(
        "With all segments resident. This path and crowd hold {} now.",
        bytes(scene.screen.stage().usage().gpu_bytes)
    );
    let (vat_name, vat_hint) = match reel.is_remeshed() {
        true => {
            ("Fluid VAT", "A lean one: 12 bytes a triangle and 8 a vertex, with every frame as large as the largest")
        }
        false => ("Lean VAT", "A vertex animation texture of 64 bpvf: 16-bit floats, with the normal in alpha"),
    };
    for (name, size, color, hint) in [("Reel", own, theme::GREEN, &*in_use), (vat_name, vat, theme::WEAK, vat_hint)] {
        let row = widgets::fact(ui, name, bytes(size)).on_hover_text(hint).rect;
        let room =
            Rect::from_x_y_ranges(row.left() + 64.0..=row.right() - 62.0, row.center().y - 4.0..=row.center().y + 4.0);
        let width = (room.width() * size as f32 / own.max(vat) as f32).max(2.0);
        ui.painter().rect_filled(room.with_max_x(room.left() + width), 2, color);
    }

    if let Some(figures) = &scene.document.remeshed {
        remeshed(scene, figures, ui);
    }
    if let Some(steady) = reel.steady() {
        widgets::section(ui, if reel.is_remeshed() { "Steady parts" } else { "Model" });
        model(scene, &steady, ui);
    }
}

fn remeshed(scene: &Scene, figures: &RemeshedFigures, ui: &mut Ui) {
    widgets::section(ui, "Remeshed parts");
    let now = scene.document.spans_at(scene.shot.instance.playhead.clip, scene.frame()).map(|span| span.triangles);
    widgets::fact(ui, "Triangles", format!("{} now, {} at most", count(now.sum()), count(figures.most_triangles)));
    widgets::fact(ui, "Spans", format!("{} in {}", count(figures.spans), counted(figures.frames, "frame")))
        .on_hover_text("Runs of frames with one topology. A span of one frame is stored as a mesh.");
    if let Some(normals) = scene.document.comparison.as_ref().and_then(|comparison| comparison.normals) {
        widgets::fact(ui, "Normals off by", format!("{:.1}°, 99% within {:.1}°", normals.mean, normals.p99))
            .on_hover_text("The mean angle from the source's. It shows as shimmer; a lower error bound lessens it.");
    }
}

fn model(scene: &Scene, reel: &Reel, ui: &mut Ui) {
    let mesh = reel.mesh();
    let residual = if reel.segments().iter().any(|segment| segment.has_residual) { ", residual" } else { "" };
    widgets::fact(
        ui,
        "Mesh",
        format!("{} vertices, {}", count(mesh.vertex_count), counted(mesh.triangles.len(), "triangle")),
    );
    widgets::fact(
        ui,
        "Motion",
        format!("{}, {}", counted(reel.frame_count(), "frame"), counted(reel.segments().len(), "segment")),
    );
    widgets::fact(ui, "Clusters", format!("{}, by {}", count(reel.partition().cluster_count()), reel.method()));
    widgets::fact(ui, "Rank", format!("mean {:.1}, max {}{residual}", reel.mean_rank(), reel.max_rank()));
    ranks(scene, reel, ui);
}

/// One bar divided among the largest sections, and their names in two columns.
fn sections(reel: &Reel, ui: &mut Ui) {
    let mut sections = reel.section_bytes();
    sections.retain(|&(_, size)| size > 0);
    sections.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
    let rest = sections.split_off(sections.len().min(theme::SERIES.len()));
    let rest_hint = rest.iter().map(|&(name, size)| format!("{name} {}", bytes(size))).collect::<Vec<_>>().join("\n");
    sections.extend((!rest.is_empty()).then(|| ("other", rest.iter().map(|(_, size)| size).sum())));
    let colored = || sections.iter().zip(theme::SERIES.into_iter().chain([theme::WEAK]));

    let (_, bar) = ui.allocate_space(vec2(ui.available_width(), 10.0));
    let mut left = bar.left();
    for (&(_, size), color) in colored() {
        let right = left + bar.width() * size as f32 / reel.file_bytes() as f32;
        ui.painter().rect_filled(bar.with_min_x(left).with_max_x((right - 1.5).max(left + 0.5)), 2, color);
        left = right;
    }
    ui.scope(|ui| {
        (ui.spacing_mut().item_spacing, ui.spacing_mut().interact_size.y) = (vec2(12.0, 3.0), 14.0);
        ui.style_mut().override_font_id = Some(theme::small());
        ui.columns(2, |columns| {
            for (index, (&(name, size), color)) in colored().enumerate() {
                let row = columns[index % 2].horizontal(|ui| {
                    ui.spacing_mut().item_spacing.x = 4.0;
                    widgets::swatch(ui, color);
                    widgets::fact(ui, name, bytes(size))
                });
                if index == theme::SERIES.len() {
                    row.inner.on_hover_text(&rest_hint);
                }
            }
        });
    });
}

/// The ranks of the clusters in the segment on show, the highest first. What the level of detail leaves out is dim.
fn ranks(scene: &Scene, reel: &Reel, ui: &mut Ui) {
    const BARS: usize = 64;
    let Ok(cursor) = reel.frame_cursor(scene.shot.instance.playhead.clip, scene.frame()) else { return };
    let mut ranks = reel.segments()[cursor.segment].ranks.clone();
    ranks.sort_unstable_by_key(|&rank| std::cmp::Reverse(rank));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 30.0), Sense::hover());
    response.on_hover_text("The rank of each cluster in the segment on show");
    let bars = ranks.iter().step_by(ranks.len().div_ceil(BARS).max(1));
    let width = (rect.width() / bars.len() as f32).min(24.0);
    for (index, &rank) in bars.enumerate() {
        let left = rect.left() + width * index as f32;
        for (rank, color) in
            [(rank as usize, theme::RAISED), ((rank as usize).min(scene.shot.instance.max_rank), theme::ACCENT)]
        {
            let top = rect.bottom() - (rect.height() * rank as f32 / reel.max_rank().max(1) as f32).max(1.0);
            ui.painter().rect_filled(Rect::from_x_y_ranges(left..=left + width - 1.0, top..=rect.bottom()), 1, color);
        }
    }
    ui.add_space(6.0);
}
