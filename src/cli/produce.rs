//! The commands that produce files: example, plot and completions.

use clap::CommandFactory;
use serde_json::{Value, json};

use super::arguments::{Arguments, PlotFlags, PlotKind};
use super::input::{Input, format_of};
use super::output::{Failure, Report, table, with_progress};
use crate::ask::drawing::Drawing;
use crate::ask::names;
use crate::figure::Format;
use crate::model::examples::EXAMPLES;
use crate::model::file::encoding;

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
    let format = format_of(&flags.out, Format::from_extension, ".svg, .png, .tex or .csv")?;
    let input = Input::load(&flags.model)?;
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

pub fn completions(shell: clap_complete::Shell) -> Report {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "seta", &mut script);
    Report::text(&String::from_utf8_lossy(&script))
}
