//! The commands that produce files: example, plant, plot, report and completions.

use std::path::Path;

use clap::CommandFactory;
use serde_json::{Value, json};

use super::arguments::{Arguments, PlotFlags, PlotKind};
use super::input::{Input, bytes, format_of};
use super::output::{Failure, Report, note, table, with_progress};
use super::plant_flags::PlantFlags;
use super::simulate::SimulateFlags;
use crate::ask::drawing::Drawing;
use crate::ask::{ReportRequest, Run, names};
use crate::figure::FigureFormat;
use crate::math::counted;
use crate::model::examples::EXAMPLES;
use crate::model::file::encoding;
use crate::plant::Built;
use crate::profile::Profile;

pub fn example(name: Option<&str>) -> Result<Report, Failure> {
    if let Some(name) = name {
        let known = EXAMPLES.iter().map(|example| example.name);
        let index = names::position("example", name.trim_end_matches(".ron"), known)?;
        return Ok(Report::text(EXAMPLES[index].text));
    }
    let (mut rows, mut entries) = (Vec::<Vec<String>>::new(), Vec::<Value>::new());
    for example in EXAMPLES {
        let (name, document) = (example.name, example.document());
        entries.push(
            json!({ "name": name, "title": document.name, "description": document.description }),
        );
        rows.push(vec![name.to_owned(), document.name]);
    }
    let lines = table(&rows).iter().map(|line| line.trim_start().to_owned()).collect();
    Ok(Report::new(lines, json!({ "examples": entries })))
}

pub fn plot(flags: &PlotFlags) -> Result<Report, Failure> {
    let format = format_of(&flags.out, FigureFormat::from_extension, ".svg, .png, .tex or .csv")?;
    let given = match (flags.kind, &flags.segment[..]) {
        (PlotKind::Strategy | PlotKind::SafeTimes, [_, extra, ..]) => {
            return Err(Failure::in_flag(
                &format!("--segment {extra}"),
                "the environment picks only one",
            ));
        }
        (PlotKind::Strategy | PlotKind::SafeTimes, names) => names.first(),
        _ => None,
    };
    let input = Input::load(&flags.model)?.given(given)?;
    let drawing = match flags.kind {
        PlotKind::Automaton => Drawing::Automaton,
        PlotKind::Relation => Drawing::Relation {
            segments: flags.segment.clone(),
            turns: flags.power.into(),
            target: input.target(flags.into.as_deref())?,
        },
        PlotKind::Winning => Drawing::Winning,
        PlotKind::Bound => Drawing::Bound,
        PlotKind::Strategy => Drawing::Strategy,
        PlotKind::Simulation => Drawing::Simulation((&flags.run).into()),
        PlotKind::SafeTimes => Drawing::SafeTimes,
    };
    let Input { model, inquiry, token, .. } = &input;
    let (figure, cautions) =
        with_progress("Drawing", token, || inquiry.figure(&model.document, &drawing, token))?;
    encoding::write_file(&flags.out, &figure.write(format).map_err(Failure::input)?)?;
    let lines = vec![format!("Wrote {}.", flags.out.display())];
    Ok(Report::new(lines, json!({ "out": flags.out.to_string_lossy() })).cautioned(&cautions))
}

pub fn report(flags: &SimulateFlags, out: &Path) -> Result<Report, Failure> {
    let is_html = |ending: &str| ["html", "htm"].contains(&&*ending.to_lowercase()).then_some(());
    format_of(out, is_html, ".html")?;
    let (trial, run): (_, Run) = (flags.trial()?, (&flags.run).into());
    let Input { model, inquiry, token, .. } = &Input::load(&flags.model)?;
    let file_name = flags.model.file.to_string_lossy();
    let wants_a_run = trial.is_asked_for() || trial.counts_plans || run != Run::default();
    let request = ReportRequest {
        document: &model.document,
        file_name: Some(&file_name),
        is_changed: !flags.model.overrides().is_empty(),
        pinned: None,
        trial: wants_a_run.then_some((run, &trial)),
    };
    let page = with_progress("Reporting", token, || inquiry.report(request, token));
    let page = page.map_err(|error| flags.blame(error))?;
    encoding::write_file(out, page.html.as_bytes())?;
    let verdict = format!("{:?}", page.verdict).to_lowercase();
    let lines = vec![format!("Wrote {}. Its verdict is {verdict}.", out.display())];
    let json = json!({ "out": out.to_string_lossy(), "verdict": page.verdict });
    Ok(Report::new(lines, json).with_table_id(page.table_id).cautioned(&page.cautions))
}

pub fn completions(shell: clap_complete::Shell) -> Report {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "seta", &mut script);
    Report::text(&String::from_utf8_lossy(&script))
}

pub fn plant(flags: &PlantFlags) -> Result<Report, Failure> {
    let file = flags.profile.to_string_lossy();
    let mut import = flags.tables.import.clone();
    if let Some(prices) = &flags.prices {
        if prices.as_os_str() == "-" && *prices == flags.profile {
            return Err(Failure::in_flag("--prices -", "standard input is the profile already"));
        }
        import.set_prices(bytes(prices)?, &prices.to_string_lossy());
    }
    let profile = Profile::read(&bytes(&flags.profile)?, &file, &import).map_err(|error| {
        match error.is_in_the_prices() {
            true => Failure::input(error),
            false => Failure::input(format_args!("{file}: {error}")),
        }
    })?;
    let Built { document, notes, .. } = flags.plant(&profile).build().map_err(Failure::input)?;
    let about_profile = profile.notes.iter().map(ToString::to_string);
    let notes: Vec<String> = about_profile.chain(notes.iter().map(ToString::to_string)).collect();
    let Some(out) = &flags.out else {
        notes.iter().for_each(|line| note(line));
        return Ok(Report::text(&document.to_ron()));
    };
    encoding::write_file(out, document.to_ron().as_bytes())?;
    let (slots, states) = (profile.slots.len(), document.states.len());
    let size = if states > 1 { format!(" in {states} states") } else { String::new() };

    let done = format!("Wrote {}, a cycle of {}{size}.", out.display(), counted(slots, "slot"));
    Ok(Report::new(
        [&notes[..], &[done]].concat(),
        json!({ "out": out.to_string_lossy(), "slots": slots, "states": states, "notes": notes }),
    ))
}
