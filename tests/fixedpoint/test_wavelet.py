import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vqforge.fixedpoint import wavelet
from vqforge.fixedpoint.formats import COEFFICIENT, Format, signed_digits
from vqforge.golden import wavelet as golden
from vqforge.golden.pvq.bands import band_units
from vqforge.spec.pvq.layout import frame_bands

sides = st.integers(1, 70)


def noise(shape, reach=2048):
    return np.random.default_rng(shape).integers(-reach, reach, shape).astype(np.int16)


@given(sides, sides, st.integers(1, 5))
def test_bands_are_within_rounding_of_golden(rows, columns, levels):
    samples = noise((rows, columns))
    bands = wavelet.forward(samples, levels)
    assert [band.shape for band in bands] == [b.shape for b in frame_bands([samples.shape], levels)]
    for ours, exact, unit in zip(
        bands, golden.forward(samples, levels), band_units(levels), strict=True
    ):
        assert np.abs(ours - exact * unit).max(initial=0) < 14  # half a grey level


@given(sides, sides, st.integers(1, 5))
def test_a_round_trip_is_within_half_a_grey_level(rows, columns, levels):
    samples = noise((rows, columns))
    assert np.abs(wavelet.inverse(wavelet.forward(samples, levels)) - samples).max() < 8


@pytest.mark.parametrize("shape", [(6, 7), (9, 2), (1, 8)])
def test_inverse_of_wild_bands_matches_shifts_and_adds_rounded_by_fxpmath(shape):
    whole = noise(shape, 32768).astype(np.int64)
    bands = [whole[down::2, across::2].astype(np.int16) for down in (0, 1) for across in (0, 1)]
    wide = Format.signed_word(20, rounding="half up")
    for lines in (whole, whole.T):
        for parity, constant in zip((0, 1, 0, 1), wavelet.lifting_constants()[::-1], strict=True):
            padded = np.pad(lines, ((1, 1), (0, 0)), mode="reflect")
            pairs = (padded[:-2] + padded[2:])[parity::2]
            if len(lines) > 1:
                product = sum(term * pairs for term in signed_digits(constant))
                lifted = lines[parity::2] - wide.fxp(product / 4096).val
                lines[parity::2] = COEFFICIENT.fxp(lifted).val
    assert np.abs(whole).max() >= 32767
    assert np.array_equal(wavelet.inverse(bands), COEFFICIENT.fxp(whole * 9 / 16).val)


def test_weights_are_the_norms_of_the_basis_functions():
    for levels in (3, 5):
        layout = frame_bands([(256, 256)], levels)
        for n, band in enumerate(layout):
            values = [np.zeros(each.shape, np.int16) for each in layout]
            values[n][band.shape[0] // 2, band.shape[1] // 2] = 4000
            norm = np.linalg.norm(wavelet.inverse(values)) / 4000
            assert -16 * np.log2(norm) == pytest.approx(band.weight, abs=0.7)


def test_samples_past_their_format_are_refused():
    with pytest.raises(OverflowError):
        wavelet.forward(np.array([[2048]]), 1)
