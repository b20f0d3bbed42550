//! Numbers, uncertain amounts and clock constraints, as typed in files, flags and the window.

use std::collections::HashMap;

use super::lexer::{Lexeme, LexemeKind, lexemes};
use crate::math::{Interval, Rational};
use crate::model::automaton::{ClockBound, Side};
use crate::model::diagnostic::{Fix, nearest};
use crate::model::{Amount, limits};

/// The names that a label may use.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// `None` for a parameter whose own value is faulty.
    pub params: HashMap<String, Option<Rational>>,
    pub clocks: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LabelError {
    /// The byte of the label at which the fault starts.
    pub at: usize,
    pub message: String,
    pub hint: Option<String>,
    pub fix: Option<Fix>,
    /// The fault is a parameter's, and is reported there.
    pub inherited: bool,
}

impl std::fmt::Display for LabelError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, "; {hint}"))
    }
}

fn fault(at: usize, message: impl Into<String>, hint: impl Into<String>) -> Box<LabelError> {
    Box::new(LabelError {
        at,
        message: message.into(),
        hint: Some(hint.into()),
        ..LabelError::default()
    })
}

type Parsed<T> = Result<T, Box<LabelError>>;

impl Scope {
    pub fn number(&self, label: &str) -> Parsed<Rational> {
        self.parse(label, |parser| parser.sum())
    }

    /// A number, `c +- e`, `[lo, hi]` or `[lo, nominal, hi]`.
    pub fn amount(&self, label: &str) -> Parsed<Amount> {
        self.parse(label, |parser| parser.amount())
    }

    /// A range of levels: as an amount, but without a nominal value.
    pub fn levels(&self, label: &str) -> Parsed<Interval> {
        let amount = self.amount(label)?;
        if label.matches(',').count() > 1 {
            return Err(fault(0, "a range of levels has no nominal value", "write it as [lo, hi]"));
        }
        Ok(amount.range)
    }

    pub fn constraint(&self, label: &str) -> Parsed<Vec<ClockBound>> {
        self.parse(label, |parser| parser.conjunction())
    }

    fn parse<T>(&self, label: &str, rule: impl FnOnce(&mut Parser) -> Parsed<T>) -> Parsed<T> {
        if label.chars().count() > limits::LABEL_CHARS {
            let message =
                format!("the label is longer than the limit of {} characters", limits::LABEL_CHARS);
            return Err(fault(0, message, "name its parts with parameters"));
        }
        let mut parser = Parser { scope: self, label, lexemes: lexemes(label), next: 0, depth: 0 };
        let value = rule(&mut parser)?;
        if parser.next < parser.lexemes.len() {
            Err(parser.unexpected("the end"))
        } else {
            Ok(value)
        }
    }
}

struct Parser<'a> {
    scope: &'a Scope,
    label: &'a str,
    lexemes: Vec<Lexeme<'a>>,
    next: usize,
    depth: usize,
}

enum Operand {
    Clock(usize),
    Value(Rational),
}

