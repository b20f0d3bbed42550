//! The sheet's figures: verdict, winning levels and least bound.

use egui::{Label, RichText, Ui};

use super::lines::{aside, caption, cautions, figure, paragraph, pinned};
use crate::app::shared::Shared;
use crate::app::shared::analysis::Findings;
use crate::app::widgets::theme::{GAP, Palette, STALE, bold};
use crate::app::widgets::{progress, tinted};
use crate::ask::Verdict;
use crate::ask::words::{self, Fractions};
use crate::math::{IntervalSet, counted};
use crate::model::Automaton;

pub fn verdict(ui: &mut Ui, shared: &mut Shared, findings: &Findings) {
    let (Findings { model, solution, .. }, palette) = (findings, Palette::of(ui));
    let Some(solved) = shared.analysis.solution.value().cloned() else { return };
    let colour = match solution.verdict {
        // A verdict about an earlier model never wears the colour of a safe one.
        _ if !shared.analysis.has_current_verdict() => palette.weak,
        Verdict::Yes if solved.cautions.is_empty() => palette.good,
        Verdict::No => palette.bad,
        _ => palette.doubt,
    };
    let headline = words::headline(model, solution);
    ui.add_space(GAP / 2.0);
    tinted(ui, colour).inner_margin(GAP).show(ui, |ui| {
        ui.take_available_width();
        ui.add(Label::new(RichText::new(&headline).font(bold(15.0)).color(colour)).wrap());
        paragraph(ui, words::meaning(model, solution.verdict));
        if let Some(plans) = solved.steering {
            let plans = counted(plans, "schedule");
            paragraph(ui, format!("It is first steered into the narrowest band, in {plans}."));
        }
        cautions(ui, &solved.cautions);
        if let Some(caveat) = solution.caveat() {
            let text = RichText::new(format!("The sets are not exact: {caveat}."));
            paragraph(ui, text.color(palette.doubt));
        }
    });
    pinned(ui, shared, &headline, |then| Some(words::headline(&then.model, &then.solution)));
}

fn at_start<'a>(model: &Automaton, sets: &'a [IntervalSet]) -> &'a IntervalSet {
    &sets[model.initial_state]
}

pub fn winning(ui: &mut Ui, shared: &mut Shared, findings: &Findings) {
    let Findings { model, solution, .. } = findings;
    let text = |findings: &Findings| {
        let set = at_start(&findings.model, &findings.solution.winning);
        words::levels(findings.model.units(), set, Fractions::None)
    };
    let title = if solution.is_exact() { "Winning levels" } else { "Levels proved to win" };
    match model.states.len() {
        _ if shared.shows_plant() => caption(ui, "Safe levels to start from"),
        1 => caption(ui, title),
        _ => caption(ui, &format!("{title} at {}", model.states[model.initial_state].name)),
    }
    figure(ui, shared, &text(findings), &at_start(model, &solution.winning).to_string());
    pinned(ui, shared, &text(findings), |then| Some(text(then)));
    if model.sensor.is_positive() {
        let readings =
            words::levels(model.units(), at_start(model, &solution.readings), Fractions::None);
        aside(ui, format!("Safe readings: {readings}"));
    }
    let possible = at_start(model, &solution.possible);
    if possible != at_start(model, &solution.winning) {
        let possible = words::possible_levels(model.units(), possible, Fractions::None);
        aside(ui, format!("Not ruled out: {possible}"));
    }
}

pub fn least_bound(ui: &mut Ui, shared: &mut Shared, findings: &Findings) {
    caption(ui, "Least upper bound");
    let job = &shared.analysis.bound;
    let Some((model, bound)) = job.answered().cloned().zip(job.value().cloned()) else {
        if findings.solution.verdict == Verdict::Yes {
            let enough = findings.model.units().level(findings.model.bounds.hi.readable_up());
            paragraph(ui, format!("At most {enough}"));
        }
        return progress(ui, shared, "Closing in on the bound", job.progress());
    };
    let (units, is_current) = (model.units(), shared.analysis.is_current(Some(&model)));
    let text = words::least_bound(units, &bound);
    ui.scope(|ui| {
        ui.multiply_opacity(if is_current { 1.0 } else { STALE });
        figure(ui, shared, &text, &bound.least().map_or_else(|| text.clone(), ToString::to_string));
        pinned(ui, shared, &text, |then| {
            Some(words::least_bound(then.model.units(), then.bound.as_ref()?))
        });
        if let Some(no_bound) = shared.analysis.no_bound() {
            // Without a start level, it would only repeat the line above.
            if model.initial_level.is_some() {
                aside(ui, no_bound);
            }
        } else if let Some(narrowest) = shared.analysis.narrowest.fresh()
            && model.initial_level.is_some()
            && let Some(less) =
                shared.analysis.bound_with_safe_start(narrowest).or(narrowest.upper.as_ref())
            && Some(less) != bound.upper.as_ref()
        {
            let less = units.level(less.readable_up());
            aside(ui, format!("That is for this start level. From the best one, {less} would do."));
        } else if let Some(larger) = shared.analysis.bound_with_safe_start(&bound) {
            aside(ui, words::safe_start(units, larger));
        }
        let said = shared.analysis.solution.value().map_or(&[][..], |solved| &solved.cautions);
        cautions(ui, bound.cautions.iter().filter(|caution| !said.contains(caution)));
    });
    if !is_current && shared.is_slow() {
        progress(ui, shared, "Closing in on the new bound", shared.analysis.bound.progress());
    }
}
