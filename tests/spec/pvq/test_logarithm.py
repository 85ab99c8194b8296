import math

from hypothesis import given
from hypothesis import strategies as st

from vqforge.spec.pvq.logarithm import POWERS, log2, scale_of


@given(st.integers(1, 2**50), st.integers(1, 2**30), st.sampled_from([4, 8, 16]))
def test_logarithm_is_the_nearest(numerator, denominator, steps):
    exact = steps * math.log2(numerator / denominator)
    assert abs(log2(numerator, denominator, steps) - exact) <= 0.5 + 1e-9


def test_scales_are_powers_of_two_held_within_16_bits():
    assert list(POWERS) == [round(4096 * 2 ** (n / 16)) for n in range(16)]
    assert [scale_of(n) for n in (-500, -32, 0, 8, 160, 224, 500)] == [
        1,
        1,
        4,
        6,
        4096,
        65535,
        65535,
    ]
