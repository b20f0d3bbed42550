//! The answers about one state of the model, taken together: for the sheet, and for pinning.

use std::sync::Arc;

use super::{Analysis, Model};
use crate::app::shared::jobs::Same;
use crate::ask::{Band, Controller, Inquiry, LeastBound, Plan, Solution};
use crate::model::Document;
use crate::plant::Plant;

#[derive(Clone)]
pub struct Findings {
    /// Under the band that was in use.
    pub model: Model,
    pub solution: Arc<Solution>,
    /// The model under its own bounds, and the settings, as they were asked about.
    pub question: Inquiry,
    pub bound: Option<Arc<LeastBound>>,
    pub controller: Option<Same<Controller>>,
    pub plan: Option<Arc<Plan>>,
    /// The document at the time.
    pub source: Arc<Document>,
    /// The plant that `source` was built from.
    pub plant: Option<Arc<Plant>>,
}

impl Findings {
    fn parts(&self) -> usize {
        let parts = [self.bound.is_some(), self.controller.is_some(), self.plan.is_some()];
        parts.into_iter().filter(|&is_there| is_there).count()
    }
}

impl Analysis {
    /// The last solution, with those of the other answers that are about the same question.
    pub fn findings(&self) -> Option<Findings> {
        let ((model, solution), (asked, band)) = self.solved().zip(self.solution.answered())?;
        let mut question = self.inquiry(asked);
        question.settings.band = *band;
        let is_about = |controlled: &Inquiry| {
            let model = Same(controlled.automaton.clone());
            let is_current = Some(asked) == self.model.as_ref() && self.is_current(Some(&model));
            (model == *asked || is_current) && controlled.settings == question.settings
        };
        let controller = self.controller.answered().filter(|key| is_about(key));
        let controller = controller.and(self.controller.value()).cloned().map(Same);
        let start = controller.as_ref().and_then(|it| it.start_level(asked.initial_level.as_ref()));
        let is_planned =
            self.plan.answered().cloned().map(|(controller, level, _)| (controller, level))
                == controller.clone().zip(start);
        let bounded = match band {
            Band::Own => Some(asked),
            Band::Narrowest => {
                if Some(asked) == self.model.as_ref() {
                    self.any_level.as_ref()
                } else {
                    None
                }
            }
        };
        Some(Findings {
            model: model.clone(),
            solution: solution.clone(),
            question,
            bound: if self.bound.answered() == bounded {
                self.bound.value().cloned()
            } else {
                None
            },
            plan: if is_planned { self.plan.value().cloned() } else { None },
            controller,
            source: self.document.clone(),
            plant: self.plant.clone(),
        })
    }

    pub fn can_pin(&self) -> bool {
        self.solution.fresh().is_some() && self.has_current_model()
    }

    /// Keeps the present answers, to be shown beside later ones.
    pub fn pin(&mut self) {
        if let Some(findings) = self.findings()
            && self.can_pin()
        {
            self.pinned = Some(Same(Arc::new(findings)));
        }
    }

    pub fn unpin(&mut self) {
        self.pinned = None;
    }

    /// Answers that were still on their way at the moment of pinning join the others.
    pub(super) fn complete_pinned(&mut self) {
        if let Some(pinned) = &self.pinned
            && let Some(findings) = self.findings()
            && findings.question == pinned.question
            && findings.parts() > pinned.parts()
        {
            let source = pinned.source.clone();
            let plant = pinned.plant.clone();
            self.pinned = Some(Same(Arc::new(Findings { source, plant, ..findings })));
        }
    }
}
