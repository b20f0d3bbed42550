//! A formula in two forms: as Unicode text for the screen, and as LaTeX for copying.
//!
//! The derivations build their formulas from small parts, each of which keeps both forms in step.

use crate::figure::escape;
use crate::figure::plots::relation::PathPicture;
use crate::figure::plots::relation::listing::Listing;

const SUBSCRIPTS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
/// Each symbol with its LaTeX. The last is a thin space.
const SIGNS: [(char, &str); 15] = [
    ('≈', "\\approx"),
    ('≤', "\\le"),
    ('≥', "\\ge"),
    ('∧', "\\land"),
    ('∨', "\\lor"),
    ('∃', "\\exists "),
    ('∀', "\\forall "),
    ('∈', "\\in"),
    ('∪', "\\cup"),
    ('∩', "\\cap"),
    ('∅', "\\emptyset"),
    ('⇔', "\\iff"),
    ('−', "-"),
    ('…', "\\dots"),
    ('\u{2009}', "\\,"),
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formula {
    pub text: String,
    /// It belongs inside a math environment.
    pub latex: String,
}

/// `d` and 12 give `d₁₂`.
pub fn indexed(letter: char, index: usize) -> String {
    let digits = index
        .to_string()
        .into_bytes()
        .into_iter()
        .map(|digit| SUBSCRIPTS[usize::from(digit - b'0')]);
    [letter].into_iter().chain(digits).collect()
}

/// A piece's inequalities in one line.
pub fn conjunction(piece: &Listing) -> String {
    piece.inequalities.iter().map(|entry| entry.text.as_str()).collect::<Vec<&str>>().join(" ∧ ")
}

impl Formula {
    /// A formula of Seta's own symbols. A name that a user chose must go through `words`, to be
    /// escaped. A symbol between letters needs spaces around it, or its LaTeX command would run on.
    pub fn math(text: impl Into<String>) -> Self {
        let text: String = text.into();
        let mut latex = String::new();
        for letter in text.chars() {
            if let Some(digit) = SUBSCRIPTS.iter().position(|subscript| *subscript == letter) {
                latex += &format!("_{{{digit}}}");
            } else if let Some((_, command)) = SIGNS.iter().find(|(sign, _)| *sign == letter) {
                latex += command;
            } else {
                latex.push(letter);
            }
        }
        // The digits of one subscript are joined: `_{1}_{2}` becomes `_{12}`.
        Self { text, latex: latex.replace("}_{", "").replace("min(", "\\min(") }
    }

    /// Upright text inside a formula.
    pub fn words(text: &str) -> Self {
        Self { text: text.into(), latex: format!("\\mbox{{{}}}", escape(text)) }
    }

    /// This formula, followed by another on the same line.
    pub fn and(self, more: Self) -> Self {
        Self { text: self.text + &more.text, latex: self.latex + &more.latex }
    }

    /// `R(w₀, w₁) ⇔ …` as a disjunction, with one line for each convex piece. Under noise it is
    /// `R(w₀, a, b)`, which says that all outcomes can be kept in `[a, b]`. The `name` is Seta's own.
    pub fn of_relation(name: &str, picture: &PathPicture) -> Vec<Self> {
        let head = format!("{name}({}) ⇔ ", if picture.is_solid() { "w₀, a, b" } else { "w₀, w₁" });
        if picture.is_empty() {
            return vec![Self::math(head).and(Self::words("false"))];
        }
        let leads = [head.as_str()].into_iter().chain(std::iter::repeat("∨ "));
        leads
            .zip(&picture.pieces)
            .map(|(lead, piece)| Self::math(format!("{lead}{}", conjunction(piece))))
            .collect()
    }
}
