"""Overlapped motion compensation in a 32-bit accumulator, with one rounding for each pixel."""

import numpy as np

from vqforge.fixedpoint.video.window import CHROMA_WINDOW, LUMA_WINDOW, WINDOW_BITS
from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.kernel import kernel
from vqforge.spec.video.vectors import REACH

# Bilinear weights are in sixteenths and the windows' in 65536ths, so a sum is at most 255 * 2^20.
FRACTION_BITS = 4 + 2 * WINDOW_BITS
_MARGIN = REACH // 2 + 1


def compensate(reference: Pixels, vectors: Array, chroma: bool = False) -> Pixels:
    """The prediction of a plane. Past their edges, the plane and the field of vectors repeat."""
    window = np.array(CHROMA_WINDOW if chroma else LUMA_WINDOW, np.int32)
    quarters = np.ascontiguousarray(vectors if chroma else 2 * vectors, np.int64)
    prediction = np.empty(reference.shape, np.uint8)
    padded = np.ascontiguousarray(np.pad(reference, _MARGIN, "edge"))
    _compensate(padded, _MARGIN, quarters, window, FRACTION_BITS, prediction)
    return prediction


@kernel
def _compensate(
    padded: Pixels, margin: int, quarters: Array, window: Array, shift: int, prediction: Pixels
) -> None:
    """A cell lies between four blocks' centres. `quarters` are vectors in quarters of a sample."""
    height, width = prediction.shape
    rows, columns, _ = quarters.shape
    block = len(window) // 2
    sums = np.empty(block, np.int32)
    for y in range(height):
        cell_row, n = divmod(y + block // 2, block)
        for cell in range(columns + 1):
            start = cell * block - block // 2
            left, right = max(start, 0), min(start + block, width)
            for x in range(block):
                sums[x] = 1 << shift - 1
            for corner in range(4):
                above, before = corner >> 1, corner & 1
                row = min(max(cell_row - above, 0), rows - 1)
                column = min(max(cell - before, 0), columns - 1)
                down, across = quarters[row, column, 0], quarters[row, column, 1]
                fy, fx = down & 3, across & 3
                source_y, source_x = margin + y + (down >> 2), margin + left + (across >> 2)
                upper, lower = padded[source_y, source_x:], padded[source_y + 1, source_x:]
                weight, weights = window[n + above * block], window[left - start + before * block :]
                for x in range(right - left):
                    sample = (4 - fy) * ((4 - fx) * upper[x] + fx * upper[x + 1])
                    sample += fy * ((4 - fx) * lower[x] + fx * lower[x + 1])
                    sums[x] += weight * weights[x] * sample
            for x in range(right - left):
                prediction[y, left + x] = sums[x] >> shift
