//! Finds an LFSR from the decisions that a site was seen to make.
//!
//! Some decisions give away the top bit of their draw. Each such bit is a sum of bits of the seed, so
//! for any guess at the rest of the LFSR, the seed is the solution of linear equations.

use srfix_core::{Form, Gate, Lfsr, Shift, Word};
use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_graph::{Frame, Lanes, Random, SiteId};

use super::place::prefix;
use super::sample::Sample;
use super::variants::Variant;

/// The steps that are looked at, and the bits that are used beyond those that any seed would fit.
const MAX_STEPS: usize = 4000;
const SPARE_BITS: usize = 40;
/// Up to this width, every polynomial is tried; beyond it, those with up to four taps.
const EXHAUSTIVE_WIDTH: u32 = 16;
/// The effort on polynomials, in steps of an LFSR.
const MAX_WORK: u64 = 400_000_000;
const MAX_FOUND: usize = 4;

/// A step, and the top bit of its draw.
type Clue = (usize, bool);

pub(super) fn of_site(design: &Design, sample: &Sample<'_>, site: SiteId) -> Vec<Variant> {
    let graph = design.graph();
    let Some(Random::Lane(draw)) = graph.stage(site).map(|stage| stage.random) else {
        return Vec::new();
    };
    let lane = graph.lanes[draw.lane];
    let ours = lane.start;
    let clues = clues(design, sample, site);
    let table = format!("{}lfsr", prefix(&graph.sites[site].table));
    let mut found = Vec::new();
    let mut work = 0;
    for Guess { taps, leap } in guesses(&ours, lane.leap, draw.bits) {
        let width = taps[0];
        let Some(clues) = clues.get(..width as usize + 1 + SPARE_BITS) else { continue };
        work += clues[clues.len() - 1].0 as u64 * u64::from(leap) + 50 * u64::from(width);
        if work > MAX_WORK || !found.is_empty() {
            break;
        }
        if width < draw.bits || !obeys(&taps, leap, clues) {
            continue;
        }
        for shape in shapes(&ours, &taps) {
            let slices = [draw.slice].into_iter().chain(0..=width - draw.bits);
            let solved = slices.filter(|slice| slice + draw.bits <= width).find_map(|slice| {
                let offset = shape.lane_offset(lane.number);
                Some((slice, seed(&shape, offset, leap, slice + draw.bits - 1, clues)?))
            });
            let Some((slice, seed)) = solved else { continue };
            let mut changes = Changes { table: &table, causes: Vec::new(), edits: Vec::new() };
            changes.of_shape(&ours, &shape);
            changes.set(leap != lane.leap, "leap", leap, format!("leaps {leap}"));
            changes.set(
                seed != ours.state() || lane.number > 0,
                "seed",
                format!("{seed:#x}"),
                format!("starts from {seed:#x}"),
            );
            changes.edits.push(Edit::remove(&table, "skip"));
            if slice != draw.slice {
                changes.causes.push(format!("is drawn from bit {slice}"));
                changes.edits.push(Edit::set(&graph.sites[site].table, "slice", slice));
                changes.edits.extend((leap == lane.leap).then(|| Edit::set(&table, "leap", leap)));
            }
            if !changes.causes.is_empty() {
                found.push(Variant::edit(
                    format!("the LFSR {}", changes.causes.join(", ")),
                    changes.edits,
                    false,
                ));
            }
        }
    }
    found.truncate(MAX_FOUND);
    found
}

struct Changes<'a> {
    table: &'a str,
    causes: Vec<String>,
    edits: Vec<Edit>,
}

