//! What sets the least bound: a run under it, with the places that meet the two bounds.

use std::sync::Arc;

use super::simulation::{action_strip, axes, draw_bounds, draw_run, first_state};
use crate::control::run::simulate::{Noise, Scenario, Simulation, simulate};
use crate::control::{Controller, Objective, Refusal};
use crate::figure::data::{ends, headings, rectangle, stack};
use crate::figure::{Clock, Figure, Ink, Label, Marks, Panel, Point};
use crate::math::{Sort, Token};
use crate::model::Automaton;
use crate::model::diagnostic::StepAt;
use crate::model::file::csv::csv_text;
use crate::solve::{Cache, Touch, Wall};

/// Plans to follow, where the cycle is a single plan but the model has several segments.
const PLANS_THROUGH_A_GRAPH: usize = 4;
const FEW_PLACES: usize = 6;
/// A run meets a wall within this share of the band.
const MET: f64 = 1e-3;

pub struct Cause {
    pub figure: Figure,
    /// Each marked place, with its step.
    pub places: Vec<(Point, StepAt)>,
}

/// The run on its way through a step that sets the bound.
struct Passage {
    wall: Wall,
    step: StepAt,
    times: [f64; 2],
    /// When its worst case comes nearest to the wall, and how far off it then is.
    moment: f64,
    distance: f64,
}

/// The passage through one of the touch's steps that comes nearest to the wall at `level`. A step
/// counts even if no time is spent in it.
fn nearest_passage(run: &Simulation, touch: &Touch, level: f64) -> Option<Passage> {
    let mut passages: Vec<Passage> = Vec::new();
    for visit in run.stretches.chunk_by(|a, b| a.segment == b.segment && a.position <= b.position) {
        for &step in touch.steps.iter().filter(|step| step.segment == visit[0].segment) {
            let border = |first_step: usize| {
                let index =
                    visit.partition_point(|stretch| stretch.position[step.path] < first_step);
                let (stretch, end) =
                    visit.get(index).map_or((&visit[visit.len() - 1], 1), |next| (next, 0));
                let worst =
                    if touch.wall == Wall::Lower { stretch.lowest } else { stretch.highest };
                (stretch.time[end], (worst[end] - level).abs())
            };
            let borders = [border(step.step + 1), border(step.step)];
            let times = [borders[1].0, borders[0].0];
            let passage =
                |(moment, distance)| Passage { wall: touch.wall, step, times, moment, distance };
            passages.extend(borders.map(passage));
        }
    }
    passages.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
}

/// Many places may only rule out other schedules. Then those that this run meets say the most.
fn passages(run: &Simulation, touches: &[Touch], [lower, upper]: [f64; 2]) -> Vec<Passage> {
    let nearest = |touch: &Touch| {
        nearest_passage(run, touch, if touch.wall == Wall::Lower { lower } else { upper })
    };
    let mut passages: Vec<Passage> = touches.iter().filter_map(nearest).collect();
    let is_met = |passage: &Passage| passage.distance <= MET * (upper - lower);
    if passages.len() > FEW_PLACES && passages.iter().any(is_met) {
        passages.retain(is_met);
    }
    passages
}

/// `band` is the automaton under its least bound, which the `touches` force. `None` if no level
/// is proved to win there.
pub fn cause(
    band: &Automaton,
    touches: &[Touch],
    cache: &Arc<Cache>,
    token: &Token,
) -> Result<Option<Cause>, Refusal> {
    let controller = Controller::new(band, false, Objective::Lowest, cache, token)?;
    let Some(level) = controller.start_level(band.initial_level.as_ref()) else { return Ok(None) };
    let cycles = match band.plans_in_a_cycle() {
        1 if band.segments.len() > 1 && band.unread.iter().all(Option::is_none) => {
            PLANS_THROUGH_A_GRAPH
        }
        plans => plans,
    };
    let scenario =
        Scenario { state: band.initial_state, level, cycles, noise: Noise::Nominal, seed: 0 };
    let run = simulate(&controller, &scenario, token)?;
    let [lower, upper] = ends(&band.bounds);
    let room = 0.13 * (upper - lower);
    let mut panel = axes(band, &run, &[lower - room, upper + room]);
    let clock = Clock::at(band, first_state(band, &run));
    let mut table = headings("touches,segment,step,from,to");
    let mut places: Vec<(Point, StepAt)> = Vec::new();
    let (mut spans, mut labels): (Vec<Vec<Point>>, Vec<Label>) = Default::default();
    for Passage { wall, step: at, times, moment, .. } in passages(&run, touches, [lower, upper]) {
        let (wall, level, outwards) = match wall {
            Wall::Lower => ("lower bound", lower, -room),
            Wall::Upper => ("upper bound", upper, room),
        };
        let (segment, step) = (&band.segments[at.segment].name, at.step + 1);
        let text = clock.map_or_else(|| format!("step {step}"), |clock| clock.time_of_day(moment));
        spans.push(rectangle(times, panel.y.range));
        labels.push(Label { at: [moment, level + 0.7 * outwards], text, size: 11.0 });
        places.push(([moment, level], at));
        panel.hint([[moment, level]; 2], format!("{segment}, step {step}, touches the {wall}"));
        let [from, to] = times.map(|time| time.to_string());
        table.push(vec![wall.into(), csv_text(segment).into(), step.to_string(), from, to]);
    }
    // Of labels that would overlap, the first stays.
    let apart = 0.12 * run.duration;
    labels.stable_sort_by(|a, b| a.at[1].total_cmp(&b.at[1]).then(a.at[0].total_cmp(&b.at[0])));
    labels.dedup_by(|next, kept| next.at[1] == kept.at[1] && next.at[0] - kept.at[0] < apart);
    for label in &mut labels {
        label.at[0] = label.at[0].min(0.96 * run.duration).max(0.04 * run.duration);
    }
    panel.areas("", Ink::Other, 0.16, spans);
    let name = format!("least bound {}", band.units.level(band.bounds.hi.readable_up()));
    draw_bounds(&mut panel, band, &name, Panel::horizontal);
    draw_run(&mut panel, band, &run);
    panel.add("sets it", Ink::Other, Marks::Dots(places.iter().map(|(spot, _)| *spot).collect()));
    panel.add("", Ink::Other, Marks::Labels(labels));
    let strip =
        action_strip(band, &run, &[], panel.x.quiet()).filter(|strip| strip.y.names.len() == 1);
    let panels = stack(panel, strip.map(|strip| (strip, 0.09)));
    Ok(Some(Cause {
        figure: Figure::new("What sets the least bound".into(), panels, table),
        places,
    }))
}
