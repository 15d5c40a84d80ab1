//! What a search found: the new file, or what stands in the way.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use serde_json::{Value, json};
use srfix_descent::{digits, table};
use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_files::{Error, Result, write_whole};

use super::State;
use super::judge::{Judge, worst};
use super::knobs::{Choice, Knob, Knobs, MAX_WIDTH, Setting};
use crate::inputs::Inputs;
use crate::report::{Report, key_of};
use crate::rewrite::rewritten;
use crate::text::{decibels, heaviest};

/// The outcome of a search.
pub struct Finding {
    target_db: f64,
    kept: Vec<(String, &'static str)>,
    outcome: std::result::Result<Found, String>,
}

struct Found {
    design: Design,
    report: Report,
    /// Each knob's name, its elements, and its format and rounding before and after.
    rows: Vec<(String, u64, [String; 2])>,
    /// The total width of the searched sites, before and after.
    bits: [u64; 2],
    /// The narrowest one format for all that reaches the target, and its total width.
    uniform: (String, u64),
    held_out_db: f64,
    overflows: u64,
    /// The narrower results that failed on the held-out steps.
    rejected: usize,
}

fn described(format: impl fmt::Display, mode: srfix_core::Mode, bits: u32) -> String {
    let bits = if mode.is_stochastic() { format!(", {bits} bits") } else { String::new() };
    format!("{format} {mode}{bits}")
}

fn row(knob: &Knob, setting: Setting) -> (String, u64, [String; 2]) {
    let old = knob.rounding;
    let (mode, bits) = match setting.mode {
        Some(choice @ Choice::Sr(bits)) => (choice.mode(), bits),
        Some(choice) => (choice.mode(), 0),
        None => (old.mode(), old.bits()),
    };
    let before = described(knob.format, old.mode(), old.bits());
    (
        knob.name.clone(),
        knob.elements,
        [before, described(knob.spelling(setting.frac_bits), mode, bits)],
    )
}

impl Finding {
    pub(super) fn new(target_db: f64, knobs: &Knobs) -> Self {
        Self { target_db, kept: knobs.kept.clone(), outcome: Err(String::new()) }
    }

    pub(super) fn beyond_doubles(self, output: &str) -> Self {
        let limit =
            format!("the reference, in doubles, is too coarse to judge `{output}` so finely");
        Self { outcome: Err(limit), ..self }
    }

    pub(super) fn out_of_reach(
        self,
        judge: &Judge<'_>,
        inputs: &Inputs,
        widest: &[Setting],
    ) -> Result<Self> {
        let report =
            Report::of(&judge.design.edited(&judge.edits(widest))?, inputs, judge.progress);
        let places: Vec<usize> = (0..report.outputs.len()).collect();
        let place = *heaviest(&places, 1, |&place| -report.outputs[place].run.snr_db())[0];
        let output = &report.outputs[place];
        let mut limit = format!(
            "with up to {MAX_WIDTH} bits at each site that may change, `{}` gets {}",
            output.name,
            decibels(output.run.snr_db())
        );
        let excess = output.run.snr_db() - self.target_db;
        if excess > 1.0 {
            limit += ", but against another reference: new formats change it where a divisor is 0 or a reset value is rounded";
        } else if excess >= 0.0 {
            limit += ", which leaves no margin for other data";
        }
        let share = |site: &crate::report::Site| site.shares.get(place).copied().unwrap_or(0.0);
        for site in heaviest(&report.sites, 3, share).into_iter().filter(|site| share(site) >= 0.05)
        {
            let overflows = if site.run.overflows > 0 { ", which overflows," } else { "" };
            let percent = 100.0 * share(site);
            limit += &format!(
                "\n  `{}` in {}{overflows} makes {percent:.0}% of its noise",
                site.name, site.format
            );
        }
        for Knob { name, .. } in judge.knobs.iter().filter(|knob| knob.is_capped) {
            limit += &format!(
                "\n  `{name}` cannot grow: an instance's input or a bit function reads it"
            );
        }
        Ok(Self { outcome: Err(limit), ..self })
    }

