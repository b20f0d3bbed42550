//! The energy relation: large, with its inequalities beside it, to be probed with the pointer.

use std::sync::Arc;

use egui::{Button, DragValue, Rect, RichText, Ui};
use egui_material_icons::icons::{ICON_CLOSE, ICON_CONTENT_COPY, ICON_SWAP_VERT};

use super::listing::listing;
use super::probing::{Grip, point_and_drag, type_in};
use crate::app::plot::pinned::PinnedFigure;
use crate::app::plot::tools::{advice, toolbar, waiting};
use crate::app::plot::view::{Drawn, FigureView, tooltips};
use crate::app::shared::analysis::{Findings, Model};
use crate::app::shared::commands::Command;
use crate::app::shared::jobs::{Job, JobResult, Same};
use crate::app::shared::{Shared, Workspace};
use crate::app::widgets::panes::pane;
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{exact_label, icon_button, sentence};
use crate::ask::Notation;
use crate::figure::Figure;
use crate::figure::plots::relation::solid::SolidView;
use crate::figure::plots::relation::{PathPicture, Probe, Probed};
use crate::math::CancelToken;
use crate::model::Automaton;

const MOST_TURNS: usize = 200;
const MOST_LISTED_SEGMENTS: usize = 500;
const RADIANS_FOR_A_POINT: f64 = 0.01;
const DOING: &str = "Working out the relation";

#[derive(Clone, PartialEq)]
struct RelationQuestion {
    model: Model,
    path: Vec<usize>,
    power: usize,
}

/// The drawings that a relation can have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CompanionPart {
    Plane,
    Solid,
    Run,
}

/// The last probe's result, with its relation.
type ProbedRelation = (Same<PathPicture>, Arc<Probed>);

#[derive(Default)]
pub struct RelationPlot {
    /// Starts with the segment that the editor shows.
    path: Vec<usize>,
    power: usize,
    has_opened: bool,
    probe: Probe,
    /// Why the last typed probe was refused.
    objection: Option<String>,
    grip: Option<Grip>,
    angle: SolidView,
    /// Whether a solid leaves the large place to its slice.
    is_swapped: bool,
    picture: Job<RelationQuestion, PathPicture>,
    probed: Job<(Same<PathPicture>, Probe), Probed>,
    /// Found by the names of the path's segments.
    pinned: PinnedFigure<(Vec<String>, usize, Probe)>,
    /// For each part.
    views: [FigureView; 3],
    glance: FigureView,
}

fn pinned_figure(
    pinned: &Findings,
    (names, power, probe): &(Vec<String>, usize, Probe),

    token: &CancelToken,
) -> JobResult<Option<Figure>> {
    let (asking, model) = (&pinned.question, &*pinned.question.automaton);
    let find = |name: &String| model.segments.iter().position(|segment| segment.name == *name);
    let path: Option<Vec<usize>> = names.iter().map(find).collect();
    let Some(path) = path.filter(|path| is_a_path(model, path)) else { return Ok(None) };
    Ok(Some(asking.probe(&asking.path_picture(&path, *power, token)?, probe, token)?.figure))
}

fn is_a_path(model: &Automaton, path: &[usize]) -> bool {
    path.iter().all(|&segment| segment < model.segments.len())
        && path.windows(2).all(|pair| model.segments[pair[0]].to == model.segments[pair[1]].from)
}

