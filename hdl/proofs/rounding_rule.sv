// The rules of rounding as plain arithmetic: `right` is value / 2^D, made whole.
`default_nettype none

module rounding_rule #(
    parameter int              W      = 32,  // no number below comes near this width
    parameter int              D      = 4,
    parameter logic [8*24-1:0] ROUND  = "half-even",
    parameter int              BITS   = 4,
    parameter logic [BITS-1:0] EPS    = 1,
    parameter logic [8*24-1:0] TAIL   = "floor",
    parameter logic [8*24-1:0] DECIDE = "carry",
    parameter logic [8*24-1:0] DOMAIN = "twos-complement",
    parameter logic [8*24-1:0] EXACT  = "stays"
) (
    input  wire signed [   W-1:0] value,
    input  wire        [BITS-1:0] draw,
    input  wire signed [     1:0] toward,
    output wire signed [   W-1:0] right
);

  localparam logic signed [W-1:0] ONE = 1;
  localparam logic signed [W-1:0] STEP = ONE <<< D;
  localparam logic signed [W-1:0] DRAWS = ONE <<< BITS;
  localparam logic signed [W-1:0] E = EPS;

  // n / STEP, made whole by a deterministic mode.
  function automatic logic signed [W-1:0] whole(input logic signed [W-1:0] n, input logic [8*24-1:0] mode);
    logic signed [W-1:0] below, above, even, odd, inner, outer, tie;
    below = n >>> D;
    above = -(-n >>> D);
    even  = below[0] ? above : below;
    odd   = below[0] ? below : above;
    inner = n < 0 ? above : below;
    outer = n < 0 ? below : above;
    case (mode)
      "floor", "half-down": tie = below;
      "ceil", "half-up":    tie = above;
      "zero", "half-zero":  tie = inner;
      "away", "half-away":  tie = outer;
      "odd", "half-odd":    tie = odd;
      default:              tie = even;
    endcase
    if (mode == "floor" || mode == "ceil" || mode == "zero" || mode == "away" || mode == "odd") whole = tie;
    else if (n - below * STEP < above * STEP - n) whole = below;
    else if (n - below * STEP > above * STEP - n) whole = above;
    else whole = tie;
  endfunction

  // n / STEP, made whole by the draw r, with the bias s * E.
  function automatic logic signed [W-1:0] drawn(input logic signed [W-1:0] n, bias, r);
    logic signed [W-1:0] below, f, threshold;
    logic up;
    below = n >>> D;
    f = n - below * STEP;
    threshold = whole(f * DRAWS, TAIL) + bias;
    up = DECIDE == "less" ? r < threshold : DECIDE == "less-equal" ? r <= threshold : threshold + r >= DRAWS;
    drawn = (f != 0 || EXACT == "moves") && up ? below + 1 : below;
  endfunction

  wire signed [W-1:0] r = draw;
  wire signed [W-1:0] steer = ROUND == "sr-eps" ? value : ROUND == "signed-sr-eps" ? toward : 0;
  wire signed [W-1:0] bias = steer > 0 ? E : steer < 0 ? -E : 0;

  if (ROUND != "sr" && ROUND != "sr-eps" && ROUND != "signed-sr-eps") begin : g_deterministic
    assign right = whole(value, ROUND);
  end else begin : g_stochastic
    assign right = DOMAIN == "magnitude" && value < 0 ? -drawn(-value, -bias, r) : drawn(value, bias, r);
  end

endmodule

`default_nettype wire
