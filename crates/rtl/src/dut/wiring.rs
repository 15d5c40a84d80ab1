//! Matches a design's ports with those of a module.

use srfix_core::internal::{Radix, parse_word, suggest};
use srfix_core::{Format, Word};
use srfix_design::Design;
use srfix_vectors::internal::{Error, Result};

use super::Dut;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    /// Bidirectional, or of a type that is not a vector of logic bits.
    Other,
}

/// A port as the simulator reports it.
#[derive(Clone, Debug)]
pub(crate) struct ModulePort {
    pub(crate) name: String,
    pub(crate) direction: Direction,
    pub(crate) width: u32,
    /// The left and right index of a VHDL array.
    pub(crate) range: Option<(i64, i64)>,
}

#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) port: ModulePort,
    pub(super) inverted: bool,
}

/// The module's port for each of ours; `None` where it has none.
pub(super) struct Wiring {
    /// `clk`, `rst`, `in_valid`, then the inputs.
    pub(super) driven: Vec<Option<Link>>,
    /// `out_valid`, then the outputs.
    pub(super) sampled: Vec<Option<Link>>,
    pub(super) ties: Vec<(ModulePort, Word)>,
}

const CONTROLS: [&str; 4] = ["clk", "rst", "in_valid", "out_valid"];

struct Resolver<'a> {
    dut: &'a Dut,
    ports: Vec<ModulePort>,
    taken: Vec<bool>,
    ignore_case: bool,
}

impl Wiring {
    pub(super) fn resolve(
        design: &Design,
        dut: &Dut,
        ports: Vec<ModulePort>,
        ignore_case: bool,
    ) -> Result<Self> {
        let word = |direction: Direction| {
            move |port: &'_ srfix_design::Port| {
                (port.name().to_owned(), direction, port.format().width())
            }
        };
        let mut ours: Vec<(String, Direction, u32)> =
            CONTROLS[..3].iter().map(|&name| (name.to_owned(), Direction::Input, 1)).collect();
        ours.extend(design.inputs().iter().map(word(Direction::Input)));
        let driven = ours.len();
        ours.push((CONTROLS[3].to_owned(), Direction::Output, 1));
        ours.extend(design.outputs().iter().map(word(Direction::Output)));

        let mut resolver = Resolver { dut, taken: vec![false; ports.len()], ports, ignore_case };
        let ties = dut
            .ties
            .iter()
            .map(|(name, value)| resolver.tie(name, value))
            .collect::<Result<_>>()?;
        let mut links = vec![None; ours.len()];
        let mut mapped = vec![false; ours.len()];
        // What the flags say comes first, so that two names can be swapped.
        for (name, theirs) in &dut.ports {
            let Some(index) = ours.iter().position(|(ours, ..)| ours == name) else {
                let names: Vec<&str> = ours.iter().map(|(name, ..)| name.as_str()).collect();
                let fix =
                    format!("write --port OURS=THEIRS, where OURS is one of: {}", names.join(", "));
                return Err(resolver.error(format!("the design has no port `{name}`"), fix));
            };
            if std::mem::replace(&mut mapped[index], true) {
                return Err(Error::at("--port", format!("`{name}` is given twice"), "keep one"));
            }
            links[index] =
                (!theirs.is_empty()).then(|| resolver.link(&ours[index], theirs)).transpose()?;
        }
        for (index, port) in ours.iter().enumerate().filter(|&(index, _)| !mapped[index]) {
            if !CONTROLS.contains(&port.0.as_str())
                || resolver.find(&port.0).is_some_and(|found| !resolver.taken[found])
            {
                links[index] = Some(resolver.link(port, &port.0)?);
            }
        }
        for (index, (name, direction, _)) in
            ours.iter().enumerate().filter(|&(index, _)| links[index].is_none())
        {
            let is_control = CONTROLS.contains(&name.as_str());
            // A control port is taken to be absent only if nothing else could be it.
            if is_control
                && !mapped[index]
                && resolver.spare().any(|port| port.direction == *direction && port.width == 1)
            {
                return Err(resolver.missing(name, name));
            } else if !is_control && *direction == Direction::Input {
                return Err(Error::at(
                    "--port",
                    format!("the input `{name}` cannot be absent"),
                    "name the module's port, or remove it from the design",
                ));
            }
        }
        if let Some(port) = resolver.spare().find(|port| port.direction == Direction::Input) {
            let fix = format!(
                "connect it with --port OURS={0}, or hold it with --tie {0}=VALUE",
                port.name
            );
            return Err(resolver.error(format!("nothing drives the input `{}`", port.name), fix));
        }
        let wiring = Self { sampled: links.split_off(driven), driven: links, ties };
        if wiring.sampled[1..].iter().all(Option::is_none) {
            return Err(Error::at(
                "--port",
                "every output is absent, so nothing would be checked",
                "connect at least one",
            ));
        }
        if wiring.driven[0].is_none() && design.graph().has_state() {
            let fix =
                "name it with --port clk=NAME; for random bits from outside, set random = \"port\"";
            return Err(resolver.error(
                "the design has registers or an LFSR, so the module needs a clock".to_owned(),
                fix.to_owned(),
            ));
        }
        Ok(wiring)
    }

    pub(super) fn has_reset(&self) -> bool {
        self.driven[1].is_some()
    }

    pub(super) fn has_enable(&self) -> bool {
        self.driven[2].is_some()
    }

    pub(super) fn has_out_valid(&self) -> bool {
        self.sampled[0].is_some()
    }
}

