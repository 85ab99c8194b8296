from fractions import Fraction

import numpy as np
import pytest

from vqforge.fixedpoint.formats import COEFFICIENT
from vqforge.fixedpoint.pvq import gain, search
from vqforge.golden.pvq import gain as golden
from vqforge.spec.pvq.tables import GAIN_LEVELS, GAIN_QUANTISERS, GAIN_THRESHOLDS


@pytest.mark.parametrize("bits", range(8))
def test_code_counts_the_thresholds_that_the_exact_gain_reaches(bits):
    random, base = np.random.default_rng(bits), 2**bits - 1
    vectors = random.laplace(0, 300, (200, 8)).astype(np.int16)
    points, scales = search.projection(vectors, 11), random.integers(100, 4000, 200)
    expected = []
    for x, y, scale in zip(vectors.astype(int), points.astype(int), scales.tolist(), strict=True):
        exact = Fraction(int(x @ y), int(y @ y)) / Fraction(scale, 4) * 256
        expected.append(
            sum(exact >= t for t in GAIN_THRESHOLDS[base + 1 : base + 2**bits].tolist())
        )
    codes = gain.quantise(vectors, points, scales, base, bits)
    assert codes.tolist() == expected
    assert np.abs(codes - golden.quantise(vectors, points, scales, base, bits)).max() <= 1


def test_a_gain_on_a_threshold_takes_the_upper_code():
    threshold = int(GAIN_THRESHOLDS[2])
    assert gain.quantise([[threshold - 1], [threshold]], [[1], [1]], 1024, 1, 1).tolist() == [0, 1]


@pytest.mark.parametrize("shrink", [256, 201])
def test_reconstruction_rounds_and_saturates_as_fxpmath_does(shrink):
    random = np.random.default_rng(5)
    points = random.integers(-255, 256, (400, 4)).astype(np.int16)
    codes = random.integers(0, len(GAIN_LEVELS), 400)
    scales = (2 ** random.uniform(0, 16, 400)).astype(np.int64)
    points[0], codes[0], scales[0] = (255, -255, 1, 0), GAIN_LEVELS.argmax(), 65535
    levels = gain.LEVEL.fxp(GAIN_LEVELS[codes] / 256 * shrink / 256).get_val()
    steps = gain.STEP.fxp(levels * scales / 4).get_val()
    expected = COEFFICIENT.fxp(points * steps[:, None]).val
    assert expected[0].tolist() == [32767, -32768, 32767, 0]
    assert np.array_equal(gain.reconstruct(points, codes, scales, 0, shrink), expected)


def test_lloyd_max_finds_the_published_gaussian_quantiser():
    # Max, "Quantizing for minimum distortion", 8 levels.
    x = np.linspace(-6, 6, 100_001)
    levels = golden.lloyd_max(x, np.exp(-x * x / 2), 3)
    assert levels[4:] == pytest.approx([0.2451, 0.7560, 1.344, 2.152], abs=0.002)


def test_quantisers_rise_and_fit_the_cores_address():
    assert len(GAIN_LEVELS) <= 512
    assert all(np.all(np.diff(levels) > 0) for levels in GAIN_QUANTISERS)
    assert [len(levels) for levels in GAIN_QUANTISERS[:8]] == [2**bits for bits in range(8)]
