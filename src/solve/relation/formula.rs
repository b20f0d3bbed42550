//! A relation written out: as text, LaTeX or SMT-LIB.

use crate::math::{Polyhedron, Rational, Vector};

pub use super::polygon_of;

/// How a formula is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// As `2*w0 <= w1 + 4`.
    Text,
    /// For a paper.
    Latex,
    /// For an SMT solver.
    SmtLib,
}

/// Whether the shapes are over `(w0, w1)` or `(w0, a, b)` shows in their dimension.
fn variables(len: usize, notation: Notation) -> &'static [&'static str] {
    match (len, notation) {
        (3, Notation::Latex) => &["w_0", "w_1"],
        (3, _) => &["w0", "w1"],
        (_, Notation::Latex) => &["w_0", "a", "b"],
        _ => &["w0", "a", "b"],
    }
}

/// One row, with the positive terms on the greater side: `2*w0 <= w1 + 4`.
pub fn constraint(row: &Vector, is_equation: bool, notation: Notation) -> String {
    let names = variables(row.len(), notation);
    let common = row.entries().skip(1).fold(Rational::ZERO, |common, entry| common.gcd(&entry));
    // Dividing out the variables' common factor reads better, unless the constant gets ugly.
    let short = !common.is_zero()
        && notation != Notation::SmtLib
        && !(row.at(0) / &common).exact_text().contains('/');
    let scale = if short { common } else { Rational::ONE };
    let side = |wanted: fn(&Rational) -> bool| {
        let term = |index: usize| {
            let size = (row.at(index) / &scale).abs().exact_text();
            match (index.checked_sub(1).map(|variable| names[variable]), notation) {
                (None, _) => size,
                (Some(name), _) if size == "1" => name.to_owned(),
                (Some(name), Notation::Text) => format!("{size}*{name}"),
                (Some(name), Notation::Latex) => format!("{size}\\,{name}"),
                (Some(name), Notation::SmtLib) => format!("(* {size} {name})"),
            }
        };
        let terms: Vec<String> =
            (1..row.len()).chain([0]).filter(|&index| wanted(&row.at(index))).map(term).collect();
        match (&terms[..], notation) {
            ([], _) => "0".to_owned(),
            ([_, _, ..], Notation::SmtLib) => format!("(+ {})", terms.join(" ")),
            _ => terms.join(" + "),
        }
    };
    let (less, more) = (side(Rational::is_negative), side(Rational::is_positive));
    match (notation, is_equation) {
        (Notation::Text, false) => format!("{less} <= {more}"),
        (Notation::Text, true) => format!("{less} == {more}"),
        (Notation::Latex, false) => format!("{less} \\le {more}"),
        (Notation::Latex, true) => format!("{less} = {more}"),
        (Notation::SmtLib, _) => {
            format!("({} {less} {more})", if is_equation { "=" } else { "<=" })
        }
    }
}

/// The irredundant constraints of one convex shape.
pub fn constraints(shape: &Polyhedron, notation: Notation) -> Vec<String> {
    let equations = shape.equations().iter().map(|row| constraint(row, true, notation));
    equations.chain(shape.inequalities().map(|row| constraint(row, false, notation))).collect()
}

/// The union of the shapes as one formula.
pub fn formula(shapes: &[Polyhedron], certain: bool, notation: Notation) -> String {
    let pieces = shapes.iter().map(|shape| constraints(shape, notation));
    let (and, or, never) = match notation {
        Notation::Text => (" && ", " || ", "false"),
        Notation::Latex => (" \\land ", " \\lor ", "\\bot"),
        Notation::SmtLib => {
            let arguments: Vec<String> = variables(if certain { 3 } else { 4 }, notation)
                .iter()
                .map(|name| format!("({name} Real)"))
                .collect();
            let body: String =
                pieces.map(|piece| format!("\n    (and true {})", piece.join(" "))).collect();
            return format!(
                "(define-fun relation ({}) Bool\n  (or false{}))",
                arguments.join(" "),
                if body.is_empty() { " false" } else { &body }
            );
        }
    };
    match &pieces.map(|piece| piece.join(and)).collect::<Vec<String>>()[..] {
        [] => never.to_owned(),
        [only] => only.clone(),
        several => format!("({})", several.join(&format!("){or}("))),
    }
}
