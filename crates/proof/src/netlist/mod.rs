//! Reads the netlist that Yosys makes of a module, before any optimisation.
//!
//! Whatever is not plain logic on one clock becomes a flaw, and a flaw that an output can depend
//! on is refused. Nothing is assumed about it.

mod arrays;
mod cells;
mod json;
mod storage;

use rustc_hash::{FxHashMap, FxHashSet};
use srfix_core::Float;
use srfix_files::{Error, Result};

use crate::circuit::{Circuit, Operation, Pins, Register, Unknown};
use crate::logic::{Bit, Gate, Logic};
use crate::reference::with_usual_nan;
use arrays::Access;
use json::{Attributes, Cell, Module, Net, Wire};
use storage::Pending;

/// The ports of the netlist's top module.
pub struct Ports {
    /// That module.
    pub top: String,
    /// The clock, whose rising edge counts.
    pub clock: String,
    /// Active high, as are the other controls.
    pub reset: String,
    /// An input is offered.
    pub in_valid: String,
    /// The module takes the input.
    pub in_ready: String,
    /// The module shows a result.
    pub out_valid: String,
    /// The result is taken.
    pub out_ready: String,
    /// Bits on which no result may depend.
    pub noise: String,
    /// One for each input of the design.
    pub inputs: Vec<String>,
    /// One for each output, then `overflow`; `None` if the module lacks it.
    pub results: Vec<Option<String>>,
}

/// What a variable of the netlist stands for.
enum Source {
    /// A bit of this register.
    Register(usize),
    /// A bit of this operation's result.
    Operation(usize),
    /// An X, at this place.
    Unknown(String),
    Flaw(Error),
}

#[derive(Clone, Copy)]
enum Driver<'a> {
    /// The bit at this position of a cell's output.
    Cell(&'a Cell, usize),
    Input(Bit),
    Several,
}

struct Reader<'a> {
    module: &'a Module,
    text: &'a str,
    logic: Logic,
    drivers: FxHashMap<u32, Driver<'a>>,
    /// The wire that best names each net, with the net's position in it.
    wires: FxHashMap<u32, (&'a str, &'a Wire, usize)>,
    /// `None` while a net is being worked out.
    bits: FxHashMap<u32, Option<Bit>>,
    sources: FxHashMap<u32, Source>,
    clock: Bit,
    /// What cannot glitch, and so may be an asynchronous reset.
    clean: FxHashSet<u32>,
    operations: Vec<Operation>,
    registers: Vec<Register>,
    /// Registers whose next values are still to be read.
    pending: Vec<Pending<'a>>,
    memories: FxHashMap<&'a str, Vec<Vec<Bit>>>,
    /// By net.
    accesses: FxHashMap<u32, Access<'a>>,
    /// By access to an array, whether its index is out of range.
    overruns: FxHashMap<Access<'a>, Bit>,
}

/// Reads the output of Yosys's `write_json`.
pub(crate) fn read(
    json: &[u8],
    text: &str,
    ports: &Ports,
    any_nan: &[Option<Float>],
) -> Result<Circuit> {
    let unreadable = |cause: String| {
        Error::new(
            format!("Yosys's netlist cannot be read: {cause}"),
            "try another version of Yosys",
        )
    };
    let design: json::Design =
        serde_json::from_slice(json).map_err(|error| unreadable(error.to_string()))?;
    let module =
        design.modules.get(&ports.top).ok_or_else(|| unreadable("it has no top".into()))?;
    let nets = |name: &String| match module.ports.get(name) {
        Some(port) => Ok(port.bits.as_slice()),
        None => Err(unreadable(format!("it has no port `{name}`"))),
    };

    let mut reader = Reader::new(module, text);
    reader.clock = reader.input(nets(&ports.clock)?)[0];
    let fix = "use the clock only for the rising edges of registers";
    let as_data = Source::Flaw(Error::new("the clock is used as data", fix));
    reader.sources.insert(reader.clock.node(), as_data);
    let mut pins = Pins {
        reset: reader.input(nets(&ports.reset)?)[0],
        in_valid: reader.input(nets(&ports.in_valid)?)[0],
        out_ready: reader.input(nets(&ports.out_ready)?)[0],
        inputs: Vec::new(),
    };
    reader.clean.insert(pins.reset.node());
    for name in &ports.inputs {
        pins.inputs.extend(reader.input(nets(name)?));
    }
    for bit in reader.input(nets(&ports.noise)?) {
        let place = "the bits of an input that nothing is connected to".to_owned();
        reader.sources.insert(bit.node(), Source::Unknown(place));
    }

    let none = Attributes::default();
    let in_ready = reader.word(nets(&ports.in_ready)?, &none)[0];
    let out_valid = reader.word(nets(&ports.out_valid)?, &none)[0];
    let mut results = Vec::new();
    for (position, name) in ports.results.iter().enumerate() {
        let nets = name.as_ref().map(nets).transpose()?.unwrap_or_default();
        let word = reader.word(nets, &none);
        results.push(match any_nan.get(position).filter(|_| name.is_some()) {
            Some(&Some(float)) => with_usual_nan(&mut reader.logic, float, &word),
            Some(None) | None => word,
        });
    }
    while let Some(pending) = reader.pending.pop() {
        reader.connect(pending);
    }
    reader.finish(pins, [in_ready, out_valid], results)
}

