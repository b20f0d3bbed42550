//! The energy relation, to be probed with the pointer.

use egui::{DragValue, PointerButton, Ui};
use egui_material_icons::icons::{ICON_CLOSE, ICON_CONTENT_COPY};

use super::tools::{advice, toolbar, waiting};
use super::view::{Drawn, FigureView, tooltips};
use crate::app::analysis::Model;
use crate::app::jobs::{Job, Same, told};
use crate::app::shared::Shared;
use crate::app::widgets::{icon_button, short_decimal};
use crate::figure::relation::{Probe, Probed, Subject};
use crate::figure::solid::View;
use crate::math::{Interval, Rational};
use crate::solve::formula::Notation;

const MOST_TURNS: usize = 200;

#[derive(Clone, PartialEq)]
struct Question {
    model: Model,
    path: Vec<usize>,
    power: usize,
}

/// A drag along one axis: of a whole interval, or of one end away from the other.
struct Grip {
    axis: usize,
    held: Rational,
    whole: Option<Interval>,
    /// What Escape goes back to.
    before: Probe,
}

#[derive(Default)]
pub struct RelationPlot {
    /// Starts with the segment that the editor shows.
    path: Vec<usize>,
    power: usize,
    probe: Probe,
    grip: Option<Grip>,
    angle: View,
    subject: Job<Question, Subject>,
    probed: Job<(Same<Subject>, Probe), Probed>,
    view: FigureView,
}

