"""A design file, simulated."""

import operator
import warnings
from collections.abc import Mapping
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from . import _srfix
from ._arrays import Array, column, from_column, integers


class Model:
    """A design with the state of its registers and LFSRs. It starts as after a reset.

    `inputs` and `outputs` map each port's name to its format. Words are raw integers.
    """

    inputs: dict[str, str]
    outputs: dict[str, str]

    def __init__(self, path: str | PathLike[str]) -> None:
        """Reads a design file or a bundle's folder. Raises ValueError if it cannot."""
        self._start(_srfix.Model.load(path))

    @classmethod
    def parse(cls, text: str) -> "Model":
        """Reads the text of a design file."""
        model = cls.__new__(cls)
        model._start(_srfix.Model.parse(text))
        return model

    def _start(self, native: _srfix.Model) -> None:
        self._native = native
        self.inputs, self.outputs = map(dict, native.ports())
        for warning in native.warnings():
            warnings.warn(warning.removeprefix("warning: "), stacklevel=3)

    def _check_names(self, given: Mapping[str, object]) -> None:
        if given.keys() != self.inputs.keys():
            raise TypeError(f"the inputs are {list(self.inputs)}, but {list(given)} were given")

    def __deepcopy__(self, memo: object = None) -> "Model":
        """A model in the same state, which then runs on its own."""
        model = self.__class__.__new__(self.__class__)
        model._native = self._native.copy()
        model.inputs, model.outputs = dict(self.inputs), dict(self.outputs)
        return model

    __copy__ = __deepcopy__

    def reset(self) -> None:
        """Restarts the registers and the LFSRs."""
        self._native.reset()

    def step(self, /, **inputs: int) -> dict[str, int]:
        """Takes one step, and returns the outputs and `overflow`."""
        self._check_names(inputs)
        outputs = self._native.step([operator.index(inputs[name]) for name in self.inputs])
        return dict(zip(self.outputs, outputs, strict=True))

    def run(self, steps: int | None = None, /, **inputs: ArrayLike) -> dict[str, Array]:
        """Takes a step for each element of the inputs; a single word is repeated.

        `run(100)` serves if no input is an array. An output is an `int64` array, or one of
        Python ints if its format is wider. A word out of range raises ValueError before any step.
        """
        self._check_names(inputs)
        arrays = [integers(inputs[name], name) for name in self.inputs]
        shapes = {array.shape for array in arrays if array.ndim}
        shapes |= set() if steps is None else {(steps,)}
        if [len(shape) for shape in shapes] != [1]:
            raise ValueError(f"give flat arrays of one length, or a number of steps; got {shapes}")
        (shape,) = shapes
        outputs = self._native.run(shape[0], [column(np.broadcast_to(a, shape)) for a in arrays])
        return dict(zip(self.outputs, map(from_column, outputs), strict=True))
