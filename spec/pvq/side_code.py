"""The (30,6) code of a frame's side information.

It is the first-order Reed-Muller code of length 32 without its first two bits, so its distance
is 14. The words of a message are interleaved bit by bit, which shares a burst among them.
"""

from collections.abc import Sequence

import numpy as np

from vqforge.spec.arrays import Bits

DATA_BITS, WORD_BITS = 6, 30
MISSING = 2  # stands for a bit past the end of a short stream
# Noise lies about 30 % from the nearest codewords, and a 10 % channel all but never passes 22 %.
MAX_ERRORS_PERCENT = 22

_SYMBOLS = np.arange(1 << DATA_BITS)[:, None]
CODEWORDS = (np.bitwise_count(_SYMBOLS & np.arange(32 + 2, 64)) & 1).astype(np.uint8)
_PLACES = 1 << np.arange(WORD_BITS)
_WORDS = CODEWORDS @ _PLACES


def coded_bits(widths: Sequence[int]) -> int:
    """Size on the channel of fields of these widths."""
    return -(-sum(widths) // DATA_BITS) * WORD_BITS


def encode_fields(fields: Sequence[int], widths: Sequence[int]) -> Bits:
    """Join the fields, first on top, pad with zeros to whole symbols, and protect them."""
    message = 0
    for field, width in zip(fields, widths, strict=True):
        if not 0 <= field < 1 << width:
            raise OverflowError(f"side information {field} does not fit {width} bits")
        message = message << width | field
    count = coded_bits(widths) // WORD_BITS
    message <<= count * DATA_BITS - sum(widths)
    symbols = [message >> DATA_BITS * n & (1 << DATA_BITS) - 1 for n in reversed(range(count))]
    return CODEWORDS[symbols].T.ravel()


def decode_fields(bits: Bits, widths: Sequence[int]) -> tuple[list[int], int] | None:
    """The fields of the nearest codewords and the bits corrected, or None if they are lost.

    Between codewords equally near, the lower symbol wins. A missing bit counts as wrong.
    """
    size = coded_bits(widths)
    received = bits[:size].reshape(WORD_BITS, -1)
    words, missing = _PLACES @ (received & 1), _PLACES @ (received // MISSING)
    distances = np.bitwise_count(words[:, None] ^ _WORDS | missing[:, None])
    errors = int(distances.min(axis=1).sum())
    if 100 * errors > MAX_ERRORS_PERCENT * size:
        return None
    message = 0
    for symbol in distances.argmin(axis=1).tolist():
        message = message << DATA_BITS | symbol
    message >>= len(words) * DATA_BITS - sum(widths)
    fields = []
    for width in reversed(widths):
        message, field = divmod(message, 1 << width)
        fields.append(field)
    return fields[::-1], errors
