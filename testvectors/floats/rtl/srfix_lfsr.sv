// An LFSR that advances LEAP steps in each enabled clock.
//
// A draw is a slice of `state`. The defaults are those of a design file.
`default_nettype none

module srfix_lfsr #(
    parameter int               WIDTH = 32,
    parameter logic [8*24-1:0]  FORM  = "fibonacci",    // or "galois"
    parameter logic [8*24-1:0]  SHIFT = FORM == "galois" ? 192'("right") : 192'("left"),
    parameter logic [8*24-1:0]  GATE  = "xor",          // or "xnor", with "fibonacci"
    parameter logic [WIDTH-1:0] MASK  = 32'h8020_0003,  // set it whenever WIDTH is not 32
    parameter logic [WIDTH-1:0] SEED  = WIDTH'(64'h9E37_79B9_7F4A_7C15 >> (64 - WIDTH)),
    parameter int               LEAP  = 16
) (
    input  wire              clk,
    input  wire              rst,   // synchronous; wins over en
    input  wire              en,
    output logic [WIDTH-1:0] state
);

  localparam bit GALOIS = FORM == "galois";
  localparam bit LEFT = SHIFT == "left";
  localparam bit XNOR = GATE == "xnor";

  // Whether one step leaves the seed unchanged.
  localparam logic [WIDTH-1:0] FLIPS = LEFT ? SEED ^ (SEED << 1) : SEED ^ (SEED >> 1);
  localparam bit STUCK = GALOIS ? FLIPS == ({WIDTH{SEED[LEFT ? WIDTH-1 : 0]}} & MASK)
                                : SEED == {WIDTH{^(SEED & MASK) ^ XNOR}};

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (WIDTH < 3 || WIDTH > 64 || LEAP < 1) begin : g_bad_size
    srfix_error_WIDTH_must_be_3_to_64_and_LEAP_positive u_error ();
  end
  if (!(GALOIS || FORM == "fibonacci") || !(LEFT || SHIFT == "right")
      || !(GATE == "xor" || (XNOR && !GALOIS))) begin : g_bad_form
    srfix_error_unknown_FORM_SHIFT_or_GATE u_error ();
  end
  if (!MASK[GALOIS == LEFT ? 0 : WIDTH-1]) begin : g_bad_mask
    srfix_error_MASK_lacks_the_highest_tap u_error ();
  end
  if (STUCK) begin : g_bad_seed
    srfix_error_SEED_locks_up u_error ();
  end

  // These names may also be those of a port of the top level.
  /* verilator lint_off VARHIDDEN */
  function automatic logic [WIDTH-1:0] leap(input logic [WIDTH-1:0] from);
    logic [WIDTH-1:0] s;
    s = from;
    for (int i = 0; i < LEAP; i++) begin
      if (GALOIS && LEFT) s = (s << 1) ^ ({WIDTH{s[WIDTH-1]}} & MASK);
      else if (GALOIS) s = (s >> 1) ^ ({WIDTH{s[0]}} & MASK);
      else if (LEFT) s = {s[WIDTH-2:0], ^(s & MASK) ^ XNOR};
      else s = {^(s & MASK) ^ XNOR, s[WIDTH-1:1]};
    end
    leap = s;
  endfunction
  /* verilator lint_on VARHIDDEN */

  always_ff @(posedge clk) begin
    if (rst) state <= SEED;
    else if (en) state <= leap(state);
  end

endmodule

`default_nettype wire