impl<'a> Reader<'a> {
    fn new(module: &'a Module, text: &'a str) -> Self {
        let mut reader = Self {
            module,
            text,
            logic: Logic::new(),
            drivers: FxHashMap::default(),
            wires: FxHashMap::default(),
            bits: FxHashMap::default(),
            sources: FxHashMap::default(),
            clock: Bit::FALSE,
            clean: FxHashSet::default(),
            operations: Vec::new(),
            registers: Vec::new(),
            pending: Vec::new(),
            memories: FxHashMap::default(),
            accesses: FxHashMap::default(),
            overruns: FxHashMap::default(),
        };
        for cell in module.cells.values() {
            for (position, &net) in cell.driven().flat_map(|nets| nets.iter().enumerate()) {
                reader.drive(net, Driver::Cell(cell, position));
            }
        }
        // Yosys's own names begin with `$`, so the user's come later and win.
        for (name, wire) in &module.netnames {
            for (position, net) in wire.bits.iter().enumerate() {
                if let Net::Number(number) = net {
                    reader.wires.insert(*number, (name, wire, position));
                }
            }
        }
        reader.accesses = reader.accesses();
        reader
    }

    fn drive(&mut self, net: Net, driver: Driver<'a>) {
        if let Net::Number(number) = net {
            self.drivers.entry(number).and_modify(|old| *old = Driver::Several).or_insert(driver);
        }
    }

    fn input(&mut self, nets: &[Net]) -> Vec<Bit> {
        let bits = self.logic.free_word(nets.len());
        for (&net, &bit) in nets.iter().zip(&bits) {
            self.drive(net, Driver::Input(bit));
        }
        bits
    }

    fn variable(&mut self, source: Source) -> Bit {
        let bit = self.logic.free();
        self.sources.insert(bit.node(), source);
        bit
    }

    fn flaw(&mut self, at: &Attributes, cause: String, fix: &str) -> Bit {
        self.variable(Source::Flaw(match at.place() {
            Some(place) => Error::at(place, cause, fix),
            None => Error::new(cause, fix),
        }))
    }

    fn unknown(&mut self, what: &str, at: &Attributes) -> Bit {
        let place = at.place().map(|place| format!(" at {place}")).unwrap_or_default();
        self.variable(Source::Unknown(format!("{what}{place}")))
    }

    fn unknown_word(&mut self, what: &str, at: &Attributes, width: usize) -> Vec<Bit> {
        (0..width).map(|_| self.unknown(what, at)).collect()
    }

    /// A net's name, as the user's top module would write it.
    fn name(&self, net: Net) -> String {
        let Net::Number(number) = net else { return "a constant".to_owned() };
        match self.wires.get(&number).filter(|(name, ..)| !name.starts_with('$')) {
            Some((name, ..)) => quoted(name),
            None => "a signal".to_owned(),
        }
    }

    /// `reader` holds the place of what reads the nets.
    fn word(&mut self, nets: &[Net], reader: &Attributes) -> Vec<Bit> {
        nets.iter().map(|&net| self.bit(net, reader)).collect()
    }

