//! The `[lfsr]` table, and the named LFSRs of `[lfsrs]`.

use std::sync::Arc;

use srfix_core::internal::Jump;
use srfix_core::{Format, Lfsr, LfsrBuilder, Word};
use srfix_graph::{Generator, Role};

use super::{Declarations, Name, Remarks, SiteDecl};
use crate::check::random::taps_warning;
use crate::diagnostic::{At, Fault, Span};
use crate::document::{Entry, Item, Table};
use crate::expand::{Context, Scope};
use crate::expr::Expr;

/// The longest leap. The RTL has one copy of the feedback logic for each step of it.
pub(crate) const MAX_LEAP: u32 = 4096;
pub(super) const KEYS: [&str; 9] =
    ["width", "form", "shift", "gate", "taps", "mask", "seed", "leap", "skip"];

pub(crate) struct LfsrDecl {
    /// The register, in the state at which lane 0 starts.
    pub(crate) start: Lfsr,
    pub(crate) leap: Option<u32>,
    /// Where the leap is given, for a warning about it.
    pub(crate) leap_span: Option<Span>,
    /// The setting that chose the taps, for a warning about them.
    pub(crate) taps_span: Option<Span>,
}

impl LfsrDecl {
    pub(super) fn read(
        item: Option<&Item>,
        default_width: u32,
        context: &Context<'_>,
    ) -> Result<Self, Fault> {
        let table = item.map(|item| item.table(&KEYS)).transpose()?.unwrap_or_default();
        Self::of_table(&table, default_width, context)
    }

    fn of_table(
        table: &Table<'_>,
        default_width: u32,
        context: &Context<'_>,
    ) -> Result<Self, Fault> {
        let width =
            table.optional("width", |item| context.whole(item, 3..=64))?.unwrap_or(default_width);
        let leap = table.optional("leap", |item| context.whole(item, 1..=MAX_LEAP))?;
        if let (Some(_), Some(mask)) = (table.get("taps"), table.entry("mask")) {
            return Err(Fault::new(&mask.key_span, "`taps` and `mask` are both given", "keep one"));
        }
        // The LFSR is built again after each key, so that an error points at the key that caused it.
        let mut builder = Lfsr::builder().width(width);
        if table.get("seed").is_some() {
            // The default seed may lock up with the given taps. No step leaves this stand-in unchanged.
            builder = builder.seed(0b010);
        }
        let mut lfsr = builder.build().at(&table.span)?;
        for key in ["form", "shift", "gate", "taps", "mask", "seed", "skip"] {
            let Some(item) = table.get(key) else { continue };
            builder = with_key(builder, key, item, context)?;
            lfsr = builder.build().at(&item.span)?;
        }
        let span_of = |key: &str| table.get(key).map(|item| item.span.clone());
        let leap_span = span_of("leap");
        let taps_span = ["taps", "mask", "width"].into_iter().find_map(span_of);
        Ok(Self { start: lfsr, leap, leap_span, taps_span })
    }
}

/// Makes each a register that holds its state. The register's expression is the enable.
pub(super) fn read_named(
    entries: &[Entry],
    scope: &Scope,
    design: &mut Declarations,
    remarks: &mut Remarks,
) -> Result<(), Fault> {
    let context = Context::new(scope);
    for entry in entries {
        let table = entry.item.table(&[&KEYS[..], &["enable"]].concat())?;
        let declared = LfsrDecl::of_table(&table, 32, &context)?;
        remarks.warnings.extend(taps_warning(&declared));
        let start = declared.start;
        let leap = declared.leap.unwrap_or(1);
        let jump = Arc::new(Jump::new(&start, leap.into()));
        let name = entry.key.clone();
        let id = design.generators.push(Generator { name, start, leap, jump, instance: None });

        let enable = table.optional("enable", |item| context.expr(item))?;
        let enable = enable.unwrap_or_else(|| Expr::number(1, &entry.key_span));
        let format = Format::unsigned(start.width() as i32, 0).expect("it has 3 to 64 bits");
        design.sites.push(SiteDecl {
            table: format!("lfsrs.{}", entry.key),
            init: Some(Word::wrapping(format, start.state().into())),
            ..SiteDecl::plain(Name::of_key(entry), Role::Generator(id), enable, Some(format))
        });
    }
    Ok(())
}

fn with_key(
    builder: LfsrBuilder,
    key: &str,
    item: &Item,
    context: &Context<'_>,
) -> Result<LfsrBuilder, Fault> {
    Ok(match key {
        "form" => builder.form(item.parse()?),
        "shift" => builder.shift(item.parse()?),
        "gate" => builder.gate(item.parse()?),
        "seed" => builder.seed(context.whole(item, 0..=u64::MAX)?),
        "mask" => builder.mask(context.whole(item, 0..=u64::MAX)?),
        "skip" => builder.skip(context.whole(item, 0..=u128::MAX)?),
        _ => builder.taps(
            &item
                .list()?
                .iter()
                .map(|tap| context.whole(tap, 0..=64))
                .collect::<Result<Vec<_>, _>>()?,
        ),
    })
}
