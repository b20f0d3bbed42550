//! Completes the name that is being typed in a label.

use std::collections::BTreeSet;
use std::ops::Range;

use egui::text::{CCursor, CCursorRange};
use egui::{
    Area, Button, Context, FocusDirection, Frame, Id, Key, Modifiers, Order, Rect, Response,
    TextEdit, Ui,
};

const MOST_OFFERED: usize = 8;

/// The list that was shown under a field.
#[derive(Clone)]
struct Suggestion {
    field: Id,
    pass: u64,
    text: String,
    /// The bytes of `text` that a name would replace.
    word: Range<usize>,
    rows: Vec<(String, Rect)>,
    chosen: usize,
}

/// A label with a name put in, and how many characters come before the cursor.
pub struct Completed {
    pub text: String,
    cursor: usize,
}

fn key() -> Id {
    Id::unique("completion")
}

fn last_offer(ctx: &Context) -> Option<Suggestion> {
    let pass: u64 = ctx.cumulative_pass_nr();
    ctx.data(|data| data.get_temp::<Suggestion>(key())).filter(|offer| offer.pass + 1 >= pass)
}

/// While this holds, Tab, Enter and the arrows up and down belong to the list.
pub fn is_open(ctx: &Context) -> bool {
    last_offer(ctx).is_some()
}

/// The bytes of the unfinished name that ends after `cursor` characters, and what it could become.
fn candidates<'a>(
    text: &str,
    cursor: usize,
    names: &BTreeSet<&'a str>,
) -> Option<(Range<usize>, Vec<&'a str>)> {
    let is_in_a_name = |character: char| character.is_alphanumeric() || character == '_';
    let end: usize = text.char_indices().nth(cursor).map_or(text.len(), |(byte, _)| byte);
    let word = text[text[..end].trim_end_matches(is_in_a_name).len()..end]
        .trim_start_matches(|character: char| character.is_ascii_digit());
    if word.is_empty() || names.contains(word) || text[end..].starts_with(is_in_a_name) {
        return None;
    }
    let start: String = word.to_lowercase();
    let fitting = names.iter().filter(|name| name.to_lowercase().starts_with(&start));
    let fitting: Vec<&str> = fitting.copied().take(MOST_OFFERED).collect();
    (!fitting.is_empty()).then_some((end - word.len()..end, fitting))
}

/// Call before the field is shown: takes the keys and clicks that are meant for its list.
pub fn accepted(ui: &Ui, field: Id) -> Option<Completed> {
    let mut offer: Suggestion = last_offer(ui.ctx()).filter(|offer| offer.field == field)?;
    let is_pressed = |key: Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
    let count: usize = offer.rows.len();
    for (key, step) in [(Key::ArrowDown, 1), (Key::ArrowUp, count - 1)] {
        if is_pressed(key) {
            offer.chosen = (offer.chosen + step) % count;
        }
    }
    ui.data_mut(|data| data.insert_temp(key(), offer.clone()));
    let click =
        ui.input(
            |input| {
                if input.pointer.primary_clicked() { input.pointer.interact_pos() } else { None }
            },
        );
    let clicked = click.and_then(|spot| offer.rows.iter().position(|(_, row)| row.contains(spot)));
    let row =
        clicked.or((is_pressed(Key::Tab) || is_pressed(Key::Enter)).then_some(offer.chosen))?;
    ui.memory_mut(|memory| memory.move_focus(FocusDirection::None));
    let (before, after) = (&offer.text[..offer.word.start], &offer.text[offer.word.end..]);
    let head = before.to_owned() + &offer.rows[row].0;
    Some(Completed { cursor: head.chars().count(), text: head + after })
}

impl Completed {
    /// Puts the field's cursor behind the name.
    pub fn place_cursor(&self, ctx: &Context, field: Id) {
        let mut state = TextEdit::load_state(ctx, field).unwrap_or_default();
        state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(self.cursor))));
        state.store(ctx, field);
    }
}

/// Call after the field is shown. Only typing opens the list.
pub fn offer<'a>(ui: &Ui, field: &Response, text: &str, names: impl FnOnce() -> BTreeSet<&'a str>) {
    let before = last_offer(ui.ctx()).filter(|offer| offer.field == field.id);
    if before.is_none() && !field.changed() {
        return;
    }
    let state = if field.has_focus() { TextEdit::load_state(ui.ctx(), field.id) } else { None };
    let cursor = state.and_then(|state| state.cursor.char_range()?.single());
    let Some((word, fitting)) = cursor.and_then(|at| candidates(text, at.index.into(), &names()))
    else {
        return ui.data_mut(|data| data.remove::<Suggestion>(key()));
    };
    let chosen = before.filter(|before| before.text == text).map_or(0, |before| before.chosen);
    let chosen: usize = chosen.min(fitting.len() - 1);
    let list = |ui: &mut Ui| -> Vec<(String, Rect)> {
        ui.spacing_mut().item_spacing.y = 0.0;
        let row = |(index, name): (usize, &&str)| {
            let button = Button::selectable(index == chosen, *name)
                .wrap_mode(egui::TextWrapMode::Extend)
                .min_size(egui::vec2(88.0, 0.0));
            let shown = ui.add(button).accessible_name(format!("complete to {name}"));
            ((*name).to_owned(), shown.rect)
        };
        fitting.iter().enumerate().map(row).collect()
    };
    let area = Area::new(key()).order(Order::Tooltip).fixed_pos(field.rect.left_bottom());
    let rows = area
        .show(ui.ctx(), |ui| Frame::popup(ui.style()).inner_margin(3).show(ui, list).inner)
        .inner;
    let (field, pass, text) = (field.id, ui.ctx().cumulative_pass_nr(), text.to_owned());
    ui.data_mut(|data| {
        data.insert_temp(key(), Suggestion { field, pass, text, word, rows, chosen })
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unfinished_name_at_the_cursor_is_completed() {
        let names: BTreeSet<&str> = ["pump", "pump2", "Price", "x", "xmax"].into();
        assert_eq!(candidates("ε ± p", 5, &names), Some((6..7, vec!["Price", "pump", "pump2"])));
        assert_eq!(candidates("2xm + 1", 3, &names), Some((1..3, vec!["xmax"])));
        for (text, cursor) in [("x", 1), ("pump", 2), ("p + ", 4), ("q", 1), ("12", 2)] {
            assert_eq!(candidates(text, cursor, &names), None);
        }
    }
}
