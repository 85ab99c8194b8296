"""Block matching at half-pixel accuracy (section 4.1 of the PVQ paper)."""

import numpy as np

from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.kernel import kernel
from vqforge.spec.video.vectors import BLOCK, REACH, block_grid


class Matcher:
    """Matches the blocks of `frame` in `reference`. Both repeat past their edges."""

    def __init__(self, frame: Pixels, reference: Pixels) -> None:
        rows, columns = block_grid(frame.shape)
        down, across = np.arange(rows * BLOCK), np.arange(columns * BLOCK)
        self._frame = _resample(frame, down, across)
        halves = (np.arange(-REACH, 2 * len(axis) + REACH) / 2 for axis in (down, across))
        self._fine = _resample(reference, *halves)

    def match(self, starts: Array, steps: Array, anchors: Array, bias: int) -> Array:
        """For each block, the best among its `starts`, each moved by each step, modulo 64.

        A vector costs its sum of absolute differences, plus `bias` for each half pixel between it
        and the block's anchor. Of equals, the first wins.
        """
        vectors = np.zeros_like(anchors)
        for place in np.ndindex(anchors.shape[:2]):
            tried = (starts[place][:, None] + steps).reshape(-1, 2)
            tried = (tried + REACH) % (2 * REACH) - REACH
            top, left = (BLOCK * n for n in place)
            block = self._frame[top : top + BLOCK, left : left + BLOCK].copy()
            corners = tried + 2 * np.array([top, left]) + REACH
            penalties = float(bias) * np.abs(tried - anchors[place]).sum(axis=1)
            vectors[place] = tried[_cheapest(block, self._fine, corners, penalties)]
        return vectors


def _resample(plane: Pixels, down: Array, across: Array) -> Array:
    """The plane at the given rows and columns, by linear interpolation."""
    wide = np.array([np.interp(across, np.arange(len(row)), row) for row in plane])
    return np.array([np.interp(down, np.arange(len(line)), line) for line in wide.T]).T.copy()


@kernel
def _cheapest(block: Array, fine: Array, corners: Array, penalties: Array) -> int:
    best, least = 0, np.inf
    for n in range(len(corners)):
        cost, top, left = penalties[n], corners[n, 0], corners[n, 1]
        for y in range(len(block)):
            if cost >= least:
                break
            for x in range(len(block)):
                cost += abs(block[y, x] - fine[top + 2 * y, left + 2 * x])
        if cost < least:
            best, least = n, cost
    return best
