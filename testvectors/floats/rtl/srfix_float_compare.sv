// Compares two floats of one format. Combinational.
//
// With a NaN, a is neither less, equal nor greater, and the two zeros are equal. `least` and
// `greatest` are IEEE 754's minimumNumber and maximumNumber: NaN gives way, and -0 is below +0.
`default_nettype none

module srfix_float_compare #(
    // As in srfix_float_convert, but not fixed point:
    parameter logic [8*24-1:0] KIND       = "ieee",
    parameter int              WIDTH      = 16,
    parameter int              FRAC       = 10,
    parameter logic [8*24-1:0] SUBNORMALS = "keep"
) (
    input  wire  [WIDTH-1:0] a,
    input  wire  [WIDTH-1:0] b,
    output logic             less,
    output logic             equal,
    output logic             greater,
    output logic [WIDTH-1:0] least,
    output logic [WIDTH-1:0] greatest
);

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (KIND == "signed" || KIND == "unsigned" || !(SUBNORMALS == "keep" || SUBNORMALS == "flush")) begin : g_bad_option
    srfix_error_unknown_KIND_or_SUBNORMALS u_error ();
  end

  localparam int SIZE = FRAC + 1;
  localparam int EXP = WIDTH - SIZE;

  logic a_negative, a_infinite, a_nan;
  logic [SIZE-1:0] a_significand;
  logic [EXP-1:0] a_shift;

  srfix_float_unpack #(.KIND(KIND), .WIDTH(WIDTH), .SIZE(SIZE), .EXP(EXP), .SUBNORMALS(SUBNORMALS)) u_a (
      .x(a), .negative(a_negative), .significand(a_significand), .shift(a_shift),
      .infinite(a_infinite), .nan(a_nan)
  );

  logic b_negative, b_infinite, b_nan;
  logic [SIZE-1:0] b_significand;
  logic [EXP-1:0] b_shift;

  srfix_float_unpack #(.KIND(KIND), .WIDTH(WIDTH), .SIZE(SIZE), .EXP(EXP), .SUBNORMALS(SUBNORMALS)) u_b (
      .x(b), .negative(b_negative), .significand(b_significand), .shift(b_shift),
      .infinite(b_infinite), .nan(b_nan)
  );

  logic is_ordered, is_zeros, is_same, is_before, unused_parts;

  assign is_ordered = !a_nan && !b_nan;
  assign is_zeros = ~|{a_significand, b_significand};
  assign is_same = a == b;
  assign unused_parts = ^{a_shift, b_shift, a_infinite, b_infinite};

  // Codes rise with magnitude.
  assign is_before = a_negative != b_negative ? a_negative : (a[WIDTH-2:0] < b[WIDTH-2:0]) ^ a_negative;

  assign equal = is_ordered && (is_same || is_zeros);
  assign less = is_ordered && !equal && is_before;
  assign greater = is_ordered && !equal && !is_before;
  assign least = b_nan || (is_ordered && is_before) ? a : b;
  assign greatest = b_nan || (is_ordered && !is_before) ? a : b;

endmodule

`default_nettype wire
