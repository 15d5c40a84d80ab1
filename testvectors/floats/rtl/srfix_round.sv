// Drops the DROP low bits of x and rounds. Combinational.
//
// With q = floor(x / 2^DROP), y is q or q + 1, and it is q whenever the dropped bits are zero.
// With EXACT = "moves" such a value may become q + 1 too, or q - 1 as a negative magnitude.
// y is signed and cannot overflow at its default width; srfix_overflow narrows it.
`default_nettype none

module srfix_round #(
    parameter int              IN_WIDTH  = 32,
    parameter bit              IN_SIGNED = 1'b1,
    parameter int              DROP      = 8,                  // negative appends zeros
    parameter int              OUT_WIDTH = (IN_WIDTH > DROP ? IN_WIDTH - DROP : 1) + (IN_SIGNED ? 1 : 2),
    parameter logic [8*24-1:0] ROUND     = "half-even",
    // The stochastic modes' options:
    parameter int              BITS      = 16,                 // random bits
    parameter logic [BITS-1:0] EPS       = {BITS{1'b0}},       // eps * 2^BITS
    parameter logic [8*24-1:0] TAIL      = "floor",            // or "half-up", "half-even", "half-odd"
    parameter logic [8*24-1:0] DECIDE    = "carry",            // or "less", "less-equal"
    parameter logic [8*24-1:0] DOMAIN    = "twos-complement",  // or "magnitude"
    parameter logic [8*24-1:0] EXACT     = "stays"             // or "moves"
) (
    input  wire  [ IN_WIDTH-1:0] x,
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,  // a signed number; its sign steers "signed-sr-eps"
    output logic [OUT_WIDTH-1:0] y
);

  localparam bit BIASED = ROUND == "sr-eps" || ROUND == "signed-sr-eps";
  localparam bit STOCHASTIC = ROUND == "sr" || BIASED;

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (IN_WIDTH < 1 || OUT_WIDTH < 1 || BITS < 1 || BITS > 64) begin : g_bad_size
    srfix_error_widths_must_be_positive_and_BITS_1_to_64 u_error ();
  end
  if (BIASED && EPS == {BITS{1'b0}}) begin : g_bad_eps
    srfix_error_this_ROUND_needs_EPS u_error ();
  end
  if (!(TAIL == "floor" || TAIL == "half-up" || TAIL == "half-even" || TAIL == "half-odd")
      || !(DECIDE == "carry" || DECIDE == "less" || DECIDE == "less-equal")
      || !(DOMAIN == "twos-complement" || DOMAIN == "magnitude")) begin : g_bad_option
    srfix_error_unknown_TAIL_DECIDE_or_DOMAIN u_error ();
  end
  if (!(EXACT == "stays" || EXACT == "moves")) begin : g_bad_exact
    srfix_error_unknown_EXACT u_error ();
  end

  // The fraction f is padded with zeros until it has every bit that a decision looks at.
  localparam int LOOKED_AT = STOCHASTIC ? BITS + 2 : 2;
  localparam int F_WIDTH = DROP > LOOKED_AT ? DROP : LOOKED_AT;
  localparam int Z_WIDTH = OUT_WIDTH + F_WIDTH;

  logic negative, up, down;
  logic signed [IN_WIDTH:0] value;
  logic [OUT_WIDTH-1:0] q;
  logic [F_WIDTH-1:0] f;

  assign negative = IN_SIGNED && x[IN_WIDTH-1];
  assign value = {negative, x};
  assign {q, f} = Z_WIDTH'(value) <<< (F_WIDTH - DROP);
  assign y = q + ({OUT_WIDTH{down}} | OUT_WIDTH'(up));

  if (STOCHASTIC) begin : g_stochastic
    localparam bit OR_EQUAL = DECIDE == "less-equal";
    localparam bit MOVES = EXACT == "moves";

    logic mirror, tail_up, clamped, carry, grows;
    logic [F_WIDTH-1:0] seen;
    logic [BITS-1:0] kept, r, biased, unused_sum;
    logic [BITS:0] bias;
    logic [F_WIDTH-BITS-2:0] below_half;
    logic half, pushed, pulled;

    // In the magnitude domain a negative value is rounded as its mirror image.
    assign mirror = DOMAIN == "magnitude" && negative;
    assign seen = mirror ? -f : f;
    assign {kept, half, below_half} = seen;
    assign tail_up = TAIL != "floor" && half && (TAIL == "half-up" || |below_half || kept[0] == (TAIL == "half-even"));

    // s * E, where s is the sign of x or of toward. That of zero matters only if zero can move.
    assign pushed = (ROUND == "sr-eps" && (!MOVES || |x)) || (ROUND == "signed-sr-eps" && |toward);
    assign pulled = pushed && ((ROUND == "sr-eps" ? negative : toward[1]) ^ mirror);
    assign bias = !pushed ? {BITS + 1{1'b0}} : pulled ? -{1'b0, EPS} : {1'b0, EPS};

    // draw < T is the same as T + ~draw >= 2^BITS, and draw <= T adds one to that sum.
    assign r = DECIDE == "carry" ? draw : ~draw;

    // The bias joins the draw, which is early, so that x passes only one carry chain. A sum that
    // leaves the draw's range settles the decision: that is the clamp.
    assign {clamped, biased} = {1'b0, r} + (bias + {{BITS{1'b0}}, OR_EQUAL});
    assign {carry, unused_sum} = {1'b0, kept} + {1'b0, biased} + {{BITS{1'b0}}, tail_up};
    assign grows = clamped ? !pulled : carry;

    // With nothing added to the draw, an exact value cannot carry, and so needs no test.
    assign up = (|f || (!mirror && (MOVES || !(BIASED || OR_EQUAL)))) && (grows ^ mirror);
    assign down = MOVES && mirror && ~|f && grows;
  end else begin : g_deterministic
    logic half, sticky, unused_ports;

    assign half = f[F_WIDTH-1];
    assign sticky = |f[F_WIDTH-2:0];
    assign down = 1'b0;
    assign unused_ports = ^{draw, toward, half, sticky};

    case (ROUND)
      "floor":     begin : g_floor     assign up = 1'b0; end
      "ceil":      begin : g_ceil      assign up = half || sticky; end
      "zero":      begin : g_zero      assign up = (half || sticky) && negative; end
      "away":      begin : g_away      assign up = (half || sticky) && !negative; end
      "odd":       begin : g_odd       assign up = (half || sticky) && !q[0]; end
      "half-even": begin : g_half_even assign up = half && (sticky || q[0]); end
      "half-odd":  begin : g_half_odd  assign up = half && (sticky || !q[0]); end
      "half-up":   begin : g_half_up   assign up = half; end
      "half-down": begin : g_half_down assign up = half && sticky; end
      "half-zero": begin : g_half_zero assign up = half && (sticky || negative); end
      "half-away": begin : g_half_away assign up = half && (sticky || !negative); end
      default:     begin : g_bad_round srfix_error_unknown_ROUND u_error (); end
    endcase
  end

endmodule

`default_nettype wire
