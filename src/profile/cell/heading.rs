//! What a column's title says: its role and its unit.

use super::units::{self, UnitMeaning};
use crate::model::time_unit::{seconds_in, time_name};
use crate::profile::words::has;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    Consumption,
    Price,
    Duration,
    /// Points in time, or lengths: the values decide.
    Time,
    /// The unit of the consumption, row by row.
    Unit,
    /// A count, a code or a charge: never the consumption, unless it is chosen.
    Aside,
    #[default]
    Unknown,
}

// Whole words. Only in languages that run their words together, or inflect them much, does one that
// ends with `*` stand for all that start so.
const CONSUMPTION: &str = "cons conso consumption consumptions consumed consume consommation \
    consommations consommée consumo consumos consumi verbrauch* forbrug* forbruk* förbruk* verbruik* \
    zużyci* kulutus rate rates flow flows flowrate outflow outflows demand demands demanda demande \
    load loads power usage usages use débit débits debit caudal portata durchfluss* abfluss* abgabe* \
    bezug bezugs* leistung* lastgang bedarf* puissance potencia potenza vermogen effekt pobór \
    расход* потреблен*";
/// A load in German, but in English only the first of several words.
const LOAD: &str = "last";
const PRICE: &str = "price prices pricing tariff tariffs tarif tarifs tarifa tariffa tarief preis* prix \
    pris priser prijs* precio precios prezzo preço cena ceny hinta цена";
/// Beside such a word, a heading names something else than what is consumed or paid.
const CONTRARY: &str = "export exported exports feedin einspeis* injectie injection injected \
    teruglevering generation generated production produced erzeugung pv solar sell selling sale sales \
    sold verkauf* reactive apparent blind* factor forecast predicted prognose setpoint limit rated \
    min max minimum maximum";
const DURATION: &str = "dur duration durations durata durée durées duree duración duracion duração \
    dauer* length lengths varighe* duur trwania";
const TIME: &str = "time times timestamp timestamps timestep timeslot timepoint timeofday timeutc zeit* \
    uhrzeit messzeit* temps tid tids* tidpunkt date dates datetime datestamp dateutc datum dato data \
    fecha horodat* czas tijd* aika tiempo tempo orario clock elapsed epoch t interval intervals \
    intervall intervalle intervalo period periods periode periodo utc время дата";
/// Such a column says which series a row belongs to.
const SERIES: &str = "id entity sensor meter register series channel device variable parameter metric \
    measurement field name site station location area node mpan ean obis direction zähler*";
/// In the singular, a column of these counts the hours of the day.
const HOUR: &str = "hour hr he stunde heure hora ora uur godzina godz timme час";
const START: &str = "start starts starting started starttime startdate startzeit* startdatum begin beginn beginning begintijd \
    from von ab début debut inicio desde van fra od";
const END: &str = "end ends ending ende until till to bis fin hasta tot til slut eind* he";
const ASIDE: &str = "slot no nr number num id index idx row step year month week day weekday jahr monat \
    tag status quality flag code cost costs kosten mpan mprn account";
const COUNTER: &str = "cum cumul cumulative cumulated cumulé kumul* accumulated counter totalizer \
    totaliser totalized totalised zählerstand meterstand \
    mätarställning målerstand";
/// These head a running total in some exports, and each slot's amount in others.
const READING: &str = "reading readings register index stand today heute";
const UNIT: &str = "unit units uom einheit unité unite enhed eenheid";
/// Outside brackets these are more often a name or a word than a unit.
const WEAK_UNITS: &str = "a c g j p t ma kr cf";

#[derive(Clone, Debug, Default)]
pub struct Heading {
    pub title: String,
    pub role: Role,
    /// Empty for none.
    pub unit: String,
    /// It names several units, or a letter that may as well be a phase.
    pub has_doubtful_unit: bool,
    words: Vec<String>,
}

