"""The Python peers of `cargo xtask bench`.

Checks that each computes what srfix did, then prints their ns per element as JSON.
"""

import json
import timeit
from collections.abc import Callable
from statistics import median
from typing import Any

import gfloat
import gfloat.formats
import numpy as np
from apytypes import APyFixedAccumulatorContext, APyFixedArray, OverflowMode, QuantizationMode
from numpy.typing import NDArray

import srfix

Words = NDArray[Any]
NEAREST = QuantizationMode.TIES_EVEN
STOCHASTIC = QuantizationMode.STOCH_WEIGHTED
times: dict[str, float] = {}


def load(name: str) -> Words:
    return np.fromfile(f"{name}.bin", dtype="<i8")


def time(name: str, elements: int, work: Callable[[], object]) -> None:
    times[name] = median(timeit.repeat(work, number=1, repeat=7)) * 1e9 / elements


def fixed(raw: Words, frac_bits: int) -> APyFixedArray:
    return APyFixedArray.from_array(raw / 2**frac_bits, int_bits=frac_bits, frac_bits=frac_bits)


def raw(array: APyFixedArray) -> Words:
    return (array.to_numpy() * 2**array.frac_bits).astype(np.int64)


def check_stochastic(result: Words, exact: Words, drop: int) -> None:
    """With other random bits: each result is a neighbour, and rounds up as often as it should."""
    inside = np.abs(exact >> drop) < 2 ** (2 * drop - 1) - 1
    up, fraction = (result - (exact >> drop))[inside], (exact % 2**drop)[inside] / 2**drop
    assert np.isin(up, [0, 1]).all()
    for half in (fraction < 0.5, fraction >= 0.5):
        assert abs((up - fraction)[half].mean()) < 0.005


def apytypes_multiply(name: str, prefix: str, drop: int, ours: list[str]) -> None:
    a, b = load(f"{prefix}a"), load(f"{prefix}b")
    x, y = fixed(a, drop), fixed(b, drop)

    def work() -> APyFixedArray:
        return (x * y).cast(drop, drop, STOCHASTIC, OverflowMode.SAT)

    for result in [raw(work()), *map(load, ours)]:
        check_stochastic(result, a * b, drop)
    time(name, a.size, work)


def numpy_multiply() -> None:
    a, b, random = load("a").astype(np.int16), load("b").astype(np.int16), np.random.default_rng(0)

    def work(draws: Words) -> Words:
        result: Words = np.clip((a.astype(np.int32) * b + draws) >> 8, -32768, 32767)
        return result.astype(np.int16)

    assert (work(load("draws") >> 8) == load("sr")).all()
    time("numpy", a.size, lambda: work(random.integers(0, 256, a.size, dtype=np.int32)))

    def ours() -> Words:
        return srfix.multiply(a, b, "Q8.8", round="sr", random=srfix.Lfsr())

    assert (ours() == load("sr")).all()
    time("python", a.size * 10, lambda: [ours().size for _ in range(10)])


def matrices() -> None:
    vector = fixed(load("vector"), 8)
    matrix = fixed(load("matrix").reshape(-1, 784), 8)

    def per_product() -> APyFixedArray:
        # To nearest, since APyTypes 0.5.1 crashes when an accumulator rounds stochastically.
        with APyFixedAccumulatorContext(15, 8, NEAREST, OverflowMode.SAT):
            return matrix @ vector

    assert (raw(per_product()) == load("per_product")).all()
    assert (raw((matrix @ vector).cast(15, 8, NEAREST)) == load("rounded_once")).all()
    time("apytypes_per_product", matrix.shape[0] * 784, per_product)
    time("apytypes_rounded_once", matrix.shape[0] * 784, lambda: matrix @ vector)


def gfloat_rounding(name: str, info: gfloat.FormatInfo) -> None:
    """It is given our draws, and only the first eighth of the values, since it is slow."""
    count = 1 << 17
    x = load("singles")[:count].astype(np.uint32).view(np.float32).astype(float)
    draws = load("draws")[:count]

    def work() -> Words:
        mode = gfloat.RoundMode.StochasticFastest
        result: Words = gfloat.round_ndarray(info, x, mode, True, draws, 16)
        return result

    assert (work() == gfloat.decode_ndarray(info, load(name)[:count])).all()
    time(f"gfloat_{name.lower()}", count, work)


gfloat_rounding("bfloat16", gfloat.formats.format_info_bfloat16)
gfloat_rounding("E4M3", gfloat.formats.format_info_ocp_e4m3)
apytypes_multiply("apytypes", "", 8, ["sr", "galois", "xnor_64", "leap_13"])
apytypes_multiply("apytypes_wide", "wide_", 16, ["wide"])
numpy_multiply()
matrices()
print(json.dumps(times))
