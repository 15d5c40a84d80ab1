// y = a + b, or a - b, exact and then rounded once. Each may be a float or fixed point. Combinational.
`default_nettype none

module srfix_float_add #(
    parameter logic [8*24-1:0] A_KIND     = "ieee",
    parameter int              A_WIDTH    = 16,
    parameter int              A_FRAC     = 10,
    parameter logic [8*24-1:0] B_KIND     = "ieee",
    parameter int              B_WIDTH    = 16,
    parameter int              B_FRAC     = 10,
    parameter logic [8*24-1:0] OUT_KIND   = "ieee",
    parameter int              OUT_WIDTH  = 16,
    parameter int              OUT_FRAC   = 10,
    // As in srfix_float_convert:
    parameter logic [8*24-1:0] ROUND      = "half-even",
    parameter int              BITS       = 16,
    parameter logic [BITS-1:0] EPS        = {BITS{1'b0}},
    parameter logic [8*24-1:0] TAIL       = "floor",
    parameter logic [8*24-1:0] DECIDE     = "carry",
    parameter logic [8*24-1:0] DOMAIN     = "magnitude",
    parameter logic [8*24-1:0] EXACT      = "stays",
    parameter logic [8*24-1:0] OVERFLOW   = "saturate",
    parameter logic [8*24-1:0] SUBNORMALS = "keep"
) (
    input  wire  [  A_WIDTH-1:0] a,
    input  wire  [  B_WIDTH-1:0] b,
    input  wire                  subtract,
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  // A product with the constant 1 costs nothing.
  srfix_float_fma #(
      .A_KIND(A_KIND), .A_WIDTH(A_WIDTH), .A_FRAC(A_FRAC), .B_KIND("unsigned"), .B_WIDTH(1), .B_FRAC(0),
      .C_KIND(B_KIND), .C_WIDTH(B_WIDTH), .C_FRAC(B_FRAC),
      .OUT_KIND(OUT_KIND), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT),
      .OVERFLOW(OVERFLOW), .SUBNORMALS(SUBNORMALS)
  ) u_fma (
      .a(a), .b(1'b1), .c(b), .subtract(subtract), .draw(draw), .toward(toward), .y(y), .overflow(overflow)
  );

endmodule

`default_nettype wire
