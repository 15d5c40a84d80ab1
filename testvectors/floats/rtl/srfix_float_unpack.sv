// Takes a word apart. A part of the float modules.
//
// A finite magnitude is significand * 2^(shift - POINT), where POINT is a constant of the format.
`default_nettype none

module srfix_float_unpack #(
    parameter logic [8*24-1:0] KIND       = "ieee",
    parameter int              WIDTH      = 16,
    parameter int              SIZE       = 11,  // the bits of the significand
    parameter int              EXP        = 5,   // the bits of the shift
    parameter logic [8*24-1:0] SUBNORMALS = "keep"
) (
    input  wire  [WIDTH-1:0] x,
    output logic             negative,
    output logic [ SIZE-1:0] significand,
    output logic [  EXP-1:0] shift,
    output logic             infinite,
    output logic             nan
);

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (KIND == "signed" || KIND == "unsigned") begin : g_fixed
    assign negative = KIND == "signed" && x[WIDTH-1];
    assign significand = negative ? -x : x;
    assign shift = 1'b0;
    assign infinite = 1'b0;
    assign nan = 1'b0;
  end else if (!(KIND == "ieee" || KIND == "fn" || KIND == "fnuz" || KIND == "finite")) begin : g_bad_kind
    srfix_error_unknown_KIND u_error ();
  end else if (SIZE < 2 || EXP < 2 || EXP > 20) begin : g_bad_size
    srfix_error_a_float_needs_a_fraction_and_2_to_20_exponent_bits u_error ();
  end else begin : g_float
    logic [EXP-1:0] field;
    logic [SIZE-2:0] fraction;

    assign {negative, field, fraction} = x;
    assign significand = SUBNORMALS == "flush" && ~|field ? {SIZE{1'b0}} : {|field, fraction};
    assign shift = field | EXP'(!(|field));
    assign infinite = KIND == "ieee" && &field && ~|fraction;
    assign nan = KIND == "ieee" ? &field && |fraction
               : KIND == "fn" ? &{field, fraction}
               : KIND == "fnuz" && negative && ~|{field, fraction};
  end

endmodule

`default_nettype wire
