//! The clip from start to end: a ruler, the borders of segments and spans, each frame's error, and the playhead.

use eframe::egui::{
    Align2, Color32, CursorIcon, Painter, Pos2, Rangef, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2,
};

use super::{theme, widgets};
use crate::animation::{Clip, FrameError};
use crate::readable::{counted, figure, printable};
use crate::viewer::scene::Scene;

const RULER_HEIGHT: f32 = 18.0;

/// From seconds to points and back.
#[derive(Clone, Copy)]
struct Axis {
    span: Rangef,
    duration: f64,
}

impl Axis {
    fn x(self, seconds: f64) -> f32 {
        self.span.min + self.span.span() * if self.duration > 0.0 { (seconds / self.duration) as f32 } else { 0.0 }
    }

    fn seconds(self, x: f32) -> f64 {
        self.duration * f64::from(((x - self.span.min) / self.span.span().max(1.0)).clamp(0.0, 1.0))
    }
}

fn nearest_frame(clip: &Clip, seconds: f64) -> usize {
    let frame = clip.moment(seconds).frame;
    frame + usize::from(clip.times.get(frame + 1).is_some_and(|next| next - seconds < seconds - clip.times[frame]))
}

pub fn show(scene: &mut Scene, ui: &mut Ui) {
    let plot_height =
        if scene.has_source() { (0.075 * ui.ctx().content_rect().height()).clamp(40.0, 84.0).round() } else { 20.0 };
    let (rect, response) = ui
        .allocate_exact_size(vec2(ui.available_width().max(40.0), RULER_HEIGHT + plot_height), Sense::click_and_drag());
    let response = response.on_hover_cursor(CursorIcon::ResizeHorizontal);
    let axis = Axis { span: rect.x_range().shrink(8.0), duration: scene.clip().duration() };

    scene.scrubbing = response.is_pointer_button_down_on();
    if let Some(pointer) = response.interact_pointer_pos() {
        let (clip, seconds) = (scene.clip(), axis.seconds(pointer.x));
        // Errors are measured at frames, so the playhead snaps to them, unless that would make it jump.
        let snaps = axis.span.span() < 24.0 * clip.frame_count() as f32 && !ui.input(|input| input.modifiers.shift);
        scene.seek(if snaps { clip.times[nearest_frame(clip, seconds)] } else { seconds });
    }
    response.widget_info(|| WidgetInfo {
        value: Some(scene.seconds()),
        ..WidgetInfo::labeled(Role::Slider, true, "Timeline")
    });

    let (painter, clip, index) = (ui.painter_at(rect), scene.clip(), scene.shot.instance.playhead.clip);
    let (ruler, plot) = rect.split_top_bottom_at_y(rect.top() + RULER_HEIGHT);
    let (errors, borders) = (scene.document.errors(index), &scene.document.borders[index]);
    painter.rect_filled(plot, 5, theme::WELL);
    paint_ruler(&painter, ruler, axis, clip, |frame| scene.document.frame_number(index, frame));
    let x = axis.x(scene.seconds());
    match &scene.document.comparison {
        Some(comparison) => paint_errors(&painter, plot, axis, clip, errors, comparison.max_error),
        None => {
            painter.rect_filled(plot.with_max_x(x), 5, theme::ACCENT.gamma_multiply(0.3));
        }
    }
    let mut marks: Vec<_> = borders.iter().map(|&seconds| axis.x(seconds).round()).collect();
    marks.dedup();
    for x in marks {
        painter.vline(x, plot.y_range(), Stroke::new(1.0, theme::VIOLET.gamma_multiply(0.55)));
        painter.add(pointer(pos2(x, plot.top()), 4.0, theme::VIOLET));
    }
    painter.vline(x, rect.top() + 6.0..=rect.bottom(), Stroke::new(1.5, theme::BRIGHT));
    painter.add(pointer(pos2(x, rect.top() + 5.0), 6.0, theme::BRIGHT));

    if let Some(hover) = response.hover_pos().filter(|_| !scene.scrubbing) {
        let frame = nearest_frame(clip, axis.seconds(hover.x));
        painter.vline(axis.x(clip.times[frame]), plot.y_range(), Stroke::new(1.0, theme::WEAK));
        let mut text = format!("Frame {}, at {:.2} s", scene.document.frame_number(index, frame), clip.times[frame]);
        if let Some(error) = errors.get(frame) {
            text += &format!("\nMax error {}, RMS {}", figure(error.max_error), figure(error.rms_error));
        }
        for span in scene.document.spans_at(index, frame) {
            let part = printable(&scene.document.reel().remeshed_parts()[span.part]);
            let (triangles, frames) = (counted(span.triangles, "triangle"), counted(span.frames.len(), "frame"));
            text += &format!("\n{part}: {triangles}, in a span of {frames}");
        }
        let steady = scene.document.reel().steady().filter(|steady| steady.segments().len() > 1 && !borders.is_empty());
        if let Some(cursor) = steady.and_then(|steady| steady.frame_cursor(index, frame).ok()) {
            text += &format!("\nSegment {}, between the violet marks", cursor.segment);
        }
        response.on_hover_text_at_pointer(text);
    }
}