impl Changes<'_> {
    fn set(&mut self, differs: bool, key: &str, value: impl std::fmt::Display, cause: String) {
        if differs {
            self.edits.push(Edit::set(self.table, key, value));
            self.causes.push(cause);
        }
    }

    fn of_shape(&mut self, ours: &Lfsr, theirs: &Lfsr) {
        let (width, form, shift, gate) =
            (theirs.width(), theirs.form(), theirs.shift(), theirs.gate());
        self.set(width != ours.width(), "width", width, format!("has {width} bits"));
        self.set(form != ours.form(), "form", form, format!("has the form `{form}`"));
        self.set(
            shift != ours.shift() || form != ours.form(),
            "shift",
            shift,
            format!("shifts {shift}"),
        );
        self.set(gate != ours.gate(), "gate", gate, format!("uses {gate}"));
        let taps = format!("{:?}", theirs.taps());
        let differs = theirs.taps() != ours.taps() || theirs.mask() != ours.mask();
        self.set(differs, "taps", &taps, format!("has the taps {taps}"));
        self.edits.extend(differs.then(|| Edit::remove(self.table, "mask")));
    }
}

/// The model follows the observed outputs, so that one wrong draw does not spoil the later steps.
fn clues(design: &Design, sample: &Sample<'_>, site: SiteId) -> Vec<Clue> {
    let graph = design.graph();
    let evidence = sample.evidence;
    let round = graph.round(site).expect("it has a draw");
    let half = 1u64 << (round.quantizer.rounding().bits() - 1);
    let mut frame = Frame::new(graph);
    let mut lanes = Lanes::new(&graph.lanes);
    let mut clues = Vec::new();
    // A register that only copies a signal shows that signal too.
    let source = |output: SiteId| {
        let copied =
            graph.site_of(graph.value(output).operand.node).filter(|_| graph.copies(output));
        copied.filter(|&signal| graph.sites[signal].init.is_none()).unwrap_or(output)
    };
    let shown: Vec<SiteId> = graph.outputs.iter().map(|&output| source(output)).collect();
    for (step, row) in sample.run.rows.iter().enumerate().take(MAX_STEPS) {
        frame.set_inputs(graph, evidence.inputs.bits(step));
        frame.set_lanes(lanes.states());
        frame.evaluate_with(graph, |_, at, event| {
            let output = shown.iter().position(|&each| each == at);
            let output = output.filter(|&output| evidence.observed.present[output]);
            let Some(bits) =
                output.zip(*row).and_then(|(output, row)| evidence.observed.get(row, output))
            else {
                return;
            };
            event.result.word = Word::wrapping(event.result.word.format(), bits);
            let Some(z) = event.z.as_ref().filter(|_| at == site) else { return };
            let gives = |draw: u64| round.apply(z, draw, event.toward).word == event.result.word;
            let is_low = gives(0) || gives(half - 1);
            let is_high = gives(half) || gives(half - 1 + half);
            clues.extend((is_low != is_high).then_some((step, is_high)));
        });
        frame.latch(graph);
        lanes.advance(1);
    }
    clues
}

/// The exponents of a polynomial, highest first and without 0, and the steps from draw to draw.
struct Guess {
    taps: Vec<u32>,
    leap: u32,
}

/// The likeliest first: the design's own polynomial, the usual ones of each width, then others.
fn guesses(ours: &Lfsr, leap: u32, bits: u32) -> impl Iterator<Item = Guess> + use<> {
    let width = ours.width();
    let both_ways = |taps: Vec<u32>| [reciprocal(&taps), taps];
    let own = both_ways(ours.taps());
    let leaps = [leap].into_iter().chain(1..=2 * width);
    let of_own = leaps.flat_map(move |leap| own.clone().map(|taps| Guess { taps, leap }));
    let usual = (3..=64).filter_map(|width| Lfsr::builder().width(width).build().ok());
    let usual = usual.flat_map(move |lfsr| both_ways(lfsr.taps()));
    let up_to_four = (0..width).flat_map(move |a| {
        (0..a.max(1)).flat_map(move |b| (0..b.max(1)).map(move |c| vec![width, a, b, c]))
    });
    let every =
        (0..if width <= EXHAUSTIVE_WIDTH { 1u32 << (width - 1) } else { 0 }).map(move |mask| {
            (1..=width).rev().filter(|&tap| tap == width || mask >> (tap - 1) & 1 == 1).collect()
        });
    let others = usual.chain(up_to_four).chain(every).flat_map(move |mut taps: Vec<u32>| {
        taps.retain(|&tap| tap > 0);
        let mut leaps = vec![leap];
        for other in [1, bits, taps[0]] {
            leaps.extend((!leaps.contains(&other)).then_some(other));
        }
        leaps.into_iter().map(move |leap| Guess { taps: taps.clone(), leap })
    });
    of_own.chain(others)
}

