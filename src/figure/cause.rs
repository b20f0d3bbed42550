//! What sets the least bound: a run under it, with the places that meet floor and ceiling.

use std::sync::Arc;

use super::cycle::plans_in_a_cycle;
use super::data::{ends, headings, rectangle, stack};
use super::simulation::{action_strip, axes, draw_bounds, draw_run, first_state};
use super::{Clock, Figure, Ink, Label, Marks, Panel, Point};
use crate::control::export::csv_text;
use crate::control::simulate::{Noise, Scenario, Simulation, Stretch, simulate};
use crate::control::{Controller, Objective, Refusal};
use crate::math::Token;
use crate::model::Automaton;
use crate::model::diagnostic::StepAt;
use crate::solve::{Cache, Touch, Wall};

/// Plans to follow, where the cycle is a single plan but the model has several segments.
const PLANS_THROUGH_A_GRAPH: usize = 4;

pub struct Cause {
    pub figure: Figure,
    /// Each marked place, with its step.
    pub places: Vec<(Point, StepAt)>,
}

/// When the run first goes through one of the steps, even if it takes no time there.
fn passage(run: &Simulation, steps: &[StepAt]) -> Option<([f64; 2], StepAt)> {
    let visits =
        || run.stretches.chunk_by(|a, b| a.segment == b.segment && a.position <= b.position);
    visits().find_map(|visit| {
        let at = *steps.iter().find(|at| at.segment == visit[0].segment)?;
        let time_past = |is_past: &dyn Fn(usize) -> bool| {
            let first = visit.iter().find(|stretch: &&Stretch| is_past(stretch.position[at.path]));
            first.map_or(visit[visit.len() - 1].time[1], |stretch| stretch.time[0])
        };
        Some(([time_past(&|step| step >= at.step), time_past(&|step| step > at.step)], at))
    })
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
    let cycles = match plans_in_a_cycle(band) {
        1 if band.segments.len() > 1 && band.unread.iter().all(Option::is_none) => {
            PLANS_THROUGH_A_GRAPH
        }
        plans => plans,
    };
    let scenario =
        Scenario { state: band.initial_state, level, cycles, noise: Noise::Nominal, seed: 0 };
    let run = simulate(&controller, &scenario, token)?;
    let [floor, ceiling] = ends(&band.bounds);
    let room = 0.13 * (ceiling - floor);
    let mut panel = axes(band, &run, &[floor - room, ceiling + room]);
    let clock = Clock::at(band, first_state(band, &run));
    let mut table = headings("touches,segment,step,from,to");
    let mut places: Vec<(Point, StepAt)> = Vec::new();
    let (mut spans, mut labels): (Vec<Vec<Point>>, Vec<Label>) = Default::default();
    for touch in touches {
        let Some((times, at)) = passage(&run, &touch.steps) else { continue };
        let (wall, level, outwards) = match touch.wall {
            Wall::Floor => ("floor", floor, -room),
            Wall::Ceiling => ("ceiling", ceiling, room),
        };
        let (segment, step) = (&band.segments[at.segment].name, at.step + 1);
        let text =
            clock.map_or_else(|| format!("step {step}"), |clock| clock.time_of_day(times[1]));
        spans.push(rectangle(times, panel.y.range));
        labels.push(Label { at: [times[1], level + 0.7 * outwards], text, size: 11.0 });
        places.push(([times[1], level], at));
        panel.hint([[times[1], level]; 2], format!("{segment}, step {step}, touches the {wall}"));
        let [from, to] = times.map(|time| time.to_string());
        table.push(vec![wall.into(), csv_text(segment).into(), step.to_string(), from, to]);
    }
    // Of labels that would overlap, the first stays.
    let apart = 0.12 * run.duration;
    labels.sort_by(|a, b| a.at[1].total_cmp(&b.at[1]).then(a.at[0].total_cmp(&b.at[0])));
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
