//! The keys of a signal or a register, merged with `[defaults]`.

use srfix_core::{
    Decide, Domain, Exact, Format, Mode, OnExact, Overflow, Quantizer, Rounding, Tail, Word,
};
use srfix_graph::{Bounds, InstanceId, Role};

use super::{Name, Remarks};
use crate::diagnostic::{At, Concern, Fault, Span};
use crate::document::{Item, Table};
use crate::expand::{Context, Scope};
use crate::expr::Expr;
use crate::grid::Grid;

pub(super) const SITE_KEYS: [&str; 16] = [
    "format",
    "round",
    "overflow",
    "bits",
    "eps",
    "toward",
    "tail",
    "decide",
    "domain",
    "random",
    "lane",
    "slice",
    "flag",
    "exact",
    "draw",
    "subnormals",
];

#[derive(Clone, Debug)]
pub(crate) enum RandomDecl {
    None,
    Lfsr {
        lane: Option<u32>,
        slice: u32,
    },
    Port,
    /// The `draw` key.
    Expression(Expr),
    /// A lane of an instance, by its place among all such lanes.
    OfInstance {
        lane: usize,
        slice: u32,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct SiteDecl {
    pub(crate) name: Name,
    pub(crate) role: Role,
    pub(crate) instance: Option<InstanceId>,
    /// The table that holds its keys, as an edit names it.
    pub(crate) table: String,
    pub(crate) expr: Expr,
    /// The expression, for comments and reports.
    pub(crate) text: String,
    /// The words that an instance's input may have.
    pub(crate) range: Option<Bounds>,
    /// `None` keeps every bit.
    pub(crate) grid: Option<Grid>,
    pub(crate) rounding: Rounding,
    pub(crate) overflow: Overflow,
    /// Whether a float overflows to infinity, and whether subnormals count as zero.
    pub(crate) to_infinity: bool,
    pub(crate) flushes: bool,
    pub(crate) toward: Option<Expr>,
    pub(crate) random: RandomDecl,
    pub(crate) flag: bool,
    /// The reset value of a register.
    pub(crate) init: Option<Word>,
    /// Whether the site names its own mode. Only then is a mode that never rounds worth a warning.
    pub(crate) own_mode: bool,
}

impl SiteDecl {
    /// A signal with no keys but its format. It stays out of the `overflow` output.
    pub(crate) fn plain(name: Name, role: Role, expr: Expr, format: Option<Format>) -> Self {
        let text = expr.to_string();
        Self::of_text(name, role, expr, text, format)
    }

    pub(super) fn of_text(
        name: Name,
        role: Role,
        expr: Expr,
        text: String,
        format: Option<Format>,
    ) -> Self {
        Self {
            name,
            role,
            instance: None,
            table: String::new(),
            expr,
            text,
            range: None,
            grid: format.map(Grid::of),
            rounding: Rounding::default(),
            overflow: Overflow::default(),
            to_infinity: false,
            flushes: false,
            toward: None,
            random: RandomDecl::None,
            flag: false,
            init: None,
            own_mode: false,
        }
    }

    /// The `draw` expression.
    pub(crate) fn draw(&self) -> Option<&Expr> {
        if let RandomDecl::Expression(draw) = &self.random { Some(draw) } else { None }
    }

    /// Every expression that it has.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        [Some(&self.expr), self.toward.as_ref(), self.draw()].into_iter().flatten()
    }

    /// The format, rounding and overflow of a site that has a format.
    pub(crate) fn quantizer(&self) -> Option<Quantizer> {
        let format = self.grid?.format();
        let rounding =
            if format.float().is_some() { self.rounding.for_floats() } else { self.rounding };
        Some(Quantizer::new(format).with_rounding(rounding).with_overflow(self.overflow))
    }

    /// The reset value, as a word of the register's format.
    pub(crate) fn reset_word(&self) -> Option<Word> {
        let format = self.grid?.format();
        let in_format = |init: Word| match init.format() == format {
            true => init,
            false => Word::nearest(format, &init.into()).expect("it was rounded to that format"),
        };
        self.init.map(in_format)
    }

    pub(crate) fn needs_format(&self, what: &str) -> Result<Grid, Fault> {
        self.grid.ok_or_else(|| {
            let cause = format!("`{}` is {what}, so it needs a format", self.name.text);
            Fault::new(&self.name.span, cause, "add one, as in format = \"Q8.8\"")
        })
    }
}

/// Every key of a site, read but not yet put together.
struct Keys {
    format: Option<Grid>,
    mode: Mode,
    overflow: Overflow,
    to_infinity: bool,
    flushes: bool,
    bits: Option<u32>,
    eps: Option<Exact>,
    toward: Option<Expr>,
    tail: Tail,
    decide: Decide,
    exact: OnExact,
    domain: Option<Domain>,
    from_port: bool,
    draw: Option<Expr>,
    lane: Option<u32>,
    slice: u32,
    flag: bool,
}

impl Keys {
    fn read(table: &Table<'_>, context: &Context<'_>) -> Result<Self, Fault> {
        let format = |item: &Item| match item.text()?.trim() {
            "exact" => Ok(None),
            _ => context.format(item).map(Some),
        };
        let from_port = |item: &Item| match item.text()? {
            "lfsr" => Ok(false),
            "port" => Ok(true),
            other => Err(Fault::new(
                &item.span,
                format!("unknown random source `{other}`"),
                "use `lfsr` or `port`",
            )),
        };
        let flushes = |item: &Item| match item.text()? {
            "keep" => Ok(false),
            "flush" => Ok(true),
            other => Err(Fault::new(
                &item.span,
                format!("`{other}` is not known here"),
                "use `keep` or `flush`",
            )),
        };
        let to_infinity =
            table.get("overflow").is_some_and(|item| item.text().ok() == Some("infinity"));
        Ok(Self {
            format: table.optional("format", format)?.flatten(),
            mode: table.optional("round", Item::parse)?.unwrap_or_default(),
            overflow: match to_infinity {
                true => Overflow::default(),
                false => table.optional("overflow", Item::parse)?.unwrap_or_default(),
            },
            to_infinity,
            flushes: table.optional("subnormals", flushes)?.unwrap_or(false),
            bits: table.optional("bits", |item| context.whole(item, 1..=64))?,
            eps: table.optional("eps", |item| context.real(item))?,
            toward: table.optional("toward", |item| context.expr(item))?,
            tail: table.optional("tail", Item::parse)?.unwrap_or_default(),
            decide: table.optional("decide", Item::parse)?.unwrap_or_default(),
            exact: table.optional("exact", Item::parse)?.unwrap_or_default(),
            domain: table.optional("domain", Item::parse)?,
            from_port: table.optional("random", from_port)?.unwrap_or(false),
            draw: table.optional("draw", |item| context.expr(item))?,
            lane: table.optional("lane", |item| context.whole(item, 0..=u32::MAX))?,
            slice: table.optional("slice", |item| context.whole(item, 0..=63))?.unwrap_or(0),
            flag: table.optional("flag", |item| context.truth(item))?.unwrap_or(true),
        })
    }