/// A triangle that hangs from `top`.
fn pointer(top: Pos2, size: f32, color: Color32) -> Shape {
    Shape::convex_polygon(
        vec![top - vec2(size, 0.0), top + vec2(size, 0.0), top + vec2(0.0, 1.4 * size)],
        color,
        Stroke::NONE,
    )
}

/// Frame numbers at round intervals.
fn paint_ruler(painter: &Painter, ruler: Rect, axis: Axis, clip: &Clip, number: impl Fn(usize) -> f64) {
    let least_step = 56.0 * clip.frame_count() as f32 / axis.span.span();
    let mut steps = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    let step = steps.find(|&step| step as f32 >= least_step).unwrap_or(usize::MAX);
    let tick_step = if step % 5 == 0 { step / 5 } else { 1 };
    // The labels start at a round number, if the source has one.
    let labelled = (0..step.min(clip.frame_count())).find(|&frame| number(frame) % step as f64 == 0.0).unwrap_or(0);
    for (frame, &seconds) in clip.times.iter().enumerate().skip(labelled % tick_step).step_by(tick_step) {
        let (x, is_numbered) = (axis.x(seconds).round(), frame % step == labelled);
        let (height, color) = if is_numbered { (12.0, theme::WEAK.gamma_multiply(0.6)) } else { (4.0, theme::RAISED) };
        painter.vline(x, ruler.bottom() - height..=ruler.bottom(), Stroke::new(1.0, color));
        if is_numbered && x + 30.0 < ruler.right() {
            painter.text(
                pos2(x + 4.0, ruler.bottom() - 2.0),
                Align2::LEFT_BOTTOM,
                number(frame),
                theme::small(),
                theme::WEAK,
            );
        }
    }
}

/// `top` is the largest error of all clips, so that their plots can be compared.
fn paint_errors(painter: &Painter, plot: Rect, axis: Axis, clip: &Clip, errors: &[FrameError], top: f64) {
    let (floor, ceiling) = (plot.bottom() - 2.0, plot.top() + 15.0);
    painter.hline(axis.span, ceiling, Stroke::new(1.0, theme::LINE));
    // Where frames outnumber points, each point shows the worst of its frames.
    let together = (errors.len() as f32 / axis.span.span()).ceil().max(1.0) as usize;
    let curve = |value: fn(&FrameError) -> f64| {
        let point = |frames: &[FrameError]| {
            let share = frames.iter().map(value).fold(0.0, f64::max) / top.max(f64::MIN_POSITIVE);
            pos2(axis.x(clip.times[frames[0].frame]), floor + (ceiling - floor) * share as f32)
        };
        errors.chunks(together).map(point).collect()
    };
    widgets::paint_area(painter, curve(|error| error.max_error), floor, theme::AMBER);
    widgets::paint_area(painter, curve(|error| error.rms_error), floor, theme::BLUE);
    painter.text(pos2(axis.span.max, ceiling - 1.0), Align2::RIGHT_BOTTOM, figure(top), theme::small(), theme::WEAK);
}
