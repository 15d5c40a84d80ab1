// Rounds a float's code, and makes its word. A part of the float modules.
//
// x is the exponent's field with one more bit, the fraction, and GUARD bits below it. Codes rise with
// magnitude, so a carry out of the fraction is a step to the next exponent.
`default_nettype none

module srfix_float_round #(
    parameter logic [8*24-1:0] OUT_KIND   = "ieee",
    parameter int              OUT_WIDTH  = 16,
    parameter int              OUT_FRAC   = 10,
    parameter int              GUARD      = 2,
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
    input  wire                        negative,
    input  wire  [OUT_WIDTH+GUARD-1:0] x,
    input  wire                        infinite,
    input  wire                        nan,
    input  wire  [           BITS-1:0] draw,
    input  wire  [                1:0] toward,
    output logic [      OUT_WIDTH-1:0] y,
    output logic                       overflow
);

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (!(OUT_KIND == "ieee" || OUT_KIND == "fn" || OUT_KIND == "fnuz" || OUT_KIND == "finite")) begin : g_bad_kind
    srfix_error_unknown_KIND u_error ();
  end
  if (!(OVERFLOW == "saturate" || (OVERFLOW == "infinity" && OUT_KIND != "finite"))) begin : g_bad_overflow
    srfix_error_this_float_cannot_have_this_OVERFLOW u_error ();
  end

  localparam bit STOCHASTIC = ROUND == "sr" || ROUND == "sr-eps" || ROUND == "signed-sr-eps";
  localparam bit MOVES = STOCHASTIC && EXACT == "moves";
  localparam bit SYMMETRIC = STOCHASTIC ? DOMAIN == "magnitude"
      : !(ROUND == "floor" || ROUND == "ceil" || ROUND == "half-up" || ROUND == "half-down");

  localparam logic [OUT_WIDTH-1:0] ONE = {{OUT_WIDTH - 1{1'b0}}, 1'b1};
  localparam logic [OUT_WIDTH-1:0] NONE = {OUT_WIDTH{1'b0}};
  localparam logic [OUT_WIDTH-1:0] SIGN = ONE << (OUT_WIDTH - 1);
  localparam logic [OUT_WIDTH-1:0] NORMAL = ONE << OUT_FRAC;
  localparam logic [OUT_WIDTH-1:0] TOO_LARGE = SIGN - (OUT_KIND == "ieee" ? NORMAL : OUT_KIND == "fn" ? ONE : NONE);
  localparam logic [OUT_WIDTH-1:0] NAN = OUT_KIND == "ieee" ? TOO_LARGE | NORMAL >> 1
      : OUT_KIND == "finite" ? NONE : TOO_LARGE;

  // A zero is rounded as +0, whichever sign it has.
  logic is_below;
  logic [OUT_WIDTH-1:0] code;

  assign is_below = negative && (!MOVES || |x);

  if (SYMMETRIC) begin : g_magnitude
    logic unused_sign;

    srfix_round #(
        .IN_WIDTH(OUT_WIDTH + GUARD), .IN_SIGNED(1'b0), .DROP(GUARD), .OUT_WIDTH(OUT_WIDTH + 1),
        .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT)
    ) u_round (
        .x(x), .draw(draw), .toward({toward[1] ^ is_below, 1'b1} & {2{|toward}}), .y({unused_sign, code})
    );
  end else begin : g_signed
    logic [OUT_WIDTH-1:0] rounded, size, whole;
    logic [1:0] unused_sign;
    logic is_power_of_two;

    srfix_round #(
        .IN_WIDTH(OUT_WIDTH + GUARD + 1), .DROP(GUARD), .OUT_WIDTH(OUT_WIDTH + 2),
        .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT)
    ) u_round (
        .x(is_below ? -{1'b0, x} : {1'b0, x}), .draw(draw), .toward(toward), .y({unused_sign, rounded})
    );

    // An exact power of two that moves toward zero goes by its own spacing, which is two codes there.
    assign whole = x[GUARD+:OUT_WIDTH];
    assign is_power_of_two = ~|x[OUT_FRAC+GUARD-1:0] && whole > NORMAL;
    assign size = is_below ? -rounded : rounded;
    assign code = size - OUT_WIDTH'(MOVES && is_below && is_power_of_two && size != whole);
  end

  logic is_inward, is_too_large, keeps_sign;
  logic [OUT_WIDTH-1:0] sign, kept, largest, beyond;

  assign sign = negative ? SIGN : NONE;
  assign kept = SUBNORMALS == "flush" && code < NORMAL ? NONE : code;
  assign keeps_sign = (is_below || ~|code) && (OUT_KIND != "fnuz" || |kept);

  // As in IEEE 754, a finite value that is rounded inward stays finite.
  assign is_inward = ROUND == "zero" || ROUND == "odd" || (negative ? ROUND == "ceil" : ROUND == "floor");
  assign is_too_large = code >= TOO_LARGE;
  assign largest = sign | TOO_LARGE - ONE;
  assign beyond = OVERFLOW == "saturate" ? largest : OUT_KIND == "ieee" ? sign | TOO_LARGE : NAN;

  assign y = nan ? NAN
           : infinite ? beyond
           : is_too_large ? (is_inward ? largest : beyond)
           : kept | (keeps_sign ? sign : NONE);
  assign overflow = nan ? OUT_KIND == "finite"
                  : infinite ? OVERFLOW == "saturate" || OUT_KIND != "ieee"
                  : is_too_large;

endmodule

`default_nettype wire
