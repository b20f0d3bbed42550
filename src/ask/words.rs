//! The wording that the front ends share. Every rounded level lies on its safe side.

use super::controller::plan::Plan;
use super::controller::settled::{Settled, Timetable, runs_of};
use super::controller::table::Table;
use super::run::cycle_word;
use crate::control::{LongRun, Objective, Schedule};
use crate::math::{Interval, IntervalSet, Rational, counted, rounded};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::solve::{Bound, Solution, Verdict};
use crate::verify::replay::Activity;

/// Longer exact values stay out of the way unless they are asked for.
const SHORT_FRACTION: usize = 11;
const MOST_EXACT_INTERVALS: usize = 6;
const ENCLOSURE_PLACES: usize = 8;

/// Which exact values follow their decimals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fractions {
    None,
    Short,
    All,
}

impl Fractions {
    /// Whether they add anything, and have room.
    fn shows<'a>(self, values: impl Iterator<Item = &'a Rational> + Clone) -> bool {
        let is_short = |value: &Rational| value.exact_text().len() <= SHORT_FRACTION;
        values.clone().any(|value| value.readable() != value.exact_text())
            && (self == Self::All || (self == Self::Short && values.into_iter().all(is_short)))
    }

    /// `decimal`, with the exact value in brackets: `7.1613 l (3509/490)`.
    pub fn beside(self, decimal: String, exact: &Rational) -> String {
        match self.shows([exact].into_iter()) {
            true => format!("{decimal} ({})", exact.exact_text()),
            false => decimal,
        }
    }
}

/// A message as a reader sees it: with a capital, a full stop and proper quotes.
pub fn sentence(text: &str) -> String {
    let parts = text.trim_end_matches(['.', '?']).split('`').enumerate();
    let quoted: String = parts
        .map(|(index, part)| if index % 2 == 1 { format!("‘{part}’") } else { part.into() })
        .collect();
    let (mut characters, stop) = (quoted.chars(), if text.ends_with('?') { '?' } else { '.' });
    characters
        .next()
        .map(|first| format!("{}{}{stop}", first.to_uppercase(), characters.as_str()))
        .unwrap_or_default()
}

/// The verdict in a few words: `Safe from 8.3 l`.
pub fn headline(automaton: &Automaton, solution: &Solution) -> String {
    let Automaton { bounds, initial_state, initial_level, .. } = automaton;
    let units = automaton.units();
    let winning = &solution.winning[*initial_state];
    let from = match initial_level {
        Some(levels) if levels.is_point() => units.level(levels.lo.exact_text()),
        Some(levels) => {
            let which = match solution.verdict {
                Verdict::Yes if winning.covers(levels) => "every",
                Verdict::Yes => "some",
                _ => "any",
            };
            format!("{which} level in {}", units.level(levels.exact_text()))
        }
        None if solution.verdict != Verdict::Yes => "any level".into(),
        // No true level is sure to give one of them.
        None if winning.is_empty() && automaton.sensor.is_positive() => "some readings".into(),
        None if winning.covers(bounds) => "every level".into(),
        None if winning.intervals().len() == 1 => units.level(winning.readable()),
        None => "some levels".into(),
    };
    match solution.verdict {
        Verdict::Yes => format!("Safe from {from}"),
        Verdict::No => format!("Not safe from {from}"),
        Verdict::Unknown => "Not decided".into(),
    }
}

/// What the verdict means for this model, as a sentence.
pub fn meaning(automaton: &Automaton, verdict: Verdict) -> String {
    let odds = [
        (!automaton.is_certain(), "the noise"),
        (!automaton.sensor.is_zero(), "the sensor's error"),
        (automaton.environment_picks(), "the environment's picks"),
    ];
    let odds: Vec<&str> = odds.into_iter().filter_map(|(has, what)| has.then_some(what)).collect();
    let against =
        if odds.is_empty() { String::new() } else { format!(", whatever {}", odds.join(" and ")) };
    let (lower, upper) = (automaton.bounds.lo.readable_down(), automaton.bounds.hi.readable_up());
    let kept = match automaton.spill {
        true => format!("at {} or more", automaton.units().level(lower)),
        false => format!("between {lower} and {}", automaton.units().level(upper)),
    };
    match verdict {
        Verdict::Yes => format!("The level can be kept {kept} for ever{against}."),
        Verdict::No => format!("No controller is sure to keep the level {kept} for ever."),
        Verdict::Unknown => format!("It is open whether the level can be kept {kept} for ever."),
    }
}

/// Levels that win, rounded inwards.
pub fn levels(units: &Units, set: &IntervalSet, fractions: Fractions) -> String {
    with_exact_set(units.level(set.readable()), set, fractions)
}

