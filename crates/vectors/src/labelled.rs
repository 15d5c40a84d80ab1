//! A table of features with a column of labels.

use std::collections::HashMap;
use std::path::Path;

use srfix_core::Exact;

use crate::error::{Error, Result};
use crate::table::{Row, Table};

/// The most features that a file may hold, over all its rows.
pub const MAX_VALUES: usize = 1 << 28;

/// Rows of exact numbers, each with a label.
pub struct Labelled {
    /// The features in a row.
    pub width: usize,
    /// Each distinct value.
    pub values: Vec<Exact>,
    /// Indices of `values`, row by row.
    pub codes: Vec<u32>,
    /// By row. Numbers are in their shortest form.
    pub labels: Vec<String>,
}

/// A number in its shortest form, or else the text.
pub fn plain_label(text: &str) -> String {
    text.replace(',', ".")
        .parse::<Exact>()
        .map_or(text.trim().to_owned(), |number| number.to_string())
}

/// Every named column but `label` is a feature.
pub fn read_labelled(path: &Path, label: &str) -> Result<Labelled> {
    let (mut table, names) = (Table::open(path)?, [label].into_iter());
    if !table.find_header(names.clone()) {
        return Err(Error::at(
            table.label(),
            format!("no header has a column `{label}`"),
            "name the columns in the first line, and the labels' column with --label",
        ));
    }
    let labels_at = table.column(label, names)?.ok_or_else(|| table.missing_column(label))?;
    table.keeps_full_comments = labels_at == 0;
    // pandas and R write row numbers under an empty name.
    let features: Vec<usize> = (0..table.header.len())
        .filter(|&column| column != labels_at && !table.header[column].is_empty())
        .collect();
    let mut read = Labelled {
        width: features.len(),
        values: Vec::new(),
        codes: Vec::new(),
        labels: Vec::new(),
    };
    let (mut row, mut known) = (Row::default(), HashMap::<String, u32>::new());
    while table.next_row(&mut row)? {
        let cells = table.cells(&row)?;
        let cell = |column: usize| cells.get(column).map_or("", |cell| cell);
        if ["", "nan", "na", "n/a", "#n/a", "null"]
            .contains(&cell(labels_at).to_lowercase().as_str())
        {
            return Err(table.at_cell(
                &row,
                labels_at,
                "the label is missing",
                "give every row a label",
            ));
        } else if read.codes.len() + features.len() > MAX_VALUES {
            return Err(table.at_line(
                row.line,
                format!("there are more than {MAX_VALUES} values"),
                "use fewer rows",
            ));
        }
        read.labels.push(plain_label(cell(labels_at)));
        for &column in &features {
            let code = known.get(cell(column)).copied().unwrap_or(known.len() as u32);
            if code as usize == known.len() {
                read.values.push(table.real(&row, cell(column), column)?);
                known.insert(cell(column).to_owned(), code);
            }
            read.codes.push(code);
        }
    }
    if read.codes.is_empty() {
        return Err(table.at_line(
            table.header_line,
            "there are no features below this header",
            "give rows with a label and at least one number",
        ));
    }
    Ok(read)
}
