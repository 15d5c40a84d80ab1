// What a word stands for. A finite one is significand * 2^shift times the format's least step.
`default_nettype none

module word_value #(
    parameter logic [8*24-1:0] KIND       = "ieee",
    parameter int              WIDTH      = 8,
    parameter int              FRAC       = 2,
    parameter logic [8*24-1:0] SUBNORMALS = "keep"
) (
    input  wire [WIDTH-1:0] word,
    output wire             negative,
    output wire             infinite,
    output wire             nan,
    output wire [WIDTH-1:0] significand,
    output wire [WIDTH-1:0] shift
);

  assign negative = KIND != "unsigned" && word[WIDTH-1];

  if (KIND == "signed" || KIND == "unsigned") begin : g_fixed
    assign {infinite, nan, shift} = 0;
    assign significand = negative ? -word : word;
  end else begin : g_float
    wire [WIDTH-FRAC-2:0] field = word[WIDTH-2:FRAC];
    wire [FRAC-1:0] fraction = word[FRAC-1:0];

    assign infinite = KIND == "ieee" && &field && fraction == 0;
    assign nan = (KIND == "ieee" && &field && fraction != 0) || (KIND == "fn" && &field && &fraction)
              || (KIND == "fnuz" && negative && field == 0 && fraction == 0);
    assign significand = field != 0 ? {1'b1, fraction} : SUBNORMALS == "flush" ? 0 : fraction;
    assign shift = field != 0 ? field - 1 : 0;
  end

endmodule

`default_nettype wire
