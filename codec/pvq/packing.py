"""Words to and from given places in an array of bits, top bit first."""

from typing import Any

import numpy as np

from vqforge.spec.arrays import Array, Bits
from vqforge.spec.kernel import kernel


def write_words(bits: Bits, positions: Array, width: int, words: Array) -> None:
    """Put each word at its position. Words past 64 bits are Python integers."""
    if len(positions) and positions.max() + width > len(bits):
        raise OverflowError("a codeword would end past the frame")
    if width > 64:
        write_words(bits, positions, width - 64, words >> 64)
        write_words(bits, positions + width - 64, 64, words & (1 << 64) - 1)
    else:
        _write(bits, positions, width, words.astype(np.uint64, copy=False))


def read_codewords(
    bits: Bits, positions: Array, code_bits: int, index_bits: int
) -> tuple[Array, Array, Array]:
    """At each position: a code, the index after it, and whether both arrived whole."""
    if index_bits > 64:
        codes, high, whole = read_codewords(bits, positions, code_bits, index_bits - 64)
        _, low, rest = read_codewords(bits, positions + code_bits + index_bits - 64, 0, 64)
        return codes, high.astype(object) << 64 | low.astype(object), whole & rest
    return _read(bits, positions, code_bits, index_bits)


@kernel
def _write(bits: Bits, positions: Array, width: int, words: Array) -> None:
    for row in range(len(positions)):
        field, word = bits[positions[row] :], words[row]
        for n in range(width):
            field[n] = word >> np.uint64(width - 1 - n) & np.uint64(1)


@kernel
def _read(
    bits: Bits, positions: Array, code_bits: int, index_bits: int
) -> tuple[Array, Array, Array]:
    count = len(positions)
    codes, indices = np.zeros(count, np.int64), np.zeros(count, np.uint64)
    whole = np.zeros(count, np.bool_)
    for row in range(count):
        start = positions[row]
        if start + code_bits + index_bits > len(bits):
            continue
        code = index = seen = 0
        for n in range(code_bits):
            bit: Any = np.int64(bits[np.uint64(start + n)])
            code, seen = 2 * code + bit, seen | bit
        for n in range(index_bits):
            bit = np.int64(bits[np.uint64(start + code_bits + n)])
            index, seen = 2 * index + bit, seen | bit
        if seen <= 1:  # else a bit is marked as missing
            codes[row], indices[row], whole[row] = code, np.uint64(index), True
    return codes, indices, whole