fn reciprocal(taps: &[u32]) -> Vec<u32> {
    [taps[0]].into_iter().chain(taps[1..].iter().rev().map(|tap| taps[0] - tap)).collect()
}

/// Equations over GF(2). Bit 0 of each is its right side.
#[derive(Default)]
struct Equations(Vec<u128>);

impl Equations {
    /// Returns whether they can all still hold.
    fn add(&mut self, equation: u128) -> bool {
        let rest = self.0.iter().fold(equation, |rest, known| rest.min(rest ^ known));
        self.0.extend((rest > 1).then_some(rest));
        rest != 1
    }

    /// Values for the unknowns, in the bits above bit 0. Those that are free are 0.
    fn solution(mut self) -> u128 {
        self.0.sort_unstable();
        let solve = |known: u128, equation: &u128| {
            known | u128::from((known & equation).count_ones() & 1) << equation.ilog2()
        };
        self.0.iter().fold(1, solve)
    }
}

/// Whether any sequence that obeys the polynomial has these bits. It is quick, and needs no form.
fn obeys(taps: &[u32], leap: u32, clues: &[Clue]) -> bool {
    let polynomial = taps.iter().fold(1u128, |terms, tap| terms | 1 << tap);
    let width = taps[0];
    let mut equations = Equations::default();
    // Bit n of the sequence is the sum of the first bits that x^n, modulo the polynomial, picks.
    let mut picks = 1u128;
    let mut at = 0;
    clues.iter().all(|&(step, bit)| {
        for _ in 0..(step - at) * leap as usize {
            picks = (picks << 1) ^ (picks >> (width - 1)).wrapping_neg() & polynomial;
        }
        at = step;
        // One more unknown is the constant that XNOR gates add.
        equations.add(picks << 2 | 2 | u128::from(bit))
    })
}

/// The LFSRs that may have a polynomial, those most like the design's first.
fn shapes(ours: &Lfsr, taps: &[u32]) -> Vec<Lfsr> {
    let mut all = Vec::new();
    for &form in Form::ALL {
        for &shift in Shift::ALL {
            for &gate in Gate::ALL {
                let builder = Lfsr::builder().width(taps[0]).form(form).shift(shift).gate(gate);
                let both = [taps.to_vec(), reciprocal(taps)];
                all.extend(both.iter().filter_map(|taps| builder.clone().taps(taps).build().ok()));
            }
        }
    }
    all.sort_by_key(|other| {
        u8::from(other.form() != ours.form())
            + u8::from(other.shift() != ours.shift())
            + u8::from(other.gate() != ours.gate())
    });
    all.dedup();
    all
}

/// The seed with which a bit of the state, from `offset` steps on, gives the clues.
fn seed(shape: &Lfsr, offset: u128, leap: u32, bit: u32, clues: &[Clue]) -> Option<u64> {
    // A step is affine, so the zero seed and each seed of one bit tell what any seed does.
    let seeds = [0].into_iter().chain((0..shape.width()).map(|bit| 1 << bit));
    let mut states: Vec<u64> = seeds.map(shape.jumper(offset)).collect();
    let mut equations = Equations::default();
    let mut at = 0;
    for &(step, seen) in clues {
        let jump = shape.jumper((step - at) as u128 * u128::from(leap));
        states.iter_mut().for_each(|state| *state = jump(*state));
        at = step;
        let from_zero = states[0] >> bit & 1;
        let terms = states[1..]
            .iter()
            .rev()
            .fold(0, |terms, state| terms << 1 | u128::from(state >> bit & 1 ^ from_zero));
        equations.add(terms << 1 | u128::from(from_zero ^ u64::from(seen))).then_some(())?;
    }
    Some((equations.solution() >> 1) as u64)
}
