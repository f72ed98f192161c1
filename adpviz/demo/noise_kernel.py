"""A texture's interpolation in one pass, compiled by Numba. It matches the NumPy form bit for bit."""

from contextlib import suppress

import numpy as np
from numba import njit


@njit(nogil=True)
def interpolate(
    values: np.ndarray, side: int, x: np.ndarray, y: np.ndarray, scale: np.float32, out: np.ndarray
) -> None:
    """Sample a flattened square that repeats. Its `side` is a power of two."""
    for place in range(out.size):
        across, down = x[place] * scale, y[place] * scale
        col, row = np.floor(across), np.floor(down)
        across, down = across - col, down - row
        # Unsigned, which spares the test for a negative index.
        left, right = np.uint32(int(col) & side - 1), np.uint32(int(col) + 1 & side - 1)
        top, bottom = np.uint32((int(row) & side - 1) * side), np.uint32((int(row) + 1 & side - 1) * side)
        value, below = values[top + left], values[bottom + left]
        by_x = values[top + right] - value
        by_both = values[bottom + right] - below - by_x
        out[place] = value + by_x * across + (below - value + by_both * across) * down


with suppress(RuntimeError):  # Where no folder can be written, each process compiles it.
    interpolate.enable_caching()
interpolate.compile("void(f4[::1], i4, f4[::1], f4[::1], f4, f4[::1])")
interpolate.disable_compile()
