//! The deep search, judged by plain integer models of the designs.

use srfix_design::{Block, Design};
use srfix_vectors::{Coverage, Status, Stimulus, Strategy, produce};

fn run(
    design: &Design,
    strategy: Strategy,
    seed: u64,
    count: Option<u64>,
) -> (Vec<Vec<i128>>, Coverage) {
    let mut rows = Vec::new();
    let mut keep = |inputs: &Block, _: &Block| {
        let row = |step| inputs.words(step).map(|word| word.to_i128().unwrap()).collect();
        rows.extend((0..inputs.len()).map(row));
        Ok(())
    };
    let produced =
        produce(design, &Stimulus::Generated { strategy, seed, count }, &mut keep).unwrap();
    (rows, produced.coverage)
}

fn statuses(coverage: &Coverage) -> Vec<(String, Status)> {
    let named = |site: &srfix_vectors::SiteReport| -> Vec<_> {
        site.bins
            .iter()
            .map(|bin| (format!("{}: {}", site.name, bin.name), bin.status.clone()))
            .collect()
    };
    coverage.sites.iter().flat_map(named).collect()
}

fn status(coverage: &Coverage, bin: &str) -> Status {
    statuses(coverage).into_iter().find(|(name, _)| name == bin).unwrap().1
}

/// Its poles are at 0.99 and a period of 90 steps. `gain` is in 2^-14.
fn resonator(gain: i32) -> Design {
    Design::parse(&format!(
        "name = 't'\noutputs = ['y']\ninputs.x = 'Q1.15'\n[registers]\n\
         y = {{ next = '({gain} * x + 32361 * y - 16058 * z) >> 14', format = 'Q1.15', round = 'floor' }}\n\
         z = {{ next = 'y', format = 'Q1.15' }}"
    ))
    .unwrap()
}

#[test]
fn a_resonator_is_landed_on_each_limit_and_one_beyond() {
    let design = resonator(22);
    let (rows, coverage) = run(&design, Strategy::Deep, 0, None);
    let (mut y, mut z) = (0, 0);
    let rounded: Vec<i128> = rows
        .iter()
        .map(|row| {
            let next = (22 * row[0] + 32361 * y - 16058 * z) >> 14;
            (y, z) = (next.clamp(-32768, 32767), y);
            next
        })
        .collect();
    for (bin, value) in [
        ("y: on the upper limit", 32767),
        ("y: one past the upper limit", 32768),
        ("y: on the lower limit", -32768),
        ("y: one past the lower limit", -32769),
    ] {
        let Status::Hit(step) = status(&coverage, bin) else { panic!("{bin} is open") };
        assert_eq!(rounded[step as usize], value);
    }
    let (directed, _) = run(&design, Strategy::Directed, 0, None);
    assert!(rows.len() > directed.len() && rows.starts_with(&directed));
}

#[test]
fn a_loop_with_a_truncated_product_or_a_quotient_is_driven_to_its_limits_too() {
    for next in [
        "((112 * x + 26910 * y) >> 14) - (floor((16220 * z) << 11) >> 25)",
        "(84 * x + 20183 * y - 12165 * z) / 12288",
    ] {
        let edit = srfix_design::internal::Edit::set("registers.y", "next", next);
        let (_, coverage) =
            run(&resonator(22).edited(&[edit]).unwrap(), Strategy::Deep, 0, Some(20_000));
        for bin in ["y: one past the upper limit", "y: one past the lower limit"] {
            assert!(matches!(status(&coverage, bin), Status::Hit(_)), "{next}: {bin}");
        }
    }
}

/// The sum of the magnitudes of the impulse response is 912, so 17 reaches 95% of the range.
#[test]
fn a_loop_with_too_little_gain_is_proved_never_to_saturate() {
    let (_, coverage) = run(&resonator(17), Strategy::Deep, 0, None);
    assert_eq!(status(&coverage, "y: on the upper limit"), Status::Impossible("gain analysis"));
}

