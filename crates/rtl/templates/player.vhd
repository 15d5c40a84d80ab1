-- Applies a line of STIMULUS in each clock, and writes the outputs to TRACE.
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;

entity srfix_player is
  generic (STIMULUS, TRACE : string := "none");
end entity;

architecture play of srfix_player is
<% for signal in driven %>
  signal «signal.name» : std_logic_vector(«signal.width - 1» downto 0) := (others => '«1 if signal.inverted else 0»');
<% endfor %>
<% for tie in ties %>
  signal tie«loop.index» : std_logic_vector(«tie.width - 1» downto 0) := «tie.width»x"«tie.hex»";
<% endfor %>
<% for signal in sampled %>
  signal «signal.name» : std_logic_vector(«signal.width - 1» downto 0) := (others => '0');
<% endfor %>
begin

  dut : entity work.«top»
<% if parameters %>
    generic map (<% for name, value in parameters %>«name» => «value»«"" if loop.last else ", "»<% endfor %>)
<% endif %>
    port map (
<% for tie in ties %>
<% set number = loop.index %>
<% for bit in tie.port.bits %>
      «bit» => tie«number»(«loop.index0»),
<% endfor %>
<% endfor %>
<% for signal in driven + sampled if signal.port %>
<% set last = loop.last %>
<% for bit in signal.port.bits %>
      «bit» => «signal.name»(«loop.index0»)«"" if last and loop.last else ","»
<% endfor %>
<% endfor %>
    );

  process
    file rows : text open read_mode is STIMULUS;
    file results : text open write_mode is TRACE;
    variable row, result : line;
    variable cycle : natural := 0;

    impure function next_word(width : positive) return std_logic_vector is
      variable word : std_logic_vector(width - 1 downto 0);
    begin
      hread(row, word);
      return word;
    end function;
  begin
    while not endfile(rows) loop
      readline(rows, row);
<% for signal in driven[1:] %>
      «signal.name» <= «"not " if signal.inverted else ""»next_word(«signal.width»);
<% endfor %>
      wait for 400 ns;
<% for signal in sampled %>
      write(result, to_hstring(«"not " if signal.inverted else ""»«signal.name») & " ");
<% endfor %>
      writeline(results, result);
      if cycle mod 64 = 0 then
        flush(results);
      end if;
      cycle := cycle + 1;
      wait for 50 ns;
      clk <= not clk;
      wait for 500 ns;
      clk <= not clk;
      wait for 50 ns;
    end loop;
    file_close(results);
    std.env.finish;
  end process;

end architecture;
