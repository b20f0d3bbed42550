//! Reads an EPANET file by the rules of EPANET's own parser. A keyword or a section's name counts
//! by its first letters, in any case; an ID counts whole, and by its case.

use std::collections::HashMap;

use super::network::{Demand, Network, Pattern};
use crate::math::Rational;
use crate::model::syntax::label::Scope;
use crate::profile::cell::number;
use crate::profile::cell::stamp::{DAY, HOUR, SECOND, Ticks};
use crate::profile::choices::DecimalMark;
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::source::rows::within;
use crate::profile::words::shown;

/// EPANET reads no more words of a line.
pub const MOST_WORDS: usize = 40;
const FLOW_UNITS: [&str; 11] =
    ["CFS", "GPM", "AFD", "MGD", "IMGD", "LPS", "LPM", "CMH", "CMD", "MLD", "CMS"];

#[derive(Default)]
struct NetworkParser<'a> {
    network: Network,
    places: HashMap<&'a str, usize>,
    multipliers: usize,
    /// For each junction, those of its own line, and those under `[DEMANDS]`, which replace them.
    demands: HashMap<&'a str, [Vec<Demand>; 2]>,
    clock: Ticks,
    pattern_start: Ticks,
}

fn is(word: &str, keyword: &str) -> bool {
    word.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
}

pub fn is_network(text: &str, file_name: &str) -> bool {
    file_name.to_lowercase().ends_with(".inp")
        || text.lines().any(|line| is(line.trim_start(), "[PATTERNS]"))
}

/// Up to a comment. Quotation marks hold one word together.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = line.split(';').next().unwrap_or_default();
    std::iter::from_fn(move || {
        rest = Some(rest.trim_start()).filter(|rest| !rest.is_empty())?;
        let (word, after) = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
            None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        rest = after;
        Some(word)
    })
}

/// EPANET knows only the decimal point.
fn decimal(word: &str) -> Option<Rational> {
    word.parse::<f64>().ok()?;
    let style = number::Style::of(std::iter::empty(), b' ', Some(DecimalMark::Point));
    style
        .read(word, "")
        .ok()
        .map(|(number, _)| number)
        .or_else(|| Scope::default().number(word).ok())
}

/// The time at the end of a line, to the second: `2`, `1:30`, `30 MIN` or `6 PM`.
fn time(words: &[&str]) -> Option<Ticks> {
    let hours = |text: &str| -> Option<f64> {
        let parts = text.split(':').zip([1.0, 60.0, 3600.0]);
        parts.map(|(part, in_an_hour)| Some(part.parse::<f64>().ok()? / in_an_hour)).sum()
    };
    let (unit, before) = words.split_last()?;
    let hours = hours(unit).or_else(|| {
        let (figures, value) = (before.last()?, hours(before.last()?)?);
        let sizes = [("SEC", 1.0 / 3600.0), ("MIN", 1.0 / 60.0), ("HOU", 1.0), ("DAY", 24.0)];
        let size = sizes.iter().find(|(name, _)| is(unit, name) && !figures.contains(':'));
        let half = [("AM", 0.0), ("PM", 12.0)]
            .into_iter()
            .find(|(name, _)| is(unit, name) && value < 13.0);
        size.map(|(_, size)| value * size).or(half.map(|(_, noon)| value % 12.0 + noon))
    })?;
    (0.0..1e6).contains(&hours).then(|| (3600.0 * hours).round() as Ticks * SECOND)
}

impl<'a> NetworkParser<'a> {
    fn pattern(&mut self, id: &'a str, words: &[&str]) -> std::result::Result<(), ProfileCause> {
        let patterns = &mut self.network.patterns;
        let place = *self.places.entry(id).or_insert(patterns.len());
        patterns.extend(
            (place == patterns.len()).then(|| Pattern { id: id.into(), ..Pattern::default() }),
        );
        for word in words {
            let fault = || ProfileCause::NotANumber { what: "multiplier", cell: shown(word) };
            patterns[place].multipliers.push(decimal(word).ok_or_else(fault)?);
        }
        self.multipliers += words.len();
        within(self.multipliers, limits::ROWS, "multipliers").and(within(
            patterns.len(),
            limits::SLOTS,
            "patterns",
        ))
    }

    /// `words` start with the base demand, if there is one.
    fn demand(&mut self, junction: &'a str, words: &[&str], replaces: bool) -> Option<()> {
        let base = words.first().map_or(Some(Rational::ZERO), |word| decimal(word))?;
        let demands = &mut self.demands.entry(junction).or_default()[usize::from(replaces)];
        demands.push((base, words.get(1).map(|id| id.to_string())));
        Some(())
    }

