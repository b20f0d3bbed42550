//! Words, tables and figures as one printable HTML page, which needs no other file.

use super::FINE;
use super::svg::{self, escaped};
use crate::figure::Figure;

const STYLE: &str = include_str!("../../../assets/report.css");

/// Every text is plain, and is escaped here.
pub enum Block {
    Heading(String),
    Paragraph(String),
    /// A headline, and a sentence under it.
    Banner(Tone, String, String),
    List(Vec<String>),
    /// Its first row holds the headings, which may all be empty.
    Table(Vec<Vec<String>>),
    /// A long table of short rows, which is set in two halves side by side.
    LongTable(Vec<Vec<String>>),
    Figure(Box<Figure>),
    /// Empty lines to fill in by hand, each with its caption.
    Signatures(Vec<String>),
}

#[derive(Clone, Copy, Debug)]
pub enum Tone {
    Good,
    Bad,
    Doubtful,
}

fn element(tag: &str, text: &str) -> String {
    let lines: Vec<String> = text.lines().map(escaped).collect();
    format!("<{tag}>{}</{tag}>", lines.join("<br>"))
}

fn table(headings: &[String], rows: &[Vec<String>]) -> String {
    let row = |tag: &str, cells: &[String]| {
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| element(tag, cell)).collect::<String>())
    };
    let head = match headings.iter().all(String::is_empty) {
        true => String::new(),
        false => format!("<thead>{}</thead>", row("th", headings)),
    };
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let padded = |cells: &Vec<String>| {
        let mut cells = cells.clone();
        cells.resize(width, String::new());
        row("td", &cells)
    };
    let body: String = rows.iter().map(padded).collect();
    format!("<table>{head}<tbody>\n{body}</tbody></table>")
}

impl Block {
    /// `place` is its position in the page.
    fn html(&self, place: usize) -> String {
        match self {
            Self::Heading(text) => element("h2", text),
            Self::Paragraph(text) => element("p", text),
            Self::Banner(tone, headline, text) => {
                let (headline, text) = (element("strong", headline), element("p", text));
                format!("<div class=\"banner {tone:?}\">{headline}{text}</div>")
            }
            Self::List(items) if items.is_empty() => String::new(),
            Self::List(items) => {
                format!("<ul>{}</ul>", items.iter().map(|it| element("li", it)).collect::<String>())
            }
            Self::Table(rows) | Self::LongTable(rows) if rows.len() < 2 => String::new(),
            Self::Table(rows) => table(&rows[0], &rows[1..]),
            Self::LongTable(rows) => {
                let halves = rows[1..].chunks(rows.len() / 2).map(|half| table(&rows[0], half));
                format!("<div class=\"halves\">{}</div>", halves.collect::<String>())
            }
            Self::Signatures(captions) => {
                let lines: String = captions.iter().map(|it| element("div", it)).collect();
                format!("<div class=\"signatures\">{lines}</div>")
            }
            Self::Figure(figure) => {
                let svg = svg::write_named(&figure.thinned(FINE), &format!("figure{place}-"));
                format!(
                    "<figure role=\"img\" aria-label=\"{}\">{svg}</figure>",
                    escaped(&figure.title)
                )
            }
        }
    }
}

pub fn page(title: &str, blocks: &[Block]) -> String {
    let body: Vec<String> = blocks.iter().zip(0..).map(|(block, at)| block.html(at)).collect();
    let (title, body, version) = (escaped(title), body.join("\n"), env!("CARGO_PKG_VERSION"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}\n\
         <footer>Written by Seta {version}.</footer>\n</body>\n</html>\n"
    )
}
