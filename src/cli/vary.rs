//! The commands that vary a parameter: room and sweep.

use serde_json::{Value, json};

use super::analyse::bound_json;
use super::arguments::SweepFlags;
use super::input::{Input, format_of};
use super::model_flags::ModelFlags;
use super::operate::add_long_run;
use super::output::{Failure, Report, Status, add_cautions, table, with_progress};
use crate::ask::room::{RoomLimit, VerdictAt};
use crate::ask::sweep::{Measure, Measured, Sample, Sweep, Varied, values};
use crate::ask::{BadInput, Objective, Upper, Verdict, names, words};
use crate::figure::FigureFormat;
use crate::model::file::encoding;

fn edge_json(edge: &RoomLimit) -> Value {
    let mut json = json!({ "last": edge.last });
    if let Some((at, trial)) = &edge.beyond {
        json["next"] = json!(at);
        json["next_verdict"] = match trial {
            VerdictAt::Solved(verdict) => json!(verdict),
            VerdictAt::Faulty => json!("faulty"),
        };
    }
    json
}

pub fn room(flags: &ModelFlags, chosen: &[String]) -> Result<Report, Failure> {
    let Input { model, inquiry, token, .. } = &Input::load(flags)?;
    let params: Vec<usize> = match chosen {
        [] => (0..model.document.params.len()).collect(),
        _ => chosen
            .iter()
            .map(|name| names::param(&model.document, name))
            .collect::<Result<_, BadInput>>()?,
    };
    let solved = inquiry.in_own_band().solve(token)?;
    let (band, verdict) = (&solved.band, solved.solution.verdict);
    let headline = words::headline(band, &solved.solution);
    let mut report = Report {
        status: verdict.into(),
        lines: vec![format!("{headline} within {}.", words::band(band))],
        json: json!({ "verdict": verdict, "room": {} }),
    };
    for &param in &params {
        let task = format!("Moving {}", model.document.params[param].name);
        let room = match with_progress(&task, token, || inquiry.room(&model.document, param, token))
        {
            Ok(room) => room,
            Err(stop) => {
                report.lines.push(format!("The other parameters were not tried: {stop}."));
                (report.status, report.json["reason"]) = (Status::Unknown, json!(stop.to_string()));
                break;
            }
        };
        let value = room.value.exact_text();
        report.lines.push(format!("  {} = {value}: {}", room.name, room.summary()));
        report.json["room"][&room.name] = json!({
            "value": room.value,
            "below": edge_json(&room.below),
            "above": edge_json(&room.above),
        });
    }
    report.lines.push(match params.is_empty() {
        true => "The model has no parameters to move.".into(),
        false => "Each was moved alone. Only some values in each range were solved.".into(),
    });
    Ok(report.cautioned(&solved.cautions))
}

fn sample_json(sample: &Sample, objective: Objective) -> Value {
    let mut json = match (&sample.result, sample.verdict()) {
        (Ok(Measured::Bound(bound)), _) => bound_json(bound),
        (Ok(Measured::LongRun(long_run, _)), verdict) => {
            let mut json = json!({ "verdict": verdict });
            add_long_run(&mut json, objective, long_run);
            json
        }
        (Err(error), None) => json!({ "error": error.to_string() }),
        (Err(error), verdict) => json!({ "verdict": verdict, "reason": error.to_string() }),
    };
    json["value"] = json!(sample.value);
    add_cautions(&mut json, sample.cautions());
    json
}

pub fn sweep(flags: &SweepFlags) -> Result<Report, Failure> {
    let Input { model, inquiry, token, .. } = &Input::load_with(&flags.model, Upper::Ignored)?;
    let flag = format!("--param {}", flags.param);
    let (name, range) = flags.param.split_once('=').unwrap_or_default();
    let [from, to, count] = range.split(':').collect::<Vec<&str>>()[..] else {
        return Err(Failure::in_flag(
            &flag,
            "write it as NAME=FROM:TO:COUNT, such as eps=0:0.2:21",
        ));
    };
    let varied = Varied::named(&model.document, name)?;
    let usual = if varied == Varied::Upper { Measure::LongRun } else { Measure::LeastBound };
    let measure = flags.find.unwrap_or(usual);
    let values = model
        .number(from)
        .and_then(|from| values(&from, &model.number(to)?, count.trim().parse().unwrap_or(0)))
        .map_err(|error| Failure::in_flag(&flag, error))?;
    let format_of = |out| format_of(out, FigureFormat::from_extension, ".svg, .png, .tex or .csv");
    let format = flags.out.as_deref().map(format_of).transpose()?;
    let (document, sweep) = (&model.document, Sweep { varied, measure, values });
    let samples = with_progress("Sweeping", token, || inquiry.sweep(document, &sweep, token))?;
    let curve = inquiry.curve(document, &sweep, &samples);
    if let Some((out, format)) = flags.out.as_deref().zip(format) {
        encoding::write_file(out, &curve.figure(None).write(format).map_err(Failure::input)?)?;
    }
    let mut rows = vec![vec![curve.varied[0].clone(), curve.found[0].clone()]];
    rows.extend(
        curve.points.iter().map(|point| vec![point.value.exact_text(), point.text.clone()]),
    );
    let has = |verdict: Option<Verdict>| samples.iter().any(|sample| sample.verdict() == verdict);
    let status = match (has(None), has(Some(Verdict::Unknown))) {
        (true, _) => Status::BadInput,
        (_, true) => Status::Unknown,
        _ => Status::Done,
    };
    let points: Value = samples.iter().map(|it| sample_json(it, inquiry.objective())).collect();
    Ok(Report { status, lines: table(&rows), json: json!({ "param": name, "points": points }) })
}
