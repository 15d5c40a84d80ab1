//! `srfix round`.

use clap::Args;
use srfix_core::{
    Decide, Domain, Exact, Float, Format, Mode, OnExact, Overflow, Quantizer, Rounding, Sign,
    Supplied, Tail,
};
use srfix_design::internal::Grid;
use srfix_files::{Error, Result};
use srfix_graph::{Finish, Real, Split};
use srfix_rtl::{explain, explain_real};

use crate::stimulus::seed;
use crate::terminal;

/// Explain one rounding
#[derive(Args)]
#[command(after_help = "Examples:
  srfix round 0.3 --format Q4.1
  srfix round -1.2 --format Q4.2 --round sr-eps --eps 0.4 --bits 8
  srfix round 0.3 --format Q4.1 --round sr --bits 8 --draw 0x66")]
pub(crate) struct Round {
    /// The exact value, as a decimal; for a float also inf, nan or -0
    #[arg(allow_hyphen_values = true)]
    value: String,
    /// The format to round to, such as Q8.8 or bfloat16
    #[arg(long)]
    format: Grid,
    /// The rounding mode
    #[arg(long, value_name = "MODE", default_value_t)]
    round: Mode,
    /// saturate, wrap or saturate-symmetric; for a float, saturate or infinity
    #[arg(long, value_name = "MODE", default_value = "saturate", value_parser = overflow)]
    overflow: (Overflow, bool),
    /// For a float: keep or flush
    #[arg(long, value_name = "HOW", default_value = "keep", value_parser = ["keep", "flush"], hide_possible_values = true)]
    subnormals: String,
    /// The random bits in a draw
    #[arg(long, value_name = "R", default_value_t = 16)]
    bits: u32,
    /// The bias of sr-eps and signed-sr-eps
    #[arg(long)]
    eps: Option<Exact>,
    /// The value whose sign steers signed-sr-eps
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    toward: Option<Exact>,
    /// floor, half-up, half-even or half-odd
    #[arg(long, default_value_t)]
    tail: Tail,
    /// carry, less or less-equal
    #[arg(long, default_value_t)]
    decide: Decide,
    /// twos-complement or magnitude [default: twos-complement, or magnitude for a float]
    #[arg(long)]
    domain: Option<Domain>,
    /// stays or moves: what a stochastic mode does with an exact value
    #[arg(long, value_name = "RULE", default_value_t)]
    exact: OnExact,
    /// The draw; without one, the odds of each result are shown
    #[arg(long, value_parser = seed)]
    draw: Option<u64>,
}

impl Round {
    pub(crate) fn execute(&self) -> Result<()> {
        let mode = self.round;
        if mode == Mode::SignedSrEps && self.toward.is_none() {
            return Err(Error::new(
                "`signed-sr-eps` has no direction",
                "give --toward, such as --toward -1",
            ));
        }
        let idle = [
            ("--eps", self.eps.is_some() && !mode.is_biased()),
            ("--exact", self.exact == OnExact::Moves && !mode.is_stochastic()),
            ("--draw", self.draw.is_some() && !mode.is_stochastic()),
        ];
        if let Some((flag, _)) = idle.iter().find(|(_, idle)| *idle) {
            return Err(Error::at(
                flag,
                format!("it has no effect on `{mode}`"),
                "choose a mode that takes it with --round",
            ));
        }
        let rounding = Rounding::from_settings(mode, self.bits, self.eps.as_ref())?
            .with_tail(self.tail)
            .with_decide(self.decide)
            .with_exact(self.exact);
        let toward = self.toward.clone().unwrap_or_default().sign();
        let format = self.format.format();
        let rounding = self.domain.map_or(rounding, |domain| rounding.with_domain(domain));
        let rounding = if format.float().is_some() { rounding.for_floats() } else { rounding };
        let (overflow, to_infinity) = self.overflow;
        let quantizer =
            Quantizer::new(format).with_rounding(rounding).with_overflow(overflow).toward(toward);
        let is_allowed = match format.float() {
            Some(float) => overflow != Overflow::Wrap && (!to_infinity || float.nan().is_some()),
            None => !to_infinity,
        };
        let overflow = if to_infinity { "infinity" } else { overflow.name() };
        if !is_allowed {
            return Err(Error::at(
                "--overflow",
                format!("{format} has no `{overflow}`"),
                if format.float().is_some_and(|float| float.nan().is_some()) {
                    "use `saturate` or `infinity`"
                } else {
                    "use `saturate`"
                },
            ));
        }
        // These refuse a draw that is too wide.
        let mut draws = Supplied::new([self.draw.unwrap_or(0)]);
        let lines = match format.float() {
            Some(_) => {
                rounding.draw(&mut draws)?;
                self.of_float(&quantizer, toward)?
            }
            None => {
                let value: Exact = self.value.parse()?;
                quantizer.quantize(&value, &mut draws)?;
                explain(&quantizer, &value, self.draw, toward)
            }
        };
        terminal::print(format_args!("{:15} {mode} to {format}, {overflow}", "rounding"))?;
        lines
            .iter()
            .try_for_each(|(label, text)| terminal::print(format_args!("{label:15} {text}")))
    }

    fn of_float(&self, quantizer: &Quantizer, toward: Sign) -> Result<Vec<(&'static str, String)>> {
        let finish = Finish::new(quantizer, self.overflow.1, self.subnormals == "flush");
        let with_every_special = Format::of_float(Float::new(8, 24)?);
        let value = match with_every_special.special(&self.value) {
            Some(word) => Real::of_word(word?, false),
            None => Real::of_exact(&self.value.parse()?),
        };
        let z = Split::dyadic(&finish.prepared(&value, None), finish.guard as i32);
        let mut lines = vec![("exact value", value.to_string())];
        lines.extend(explain_real(quantizer, &finish, &z, self.draw, toward));
        Ok(lines)
    }
}

/// The mode, and whether it is `infinity`, which only floats have.
fn overflow(text: &str) -> std::result::Result<(Overflow, bool), srfix_core::Error> {
    if text == "infinity" { Ok((Overflow::Saturate, true)) } else { Ok((text.parse()?, false)) }
}
