"""Motion vectors on the channel: 12 bits each, and a check word for each run of them.

A field of vectors is an int64 array of (block rows, block columns, 2): down, then across, in half
pixels from a block to its source in the previous frame.
"""

from itertools import product

import numpy as np

from vqforge.spec.arrays import Array, Bits

BLOCK = 16
COMPONENT_BITS = 6
VECTOR_BITS = 2 * COMPONENT_BITS
REACH = 1 << COMPONENT_BITS - 1  # a component lies in -REACH..REACH - 1
RUN = 128  # vectors under one check word

_WEIGHTS = 1 << np.arange(COMPONENT_BITS)[::-1]


def square(side: range) -> Array:
    """Every step with both components in `side`: the shortest first, and equals in raster order."""
    steps = product(side, repeat=2)
    return np.array(sorted(steps, key=lambda step: abs(step[0]) + abs(step[1])))


AROUND = square(range(-1, 2))


def neighbourhoods(vectors: Array) -> Array:
    """(rows, columns, 9, 2): each block's vector, then its neighbours'. The edges mirror."""
    rows, columns, _ = vectors.shape
    down, across = (np.pad(np.arange(side), 1, "reflect") for side in (rows, columns))
    return vectors[
        down[np.arange(rows)[:, None, None] + AROUND[:, 0] + 1],
        across[np.arange(columns)[:, None] + AROUND[:, 1] + 1],
    ]


def block_grid(shape: tuple[int, ...]) -> tuple[int, int]:
    """Rows and columns of blocks in a luma plane. The last of each may be partial."""
    return -(-shape[0] // BLOCK), -(-shape[1] // BLOCK)


def field_bits(grid: tuple[int, int]) -> int:
    count = grid[0] * grid[1]
    return VECTOR_BITS * (count + -(-count // RUN))


def fold(components: Array) -> Array:
    """A sign, then the magnitude (less one if negative): a wrong sign hardly moves a small one."""
    return np.where(components < 0, REACH + ~components, components)


def unfold(codes: Array) -> Array:
    return np.where(codes >= REACH, ~(codes - REACH), codes)


def pack_field(vectors: Array) -> Bits:
    """The vectors in raster order, then for each run the exclusive or of its vectors."""
    words = (fold(vectors)[..., None] & _WEIGHTS != 0).astype(np.uint8).reshape(-1, VECTOR_BITS)
    return np.concatenate((words, _checks(words))).ravel()


def unpack_field(bits: Bits, grid: tuple[int, int]) -> tuple[Array, Bits]:
    """The vectors, and (runs, 12) flags of the check bits that fail. Missing vectors are zero."""
    words = np.zeros((field_bits(grid) // VECTOR_BITS, VECTOR_BITS), np.uint8)
    arrived = min(len(bits) // VECTOR_BITS, len(words))
    words[:arrived] = bits[: arrived * VECTOR_BITS].reshape(-1, VECTOR_BITS)
    count = grid[0] * grid[1]
    failed = _checks(words[:count]) ^ words[count:]
    failed[max(arrived - count, 0) :] = 0
    return unfold(words[:count].reshape(*grid, 2, COMPONENT_BITS) @ _WEIGHTS), failed


def _checks(words: Bits) -> Bits:
    return np.bitwise_xor.reduceat(words, np.arange(0, len(words), RUN))
