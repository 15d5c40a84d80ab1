//! Runs a design bit for bit, and gives what each of its sites held in each step.

use srfix_design::{Block, Design, Simulator};
use srfix_graph::{EntityRef, Frame, Graph, Lanes, SiteId};

use crate::doubles::reals;
use crate::inputs::Inputs;

/// One step of the design.
pub(crate) struct Step<'a> {
    /// Its place in the whole run, and in its block.
    pub(crate) number: usize,
    row: usize,
    graph: &'a Graph,
    columns: &'a [usize],
    inputs: &'a [Vec<f64>],
    results: &'a [Vec<f64>],
    input_words: &'a Block,
    /// The words of every site, and the last ones of the block before.
    words: &'a Block,
    earlier: Option<&'a Block>,
}

impl Step<'_> {
    pub(crate) fn inputs(&self) -> impl Iterator<Item = f64> {
        self.inputs.iter().map(|column| column[self.row])
    }

    /// The value of a site with a format.
    #[inline]
    pub(crate) fn result(&self, site: SiteId) -> f64 {
        self.results[self.columns[site.index()]][self.row]
    }

    /// Computes the step again in exact arithmetic. `lanes` must be at this step.
    pub(crate) fn repeat(&self, frame: &mut Frame, lanes: &Lanes) {
        let graph = self.graph;
        let before = match self.row.checked_sub(1) {
            Some(row) => Some((self.words, row)),
            None => self.earlier.map(|block| (block, block.len() - 1)),
        };
        for (id, register) in graph.registers() {
            let word = before.map(|(block, row)| block.word(self.columns[id.index()], row));
            frame.values[register.result.node] = word.or(register.init).expect("a register").int();
        }
        frame.set_inputs(graph, self.input_words.bits(self.row));
        frame.set_lanes(lanes.states());
        frame.evaluate(graph);
    }
}

/// Gives `visit` each of the first steps.
pub(crate) fn run(
    design: &Design,
    inputs: &Inputs,
    steps: usize,
    mut visit: impl FnMut(&Step<'_>),
) {
    let graph = design.graph();
    let showing = design.showing_every_site();
    let mut columns = vec![0; graph.sites.len()];
    for (column, site) in showing.graph().outputs.iter().enumerate() {
        columns[site.index()] = column;
    }
    let all_reals = |block: &Block| -> Vec<Vec<f64>> {
        (0..block.formats().len()).map(|column| reals(block, column)).collect()
    };
    let mut simulator = Simulator::new(&showing);
    let mut earlier = None;
    let mut first = 0;
    for block in &inputs.blocks {
        if first >= steps {
            break;
        }
        let words = simulator.run(block).expect("the inputs were checked as they were read");
        let [given, results] = [block, &words].map(all_reals);
        for row in 0..block.len().min(steps - first) {
            visit(&Step {
                number: first + row,
                row,
                graph,
                columns: &columns,
                inputs: &given,
                results: &results,
                input_words: block,
                words: &words,
                earlier: earlier.as_ref(),
            });
        }
        first += block.len();
        earlier = Some(words);
    }
}
