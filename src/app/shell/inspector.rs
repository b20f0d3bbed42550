//! The right-hand panel: problems, the selection, and the explanation of the verdict.

use egui::{ComboBox, Frame, Label, RichText, ScrollArea, Ui};

use crate::app::shared::commands::Command;
use crate::app::shared::edit::Named;
use crate::app::shared::{Request, Shared};
use crate::app::sheet::AnswerSheet;
use crate::app::widgets::{
    exact_label, fault_note, heading, label_field, mark_faulty, name_field, row,
};
use crate::model::{Diagnostic, Place};

const MOST_PROBLEMS: usize = 30;

pub fn inspector(ui: &mut Ui, shared: &mut Shared, answer: &mut AnswerSheet) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        Frame::new().inner_margin(egui::Margin { right: 8, ..Default::default() }).show(ui, |ui| {
            let selection = &shared.session.selection;
            match (
                selection.states.first().copied(),
                selection.segments.first().copied(),
                selection.states.len() + selection.segments.len(),
            ) {
                (Some(index), None, 1) => state(ui, shared, index),
                (None, Some(index), 1) => segment(ui, shared, index),
                (.., 0) => {}
                (.., count) => heading(ui, &format!("{count} selected"), |_| {}),
            }
            if !shared.session.document().states.is_empty() {
                problems(ui, shared);
            }
            answer.ui(ui, shared);
        });
    });
}

fn state(ui: &mut Ui, shared: &mut Shared, index: usize) {
    let document = shared.session.document();
    let is_initial = document.states[index].name == document.initial.state;
    heading(ui, if is_initial { "Initial state" } else { "State" }, |ui| {
        if !is_initial && ui.small_button(Command::MakeInitial.name()).clicked() {
            shared.command(Command::MakeInitial);
        }
    });
    row(ui, "Name", |ui| {
        name_field(
            ui,
            shared,
            ("inspector", Named::State(index)),
            "state's name",
            ui.available_width(),
        )
    });
    let mut is_handed_over = shared.session.is_handed_over();
    let meaning = "The controller sees which segment it picks, and then fixes its delays. A level wins here only if it wins by every segment.";
    if ui
        .checkbox(&mut is_handed_over, "The environment picks the segment")
        .on_hover_text(meaning)
        .clicked()
    {
        shared.command(Command::HandOver);
    }
    for (caption, place, hint, meaning) in [
        (
            "Time",
            Place::StateTime(index),
            "06:00",
            "The time of day at this state, for schedules and plots.",
        ),
        (
            "Unread",
            Place::Unread(index),
            "the level is read",
            "Give a number if the level is not read here: how far it may lie above the lowest level that the controller can have brought about.",
        ),
    ] {
        row(ui, caption, |ui| label_field(ui, shared, place, hint, ui.available_width()))
            .on_hover_text(meaning);
    }
    let solved = shared
        .analysis
        .solved()
        .filter(|(model, _)| shared.analysis.is_current(Some(model)) && model.is_read(index));
    if let Some((units, winning)) = solved.and_then(|(model, solution)| {
        Some((model.units().clone(), solution.winning.get(index)?.clone()))
    }) {
        let is_exact = shared.analysis.solved().is_some_and(|(_, solution)| {
            solution.winning.get(index) == solution.possible.get(index)
        });
        row(ui, if is_exact { "Wins" } else { "Proved" }, |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
            exact_label(
                ui,
                shared,
                if winning.is_empty() { "no level".into() } else { units.level(winning.written()) },
                &winning.to_string(),
            );
        });
    }
}

fn segment(ui: &mut Ui, shared: &mut Shared, index: usize) {
    let picked = shared.session.nominal_and_selected();
    heading(ui, if picked.is_some() { "Environment's segment" } else { "Segment" }, |ui| {
        let meaning = "Objectives judge the nominal run, on which the environment picks the first segment of each state.";
        match picked {
            Some([first, selected]) if first == selected => {
                drop(ui.weak("nominal").on_hover_text(meaning))
            }
            Some(_)
                if ui
                    .small_button(Command::MakeNominal.name())
                    .on_hover_text(meaning)
                    .clicked() =>
            {
                shared.command(Command::MakeNominal)
            }
            _ => {}
        }
    });
    row(ui, "Name", |ui| {
        name_field(
            ui,
            shared,
            ("inspector", Named::Segment(index)),
            "segment's name",
            ui.available_width(),
        )
    });
    row(ui, "From, to", |ui| {
        let width = ui.available_width() / 2.0 - 4.0;
        for (name, place) in [("from", Place::SegmentFrom(index)), ("to", Place::SegmentTo(index))]
        {
            let document = shared.session.document();
            let current = &document.text_at(place);
            let list = |ui: &mut Ui| {
                document
                    .states
                    .iter()
                    .filter(|state| {
                        ui.selectable_label(state.name == *current, &state.name).clicked()
                    })
                    .last()
                    .map(|state| state.name.clone())
            };
            let menu = ui
                .allocate_ui(egui::vec2(width, 22.0), |ui| {
                    ComboBox::from_id_salt(name)
                        .width(width)
                        .truncate()
                        .selected_text(current)
                        .show_ui(ui, list)
                })
                .inner;
            if shared.fault_at(place).is_some() {
                mark_faulty(ui, &menu.response);
            }
            menu.response.accessible_name(name);
            if let Some(state) = menu.inner.flatten() {
                shared.session.edit("Reconnect", |document, _| document.set_text_at(place, state));
            }
        }
    });
}

fn problems(ui: &mut Ui, shared: &mut Shared) {
    let count = shared.analysis.problems().len();
    if count == 0 {
        return;
    }
    heading(ui, &format!("Problems ({count})"), |_| {});
    let shown: Vec<Diagnostic> =
        shared.analysis.problems().iter().take(MOST_PROBLEMS).cloned().collect();
    for (index, problem) in shown.iter().enumerate() {
        ui.push_id(index, |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            place_link(ui, shared, problem.place);
            fault_note(ui, shared, problem);
        });
    }
    if count > shown.len() {
        ui.weak(format!("and {} more", count - shown.len()));
    }
}

/// The place's name, which jumps there.
pub fn place_link(ui: &mut Ui, shared: &mut Shared, place: Place) {
    let name = shared.session.document().describe(place);
    let link = Label::new(RichText::new(&name).small().color(ui.visuals().hyperlink_color))
        .sense(egui::Sense::click())
        .truncate();
    if crate::app::widgets::named(ui.add(link), egui::Role::Link, || format!("go to {name}"))
        .on_hover_cursor(egui::CursorIcon::PointingHand)
        .clicked()
    {
        shared.requests.push(Request::GoTo(place));
    }
}
