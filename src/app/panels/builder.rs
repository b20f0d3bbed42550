//! The plant builder: from rows of consumption to a model, with a live preview.

use std::sync::Arc;

use egui::{Align, DragValue, Grid, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::buttons;
use crate::app::files::{Files, Intent};
use crate::app::jobs::{Job, Outcome, told};
use crate::app::plots::FigureView;
use crate::app::shared::{Request, Shared};
use crate::app::theme::{GAP, Palette, STALE, bold};
use crate::app::widgets::{sentence, tinted};
use crate::figure::{self, Figure};
use crate::math::Token;
use crate::model::description::Description;
use crate::model::document::Bounds;
use crate::model::examples::HYDAC_PROFILE;
use crate::model::label::Scope;
use crate::plant::Plant;
use crate::plant::profile::Profile;
use crate::solve::{Cache, Verdict, least_bound, solve};

#[derive(Clone, PartialEq)]
struct Form {
    rows: String,
    /// Its profile and switching are filled in from the other fields.
    plant: Plant,
    is_spaced: bool,
    slots: String,
    gap: String,
    runs: usize,
}

pub struct Builder {
    form: Form,
    preview: Job<Form, Figure>,
    answer: Job<Form, (Verdict, String)>,
    cache: Arc<Cache>,
    view: FigureView,
}

impl Default for Builder {
    fn default() -> Self {
        let bounds = Bounds { lower: "4.9".into(), upper: "25.1".into(), ..Bounds::default() };
        let mut plant = Plant { name: "Pump".into(), bounds, ..Plant::default() };
        plant.description.pump = "2.2".into();
        let form = Form {
            rows: HYDAC_PROFILE.into(),
            plant,
            is_spaced: false,
            slots: String::new(),
            gap: "2".into(),
            runs: 2,
        };
        Self {
            form,
            preview: Job::default(),
            answer: Job::default(),
            cache: Arc::default(),
            view: FigureView::default(),
        }
    }
}

impl Form {
    fn plant(&self) -> Outcome<Plant> {
        let mut plant = self.plant.clone();
        plant.set_profile(&told(Profile::parse(&self.rows))?);
        if self.is_spaced {
            plant.description.gap.clone_from(&self.gap);
            plant.description.runs = self.runs.to_string();
        } else {
            plant.description.pump_slots.clone_from(&self.slots);
        }
        Ok(plant)
    }

    fn answer(&self, cache: &Cache, token: &Token) -> Outcome<(Verdict, String)> {
        let automaton = told(self.plant()?.build())?.automaton;
        let (solution, bound, units) = (
            solve(&automaton, cache, token),
            least_bound(&automaton, cache, token),
            &automaton.units,
        );
        let levels = if solution.verdict == Verdict::Yes {
            format!("Safe from {}", units.level(solution.winning[0].readable()))
        } else {
            solution.headline(&automaton)
        };
        Ok((solution.verdict, format!("{levels}. Least upper bound: {}.", bound.text(units))))
    }

    fn fields(&mut self, ui: &mut Ui) {
        let field = |ui: &mut Ui, name: &str, text: &mut String, hint: &str| {
            ui.weak(name);
            ui.add_sized(
                [130.0, 22.0],
                TextEdit::singleline(text)
                    .hint_text(RichText::new(hint).color(Palette::of(ui).faint))
                    .margin(vec2(5.0, 3.0)),
            )
            .accessible_name(name);
        };
        let Plant { name, bounds, description, .. } = &mut self.plant;
        let Description { pump, noise, idle_noise, .. } = description;
        Grid::new("plant").min_col_width(100.0).spacing([12.0, 6.0]).show(ui, |ui| {
            field(ui, "Name", name, "");
            field(ui, "Pump rate", pump, "");
            ui.end_row();
            field(ui, "Lowest level", &mut bounds.lower, "");
            field(ui, "Highest level", &mut bounds.upper, "");
            ui.end_row();
            field(ui, "Noise in rates", noise, "none");
            field(ui, "Margin at the end", &mut bounds.margin, "none");
            ui.end_row();
            ui.label("");
            ui.add_enabled(
                !noise.trim().is_empty(),
                egui::Checkbox::new(idle_noise, "in idle slots too"),
            );
            ui.end_row();
            ui.weak("The pump runs");
            ui.radio_value(&mut self.is_spaced, false, "once in a slot");
            ui.radio_value(&mut self.is_spaced, true, "across slots");
            ui.end_row();
            if self.is_spaced {
                field(ui, "Between switches", &mut self.gap, "least time");
                ui.weak("Runs in a cycle");
                ui.add(DragValue::new(&mut self.runs).range(1..=20))
                    .accessible_name("Runs in a cycle");
            } else {
                field(ui, "In the slots", &mut self.slots, "all, or 2, 4, 6-8");
            }
            ui.end_row();
        });
    }
}

impl Builder {
    pub fn load(&mut self, name: String, rows: String) {
        (self.form.plant.name, self.form.rows) = (name, rows);
    }

    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, files: &mut Files) -> bool {
        ui.horizontal_top(|ui| {
            ui.allocate_ui_with_layout(vec2(270.0, 420.0), Layout::top_down(Align::Min), |ui| {
                self.rows(ui, files)
            });
            ui.add_space(GAP);
            ui.vertical(|ui| {
                self.form.fields(ui);
                ui.add_space(GAP);
                ui.allocate_ui(vec2(ui.available_width(), 245.0), |ui| self.preview(ui, shared));
            });
        });
        let pressed = buttons(ui, &["Create the model", "Cancel"]);
        if let Some(Ok(built)) = (pressed == Some(0)).then(|| told(self.form.plant()?.build())) {
            shared.requests.push(Request::Begin(Intent::Draft(Box::new(built.document))));
        }
        pressed != Some(1)
    }

    fn rows(&mut self, ui: &mut Ui, files: &mut Files) {
        ui.horizontal(|ui| {
            ui.label(RichText::new("Rows").font(bold(12.5)));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Load a CSV file…").clicked() {
                    files.choose_profile();
                }
            });
        });
        ui.add(Label::new(RichText::new("One slot to a line: how long it lasts, and how fast it consumes. Type, or paste from a spreadsheet.").small().weak()).wrap());
        ScrollArea::vertical().id_salt("rows").max_height(350.0).min_scrolled_height(350.0).show(
            ui,
            |ui| {
                ui.add(
                    TextEdit::multiline(&mut self.form.rows)
                        .font(egui::TextStyle::Monospace)
                        .desired_width(f32::INFINITY)
                        .min_size(vec2(0.0, 350.0)),
                )
                .accessible_name("Rows");
            },
        );
    }

    fn preview(&mut self, ui: &mut Ui, shared: &mut Shared) {
        ui.take_available_space();
        shared.workers.paused = false;
        self.preview.ask(&mut shared.workers, self.form.clone(), || {
            let form = self.form.clone();
            move |_| {
                let plant = form.plant()?;
                told(plant.build())?;
                Ok(figure::strategy::profile(
                    &told(plant.profile())?,
                    Scope::default().number(&plant.description.pump).ok(),
                ))
            }
        });
        self.answer.ask(&mut shared.workers, self.form.clone(), || {
            let (form, cache) = (self.form.clone(), self.cache.clone());
            move |token| form.answer(&cache, token)
        });
        let palette = Palette::of(ui);
        let (text, colour) =
            match (self.preview.error(), self.answer.value().map(|answer| &**answer)) {
                (Some(error), _) => (sentence(error), palette.bad),
                (None, Some((verdict, text))) if self.answer.is_fresh() => (
                    text.clone(),
                    if *verdict == Verdict::Yes { palette.good } else { palette.doubt },
                ),
                (None, Some((_, text))) => (text.clone(), palette.weak.gamma_multiply(STALE)),
                (None, None) => ("Solving…".into(), palette.weak),
            };
        tinted(ui, colour).show(ui, |ui| {
            ui.take_available_width();
            ui.add(Label::new(RichText::new(text).color(colour)).wrap());
        });
        if let Some(preview) = self.preview.value() {
            self.view.show(ui, preview, self.preview.is_fresh());
        }
    }
}
