//! Each export, loaded by a real consumer and compared with `vectors.hex`.

use crate::support::Desk;

/// 7 + 70 + 2 + 1 bits a step, with words on both sides of 64 bits and a name that VHDL reserves.
const DESIGN: &str = "name = 'sum'\noutputs = ['total', 'next']\ninputs.x = 'Q3.4'\n\
    registers.total = { next = 'total - x', format = 'Q66.4', init = -3 }\nsignals.next = { expr = 'x', format = 'UQ1.1', round = 'floor' }";

/// The desk, and each step as one hex word, packed here from `vectors.hex`.
fn exported() -> (Desk, String) {
    exported_at(70)
}

fn exported_at(total_width: usize) -> (Desk, String) {
    let desk = Desk::with(&DESIGN.replace("Q66.4", &format!("Q{}.4", total_width - 4)));
    desk.sh("srfix vectors d.toml --out b --count 200 --format packed,ports,csv,coe,mif,c --format vhdl").is(0, &[]);
    let pack = |line: &str| {
        line.split(' ')
            .zip([7, total_width, 2, 1])
            .fold(0, |sum, (word, width)| sum << width | u128::from_str_radix(word, 16).unwrap())
    };
    let packed = desk
        .read("b/vectors.hex")
        .lines()
        .map(|line| format!("{:01$x}\n", pack(line), (total_width + 10) / 4))
        .collect();
    (desk, packed)
}

#[test]
fn memory_files_and_parameters_load_in_icarus_verilator_and_yosys() {
    let (desk, packed) = exported();
    desk.write(
        "load.sv",
        r#"module load;
        `include "b/sum_params.vh"
        reg [SUM_VECTOR_WIDTH-1:0] packed_words [0:SUM_VECTOR_COUNT-1];
        reg [sum_pkg::TOTAL_WIDTH-1:0] totals [0:sum_pkg::VECTOR_COUNT-1];
        initial begin
          $readmemh("b/vectors.mem", packed_words);
          $readmemh("b/ports/total.hex", totals);
          for (int k = 0; k < SUM_VECTOR_COUNT; k++)
            if (totals[k] === packed_words[k][72:3] && SUM_TOTAL_INIT == -70'd48) $display("%h", packed_words[k]);
          $finish;
        end
        endmodule"#,
    );
    desk.sh("iverilog -g2012 -o load b/sum_pkg.sv load.sv; vvp -n load").is(0, &[&packed]);
    desk.sh("w=$(mktemp -d); cp -r b load.sv $w; cd $w; verilator --binary -j 2 --top-module load b/sum_pkg.sv load.sv; obj_dir/Vload; rm -r $w").is(0, &[&packed]);
    desk.write(
        "rom.v",
        "module rom(input [7:0] k, output [79:0] y);\n`include \"b/sum_params.vh\"\nreg [79:0] m [0:SUM_VECTOR_COUNT-1];\n\
         initial $readmemh(\"b/vectors.mem\", m);\nassign y = m[k];\nendmodule\n",
    );
    let last = u128::from_str_radix(packed.lines().last().unwrap(), 16).unwrap();
    desk.sh("iverilog -g2001 -o rom rom.v; yosys -p 'read_verilog rom.v; proc; memory; eval -set k 199 -show y'").is(0, &[&format!("80'{last:080b}")]);
}

#[test]
fn mif_loads_in_srecord_and_coe_has_the_same_words() {
    // srecord reads no word wider than a C long.
    let (desk, packed) = exported_at(38);
    desk.sh("srec_cat b/vectors.mif -mif -o words.bin -binary").is(0, &[]);
    let bytes = std::fs::read(desk.path("words.bin")).unwrap();
    let words: String = bytes
        .chunks(6)
        .map(|word| word.iter().rev().map(|byte| format!("{byte:02x}")).collect::<String>() + "\n")
        .collect();
    assert_eq!(words, packed);
    let coe = format!(
        "memory_initialization_radix=16;\nmemory_initialization_vector=\n{};\n",
        packed.trim_end().replace('\n', ",\n")
    );
    assert!(desk.read("b/vectors.coe").ends_with(&coe));
}

#[test]
fn the_c_header_compiles_to_the_same_words() {
    let (desk, _) = exported();
    desk.write(
        "show.c",
        r#"#include <inttypes.h>
        #include <stdio.h>
        #include "b/sum_vectors.h"
        int main(void) {
            for (const sum_vector *v = sum_vectors; v < sum_vectors + SUM_COUNT; v++)
                printf("%02x %02" PRIx64 "%016" PRIx64 " %x %x\n", v->in_x & ((1 << SUM_X_WIDTH) - 1),
                       v->out_total[1], v->out_total[0], v->out_next, v->out_overflow);
        }"#,
    );
    desk.sh(
        "gcc -std=c99 -Wall -Wextra -pedantic -Werror -o show show.c; ./show | cmp - b/vectors.hex",
    )
    .is(0, &[]);
    assert_eq!(
        desk.sh("srfix run d.toml --input b/vectors.csv").out,
        desk.sh("cut -d, -f2- b/vectors.csv").out
    );
}

#[test]
fn the_vhdl_bench_passes_a_right_entity_and_nothing_else() {
    let (desk, _) = exported();
    desk.write(
        "sum.vhd",
        r"library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all; use work.sum_pkg.all;
        entity sum is port (clk, rst, in_valid : in std_logic; x : in signed(X_WIDTH - 1 downto 0); out_valid, overflow : out std_logic;
          total : out signed(TOTAL_WIDTH - 1 downto 0); \next\ : out unsigned(1 downto 0)); end;
        architecture rtl of sum is begin process (clk) begin if rising_edge(clk) then
          out_valid <= in_valid and not rst;
          if rst then total <= signed(TOTAL_INIT); elsif in_valid then total <= total - x; end if;
          overflow <= x(6) or x(5);
          \next\ <= to_unsigned(maximum(0, minimum(3, to_integer(x(6 downto 3)))), 2);
        end if; end process; end;",
    );
    let run = "ghdl -a --std=08 b/sum_pkg.vhd sum.vhd b/sum_tb.vhd; ghdl --elab-run --std=08 sum_tb -gVECTORS=b/vectors.hex 2>&1";
    desk.sh(run).is(0, &["PASS: 200 steps"]);
    desk.sh(&format!("cp b/vectors.hex whole.hex; head -199 whole.hex > b/vectors.hex; {run}"))
        .is(1, &["ends at step 199"]);
    desk.edit("sum.vhd", "elsif in_valid then", "else");
    desk.sh(&format!("cp whole.hex b/vectors.hex; {run}")).is(1, &["mismatch at step", "FAIL"]);
}
