// y = a * b, exactly, PIPELINE clocks later. It is signed if either operand is.
//
// The registers stand where DSP blocks have them: the first after the multiplier, the second before.
`default_nettype none

module srfix_product #(
    parameter int A_WIDTH  = 16,
    parameter bit A_SIGNED = 1'b1,
    parameter int B_WIDTH  = 16,
    parameter bit B_SIGNED = 1'b1,
    parameter int PIPELINE = 0
) (
    input  wire                        clk,
    input  wire  [        A_WIDTH-1:0] a,
    input  wire  [        B_WIDTH-1:0] b,
    output logic [A_WIDTH+B_WIDTH-1:0] y
);

  localparam int WIDTH = A_WIDTH + B_WIDTH;
  localparam int EARLY = PIPELINE > 1 ? 1 : 0;

  logic [A_WIDTH-1:0] a_q;
  logic [B_WIDTH-1:0] b_q;
  logic [WIDTH-1:0] y_d;

  srfix_delay #(.WIDTH(WIDTH), .DEPTH(EARLY)) u_operands (.clk(clk), .rst(1'b0), .x({a, b}), .y({a_q, b_q}));

  // Operands that are no wider than they must be, so that they fit a DSP block.
  if (A_SIGNED && B_SIGNED) begin : g_signed
    assign y_d = $signed(a_q) * $signed(b_q);
  end else if (A_SIGNED) begin : g_a_signed
    assign y_d = $signed(a_q) * $signed({1'b0, b_q});
  end else if (B_SIGNED) begin : g_b_signed
    assign y_d = $signed({1'b0, a_q}) * $signed(b_q);
  end else begin : g_unsigned
    assign y_d = a_q * b_q;
  end

  srfix_delay #(.WIDTH(WIDTH), .DEPTH(PIPELINE - EARLY)) u_result (.clk(clk), .rst(1'b0), .x(y_d), .y(y));

endmodule

`default_nettype wire
