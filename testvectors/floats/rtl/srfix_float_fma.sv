// y = a * b + c, or a * b - c, exact and then rounded once. Each may be a float or fixed point.
// Combinational.
`default_nettype none

module srfix_float_fma #(
    parameter logic [8*24-1:0] A_KIND     = "ieee",
    parameter int              A_WIDTH    = 16,
    parameter int              A_FRAC     = 10,
    parameter logic [8*24-1:0] B_KIND     = "ieee",
    parameter int              B_WIDTH    = 16,
    parameter int              B_FRAC     = 10,
    parameter logic [8*24-1:0] C_KIND     = "ieee",
    parameter int              C_WIDTH    = 16,
    parameter int              C_FRAC     = 10,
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
    input  wire  [  C_WIDTH-1:0] c,
    input  wire                  subtract,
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

  localparam bit C_FIXED = C_KIND == "signed" || C_KIND == "unsigned";
  localparam int C_SIZE = C_FIXED ? C_WIDTH : C_FRAC + 1;
  localparam int C_EXP = C_FIXED ? 1 : C_WIDTH - C_SIZE;
  localparam int C_POINT = C_FRAC + (C_FIXED ? 0 : 2 ** (C_EXP - 1) - (C_KIND == "fnuz" ? 0 : 1));

  // The two terms are given significands of one size, and shifts that count from one point.
  localparam int P_SIZE = B_SIZE == 1 ? A_SIZE : A_SIZE + B_SIZE;
  localparam int SIZE = P_SIZE > C_SIZE ? P_SIZE : C_SIZE;
  localparam int P_OWN = A_POINT + B_POINT + SIZE - P_SIZE;
  localparam int C_OWN = C_POINT + SIZE - C_SIZE;
  localparam int POINT = P_OWN > C_OWN ? P_OWN : C_OWN;
  localparam int P_MOST = POINT - P_OWN + (A_FIXED ? 0 : 2 ** A_EXP - 1) + (B_FIXED ? 0 : 2 ** B_EXP - 1);
  localparam int C_MOST = POINT - C_OWN + (C_FIXED ? 0 : 2 ** C_EXP - 1);
  localparam int MOST = P_MOST > C_MOST ? P_MOST : C_MOST;
  localparam int EXP = MOST > 1 ? $clog2(MOST + 1) : 1;

  // The term with the greater shift is the anchor, and the sum has LOW bits below it. A term that
  // reaches further down is under a quarter of the anchor, so it cannot cancel it, and what it loses
  // is below all that the rounding looks at. Only a sum that wraps needs every bit.
  localparam int GUARD = ROUND == "sr" || ROUND == "sr-eps" || ROUND == "signed-sr-eps" ? BITS + 2 : 2;
  localparam int NEEDED = (OUT_KIND == "signed" || OUT_KIND == "unsigned" ? OUT_WIDTH : OUT_FRAC) + 1 + GUARD;
  localparam int ENOUGH = NEEDED > SIZE ? NEEDED : SIZE + 1;
  localparam int LOW = OVERFLOW == "wrap" || MOST < ENOUGH ? MOST + 1 : ENOUGH;
  localparam int WIDTH = SIZE + LOW;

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

  logic c_negative, c_infinite, c_nan;
  logic [C_SIZE-1:0] c_significand;
  logic [C_EXP-1:0] c_shift;

  srfix_float_unpack #(.KIND(C_KIND), .WIDTH(C_WIDTH), .SIZE(C_SIZE), .EXP(C_EXP), .SUBNORMALS(SUBNORMALS)) u_c (
      .x(c), .negative(c_negative), .significand(c_significand), .shift(c_shift),
      .infinite(c_infinite), .nan(c_nan)
  );

  logic p_negative, p_infinite, p_nan;
  logic [P_SIZE-1:0] p_significand;

  assign p_negative = a_negative ^ b_negative;
  assign p_significand = P_SIZE'(a_significand) * P_SIZE'(b_significand);
  assign p_infinite = a_infinite || b_infinite;
  assign p_nan = a_nan || b_nan || (p_infinite && (~|a_significand || ~|b_significand));

  logic [WIDTH-1:0] p_term, c_term, anchor, other;
  logic [EXP-1:0] p_level, c_level, level, distance;
  logic is_p_anchor;

  assign p_term = {p_significand, {WIDTH - P_SIZE{1'b0}}};
  assign c_term = {c_significand, {WIDTH - C_SIZE{1'b0}}};
  assign p_level = EXP'(a_shift) + EXP'(b_shift) + EXP'(POINT - P_OWN);
  assign c_level = EXP'(c_shift) + EXP'(POINT - C_OWN);

  // A zero is never the anchor, since the other term would lose its bits to it.
  assign is_p_anchor = |a_significand && |b_significand && (p_level >= c_level || ~|c_significand);
  assign anchor = is_p_anchor ? p_term : c_term;
  assign level = is_p_anchor ? p_level : c_level;
  assign distance = is_p_anchor ? p_level - c_level : c_level - p_level;

  srfix_float_shift #(.WIDTH(WIDTH), .COUNT_WIDTH(EXP)) u_align (
      .x(is_p_anchor ? c_term : p_term), .count(distance), .y(other)
  );

  logic c_sign, is_difference, is_reversed, sum_negative, negative;
  logic [WIDTH:0] sum, size;

  assign c_sign = c_negative ^ subtract;
  assign is_difference = p_negative != c_sign;
  assign sum = {1'b0, anchor} + ({1'b0, other} ^ {WIDTH + 1{is_difference}}) + (WIDTH + 1)'(is_difference);
  assign is_reversed = is_difference && sum[WIDTH];
  assign size = is_reversed ? -sum : sum;

  // A sum that cancels is -0 only under "floor".
  assign sum_negative = is_difference && ~|sum ? ROUND == "floor" : (is_p_anchor ? p_negative : c_sign) ^ is_reversed;
  assign negative = p_infinite ? p_negative : c_infinite ? c_sign : sum_negative;

  srfix_float_pack #(
      .SIZE(WIDTH + 1), .EXP(EXP), .POINT(POINT + LOW),
      .OUT_KIND(OUT_KIND), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT),
      .OVERFLOW(OVERFLOW), .SUBNORMALS(SUBNORMALS)
  ) u_pack (
      .negative(negative), .significand(size), .shift(level), .infinite(p_infinite || c_infinite),
      .nan(p_nan || c_nan || (p_infinite && c_infinite && is_difference)),
      .draw(draw), .toward(toward), .y(y), .overflow(overflow)
  );

endmodule

`default_nettype wire
