// Rounds significand * 2^(shift - POINT) to a float or to fixed point. A part of the float modules.
`default_nettype none

module srfix_float_pack #(
    parameter int              SIZE       = 24,    // the bits of the significand
    parameter int              EXP        = 8,     // the bits of the shift
    parameter int              POINT      = 150,
    parameter bit              IS_FLOAT   = 1'b0,  // the top bit is set wherever the shift is above 1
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
    input  wire                  negative,
    input  wire  [     SIZE-1:0] significand,
    input  wire  [      EXP-1:0] shift,
    input  wire                  infinite,
    input  wire                  nan,
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (!(SUBNORMALS == "keep" || SUBNORMALS == "flush")) begin : g_bad_subnormals
    srfix_error_unknown_SUBNORMALS u_error ();
  end

  // The bits that the rounding looks at. The lowest stands for all that are below it.
  localparam int GUARD = ROUND == "sr" || ROUND == "sr-eps" || ROUND == "signed-sr-eps" ? BITS + 2 : 2;

  if (OUT_KIND == "signed" || OUT_KIND == "unsigned") begin : g_fixed
    // The significand starts just above a window that holds the result, and is shifted down into it.
    localparam int WINDOW = OUT_WIDTH + 1 + GUARD;
    localparam int FARTHEST = WINDOW + POINT - OUT_FRAC - GUARD;
    localparam int SPAN = $clog2(2 ** EXP + (FARTHEST < 0 ? -FARTHEST : FARTHEST)) + 2;
    localparam logic [OUT_WIDTH-1:0] MAX = {OUT_WIDTH{1'b1}} >> (OUT_KIND == "signed");
    localparam logic [OUT_WIDTH-1:0] MIN = OUT_KIND == "signed" && OVERFLOW == "saturate-symmetric" ? -MAX : ~MAX;

    logic [SPAN-1:0] distance;
    logic [SIZE-1:0] above;
    logic [WINDOW-1:0] window;
    logic [WINDOW+1:0] size;
    logic [OUT_WIDTH-1:0] rounded;
    logic is_too_large;

    assign distance = SPAN'(FARTHEST) - SPAN'(shift);

    srfix_float_shift #(.WIDTH(SIZE + WINDOW), .COUNT_WIDTH(SPAN)) u_align (
        .x({significand, {WINDOW{1'b0}}}), .count(distance[SPAN-1] ? {SPAN{1'b0}} : distance), .y({above, window})
    );

    assign size = {1'b0, |above, window};

    srfix_quantize #(
        .IN_WIDTH(WINDOW + 2), .IN_FRAC(GUARD), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(0), .OUT_SIGNED(OUT_KIND == "signed"),
        .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT),
        .OVERFLOW(OVERFLOW)
    ) u_quantize (
        .x(negative ? -size : size), .draw(draw), .toward(toward), .y(rounded), .overflow(is_too_large)
    );

    assign y = nan ? {OUT_WIDTH{1'b0}} : !infinite ? rounded : negative ? MIN : MAX;
    assign overflow = nan || infinite || is_too_large;
  end else if (OUT_FRAC < 1 || OUT_WIDTH - OUT_FRAC < 3 || OUT_WIDTH - OUT_FRAC > 21) begin : g_bad_size
    srfix_error_a_float_needs_a_fraction_and_2_to_20_exponent_bits u_error ();
  end else begin : g_float
    localparam int OUT_EXP = OUT_WIDTH - 1 - OUT_FRAC;
    localparam int BIAS = 2 ** (OUT_EXP - 1) - (OUT_KIND == "fnuz" ? 0 : 1);
    // The field of a result is its shift plus this, if the top bit of its significand is set.
    localparam int OFFSET = SIZE - 1 - POINT + BIAS;
    localparam int SPAN = $clog2(2 ** EXP + 2 ** OUT_EXP + SIZE + (OFFSET < 0 ? -OFFSET : OFFSET)) + 2;
    // A subnormal that can only become a subnormal need not be normalised.
    localparam int STAGES = IS_FLOAT && OFFSET <= 0 ? 0 : $clog2(SIZE);
    // No rounding can bring a value with this field back into range.
    localparam int FAR = 2 ** OUT_EXP + 1;
    localparam int KEPT = OUT_FRAC + GUARD;

    logic [SIZE-1:0] normal;
    logic [SPAN-1:0] zeros, field, lack;
    logic [SIZE+KEPT:0] aligned;
    logic [OUT_EXP:0] bounded;
    logic [KEPT-1:0] fraction;

    always_comb begin
      normal = significand;
      zeros = {SPAN{1'b0}};
      for (int stage = STAGES - 1; stage >= 0; stage = stage - 1) begin
        if (normal >> (SIZE - (1 << stage)) == {SIZE{1'b0}}) begin
          normal = normal << (1 << stage);
          zeros = zeros | SPAN'(1 << stage);
        end
      end
    end

    // A result whose field would be below 1 is subnormal, and is shifted down by what the field lacks.
    assign field = SPAN'(shift) + SPAN'(OFFSET) - zeros;
    assign lack = SPAN'(1) - field;

    srfix_float_shift #(.WIDTH(SIZE + KEPT + 1), .COUNT_WIDTH(SPAN)) u_align (
        .x({normal, {KEPT + 1{1'b0}}}), .count(lack[SPAN-1] ? {SPAN{1'b0}} : lack), .y(aligned)
    );

    assign fraction = aligned[SIZE+:KEPT] | KEPT'(|aligned[SIZE-1:0]);
    assign bounded = !aligned[SIZE+KEPT] ? {OUT_EXP + 1{1'b0}}
                   : field > SPAN'(FAR) ? (OUT_EXP + 1)'(FAR)
                   : field[OUT_EXP:0];

    srfix_float_round #(
        .OUT_KIND(OUT_KIND), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC), .GUARD(GUARD),
        .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT),
        .OVERFLOW(OVERFLOW), .SUBNORMALS(SUBNORMALS)
    ) u_round (
        .negative(negative), .x({bounded, fraction}), .infinite(infinite), .nan(nan),
        .draw(draw), .toward(toward), .y(y), .overflow(overflow)
    );
  end

endmodule

`default_nettype wire
