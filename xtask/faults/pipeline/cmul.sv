// A complex multiplier in three stages. One Galois LFSR feeds both comparators.
module cmul (
    input  logic               aclk,
    input  logic               aresetn,
    input  logic               s_valid,
    input  logic signed [11:0] a, b, c, d,
    output logic               m_valid,
    output logic signed [11:0] re, im,
    output logic               overflow
);
  logic [31:0] lfsr, stepped;
  logic [1:0] valid;
  logic signed [23:0] ac, bd, ad, bc;
  logic signed [24:0] sum_re, sum_im;
  logic [12:0] out_re, out_im;

  // The flag, then the word.
  function automatic logic [12:0] narrow(input logic signed [24:0] wide, input logic [10:0] draw);
    logic signed [14:0] q;
    q = 15'(wide >>> 11);
    if (draw < wide[10:0]) q = q + 15'sd1;
    if (q > 2047) return {1'b1, 12'h7FF};
    if (q < -2048) return {1'b1, 12'h800};
    return {1'b0, q[11:0]};
  endfunction

  always_comb begin
    stepped = lfsr;
    repeat (22) stepped = (stepped >> 1) ^ (stepped[0] ? 32'h80200003 : 32'h0);
    out_re = narrow(sum_re, lfsr[10:0]);
    out_im = narrow(sum_im, lfsr[21:11]);
  end

  always_ff @(posedge aclk) begin
    {m_valid, valid} <= aresetn ? {valid, s_valid} : 3'b0;
    ac <= a * c;
    bd <= b * d;
    ad <= a * d;
    bc <= b * c;
    sum_re <= 25'(ac) - 25'(bd);
    sum_im <= 25'(ad) + 25'(bc);
    re <= out_re[11:0];
    im <= out_im[11:0];
    overflow <= out_re[12] | out_im[12];
    if (!aresetn) lfsr <= 32'hC0FFEE11;
    else if (valid[1]) lfsr <= stepped;
  end
endmodule
