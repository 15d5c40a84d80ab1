//! srfix's side of `cargo xtask bench`. Operands and results are left in `$SRFIX_BENCH_DATA`, if it
//! is set, for the peers to be checked against.

use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use fixed::types::{I8F8, I24F8};
use srfix_core::{
    ChaCha, Element, Float, Form, Format, Gate, Lfsr, Quantizer, RandomSource, Rounding, Sign,
    Words,
};
use srfix_descent::{Options, Silent, descend};
use srfix_design::internal::{EXAMPLES, Edit, Problem, Source};
use srfix_design::{Block, Design, Simulator};

const LENGTH: usize = 1 << 20;
const ROWS: usize = 12_000;
const COLUMNS: usize = 784;

fn keep(name: &str, words: impl IntoIterator<Item = i128>) {
    if let Some(folder) = std::env::var_os("SRFIX_BENCH_DATA") {
        let bytes: Vec<u8> =
            words.into_iter().flat_map(|word| (word as i64).to_le_bytes()).collect();
        std::fs::write(Path::new(&folder).join(format!("{name}.bin")), bytes).unwrap();
    }
}

fn keep_slice<T: Element>(name: &str, words: &[T]) {
    keep(name, words.iter().map(|word| word.get()));
}

/// Signed words of so many bits.
fn operand<T: Element>(name: &str, length: usize, bits: u32) -> Vec<T> {
    let mut random = ChaCha::new(name.bytes().map(u64::from).sum());
    let words: Vec<T> =
        (0..length).map(|_| T::of((random.next_u64() as i64 >> (64 - bits)).into())).collect();
    keep_slice(name, &words);
    words
}

fn time<R>(criterion: &mut Criterion, name: &str, elements: usize, mut work: impl FnMut() -> R) {
    let mut group = criterion.benchmark_group("srfix");
    group.throughput(Throughput::Elements(elements as u64));
    group.bench_function(name, |bencher| bencher.iter(&mut work));
}

fn multiply<T: Element>(
    criterion: &mut Criterion,
    name: &str,
    quantizer: Quantizer,
    lfsr: Lfsr,
    [a, b]: [&[T]; 2],
) -> Vec<T> {
    let mut out = vec![T::ZERO; LENGTH];
    let format = black_box(quantizer.format());
    let mut work = || {
        let a = Words::new(format, a).unwrap();
        let b = Words::new(format, b).unwrap();
        black_box(quantizer).mul_slice(a, b, &mut out, &mut { lfsr }).unwrap()
    };
    work();
    time(criterion, name, LENGTH, work);
    keep_slice(name, &out);
    out
}

fn slices(criterion: &mut Criterion) {
    // With 13 bits, about one product in ten saturates.
    let a = operand::<i16>("a", LENGTH, 13);
    let b = operand::<i16>("b", LENGTH, 13);
    let mut out = vec![0i16; LENGTH];
    let lfsr = Lfsr::builder().build().unwrap();
    time(criterion, "add", LENGTH, || {
        black_box(&mut out)
            .iter_mut()
            .zip(&a)
            .zip(&b)
            .for_each(|((sum, a), b)| *sum = a.wrapping_add(*b));
    });
    let nearest = Quantizer::new("Q8.8".parse().unwrap());
    let sr = Rounding::sr(16).unwrap();
    let with_fixed = |out: &mut [i16]| {
        for ((product, &a), &b) in out.iter_mut().zip(&a).zip(&b) {
            // With the binary point 8 bits up, rounding to a whole number drops 8 bits.
            let wide = I24F8::from_bits(I8F8::from_bits(a).wide_mul(I8F8::from_bits(b)).to_bits());
            *product = wide.wrapping_round_ties_even().to_num::<i32>().clamp(-32768, 32767) as i16;
        }
    };
    time(criterion, "fixed", LENGTH, || with_fixed(black_box(&mut out)));
    with_fixed(&mut out);
    assert!(out == multiply(criterion, "half_even", nearest, lfsr, [&a, &b]));
    let mut draws = lfsr;
    keep("draws", (0..LENGTH).map(|_| draws.draw(16).unwrap().into()));
    multiply(criterion, "sr", nearest.with_rounding(sr), lfsr, [&a, &b]);
    let biased = Rounding::sr_eps(16, &"0.4".parse().unwrap()).unwrap();
    multiply(criterion, "sr_eps", nearest.with_rounding(biased), lfsr, [&a, &b]);
    for (name, builder) in [
        ("galois", Lfsr::builder().form(Form::Galois)),
        ("xnor_64", Lfsr::builder().width(64).gate(Gate::Xnor)),
        ("leap_13", Lfsr::builder().leap(13)),
    ] {
        multiply(criterion, name, nearest.with_rounding(sr), builder.build().unwrap(), [&a, &b]);
    }
    let a = operand::<i32>("wide_a", LENGTH, 25);
    let b = operand::<i32>("wide_b", LENGTH, 25);
    multiply(
        criterion,
        "wide",
        Quantizer::new("Q16.16".parse().unwrap()).with_rounding(sr),
        lfsr,
        [&a, &b],
    );
}

