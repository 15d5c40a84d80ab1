//! The kinds of float that an expression should read, and the special values that it should give.

use srfix_core::Float;
use srfix_graph::{Graph, NodeId, Op, RealFormula, RealStep, RealTarget, Special};

use super::cases::Case;
use super::condition::Condition;
use super::target::Span;

/// The floats of one expression that get bins.
const MAX_OPERANDS: usize = 8;
/// Those that also get bins in pairs.
const MAX_PAIRED: usize = 3;

pub(super) fn cases(graph: &Graph, id: NodeId, formula: &RealFormula) -> Vec<Case> {
    let case = |name: String, node: NodeId, span: Span| Case {
        name: Some(name),
        conditions: Ok(vec![Condition::Within(node, span)]),
    };
    let mut floats: Vec<(NodeId, Float)> = Vec::new();
    for step in &formula.steps {
        if let RealStep::Float(position, float, _) = *step {
            let word = (graph.nodes[id].operands[position], float);
            floats.extend(
                (!graph.bounds(word.0).is_constant() && !floats.contains(&word)).then_some(word),
            );
        }
    }
    let mut cases = Vec::new();
    for &(node, float) in floats.iter().take(MAX_OPERANDS) {
        let name = graph.word_of(node).map_or("an element", |(name, _)| name);
        cases.extend(
            kinds(float)
                .into_iter()
                .map(|(kind, span)| case(format!("{name} is {kind}"), node, span)),
        );
    }
    let paired = &floats[..floats.len().min(MAX_PAIRED)];
    for (place, &first) in paired.iter().enumerate() {
        for &second in &paired[place + 1..] {
            cases.extend(pairs(graph, [first, second]));
        }
    }
    let has_infinities = floats.iter().any(|(_, float)| float.infinity().is_some());
    if let (RealTarget::Rounded(finish, _), true) =
        (&formula.target, has_infinities && floats.len() > 1)
    {
        // Some expressions can give none of these, so they are aimed at but not listed.
        for (special, is_negative) in
            [(Special::Infinite, false), (Special::Infinite, true), (Special::Nan, false)]
        {
            let wanted = Span::only(finish.code(special, is_negative));
            cases.push(Case { name: None, ..case(String::new(), id, wanted) });
        }
    }
    cases
}

/// Each special value beside each other one, and values that cancel. They are listed only for two
/// inputs, since other operands may depend on each other.
fn pairs(graph: &Graph, [(a, of_a), (b, of_b)]: [(NodeId, Float); 2]) -> Vec<Case> {
    let names = [a, b]
        .map(|node| graph.word_of(node).filter(|_| matches!(graph.nodes[node].op, Op::Input(_))));
    let case = |what: [&str; 2], conditions: Vec<Condition>| Case {
        name: names[0]
            .zip(names[1])
            .map(|((a, _), (b, _))| format!("{a} is {} and {b} is {}", what[0], what[1])),
        conditions: Ok(conditions),
    };
    let specials = |float: Float| {
        let is_special =
            |(kind, _): &(&str, Span)| ["+0", "-0", "+inf", "-inf", "NaN"].contains(kind);
        kinds(float).into_iter().filter(is_special)
    };
    let mut cases = Vec::new();
    for (kind, words) in specials(of_a) {
        for (other, others) in specials(of_b) {
            cases.push(case(
                [kind, other],
                vec![Condition::Within(a, words.clone()), Condition::Within(b, others)],
            ));
        }
    }
    if of_a == of_b {
        let normal = Span::new(of_a.least_normal_code(), of_a.max_code());
        let sign = i128::from(of_a.sign_bit());
        for (other, gap) in [
            ("the same", 0),
            ("the float below", -1),
            ("its negative", sign),
            ("the negative of the float below", sign - 1),
        ] {
            let conditions =
                vec![Condition::Within(a, normal.clone()), Condition::Gap([b, a], Span::only(gap))];
            cases.push(case(["normal", other], conditions));
        }
    }
    cases
}

fn kinds(float: Float) -> Vec<(&'static str, Span)> {
    let negative = |code: u64| Some(float.signed(code, true)).filter(|&word| word != code);
    let words = [
        ("+0", Some(0)),
        ("-0", negative(0)),
        ("the least normal", Some(float.least_normal_code())),
        ("the largest finite", Some(float.max_code())),
        ("the most negative finite", negative(float.max_code())),
        ("+inf", float.infinity()),
        ("-inf", float.infinity().and_then(negative)),
        ("NaN", float.nan()),
    ];
    let words = words.into_iter().filter_map(|(kind, word)| Some((kind, Span::only(word?))));
    words.chain([("subnormal", Span::new(1, float.least_normal_code() - 1))]).collect()
}