    /// What `key` needs in order to have an effect, if this site lacks it.
    fn lacks(&self, key: &str) -> Option<&'static str> {
        match key {
            "format" | "expr" | "next" | "init" | "for" | "subnormals" => None,
            _ if self.format.is_none() => Some("a format"),
            "round" | "overflow" | "flag" => None,
            "eps" if !self.mode.is_biased() => Some("round = \"sr-eps\" or \"signed-sr-eps\""),
            "toward" if self.mode != Mode::SignedSrEps => Some("round = \"signed-sr-eps\""),
            _ if !self.mode.is_stochastic() => Some("a stochastic mode, such as round = \"sr\""),
            "lane" | "slice" if self.from_port => Some("random = \"lfsr\""),
            "lane" | "slice" if self.draw.is_some() => Some("a site with no `draw`"),
            _ => None,
        }
    }
}

pub(super) struct SiteReader<'a> {
    defaults: Table<'a>,
    lfsr_width: u32,
}

impl<'a> SiteReader<'a> {
    pub(super) fn new(
        defaults: Option<&'a Item>,
        lfsr_width: u32,
        scope: &Scope,
    ) -> Result<Self, Fault> {
        let defaults = defaults.map(|item| item.table(&SITE_KEYS)).transpose()?.unwrap_or_default();
        // A default that every site overrides must still be valid.
        for &entry in &defaults.entries {
            let alone = Table { span: defaults.span.clone(), entries: vec![entry] };
            match Keys::read(&alone, &Context::new(scope)) {
                // It may read the indices of the sites that take it.
                Err(fault) if fault.concern != Concern::Undefined => return Err(fault),
                _ => {}
            }
        }
        Ok(Self { defaults, lfsr_width })
    }

