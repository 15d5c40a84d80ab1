//! A design's arrays on the ports of a user's module.

use crate::handshakes::desk;
use crate::support::{Desk, Outcome};

const MATVEC: &str = "matvec.toml --dut mat_vec.sv";

/// Each element has its own weight, so any other order fails.
const WEIGHTED: &str = "name = 'weighted'\noutputs = ['y']
inputs.x = { for = 'i < 3', format = 'UQ4.0' }
signals.y = { expr = 'x[0] + 2 * x[1] + 4 * x[2]', format = 'UQ7.0' }\n";

fn check(desk: &Desk, flags: &str) -> Outcome {
    desk.sh(&format!("srfix check {flags} --sim icarus --count 100"))
}

fn weighted(ports: &str, [a, b, c]: [&str; 3]) -> Desk {
    let desk = Desk::with(WEIGHTED);
    let body = format!("assign y = {a} + 2 * {b} + 4 * {c};");
    desk.write("m.sv", format!("module m ({ports}, output [6:0] y); {body} endmodule"));
    desk
}

#[test]
fn packed_ports_are_found_and_a_reversed_one_is_named() {
    let desk = desk();
    check(&desk, MATVEC).is(0, &["--port w=weights --port x=i_x --port y=o_y", "PASS"]);
    desk.edit("mat_vec.sv", "x[6*c+:6]", "x[6*(COLS-1-c)+:6]");
    let flag = "--port 'x=reverse(i_x)'";
    check(&desk, MATVEC).is(1, &["the elements of `x` are in reverse order", flag]);
    check(&desk, &format!("{MATVEC} {flag}")).is(0, &["PASS"]);
    check(&desk, &format!("{MATVEC} --param COLS=10")).is(2, &["no port of 176 bits"]);
}

#[test]
fn each_kind_of_port_is_found_and_its_flag_gives_it_again() {
    for (ports, elements, flag) in [
        ("input [11:0] din", ["din[3:0]", "din[7:4]", "din[11:8]"], "x=din"),
        ("input [0:2][3:0] din", ["din[0]", "din[1]", "din[2]"], "x=din"),
        ("input [3:0] din [3]", ["din[0]", "din[1]", "din[2]"], "x=din"),
        ("input [3:0] din [3:1]", ["din[1]", "din[2]", "din[3]"], "x=din"),
        ("input [3:0] x_i2, x_i1, x_i0", ["x_i0", "x_i1", "x_i2"], "'x=x_i*'"),
        ("input [3:0] tap1, tap2, tap3", ["tap1", "tap2", "tap3"], "'x=tap*'"),
    ] {
        let desk = weighted(ports, elements);
        let flag = format!("--port {flag}");
        check(&desk, "d.toml --dut m.sv").is(0, &[&flag, "PASS"]);
        check(&desk, &format!("d.toml --dut m.sv {flag}")).is(0, &["PASS"]);
    }
}

#[test]
fn ports_in_doubt_need_flags() {
    let desk = weighted("input [3:0] x0, x1, last", ["x0", "x1", "last"]);
    let with = |flags: &str| check(&desk, &format!("d.toml --dut m.sv {flags}"));
    with("").is(2, &["no full set of numbered ports", "x=A,B,C"]);
    with("--port 'x[2]=last'").is(0, &["PASS"]);
    with("--port x=x0,x1,last").is(0, &["PASS"]);
    with("--port x=x1,x0,last").is(1, &["FAIL"]);
    with("--port x=x0,x1").is(2, &["has 8 bits, but the 3 elements of `x` have 12"]);
    with("--port 'x[3]=last'").is(2, &["no port `x[3]`", "x (x[0] to x[2])"]);
    desk.write("d.toml", format!("{WEIGHTED}[dut]\nfiles = ['m.sv']\nport.'x[2]' = 'last'"));
    check(&desk, "d.toml").is(0, &["PASS"]);

    let two = weighted("input [11:0] p, q", ["p[3:0]", "p[7:4]", "p[11:8]"]);
    check(&two, "d.toml --dut m.sv").is(2, &["`x` could be `p` or `q`"]);
}

#[test]
fn one_element_as_an_output_has_either_name() {
    let desk = Desk::with(
        "name = 'one'\noutputs = ['z[1]', 'same']\ninputs.x = 'UQ4.0'
         signals.z = { for = 'i < 2', expr = 'x + i', format = 'UQ5.0' }
         signals.same = { expr = 'x', format = 'UQ5.0' }",
    );
    for name in ["z_1", "z"] {
        let ports = format!("input [3:0] x, output [4:0] other, {name}");
        let body = format!("assign {name} = x + 1; assign other = x;");
        desk.write("m.v", format!("module m ({ports}); {body} endmodule"));
        check(&desk, "d.toml --dut m.v").is(0, &[&format!("--port 'z[1]={name}'"), "PASS"]);
    }
}

#[test]
fn the_report_on_a_long_array_is_short() {
    let desk = Desk::with(
        "name = 'long'\noutputs = ['y']\ninputs.x = { for = 'i < 200', format = 'UQ2.0' }
         signals.y = { for = 'i < 200', expr = '3 - x[i]', format = 'UQ2.0' }",
    );
    desk.write("m.v", "module m (input [399:0] a, output [399:0] b); assign b = ~a; endmodule");
    let run = "srfix check d.toml --dut m.v --sim icarus --count 20 --stimulus uniform";
    desk.sh(run).is(0, &["connected: --top m --port x=a --port y=b --port overflow=\n"]);
    desk.edit("m.v", "~a", "a");
    let report = desk.sh(run).is(1, &["196 more outputs", "other sites"]).out;
    assert!(report.len() < 8000, "{report}");
}

#[test]
fn a_new_design_may_have_ports_with_the_names_of_functions() {
    let desk = Desk::new();
    let ports = "input [3:0] floor, bitand, output [3:0] sum, bits";
    desk.write(
        "m.v",
        format!("module m ({ports}); assign sum = floor; assign bits = 0; endmodule"),
    );
    desk.sh("srfix new --from m.v").is(0, &[]);
    desk.edit("m.toml", "sum = { expr = \"floor + bitand_\"", "sum = { expr = \"floor(floor)\"");
    desk.edit("m.toml", "floor + bitand_", "0 * bitand_");
    check(&desk, "m.toml").is(0, &["PASS"]);
}