/// In lower case, and split at every other sign and within `camelCase`.
pub(super) fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut lower_run = 0;
    for c in title.chars() {
        if c.is_uppercase() && lower_run >= 2 {
            spaced.push(' ');
        }
        lower_run = if c.is_lowercase() { lower_run + 1 } else { 0 };
        spaced.extend(c.to_lowercase());
    }
    // `h0` and `t2` are names, and neither hours nor times.
    let is_name =
        |token: &str| token.len() > 1 && token.chars().skip(1).all(|c| c.is_ascii_digit());
    (spaced.split(|c: char| !c.is_alphanumeric()).filter(|token| !is_name(token)))
        .flat_map(|token| token.split(|c: char| !c.is_alphabetic()))
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

fn mentions(words: &[String], list: &str) -> bool {
    let is_match = |word: &String, known: &str| {
        known.strip_suffix('*').map_or(word == known, |stem| word.starts_with(stem))
    };
    words.iter().any(|word| list.split(' ').any(|known| is_match(word, known)))
}

/// The title without its brackets, and what each of them holds.
fn split_brackets(title: &str) -> (String, Vec<&str>) {
    let (mut outside, mut inside, mut rest) = (String::new(), Vec::new(), title);
    while let Some((before, after)) = rest.split_once(['(', '[']) {
        let (held, after) = after.split_once([')', ']']).unwrap_or((after, ""));
        outside = outside + before + " ";
        inside.push(held.trim());
        rest = after;
    }
    (outside + rest, inside)
}

/// A unit of consumption or price among the words, as in `flow_m3_h` or `Demand, litres per day`.
fn unit_among(title: &str) -> Option<String> {
    let is_gap = |c: char| c.is_whitespace() || "_,()[]".contains(c);
    let tokens: Vec<&str> = title.split(is_gap).filter(|token| !token.is_empty()).collect();
    let is_unit = |unit: &String| UnitMeaning::of(unit).is_known() || units::is_price(unit);
    let is_link = |token: &str| has("per pro par /", token);
    let joined = tokens
        .windows(3)
        .filter(|three| is_link(three[1]))
        .map(|three| format!("{}/{}", three[0], three[2]));
    let paired = (tokens.windows(2).map(|two| format!("{}/{}", two[0], two[1])))
        .filter(|unit| title.contains(&unit.replace('/', "_")));
    let is_marked = |token: &str| {
        ["_", " in ", "/ ", ", "].iter().any(|mark| title.ends_with(&format!("{mark}{token}")))
    };
    // `Flow/kW` has its unit after the slash.
    let after_slash = tokens.iter().filter_map(|token| Some(token.split_once('/')?.1));
    let single = (tokens.iter().copied().chain(after_slash))
        .filter(|token| !has(WEAK_UNITS, token) && (token.len() > 1 || is_marked(token)));
    joined.chain(paired).chain(single.map(String::from)).find(is_unit)
}

/// Whether the unit follows a number, as in `Tank 500 m3`, and so is that number's.
fn is_of_a_number(text: &str, unit: &str) -> bool {
    let before = text.rsplit_once(unit).and_then(|(before, _)| before.split_whitespace().last());
    before.is_some_and(|word| word.chars().all(|c| c.is_ascii_digit() || ".,".contains(c)))
}

/// The unit of a consumption or price, and whether it is in doubt. A known one comes before any
/// other, and a lone letter after those that are longer.
fn measure(title: &str, outside: &str, brackets: &[&str]) -> (Option<String>, bool) {
    let is_known = |unit: &str| units::is_price(unit) || UnitMeaning::of(unit).is_known();
    let (letters, mut named): (Vec<String>, Vec<String>) =
        (brackets.iter().filter(|unit| is_known(unit)))
            .map(|unit| unit.to_string())
            .partition(|unit| has(WEAK_UNITS, unit));
    named.extend(unit_among(outside).filter(|unit| !is_of_a_number(outside, unit)));
    match (named.first(), letters.first()) {
        (Some(first), _) => {
            (Some(first.clone()), named.iter().any(|unit| !units::is_same(unit, first)))
        }
        (None, Some(letter)) => {
            let is_phase =
                letter == "A" && mentions(&words(outside), "phase energy power energie leistung*");
            (Some(letter.clone()), is_phase)
        }
        (None, None) => {
            let other = brackets
                .iter()
                .find(|unit| !matches!(UnitMeaning::of(unit), UnitMeaning::Unknown(_)));
            (other.map(|unit| unit.to_string()).or_else(|| unit_among(title)), false)
        }
    }
}

