"""The float types of NumPy and of ml_dtypes, as formats."""

import importlib
import importlib.util
from typing import Any

import numpy as np

from . import _srfix
from ._arrays import Array, column, integers

_FORMATS = {
    "float64": "float(11, 53)",
    "float32": "binary32",
    "float16": "binary16",
    "bfloat16": "bfloat16",
    "float8_e5m2": "E5M2",
    "float8_e4m3fn": "E4M3",
    "float8_e5m2fnuz": "E5M2FNUZ",
    "float8_e4m3fnuz": "E4M3FNUZ",
    "float8_e4m3": "float(4, 4)",
    "float8_e3m4": "float(3, 5)",
    "float6_e3m2fn": "E3M2",
    "float6_e2m3fn": "E2M3",
    "float4_e2m1fn": "E2M1",
}


def is_float(format: str) -> bool:
    return _srfix.describe(format)[1]


def format_of(array: Array) -> str | None:
    """None unless it holds floats of up to 64 bits."""
    return _FORMATS.get(array.dtype.name)


def encodings(array: Array) -> Array:
    """The words of an array of floats."""
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return integers(native.view(f"uint{8 * array.itemsize}"), "x")


def values(words: Array, format: str) -> Array:
    """The values of words, as doubles."""
    return _srfix.decode(format, column(words)).reshape(words.shape)


def typed(words: Array, format: str) -> Array:
    """The same in the format's own type, if NumPy or an installed ml_dtypes has one."""
    kind = _type_of(format)
    if kind is None:
        return values(words, format)
    return np.asarray(words.astype(f"uint{8 * np.dtype(kind).itemsize}").view(kind))


def _type_of(format: str) -> Any:
    name = next((name for name, its in _FORMATS.items() if its == format), "")
    if name in ("float16", "float32", "float64"):
        return np.dtype(name)
    if importlib.util.find_spec("ml_dtypes") is None:
        return None
    return getattr(importlib.import_module("ml_dtypes"), name, None)
