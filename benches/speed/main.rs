//! Prints the figures of `docs/performance.md`. `benches/run` installs Z3 and HiGHS, and starts it.
//! Words on the command line choose sections: z3, highs, plants, fold, record, scale, games, control,
//! long-run, edit, cancel, window, share.

mod games;
mod inside;
mod models;
mod plants;
mod processes;

use std::time::{Duration, Instant};

/// The median time of `work`, over as many runs as fit in about two seconds.
fn median(mut work: impl FnMut()) -> Duration {
    let (began, mut times) = (Instant::now(), Vec::<Duration>::new());
    while times.is_empty() || (times.len() < 300 && began.elapsed() < Duration::from_secs(2)) {
        times.push(time(&mut work));
    }
    middle(times)
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// The medians of two measures that are to be compared. They take turns for ten seconds, since
/// a shared machine's speed drifts.
fn in_turns(mut round: impl FnMut() -> [Duration; 2]) -> [Duration; 2] {
    let (began, mut rounds) = (Instant::now(), Vec::<[Duration; 2]>::new());
    while began.elapsed() < Duration::from_secs(10) {
        rounds.push(round());
    }
    [0, 1].map(|side| middle(rounds.iter().map(|times| times[side]).collect()))
}

fn middle(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

fn milliseconds(time: Duration) -> String {
    format!("{:.*} ms", if time.as_millis() < 100 { 2 } else { 0 }, 1000.0 * time.as_secs_f64())
}

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let sections: [(&str, fn()); 14] = [
        ("z3", processes::against_z3),
        ("highs", plants::against_highs),
        ("stations", plants::stations),
        ("plants", plants::strategies),
        ("fold", plants::folding),
        ("record", plants::records),
        ("scale", processes::scaling),
        ("games", games::games),
        ("control", processes::control),
        ("long-run", processes::long_run),
        ("edit", inside::editing),
        ("cancel", inside::cancelling),
        ("window", inside::window),
        ("share", inside::exact_share),
    ];
    let names = sections.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("there is no section `{unknown}`; there are {}", names.join(", "));
        std::process::exit(2);
    }
    for (name, section) in sections
        .into_iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
    {
        println!("\n## {name}\n");
        section();
    }
}