/// Whether a cell that is said to hold a unit surely holds one of consumption.
pub fn is_sure_unit(cell: &str) -> bool {
    UnitMeaning::of(cell).is_known() && !has(WEAK_UNITS, cell)
}

impl Heading {
    pub fn of(title: &str) -> Self {
        const MOST_CHARS: usize = 200;
        let title: String = title.chars().take(MOST_CHARS).collect();
        let title = title.split_whitespace().collect::<Vec<&str>>().join(" ");
        let (outside, brackets) = split_brackets(&title);
        let words = words(&outside);
        let says = |list: &str| mentions(&words, list);
        let (mut measure, has_doubtful_unit) = measure(&title, &outside, &brackets);
        // `demand per hour (m3)` is a rate.
        let per = words
            .windows(2)
            .find(|two| has("per pro par", &two[0]) && seconds_in(&two[1]).is_some());
        if let (Some(per), None | Some(UnitMeaning::Amount(_))) =
            (per, measure.as_deref().map(UnitMeaning::of))
        {
            measure = Some(format!("{}/{}", measure.unwrap_or_default(), per[1]));
        }
        let is_time_unit = |unit: &&str| seconds_in(&time_name(unit)).is_some();
        let bracketed_time = brackets.iter().copied().find(is_time_unit);
        let named_time =
            words.iter().rev().map(String::as_str).find(|word| {
                seconds_in(word).is_some() && !has("day tag jour dia día dag week", word)
            });
        let named_time = named_time.or(says(HOUR).then_some("h"));
        let is_measure = measure.as_deref().is_some_and(|unit| UnitMeaning::of(unit).is_known());
        let has_time_word = says(TIME) || says(HOUR);
        let role = if measure.as_deref().is_some_and(units::is_price) || says(PRICE) {
            Role::Price
        } else if says(DURATION) && !is_measure {
            Role::Duration
        } else if (says(CONSUMPTION) || (says(LOAD) && (words.len() == 1 || is_measure)))
            && !(has_time_word && bracketed_time.is_some() && !is_measure)
        {
            Role::Consumption
        } else if is_measure {
            Role::Unknown
        } else if has_time_word
            || says(START)
            || says(END)
            || bracketed_time.or(named_time).is_some()
        {
            Role::Time
        } else if says(UNIT) {
            Role::Unit
        } else if says(ASIDE)
            || title == "#"
            || brackets.iter().any(|unit| units::is_currency(unit))
        {
            Role::Aside
        } else {
            Role::Unknown
        };
        let written = brackets.first().copied().or(title.split_once(" in ").map(|(_, unit)| unit));
        let unit = match role {
            Role::Duration | Role::Time => (bracketed_time.or(named_time))
                .or(written
                    .filter(|unit| !unit.contains([':', '/', '-', '+']) && role == Role::Duration))
                .map(time_name),
            _ => measure.or(written.map(String::from)),
        };
        Self {
            unit: unit.unwrap_or_default(),
            title: title.clone(),
            role,
            has_doubtful_unit,
            words,
        }
    }

    /// The title without its unit.
    pub fn name(&self) -> String {
        split_brackets(&self.title).0.trim().to_owned()
    }

    /// Whether it has a known unit of consumption.
    pub fn has_quantity(&self) -> bool {
        self.role != Role::Price && UnitMeaning::of(&self.unit).is_known()
    }

    pub fn says_something(&self) -> bool {
        !matches!(self.role, Role::Unknown | Role::Aside | Role::Unit) || self.has_quantity()
    }

