//! Writes each site as an instance of a library module.

use std::collections::BTreeSet;

use srfix_core::{Decide, Domain, Format, Overflow, Tail};
use srfix_design::internal::{Graph, Operand, Random, Site, Stage};

use super::exact::{Net, Wires};
use super::shape::Shape;
use super::{kind, literal, word_literal};

/// Named connections, by line.
type Lines = Vec<Vec<(String, String)>>;

/// The module's body as it grows.
pub(super) struct Body<'a> {
    pub(super) graph: &'a Graph,
    pub(super) wires: Wires<'a>,
    /// The state net of each lane.
    pub(super) lanes: Vec<String>,
    /// By site: the net of a signal's result.
    pub(super) results: Vec<String>,
    /// Each register that the module itself holds, with its reset value and its next value.
    pub(super) flops: Vec<[String; 3]>,
    pub(super) flags: Vec<String>,
    pub(super) unused: Vec<String>,
    pub(super) modules: BTreeSet<&'static str>,
}

pub(super) fn pairs<const N: usize>(pairs: [(&str, &str); N]) -> Vec<(String, String)> {
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into()
}

fn sized(prefix: &str, width: u32, frac_bits: i32, signed: bool) -> Vec<(String, String)> {
    let mut line = vec![
        (format!("{prefix}_WIDTH"), width.to_string()),
        (format!("{prefix}_FRAC"), frac_bits.to_string()),
    ];
    line.extend((!signed).then(|| (format!("{prefix}_SIGNED"), "1'b0".to_owned())));
    line
}

fn formatted(prefix: &str, format: Format) -> Vec<(String, String)> {
    sized(prefix, format.width(), format.frac_bits(), format.is_signed())
}

/// The rounding and overflow parameters. Options at their default are left out.
fn options(stage: &Stage) -> Vec<(String, String)> {
    let (rounding, overflow) = (stage.quantizer.rounding(), stage.quantizer.overflow());
    let quoted = |name: &str| format!("\"{name}\"");
    let all = [
        ("ROUND", quoted(rounding.mode().name()), true),
        ("BITS", rounding.bits().to_string(), rounding.mode().is_stochastic()),
        (
            "EPS",
            format!("{}'d{}", rounding.bits(), rounding.eps_word()),
            rounding.mode().is_biased(),
        ),
        ("TAIL", quoted(rounding.tail().name()), rounding.tail() != Tail::default()),
        ("DECIDE", quoted(rounding.decide().name()), rounding.decide() != Decide::default()),
        ("DOMAIN", quoted(rounding.domain().name()), rounding.domain() != Domain::default()),
        ("OVERFLOW", quoted(overflow.name()), true),
    ];
    all.into_iter()
        .filter(|(.., shown)| *shown)
        .map(|(name, value, _)| (name.to_owned(), value))
        .collect()
}

/// A comment starts with our own word, since tools obey some first words, such as `verilator`.
fn comment(site: &Site) -> String {
    let (role, sign) = if site.init.is_some() { ("Register", "<=") } else { ("Signal", "=") };
    let format = site.stage.as_ref().map_or_else(
        || format!("exact with {} fraction bits", site.result.frac_bits),
        |stage| format!("in {}", stage.quantizer.format()),
    );
    let expr: String = site.expr.chars().take(160).collect();
    format!(
        "// {role} {} {sign} {expr}{}, {format}",
        site.name,
        if expr.len() < site.expr.len() { " ..." } else { "" }
    )
}