impl RelationPlot {
    /// Follows the editor's segment, and keeps the answers coming.
    pub fn update(&mut self, shared: &mut Shared) {
        let Some(model) = shared.analysis.any_level.clone() else { return };
        let first = shared.session.selection.shown.min(model.segments.len() - 1);
        if self.path.first() != Some(&first) || !is_a_path(&model, &self.path) {
            (self.path, self.power) = (vec![first], 1);
            self.clear();
        }
        let question =
            RelationQuestion { model: model.clone(), path: self.path.clone(), power: self.power };
        let asking = shared.analysis.inquiry(&model);
        self.picture.ask(
            &mut shared.workers,
            question,
            move |RelationQuestion { path, power, .. }, token| {
                asking.path_picture(path, *power, token)
            },
        );
        let Some((question, picture)) = self.picture.answered().zip(self.picture.value()) else {
            return;
        };
        let asking = shared.analysis.inquiry(&question.model);
        self.probed.ask(
            &mut shared.workers,
            (Same(picture.clone()), self.probe.clone()),
            move |(picture, probe), token| asking.probe(picture, probe, token),
        );
        let names = self.path.iter().map(|&segment| model.segments[segment].name.clone()).collect();
        // Two slices compare only at one width.
        let target =
            self.probe.target.clone().or_else(|| Some(picture.default_target(&model.bounds)));
        self.pinned.ask(
            shared,
            (names, self.power, Probe { target, ..Probe::default() }),
            pinned_figure,
        );
    }

    /// With all its turns.
    pub fn path(&self) -> Vec<usize> {
        self.path.repeat(self.power)
    }

    /// A model opens on its first loop. If that cannot go on for ever, the first segment of the
    /// controller's plan says more about the answer, aimed at the winning levels.
    fn leave_a_dead_loop(&mut self, shared: &mut Shared) {
        let is_dead = self
            .picture
            .fresh()
            .and_then(|picture| picture.stable.as_ref())
            .is_some_and(|stable| stable.is_empty());
        if let Some(plan) = shared.analysis.plan.fresh()
            && self.picture.is_fresh()
            && !std::mem::replace(&mut self.has_opened, true)
            && is_dead
            && shared.session.selection.is_empty()
        {
            let segment = plan.schedule.route.segment();
            (shared.session.selection.shown, self.path) = (segment, vec![segment]);
            self.clear();
            self.probe.target = shared.analysis.solved().and_then(|(model, solution)| {
                let to = model.segments.get(segment)?.to;
                model.target(to, solution.readings[to].intervals().first()?)
            });
        }
    }

    fn clear(&mut self) {
        self.probe = Probe { hides_stable: true, ..Probe::default() };
    }

    fn found(&self) -> Option<ProbedRelation> {
        if self.picture.error().is_some() {
            return None;
        }
        let (picture, _) = self.probed.answered()?;
        Some((picture.clone(), self.probed.value()?.clone()))
    }

    fn large_part(&self, picture: &PathPicture) -> CompanionPart {
        if picture.is_solid() && !self.is_swapped {
            CompanionPart::Solid
        } else {
            CompanionPart::Plane
        }
    }

    /// The drawing that goes below the large one, with its name.
    pub fn companion(&self) -> Option<(CompanionPart, &'static str)> {
        let (picture, probed) = self.found()?;
        match (probed.figure.panels.len() > 1, picture.is_solid(), self.large_part(&picture)) {
            (true, _, CompanionPart::Plane) => Some((CompanionPart::Run, "Run")),
            (_, true, CompanionPart::Plane) => Some((CompanionPart::Solid, "Solid")),
            (_, true, _) => Some((CompanionPart::Plane, "Slice")),
            _ => None,
        }
    }

