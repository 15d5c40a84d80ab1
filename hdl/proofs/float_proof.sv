// The float modules beside plain arithmetic on integers that hold every bit of every exponent.
// `cargo xtask prove` shows that `ok` is high for all inputs.
`default_nettype none

module float_proof #(
    parameter logic [8*24-1:0] OP         = "convert",  // or "add", "mul", "fma"
    parameter logic [8*24-1:0] IN_KIND    = "ieee",
    parameter int              IN_WIDTH   = 8,
    parameter int              IN_FRAC    = 2,
    parameter logic [8*24-1:0] OUT_KIND   = "ieee",
    parameter int              OUT_WIDTH  = 8,
    parameter int              OUT_FRAC   = 2,
    parameter logic [8*24-1:0] ROUND      = "half-even",
    parameter int              BITS       = 4,
    parameter logic [BITS-1:0] EPS        = 1,
    parameter logic [8*24-1:0] TAIL       = "floor",
    parameter logic [8*24-1:0] DECIDE     = "carry",
    parameter logic [8*24-1:0] DOMAIN     = "magnitude",
    parameter logic [8*24-1:0] EXACT      = "stays",
    parameter logic [8*24-1:0] OVERFLOW   = "saturate",
    parameter logic [8*24-1:0] SUBNORMALS = "keep"
) (
    input  wire  [3*IN_WIDTH:0] x,  // subtract, c, b and a
    input  wire  [    BITS-1:0] draw,
    input  wire  [         1:0] toward,
    output logic                ok
);

  localparam bit MULTIPLIES = OP == "mul" || OP == "fma";
  localparam bit ADDS = OP == "add" || OP == "fma";
  localparam bit IN_FIXED = IN_KIND == "signed" || IN_KIND == "unsigned";
  localparam bit OUT_FIXED = OUT_KIND == "signed" || OUT_KIND == "unsigned";

  // A format's fields, and the bits of its values below the binary point and in all.
  localparam int IN_FIELDS = IN_FIXED ? 0 : 2 ** (IN_WIDTH - IN_FRAC - 1);
  localparam int OUT_FIELDS = OUT_FIXED ? 0 : 2 ** (OUT_WIDTH - OUT_FRAC - 1);
  localparam int IN_POINT = IN_FRAC + (IN_FIXED ? 0 : IN_FIELDS / 2 - (IN_KIND == "fnuz" ? 1 : 2));
  localparam int OUT_POINT = OUT_FRAC + (OUT_FIXED ? 0 : OUT_FIELDS / 2 - (OUT_KIND == "fnuz" ? 1 : 2));
  localparam int IN_SPAN = IN_FIXED ? IN_WIDTH : IN_FRAC + IN_FIELDS;
  localparam int OUT_SPAN = OUT_FIXED ? OUT_WIDTH : OUT_FRAC + OUT_FIELDS;

  // Every value below has POINT fraction bits, and fits in V bits.
  localparam int TERM_POINT = MULTIPLIES ? 2 * IN_POINT : IN_POINT;
  localparam int TERM_WHOLE = (MULTIPLIES ? 2 * IN_SPAN : IN_SPAN) - TERM_POINT;
  localparam int POINT = TERM_POINT > OUT_POINT ? TERM_POINT : OUT_POINT;
  localparam int V = POINT + 4 + (TERM_WHOLE > OUT_SPAN - OUT_POINT ? TERM_WHOLE : OUT_SPAN - OUT_POINT);
  localparam int W = V + 4 + BITS + (OUT_FIXED ? V : OUT_WIDTH);
  localparam int LEAST_STEP = POINT - OUT_POINT;
  localparam logic signed [V-1:0] ONE = 1;

  wire subtract = x[3*IN_WIDTH];
  wire [IN_WIDTH-1:0] a = x[0+:IN_WIDTH], b = x[IN_WIDTH+:IN_WIDTH], c = x[2*IN_WIDTH+:IN_WIDTH];
  wire [OUT_WIDTH-1:0] y;
  wire overflow;

  `define FORMAT(P) .P``_KIND(IN_KIND), .P``_WIDTH(IN_WIDTH), .P``_FRAC(IN_FRAC)
  `define RULE .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT)
  `define RESULT .OUT_KIND(OUT_KIND), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(OUT_FRAC), .OVERFLOW(OVERFLOW), .SUBNORMALS(SUBNORMALS)

  if (OP == "convert") begin : g_convert
    srfix_float_convert #(`FORMAT(IN), `RESULT, `RULE) u (a, draw, toward, y, overflow);
  end else if (OP == "add") begin : g_add
    srfix_float_add #(`FORMAT(A), `FORMAT(B), `RESULT, `RULE) u (a, c, subtract, draw, toward, y, overflow);
  end else if (OP == "mul") begin : g_mul
    srfix_float_mul #(`FORMAT(A), `FORMAT(B), `RESULT, `RULE) u (a, b, draw, toward, y, overflow);
  end else begin : g_fma
    srfix_float_fma #(`FORMAT(A), `FORMAT(B), `FORMAT(C), `RESULT, `RULE) u (a, b, c, subtract, draw, toward, y, overflow);
  end

  wire a_negative, a_infinite, a_nan, b_negative, b_infinite, b_nan, c_negative, c_infinite, c_nan;
  wire y_negative, y_infinite, y_nan;
  wire [IN_WIDTH-1:0] a_size, a_shift, b_size, b_shift, c_size, c_shift;
  wire [OUT_WIDTH-1:0] y_size, y_shift;

  word_value #(IN_KIND, IN_WIDTH, IN_FRAC, SUBNORMALS) u_a (a, a_negative, a_infinite, a_nan, a_size, a_shift);
  word_value #(IN_KIND, IN_WIDTH, IN_FRAC, SUBNORMALS) u_b (b, b_negative, b_infinite, b_nan, b_size, b_shift);
  word_value #(IN_KIND, IN_WIDTH, IN_FRAC, SUBNORMALS) u_c (c, c_negative, c_infinite, c_nan, c_size, c_shift);
  word_value #(OUT_KIND, OUT_WIDTH, OUT_FRAC, "keep") u_y (y, y_negative, y_infinite, y_nan, y_size, y_shift);

  // The first term is a, or a * b. The second is c or -c, if there is one.
  wire [2*IN_WIDTH-1:0] product = a_size * (MULTIPLIES ? b_size : 1'b1);
  wire [IN_WIDTH:0] product_shift = a_shift + (MULTIPLIES ? b_shift : 1'b0);
  wire signed [V-1:0] first = V'(product) << (POINT - TERM_POINT) << product_shift;
  wire signed [V-1:0] second = ADDS ? V'(c_size) << (POINT - IN_POINT) << c_shift : 0;
  wire first_negative = a_negative ^ (MULTIPLIES && b_negative);
  wire second_negative = ADDS ? c_negative ^ subtract : first_negative;
  wire first_infinite = a_infinite || (MULTIPLIES && b_infinite);
  wire second_infinite = ADDS && c_infinite;

  wire signed [V-1:0] exact = (first_negative ? -first : first) + (second_negative ? -second : second);
  wire infinite = first_infinite || second_infinite;
  wire nan = a_nan || (MULTIPLIES && b_nan) || (ADDS && c_nan) || (first_infinite && product == 0)
          || (first_infinite && second_infinite && first_negative != second_negative);
  wire negative = first_infinite ? first_negative
                : second_infinite ? second_negative
                : exact != 0 ? exact < 0
                : first_negative == second_negative ? first_negative : ROUND == "floor";

  // The spacing of the format at the exact value is 2^step.
  wire signed [V-1:0] magnitude = exact < 0 ? -exact : exact;
  logic [$clog2(V):0] step;

  always_comb begin
    step = LEAST_STEP;
    for (int top = LEAST_STEP + OUT_FRAC + 1; top < V && !OUT_FIXED; top++) begin
      if (magnitude[top]) step = top - OUT_FRAC;
    end
  end

  wire [$clog2(V):0] lift = V - step;
  wire signed [W-1:0] in_steps = W'(exact) <<< lift;
  wire signed [W-1:0] steps;

  rounding_rule #(.W(W), .D(V), `RULE) u_rule (.value(in_steps), .draw(draw), .toward(toward), .right(steps));

  wire signed [V-1:0] rounded = steps <<< step;
  wire signed [V-1:0] given_size = V'(y_size) << LEAST_STEP << y_shift;
  wire signed [V-1:0] given = y_negative ? -given_size : given_size;

  if (OUT_FIXED) begin : g_fixed
    localparam logic signed [V-1:0] HIGHEST = ((ONE <<< (OUT_WIDTH - (OUT_KIND == "signed"))) - 1) <<< LEAST_STEP;
    localparam logic signed [V-1:0] LOWEST = OUT_KIND == "unsigned" ? 0
        : OVERFLOW == "saturate-symmetric" ? -HIGHEST : -HIGHEST - (ONE <<< LEAST_STEP);

    wire is_beyond = infinite || rounded > HIGHEST || rounded < LOWEST;
    wire is_right = nan ? y == 0
                  : !is_beyond ? given == rounded
                  : OVERFLOW == "wrap" && !infinite ? y == steps[OUT_WIDTH-1:0]
                  : given == (negative ? LOWEST : HIGHEST);

    assign ok = is_right && overflow == (nan || is_beyond);
  end else begin : g_float
    localparam logic signed [V-1:0] LEAST_NORMAL = ONE <<< (LEAST_STEP + OUT_FRAC);
    localparam logic signed [V-1:0] LARGEST = ((ONE <<< (OUT_FRAC + 1)) - (OUT_KIND == "fn" ? 2 : 1))
        <<< (LEAST_STEP + OUT_FIELDS - (OUT_KIND == "ieee" ? 3 : 2));

    wire signed [V-1:0] size = rounded < 0 ? -rounded : rounded;
    wire signed [V-1:0] kept = SUBNORMALS == "flush" && size < LEAST_NORMAL ? 0 : size;
    wire is_beyond = infinite || size > LARGEST;
    wire is_inward = ROUND == "zero" || ROUND == "odd" || ROUND == (negative ? "ceil" : "floor");
    wire leaves = is_beyond && OVERFLOW == "infinity" && (infinite || !is_inward);
    wire sign = (is_beyond || rounded == 0 ? negative : rounded < 0) && (OUT_KIND != "fnuz" || is_beyond || kept != 0);
    wire is_usual_nan = y_nan && (OUT_KIND == "fnuz" || !y_negative) && (OUT_KIND != "ieee" || y[OUT_FRAC-1:0] == 1 << (OUT_FRAC - 1));
    wire is_right = nan ? (OUT_KIND == "finite" ? y == 0 : is_usual_nan)
                  : leaves ? (OUT_KIND == "ieee" ? y_infinite && y_negative == sign : is_usual_nan)
                  : !y_nan && !y_infinite && y_negative == sign && given_size == (is_beyond ? LARGEST : kept);
    wire stays_infinite = infinite && leaves && OUT_KIND == "ieee";

    assign ok = is_right && overflow == (nan ? OUT_KIND == "finite" : is_beyond && !stays_infinite);
  end

  `undef FORMAT
  `undef RULE
  `undef RESULT

endmodule

`default_nettype wire
