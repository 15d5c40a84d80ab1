//! A small graph that is built by hand: its text, its values, and each way to break it.

use srfix_core::{Format, Lfsr, Quantizer, Rounding};
use srfix_graph::{
    Bounds, Builder, Draw, EntityRef, Frame, Graph, Lane, NodeId, Op, Operator, PrimaryMap, Random,
    Role, Rounded, SiteId, SiteText, Type, Value, Violation,
};

fn text(name: &str) -> SiteText {
    SiteText {
        name: name.into(),
        table: String::new(),
        expr: String::new(),
        toward: None,
        draw: None,
        role: Role::Written,
        instance: None,
    }
}

/// `s = a + b`, exactly, and `y = s / b`, rounded stochastically to Q4.0.
fn sample() -> Graph {
    let lfsr = Lfsr::builder().build().unwrap();
    let mut lanes = PrimaryMap::new();
    let lane = lanes.push(Lane { number: 0, leap: 4, start: lfsr, instance: None });
    let mut builder = Builder::new(lfsr, lanes);
    let mut input = |name, format: Format| builder.input(name, format, Bounds::of_format(format));
    let a = input("a", "Q2.2".parse().unwrap());
    let b = input("b", "UQ2.0".parse().unwrap());
    let (s, _) = builder.declare(text("s"), None);
    let (y, _) = builder.declare(text("y"), None);

    let sum = builder.apply(Operator::Add, &[a, b]).unwrap();
    let sum = builder.define(s, Value { operand: sum, divisor: None }, None);

    let format: Format = "Q4.0".parse().unwrap();
    let rounded = Rounded {
        finish: None,
        quantizer: Quantizer::new(format).with_rounding(Rounding::sr(4).unwrap()),
        flag: true,
        random: Random::Lane(Draw { lane, slice: 0, bits: 4 }),
        toward: None,
    };
    builder.define(y, Value { operand: sum, divisor: Some(b) }, Some(rounded));
    builder.finish(vec![y])
}

fn node(index: usize) -> NodeId {
    NodeId::new(index)
}

#[test]
fn a_graph_prints_each_node_with_its_bounds() {
    let expected = "\
n0 = input a : -8..=7
n1 = input b : 0..=3
n2 = align[2] n1 : 0..=12
n3 = + n0 n2 : -8..=19
n4 = keep s n3 : -8..=19
n5 = / n4 n1 : quotient
n6 = draw lane0[0 +: 4] : 0..=15
n7 = round y[sr, drop 2] n5 n6 : -8..=7
";
    assert_eq!(sample().to_string(), expected);
}

#[test]
fn a_quotient_rounds_up_for_its_share_of_the_draws() {
    let graph = sample();
    let mut frame = Frame::new(&graph);
    // (0.5 + 2) / 2 is 1.25, so a quarter of the draws give 2.
    frame.set_inputs(&graph, [2, 2]);
    let mut results = Vec::new();
    for draw in 0..16 {
        frame.set_lanes([draw]);
        frame.evaluate(&graph);
        results.extend(frame.outputs(&graph).next());
    }
    assert_eq!(results, [[1; 12].as_slice(), &[2; 4]].concat());
}

#[test]
fn the_verifier_names_each_broken_invariant() {
    let broken = |change: fn(&mut Graph)| {
        let mut graph = sample();
        change(&mut graph);
        graph.verify().unwrap_err()
    };
    assert_eq!(sample().verify(), Ok(()));
    assert_eq!(
        broken(|graph| graph.nodes[node(3)].operands[0] = node(4)),
        Violation::Order(node(3))
    );
    assert_eq!(
        broken(|graph| graph.nodes[node(3)].operands.truncate(1)),
        Violation::Arity(node(3))
    );
    assert_eq!(
        broken(|graph| graph.nodes[node(7)].operands[1] = node(5)),
        Violation::OperandType(node(7))
    );
    assert_eq!(
        broken(|graph| graph.nodes[node(3)].op = Op::Apply(Operator::Sub)),
        Violation::Type(node(3))
    );
    assert_eq!(broken(|graph| graph.nodes[node(4)].ty = Type::Quotient), Violation::Type(node(4)));
    assert_eq!(
        broken(|graph| graph.nodes[node(7)].operands[1] = node(1)),
        Violation::Draw(node(7))
    );
    assert_eq!(broken(|graph| graph.lanes.clear()), Violation::Draw(node(6)));
    assert_eq!(
        broken(|graph| graph.nodes[node(5)].operands[0] = node(3)),
        Violation::Private(node(5))
    );

    let s = SiteId::new(0);
    assert_eq!(
        broken(|graph| graph.sites[SiteId::new(0)].result.node = node(3)),
        Violation::Extent(s)
    );
    assert_eq!(broken(|graph| graph.outputs.push(SiteId::new(0))), Violation::Format(s));
}
