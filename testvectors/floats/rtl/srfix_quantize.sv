// Converts x to another format: rounding, then overflow. Combinational.
//
// A format Qm.n is WIDTH = m + n and FRAC = n.
`default_nettype none

module srfix_quantize #(
    parameter int              IN_WIDTH   = 32,
    parameter int              IN_FRAC    = 16,
    parameter bit              IN_SIGNED  = 1'b1,
    parameter int              OUT_WIDTH  = 16,
    parameter int              OUT_FRAC   = 8,
    parameter bit              OUT_SIGNED = 1'b1,
    // As in srfix_round and srfix_overflow:
    parameter logic [8*24-1:0] ROUND      = "half-even",
    parameter int              BITS       = 16,
    parameter logic [BITS-1:0] EPS        = {BITS{1'b0}},
    parameter logic [8*24-1:0] TAIL       = "floor",
    parameter logic [8*24-1:0] DECIDE     = "carry",
    parameter logic [8*24-1:0] DOMAIN     = "twos-complement",
    parameter logic [8*24-1:0] OVERFLOW   = "saturate",
    parameter logic [8*24-1:0] EXACT      = "stays"
) (
    input  wire  [ IN_WIDTH-1:0] x,
    input  wire  [     BITS-1:0] draw,
    input  wire  [          1:0] toward,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  localparam int DROP = IN_FRAC - OUT_FRAC;
  localparam int KEPT = DROP + OUT_WIDTH;
  localparam int WIDTH = KEPT > 0 && IN_WIDTH > KEPT + 2 ? KEPT + 2 : IN_WIDTH;
  localparam int ROUNDED_WIDTH = (WIDTH > DROP ? WIDTH - DROP : 1) + (IN_SIGNED ? 1 : 2);

  logic [WIDTH-1:0] near;
  logic [ROUNDED_WIDTH-1:0] rounded;

  // The bits above the result only say whether it overflows. Two say as much, with a shorter carry.
  if (WIDTH < IN_WIDTH) begin : g_shortened
    logic negative;

    assign negative = IN_SIGNED && x[IN_WIDTH-1];
    assign near = {negative, negative ? &x[IN_WIDTH-1:KEPT] : |x[IN_WIDTH-1:KEPT], x[KEPT-1:0]};
  end else begin : g_whole
    assign near = x;
  end

  srfix_round #(
      .IN_WIDTH(WIDTH), .IN_SIGNED(IN_SIGNED), .DROP(DROP), .OUT_WIDTH(ROUNDED_WIDTH),
      .ROUND(ROUND), .BITS(BITS), .EPS(EPS), .TAIL(TAIL), .DECIDE(DECIDE), .DOMAIN(DOMAIN), .EXACT(EXACT)
  ) u_round (
      .x(near), .draw(draw), .toward(toward), .y(rounded)
  );

  srfix_overflow #(
      .IN_WIDTH(ROUNDED_WIDTH), .OUT_WIDTH(OUT_WIDTH), .OUT_SIGNED(OUT_SIGNED), .OVERFLOW(OVERFLOW)
  ) u_overflow (
      .x(rounded), .y(y), .overflow(overflow)
  );

endmodule

`default_nettype wire
