import numpy as np
import pytest

from adpviz.demo import noise


@pytest.mark.slow
def test_the_compiled_texture_matches_numpys_bit_for_bit(monkeypatch):
    x, y = np.random.default_rng(1).uniform(-300, 300, (2, 50_000)).astype("f4")
    monkeypatch.setattr(noise, "_kernel", noise._Kernel())
    plain = noise.fractal(x, y, 14.3)
    assert noise._kernel.if_ready(0) is None
    assert noise._kernel.if_ready(10**9) is not None
    np.testing.assert_array_equal(noise.fractal(x, y, 14.3), plain)
    assert 0.9 < plain.std() < 1.1
