//! The strategy chart, with the run's own way through it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use egui::{Stroke, Ui};

use super::playback::{now, plan_at};
use crate::app::plot::gradual::{Drafts, Gradual};
use crate::app::plot::pinned::PinnedFigure;
use crate::app::plot::tools::{
    advice, chosen_origin, drag_number, origin_choice, toolbar, waiting, waiting_for_a_run, working,
};
use crate::app::plot::view::{Drawn, FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::analysis::Findings;
use crate::app::shared::jobs::{JobResult, Same};
use crate::app::widgets::empty_state;
use crate::app::widgets::theme::Palette;
use crate::ask::{Controller, Decision, Simulation};
use crate::figure::Figure;
use crate::figure::plots::strategy::column::StrategyColumn;
use crate::figure::plots::strategy::{
    MAIN_PANEL, StrategyChart, chart, charts, describe, rows_for,
};
use crate::math::CancelToken;
use crate::model::{Origin, Place};

const ROWS_OF_A_DRAFT: usize = 5;

/// One controller's finished columns. A run comes back to the same states again and again.
type Known = Arc<Mutex<HashMap<Origin, Arc<StrategyColumn>>>>;

#[derive(Default)]
pub struct StrategyPlot {
    /// For the states at which one cycle reads the level.
    charts: Gradual<(Same<Controller>, Vec<Origin>), Vec<StrategyChart>>,
    known: Option<(Same<Controller>, Known)>,
    /// By the name of the chart's first state, and of the segment that the environment picked there.
    pinned: PinnedFigure<(String, Option<String>)>,
    view: FigureView,
}

/// The cycle ends early at a state where no level wins.
fn draw(
    controller: &Controller,
    origins: &[Origin],
    known: &Known,
    token: &CancelToken,
    drafts: Drafts<Vec<StrategyChart>>,
) -> JobResult<Vec<StrategyChart>> {
    let lock = || known.lock().unwrap_or_else(PoisonError::into_inner);
    let mut columns: Vec<Arc<StrategyColumn>> = Vec::new();
    for &origin in origins {
        let finished = lock().get(&origin).cloned();
        let rough = || {
            StrategyColumn::new(controller, origin, ROWS_OF_A_DRAFT, &token.silent())
                .map(|rough| rough.map(Arc::new))
        };
        let Some(column) = finished.map_or_else(rough, |column| Ok(Some(column)))? else { break };
        columns.push(column);
        drafts(&|| charts(controller, &columns));
    }
    let (count, rows) = (columns.len(), rows_for(controller.band()));
    for (index, &origin) in
        origins[..count].iter().enumerate().filter(|(_, origin)| !lock().contains_key(origin))
    {
        token.report(index, count);
        let part = if count == 1 { token.clone() } else { token.silent() };
        if let Some(column) = StrategyColumn::new(controller, origin, rows, &part)? {
            columns[index] = Arc::new(column);
            lock().insert(origin, columns[index].clone());
            drafts(&|| charts(controller, &columns));
        }
    }
    Ok(charts(controller, &columns))
}

impl StrategyPlot {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, plans_in_a_cycle: usize) {
        let controller = shared.analysis.controller(&mut shared.workers);
        let run = (shared.analysis.simulated())
            .filter(|(simulated, _)| {
                controller.as_ref().is_some_and(|(controller, _)| controller == *simulated)
            })
            .map(|(_, run)| run.clone());
        // The plans of the cycle under the time cursor, and which of them is being followed.
        let (cycle, followed): (&[Decision], usize) = run.as_ref().map_or((&[], 0), |run| {
            let plan = plan_at(run, now(shared, run));
            let cycle = run.plans.chunks(plans_in_a_cycle).nth(plan / plans_in_a_cycle);
            (cycle.unwrap_or_default(), plan % plans_in_a_cycle)
        });
        if let Some((controller, _)) = &controller {
            self.ask(shared, controller, cycle);
        }
        let best = if controller.is_some() { self.charts.best() } else { None };
        let page =
            best.as_ref().map_or(0, |(_, charts)| followed.min(charts.len().saturating_sub(1)));
        let shown = best
            .as_ref()
            .and_then(|((controller, _), charts)| Some((controller, charts.get(page)?)));
        if let Some((controller, chart)) = shown {
            let (band, Origin { state, given }) = (controller.band(), chart.columns[0].1.origin);
            let first = (
                band.states[state].name.clone(),
                given.map(|segment| band.segments[segment].name.clone()),
            );
            self.pinned.ask(shared, first, pinned_chart);
        }
        let export = shown.and(best.as_ref()).map(|(_, charts)| {
            let charts = charts.clone();
            self.pinned.exported(move || charts[page].figure.clone())
        });
        let sets_the_level = shown.is_some_and(|(controller, chart)| {
            matches!(&chart.columns[..], [(_, only)] if only.origin.state == controller.band().initial_state)
        });
        let progress = self.charts.job.progress();
        toolbar(ui, shared, (&mut self.view, "strategy"), export, |ui, shared| {
            origin_choice(ui, shared);
            if shown.is_some() && !working(ui, shared, "Refining", progress) {
                advice(
                    ui,
                    match sets_the_level {
                        true => "Each row is the plan from one level. Click to start from there.",
                        false => "Each row is the plan from one level. The line follows the run.",
                    },
                );
            }
        });
        let Some((shown, chart)) = shown else {
            return match (&best, &controller) {
                (Some(_), _) => {
                    empty_state(ui, "No level wins at this state, so there is no strategy to draw.")
                }
                (None, Some(_)) => waiting(
                    ui,
                    shared,
                    "Planning from every level",
                    self.charts.job.error(),
                    progress,
                ),
                (None, None) => waiting_for_a_run(ui, shared),
            };
        };
        let is_current =
            controller.is_some_and(|(controller, is_current)| is_current && controller == *shown);
        let mut drawn = self.view.show(ui, &self.pinned.beside(&chart.figure), is_current);
        if let Some(run) = run.as_ref()
            && is_current
        {
            // A chart of one state shows the plan being followed, and one of a cycle all its plans.
            let plans = if chart.columns.len() == 1 {
                cycle.get(followed..).unwrap_or_default()
            } else {
                cycle
            };
            trace(ui, shared, (chart, &drawn), (run, plans), !sets_the_level);
        }
        point(ui, shared, (shown, chart), &mut drawn[MAIN_PANEL], sets_the_level);
        tooltips(&drawn);
    }

    fn ask(&mut self, shared: &mut Shared, controller: &Same<Controller>, cycle: &[Decision]) {
        let band = controller.band();
        let origins: Vec<Origin> = match chosen_origin(shared, band) {
            Some(origin) => vec![origin],
            None if !cycle.is_empty() => cycle.iter().map(Decision::origin).collect(),
            None if shared.analysis.simulation.progress().is_some() => return,
            None => vec![band.nominal_origin(band.initial_state)],
        };
        self.known.take_if(|(known, _)| known != controller);
        let (_, known) = self.known.get_or_insert_with(|| (controller.clone(), Known::default()));
        let known = known.clone();
        self.charts.ask(
            &mut shared.workers,
            (controller.clone(), origins),
            move |(controller, origins), token, drafts| {
                draw(controller, origins, &known, token, drafts)
            },
        );
    }
}

