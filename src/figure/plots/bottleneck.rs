//! What sets the least bound: runs under it, with the places that meet the two bounds.

use std::sync::Arc;

use super::simulation::{action_strip, axes, curve, draw_bounds, draw_run, first_state};
use crate::control::{Controller, Objective, Refusal};
use crate::figure::data::{ends, headings, rectangle, stack};
use crate::figure::{Clock, Figure, Ink, Label, Marks, Panel, Point};
use crate::math::{CancelToken, Interval, Rational, Sort};
use crate::model::Automaton;
use crate::model::diagnostic::StepAt;
use crate::model::file::csv::csv_text;
use crate::simulate::closed_loop::{Noise, Scenario, Simulation, Stretch, simulate};
use crate::solve::{Binding, BoundSide, Cache};

/// Plans to follow, where the cycle is a single plan but the model has several segments.
const PLANS_THROUGH_A_GRAPH: usize = 4;
const FEW_PLACES: usize = 6;
/// A run meets a bound within this share of the band.
const MET: f64 = 1e-3;

pub struct BottleneckFigure {
    pub figure: Figure,
    /// Each marked place, with its step.
    pub places: Vec<(Point, StepAt)>,
}

/// A run on its way through a step that sets the bound.
#[derive(Clone, Copy)]
struct Passage {
    bound_side: BoundSide,
    step: StepAt,
    times: [f64; 2],
    /// Where its worst case comes nearest to the bound, and by which share of the band it misses.
    nearest: Point,
    miss: f64,
}

impl Passage {
    fn is_met(&self) -> bool {
        self.miss <= MET
    }
}

/// The passage through one of the binding's steps that comes nearest to the bound. A step counts even
/// if no time is spent in it.
fn nearest_passage(
    run: &Simulation,
    binding: &Binding,
    [lower, upper]: [f64; 2],
) -> Option<Passage> {
    let mut passages: Vec<Passage> = Vec::new();
    for visit in run.stretches.chunk_by(|a, b| a.segment == b.segment && a.position <= b.position) {
        for &step in binding.steps.iter().filter(|step| step.segment == visit[0].segment) {
            let [from, to] = [step.step, step.step + 1].map(|first_step| {
                visit.partition_point(|stretch| stretch.position[step.path] < first_step)
            });
            let border = |index: usize| {
                visit.get(index).map_or((&visit[visit.len() - 1], 1), |next| (next, 0))
            };
            let times = [from, to].map(border).map(|(stretch, end)| stretch.time[end]);
            let passage = |(stretch, end): (&Stretch, usize)| {
                let (worst, limit) = match binding.bound_side {
                    BoundSide::Lower => {
                        (stretch.lowest[end], stretch.bounds[0].map_or(lower, |own| own.max(lower)))
                    }
                    BoundSide::Upper => (stretch.highest[end], upper),
                };
                let (nearest, miss) =
                    ([stretch.time[end], worst], (worst - limit).abs() / (upper - lower));
                Passage { bound_side: binding.bound_side, step, times, nearest, miss }
            };
            // The level may turn inside the step: before its update, or at a parallel path's switch.
            let inside = visit[from..to].iter().map(|stretch| (stretch, 1));
            passages.extend(inside.chain([to, from].map(border)).map(passage));
        }
    }
    // Of those that meet the bound the first counts, whatever the rounding.
    passages.into_iter().min_by(|a, b| a.miss.max(MET).total_cmp(&b.miss.max(MET)))
}

/// The runs to show, and for each binding bound their nearest passage.
struct WorstRuns<'a> {
    band: &'a Automaton,
    bindings: &'a [Binding],
    runs: Vec<Simulation>,
    passages: Vec<Option<Passage>>,
}