impl Parser<'_> {
    fn kind(&self, ahead: usize) -> Option<LexemeKind> {
        self.lexemes.get(self.next + ahead).map(|lexeme| lexeme.kind)
    }

    fn position(&self) -> usize {
        self.lexemes.get(self.next).map_or(self.label.len(), |lexeme| lexeme.bytes.start)
    }

    fn eat(&mut self, kind: LexemeKind) -> bool {
        let found = self.kind(0) == Some(kind);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, kind: LexemeKind, wanted: &str) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    /// The label with the next lexeme replaced.
    fn replacing(&self, text: &str) -> Option<Fix> {
        let bytes = &self.lexemes.get(self.next)?.bytes;
        Some(Fix::Replace(format!(
            "{}{text}{}",
            &self.label[..bytes.start],
            &self.label[bytes.end..]
        )))
    }

    fn unexpected(&self, wanted: &str) -> Box<LabelError> {
        let at = self.position();
        let Some(lexeme) = self.lexemes.get(self.next) else {
            return fault(
                at,
                format!("expected {wanted}, but the label ends"),
                "complete the label",
            );
        };
        let after_number = self.next > 0 && self.lexemes[self.next - 1].kind == LexemeKind::Number;
        let (message, hint, replacement): (String, &str, Option<String>) = match lexeme.kind {
            LexemeKind::Comma if lexeme.text == "," && after_number && self.kind(1) == Some(LexemeKind::Number) => (
                "a comma inside a number is ambiguous: it may be a decimal comma or a thousands separator".into(),
                "write decimals with a point, as in 2.2, and thousands without a separator",
                (self.lexemes[self.next + 1].text.len() != 3).then(|| ".".into()),
            ),
            LexemeKind::Strict => (
                format!("the strict comparison `{}` is not allowed", lexeme.text),
                "use <= or >=: only closed constraints guarantee that least bounds and best schedules exist",
                Some(format!("{}=", lexeme.text)),
            ),
            LexemeKind::Or => (
                format!("`{}` is not allowed: a constraint is a conjunction of bounds", lexeme.text),
                "draw one segment for each alternative",
                None,
            ),
            LexemeKind::PlusMinus | LexemeKind::OpenRange => (
                format!("expected {wanted}, found the uncertain `{}`", lexeme.text),
                "only a whole rate or update can be uncertain, as `c +- e` or `[lo, hi]`",
                None,
            ),
            LexemeKind::Name if after_number => {
                (format!("`{}` cannot follow a number", lexeme.text), "leave units out, and write * to multiply", None)
            }
            _ => (
                format!("expected {wanted}, found `{}`", lexeme.text.escape_debug()),
                "numbers look like 3, 2.2, 1/3, 1e-3 or pump - 1.2, and constraints like x <= 2 && y >= 1",
                None,
            ),
        };
        let mut error = fault(at, message, hint);
        error.fix = replacement.and_then(|text| self.replacing(&text));
        error
    }

    /// What follows the `[`.
    fn range(&mut self) -> Parsed<Amount> {
        let lo = self.sum()?;
        self.expect(LexemeKind::Comma, "a comma")?;
        let (at, mut hi) = (self.position(), self.sum()?);
        let mut nominal = lo.midpoint(&hi);
        if self.eat(LexemeKind::Comma) {
            // `[1,5, 7]` is more likely to hold a decimal comma than three numbers.
            let is_tight = |comma: usize| {
                let (before, after) = (&self.label[..comma], &self.label[comma..]);
                before.ends_with(|c: char| c.is_ascii_digit())
                    && after[1..].starts_with(|c: char| c.is_ascii_digit())
            };
            let commas: Vec<usize> = self.label.match_indices(',').map(|(at, _)| at).collect();
            if let [first, second] = commas[..]
                && is_tight(first) != is_tight(second)
            {
                return Err(fault(
                    if is_tight(first) { first } else { second },
                    "a comma inside a number is ambiguous: it may be a decimal comma, or part a nominal value from an end",
                    "write decimals with a point, and a space after each comma of [lo, nominal, hi]",
                ));
            }
            nominal = std::mem::replace(&mut hi, self.sum()?);
        }
        self.expect(LexemeKind::CloseRange, "`]`")?;
        if hi < lo {
            let [lo, hi] = [lo, hi].map(|end| end.exact_text());
            let message = format!("the range starts at {lo} and ends lower, at {hi}");
            return Err(fault(0, message, "write the lower end first"));
        }
        let range = Interval { lo, hi };
        if !range.contains(&nominal) {
            let (nominal, range) = (nominal.exact_text(), range.exact_text());
            let message = format!("the nominal value {nominal} lies outside {range}");
            return Err(fault(at, message, "write it as [lo, nominal, hi]"));
        }
        Ok(Amount { range, nominal })
    }

    fn amount(&mut self) -> Parsed<Amount> {
        if self.eat(LexemeKind::OpenRange) {
            return self.range();
        }
        let centre =
            if self.kind(0) == Some(LexemeKind::PlusMinus) { Rational::ZERO } else { self.sum()? };
        if !self.eat(LexemeKind::PlusMinus) {
            return Ok(Amount::point(centre));
        }
        let at = self.position();
        let spread = self.product()?;
        if matches!(self.kind(0), Some(LexemeKind::Plus | LexemeKind::Minus)) {
            let hint = "put the uncertainty last, or bracket it: `c +- (e + f)`";
            return Err(fault(self.position(), "a sum after ± is ambiguous", hint));
        }
        Interval::new(&centre - &spread, &centre + &spread).map(Amount::from).ok_or_else(|| {
            fault(
                at,
                format!("the uncertainty {} is negative", spread.exact_text()),
                "it must be 0 or more",
            )
        })
    }

    fn sum(&mut self) -> Parsed<Rational> {
        let mut total = self.product()?;
        loop {
            if self.eat(LexemeKind::Plus) {
                total += self.product()?;
            } else if self.eat(LexemeKind::Minus) {
                total -= self.product()?;
            } else {
                return Ok(total);
            }
            self.check_size(&total)?;
        }
    }

    fn product(&mut self) -> Parsed<Rational> {
        let mut total = self.factor()?;
        loop {
            let at = self.position();
            if self.eat(LexemeKind::Times) {
                total = total * self.factor()?;
            } else if self.eat(LexemeKind::Over) {
                let divisor = self.factor()?;
                if divisor.is_zero() {
                    return Err(fault(at, "division by zero", "the value after / is 0"));
                }
                total = total / divisor;
            } else {
                return Ok(total);
            }
            self.check_size(&total)?;
        }
    }

    fn check_size(&self, value: &Rational) -> Parsed<()> {
        if value.bits() <= limits::NUMBER_BITS {
            return Ok(());
        }
        let message =
            format!("the result is longer than the limit of {} bits", limits::NUMBER_BITS);
        Err(fault(0, message, "use shorter numbers"))
    }

    fn factor(&mut self) -> Parsed<Rational> {
        let mut negative = false;
        while let Some(sign @ (LexemeKind::Plus | LexemeKind::Minus)) = self.kind(0) {
            negative ^= sign == LexemeKind::Minus;
            self.next += 1;
        }
        let value = match self.kind(0) {
            Some(LexemeKind::Open) => {
                return self
                    .bracketed(Self::sum)
                    .map(|value| if negative { -value } else { value });
            }
            Some(LexemeKind::Number) => literal(&self.lexemes[self.next])?,
            Some(LexemeKind::Name) => self.parameter()?,
            _ => return Err(self.unexpected("a number")),
        };
        self.next += 1;
        Ok(if negative { -value } else { value })
    }

    fn bracketed<T>(&mut self, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::BRACKET_DEPTH {
            let message =
                format!("brackets nest deeper than the limit of {}", limits::BRACKET_DEPTH);
            return Err(fault(self.position(), message, "name inner parts with parameters"));
        }
        self.next += 1;
        self.depth += 1;
        let value = rule(self)?;
        self.depth -= 1;
        self.expect(LexemeKind::Close, "`)`")?;
        Ok(value)
    }

    fn parameter(&self) -> Parsed<Rational> {
        let (name, at) = (self.lexemes[self.next].text, self.position());
        match self.scope.params.get(name) {
            Some(Some(value)) => Ok(value.clone()),
            Some(None) => {
                let error =
                    fault(at, format!("the parameter `{name}` has no value"), "mend it first");
                Err(Box::new(LabelError { inherited: true, ..*error }))
            }
            None if self.clock_ahead().is_some() => {
                let message = format!("the clock `{name}` cannot be part of a number");
                Err(fault(
                    at,
                    message,
                    "a clock stands alone on one side of a comparison, as in x <= 2",
                ))
            }
            None => Err(self.undeclared(
                "parameter",
                self.scope.params.keys(),
                Fix::DeclareParam(name.into()),
            )),
        }
    }

    fn undeclared<'n>(
        &self,
        kind: &str,
        known: impl Iterator<Item = &'n String>,
        declare: Fix,
    ) -> Box<LabelError> {
        let name = self.lexemes[self.next].text;
        let similar = nearest(name, known.map(String::as_str));
        let hint = similar.map_or(format!("declare it as a {kind}"), |similar| {
            format!("did you mean `{similar}`?")
        });
        let mut error = fault(self.position(), format!("there is no {kind} `{name}`"), hint);
        error.fix = similar.and_then(|similar| self.replacing(similar)).or(Some(declare));
        error
    }

    fn clock_ahead(&self) -> Option<usize> {
        let lexeme = self.lexemes.get(self.next)?;
        self.scope.clocks.iter().position(|clock| clock == lexeme.text)
    }

    fn conjunction(&mut self) -> Parsed<Vec<ClockBound>> {
        let mut bounds = self.comparisons()?;
        while self.eat(LexemeKind::And) {
            bounds.extend(self.comparisons()?);
        }
        Ok(bounds)
    }

    /// Whether the bracket that opens here holds a constraint rather than a number.
    fn brackets_a_constraint(&self) -> bool {
        let mut depth = 0;
        let mut inside = self.lexemes[self.next..].iter().take_while(|lexeme| {
            depth += i32::from(lexeme.kind == LexemeKind::Open)
                - i32::from(lexeme.kind == LexemeKind::Close);
            depth > 0
        });
        inside.any(|lexeme| {
            matches!(
                lexeme.kind,
                LexemeKind::AtMost | LexemeKind::AtLeast | LexemeKind::Equal | LexemeKind::Strict
            )
        })
    }

    /// `true`, or a chain such as `1 <= x <= 2`.
    fn comparisons(&mut self) -> Parsed<Vec<ClockBound>> {
        if self.lexemes.get(self.next).is_some_and(|lexeme| lexeme.text == "true") {
            self.next += 1;
            return Ok(Vec::new());
        }
        if self.brackets_a_constraint() {
            return self.bracketed(Self::conjunction);
        }
        let start = self.position();
        let mut bounds: Vec<ClockBound> = Vec::new();
        let mut left = self.operand(false)?;
        loop {
            let sides: &[Side] = match self.kind(0) {
                Some(LexemeKind::AtMost) => &[Side::AtMost],
                Some(LexemeKind::AtLeast) => &[Side::AtLeast],
                Some(LexemeKind::Equal) => &[Side::AtMost, Side::AtLeast],
                _ if bounds.is_empty() => return Err(self.unexpected("<=, >= or ==")),
                _ => return Ok(bounds),
            };
            self.next += 1;
            let right = self.operand(matches!(left, Operand::Clock(_)))?;
            let (clock, value, mirrored) = match (&left, &right) {
                (Operand::Clock(clock), Operand::Value(value)) => (*clock, value, false),
                (Operand::Value(value), Operand::Clock(clock)) => (*clock, value, true),
                (Operand::Clock(_), Operand::Clock(_)) => return Err(clock_difference(start)),
                _ => {
                    return Err(fault(
                        start,
                        "the comparison has no clock",
                        "compare a clock with a number, as in x <= 2",
                    ));
                }
            };
            let side = |side: Side| {
                if (side == Side::AtMost) != mirrored { Side::AtMost } else { Side::AtLeast }
            };
            bounds.extend(sides.iter().map(|written| ClockBound {
                clock,
                side: side(*written),
                value: value.clone(),
            }));
            left = right;
        }
    }

    fn operand(&mut self, after_clock: bool) -> Parsed<Operand> {
        if let Some(clock) = self.clock_ahead() {
            let at = self.position();
            self.next += 1;
            if matches!(
                self.kind(0),
                Some(LexemeKind::Plus | LexemeKind::Minus | LexemeKind::Times | LexemeKind::Over)
            ) {
                self.next += 1;
                let alone = fault(
                    at,
                    "a clock must stand alone on its side",
                    "move the numbers to the other side",
                );
                return Err(if self.clock_ahead().is_some() {
                    clock_difference(at)
                } else {
                    alone
                });
            }
            return Ok(Operand::Clock(clock));
        }
        match self.lexemes.get(self.next) {
            Some(lexeme)
                if lexeme.kind == LexemeKind::Name
                    && !after_clock
                    && !self.scope.params.contains_key(lexeme.text) =>
            {
                Err(self.undeclared(
                    "clock",
                    self.scope.clocks.iter(),
                    Fix::DeclareClock(lexeme.text.into()),
                ))
            }
            _ => self.sum().map(Operand::Value),
        }
    }
}

