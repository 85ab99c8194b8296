"""Mending motion vectors that a bit error has thrown far from their neighbours.

It works on the codes alone, in integers, so both models share it.
"""

from fractions import Fraction

import numpy as np

from vqforge.spec.arrays import Array, Bits
from vqforge.spec.video.vectors import (
    COMPONENT_BITS,
    REACH,
    RUN,
    fold,
    neighbourhoods,
    unfold,
)

# What a component pays for lying d half pixels from one neighbour's: floor(4 log2(1 + d)).
DISTANCE_COSTS = np.array([((1 + d) ** 4).bit_length() - 1 for d in range(2 * REACH)])
ODDS_COST = 12  # what a flip pays for each doubling of the odds against it
PASSES = 2
_FLIPS = np.append(0, 1 << np.arange(COMPONENT_BITS)[::-1])  # none, then each bit from the sign


def conceal_vectors(vectors: Array, failed: Bits, ber: Fraction) -> Array:
    """Each component as it arrived or with one bit flipped, whichever costs least.

    `failed` flags the check bits that fail, and `ber` is above zero. Of equals, the first wins.
    """
    rows, columns, _ = vectors.shape
    run = min(rows * columns, RUN)
    # A failed check proves an error in the run. One that holds can hide errors only in pairs.
    suspect, cleared = (
        ODDS_COST * int(1 / chance).bit_length()
        for chance in (max(ber, Fraction(1, run)), min(ber, run * ber * ber))
    )
    flags = failed[np.arange(rows * columns) // RUN].reshape(rows, columns, 2, COMPONENT_BITS)
    flip_costs = np.zeros((rows, columns, 2, len(_FLIPS)), np.int64)
    flip_costs[..., 1:] = np.where(flags, suspect, cleared)
    candidates = unfold(fold(vectors)[..., None] ^ _FLIPS)
    for _ in range(PASSES):
        others = neighbourhoods(vectors)[:, :, 1:, :, None]
        costs = flip_costs + DISTANCE_COSTS[np.abs(candidates[:, :, None] - others)].sum(axis=2)
        vectors = np.take_along_axis(candidates, costs.argmin(axis=3)[..., None], 3)[..., 0]
    return vectors
