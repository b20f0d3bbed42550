//! A formula as it is shown, and as LaTeX.

use crate::figure::escape;
use crate::figure::plots::relation::PathPicture;
use crate::figure::plots::relation::listing::Listing;

const LOWERED: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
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
    /// For a math environment.
    pub latex: String,
}

/// `d` and 12 give `d₁₂`.
pub fn indexed(letter: char, index: usize) -> String {
    let digits =
        index.to_string().into_bytes().into_iter().map(|digit| LOWERED[usize::from(digit - b'0')]);
    [letter].into_iter().chain(digits).collect()
}

/// A piece's inequalities in one line.
pub fn conjunction(piece: &Listing) -> String {
    piece.inequalities.iter().map(|entry| entry.text.as_str()).collect::<Vec<&str>>().join(" ∧ ")
}

impl Formula {
    /// Of Seta's own symbols. A user's name goes in through `words`.
    pub fn math(text: impl Into<String>) -> Self {
        let (text, mut latex): (String, String) = (text.into(), String::new());
        for letter in text.chars() {
            match (
                LOWERED.iter().position(|it| *it == letter),
                SIGNS.iter().find(|(sign, _)| *sign == letter),
            ) {
                (Some(digit), _) => latex += &format!("_{{{digit}}}"),
                (_, Some((_, command))) => latex += command,
                _ => latex.push(letter),
            }
        }
        Self { text, latex: latex.replace("}_{", "").replace("min(", "\\min(") }
    }

    pub fn words(text: &str) -> Self {
        Self { text: text.into(), latex: format!("\\mbox{{{}}}", escape(text)) }
    }

    pub fn and(self, more: Self) -> Self {
        Self { text: self.text + &more.text, latex: self.latex + &more.latex }
    }

    /// One line for each convex piece.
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
