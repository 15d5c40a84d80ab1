//! The report for programs.

use serde_json::{Map, Value, json};

use crate::report::{Output, Report, Site};
use crate::span::Span;

fn ends(span: Span) -> Value {
    if span.low <= span.high { json!([span.low, span.high]) } else { Value::Null }
}

impl Report {
    /// A number that is not finite is `null`.
    pub fn json(&self) -> Value {
        let output = |output: &Output| {
            let errors = &output.run.errors;
            let figures = json!({
                "format": output.format.to_string(),
                "snr_db": output.run.snr_db(),
                "max_error": errors.largest,
                "bias": errors.bias(),
                "rms_error": errors.power().sqrt(),
                "error_bound": output.error_bound,
                "results": errors.count,
                "doubles_too_coarse": output.is_too_coarse(),
            });
            (output.name.clone(), figures)
        };
        let site = |site: &Site| {
            let names = self.outputs.iter().map(|output| output.name.clone());
            let shares: Map<String, Value> =
                names.zip(site.shares.iter().map(|&it| it.into())).collect();
            let figures = json!({
                "format": site.format.to_string(),
                "round": site.rounding.mode().name(),
                "range": ends(site.run.range()),
                "spare_integer_bits": site.spare_bits(),
                "bound": site.bound.map(ends),
                "overflows": site.run.overflows,
                "bias": site.run.errors.bias(),
                "rms_error": site.run.errors.power().sqrt(),
                "rounded_away": site.stagnation(),
                "noise_share": shares,
            });
            (site.name.clone(), figures)
        };
        json!({
            "name": self.name,
            "input": self.origin,
            "steps": self.steps,
            "outputs": self.outputs.iter().map(output).collect::<Map<_, _>>(),
            "sites": self.sites.iter().map(site).collect::<Map<_, _>>(),
            "advice": self.advice(),
            "notes": self.notes,
        })
    }
}
