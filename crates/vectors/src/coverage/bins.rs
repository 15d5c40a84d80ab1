//! The list of situations that each site should meet.

use srfix_core::Sign;
use srfix_design::Design;
use srfix_graph::{Bounds, End, Graph, Int, PrimaryMap, Role, SiteId, Stage, Value, pow2};

use super::aim::{Aim, Proof};
use super::cases::{Case, Cases, at_end, guards};
use super::condition::Condition;
use super::entries::Entries;
use super::refute::refutes;
use super::rounding;
use super::target::{Line, Span};
use super::view::View;

/// The ways to an overflow that are aimed at in a step with no result.
const MAX_OVERFLOWS: usize = 8;

#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// Any one of these.
    Value(Vec<Aim>),
    /// All of these.
    Operands(Vec<Condition>),
    /// An overflow in a step with no result, which only the next result can show.
    HeldOverflow,
    /// A read of every entry of a table, which is this one of the tracker's.
    Entries(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Bin {
    pub(crate) site: SiteId,
    /// `None` for a bit pattern that is aimed at but not reported.
    pub(crate) name: Option<String>,
    /// What meets it, or what proves that nothing does.
    pub(crate) goal: Result<Goal, Proof>,
    /// Whether it tests the site's flag in a design with `emit`, where other flags can hide that.
    pub(crate) tests_flag: bool,
}

impl Bin {
    pub(crate) fn new(site: SiteId, name: Option<String>, goal: Result<Goal, Proof>) -> Self {
        Self { site, name, goal, tests_flag: false }
    }
}

pub(super) struct List<'a> {
    design: &'a Design,
    pub(super) graph: &'a Graph,
    views: &'a PrimaryMap<SiteId, Option<View>>,
    cases: Cases<'a>,
    is_basic: bool,
    /// The site whose bins are being added.
    site: Option<SiteId>,
    pub(super) bins: Vec<Bin>,
}

/// The values within the bounds that have this sign.
pub(crate) fn with_sign(bounds: &Bounds, sign: Sign) -> Span {
    match sign {
        Sign::Negative => Span::new(bounds.low.clone(), -1),
        Sign::Zero => Span::only(0),
        Sign::Positive => Span::new(1, bounds.high.clone()),
    }
}

impl<'a> List<'a> {
    pub(super) fn new(
        design: &'a Design,
        views: &'a PrimaryMap<SiteId, Option<View>>,
        is_basic: bool,
    ) -> Self {
        let graph = design.graph();
        Self {
            design,
            graph,
            views,
            cases: Cases::new(graph),
            is_basic,
            site: None,
            bins: Vec::new(),
        }
    }

    pub(super) fn add_site(&mut self, site: SiteId) {
        let graph = self.graph;
        let role = graph.sites[site].role;
        self.site = Some(site);
        if let (Role::Written, Some(stage), Some(view)) =
            (role, graph.stage(site), &self.views[site])
        {
            rounding::add(self, &stage, view);
        }
        self.operations(site);
        match role {
            Role::Written if graph.round(site).is_some_and(|round| round.finish.is_some()) => {}
            Role::Written => self.ends(graph.value(site)),
            Role::Emit => self.results(site),
            Role::Generator(_) | Role::Argument | Role::Held => {}
        }
    }

    /// The bin of each table that this site is the first to look up.
    pub(super) fn add_tables(&mut self, site: SiteId, tables: &[Entries]) {
        self.site = Some(site);
        for (number, entries) in tables.iter().enumerate() {
            if entries.readers[0].site == site {
                let name = format!("every entry of {}", self.graph.tables[entries.table].name);
                let goal = (entries.reachable > 0).then_some(Goal::Entries(number));
                self.add(Some(name), goal.ok_or(Proof::Range));
            }
        }
    }

    pub(super) fn add(&mut self, name: Option<String>, goal: Result<Goal, Proof>) {
        if name.is_some() || goal.is_ok() {
            self.bins.push(Bin::new(self.site.expect("a site is begun"), name, goal));
        }
    }

    fn add_operands(&mut self, name: Option<&str>, wanted: &[Condition]) {
        let narrowed = |condition: &Condition| match condition {
            Condition::Within(node, span) => {
                Some(Condition::Within(*node, span.meet(&Span::of(self.graph.bounds(*node)))?))
            }
            Condition::NonZero(_) | Condition::Gap(..) => Some(condition.clone()),
        };
        let conditions: Option<Vec<Condition>> = wanted.iter().map(narrowed).collect();
        let possible = conditions.filter(|all| self.is_basic || !refutes(self.design, all));
        self.add(name.map(str::to_owned), possible.map(Goal::Operands).ok_or(Proof::Range));
    }