impl WorstRuns<'_> {
    fn is_complete(&self) -> bool {
        self.passages.iter().all(|passage| passage.is_some_and(|passage| passage.is_met()))
    }

    /// Keeps the first run, and any that meets a bound where none did.
    fn offer(&mut self, run: Simulation) {
        let (is_first, mut adds) = (self.runs.is_empty(), false);
        for (binding, known) in self.bindings.iter().zip(&mut self.passages) {
            let found = nearest_passage(&run, binding, ends(&self.band.bounds));
            let is_met = |passage: Option<Passage>| passage.is_some_and(|it| it.is_met());
            if is_first || (is_met(found) && !is_met(*known)) {
                (*known, adds) = (found, true);
            }
        }
        self.runs.extend((is_first || adds).then_some(run));
    }

    /// Offers the runs from the extreme start levels, until all places are met.
    fn gather(
        &mut self,
        objective: Objective,
        cache: &Arc<Cache>,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let bare = Automaton { cushion: Default::default(), ..self.band.clone() };
        let controller = Controller::new(&bare, false, objective, cache, token)?;
        // The places may lie on different segments of the environment's.
        let picks = if self.band.environment_picks() { 4 } else { 1 };
        for noise in
            [Noise::Nominal, Noise::Low, Noise::High, Noise::Random].into_iter().take(picks)
        {
            for level in extreme_starts(&controller, self.band.initial_level.as_ref()) {
                self.offer(simulate(
                    &controller,
                    &Scenario { noise, ..scenario(self.band, level) },
                    token,
                )?);
                if self.is_complete() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Many places may only rule out other schedules. Then those that the runs meet say the most.
    fn telling_passages(&self) -> Vec<Passage> {
        let mut passages: Vec<Passage> = self.passages.iter().flatten().copied().collect();
        if passages.len() > FEW_PLACES && passages.iter().any(Passage::is_met) {
            passages.retain(Passage::is_met);
        }
        passages
    }
}

/// The lowest and the highest winning level that the model may start from.
fn extreme_starts(controller: &Controller, start: Option<&Interval>) -> Vec<Rational> {
    let band = controller.band();
    let allowed = start.unwrap_or(&band.bounds);
    let winning = controller.solution.winning[band.initial_state].overlapping(allowed);
    let highest = winning.last().map(|levels| levels.nearest(&allowed.hi));
    let lowest = controller.start_level(start);
    let mut levels: Vec<Rational> = lowest.into_iter().chain(highest).collect();
    levels.dedup();
    levels
}

fn scenario(band: &Automaton, level: Rational) -> Scenario {
    let cycles = match band.plans_in_a_cycle() {
        1 if band.segments.len() > 1 && !band.has_unread_states() => PLANS_THROUGH_A_GRAPH,
        plans => plans,
    };
    Scenario { state: band.initial_state, level, cycles, noise: Noise::Nominal, seed: 0 }
}

/// A further run, by its worst cases. Without noise they are one line.
fn draw_other_run(panel: &mut Panel, run: &Simulation) {
    let mut curves = vec![
        curve(&run.stretches, |stretch| stretch.lowest),
        curve(&run.stretches, |stretch| stretch.highest),
    ];
    let name = if curves[0] == curves[1] { "another run" } else { "another run's worst cases" };
    curves.dedup();
    panel.lines(name, Ink::Faint, 1.3, curves);
}

/// `band` is the automaton under its least bound, which the `bindings` force. `None` if no level
/// is proved to win there.
pub fn cause(
    band: &Automaton,
    bindings: &[Binding],
    cache: &Arc<Cache>,
    token: &CancelToken,
) -> Result<Option<BottleneckFigure>, Refusal> {
    let mut evidence =
        WorstRuns { band, bindings, runs: Vec::new(), passages: vec![None; bindings.len()] };
    // The places may force the bound only together, from different levels or by different schedules.
    for objective in [Objective::Lowest, Objective::Highest] {
        match evidence.gather(objective, cache, token) {
            Err(refusal) if evidence.runs.is_empty() => return Err(refusal),
            Err(_) => token.check()?,
            Ok(()) if evidence.is_complete() => break,
            Ok(()) => {}
        }
    }
    let Some((run, others)) = evidence.runs.split_first() else { return Ok(None) };
    let [lower, upper] = ends(&band.bounds);
    let room = 0.13 * (upper - lower);
    let mut panel = axes(band, run, &[lower - room, upper + room]);
    others.iter().for_each(|other| panel.x.include(axes(band, other, &[]).x.range));
    let clock = Clock::at(band, first_state(band, run));
    let mut table = headings("touches,segment,step,from,to");
    let mut places: Vec<(Point, StepAt)> = Vec::new();
    let (mut spans, mut labels): (Vec<Vec<Point>>, Vec<Label>) = Default::default();
    for passage in evidence.telling_passages() {
        let Passage { bound_side, step: at, times, nearest: nearest @ [moment, _], .. } = passage;
        let (bound_side, level, outwards) = match bound_side {
            BoundSide::Lower => ("lower bound", lower, -room),
            BoundSide::Upper => ("upper bound", upper, room),
        };
        let (segment, step) = (&band.segments[at.segment].name, at.step + 1);
        let text = clock.map_or_else(|| format!("step {step}"), |clock| clock.time_of_day(moment));
        spans.push(rectangle(times, panel.y.range));
        labels.push(Label { at: [moment, level + 0.7 * outwards], text, size: 11.0 });
        // No run need meet a place that only rules out other schedules. It gets no dot.
        let (spot, effect) = match passage.is_met() {
            true => (nearest, "touches the"),
            false => ([moment, level], "rules out other schedules by the"),
        };
        places.extend(passage.is_met().then_some((spot, at)));
        panel.hint([spot; 2], format!("{segment}, step {step}, {effect} {bound_side}"));
        let [from, to] = times.map(|time| time.to_string());
        table.push(vec![bound_side.into(), csv_text(segment).into(), step.to_string(), from, to]);
    }
    // Of labels that would overlap, the first stays.
    let duration = evidence.runs.iter().map(|run| run.duration).fold(0.0, f64::max);
    let apart = 0.12 * duration;
    labels.stable_sort_by(|a, b| a.at[1].total_cmp(&b.at[1]).then(a.at[0].total_cmp(&b.at[0])));
    labels.dedup_by(|next, kept| next.at[1] == kept.at[1] && next.at[0] - kept.at[0] < apart);
    for label in &mut labels {
        label.at[0] = label.at[0].min(0.96 * duration).max(0.04 * duration);
    }
    panel.areas("", Ink::Other, 0.16, spans);
    let name = format!("least bound {}", band.units().level(band.bounds.hi.readable_up()));
    draw_bounds(&mut panel, band, &name, Panel::horizontal);
    others.iter().for_each(|other| draw_other_run(&mut panel, other));
    draw_run(&mut panel, band, run);
    panel.add("sets it", Ink::Other, Marks::Dots(places.iter().map(|(spot, _)| *spot).collect()));
    panel.add("", Ink::Other, Marks::Labels(labels));
    let strip =
        action_strip(band, run, &[], panel.x.quiet()).filter(|strip| strip.y.names.len() == 1);
    let panels = stack(panel, strip.map(|strip| (strip, 0.09)));
    Ok(Some(BottleneckFigure {
        figure: Figure::new("What sets the least bound".into(), panels, table),
        places,
    }))
}
