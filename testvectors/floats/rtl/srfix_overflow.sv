// Fits the signed value x into OUT_WIDTH bits. Combinational.
//
// `overflow` is high when the value of y differs from that of x.
`default_nettype none

module srfix_overflow #(
    parameter int              IN_WIDTH   = 25,
    parameter int              OUT_WIDTH  = 16,
    parameter bit              OUT_SIGNED = 1'b1,
    parameter logic [8*24-1:0] OVERFLOW   = "saturate"  // or "wrap", "saturate-symmetric"
) (
    input  wire  [ IN_WIDTH-1:0] x,
    output logic [OUT_WIDTH-1:0] y,
    output logic                 overflow
);

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (IN_WIDTH < 1 || OUT_WIDTH < 1) begin : g_bad_size
    srfix_error_widths_must_be_positive u_error ();
  end
  if (!(OVERFLOW == "saturate" || OVERFLOW == "wrap" || OVERFLOW == "saturate-symmetric")) begin : g_bad_mode
    srfix_error_unknown_OVERFLOW u_error ();
  end

  localparam bit SYMMETRIC = OUT_SIGNED && OVERFLOW == "saturate-symmetric";
  localparam logic [OUT_WIDTH-1:0] MAX = {OUT_WIDTH{1'b1}} >> OUT_SIGNED;
  localparam logic [OUT_WIDTH-1:0] MIN = SYMMETRIC ? -MAX : ~MAX;
  localparam int HIGH_WIDTH = IN_WIDTH > OUT_WIDTH ? IN_WIDTH - OUT_WIDTH : 1;
  localparam int WIDTH = HIGH_WIDTH + OUT_WIDTH;

  logic signed [IN_WIDTH-1:0] value;
  logic [HIGH_WIDTH-1:0] high;
  logic [OUT_WIDTH-1:0] low;

  assign value = x;
  assign {high, low} = WIDTH'(value);

  // The value fits when the high bits only extend the low ones.
  assign overflow = high != {HIGH_WIDTH{OUT_SIGNED && low[OUT_WIDTH-1]}} || (SYMMETRIC && low == ~MAX);
  assign y = !overflow || OVERFLOW == "wrap" ? low : x[IN_WIDTH-1] ? MIN : MAX;

endmodule

`default_nettype wire
