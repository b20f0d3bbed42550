//! The list of inequalities and corners beside the relation.

use egui::{Button, RichText, ScrollArea, Ui};

use crate::app::shared::Shared;
use crate::app::widgets::theme::{Palette, bold};
use crate::figure::plots::relation::listing::{ListedConstraint, Listing};

const ROW_HEIGHT: f32 = 18.0;

enum ListingLine<'a> {
    Blank,
    Heading(String),
    Entry(&'a ListedConstraint),
}

/// Returns the entry under the pointer. The one that reads as `lit` is marked. A click copies.
pub fn listing<'a>(
    ui: &mut Ui,
    shared: &mut Shared,
    (pieces, coordinates): (&'a [Listing], &str),
    lit: Option<&str>,
) -> Option<&'a ListedConstraint> {
    let mut lines: Vec<ListingLine> = Vec::new();
    for (piece, number) in pieces.iter().zip(1_usize..) {
        let of = if pieces.len() > 1 { format!(" of piece {number}") } else { String::new() };
        lines.push(ListingLine::Heading(format!("Inequalities{of}")));
        lines.extend(piece.inequalities.iter().map(ListingLine::Entry));
        lines.push(ListingLine::Blank);
        lines.push(ListingLine::Heading(format!("Corners {coordinates}")));
        lines.extend(piece.corners.iter().map(ListingLine::Entry).chain([ListingLine::Blank]));
    }
    let (palette, mut hovered) = (Palette::of(ui), None);
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = ROW_HEIGHT;
    ui.spacing_mut().button_padding = egui::vec2(4.0, 0.0);
    ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, lines.len(), |ui, rows| {
        for line in &lines[rows] {
            let entry = match line {
                ListingLine::Entry(entry) => *entry,
                ListingLine::Blank => {
                    ui.add_space(ROW_HEIGHT);
                    continue;
                }
                ListingLine::Heading(title) => {
                    ui.horizontal(|ui| {
                        ui.label(RichText::new(title).font(bold(11.5)).color(palette.weak))
                    });
                    continue;
                }
            };
            let text = RichText::new(&entry.text).size(12.0);
            let row = ui.add(Button::selectable(lit == Some(&entry.text), text).truncate());
            if row.hovered() || row.has_focus() {
                hovered = Some(entry);
            }
            // A row that fits needs no tooltip, which would cover the rows below it.
            let is_cut = row.rect.width() > ui.available_width() - ROW_HEIGHT;
            let row = if is_cut { row.on_hover_text(format!("{:.600}", entry.text)) } else { row };
            if row.clicked() {
                shared.copy(ui, entry.text.clone());
            }
        }
    });
    hovered
}