    fn bit(&mut self, net: Net, reader: &Attributes) -> Bit {
        let number = match net {
            Net::Number(number) => number,
            Net::Level('0') => return Bit::FALSE,
            Net::Level('1') => return Bit::TRUE,
            Net::Level('x') => return self.unknown("an X", reader),
            Net::Level(_) => return self.flaw(reader, "a Z is driven".into(), "drive 0 or 1"),
        };
        if let Some(&Some(bit)) = self.bits.get(&number) {
            return bit;
        }
        let declared = self.wires.get(&number).map(|(_, wire, _)| &wire.attributes);
        let at = declared.filter(|declared| declared.place().is_some()).unwrap_or(reader);
        if self.bits.insert(number, None).is_some() {
            let cause = format!("{} is in a loop with no register", self.name(net));
            return self.flaw(at, cause, "put a register in the loop");
        }
        let bit = match self.drivers.get(&number).copied() {
            Some(Driver::Input(bit)) => bit,
            Some(Driver::Cell(cell, position)) => self.output(cell, position),
            Some(Driver::Several) => {
                self.flaw(at, format!("{} has several drivers", self.name(net)), "keep one")
            }
            None => self.flaw(at, format!("nothing drives {}", self.name(net)), "drive it"),
        };
        let bit = self.within_range(number, bit);
        self.bits.insert(number, Some(bit));
        bit
    }

    /// Keeps the bits of an output that was worked out as a whole.
    fn keep(&mut self, nets: &[Net], word: &[Bit]) {
        for (net, &bit) in nets.iter().zip(word) {
            let Net::Number(number) = net else { continue };
            if let Some(Driver::Cell(..)) = self.drivers.get(number) {
                self.bits.insert(*number, Some(bit));
            }
        }
    }

    /// Keeps what the outputs can depend on, and refuses any flaw in that.
    fn finish(
        mut self,
        pins: Pins,
        handshake: [Bit; 2],
        results: Vec<Vec<Bit>>,
    ) -> Result<Circuit> {
        let mut live = vec![false; self.logic.len()];
        let mut waiting: Vec<Bit> = results.iter().flatten().chain(&handshake).copied().collect();
        let mut unknowns = Vec::new();
        while let Some(bit) = waiting.pop() {
            if std::mem::replace(&mut live[bit.node() as usize], true) {
                continue;
            }
            if let Gate::And(a, b) = self.logic.gate(bit.node()) {
                waiting.extend([a, b]);
            }
            match self.sources.remove(&bit.node()) {
                Some(Source::Register(index)) => {
                    let Register { now, next, .. } = &self.registers[index];
                    waiting.push(next[(bit.node() - now[0].node()) as usize]);
                }
                Some(Source::Operation(index)) => {
                    let Operation { operands, result, .. } = &self.operations[index];
                    waiting.extend(operands.iter().flatten().chain(&result[..1]));
                }
                Some(Source::Unknown(place)) => {
                    unknowns.push(Unknown { bit: bit.inverted_if(bit.is_inverted()), place });
                }
                Some(Source::Flaw(error)) => return Err(error),
                None => {}
            }
        }
        let is_live = |bit: Bit| live[bit.node() as usize];
        self.registers.iter_mut().for_each(|register| register.retain(is_live));
        self.registers.retain(|register| !register.now.is_empty());
        self.operations.retain(|operation| is_live(operation.result[0]));
        let [in_ready, out_valid] = handshake;
        let gates = (0..self.logic.len() as u32).filter(|&node| live[node as usize]);
        let gates = gates.filter_map(|node| match self.logic.gate(node) {
            Gate::And(a, b) => Some((node, [a, b])),
            Gate::False | Gate::Variable(_) | Gate::Digit { .. } => None,
        });
        Ok(Circuit {
            nodes: self.logic.len(),
            gates: gates.collect(),
            operations: self.operations,
            registers: self.registers,
            unknowns,
            pins,
            in_ready,
            out_valid,
            results,
        })
    }
}

/// A name in backticks, without the adapter's instance before it.
fn quoted(name: &str) -> String {
    let own = name.strip_prefix("dut.").or(name.strip_prefix("srfix_dut."));
    let name = own.unwrap_or(name);
    // A register of VHDL is written `signal/net`.
    format!("`{}`", name.split('/').next().unwrap_or(name))
}
