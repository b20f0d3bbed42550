//! Random edits of the document, without a window.

use fastrand::Rng;

use crate::app::shared::edit::{Named, Session, StepRange};
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::examples::EXAMPLES;
use crate::model::{Place, Source};
use crate::testing::seeds;

const TEXTS: [&str; 12] = [
    "",
    "x",
    "y",
    "s0",
    "eps",
    " 2.50 ",
    "x <= 1",
    "1 +",
    "\"\\",
    "a\tb",
    "Größe ≤ 桶",
    "// no comment",
];

fn edit(session: &mut Session, rng: &mut Rng) {
    let (states, segments) = (session.document().states.len(), session.document().segments.len());
    let (text, field) = (TEXTS[rng.usize(..TEXTS.len())], StepField::ALL[rng.usize(..7)]);
    let (small, shown) = (rng.usize(..3), session.selection.shown);
    let has_steps = session
        .document()
        .segments
        .get(shown)
        .and_then(|segment| segment.paths().nth(small / 2))
        .is_some_and(|steps| steps.len() > small);
    match rng.u8(..21) {
        0 => session.add_state((rng.f32() * 900.0 - 300.0, rng.f32() * 400.0)),
        1 | 2 if states > 0 => session.add_segment(rng.usize(..states), rng.usize(..states)),
        3 if states > 0 => session.selection.only_state(rng.usize(..states)),
        4 if segments > 0 => session.selection.only_segment(rng.usize(..segments)),
        5 | 6 if has_steps => {
            session.selection.steps =
                Some(StepRange { anchor: 0, ..StepRange::one(small / 2, small, field) })
        }
        7 => session.select_all(),
        8 => session.delete(),
        9 if states < 20 => drop(session.copy().map(|copied| session.paste(&copied, "Paste"))),
        10 => drop(session.rename(
            [Named::State, Named::Segment, Named::Clock, Named::Param][rng.usize(..4)](small),
            text,
        )),
        11 | 12 => {
            let place = [
                Place::Step(StepAt { segment: shown, path: 0, step: small }, field),
                Place::Upper,
                Place::Param(small),
                Place::InitialLevel,
            ][rng.usize(..4)];
            session.gesture(egui::Id::NULL.with(place), "Type", |document, _| {
                document.set_text_at(place, text.into())
            });
        }
        13 => session.abandon(),
        14 => session.add_step(rng.bool()),
        15 => session.move_steps(rng.isize(-2..3)),
        16 => session.repeat_steps(small),
        17 => session.add_parallel_path(),
        18 => session.arrange(),
        19 => session.undo(),
        _ => session.make_initial(),
    }
}

#[test]
fn any_edits_undo_to_the_start_and_survive_saving() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let start = EXAMPLES[rng.usize(..EXAMPLES.len())].document();
        let mut session = Session::new(start.clone());
        for _ in 0..30 {
            edit(&mut session, rng);
            assert_eq!(
                Source::from_text(&session.document().to_ron()).whole(),
                Some(session.document()),
                "seed {seed}"
            );
        }
        session.finish();
        let (end, mut steps) = (session.document().clone(), 0);
        while session.undo_name().is_some() {
            let before = session.document().clone();
            session.undo();
            assert_ne!(*session.document(), before, "seed {seed}: a step that changed nothing");
            steps += 1;
        }
        assert_eq!(*session.document(), start, "seed {seed}");
        (0..steps).for_each(|_| session.redo());
        assert_eq!(*session.document(), end, "seed {seed}");
    }
}
