"""Overlapped block motion compensation (section 4.1 of the PVQ paper)."""

import math

import numpy as np

from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.video.vectors import BLOCK, REACH


def raised_cosine(length: int) -> Array:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2


def compensate(reference: Pixels, vectors: Array, chroma: bool = False) -> Pixels:
    """Each block adds its displaced surroundings under a window of twice its size.

    Past their edges, the plane and the field of vectors repeat.
    """
    block, unit = (BLOCK // 2, 0.25) if chroma else (BLOCK, 0.5)
    size, margin = 2 * block, 3 * block + REACH
    window = np.outer(raised_cosine(size), raised_cosine(size))
    source = np.pad(reference.astype(float), margin, "edge")
    total = np.zeros_like(source)
    field = np.pad(vectors, ((1, 1), (1, 1), (0, 0)), "edge") * unit
    for row, column in np.ndindex(field.shape[:2]):
        top, left = (margin + (n - 1) * block - block // 2 for n in (row, column))
        down, across = field[row, column]
        patch = _bilinear(source, top + down, left + across, size)
        total[top : top + size, left : left + size] += window * patch
    return np.rint(total[margin:-margin, margin:-margin]).astype(np.uint8)


def _bilinear(plane: Array, top: float, left: float, size: int) -> Array:
    y, x = math.floor(top), math.floor(left)
    patch = plane[y : y + size + 1, x : x + size + 1]
    patch = (1 - (top - y)) * patch[:-1] + (top - y) * patch[1:]
    return (1 - (left - x)) * patch[:, :-1] + (left - x) * patch[:, 1:]
