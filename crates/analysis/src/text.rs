//! The report as tables.

use std::fmt;

use srfix_descent::{digits, table};

use crate::measure::step_of;
use crate::report::{Output, Report, Site};
use crate::span::Span;

/// The rows of a table on a terminal.
const MAX_ROWS: usize = 24;

pub(crate) type Rows = Vec<Vec<String>>;

pub(crate) fn decibels(snr: f64) -> String {
    match snr {
        f64::INFINITY => "exact".to_owned(),
        _ if snr.is_finite() => format!("{snr:.1} dB"),
        _ => "-".to_owned(),
    }
}

fn ends(span: Option<Span>) -> String {
    let span = span.filter(|span| span.low <= span.high);
    span.map_or("-".to_owned(), |span| {
        format!("{} to {}", digits(span.low, 3), digits(span.high, 3))
    })
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

fn header(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// The items that weigh most, in their own order.
pub(crate) fn heaviest<T>(items: &[T], most: usize, weight: impl Fn(&T) -> f64) -> Vec<&T> {
    let mut places: Vec<usize> = (0..items.len()).collect();
    places.sort_by(|&a, &b| weight(&items[b]).total_cmp(&weight(&items[a])));
    places.truncate(most);
    places.sort_unstable();
    places.into_iter().map(|place| &items[place]).collect()
}

impl Report {
    pub(crate) fn worst_outputs(&self, most: usize) -> Vec<&Output> {
        heaviest(&self.outputs, most, |output| -output.run.snr_db())
    }

    pub(crate) fn notable_sites(&self, most: usize) -> Vec<&Site> {
        heaviest(&self.sites, most, |site| {
            f64::from(site.run.overflows > 0) + site.greatest_share().0
        })
    }

    pub(crate) fn output_rows(&self, most: usize) -> Rows {
        let row = |output: &Output| {
            let errors = &output.run.errors;
            let doubt = if output.is_too_coarse() { "?" } else { "" };
            vec![
                output.name.clone(),
                output.format.to_string(),
                decibels(output.run.snr_db()) + doubt,
                digits(errors.largest, 3),
                output.error_bound.map_or("-".to_owned(), |bound| digits(bound, 3)),
                digits(errors.bias(), 3),
            ]
        };
        let names = header(&["output", "format", "SNR", "largest error", "its bound", "bias"]);
        [names].into_iter().chain(self.worst_outputs(most).into_iter().map(row)).collect()
    }

    pub(crate) fn site_rows(&self, most: usize) -> Rows {
        let row = |site: &Site| {
            let in_steps = |error: f64| match step_of(site.format) {
                Some(step) => format!("{:.2}", (100.0 * error / step).round() / 100.0 + 0.0),
                None => digits(error, 2),
            };
            let share = match site.greatest_share() {
                _ if site.shares.is_empty() => "-".to_owned(),
                (share, _) if self.outputs.len() == 1 || share < 0.005 => percent(share),
                (share, output) => format!("{} of {}", percent(share), self.outputs[output].name),
            };
            vec![
                site.name.clone(),
                site.format.to_string(),
                ends(Some(site.run.range())),
                ends(site.bound),
                site.spare_bits().map_or("-".to_owned(), |bits| bits.to_string()),
                site.run.overflows.to_string(),
                in_steps(site.run.errors.bias()),
                in_steps(site.run.errors.power().sqrt()),
                percent(site.stagnation()),
                share,
            ]
        };
        let names = header(&[
            "site",
            "format",
            "range",
            "its bound",
            "spare",
            "overflows",
            "bias",
            "RMS",
            "lost",
            "noise",
        ]);
        [names].into_iter().chain(self.notable_sites(most).into_iter().map(row)).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {} steps of {}", self.name, self.steps, self.origin)?;
        for (rows, count) in [
            (self.output_rows(MAX_ROWS), self.outputs.len()),
            (self.site_rows(MAX_ROWS), self.sites.len()),
        ] {
            writeln!(f, "\n{}", table(&rows).trim_end())?;
            if count > MAX_ROWS {
                writeln!(f, "and {} more that matter less; --json has them all", count - MAX_ROWS)?;
            }
        }
        write!(
            f,
            "\nspare: integer bits. bias, RMS: in steps of a fixed-point format. lost: changes rounded away."
        )?;
        self.notes.iter().try_for_each(|note| write!(f, "\n{note}"))?;
        let advice = self.advice();
        if !advice.is_empty() {
            write!(f, "\n\nMost worth changing:")?;
        }
        advice.iter().zip(1..).try_for_each(|(text, number)| write!(f, "\n{number}. {text}"))
    }
}
