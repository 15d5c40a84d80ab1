"""Rounding of arrays."""

from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _floats, _srfix
from ._arrays import Array, Column, column, flat, from_column, integers
from ._srfix import Lfsr


class Quantizer:
    """A format and how to round to it, with the keys and the defaults of a site in a design file.

    `overflows` counts the results that have overflowed so far.

    In its methods, `random` is an `Lfsr`, which advances; a seed for ChaCha; or a draw for each
    element. Elements take their draws in row-major order. `toward` steers `signed-sr-eps`.
    """

    def __init__(
        self,
        format: str,
        *,
        round: str = "half-even",
        overflow: str = "saturate",
        bits: int | None = None,
        eps: float | str | Decimal | None = None,
        tail: str = "floor",
        decide: str = "carry",
        domain: str | None = None,
        exact: str = "stays",
        subnormals: str = "keep",
    ) -> None:
        names = [round, overflow, tail, decide, exact, subnormals]
        self._settings = (format, names, domain, bits, None if eps is None else str(eps))
        self._format = format
        self._width, self._is_float = _srfix.describe(format)
        self._to_infinity = overflow == "infinity"
        self._flushes = subnormals == "flush"
        self._mode = _srfix.Rounder(*self._settings, None).mode()
        self.overflows: int = 0

    def quantize(
        self,
        x: ArrayLike,
        *,
        x_format: str | None = None,
        raw: bool = False,
        random: Lfsr | ArrayLike | None = None,
        toward: ArrayLike | None = None,
    ) -> Array:
        """Rounds floats to floats, or to words if `raw`. With `x_format`, rounds words to words.

        A float format gives floats from words too, unless `raw`.
        """
        if x_format is not None:
            return self._words([(integers(x, "x"), x_format)], raw, random, toward)
        values = np.asarray(x)
        own = _floats.format_of(values)
        if own is None:
            raise TypeError("`x` must hold floats of up to 64 bits; for words, give `x_format`")
        is_finite = np.isfinite(values)
        if not self._is_float and not is_finite.all():
            raise ValueError(f"`x` is not finite at {np.argwhere(~is_finite)[0]}")
        if not self._is_float and self._width > 54 and not raw:
            raise ValueError(f"a float cannot hold every word of {self._format}; give raw=True")
        has_rules = self._to_infinity or self._flushes
        if self._is_float and raw and not has_rules and own == "binary32" and self._width <= 17:
            native, signs, source = self._prepare(values.shape, random, toward)
            if len(signs) == 1:
                words = native.singles(flat(values, np.float32), int(signs[0]), source)
                return self._count(words, values.shape).astype(np.int64)
        if has_rules or (self._is_float and (raw or not is_finite.all())):
            result = self._words([(_floats.encodings(values), own)], raw, random, toward)
            return result if raw or self._is_float else _floats.values(result, self._format)
        native, signs, source = self._prepare(values.shape, random, toward)
        return self._count(native.floats(flat(values, float), signs, source, raw), values.shape)

    def multiply(
        self,
        a: ArrayLike,
        b: ArrayLike,
        *,
        a_format: str | None = None,
        b_format: str | None = None,
        random: Lfsr | ArrayLike | None = None,
        toward: ArrayLike | None = None,
    ) -> Array:
        """Rounds the exact products of words, which by default are in the result's format."""
        x, y = np.broadcast_arrays(integers(a, "a"), integers(b, "b"))
        operands = [(x, a_format or self._format), (y, b_format or self._format)]
        return self._words(operands, False, random, toward)

    def _words(
        self,
        operands: list[tuple[Array, str]],
        raw: bool,
        random: Lfsr | ArrayLike | None,
        toward: ArrayLike | None,
    ) -> Array:
        shape = operands[0][0].shape
        native, signs, source = self._prepare(shape, random, toward)
        size = None
        has_floats = self._is_float or any(_floats.is_float(name) for _, name in operands)
        if not has_floats and len(signs) == 1:
            holds = (
                size
                for size in (16, 32, 64)
                if size >= self._width
                and all(np.can_cast(words.dtype, f"int{size}") for words, _ in operands)
            )
            size = next(holds, None)
        columns = [(flat(x, f"int{size}") if size else column(x), name) for x, name in operands]
        result = self._count(native.words(columns, size, signs, source), shape)
        if raw or not self._is_float:
            return result
        floats = _floats.values(result, self._format)
        # As for finite doubles, there is no -0 unless IEEE 754's rules are asked for.
        return floats if self._to_infinity else np.asarray(floats + 0.0)

    def _prepare(
        self, shape: tuple[int, ...], random: Lfsr | ArrayLike | None, toward: ArrayLike | None
    ) -> tuple[_srfix.Rounder, Array, Any]:
        native = _srfix.Rounder(*self._settings, random if isinstance(random, Lfsr) else None)
        if (toward is not None) != (self._mode == "signed-sr-eps"):
            raise ValueError("`toward` is needed by signed-sr-eps, and by no other mode")
        direction = np.asarray(0 if toward is None else toward)
        if (direction != direction).any():
            raise ValueError("`toward` holds a NaN, which has no sign")
        signs = np.subtract(direction > 0, direction < 0, dtype=np.int8)
        signs = flat(np.broadcast_to(signs, shape if signs.ndim else ()), np.int8)
        if random is None and native.bits():
            raise ValueError(f"`{self._mode}` needs `random`: an Lfsr, a seed or the draws")
        if random is None or isinstance(random, Lfsr):
            return native, signs, random
        draws = integers(random, "random")
        if draws.size and not 0 <= draws.min() <= draws.max() < 2**64:
            raise ValueError("`random` must lie between 0 and 2**64 - 1")
        if draws.ndim and draws.shape != (shape or (1,)):
            raise ValueError(f"the draws have the shape {draws.shape}, and the values {shape}")
        return native, signs, flat(draws, np.uint64) if draws.ndim else int(draws)

    def _count(self, results: tuple[Column, int], shape: tuple[int, ...]) -> Array:
        self.overflows += results[1]
        return from_column(results[0]).reshape(shape)


_SETTINGS = ("round", "overflow", "bits", "eps", "tail", "decide", "domain", "exact", "subnormals")


def _split(format: str, keys: dict[str, Any]) -> tuple[Quantizer, dict[str, Any]]:
    return Quantizer(format, **{key: keys.pop(key) for key in _SETTINGS if key in keys}), keys


def quantize(x: ArrayLike, format: str, **keys: Any) -> Array:
    """`Quantizer(format, ...).quantize(x, ...)` in one call, with the keywords of both."""
    quantizer, rest = _split(format, keys)
    return quantizer.quantize(x, **rest)


def multiply(a: ArrayLike, b: ArrayLike, format: str, **keys: Any) -> Array:
    """`Quantizer(format, ...).multiply(a, b, ...)` in one call, with the keywords of both."""
    quantizer, rest = _split(format, keys)
    return quantizer.multiply(a, b, **rest)