/// Levels that are not ruled out, rounded outwards.
pub fn possible_levels(units: &Units, set: &IntervalSet, fractions: Fractions) -> String {
    with_exact_set(units.level(set.readable_outward()), set, fractions)
}

fn with_exact_set(decimals: String, set: &IntervalSet, fractions: Fractions) -> String {
    let ends = set.intervals().iter().flat_map(|interval| [&interval.lo, &interval.hi]);
    let has_room = fractions == Fractions::All || set.intervals().len() <= MOST_EXACT_INTERVALS;
    match set.is_empty() {
        true => "none".into(),
        false if has_room && fractions.shows(ends) => {
            let exact: Vec<String> = set.intervals().iter().map(Interval::exact_text).collect();
            format!("{decimals} (exactly {})", exact.join(" ∪ "))
        }
        false => decimals,
    }
}

/// Rounded up: `7.1613 l`, `no upper bound makes it safe`.
pub fn least_bound(units: &Units, bound: &Bound) -> String {
    match (&bound.upper, bound.verdict) {
        (Some(upper), _) if *upper == bound.at_least => units.level(upper.readable_up()),
        (Some(upper), _) => format!(
            "between {} and {}",
            bound.at_least.rounded_down(ENCLOSURE_PLACES).exact_text(),
            units.level(upper.rounded_up(ENCLOSURE_PLACES).exact_text())
        ),
        (None, Verdict::No) => "no upper bound makes it safe".into(),
        (None, _) => "unknown".into(),
    }
}

/// A sentence on the result of `Inquiry::bound_with_safe_start`.
pub fn safe_start(units: &Units, bound: &Rational) -> String {
    format!(
        "That leaves safe readings, but no level that is sure to give one. For a safe level to \
         start from, it takes {}.",
        units.level(bound.readable_up())
    )
}

/// That no upper bound is enough, if that is so. `from_any_level` is the least bound without the
/// model's start level, once that is known.
pub fn no_bound(
    automaton: &Automaton,
    bound: &Bound,
    from_any_level: Option<&Bound>,
) -> Option<String> {
    let units = automaton.units();
    let may_be_the_start = from_any_level.is_none_or(|other| other.verdict != Verdict::No);
    let start = automaton.initial_level.as_ref().filter(|_| may_be_the_start).map(|start| {
        units.level(if start.is_point() { start.lo.readable() } else { start.readable() })
    });
    (bound.verdict == Verdict::No).then(|| match (start, from_any_level) {
        (None, _) => "No upper bound is enough for this model.".into(),
        (Some(start), Some(other)) if other.upper.is_some() => format!(
            "No upper bound is enough from {start}. From the best start level, {} would do.",
            least_bound(units, other)
        ),
        (Some(start), _) => format!("No upper bound is enough from {start}."),
    })
}

/// The time of day if the model has one, and otherwise the time since the state.
fn moment(automaton: &Automaton, state: usize, offset: &Rational) -> String {
    automaton.time_of_day(state, offset).unwrap_or_else(|| offset.readable())
}

/// A run that is timed from `state`: `pump on 06:32 to 08:48`.
fn activity(automaton: &Automaton, state: usize, run: &Activity) -> String {
    let [on, off] = [&run.on, &run.off].map(|offset| moment(automaton, state, offset));
    match automaton.time_of_day(state, &Rational::ZERO) {
        Some(_) if on == off => {
            let length = automaton.units().duration((&run.off - &run.on).readable());
            format!("{} on at {on}, for {length}", run.action)
        }
        Some(_) => format!("{} on {on} to {off}", run.action),
        None => format!("{} on {on} to {}", run.action, automaton.units().duration(off)),
    }
}

/// Each run of an action in these schedules, which follow each other from `state`.
fn runs<'a>(
    automaton: &Automaton,
    state: usize,
    schedules: impl IntoIterator<Item = &'a Schedule>,
) -> Vec<String> {
    runs_of(automaton, schedules).iter().map(|run| activity(automaton, state, run)).collect()
}

/// For a model without actions.
fn waits(automaton: &Automaton, schedule: &Schedule) -> Vec<String> {
    let waits = schedule.run.phases.iter().map(|phase| {
        let delay = automaton.units().duration(phase.delay.readable());
        let segment = &automaton.segments[phase.segment].name;
        format!("wait {delay} in {} of {segment}", phase.name(automaton))
    });
    waits.collect()
}

pub const SETTLED: &str = "The settled timetable";

