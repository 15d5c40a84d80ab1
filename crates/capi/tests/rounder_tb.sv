// 2^70 + 1.5 through DPI-C, which a draw of 1 sends up and a draw of 0 does not.
module rounder_tb;
  import srfix_dpi_pkg::*;

  chandle rounder;
  srfix_word_t y;
  int overflow;

  initial begin
    srfix_require(srfix_rounder_new("Q80.1", "format = 'Q80.0', round = 'sr', bits = 1", rounder));
    for (longint draw = 0; draw < 2; draw++) begin
      srfix_require(srfix_rounder_round(rounder, (128'd1 << 71) + 3, draw, 0, y, overflow));
      if (y != (128'd1 << 70) + 1 + 128'(draw) || overflow != 0) $fatal(1, "FAIL: %h", y);
    end
    srfix_rounder_free(rounder);
    $display("PASS");
    $finish;
  end
endmodule
