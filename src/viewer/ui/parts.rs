//! The list of a mesh's parts, to frame one, to see it alone, and to read its kind and its error.

use eframe::egui::{Checkbox, RichText, ScrollArea, Ui};

use super::{theme, widgets};
use crate::readable::{count, figure, printable};
use crate::viewer::action::Action;
use crate::viewer::document::Document;
use crate::viewer::scene::Scene;

/// An error above this percentage of a part's own size is pointed out.
const NOTABLE_PERCENT: f64 = 0.5;

pub fn show(scene: &mut Scene, ui: &mut Ui, actions: &mut Vec<Action>) {
    let (document, selected) = (&*scene.document, scene.shot.part);
    let names = &document.reel().mesh().parts;
    if names.len() < 2 {
        return;
    }
    widgets::section(ui, "Parts");
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        if widgets::list_item(ui, selected.is_none(), "All parts", count(names.len())).clicked() {
            actions.push(Action::SelectPart(None));
        }
        let list = ScrollArea::vertical().id_salt("parts").max_height(6.5 * widgets::LIST_ROW);
        list.show_rows(ui, widgets::LIST_ROW, names.len(), |ui, rows| {
            for &part in &document.part_order[rows] {
                let name = printable(&names[part]).replace('\n', " ");
                let item = widgets::list_item(ui, selected == Some(part), &name, remark(document, part));
                if item.on_hover_text(&name).clicked() {
                    actions.push(Action::SelectPart(Some(part)));
                }
            }
        });
    });
    ui.add_enabled(selected.is_some(), Checkbox::new(&mut scene.shot.isolate, "Isolate"))
        .on_hover_text("Draw the selected part alone (I)")
        .on_disabled_hover_text("Select a part first");

    let Some(part) = selected else { return };
    let kinds: Vec<_> = document.parts[part].kinds.iter().map(|kind| kind.name()).collect();
    widgets::fact(ui, "Motion", kinds.join(", "));
    match part.checked_sub(names.len() - document.reel().remeshed_parts().len()) {
        Some(remeshed) => {
            let mut spans = document.spans_at(scene.shot.instance.playhead.clip, scene.frame());
            let vertices = spans.find(|span| span.part == remeshed).map_or(0, |span| span.vertices);
            widgets::fact(ui, "Vertices now", count(vertices))
        }
        None => widgets::fact(ui, "Vertices", count(document.subject.part_vertices(part).len())),
    };
    if let Some(error) = document.part_errors.get(part) {
        widgets::fact(ui, "Own size", figure(error.size.into()))
            .on_hover_text("The largest diagonal of its box in any frame, in the mesh's units");
        widgets::fact(ui, "Off by up to", figure(error.max_error))
            .on_hover_text("In the mesh's units. The list has it as a share of the part's own size.");
    }
}

/// The part's kind, and its error as a share of its own size if that is known.
fn remark(document: &Document, part: usize) -> RichText {
    let kind = match document.parts[part].kinds[..] {
        [] => "empty",
        [kind] => kind.name(),
        _ => "mixed",
    };
    let Some(error) = document.part_errors.get(part) else { return RichText::new(kind) };
    let text = RichText::new(format!("{kind} {:.2}%", error.percent()));
    if error.percent() > NOTABLE_PERCENT { text.color(theme::AMBER) } else { text }
}