impl RelationPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(model) = shared.analysis.any_level.clone() else { return };
        let first = shared.session.selection.shown.min(model.segments.len() - 1);
        let follows = |pair: &[usize]| {
            model
                .segments
                .get(pair[0])
                .zip(model.segments.get(pair[1]))
                .is_some_and(|(a, b)| a.to == b.from)
        };
        if self.path.first() != Some(&first) || !self.path.windows(2).all(follows) {
            (self.path, self.power, self.probe) = (vec![first], 1, Probe::default());
        }
        self.ask(shared, &model);
        let found = self
            .probed
            .answered()
            .map(|(subject, _)| subject.clone())
            .zip(self.probed.value().cloned())
            .filter(|_| self.subject.error().is_none());
        let (angle, unit) = (self.angle, model.units.energy.clone());
        let figure = found
            .clone()
            .map(|(subject, probed)| move || subject.arranged(probed.figure.clone(), angle, &unit));
        let mut view = std::mem::take(&mut self.view);
        toolbar(ui, shared, (&mut view, "relation"), figure.clone(), |ui, shared| {
            self.controls(ui, shared, &model)
        });
        if view.wants_reset {
            self.angle = View::default();
        }
        self.view = view;
        if let Some(grip) = self.grip.take_if(|_| {
            ui.input(|input| input.key_pressed(egui::Key::Escape) || !input.pointer.any_down())
        }) && ui.input(|input| input.pointer.any_down())
        {
            self.probe = grip.before;
        }
        let Some(((subject, probed), figure)) = found.zip(figure) else {
            return waiting(ui, shared, self.subject.error().or(self.probed.error()), None);
        };
        let how = match (subject.is_empty(), &subject.solid) {
            (true, _) => "No run completes this within the bounds",
            _ if self.probe != Probe::default() => "",
            (_, None) => "Drag up for a target, across for a source; click for a run",
            (_, Some(_)) => "Drag the target, or turn the solid",
        };
        let notes: Vec<&str> = probed
            .findings
            .iter()
            .map(String::as_str)
            .chain([how])
            .filter(|note| !note.is_empty())
            .collect();
        advice(ui, &notes.join(" · "));
        let drawn = self.view.show(
            ui,
            &figure(),
            self.subject.is_fresh() && shared.analysis.is_current(Some(&model)),
        );
        self.point_and_drag(ui, &drawn[0], &probed, subject.solid.is_none(), &model.bounds);
        if let Some(solid) =
            drawn.get(1).filter(|_| subject.solid.is_some() && probed.figure.panels.len() == 1)
        {
            let turned = solid.response.drag_delta() / 100.0;
            self.angle = View {
                turn: self.angle.turn - f64::from(turned.x),
                tilt: (self.angle.tilt + f64::from(turned.y)).clamp(-1.5, 1.5),
            };
            if solid.response.double_clicked() {
                self.angle = View::default();
            }
        }
        tooltips(&drawn);
    }

    fn ask(&mut self, shared: &mut Shared, model: &Model) {
        let (question, cache) = (
            Question { model: model.clone(), path: self.path.clone(), power: self.power },
            &shared.analysis.cache,
        );
        self.subject.ask(&mut shared.workers, question.clone(), || {
            let cache = cache.clone();
            move |token| {
                told(Subject::new(&question.model, &question.path, question.power, &cache, token))
            }
        });
        let Some((question, subject)) = self.subject.answered().zip(self.subject.value()) else {
            return;
        };
        self.probed.ask(&mut shared.workers, (Same(subject.clone()), self.probe.clone()), || {
            let (model, subject, probe, cache) =
                (question.model.clone(), subject.clone(), self.probe.clone(), cache.clone());
            move |token| told(subject.probe(&model, &probe, &cache, token))
        });
    }

    fn controls(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        let segments = &model.segments;
        let end = segments[self.path[self.path.len() - 1]].to;
        let names: Vec<&str> = self.path.iter().map(|&own| segments[own].name.as_str()).collect();
        let menu = egui::ComboBox::from_id_salt("path")
            .width(40.0)
            .selected_text(format!("{:.28}", names.join(", ")))
            .show_ui(ui, |ui| {
                for (index, segment) in
                    segments.iter().enumerate().filter(|(_, own)| own.from == end).take(50)
                {
                    self.path.extend(
                        ui.button(format!("then {}", segment.name)).clicked().then_some(index),
                    );
                }
                ui.separator();
                for (index, segment) in segments.iter().enumerate().take(500) {
                    if ui
                        .selectable_label(self.path == [index], format!("only {}", segment.name))
                        .clicked()
                    {
                        shared.session.selection.only_segment(index);
                        self.path.clear();
                    }
                }
            });
        menu.response.accessible_name("Path").on_hover_text("Choose a segment, or extend the path");
        if self.path.first().is_some_and(|&first| segments[first].from == end) {
            ui.add(DragValue::new(&mut self.power).range(1..=MOST_TURNS).speed(0.05).prefix("× "))
                .accessible_name("Turns")
                .on_hover_text("Turns of the cycle");
            let step =
                self.probe.iteration.map_or("Iterate".into(), |step| format!("Iterate ({step})"));
            if ui
                .button(step)
                .on_hover_text("The next step from the bounds towards the stable interval")
                .clicked()
            {
                self.probe = Probe {
                    iteration: Some(self.probe.iteration.unwrap_or(0) + 1),
                    ..Probe::default()
                };
            }
        }
        egui::Popup::menu(&icon_button(ui, ICON_CONTENT_COPY, "Copy the relation")).show(|ui| {
            for (name, notation) in [
                ("As text", Notation::Text),
                ("As LaTeX", Notation::Latex),
                ("As SMT-LIB", Notation::SmtLib),
            ] {
                if let Some(subject) = self.subject.value().filter(|_| ui.button(name).clicked()) {
                    ui.ctx().copy_text(subject.formula(notation));
                    shared.notify("Copied.");
                }
            }
        });
        if self.probe != Probe::default()
            && icon_button(ui, ICON_CLOSE, "Clear the intervals and the run").clicked()
        {
            self.probe = Probe::default();
        }
    }

    fn point_and_drag(
        &mut self,
        ui: &Ui,
        drawn: &Drawn,
        probed: &Probed,
        is_certain: bool,
        bounds: &Interval,
    ) {
        let exact = |point: [f64; 2]| {
            [0, 1].map(|axis| bounds.nearest(&short_decimal(point[axis], drawn.span()[axis])))
        };
        let Some(pixel) = drawn.response.interact_pointer_pos() else { return };
        let point = exact(drawn.value(pixel));
        if drawn.response.clicked() {
            self.probe.point = (!drawn.response.double_clicked()).then(|| point.clone());
        }
        if let Some(origin) = ui
            .input(|input| input.pointer.press_origin())
            .filter(|_| drawn.response.drag_started_by(PointerButton::Primary))
        {
            let axis =
                usize::from(!is_certain || (pixel - origin).abs().y > (pixel - origin).abs().x);
            let existing =
                if axis == 1 { probed.target.clone() } else { self.probe.source.clone() };
            let held = exact(drawn.value(origin))[axis].clone();
            let is_at =
                |end: &Rational| (drawn.pixel([end.to_f64(); 2])[axis] - origin[axis]).abs() < 6.0;
            let (whole, held) = match existing {
                Some(own) if is_at(&own.hi) => (None, own.lo),
                Some(own) if is_at(&own.lo) => (None, own.hi),
                own => (own.filter(|own| own.contains(&held)), held),
            };
            self.grip = Some(Grip { axis, held, whole, before: self.probe.clone() });
        }
        if let Some(Grip { axis, held, whole, .. }) =
            self.grip.as_ref().filter(|_| drawn.response.dragged_by(PointerButton::Primary))
        {
            let interval = match whole {
                Some(whole) => Some(whole.plus(&Interval::point(&point[*axis] - held))),
                None => Interval::spanning([held.clone(), point[*axis].clone()]),
            };
            *if *axis == 1 { &mut self.probe.target } else { &mut self.probe.source } = interval;
            self.probe.iteration = None;
            ui.ctx().request_repaint();
        }
    }
}
