//! The banner at the top of a report: the verdict, and all that qualifies or explains it.
//!
//! The verdict is the one that `study` has worked out. For a no, this file also asks for the reasons
//! and the remedies.

use super::study::Study;
use crate::ask::{Solved, Verdict, words};
use crate::figure::html::{Block, Tone};
use crate::math::{CancelToken, counted};
use crate::plant::Built;

const OUTDATED: &str = "Warning: this model was built for other settings than those listed, or by an \
    earlier Seta. The results are the model's own; build it again to be sure that they are the plant's.";

impl Study<'_> {
    /// The banner, and a list of remarks. `breach` is the warning of a trial that broke a bound.
    pub fn verdict(&self, breach: Option<String>, token: &CancelToken) -> Vec<Block> {
        let Solved { band, solution, steering, cautions } = &self.solved;
        let is_outdated = self.is_outdated();
        let tone = match solution.verdict {
            Verdict::Yes if cautions.is_empty() && breach.is_none() && !is_outdated => Tone::Good,
            Verdict::No => Tone::Bad,
            _ => Tone::Doubtful,
        };
        let mut remarks = Vec::from_iter(breach);
        remarks.extend(self.cautions().iter().map(|caution| format!("Warning: {caution}.")));
        if is_outdated {
            remarks.push(OUTDATED.into());
        }
        if let Some(caveat) = solution.caveat() {
            remarks.push(format!("The levels are not exact: {caveat}."));
        }
        if let Some(plans) = *steering {
            let plans = counted(plans, "plan");
            remarks
                .push(format!("The level is first steered into the narrowest band, in {plans}."));
        }
        if solution.verdict == Verdict::No {
            remarks.extend(self.reasons_and_remedies(token));
        }
        let meaning = words::meaning(band, solution.verdict);
        vec![Block::Banner(tone, self.headline(), meaning), Block::List(remarks)]
    }

    fn reasons_and_remedies(&self, token: &CancelToken) -> Vec<String> {
        let why = self.inquiry.why(self.document, &self.solved, token);
        let advice = self.inquiry.advice(self.document, &self.solved.solution, token);
        let mut lines: Vec<String> =
            why.explanation.reasons.into_iter().map(|reason| reason.text).collect();
        lines.extend(advice.causes.iter().map(ToString::to_string));
        let repairs = why.repairs.iter().map(|repair| repair.text(self.solved.band.units()));
        let remedies = advice.remedies.into_iter().map(|remedy| remedy.text);
        lines.extend(repairs.chain(remedies).map(|change| format!("Remedy: {change}.")));
        lines
    }

    /// Whether the plant's listed settings give another automaton than the one that was solved.
    fn is_outdated(&self) -> bool {
        let is_same = |built: &Built| built.automaton.segments == self.inquiry.automaton.segments;
        self.plant.is_some() && !self.rebuilt.as_ref().is_some_and(is_same)
    }

    pub fn headline(&self) -> String {
        if self.solved.rests_on_standstill() {
            "Safe only if time stands still".into()
        } else {
            words::headline(&self.solved.band, &self.solved.solution)
        }
    }
}
