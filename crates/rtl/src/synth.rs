//! What a circuit costs in an FPGA, by Yosys and nextpnr.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::str::FromStr;

use serde_json::{Value, json};
use srfix_design::{Bus, Design, Port};
use srfix_files::{Error, Result};
use srfix_hdl::MODULES;
use tempfile::TempDir;

use crate::emit::top::{Top, top};
use crate::emit::{describe_bus, render};
use crate::require_rtl;
use crate::tools::{YOSYS, run_tool, scratch};

/// An FPGA family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Family {
    /// As in flags.
    pub name: &'static str,
    /// The Yosys command, and the file of its cells' models.
    synthesis: [&'static str; 2],
    /// How the names of its LUTs, flip-flops, carries, DSP blocks and block RAMs begin.
    cells: [&'static [&'static str]; 5],
}

impl Family {
    /// iCE40, ECP5 and Xilinx 7.
    pub const ALL: [Self; 3] = [
        Self {
            name: "ice40",
            synthesis: ["synth_ice40 -dsp", "+/ice40/cells_sim.v"],
            cells: [&["SB_LUT4"], &["SB_DFF"], &["SB_CARRY"], &["SB_MAC16"], &["SB_RAM40"]],
        },
        Self {
            name: "ecp5",
            synthesis: ["synth_ecp5 -nowidelut", ""],
            cells: [
                &["LUT4"],
                &["TRELLIS_FF"],
                &["CCU2C"],
                &["MULT18X18D"],
                &["DP16KD", "PDPW16KD"],
            ],
        },
        Self {
            name: "xc7",
            synthesis: [
                "synth_xilinx -flatten -noiopad -noclkbuf -nowidelut",
                "+/xilinx/cells_sim.v",
            ],
            cells: [&["LUT", "INV", "SRL"], &["FD"], &["CARRY4"], &["DSP48"], &["RAMB"]],
        },
    ];

    /// The cell that keeps a netlist of this cost from being simulated, since Yosys has no model of it.
    pub fn unmodelled(self, cost: Cost) -> Option<&'static str> {
        match self.name {
            "ecp5" => Some("the ECP5's multiplier"),
            "xc7" if cost.block_rams > 0 => Some("Xilinx's block RAM"),
            _ => None,
        }
    }
}

impl FromStr for Family {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|family| family.name == text)
            .ok_or_else(|| "use ice40, ecp5 or xc7".to_owned())
    }
}

/// Counts of a family's cells.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Cost {
    pub luts: u64,
    pub flip_flops: u64,
    pub carries: u64,
    pub dsps: u64,
    pub block_rams: u64,
}

/// A module, with the library beside it in a scratch folder.
pub struct Circuit {
    work: TempDir,
    top: String,
}

impl Circuit {
    /// `text` holds the module `top`.
    pub fn new(top: &str, text: &str) -> Result<Self> {
        let circuit = Self { work: scratch()?, top: top.to_owned() };
        circuit.write(
            "all.sv",
            &MODULES.iter().map(|module| module.text).chain([text]).collect::<String>(),
        )?;
        Ok(circuit)
    }

    /// The generated RTL.
    pub fn of(design: &Design) -> Result<Self> {
        require_rtl(design)?;
        let Top { text, modules, .. } = top(design);
        let texts = modules.into_iter().map(|(_, text)| text).chain([text]);
        Self::new(design.name(), &texts.collect::<String>())
    }

    fn write(&self, name: &str, text: &str) -> Result<()> {
        fs::write(self.work.path().join(name), text).map_err(Error::writing(self.work.path()))
    }

    fn read(&self, name: &str) -> Result<Value> {
        let path = self.work.path().join(name);
        serde_json::from_slice(&fs::read(&path).map_err(Error::reading(&path))?)
            .map_err(|error| Error::at(name, error, "the tool that wrote it may be too old"))
    }

