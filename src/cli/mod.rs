//! Arguments in, text or JSON out. Knows no mathematics.

mod analyse;
mod arguments;
mod desktop;
mod input;
mod operate;
mod output;
mod plant;
mod produce;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use output::{Failure, Report};

/// Runs the program. Without a subcommand it calls `open_window` with the file, if one is named.
pub fn run(open_window: fn(Option<PathBuf>) -> Result<(), String>) -> ExitCode {
    let arguments = Arguments::parse();
    let json = arguments.json;
    let outcome = std::panic::catch_unwind(|| match arguments.command {
        Some(command) => dispatch(command),
        None => open_window(arguments.file).map(|()| Report::default()).map_err(Failure::Input),
    });
    let fault = |_| {
        Err(Failure::Unknown(
            "Seta hit a fault of its own, so there is no answer; please report it with the model"
                .into(),
        ))
    };
    ExitCode::from(output::print(outcome.unwrap_or_else(fault), json) as u8)
}

fn dispatch(command: Command) -> Result<Report, Failure> {
    match command {
        Command::Example { name } => produce::example(name.as_deref()),
        Command::Check(model) => analyse::check(&model),
        Command::Relation { model, segment, into, format } => {
            analyse::relation(&model, &segment, into.as_deref(), format)
        }
        Command::Solve(model) => analyse::solve(&model),
        Command::Bound(model) => analyse::bound(&model),
        Command::Schedule { model, windows, pin } => operate::schedule(&model, windows, &pin),
        Command::Simulate { model, run } => operate::simulate(&model, &run),
        Command::Strategy { model, out } => operate::strategy(&model, out.as_deref()),
        Command::Verify { model, strategy } => operate::verify(&model, &strategy),
        Command::Plot(plot) => produce::plot(&plot),
        Command::Plant(flags) => plant::plant(&flags),
        Command::Sweep { model, param, out } => analyse::sweep(&model, &param, out.as_deref()),
        Command::Compare { on, off, runs, timeout } => operate::compare([&on, &off], runs, timeout),
        Command::Completions { shell } => Ok(produce::completions(shell)),
        Command::Desktop { install } => desktop::desktop(install),
    }
}
