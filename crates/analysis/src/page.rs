//! The report as one HTML page, with its plots.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use serde_json::{Value, json};
use srfix_descent::{Curve, Plot, render_page};
use srfix_files::{Folder, Result};

use crate::report::{Output, Report, Site};
use crate::span::Span;

const MAX_ROWS: usize = 500;
const MAX_BARS: usize = 60;
const MAX_PLOTTED: usize = 6;
/// The points of the error over time.
const STRETCHES: usize = 300;
/// The steps of one transform, and how many transforms are averaged.
const SEGMENT: usize = 512;
const MAX_SEGMENTS: usize = 128;
/// The bits that the plot of ranges shows at most.
const MAX_OCTAVES: f64 = 64.0;

impl Report {
    /// Writes `index.html` and `report.json` into a folder.
    pub fn write(&self, out: &Path) -> Result<()> {
        let figures = |output: &Output| {
            Ok(
                json!({ "name": output.name, "plots": [over_time(output).svg()?, spectrum(output).svg()?] }),
            )
        };
        let plotted = self.worst_outputs(MAX_PLOTTED).into_iter().map(figures);
        let context = json!({
            "name": self.name,
            "origin": self.origin,
            "steps": self.steps,
            "advice": self.advice(),
            "notes": self.notes,
            "outputs": self.output_rows(MAX_ROWS),
            "sites": self.site_rows(MAX_ROWS),
            "left_out": self.sites.len().saturating_sub(MAX_ROWS),
            "ranges": ranges(&self.notable_sites(MAX_BARS)),
            "plotted": plotted.collect::<Result<Vec<Value>>>()?,
        });
        let mut folder = Folder::begin(out)?;
        folder.write("index.html", &render_page(include_str!("page.html"), &context))?;
        folder.write("report.json", &format!("{:#}\n", self.json()))?;
        folder.commit_listed()
    }
}

/// The exponents of a site's least step and of its limit.
fn octaves(site: &Site) -> [f64; 2] {
    let format = site.format;
    let least = format.float().map_or(2f64.powi(-format.frac_bits()), |float| float.value(1));
    [least.log2(), Span::of_format(format).peak().max(least).log2()]
}

/// A bar for each site on an axis of powers of two, with places as percentages of its length.
fn ranges(sites: &[&Site]) -> Value {
    let peak = |span: Span| Some(span.peak().log2()).filter(|octave| octave.is_finite());
    let used = sites.iter().filter_map(|site| peak(site.run.range()));
    let all = sites.iter().flat_map(|site| octaves(site)).chain(used.clone());
    let axis = all.map(Span::only).fold(Span::only(0.0), Span::join);
    let high = (axis.high + 2.0).min(used.fold(0.0, f64::max) + MAX_OCTAVES / 2.0).ceil();
    let low = (axis.low - 1.0).max(high - MAX_OCTAVES).floor();
    let place = |octave: f64| (100.0 * (octave - low) / (high - low)).clamp(0.0, 100.0);
    let bar = |site: &&Site| {
        let [step, limit] = octaves(site).map(place);
        let reached = peak(site.run.range()).map_or(step, place).max(step);
        json!({
            "name": site.name,
            "format": site.format.to_string(),
            "start": step,
            "length": limit - step,
            "used": reached.min(limit) - step,
            "beyond": if site.run.overflows > 0 { (reached - limit).max(0.5) } else { 0.0 },
            "bound": site.bound.and_then(peak).map(place),
        })
    };
    let every = ((high - low) / 12.0).ceil() as i32;
    let ticks = (low as i32..=high as i32).filter(|octave| octave % every == 0);
    json!({
        "bars": sites.iter().map(bar).collect::<Vec<_>>(),
        "ticks": ticks.map(|octave| json!({ "exponent": octave, "place": place(octave.into()) })).collect::<Vec<_>>(),
    })
}

/// The step, the reference and the error of each finite result.
fn results(output: &Output) -> Vec<(usize, f64, f64)> {
    let pairs = output.run.reference.iter().zip(&output.run.observed).enumerate();
    let all = pairs.map(|(step, (reference, observed))| (step, *reference, observed - reference));
    all.filter(|(.., error)| error.is_finite()).collect()
}

fn over_time(output: &Output) -> Plot {
    let results = results(output);
    let stretches = results.chunks(results.len().div_ceil(STRETCHES).max(1));
    let curve = |label: &str, of: fn(&[f64]) -> f64| {
        let point = |stretch: &[(usize, f64, f64)]| {
            let errors: Vec<f64> = stretch.iter().map(|result| result.2).collect();
            (stretch[0].0, of(&errors))
        };
        Curve::of(label, stretches.clone().map(point))
    };
    let curves = vec![
        curve("greatest", |errors| errors.iter().copied().fold(f64::MIN, f64::max)),
        curve("mean", |errors| errors.iter().sum::<f64>() / errors.len() as f64),
        curve("least", |errors| errors.iter().copied().fold(f64::MAX, f64::min)),
    ];
    Plot::by_step("error", "Error over time", "error", curves)
}

fn spectrum(output: &Output) -> Plot {
    let results = results(output);
    let curve = |label: &str, of: fn(&(usize, f64, f64)) -> f64| {
        Curve::of_points(label, density(&results.iter().map(of).collect::<Vec<_>>()))
    };
    let curves = vec![curve("reference", |result| result.1), curve("error", |result| result.2)];
    Plot::by_step("spectrum", "Spectrum", "power density, dB", curves)
        .across("frequency, in cycles per sample")
}

/// Welch's estimate with a Hann window. White noise lies at its own power.
fn density(values: &[f64]) -> Vec<(f64, f64)> {
    let length = values.len().clamp(1, SEGMENT);
    let turn = |index: usize| (TAU * index as f64 / length as f64).sin_cos();
    let turns: Vec<(f64, f64)> = (0..length).map(turn).collect();
    let weight = |index: usize| (PI * (index as f64 + 0.5) / length as f64).sin().powi(2);
    let window: Vec<f64> = (0..length).map(weight).collect();
    let segments = values.chunks_exact(length);
    let every = segments.len().div_ceil(MAX_SEGMENTS).max(1);
    let segments: Vec<&[f64]> = segments.step_by(every).collect();
    let gain = window.iter().map(|weight| weight * weight).sum::<f64>() * segments.len() as f64;
    let point = |bin: usize| {
        let power = |segment: &&[f64]| {
            let mut sum = (0.0, 0.0);
            for (index, (value, weight)) in segment.iter().zip(&window).enumerate() {
                let (sine, cosine) = turns[bin * index % length];
                sum = (sum.0 + value * weight * cosine, sum.1 + value * weight * sine);
            }
            sum.0 * sum.0 + sum.1 * sum.1
        };
        let density = segments.iter().map(power).sum::<f64>() / gain;
        (bin as f64 / length as f64, 10.0 * density.log10())
    };
    (0..=length / 2).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_stands_at_its_frequency_and_the_density_adds_up_to_the_power() {
        let tone: Vec<f64> =
            (0..4096).map(|step| 3.0 * (TAU * f64::from(step) / 8.0).cos()).collect();
        let points = density(&tone);
        let peak = points.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(peak.0, 0.125);
        let total: f64 = points.iter().map(|point| 10f64.powf(point.1 / 10.0)).sum();
        assert!((2.0 * total / SEGMENT as f64 - 4.5).abs() < 1e-9, "{total}");
    }
}