    /// The large drawing with its controls and its list.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        self.leave_a_dead_loop(shared);
        let (found, angle, unit) = (self.found(), self.angle, model.units().energy.clone());
        let export = found.clone().map(|(picture, probed)| {
            self.pinned.exported(move || picture.arranged(&probed, angle, &unit))
        });
        let mut view = FigureView::default();
        toolbar(ui, shared, (&mut view, "relation"), export, |ui, shared| {
            self.path_controls(ui, shared, model);
            found.iter().for_each(|(picture, _)| self.overlay_controls(ui, shared, picture, model));
        });
        if view.wants_reset {
            (self.angle, self.views) = Default::default();
        }
        let Some(found @ (picture, probed)) = found.as_ref() else {
            let error = self.picture.error().or(self.probed.error());
            return waiting(ui, shared, DOING, error, self.picture.progress());
        };
        let part = self.large_part(picture);
        let how = match part {
            _ if picture.is_empty() => "No run completes this within the bounds",
            CompanionPart::Solid => {
                "Drag to turn the solid; drag upwards in the slice for a target"
            }
            _ if picture.is_solid() => "Drag upwards for a target; click for a run",
            _ => "Drag upwards for a target, across for a source; click for a run",
        };
        ui.horizontal(|ui| {
            self.is_swapped |=
                type_in(ui, &mut self.probe, &mut self.objection, !picture.is_solid());
            advice(ui, how);
        });
        ui.horizontal_wrapped(|ui| {
            self.objection
                .iter()
                .for_each(|text| _ = ui.colored_label(Palette::of(ui).bad, sentence(text)));
            for finding in &probed.findings {
                exact_label(ui, shared, &finding.text, &finding.exact);
                ui.add_space(10.0);
            }
        });
        let area = ui.available_rect_before_wrap();
        let list_width = (0.32 * area.width()).min(380.0);
        let (left, right) = area.split_left_right_at_x(area.right() - list_width);
        // Both axes of the plane are levels, so it is kept about square.
        let widest = if part == CompanionPart::Plane { 1.35 * left.height() } else { left.width() };
        let left =
            Rect::from_center_size(left.center(), left.size().min(egui::vec2(widest, f32::MAX)));
        let drawn =
            pane(ui, "drawing", left.expand(4.0), |ui| self.draw(ui, shared, model, found, part));
        let coordinates = if picture.is_solid() { "(w₀, a, b)" } else { "(w₀, w₁)" };
        let lit = drawn[0].readout.as_deref();
        let hovered =
            pane(ui, "list", right, |ui| listing(ui, shared, (&picture.pieces, coordinates), lit));
        if let Some(entry) = hovered {
            let outline = match part {
                CompanionPart::Solid => picture.camera(self.angle).outline(&entry.outline),
                _ if picture.is_solid() => Vec::new(),
                _ => entry.outline.iter().map(|[start, end, _]| [*start, *end]).collect(),
            };
            drawn[0].light(&outline, Palette::of(ui).doubt);
        }
    }

    /// The drawing that `companion` names.
    pub fn companion_ui(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        if let Some((found, (part, _))) = self.found().zip(self.companion()) {
            self.draw(ui, shared, model, &found, part);
        }
    }

    fn draw(
        &mut self,
        ui: &mut Ui,
        shared: &Shared,
        model: &Model,
        (picture, probed): &ProbedRelation,
        part: CompanionPart,
    ) -> Vec<Drawn> {
        let alone = |index: usize, title: String| {
            Figure::new(title, vec![probed.figure.panels[index].clone()], Vec::new())
        };
        let figure = match part {
            CompanionPart::Plane => {
                self.pinned.beside(&alone(0, probed.figure.title.clone())).into_owned()
            }
            CompanionPart::Solid => picture.solid(probed, self.angle, &model.units().energy),
            CompanionPart::Run => alone(1, "A run through the chosen point".into()),
        };
        let is_current = self.picture.is_fresh() && shared.analysis.checked.faults.is_empty();
        let drawn = self.views[part as usize].show(ui, &figure, is_current);
        let response = &drawn[0].response;
        match part {
            CompanionPart::Plane => {
                let state = (&mut self.probe, &mut self.grip);
                point_and_drag(ui, &drawn[0], state, (&model.bounds, !picture.is_solid()));
                // A run needs the place below.
                self.is_swapped |= response.clicked() && self.probe.point.is_some();
            }
            CompanionPart::Solid if response.double_clicked() => self.angle = SolidView::default(),
            CompanionPart::Solid => {
                let [right, down] = [0, 1].map(|axis| f64::from(response.drag_delta()[axis]));
                self.angle.turn -= right * RADIANS_FOR_A_POINT;
                self.angle.tilt = (self.angle.tilt + down * RADIANS_FOR_A_POINT).clamp(-1.5, 1.5);
            }
            CompanionPart::Run => {}
        }
        tooltips(&drawn);
        drawn
    }

    /// The plane alone, small, beside the editor.
    pub fn glance(&mut self, ui: &mut Ui, shared: &mut Shared) {
        self.update(shared);
        ui.horizontal(|ui| {
            ui.label(RichText::new("Relation").font(bold(12.5)));
            if ui.link(RichText::new("Explore in Analyse").small()).clicked() {
                shared.command(Command::Show(Workspace::Analyse));
            }
        });
        let Some((_, probed)) = self.found() else {
            return waiting(ui, shared, DOING, self.picture.error(), self.picture.progress());
        };
        let figure = Figure::new(
            probed.figure.title.clone(),
            probed.figure.panels[..1].to_vec(),
            Vec::new(),
        );
        let is_current = self.picture.is_fresh() && shared.analysis.checked.faults.is_empty();
        tooltips(&self.glance.show_panels(ui, &self.pinned.beside(&figure), is_current));
    }

    pub fn path_controls(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        let segments = &model.segments;
        let end = segments[self.path[self.path.len() - 1]].to;
        let names: Vec<&str> =
            self.path.iter().map(|&index| segments[index].name.as_str()).collect();
        ui.label(RichText::new("Relation of").font(bold(12.5)));
        let menu = egui::ComboBox::from_id_salt("path")
            .width(40.0)
            .selected_text(format!("{:.28}", names.join(", ")));
        let menu = menu.show_ui(ui, |ui| {
            let all = || segments.iter().enumerate();
            for (index, segment) in all().filter(|(_, segment)| segment.from == end).take(50) {
                self.path
                    .extend(ui.button(format!("then {}", segment.name)).clicked().then_some(index));
            }
            ui.separator();
            let firsts = all().filter(|(_, segment)| model.is_read(segment.from));
            for (index, segment) in firsts.take(MOST_LISTED_SEGMENTS) {
                if ui
                    .selectable_label(self.path == [index], format!("only {}", segment.name))
                    .clicked()
                {
                    shared.session.selection.only_segment(index);
                    self.path = vec![index];
                }
            }
        });
        menu.response.accessible_name("Path").on_hover_text("Choose a segment, or extend the path");
        if segments[self.path[0]].from == end {
            let turns =
                DragValue::new(&mut self.power).range(1..=MOST_TURNS).speed(0.05).prefix("× ");
            ui.add(turns).accessible_name("Turns").on_hover_text("Turns of the cycle");
        }
    }

    fn overlay_controls(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        picture: &PathPicture,
        model: &Model,
    ) {
        let toggle = |ui: &mut Ui, name: &str, is_on: bool, help: &str| {
            ui.add(Button::new(name).selected(is_on)).on_hover_text(help).clicked()
        };
        let probe = &mut self.probe;
        ui.add_space(6.0);
        let suggested = || picture.default_target(&model.bounds);
        if toggle(
            ui,
            "Preimage",
            probe.target.is_some(),
            "The levels from which a target can be reached",
        ) {
            probe.target = probe.target.is_none().then(suggested);
        }
        if !picture.is_solid()
            && toggle(
                ui,
                "Image",
                probe.source.is_some(),
                "The levels that can be reached from a source",
            )
        {
            probe.source = probe.source.is_none().then(suggested);
        }
        if picture.stable.is_some() {
            probe.hides_stable ^= toggle(
                ui,
                "Stable",
                !probe.hides_stable,
                "The levels from which the cycle can go on for ever",
            );
        }
        if *probe != (Probe { hides_stable: true, ..Probe::default() })
            && icon_button(ui, ICON_CLOSE, "Clear the overlays").clicked()
        {
            self.clear();
        }
        if picture.is_solid()
            && icon_button(ui, ICON_SWAP_VERT, "Swap the solid and its slice").clicked()
        {
            (self.is_swapped, self.probe.point) = (!self.is_swapped, None);
        }
        egui::Popup::menu(&icon_button(ui, ICON_CONTENT_COPY, "Copy the relation")).show(|ui| {
            for (name, notation) in [
                ("As text", Notation::Text),
                ("As LaTeX", Notation::Latex),
                ("As SMT-LIB", Notation::SmtLib),
            ] {
                if ui.button(name).clicked() {
                    shared.copy(ui, picture.formula(notation));
                }
            }
        });
    }
}
