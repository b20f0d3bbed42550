//! Keeps quick typing in order when frames are slow. The focus moves only between frames, so what
//! is typed after a Tab or an Enter must wait for the next one.

use egui::{Context, Event, Key, Plugin, RawInput};

#[derive(Default)]
pub struct Typeahead {
    waiting: Vec<Event>,
}

impl Plugin for Typeahead {
    fn debug_name(&self) -> &'static str {
        "typeahead"
    }

    fn input_hook(&mut self, ctx: &Context, input: &mut RawInput) {
        input.events.splice(..0, self.waiting.drain(..));
        let moves_focus = |event: &Event| {
            matches!(event, Event::Key { key: Key::Tab | Key::Enter, pressed: true, .. })
        };
        let is_typing =
            |event: &Event| matches!(event, Event::Text(_) | Event::Key { pressed: true, .. });
        let Some(moved) = input.events.iter().position(moves_focus) else { return };
        if input.events[moved + 1..].iter().any(is_typing) {
            self.waiting = input.events.split_off(moved + 1);
            ctx.request_repaint();
        }
    }
}
