// Applies a line of +stimulus in each clock, and writes the outputs to +trace. Verilog-2005.
`timescale 1ns / 1ps

module srfix_player;

<% for signal in driven %>
  reg [«signal.width - 1»:0] «signal.name» = «signal.width»'d0;
<% endfor %>
<% for signal in sampled %>
  wire [«signal.width - 1»:0] «signal.name»«"" if signal.port else " = %d'd0"|format(signal.width)»;
<% endfor %>

  \«top» <% if parameters %>#(<% for name, value in parameters %>.«name»(«value»)«"" if loop.last else ", "»<% endfor %>) <% endif %>dut (
<% for signal in driven if signal.port %>
      .\«signal.port.name» («"~" if signal.inverted else ""»«signal.name»),
<% endfor %>
<% for tie in ties %>
      .\«tie.port.name» («tie.width»'h«tie.hex»),
<% endfor %>
<% for signal in sampled if signal.port %>
      .\«signal.port.name» («signal.name»)«"" if loop.last else ","»
<% endfor %>
  );

  reg [8*250-1:0] path;
  reg [127:0] word;
  integer stimulus, trace, cycle, count;

  initial begin
    if ($value$plusargs("stimulus=%s", path)) stimulus = $fopen(path, "r");
    if ($value$plusargs("trace=%s", path)) trace = $fopen(path, "w");
    if ($value$plusargs("vcd=%s", path)) begin
      $dumpfile(path);
      $dumpvars(0, srfix_player);
    end
    cycle = 0;
    // A write by $fscanf does not wake logic in Verilator, so each word is then assigned.
    count = $fscanf(stimulus, "%h", word);
    while (count == 1) begin
<% for signal in driven[1:] %>
      «signal.name» = word[«signal.width - 1»:0];
      count = $fscanf(stimulus, "%h", word);
<% endfor %>
      #400;
<% for signal in sampled %>
      $fwrite(trace, "%h«"\\n" if loop.last else " "»", «"~" if signal.inverted else ""»«signal.name»);
<% endfor %>
      if (cycle % 64 == 0) $fflush(trace);
      cycle = cycle + 1;
      #50 clk = 1'b1;
      #500 clk = 1'b0;
      #50;
    end
    $fclose(trace);
    $finish;
  end

endmodule
