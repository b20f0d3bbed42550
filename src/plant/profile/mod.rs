//! Reads rows of duration and consumption, as spreadsheets really save them.

#[cfg(test)]
mod tests;

use crate::math::Rational;
use crate::model::document::Units;
use crate::model::label::Scope;
use crate::model::{is_blank, limits};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    pub slots: Vec<Slot>,
    pub units: Units,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    /// Positive.
    pub duration: Rational,
    /// Per unit of time.
    pub consumption: Rational,
}

#[derive(Clone)]
struct Row {
    line: u64,
    cells: Vec<String>,
}

const DURATION_WORDS: [&str; 8] =
    ["dur", "dauer", "length", "varighed", "time", "zeit", "temps", "tid"];
const CONSUMPTION_WORDS: [&str; 10] =
    ["cons", "verbrauch", "forbrug", "rate", "flow", "demand", "load", "power", "usage", "débit"];
const AMOUNT_UNITS: [&str; 11] = ["l", "ml", "m3", "m³", "wh", "kwh", "ah", "j", "kj", "kg", "gal"];

impl Profile {
    /// An error names the line, the value and the cause.
    pub fn parse(text: &str) -> Result<Self, String> {
        // East Asian keyboards give full-width forms of digits, commas and brackets.
        let narrow = |c: char| {
            if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c }
        };
        let text: &str = &text.chars().map(narrow).collect::<String>();
        let separator = separator(text);
        let rows = rows(text, separator)?;
        let first = rows
            .iter()
            .position(|row| row.cells.iter().any(|cell| looks_numeric(cell)) && is_data(row));
        let Some(first) = first else {
            return Err("there is no row with a duration and a consumption, such as `2,1.2`".into());
        };
        let header = header(&rows[..first]);
        let header = header.as_ref();
        let data: Vec<&Row> = rows[first..]
            .iter()
            .filter(|row| !is_total(row) && Some(&row.cells) != header.map(|own| &own.cells))
            .collect();
        let columns = columns(header, &data)?;
        let cells = || {
            data.iter().flat_map(|row| {
                columns.map(|column| row.cells.get(column).map_or("", String::as_str))
            })
        };
        let style = NumberStyle::of(cells(), separator);
        let mut slots: Vec<Slot> = Vec::new();
        for row in &data {
            let [duration, consumption] = [(columns[0], "duration"), (columns[1], "consumption")]
                .map(|(column, what)| {
                    let cell = row.cells.get(column).map_or("", String::as_str);
                    style
                        .read(cell)
                        .map_err(|cause| format!("line {}: the {what} {cause}", row.line))
                });
            let (duration, consumption) = (duration?, consumption?);
            if !duration.is_positive() {
                return Err(format!(
                    "line {}: the duration {} is not positive; give each slot's length, not its start",
                    row.line,
                    duration.exact_text()
                ));
            }
            slots.push(Slot { duration, consumption });
        }
        let titles = columns
            .map(|column| header.and_then(|row| row.cells.get(column)).map_or("", String::as_str));
        let line = header.map_or(1, |row| row.line);
        let rising = slots.len() > 2 && slots.is_sorted_by(|a, b| a.duration < b.duration);
        if rising
            && mentions(titles[0], &DURATION_WORDS[4..])
            && !mentions(titles[0], &DURATION_WORDS[..4])
        {
            return Err(format!(
                "line {line}: `{}` keeps rising, so it may hold points in time; give each slot's length, under the heading `duration`",
                titles[0]
            ));
        }
        Ok(Self { slots, units: units(titles).map_err(|cause| format!("line {line}: {cause}"))? })
    }
}

/// The separator that gives the most rows of numbers. A comma may be a decimal one, so it
/// counts only where no other is in use.
fn separator(text: &str) -> u8 {
    let lines = || {
        text.lines()
            .filter(|line| {
                line.trim_start_matches(|c: char| !c.is_alphanumeric())
                    .starts_with(|c: char| c.is_ascii_digit())
            })
            .take(200)
    };
    let everywhere = |separator: &u8| {
        lines().filter(|line| line.trim().contains(*separator as char)).count() * 2
            > lines().count()
    };
    let anywhere = |separator: &u8| text.contains(*separator as char);
    let spaced = lines().next().is_some()
        && lines().all(|line| {
            line.split_whitespace()
                .filter(|cell| looks_numeric(cell) && !cell.ends_with(','))
                .count()
                == 2
        });
    let chosen = [b'\t', b';', b'|'].into_iter().find(everywhere).or(spaced.then_some(b' '));
    chosen
        .or([b','].into_iter().find(everywhere))
        .or([b'\t', b';'].into_iter().find(anywhere))
        .unwrap_or(b',')
}