fn matrices(criterion: &mut Criterion) {
    let matrix = operand::<i16>("matrix", ROWS * COLUMNS, 10);
    let vector = operand::<i16>("vector", COLUMNS, 10);
    let (format, lfsr): (Format, _) = ("Q8.8".parse().unwrap(), Lfsr::builder().build().unwrap());
    let matrix = Words::new(format, &matrix).unwrap();
    let vector = Words::new(format, &vector).unwrap();
    let nearest = Quantizer::new("Q15.8".parse().unwrap());
    let mut out = vec![0i32; ROWS];
    let sr = nearest.with_rounding(Rounding::sr(16).unwrap());
    time(criterion, "per_product", ROWS * COLUMNS, || {
        sr.mat_vec_per_product(matrix, vector, &mut out, &mut { lfsr }).unwrap()
    });
    nearest.mat_vec_per_product(matrix, vector, &mut out, &mut { lfsr }).unwrap();
    keep_slice("per_product", &out);
    time(criterion, "rounded_once", ROWS * COLUMNS, || {
        sr.mat_vec(matrix, vector, &mut out, &mut { lfsr }).unwrap()
    });
    nearest.mat_vec(matrix, vector, &mut out, &mut { lfsr }).unwrap();
    keep_slice("rounded_once", &out);
}

fn floats(criterion: &mut Criterion) {
    // From below E4M3's least subnormal to beyond its largest value.
    let single =
        |word: &i32| (*word as u32 & 0x807F_FFFF) | (114 + (*word as u32 >> 23 & 0xFF) % 24) << 23;
    let words: Vec<u32> = operand::<i32>("float_bits", LENGTH, 32).iter().map(single).collect();
    keep("singles", words.iter().map(|&word| word.into()));
    let x: Vec<f32> = words.iter().copied().map(f32::from_bits).collect();
    let mut copy = vec![0.0; LENGTH];
    time(criterion, "copy_singles", LENGTH, || black_box(&mut copy).copy_from_slice(&x));
    for name in ["bfloat16", "E4M3"] {
        let float: Float = black_box(name).parse().unwrap();
        let sr = Rounding::sr(16).unwrap();
        let lfsr = Lfsr::builder().build().unwrap();
        let mut out = vec![0; LENGTH];
        let mut work = || float.round_slice(&x, &mut out, sr, Sign::Zero, &mut { lfsr }).unwrap();
        work();
        time(criterion, &format!("slice_{name}").to_lowercase(), LENGTH, work);
        keep(name, out.iter().map(|&word| word.into()));

        let design = Design::parse(&format!(
            "name = 'd'\noutputs = ['y']\ninputs.x = 'binary32'\n\
             signals.y = {{ expr = 'x', format = '{name}', round = 'sr' }}"
        ))
        .unwrap();
        let results =
            time_design(criterion, &format!("design_{name}").to_lowercase(), &design, &words);
        assert!(results.into_iter().eq(out.into_iter().map(i128::from)));
    }
}

/// Times a design of at most one input, and returns its first output from a reset on.
fn time_design<T: Copy + Into<i128>>(
    criterion: &mut Criterion,
    name: &str,
    design: &Design,
    words: &[T],
) -> Vec<i128> {
    let block = |words: &[T]| {
        let mut block = Block::new(design.inputs());
        words.iter().for_each(|&word| block.push_bits([word.into() as u128]));
        block
    };
    let blocks: Vec<Block> = words.chunks(Block::STEPS).map(block).collect();
    let mut simulator = Simulator::new(design);
    let mut results = Vec::new();
    for block in &blocks {
        let outputs = simulator.run(block).unwrap();
        results.extend((0..outputs.len()).map(|step| outputs.word(0, step).to_i128().unwrap()));
    }
    time(criterion, name, words.len(), || {
        blocks.iter().for_each(|block| drop(black_box(simulator.run(block))))
    });
    results
}

fn example(name: &str) -> &'static str {
    EXAMPLES.iter().find(|example| example.name == name).unwrap().text
}

fn designs(criterion: &mut Criterion) {
    for (name, steps) in [("fir", LENGTH), ("biquad", LENGTH), ("himmelblau", 300)] {
        let design = Design::parse(example(name)).unwrap();
        let words = operand::<i16>(&format!("{name}_in"), steps, 16);
        keep(name, time_design(criterion, name, &design, &words));
    }
}

fn runs(criterion: &mut Criterion, name: &str) {
    let edits = vec![Edit::set("descent", "runs", 1000), Edit::set("descent", "steps", 3000)];
    let problem = Problem::new(Source::new("himmelblau", example("himmelblau")), edits).unwrap();
    let steps = (problem.runs * problem.steps) as usize;
    time(criterion, name, steps, || descend(&problem, &Options::default(), &Silent).unwrap());
}

fn on_threads(count: usize, work: impl FnOnce(&mut Criterion) + Send) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
    pool.install(|| {
        let brief = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(200));
        work(
            &mut brief
                .nresamples(1001)
                .measurement_time(Duration::from_millis(500))
                .configure_from_args(),
        );
    });
}

fn main() {
    on_threads(1, |criterion| {
        slices(criterion);
        matrices(criterion);
        floats(criterion);
        designs(criterion);
        runs(criterion, "runs");
    });
    on_threads(2, |criterion| runs(criterion, "runs_two_threads"));
}