impl Resolver<'_> {
    fn find(&self, name: &str) -> Option<usize> {
        self.ports.iter().position(|port| {
            port.name == name || (self.ignore_case && port.name.eq_ignore_ascii_case(name))
        })
    }

    fn spare(&self) -> impl Iterator<Item = &ModulePort> {
        self.ports.iter().zip(&self.taken).filter(|(_, taken)| !**taken).map(|(port, _)| port)
    }

    /// An error that lists the module's ports.
    fn error(&self, cause: String, fix: String) -> Error {
        let line = |port: &ModulePort| {
            let direction = match port.direction {
                Direction::Input => "input ",
                Direction::Output => "output",
                Direction::Other => "other ",
            };
            format!(
                "\n    {direction} {} ({} bit{})",
                port.name,
                port.width,
                if port.width == 1 { "" } else { "s" }
            )
        };
        Error::new(
            format!(
                "{cause}\n  the ports of `{}` are:{}",
                self.dut.top,
                self.ports.iter().map(line).collect::<String>()
            ),
            fix,
        )
    }

    fn missing(&self, ours: &str, theirs: &str) -> Error {
        let near = suggest(theirs, self.spare().map(|port| port.name.as_str())).unwrap_or("NAME");
        let fix = format!(
            "name it with --port {ours}={near}, after `!` if it is inverted, or say that it is absent with --port {ours}="
        );
        self.error(format!("`{}` has no port `{theirs}`", self.dut.top), fix)
    }

    fn take(&mut self, index: usize, direction: Direction) -> Result<ModulePort> {
        let port = self.ports[index].clone();
        let wanted = if direction == Direction::Input { "an input" } else { "an output" };
        if port.direction != direction {
            let fix = if port.direction == Direction::Other {
                "wrap the module in one whose ports are plain vectors of logic bits"
            } else {
                "check --port"
            };
            return Err(self
                .error(format!("`{}` is not {wanted} of logic bits", port.name), fix.to_owned()));
        }
        if std::mem::replace(&mut self.taken[index], true) {
            return Err(self.error(
                format!("`{}` is connected twice", port.name),
                "check --port and --tie".to_owned(),
            ));
        }
        Ok(port)
    }

    fn link(
        &mut self,
        (ours, direction, width): &(String, Direction, u32),
        theirs: &str,
    ) -> Result<Link> {
        let name = theirs.strip_prefix(['!', '~']).unwrap_or(theirs);
        let port =
            self.take(self.find(name).ok_or_else(|| self.missing(ours, name))?, *direction)?;
        if port.width != *width {
            let cause = format!(
                "`{}` has {} bits, but the design's `{ours}` has {width}",
                port.name, port.width
            );
            return Err(self.error(
                cause,
                "change the format, or set the module's width with --param".to_owned(),
            ));
        }
        Ok(Link { port, inverted: name != theirs })
    }

    fn tie(&mut self, name: &str, value: &str) -> Result<(ModulePort, Word)> {
        let missing = || {
            self.error(format!("`{}` has no port `{name}`", self.dut.top), "check --tie".to_owned())
        };
        let port = self.take(self.find(name).ok_or_else(missing)?, Direction::Input)?;
        let word = Format::unsigned(port.width as i32, 0)
            .and_then(|format| parse_word(value, format, Radix::Decimal));
        Ok((
            port,
            word.map_err(|error| Error::at(format!("--tie {name}"), error.cause(), error.fix()))?,
        ))
    }
}
