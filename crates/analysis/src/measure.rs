//! One run of a design beside its reference, with the figures of each output and each site.

use srfix_core::Format;
use srfix_design::Design;
use srfix_graph::{EntityRef, Frame, Lanes, Round};

use crate::doubles::{Doubles, ideal, wraps_on_purpose};
use crate::inputs::Inputs;
use crate::shadow;
use crate::span::Span;

/// The versions: the reference; the design's own values; and the reference with fewer bits.
const REFERENCE: usize = 0;
const DESIGN: usize = 1;
const COARSE: usize = 2;

/// The moments of an error.
#[derive(Clone, Copy, Default)]
pub(crate) struct Errors {
    pub(crate) count: u64,
    sum: f64,
    squares: f64,
    pub(crate) largest: f64,
}

impl Errors {
    #[inline]
    pub(crate) fn add(&mut self, error: f64) {
        self.count += 1;
        self.sum += error;
        self.squares += error * error;
        self.largest = self.largest.max(error.abs());
    }

    pub(crate) fn bias(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    /// The mean square.
    pub(crate) fn power(&self) -> f64 {
        self.squares / self.count.max(1) as f64
    }
}

#[derive(Clone, Default)]
pub(crate) struct OutputRun {
    /// By step. Both are NaN where the step gives no result.
    pub(crate) reference: Vec<f64>,
    pub(crate) observed: Vec<f64>,
    /// The reference's values, the design's errors, and those of the coarse reference.
    pub(crate) signal: Errors,
    pub(crate) errors: Errors,
    of_doubles: Errors,
    /// The results in which the design or the reference is infinite or NaN.
    pub(crate) not_finite: u64,
}

impl OutputRun {
    /// Infinite if there is no error.
    pub(crate) fn snr_db(&self) -> f64 {
        match self.errors.power() {
            0.0 => f64::INFINITY,
            noise => 10.0 * (self.signal.power() / noise).log10(),
        }
    }

    /// Whether an error of this power is not well above that of the doubles themselves.
    pub(crate) fn hides(&self, noise: f64) -> bool {
        self.of_doubles.power() > noise / 4.0
    }
}

#[derive(Clone)]
pub(crate) struct SiteRun {
    /// The exact values that it was given in the design, and in the reference.
    pub(crate) given: Span,
    pub(crate) unlimited: Span,
    pub(crate) overflows: u64,
    /// The overflows that were a division by zero.
    pub(crate) zero_divisors: u64,
    /// Over the steps with no overflow.
    pub(crate) errors: Errors,
    /// The steps in which its exact value was not its last result, and those in which it still kept that.
    pub(crate) changes: u64,
    pub(crate) lost: u64,
    last: f64,
    /// An exact value within this cannot overflow.
    safe: Span,
}

impl SiteRun {
    fn new(round: Option<&Round>, init: f64) -> Self {
        let safe = round.map_or(Span::EMPTY, |round| {
            let Span { low, high } = Span::of_format(round.quantizer.format());
            let low = if round.quantizer.format().is_signed() { -high } else { low };
            let may_move = round.quantizer.rounding().moves_exact();
            // The doubles may be a little off, and an exact value on a limit may move.
            let inside = if may_move { 1.0 - 1e-9 } else { 1.0 };
            Span { low, high }.times(if round.quantizer.format().width() > 40 {
                1.0 - 1e-9
            } else {
                inside
            })
        });
        Self {
            given: Span::EMPTY,
            unlimited: Span::EMPTY,
            overflows: 0,
            zero_divisors: 0,
            errors: Errors::default(),
            changes: 0,
            lost: 0,
            last: init,
            safe,
        }
    }

    /// What it would have had to hold.
    pub(crate) fn range(&self) -> Span {
        self.given.join(self.unlimited)
    }

    /// Whether it has given anything but its exact value.
    pub(crate) fn is_noisy(&self, round: &Round) -> bool {
        self.errors.largest > 0.0 || (self.overflows > 0 && !wraps_on_purpose(round))
    }