fn rows(text: &str, separator: u8) -> Result<Vec<Row>, String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut rows: Vec<Row> = Vec::new();
    for record in reader.records() {
        let record = record.map_err(|error| error.to_string())?;
        let trimmed = |cell: &str| {
            cell.trim_matches(|c| is_blank(c) || c == '"').trim_start_matches('\'').to_owned()
        };
        let mut cells: Vec<String> = record
            .iter()
            .map(trimmed)
            .filter(|cell| separator != b' ' || !cell.is_empty())
            .collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        // The reader's position is that of the blank lines before the record.
        let (line, byte) = record
            .position()
            .map_or((1, 0), |position| (position.line(), position.byte() as usize));
        let line =
            line + text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count() as u64;
        if cells.first().is_some_and(|first| {
            !first.starts_with(['#', '`']) || (first == "#" && cells.len() > 2)
        }) {
            rows.push(Row { line, cells });
        }
        if rows.len() > limits::PROFILE_ROWS {
            return Err(format!(
                "line {line}: the profile has more than the limit of {} rows",
                limits::PROFILE_ROWS
            ));
        }
    }
    Ok(rows)
}

/// The last row above the data with two cells, joined to the one before if it holds units alone.
fn header(above: &[Row]) -> Option<Row> {
    let mut candidates = above
        .iter()
        .rev()
        .filter(|row| row.cells.iter().filter(|cell| !cell.is_empty()).count() >= 2);
    let last = candidates.next()?;
    let is_titled = |row: &&Row| {
        row.cells
            .iter()
            .any(|cell| mentions(cell, &DURATION_WORDS) || mentions(cell, &CONSUMPTION_WORDS))
    };
    let Some(titles) = candidates.next().filter(|titles| is_titled(titles) && !is_titled(&last))
    else {
        return Some(last.clone());
    };
    let units = last
        .cells
        .iter()
        .map(|unit| unit.trim_matches(['(', ')', '[', ']']))
        .chain(std::iter::repeat(""));
    let joined = |(title, unit): (&String, &str)| {
        if unit.is_empty() || title.contains(['(', '[']) {
            title.clone()
        } else {
            format!("{title} ({unit})")
        }
    };
    Some(Row { line: last.line, cells: titles.cells.iter().zip(units).map(joined).collect() })
}

fn looks_numeric(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && cell.chars().all(|c| c.is_ascii_digit() || is_blank(c) || ".,+-−–/eE'’".contains(c))
}

/// A title may hold a number or a date; a data row starts with a digit or has two numbers.
fn is_data(row: &Row) -> bool {
    let filled: Vec<&String> = row.cells.iter().filter(|cell| !cell.is_empty()).collect();
    let is_number = |cell: &str| {
        looks_numeric(cell) && cell.matches(['-', '/']).count() < 2 && cell.matches('.').count() < 2
    };
    filled.iter().filter(|cell| looks_numeric(cell)).count() >= 2
        || filled.first().is_some_and(|first| {
            is_number(first)
                || (filled.len() > 1 && first.starts_with(|c: char| c.is_ascii_digit()))
        })
}

fn is_total(row: &Row) -> bool {
    row.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|first| {
        ["total", "sum"].iter().any(|word| first.to_lowercase().starts_with(word))
    })
}

fn mentions(title: &str, words: &[&str]) -> bool {
    let title = title.to_lowercase();
    title
        .split(|c: char| !c.is_alphabetic())
        .any(|own| words.iter().any(|word| own.starts_with(word)))
}

/// The columns of duration and consumption: by the header's words, or else the two with numbers.
fn columns(header: Option<&Row>, data: &[&Row]) -> Result<[usize; 2], String> {
    let titles = header.map_or(&[][..], |row| &row.cells);
    let stray = |row: &Row, expected: usize| {
        format!(
            "line {}: `{}` has more than the {expected} values expected; if commas are decimal commas, separate the columns with semicolons, and otherwise head the columns `duration` and `consumption`",
            row.line,
            row.cells.join(",").chars().take(80).collect::<String>(),
        )
    };
    if let Some(row) = data.iter().find(|row| {
        header.is_some() && row.cells.iter().skip(titles.len()).any(|cell| looks_numeric(cell))
    }) {
        return Err(stray(row, titles.len()));
    }
    let named = |words: &[&str], other: Option<usize>| -> Result<Option<usize>, String> {
        let mut found = (0..titles.len())
            .filter(|&column| Some(column) != other && mentions(&titles[column], words));
        match (found.next(), found.next()) {
            (Some(a), Some(b)) => Err(format!(
                "line {}: both `{}` and `{}` could be the same quantity; keep one",
                header.map_or(1, |row| row.line),
                titles[a],
                titles[b]
            )),
            (only, _) => Ok(only),
        }
    };
    let consumption = named(&CONSUMPTION_WORDS, None)?;
    let duration = match named(&DURATION_WORDS[..4], consumption)? {
        None => named(&DURATION_WORDS, consumption)?,
        found => found,
    };
    if let (Some(duration), Some(consumption)) = (duration, consumption) {
        return Ok([duration, consumption]);
    }
    let numeric = |row: &Row| -> Vec<usize> {
        (0..row.cells.len()).filter(|&column| looks_numeric(&row.cells[column])).collect()
    };
    if let Some(row) = data.iter().find(|row| numeric(row).len() > 2) {
        return Err(stray(row, 2));
    }
    let (first, second) = data
        .iter()
        .find_map(|row| if let [a, b] = numeric(row)[..] { Some((a, b)) } else { None })
        .unwrap_or((0, 1));
    Ok(if duration == Some(second) || consumption == Some(first) {
        [second, first]
    } else {
        [first, second]
    })
}

