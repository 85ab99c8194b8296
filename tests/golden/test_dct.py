import numpy as np
from scipy.fft import dctn

from vqforge.golden import dct

SAMPLES = np.random.default_rng(2).normal(0, 100, (19, 29))


def test_blocks_match_scipy():
    coefficients = dct.forward(SAMPLES)
    assert coefficients.shape == (64, 3, 4)
    assert np.allclose(coefficients[:, 1, 2], dctn(SAMPLES[8:16, 16:24], norm="ortho").ravel())


def test_edges_repeat_and_come_back():
    rebuilt = dct.inverse(dct.forward(SAMPLES))
    assert np.allclose(rebuilt, np.pad(SAMPLES, ((0, 5), (0, 3)), mode="edge"))
