//! The `[signals]` and `[registers]` tables, and `emit`.

use srfix_core::Exact;
use srfix_graph::Role;

use super::site::{SITE_KEYS, SiteReader};
use super::{Declarations, Name, Remarks, SiteDecl, check_site_count};
use crate::diagnostic::{At, Fault};
use crate::document::{Content, Item, Table};
use crate::expand::{Array, Context, Scope};
use crate::template::{Dialect, Template};

/// An entry of either table.
struct Written<'a> {
    array: &'a Array<'a>,
    section: &'static str,
    keys: Table<'a>,
    expr: &'a Item,
    template: Template,
}

pub(super) fn read(
    signals: &[Array<'_>],
    registers: &[Array<'_>],
    reader: &SiteReader<'_>,
    scope: &Scope,
    design: &mut Declarations,
    remarks: &mut Remarks,
) -> Result<(), Fault> {
    for array in signals {
        check_site_count(design.sites.len() + array.count(), &array.entry.key_span)?;
        let written = Written::new(array, "signals", &["expr"])?;
        design.sites.extend(written.sites(reader, scope, remarks)?);
    }
    for array in registers {
        check_site_count(design.sites.len() + array.count(), &array.entry.key_span)?;
        let written = Written::new(array, "registers", &["next", "init"])?;
        let mut sites = written.sites(reader, scope, remarks)?;
        written.add_reset_values(&mut sites, scope, remarks)?;
        design.sites.extend(sites);
    }
    Ok(())
}

/// It has the name of the port that it drives, which nothing else may have.
pub(super) fn emit(item: &Item, context: &Context<'_>) -> Result<SiteDecl, Fault> {
    let name = Name { text: "out_valid".to_owned(), span: item.span.clone() };
    Ok(SiteDecl::plain(name, Role::Emit, context.expr(item)?, None))
}

impl<'a> Written<'a> {
    /// The expression is the key `own_keys[0]`, or the whole entry.
    fn new(array: &'a Array<'a>, section: &'static str, own_keys: &[&str]) -> Result<Self, Fault> {
        let item = &array.entry.item;
        let (keys, expr) = if let Content::Text(_) = item.content {
            (Table { span: item.span.clone(), entries: Vec::new() }, item)
        } else {
            let keys = item.table(&[own_keys, &["for"], &SITE_KEYS].concat())?;
            let expr = keys.required(own_keys[0], "\"a * b\"")?;
            (keys, expr)
        };
        Ok(Self { array, section, keys, expr, template: Template::parse(expr, Dialect::Datapath)? })
    }

    fn sites(
        &self,
        reader: &SiteReader<'_>,
        scope: &Scope,
        remarks: &mut Remarks,
    ) -> Result<Vec<SiteDecl>, Fault> {
        let table = format!("{}.{}", self.section, self.array.entry.key);
        // Written out, a loop would be too long to read.
        let words: Vec<&str> = self.expr.text()?.split_whitespace().collect();
        let looped = self.template.has_loops().then(|| words.join(" ").replace('\u{2212}', "-"));
        self.array.each(scope, |position, context| {
            let expr = context.expand(&self.template)?;
            let text = match &looped {
                None => expr.to_string(),
                Some(text) if self.array.has_loops() => {
                    format!("{text} with {}", context.described())
                }
                Some(text) => text.clone(),
            };
            let site =
                SiteDecl::of_text(self.array.name(position), Role::Written, expr, text, None);
            let site = SiteDecl { table: table.clone(), ..site };
            reader.read(site, &self.keys, None, context, remarks)
        })
    }

    /// `init` is one value for every element, or a list with one for each.
    fn add_reset_values(
        &self,
        sites: &mut [SiteDecl],
        scope: &Scope,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        let init = self.keys.get("init");
        let (shape, items) = init.map(Item::grid).transpose()?.unwrap_or_default();
        if let Some(list) = init.filter(|_| !shape.is_empty() && shape != self.array.shape) {
            let cause = format!("this list does not have the shape of `{}`", self.array.entry.key);
            return Err(Fault::new(&list.span, cause, "give one value, or one for each element"));
        }
        let mut has_remarked = false;
        let words = self.array.each(scope, |position, context| {
            let site = &sites[position];
            let format = site.needs_format("a register")?;
            let Some(item) = items.get(position).or(items.first()) else {
                return Ok(format.zero());
            };
            if let Some(special) = item.text().ok().and_then(|text| format.format().special(text)) {
                return special.at(&item.span);
            }
            let value = context.real(item)?;
            // The first element that is rounded speaks for the others.
            if has_remarked {
                return format.nearest(&value).at(&item.span);
            }
            let what = format!("the reset value of {}", site.name.text);
            let word = remarks.nearest(&what, &value, &item.span, format)?;
            has_remarked = Exact::from(word) != value;
            Ok(word)
        })?;
        for (site, word) in sites.iter_mut().zip(words) {
            site.init = Some(word);
        }
        Ok(())
    }
}
