//! What a design's names stand for while its file is read.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap, HashSet};

use rustc_hash::FxHashMap;
use srfix_core::{Exact, Word};
use srfix_graph::{Int, Table};

use crate::diagnostic::{Fault, Span};

/// The most terms in all the expressions of a design, once their loops are unrolled.
const MAX_TERMS: usize = 4_000_000;

#[derive(Default)]
pub(crate) struct Scope {
    /// Every name that the file declares, with what it is, as in "an input".
    pub(crate) declared: HashMap<String, &'static str>,
    pub(crate) parameters: FxHashMap<String, Int>,
    /// The length of each array in each dimension.
    pub(crate) shapes: FxHashMap<String, Vec<usize>>,
    pub(crate) tables: FxHashMap<String, Table>,
    /// For each instance, by a name such as `stage[2]`, the names of its outputs.
    pub(crate) instances: HashMap<String, BTreeSet<String>>,
    /// Elements that an instance has as outputs without the rest of their array.
    pub(crate) lone_outputs: HashSet<String>,
    /// The single constants, and the elements that have been read with a fixed index.
    constants: RefCell<FxHashMap<String, Word>>,
    /// Those elements, as the name of their table and their place in it.
    elements: RefCell<BTreeSet<(String, usize)>>,
    terms: Cell<usize>,
}

impl Scope {
    pub(crate) fn add_constant(&self, name: &str, word: Word) {
        self.constants.borrow_mut().insert(name.to_owned(), word);
    }

    /// Makes an element of a table known by its name.
    pub(super) fn add_element(&self, name: &str, table: &Table, position: usize) {
        if self.word(name).is_none() {
            self.add_constant(name, table.words[position]);
            self.elements.borrow_mut().insert((table.name.clone(), position));
        }
    }

    pub(crate) fn take_elements(&self) -> BTreeSet<(String, usize)> {
        self.elements.take()
    }

    pub(crate) fn word(&self, name: &str) -> Option<Word> {
        self.constants.borrow().get(name).copied()
    }

    /// An infinity or NaN has no value to work out with, so it is left to each step.
    pub(crate) fn constant(&self, name: &str) -> Option<Exact> {
        self.word(name)?.finite()
    }

    /// The terms that have been spent.
    pub(crate) fn terms(&self) -> usize {
        self.terms.get()
    }

    /// Counts work before it is done, so that a file that is too large is refused at once.
    pub(crate) fn spend(&self, terms: usize, span: &Span) -> Result<(), Fault> {
        self.terms.set(self.terms.get().saturating_add(terms));
        if self.terms.get() > MAX_TERMS {
            let cause = format!("written out, the design has more than {MAX_TERMS} terms");
            return Err(Fault::new(
                span,
                cause,
                "check the bounds of its loops, or split the design",
            ));
        }
        Ok(())
    }
}

/// The indices of the element at a row-major position.
pub(crate) fn indices_at(shape: &[usize], mut position: usize) -> Vec<usize> {
    let mut indices = vec![0; shape.len()];
    for (index, &length) in indices.iter_mut().zip(shape).rev() {
        *index = position % length;
        position /= length;
    }
    indices
}

/// The name of the element at a row-major position, such as `w[1][2]`.
pub(crate) fn element_name(array: &str, shape: &[usize], position: usize) -> String {
    let indices = indices_at(shape, position);
    indices.iter().fold(array.to_owned(), |name, index| format!("{name}[{index}]"))
}
