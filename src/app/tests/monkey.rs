//! Seeded random events. Nothing may panic, not in the background either, and the document must stay savable.

use fastrand::Rng;

use super::*;
use crate::app::shared::commands::{Command, entries};
use crate::model::Source;
use crate::testing::seeds;

/// Drawn models, a built plant and a game.
const MODELS: [&str; 7] = [
    "running-example",
    "waterworks",
    "uncertain-loop",
    "hydac-latency",
    "two-jobs",
    "hydac-h2-noise",
    "satellite",
];
const KEYS: [Key; 12] = [
    Key::Tab,
    Key::Enter,
    Key::Escape,
    Key::Escape,
    Key::Delete,
    Key::Backspace,
    Key::ArrowUp,
    Key::ArrowDown,
    Key::ArrowLeft,
    Key::End,
    Key::PageUp,
    Key::F2,
];
const TEXTS: [&str; 12] =
    ["0", "7", "-", "x", " <= 1", "+-", "1e300", "/0", "é", "[", "1\t2\n3\t4", "1e-30"];

fn spot(window: &Window, rng: &mut Rng) -> Pos2 {
    let frames: Vec<Rect> = window
        .0
        .root()
        .children_recursive()
        .filter(|node| node.accesskit_node().bounding_box().is_some())
        .map(|node| node.rect())
        .collect();
    frames[rng.usize(..frames.len())].lerp_inside(vec2(rng.f32(), rng.f32()))
}

fn act(window: &mut Window, rng: &mut Rng) {
    let (from, to) = (spot(window, rng), spot(window, rng));
    let button = [
        PointerButton::Primary,
        PointerButton::Primary,
        PointerButton::Primary,
        PointerButton::Secondary,
    ][rng.usize(..4)];
    let modifiers = if rng.u8(..6) == 0 { Modifiers::SHIFT } else { Modifiers::NONE };
    let click = |pos, pressed| Event::PointerButton { pos, button, pressed, modifiers };
    let text = TEXTS[rng.usize(..TEXTS.len())].to_owned();
    let events = match rng.u8(..16) {
        0..=4 => vec![Event::PointerMoved(from), click(from, true), click(from, false)],
        5 => vec![
            Event::PointerMoved(from),
            click(from, true),
            click(from, false),
            click(from, true),
            click(from, false),
        ],
        6 | 7 => vec![
            Event::PointerMoved(from),
            click(from, true),
            Event::PointerMoved(to),
            click(to, false),
        ],
        // Held down while other things happen.
        8 => vec![Event::PointerMoved(from), click(from, true), Event::PointerMoved(to)],
        9 => vec![Event::PointerMoved(from), Event::Zoom(rng.f32() * 3.0 + 0.01)],
        10 => vec![Event::Text(text)],
        11 => vec![Event::Paste(text)],
        12 | 13 => return window.0.key_press_modifiers(modifiers, KEYS[rng.usize(..KEYS.len())]),
        _ => {
            let all: Vec<Command> = entries()
                .map(|entry| entry.command)
                .filter(|command| {
                    ![Command::Compare, Command::New, Command::Examples].contains(command)
                })
                .collect();
            return window
                .0
                .state_mut()
                .as_mut()
                .unwrap()
                .shared
                .requests
                .push(Request::Command(all[rng.usize(..all.len())]));
        }
    };
    events.into_iter().for_each(|event| window.0.event(event));
}

#[test]
fn random_events_never_panic() {
    for seed in seeds(MODELS.len() as u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut window = Window::example_in(
            MODELS[seed as usize % MODELS.len()],
            [Workspace::Analyse, Workspace::Simulate, Workspace::Draw]
                [(seed + seed / MODELS.len() as u64) as usize % 3],
        );
        for _ in 0..300 {
            act(&mut window, rng);
            window.0.step();
            // No random click may reach a real file.
            while window.workbench().files.is_asking() {
                window.0.key_press(Key::Escape);
                window.0.step();
            }
        }
        // Random input can ask for long work, which is stopped rather than waited for.
        while window.workbench().is_busy() {
            let workers = &mut window.0.state_mut().as_mut().unwrap().shared.workers;
            workers.cancel();
            workers.end_frame();
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        window.assert_no_job_panicked();
        assert_eq!(
            Source::from_text(&window.document().to_ron()).whole(),
            Some(window.document()),
            "seed {seed}"
        );
    }
}
