// Converts x from a float or fixed point, to a float or fixed point. Combinational.
//
// A format is a KIND, a WIDTH, and the bits of its FRAC. These are the kinds:
//   "ieee"                infinities and NaN as in IEEE 754: binary32, binary16, bfloat16, E5M2
//   "fn"                  no infinity, and NaN is all ones: E4M3
//   "fnuz"                no infinity, NaN in place of -0, and a bias greater by 1: E4M3FNUZ, E5M2FNUZ
//   "finite"              neither infinity nor NaN: E3M2, E2M3, E2M1
//   "signed", "unsigned"  fixed point
`default_nettype none

module srfix_float_convert #(
    parameter logic [8*24-1:0] IN_KIND    = "ieee",
    parameter int              IN_WIDTH   = 32,
    parameter int              IN_FRAC    = 23,
    parameter logic [8*24-1:0] OUT_KIND   = "ieee",
    parameter int              OUT_WIDTH  = 16,
    parameter int              OUT_FRAC   = 7,
    // As in srfix_round:
    parameter logic [8*24-1:0] ROUND      = "half-even",
    parameter int              BITS       = 16,
    parameter logic [BITS-1:0] EPS        = {BITS{1'b0}},
    parameter logic [8*24-1:0] TAIL       = "floor",
    parameter logic [8*24-1:0] DECIDE     = "carry",
    parameter logic [8*24-1:0] DOMAIN     = "magnitude",
    parameter logic [8*24-1:0] EXACT      = "stays",
    parameter logic [8*24-1:0] OVERFLOW   = "saturate",  // or "infinity"; for fixed point, as in srfix_overflow
    parameter logic [8*24-1:0] SUBNORMALS = "keep"       // or "flush", in operands and in the result
) (
    input  wire  [ IN_WIDTH-1:0] x,
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  localparam bit IN_FIXED = IN_KIND == "signed" || IN_KIND == "unsigned";
  localparam int IN_SIZE = IN_FIXED ? IN_WIDTH : IN_FRAC + 1;
  localparam int IN_EXP = IN_FIXED ? 1 : IN_WIDTH - IN_SIZE;
  localparam int IN_POINT = IN_FRAC + (IN_FIXED ? 0 : 2 ** (IN_EXP - 1) - (IN_KIND == "fnuz" ? 0 : 1));

  logic x_negative, x_infinite, x_nan;
  logic [IN_SIZE-1:0] x_significand;
  logic [IN_EXP-1:0] x_shift;

  srfix_float_unpack #(.KIND(IN_KIND), .WIDTH(IN_WIDTH), .SIZE(IN_SIZE), .EXP(IN_EXP), .SUBNORMALS(SUBNORMALS)) u_x (
      .x(x), .negative(x_negative), .significand(x_significand), .shift(x_shift),
      .infinite(x_infinite), .nan(x_nan)
  );

  srfix_float_pack #(
      .SIZE(IN_SIZE), .EXP(IN_EXP), .POINT(IN_POINT), .IS_FLOAT(!IN_FIXED),
      .OUT_KIND(OUT_KIND), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT),
      .OVERFLOW(OVERFLOW), .SUBNORMALS(SUBNORMALS)
  ) u_pack (
      .negative(x_negative), .significand(x_significand), .shift(x_shift), .infinite(x_infinite), .nan(x_nan),
      .draw(draw), .toward(toward), .y(y), .overflow(overflow)
  );

endmodule

`default_nettype wire
