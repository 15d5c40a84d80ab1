"""The precision that a design loses."""

import csv
import json
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _floats, _srfix
from ._settings import Settings, spelt


def analyze(
    design: str | PathLike[str],
    input: str | PathLike[str] | Mapping[str, ArrayLike] | None = None,
    *,
    values: str = "real",
    set: Settings | None = None,
) -> dict[str, Any]:
    """What `srfix analyze --json` gives.

    `input` is a file, or maps each input's name to an array of the shape `(steps, *shape)`. Its
    numbers are real values, or words with `values="raw"`. With none, noise and tones are used.
    """
    if isinstance(input, Mapping):
        with TemporaryDirectory() as folder:
            table = Path(folder, "input")
            _write_table(table, input)
            return analyze(design, table, values=values, set=set) | {"input": "arrays"}
    text, remarks = _srfix.analyze(design, input, values, spelt(set))
    for remark in remarks:
        warnings.warn(remark.removeprefix("warning: "), stacklevel=2)
    report: dict[str, Any] = json.loads(text)
    return report


def _write_table(path: Path, arrays: Mapping[str, ArrayLike]) -> None:
    columns: dict[str, list[Any]] = {}
    for name, given in arrays.items():
        array = np.atleast_1d(given)
        if _floats.format_of(array):
            array = array.astype(float)
        elif array.dtype == bool:
            array = array.astype(int)
        for index in np.ndindex(array.shape[1:]):
            element = name + "".join(f"[{place}]" for place in index)
            columns[element] = array[(slice(None), *index)].tolist()
    if len({len(column) for column in columns.values()}) != 1:
        raise ValueError("`input` needs arrays of one length")
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
