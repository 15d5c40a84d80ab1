//! Writes the expressions of floats as instances of the float modules.

mod encoding;
pub(crate) mod plan;
mod words;

use srfix_graph::{RealTarget, SiteId, Stage};

use super::site::{Body, options, pairs};
use super::verilog::{Connection, Item, Net, Vector};
use encoding::Encoding;
use plan::{Operation, Plan, Product, formulas};
use words::{Word, Words};

impl Body<'_> {
    /// Gives a net to each comparison or sign of floats in a site, for its other wires to read.
    pub(super) fn tests_of_floats(&mut self, id: SiteId) {
        let site = &self.graph.sites[id];
        for (node, formula) in formulas(self.graph, id) {
            let mut words = Words::new(self, site, node, formula);
            let (role, vector, value) = match formula.target {
                RealTarget::Rounded(..) => continue,
                RealTarget::Truth => {
                    ("holds", Vector { width: 1, signed: false }, words.truth(formula.result))
                }
                RealTarget::Sign => {
                    ("sign", Vector { width: 2, signed: true }, words.sign(formula.result))
                }
            };
            let net =
                Net { name: self.wires.names.fresh(&format!("{}_{role}", site.name)), vector };
            self.wires.items.push(Item::Alias(net.clone(), value));
            self.wires.nets[node] = Some(net);
        }
    }

    /// A site that rounds an expression of floats.
    pub(super) fn rounded_floats(&mut self, id: SiteId, stage: &Stage, result: &Net) {
        let site = &self.graph.sites[id];
        let mut all = formulas(self.graph, id).into_iter();
        let (node, formula) =
            all.find(|(node, _)| *node == stage.value.operand.node).expect("it has floats");
        let operation = Plan::new(formula).operation(formula.result).expect("the design has RTL");
        let steering =
            pairs([("draw", &self.draw(site, stage)), ("toward", &self.toward(site, stage))]);
        self.wires.items.push(Item::Variable(result.clone()));
        let flag = self.flag(site, stage);
        let mut rounder = Rounder { words: Words::new(self, site, node, formula), stage, steering };
        rounder.write(&operation, &result.name, &flag);
    }
}

/// Writes the modules that round for one site.
struct Rounder<'a, 'g> {
    words: Words<'a, 'g>,
    stage: &'a Stage,
    /// The ports `draw` and `toward`.
    steering: Vec<Connection>,
}

impl Rounder<'_, '_> {
    fn write(&mut self, operation: &Operation, result: &str, flag: &str) {
        let (module, operands, subtracts) = match *operation {
            Operation::Choice(condition, ref branches) => {
                return self.choose(condition, branches, result, flag);
            }
            Operation::Convert(x) => ("srfix_float_convert", vec![self.words.word(x)], None),
            Operation::Add(a, b, subtracts) => {
                ("srfix_float_add", vec![self.words.word(a), self.words.word(b)], Some(subtracts))
            }
            Operation::Mul(ref product) => ("srfix_float_mul", self.factors(product, false), None),
            Operation::Fma { ref product, addend, negates_product, negates_addend } => {
                let mut operands = self.factors(product, negates_product);
                operands.push(self.words.word(addend));
                ("srfix_float_fma", operands, Some(negates_addend))
            }
        };
        let names: &[_] = match operands.len() {
            1 => &[("IN_", "x")],
            _ => &[("A_", "a"), ("B_", "b"), ("C_", "c")],
        };
        let mut parameters = Vec::new();
        let mut inputs = Vec::new();
        for (word, (prefix, port)) in operands.iter().zip(names) {
            parameters.push(word.encoding.parameters(prefix));
            inputs.extend(pairs([(port, &word.text)]));
        }
        parameters.push(Encoding::of(self.stage.quantizer.format()).parameters("OUT_"));
        parameters.push(options(self.stage));
        inputs.extend(
            subtracts
                .map(|subtracts| ("subtract".to_owned(), format!("1'b{}", u8::from(subtracts)))),
        );
        inputs.extend(self.steering.iter().cloned());
        let ports = vec![inputs, pairs([("y", result), ("overflow", flag)])];
        self.words.body.instance(module, &self.words.site.name, parameters, ports);
    }

    fn factors(&mut self, product: &Product, negates: bool) -> Vec<Word> {
        let (Product::Words(first, _) | Product::Scaled(first, _)) = *product;
        let a = if negates { self.words.negated(first) } else { self.words.word(first) };
        let b = match *product {
            Product::Words(_, second) => self.words.word(second),
            Product::Scaled(_, exponent) => {
                let encoding = Encoding::fixed(Vector { width: 1, signed: false }, -exponent);
                Word { text: "1'b1".to_owned(), encoding }
            }
        };
        vec![a, b]
    }

    /// Both branches are rounded, with the site's one draw.
    fn choose(&mut self, condition: usize, branches: &[Operation; 2], result: &str, flag: &str) {
        let condition = self.words.truth(condition);
        let [yes, no] = [("yes", &branches[0]), ("no", &branches[1])].map(|(role, branch)| {
            let result = self.words.variable(role, self.stage.quantizer.format().width());
            let flag = self.words.variable(&format!("{role}_overflow"), 1);
            self.write(branch, &result, &flag);
            [result, flag]
        });
        for (position, net) in [result, flag].into_iter().enumerate() {
            let value = format!("{condition} ? {} : {}", yes[position], no[position]);
            self.words.body.wires.items.push(Item::Assign(net.to_owned(), value));
        }
    }
}