    pub(super) fn reached(
        self,
        judge: &Judge<'_>,
        inputs: &Inputs,
        (settings, trial): State,
        uniform_frac_bits: i32,
        rejected: usize,
    ) -> Result<Self> {
        let design = judge.design.edited(&judge.edits(&settings))?;
        let knobs = judge.knobs;
        let int_bits = knobs.iter().map(|knob| knob.int_bits(uniform_frac_bits)).max().unwrap_or(1);
        let elements: u64 = knobs.iter().map(|knob| knob.elements).sum();
        let uniform_bits = elements * (int_bits + uniform_frac_bits).max(1) as u64;
        let found = Found {
            report: Report::of(&design, inputs, judge.progress),
            design,
            rows: knobs.iter().zip(&settings).map(|(knob, &setting)| row(knob, setting)).collect(),
            bits: [knobs.iter().map(|knob| knob.width).sum(), judge.bits(&settings)],
            uniform: (format!("Q{int_bits}.{uniform_frac_bits}"), uniform_bits),
            held_out_db: self.target_db - 10.0 * worst(&trial.held_out).log10(),
            overflows: trial.overflows,
            rejected,
        };
        Ok(Self { outcome: Ok(found), ..self })
    }

    /// Whether the target was reached.
    pub fn is_reached(&self) -> bool {
        self.outcome.is_ok()
    }

    /// Writes the user's file with the new keys, if the target was reached.
    pub fn write(&self, path: &Path) -> Result<()> {
        let Ok(Found { design, .. }) = &self.outcome else { return Ok(()) };
        let source = design.source();
        let in_full =
            |edit: &Edit| match design.parameters().iter().any(|(name, _)| *name == edit.path) {
                true => Edit { path: format!("parameters.{}", edit.path), ..edit.clone() },
                false => edit.clone(),
            };
        let edits: Vec<Edit> = design.edits().iter().map(in_full).collect();
        let is_same = |text: &String| {
            let written = Design::from_source(source.with_text(text));
            written.is_ok_and(|written| written.graph().to_string() == design.graph().to_string())
        };
        let text = rewritten(&source.text, &edits).filter(is_same).ok_or_else(|| {
            let fix = format!("make these changes by hand: {}", Edit::flags(&edits));
            Error::at(&source.label, "the new keys cannot be written into this text", fix)
        })?;
        write_whole(path, text.as_bytes())
    }

    /// The report of the new design, with the search's own figures under `search`.
    pub fn json(&self) -> Value {
        let kept: Vec<&str> = self.kept.iter().map(|(name, _)| name.as_str()).collect();
        let mut search =
            json!({ "target_snr_db": self.target_db, "reached": self.is_reached(), "kept": kept });
        let found = match &self.outcome {
            Ok(found) => found,
            Err(limit) => {
                search["limit"] = limit.as_str().into();
                return json!({ "search": search });
            }
        };
        search["bits_before"] = found.bits[0].into();
        search["bits"] = found.bits[1].into();
        search["uniform_format"] = found.uniform.0.as_str().into();
        search["uniform_bits"] = found.uniform.1.into();
        search["held_out_snr_db"] = found.held_out_db.into();
        let mut json = found.report.json();
        json["search"] = search;
        json
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Ok(found) => found.fmt(f)?,
            Err(limit) => write!(f, "FAIL: {} dB is out of reach: {limit}", self.target_db)?,
        }
        self.kept
            .iter()
            .try_for_each(|(name, reason)| write!(f, "\n`{name}` stays as it is: {reason}"))
    }
}

impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = &self.report;
        writeln!(f, "{}: {} steps of {}\n", report.name, report.steps, report.origin)?;
        let mut rows = vec![["site", "before", "after"].map(str::to_owned).to_vec()];
        for (name, elements, [before, after]) in &self.rows {
            let name = if *elements > 1 { format!("{name} x {elements}") } else { name.clone() };
            rows.push(vec![name, before.clone(), after.clone()]);
        }
        writeln!(f, "{}\n", table(&rows).trim_end())?;
        let [before, after] = self.bits;
        let (format, uniform) = &self.uniform;
        writeln!(
            f,
            "total width: {after} bits; it was {before}, and {format} for all of these would take {uniform}"
        )?;
        let snr = decibels(report.worst_outputs(1)[0].run.snr_db());
        let held_out = decibels(self.held_out_db);
        write!(
            f,
            "least SNR: {snr} over all steps, and {held_out} over the half that was not searched"
        )?;
        if self.rejected > 0 {
            write!(
                f,
                "\n{} later results of the search fell short on that half, and were dropped",
                self.rejected
            )?;
        }
        let mut named = HashSet::new();
        for (site, bound) in
            report.sites.iter().filter_map(|site| Some((site, site.bound_beyond()?)))
        {
            let name = key_of(&site.name);
            if self.rows.iter().any(|row| row.0 == name) && named.insert(name) {
                let (name, format, peak) = (&site.name, site.format, digits(bound.peak(), 4));
                write!(f, "\nother inputs may overflow `{name}` in {format}: its bound is {peak}")?;
            }
        }
        if self.overflows > 0 {
            write!(f, "\n{} steps still raise `overflow`", self.overflows)?;
        }
        Ok(())
    }
}
