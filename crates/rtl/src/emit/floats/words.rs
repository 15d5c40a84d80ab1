//! The steps of a formula that need no rounding, as wires: signs, comparisons and choices.

use srfix_core::Exact;
use srfix_graph::{Field, NodeId, Op, Operator, RealFormula, RealStep, Site};

use super::encoding::Encoding;
use super::plan::flushes;
use crate::emit::literal;
use crate::emit::site::{Body, pairs};
use crate::emit::verilog::{Connection, Item, Net, Vector};

/// A value in the RTL.
#[derive(Clone)]
pub(super) struct Word {
    /// A net's name, or a literal.
    pub(super) text: String,
    pub(super) encoding: Encoding,
}

/// Writes the parts of one formula.
pub(super) struct Words<'a, 'g> {
    pub(super) body: &'a mut Body<'g>,
    pub(super) site: &'g Site,
    formula: &'g RealFormula,
    operands: &'g [NodeId],
    written: Vec<Option<Word>>,
}

const BIT: Vector = Vector { width: 1, signed: false };

impl<'a, 'g> Words<'a, 'g> {
    pub(super) fn new(
        body: &'a mut Body<'g>,
        site: &'g Site,
        node: NodeId,
        formula: &'g RealFormula,
    ) -> Self {
        let operands = &body.graph.nodes[node].operands;
        Self { body, site, formula, operands, written: vec![None; formula.steps.len()] }
    }

    pub(super) fn word(&mut self, step: usize) -> Word {
        if self.written[step].is_none() {
            self.written[step] = Some(self.write(step));
        }
        self.written[step].clone().expect("just written")
    }

    fn write(&mut self, step: usize) -> Word {
        match self.formula.steps[step] {
            RealStep::Fixed(position, frac_bits) => {
                let net = self.body.wires.net(self.site, self.operands[position], "part");
                Word { encoding: Encoding::fixed(net.vector, frac_bits), text: net.name }
            }
            RealStep::Float(position, float, _) => {
                let net = self.body.wires.net(self.site, self.operands[position], "part");
                let encoding = Encoding::of_float(float);
                if net.vector.width == float.width() {
                    return Word { text: net.name, encoding };
                }
                let bits = self
                    .body
                    .wires
                    .bits(&net, Field { low: 0, width: float.width(), signed: false });
                self.wire("word", encoding, bits)
            }
            RealStep::Apply(Operator::Neg, ref x, _) => self.negated(x[0]),
            RealStep::Apply(Operator::Abs, ref x, _) => {
                let Word { text, encoding } = self.with_sign_bit(x[0]);
                self.wire("size", encoding, format!("{text} & ~{}", sign_mask(encoding)))
            }
            RealStep::Apply(operator @ (Operator::Min | Operator::Max), ref x, _) => {
                let port = if operator == Operator::Min { "least" } else { "greatest" };
                let words = self.alike([x[0], x[1]]);
                let encoding = words[0].encoding;
                let [text] = self.compared(words, [port]);
                Word { text, encoding }
            }
            RealStep::Apply(Operator::Select, ref x, _) => {
                let condition = self.truth(x[0]);
                let [yes, no] = self.alike([x[1], x[2]]);
                self.wire(
                    "choice",
                    yes.encoding,
                    format!("{condition} ? {} : {}", yes.text, no.text),
                )
            }
            RealStep::Apply(operator, ref x, _) => {
                let test = self.test(operator, x);
                self.wire("test", Encoding::fixed(BIT, 0), test)
            }
            RealStep::Scale(..) | RealStep::Floor(_) | RealStep::Divide(..) => {
                unreachable!("the plan takes these for no words")
            }
        }
    }

    fn test(&mut self, operator: Operator, x: &[usize]) -> String {
        match operator {
            Operator::Not => return format!("!{}", self.truth(x[0])),
            Operator::And => return format!("{} && {}", self.truth(x[0]), self.truth(x[1])),
            Operator::Or => return format!("{} || {}", self.truth(x[0]), self.truth(x[1])),
            _ => {}
        }
        let words = self.alike([x[0], x[1]]);
        match operator {
            Operator::Less => self.compared(words, ["less"]).concat(),
            Operator::Greater => self.compared(words, ["greater"]).concat(),
            Operator::Equal => self.compared(words, ["equal"]).concat(),
            Operator::NotEqual => format!("!{}", self.compared(words, ["equal"]).concat()),
            Operator::LessEqual => self.compared(words, ["less", "equal"]).join(" || "),
            Operator::GreaterEqual => self.compared(words, ["greater", "equal"]).join(" || "),
            _ => unreachable!("the plan takes no other operator for a word"),
        }
    }

    /// Whether a step is not zero, as one bit. NaN is true.
    pub(super) fn truth(&mut self, step: usize) -> String {
        let word = self.word(step);
        if word.encoding.is_fixed() {
            return Net {
                name: word.text,
                vector: Vector { width: word.encoding.width, signed: false },
            }
            .truth();
        }
        let zero = zero(word.encoding);
        format!("(!{})", self.compared([word, zero], ["equal"]).concat())
    }

    /// The sign of a step, as a two-bit signed number. That of NaN is 0.
    pub(super) fn sign(&mut self, step: usize) -> String {
        let [word] = self.alike([step]);
        let zero = zero(word.encoding);
        let [less, greater] = self.compared([word, zero], ["less", "greater"]);
        format!("{{{less}, {less} || {greater}}}")
    }

