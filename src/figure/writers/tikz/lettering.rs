//! Any text as LaTeX that every engine compiles, with no character lost.

use std::collections::BTreeSet;

use resvg::usvg::tiny_skia_path::{PathSegment, Point};
use resvg::usvg::{Group, Node, Options, Tree};

use crate::figure::writers::page::FONTS;

const MACROS: &str = include_str!("foreign.tex");

/// Beyond ASCII, what pdfLaTeX builds from its default fonts and LuaLaTeX's has too.
const ACCENTED: &str = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ\
                        ĂăĆćČčĎĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤŮůŰűŹźŻżŽž‘’“”–—";

const SIGNS: [(&str, &str); 29] = [
    ("\\", "\\textbackslash{}"),
    ("~", "\\textasciitilde{}"),
    ("^", "\\textasciicircum{}"),
    ("\"", "\\texttt{\\char34}"),
    ("≤⩽≦", "$\\le$"),
    ("≥⩾≧", "$\\ge$"),
    ("≠", "$\\ne$"),
    ("≈", "$\\approx$"),
    ("±", "$\\pm$"),
    ("−", "$-$"),
    ("‐‑", "-"),
    ("∧", "$\\land$"),
    ("∨", "$\\lor$"),
    ("∪", "$\\cup$"),
    ("∅", "$\\emptyset$"),
    ("∞", "$\\infty$"),
    ("×", "$\\times$"),
    ("·⋅", "$\\cdot$"),
    ("÷", "$\\div$"),
    ("⁄", "/"),
    ("→", "$\\to$"),
    ("°", "$^\\circ$"),
    ("µ", "$\\mu$"),
    ("³", "$^3$"),
    ("²", "$^2$"),
    ("₀", "$_0$"),
    ("₁", "$_1$"),
    ("…", "\\ldots{}"),
    ("\u{a0}\u{2009}\u{202f}", "~"),
];

/// `None` for a character that TeX's own fonts lack.
fn native(character: char) -> Option<String> {
    let sign = SIGNS.iter().find(|(signs, _)| signs.contains(character));
    sign.map(|(_, latex)| (*latex).to_owned()).or_else(|| match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{character}")),
        '<' | '>' | '|' => Some(format!("${character}$")),
        _ if character.is_control() || character.is_whitespace() => Some(" ".into()),
        // No characters at all, which XML and TeX both refuse.
        '\u{fffd}'..='\u{ffff}' => Some("?".into()),
        _ => (character.is_ascii() || ACCENTED.contains(character)).then(|| character.into()),
    })
}

/// Hebrew, Arabic and their neighbours, which TeX would set backwards.
fn runs_leftwards(character: char) -> bool {
    matches!(character, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')
}

pub fn escape(text: &str) -> String {
    let (mut latex, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let mut length: usize = first.len_utf8();
        if let Some(escaped) = native(first) {
            latex += &escaped;
        } else {
            // Words that run leftwards stay together, to keep their order.
            let ends =
                |next: char| native(next).is_some() && !(next == ' ' && runs_leftwards(first));
            let phrase = rest[..rest.find(ends).unwrap_or(rest.len())].trim_end();
            length = phrase.len();
            latex += &match phrase {
                "ε" => "$\\varepsilon$".into(),
                _ if runs_leftwards(first) => format!("\\setaDrawn{{{phrase}}}"),
                _ => format!("\\setaText{{{phrase}}}"),
            };
        }
        rest = &rest[length..];
    }
    latex
}

/// What must stand before `body` for the texts that `escape` put in it. Mostly nothing.
pub fn preamble(body: &str) -> String {
    let phrases: BTreeSet<&str> = ["\\setaText{", "\\setaDrawn{"]
        .into_iter()
        .flat_map(|opening| body.split(opening).skip(1))
        .filter_map(|rest| rest.split('}').next())
        .collect();
    if phrases.is_empty() {
        return String::new();
    }
    let mut options = Options { font_family: "DejaVu Sans".into(), ..Options::default() };
    FONTS.iter().for_each(|font| options.fontdb_mut().load_font_data(font.to_vec()));
    let fallbacks = phrases.into_iter().map(|phrase| {
        let fallback = outline(phrase, &options).unwrap_or_else(|| code_points(phrase));
        format!("\\setaFallback{{{phrase}}}{{{fallback}}}\n")
    });
    MACROS.to_owned() + &fallbacks.collect::<String>()
}

fn code_points(phrase: &str) -> String {
    phrase.chars().map(|character| format!("[U+{:04X}]", u32::from(character))).collect()
}

/// The phrase as drawn by Seta's own fonts, 100 to the em, if they have all its characters.
fn outline(phrase: &str, options: &Options) -> Option<String> {
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg'><text font-size='92'>{phrase}</text></svg>"
    );
    let tree = Tree::from_str(&svg, options).ok()?;
    let Node::Text(text) = tree.root().children().first()? else { return None };
    let mut glyphs = text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
    // Glyph 0 is the box that stands for a missing character.
    glyphs.all(|glyph| glyph.id.0 != 0).then(|| {
        format!("\\setaOutline{{{:.0}}}{{{}}}", text.bounding_box().right(), path(text.flattened()))
    })
}

/// In SVG's notation, but with y growing upwards.
fn path(group: &Group) -> String {
    let spell = |letter: &str, points: &[Point]| -> String {
        let pairs = points.iter().map(|point| format!(" {:.1} {:.1}", point.x, -point.y));
        letter.to_owned() + &pairs.collect::<String>() + " "
    };
    let segment = |segment: PathSegment| match segment {
        PathSegment::MoveTo(to) => spell("\n  M", &[to]),
        PathSegment::LineTo(to) => spell("L", &[to]),
        PathSegment::QuadTo(control, to) => spell("Q", &[control, to]),
        PathSegment::CubicTo(first, second, to) => spell("C", &[first, second, to]),
        PathSegment::Close => "Z".into(),
    };
    let each = group.children().iter().map(|node| match node {
        Node::Group(inner) => path(inner),
        Node::Path(shape) => shape.data().segments().map(segment).collect(),
        _ => String::new(),
    });
    each.collect()
}
