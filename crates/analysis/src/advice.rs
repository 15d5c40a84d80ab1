//! The changes to a design that are most worth making.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use srfix_core::Format;
use srfix_descent::digits;

use crate::report::{Report, Site, key_of};

const SHOWN: usize = 3;
/// A site that lacks more integer bits than this is taken to be unstable.
const MOST_MISSING: i32 = 64;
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
        let mut arrays: BTreeMap<String, Vec<&Site>> = BTreeMap::new();
        for site in &self.sites {
            arrays.entry(key_of(&site.name)).or_default().push(site);
        }
        let of_array = |(name, sites): (&String, &Vec<&Site>)| {
            let worst = sites
                .iter()
                .max_by_key(|site| (site.run.overflows > 0, Reverse(site.spare_bits())))?;
            let advice = self
                .of_overflow(worst)
                .or_else(|| self.of_noise(sites))
                .or_else(|| of_waste(sites))?;
            Some((advice.weight, format!("`{name}` {}.", advice.text)))
        };
        let mut all: Vec<(f64, String)> = arrays.iter().filter_map(of_array).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all.into_iter().take(SHOWN).map(|(_, text)| text).collect()
    }

    fn of_overflow(&self, site: &Site) -> Option<Advice> {
        let count =
            Some(site.run.overflows).filter(|&count| count > 0 && !site.wraps_on_purpose)?;
        let range = site.run.range();
        let fix = match site.spare_bits() {
            _ if site.run.zero_divisors > 0 => {
                format!("its divisor is 0 in {} of them", site.run.zero_divisors)
            }
            Some(spare) if spare < -MOST_MISSING => "it grows without bound".to_owned(),
            _ if range.low < 0.0 && !site.format.is_signed() && site.format.float().is_none() => {
                "it goes below 0, so make it signed".to_owned()
            }
            Some(spare) => format!("{} would hold it", resized(site.format, -spare, 0)),
            None => format!("it reaches {}", digits(range.peak(), 3)),
        };
        let text = format!("overflows in {count} of {} steps: {fix}", self.steps);
        Some(Advice { weight: 2.0 + site.greatest_share().0, text })
    }

    fn of_noise(&self, sites: &[&Site]) -> Option<Advice> {
        let together = |output: usize| {
            (sites.iter().filter_map(|site| site.shares.get(output)).sum::<f64>(), output)
        };
        let greatest = (0..self.outputs.len()).map(together).max_by(|a, b| a.0.total_cmp(&b.0));
        let (share, output) = greatest.filter(|(share, _)| *share >= LARGE_SHARE)?;
        let site = sites.iter().max_by(|a, b| a.shares[output].total_cmp(&b.shares[output]))?;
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
            format!("{makes}: {} could gain {gain:.1} dB", resized(site.format, 0, 1))
        };
        Some(Advice { weight: 1.0 + share, text })
    }
}

fn of_waste(sites: &[&Site]) -> Option<Advice> {
    let spares = sites.iter().filter_map(|site| Some((site.spare_bits()?, site.format)));
    let (spare, format) = spares.min_by_key(|(spare, _)| *spare)?;
    let shares = sites.iter().map(|site| site.greatest_share().0);
    let is_noisy = sites.iter().any(|site| site.run.errors.largest > 0.0);
    if spare >= 2 {
        let format = resized(format, 1 - spare, 0);
        let text =
            format!("leaves {spare} integer bits unused on this input: {format} would keep one");
        Some(Advice { weight: 1.0 - 1.0 / f64::from(spare), text })
    } else if is_noisy && !sites[0].shares.is_empty() && shares.sum::<f64>() < SMALL_SHARE {
        let (share, format) = (percent(SMALL_SHARE), resized(format, 0, -1));
        let text = format!("makes under {share} of any output's noise: try {format}");
        Some(Advice { weight: 0.1, text })
    } else {
        None
    }
}
