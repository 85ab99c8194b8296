"""The table-lookup encoder and transcoder: the twin of `htvq_encoder` and `htvq_transcoder`."""

from collections.abc import Mapping, Sequence

import numpy as np

from vqforge.fixedpoint.htvq.tables import derive_table
from vqforge.spec.arrays import Array
from vqforge.spec.htvq.lookups import Lookup
from vqforge.spec.kernel import kernel


def look_up(
    samples: Array,
    lookups: Sequence[Lookup],
    codebooks: Mapping[str, Array],
    states: Array | None = None,
) -> Array:
    """Take a plane of pixels, or a map of indices, through `lookups`. The result is uint16.

    At each table, an odd last column or row pairs with itself. `states` has the result's shape
    and picks the last table's set for each index; a state past the last counts as the last.
    """
    bits = lookups[0].in_bits + lookups[0].shift
    samples = check_words(samples, bits, np.uint16 if lookups[0].source else np.uint8)
    for lookup in lookups:
        table = derive_table(lookup, codebooks).reshape(lookup.states, -1)
        indices = _one_table(samples, lookup, table[0])
        if states is not None:
            for state in range(1, lookup.states):
                np.copyto(indices, _one_table(samples, lookup, table[state]), where=states >= state)
        samples = indices
    return samples


def check_words(words: Array, bits: int, dtype: type) -> Array:
    """`words` as a contiguous 2-D array of `dtype`. Raises where hardware would truncate."""
    words = np.asarray(words)
    if words.ndim != 2 or words.dtype.kind not in "iu":
        raise ValueError(f"expected a 2-D array of integers, not {words.dtype} {words.shape}")
    fits_by_type = words.dtype.kind == "u" and 8 * words.itemsize <= bits
    if not fits_by_type and words.size and (words.min() < 0 or int(words.max()) >> bits):
        raise OverflowError(f"a word does not fit {bits} unsigned bits")
    return np.ascontiguousarray(words, dtype)


def _one_table(samples: Array, lookup: Lookup, table: Array) -> Array:
    if lookup.pairing == "none":
        return table[samples]
    if lookup.shift:
        samples = samples >> lookup.shift
    pair = _pair_across if lookup.pairing == "across" else _pair_down
    return pair(samples, table, lookup.in_bits)


# Addresses are cast to unsigned, which spares Numba's test for a negative index.


@kernel
def _pair_across(samples: Array, table: Array, bits: int) -> Array:
    rows, columns = samples.shape
    indices = np.empty((rows, (columns + 1) // 2), np.uint16)
    for y in range(rows):
        line, out = samples[y], indices[y]
        for x in range(columns // 2):
            out[x] = table[np.uint32(line[np.uint32(2 * x)] << bits | line[np.uint32(2 * x + 1)])]
        if columns % 2:
            out[-1] = table[np.uint32(line[-1] << bits | line[-1])]
    return indices


@kernel
def _pair_down(samples: Array, table: Array, bits: int) -> Array:
    rows, columns = samples.shape
    indices = np.empty(((rows + 1) // 2, columns), np.uint16)
    for y in range(len(indices)):
        upper, lower, out = samples[2 * y], samples[min(2 * y + 1, rows - 1)], indices[y]
        for x in range(columns):
            out[x] = table[np.uint32(upper[x] << bits | lower[x])]
    return indices
