//! Small floats against gfloat 0.5.2, and against counts over all draws.

use srfix_core::*;

fn round(float: Float, x: f64, rounding: Rounding, draw: u64) -> (f64, bool) {
    float
        .round(Exact::from_f64(x).unwrap(), rounding, Sign::Zero, &mut Supplied::new([draw]))
        .unwrap()
}

#[test]
fn the_same_random_bits_give_gfloats_values() {
    let rows: Vec<Vec<&str>> = include_str!("gfloat/table.txt")
        .lines()
        .skip(1)
        .map(|line| line.split(' ').collect())
        .collect();
    assert_eq!(rows.len(), 825);
    for row in rows {
        let float: Float = row[0].parse().unwrap();
        let rounding = Rounding::from_settings(row[1].parse().unwrap(), 3, None)
            .unwrap()
            .with_tail(row[2].parse().unwrap());
        let (result, _) = round(float, row[4].parse().unwrap(), rounding, row[3].parse().unwrap());
        assert_eq!(
            (result, float.encode(result)),
            (row[5].parse().unwrap(), row[6].parse().unwrap()),
            "{row:?}"
        );
    }
}

#[test]
fn a_subnormal_rounds_up_with_the_right_probability() {
    let (e5m2, sr): (Float, _) = ("E5M2".parse().unwrap(), Rounding::sr(8).unwrap());
    let least = 2f64.powi(-16);
    for (steps, above, expected) in
        [(0.25, 1.0, 64), (2.75, 3.0, 192), (3.5, 4.0, 128), (-0.125, -1.0, 32), (5.0, 6.0, 0)]
    {
        let count = (0..256)
            .filter(|&draw| round(e5m2, steps * least, sr, draw).0 == above * least)
            .count();
        assert_eq!(count, expected, "{steps} steps");
    }
}

#[test]
fn an_exact_value_that_moves_takes_the_step_of_its_own_binade() {
    let e5m2: Float = "E5M2".parse().unwrap();
    let sr = Rounding::sr(8).unwrap().with_decide(Decide::LessEqual).with_exact(OnExact::Moves);
    for (x, moved) in [(0.0, 2f64.powi(-16)), (1.0, 1.25), (-1.0, -1.25), (1.75, 2.0)] {
        assert_eq!([0, 1].map(|draw| round(e5m2, x, sr, draw)), [(moved, false), (x, false)]);
        assert_eq!(e5m2.apply_f64(x, sr, 0, Sign::Zero), (moved, false));
    }
    assert_eq!(round(e5m2, -57344.0, sr, 0), (-57344.0, true));
}

#[test]
fn binary32_is_the_processors_float_and_limits_saturate() {
    let (binary32, mut random): (Float, _) = ("float(8, 24)".parse().unwrap(), ChaCha::new(1));
    assert_eq!(binary32.to_string(), "binary32");
    for _ in 0..20_000 {
        let x = (random.next_u64() as i64 >> 37) as f64
            * 2f64.powi((random.next_u64() % 280) as i32 - 180);
        assert_eq!(round(binary32, x, Rounding::default(), 0), (f64::from(x as f32), false));
    }
    assert_eq!(round(binary32, -1e300, Rounding::default(), 0), (f32::MIN.into(), true));
    assert_eq!(
        ["E5M2", "E4M3", "binary16", "float(4, 4)"]
            .map(|name| name.parse::<Float>().unwrap().max()),
        [57344.0, 448.0, 65504.0, 240.0]
    );
    assert!("float(12, 3)".parse::<Float>().is_err());
}

#[test]
fn a_slice_is_rounded_as_each_of_its_values_is() {
    let mut random = ChaCha::new(2);
    let mut single = |_| {
        let [word, control] = [random.next_u64() as u32, random.next_u64() as u32];
        let exponent = if control % 4 == 0 { control >> 24 } else { 95 + (control >> 24) % 52 };
        let fraction = word >> 9 << (control >> 8 & 31).saturating_sub(8) & 0x7F_FFFF;
        f32::from_bits(word << 31 | exponent << 23 | fraction)
    };
    let specials = [0.0, -0.0, f32::INFINITY, f32::NEG_INFINITY, f32::NAN, f32::MAX];
    let x: Vec<f32> = (0..700).map(&mut single).chain(specials).collect();
    let names = [
        "E2M1",
        "E3M2",
        "E4M3",
        "E5M2",
        "E4M3FNUZ",
        "E5M2FNUZ",
        "binary16",
        "bfloat16",
        "float(10, 5)",
    ];
    let eps: Exact = "0.25".parse().unwrap();
    let mut roundings = Vec::new();
    for (&mode, bits) in Mode::ALL.iter().flat_map(|mode| [(mode, 3), (mode, 16), (mode, 30)]) {
        let rounding = Rounding::from_settings(mode, bits, Some(&eps)).unwrap();
        roundings.push(rounding);
        roundings.push(rounding.with_decide(Decide::LessEqual).with_exact(OnExact::Moves));
        roundings.push(rounding.with_tail(Tail::HalfEven).with_domain(Domain::TwosComplement));
    }
    for float in names.map(|name| name.parse::<Float>().unwrap()) {
        for &rounding in &roundings {
            let start = Lfsr::builder().build().unwrap();
            let mut lfsr = start;
            let mut one = |&x: &f32| {
                let finite = Exact::from_f64(if x.is_finite() { x.into() } else { 0.0 }).unwrap();
                let rounded = float.round(finite, rounding, Sign::Negative, &mut lfsr).unwrap();
                match x {
                    _ if x.is_nan() => {
                        (float.nan().map_or(0.0, |_| f64::NAN), float.nan().is_none())
                    }
                    _ if x.is_infinite() => (float.max().copysign(x.into()), true),
                    _ => rounded,
                }
            };
            let expected: Vec<(f64, bool)> = x.iter().map(&mut one).collect();
            internal::with_instruction_sets(|| {
                let mut words = vec![0; x.len()];
                let count =
                    float.round_slice(&x, &mut words, rounding, Sign::Negative, &mut { start });
                assert_eq!(count.unwrap(), expected.iter().filter(|(_, flag)| *flag).count());
                for ((word, (value, _)), x) in words.into_iter().zip(&expected).zip(&x) {
                    let given = float.value(word.into());
                    let is_same = given == *value || (given.is_nan() && value.is_nan());
                    assert!(
                        is_same,
                        "{x:e} to {float} under {rounding:?}: {given:e}, not {value:e}"
                    );
                }
            });
        }
    }
}
