//! Reads the `slots` setting, which says when the station may run. Such slots are *open*.
//!
//! The setting lists slot numbers and times of day, as in `2,4,6-8` or `22:00-06:00`. A slot is cut
//! where open hours begin or end inside it, so that each resulting slot is wholly open or closed.

use super::error::{PlantCause, PlantError};
use super::wall_clock::{MOST_INTERVALS, WallClock};
use crate::math::{Interval, Rational, Sort};
use crate::model::setting::Setting;
use crate::model::time_of_day::TimeOfDay;
use crate::profile::Slot;

/// The profile's slots after cutting, and for each whether it is open.
pub struct OpenSlots {
    pub slots: Vec<Slot>,
    pub is_open: Vec<bool>,
}

/// An empty `list` opens all slots.
pub fn read(list: &str, slots: &[Slot], clock: &WallClock) -> Result<OpenSlots, PlantError> {
    let list = list.replace(['–', '−'], "-").replace(" - ", "-");
    let count = slots.len();
    let mut is_listed = vec![list.trim().is_empty(); count];
    let mut open_hours: Vec<Interval> = Vec::new();
    for entry in entries(&list) {
        let (first, last) = entry.split_once('-').unwrap_or((entry, entry));
        if let (Ok(first), Ok(last)) = (first.parse::<usize>(), last.parse::<usize>())
            && 1 <= first
            && first <= last
            && last <= count
        {
            is_listed[first - 1..last].fill(true);
        } else if let (Some(from), Some(to)) = (TimeOfDay::parse(first), TimeOfDay::parse(last))
            && first != last
        {
            let intervals = clock
                .intervals_between(from, to)
                .ok_or_else(|| PlantCause::SlotsWithoutClock(entry.into()).at(Setting::Slots))?;
            open_hours.extend(intervals);
        } else {
            return Err(PlantCause::UnknownSlot { part: entry.into(), count }.at(Setting::Slots));
        }
        if open_hours.len() > MOST_INTERVALS {
            return Err(PlantCause::TooMany { limit: MOST_INTERVALS }.at(Setting::Slots));
        }
    }
    Ok(cut_at_open_hours(slots, &is_listed, &open_hours))
}

/// Splits the list at commas, semicolons and spaces.
fn entries(list: &str) -> Vec<&str> {
    let mut entries = Vec::new();
    for part in list.split([',', ';']) {
        if part.contains(char::is_alphabetic) {
            // An entry with weekdays, such as `Sat 00:00-Mon 00:00`, has spaces of its own.
            entries.push(part.trim());
        } else {
            entries.extend(part.split_whitespace());
        }
    }
    entries
}

/// A slot that `is_listed` by its number is open throughout, and is not cut.
fn cut_at_open_hours(slots: &[Slot], is_listed: &[bool], open_hours: &[Interval]) -> OpenSlots {
    let mut cuts: Vec<&Rational> =
        open_hours.iter().flat_map(|hours| [&hours.lo, &hours.hi]).collect();
    cuts.stable_sort();
    cuts.dedup();

    let mut result = OpenSlots { slots: Vec::new(), is_open: Vec::new() };
    let mut time = Rational::ZERO;
    for (slot, &is_listed) in slots.iter().zip(is_listed) {
        let slot_end = &time + &slot.duration;
        let mut part_ends: Vec<&Rational> = Vec::new();
        if !is_listed {
            let later_cuts = &cuts[cuts.partition_point(|cut| **cut <= time)..];
            part_ends.extend(later_cuts.iter().copied().take_while(|cut| **cut < slot_end));
        }
        part_ends.push(&slot_end);
        for end in part_ends {
            let covers_part = |hours: &Interval| hours.lo <= time && *end <= hours.hi;
            result.is_open.push(is_listed || open_hours.iter().any(covers_part));
            result.slots.push(Slot { duration: end - &time, ..slot.clone() });
            time = end.clone();
        }
    }
    result
}
