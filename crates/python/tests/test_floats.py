"""Floats in designs and in `quantize`, against gfloat, ml_dtypes and NumPy."""

import gfloat
import gfloat.formats
import ml_dtypes
import numpy as np
import pytest
from gfloat import Domain, FormatInfo, RoundMode

import srfix


def fnuz(name, precision, bias):
    keys = dict(is_signed=True, has_nz=False, num_high_nans=0, has_subnormals=True)
    return FormatInfo(
        name, 8, precision, bias=bias, domain=Domain.Finite, is_twos_complement=False, **keys
    )


FORMATS = {
    "E2M1": gfloat.formats.format_info_ocp_e2m1,
    "E2M3": gfloat.formats.format_info_ocp_e2m3,
    "E3M2": gfloat.formats.format_info_ocp_e3m2,
    "E4M3": gfloat.formats.format_info_ocp_e4m3,
    "E5M2": gfloat.formats.format_info_ocp_e5m2,
    "E4M3FNUZ": fnuz("e4m3fnuz", 4, 8),
    "E5M2FNUZ": fnuz("e5m2fnuz", 3, 16),
    "binary16": gfloat.formats.format_info_binary16,
    "bfloat16": gfloat.formats.format_info_bfloat16,
    "binary32": gfloat.formats.format_info_binary32,
}
MODES = {
    ("half-even", "floor"): RoundMode.TiesToEven,
    ("half-away", "floor"): RoundMode.TiesToAway,
    ("zero", "floor"): RoundMode.TowardZero,
    ("floor", "floor"): RoundMode.TowardNegative,
    ("ceil", "floor"): RoundMode.TowardPositive,
    ("sr", "floor"): RoundMode.StochasticFastest,
    ("sr", "half-up"): RoundMode.StochasticFast,
    ("sr", "half-even"): RoundMode.Stochastic,
    ("sr", "half-odd"): RoundMode.StochasticOdd,
}
BITS = 7


def model(inputs, sites):
    head = f"name = 'd'\noutputs = {list(sites)}\n"
    formats = "".join(f"inputs.{name} = '{format}'\n" for name, format in inputs.items())
    signals = "".join(f"signals.{name} = {{ {keys} }}\n" for name, keys in sites.items())
    return srfix.Model.parse(head + formats + signals)


def singles(info, count, dice):
    """Words of binary32 from below a format's range to beyond it, with many ties."""
    exponents = dice.integers(info.bias * -1 - info.precision - 2, info.emax + 3, count) + 127
    low_ones = (1 << dice.integers(0, 24, count)) - 1
    fractions = dice.integers(0, 1 << 23, count)
    fractions = np.where(
        dice.integers(0, 3, count) > 0, fractions & ~low_ones, fractions | low_ones
    )
    return dice.integers(0, 2, count) << 31 | np.clip(exponents, 0, 255) << 23 | fractions


def assert_same(ours, theirs):
    """The same values, with the same sign of zero."""
    np.testing.assert_array_equal(ours, theirs)
    assert (np.signbit(ours) == np.signbit(theirs))[~np.isnan(theirs)].all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("target", FORMATS)
