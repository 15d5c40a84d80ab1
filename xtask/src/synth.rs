//! What each rounding mode costs, and whether the modules meet their targets.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use srfix_core::Mode;
use srfix_design::Design;
use srfix_rtl::{Circuit, Family};
use xshell::Shell;

use crate::tools;

const PORTS: &str = "module cost (input wire [31:0] x, input wire [7:0] draw, input wire [1:0] toward, output wire [15:0] y, output wire overflow);";
/// What a designer would write for `sr` alone.
const BY_HAND: &str = "wire [32:0] sum = {x[31], x} + draw;
    assign overflow = sum[32:23] != {10{sum[32]}};
    assign y = overflow ? {sum[32], {15{!sum[32]}}} : sum[23:8];";
/// The most iCE40 LUTs.
const TARGETS: [(Mode, u64); 2] = [(Mode::Sr, 46), (Mode::SrEps, 64)];

/// 32 bits to 16, dropping 8, with 8 random bits and saturation.
fn rounder(mode: Mode, option: Option<(&str, &str)>) -> Result<Circuit> {
    let option = option
        .map_or(String::new(), |(key, value)| format!(", .{}(\"{value}\")", key.to_uppercase()));
    let instance = format!(
        "srfix_quantize #(.ROUND(\"{mode}\"), .BITS(8), .EPS(8'd102){option}) u (x, draw, toward, y, overflow);"
    );
    Ok(Circuit::new("cost", &format!("{PORTS} {instance} endmodule"))?)
}

fn row(mode: Mode, option: Option<(&str, &str)>) -> Result<String> {
    let circuit = rounder(mode, option)?;
    let key = option.map_or(String::new(), |(key, value)| format!(", {key} = \"{value}\""));
    let design = Design::parse(&format!(
        "name = 'cost'\noutputs = ['y']\ninputs = {{ x = 'Q16.16', v = 'Q2.0' }}\ndefaults = {{ bits = 8, eps = 0.4, toward = 'v', random = 'port' }}\n\
         signals.y = {{ expr = 'x', format = 'Q8.8', round = '{mode}'{key} }}"
    ))?;
    let cell = |family: &Family| {
        anyhow::Ok(
            circuit.cost(*family).map(|cost| format!("{} + {} | ", cost.luts, cost.carries))?,
        )
    };
    let cells = Family::ALL.iter().map(cell).collect::<Result<String>>()?;
    Ok(format!(
        "| `{mode}{key}` | {cells}{:.0} |",
        Circuit::of(&design)?.fmax(&design)?.unwrap_or(f64::NAN)
    ))
}

