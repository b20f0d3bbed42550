//! What a report's answers were worked out from.

use super::results::Study;
use super::{Fact, MOST_ROWS, cut_short};
use crate::ask::{Band, words};
use crate::figure::html::Block;
use crate::figure::{Axis, Figure, Ink, Marks, Panel};
use crate::math::{Interval, Rational, counted};
use crate::model::document::Segment;
use crate::model::setting::{Setting, SettingKind};
use crate::model::syntax::label::Scope;
use crate::model::{Amount, Automaton, Document, Place};
use crate::plant::{Plant, mode_parts, pump_name, scope_of};
use crate::profile::{Profile, Slot};

/// Gives inputs as a reader can check them: formulas worked out, and with their units.
struct Reader(Scope);

impl Reader {
    /// With the unit, unless the text has one of its own.
    fn with_unit(&self, text: &str, unit: &str) -> String {
        let number = match self.0.number(text) {
            Ok(number) => number.readable(),
            Err(_) if text.ends_with(|last: char| last.is_ascii_digit() || last == ']') => {
                text.into()
            }
            Err(_) => return text.into(),
        };
        format!("{number} {unit}").trim_end().into()
    }

    /// A rate's share of error stands after its unit: `176 m3/h ± 5%`.
    fn rate(&self, text: &str, unit: &str) -> String {
        let parts = text.split("+-").map(|part| self.with_unit(part.trim(), unit));
        parts.collect::<Vec<String>>().join(" ± ")
    }

    fn entry(&self, plant: &Plant, setting: Setting, text: &str) -> String {
        let (units, rate_unit) = (&plant.units, &plant.description.rate_unit);
        match (setting, setting.about().kind) {
            (Setting::MaxRuns, _) => format!("at most {text}"),
            (Setting::Runs, _) => format!("exactly {text}"),
            (_, SettingKind::Switch) => "yes".into(),
            (_, SettingKind::Level) => self.with_unit(text, &units.energy),
            (_, SettingKind::Reserve) => match text.split_once('=') {
                Some((hours, level)) => {
                    format!("{hours}: at least {}", self.with_unit(level, &units.energy))
                }
                None => text.into(),
            },
            (_, SettingKind::Rate) => self.rate(text, rate_unit),
            (_, SettingKind::Time) => self.with_unit(text, &units.time),
            (_, SettingKind::Power) => self.with_unit(text, "kW"),
            (_, SettingKind::Money) => self.with_unit(text, &units.cost),
            (_, SettingKind::Mode) => {
                let [name, delivers, power] = mode_parts(text);
                let parts =
                    [name.into(), self.rate(delivers, rate_unit), self.with_unit(power, "kW")];
                Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(", ")
            }
            _ => text.into(),
        }
    }
}

fn plant_inputs(plant: &Plant, reader: &Reader) -> Vec<Fact> {
    let texts = &plant.description.settings;
    let fact = |setting: Setting| {
        let entries = texts.entries(setting);
        let is_named = entries.len() > 1 && matches!(setting, Setting::Pump | Setting::Power);
        let line = |(index, text): (usize, &&str)| match reader.entry(plant, setting, text) {
            line if is_named => format!("{}: {line}", pump_name(index, entries.len())),
            line => line,
        };
        let lines: Vec<String> = entries.iter().enumerate().map(line).collect();
        (setting.about().label.to_owned(), lines.join("\n"))
    };
    let matters = |setting: &Setting| texts.is_on(*setting) && *setting != Setting::Vessel;
    Setting::ALL.into_iter().filter(matters).map(fact).collect()
}

fn drawn_inputs(document: &Document, reader: &Reader) -> Vec<Fact> {
    let level =
        |place: Place| (place, reader.with_unit(&document.text_at(place), &document.units.energy));
    let others = [(Place::Invariant, document.invariant.clone())];
    let given =
        Place::LEVELS.map(level).into_iter().chain(others).filter(|(_, text)| !text.is_empty());
    let name = |place: Place| words::sentence(&document.describe(place)).replace('.', "");
    let mut facts: Vec<Fact> = given.map(|(place, text)| (name(place), text)).collect();
    facts.extend(document.bounds.spill.then(|| ("Spill".into(), "yes".into())));
    facts
}

impl Study<'_> {
    pub fn inputs(&self) -> Vec<Fact> {
        let reader = Reader(scope_of(&self.document.params));
        let (mut facts, params) = match &self.plant {
            Some(plant) => (plant_inputs(plant, &reader), &plant.params),
            None => (drawn_inputs(self.document, &reader), &self.document.params),
        };
        let model = &self.inquiry.automaton;
        if let Some(profile) = self.plant.as_ref().and_then(|plant| plant.profile().ok()) {
            facts.push(("Consumption".into(), summary(&profile)));
            let start = model.initial_state;
            facts.extend((start != 0).then(|| ("Start".into(), model.states[start].name.clone())));
        }
        if self.inquiry.settings.band == Band::Narrowest {
            facts.push(("Kept in the narrowest band".into(), words::band(&self.solved.band)));
        }
        facts.push(("Objective".into(), words::objective(self.inquiry.objective()).into()));
        for param in params {
            facts.push((format!("Parameter {}", param.name), reader.with_unit(&param.value, "")));
        }
        cut_short(facts, |more| (more, String::new()))
    }

    /// Says so if `pinned` differs in more than the list of inputs shows.
    pub fn unlisted_change(&self, pinned: &Self) -> Option<Block> {
        let (is_changed, what) = match self.plant.as_ref().zip(pinned.plant.as_ref()) {
            Some((now, then)) => (now.description.slots != then.description.slots, "profile"),
            None => {
                let [now, then] = [self, pinned].map(|study| &study.document.segments);
                let paths = |it: &Segment| (it.to.clone(), it.steps.clone(), it.parallel.clone());
                (!now.iter().map(paths).eq(then.iter().map(paths)), "automaton")
            }
        };
        let text = format!("The pinned {what} differs from the present one, which is shown here.");
        is_changed.then_some(Block::Paragraph(text))
    }
}

