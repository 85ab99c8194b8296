"""Which motion vectors the encoder tries, and in what order."""

from importlib import import_module
from types import ModuleType

import numpy as np

from vqforge.spec.arrays import Array, Pixels, Planes
from vqforge.spec.video.vectors import AROUND, REACH, block_grid, neighbourhoods, square

BIAS = 4  # pulls a vector towards its neighbours: a smooth field overlaps and conceals better
_PACKAGES = {"fixed": "fixedpoint", "golden": "golden"}


_EVERY = square(range(-REACH, REACH))


def block(model: str, name: str) -> ModuleType:
    """The file `name` of a model. The two models' files offer the same names."""
    return import_module(f"vqforge.{_PACKAGES[model]}.video.{name}")


def predict(reference: Planes, vectors: Array, model: str = "fixed") -> Planes:
    compensate = block(model, "compensation").compensate
    return [compensate(plane, vectors, n > 0) for n, plane in enumerate(reference)]


def find_vectors(
    frame: Pixels, reference: Pixels, motion: str = "full", model: str = "fixed"
) -> Array:
    """The field of vectors from a luma plane to the one before it."""
    matcher = block(model, "search").Matcher(frame, reference)
    vectors = anchors = np.zeros((*block_grid(frame.shape), 2), np.int64)
    for size in (16, 8, 4, 2, 1):
        vectors = matcher.match(vectors[:, :, None], size * AROUND, anchors, BIAS)
    for _ in range(2):
        anchors = _medians(vectors)
        vectors = matcher.match(neighbourhoods(vectors), AROUND[:1], anchors, BIAS)
        vectors = matcher.match(vectors[:, :, None], AROUND, anchors, BIAS)
    if motion == "fast":
        return vectors
    return matcher.match(vectors[:, :, None], _EVERY, _medians(vectors), BIAS)


def _medians(vectors: Array) -> Array:
    return np.sort(neighbourhoods(vectors), axis=2)[:, :, 4]
