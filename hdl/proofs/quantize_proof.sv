// Rounding and overflow as plain arithmetic on wide integers, beside the modules that do them.
// `cargo xtask prove` shows that `ok` is high for all inputs.
`default_nettype none

module quantize_proof #(
    parameter int              IN_WIDTH   = 8,
    parameter bit              IN_SIGNED  = 1'b1,
    parameter int              DROP       = 4,
    parameter int              OUT_WIDTH  = 4,
    parameter bit              OUT_SIGNED = 1'b1,
    parameter logic [8*24-1:0] ROUND      = "half-even",
    parameter int              BITS       = 4,
    parameter logic [BITS-1:0] EPS        = 1,
    parameter logic [8*24-1:0] TAIL       = "floor",
    parameter logic [8*24-1:0] DECIDE     = "carry",
    parameter logic [8*24-1:0] DOMAIN     = "twos-complement",
    parameter logic [8*24-1:0] OVERFLOW   = "saturate",
    parameter logic [8*24-1:0] EXACT      = "stays"
) (
    input  wire  [IN_WIDTH-1:0] x,
    input  wire  [    BITS-1:0] draw,
    input  wire  [         1:0] toward,
    output logic                ok
);

  localparam int D = DROP > 0 ? DROP : 0;
  localparam int ROUNDED_WIDTH = (IN_WIDTH > DROP ? IN_WIDTH - DROP : 1) + 2;
  // No number below comes near this width.
  localparam int W = 4 + (ROUNDED_WIDTH > OUT_WIDTH ? ROUNDED_WIDTH : OUT_WIDTH) + (D > BITS ? D : BITS) + BITS;
  localparam logic signed [W-1:0] ONE = 1;
  localparam logic signed [W-1:0] STEP = ONE <<< D;
  localparam logic signed [W-1:0] WORDS = ONE <<< OUT_WIDTH;
  localparam logic signed [W-1:0] HIGHEST = (OUT_SIGNED ? WORDS / 2 : WORDS) - 1;
  localparam logic signed [W-1:0] LOWEST = !OUT_SIGNED ? 0 : OVERFLOW == "saturate-symmetric" ? -HIGHEST : -HIGHEST - 1;

  function automatic logic signed [W-1:0] fitted(input logic signed [W-1:0] n);
    if (OVERFLOW == "wrap") fitted = n - ((n - LOWEST) >>> OUT_WIDTH) * WORDS;
    else fitted = n > HIGHEST ? HIGHEST : n < LOWEST ? LOWEST : n;
  endfunction

  logic [ROUNDED_WIDTH-1:0] rounded_word;
  logic [OUT_WIDTH-1:0] quantized_word, narrowed_word;
  logic quantized_flag, narrowed_flag;

  srfix_round #(
      .IN_WIDTH(IN_WIDTH), .IN_SIGNED(IN_SIGNED), .DROP(DROP), .OUT_WIDTH(ROUNDED_WIDTH),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT)
  ) u_round (.x(x), .draw(draw), .toward(toward), .y(rounded_word));

  srfix_overflow #(
      .IN_WIDTH(IN_WIDTH), .OUT_WIDTH(OUT_WIDTH), .OUT_SIGNED(OUT_SIGNED), .OVERFLOW(OVERFLOW)
  ) u_overflow (.x(x), .y(narrowed_word), .overflow(narrowed_flag));

  srfix_quantize #(
      .IN_WIDTH(IN_WIDTH), .IN_FRAC(DROP), .IN_SIGNED(IN_SIGNED), .OUT_WIDTH(OUT_WIDTH), .OUT_FRAC(0), .OUT_SIGNED(OUT_SIGNED),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT), .OVERFLOW(OVERFLOW)
  ) u_quantize (.x(x), .draw(draw), .toward(toward), .y(quantized_word), .overflow(quantized_flag));

  // Every word as a number.
  wire signed [W-1:0] signed_x = $signed(x);
  wire signed [W-1:0] unsigned_x = x;
  wire signed [W-1:0] value = (IN_SIGNED ? signed_x : unsigned_x) <<< (D - DROP);
  wire signed [W-1:0] rounded = $signed(rounded_word);
  wire signed [W-1:0] quantized = $signed({OUT_SIGNED && quantized_word[OUT_WIDTH-1], quantized_word});
  wire signed [W-1:0] narrowed = $signed({OUT_SIGNED && narrowed_word[OUT_WIDTH-1], narrowed_word});

  wire signed [W-1:0] q = value >>> D;
  wire signed [W-1:0] right;

  rounding_rule #(
      .W(W), .D(D), .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT)
  ) u_rule (.value(value), .draw(draw), .toward(toward), .right(right));

  wire rounds_right = rounded == right;
  wire narrows_right = narrowed == fitted(signed_x) && narrowed_flag == (narrowed != signed_x);
  wire quantizes_right = quantized == fitted(right) && quantized_flag == (quantized != right);
  wire is_exact = q * STEP == value;
  wire may_fall = is_exact && EXACT == "moves" && DOMAIN == "magnitude" && value < 0;
  wire is_a_neighbour = rounded == q || rounded == (may_fall ? q - 1 : q + 1);
  wire exact_values_stay = !is_exact || EXACT == "moves" || rounded == q;
  wire sign_is_kept = quantized_flag || !((value < 0 && quantized > 0) || (value > 0 && quantized < 0));

  assign ok = rounds_right && narrows_right && quantizes_right && is_a_neighbour && exact_values_stay && sign_is_kept;

endmodule

`default_nettype wire
