//! `srfix verify`: a captured log against the model.

use srfix_design::{Block, Design, Simulator};
use srfix_vectors::internal::{Log, Result};

use crate::check::Vectors;
use crate::evidence::{Evidence, Run};
use crate::verdict::Verdict;

/// The longest lag of outputs behind inputs that is looked for.
const MAX_LAG: usize = 64;

/// Judges a log whose outputs come `latency` rows after their inputs.
///
/// `vectors` gives the inputs of a log that has none. If it is given, the log must cover them all.
pub fn verify(
    design: &Design,
    subject: &str,
    log: &Log,
    vectors: Option<Vectors<'_>>,
    latency: usize,
) -> Result<Verdict> {
    let results = log.outputs.rows().saturating_sub(latency);
    if results == 0 {
        return Ok(Verdict::failed(subject, "the log has no results"));
    }
    let inputs = match (vectors, &log.inputs) {
        (Some(vectors), logged) => {
            if let Some(verdict) = vectors.damage(design)? {
                return Ok(verdict);
            }
            let (inputs, ..) = vectors.load(design)?;
            let differs = |logged: &Block| {
                (0..logged.len().min(inputs.len()))
                    .find(|&step| !logged.bits(step).eq(inputs.bits(step)))
            };
            if let Some(step) = logged.as_ref().and_then(differs) {
                return Ok(Verdict::failed(
                    subject,
                    &format!(
                        "the inputs of step {step} (line {}) are not those of the vectors",
                        log.lines[step]
                    ),
                ));
            }
            inputs
        }
        (None, Some(logged)) => logged.clone(),
        (None, None) => {
            let mut none = Block::new(design.inputs());
            (0..results).for_each(|_| none.push_bits([]));
            none
        }
    };
    let expected = Simulator::new(design).run(&inputs)?;
    let lagging = |lag: usize| Run {
        context: "",
        rows: (lag..log.outputs.rows()).take(inputs.len()).collect(),
        clocks: Vec::new(),
    };
    let evidence = Evidence {
        design,
        inputs: &inputs,
        expected: &expected,
        observed: &log.outputs,
        runs: vec![lagging(latency)],
        lines: &log.lines,
    };
    let mut verdict = evidence.verdict(subject, || {
        // A lag that leaves only a few rows would fit by chance.
        let lag = (0..=MAX_LAG.min(log.outputs.rows() / 4))
            .find(|&lag| evidence.failing(&lagging(lag)).next().is_none())?;
        Some(format!("every output is right {lag} rows after its inputs; give --latency {lag}"))
    });
    if verdict.passed && vectors.is_some() && results != inputs.len() {
        return Ok(Verdict::failed(
            subject,
            &format!("the log has {results} results, but the vectors have {} steps", inputs.len()),
        ));
    }
    if log.inputs.is_none() && !design.inputs().is_empty() && !log.ignored.is_empty() {
        verdict.warnings.push(format!(
            "no column names an input, so the vectors' inputs were assumed; {:?} were ignored",
            log.ignored
        ));
    }
    Ok(verdict)
}
