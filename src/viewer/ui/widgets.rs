//! Small parts that several panels use.

use eframe::egui::{
    Align, Button, Color32, DragValue, Label, Layout, Mesh, Painter, Pos2, Response, RichText, Shape, Slider, Stroke,
    Ui, pos2, vec2,
};

use super::theme;

/// The height of a [`list_item`].
pub const LIST_ROW: f32 = 22.0;

/// The heading of a group in a side panel.
pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(10.0);
    let title = RichText::new(title.to_uppercase()).size(10.5).extra_letter_spacing(1.0).color(theme::WEAK);
    // Columns would stretch the label, and leave the rule no room.
    let title = ui.with_layout(Layout::top_down(Align::Min), |ui| ui.label(title)).inner;
    let rule = title.rect.right() + 8.0..=ui.max_rect().right();
    ui.painter().hline(rule, title.rect.center().y.round() + 0.5, Stroke::new(1.0, theme::LINE));
}

/// A name on the left, and whatever `add` puts on the right, from right to left.
pub fn row<R>(ui: &mut Ui, name: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    ui.horizontal(|ui| {
        ui.weak(name);
        ui.with_layout(Layout::right_to_left(Align::Center), add).inner
    })
    .inner
}

/// A line of a table: a name, and its value on the right.
pub fn fact(ui: &mut Ui, name: &str, value: impl Into<String>) -> Response {
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        row(ui, name, |ui| ui.add(Label::new(value.into()).truncate()));
    })
    .response
}

pub fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(Label::new(RichText::new(text).small().weak()).wrap())
}

/// A slider as wide as the panel. Its value belongs in a [`row`] above it.
pub fn slider(ui: &mut Ui, name: &str, slider: Slider<'_>) -> Response {
    ui.scope(|ui| {
        let width = ui.available_width();
        (ui.spacing_mut().slider_width, ui.spacing_mut().interact_size.y) = (width, 14.0);
        ui.add(slider.show_value(false)).accessible_name(name)
    })
    .inner
}

/// A number up to `most`, in which 0 stands for "auto".
pub fn count_or_auto(count: &mut usize, most: usize) -> DragValue<'_> {
    DragValue::new(count)
        .range(0..=most)
        .speed(0.2)
        .custom_formatter(|count, _| if count == 0.0 { "auto".to_owned() } else { count.to_string() })
        .custom_parser(|text| if text.trim() == "auto" { Some(0.0) } else { text.trim().parse().ok() })
}

/// The button that a panel or dialog is about.
pub fn primary(text: &str) -> Button<'static> {
    Button::new(RichText::new(text).color(Color32::WHITE)).fill(theme::ACCENT)
}

/// A row of a list, as wide as the panel, with a remark on its right.
pub fn list_item(ui: &mut Ui, selected: bool, name: &str, remark: impl Into<RichText>) -> Response {
    let remark: RichText = remark.into();
    let remark = if selected { remark.small().color(theme::BRIGHT) } else { remark.small().weak() };
    let button = Button::selectable(selected, name).right_text(remark).truncate();
    ui.add(button.min_size(vec2(ui.available_width(), LIST_ROW))).accessible_name(name)
}

/// A line through `points`, which run from left to right, and a wash under it down to `floor`.
pub fn paint_area(painter: &Painter, points: Vec<Pos2>, floor: f32, color: Color32) {
    let mut wash = Mesh::default();
    for (index, &point) in (0..).zip(&points) {
        wash.colored_vertex(point, color.gamma_multiply(0.24));
        wash.colored_vertex(pos2(point.x, floor), color.gamma_multiply(0.04));
        if index > 0 {
            wash.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
            wash.add_triangle(2 * index - 1, 2 * index + 1, 2 * index);
        }
    }
    painter.add(wash);
    painter.add(Shape::line(points, Stroke::new(1.3, color)));
}

/// A dot of a chart's colour, before its name.
pub fn swatch(ui: &mut Ui, color: Color32) {
    let (_, rect) = ui.allocate_space(vec2(8.0, 8.0));
    ui.painter().circle_filled(rect.center(), 4.0, color);
}
