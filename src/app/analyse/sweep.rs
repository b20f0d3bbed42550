//! The least bound or the long-run cost, against a parameter or the upper bound.

use egui::{DragValue, TextEdit, Ui};
use std::sync::Arc;

use super::levels::exported;
use crate::app::plot::tools::{drag_number, toolbar, waiting, working};
use crate::app::plot::view::{FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::analysis::{Findings, Model};
use crate::app::shared::commands::Command;
use crate::app::shared::jobs::{Job, JobResult, Same};
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{choice, short_decimal};
use crate::ask::sweep::{Measure, Sweep, Varied, values};
use crate::ask::{Band, Inquiry, Objective, Settings};
use crate::figure::Figure;
use crate::figure::plots::sweep::SweepCurve;
use crate::math::{CancelToken, Rational};
use crate::model::document::Document;
use crate::model::setting::Setting;
use crate::model::{Place, limits};

/// A parameter below this is most likely noise, and is swept from zero.
const SMALL: f64 = 0.25;

#[derive(Clone, PartialEq)]
struct SweepRange {
    /// A parameter's, or `Varied::UPPER`.
    name: String,
    measure: Measure,
    ends: [String; 2],
    count: usize,
}

/// A model to be swept, without what the sweep does not depend on.
#[derive(Clone, PartialEq)]
struct SweepSubject {
    document: Document,
    band: Band,
    objective: Objective,
}

type SweepQuestion = Same<(SweepRange, SweepSubject, Option<SweepSubject>)>;
type Inputs = (u64, SweepRange, Settings, Option<Same<Findings>>);

#[derive(Default)]
pub struct SweepPlot {
    range: Option<SweepRange>,
    /// Of the present model, and of the pinned one.
    figure: Job<SweepQuestion, Figure>,
    /// The last question, with all that it was made from. Making one copies the document.
    asked: Option<(Inputs, SweepQuestion)>,
    view: FigureView,
}

impl SweepRange {
    /// From half to twice the value, or the band.
    fn around(name: &str, varied: Varied, value: &Rational, model: &Model) -> Self {
        let half = Rational::new(1, 2);
        let ends = match (varied, value.abs()) {
            (Varied::Upper, _) => {
                let band = model.bounds.width();
                [value - &band * half, value + &band]
                    .map(|end| short_decimal(end.to_f64(), 10.0 * band.to_f64()))
            }
            (_, size) if size.is_zero() => [size, Rational::ONE],
            (_, size) if size.to_f64() < SMALL => [Rational::ZERO, value + value],
            _ => [value * half, value + value],
        };
        let (measure, count) = match varied {
            Varied::Upper => (Measure::LongRun, 7),
            Varied::Param(_) => (Measure::LeastBound, 21),
        };
        Self { name: name.into(), measure, ends: ends.map(|end| end.exact_text()), count }
    }

    fn fields(&mut self, ui: &mut Ui, varied: Varied, objective: Objective) {
        let long_run = if objective == Objective::Cost { "Long-run cost" } else { "Long-run mean" };
        let measures = [(Measure::LongRun, long_run), (Measure::LeastBound, "Least bound")];
        for (word, end) in ["from", "to"].into_iter().zip(&mut self.ends) {
            ui.weak(word);
            ui.add(TextEdit::singleline(end).desired_width(56.0))
                .accessible_name(format!("Sweep {word}"));
        }
        ui.add(DragValue::new(&mut self.count).range(2..=limits::SWEEP_VALUES).suffix(" values"))
            .accessible_name("Number of values");
        let offered = if varied == Varied::Upper { &measures[..1] } else { &measures[..] };
        choice(ui, "What to find", &mut self.measure, offered);
    }
}

impl SweepSubject {
    /// `None` if the document has nothing of the range's name.
    fn new(
        document: &Document,
        range: &SweepRange,
        band: Band,
        objective: Objective,
    ) -> Option<Self> {
        let mut document = document.clone();
        let varied = Varied::named(&document, &range.name).ok()?;
        if let Varied::Param(index) = varied {
            document.params[index].value.clear();
        }
        if varied == Varied::Upper || range.measure == Measure::LeastBound {
            document.bounds.upper.clone_from(&document.bounds.lower);
        }
        document.states.iter_mut().for_each(|state| state.at = None);
        document.segments.iter_mut().for_each(|segment| segment.bend = None);
        Some(Self { document, band, objective })
    }

    fn curve(
        &self,
        asking: &Inquiry,
        range: &SweepRange,
        values: Vec<Rational>,
        token: &CancelToken,
    ) -> JobResult<SweepCurve> {
        let mut asking = asking.clone();
        (asking.settings.band, asking.settings.objective) = (self.band, Some(self.objective));
        let varied = Varied::named(&self.document, &range.name)?;
        let sweep = Sweep { varied, measure: range.measure, values };
        let samples = asking.sweep(&self.document, &sweep, token)?;
        Ok(asking.curve(&self.document, &sweep, &samples))
    }
}

/// The place and the present value of what is varied.
fn present(shared: &Shared, varied: Varied, model: &Model) -> (Place, Rational) {
    match varied {
        Varied::Upper => (Place::Upper, model.bounds.hi.clone()),
        Varied::Param(index) => {
            let name = shared.session.document().params[index].name.trim();
            let value = shared.analysis.checked.scope.params.get(name).cloned().flatten();
            (Place::Param(index), value.unwrap_or_default())
        }
    }
}

impl SweepPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, model: &Model) {
        let params = shared.session.document().params.iter().enumerate();
        let names: Vec<(Varied, String)> = [(Varied::Upper, Varied::UPPER.to_owned())]
            .into_iter()
            .chain(params.map(|(index, param)| (Varied::Param(index), param.name.trim().into())))
            .collect();
        let kept = self.range.take().and_then(|range| {
            Some((names.iter().rposition(|(_, name)| *name == range.name)?, range))
        });
        let fresh = |shared: &Shared, index: usize| {
            let (varied, name) = &names[index];
            SweepRange::around(name, *varied, &present(shared, *varied, model).1, model)
        };
        let first = if model.has_costs() || model.plant().is_some() { 0 } else { names.len() - 1 };
        let (before, mut range) = kept.unwrap_or_else(|| (first, fresh(shared, first)));
        let (mut chosen, objective) = (before, shared.analysis.inquiry(model).objective());
        let progress = self.figure.progress();
        toolbar(ui, shared, (&mut self.view, "sweep"), exported(&self.figure), |ui, shared| {
            let plant = shared.shown_plant();
            let label = |(varied, name): &(Varied, String)| match varied {
                Varied::Upper => plant.as_ref().map(|_| Setting::Upper),
                Varied::Param(_) => Some(plant.as_ref()?.setting_of(name)?.0),
            };
            let options: Vec<(usize, &str)> = names
                .iter()
                .map(|named| label(named).map_or(named.1.as_str(), |setting| setting.about().label))
                .enumerate()
                .collect();
            choice(ui, "Parameter", &mut chosen, &options);
            range.fields(ui, names[before].0, objective);
            if working(ui, shared, "Solving", progress) && ui.button("Cancel").clicked() {
                shared.command(Command::CancelSolver);
            }
        });
        if chosen != before {
            range = fresh(shared, chosen);
        }
        let has_faults = !shared.analysis.checked.faults.is_empty();
        if !has_faults {
            self.ask(shared, &range, model);
        }
        self.range = Some(range);
        let Some(figure) = self.figure.value() else {
            return waiting(
                ui,
                shared,
                "Solving for each value",
                self.figure.error(),
                self.figure.progress(),
            );
        };
        let drawn = self.view.show(ui, figure, self.figure.is_fresh() && !has_faults);
        let (place, value) = present(shared, names[chosen].0, model);
        drawn[0].cursor(0, value.to_f64(), egui::Stroke::new(1.5, Palette::of(ui).weak));
        if self.figure.is_fresh() {
            drag_number(shared, &drawn[0], 0, place, |value| value);
        }
        tooltips(&drawn);
    }

    fn ask(&mut self, shared: &mut Shared, range: &SweepRange, model: &Model) {
        let (analysis, document) = (&shared.analysis, shared.session.document());
        let asking = analysis.inquiry(model);
        let inputs =
            (shared.session.version(), range.clone(), asking.settings, analysis.pinned.clone());
        if self.asked.as_ref().is_none_or(|(known, _)| *known != inputs) {
            let Some(subject) =
                SweepSubject::new(document, range, asking.settings.band, asking.objective())
            else {
                return;
            };
            let pinned = analysis.pinned.as_ref().and_then(|pinned| {
                SweepSubject::new(
                    &pinned.source,
                    range,
                    pinned.question.settings.band,
                    subject.objective,
                )
                .filter(|then| *then != subject)
            });
            let question = (range.clone(), subject, pinned);
            let kept = self.asked.take().map(|(_, kept)| kept).filter(|kept| **kept == question);
            self.asked = Some((inputs, kept.unwrap_or_else(|| Same(Arc::new(question)))));
        }
        let Some((_, question)) = &self.asked else { return };
        let ends = range.ends.clone().map(|end| analysis.checked.scope.number(&end));
        self.figure.ask(&mut shared.workers, question.clone(), move |question, token| {
            let (range, subject, pinned) = &**question;
            let [from, to] = ends;
            let values = values(&from?, &to?, range.count)?;
            let curve =
                |subject: &SweepSubject| subject.curve(&asking, range, values.clone(), token);
            Ok(curve(subject)?.figure(pinned.as_ref().map(curve).transpose()?.as_ref()))
        });
    }
}
