// An 18x18 multiplier with SR-eps, in Verilog-2001.
module mul18_sr (
    input                    clk,
    input                    rst_n,
    input                    ce,
    input  signed     [17:0] x,
    input  signed     [17:0] y,
    output reg signed [17:0] z,
    output reg               sat
);
  localparam signed [18:0] EPS = 19'sd26214;

  function [31:0] leap(input [31:0] from);
    integer i;
    begin
      leap = from;
      for (i = 0; i < 16; i = i + 1) leap = {leap[30:0], leap[31] ^ leap[21] ^ leap[1] ^ leap[0]};
    end
  endfunction

  reg         [31:0] lfsr;
  wire signed [35:0] full = x * y;
  wire signed [20:0] whole = full >>> 16;
  wire        [15:0] frac = full[15:0];
  wire        [15:0] noise = lfsr[15:0];
  wire signed [18:0] bias = full < 0 ? -EPS : EPS;
  wire signed [18:0] level = $signed({3'b0, frac}) + $signed({3'b0, noise}) + bias;
  wire               up = frac != 0 && level >= 19'sd65536;
  wire signed [20:0] rounded = whole + $signed({1'b0, up});
  wire               high = rounded > 21'sd131071;
  wire               low = rounded < -21'sd131072;

  always @(posedge clk)
    if (!rst_n) begin
      lfsr <= 32'h1D872B41;
      z    <= 0;
      sat  <= 0;
    end else if (ce) begin
      lfsr <= leap(lfsr);
      z    <= high ? 18'h1FFFF : low ? 18'h20000 : rounded[17:0];
      sat  <= high | low;
    end
endmodule
