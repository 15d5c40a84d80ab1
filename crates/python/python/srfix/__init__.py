"""Fixed-point arithmetic that matches hardware bit for bit, random bits included."""

from ._analysis import analyze
from ._descent import descend
from ._model import Model
from ._rounding import Quantizer, multiply, quantize
from ._srfix import VERSION, Lfsr

__version__: str = VERSION
__all__ = ["Lfsr", "Model", "Quantizer", "analyze", "descend", "multiply", "quantize"]