/// A float module with its operands' kind, width and fraction bits, and its result's.
type FloatCase = (&'static str, &'static str, [(&'static str, u32, u32); 2]);

const FLOATS: [FloatCase; 9] = [
    ("binary32 to bfloat16", "convert", [("ieee", 32, 23), ("ieee", 16, 7)]),
    ("binary32 to binary16", "convert", [("ieee", 32, 23), ("ieee", 16, 10)]),
    ("binary32 to E4M3", "convert", [("ieee", 32, 23), ("fn", 8, 3)]),
    ("binary16 to Q8.8", "convert", [("ieee", 16, 10), ("signed", 16, 8)]),
    ("Q8.8 to E4M3", "convert", [("signed", 16, 8), ("fn", 8, 3)]),
    ("E4M3 add", "add", [("fn", 8, 3); 2]),
    ("E4M3 multiply", "mul", [("fn", 8, 3); 2]),
    ("E4M3 multiply-add", "fma", [("fn", 8, 3); 2]),
    ("bfloat16 multiply-add", "fma", [("ieee", 16, 7); 2]),
];

fn float_row(&(name, operation, [from, to]): &FloatCase) -> Result<String> {
    let (operands, ports): (&[&str], _) = match operation {
        "convert" => (&["IN"], "a"),
        "add" => (&["A", "B"], "a, b, 1'b0"),
        "mul" => (&["A", "B"], "a, b"),
        _ => (&["A", "B", "C"], "a, b, c, 1'b0"),
    };
    let formats = operands.iter().map(|&end| (end, from)).chain([("OUT", to)]);
    let formats: String = formats
        .map(|(end, (kind, width, frac))| {
            format!(".{end}_KIND(\"{kind}\"), .{end}_WIDTH({width}), .{end}_FRAC({frac}), ")
        })
        .collect();
    let luts = |mode: Mode| {
        let text = format!(
            "module cost (input wire [{}:0] a, b, c, input wire [7:0] draw, output wire [{}:0] y, output wire overflow);
             srfix_float_{operation} #({formats}.ROUND(\"{mode}\"), .BITS(8)) u ({ports}, draw, 2'd0, y, overflow); endmodule",
            from.1 - 1,
            to.1 - 1
        );
        anyhow::Ok(Circuit::new("cost", &text)?.cost(Family::ALL[0])?.luts)
    };
    Ok(format!("| {name} | {} | {} |", luts(Mode::HalfEven)?, luts(Mode::Sr)?))
}

fn check_dsp(module: &str, ports: &str, pipeline: u32, family: Family) -> Result<()> {
    let text = format!(
        "module cost (input wire clk, rst, en, input wire [15:0] a, b, draw, output wire [23:0] y);
         {module} #(.ROUND(\"sr\"), .PIPELINE({pipeline})) u (.clk(clk), .draw(draw), .toward(2'd0), {ports}); endmodule"
    );
    let dsps = Circuit::new("cost", &text)?.cost(family)?.dsps;
    ensure!(
        dsps == 1,
        "{module} with PIPELINE {pipeline} takes {dsps} DSP blocks in {}",
        family.name
    );
    Ok(())
}

pub(crate) fn run(sh: &Shell, quick: bool) -> Result<()> {
    tools::require(sh, &[tools::YOSYS, tools::NEXTPNR])?;
    let ice40 = Family::ALL[0];
    println!(
        "`sr` by hand: {} iCE40 LUTs",
        Circuit::new("cost", &format!("{PORTS} {BY_HAND} endmodule"))?.cost(ice40)?.luts
    );
    for (mode, most) in TARGETS {
        let luts = rounder(mode, None)?.cost(ice40)?.luts;
        println!("`{mode}`: {luts} iCE40 LUTs");
        ensure!(luts <= most, "the target is {most}");
    }
    let multipliers = [
        ("srfix_mul", ".a(a), .b(b), .y(y[15:0])"),
        ("srfix_mac", ".rst(rst), .en(en), .a(a), .b(b), .acc(y)"),
        ("srfix_descent", ".rst(rst), .en(en), .t(a), .g(b), .x(y[15:0])"),
    ];
    let cases: Vec<_> = multipliers
        .iter()
        .flat_map(|module| {
            Family::ALL
                .into_iter()
                .flat_map(move |family| [0, 2].map(|pipeline| (module, pipeline, family)))
        })
        .collect();
    cases.par_iter().step_by(if quick { 7 } else { 1 }).try_for_each(
        |&((module, ports), pipeline, family)| check_dsp(module, ports, pipeline, family),
    )?;
    println!("a 16x16 multiply takes one DSP block");
    if !quick {
        let options =
            [(Mode::Sr, Some(("decide", "less"))), (Mode::Sr, Some(("domain", "magnitude")))];
        let settings: Vec<_> = Mode::ALL.iter().map(|&mode| (mode, None)).chain(options).collect();
        let rows = settings
            .into_par_iter()
            .map(|(mode, option)| row(mode, option))
            .collect::<Result<Vec<_>>>()?;
        println!(
            "\n| mode | iCE40 | ECP5 | Xilinx 7 | Fmax |\n| --- | --- | --- | --- | --- |\n{}",
            rows.join("\n")
        );
        let rows = FLOATS.par_iter().map(float_row).collect::<Result<Vec<_>>>()?;
        println!("\n| operation | `half-even` | `sr` |\n| --- | --- | --- |\n{}", rows.join("\n"));
    }
    Ok(())
}
