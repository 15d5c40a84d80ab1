//! Writes an expression back as text, for comments and the manifest.

use std::fmt;

use super::{Binary, Expr, Kind, Unary};

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Loose,
    Product,
    Negation,
    Power,
    Atom,
}

/// An expression in a place that needs at least this binding.
struct Within<'a>(&'a Expr, Binding);

impl fmt::Display for Within<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let binding = match self.0.kind {
            Kind::Sum(_) | Kind::Binary(Binary::Shl | Binary::Shr, ..) => Binding::Loose,
            Kind::Binary(Binary::Mul | Binary::Div, ..) => Binding::Product,
            Kind::Unary(Unary::Neg, _) => Binding::Negation,
            Kind::Binary(Binary::Pow, ..) => Binding::Power,
            _ => Binding::Atom,
        };
        if binding < self.1 { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Binding::{Atom, Negation, Power, Product};
        match &self.kind {
            Kind::Number(value) => value.fmt(f),
            Kind::Name(name) => name.fmt(f),
            Kind::Unary(Unary::Neg, a) => write!(f, "-{}", Within(a, Power)),
            Kind::Unary(Unary::Abs, a) => write!(f, "abs({a})"),
            Kind::Unary(Unary::Sign, a) => write!(f, "sign({a})"),
            Kind::Sum(terms) => terms.iter().enumerate().try_for_each(|(i, (subtracted, term))| {
                let sign = if *subtracted { " - " } else { " + " };
                write!(f, "{}{}", if i == 0 { "" } else { sign }, Within(term, Product))
            }),
            Kind::Binary(op, a, b) => match op {
                Binary::Mul => write!(f, "{} * {}", Within(a, Product), Within(b, Negation)),
                Binary::Div => write!(f, "{} / {}", Within(a, Product), Within(b, Negation)),
                Binary::Pow => write!(f, "{}**{}", Within(a, Atom), Within(b, Negation)),
                Binary::Shl => write!(f, "{} << {}", Within(a, Product), Within(b, Product)),
                Binary::Shr => write!(f, "{} >> {}", Within(a, Product), Within(b, Product)),
                Binary::Min => write!(f, "min({a}, {b})"),
                Binary::Max => write!(f, "max({a}, {b})"),
            },
        }
    }
}
