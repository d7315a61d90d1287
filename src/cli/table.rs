//! Plain-text tables.

use crate::diagnostic::printable;

/// Numbers and fractions line up on the right, and text on the left.
pub fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cells = |column: usize| rows.iter().filter_map(move |row| row.get(column));
    let width = |column| cells(column).map(|cell| cell.chars().count()).max().unwrap_or(0);
    let is_numeric = |column| {
        cells(column).skip(1).all(|cell| {
            cell.chars().all(|character| character.is_ascii_digit() || " /.".contains(character))
        })
    };
    let layout: Vec<(usize, bool)> =
        (0..columns).map(|column| (width(column), is_numeric(column))).collect();
    let pad = |(cell, &(width, is_numeric)): (&String, &(usize, bool))| {
        if is_numeric { format!("{cell:>width$}") } else { format!("{cell:width$}") }
    };
    rows.iter()
        .map(|row| {
            printable(row.iter().zip(&layout).map(pad).collect::<Vec<_>>().join("  ").trim_end())
                + "\n"
        })
        .collect()
}
