//! Adds each site to the graph.

use srfix_core::{Exact, Format, Mode};
use srfix_graph::{
    Bounds, Field, Finish, Graph, Int, Operand, Random, RealTarget, Role, Rounded, Rules, SiteId,
    SiteText, Split, Value,
};

use super::lower::{Lowering, Named, placed};
use crate::diagnostic::Fault;
use crate::expr::{Expr, Form};
use crate::grid::Grid;
use crate::read::SiteDecl;

fn plain(operand: Operand) -> Value {
    Value { operand, divisor: None }
}

fn text_of(declared: &SiteDecl) -> SiteText {
    SiteText {
        name: declared.name.text.clone(),
        table: declared.table.clone(),
        expr: declared.text.clone(),
        toward: declared.toward.as_ref().map(ToString::to_string),
        draw: declared.draw().map(ToString::to_string),
        role: declared.role,
        instance: declared.instance,
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn declare(&mut self, declared: &'a SiteDecl) -> SiteId {
        let init = declared.reset_word();
        let (site, old_value) = self.builder.declare(text_of(declared), init);
        if let (Some(operand), Some(init)) = (old_value, init) {
            self.scope.insert(&declared.name.text, Named { operand, format: Some(init.format()) });
        }
        site
    }

    /// `source` is the site's lane or port, if it has either.
    pub(super) fn define(
        &mut self,
        site: SiteId,
        declared: &'a SiteDecl,
        source: Random,
    ) -> Result<(), Fault> {
        let name = declared.name.text.as_str();
        let operand = self.defined(site, declared, source).map_err(|mut fault| {
            // The elements of an array share the place of their expression.
            if name.ends_with(']') && declared.role == Role::Written {
                fault.cause = format!("in `{name}`, {}", fault.cause);
            }
            fault
        })?;
        let format = declared.quantizer().map(|quantizer| quantizer.format());
        self.scope.insert(name, Named { operand, format });
        Ok(())
    }

    /// The graph of one site, which is 1 where its expression is true.
    pub(super) fn condition_alone(mut self, declared: &SiteDecl) -> Result<Graph, Fault> {
        let (site, _) = self.builder.declare(text_of(declared), None);
        let value = plain(self.truth(&declared.expr)?);
        let quantizer = declared.quantizer().expect("it is one bit");
        let rounded =
            Rounded { quantizer, flag: false, random: Random::None, toward: None, finish: None };
        self.builder.define(site, value, Some(rounded));
        Ok(self.builder.finish(vec![site]))
    }

    fn defined(
        &mut self,
        site: SiteId,
        declared: &'a SiteDecl,
        source: Random,
    ) -> Result<Operand, Fault> {
        let is_floor = declared.rounding.mode() == Mode::Floor;
        self.rules = Rules { is_floor, flushes: declared.flushes };
        let is_float = matches!(declared.grid, Some(Grid::Float(_)));
        let is_real = is_float || self.is_real(&declared.expr);
        let mut fixed =
            (!is_real && declared.role == Role::Written).then(|| self.value(&declared.expr));
        // What fixed point cannot hold is left to the arithmetic of floats.
        fixed.take_if(|value| {
            let is_bare_quotient =
                |value: &Value| value.divisor.is_some() && declared.grid.is_none();
            self.divides_anywhere && value.as_ref().map_or(true, is_bare_quotient)
        });
        let finish =
            declared.quantizer().filter(|_| declared.role == Role::Written && fixed.is_none());
        let finish = finish.map(|quantizer| {
            let finish = Finish::new(&quantizer, declared.to_infinity, declared.flushes);
            let Form::Name(name) = &declared.expr.form else { return finish };
            let source = self.scope.get(name.as_str()).and_then(|word| word.format?.float());
            source.map_or(finish, |source| finish.converting(source))
        });
        let value = match declared.role {
            Role::Written => match fixed {
                Some(value) => value?,
                None => plain(self.of_floats(declared, finish)?),
            },
            Role::Held | Role::Argument
                if declared.grid.is_some_and(|grid| grid.format().float().is_some()) =>
            {
                plain(self.float_word(declared)?)
            }
            Role::Held => self.value(&declared.expr)?,
            Role::Emit => plain(self.truth(&declared.expr)?),
            Role::Argument => plain(self.argument(declared)?),
            Role::Generator(generator) => {
                let state = self.scope[declared.name.text.as_str()].operand.node;
                let enable = self.truth(&declared.expr)?.node;
                plain(self.builder.advance(generator, state, enable))
            }
        };
        let steering = |expr: &Expr| match self.is_real(expr) || self.divides_anywhere {
            true => self.test_of_real(expr, RealTarget::Sign),
            false => self.operand(expr),
        };
        let toward = declared.toward.as_ref().map(steering).transpose()?;
        if value.divisor.is_some() {
            declared.needs_format("a quotient")?;
        }
        let mut random = source;
        if let Some(draw) = declared.draw() {
            let whole = self.whole(draw, "a `draw`")?;
            let field = Field { low: 0, width: declared.rounding.bits(), signed: false };
            random =
                Random::Expression(placed(self.builder.field(whole.node, field), &draw.span)?.node);
        }
        let rounded = declared.quantizer().map(|quantizer| Rounded {
            quantizer,
            flag: declared.flag,
            random,
            toward: toward.map(|operand| operand.node),
            finish,
        });
        Ok(self.builder.define(site, value, rounded))
    }

    /// A signal with no format is only checked here, and computed in the sites that read it.
    fn of_floats(
        &mut self,
        declared: &'a SiteDecl,
        finish: Option<Finish>,
    ) -> Result<Operand, Fault> {
        let expr = &declared.expr;
        if let Some(finish) = finish {
            return self.real_value(expr, finish);
        }
        let sign = self.test_of_real(expr, RealTarget::Sign)?;
        self.real_signals.insert(&declared.name.text, (expr, self.rules));
        Ok(sign)
    }

    /// A float that is handed on as it is, so that not even a NaN changes.
    fn float_word(&mut self, declared: &SiteDecl) -> Result<Operand, Fault> {
        let format = declared.grid.expect("it is a float").format();
        let word = self.word(&declared.expr).ok().filter(|word| word.format == Some(format));
        word.map(|word| word.operand).ok_or_else(|| {
            let cause = format!("`{}` takes a word of {format}", declared.name.text);
            let fix = format!("give it the name of a signal with format = \"{format}\"");
            Fault::new(&declared.expr.span, cause, fix)
        })
    }

    /// An instance's input, which must fit with no rounding and no overflow.
    fn argument(&mut self, declared: &SiteDecl) -> Result<Operand, Fault> {
        let operand = self.folded(&declared.expr)?;
        // An inner instance's input has been checked with its own design.
        let Some(range) = &declared.range else { return Ok(operand) };
        let format: Format = declared.quantizer().expect("an input has a format").format();
        let name = &declared.name.text;
        let span = &declared.expr.span;
        let bounds = self.builder.graph().bounds(operand.node);
        let drop = operand.frac_bits - format.frac_bits();
        let in_steps = |end: &Int| Split::dyadic(end, drop).q;
        let real = |raw: &Int, frac_bits: i32| Exact::from_dyadic(raw.clone(), frac_bits);
        let is_on_a_step = real(&in_steps(&bounds.low), format.frac_bits())
            == real(&bounds.low, operand.frac_bits);
        if drop > 0 && !(bounds.is_constant() && is_on_a_step) {
            let cause =
                format!("this has {} fraction bits, but `{name}` is {format}", operand.frac_bits);
            let fix = format!("round it first, in a signal with format = \"{format}\"");
            return Err(Fault::new(span, cause, fix));
        }
        if !range.covers(&Bounds { low: in_steps(&bounds.low), high: in_steps(&bounds.high) }) {
            let spelled = |bounds: &Bounds, frac_bits: i32| {
                format!("{} to {}", real(&bounds.low, frac_bits), real(&bounds.high, frac_bits))
            };
            let cause = format!(
                "this can be {}, but `{name}` takes {}",
                spelled(bounds, operand.frac_bits),
                spelled(range, format.frac_bits())
            );
            let fix = "saturate it first, in a signal of that format, or with `min` and `max`";
            return Err(Fault::new(span, cause, fix));
        }
        Ok(operand)
    }
}
