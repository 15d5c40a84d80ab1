//! LFSRs against walking through their states one by one.

use proptest::prelude::*;
use srfix_core::*;

const KINDS: [(Form, Shift, Gate); 6] = [
    (Form::Fibonacci, Shift::Left, Gate::Xor),
    (Form::Fibonacci, Shift::Left, Gate::Xnor),
    (Form::Fibonacci, Shift::Right, Gate::Xor),
    (Form::Fibonacci, Shift::Right, Gate::Xnor),
    (Form::Galois, Shift::Left, Gate::Xor),
    (Form::Galois, Shift::Right, Gate::Xor),
];

fn builder(kind: usize, width: u32) -> LfsrBuilder {
    let (form, shift, gate) = KINDS[kind];
    Lfsr::builder().width(width).form(form).shift(shift).gate(gate)
}

fn period(start: Lfsr) -> u64 {
    let mut lfsr = start;
    (1..)
        .find(|_| {
            lfsr.step();
            lfsr == start
        })
        .unwrap()
}

#[test]
fn every_standard_row_is_maximal() {
    for width in 3..=64 {
        assert!(builder(width as usize % 6, width).build().unwrap().is_maximal(), "{width}");
    }
}

#[test]
fn the_maximal_test_agrees_with_counting_for_every_mask() {
    for (kind, width) in (0..6).flat_map(|kind| (3..=9).map(move |width| (kind, width))) {
        let valid =
            (0..1 << width).filter_map(|m| builder(kind, width).mask(m).seed(2).build().ok());
        for lfsr in valid {
            assert_eq!(lfsr.is_maximal(), period(lfsr) == (1 << width) - 1, "{lfsr:?}");
            assert_eq!(builder(kind, width).taps(&lfsr.taps()).seed(2).build(), Ok(lfsr));
        }
    }
}

#[test]
fn unusable_settings_are_refused() {
    for refused in [
        builder(0, 2),
        builder(0, 65),
        builder(0, 8).seed(0),
        builder(1, 8).seed(0xFF),
        builder(0, 8).seed(0x100),
        builder(0, 8).mask(0x38),
        builder(0, 8).mask(0x1B8),
        builder(0, 8).taps(&[6, 5, 4]),
        builder(0, 8).taps(&[8, 6, 6]),
        builder(0, 8).taps(&[8, 0]),
        builder(0, 8).leap(0),
        builder(5, 8).gate(Gate::Xnor),
    ] {
        assert!(refused.build().is_err(), "{refused:?}");
    }
    assert!(builder(1, 8).seed(0).build().is_ok());
    assert!(builder(0, 8).slice(4).build().unwrap().draw(5).is_err());
}

#[test]
fn a_lane_starts_a_golden_stride_after_the_one_before() {
    // (65535 * 0x9E3779B97F4A7C15) >> 64 is 40502.
    let mut walked = builder(0, 16).build().unwrap();
    assert_eq!(walked.state(), 0x9E37);
    (0..7 + 3 * 40502).for_each(|_| walked.step());
    assert_eq!(builder(0, 16).skip(7).build().unwrap().lane(3).state(), walked.state());
}

#[test]
fn a_draw_is_a_slice_and_leaps_past_it() {
    let mut lfsr = builder(0, 16).seed(0xACE1).slice(4).build().unwrap();
    assert_eq!(lfsr.draw(4), Ok(0xE));
    assert_eq!(lfsr.state() >> 8, 0xE1);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_jump_equals_single_steps(kind in 0..6usize, width in 3..=64u32, mask: u64, seed: u64, steps in 0..5000u128) {
        let top_tap = 1 | 1 << (width - 1);
        let built = builder(kind, width).mask(mask >> (64 - width) | top_tap).seed(seed >> (64 - width)).build();
        prop_assume!(built.is_ok());
        let (mut jumped, mut walked) = (built.clone().unwrap(), built.unwrap());
        jumped.jump(steps);
        (0..steps).for_each(|_| walked.step());
        prop_assert_eq!(jumped, walked);
    }
}

#[test]
fn the_period_is_what_counting_gives() {
    let mut random = srfix_core::ChaCha::new(5);
    for turn in 0..400 {
        let width = 3 + turn % 12;
        let builder = Lfsr::builder()
            .width(width)
            .seed(random.next_u64() >> (64 - width))
            .mask(random.next_u64() >> (64 - width) | 1 << (width - 1));
        let builder =
            [builder.clone(), builder.clone().gate(Gate::Xnor), builder.form(Form::Galois)]
                [turn as usize / 12 % 3]
                .clone();
        let Ok(start) = builder.build() else { continue };
        let mut lfsr = start;
        assert_eq!(
            Some(start.period()),
            (1..).find(|_| (lfsr.step(), lfsr == start).1),
            "{start:?}"
        );
    }
    // A ring of 64 bits, and one with an inverter.
    let ring = Lfsr::builder().width(64).taps(&[64]).seed(1);
    assert_eq!(
        [ring.clone(), ring.gate(Gate::Xnor)].map(|ring| ring.build().unwrap().period()),
        [64, 128]
    );
}
