-- A volume control that rounds the magnitude stochastically.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity volume is
  generic (SEED : natural := 0);
  port (
    clk, rst, en : in  std_logic;
    sample       : in  signed(15 downto 0);
    level        : in  unsigned(15 downto 0);
    result       : out std_logic_vector(15 downto 0);
    clip         : out std_logic);
end entity;

architecture rtl of volume is
  signal prbs : unsigned(22 downto 0);
begin
  process (clk)
    variable stepped : unsigned(22 downto 0);
    variable size    : unsigned(32 downto 0);
    variable value   : integer;
  begin
    if rising_edge(clk) then
      if rst = '1' then
        prbs <= to_unsigned(SEED, 23);
      elsif en = '1' then
        size  := unsigned(abs resize(sample, 17)) * level;
        value := to_integer(size(32 downto 2) + prbs(11 downto 0)) / 4096;
        if sample < 0 then
          value := -value;
        end if;
        clip <= '0';
        if value > 32767 then
          value := 32767;
          clip  <= '1';
        elsif value < -32768 then
          value := -32768;
          clip  <= '1';
        end if;
        result  <= std_logic_vector(to_signed(value, 16));
        stepped := prbs;
        for i in 1 to 12 loop
          stepped := stepped(21 downto 0) & (stepped(22) xnor stepped(17));
        end loop;
        prbs <= stepped;
      end if;
    end if;
  end process;
end architecture;