    pub fn is_contrary(&self) -> bool {
        // `l/min` has no minimum.
        let own = self.words.iter().filter(|word| *word != "min" || !self.unit.ends_with("min"));
        mentions(&own.cloned().collect::<Vec<String>>(), CONTRARY)
    }

    pub fn names_a_series(&self) -> bool {
        mentions(&self.words, SERIES)
    }

    /// Whether it is only a short word that may be a unit of time or a name, as `min` and `h` are.
    pub fn may_be_no_time(&self) -> bool {
        self.role == Role::Time
            && self.title.len() <= 3
            && !mentions(&self.words, TIME)
            && !self.counts_hours()
    }

    /// The unit of consumption that a title above the table states, as `Values in kWh` does.
    pub fn stated_unit(&self) -> Option<&str> {
        (self.has_quantity() && !is_of_a_number(&self.title, &self.unit)).then_some(&self.unit)
    }

    /// Likewise, that of prices, as `Prices in EUR/MWh` does.
    pub fn stated_price_unit(&self) -> Option<String> {
        let unit = Some(self.unit.clone()).filter(|unit| units::has_basis(unit));
        (unit.filter(|unit| units::is_price(unit) || units::price_unit(unit).is_ok()))
            .or_else(|| self.run_together_price_unit())
            .filter(|unit| self.role == Role::Price && !is_of_a_number(&self.title, unit))
    }

    /// The unit in `PriceMWh` or `EURperMWh`, for a column that is known to hold prices.
    pub fn run_together_price_unit(&self) -> Option<String> {
        let lower = self.title.to_ascii_lowercase();
        let (at, energy) = [("mwh", "MWh"), ("kwh", "kWh")]
            .into_iter()
            .find_map(|(written, energy)| Some((lower.find(written)?, energy)))?;
        let gaps = [' ', '/', '_', '-', '.'];
        let before = lower[..at].trim_end_matches(gaps).trim_end_matches("per");
        let before = &self.title[..before.trim_end_matches(gaps).len()];
        let endings = before.char_indices().map(|(from, _)| &before[from..]);
        let is_money = |ending: &&str| match ending.chars().count() {
            1 => !ending.is_ascii() || *ending == "$",
            _ => ending.len() > 2 && ending.chars().all(char::is_alphabetic),
        };
        let money = endings.filter(is_money).find(|ending| units::is_currency(ending));
        Some(money.map_or(energy.into(), |money| format!("{money}/{energy}")))
    }

    pub fn counts_hours(&self) -> bool {
        self.role == Role::Time && self.unit == "h" && mentions(&self.words, HOUR)
    }

    pub fn is_start(&self) -> bool {
        mentions(&self.words, START)
    }

    pub fn is_end(&self) -> bool {
        mentions(&self.words, END) && !self.is_start()
    }

    /// `from (h)` and `End time` do; `time to fill` does not.
    pub fn names_a_moment(&self) -> bool {
        self.words.len() <= 2 && (self.is_start() || self.is_end())
    }

    /// `Time (UTC)` says so, and `UTC+1` does not.
    pub fn is_utc(&self) -> bool {
        mentions(&words(&self.title), "utc")
            && !self.title.contains(|c: char| c == '+' || c.is_ascii_digit())
    }

    pub fn is_local(&self) -> bool {
        mentions(&words(&self.title), "local locale localtime lokal*")
    }

    pub fn is_counter(&self) -> bool {
        mentions(&words(&self.title), COUNTER)
    }

    pub fn may_be_counter(&self) -> bool {
        mentions(&self.words, READING)
    }

    /// Whether `1:30` under it is minutes and seconds.
    pub fn lacks_hours(&self) -> bool {
        let title = self.title.to_lowercase();
        (title.contains("m:s") || title.contains("min:s")) && !title.contains("h:m")
            || (self.role == Role::Duration && has("min s", &self.unit))
    }
}
