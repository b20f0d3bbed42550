//! Arguments in, text or JSON out. The questions themselves are answered in `ask`.

mod analyse;
mod arguments;
mod desktop;
mod input;
mod model_flags;
mod operate;
mod output;
mod plant_flags;
mod produce;
mod simulate;
mod states;
mod values;
mod vary;

use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use output::{Failure, Report};

use crate::model::file::encoding;

/// Runs the program. Without a subcommand it calls `open_window` with the file, if one is named.
pub fn run<E: Display>(open_window: fn(Option<PathBuf>) -> Result<(), E>) -> ExitCode {
    crate::logging::install();
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(usage) if usage.use_stderr() && std::env::args_os().any(|word| word == "--json") => {
            return output::print(Err(Failure::usage(&usage)), true);
        }
        Err(usage) => usage.exit(),
    };
    let json = arguments.json;
    let outcome = std::panic::catch_unwind(|| match arguments.command {
        Some(command) => dispatch(command),
        None => open_window(arguments.file).map(|()| Report::default()).map_err(Failure::input),
    });
    output::print(outcome.unwrap_or(Err(Failure::Crashed)), json)
}

/// The JSON that these arguments give, for tests that also need the window.
#[cfg(all(test, feature = "gui"))]
pub fn answer(words: &[&str]) -> serde_json::Value {
    let arguments = Arguments::parse_from(["seta"].iter().chain(words));
    dispatch(arguments.command.unwrap()).ok().unwrap().json
}

fn dispatch(command: Command) -> Result<Report, Failure> {
    let (outputs, inputs) = command.writes();
    for out in outputs {
        encoding::spare_inputs(&out, inputs.iter().copied())?;
    }
    match command {
        Command::Example { name } => produce::example(name.as_deref()),
        Command::Check(model) => analyse::check(&model),
        Command::Relation { model, segment, into, format } => {
            analyse::relation(&model, &segment, into.as_deref(), format)
        }
        Command::Solve(model) => analyse::solve(&model),
        Command::Bound { model, why } => analyse::bound(&model, why),
        Command::Room { model, param } => vary::room(&model, &param),
        Command::Schedule(flags) if flags.settled => operate::settled(&flags.model),
        Command::Schedule(flags) => operate::schedule(&flags),
        Command::Simulate(flags) => simulate::simulate(&flags),
        Command::Strategy(flags) => operate::strategy(&flags),
        Command::Verify { model, strategy } => operate::verify(&model, &strategy),
        Command::Report { flags, out } => produce::report(&flags, &out),
        Command::Plot(plot) => produce::plot(&plot),
        Command::Plant(flags) => produce::plant(&flags),
        Command::Sweep(flags) => vary::sweep(&flags),
        Command::Compare { on, off, runs, timeout } => operate::compare([&on, &off], runs, timeout),
        Command::Completions { shell } => Ok(produce::completions(shell)),
        Command::Desktop { install } => desktop::desktop(install),
    }
}