    pub(super) fn negated(&mut self, step: usize) -> Word {
        let Word { text, encoding } = self.with_sign_bit(step);
        self.wire("negated", encoding, format!("{text} ^ {}", sign_mask(encoding)))
    }

    fn with_sign_bit(&mut self, step: usize) -> Word {
        let word = self.word(step);
        match word.encoding.has_sign_bit() {
            true => word,
            false => self.widened(&word, Encoding::holding(&[word.encoding])),
        }
    }

    /// The steps in one format, which is a float.
    fn alike<const N: usize>(&mut self, steps: [usize; N]) -> [Word; N] {
        let variables: Vec<usize> =
            steps.into_iter().filter(|&step| self.number(step).is_none()).collect();
        let encodings: Vec<Encoding> =
            variables.iter().map(|&step| self.word(step).encoding).collect();
        // A flushed zero has a sign, which the words of an FNUZ format cannot show.
        let keeps_signs = |encoding: &Encoding| {
            encoding.has_sign_bit() || (!encoding.is_fixed() && !flushes(self.formula))
        };
        if let Some(&common) = encodings.first().filter(|first| keeps_signs(first))
            && encodings.iter().all(|&encoding| encoding == common)
            && steps
                .iter()
                .all(|&step| variables.contains(&step) || self.encoded(step, common).is_some())
        {
            return steps.map(|step| self.encoded(step, common).unwrap_or_else(|| self.word(step)));
        }
        let words = steps.map(|step| self.word(step));
        let common = Encoding::holding(&words.each_ref().map(|word| word.encoding));
        words.map(|word| self.widened(&word, common))
    }

    /// The value of a step that is a number in the file.
    fn number(&self, step: usize) -> Option<Exact> {
        let RealStep::Fixed(position, frac_bits) = self.formula.steps[step] else { return None };
        let Op::Literal(raw) = &self.body.graph.nodes[self.operands[position]].op else {
            return None;
        };
        Some(Exact::from_dyadic(raw.clone(), frac_bits))
    }

    /// Such a number as a literal of a float, if it is exact there and no flush can change it.
    fn encoded(&self, step: usize, encoding: Encoding) -> Option<Word> {
        let float = encoding.float?;
        let number = self.number(step)?;
        let word = float.nearest(&number)?;
        let is_subnormal =
            (1..float.least_normal_code()).contains(&(word & (float.sign_bit() - 1)));
        let is_exact = Exact::from_f64(float.value(word)) == Some(number);
        (is_exact && !is_subnormal)
            .then(|| Word { text: literal(encoding.width, word.into()), encoding })
    }

    fn widened(&mut self, word: &Word, encoding: Encoding) -> Word {
        let wide = self.variable("wide", encoding.width);
        let flag = self.unused("overflow", 1);
        let options = [pairs([("OVERFLOW", "\"infinity\"")]), self.subnormals()].concat();
        let parameters =
            vec![word.encoding.parameters("IN_"), encoding.parameters("OUT_"), options];
        let ports = vec![
            pairs([("x", &word.text), ("draw", &literal(16, 0)), ("toward", "2'd0")]),
            pairs([("y", &wide), ("overflow", &flag)]),
        ];
        self.body.instance("srfix_float_convert", &wide, parameters, ports);
        Word { text: wide, encoding }
    }

    /// The nets of the comparator's ports that are `wanted`.
    fn compared<const N: usize>(&mut self, [a, b]: [Word; 2], wanted: [&str; N]) -> [String; N] {
        let width = a.encoding.width;
        let mut outputs: Vec<Connection> = Vec::new();
        for (port, width) in
            [("less", 1), ("equal", 1), ("greater", 1), ("least", width), ("greatest", width)]
        {
            let net = if wanted.contains(&port) {
                self.variable(port, width)
            } else {
                self.unused(port, width)
            };
            outputs.push((port.to_owned(), net));
        }
        let nets = wanted
            .map(|port| outputs.iter().find(|(name, _)| name == port).expect("a port").1.clone());
        let parameters = vec![[a.encoding.parameters(""), self.subnormals()].concat()];
        let ports = vec![pairs([("a", &a.text), ("b", &b.text)]), outputs];
        self.body.instance(
            "srfix_float_compare",
            &format!("{}_compare", self.site.name),
            parameters,
            ports,
        );
        nets
    }

    fn subnormals(&self) -> Vec<Connection> {
        if flushes(self.formula) { pairs([("SUBNORMALS", "\"flush\"")]) } else { Vec::new() }
    }

    fn net(&mut self, role: &str, width: u32) -> Net {
        let name = self.body.wires.names.fresh(&format!("{}_{role}", self.site.name));
        Net { name, vector: Vector { width, signed: false } }
    }

    fn wire(&mut self, role: &str, encoding: Encoding, value: String) -> Word {
        let net = self.net(role, encoding.width);
        self.body.wires.items.push(Item::Alias(net.clone(), value));
        Word { text: net.name, encoding }
    }

    pub(super) fn variable(&mut self, role: &str, width: u32) -> String {
        let net = self.net(role, width);
        self.body.wires.items.push(Item::Variable(net.clone()));
        net.name
    }

    fn unused(&mut self, role: &str, width: u32) -> String {
        let name = self.variable(role, width);
        self.body.unused.push(name.clone());
        name
    }
}

fn zero(encoding: Encoding) -> Word {
    Word { text: format!("{}'d0", encoding.width), encoding }
}

fn sign_mask(encoding: Encoding) -> String {
    format!("{{1'b1, {}'d0}}", encoding.width - 1)
}
