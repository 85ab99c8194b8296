import numpy as np

from vqforge.fixedpoint import dct
from vqforge.fixedpoint.formats import COEFFICIENT
from vqforge.golden import dct as golden


def test_constants_are_golden_to_half_a_bit():
    assert np.abs(dct.basis() - 4096 * golden.BASIS).max() <= 0.5


def test_coefficients_are_within_rounding_of_golden():
    samples = np.random.default_rng(3).integers(-2048, 2048, (21, 30))
    coefficients = dct.forward(samples)
    assert np.abs(coefficients - golden.forward(samples)).max() < 4
    assert np.abs(dct.inverse(coefficients)[:21, :30] - samples).max() < 4


def test_inverse_of_wild_blocks_rounds_and_saturates_as_fxpmath_does():
    coefficients = np.random.default_rng(4).integers(-32768, 32768, (64, 1, 5))
    blocks = coefficients[:, 0].T.reshape(5, 8, 8)
    down = COEFFICIENT.fxp(dct.basis().T @ blocks / 4096).val
    expected = COEFFICIENT.fxp(down @ dct.basis() / 4096).val
    assert expected.max() == 32767
    assert np.array_equal(dct.inverse(coefficients), np.hstack(expected))
