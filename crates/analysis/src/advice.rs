//! The changes to a design that are most worth making.

use srfix_core::Format;
use srfix_descent::digits;

use crate::measure::step_of;
use crate::report::{Report, Site};

const SHOWN: usize = 3;
/// A site that loses so many of its changes has stagnated.
const STAGNANT: f64 = 0.5;
/// A share of the noise that is worth a bit, and one that could be four times as large unnoticed.
const LARGE_SHARE: f64 = 0.05;
const SMALL_SHARE: f64 = 0.002;

/// Larger weights come first. Overflow outranks noise, and noise outranks waste.
struct Advice {
    weight: f64,
    text: String,
}

fn resized(format: Format, more_int_bits: i32, more_frac_bits: i32) -> String {
    let prefix = if format.is_signed() { "Q" } else { "UQ" };
    format!("{prefix}{}.{}", format.int_bits() + more_int_bits, format.frac_bits() + more_frac_bits)
}

fn percent(share: f64) -> String {
    format!("{}%", digits(100.0 * share, 2))
}

impl Report {
    /// At most one for each array.
    pub(crate) fn advice(&self) -> Vec<String> {
        let of_site = |site: &Site| {
            self.of_overflow(site).or_else(|| self.of_noise(site)).or_else(|| self.of_waste(site))
        };
        let mut all: Vec<(&Site, Advice)> =
            self.sites.iter().filter_map(|site| Some((site, of_site(site)?))).collect();
        all.sort_by(|(_, a), (_, b)| b.weight.total_cmp(&a.weight));
        let mut seen = std::collections::HashSet::new();
        all.retain(|(site, _)| seen.insert(site.name.split('[').next()));
        all.into_iter()
            .take(SHOWN)
            .map(|(site, advice)| format!("`{}` {}.", site.name, advice.text))
            .collect()
    }

    fn of_overflow(&self, site: &Site) -> Option<Advice> {
        let count =
            Some(site.run.overflows).filter(|&count| count > 0 && !site.wraps_on_purpose)?;
        let range = site.run.range();
        let fix = match site.spare_bits() {
            _ if range.low < 0.0 && !site.format.is_signed() && site.format.float().is_none() => {
                "it goes below 0, so make it signed".to_owned()
            }
            Some(spare) => format!("{} would hold it", resized(site.format, -spare, 0)),
            None => format!("it reaches {}", digits(range.peak(), 3)),
        };
        let text = format!("overflows in {count} of {} steps: {fix}", self.steps);
        Some(Advice { weight: 2.0 + site.greatest_share().0, text })
    }

    fn of_noise(&self, site: &Site) -> Option<Advice> {
        let (share, output) =
            Some(site.greatest_share()).filter(|(share, _)| *share >= LARGE_SHARE)?;
        let makes =
            format!("makes {} of the noise in `{}`", percent(share), self.outputs[output].name);
        let mode = site.rounding.mode();
        let errors = &site.run.errors;
        let text = if site.stagnation() >= STAGNANT && !mode.is_stochastic() {
            let lost = percent(site.stagnation());
            format!(
                "{makes}, and rounds {lost} of its changes away: round = \"sr\" keeps them on average"
            )
        } else if errors.bias().powi(2) > errors.power() / 4.0 && !mode.is_to_nearest() {
            format!("{makes}, and `{mode}` biases it: round = \"half-even\" does not")
        } else if site.format.float().is_some() {
            format!("{makes}: give it more significant bits")
        } else {
            // One more bit leaves a quarter of its noise.
            let gain = -10.0 * (1.0 - 0.75 * share).log10();
            format!("{makes}: {} would gain about {gain:.1} dB", resized(site.format, 0, 1))
        };
        Some(Advice { weight: 1.0 + share, text })
    }

    fn of_waste(&self, site: &Site) -> Option<Advice> {
        step_of(site.format)?;
        // The elements of an array have one format in the file.
        let array = site.name.split('[').next();
        let elements = || self.sites.iter().filter(|other| other.name.split('[').next() == array);
        let spare = elements().filter_map(Site::spare_bits).min()?;
        let is_quiet =
            |site: &Site| !site.shares.is_empty() && site.greatest_share().0 < SMALL_SHARE;
        if spare >= 2 && site.spare_bits() == Some(spare) {
            let format = resized(site.format, 1 - spare, 0);
            let text = format!(
                "leaves {spare} integer bits unused on this input: {format} would keep one"
            );
            Some(Advice { weight: 1.0 - 1.0 / f64::from(spare), text })
        } else if site.run.errors.largest > 0.0 && elements().all(is_quiet) {
            let text = format!(
                "makes under {} of any output's noise: try {}",
                percent(SMALL_SHARE),
                resized(site.format, 0, -1)
            );
            Some(Advice { weight: 0.1, text })
        } else {
            None
        }
    }
}
