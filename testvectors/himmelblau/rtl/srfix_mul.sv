// y = a * b, exact and then rounded once. Combinational.
`default_nettype none

module srfix_mul #(
    parameter int              A_WIDTH    = 16,
    parameter int              A_FRAC     = 8,
    parameter bit              A_SIGNED   = 1'b1,
    parameter int              B_WIDTH    = 16,
    parameter int              B_FRAC     = 8,
    parameter bit              B_SIGNED   = 1'b1,
    parameter int              OUT_WIDTH  = 16,
    parameter int              OUT_FRAC   = 8,
    parameter bit              OUT_SIGNED = 1'b1,
    // As in srfix_round and srfix_overflow:
    parameter logic [8*24-1:0] ROUND      = "half-even",
    parameter int              BITS       = 16,
    parameter logic [BITS-1:0] EPS        = {BITS{1'b0}},
    parameter logic [8*24-1:0] TAIL       = "floor",
    parameter logic [8*24-1:0] DECIDE     = "carry",
    parameter logic [8*24-1:0] DOMAIN     = "twos-complement",
    parameter logic [8*24-1:0] OVERFLOW   = "saturate"
) (
    input  wire  [  A_WIDTH-1:0] a,
    input  wire  [  B_WIDTH-1:0] b,
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  localparam int WIDTH = A_WIDTH + B_WIDTH;

  logic signed [A_WIDTH:0] a_value;
  logic signed [B_WIDTH:0] b_value;
  logic [WIDTH-1:0] product;

  assign a_value = {A_SIGNED && a[A_WIDTH-1], a};
  assign b_value = {B_SIGNED && b[B_WIDTH-1], b};
  assign product = WIDTH'(a_value) * WIDTH'(b_value);

  srfix_quantize #(
      .IN_WIDTH(WIDTH), .IN_FRAC(A_FRAC + B_FRAC), .IN_SIGNED(A_SIGNED || B_SIGNED),
      .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC), .OUT_SIGNED(OUT_SIGNED),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN),
      .OVERFLOW(OVERFLOW)
  ) u_quantize (
      .x(product), .draw(draw), .toward(toward), .y(y), .overflow(overflow)
  );

endmodule

`default_nettype wire
