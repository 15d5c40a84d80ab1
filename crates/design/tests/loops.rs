//! Feedback loops and delay lines, interpreted and compiled, against the definition of a step.

use srfix_core::ChaCha;
use srfix_design::internal::{EXAMPLES, Restrictions};
use srfix_design::{Block, Design, Simulator};

fn random_block(design: &Design, length: usize, random: &mut ChaCha) -> Block {
    let mut block = Block::new(design.inputs());
    let mut word = || {
        let bits = i128::from(random.next_u64()) << 64 | i128::from(random.next_u64());
        (bits >> (random.next_u64() % 128)) as u128
    };
    let mut restrictions = Restrictions::of(design);
    while block.len() < length {
        let row: Vec<u128> = design.inputs().iter().map(|_| word()).collect();
        if restrictions.as_mut().is_none_or(|all| all.allows(&row)) {
            block.push_bits(row);
        }
    }
    block
}

/// Returns the number of loops that were not compiled.
fn agrees(text: &str, lengths: &[usize]) -> usize {
    let design = Design::parse(text).unwrap();
    let mut exact = Simulator::exact(&design);
    let mut plain = Simulator::new(&design);
    let mut compiled = Simulator::new(&design);
    let interpreted = compiled.compile_loops();
    let mut random = ChaCha::new(1);
    for &length in lengths {
        let block = random_block(&design, length, &mut random);
        let expected = exact.run(&block).unwrap();
        assert!(plain.run(&block).unwrap() == expected, "{text}");
        // A copy shares the code, and has the state.
        compiled = compiled.clone();
        assert!(compiled.run(&block).unwrap() == expected, "compiled: {text}");
    }
    interpreted
}

const LENGTHS: &[usize] = &[1, 1, 3, 0, 17, 700, 2];

#[test]
fn every_operation_in_a_loop_gives_the_exact_bits_in_every_word() {
    let operations = [
        "-r",
        "abs(r)",
        "sign(r)",
        "min(r, x)",
        "max(r, x)",
        "(r < x)",
        "(r <= x)",
        "(r > x)",
        "(r >= x)",
        "(r == x)",
        "(r != x)",
        "(!r)",
        "(r && x)",
        "(r || x)",
        "(r ? x : 3)",
        "bitand(r, x)",
        "bitor(r, x)",
        "bitxor(r, x)",
        "(r % 7)",
        "(x << bits(r, 1, 0))",
        "sbits(r, 5, 2)",
        "floor(r >> 3)",
        "rom[bits(r, 1, 0)]",
        "line[bits(r, 1, 0)]",
        "noise",
    ];
    for width in [9, 40, 100] {
        for operation in operations {
            let text = format!(
                "name = 't'\noutputs = ['r']\ninputs.x = 'Q{width}.0'\n\
                 constants.rom = {{ value = [-200, 5, 0, 77], format = 'Q9.0' }}\n\
                 lfsrs.noise = {{ width = {}, enable = 'r > 0', leap = 5 }}\n[registers]\n\
                 r = {{ next = 'x + {operation}', format = 'Q{width}.0', overflow = 'wrap' }}\n\
                 line = {{ for = 'i < 4', next = 'i == 0 ? r : line[i - 1]', format = 'Q{width}.0' }}",
                width.min(64)
            );
            let is_wide_division = width > 64 && operation.contains('%');
            assert_eq!(agrees(&text, LENGTHS), usize::from(is_wide_division), "{text}");
        }
    }
}

#[test]
fn delay_lines_keep_their_reset_values_however_they_are_joined() {
    let text = "name = 't'\noutputs = ['a', 'b', 'one', 'two', 'fixed', 'own', 'wide', 'y', 'd']\n\
        inputs.x = 'Q8.0'\ndefaults.format = 'Q8.0'\nconstants.k = { value = 9, format = 'Q8.0' }\n\
        signals.y = { expr = 'x + d[39] / 2 - d[3] / 4 + d[0] / 8 + one + two', round = 'sr' }\n\
        [registers]\n\
        a = { next = 'b', init = 1 }\nb = { next = 'a', init = 2 }\n\
        one = { next = 'x', init = 3 }\ntwo = { next = 'x', init = 4 }\n\
        fixed = { next = 'k', init = 5 }\nown = { next = 'own', init = 6 }\n\
        wide = { next = 'fixed', format = 'Q70.0', init = 7 }\n\
        d = { for = 'i < 40', next = 'i == 0 ? y : d[i - 1]', init = 'i - 20' }";
    assert_eq!(agrees(text, LENGTHS), 0);
}

#[test]
fn every_example_compiles() {
    for example in EXAMPLES {
        assert_eq!(agrees(example.text, LENGTHS), 0, "{}", example.name);
    }
}

#[test]
fn a_long_run_changes_to_compiled_code_on_its_way() {
    let text = EXAMPLES.iter().find(|example| example.name == "biquad").unwrap().text;
    let design = Design::parse(text).unwrap();
    let mut exact = Simulator::exact(&design);
    let mut fast = Simulator::new(&design);
    let mut random = ChaCha::new(2);
    for is_compiled in [false, true] {
        let block = random_block(&design, 200_000, &mut random);
        assert!(fast.run(&block).unwrap() == exact.run(&block).unwrap());
        assert_eq!(format!("{fast:?}").contains("Native"), is_compiled);
    }
}

#[test]
fn a_simulator_can_be_shared_among_threads() {
    fn spawn<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(value: T) -> T {
        std::thread::scope(|scope| scope.spawn(|| value).join().unwrap())
    }
    let design = Design::parse(EXAMPLES[0].text).unwrap();
    let mut simulator = Simulator::new(&design);
    assert_eq!(simulator.compile_loops(), 0);
    let block = random_block(&design, 100, &mut ChaCha::new(3));
    assert!(
        spawn(simulator).run(&block).unwrap() == Simulator::exact(&design).run(&block).unwrap()
    );
}
