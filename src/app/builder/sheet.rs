//! The top of a file's table, with the columns that are taken marked. A heading is a menu.

use egui::{Align2, Color32, FontId, Popup, Rect, Role, ScrollArea, Sense, Stroke, Ui, pos2, vec2};

use crate::app::widgets::named;
use crate::app::widgets::theme::{Palette, bold};
use crate::figure::Ink;
use crate::profile::{ImportOptions, Preview};

const ROW: f32 = 19.0;
const HEAD: f32 = 36.0;
const GUTTER: f32 = 30.0;
const PADDING: f32 = 7.0;
const CHARACTER: f32 = 6.9;

/// What the column is taken for, and its colour.
fn role(preview: &Preview, column: usize, palette: Palette) -> Option<(&'static str, Color32)> {
    if preview.consumption == Some(column) {
        Some(("consumption", palette.ink(Ink::Level)))
    } else if preview.price == Some(column) {
        Some(("price", palette.ink(Ink::Stable)))
    } else {
        preview.time.contains(&column).then_some(("time", palette.weak))
    }
}

/// In characters: all of its cells, and the start of its title.
fn length(preview: &Preview, column: usize) -> usize {
    let cells = preview.rows.iter().take(30).filter_map(|(_, cells)| cells.get(column));
    let longest = cells.map(|text| text.chars().count()).max().unwrap_or(0);
    longest.min(26).max(preview.titles[column].chars().count().clamp(11, 15))
}

fn shortened(text: &str, length: usize) -> String {
    match text.chars().count() > length {
        true => text.chars().take(length - 1).chain(['…']).collect(),
        false => text.to_owned(),
    }
}

/// Gives the column to one setting, and takes it from the others.
fn menu(ui: &mut Ui, preview: &Preview, column: usize, import: &mut ImportOptions) {
    let name = &preview.names[column];
    let ImportOptions { column: consumption, price_column, time_column, .. } = import;
    let mut uses = [
        ("Use as the consumption", consumption),
        ("Use as the price", price_column),
        ("Use as the time", time_column),
    ];
    let was_priced = uses[1].1.clone();
    let count = if preview.is_network { 2 } else { 3 };
    let clicked: Vec<bool> =
        uses[..count].iter().map(|(text, _)| ui.button(*text).clicked()).collect();
    if clicked.contains(&true) {
        for ((_, setting), is_clicked) in uses.iter_mut().zip(clicked) {
            setting.take_if(|given| given == name);
            **setting = is_clicked.then(|| name.clone()).or(setting.take());
        }
    }
    if import.price_column != was_priced && import.price_column.is_some() {
        (import.tariff, import.prices) = (None, None);
    }
}

/// The column's title, above what it is taken for.
fn heading(
    ui: &Ui,
    preview: &Preview,
    column: usize,
    cell: Rect,
    (x, align): (f32, Align2),
) -> egui::Response {
    let (palette, title) = (Palette::of(ui), &preview.titles[column]);
    let painter = ui.painter().with_clip_rect(cell.shrink2(vec2(1.0, 0.0)));
    let response = ui.interact(cell, ui.scope_id().with(column), Sense::click());
    if response.hovered() || response.has_focus() {
        painter.rect_filled(cell, 0.0, palette.raised);
    }
    let (role, text) = (role(preview, column, palette), shortened(title, length(preview, column)));
    let colour = role.map_or(palette.weak, |_| palette.text);
    painter.text(pos2(x, cell.top() + 11.0), align, text, bold(12.0), colour);
    let ((name, colour), font) =
        (role.unwrap_or(("not used", palette.faint)), FontId::proportional(11.0));
    painter.text(pos2(x, cell.top() + 26.0), align, format!("{name} ▾"), font, colour);
    named(response, Role::Button, || format!("column {title}")).on_hover_text(title)
}

/// `faulty` is the line of a refusal.
pub fn sheet(
    ui: &mut Ui,
    preview: &Preview,
    import: &mut ImportOptions,
    faulty: Option<usize>,
    height: f32,
) {
    let palette = Palette::of(ui);
    let width = |column: usize| length(preview, column) as f32 * CHARACTER + 2.0 * PADDING;
    let widths: Vec<f32> = (0..preview.titles.len()).map(width).collect();
    let hidden = preview.row_count - preview.rows.len();
    let size = vec2(
        GUTTER + widths.iter().sum::<f32>(),
        HEAD + ROW * (preview.rows.len() + usize::from(hidden > 0)) as f32,
    );
    let outer = Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), height));
    ui.painter().rect_filled(outer, 5.0, palette.paper);
    let scrolled = ScrollArea::both()
        .id_salt("table")
        .auto_shrink(false)
        .max_height(height)
        .min_scrolled_height(height);
    scrolled.show_viewport(ui, |ui, view| {
        let (all, _) = ui.allocate_exact_size(size, Sense::hover());
        let head = Rect::from_min_size(
            pos2(all.left(), all.top() + view.top()),
            vec2(size.x.max(view.width()), HEAD),
        );
        let body = ui.painter().with_clip_rect(ui.clip_rect().with_min_y(head.bottom()));
        let middle = |index: usize| all.top() + HEAD + ROW * (index as f32 + 0.5);
        let rows = preview.rows.iter().enumerate().skip((view.top() / ROW) as usize);
        let rows = rows.take((height / ROW) as usize + 1);
        // One text for each row in view, in the colour of a fault on the faulty line.
        let write =
            |clip: Rect, (x, align), size: f32, colour: Color32, text: &dyn Fn(usize) -> String| {
                for (index, (line, _)) in rows.clone() {
                    let (at, font) = (pos2(x, middle(index)), FontId::proportional(size));
                    let colour = if faulty == Some(*line) { palette.bad } else { colour };
                    body.with_clip_rect(clip).text(at, align, text(index), font, colour);
                }
            };
        let mut left = all.left() + GUTTER;
        for (column, &width) in widths.iter().enumerate() {
            let strip = Rect::from_x_y_ranges(left..=left + width, all.y_range());
            left += width;
            if !ui.is_rect_visible(strip) {
                continue;
            }
            let role = role(preview, column, palette);
            let (x, align) = match preview.is_numeric[column] {
                true => (strip.right() - PADDING, Align2::RIGHT_CENTER),
                false => (strip.left() + PADDING, Align2::LEFT_CENTER),
            };
            let inside = strip.shrink2(vec2(1.0, 0.0));
            if let Some((_, colour)) = role {
                ui.painter().rect_filled(inside, 0.0, palette.wash(colour, 0.09));
            }
            let cell = |row: usize| preview.rows[row].1.get(column).cloned().unwrap_or_default();
            write(inside, (x, align), 12.0, role.map_or(palette.weak, |_| palette.text), &cell);
            let response = heading(ui, preview, column, strip.intersect(head), (x, align));
            Popup::menu(&response).show(|ui| menu(ui, preview, column, import));
        }
        let gutter = (all.left() + GUTTER - 5.0, Align2::RIGHT_CENTER);
        write(all, gutter, 10.5, palette.faint, &|row| preview.rows[row].0.to_string());
        if hidden > 0 {
            let at = pos2(all.left() + GUTTER + PADDING, middle(preview.rows.len()));
            body.text(
                at,
                Align2::LEFT_CENTER,
                format!("and {hidden} more rows"),
                FontId::proportional(10.5),
                palette.weak,
            );
        }
        ui.painter().hline(head.x_range(), head.bottom(), Stroke::new(1.0, palette.line));
    });
    ui.painter().rect_stroke(outer, 5.0, Stroke::new(1.0, palette.line), egui::StrokeKind::Inside);
}
