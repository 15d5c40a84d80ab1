//! Reads the keys of one site with no design around them, as the C library takes them.

use srfix_core::Error;
use srfix_graph::Round;

use crate::diagnostic::Concern;
use crate::grid::Grid;
use crate::{Design, Diagnostic};

/// How a word of `from` is rounded under text such as `format = 'Q8.8', round = 'sr'`. The caller gives
/// the draws and the direction.
pub fn rounding_of(from: Grid, keys: &str) -> Result<Round, Error> {
    // A narrow stand-in keeps the checks of a design's widths out of it.
    let from = from.format().float().map_or("Q1.0".to_owned(), |float| float.to_string());
    let text = format!(
        "name = 'keys'\noutputs = ['y']\ninputs.x = '{from}'\ndefaults = {{ random = 'port', toward = 'x' }}\nsignals.y = {{ expr = 'x', {keys} }}"
    );
    let refused =
        |error: &Diagnostic| Error::new(error.cause().replace("`y`", "the result"), error.fix());
    let design = Design::parse(&text).map_err(|error| refused(&error))?;
    if let Some(warning) =
        design.warnings().iter().find(|warning| warning.concern == Concern::IdleKey)
    {
        return Err(refused(warning));
    }
    let graph = design.graph();
    Ok(*graph.round(graph.outputs[0]).expect("outputs have a format"))
}
