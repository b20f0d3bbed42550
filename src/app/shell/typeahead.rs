//! Keeps quick typing in order when frames are slow. The focus moves only between frames, so a key
//! that may move it gets a frame to itself, and what is typed after it waits.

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
        // For each keystroke, where it is and whether it may move the focus.
        let mut strokes =
            input.events.iter().enumerate().filter_map(|(index, event)| match event {
                Event::Text(_) => Some((index, false)),
                Event::Key { key, pressed: true, modifiers, .. } => {
                    Some((index, modifiers.command || matches!(key, Key::Tab | Key::Enter)))
                }
                _ => None,
            });
        let Some((_, first_moves)) = strokes.next() else { return };
        if let Some((later, _)) = strokes.find(|(_, moves)| first_moves || *moves) {
            self.waiting = input.events.split_off(later);
            ctx.request_repaint();
        }
    }
}
