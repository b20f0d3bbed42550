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
    let count = if preview.is_network { 2 } else { 3 };
    let clicked: Vec<bool> =
        uses[..count].iter().map(|(text, _)| ui.button(*text).clicked()).collect();
    if clicked.contains(&true) {
        for ((_, setting), is_clicked) in uses.iter_mut().zip(clicked) {
            setting.take_if(|given| given == name);
            **setting = is_clicked.then(|| name.clone()).or(setting.take());
        }
    }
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
    let lengths: Vec<usize> =
        (0..preview.titles.len()).map(|column| length(preview, column)).collect();
    let widths: Vec<f32> =
        lengths.iter().map(|&length| length as f32 * CHARACTER + 2.0 * PADDING).collect();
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
        let rows = || {
            preview
                .rows
                .iter()
                .enumerate()
                .skip((view.top() / ROW) as usize)
                .take((height / ROW) as usize + 1)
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
            let painter = ui.painter().with_clip_rect(strip.shrink2(vec2(1.0, 0.0)));
            role.iter().for_each(|(_, colour)| {
                _ = painter.rect_filled(strip, 0.0, palette.wash(*colour, 0.09))
            });
            let colour = if role.is_some() { palette.text } else { palette.weak };
            for (index, (line, cells)) in rows() {
                let colour = if faulty == Some(*line) { palette.bad } else { colour };
                let text = cells.get(column).map_or("", String::as_str);
                painter.with_clip_rect(body.clip_rect()).text(
                    pos2(x, middle(index)),
                    align,
                    text,
                    FontId::proportional(12.0),
                    colour,
                );
            }
            let (title, heading) = (&preview.titles[column], strip.intersect(head));
            let response = ui.interact(heading, ui.scope_id().with(column), Sense::click());
            let response =
                named(response, Role::Button, || format!("column {title}")).on_hover_text(title);
            if response.hovered() || response.has_focus() {
                painter.rect_filled(heading, 0.0, palette.raised);
            }
            let (use_text, use_colour) = role.unwrap_or(("not used", palette.faint));
            painter.text(
                pos2(x, head.top() + 11.0),
                align,
                shortened(title, lengths[column]),
                bold(12.0),
                colour,
            );
            painter.text(
                pos2(x, head.top() + 26.0),
                align,
                format!("{use_text} ▾"),
                FontId::proportional(11.0),
                use_colour,
            );
            Popup::menu(&response).show(|ui| menu(ui, preview, column, import));
        }
        let font = FontId::proportional(10.5);
        for (index, (line, _)) in rows() {
            let colour = if faulty == Some(*line) { palette.bad } else { palette.faint };
            body.text(
                pos2(all.left() + GUTTER - 5.0, middle(index)),
                Align2::RIGHT_CENTER,
                line,
                font.clone(),
                colour,
            );
        }
        if hidden > 0 {
            let at = pos2(all.left() + GUTTER + PADDING, middle(preview.rows.len()));
            body.text(
                at,
                Align2::LEFT_CENTER,
                format!("and {hidden} more rows"),
                font,
                palette.weak,
            );
        }
        ui.painter().hline(head.x_range(), head.bottom(), Stroke::new(1.0, palette.line));
    });
    ui.painter().rect_stroke(outer, 5.0, Stroke::new(1.0, palette.line), egui::StrokeKind::Inside);
}
