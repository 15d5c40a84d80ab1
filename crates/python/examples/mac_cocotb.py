"""A cocotb bench for the module `mac`, with srfix's model as its scoreboard.

Usage: python mac_cocotb.py BUNDLE. It runs the bundle's RTL under Icarus.
"""

import os
import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import srfix


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    model = srfix.Model(os.environ["BUNDLE"])
    Clock(dut.clk, 10).start(start_high=False)
    dut.rst.value = 1
    await dut.clk.rising_edge
    await FallingEdge(dut.clk)
    dut.rst.value = 0
    for step in range(2000):
        a, b = (random.randrange(-32768, 32768) >> random.randrange(8) for _ in "ab")
        dut.a.value, dut.b.value, dut.in_valid.value = a, b, 1
        await FallingEdge(dut.clk)
        observed = {"acc": dut.acc.value.to_signed(), "overflow": int(dut.overflow.value)}
        assert observed == model.step(a=a, b=b), f"step {step}"


def main(bundle: Path) -> int:
    runner = get_runner("icarus")
    with TemporaryDirectory() as build:
        runner.build(sources=sorted(bundle.glob("rtl/*.sv")), hdl_toplevel="mac", build_dir=build)
        results = runner.test(Path(__file__).stem, "mac", extra_env={"BUNDLE": str(bundle)}, seed=1)
        tests, failures = get_results(results)
    return int(tests != 1 or failures != 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
