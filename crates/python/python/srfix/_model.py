"""A design file, simulated."""

import math
import operator
import warnings
from collections.abc import Mapping
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _floats, _srfix
from ._arrays import Array, column, from_column, integers
from ._rounding import quantize
from ._settings import Settings, spelt


def _format(formats: list[str]) -> str:
    return formats[0] if len(set(formats)) == 1 else " ".join(formats)


def _dtype(formats: list[str]) -> type:
    return np.int64 if all(_srfix.describe(each)[0] <= 64 for each in set(formats)) else object


def _encoded(name: str, floats: Array, format: str) -> Array:
    """The words of floats that are given for an input, which must hold them exactly."""
    if _floats.format_of(floats) == format:
        return _floats.encodings(floats)
    is_infinite = np.isinf(floats).any()
    words = quantize(floats, format, raw=True, overflow="infinity" if is_infinite else "saturate")
    if not np.array_equal(_floats.values(words, format), floats.astype(float), equal_nan=True):
        raise ValueError(f"`{name}` is not exact in {format}; round it with srfix.quantize")
    return words


class Model:
    """A design with the state of its registers and LFSRs. It starts as after a reset.

    `inputs` and `outputs` map each port's name to its format; an array whose elements differ in
    format has them all, between spaces. `shapes` maps it to its shape, which is `()` for a single
    word. Words are raw integers, and a float's is its encoding. An input that is a float also takes
    floats, and the outputs that are floats then come as floats too.
    """

    inputs: dict[str, str]
    outputs: dict[str, str]
    shapes: dict[str, tuple[int, ...]]

    def __init__(self, path: str | PathLike[str], *, set: Settings | None = None) -> None:
        """Reads a design file or a bundle's folder. Raises ValueError if it cannot.

        `set` changes parameters and keys, as in `{"N": 32, "lfsr.seed": 1}`; None removes a key.
        """
        self._start(_srfix.Model.load(path, spelt(set)))

    @classmethod
    def parse(cls, text: str, *, set: Settings | None = None) -> "Model":
        """Reads the text of a design file. The files that it names are in the current folder."""
        model = cls.__new__(cls)
        model._start(_srfix.Model.parse(text, spelt(set)))
        return model

    def _start(self, native: _srfix.Model) -> None:
        self._adopt(native)
        for warning in native.warnings():
            warnings.warn(warning.removeprefix("warning: "), stacklevel=3)

    def _adopt(self, native: _srfix.Model) -> None:
        self._native = native
        inputs, outputs = native.ports()
        self.inputs = {name: _format(formats) for name, _, formats in inputs}
        self.outputs = {name: _format(formats) for name, _, formats in outputs}
        self.shapes = {name: tuple(shape) for name, shape, _ in inputs + outputs}
        self._array_types = {name: _dtype(formats) for name, shape, formats in outputs if shape}
        self._floats = {
            name
            for name, _, formats in inputs + outputs
            if len(set(formats)) == 1 and _floats.is_float(formats[0])
        }

    def _encode(self, inputs: Mapping[str, ArrayLike]) -> dict[str, Array]:
        """The words of those inputs that are given as floats."""
        arrays = {name: np.asarray(inputs[name]) for name in self._floats & inputs.keys()}
        return {
            name: _encoded(name, array, self.inputs[name])
            for name, array in arrays.items()
            if _floats.format_of(array)
        }

    def _decode(self, outputs: dict[str, Any]) -> dict[str, Any]:
        for name in self._floats & outputs.keys():
            outputs[name] = _floats.typed(np.asarray(outputs[name]), self.outputs[name])[()]
        return outputs

    def _check_names(self, given: Mapping[str, object]) -> None:
        if given.keys() != self.inputs.keys():
            raise TypeError(f"the inputs are {list(self.inputs)}, but {list(given)} were given")

    def __deepcopy__(self, memo: object = None) -> "Model":
        """A model in the same state, which then runs on its own."""
        model = self.__class__.__new__(self.__class__)
        model._adopt(self._native.copy())
        return model

    __copy__ = __deepcopy__

    def reset(self) -> None:
        """Restarts the registers and the LFSRs."""
        self._native.reset()

    def step(self, /, **inputs: ArrayLike) -> dict[str, Any]:
        """Takes one step, and returns the outputs and `overflow`: ints, or arrays for arrays.

        A design with `emit` also returns `out_valid`. If that is 0, the step gave no result, and
        the others are those of the last one.
        """
        self._check_names(inputs)
        encoded = self._encode(inputs)
        inputs.update(encoded)
        given = [word for name in self.inputs for word in self._words(name, inputs[name])]
        words = iter(self._native.step(given))
        outputs: dict[str, Any] = {}
        for name in self.outputs:
            if shape := self.shapes[name]:
                elements = list(islice(words, math.prod(shape)))
                outputs[name] = np.array(elements, self._array_types[name]).reshape(shape)
            else:
                outputs[name] = next(words)
        return self._decode(outputs) if encoded else outputs

    def _words(self, name: str, given: Any) -> list[int]:
        """An input's words in one step."""
        shape = self.shapes[name]
        if not shape:
            return [operator.index(given)]
        array = integers(given, name)
        if array.shape != shape:
            raise ValueError(f"`{name}` must have the shape {shape}, not {array.shape}")
        return [int(word) for word in array.flat]

    def run(self, steps: int | None = None, /, **inputs: ArrayLike) -> dict[str, Array]:
        """Takes many steps. Every input and output has the shape `(steps, *shape)`.

        An input with only its own shape, such as a single word, is repeated; `run(100)` serves if
        all are so. With `emit`, only the steps that give a result are returned, and no `out_valid`.
        An output is an `int64` array, or one of Python ints if its format is wider. A word out of
        range, or inputs that break `assume`, raise ValueError before any step.
        """
        self._check_names(inputs)
        encoded = self._encode(inputs)
        inputs.update(encoded)
        arrays = {name: integers(inputs[name], name) for name in self.inputs}
        count = self._count(steps, arrays)
        given = []
        for name, array in arrays.items():
            shape = self.shapes[name]
            rows = np.broadcast_to(array, (count, *shape)).reshape(count, math.prod(shape))
            given += [column(element) for element in rows.T]
        columns = map(from_column, self._native.run(count, given))
        outputs = {}
        for name in self.outputs:
            if shape := self.shapes[name]:
                elements = list(islice(columns, math.prod(shape)))
                outputs[name] = np.stack(elements, axis=1).reshape(count, *shape)
            else:
                outputs[name] = next(columns)
        if encoded:
            outputs = self._decode(outputs)
        if not self._native.has_emit():
            return outputs
        has_result = outputs.pop("out_valid") == 1
        return {name: words[has_result] for name, words in outputs.items()}

    def _count(self, steps: int | None, arrays: Mapping[str, Array]) -> int:
        """The number of steps, on which all that is given must agree."""
        counts = set() if steps is None else {steps}
        for name, array in arrays.items():
            shape = self.shapes[name]
            if array.shape == shape:
                continue
            if array.ndim == 0 or array.shape[1:] != shape:
                wanted = ", ".join(["steps", *map(str, shape)])
                raise ValueError(f"`{name}` must have the shape ({wanted}), not {array.shape}")
            counts.add(len(array))
        if len(counts) != 1:
            raise ValueError(f"give arrays of one length, or a number of steps; got {counts or 0}")
        return counts.pop()
