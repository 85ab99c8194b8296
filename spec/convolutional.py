"""The code of the stream header: CRC-16 inside a tail-biting convolutional code of rate 1/4."""

import binascii

import numpy as np

from vqforge.spec.arrays import Bits

# Constraint length 9, free distance 24. Bit 8 of a generator taps the newest input bit.
GENERATORS = (0o765, 0o671, 0o513, 0o473)
MEMORY = 8
CRC_BYTES = 2
WRAP = 48  # steps that the decoder runs past each end of the circle: over 5 constraint lengths
# Noise lies about 22 % from the nearest codeword, and a 10 % channel all but never passes 18 %.
MAX_ERRORS_PERCENT = 18

_REGISTERS = np.arange(2 << MEMORY)
_OUTPUTS = np.stack([np.bitwise_count(_REGISTERS & g) & 1 for g in GENERATORS], axis=1)


def block_bytes(message_bytes: int) -> int:
    """Size on the channel of a message of `message_bytes`."""
    return len(GENERATORS) * (message_bytes + CRC_BYTES)


def encode_block(message: bytes) -> bytes:
    """Protect a short message. Each generator's bits go out in a run, which spreads bursts."""
    bits = np.unpackbits(np.frombuffer(message + _crc(message), np.uint8))
    registers = sum(np.roll(bits, age).astype(int) << MEMORY - age for age in range(MEMORY + 1))
    return np.packbits(_OUTPUTS[registers].T.ravel()).tobytes()


def decode_block(block: bytes) -> tuple[bytes, int] | None:
    """The message and the number of bits corrected, or None if the block holds no message."""
    received = np.unpackbits(np.frombuffer(block, np.uint8))
    decoded = np.packbits(_viterbi(received.reshape(len(GENERATORS), -1).T)).tobytes()
    message = decoded[:-CRC_BYTES]
    errors = (int.from_bytes(encode_block(message)) ^ int.from_bytes(block)).bit_count()
    if decoded[-CRC_BYTES:] != _crc(message) or 100 * errors > MAX_ERRORS_PERCENT * received.size:
        return None
    return message, errors


def _crc(message: bytes) -> bytes:
    """CRC-16/CCITT-FALSE."""
    return binascii.crc_hqx(message, 0xFFFF).to_bytes(CRC_BYTES)


def _viterbi(symbols: Bits) -> Bits:
    """Wrap-around Viterbi decoding. A state is the last 8 input bits, the newest on top."""
    steps = np.arange(-WRAP, len(symbols) + WRAP) % len(symbols)
    patterns = np.unpackbits(np.arange(16, dtype=np.uint8)[:, None], axis=1)[:, 4:]
    distances = (patterns[:, None] ^ _OUTPUTS).sum(axis=2, dtype=np.int32)
    metrics = np.zeros(1 << MEMORY, np.int32)
    oldest_bits = []
    for pattern in (symbols @ (8, 4, 2, 1))[steps]:
        # Register r leaves state r & 255 and enters state r >> 1.
        paths = np.concatenate((metrics, metrics)) + distances[pattern]
        oldest_bits.append(paths[1::2] < paths[::2])
        metrics = np.minimum(paths[::2], paths[1::2])
    state = int(metrics.argmin())
    bits = []
    for oldest in reversed(oldest_bits):
        bits.append(state >> MEMORY - 1)
        state = (state << 1 | int(oldest[state])) & (1 << MEMORY) - 1
    return np.array(bits[::-1][WRAP:-WRAP], np.uint8)