fn chain(sites: usize) -> Design {
    let later: String =
        (2..=sites).map(|site| format!("s{site} = 's{} * b + a'\n", site - 1)).collect();
    Design::parse(&format!(
        "name = 't'\noutputs = ['s{sites}']\nlfsr.width = 64\ninputs = {{ a = 'Q8.8', b = 'Q8.8' }}\n\
         defaults = {{ format = 'Q8.8', round = 'sr', bits = 8 }}\n[signals]\ns1 = 'a * b + a'\n{later}"
    ))
    .unwrap()
}

#[test]
fn few_bins_of_a_long_chain_stay_out_of_reach() {
    let all = statuses(&run(&chain(30), Strategy::Deep, 0, None).1);
    let unreached =
        all.iter().filter(|(_, status)| matches!(status, Status::NotReached(_))).count();
    assert!(20 * unreached <= all.len(), "{unreached} of {}", all.len());
}

#[test]
fn a_counted_run_is_the_start_of_a_longer_one() {
    let design = resonator(22);
    let (longest, coverage) = run(&design, Strategy::Deep, 5, Some(16_000));
    assert!(matches!(status(&coverage, "y: one past the upper limit"), Status::Hit(_)));
    for count in [10, 1001, 7000] {
        assert_eq!(run(&design, Strategy::Deep, 5, Some(count)).0, longest[..count as usize]);
    }
}

#[test]
fn only_products_that_exist_are_waited_for() {
    let design = Design::parse(
        "name = 't'\noutputs = ['y']\ninputs = { a = 'Q5.0', b = 'Q5.0' }\n\
         signals.y = { expr = 'a * b', format = 'Q8.0' }",
    )
    .unwrap();
    let (_, coverage) = run(&design, Strategy::Deep, 0, None);
    for (bin, value) in [
        ("y: on the upper limit", 127),
        ("y: one past the lower limit", -129),
        ("y: on the lower limit", -128),
    ] {
        let exists = (-16..16).any(|a| (-16..16).any(|b| a * b == value));
        assert_eq!(matches!(status(&coverage, bin), Status::Hit(_)), exists, "{bin}");
    }
    assert_eq!(coverage.tally().open, 0);
}

#[path = "../../design/tests/common/random_design.rs"]
mod random_design;

#[test]
fn no_run_meets_a_bin_that_is_ruled_out() {
    let mut ruled_out = 0;
    for seed in 0..24 {
        let text =
            random_design::random_design(seed, 4 + seed as usize % 3 * 3, 2, seed as usize % 3);
        let design = Design::parse(&text).unwrap();
        // With no steps to go by, every bin is put to the proofs.
        let proved = statuses(&srfix_vectors::coverage_of(&design, &[]));
        let met = statuses(&run(&design, Strategy::Directed, 1, Some(1500)).1);
        for ((bin, proved), (_, met)) in proved.into_iter().zip(met) {
            let is_ruled_out = matches!(proved, Status::Impossible(_));
            assert!(
                !is_ruled_out || !matches!(met, Status::Hit(_) | Status::Masked(_)),
                "{bin}\n{text}"
            );
            ruled_out += usize::from(is_ruled_out && matches!(met, Status::NotReached(_)));
        }
    }
    assert!(ruled_out > 50, "{ruled_out}");
}

#[test]
fn deep_steps_keep_to_ranges_and_to_assume() {
    let design = Design::parse(
        "name = 't'\noutputs = ['y']\nassume = 'x != w && x + w < 0.5'\n\
         inputs = { x = { format = 'Q1.15', min = -0.75 }, w = 'Q1.15' }\n\
         registers.y = { next = '(x + w) / 64 + y - y / 64', format = 'Q1.15', round = 'sr' }",
    )
    .unwrap();
    let (rows, _) = run(&design, Strategy::Deep, 0, None);
    assert!(rows.len() > 10_000);
    assert!(rows.iter().all(|row| row[0] >= -24576 && row[0] != row[1] && row[0] + row[1] < 16384));
}
