// y is x, DEPTH clocks later. With DEPTH 0 it is a wire.
`default_nettype none

module srfix_delay #(
    parameter int WIDTH = 1,
    parameter int DEPTH = 1
) (
    input  wire              clk,
    input  wire              rst,  // synchronous; clears every stage
    input  wire  [WIDTH-1:0] x,
    output logic [WIDTH-1:0] y
);

  // A bad parameter instantiates a missing module, which stops every tool with its name.
  if (DEPTH < 0) begin : g_bad_depth
    srfix_error_PIPELINE_and_DEPTH_must_not_be_negative u_error ();
  end else if (DEPTH == 0) begin : g_wire
    logic unused_ports;

    assign unused_ports = clk ^ rst;
    assign y = x;
  end else begin : g_stages
    logic [DEPTH*WIDTH-1:0] stages_d, stages_q;

    assign {y, stages_d} = {stages_q, x};
    always_ff @(posedge clk) stages_q <= rst ? {DEPTH * WIDTH{1'b0}} : stages_d;
  end

endmodule

`default_nettype wire
