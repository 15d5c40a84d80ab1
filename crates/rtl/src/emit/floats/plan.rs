//! Which expressions of floats have a circuit.

use srfix_design::Design;
use srfix_files::{Error, Result};
use srfix_graph::{Graph, NodeId, Op, Operator, RealFormula, RealStep, RealTarget, Rules, SiteId};

/// What one module computes and rounds. The numbers are steps that are words.
pub(super) enum Operation {
    Convert(usize),
    /// With `true`, the second is subtracted.
    Add(usize, usize, bool),
    Mul(Product),
    Fma {
        product: Product,
        addend: usize,
        negates_product: bool,
        negates_addend: bool,
    },
    /// A condition, and what is computed if it holds and if it does not.
    Choice(usize, Box<[Self; 2]>),
}

pub(super) enum Product {
    Words(usize, usize),
    /// A word times 2 to a power.
    Scaled(usize, i32),
}

/// The steps of a formula, and for each whether it is a word: a value that needs no rounding.
pub(super) struct Plan<'a> {
    formula: &'a RealFormula,
    is_word: Vec<bool>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(formula: &'a RealFormula) -> Self {
        let mut is_word: Vec<bool> = Vec::new();
        for step in &formula.steps {
            is_word.push(match step {
                RealStep::Fixed(..) | RealStep::Float(..) => true,
                RealStep::Apply(
                    Operator::Add | Operator::Sub | Operator::Mul | Operator::Sign,
                    ..,
                ) => false,
                RealStep::Apply(_, x, _) => x.iter().all(|&x| is_word[x]),
                RealStep::Scale(..) | RealStep::Floor(_) | RealStep::Divide(..) => false,
            });
        }
        Self { formula, is_word }
    }

    pub(super) fn operation(&self, step: usize) -> Option<Operation> {
        let is_word = |step: usize| self.is_word[step];
        if is_word(step) {
            return Some(Operation::Convert(step));
        }
        match &self.formula.steps[step] {
            RealStep::Apply(Operator::Select, x, _) if is_word(x[0]) => {
                let branches = [self.operation(x[1])?, self.operation(x[2])?];
                Some(Operation::Choice(x[0], Box::new(branches)))
            }
            RealStep::Apply(operator @ (Operator::Add | Operator::Sub), x, _) => {
                let subtracts = *operator == Operator::Sub;
                let fused = |product: usize, addend: usize| {
                    Some(Operation::Fma {
                        product: self.product(product)?,
                        addend,
                        negates_product: subtracts && product == x[1],
                        negates_addend: subtracts && addend == x[1],
                    })
                };
                match (is_word(x[0]), is_word(x[1])) {
                    (true, true) => Some(Operation::Add(x[0], x[1], subtracts)),
                    (false, true) => fused(x[0], x[1]),
                    (true, false) => fused(x[1], x[0]),
                    (false, false) => None,
                }
            }
            _ => self.product(step).map(Operation::Mul),
        }
    }

    fn product(&self, step: usize) -> Option<Product> {
        match self.formula.steps[step] {
            RealStep::Apply(Operator::Mul, ref x, _)
                if self.is_word[x[0]] && self.is_word[x[1]] =>
            {
                Some(Product::Words(x[0], x[1]))
            }
            RealStep::Scale(x, exponent) if self.is_word[x] => Some(Product::Scaled(x, exponent)),
            _ => None,
        }
    }

    /// Why there is no circuit, and the way out. `own` is the site's rules, if it has a format.
    fn obstacle(&self, own: Option<Rules>) -> Option<(&'static str, &'static str)> {
        let formula = self.formula;
        let flushes = own.map_or_else(|| flushes(formula), |rules| rules.flushes);
        let is_foreign = |step: &RealStep| match *step {
            RealStep::Float(.., rules) => rules.flushes != flushes,
            RealStep::Apply(Operator::Add | Operator::Sub, _, rules) => {
                own.is_some_and(|own| own.is_floor != rules.is_floor)
            }
            _ => false,
        };
        match formula.target {
            RealTarget::Rounded(_, Some(_)) => Some((
                "it divides",
                "multiply by a constant reciprocal, or convert to fixed point in signals of their own and divide those",
            )),
            RealTarget::Rounded(..) if self.operation(formula.result).is_none() => Some((
                "it is not a conversion, `a + b`, `a - b`, `a * b` or `a * b + c`",
                "split it into signals of those forms, each with a format",
            )),
            RealTarget::Sign | RealTarget::Truth if !self.is_word[formula.result] => Some((
                "it compares, or takes the sign of, a value that is not rounded",
                "give that value a signal of its own, with a format",
            )),
            _ if formula.steps.iter().any(is_foreign) => Some((
                "it reads a signal with no format, which has another `subnormals` or `round`",
                "give that signal a format",
            )),
            _ => None,
        }
    }
}

/// Whether a formula takes subnormal operands as zero.
pub(super) fn flushes(formula: &RealFormula) -> bool {
    formula.steps.iter().any(|step| matches!(step, RealStep::Float(.., rules) if rules.flushes))
}

/// The expressions of floats that a site's result depends on, each after those that it reads.
pub(super) fn formulas(graph: &Graph, site: SiteId) -> Vec<(NodeId, &RealFormula)> {
    let nodes = || graph.sites[site].nodes();
    if !nodes().any(|node| matches!(graph.nodes[node].op, Op::Real(_)))
        || graph.inlined(site).is_some()
    {
        return Vec::new();
    }
    let mut needed = std::collections::HashSet::from([graph.sites[site].root()]);
    let mut formulas = Vec::new();
    for id in nodes().rev() {
        if needed.contains(&id) {
            needed.extend(&graph.nodes[id].operands);
            if let Op::Real(formula) = &graph.nodes[id].op {
                formulas.push((id, &**formula));
            }
        }
    }
    formulas.reverse();
    formulas
}

/// Fails if a site of the design has no generated RTL.
pub fn require_rtl(design: &Design) -> Result<()> {
    require_circuits(design, design.graph(), "RTL")
}

/// `what` is what a site lacks if it has no circuit.
pub(crate) fn require_circuits(design: &Design, graph: &Graph, what: &str) -> Result<()> {
    for (id, site) in graph.sites.iter() {
        let own = graph.round(id).and_then(|round| {
            let is_floor = round.quantizer.rounding().mode() == srfix_core::Mode::Floor;
            Some(Rules { is_floor, flushes: round.finish?.flushes })
        });
        for (_, formula) in formulas(graph, id) {
            let is_rounded = matches!(formula.target, RealTarget::Rounded(..));
            if let Some((cause, fix)) = Plan::new(formula).obstacle(own.filter(|_| is_rounded)) {
                let expr: String = site.expr.chars().take(60).collect();
                let cut = if expr.len() < site.expr.len() { " ..." } else { "" };
                let fix = match site.table == "descent.working" {
                    true => {
                        "write the gradient out under [signals], one operation in each, and name it in `gradient`"
                    }
                    false => fix,
                };
                return Err(Error::at(
                    &design.source().label,
                    format!("`{}` = {expr}{cut} has floats and no {what}: {cause}", site.name),
                    format!("{fix}. `run`, `vectors`, `verify` and `check --dut` take it as it is"),
                ));
            }
        }
    }
    Ok(())
}
