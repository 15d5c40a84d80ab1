"""Times a step of `srfix train mlp` beside NumPy's, after checking that they take the same steps.

Usage: network.py SRFIX. Prints ns per training image as JSON.
"""

import json
import struct
import subprocess
import sys
import timeit
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
SIZES = [784, 512, 256, 128, 10]
random = np.random.default_rng(0)
pixels = random.integers(0, 256, (10_000, 784), dtype=np.uint8)
labels = random.integers(0, 10, 10_000, dtype=np.uint8)
Path("images-idx3-ubyte").write_bytes(struct.pack(">4I", 0x803, 10_000, 28, 28) + pixels.tobytes())
Path("labels-idx1-ubyte").write_bytes(struct.pack(">2I", 0x801, 10_000) + labels.tobytes())
is_trained = np.arange(10_000) % 5 != 4
x, y = (pixels[is_trained] / 255).astype(np.float32), labels[is_trained]


def train(steps: int, *flags: str) -> list[float]:
    command = [sys.argv[1], "train", "mlp", "--data", ".", "--json", "--test-every", "1000"]
    done = subprocess.run([*command, f"--steps={steps}", *flags], capture_output=True, check=True)
    return list(json.loads(done.stdout)["mean_objective"])


def our_step(steps: int, *flags: str) -> float:
    long, short = (
        median(timeit.repeat(lambda n=n: train(n, *flags), number=1, repeat=3))  # type: ignore[misc]
        for n in (steps + 1, 1)
    )
    return (long - short) / steps


def memory(name: str) -> Floats:
    words = [int(line, 16) for line in Path("start", name).read_text().splitlines()[1:]]
    return np.array(words, dtype=np.uint32).view(np.float32)


def step(weights: list[Floats], biases: list[Floats]) -> float:
    results = [x]
    for weight, bias in zip(weights, biases, strict=True):
        z = results[-1] @ weight.T
        z += bias
        results.append(z if weight is weights[-1] else np.maximum(z, 0, out=z))
    error = np.exp(z - z.max(axis=1, keepdims=True))
    error /= error.sum(axis=1, keepdims=True)
    loss = -np.log(error[np.arange(len(y)), y]).mean()
    error[np.arange(len(y)), y] -= 1
    for layer in reversed(range(len(weights))):
        gradient = error.T @ results[layer]
        biases[layer] -= np.float32(0.1 / len(y)) * error.sum(axis=0)
        if layer > 0:
            error = error @ weights[layer]
            error *= results[layer] > 0
        weights[layer] -= np.float32(0.1 / len(y)) * gradient
    return float(loss)


plain = ["--update=binary32", "--round=rn"]
train(0, *plain, "--out=start")
weights = [
    memory(f"layer{number}_weights.hex").reshape(outputs, inputs)
    for number, (inputs, outputs) in enumerate(pairwise(SIZES), 1)
]
biases = [np.zeros(size, np.float32) for size in SIZES[1:]]
assert np.allclose([step(weights, biases) for _ in range(4)], train(3, *plain), rtol=1e-4)
seconds = {
    "numpy_step": median(timeit.repeat(lambda: step(weights, biases), number=3, repeat=3)) / 3,
    "step": our_step(10),
    # With one image, a step is the rounding and little else.
    "update": our_step(100, "--batch=1"),
}
print(json.dumps({name: value * 1e9 / len(y) for name, value in seconds.items()}))