/// Marks the row that the run takes in each column, and the time cursor, which a drag may move.
fn trace(
    ui: &Ui,
    shared: &mut Shared,
    (chart, drawn): (&StrategyChart, &[Drawn]),
    (run, plans): (&Simulation, &[Decision]),
    scrubs: bool,
) {
    let Some(first) = plans.first().filter(|first| first.origin() == chart.columns[0].1.origin)
    else {
        return;
    };
    let (main, palette) = (&drawn[MAIN_PANEL], Palette::of(ui));
    let rows = plans.iter().take(chart.columns.len()).flat_map(|plan| {
        let next = run.plans.get(plan_at(run, plan.time) + 1);
        let times = [plan.time, next.map_or(run.duration, |next| next.time)];
        times.map(|time| main.pixel([time - first.time, plan.reading]))
    });
    let rows: Vec<egui::Pos2> = rows.collect();
    for (pair, width) in rows.windows(2).zip([2.0, 0.6].into_iter().cycle()) {
        main.painter.line_segment([pair[0], pair[1]], Stroke::new(width, palette.text));
    }
    if let Some([time, _]) = main.pressed()
        && scrubs
    {
        let (begins, last) = chart.column_at(f64::MAX);
        // The cycle's very end belongs to the next one.
        let time = time.clamp(0.0, 0.9999 * (begins + last.longest()));
        shared.playback.time = Some((first.time + time).min(run.duration));
        ui.request_repaint();
    }
    let over_time = drawn.iter().zip(&chart.figure.panels).filter(|(_, panel)| panel.x.is_time());
    for (panel, _) in over_time {
        panel.cursor(0, now(shared, run) - first.time, Stroke::new(1.2, palette.text));
    }
}

fn pinned_chart(
    pinned: &Findings,
    (state, given): &(String, Option<String>),
    token: &CancelToken,
) -> JobResult<Option<Figure>> {
    let Some(controller) = &pinned.controller else { return Ok(None) };
    let band = controller.band();
    let origin = match given {
        Some(given) => {
            band.segments.iter().position(|it| it.name == *given).map(|at| band.origin_of(at))
        }
        None => band.state_names().position(|name| name == state).map(Origin::from),
    };
    let found = origin.map(|origin| chart(controller, origin, token)).transpose()?;
    Ok(found.flatten().map(|chart| chart.figure))
}

/// Describes the row under the pointer, where a click may set the start level.
fn point(
    ui: &Ui,
    shared: &mut Shared,
    (controller, chart): (&Controller, &StrategyChart),
    main: &mut Drawn,
    sets_the_level: bool,
) {
    if let Some([time, level]) = main.hovered() {
        let (_, column) = chart.column_at(time);
        let row = column.row_at(level);
        main.cursor(1, row.level().to_f64(), Stroke::new(1.0, Palette::of(ui).weak));
        main.readout = Some(describe(controller.band(), column.origin.state, row));
    }
    if sets_the_level {
        let winning = &controller.solution.winning[controller.band().initial_state];
        drag_number(shared, main, 1, Place::InitialLevel, |wish| {
            winning.nearest(&wish).unwrap_or(wish)
        });
    }
}
