//! The commands that produce files: example, plot, plant, completions and desktop.

use std::path::PathBuf;

use clap::CommandFactory;
use serde_json::{Value, json};

use super::arguments::{Arguments, PlantFlags, PlotFlags, PlotKind};
use super::input::{Input, bytes, format_of, position};
use super::output::{Failure, Report, table};
use crate::control::simulate::simulate;
use crate::figure::relation::{Probe, Subject, default_segment};
use crate::figure::{self, Figure, Format};
use crate::model::document::Bounds;
use crate::model::encoding;
use crate::model::examples::EXAMPLES;
use crate::model::plant::{Plant, Switching};
use crate::model::profile::Profile;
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

pub fn plant(flags: &PlantFlags) -> Result<Report, Failure> {
    let profile = Profile::parse(&encoding::decode(&bytes(&flags.profile)?).text)
        .map_err(|error| format!("{}: {error}", flags.profile.display()))?;
    let slots = profile.slots.len();
    let given = |text: &Option<String>| text.clone().unwrap_or_default();
    let plant = Plant {
        name: flags
            .name
            .clone()
            .or_else(|| Some(flags.profile.file_stem()?.to_string_lossy().into()))
            .unwrap_or_default(),
        profile,
        pump: flags.pump.clone(),
        noise: given(&flags.noise),
        idle_noise: flags.idle_noise,
        bounds: Bounds {
            lower: flags.lower.clone(),
            upper: flags.upper.clone(),
            margin: given(&flags.margin),
        },
        level: given(&flags.level),
        switching: flags.gap.clone().map_or(Switching::Slots(given(&flags.slots)), |gap| {
            Switching::Spaced { gap, runs: flags.runs }
        }),
    };
    let (document, _) = plant.build()?;
    let Some(out) = &flags.out else { return Ok(Report::text(&document.to_ron())) };
    encoding::write_file(out, document.to_ron().as_bytes())?;
    Ok(Report::new(
        vec![format!("Wrote {}, a cycle of {slots} slots.", out.display())],
        json!({ "out": out.to_string_lossy(), "slots": slots }),
    ))
}

pub fn completions(shell: clap_complete::Shell) -> Report {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "seta", &mut script);
    Report::text(&String::from_utf8_lossy(&script))
}

pub fn desktop(install: bool) -> Result<Report, Failure> {
    let entry = include_str!("../../assets/seta.desktop");
    if !install {
        return Ok(Report::text(entry));
    }
    let data = std::env::var_os("XDG_DATA_HOME")
        .filter(|own| !own.is_empty())
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    let data = data.ok_or("there is no home folder to install into".to_owned())?;
    // A menu's search path rarely has Cargo's folder in it.
    let program =
        std::env::current_exe().map_or("seta".into(), |path| format!("\"{}\"", path.display()));
    let entry = entry.replace("Exec=seta", &format!("Exec={program}"));
    let mut lines: Vec<String> = Vec::new();
    for (folder, name, text) in [
        ("applications", "seta.desktop", entry.as_str()),
        ("icons/hicolor/scalable/apps", "seta.svg", figure::ICON),
    ] {
        let folder = data.join(folder);
        std::fs::create_dir_all(&folder)
            .map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
        encoding::write_file(&folder.join(name), text.as_bytes())?;
        lines.push(format!("Wrote {}.", folder.join(name).display()));
    }
    Ok(Report::new(lines, Value::Null))
}