    fn add(&mut self, exact: f64, result: f64, overflows: bool) {
        let last = std::mem::replace(&mut self.last, result);
        self.overflows += u64::from(overflows);
        if !overflows && (result - exact).is_finite() {
            self.errors.add(result - exact);
            self.changes += u64::from(exact != last);
            self.lost += u64::from(exact != last && result == last);
        }
    }
}

pub(crate) struct Run {
    pub(crate) outputs: Vec<OutputRun>,
    /// By site. Those with no format have no figures.
    pub(crate) sites: Vec<SiteRun>,
}

/// The spacing of a fixed-point format.
pub(crate) fn step_of(format: Format) -> Option<f64> {
    format.float().is_none().then(|| 2f64.powi(-format.frac_bits()))
}

impl Run {
    /// Over the first steps.
    pub(crate) fn of(design: &Design, inputs: &Inputs, steps: usize) -> Self {
        let graph = design.graph();
        let start = |(id, site): (_, &srfix_graph::Site)| {
            SiteRun::new(graph.round(id), site.init.map_or(0.0, |word| word.to_f64()))
        };
        let mut run = Self {
            outputs: vec![OutputRun::default(); graph.outputs.len()],
            sites: graph.sites.iter().map(start).collect(),
        };
        let mut doubles = Doubles::<3>::new(graph);
        doubles.coarse = Some(COARSE);
        let mut frame = Frame::new(graph);
        let mut lanes = Lanes::new(&graph.lanes);
        let mut lanes_step = 0;
        let rounds: Vec<&Round> = graph.rounds().collect();
        let mut exact = vec![0.0; graph.sites.len()];
        shadow::run(design, inputs, steps, |step| {
            let mut may_overflow = false;
            doubles.step(step.inputs(), |round, values| {
                let site = &mut run.sites[round.site.index()];
                let given = values[DESIGN];
                exact[round.site.index()] = given;
                may_overflow |= !(site.safe.low..=site.safe.high).contains(&given);
                // A division by zero gives 0 or a limit.
                let is_marked = given == 0.0 || given.abs() >= site.safe.high;
                may_overflow |= is_marked && graph.value(round.site).divisor.is_some();
                *values = values.map(|value| ideal(round, value));
                for (span, value) in
                    [(&mut site.given, values[DESIGN]), (&mut site.unlimited, values[REFERENCE])]
                {
                    *span = if value.is_finite() { span.join(Span::only(value)) } else { *span };
                }
                values[DESIGN] = step.result(round.site);
            });
            // Near a limit, only the exact value and the draw say whether a site overflows.
            if may_overflow {
                lanes.advance((step.number - lanes_step) as u64);
                lanes_step = step.number;
                step.repeat(&mut frame, &lanes);
            }
            for round in &rounds {
                let site = round.site;
                let overflows = may_overflow && frame.event(site).result.overflow;
                let divides_by_zero = overflows && frame.event(site).z.is_none();
                run.sites[site.index()].zero_divisors += u64::from(divides_by_zero);
                run.sites[site.index()].add(exact[site.index()], step.result(site), overflows);
            }
            for (output, &site) in run.outputs.iter_mut().zip(&graph.outputs) {
                output.add(doubles.emits(DESIGN), doubles.result(site));
            }
        });
        run
    }
}

impl OutputRun {
    fn add(&mut self, emits: bool, values: [f64; 3]) {
        let values = if emits { values } else { [f64::NAN; 3] };
        let reference = values[REFERENCE];
        self.reference.push(reference);
        self.observed.push(values[DESIGN]);
        if values.iter().all(|value| (value * value).is_finite()) {
            self.signal.add(reference);
            self.errors.add(values[DESIGN] - reference);
            self.of_doubles.add(values[COARSE] - reference);
        } else {
            self.not_finite += u64::from(emits);
        }
    }
}
