//! The column engine against the definition of a step, with every instruction set.

#[path = "common/float_design.rs"]
mod float_design;
#[path = "common/random_design.rs"]
mod random_design;

use srfix_core::ChaCha;
use srfix_core::internal::with_instruction_sets;
use srfix_design::internal::{Edit, Problem, Randomness, Source};
use srfix_design::{Block, Design, Simulator};

#[test]
fn random_designs_give_the_same_bits_in_blocks_of_any_length() {
    let mut engines = std::collections::BTreeMap::new();
    for seed in 0..240 {
        let widest = [4, 8, 13, 24, 50, 120][seed as usize % 6];
        let text = random_design::random_design(
            seed,
            widest,
            1 + seed as usize % 5,
            seed as usize / 6 % 5,
        );
        let (design, mut random) = (Design::parse(&text).unwrap(), ChaCha::new(seed));
        let mut word = || {
            let bits = i128::from(random.next_u64()) << 64 | i128::from(random.next_u64());
            (bits >> (random.next_u64() % 2 * (random.next_u64() % 128))) as u128
        };
        let block = |length: usize| {
            let mut block = Block::new(design.inputs());
            (0..length).for_each(|_| block.push_bits(design.inputs().iter().map(|_| word())));
            block
        };
        let blocks = [1, 0, 2, 31, 64, 513, if seed % 16 == 0 { 9000 } else { 3 }].map(block);
        let mut exact = Simulator::exact(&design);
        let expected: Vec<Block> = blocks.iter().map(|block| exact.run(block).unwrap()).collect();
        let agrees = |mut fast: Simulator| {
            blocks
                .iter()
                .zip(&expected)
                .all(|(block, expected)| fast.run(block).unwrap() == *expected)
        };
        with_instruction_sets(|| assert!(agrees(Simulator::new(&design)), "{text}"));
        let mut compiled = Simulator::new(&design);
        let interpreted = compiled.compile_loops();
        let shown = format!("{compiled:?}");
        // Only a division of 128-bit words keeps a loop from being compiled.
        assert!(
            interpreted == 0 || (shown.contains("I128") && shown.contains("Divide(")),
            "{text}"
        );
        assert!(agrees(compiled), "compiled: {text}");
        for kind in KINDS.into_iter().filter(|kind| shown.contains(kind)) {
            *engines.entry(kind).or_insert(0) += 1;
        }
    }
    assert!(KINDS.iter().all(|kind| engines[kind] >= 15), "{engines:?}");
}

#[test]
fn random_designs_with_floats_give_the_same_bits() {
    let mut conversions = 0;
    for seed in 0..150 {
        let text = float_design::float_design(seed, 6, false);
        let design = Design::parse(&text).unwrap();
        let mut random = ChaCha::new(seed);
        // Runs of zeros at the bottom of a word make ties and exact values.
        let mut word =
            || u128::from(random.next_u64()) << (random.next_u64() % 48).saturating_sub(24);
        let blocks = [1, 2, 400, 1].map(|length| {
            let mut block = Block::new(design.inputs());
            (0..length).for_each(|_| block.push_bits(design.inputs().iter().map(|_| word())));
            block
        });
        let results =
            |mut simulator: Simulator| blocks.each_ref().map(|block| simulator.run(block).unwrap());
        let expected = results(Simulator::exact(&design));
        with_instruction_sets(|| assert!(results(Simulator::new(&design)) == expected, "{text}"));
        let mut compiled = Simulator::new(&design);
        compiled.compile_loops();
        assert!(results(compiled) == expected, "compiled: {text}");
        conversions += usize::from(format!("{:?}", Simulator::new(&design)).contains("Narrow("));
    }
    assert!(conversions >= 5, "{conversions}");
}

/// What a simulator's debug text shows of the paths that it takes.
const KINDS: [&str; 5] = ["I32", "I64", "size: I128", "engine: Exact(", "Some(Native)"];

const PROBLEM: &str = "name = 'p'\n[descent]\nobjective = '(x^2 + y - 11)^2 + (x + y^2 - 7)^2'\nstart = { x = 0, y = -1 }\n\
    stepsize = 0.012\nworking = { format = 'Q8.8', round = 'sr' }\nupdate = { format = 'Q8.6', round = 'signed-sr-eps', eps = 0.4 }";

fn problem(edits: &[(&str, &str, &str)]) -> Problem {
    Problem::new(
        Source::new("p", PROBLEM),
        edits.iter().map(|(table, key, value)| Edit::set(table, key, value)).collect(),
    )
    .unwrap()
}

#[test]
fn runs_side_by_side_equal_runs_in_exact_arithmetic() {
    for edits in [
        &[][..],
        &[
            ("descent", "objective", "3 * (x - 1)^2 + abs(y - x)"),
            ("lfsr", "width", "17"),
            ("lfsr", "gate", "xnor"),
        ],
        &[
            ("descent", "objective", "x^2 / (1 + y^2) + (y - x - 5)^2"),
            ("lfsr", "form", "galois"),
            ("lfsr", "leap", "3"),
        ],
        &[("descent.working", "format", "bfloat16"), ("descent.update", "format", "E4M3")],
        &[
            ("descent.working", "format", "Q8.20"),
            ("descent", "stepsize", "0.3"),
            ("descent.update", "lane", "7"),
        ],
    ] {
        let problem = problem(edits);
        for (randomness, runs) in [
            (Randomness::Lanes, 5..8),
            (Randomness::ChaCha(3), 1..3),
            (Randomness::Seeds(9), 0..70),
            (Randomness::Lanes, 0..1),
        ] {
            with_instruction_sets(|| {
                let (mut fast, mut exact) = (
                    problem.start(randomness, runs.clone()),
                    problem.start_exact(randomness, runs.clone()),
                );
                for step in 0..if runs.end > 10 { 70 } else { 300 } {
                    assert_eq!(fast.evaluate(), exact.evaluate());
                    for (site, run) in (0..problem.sites.len())
                        .flat_map(|site| (0..runs.clone().count()).map(move |run| (site, run)))
                    {
                        assert_eq!(
                            fast.value(site, run),
                            exact.value(site, run),
                            "{edits:?} {randomness:?} step {step}"
                        );
                    }
                    fast.latch();
                    exact.latch();
                }
            });
        }
    }
}

#[test]
fn run_j_is_the_lowered_design_on_the_lanes_after_those_of_earlier_runs() {
    let problem = problem(&[]);
    let mut runs = problem.start(Randomness::Lanes, 0..3);
    // Four sites are fed, so run 2 starts at lane 8.
    let skip = 8 * ((u128::from(u64::MAX) * 0x9E37_79B9_7F4A_7C15) >> 64);
    let mut simulator =
        Simulator::exact(&Design::parse(&format!("{PROBLEM}\n[lfsr]\nskip = '{skip}'")).unwrap());
    for _ in 0..200 {
        runs.evaluate();
        let outputs = simulator.step(&[]).unwrap();
        assert!(
            problem
                .variables
                .iter()
                .zip(outputs)
                .all(|(variable, word)| runs.value(variable.site, 2)
                    == srfix_core::Exact::from(word))
        );
        runs.latch();
    }
}
