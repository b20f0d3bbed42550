//! Times of day, which label states and decide nothing.

use std::fmt;

const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const DAY: i64 = 86_400;

/// Written `06:30`, `06:30:15` or `Mon 06:30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TimeOfDay {
    /// From midnight; with a weekday, from Monday's.
    seconds: i64,
    has_weekday: bool,
}

impl TimeOfDay {
    /// So many seconds after midnight, on a day of the week counted from 0 for Monday.
    pub fn new(weekday: Option<u8>, seconds: u32) -> Self {
        let days = weekday.map_or(0, |day| i64::from(day % 7));
        Self { seconds: DAY * days + i64::from(seconds) % DAY, has_weekday: weekday.is_some() }
    }

    pub fn weekday(self) -> Option<u8> {
        self.has_weekday.then_some((self.seconds / DAY) as u8)
    }

    pub fn seconds_after_midnight(self) -> u32 {
        (self.seconds % DAY) as u32
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (weekday, clock) = match text.split_once(' ') {
            Some((day, clock)) => {
                (Some(WEEKDAYS.iter().position(|name| name.eq_ignore_ascii_case(day))?), clock)
            }
            None => (None, text),
        };
        let parts: Option<Vec<i64>> =
            clock.trim().split(':').map(|part| part.parse::<u8>().ok().map(i64::from)).collect();
        let seconds = match parts?[..] {
            [hours, minutes @ ..60] => 3600 * hours + 60 * minutes,
            [hours, minutes @ ..60, seconds @ ..60] => 3600 * hours + 60 * minutes + seconds,
            _ => return None,
        };
        let midnight =
            Self { seconds: DAY * weekday.unwrap_or(0) as i64, has_weekday: weekday.is_some() };
        (seconds <= DAY).then(|| midnight.after(seconds as f64, 1))
    }

    /// So many seconds later, to the nearest multiple of `resolution` seconds.
    pub fn after(self, seconds: f64, resolution: i64) -> Self {
        let period = if self.has_weekday { 7 * DAY } else { DAY };
        let later = (self.seconds as f64 + seconds).rem_euclid(period as f64);
        Self { seconds: (later / resolution as f64).round() as i64 * resolution % period, ..self }
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.has_weekday {
            write!(f, "{} ", WEEKDAYS[(self.seconds / DAY) as usize])?;
        }
        write!(f, "{:02}:{:02}", self.seconds % DAY / 3600, self.seconds / 60 % 60)?;
        match self.seconds % 60 {
            0 => Ok(()),
            seconds => write!(f, ":{seconds:02}"),
        }
    }
}

/// Where the clocks are put forward or back in a cycle, which then repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClockChanges {
    pub cycle: f64,
    /// The first time of each, and its seconds. A year has two.
    pub changes: [(f64, f64); 2],
}

impl ClockChanges {
    /// The seconds by which the clocks have been put forward between 0 and `time`.
    pub fn shift_by(&self, time: f64) -> f64 {
        // A time that was rounded to just before a change is at it.
        let count = |at: f64, time: f64| ((time - at) / self.cycle + 1e-12).floor();
        let real = self.changes.iter().filter(|(_, seconds)| *seconds != 0.0);
        real.map(|&(at, seconds)| seconds * (count(at, time) - count(at, 0.0))).sum()
    }
}
