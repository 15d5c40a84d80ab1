// Shows that PIPELINE changes no bit: each depth gives what depth 0 gave that many clocks before.
`default_nettype none

module pipeline_tb;

  localparam int DEEPEST = 5;
  localparam int CLOCKS = 4000;

  logic clk = 1'b0, rst = 1'b1, en = 1'b0;
  logic [15:0] a = 0, b = 0;
  logic [7:0] draw = 0;
  logic [1:0] toward = 0;
  // The multiplier's outputs, then those of the accumulator and of the descent.
  wire [75:0] seen[DEEPEST+1];
  logic [75:0] plain[CLOCKS];
  int compared = 0;

  for (genvar depth = 0; depth <= DEEPEST; depth++) begin : g_depth
    srfix_mul #(.ROUND("signed-sr-eps"), .BITS(8), .EPS(8'd77), .PIPELINE(depth)) u_mul (
        .clk, .a, .b, .draw, .toward, .y(seen[depth][75:60]), .overflow(seen[depth][59]));
    srfix_mac #(.ROUND("signed-sr-eps"), .BITS(8), .EPS(8'd77), .PIPELINE(depth)) u_mac (
        .clk, .rst, .en, .a, .b, .draw, .toward, .acc(seen[depth][58:35]), .overflow(seen[depth][34]));
    srfix_descent #(.ROUND("signed-sr-eps"), .BITS(8), .EPS(8'd77), .PIPELINE(depth)) u_descent (
        .clk, .rst, .en, .t(a), .g(b), .draw, .toward,
        .d(seen[depth][33:18]), .d_overflow(seen[depth][17]), .x(seen[depth][16:1]), .x_overflow(seen[depth][0]));
  end

  initial begin
    for (int clock = 0; clock < CLOCKS; clock++) begin
      {en, draw, toward} = 11'($urandom);
      a = $signed(16'($urandom)) >>> 4'($urandom);
      b = $signed(16'($urandom)) >>> 4'($urandom);
      // One clock of reset, with steps under way.
      rst = clock % 100 == 0;
      #1 plain[clock] = seen[0];
      for (int depth = 1; depth <= DEEPEST && depth < clock % 100; depth++) begin
        if (seen[depth] !== plain[clock-depth] || ^seen[depth] === 1'bx) $fatal(1, "FAIL: depth %0d, clock %0d", depth, clock);
        compared++;
      end
      #1 clk = 1'b1;
      #1 clk = 1'b0;
    end
    $display("PASS: %0d comparisons", compared);
    $finish;
  end

endmodule

`default_nettype wire
