// y = a * b, exact and then rounded once. Each may be a float or fixed point. Combinational.
`default_nettype none

module srfix_float_mul #(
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
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  localparam bit A_FIXED = A_KIND == "signed" || A_KIND == "unsigned";
  localparam int A_SIZE = A_FIXED ? A_WIDTH : A_FRAC + 1;
  localparam int A_EXP = A_FIXED ? 1 : A_WIDTH - A_SIZE;
  localparam int A_POINT = A_FRAC + (A_FIXED ? 0 : 2 ** (A_EXP - 1) - (A_KIND == "fnuz" ? 0 : 1));

  localparam bit B_FIXED = B_KIND == "signed" || B_KIND == "unsigned";
  localparam int B_SIZE = B_FIXED ? B_WIDTH : B_FRAC + 1;
  localparam int B_EXP = B_FIXED ? 1 : B_WIDTH - B_SIZE;
  localparam int B_POINT = B_FRAC + (B_FIXED ? 0 : 2 ** (B_EXP - 1) - (B_KIND == "fnuz" ? 0 : 1));

  localparam int P_SIZE = A_SIZE + B_SIZE;
  localparam int P_EXP = (A_EXP > B_EXP ? A_EXP : B_EXP) + 1;

  logic a_negative, a_infinite, a_nan;
  logic [A_SIZE-1:0] a_significand;
  logic [A_EXP-1:0] a_shift;

  srfix_float_unpack #(.KIND(A_KIND), .WIDTH(A_WIDTH), .SIZE(A_SIZE), .EXP(A_EXP), .SUBNORMALS(SUBNORMALS)) u_a (
      .x(a), .negative(a_negative), .significand(a_significand), .shift(a_shift),
      .infinite(a_infinite), .nan(a_nan)
  );

  logic b_negative, b_infinite, b_nan;
  logic [B_SIZE-1:0] b_significand;
  logic [B_EXP-1:0] b_shift;

  srfix_float_unpack #(.KIND(B_KIND), .WIDTH(B_WIDTH), .SIZE(B_SIZE), .EXP(B_EXP), .SUBNORMALS(SUBNORMALS)) u_b (
      .x(b), .negative(b_negative), .significand(b_significand), .shift(b_shift),
      .infinite(b_infinite), .nan(b_nan)
  );

  logic p_negative, p_infinite, p_nan;
  logic [P_SIZE-1:0] p_significand;
  logic [P_EXP-1:0] p_shift;

  assign p_negative = a_negative ^ b_negative;
  assign p_significand = P_SIZE'(a_significand) * P_SIZE'(b_significand);
  assign p_infinite = a_infinite || b_infinite;
  assign p_nan = a_nan || b_nan || (p_infinite && (~|a_significand || ~|b_significand));
  assign p_shift = P_EXP'(a_shift) + P_EXP'(b_shift);

  srfix_float_pack #(
      .SIZE(P_SIZE), .EXP(P_EXP), .POINT(A_POINT + B_POINT),
      .OUT_KIND(OUT_KIND), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT),
      .OVERFLOW(OVERFLOW), .SUBNORMALS(SUBNORMALS)
  ) u_pack (
      .negative(p_negative), .significand(p_significand), .shift(p_shift), .infinite(p_infinite), .nan(p_nan),
      .draw(draw), .toward(toward), .y(y), .overflow(overflow)
  );

endmodule

`default_nettype wire
