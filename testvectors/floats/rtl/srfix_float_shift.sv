// Shifts x down, and sets the lowest bit of y if any bit was lost. A part of the float modules.
`default_nettype none

module srfix_float_shift #(
    parameter int WIDTH       = 16,
    parameter int COUNT_WIDTH = 6
) (
    input  wire  [      WIDTH-1:0] x,
    input  wire  [COUNT_WIDTH-1:0] count,
    output logic [      WIDTH-1:0] y
);

  logic sticky;

  assign sticky = |(x & ~({WIDTH{1'b1}} << count));
  assign y = (x >> count) | WIDTH'(sticky);

endmodule

`default_nettype wire
