//! The commands that produce files: example, plot and completions.

use clap::CommandFactory;
use serde_json::{Value, json};

use super::arguments::{Arguments, PlotFlags, PlotKind};
use super::input::{Input, format_of, position};
use super::output::{Failure, Report, table};
use crate::control::simulate::simulate;
use crate::figure::relation::{Probe, Subject, default_segment};
use crate::figure::{self, Figure, Format};
use crate::model::encoding;
use crate::model::examples::EXAMPLES;
use crate::solve::{least_bound, solve};

pub fn example(name: Option<&str>) -> Result<Report, Failure> {
    if let Some(name) = name {
        return Ok(Report::text(
            EXAMPLES[position(
                "example",
                name.trim_end_matches(".ron"),
                EXAMPLES.iter().map(|own| own.name),
            )?]
            .text,
        ));
    }
    let documents = EXAMPLES.iter().map(|own| (own.name, own.document()));
    let (rows, json): (Vec<Vec<String>>, Vec<Value>) = documents
        .map(|(name, own)| {
            (
                vec![name.to_owned(), own.name.clone()],
                json!({ "name": name, "title": own.name, "description": own.description }),
            )
        })
        .unzip();
    Ok(Report::new(
        table(&rows).iter().map(|line| line.trim_start().to_owned()).collect(),
        json!({ "examples": json }),
    ))
}

fn figure(flags: &PlotFlags, input: &Input) -> Result<Figure, Failure> {
    let Input { cache, token, automaton, .. } = input;
    let state = automaton.initial_state;
    let nothing_wins = || {
        Failure::No(format!(
            "no level is proved to win at {}, so there is nothing to draw",
            automaton.states[state]
        ))
    };
    Ok(match flags.kind {
        PlotKind::Automaton => figure::automaton::figure(&input.document),
        PlotKind::Relation => {
            let band = input.band()?;
            let chosen = if flags.segment.is_empty() {
                vec![default_segment(&band).ok_or("the model has no segment".to_owned())?]
            } else {
                input.path(&flags.segment)?
            };
            let probe = Probe {
                target: flags.into.as_deref().map(|text| input.target(text)).transpose()?,
                ..Probe::default()
            };
            let subject = Subject::new(&band, &chosen, flags.power.into(), cache, token)?;
            subject.arranged(
                subject.probe(&band, &probe, cache, token)?.figure,
                Default::default(),
                &band.units.energy,
            )
        }
        PlotKind::Winning => {
            let band = input.band()?;
            let solution = solve(&band, cache, token);
            solution.stopped.map_or(Ok(figure::levels::winning(&band, &solution)), Err)?
        }
        PlotKind::Bound => figure::levels::against_bound(
            &input.band()?,
            &least_bound(automaton, cache, token),
            cache,
            token,
        )?,
        PlotKind::Strategy => {
            figure::strategy::chart(&input.controller()?, state, token)?
                .ok_or_else(nothing_wins)?
                .figure
        }
        PlotKind::Simulation | PlotKind::SafeTimes => {
            let controller = input.controller()?;
            let level = controller
                .start_level(automaton.initial_level.as_ref())
                .ok_or_else(nothing_wins)?;
            if flags.kind == PlotKind::SafeTimes {
                return Ok(figure::windows::sheet(&controller, &level, &[], cache, token)?.figure);
            }
            let run = simulate(&controller, &flags.run.scenario(state, level), token)?;
            figure::simulation::figure(&controller, &run, &[], None)
        }
    })
}

pub fn plot(flags: &PlotFlags) -> Result<Report, Failure> {
    let format = format_of(&flags.out, Format::from_extension, ".svg, .png, .tex or .csv")?;
    encoding::write_file(&flags.out, &figure(flags, &Input::load(&flags.model)?)?.write(format)?)?;
    Ok(Report::new(
        vec![format!("Wrote {}.", flags.out.display())],
        json!({ "out": flags.out.to_string_lossy() }),
    ))
}

pub fn completions(shell: clap_complete::Shell) -> Report {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "seta", &mut script);
    Report::text(&String::from_utf8_lossy(&script))
}