    /// The cases of each operation in the site's expressions, where its value matters.
    fn operations(&mut self, site: SiteId) {
        let guards = guards(self.graph, site);
        let nodes = self.graph.sites[site].nodes();
        let mut operations: Vec<_> =
            nodes.map(|node| (node, self.cases.of_node(site, node))).collect();
        operations.retain(|(_, cases)| !cases.is_empty());
        let is_alone = operations.len() == 1;
        for (number, (node, cases)) in (1..).zip(operations) {
            let suffix = if is_alone { String::new() } else { format!(", operation {number}") };
            let guards = guards.get(&node).into_iter().flatten();
            let guards: Vec<_> =
                guards.map(|&(node, is_true)| Condition::truth(node, is_true)).collect();
            for Case { name, conditions } in cases {
                let name = name.map(|name| name + &suffix);
                match conditions {
                    Ok(own) => self.add_operands(name.as_deref(), &[&guards[..], &own].concat()),
                    Err(proof) => self.add(name, Err(proof)),
                }
            }
        }
    }

    /// The ends of the exact value, or the special cases of a quotient.
    fn ends(&mut self, value: Value) {
        let operand = value.operand.node;
        let least = at_end(self.graph, operand, End::Min);
        let Some(divisor) = value.divisor else {
            // These find an intermediate that is a bit too narrow.
            self.add_operands(None, &[least]);
            self.add_operands(None, &[at_end(self.graph, operand, End::Max)]);
            return;
        };
        let by = |raw: Int| Condition::Within(divisor.node, Span::only(raw));
        if divisor.frac_bits > 0 {
            self.add_operands(Some("MIN / -step"), &[least.clone(), by(Int::NEG_ONE)]);
        }
        let minus_one = -pow2(divisor.frac_bits.max(0) as u32);
        self.add_operands(Some("MIN / -1"), &[least, by(minus_one)]);
        for (name, sign) in [
            ("positive / 0", Sign::Positive),
            ("negative / 0", Sign::Negative),
            ("0 / 0", Sign::Zero),
        ] {
            let dividend = Condition::Within(operand, with_sign(self.graph.bounds(operand), sign));
            self.add_operands(Some(name), &[dividend, by(Int::ZERO)]);
        }
    }

    /// The bins of `emit`.
    fn results(&mut self, site: SiteId) {
        let graph = self.graph;
        let emits = |is_true: bool| Condition::truth(graph.sites[site].root(), is_true);
        self.add_operands(Some("a result"), &[emits(true)]);
        self.add_operands(Some("no result"), &[emits(false)]);
        let flagged = graph.stages().filter(|(.., stage)| stage.flag);
        let ways: Vec<Vec<Condition>> = flagged
            .filter_map(|(site, _, stage)| Some(overflows(&stage, self.views[site].as_ref()?)))
            .flatten()
            .map(|way| vec![emits(false), way])
            .filter(|conditions| !refutes(self.design, conditions))
            .take(MAX_OVERFLOWS)
            .collect();
        let goal = if ways.is_empty() { Err(Proof::Range) } else { Ok(Goal::HeldOverflow) };
        self.add(Some("overflow in a step with no result".to_owned()), goal);
        ways.iter().for_each(|conditions| self.add_operands(None, conditions));
    }
}

/// Conditions of which one holds whenever a site overflows.
fn overflows(stage: &Stage, view: &View) -> Vec<Condition> {
    let (least, most) = stage.limits();
    let d = view.discarded as usize;
    let moves = u8::from(view.rounding.moves_exact());
    let beyond = [
        Span::new((most << d) + Int::ONE - moves, view.bounds.high.clone()),
        Span::new(view.bounds.low.clone(), (least << d) - Int::ONE + moves),
    ];
    let beyond = beyond.into_iter().filter_map(Span::non_empty);
    let operand = stage.value.operand.node;
    match stage.value.divisor {
        Some(divisor) => {
            let large = beyond.take(1).map(|_| Condition::NonZero(divisor.node));
            large.chain([Condition::truth(divisor.node, false)]).collect()
        }
        None => {
            let line = Line { slope: pow2(stage.drop.min(0).unsigned_abs()), offset: Int::ZERO };
            beyond.map(|span| Condition::Within(operand, line.preimage(&span))).collect()
        }
    }
}
