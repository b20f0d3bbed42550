//! A cell's value as the text that its user sees, but with all its digits.

use crate::profile::cell::number::CURRENCY_SIGNS;
use crate::profile::cell::stamp::{self, DAY, MINUTE, SECOND};
use crate::profile::cell::units;

/// What a number format does to the meaning of a value.
#[derive(Clone, Debug, Default)]
pub struct Format {
    /// The value is shown times ten to this power.
    pub exponent: i32,
    /// Beside the number. Empty unless Seta knows it.
    pub unit: String,
    /// The least digits before the point, and after it.
    pub digits: [usize; 2],
    /// The hours start again at midnight.
    pub wraps: bool,
    pub hides_seconds: bool,
}

/// Whether a value of so many `days` has become a clock time that lacks whole ones.
pub fn hides_days(days: f64, text: &str) -> bool {
    stamp::clock_length(text).is_some_and(|shown| days - shown as f64 / DAY as f64 > 0.5)
}

impl Format {
    /// From a code such as `0.0%`, `#,##0 "kW"` or `[h]:mm`. The section for positive numbers counts.
    pub fn of(code: &str) -> Self {
        let first = Self::of_first_section(code);
        // With conditions, each section has its own range of values, and perhaps its own unit.
        let has_conditions = ["[<", "[>", "[="].iter().any(|sign| code.contains(sign));
        let mut sections =
            code.split(';').filter(|it| !it.contains('@')).map(Self::of_first_section);
        let agrees = |other: Self| other.exponent == first.exponent && other.unit == first.unit;
        if has_conditions && !sections.all(agrees) { Self::default() } else { first }
    }

    fn of_first_section(code: &str) -> Self {
        let (mut pattern, mut literal, mut is_elapsed) = (String::new(), String::new(), false);
        let mut rest = code.chars();
        while let Some(sign) = rest.next() {
            let mut until = |end: char| rest.by_ref().take_while(|c| *c != end).collect::<String>();
            match sign {
                ';' => break,
                '"' => literal += &until('"'),
                '[' => match until(']') {
                    held if held.starts_with('$') => {
                        literal += held[1..].split('-').next().unwrap_or("")
                    }
                    held => {
                        is_elapsed |= held.chars().all(|c| "hms".contains(c.to_ascii_lowercase()))
                    }
                },
                '\\' => literal.extend(rest.next()),
                '_' | '*' => _ = rest.next(),
                _ if CURRENCY_SIGNS.contains(&sign) => literal.push(sign),
                _ => pattern.push(sign.to_ascii_lowercase()),
            }
        }
        let literal = literal.trim();
        let unit = Some(literal).filter(|unit| units::is_known(unit));
        let figures = pattern.trim_end();
        // In `12k` the letter says what the comma does.
        let thousands = match unit.is_some() || literal.is_empty() {
            true => (figures.len() - figures.trim_end_matches(',').len()).min(5) as i32,
            false => 0,
        };
        let is_percent = pattern.contains('%');
        let (whole, decimals) = figures.split_once('.').unwrap_or((figures, ""));
        Self {
            exponent: 2 * i32::from(is_percent) - 3 * thousands,
            unit: if is_percent { "%" } else { unit.unwrap_or_default() }.into(),
            digits: [whole, decimals].map(|part| part.matches('0').count().min(15)),
            wraps: !is_elapsed && pattern.contains('h') && !pattern.contains(['d', 'y']),
            hides_seconds: !pattern.contains('s'),
        }
    }

    /// To the 15 digits that spreadsheets keep, so that 0.1 + 0.2 is 0.3.
    pub fn number(&self, value: f64) -> String {
        let shown = value.abs() * 10_f64.powi(self.exponent);
        let mut text = shown.to_string();
        if text.len() > 15 {
            text = format!("{shown:.14e}").parse().unwrap_or(shown).to_string();
        }
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        // Three decimals could pass for a group of thousands.
        let places =
            Some(decimals.len().max(self.digits[1])).filter(|places| *places != 3).unwrap_or(4);
        let (sign, point) = (if value < 0.0 { "-" } else { "" }, if places > 0 { "." } else { "" });
        let gap = if self.unit.is_empty() { "" } else { " " };
        format!("{sign}{whole:0>0$}{point}{decimals:0<places$}{gap}{1}", self.digits[0], self.unit)
    }

    fn clock(&self, ticks: i64) -> String {
        let (minutes, rest) = (ticks / MINUTE, ticks % MINUTE);
        let start = format!("{:02}:{:02}", minutes / 60, minutes % 60);
        match rest % SECOND {
            _ if rest == 0 && self.hides_seconds => start,
            0 => format!("{start}:{:02}", rest / SECOND),
            part => format!("{start}:{:02}.{:03}", rest / SECOND, part / 1000),
        }
    }

    /// A length, a time of day or a date, from its count of days. `shift` is the workbook's.
    pub fn time(&self, days: f64, is_length: bool, shift: i64) -> String {
        const DAYS_OF_A_LENGTH: f64 = 366.0;
        const LAST_DAY: f64 = 2_900_000.0;
        // Filled-down times drift by less than this many seconds.
        const DRIFT: f64 = 0.009;
        if !(0.0..LAST_DAY).contains(&days) {
            return Self::default().number(days);
        }
        let seconds = days * 86_400.0;
        let seconds =
            if (seconds - seconds.round()).abs() < DRIFT { seconds.round() } else { seconds };
        let ticks = (seconds * 1e3).round() as i64 * 1000;
        if is_length || days < DAYS_OF_A_LENGTH {
            return self.clock(if self.wraps { ticks % DAY } else { ticks });
        }
        let date = stamp::date_at(ticks + (shift - stamp::DAYS_FROM_1900_TO_1970) * DAY);
        format!("{} {}", date.unwrap_or_default(), self.clock(ticks % DAY))
    }
}
