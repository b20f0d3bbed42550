//! Numbers with either decimal mark, separators of thousands, and a unit beside them.

use crate::math::Rational;
use crate::model::is_blank;
use crate::model::syntax::label::Scope;
use crate::profile::choices::DecimalMark;
use crate::profile::error::ProfileCause;
use crate::profile::words::shown;

pub const CURRENCY_SIGNS: [char; 5] = ['$', '€', '£', '¥', '₹'];
pub const MINUS: [char; 3] = ['-', '−', '–'];

fn is_spacer(c: char) -> bool {
    is_blank(c) || c == '\'' || c == '’'
}

/// The figures of `1,5 kW` or `$0.20`, and the rest.
pub fn split_unit(cell: &str) -> (&str, &str) {
    if let Some(figures) = cell.strip_prefix(CURRENCY_SIGNS) {
        return (figures.trim_start(), &cell[..cell.len() - figures.len()]);
    }
    let is_exponent = |at: usize| {
        let rest = cell[at..].strip_prefix(['e', 'E']).unwrap_or_default();
        rest.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit())
    };
    let is_figure =
        |c: char| c.is_ascii_digit() || is_spacer(c) || ".,+/".contains(c) || MINUS.contains(&c);
    let end = cell.char_indices().find(|&(at, c)| !is_figure(c) && !is_exponent(at));
    let (figures, unit) = cell.split_at(end.map_or(cell.len(), |(at, _)| at));
    // The stroke of `50/MWh` is the unit's.
    if !unit.is_empty()
        && let Some(figures) = figures.strip_suffix('/')
    {
        return (figures.trim_end(), &cell[figures.len()..]);
    }
    (figures.trim_end(), unit)
}

/// Whether the figures are a number under one decimal mark or the other.
pub fn is_figures(figures: &str) -> bool {
    plain(figures, '.').is_some() || plain(figures, ',').is_some()
}

/// As a label spells it, if `decimal` is the decimal mark and all else separates thousands.
fn plain(figures: &str, decimal: char) -> Option<String> {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = figures.strip_prefix(|c| c == '+' || MINUS.contains(&c)).unwrap_or(figures);
    let sign = if figures.starts_with(MINUS) { "-" } else { "" };
    let (mantissa, tail) =
        unsigned.split_at(unsigned.find(['e', 'E', '/']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let mut groups = whole.split(|c| is_spacer(c) || c == '.' || c == ',');
    let first = groups.next()?;
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && digits(group));
    let after_tail = tail.get(1..).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let is_sound = digits(first)
        && digits(fraction)
        && (first == whole || is_grouped)
        && (!whole.is_empty() || (decimal == '.' && !fraction.is_empty()))
        && after_tail.is_none_or(|rest| !rest.is_empty() && digits(rest));
    is_sound.then(|| {
        let mut text = format!("{sign}{}", if whole.is_empty() { "0" } else { "" });
        text.extend(whole.chars().filter(char::is_ascii_digit));
        if !fraction.is_empty() {
            text.push('.');
            text.push_str(fraction);
        }
        text + tail
    })
}

/// Most cells are short decimals, which need no big integers.
fn value(text: &str) -> Option<Rational> {
    const MACHINE_DIGITS: usize = 18;
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if text.len() > MACHINE_DIGITS || text.contains(['e', 'E', '/']) {
        return Scope::default().number(text).ok();
    }
    let numerator: i64 = [whole, fraction].concat().parse().ok()?;
    Some(Rational::new(numerator, 10_i64.pow(fraction.len() as u32)))
}

/// What a table's other cells say about `1,234` and `1.234`.
pub struct Style {
    /// How to read a lone comma, and a lone point, before three digits. `None` is a refusal.
    comma: Option<char>,
    point: Option<char>,
    /// The user's word, which holds for every cell.
    given: Option<char>,
}

impl Style {
    pub fn of<'a>(
        cells: impl Iterator<Item = &'a str>,
        separator: u8,
        given: Option<DecimalMark>,
    ) -> Self {
        let given = given.map(|mark| if mark == DecimalMark::Comma { ',' } else { '.' });
        let (mut comma, mut point, mut any_comma, mut is_grouped) = (false, false, false, false);
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            let figures = split_unit(cell).0;
            any_comma |= figures.contains(',');
            let marks = [',', '.'].map(|mark| plain(figures, mark).is_some());
            comma |= marks == [true, false];
            point |= marks == [false, true];
            is_grouped |= marks[0] != marks[1] && figures.matches(['.', ',']).count() > 1;
        }
        let european = separator == b';';
        let comma_is_decimal = !point && (comma || european);
        let point_is_decimal = !comma && (point || !(european || any_comma));
        // A mark separates thousands only where some cell shows beyond doubt that it does.
        let grouping = (is_grouped && comma != point).then_some(if comma { ',' } else { '.' });
        Self {
            comma: comma_is_decimal.then_some(',').or(grouping),
            point: point_is_decimal.then_some('.').or(grouping),
            given,
        }
    }

    /// The number in the cell, and whatever stands beside it.
    pub(super) fn figures<'a>(
        &self,
        cell: &'a str,
        what: &'static str,
    ) -> Result<(Rational, &'a str), ProfileCause> {
        let not_a_number = || match cell {
            "" => ProfileCause::Missing { what },
            _ => ProfileCause::NotANumber { what, cell: shown(cell) },
        };
        let (figures, unit) = split_unit(cell);
        let under = |mark: char| {
            if self.given.is_none_or(|given| given == mark) { plain(figures, mark) } else { None }
        };
        let text = match (under('.'), figures.contains(['.', ',']).then(|| under(',')).flatten()) {
            (Some(with_point), Some(with_comma)) => {
                match if figures.contains(',') { self.comma } else { self.point } {
                    Some('.') => with_point,
                    Some(_) => with_comma,
                    None => return Err(ProfileCause::AmbiguousNumber { what, cell: shown(cell) }),
                }
            }
            (with_point, with_comma) => {
                with_point.or(with_comma).or_else(|| under(',')).ok_or_else(not_a_number)?
            }
        };
        Ok((value(&text).ok_or_else(not_a_number)?, unit))
    }
}

/// A number that stands alone, such as a setting.
pub fn lone(text: &str) -> Option<Rational> {
    let style = Style::of(std::iter::once(text), b',', None);
    let read = style.figures(text.trim(), "").ok().filter(|(_, unit)| unit.is_empty());
    read.map(|(number, _)| number).or_else(|| Scope::default().number(text).ok())
}
