//! The bench for a user's module. It applies a line of a file in each clock and writes down the
//! outputs; all judging is done here, so one build serves any vectors and any latency.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde_json::json;
use srfix_design::Design;
use srfix_vectors::internal::{Error, Observed, Result};

use super::wiring::{Link, ModulePort, Wiring};
use crate::emit::render;
use crate::tools::Simulator;

/// The file's name and its text.
pub(super) fn source(
    design: &Design,
    top: &str,
    wiring: &Wiring,
    parameters: &[(String, String)],
    simulator: Simulator,
) -> (&'static str, String) {
    // VHDL arrays are connected bit by bit, which works whatever their type is.
    let connection = |port: &ModulePort| {
        let index = |(left, right): (i64, i64), bit: i64| {
            format!("{}({})", port.name, right + bit * (left - right).signum())
        };
        let bits: Vec<String> = (0..i64::from(port.width))
            .map(|bit| port.range.map_or(port.name.clone(), |range| index(range, bit)))
            .collect();
        json!({ "name": port.name, "bits": bits })
    };
    let signal = |(name, width): (String, u32), link: &Option<Link>| json!({ "name": name, "width": width, "port": link.as_ref().map(|link| connection(&link.port)), "inverted": link.as_ref().is_some_and(|link| link.inverted) });
    // Numbered, so that any name suits either language.
    let signals =
        |controls: &[&str], prefix: &str, ports: &[srfix_design::Port], links: &[Option<Link>]| {
            let words = ports
                .iter()
                .enumerate()
                .map(|(index, port)| (format!("{prefix}{index}"), port.format().width()));
            controls
                .iter()
                .map(|&name| (name.to_owned(), 1))
                .chain(words)
                .zip(links)
                .map(|(ours, link)| signal(ours, link))
                .collect::<Vec<_>>()
        };
    let context = json!({
        "top": top,
        "parameters": parameters,
        "driven": signals(&["clk", "rst", "in_valid"], "input", design.inputs(), &wiring.driven),
        "sampled": signals(&["out_valid"], "output", design.outputs(), &wiring.sampled),
        "ties": wiring.ties.iter().map(|(port, word)| json!({ "port": connection(port), "width": port.width, "hex": word.to_hex() })).collect::<Vec<_>>(),
    });
    match simulator {
        Simulator::Ghdl => {
            ("srfix_player.vhd", render(include_str!("../../templates/player.vhd"), &context))
        }
        _ => ("srfix_player.v", render(include_str!("../../templates/player.v"), &context)),
    }
}

/// What the module put out in each clock, just before the edge.
pub(super) struct Trace {
    /// Whether the module has `out_valid`.
    pub(super) has_valid: bool,
    /// `None` is an X or a Z.
    pub(super) valid: Vec<Option<bool>>,
    pub(super) outputs: Observed,
}

impl Trace {
    /// Reads as many whole lines as there are.
    pub(super) fn read(design: &Design, wiring: &Wiring, path: &Path) -> Result<Self> {
        let present = wiring.sampled[1..].iter().map(Option::is_some).collect();
        let mut trace = Self {
            has_valid: wiring.has_out_valid(),
            valid: Vec::new(),
            outputs: Observed::new(design, present),
        };
        let Ok(file) = File::open(path) else { return Ok(trace) };
        let (mut reader, mut line, mut words) = (BufReader::new(file), String::new(), Vec::new());
        while reader.read_line(&mut line).map_err(Error::reading(path))? > 0 && line.ends_with('\n')
        {
            words.clear();
            words.extend(
                line.split_ascii_whitespace().map(|word| u128::from_str_radix(word, 16).ok()),
            );
            if words.len() != wiring.sampled.len() {
                break;
            }
            trace.valid.push(words[0].map(|bit| bit == 1));
            trace.outputs.push(&words[1..]);
            line.clear();
        }
        Ok(trace)
    }

    pub(super) fn cycles(&self) -> usize {
        self.valid.len()
    }
}
