//! Chooses the columns that place a row in time.

use super::layout::Layout;
use crate::math::Sort;
use crate::profile::cell::heading::Role;
use crate::profile::cell::stamp::{self, HOUR, StampRange, Ticks};
use crate::profile::cell::{CellKind, number};
use crate::profile::error::{ProfileCause, ProfileError, Result};
use crate::profile::option_table::ImportOption;
use crate::profile::options::ImportOptions;
use crate::profile::source::rows::SourceRow;
use crate::profile::words::shown;

/// The columns that place a row in time. With none, the user gives the slots' length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TimeColumns {
    /// Dates, where `time` has none.
    pub date: Option<usize>,
    /// Stamps, ranges, or numbers that are points in time.
    pub time: Option<usize>,
    /// Likewise, for `end`.
    pub end_date: Option<usize>,
    pub end: Option<usize>,
    /// The moments of `time` in UTC, which tell its offsets.
    pub utc: Option<usize>,
    pub duration: Option<usize>,
}

impl TimeColumns {
    pub fn columns(self) -> impl Iterator<Item = usize> + Clone {
        [self.date, self.time, self.end_date, self.end, self.utc, self.duration]
            .into_iter()
            .flatten()
    }
}

/// How a column of numbers runs.
#[derive(Clone, Copy, PartialEq)]
enum Trend {
    /// Mostly by one step, up or down.
    Even,
    Rising,
    Other,
}

/// From so many rows on, numbers that run evenly are no lengths that happen to.
const SURELY_A_SERIES: usize = 8;

/// The index of a name among `titles`: the whole title, its number, or a part that only one has.
pub fn find(
    name: &str,
    titles: &[String],
    setting: ImportOption,
) -> std::result::Result<usize, ProfileCause> {
    let wanted = name.trim().to_lowercase();
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..titles.len()).filter(|&index| test(&titles[index].to_lowercase())).collect()
    };
    let number = wanted.parse::<usize>().ok();
    let by_number =
        number.filter(|number| (1..=titles.len()).contains(number)).map(|number| number - 1);
    let attempts = [
        titles
            .iter()
            .enumerate()
            .filter(|(_, title)| *title == name)
            .map(|(index, _)| index)
            .collect(),
        matching(&|title| title == wanted),
        by_number.into_iter().collect(),
        matching(&|title| crate::profile::cell::heading::Heading::of(title).name() == wanted),
        matching(&|title| number.is_none() && !wanted.is_empty() && title.contains(&wanted)),
    ];
    match attempts.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
        Some([only]) => Ok(*only),
        Some(several) => Err(ProfileCause::Unclear {
            setting,
            candidates: several.iter().map(|&index| titles[index].clone()).collect(),
        }),
        None => Err(ProfileCause::Unknown { setting, name: shown(name), known: titles.to_vec() }),
    }
}

pub struct Chooser<'a> {
    pub layout: &'a Layout,
    pub import: &'a ImportOptions,
}

