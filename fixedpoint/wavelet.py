"""The 9/7 wavelet by lifting, on 16-bit samples with 32-bit accumulators.

Each step adds round(c·(a + b)) to a sample and saturates. A constant c is at most six shifts and
adds (`formats.signed_digits`), whose exact sum is the product written here. The scaling step of
the lifting scheme is left out: the bit allocation weighs the bands instead. Samples
within `formats.SAMPLE` never saturate in `forward`, and `inverse` takes any 16-bit bands.
"""

from functools import cache
from typing import Any

import numpy as np

from vqforge.fixedpoint.formats import COEFFICIENT, SAMPLE, Format, WordLengths
from vqforge.spec.arrays import Array
from vqforge.spec.errors import check_range
from vqforge.spec.kernel import kernel
from vqforge.spec.pvq.layout import HALVED_LEVELS, MAX_LEVELS

# Daubechies and Sweldens, "Factoring wavelet transforms into lifting steps".
LIFTING = ("-1.586134342059924", "-0.052980118572961", "0.882911075530934", "0.443506852043971")


@cache
def lifting_constants(frac: int = WordLengths.constant) -> tuple[int, ...]:
    word = Format.signed_word(frac + 2, frac, rounding="half up")
    return tuple(word.constant(decimal) for decimal in LIFTING)


def forward(
    samples: Array, levels: int, frac: int = WordLengths.constant, lows: list[Array] | None = None
) -> list[Array]:
    """LL, then HL, LH and HH from the coarsest level to the finest. HL is high across a row.

    Rows go first, mirrored about their end samples. A side of one sample is left as it is.
    `lows` collects the input of each level.
    """
    check_range("levels", levels, 1, MAX_LEVELS)
    low = np.ascontiguousarray(SAMPLE.check(samples), np.int16)
    bands: list[Array] = []
    half = 1 << frac >> 1
    for level in range(1, levels + 1):
        if level in HALVED_LEVELS:
            low = COEFFICIENT.narrow(low, 1)
        if lows is not None:
            lows.append(low)
        rows, columns = low.shape
        ll, hl, lh, hh = (
            np.empty(((rows + 1 - down) // 2, (columns + 1 - across) // 2), np.int16)
            for down in (0, 1)
            for across in (0, 1)
        )
        _split(low, ll, hl, 0)
        _split(low, lh, hh, 1)
        for lift, even, odd in _passes(ll, hl, lh, hh):
            for lag, constant in zip((0, 1, 0, 1), lifting_constants(frac), strict=True):
                lift(*((even, odd) if lag else (odd, even)), lag, constant, half, frac)
        low, bands = ll, [hl, lh, hh, *bands]
    return [low, *bands]


def inverse(
    bands: list[Array], frac: int = WordLengths.constant, lows: list[Array] | None = None
) -> Array:
    """Undo each step of `forward`. Only the bit that a halving dropped is lost.

    `lows` collects the output of each level.
    """
    ll = np.array(bands[0], np.int16, order="C")
    bias = (1 << frac) - 1 >> 1  # adding (bias - p) >> frac takes away p rounded half up
    for level in range(len(bands) // 3, 0, -1):
        first = len(bands) - 3 * level
        hl, lh, hh = (np.array(band, np.int16, order="C") for band in bands[first : first + 3])
        for lift, even, odd in reversed(_passes(ll, hl, lh, hh)):
            for lag, constant in zip((1, 0, 1, 0), lifting_constants(frac)[::-1], strict=True):
                lift(*((even, odd) if lag else (odd, even)), lag, -constant, bias, frac)
        whole = np.empty((len(ll) + len(lh), ll.shape[1] + hl.shape[1]), np.int16)
        _merge(whole, ll, hl, 0)
        _merge(whole, lh, hh, 1)
        if lows is not None:
            lows.append(whole.copy())
        if level in HALVED_LEVELS:
            whole = COEFFICIENT.narrow(whole.astype(np.int32), -1).astype(np.int16)
        ll = whole
    return ll


def _passes(ll: Array, hl: Array, lh: Array, hh: Array) -> list[tuple[Any, Array, Array]]:
    across = [(_lift_across, ll, hl), (_lift_across, lh, hh)]
    return [*across, (_lift_down, ll, lh), (_lift_down, hl, hh)]


@kernel
def _split(whole: Array, even: Array, odd: Array, first_row: int) -> None:
    for row in range(len(even)):
        line = whole[2 * row + first_row]
        for n in range(odd.shape[1]):
            even[row, n], odd[row, n] = line[2 * n], line[2 * n + 1]
        if len(line) % 2:
            even[row, -1] = line[-1]


@kernel
def _merge(whole: Array, even: Array, odd: Array, first_row: int) -> None:
    for row in range(len(even)):
        line = whole[2 * row + first_row]
        for n in range(odd.shape[1]):
            line[2 * n], line[2 * n + 1] = even[row, n], odd[row, n]
        if len(line) % 2:
            line[-1] = even[row, -1]


@kernel
def _lifted(sample: int, a: int, b: int, constant: int, bias: int, frac: int) -> np.int16:
    # Numba's operators widen to 64 bits. NumPy's functions keep to 32, which is twice as fast.
    product = np.multiply(np.add(np.int32(a), np.int32(b)), np.int32(constant))
    rounded = np.right_shift(np.add(product, np.int32(bias)), np.int32(frac & 15))
    return np.int16(min(max(np.add(np.int32(sample), rounded), np.int32(-32768)), np.int32(32767)))


@kernel
def _lift_down(target: Array, source: Array, lag: int, constant: int, bias: int, frac: int) -> None:
    """Row n of `target` is lifted by rows n - lag and n - lag + 1 of `source`."""
    for row in range(len(target) if len(source) else 0):
        line = target[row]
        above, below = source[max(row - lag, 0)], source[min(row - lag + 1, len(source) - 1)]
        for n in range(len(line)):
            line[n] = _lifted(line[n], above[n], below[n], constant, bias, frac)


@kernel
def _lift_across(
    target: Array, source: Array, lag: int, constant: int, bias: int, frac: int
) -> None:
    last = source.shape[1] - 1
    for row in range(len(target) if last >= 0 else 0):
        line, left, right = target[row, lag:], source[row], source[row, 1:]
        if lag:
            target[row, 0] = _lifted(target[row, 0], left[0], left[0], constant, bias, frac)
        for n in range(min(len(line), last)):
            line[n] = _lifted(line[n], left[n], right[n], constant, bias, frac)
        if len(line) > last:
            line[last] = _lifted(line[last], left[last], left[last], constant, bias, frac)
