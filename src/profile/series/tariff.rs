//! Prices that are typed by the time of day, as a series of one day.

use super::{Series, SeriesPiece};
use crate::math::{Rational, Sort};
use crate::profile::cell::number;
use crate::profile::cell::stamp::{self, DAY, Ticks, TimeOrigin};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::note::ImportNote;
use crate::profile::options::ImportOptions;
use crate::profile::words::shown;

/// Each entry's two times, unless it is bare, and its price. Where semicolons
/// part the entries, commas are decimal ones.
pub fn tariff_entries(text: &str) -> Vec<(Option<[&str; 2]>, &str)> {
    let entry = |entry| match str::split_once(entry, '=') {
        Some((times, price)) => {
            let (from, to) = times.split_once(['-', '–', '−']).unwrap_or((times, ""));
            (Some([from, to].map(str::trim)), price.trim())
        }
        None => (None, str::trim(entry)),
    };
    text.split(if text.contains(';') { ';' } else { ',' })
        .filter(|entry| !entry.trim().is_empty())
        .map(entry)
        .collect()
}

/// With the price for the rest of the day, unless that is empty.
pub fn tariff_text(hours: &[[String; 3]], rest: &str) -> String {
    let entries = hours.iter().map(|[from, to, price]| format!("{from}-{to}={price};"));
    entries.chain([format!("{rest};")]).collect()
}

/// `22:00`, `10 pm` or `22`.
fn time_of_day(text: &str) -> Result<Ticks> {
    let hour = text.parse::<u8>().ok().map(|hour| Ticks::from(hour) * stamp::HOUR);
    let clock = || stamp::stamp(text).filter(|it| it.day.is_none() && it.offset.is_none())?.clock;
    // Weekdays and dates are not for a tariff, and must not pass as fillers.
    let time = hour
        .or_else(clock)
        .filter(|time| *time <= DAY && text.starts_with(|c: char| c.is_ascii_digit()));
    Ok(time.ok_or_else(|| {
        ProfileCause::Tariff(format!("`{}` is not a time of day such as 22:00", shown(text)))
    })?)
}

fn price(text: &str) -> Result<Rational> {
    let words = if text.is_empty() {
        "a price is missing".into()
    } else {
        format!("`{}` is not a number", shown(text))
    };
    Ok(number::lone(text).ok_or(ProfileCause::Tariff(words))?)
}

pub fn series(text: &str, import: &ImportOptions) -> Result<Series> {
    let entries = tariff_entries(text);
    if entries.len() > limits::ENTRIES {
        return Err(ProfileCause::Tariff(format!(
            "it has more than the limit of {} entries",
            limits::ENTRIES
        ))
        .into());
    }
    let (mut stretches, mut rest) = (Vec::<(Ticks, Ticks, Rational)>::new(), None::<Rational>);
    for (times, amount) in entries {
        let Some([from, to]) = times else {
            if rest.replace(price(amount)?).is_some() {
                return Err(ProfileCause::Tariff("two prices have no times; with decimal commas, put semicolons between the entries".into()).into());
            }
            continue;
        };
        let (start, end, price) = (time_of_day(from)?, time_of_day(to)?, price(amount)?);
        if start == end {
            return Err(ProfileCause::Tariff(format!(
                "{}-{} covers no time",
                shown(from),
                shown(to)
            ))
            .into());
        }
        let parts = if start < end { [(start, end), (0, 0)] } else { [(start, DAY), (0, end)] };
        stretches.extend(
            parts
                .into_iter()
                .filter(|(start, end)| start < end)
                .map(|(start, end)| (start, end, price.clone())),
        );
    }
    stretches.stable_sort_by_key(|stretch| stretch.0);
    let mut notes: Vec<ImportNote> = Vec::new();
    let (currency, factor) = import.price_in("", &mut notes)?;
    let piece = |start: Ticks, end: Ticks, price: &Rational| SeriesPiece {
        start: Some(start),
        duration: stamp::seconds(end - start),
        rate: Some(Rational::ZERO),
        price: Some(price * &factor),
        ..SeriesPiece::default()
    };
    let (mut pieces, mut now) = (Vec::<SeriesPiece>::new(), 0);
    for (start, end, price) in stretches.into_iter().chain([(DAY, DAY, Rational::ZERO)]) {
        if start < now {
            return Err(ProfileCause::Tariff(format!(
                "two prices hold at {}",
                stamp::clock_text(start)
            ))
            .into());
        }
        if now < start {
            let lacking = || {
                ProfileCause::Tariff(format!(
                    "no price holds at {}, and none is given for the other hours",
                    stamp::clock_text(now)
                ))
            };
            pieces.push(piece(now, start, rest.as_ref().ok_or_else(lacking)?));
        }
        pieces.extend((start < end).then(|| piece(start, end, &price)));
        now = end;
    }
    Ok(Series {
        pieces,
        zone: None,
        origin: TimeOrigin::Midnight,
        repeats: true,
        time_unit: "s".into(),
        conversion: Default::default(),
        currency,
        notes,
    })
}
