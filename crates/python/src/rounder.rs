//! Rounding of arrays.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use srfix_core::internal::Draws;
use srfix_core::{
    ChaCha, Element, Error, Exact, Format, NoRandom, Overflow, Quantizer, RandomSource, Rounding,
    Sign, Supplied, Word, Words,
};
use srfix_design::internal::Grid;
use srfix_graph::{Finish, Real};

use crate::lfsr::Lfsr;
use crate::words::{parsed, to_column, words};
use crate::{detached, refused};

/// The source of the draws.
#[derive(FromPyObject)]
pub(crate) enum Random<'py> {
    Lfsr(PyRefMut<'py, Lfsr>),
    Draws(PyReadonlyArray1<'py, u64>),
    Seed(u64),
}

/// Results, and how many of them overflowed.
type Results = PyResult<(Py<PyAny>, usize)>;

/// A format with its rounding and its overflow mode.
#[pyclass(module = "srfix._srfix", frozen)]
pub(crate) struct Rounder {
    grid: Grid,
    rounding: Rounding,
    overflow: Overflow,
    to_infinity: bool,
    flushes: bool,
}

/// Runs `work` without the GIL. An LFSR advances only if it succeeds.
fn drawing<T: Send>(
    py: Python<'_>,
    random: Option<Random<'_>>,
    work: impl FnOnce(&mut dyn RandomSource) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let done = match random {
        Some(Random::Lfsr(mut given)) => {
            let mut lfsr = given.0;
            detached(py, || work(&mut lfsr))?.inspect(|_| given.0 = lfsr)
        }
        Some(Random::Draws(draws)) => {
            let draws = draws.as_slice()?;
            detached(py, || work(&mut Supplied::new(draws.iter().copied())))?
        }
        Some(Random::Seed(seed)) => detached(py, || work(&mut ChaCha::new(seed)))?,
        None => detached(py, || work(&mut NoRandom))?,
    };
    done.map_err(refused)
}

impl Rounder {
    fn quantizer(&self, format: Format) -> Quantizer {
        Quantizer::new(format).with_rounding(self.rounding).with_overflow(self.overflow)
    }

    /// Gives `one` each index with its draw and its direction.
    fn each<T: Send>(
        &self,
        py: Python<'_>,
        count: usize,
        toward: &[i8],
        random: Option<Random<'_>>,
        one: impl Fn(usize, u64, Sign) -> (T, bool) + Send,
    ) -> PyResult<(Vec<T>, usize)> {
        drawing(py, random, move |source| {
            let mut draws = Draws::<i64>::new(self.rounding, source, count)?;
            let mut results = Vec::with_capacity(count);
            let mut overflows = 0;
            while results.len() < count {
                for &draw in draws.take((count - results.len()).min(Draws::<i64>::CHUNK))? {
                    let index = results.len();
                    let (result, overflow) =
                        one(index, draw as u64, toward[index.min(toward.len() - 1)].cmp(&0).into());
                    results.push(result);
                    overflows += usize::from(overflow);
                }
            }
            Ok((results, overflows))
        })
    }

    /// Rounds words, or products of two, where any format is a float.
    fn of_floats(
        &self,
        py: Python<'_>,
        columns: &[Vec<Word>],
        toward: &[i8],
        random: Option<Random<'_>>,
    ) -> PyResult<(Vec<Word>, usize)> {
        let format = self.grid.format();
        let is_float = format.float().is_some();
        let rounding = if is_float { self.rounding.for_floats() } else { self.rounding };
        let quantizer = self.quantizer(format).with_rounding(rounding);
        let finish = Finish::new(&quantizer, self.to_infinity, self.flushes);
        self.each(py, columns[0].len(), toward, random, |i, draw, sign| {
            let factors = columns.iter().map(|column| Real::of_word(column[i], self.flushes));
            let value = factors.reduce(|a, b| a.times(&b)).expect("there is an operand");
            let result = finish.convert(&quantizer, &value, draw, sign);
            (result.word, result.overflow)
        })
    }

    fn slices<T: Element + numpy::Element>(
        &self,
        format: Format,
        operands: &[(Bound<'_, PyAny>, Format)],
        toward: Sign,
        random: Option<Random<'_>>,
    ) -> Results {
        let py = operands[0].0.py();
        let quantizer = self.quantizer(format).toward(toward);
        let arrays = operands
            .iter()
            .map(|(array, _)| array.extract())
            .collect::<PyResult<Vec<PyReadonlyArray1<'_, T>>>>()?;
        let slices = arrays
            .iter()
            .zip(operands)
            .map(|(array, (_, format))| Ok((*format, array.as_slice()?)))
            .collect::<PyResult<Vec<_>>>()?;
        // Allocated on this thread, whose freed memory is used again without new page faults.
        let mut out = vec![T::ZERO; slices[0].1.len()];
        let (out, overflows) = drawing(py, random, |source| {
            let first = Words::new(slices[0].0, slices[0].1)?;
            let overflows = match slices.get(1) {
                Some(&(format, raw)) => {
                    quantizer.mul_slice(first, Words::new(format, raw)?, &mut out, source)?
                }
                None => quantizer.quantize_slice(first, &mut out, source)?,
            };
            Ok((out, overflows))
        })?;
        Ok((PyArray1::from_vec(py, out).into_py_any(py)?, overflows))
    }
}

#[pymethods]
impl Rounder {
    #[new]
    fn new(
        format: &str,
        names: [String; 6],
        domain: Option<&str>,
        bits: Option<u32>,
        eps: Option<&str>,
        lfsr: Option<PyRef<'_, Lfsr>>,
    ) -> PyResult<Self> {
        let read = |[round, overflow, tail, decide, exact, subnormals]: [String; 6],
                    width: u32|
         -> Result<Self, Error> {
            let rounding = Rounding::from_settings(
                round.parse()?,
                bits.unwrap_or(width.min(16)),
                eps.map(str::parse).transpose()?.as_ref(),
            )?;
            let rounding = rounding.with_tail(tail.parse()?).with_decide(decide.parse()?);
            let rounding = rounding.with_exact(exact.parse()?);
            let rounding = domain
                .map(str::parse)
                .transpose()?
                .map_or(rounding, |domain| rounding.with_domain(domain));
            if !["keep", "flush"].contains(&subnormals.as_str()) {
                let cause = format!("`{subnormals}` is not a rule for subnormals");
                return Err(Error::new(cause, "use `keep` or `flush`"));
            }
            let to_infinity = overflow == "infinity";
            Ok(Self {
                grid: format.parse()?,
                rounding,
                overflow: if to_infinity { Overflow::Saturate } else { overflow.parse()? },
                to_infinity,
                flushes: subnormals == "flush",
            })
        };
        let rounder = read(names, lfsr.map_or(16, |lfsr| lfsr.0.width())).map_err(refused)?;
        let has_nan = rounder.grid.format().float().is_some_and(|float| float.nan().is_some());
        if rounder.to_infinity && !has_nan {
            return Err(refused(format!(
                "{format} has neither infinity nor NaN; leave `overflow` out"
            )));
        } else if matches!(rounder.grid, Grid::Float(_)) && rounder.overflow == Overflow::Wrap {
            return Err(refused("a float format cannot wrap; leave `overflow` out"));
        } else if eps.is_some() && !rounder.rounding.mode().is_biased() {
            return Err(refused(format!(
                "`eps` has no effect on `{}`; use round=\"sr-eps\"",
                rounder.rounding.mode()
            )));
        }
        Ok(rounder)
    }

    fn mode(&self) -> &'static str {
        self.rounding.mode().name()
    }

    fn bits(&self) -> u32 {
        self.rounding.bits()
    }

    /// Rounds finite doubles, to values or to words. `toward` has one sign, or one for each.
    fn floats(
        &self,
        py: Python<'_>,
        x: PyReadonlyArray1<'_, f64>,
        toward: PyReadonlyArray1<'_, i8>,
        random: Option<Random<'_>>,
        raw: bool,
    ) -> Results {
        let x = x.as_slice()?;
        let toward = toward.as_slice()?;
        let (values, overflows) = match self.grid {
            Grid::Float(float) => self.each(py, x.len(), toward, random, |i, draw, sign| {
                float.apply_f64(x[i], self.rounding, draw, sign)
            })?,
            Grid::Fixed(format) => {
                let quantizer = self.quantizer(format);
                let (words, overflows) =
                    self.each(py, x.len(), toward, random, |i, draw, sign| {
                        let result = quantizer.apply_f64(x[i], draw, sign);
                        (result.word, result.overflow)
                    })?;
                if raw {
                    return Ok((to_column(py, format, words.into_iter())?, overflows));
                }
                (words.into_iter().map(Word::to_f64).collect(), overflows)
            }
        };
        Ok((PyArray1::from_vec(py, values).into_py_any(py)?, overflows))
    }

    /// Rounds `float32` to the words of a float of up to 16 bits, which saturates and keeps subnormals.
    fn singles(
        &self,
        py: Python<'_>,
        x: PyReadonlyArray1<'_, f32>,
        toward: i8,
        random: Option<Random<'_>>,
    ) -> Results {
        let x = x.as_slice()?;
        let float = self.grid.format().float().ok_or_else(|| refused("the format is no float"))?;
        let mut out = vec![0; x.len()];
        let overflows = drawing(py, random, |source| {
            float.round_slice(x, &mut out, self.rounding, toward.cmp(&0).into(), source)
        })?;
        Ok((PyArray1::from_vec(py, out).into_py_any(py)?, overflows))
    }

    /// Rounds words, or products of two. With a `size`, all are arrays of integers of that many bits.
    fn words(
        &self,
        py: Python<'_>,
        operands: Vec<(Bound<'_, PyAny>, String)>,
        size: Option<u32>,
        toward: PyReadonlyArray1<'_, i8>,
        random: Option<Random<'_>>,
    ) -> Results {
        let operands = operands
            .into_iter()
            .map(|(given, format)| Ok((given, parsed(&format)?)))
            .collect::<PyResult<Vec<(_, Format)>>>()?;
        let toward = toward.as_slice()?;
        match (self.grid, size, toward.first().map_or(Sign::Zero, |sign| sign.cmp(&0).into())) {
            (Grid::Fixed(format), Some(16), sign) => {
                return self.slices::<i16>(format, &operands, sign, random);
            }
            (Grid::Fixed(format), Some(32), sign) => {
                return self.slices::<i32>(format, &operands, sign, random);
            }
            (Grid::Fixed(format), Some(_), sign) => {
                return self.slices::<i64>(format, &operands, sign, random);
            }
            _ => {}
        }
        let columns = operands
            .iter()
            .map(|(given, format)| words(*format, given, "a word"))
            .collect::<PyResult<Vec<_>>>()?;
        let exact = |i: usize| {
            columns.get(1).map_or(Exact::from(columns[0][i]), |second| columns[0][i] * second[i])
        };
        let format = self.grid.format();
        let mut formats = operands.iter().map(|(_, format)| *format).chain([format]);
        let (words, overflows) = if formats.any(|format| format.float().is_some()) {
            self.of_floats(py, &columns, toward, random)?
        } else {
            self.each(py, columns[0].len(), toward, random, |i, draw, sign| {
                let z = exact(i).split(format.frac_bits());
                let result = self.quantizer(format).apply(&z, draw, sign);
                (result.word, result.overflow)
            })?
        };
        Ok((to_column(py, format, words.into_iter())?, overflows))
    }
}
