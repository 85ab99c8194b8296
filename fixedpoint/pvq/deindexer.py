"""Indices to pyramid points. docs/pvq-indexing.md defines the three enumerations."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vqforge.fixedpoint.pvq.counts import product_counts, run, running_sizes
from vqforge.spec.arrays import Array
from vqforge.spec.errors import check_choice
from vqforge.spec.kernel import kernel
from vqforge.spec.pvq.batches import as_indices, index_type
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.pyramid import ENUMERATIONS, check_pyramid, pyramid_size


def deindex(
    indices: ArrayLike, dim: int, pulses: int, params: PvqParams, enumeration: str = "product"
) -> Array:
    """The points of `indices`, as an (n, dim) array of int16.

    An unused index loses its highest set bit, the likeliest to have been flipped. If it is still
    unused, which takes a word wider than the codeword, it stands for index 0.
    """
    check_choice("enumeration", enumeration, ENUMERATIONS)
    check_pyramid(dim, pulses, params)
    word = index_type(dim, pulses)
    words = as_indices(indices)
    given = object if object in (word, words.dtype) else np.uint64
    words = np.array(words, given)
    last = pyramid_size(dim, pulses) - 1
    run(_mend, given, words, last if given is object else np.uint64(last))
    words = words.astype(word, copy=False)

    points = np.zeros((len(words), dim), np.int16)
    if enumeration == "product":
        run(_unrank_product, word, words, *product_counts(dim, pulses), points)
    else:
        run(_unrank_sorted, word, words, running_sizes(dim, pulses), enumeration == "opus", points)
    return points


@kernel
def _mend(one: Any, indices: Array, last: Any) -> None:
    for row in range(len(indices)):
        index = indices[row]
        if index > last:
            top = one
            while top <= index >> one:
                top <<= one
            indices[row] = index - top if index - top <= last else one - one


@kernel
def _unrank_product(
    one: Any, indices: Array, patterns: Array, shapes: Array, offsets: Array, points: Array
) -> None:
    pulses = shapes.shape[1] - 1
    for row in range(len(indices)):
        index = indices[row]
        nonzeros = len(offsets) - 1
        while nonzeros > 1 and offsets[nonzeros - 1] <= index:
            nonzeros -= 1
        index -= offsets[nonzeros]
        pattern = index // shapes[nonzeros, pulses]
        tail = index - pattern * shapes[nonzeros, pulses]
        position = points.shape[1]
        left = pulses
        for s in range(nonzeros, 0, -1):  # the last non-zero comes out first
            position -= 1
            while patterns[s, position] > pattern:
                position -= 1
            pattern -= patterns[s, position]
            before = left - 1 if s > 1 else 0
            while shapes[s, before] > tail:
                before -= 1
            tail -= shapes[s, before]
            points[row, position] = before - left if tail & one else left - before
            tail >>= one
            left = before


@kernel
def _unrank_sorted(one: Any, indices: Array, below: Array, opus: bool, points: Array) -> None:
    dim = points.shape[1]
    for row in range(len(indices)):
        index = indices[row]
        left = below.shape[1] - 2
        for position in range(dim):
            after = dim - 1 - position
            rest = left  # the pulses that the later coordinates hold
            if opus:
                negative = index >= below[after, left + 1]
                index -= below[after, left + 1] if negative else one - one
                while below[after, rest] > index:
                    rest -= 1
                index -= below[after, rest]
            else:
                negative = False
                size = below[after, rest + 1] - below[after, rest]
                if index >= size:
                    index -= size
                    rest -= 1
                    # Both signs of one magnitude lie together, so skip them in pairs.
                    index = below[after, left] + below[after, left] - index - one
                    while below[after, rest] > index >> one:
                        rest -= 1
                    size = below[after, rest + 1] - below[after, rest]
                    index = below[after, rest + 1] + below[after, rest + 1] - index - one
                    negative = index >= size
                    index -= size if negative else one - one
            points[row, position] = rest - left if negative else left - rest
            left = rest