impl Body<'_> {
    pub(super) fn instance(
        &mut self,
        module: &'static str,
        label: &str,
        parameters: &Lines,
        ports: &Lines,
    ) {
        let list = |lines: &Lines| {
            let line = |pairs: &Vec<(String, String)>| {
                pairs
                    .iter()
                    .map(|(name, value)| format!(".{name}({value})"))
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            lines.iter().map(line).collect::<Vec<_>>().join(",\n      ")
        };
        let label = self.wires.names.fresh(&format!("u_{label}"));
        self.wires.line(&format!(
            "{module} #(\n      {}\n  ) {label} (\n      {}\n  );",
            list(parameters),
            list(ports)
        ));
        self.modules.insert(module);
    }

    pub(super) fn site(&mut self, index: usize, shape: Option<Shape>) {
        let site = &self.graph.sites[index];
        if shape == Some(Shape::Stepped) {
            return;
        }
        self.wires.body.push('\n');
        self.wires.line(&comment(site));
        let (Some(shape), Some(stage)) = (shape, &site.stage) else {
            self.wires.nets[site.result.node] =
                Some(self.wires.define(site, site.value.operand.node, &site.name));
            return;
        };
        let (format, result) = (stage.quantizer.format(), self.results[index].clone());
        if shape == Shape::Copy {
            let value = self.wires.net(site, site.value.operand.node, "exact");
            self.wires.line(&format!("wire {} {result} = {};", kind(format), value.name));
        } else {
            self.rounded(site, stage, shape, &result);
        }
        match site.init {
            None => self.wires.nets[site.result.node] = Some(Net::of(&result, format)),
            Some(_) if matches!(shape, Shape::Mac(..)) => {}
            Some(init) => self.flops.push([site.name.clone(), word_literal(init), result]),
        }
    }

    fn rounded(&mut self, site: &Site, stage: &Stage, shape: Shape, result: &str) {
        let format = stage.quantizer.format();
        let (module, operands, out): (_, Vec<(&str, &str, Operand)>, _) = match shape {
            Shape::Div(a, b) => {
                ("srfix_div", vec![("a", "dividend", a), ("b", "divisor", b)], "OUT")
            }
            Shape::Mul(a, b) => ("srfix_mul", vec![("a", "", a), ("b", "", b)], "OUT"),
            Shape::Mac(a, b) => ("srfix_mac", vec![("a", "", a), ("b", "", b)], "ACC"),
            Shape::Step(t, g, _) => ("srfix_descent", vec![("t", "", t), ("g", "", g)], "D"),
            _ => ("srfix_quantize", vec![("x", "exact", site.value.operand)], "OUT"),
        };
        let (mut parameters, mut inputs) = (Lines::new(), Vec::new());
        for (port, role, operand) in operands {
            let net = self.wires.net(site, operand.node, role);
            let prefix = if port == "x" { "IN".to_owned() } else { port.to_uppercase() };
            parameters.push(sized(&prefix, net.width, operand.frac_bits, net.signed));
            inputs.push((port.to_owned(), net.name));
        }
        parameters.extend([formatted(out, format), options(stage)]);
        let toward = stage
            .toward
            .map_or("2'd0".to_owned(), |node| self.wires.net(site, node, "toward").sign());
        inputs.extend(pairs([("draw", &self.draw(stage)), ("toward", &toward)]));
        if !matches!(shape, Shape::Mac(..)) {
            self.wires.line(&format!("logic {} {result};", kind(format)));
        }
        let flag = self.flag(site);
        let clocking = pairs([("clk", "clk"), ("rst", "rst"), ("en", "in_valid")]);
        let init = |site: &Site| word_literal(site.init.expect("a register"));
        let ports = match shape {
            Shape::Mac(..) => {
                parameters.push(pairs([("INIT", &init(site))]));
                self.wires.read[site.result.node] = true;
                vec![clocking, inputs, pairs([("acc", &site.name), ("overflow", &flag)])]
            }
            Shape::Step(.., register) => {
                let x = &self.graph.sites[register];
                let quantizer = x.stage.as_ref().expect("a register has a format").quantizer;
                let mut line = formatted("X", quantizer.format());
                if quantizer.overflow() != Overflow::default() {
                    line.extend(pairs([("X_OVERFLOW", &format!("\"{}\"", quantizer.overflow()))]));
                }
                parameters.push([line, pairs([("INIT", &init(x))])].concat());
                self.wires.line(&comment(x));
                let x_flag = self.flag(x);
                vec![
                    clocking,
                    inputs,
                    pairs([
                        ("d", result),
                        ("d_overflow", &flag),
                        ("x", &x.name),
                        ("x_overflow", &x_flag),
                    ]),
                ]
            }
            Shape::Mul(..) => vec![
                [pairs([("clk", "clk")]), inputs].concat(),
                pairs([("y", result), ("overflow", &flag)]),
            ],
            _ => vec![inputs, pairs([("y", result), ("overflow", &flag)])],
        };
        self.instance(module, &site.name, &parameters, &ports);
    }

    fn draw(&mut self, stage: &Stage) -> String {
        match stage.random {
            Random::None => literal(16, 0),
            Random::Lane { index, slice } => format!(
                "{}[{}:{slice}]",
                self.lanes[index],
                slice + stage.quantizer.rounding().bits() - 1
            ),
            Random::Port(input) => {
                self.wires.read[input] = true;
                self.graph.inputs[input].name().to_owned()
            }
        }
    }

    fn flag(&mut self, site: &Site) -> String {
        let flag = self.wires.names.fresh(&format!("{}_overflow", site.name));
        self.wires.line(&format!("logic {flag};"));
        let joins = site.stage.as_ref().is_some_and(|stage| stage.flag);
        if joins { &mut self.flags } else { &mut self.unused }.push(flag.clone());
        flag
    }
}
