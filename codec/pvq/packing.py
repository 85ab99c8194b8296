"""Words to and from given places in an array of bits, top bit first."""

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


def read_words(bits: Bits, positions: Array, width: int) -> tuple[Array, Array]:
    """The word at each position, and whether all of it arrived."""
    if width > 64:
        high, high_whole = read_words(bits, positions, width - 64)
        low, low_whole = read_words(bits, positions + width - 64, 64)
        return high.astype(object) << 64 | low.astype(object), high_whole & low_whole
    words, whole = np.zeros(len(positions), np.uint64), np.zeros(len(positions), np.bool_)
    _read(bits, positions, width, words, whole)
    return words, whole


@kernel
def _write(bits: Bits, positions: Array, width: int, words: Array) -> None:
    for row in range(len(positions)):
        field, word = bits[positions[row] :], words[row]
        for n in range(width):
            field[n] = word >> np.uint64(width - 1 - n) & np.uint64(1)


@kernel
def _read(bits: Bits, positions: Array, width: int, words: Array, whole: Array) -> None:
    for row in range(len(positions)):
        field = bits[positions[row] :]
        if len(field) >= width:
            word = seen = np.uint64(0)
            for n in range(width):
                word |= np.uint64(field[n]) << np.uint64(width - 1 - n)
                seen |= np.uint64(field[n])
            if seen <= 1:  # else a bit is marked as missing
                words[row], whole[row] = word, True
