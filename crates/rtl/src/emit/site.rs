//! Writes each site as an instance of a library module.

use std::collections::BTreeSet;

use srfix_core::{Decide, Domain, Format, OnExact, Overflow, Tail, Word};
use srfix_graph::{
    Field, Graph, LaneId, NodeId, Op, Operand, PrimaryMap, Random, Role, Site, SiteId, Stage,
};

use super::exact::Wires;
use super::lfsr::Seed;
use super::shape::Shape;
use super::verilog::{Connection, Expr, Instance, Item, Net};
use super::{literal, word_literal};

/// Connections in groups, one for each line.
type Lines = Vec<Vec<Connection>>;

/// The module's body as it grows.
pub(super) struct Body<'a> {
    pub(super) graph: &'a Graph,
    pub(super) wires: Wires<'a>,
    /// The state net of each lane.
    pub(super) lanes: PrimaryMap<LaneId, String>,
    /// The module's parameters.
    pub(super) seeds: Vec<Seed>,
    /// The net of each register's old value.
    pub(super) registers: PrimaryMap<SiteId, String>,
    /// The net of each site's new value.
    pub(super) results: PrimaryMap<SiteId, String>,
    /// Each register that the module itself holds, with its reset value and its next value.
    pub(super) flops: Vec<[String; 3]>,
    pub(super) flags: Vec<String>,
    pub(super) unused: Vec<String>,
    pub(super) modules: BTreeSet<&'static str>,
}

pub(super) fn pairs<const N: usize>(pairs: [(&str, &str); N]) -> Vec<Connection> {
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).into()
}

fn sized(prefix: &str, width: u32, frac_bits: i32, signed: bool) -> Vec<Connection> {
    let mut line = vec![
        (format!("{prefix}_WIDTH"), width.to_string()),
        (format!("{prefix}_FRAC"), frac_bits.to_string()),
    ];
    line.extend((!signed).then(|| (format!("{prefix}_SIGNED"), "1'b0".to_owned())));
    line
}

fn formatted(prefix: &str, format: Format) -> Vec<Connection> {
    sized(prefix, format.width(), format.frac_bits(), format.is_signed())
}

/// The rounding and overflow parameters. Options at their default are left out.
pub(super) fn options(stage: &Stage) -> Vec<Connection> {
    let rounding = stage.quantizer.rounding();
    let flushes = stage.finish.is_some_and(|finish| finish.flushes);
    let usual_domain = if stage.finish.is_some() { Domain::Magnitude } else { Domain::default() };
    let has_domain = stage.finish.is_none() || rounding.mode().is_stochastic();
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
        (
            "DOMAIN",
            quoted(rounding.domain().name()),
            has_domain && rounding.domain() != usual_domain,
        ),
        ("EXACT", quoted(OnExact::Moves.name()), rounding.moves_exact()),
        ("OVERFLOW", quoted(stage.overflow_name()), true),
        ("SUBNORMALS", quoted("flush"), flushes),
    ];
    all.into_iter()
        .filter(|(.., shown)| *shown)
        .map(|(name, value, _)| (name.to_owned(), value))
        .collect()
}

/// A comment starts with our own word, since tools obey some first words, such as `verilator`.
fn comment(graph: &Graph, id: SiteId) -> Item {
    let site = &graph.sites[id];
    let (role, sign) = if site.init.is_some() { ("Register", "<=") } else { ("Signal", "=") };
    let format = match graph.format(id) {
        Some(format) => format!("in {format}"),
        None => format!("exact with {} fraction bits", site.result.frac_bits),
    };
    let expr: String = site.expr.chars().take(160).collect();
    let cut = if expr.len() < site.expr.len() { " ..." } else { "" };
    Item::Comment(match site.role {
        Role::Emit => format!("A step gives a result if {expr}{cut}"),
        Role::Generator(_) if expr == "1" => format!("LFSR {}", site.name),
        Role::Generator(_) => format!("LFSR {}, which advances if {expr}{cut}", site.name),
        Role::Argument => format!("Input {} = {expr}{cut}, {format}", site.name),
        Role::Written | Role::Held => format!("{role} {} {sign} {expr}{cut}, {format}", site.name),
    })
}

