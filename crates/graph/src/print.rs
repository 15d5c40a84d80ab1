//! A graph as text, a node a line, for tests and for whoever works on a consumer of it.

use std::fmt;

use crate::{Graph, Op, Type};

impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, node) in self.nodes.iter() {
            write!(f, "{id} = ")?;
            match &node.op {
                Op::Literal(value) => write!(f, "{value}"),
                Op::Constant(constant) => write!(f, "constant {}", self.constants[*constant].name),
                Op::Input(input) => write!(f, "input {}", self.inputs[*input].name),
                Op::Register(site) => write!(f, "register {}", self.sites[*site].name),
                Op::Draw(draw) => write!(f, "draw {}[{} +: {}]", draw.lane, draw.slice, draw.bits),
                Op::Align(by) => write!(f, "align[{by}]"),
                Op::Apply(operator) => write!(f, "{}", operator.spelling().text()),
                Op::Field(field) => {
                    let name = if field.signed { "sbits" } else { "bits" };
                    write!(f, "{name}[{} +: {}]", field.low, field.width)
                }
                Op::Lookup(table) => write!(f, "lookup {}", self.tables[*table].name),
                Op::Pick => write!(f, "pick"),
                Op::Advance(id) => write!(f, "advance {}", self.generators[*id].name),
                Op::Real(formula) => write!(f, "real[{} steps]", formula.steps.len()),
                Op::Divide(_) => write!(f, "/"),
                Op::Keep(site) => write!(f, "keep {}", self.sites[*site].name),
                Op::Round(round) => {
                    let name = &self.sites[round.site].name;
                    write!(
                        f,
                        "round {name}[{}, drop {}]",
                        round.quantizer.rounding().mode(),
                        round.drop
                    )
                }
            }?;
            node.operands.iter().try_for_each(|operand| write!(f, " {operand}"))?;
            match &node.ty {
                Type::Integer(bounds) => writeln!(f, " : {}..={}", bounds.low, bounds.high),
                Type::Quotient => writeln!(f, " : quotient"),
            }?;
        }
        Ok(())
    }
}
