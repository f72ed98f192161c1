import numpy as np
import pytest

from adpviz.render.shading import strongest_and_count


@pytest.mark.parametrize("step", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_each_cell_has_the_strongest_of_its_pixels_and_their_count(step):
    random = np.random.default_rng(14)
    pixels = (random.integers(1, 10, (24, 40)) * (random.random((24, 40)) < 0.1)).astype("u1")
    rows, cols = np.nonzero(pixels)
    strongest, count = strongest_and_count(rows, cols, pixels[rows, cols], (24 // step, 40 // step), step)
    blocks = pixels.reshape(24 // step, step, 40 // step, step)
    np.testing.assert_array_equal(strongest, blocks.max(axis=(1, 3)), strict=True)
    np.testing.assert_array_equal(count, (blocks > 0).sum(axis=(1, 3), dtype="u4"), strict=True)