/// What `Settled::shown` is: `From 812.4 m3 at 00:00, repeating every 24 h, for 82.27 PLN`.
pub fn settled(automaton: &Automaton, settled: &Settled) -> String {
    let (units, shown) = (automaton.units(), settled.shown());
    let start = format!(
        "{} at {}",
        units.level(shown.level().readable()),
        automaton.moment_of(shown.state)
    );
    let price = automaton.has_costs().then(|| format!(", for {}", cost(units, shown.cost())));
    let price = price.unwrap_or_default();
    if settled.typical.is_some() {
        return format!("A typical {}, from {start}{price}", cycle_word(automaton));
    }
    let length = span(units, shown.duration.to_f64());
    let every = match shown.cycles {
        1 if units.time.is_empty() => "cycle".into(),
        1 => length,
        cycles if units.time.is_empty() => format!("{cycles} cycles"),
        cycles => format!("{cycles} cycles ({length})"),
    };
    format!("From {start}, repeating every {every}{price}")
}

/// A sentence on why a typical cycle is shown, if one is.
pub fn why_typical(automaton: &Automaton, settled: &Settled) -> Option<String> {
    settled.typical.as_ref()?;
    let cycles = |count: usize| counted(count, cycle_word(automaton));
    Some(match settled.followed_in_vain {
        Some(count) => format!("The timetable does not repeat within {}.", cycles(count)),
        None => format!("The timetable repeats only after {}.", cycles(settled.timetable.cycles)),
    })
}

/// Its runs, or in a model without actions its delays.
pub fn timetable(automaton: &Automaton, settled: &Timetable) -> Vec<String> {
    if automaton.actions().is_empty() {
        return settled.schedules.iter().flat_map(|plan| waits(automaton, plan)).collect();
    }
    // Times of day do not tell one cycle from the next.
    let has_clock = automaton.time_of_day(settled.state, &Rational::ZERO).is_some();
    let cycle = &settled.duration * Rational::new(1, settled.cycles as i64);
    let line = |run: &Activity| match activity(automaton, settled.state, run) {
        text if has_clock && settled.cycles > 1 => {
            format!("cycle {}: {text}", (&run.on / &cycle).floor() + Rational::ONE)
        }
        text => text,
    };
    let lines: Vec<String> = settled.runs(automaton).iter().map(line).collect();
    if lines.is_empty() { vec!["all off".into()] } else { lines }
}

pub const OUTLOOK: &str = "The whole cycle, if all goes as forecast";

/// The runs of the plan and its outlook. Empty where the plan is a whole cycle by itself.
pub fn outlook(automaton: &Automaton, plan: &Plan) -> Vec<String> {
    if plan.outlook.is_empty() {
        return Vec::new();
    }
    let runs = runs(automaton, plan.state, [&plan.schedule].into_iter().chain(&plan.outlook));
    if runs.is_empty() && !automaton.actions().is_empty() { vec!["all off".into()] } else { runs }
}

/// The schedule in a few lines: its runs, or in a model without actions its delays.
pub fn switching(automaton: &Automaton, plan: &Plan) -> Vec<String> {
    let (runs, run) = (runs(automaton, plan.state, [&plan.schedule]), &plan.schedule.run);
    if !runs.is_empty() {
        return runs;
    }
    if !automaton.actions().is_empty() {
        return vec![format!(
            "all off for {}",
            automaton.units().duration(run.duration().readable())
        )];
    }
    waits(automaton, &plan.schedule)
}

