from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias, final

from numpy.typing import NDArray

_Column: TypeAlias = NDArray[Any] | list[int]
_Random: TypeAlias = Lfsr | int | NDArray[Any] | None
_Settings: TypeAlias = list[tuple[str, str | None]]

VERSION: str

@final
class Lfsr:
    """An LFSR, with the settings and the defaults of a design file's `[lfsr]` table."""

    def __new__(
        cls,
        *,
        width: int | None = None,
        form: str = "fibonacci",
        shift: str | None = None,
        gate: str = "xor",
        taps: Sequence[int] | None = None,
        mask: int | None = None,
        seed: int | None = None,
        leap: int | None = None,
        skip: int = 0,
        slice: int = 0,
    ) -> Lfsr: ...
    @property
    def state(self) -> int: ...
    @property
    def mask(self) -> int: ...
    def period(self) -> int: ...
    def draw(self, bits: int) -> int: ...
    def jump(self, steps: int) -> None: ...
    def lane(self, index: int) -> Lfsr: ...
    def __copy__(self) -> Lfsr: ...
    def __deepcopy__(self, memo: object) -> Lfsr: ...

@final
class Model:
    @staticmethod
    def load(path: str | PathLike[str], settings: _Settings) -> Model: ...
    @staticmethod
    def parse(text: str, settings: _Settings) -> Model: ...
    def ports(self) -> list[list[tuple[str, list[int], list[str]]]]: ...
    def has_emit(self) -> bool: ...
    def warnings(self) -> list[str]: ...
    def copy(self) -> Model: ...
    def reset(self) -> None: ...
    def step(self, inputs: list[int]) -> list[int]: ...
    def run(self, steps: int, inputs: list[_Column]) -> list[_Column]: ...

@final
class Rounder:
    def __new__(
        cls,
        format: str,
        names: list[str],
        domain: str | None,
        bits: int | None,
        eps: str | None,
        lfsr: Lfsr | None,
    ) -> Rounder: ...
    def mode(self) -> str: ...
    def bits(self) -> int: ...
    def floats(
        self, x: NDArray[Any], toward: NDArray[Any], random: _Random, raw: bool
    ) -> tuple[_Column, int]: ...
    def singles(self, x: NDArray[Any], toward: int, random: _Random) -> tuple[_Column, int]: ...
    def words(
        self,
        operands: list[tuple[_Column, str]],
        size: int | None,
        toward: NDArray[Any],
        random: _Random,
    ) -> tuple[_Column, int]: ...

def describe(format: str) -> tuple[int, bool]: ...
def decode(format: str, words: _Column) -> NDArray[Any]: ...
def descend(
    path: str | PathLike[str],
    random: str,
    seed: int,
    settings: _Settings,
    theory: bool,
    baseline: bool,
) -> tuple[str, list[str]]: ...
