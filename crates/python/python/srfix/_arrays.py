"""Arrays of words, on their way to and from the native half."""

import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Column: TypeAlias = Array | list[int]


def integers(given: ArrayLike, name: str) -> Array:
    """An array that `int64` can hold, or else one of Python ints."""
    array = np.asarray(given)
    if array.dtype.kind in "iub" and (array.dtype.itemsize < 8 or array.dtype.kind == "i"):
        return array
    if array.dtype.kind == "u" and array.max(initial=0) < 2**63:
        return array.astype(np.int64)
    # From what was given, since NumPy makes floats of a list such as [-1, 2**63].
    objects = np.array(given, dtype=object)
    try:
        exact = [operator.index(word) for word in objects.flat]
    except TypeError:
        raise TypeError(f"`{name}` must hold integers; srfix.quantize rounds floats") from None
    return np.array(exact, dtype=object).reshape(objects.shape)


def flat(array: Array, dtype: Any) -> Array:
    """In row-major order, aligned, and in the machine's byte order."""
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def column(array: Array) -> Column:
    return list(array.flat) if array.dtype == object else flat(array, np.int64)


def from_column(words: Column) -> Array:
    return np.array(words, dtype=object) if isinstance(words, list) else words
