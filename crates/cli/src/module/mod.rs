//! The user's module: its flags, and the design's `[dut]` table under them.

mod sources;
mod table;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use srfix_design::Design;
use srfix_files::{Error, Result};
use srfix_rtl::{Dut, Files, Setup, Simulator};

use crate::check::pair;
use sources::SourceFlags;
use table::{Origins, Table};

#[derive(Args, Default)]
#[command(next_help_heading = "Your own RTL")]
pub(crate) struct ModuleFlags {
    #[command(flatten)]
    sources: SourceFlags,
    /// Its module or entity [default: the one with the design's name, or the one that nothing instantiates]
    #[arg(long, value_name = "M")]
    top: Option<String>,
    /// Its name for a port, or a slice such as `x=data[7:0]`; `rst=!rst_n` inverts, and `overflow=` says that it has none
    #[arg(long, value_name = "OURS=THEIRS", value_parser = pair)]
    port: Vec<(String, String)>,
    /// Hold one of its other inputs at a value
    #[arg(long, value_name = "PORT=VALUE", value_parser = pair)]
    tie: Vec<(String, String)>,
    /// The clocks from a step to its result; 0 is combinational [default: detected]
    #[arg(long, value_name = "L")]
    latency: Option<u32>,
    /// The clocks to wait after a reset, before the first input [default: 0]
    #[arg(long, value_name = "N")]
    idle: Option<u32>,
    /// The clocks to leave between two inputs, for an iterative module [default: 0]
    #[arg(long, value_name = "N")]
    gap: Option<u32>,
    /// Set a parameter or a generic
    #[arg(long, value_name = "K=V", value_parser = pair)]
    param: Vec<(String, String)>,
    /// Look for include files here
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Also require that outputs hold between results, that one clock of reset resets everything, and that a NaN has the model's bits
    #[arg(long)]
    strict: bool,
    /// Pass over the design's [dut] table, and take the generated RTL alone
    #[arg(long)]
    generated: bool,
}

/// The flags that say how to simulate, which the table also has keys for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Simulation {
    pub(crate) sim: Option<Simulator>,
    /// In seconds.
    pub(crate) timeout: Option<u64>,
}

/// What to check, and how.
pub(crate) struct Target {
    /// `None` for the generated RTL.
    pub(crate) dut: Option<Dut>,
    pub(crate) setup: Setup,
    /// Errors from checking `dut` go through this.
    pub(crate) origins: Origins,
}

impl Simulation {
    fn setup(self) -> Setup {
        let usual = Setup::default();
        let timeout = self.timeout.map_or(usual.timeout, Duration::from_secs);
        Setup { simulator: self.sim, timeout, ..usual }
    }
}

impl ModuleFlags {
    /// Merges the flags with the table of the design that was read from `path`.
    pub(crate) fn target(
        &self,
        design: &Design,
        path: &Path,
        mut simulation: Simulation,
    ) -> Result<Target> {
        // The paths in a bundle's design led from a folder that the bundle does not know.
        let keys = design.dut().filter(|_| !path.is_dir());
        let mut table = keys.map(|keys| Table::new(keys, path));
        if self.generated || (table.is_none() && !self.sources.is_given()) {
            self.refuse_without_module()?;
            return Ok(Target {
                dut: None,
                setup: simulation.setup(),
                origins: Origins::default(),
            });
        }

        let mut dut = Dut {
            files: self.files(table.as_mut())?,
            top: self.top.clone(),
            ports: self.port.clone(),
            ties: self.tie.clone(),
            parameters: self.param.clone(),
            latency: self.latency,
            strict: self.strict,
            ..Dut::default()
        };
        let mut idle = self.idle;
        let mut gap = self.gap;
        if let Some(table) = &mut table {
            let keys = table.keys;
            table.fill("top", &mut dut.top, &keys.top);
            table.fill("latency", &mut dut.latency, &keys.latency);
            table.fill("idle", &mut idle, &keys.idle);
            table.fill("gap", &mut gap, &keys.gap);
            table.fill_pairs("port", &mut dut.ports, &keys.port);
            table.fill_pairs("tie", &mut dut.ties, &keys.tie);
            table.fill_pairs("param", &mut dut.parameters, &keys.param);
            dut.strict |= keys.strict;
            dut.initial_values = keys.initial_values;
            simulation.sim = simulation.sim.or(table.simulator()?);
            simulation.timeout = simulation.timeout.or(keys.timeout);
        }
        dut.idle = idle.unwrap_or(0);
        dut.gap = gap.unwrap_or(0);
        let origins = table.map(|table| table.origins).unwrap_or_default();
        Ok(Target { dut: Some(dut), setup: simulation.setup(), origins })
    }

    /// Macros are added from the weakest source on, and include folders from the strongest.
    fn files(&self, mut table: Option<&mut Table<'_>>) -> Result<Files> {
        let mut files = Files { includes: self.include.clone(), ..Files::default() };
        self.sources.add_to(&mut files)?;
        let listed_defines = std::mem::take(&mut files.defines);
        if let Some(table) = &mut table {
            files.home = Some(table.home());
            files.includes.extend(table.includes()?);
            if !self.sources.is_given() {
                table.add_sources(&mut files)?;
            }
            files.redefine(&table.defines(&self.define));
        }
        files.redefine(&listed_defines);
        files.redefine(&self.define);
        if files.paths.is_empty() {
            return Err(Error::at("-f", "the lists name no source file", "add one, or give --dut"));
        }
        Ok(files)
    }

    /// Whether any flag describes a module.
    pub(crate) fn is_given(&self) -> bool {
        self.first_given().is_some()
    }

    fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--dut or -f", self.sources.is_given()),
            ("--top", self.top.is_some()),
            ("--port", !self.port.is_empty()),
            ("--tie", !self.tie.is_empty()),
            ("--latency", self.latency.is_some()),
            ("--idle", self.idle.is_some()),
            ("--gap", self.gap.is_some()),
            ("--param", !self.param.is_empty()),
            ("-I", !self.include.is_empty()),
            ("-D", !self.define.is_empty()),
            ("--strict", self.strict),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    /// A flag that describes a module must not be passed over while the generated RTL is checked.
    fn refuse_without_module(&self) -> Result<()> {
        let Some(flag) = self.first_given() else { return Ok(()) };
        Err(if self.generated {
            Error::at(flag, "this is for your own module, not for --generated", "leave one out")
        } else {
            let fix = "give its files with --dut or -f, or in a design file's [dut] table";
            Error::at(flag, "this is for your own module, and there is none", fix)
        })
    }
}
