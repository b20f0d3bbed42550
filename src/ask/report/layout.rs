//! Tables and figures as the parts of a report lay them out.
//!
//! The other files of `report` use these helpers, so that long tables are cut short alike, and a
//! figure that cannot be drawn leaves its cause on the page.

use crate::ask::error::Error;
use crate::ask::words::sentence;
use crate::figure::Figure;
use crate::figure::html::Block;

/// Longer lists and tables are cut short, with a line that says so.
pub const MOST_ROWS: usize = 200;

/// A name and its value.
pub type Fact = (String, String);

/// A table with one row for each name, and a further column for the pinned model's facts.
pub fn fact_table(present: Vec<Fact>, pinned: Option<Vec<Fact>>) -> Block {
    let value_in = |facts: &[Fact], name: &str| match facts.iter().find(|(other, _)| other == name)
    {
        Some((_, value)) => value.clone(),
        None => "–".to_owned(),
    };
    // A table's first row holds its headings, and may be empty.
    let headings: &[&str] = if pinned.is_some() { &["", "Present", "Pinned"] } else { &[] };
    let mut rows: Vec<Vec<String>> = vec![headings.iter().map(ToString::to_string).collect()];
    for (name, _) in present.iter().chain(pinned.iter().flatten()) {
        if rows.iter().any(|row| row.first() == Some(name)) {
            continue;
        }
        let mut row = vec![name.clone(), value_in(&present, name)];
        if let Some(pinned) = &pinned {
            let value = value_in(pinned, name);
            row.push(if value == row[1] { "the same".into() } else { value });
        }
        rows.push(row);
    }
    Block::Table(rows)
}

/// Keeps the first `MOST_ROWS`. If there are more, `last_row` makes a row of the text `and 5 more`.
pub fn cut_short<T>(mut rows: Vec<T>, last_row: impl FnOnce(String) -> T) -> Vec<T> {
    if rows.len() > MOST_ROWS {
        let more = rows.split_off(MOST_ROWS).len();
        rows.push(last_row(format!("and {more} more")));
    }
    rows
}

/// The figure, or a sentence on why the figure called `name` is left out.
pub fn figure_or_cause(name: &str, figure: Result<Figure, Error>) -> Block {
    match figure {
        Ok(figure) => Block::Figure(Box::new(figure)),
        Err(cause) => Block::Paragraph(sentence(&format!("{name} is left out: {cause}"))),
    }
}