impl Chooser<'_> {
    pub fn named(&self, name: Option<&String>, setting: ImportOption) -> Result<Option<usize>> {
        let titles: Vec<String> = self.all().map(|column| self.layout.title(column)).collect();
        let found = name.map(|name| find(name, &titles, setting));
        found.transpose().map_err(|cause| cause.at(self.layout.line()))
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.layout.columns.len()
    }

    pub fn role(&self, column: usize) -> Role {
        self.layout.columns[column].heading.role
    }

    pub fn kind(&self, column: usize) -> CellKind {
        self.layout.columns[column].kind
    }

    pub fn only(&self, candidates: &[usize], setting: ImportOption) -> Result<Option<usize>> {
        if candidates.len() > 1 {
            let candidates = candidates.iter().map(|&column| self.layout.title(column)).collect();
            return Err(ProfileCause::Unclear { setting, candidates }.at(self.layout.line()));
        }
        Ok(candidates.first().copied())
    }

    fn numbers(&self, column: usize) -> Vec<f64> {
        let number = |cell: &str| number::split_unit(cell).0.replace(',', ".").parse::<f64>().ok();
        self.layout.sample(column).filter_map(number).collect()
    }

    fn trend(numbers: &[f64]) -> Trend {
        const SAME_STEP: f64 = 1e-2;
        let mut steps: Vec<f64> = numbers.windows(2).map(|two| two[1] - two[0]).collect();
        steps.stable_sort_by(f64::total_cmp);
        let middle = steps.get(steps.len() / 2).copied().unwrap_or(0.0);
        let even =
            steps.iter().filter(|step| (*step - middle).abs() <= SAME_STEP * middle.abs()).count();
        if middle != 0.0 && even * 4 >= steps.len() * 3 && (middle > 0.0 || steps.len() > 2) {
            Trend::Even
        } else if steps.first().is_some_and(|least| *least > 0.0) {
            Trend::Rising
        } else {
            Trend::Other
        }
    }

    pub fn serial(&self, cell: &str) -> Option<stamp::Stamp> {
        stamp::serial(cell, self.layout.view.shift)
    }

    /// Whether a column of numbers holds dates.
    pub fn is_serial(&self, column: usize) -> bool {
        self.kind(column) == CellKind::Number
            && self.layout.columns[column].heading.unit.is_empty()
            && self.layout.sample(column).all(|cell| self.serial(cell).is_some())
    }

    /// Whether a column of numbers holds points in time, and not lengths.
    fn holds_points(&self, column: usize) -> Result<bool> {
        let (heading, numbers) = (&self.layout.columns[column].heading, self.numbers(column));
        let trend = Self::trend(&numbers);
        let is_titled = heading.role == Role::Time;
        let has_zero = numbers.contains(&0.0);
        let is_points = match trend {
            _ if heading.names_a_moment() || self.import.stamps.is_some() => true,
            Trend::Even | Trend::Rising if is_titled && self.import.fills_gaps() => true,
            _ if is_titled && self.is_serial(column) => true,
            Trend::Even if heading.counts_hours() => true,
            Trend::Even if is_titled && numbers.len() >= SURELY_A_SERIES => true,
            Trend::Even | Trend::Rising => is_titled && has_zero,
            Trend::Other => heading.counts_hours() && (has_zero || numbers.contains(&24.0)),
        };
        let is_doubtful = match trend {
            Trend::Even => numbers.len() > 3 || (is_titled && numbers.len() > 2) || has_zero,
            Trend::Rising => (is_titled && numbers.len() > 2) || numbers.len() >= SURELY_A_SERIES,
            Trend::Other => false,
        };
        if is_doubtful && !is_points {
            let cause = match heading.role {
                Role::Aside => ProfileCause::NoStep,
                _ => ProfileCause::Rising(self.layout.title(column)),
            };
            return Err(cause.at(self.layout.line()));
        }
        Ok(is_points)
    }

    /// Whether the column's cells have a date, and whether they have a time of day.
    fn parts(&self, column: usize) -> (bool, bool) {
        let spans: Vec<StampRange> = match self.kind(column) {
            CellKind::Time => {
                self.layout.sample(column).filter_map(|cell| stamp::span(cell, false)).collect()
            }
            _ if self.role(column) == Role::Time && self.is_serial(column) => {
                (self.layout.sample(column).filter_map(|cell| self.serial(cell)))
                    .map(|start| StampRange { start, end: None })
                    .collect()
            }
            _ => Vec::new(),
        };
        let has_date = spans.iter().any(|span| span.start.day.is_some());
        // Spreadsheets give bare dates a time of midnight.
        let has_clock =
            |span: &StampRange| span.start.clock.is_some_and(|clock| clock != 0 || !has_date);
        (has_date, spans.iter().any(has_clock))
    }

    fn is_utc(&self, column: usize) -> bool {
        let says_so =
            |cell: &str| stamp::span(cell, false).is_some_and(|it| it.start.offset == Some(0));
        self.layout.columns[column].heading.is_utc()
            || (self.kind(column) == CellKind::Time && self.layout.sample(column).all(says_so))
    }

    /// Whether one column has the moments of another, which is in UTC, by a local clock.
    fn is_local_form(&self, local: usize, utc: usize) -> bool {
        let is_end = |column: usize| self.layout.columns[column].heading.is_end();
        if !self.is_utc(utc) || self.is_utc(local) || is_end(local) != is_end(utc) {
            return false;
        }
        let start = |cell: &str| Some(stamp::span(cell, false)?.start);
        let offsets: Option<Vec<Ticks>> = (self.layout.sample(local).zip(self.layout.sample(utc)))
            .map(|(local, utc)| start(local)?.ahead_of(start(utc)?))
            .collect();
        offsets.is_some_and(|all| all.iter().all(|it| [0, HOUR].contains(&(it - all[0]).abs())))
    }

    pub fn axis(&self) -> Result<TimeColumns> {
        let (layout, import) = (self.layout, self.import);
        if import.time_column.as_ref().is_some_and(|name| name.eq_ignore_ascii_case("none")) {
            return Ok(TimeColumns::default());
        }
        let given = self.named(import.time_column.as_ref(), ImportOption::TimeColumn)?;
        let taken = [
            self.named(import.column.as_ref(), ImportOption::Column)?,
            self.price().ok().flatten(),
        ];
        let free: Vec<usize> = self
            .all()
            .filter(|&column| !taken.contains(&Some(column)) || self.kind(column) == CellKind::Time)
            .collect();
        let among = |test: &dyn Fn(usize) -> bool| -> Vec<usize> {
            free.iter().copied().filter(|&column| test(column)).collect()
        };
        let heading = |column: usize| &layout.columns[column].heading;
        let parts: Vec<(bool, bool)> = self.all().map(|column| self.parts(column)).collect();
        let is_duration = |column: usize| self.role(column) == Role::Duration;
        let is_varied = |column: usize| {
            let mut cells = layout.sample(column);
            cells
                .next()
                .is_some_and(|first| layout.rows.len() == 1 || cells.any(|cell| cell != first))
        };

        let mut axis = TimeColumns::default();
        let durations =
            among(&|column| is_duration(column) && given.is_none_or(|given| given == column));
        axis.duration = self.only(&durations, ImportOption::TimeColumn)?;
        let clocks = among(&|column| parts[column].1 && !is_duration(column));
        // Of several, the start in local time; a stamp that never changes is that of the export.
        let rank = |&column: &usize| {
            (
                !is_varied(column),
                layout.columns[column].is_hidden,
                heading(column).is_end(),
                !heading(column).is_local(),
            )
        };
        axis.time = match given {
            Some(given) if parts[given] != (true, false) => {
                (parts[given].1 && !is_duration(given)).then_some(given)
            }
            // Dates that were named still need their times of day.
            _ => clocks
                .iter()
                .copied()
                .filter(|&column| given.is_none() || !parts[column].0)
                .min_by_key(rank),
        };
        let dates = among(&|column| parts[column] == (true, false));
        // Starts and ends each have their own date, though only one of the two may ever change.
        let has_ends = dates.iter().any(|&column| heading(column).is_start())
            || clocks.iter().any(|&column| heading(column).is_end());
        let are_ends = axis.time.is_some_and(|time| heading(time).is_end());
        let date_rank =
            |column: &usize| (has_ends && heading(*column).is_end() != are_ends, rank(column));
        let date = (given.filter(|given| dates.contains(given)))
            .or(dates.iter().copied().min_by_key(date_rank));
        if let Some(first) = axis.time {
            // Tariffs and habits go by the local clock. A date apart may be that of either clock.
            let is_alike = |column: &usize| {
                parts[*column] == parts[first] && (parts[first].0 || date.is_none())
            };
            let mut alike = clocks.iter().copied().filter(is_alike);
            let is_local = |&column: &usize| {
                given.is_none()
                    && !layout.columns[column].is_hidden
                    && self.is_local_form(column, first)
            };
            let time = alike.clone().find(is_local).unwrap_or(first);
            axis.time = Some(time);
            axis.utc = alike.find(|&column| parts[time].0 && self.is_local_form(time, column));
            axis.date = if parts[time].0 { None } else { date };
            let is_end = |&column: &usize| {
                column != time && heading(column).is_end() && !heading(time).is_end()
            };
            let knows_utc = axis.utc.is_some() || self.is_utc(time);
            let ends = clocks.iter().copied().filter(is_end);
            axis.end = if axis.duration.is_none() {
                ends.min_by_key(|&column| self.is_utc(column) != knows_utc)
            } else {
                None
            };
            // Ends by the local clock alone cannot be measured against starts with offsets.
            if axis.end.is_some_and(|end| !self.is_utc(end)) {
                axis.utc = None;
            }
            let lacks_date = axis.end.is_some_and(|end| !parts[end].0)
                && axis.date.is_some_and(|date| heading(date).is_start());
            axis.end_date = if lacks_date { dates.iter().copied().find(is_end) } else { None };
            return Ok(axis);
        }
        if axis.duration.is_some() {
            return Ok(axis);
        }

        let is_number =
            |column: usize| self.kind(column) == CellKind::Number && !dates.contains(&column);
        let has_value = taken[0].is_some() || free.iter().any(|&column| self.is_measured(column));
        self.numeric_axis(&among(&is_number), given, date, has_value)
    }

    /// Whether the column's numbers only count the rows.
    pub fn counts_rows(&self, column: usize) -> bool {
        let numbers = self.numbers(column);
        numbers.len() > 3 && Self::trend(&numbers) == Trend::Even
    }

    /// The first cell of a column that seems to hold times, none of which can be read.
    pub fn unknown_time(&self) -> Option<ProfileError> {
        let mut texts = self.all().filter(|&column| self.kind(column) == CellKind::Text);
        texts.find_map(|column| {
            let has_digits =
                |row: &&SourceRow| row.cell(column).contains(|c: char| c.is_ascii_digit());
            let row = self.layout.rows.iter().take(2).find(has_digits)?;
            let is_timed = matches!(self.role(column), Role::Time | Role::Duration)
                || row.cell(column).contains(':');
            is_timed.then(|| ProfileCause::UnknownTime(shown(row.cell(column))).at(row.line))
        })
    }

    fn is_measured(&self, column: usize) -> bool {
        self.role(column) == Role::Consumption || self.layout.columns[column].heading.has_quantity()
    }

    /// Where no column holds times of day: one of the `numeric` ones, or else the `date` alone.
    /// `has_value` says that the consumption is known to be in another column.
    fn numeric_axis(
        &self,
        numeric: &[usize],
        given: Option<usize>,
        date: Option<usize>,
        has_value: bool,
    ) -> Result<TimeColumns> {
        let (layout, import, mut axis) = (self.layout, self.import, TimeColumns::default());
        let heading = |column: usize| &layout.columns[column].heading;
        let mut titled =
            Vec::from_iter(numeric.iter().copied().filter(|&at| self.role(at) == Role::Time));
        if let Some(end) =
            titled.iter().position(|&column| heading(column).is_end() && titled.len() > 1)
        {
            axis.end = Some(titled.remove(end));
        }
        // Beside a column of times, `Period` or `Interval` only numbers the rows.
        if titled.iter().any(|&column| !heading(column).unit.is_empty()) {
            titled.retain(|&column| !heading(column).unit.is_empty());
        }
        let mut spare = Vec::from_iter(numeric.iter().copied().filter(|&at| !self.is_measured(at)));
        let untitled = match spare.len() {
            _ if import.step.is_some() || date.is_some() => None,
            1 if has_value => spare.pop(),
            2 if !has_value => Some(spare[0]),
            _ => None,
        };
        let given = given.filter(|given| Some(*given) != date);
        let column = match given {
            None => self.only(&titled, ImportOption::TimeColumn)?.or(untitled),
            given => given,
        };
        // A count of rows or periods, which the step that was given turns into times.
        let only_counts = |column: usize| {
            import.step.is_some()
                && heading(column).unit.is_empty()
                && !self.is_serial(column)
                && Self::trend(&self.numbers(column)) == Trend::Even
        };
        match column.filter(|&column| !only_counts(column)) {
            Some(column) if date.is_some() && heading(column).unit.is_empty() => {}
            Some(column) if date.is_some() || self.holds_points(column)? => {
                return Ok(TimeColumns { date, time: Some(column), ..axis });
            }
            Some(column) => {
                return Ok(TimeColumns { duration: Some(column), ..TimeColumns::default() });
            }
            None => {}
        }
        // Dates alone are times only if each row has another.
        let is_daily = |&date: &usize| {
            let cells: Vec<&str> = layout.sample(date).collect();
            cells.windows(2).filter(|two| two[0] == two[1]).count() * 3 < cells.len()
        };
        Ok(TimeColumns { time: date.filter(is_daily), ..TimeColumns::default() })
    }
}
