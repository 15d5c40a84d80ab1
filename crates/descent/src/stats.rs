//! Means and their sampling errors, in an order of operations that no CPU or thread count changes.

use srfix_core::internal::{Kernel, dispatch};

/// A sample's size, mean and sum of squared deviations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    count: f64,
    /// The mean.
    pub mean: f64,
    squares: f64,
}

/// Eight interleaved sums, which vectorise without reordering any addition.
#[inline(always)]
fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        (0..8).for_each(|i| sums[i] += term(chunk[i]));
    }
    sums.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
}

struct Sample<'a>(&'a [f64]);

impl Kernel for Sample<'_> {
    type Output = Moments;

    #[inline(always)]
    fn run(self) -> Moments {
        let Self(values) = self;
        // Around the first value, so that equal values have exactly that mean.
        let count = values.len() as f64;
        let first = if values[0].is_finite() { values[0] } else { 0.0 };
        let mean = first + sum(values, |value| value - first) / count;
        Moments { count, mean, squares: sum(values, |value| (value - mean) * (value - mean)) }
    }
}

impl Moments {
    /// Of a sample that is not empty.
    pub fn of(values: &[f64]) -> Self {
        dispatch(Sample(values))
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        let count = self.count + other.count;
        let gap = other.mean - self.mean;
        let squares = self.squares + other.squares + gap * gap * self.count * other.count / count;
        *self = Self { count, mean: self.mean + gap * other.count / count, squares };
    }

    /// The standard error of the mean; 0 for a single value.
    pub fn error(&self) -> f64 {
        (self.squares / (self.count * (self.count - 1.0).max(1.0))).sqrt()
    }

    /// Half the width of the mean's 95% band, by Student's t.
    pub fn band(&self) -> f64 {
        let freedom = (self.count - 1.0).max(1.0);
        // A table, then the start of the quantile's series in 1 / freedom.
        let quantile = [12.706, 4.303, 3.182, 2.776].get(freedom as usize - 1).copied();
        quantile.unwrap_or(1.96 + (2.372 + (2.823 + 2.556 / freedom) / freedom) / freedom)
            * self.error()
    }

    /// Whether the means are within three standard errors of each other.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        (self.mean - other.mean).abs() <= 3.0 * self.error().hypot(other.error())
    }

    pub(crate) fn shown(&self) -> String {
        if self.squares > 0.0 {
            format!("{} ± {}", digits(self.mean, 4), digits(self.band(), 2))
        } else {
            digits(self.mean, 4)
        }
    }
}

/// A number to so many significant digits.
pub fn digits(value: f64, count: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", count - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Rows as columns of text.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Steps 0, 1, 2, 5, 10, 20 and so on, then the last.
pub(crate) fn milestones(last: usize) -> impl Iterator<Item = usize> {
    let round = (0..8).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    [0].into_iter().chain(round).filter(move |&step| step < last).chain([last])
}

#[cfg(test)]
mod tests {
    use super::Moments;

    /// The squared deviations add up to 64, and tables give t = 2.2622 for nine degrees of freedom.
    #[test]
    fn merged_moments_give_the_textbook_band() {
        let values = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0, 1.0, 9.0];
        let mut merged = Moments::of(&values[..3]);
        merged.merge(&Moments::of(&values[3..]));
        for moments in [merged, Moments::of(&values)] {
            assert!(
                (moments.mean - 5.0).abs() < 1e-12
                    && (moments.band() - 2.2622 * (64.0f64 / 90.0).sqrt()).abs() < 1e-3
            );
        }
    }
}