fn clock_difference(at: usize) -> Box<LabelError> {
    let hint = "energy timed automata compare each clock with a number; reset a clock to measure a difference";
    fault(at, "a clock difference is not allowed", hint)
}

fn literal(lexeme: &Lexeme) -> Parsed<Rational> {
    let at = lexeme.bytes.start;
    let (mantissa, exponent) = lexeme.text.split_once(['e', 'E']).unwrap_or((lexeme.text, "0"));
    if mantissa.len() > limits::DIGITS {
        return Err(fault(
            at,
            format!("the number has more than the limit of {} digits", limits::DIGITS),
            "round it",
        ));
    }
    let value: Rational = mantissa.parse().map_err(|_| {
        fault(
            at,
            format!("`{mantissa}` is not a number"),
            "write one decimal point and no thousands separator",
        )
    })?;
    let exponent: Option<i32> = exponent.replace('−', "-").parse().ok();
    let exponent = exponent
        .filter(|exponent| exponent.unsigned_abs() <= limits::EXPONENT)
        .ok_or_else(|| {
            fault(
                at,
                format!("the exponent is beyond the limit of ±{}", limits::EXPONENT),
                "choose other units",
            )
        })?;
    let step = if exponent < 0 { Rational::new(1, 10) } else { Rational::from(10) };
    Ok((0..exponent.abs()).fold(value, |value, _| value * &step))
}
