//! A rounding on its own, written as the keys of a site.

use srfix_core::{Error, Quantizer};

use crate::Design;

/// Reads text such as `format = 'Q8.8', round = 'sr'`. The caller gives the draws and the direction.
pub fn quantizer_of(keys: &str) -> Result<Quantizer, Error> {
    let text = format!(
        "name = 'keys'\noutputs = ['y']\ninputs.x = 'Q1.0'\ndefaults = {{ random = 'port', toward = 'x' }}\nsignals.y = {{ expr = 'x', {keys} }}"
    );
    let design = Design::parse(&text).map_err(|error| Error::new(error.cause(), error.fix()))?;
    let graph = design.graph();
    Ok(graph.sites[graph.outputs[0]].stage.as_ref().expect("outputs have a format").quantizer)
}
