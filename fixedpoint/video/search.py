"""Block matching by the sum of absolute differences, in 16-bit samples."""

import numpy as np

from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.kernel import kernel
from vqforge.spec.video.vectors import BLOCK, REACH, block_grid

_MARGIN = REACH // 2


class Matcher:
    """Matches the blocks of `frame` in `reference`. Both repeat past their edges.

    Samples have two fraction bits, so the mean of two or four pixels is exact.
    """

    def __init__(self, frame: Pixels, reference: Pixels) -> None:
        extra = [
            BLOCK * n - side for n, side in zip(block_grid(frame.shape), frame.shape, strict=True)
        ]
        self._frame = np.pad(frame, [(0, n) for n in extra], "edge").astype(np.int16, "C") << 2
        wide = np.pad(reference, [(_MARGIN, _MARGIN + n + 1) for n in extra], "edge")
        wide = wide.astype(np.int16, "C")
        rows = 2 * wide[:-1], wide[:-1] + wide[1:]
        self._phases = np.array([(2 * r[:, :-1], r[:, :-1] + r[:, 1:]) for r in rows])
        self._sums = _block_sums(self._phases, BLOCK)

    def match(self, starts: Array, steps: Array, anchors: Array, bias: int) -> Array:
        """For each block, the best among its `starts`, each moved by each step, modulo 64.

        A vector costs its sum of absolute differences, plus `bias` for each half pixel between it
        and the block's anchor. Of equals, the first wins.
        """
        arrays = (np.ascontiguousarray(array, np.int64) for array in (starts, steps, anchors))
        return _match(self._frame, self._phases, self._sums, *arrays, bias << 2, BLOCK, REACH)


@kernel
def _block_sums(phases: Array, block: int) -> Array:
    """The sum of the block whose corner is at each sample, by sliding."""
    _, _, height, width = phases.shape
    sums = np.zeros(phases.shape, np.int32)
    for phase in range(4):
        plane, out = phases[phase >> 1, phase & 1], sums[phase >> 1, phase & 1]
        columns = np.zeros(width, np.int32)
        for y in range(height):
            for x in range(width):
                columns[x] += plane[y, x]
            if y >= block - 1:
                total = 0
                for x in range(width):
                    total += columns[x]
                    if x >= block - 1:
                        out[y - block + 1, x - block + 1] = total
                        total -= columns[x - block + 1]
                for x in range(width):
                    columns[x] -= plane[y - block + 1, x]
    return sums


@kernel
def _row_distance(ours: Array, our_start: int, theirs: Array, their_start: int) -> int:
    """Over one row of a block. Unsigned addresses and 16-bit sums let it compile to vectors."""
    total = np.int16(0)
    for x in range(16):
        gap = np.int16(ours[np.uint64(our_start + x)] - theirs[np.uint64(their_start + x)])
        total = np.int16(total + max(gap, np.int16(-gap)))
    return int(total)


@kernel
def _match(
    frame: Array,
    phases: Array,
    sums: Array,
    starts: Array,
    steps: Array,
    anchors: Array,
    bias: int,
    block: int,
    reach: int,
) -> Array:
    rows, columns, count, _ = starts.shape
    _, _, height, width = phases.shape
    ours, theirs, their_sums = frame.ravel(), phases.ravel(), sums.ravel()
    vectors = np.zeros((rows, columns, 2), np.int64)
    for place in range(rows * columns):
        row, column = divmod(place, columns)
        top, left = row * block, column * block
        corner = top * frame.shape[1] + left
        our_sum = 0
        for y in range(block):
            for x in range(block):
                our_sum += frame[top + y, left + x]
        anchor_down, anchor_across = anchors[row, column, 0], anchors[row, column, 1]
        least = 1 << 30
        for start in range(count):
            for step in range(len(steps)):
                down = starts[row, column, start, 0] + steps[step, 0] + reach & 2 * reach - 1
                across = starts[row, column, start, 1] + steps[step, 1] + reach & 2 * reach - 1
                cost = bias * (
                    abs(down - reach - anchor_down) + abs(across - reach - anchor_across)
                )
                phase = 2 * (down & 1) + (across & 1)
                source = (phase * height + top + (down >> 1)) * width + left + (across >> 1)
                # Both short cuts are exact: they drop only vectors that cannot win.
                if cost + abs(our_sum - their_sums[source]) >= least:
                    continue
                for y in range(block):
                    cost += _row_distance(
                        ours, corner + y * frame.shape[1], theirs, source + y * width
                    )
                    if cost >= least:
                        break
                if cost < least:
                    least = cost
                    vectors[row, column, 0], vectors[row, column, 1] = down - reach, across - reach
    return vectors
