// Drives random inputs, stalls and resets into the module `mac`, and compares it with the model in
// every clock. +design=PATH names the design file.
module scoreboard;
  import srfix_dpi_pkg::*;

  logic clk = 1'b0, rst, in_valid, out_valid, overflow;
  logic signed [15:0] a, b;
  logic signed [23:0] acc;
  string path = "mac.toml";
  chandle model;

  mac dut (.*);

  initial begin
    void'($value$plusargs("design=%s", path));
    model = srfix_load(path);
    for (int clock = 0; clock < 100_000; clock++) begin
      rst = clock % 5000 == 0;
      in_valid = $urandom % 8 != 0;
      a = $signed(16'($urandom)) >>> 3'($urandom);
      b = $signed(16'($urandom)) >>> 2'($urandom);
      #5 clk = 1'b1;
      #5 clk = 1'b0;
      if (rst) srfix_reset(model);
      else if (in_valid) begin
        srfix_set(model, "a", 128'(a));
        srfix_set(model, "b", 128'(b));
        srfix_step(model);
      end
      if (out_valid !== (in_valid && !rst) || acc !== 24'(srfix_get(model, "acc")) || overflow !== 1'(srfix_get(model, "overflow")))
        $fatal(1, "FAIL: clock %0d: acc is %h, and the model has %h", clock, acc, 24'(srfix_get(model, "acc")));
    end
    srfix_model_free(model);
    $display("PASS: 100000 clocks");
    $finish;
  end
endmodule
