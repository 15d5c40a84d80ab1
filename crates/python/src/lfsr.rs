//! `srfix.Lfsr`.

use pyo3::prelude::*;
use srfix_core::RandomSource;

use crate::refused;

/// An LFSR, with the settings and the defaults of a design file's `[lfsr]` table.
#[pyclass(module = "srfix", eq)]
#[derive(Clone, PartialEq)]
pub(crate) struct Lfsr(pub(crate) srfix_core::Lfsr);

#[pymethods]
impl Lfsr {
    #[new]
    #[pyo3(signature = (*, width = None, form = "fibonacci", shift = None, gate = "xor", taps = None, mask = None, seed = None, leap = None, skip = 0, slice = 0))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        width: Option<u32>,
        form: &str,
        shift: Option<&str>,
        gate: &str,
        taps: Option<Vec<u32>>,
        mask: Option<u64>,
        seed: Option<u64>,
        leap: Option<u32>,
        skip: u128,
        slice: u32,
    ) -> PyResult<Self> {
        let width = width.or(taps.iter().flatten().copied().max()).unwrap_or(32);
        let mut builder = srfix_core::Lfsr::builder()
            .width(width)
            .form(form.parse().map_err(refused)?)
            .gate(gate.parse().map_err(refused)?)
            .skip(skip)
            .slice(slice);
        builder = match (taps, mask) {
            (Some(_), Some(_)) => {
                return Err(refused("`taps` and `mask` are both given; keep one"));
            }
            (Some(taps), None) => builder.taps(&taps),
            (None, Some(mask)) => builder.mask(mask),
            (None, None) => builder,
        };
        builder = shift
            .map(str::parse)
            .transpose()
            .map_err(refused)?
            .into_iter()
            .fold(builder, |builder, shift| builder.shift(shift));
        builder = seed.into_iter().fold(builder, |builder, seed| builder.seed(seed));
        builder = leap.into_iter().fold(builder, |builder, leap| builder.leap(leap));
        builder.build().map(Self).map_err(refused)
    }

    /// The state.
    #[getter]
    fn state(&self) -> u64 {
        self.0.state()
    }

    /// The feedback constant as RTL spells it.
    #[getter]
    fn mask(&self) -> u64 {
        self.0.mask()
    }

    /// The number of single steps after which the state comes back.
    fn period(&self) -> u64 {
        self.0.period()
    }

    /// Takes a draw of `bits` bits, and leaps.
    fn draw(&mut self, bits: u32) -> PyResult<u64> {
        self.0.draw(bits).map_err(refused)
    }

    /// Takes single steps, in logarithmic time.
    fn jump(&mut self, steps: u128) {
        self.0.jump(steps);
    }

    /// A new generator, at the start of that lane.
    fn lane(&self, index: u64) -> Self {
        Self(self.0.lane(index))
    }

    fn __copy__(&self) -> Self {
        self.clone()
    }

    fn __deepcopy__(&self, _memo: Bound<'_, PyAny>) -> Self {
        self.clone()
    }

    fn __repr__(&self) -> String {
        format!(
            "<srfix.Lfsr of {} bits, taps {:?}, state {:#x}>",
            self.0.width(),
            self.0.taps(),
            self.0.state()
        )
    }
}