def test_every_conversion_gives_what_gfloat_gives(target):
    info, dice = FORMATS[target], np.random.default_rng(1)
    overflows = ["saturate"] + ["infinity"] * (info.num_nans > 0)
    cases = [(mode, overflow) for mode in MODES for overflow in overflows]
    sites = {}
    for number, ((mode, tail), overflow) in enumerate(cases):
        random = f", tail = '{tail}', bits = {BITS}, draw = 'r'" * (mode == "sr")
        keys = f"format = '{target}', round = '{mode}', overflow = '{overflow}'{random}"
        sites[f"y{number}"] = f"expr = 'x', {keys}"
    for source in [name for name, its in FORMATS.items() if its.k <= 8] + ["binary32"]:
        if source == "binary32":
            words = singles(info, 20_000, dice)
        else:
            words = np.arange(2 ** FORMATS[source].k).repeat(8)
        x = gfloat.decode_ndarray(FORMATS[source], words)
        # gfloat refuses NaN where there is none.
        words, x = (each[~np.isnan(x) | (info.num_nans > 0)] for each in (words, x))
        draws = dice.integers(0, 2**BITS, len(words))
        outputs = model({"x": source, "r": f"UQ{BITS}.0"}, sites).run(x=words, r=draws)
        for number, (mode, overflow) in enumerate(cases):
            right = gfloat.round_ndarray(info, x, MODES[mode], overflow == "saturate", draws, BITS)
            assert_same(gfloat.decode_ndarray(info, outputs[f"y{number}"]), right)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("format", "kind"),
    [
        ("binary16", np.float16),
        ("binary32", np.float32),
        ("float(11, 53)", np.float64),
        ("bfloat16", ml_dtypes.bfloat16),
        ("E5M2", ml_dtypes.float8_e5m2),
        ("E4M3", ml_dtypes.float8_e4m3fn),
        ("E4M3FNUZ", ml_dtypes.float8_e4m3fnuz),
        ("E5M2FNUZ", ml_dtypes.float8_e5m2fnuz),
    ],
)
def test_the_ieee_operations_give_what_numpy_gives(format, kind):
    size, dice = np.dtype(kind).itemsize, np.random.default_rng(2)
    if size == 1:
        a, b = (each.ravel().astype(np.uint8).view(kind) for each in np.indices((256, 256)))
    else:
        a, b = (dice.integers(0, 256, 6000 * size, dtype=np.uint8).view(kind) for _ in "ab")
        # Near values, whose differences cancel, and the special ones.
        b[:2000] = (a[:2000].view(f"u{size}") ^ dice.integers(0, 32, 2000, f"u{size}")).view(kind)
        specials = np.array([0.0, -0.0, 1.0, np.inf, -np.inf, np.nan], kind)
        a[-36:], b[-36:] = specials.repeat(6), np.tile(specials, 6)
    right = {"a + b": a + b, "a - b": a - b, "a * b": a * b, "a / b": a / b, "a < b": a < b}
    keys = f"format = '{format}', overflow = 'infinity'"
    sites = {f"y{number}": f"expr = '{expr}', {keys}" for number, expr in enumerate(right)}
    outputs = model({"a": format, "b": format}, sites).run(a=a, b=b)
    for name, theirs in zip(sites, right.values(), strict=True):
        assert outputs[name].dtype == kind
        assert_same(outputs[name].astype(float), theirs.astype(float))


def test_a_float_input_takes_words_or_exact_values():
    half = model({"x": "E4M3"}, {"y": "expr = 'x / 2', format = 'binary16'"})
    assert half.step(x=0x3C) == {"y": 0x3A00, "overflow": 0}
    result = half.step(x=1.5)["y"]
    assert (result, type(result)) == (0.75, np.float16)
    assert_same(half.run(x=[-0.0, np.nan, 448])["y"], np.array([-0.0, np.nan, 224]))
    for inexact in (0.3, 500.0, np.inf):
        with pytest.raises(ValueError, match="not exact in E4M3"):
            half.run(x=[inexact])


def test_quantize_gives_words_and_takes_the_rules_of_ieee_754():
    x = np.array([1.0, -0.0, 1e9, -np.inf, np.nan, 2.0**-16], np.float32)
    for given in (x, x.astype(float), x.astype(ml_dtypes.bfloat16), x.astype(">f4")):
        assert srfix.quantize(given, "E5M2", raw=True).tolist() == [0x3C, 0x80, 0x7B, 0xFB, 0x7E, 1]
    assert_same(srfix.quantize(x, "E5M2"), np.array([1, 0, 57344, -57344, np.nan, 2.0**-16]))
    ieee = srfix.quantize(x, "E5M2", overflow="infinity", subnormals="flush")
    assert_same(ieee, np.array([1, -0.0, np.inf, -np.inf, np.nan, 0]))
    assert srfix.quantize([0x3C, 0xC1], "Q4.2", x_format="E5M2").tolist() == [4, -10]
    assert srfix.multiply([0x3E], [0xC1], "E5M2").tolist() == [-4.0]
    with pytest.raises(ValueError, match="neither infinity nor NaN"):
        srfix.quantize(x, "E2M1", overflow="infinity")


def test_words_and_values_take_the_same_draws():
    x = np.random.default_rng(3).normal(size=5000).astype(np.float32)
    words = srfix.quantize(x, "bfloat16", round="sr", random=srfix.Lfsr(), raw=True)
    values = srfix.quantize(x, "bfloat16", round="sr", random=srfix.Lfsr())
    assert ((words.astype(np.uint32) << 16).view(np.float32) == values).all()
