// A symmetric FIR with no enable, and a latency of three clocks.
module fir3 (
    input                    clk,
    input                    rst,
    input  signed     [15:0] x,
    output reg signed [15:0] y
);
  reg signed [15:0] z1, z2, mid;
  reg signed [16:0] ends;
  reg signed [33:0] sum;
  wire signed [33:0] near = (sum + (sum < 0 ? 34'sd16383 : 34'sd16384)) >>> 15;

  always @(posedge clk) begin
    z1   <= rst ? 16'sd0 : x;
    z2   <= rst ? 16'sd0 : z1;
    ends <= x + z2;
    mid  <= z1;
    sum  <= ends * 16'sd10194 + mid * 16'sd23170;
    y    <= near > 32767 ? 16'h7FFF : near < -32768 ? 16'h8000 : near[15:0];
  end
endmodule
