//! Seta solves energy timed automata in exact arithmetic: which levels can be kept within bounds
//! for ever, how small the upper bound can be, and which safe controller is cheapest or keeps
//! the level lowest. Make a [`Model`] from a file or a [`Plant`], and ask a [`Solver`].
//!
//! ```
//! use seta::{Model, Solver, CancelToken, Verdict};
//!
//! let pump = Model::example("hydac-h1").expect("it is built in");
//! let (solver, token) = (Solver::new(), CancelToken::new());
//!
//! let solution = solver.solve(&pump, &token);
//! assert_eq!(solution.verdict(), Verdict::Yes);
//! assert_eq!(solution.winning("start").unwrap().to_string(), "[49/10, 251/10]");
//!
//! assert_eq!(solver.least_bound(&pump, &token).upper, Some("5.8375".parse()?));
//!
//! let schedule = solver.schedule(&pump, "start", &"8.3".parse()?, &token)?;
//! assert_eq!(schedule.delays.iter().sum::<seta::Rational>(), 20.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Without the default `gui` feature, the library and the command line build without egui.

#![warn(missing_docs)]
// Parts of the inner layers serve the window alone.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "gui")]
mod app;
mod ask;
mod cli;
mod control;
mod explain;
mod export;
mod figure;
mod logging;
mod math;
mod model;
mod plant;
mod profile;
mod simulate;
mod solve;
#[cfg(test)]
mod testing;
mod verify;

/// Runs the manual's example.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

/// The window with no display, for Seta's own tests and benchmark. It may change in any release.
#[cfg(feature = "gui")]
#[doc(hidden)]
pub use app::shell::driver::Driver as WindowDriver;

/// What the benchmark needs from inside. It may change in any release.
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench {
    use crate::model::document::Bounds;
    use crate::model::random::{ModelKind, energy_game, graph};

    /// The property tests' non-flat models, as files.
    pub fn random_nested_model(seed: u64) -> String {
        graph(seed, ModelKind { nested: true, ..ModelKind::cycling(seed) }).to_ron()
    }

    /// A game of whole numbers, as a file.
    pub fn random_game(
        seed: u64,
        states: usize,
        weights: [i32; 2],
        upper: u32,
        spill: bool,
    ) -> String {
        let bounds =
            Bounds { lower: "0".into(), upper: upper.to_string(), spill, ..Bounds::default() };
        energy_game(seed, states, weights[0]..=weights[1], bounds).to_ron()
    }
}

pub use api::{
    Bound, Cause, Check, Error, Explanation, Fault, LongRun, Model, ModelError, NoSchedule, Plant,
    Relation, Room, SafeTimes, Schedule, Simulation, Solution, Solver, Strategy, Switching,
    Timetable, Verification,
};
pub use ask::drawing::Drawing;
pub use ask::run::Trial;
pub use ask::{
    Band, Noise, Notation, Objective, Override, Rival, Run, Settings, StrategyFormat, Verdict,
};
pub use figure::FigureFormat;
/// The name under which [`CancelToken`] was first released.
pub use math::{
    CancelToken as Token, CancelToken, Interval, IntervalSet, ParseRationalError, Rational,
};
pub use profile::{
    DateOrder, DecimalMark, Fold, ImportOptions as Reading, Missing, Stamps, UnknownChoice, Values,
};

/// The `seta` program: reads the process's arguments, and runs a command or opens the window.
pub fn run() -> std::process::ExitCode {
    #[cfg(feature = "gui")]
    return cli::run(app::open);
    #[cfg(not(feature = "gui"))]
    cli::run(|_| Err("this Seta was built without the window; `seta --help` lists the commands"))
}
