// Single steps of an LFSR, bit by bit, beside the module that leaps. `cargo xtask prove` starts
// from any state, and shows that `ok` is high one clock later. By induction it always is.
`default_nettype none

module lfsr_proof #(
    parameter int               WIDTH = 8,
    parameter logic [8*24-1:0]  FORM  = "fibonacci",
    parameter logic [8*24-1:0]  SHIFT = "left",
    parameter logic [8*24-1:0]  GATE  = "xor",
    parameter logic [WIDTH-1:0] MASK  = 8'hB8,
    parameter int               LEAP  = 1
) (
    input  wire  clk,
    input  wire  rst,
    input  wire  en,
    output logic ok
);

  localparam logic [WIDTH-1:0] SEED = 2;
  localparam logic [WIDTH-1:0] LOCKED = GATE == "xnor" ? {WIDTH{1'b1}} : {WIDTH{1'b0}};
  // The bit that a step fills, the bit that it drops, and where each other bit comes from.
  localparam int FIRST = SHIFT == "left" ? 0 : WIDTH - 1;
  localparam int LAST = WIDTH - 1 - FIRST;
  localparam int FROM = SHIFT == "left" ? WIDTH - 1 : 1;

  logic [WIDTH-1:0] state, expected, stepped, earlier;
  logic may_be_locked;

  srfix_lfsr #(.WIDTH(WIDTH), .FORM(FORM), .SHIFT(SHIFT), .GATE(GATE), .MASK(MASK), .SEED(SEED), .LEAP(LEAP)) u_lfsr (
      .clk(clk), .rst(rst), .en(en), .state(state)
  );

  always_comb begin
    stepped = state;
    for (int step = 0; step < LEAP; step++) begin
      earlier = stepped;
      for (int i = 0; i < WIDTH; i++) stepped[i] = earlier[(i+FROM)%WIDTH];
      stepped[FIRST] = GATE == "xnor";
      for (int i = 0; i < WIDTH; i++) begin
        if (MASK[i] && FORM == "galois") stepped[i] = stepped[i] ^ earlier[LAST];
        if (MASK[i] && FORM != "galois") stepped[FIRST] = stepped[FIRST] ^ earlier[i];
      end
    end
  end

  always_ff @(posedge clk) begin
    expected <= rst ? SEED : en ? stepped : state;
    may_be_locked <= !rst && state == LOCKED;
  end

  assign ok = state == expected && (may_be_locked || state != LOCKED);

endmodule

`default_nettype wire