/// `24 slots in 24 h, 1754 m3 in all`.
fn summary(Profile { slots, units, .. }: &Profile) -> String {
    let total = |end: fn(&Slot) -> &Rational| slots.iter().map(|it| end(it) * &it.duration).sum();
    let amount =
        Interval { lo: total(|it| &it.consumption.lo), hi: total(|it| &it.consumption.hi) };
    let cycle: Rational = slots.iter().map(|slot| &slot.duration).sum();
    let (count, cycle) = (counted(slots.len(), "slot"), words::span(units, cycle.to_f64()));
    format!("{} in {cycle}, in {count}", units.level(range(&amount)))
}

fn range(Interval { lo, hi }: &Interval) -> String {
    if lo == hi { lo.readable() } else { format!("{} to {}", lo.readable_down(), hi.readable_up()) }
}

/// A slot in the units that the user reads.
struct Row {
    times: [Rational; 2],
    rate: Amount,
    price: Option<Rational>,
}

fn rows(Profile { slots, rate_factor, .. }: &Profile) -> Vec<Row> {
    let row = |now: &mut Rational, slot: &Slot| {
        let times = [now.clone(), &*now + &slot.duration];
        now.clone_from(&times[1]);
        Some(Row {
            times,
            rate: slot.consumption.times(&rate_factor.recip()),
            price: slot.price.clone(),
        })
    };
    slots.iter().scan(Rational::ZERO, row).collect()
}

fn figure(rows: &[Row], unit: &str, automaton: &Automaton) -> Figure {
    let columns = rows.iter().flat_map(|Row { times, rate, .. }| {
        times.iter().map(|time| [time, &rate.lo, &rate.hi].map(Rational::to_f64))
    });
    let columns: Vec<[f64; 3]> = columns.collect();
    let end = columns.last().map_or(0.0, |[time, ..]| *time);
    let rates = columns.iter().flat_map(|[_, least, most]| [*least, *most]).chain([0.0]);
    let mut panel =
        Panel::new(Axis::time(automaton, 0, end), Axis::around("consumption", unit, rates));
    let curves =
        [1, 2].map(|side| columns.iter().map(|column| [column[0], column[side]]).collect());
    panel.add("", Ink::Envelope, Marks::Band { columns, opacity: 0.35 });
    panel.lines("", Ink::Level, 1.6, curves);
    let forecast = rows.iter().flat_map(|row| {
        row.times.iter().map(|time| [time, &row.rate.nominal].map(Rational::to_f64))
    });
    panel.dashes(
        "forecast",
        Ink::Text,
        rows.iter().any(|row| !row.rate.is_point()).then(|| forecast.collect()),
    );
    Figure { size: [860.0, 260.0], ..Figure::new("Consumption".into(), vec![panel], Vec::new()) }
}

/// The profile as a figure, and slot by slot unless it is long.
pub fn consumption(plant: &Plant, automaton: &Automaton) -> Vec<Block> {
    let Ok(profile) = plant.profile() else { return Vec::new() };
    let (rows, units) = (rows(&profile), &profile.units);
    let figure = Block::Figure(Box::new(figure(&rows, &profile.rate_unit, automaton)));
    if rows.len() > MOST_ROWS {
        return vec![figure, Block::Paragraph("The slots are too many to list.".into())];
    }
    let mut headings = vec!["From".into(), format!("Consumption {}", profile.rate_unit)];
    let is_skewed = rows.iter().any(|row| !row.rate.skew().is_zero());
    headings.extend(is_skewed.then(|| "Forecast".into()));
    let per = if units.cost.is_empty() { "per ".into() } else { format!("{}/", units.cost) };
    headings.extend(rows.iter().any(|row| row.price.is_some()).then(|| format!("Price {per}kWh")));
    let line = |Row { times: [from, _], rate, price }: &Row| {
        let from =
            automaton.time_of_day(0, from).unwrap_or_else(|| units.duration(from.readable()));
        [from, range(rate)]
            .into_iter()
            .chain(is_skewed.then(|| rate.nominal.readable()))
            .chain(price.as_ref().map(Rational::readable))
            .collect()
    };
    vec![figure, Block::LongTable([headings].into_iter().chain(rows.iter().map(line)).collect())]
}
