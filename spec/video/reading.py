"""Reading a file or a pipe a frame at a time."""

import io
from typing import BinaryIO

CHUNK = 1 << 20


def read_up_to(file: BinaryIO, size: int) -> bytes:
    """Fewer than `size` bytes only at the end. Memory follows the bytes that come, not `size`."""
    data = bytearray()
    while len(data) < size and (part := file.read(min(size - len(data), CHUNK))):
        data += part
    return bytes(data)


def skip(file: BinaryIO, size: int | None = None) -> int:
    """Move on by `size` bytes, or else to the end. Gives the bytes passed."""
    if file.seekable():
        here = file.tell()
        left = file.seek(0, io.SEEK_END) - here
        return file.seek(here + (left if size is None else min(size, left))) - here
    passed = 0
    while part := file.read(CHUNK if size is None else min(size - passed, CHUNK)):
        passed += len(part)
    return passed
