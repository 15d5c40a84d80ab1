// A leaky integrator with a dithered output.
`include "integrator_defs.svh"

module leaky #(
    parameter logic [23:0] SEED = 24'd1
) (
    input  logic                        clock,
    input  logic                        reset,
    input  logic                        sample,
    input  logic signed [15:0]          din,
    output logic signed [`ACC_BITS-1:0] state,
    output logic signed [7:0]           dout,
    output logic                        clipped
);
  localparam int LEAK = 123;
  localparam int TOP = 524287;

  logic [23:0] prbs, prbs_next;
  int product, loss, total, dithered;

  always_comb begin
    prbs_next = prbs;
    repeat (10) prbs_next = {prbs_next[22:0], ^(prbs_next & 24'hE10000)};
    product  = LEAK * int'(state);
    loss     = (product + 2047 + int'(product[12])) >>> 12;
    total    = int'(state) + int'(din) - loss;
    dithered = (int'(state) + int'(prbs[9:0])) >>> 10;
  end

  always_ff @(posedge clock) begin
    if (sample) prbs <= prbs_next;
    if (sample) begin
      state   <= total > TOP ? 20'(TOP) : total < ~TOP ? 20'(~TOP) : 20'(total);
      dout    <= dithered > 127 ? 8'sd127 : dithered < -127 ? -8'sd127 : 8'(dithered);
      clipped <= total > TOP || total < ~TOP || dithered > 127 || dithered < -127;
    end
    if (reset) prbs <= SEED;
    if (reset) state <= `ACC_START;
  end
endmodule