/// What the file's other cells say about `1,234` and `1.234`.
struct NumberStyle {
    comma_is_decimal: bool,
    point_is_decimal: bool,
}

/// Whether `mark` could separate thousands here.
fn could_group(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['-', '−', '+']).split_once(mark).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && after.bytes().all(|byte| byte.is_ascii_digit())
    })
}

impl NumberStyle {
    fn of<'a>(cells: impl Iterator<Item = &'a str>, separator: u8) -> Self {
        let (mut comma, mut point, mut any_comma) = (false, false, false);
        for cell in cells {
            comma |= cell.contains(',') && !could_group(cell, ',');
            point |= cell.contains('.') && !could_group(cell, '.');
            any_comma |= cell.contains(',');
        }
        let european = separator == b';';
        Self {
            comma_is_decimal: !point && (comma || european),
            point_is_decimal: !comma && (point || !(european || any_comma)),
        }
    }

    fn read(&self, cell: &str) -> Result<Rational, String> {
        let shown: String = cell.chars().take(40).collect();
        if cell.is_empty() {
            return Err("is missing".into());
        }
        if !looks_numeric(cell)
            || cell
                .trim_start_matches(['-', '−', '–'])
                .split(['e', 'E'])
                .next()
                .is_some_and(|digits| digits.contains(['-', '−', '–']))
        {
            return Err(format!("`{shown}` is not a number; units belong in the header"));
        }
        let unclear = |mark: char, is_decimal: bool| !is_decimal && could_group(cell, mark);
        if unclear(',', self.comma_is_decimal)
            || unclear('.', self.point_is_decimal)
            || cell.matches([',', '.']).count() > 1
        {
            return Err(format!(
                "`{shown}` is ambiguous: it may hold a decimal mark or a thousands separator; use one decimal mark throughout, and no separator"
            ));
        }
        Scope::default()
            .number(&cell.replace(',', "."))
            .map_err(|error| format!("`{shown}` is not a number: {}", error.message))
    }
}

/// From headings such as `Duration (s)` and `Consumption [l/s]`.
fn units([duration, consumption]: [&str; 2]) -> Result<Units, String> {
    let unit = |title: &str| {
        let inside = title
            .split_once(['(', '['])
            .map(|(_, rest)| rest)
            .or(title.split_once(" in ").map(|(_, rest)| rest));
        inside.map_or(String::new(), |rest| rest.trim_end_matches([')', ']']).trim().to_owned())
    };
    let (time, rate) = (unit(duration), unit(consumption));
    let family = |unit: &str| match unit.to_lowercase().trim_end_matches('s') {
        "" | "sec" | "second" => "s".to_owned(),
        "minute" => "min".to_owned(),
        "hr" | "hour" => "h".to_owned(),
        other => other.to_owned(),
    };
    match rate.split_once('/').map(|(amount, per)| (amount.trim(), per.trim())) {
        Some((_, per)) if !time.is_empty() && family(per) != family(&time) => Err(format!(
            "the duration is in {time} but the consumption is per {per}; use one unit of time"
        )),
        Some((amount, per)) => Ok(Units {
            time: if time.is_empty() { per.into() } else { time },
            energy: amount.into(),
            ..Units::default()
        }),
        None if AMOUNT_UNITS.contains(&rate.to_lowercase().as_str()) => Err(format!(
            "`{consumption}` is an amount, but the consumption must be a rate, such as {rate}/s"
        )),
        None if rate.is_empty() || time.is_empty() => Ok(Units { time, ..Units::default() }),
        None => Ok(Units { energy: format!("{rate}·{time}"), time, ..Units::default() }),
    }
}