    /// Gives a signal its keys. `toward` is the direction when the site gives none itself.
    pub(super) fn read(
        &self,
        mut site: SiteDecl,
        own: &Table<'_>,
        toward: Option<Expr>,
        context: &Context<'_>,
        remarks: &mut Remarks,
    ) -> Result<SiteDecl, Fault> {
        let merged = self.merged(own, context)?;
        let keys = Keys::read(&merged, context)?;
        for entry in &own.entries {
            let Some(needed) = keys.lacks(&entry.key) else { continue };
            let cause = format!("`{}` has no effect on `{}`", entry.key, site.name.array());
            let fix = format!("it needs {needed}; add that, or remove the key");
            let fault = Fault::new(&entry.key_span, cause, fix).concerning(Concern::IdleKey);
            // With no mode given anywhere, the mode was most likely forgotten.
            if keys.format.is_some() && merged.get("round").is_none() {
                return Err(fault);
            }
            remarks.warnings.push(fault);
        }
        site.grid = keys.format;
        site.overflow = keys.overflow;
        site.flushes = keys.flushes;
        site.flag = keys.flag;
        site.own_mode = own.get("round").is_some();
        let Some(format) = keys.format else { return Ok(site) };
        let place = |key: &str| merged.get(key).map_or(&site.name.span, |item| &item.span).clone();
        let bits = keys.bits.unwrap_or(self.lfsr_width.min(16));
        let mut rounding =
            Rounding::from_settings(keys.mode, bits, keys.eps.as_ref()).at(&place("eps"))?;
        if keys.mode.is_stochastic() {
            rounding =
                rounding.with_tail(keys.tail).with_decide(keys.decide).with_exact(keys.exact);
            rounding = keys.domain.map_or(rounding, |domain| rounding.with_domain(domain));
            site.random = self.random(&keys, bits, &place)?;
        }
        if keys.mode == Mode::SignedSrEps {
            let given =
                if own.get("toward").is_some() { keys.toward } else { toward.or(keys.toward) };
            site.toward = Some(given.ok_or_else(|| {
                let fix = "add the expression whose sign steers the bias, as in toward = \"-g\"";
                Fault::new(&site.name.span, "`signed-sr-eps` needs `toward`", fix)
            })?);
        }
        if matches!(format, Grid::Float(_)) && keys.overflow == Overflow::Wrap {
            return Err(Fault::new(
                &place("overflow"),
                "a float cannot wrap",
                "use `saturate` or `infinity`",
            ));
        }
        let float = format.format().float();
        site.to_infinity = keys.to_infinity && float.is_some_and(|float| float.nan().is_some());
        // A default is passed over by the fixed-point sites.
        if keys.to_infinity
            && !site.to_infinity
            && (float.is_some() || own.get("overflow").is_some())
        {
            let cause = format!("{format} has neither infinity nor NaN");
            return Err(Fault::new(&place("overflow"), cause, "use `saturate`"));
        }
        site.rounding = rounding;
        Ok(site)
    }

    /// A site's own keys, then the defaults that apply to it.
    fn merged<'b>(&'b self, own: &Table<'b>, context: &Context<'_>) -> Result<Table<'b>, Fault> {
        let has = |key: &str| own.get(key).is_some();
        let own_source = has("draw") || has("random");
        let mut entries = own.entries.clone();
        for &entry in &self.defaults.entries {
            let is_replaced = match entry.key.as_str() {
                "random" => own_source,
                "draw" => own_source || has("lane") || has("slice"),
                _ => false,
            };
            entries.extend((!is_replaced).then_some(entry));
        }
        let mut merged = Table { span: own.span.clone(), entries };

        // A default may read an index that only some sites have. The others must not need it.
        let deciding =
            merged.entries.iter().filter(|entry| ["format", "round"].contains(&&*entry.key));
        let deciding = Table { span: own.span.clone(), entries: deciding.copied().collect() };
        let keys = Keys::read(&deciding, context)?;
        merged.entries.retain(|entry| {
            has(&entry.key) || entry.key == "round" || keys.lacks(&entry.key).is_none()
        });
        Ok(merged)
    }

    /// The source of a stochastic site's draws. `place` finds a key.
    fn random(
        &self,
        keys: &Keys,
        bits: u32,
        place: &dyn Fn(&str) -> Span,
    ) -> Result<RandomDecl, Fault> {
        match (&keys.draw, keys.from_port) {
            (Some(_), true) => {
                let cause = "`draw` and random = \"port\" are both given";
                Err(Fault::new(&place("draw"), cause, "keep one"))
            }
            (Some(_), false) if keys.bits.is_none() => {
                let fix = "say how many of its low bits are drawn, as in bits = 8";
                Err(Fault::new(&place("draw"), "`draw` needs `bits`", fix))
            }
            (Some(draw), false) => Ok(RandomDecl::Expression(draw.clone())),
            (None, true) => Ok(RandomDecl::Port),
            (None, false) if keys.slice + bits > self.lfsr_width => Err(Fault::new(
                &place(if keys.slice > 0 { "slice" } else { "bits" }),
                format!(
                    "{bits} random bits from bit {} do not fit the {}-bit LFSR",
                    keys.slice, self.lfsr_width
                ),
                "use fewer `bits`, a lower `slice`, or a larger `width` under [lfsr]",
            )),
            (None, false) => Ok(RandomDecl::Lfsr { lane: keys.lane, slice: keys.slice }),
        }
    }
}