/// Up to four decimals.
pub fn decimal(value: f64) -> String {
    let text = rounded(value, 4);
    if text.contains('e') { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

/// A cost with its unit: `81.82 zł`.
pub fn cost(units: &Units, value: f64) -> String {
    units.money(decimal(value))
}

/// A length of time: `24 h` rather than `86400 s`.
pub fn span(units: &Units, time: f64) -> String {
    let hours =
        units.in_an_hour(time).map(|count| time / count).filter(|hours| hours.fract() == 0.0);
    hours.map_or_else(|| units.duration(decimal(time)), |hours| format!("{hours} h"))
}

/// `per 24 h`, or without a period `per h`.
pub fn per(units: &Units, period: Option<f64>) -> String {
    match (period, units.time.as_str()) {
        (Some(_), "") => "per cycle".into(),
        (None, "") => "per unit of time".into(),
        (Some(period), _) => format!("per {}", span(units, period)),
        (None, time) => format!("per {time}"),
    }
}

/// How well a value is proved, given its distance from a proved limit and that distance's unit.
fn quality(is_optimal: bool, distance: Option<f64>, unit: &str) -> String {
    match distance.and_then(Rational::from_f64) {
        _ if is_optimal => "optimal".into(),
        Some(distance) => {
            let distance = format!(
                "{} {unit}",
                distance.rounded_up(4).max(Rational::new(1, 10_000)).readable()
            );
            format!("within {} of optimal", distance.trim_end())
        }
        None => "best found".into(),
    }
}

/// `81.8214 zł per 24 h (optimal)`, `5.2 l (best found)`.
pub fn long_run_value(units: &Units, objective: Objective, long_run: &LongRun) -> String {
    let LongRun { value, at_best, proved, is_sharp, optimal, period, .. } = *long_run;
    let (span, unit) = if objective == Objective::Cost {
        (period.unwrap_or(1.0), &units.cost)
    } else {
        (1.0, &units.energy)
    };
    let amount = |value: f64| match objective {
        Objective::Cost => cost(units, value * span),
        _ => units.level(decimal(value)),
    };
    let distance = proved.filter(|_| is_sharp).map(|limit| (value - limit).abs() * span);
    let (mut text, quality) = (amount(value), quality(optimal, distance, unit));
    if objective == Objective::Cost {
        text += &format!(" {}", per(units, period));
    }
    match at_best.map(amount).filter(|best| *best != amount(value)) {
        Some(best) => {
            format!("{text} from the worst start level ({quality}), and {best} from the best")
        }
        None => format!("{text} ({quality})"),
    }
}

/// What `long_run_value` is of.
pub fn long_run_title(objective: Objective) -> &'static str {
    if objective == Objective::Cost { "Long-run cost" } else { "Long-run mean level" }
}

/// What the schedule achieves, and how well that is proved: `Mean level 5.37 l (best found)`.
/// For a long-run objective, the proof is about the long run instead.
pub fn merit(automaton: &Automaton, plan: &Plan) -> String {
    let (units, schedule) = (automaton.units(), &plan.schedule);
    let mut text = format!("Mean level {}", units.level(schedule.mean.readable()));
    if !plan.objective.is_long_run() {
        let distance = schedule.mean_limit.as_ref().map(|limit| (&schedule.mean - limit).abs());
        let quality = quality(schedule.optimal, distance.map(|it| it.to_f64()), &units.energy);
        text += &format!(" ({quality})");
    }
    if automaton.has_costs() {
        text += &format!(", cost {}", cost(units, schedule.cost.to_f64()));
    }
    text
}

/// How large and how good a table is.
pub fn table(table: &Table) -> String {
    let (units, gap) = (table.controller.band().units(), table.strategy.gap);
    let gap = Rational::from_f64(gap).map_or_else(|| gap.to_string(), |gap| gap.readable_up());
    let pieces = counted(table.pieces(), "linear piece");
    match table.controller.objective().is_long_run() {
        true => format!("the table has {pieces}"),
        false => {
            format!("the table has {pieces}, within {} of the best mean found", units.level(gap))
        }
    }
}

/// What the exported C takes and gives, as a sentence. `None` for a model that names no unit.
pub fn units_of_the_c(units: &Units) -> Option<String> {
    let named = [("times", &units.time), ("levels", &units.energy)];
    let named = named.iter().filter(|(_, unit)| !unit.is_empty());
    let parts: Vec<String> = named.map(|(what, unit)| format!("{what} in {unit}")).collect();
    (!parts.is_empty()).then(|| format!("The C counts {}.", parts.join(" and ")))
}

/// The bounds in use, rounded outwards: the band that a tank must hold.
pub fn band(automaton: &Automaton) -> String {
    automaton.units().level(automaton.bounds.readable_outward())
}

pub type SetText = fn(&Units, &IntervalSet, Fractions) -> String;

/// What schedules seek, as a choice in a list.
pub fn objective(objective: Objective) -> &'static str {
    match objective {
        Objective::Lowest => "Lowest next mean",
        Objective::Highest => "Highest next mean",
        Objective::Cost => "Least long-run cost",
        Objective::LongRunLowest => "Lowest long-run mean",
        Objective::LongRunHighest => "Highest long-run mean",
    }
}

/// What a verified strategy is safe from: `[4.9, 25.1] l at start`.
pub fn covered(automaton: &Automaton, covered: &[IntervalSet]) -> String {
    let is_covered = |&state: &usize| automaton.is_read(state) && !covered[state].is_empty();
    let states: Vec<usize> = (0..covered.len()).filter(is_covered).collect();
    let initial = states.iter().find(|&&state| state == automaton.initial_state);
    let Some(&first) = initial.or(states.first()) else { return "no level".into() };
    let levels = levels(automaton.units(), &covered[first], Fractions::None);
    match states.len() - 1 {
        0 => format!("{levels} at {}", automaton.states[first].name),
        more => format!(
            "{levels} at {}, and from its levels at {}",
            automaton.states[first].name,
            counted(more, "more state")
        ),
    }
}