    fn energy(&mut self, words: &[&str]) -> Option<()> {
        let (network, [first, .., key, value]) = (&mut self.network, words) else { return None };
        if is(first, "DEMA") {
            network.has_demand_charge = !decimal(value)?.is_zero();
            return Some(());
        }
        let energy = match words {
            _ if is(first, "GLOB") => &mut network.global,
            [_, pump, _, _, ..] if is(first, "PUMP") => {
                network.pumps.entry(pump.to_string()).or_default()
            }
            _ => return None,
        };
        match () {
            _ if is(key, "PRIC") => energy.price = decimal(value)?,
            _ if is(key, "PATT") => energy.pattern = Some(value.to_string()),
            _ => return is(key, "EFFI").then_some(()),
        }
        Some(())
    }

    /// `None` for a line that matters here and cannot be read.
    fn setting(&mut self, section: &str, words: &[&'a str]) -> Option<()> {
        let network = &mut self.network;
        let has =
            |place: usize, keyword: &str| words.get(place).is_some_and(|word| is(word, keyword));
        let at = |name: &str, keyword: &str| {
            is(section, name) && (keyword.is_empty() || has(0, keyword))
        };
        match words {
            [id, rest @ ..] if at("[JUNC", "") => {
                self.demand(id, rest.get(1..).unwrap_or_default(), false)?
            }
            [_, factor] if at("[DEMA", "MULT") => network.demand_multiplier = decimal(factor)?,
            [id, rest @ ..] if at("[DEMA", "") => self.demand(id, rest, true)?,
            [id, ..] if at("[PUMP", "") => _ = network.pumps.entry(id.to_string()).or_default(),
            _ if at("[ENER", "") => self.energy(words)?,
            _ if at("[TIME", "PATT") && has(1, "TIME") => {
                network.step = Some(time(words)?).filter(|step| *step > 0).unwrap_or(HOUR)
            }
            _ if at("[TIME", "PATT") => {
                if !has(1, "STAR") {
                    return None;
                }
                self.pattern_start = time(words)?
            }
            _ if at("[TIME", "STAR") => self.clock = time(words)?,
            [_, unit, ..] if at("[OPTI", "UNIT") => {
                let known = FLOW_UNITS.into_iter().find(|known| is(unit, known));
                network.flow_unit = known.or(is(unit, "SI").then_some("LPS"))?;
            }
            [_, id, ..] if at("[OPTI", "PATT") => network.default_pattern = Some(id.to_string()),
            [_, _, factor, ..] if at("[OPTI", "DEMA") && !has(1, "MODE") => {
                network.demand_multiplier = decimal(factor)?
            }
            _ => {}
        }
        Some(())
    }
}

pub fn parse(text: &str) -> Result<Network> {
    let (mut parser, mut section) = (NetworkParser::default(), "");
    (parser.network.step, parser.network.flow_unit, parser.network.demand_multiplier) =
        (HOUR, "GPM", Rational::ONE);
    for (line, text) in (1..).zip(text.lines()) {
        let mut all = words(text);
        let words: Vec<&str> = all.by_ref().take(MOST_WORDS).collect();
        match words[..] {
            [] => {}
            [first, ..] if is(first, "[END") => break,
            [first, ..] if first.starts_with('[') => section = first,
            [id, ..] if is(section, "[PATT") => {
                parser.pattern(id, &words[1..]).map_err(|cause| cause.at(line))?;
                let pattern = &mut parser.network.patterns[parser.places[id]];
                pattern.long_line = pattern.long_line.or(all.next().map(|_| line));
            }
            _ => parser
                .setting(section, &words)
                .ok_or_else(|| ProfileCause::NetworkSetting(shown(text.trim())).at(line))?,
        }
    }
    let NetworkParser { mut network, demands, clock, pattern_start, .. } = parser;
    network.start = (clock - pattern_start).rem_euclid(DAY);
    let in_force = demands
        .into_values()
        .flat_map(|[own, listed]| if listed.is_empty() { own } else { listed });
    network.demands = in_force.filter(|(base, _)| !base.is_zero()).collect();
    network.patterns.retain(|pattern| !pattern.multipliers.is_empty());
    if network.patterns.is_empty() { Err(ProfileCause::NoPatterns.into()) } else { Ok(network) }
}
