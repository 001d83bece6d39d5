//! Writes text and tables so that no name can become markup.

use std::io::{self, Write};

use crate::report::terminal::printable;

/// A table has at most this many rows. Each takes some microseconds to write.
pub const ROW_LIMIT: usize = 10_000;
/// The rest are hidden until they are asked for.
const SHOWN_ROWS: usize = 20;

pub fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub enum Cell {
    Text(String),
    /// A word that stands out, with its class.
    Tag(&'static str, &'static str),
    /// Text after a gauge that shows a share from 0 to 1.
    Gauge(f64, String),
}

impl From<String> for Cell {
    fn from(text: String) -> Cell {
        Cell::Text(text)
    }
}

/// A heading with its cell in each row.
pub type Column<'a> = (String, Box<dyn Fn(usize) -> Cell + 'a>);

pub fn column<'a, C: Into<Cell>>(heading: impl Into<String>, cell: impl Fn(usize) -> C + 'a) -> Option<Column<'a>> {
    Some((heading.into(), Box::new(move |row| cell(row).into())))
}

pub fn table<'a>(
    out: &mut dyn Write,
    id: &str,
    rows: usize,
    columns: impl IntoIterator<Item = Option<Column<'a>>>,
) -> io::Result<()> {
    let columns = Vec::from_iter(columns.into_iter().flatten());
    let headings = String::from_iter(columns.iter().map(|column| format!("<th>{}</th>", escape(&column.0))));
    writeln!(out, "<div class=\"table\"><table id=\"{id}\"><thead><tr>{headings}</tr></thead><tbody>")?;
    for row in 0..rows.min(ROW_LIMIT) {
        write!(out, "<tr{}>", if row < SHOWN_ROWS { "" } else { " hidden" })?;
        for (_, cell) in &columns {
            match cell(row) {
                Cell::Text(text) => write!(out, "<td>{}</td>", escape(&text)),
                Cell::Tag(class, word) => write!(out, "<td><span class=\"tag {class}\">{word}</span></td>"),
                Cell::Gauge(share, text) => write!(out, "<td><i style=\"--at:{share:.2}\"></i>{}</td>", escape(&text)),
            }?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")?;
    match rows.saturating_sub(ROW_LIMIT) {
        0 => Ok(()),
        more => {
            writeln!(out, "<p class=\"legend\">Another {more} rows are left out.</p>")
        }
    }
}

/// Passes JSON on with each '<' escaped, so that no name can end the script element.
pub struct WithoutTags<'o>(pub &'o mut dyn Write);

impl Write for WithoutTags<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (index, piece) in bytes.split(|&byte| byte == b'<').enumerate() {
            self.0.write_all(if index == 0 { b"" } else { b"\\u003c" })?;
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
