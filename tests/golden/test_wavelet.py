import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from vqforge.golden import wavelet


@pytest.mark.parametrize("shape", [(64, 48), (37, 51), (20, 21)])
def test_bands_match_pywavelets(shape):
    low = np.random.default_rng(1).normal(0, 100, shape)
    bands = wavelet.forward(low, 2)
    for hl, lh, hh in (bands[4:], bands[1:4]):
        low, (down, across, diagonal) = pywt.dwt2(low, "bior4.4", mode="reflect")
        # PyWavelets keeps two samples of the mirrored edges, and its high-pass filter is negated.
        for ours, theirs in ((hl, -across), (lh, -down), (hh, diagonal)):
            assert np.allclose(ours, theirs[2:, 2:][: len(ours), : ours.shape[1]], atol=1e-8)
        low = low[2:, 2:][: len(hl), : lh.shape[1]]
    assert np.allclose(bands[0], low, atol=1e-8)


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 5))
def test_any_size_is_rebuilt_from_as_many_coefficients(rows, columns, levels):
    samples = np.random.default_rng(rows).normal(0, 100, (rows, columns))
    bands = wavelet.forward(samples, levels)
    assert sum(band.size for band in bands) == samples.size
    assert np.allclose(wavelet.inverse(bands), samples, atol=1e-7)