/// Whether a site is a flag, a counter, a table or the like, that can neither round nor overflow.
///
/// Plain arithmetic keeps its rounder even then, so that stored RTL stays as it is.
fn is_lossless_logic(graph: &Graph, site: &Site, stage: &Stage) -> bool {
    let is_logic = |node: NodeId| match graph.nodes[node].op {
        Op::Apply(operator) => !operator.is_numeric(),
        Op::Field(_) | Op::Lookup(_) | Op::Pick => true,
        _ => false,
    };
    let rounds =
        stage.value.divisor.is_some() || stage.drop > 0 || stage.quantizer.rounding().moves_exact();
    if rounds || !site.nodes().any(is_logic) {
        return false;
    }
    let (low, high) = stage.quantizer.overflow().limits(stage.quantizer.format());
    let exact = graph.bounds(stage.value.operand.node);
    let appended = stage.drop.unsigned_abs() as usize;
    low <= &exact.low << appended && &exact.high << appended <= high
}

impl Body<'_> {
    pub(super) fn instance(
        &mut self,
        module: &'static str,
        name: &str,
        parameters: Lines,
        ports: Lines,
    ) {
        self.modules.insert(module);
        let label = self.wires.names.fresh(&format!("u_{name}"));
        let module = module.to_owned();
        self.wires.items.push(Item::Instance(Instance { module, label, parameters, ports }));
    }

    pub(super) fn site(&mut self, id: SiteId, shape: Option<Shape>) {
        let site = &self.graph.sites[id];
        if shape == Some(Shape::Stepped)
            || site.instance.is_some()
            || self.graph.inlined(id).is_some()
        {
            return;
        }
        let exact = self.graph.value(id).operand.node;
        self.wires.items.extend([Item::Blank, comment(self.graph, id)]);
        self.tests_of_floats(id);
        if let Role::Generator(generator) = site.role {
            return self.named_lfsr(id, generator);
        }
        let (Some(shape), Some(stage)) = (shape, self.graph.stage(id)) else {
            self.wires.nets[site.result.node] =
                Some(self.wires.define(site, exact, &self.results[id]));
            return;
        };
        let result = Net::of(&self.results[id], stage.quantizer.format());
        if stage.finish.is_some() {
            self.rounded_floats(id, &stage, &result);
        } else if shape == Shape::Copy {
            let value = self.wires.net(site, exact, "exact");
            self.wires.items.push(Item::Alias(result.clone(), value.name));
        } else if site.role == Role::Argument || is_lossless_logic(self.graph, site, &stage) {
            self.widened(site, &stage, &result);
        } else {
            self.rounded(id, &stage, shape, &result.name);
        }
        match site.init {
            None => self.wires.nets[site.result.node] = Some(result),
            Some(_) if matches!(shape, Shape::Mac(..)) => {}
            Some(init) => {
                self.flops.push([self.registers[id].clone(), word_literal(init), result.name])
            }
        }
    }

    /// A value that is proved to fit, so that it needs no rounder.
    fn widened(&mut self, site: &Site, stage: &Stage, result: &Net) {
        let bounds = self.graph.bounds(site.root());
        if bounds.is_constant() {
            let word = Word::from_int(stage.quantizer.format(), &bounds.low).expect("it fits");
            return self.wires.items.push(Item::Alias(result.clone(), word_literal(word)));
        }
        let exact = self.wires.net(site, stage.value.operand.node, "exact");
        let appended = stage.drop.unsigned_abs();
        if exact.vector.width + appended > result.vector.width {
            self.wires.partly_read.insert(exact.name.clone());
        }
        let value = Expr::Net(exact);
        let value = if appended > 0 { value.shifted_left(appended) } else { value };
        self.wires.items.push(Item::Wire(result.clone(), value));
    }

    fn rounded(&mut self, id: SiteId, stage: &Stage, shape: Shape, result: &str) {
        let site = &self.graph.sites[id];
        let format = stage.quantizer.format();
        let (module, operands, out): (_, Vec<(&str, &str, Operand)>, _) = match shape {
            Shape::Div(a, b) => {
                ("srfix_div", vec![("a", "dividend", a), ("b", "divisor", b)], "OUT")
            }
            Shape::Mul(a, b) => ("srfix_mul", vec![("a", "", a), ("b", "", b)], "OUT"),
            Shape::Mac(a, b) => ("srfix_mac", vec![("a", "", a), ("b", "", b)], "ACC"),
            Shape::Step(t, g, _) => ("srfix_descent", vec![("t", "", t), ("g", "", g)], "D"),
            Shape::Quantize | Shape::Copy | Shape::Stepped => {
                ("srfix_quantize", vec![("x", "exact", stage.value.operand)], "OUT")
            }
        };
        let mut parameters = Lines::new();
        let mut inputs = Vec::new();
        for (port, role, operand) in operands {
            let net = self.wires.net(site, operand.node, role);
            let prefix = if port == "x" { "IN".to_owned() } else { port.to_uppercase() };
            parameters.push(sized(&prefix, net.vector.width, operand.frac_bits, net.vector.signed));
            inputs.push((port.to_owned(), net.name));
        }
        parameters.extend([formatted(out, format), options(stage)]);
        let toward = self.toward(site, stage);
        inputs.extend(pairs([("draw", &self.draw(site, stage)), ("toward", &toward)]));
        if !matches!(shape, Shape::Mac(..)) {
            self.wires.items.push(Item::Variable(Net::of(result, format)));
        }
        let flag = self.flag(site, stage);
        let clocking = pairs([("clk", "clk"), ("rst", "rst"), ("en", "in_valid")]);
        let init = |site: &Site| word_literal(site.init.expect("a register"));
        let ports = match shape {
            Shape::Mac(..) => {
                parameters.push(pairs([("INIT", &init(site))]));
                self.wires.read[site.result.node] = true;
                vec![clocking, inputs, pairs([("acc", &self.registers[id]), ("overflow", &flag)])]
            }
            Shape::Step(.., register) => {
                let x = &self.graph.sites[register];
                let x_stage = self.graph.stage(register).expect("a register has a format");
                let quantizer = x_stage.quantizer;
                let mut line = formatted("X", quantizer.format());
                if quantizer.overflow() != Overflow::default() {
                    line.extend(pairs([("X_OVERFLOW", &format!("\"{}\"", quantizer.overflow()))]));
                }
                parameters.push([line, pairs([("INIT", &init(x))])].concat());
                self.wires.items.push(comment(self.graph, register));
                let x_flag = self.flag(x, &x_stage);
                vec![
                    clocking,
                    inputs,
                    pairs([
                        ("d", result),
                        ("d_overflow", &flag),
                        ("x", &self.registers[register]),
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
        self.instance(module, &site.name, parameters, ports);
    }

    pub(super) fn toward(&mut self, site: &Site, stage: &Stage) -> String {
        stage.toward.map_or("2'd0".to_owned(), |node| self.wires.net(site, node, "toward").sign())
    }

    pub(super) fn draw(&mut self, site: &Site, stage: &Stage) -> String {
        match stage.random {
            Random::None => literal(16, 0),
            Random::Lane(draw) => {
                let top = draw.slice + draw.bits - 1;
                format!("{}[{top}:{}]", self.lanes[draw.lane], draw.slice)
            }
            Random::Port(input) => self.wires.net(site, self.graph.inputs[input].node, "draw").name,
            Random::Expression(node) => {
                let net = self.wires.net(site, node, "draw");
                let width = stage.quantizer.rounding().bits();
                if net.vector.width == width {
                    return net.name;
                }
                self.wires.bits(&net, Field { low: 0, width, signed: false })
            }
        }
    }

    pub(super) fn flag(&mut self, site: &Site, stage: &Stage) -> String {
        let flag = self.wires.names.fresh(&format!("{}_overflow", site.name));
        self.wires.items.push(Item::Bit(flag.clone()));
        let readers = if stage.flag { &mut self.flags } else { &mut self.unused };
        readers.push(flag.clone());
        flag
    }
}
