// A combinational divider that rounds to nearest, ties to even.
module divider (
    input  logic signed [15:0] n,
    input  logic signed [15:0] d,
    output logic signed [15:0] q,
    output logic               overflow
);
  int top, bottom, size, twice;

  always_comb begin
    top    = (n < 0 ? -int'(n) : int'(n)) << 8;
    bottom = d < 0 ? -int'(d) : int'(d);
    size   = d == 0 ? 0 : top / bottom;
    twice  = 2 * (top - size * bottom);
    if (twice > bottom || (twice == bottom && size[0])) size++;
    if (n[15] != d[15]) size = -size;
    overflow = d == 0 || size > 32767 || size < -32768;
    if (d == 0) q = n == 0 ? 16'h0000 : n < 0 ? 16'h8000 : 16'h7FFF;
    else q = size > 32767 ? 16'h7FFF : size < -32768 ? 16'h8000 : 16'(size);
  end
endmodule
