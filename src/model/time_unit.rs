//! The units of time that Seta knows by name.

use crate::math::Rational;

/// The model's name for each unit, its milliseconds, and its spellings.
const UNITS: [(&str, i64, &str); 6] = [
    ("ms", 1, "ms msec millisecond milliseconds"),
    ("s", 1000, "s sec secs second seconds sek sekunde sekunden seconde secondes segundos с 秒"),
    ("min", 60_000, "min mins minute minutes minuten minutter minuto minutos minuti мин 分"),
    ("h", 3_600_000, "h hr hrs hour hours std stunde stunden heure heures hora horas uur godz ч"),
    ("d", 86_400_000, "d day days tag tage jour jours día días dia dag døgn сут"),
    ("week", 604_800_000, "week weeks wk"),
];

fn find(unit: &str) -> Option<(&'static str, Rational)> {
    let unit = unit.trim().trim_end_matches('.').to_lowercase();
    let (name, milliseconds, _) =
        UNITS.iter().find(|(.., spellings)| spellings.split(' ').any(|known| known == unit))?;
    Some((name, Rational::new(*milliseconds, 1000)))
}

/// The model's name for a unit of time. One that is not known stays as it is.
pub fn time_name(unit: &str) -> String {
    let unit = if unit == "m" { "min" } else { unit };
    find(unit).map_or(unit, |(name, _)| name).to_owned()
}

/// The length of a unit of time, if it is known.
pub fn seconds_in(unit: &str) -> Option<Rational> {
    find(unit).map(|(_, seconds)| seconds)
}