    fn run(&self, program: &str, arguments: &[&str], job: &str) -> Result<String> {
        let attempt = || {
            let mut command = Command::new(program);
            command.args(arguments).current_dir(self.work.path());
            run_tool(command, job)
        };
        // ABC now and then aborts on a netlist that it maps well in the next run.
        match attempt() {
            Err(error) if error.to_string().contains("ABC: execution of command") => attempt(),
            outcome => outcome,
        }
    }

    /// Synthesises it.
    pub fn cost(&self, family: Family) -> Result<Cost> {
        YOSYS.check()?;
        let synthesis = family.synthesis[0];
        let top = &self.top;
        let name = family.name;
        let script = format!(
            "read_verilog -sv -defer all.sv; {synthesis} -top {top}; tee -q -o cells.json stat -json; delete =A:blackbox =A:whitebox; write_rtlil {name}.il"
        );
        self.run("yosys", &["-q", "-p", &script], "synthesise the design")?;
        let report = self.read("cells.json")?;
        let cells = report["design"]["num_cells_by_type"]
            .as_object()
            .ok_or_else(|| Error::new("Yosys gave no count of cells", "use Yosys 0.23 or later"))?;
        let count = |kinds: &[&str]| {
            cells
                .iter()
                .filter(|(cell, _)| kinds.iter().any(|kind| cell.starts_with(kind)))
                .filter_map(|(_, count)| count.as_u64())
                .sum()
        };
        let [luts, flip_flops, carries, dsps, block_rams] = family.cells.map(count);
        Ok(Cost { luts, flip_flops, carries, dsps, block_rams })
    }

    /// After [`Self::cost`]: the netlist with its cells' models, as Verilog. It must have no
    /// [unmodelled](Family::unmodelled) cell.
    pub fn netlist(&self, family: Family) -> Result<PathBuf> {
        let models = family.synthesis[1];
        let top = &self.top;
        let name = family.name;
        let script = format!(
            "read_rtlil {name}.il; read_verilog -defer -nowb {models}; hierarchy -check -top {top}; proc; flatten -wb; opt -fast; splitnets; opt_clean -purge; write_verilog -noattr {name}.v"
        );
        self.run("yosys", &["-q", "-p", &script], "write the netlist")?;
        Ok(self.work.path().join(format!("{name}.v")))
    }

    /// Fmax in MHz on an iCE40 HX8K, with every input from a register; `None` if it does not fit.
    ///
    /// That part has no DSP blocks, whose inner delays nextpnr does not know.
    pub fn fmax(&self, design: &Design) -> Result<Option<f64>> {
        let ports = |buses: &[Bus], ports: &[Port]| -> Vec<Value> {
            buses.iter().map(|bus| describe_bus(bus, ports)).collect()
        };
        let inputs = ports(design.input_buses(), design.inputs());
        let mut outputs = ports(design.output_buses(), design.outputs());
        outputs.push(json!({ "name": "overflow", "escaped": "overflow", "width": 1 }));
        let context = json!({ "name": self.top, "inputs": inputs, "outputs": outputs });
        self.write("pins.sv", &render(include_str!("../templates/pins.sv"), &context))?;
        self.run("yosys", &["-q", "-p", "read_verilog -sv -defer all.sv pins.sv; synth_ice40 -top srfix_pins -json pins.json"], "synthesise the design")?;
        let arguments = [
            "--hx8k",
            "--package",
            "ct256",
            "--json",
            "pins.json",
            "--seed",
            "1",
            "--timing-allow-fail",
            "--report",
            "timing.json",
            "--quiet",
        ];
        match self.run("nextpnr-ice40", &arguments, "place and route the design") {
            Err(error)
                if ["no BELs remaining", "Unable to place", "Failed to expand"]
                    .iter()
                    .any(|text| error.to_string().contains(text)) =>
            {
                return Ok(None);
            }
            routed => routed?,
        };
        Ok(self.read("timing.json")?["fmax"]
            .as_object()
            .and_then(|clocks| clocks.values().next()?["achieved"].as_f64()))
    }
}
