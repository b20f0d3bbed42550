//! The time zone that a heading names, and its offsets from UTC.

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::stamp::{self, DAY, SECOND, Ticks};
use crate::profile::words::has;

/// The names of a standard time, those that tell of its summer time, and the rule of the clocks.
const RULES: [(&str, &str, &str); 7] = [
    ("wet gmt", "west bst", "WET0WEST,M3.5.0/1,M10.5.0"),
    ("cet mez", "cest mesz", "CET-1CEST,M3.5.0,M10.5.0/3"),
    ("eet", "eest", "EET-2EEST,M3.5.0/3,M10.5.0/4"),
    ("est", "edt ept", "EST5EDT,M3.2.0,M11.1.0"),
    // `CST` alone is also China's time.
    ("", "cdt cpt", "CST6CDT,M3.2.0,M11.1.0"),
    ("mst", "mdt mpt", "MST7MDT,M3.2.0,M11.1.0"),
    ("pst", "pdt ppt", "PST8PDT,M3.2.0,M11.1.0"),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Zone {
    Fixed(Ticks),
    /// `CET` alone is written both for clocks that change in summer and for those that do not.
    Seasonal {
        rule: &'static str,
        names_summer: bool,
    },
    /// Known only by its name.
    Named(String),
}

impl Zone {
    /// From a title such as `MTU (CET/CEST)`, `time UTC+1` or `Time (Asia/Tokyo)`.
    pub fn in_title(title: &str) -> Option<Self> {
        let parts = || title.split(['(', ')', '[', ']']).map(str::trim);
        let shifted = parts().find_map(|part| {
            let from = part.find("UTC").or(part.find("GMT"))?;
            Some(&part[from..]).filter(|name| name.contains(|c: char| c.is_ascii_digit()))
        });
        if let Some(name) = shifted {
            return Some(stamp::offset(name).map_or_else(|| Self::Named(name.into()), Self::Fixed));
        }
        let words = super::heading::words(title);
        let says = |names: &str| words.iter().any(|word| has(names, word));
        (RULES.iter().find(|(standard, summer, _)| says(standard) || says(summer)))
            .map(|(_, summer, rule)| Self::Seasonal { rule, names_summer: says(summer) })
            .or_else(|| parts().skip(1).find_map(Self::named))
    }

    /// From a name at the text's end.
    pub fn named(text: &str) -> Option<Self> {
        stamp::zone_name(text).map(|name| Self::Named(name.into()))
    }

    /// The offset at each of these local times, which are in order, if all are beyond doubt.
    pub fn offsets(&self, times: impl Iterator<Item = Ticks>) -> Option<Vec<Ticks>> {
        let (rule, names_summer) = match self {
            Self::Fixed(offset) => return Some(times.map(|_| *offset).collect()),
            Self::Seasonal { rule, names_summer } => (TimeZone::posix(rule).ok()?, *names_summer),
            Self::Named(_) => return None,
        };
        let standard = rule.to_offset(jiff::Timestamp::UNIX_EPOCH);
        let mut reached = Ticks::MIN;
        let offset_at = |time: Ticks| {
            let is_again = time <= reached;
            reached = reached.max(time);
            let clock = jiff::SignedDuration::from_micros(time.rem_euclid(DAY));
            let local = stamp::date_at(time)?.at(0, 0, 0, 0).checked_add(clock).ok()?;
            let offset: Offset = match rule.to_ambiguous_timestamp(local).offset() {
                AmbiguousOffset::Unambiguous { offset } => offset,
                AmbiguousOffset::Fold { before, .. } if !is_again => before,
                AmbiguousOffset::Fold { after, .. } | AmbiguousOffset::Gap { after, .. } => after,
            };
            (names_summer || offset == standard).then(|| Ticks::from(offset.seconds()) * SECOND)
        };
        times.map(offset_at).collect()
    }
}
