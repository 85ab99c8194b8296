"""What the fixed-point model makes of a picture, and of corner cases, stage by stage."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np

from vqforge.fixedpoint import wavelet
from vqforge.fixedpoint.design import Design
from vqforge.fixedpoint.pvq.deindexer import deindex
from vqforge.fixedpoint.pvq.indexer import index
from vqforge.fixedpoint.pvq.search import projection
from vqforge.sim.pvq.words import border_indices
from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.pyramid import index_width, most_pulses

_RUNS = 96  # pyramids that a picture's coefficients are shared among


@dataclass(frozen=True)
class Batch:
    """Vectors of one pyramid. `received` are indices after bit errors, `recovered` their points."""

    pulses: int
    points: Array
    gains: Array
    indices: Array
    received: Array
    recovered: Array

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])


def picture_batches(design: Design, picture: Pixels) -> Iterator[Batch]:
    """The picture's wavelet bands, cut into runs that each get an L and a K of their own."""
    params, random = design.params.pvq, Random(0)
    bands = wavelet.forward((picture.astype(np.int16) - 128) << 4, 3)
    coefficients = np.concatenate([band.ravel() for band in bands])
    for run in np.array_split(coefficients, min(_RUNS, len(coefficients))):
        dim = random.choice(_dims(params))
        pulses = random.randint(1, min(most_pulses(dim, params), 4 * dim))
        vectors = np.resize(run, (-(-len(run) // dim), dim))
        yield _batch(params, vectors, pulses, random)


def corner_batches(params: PvqParams) -> Iterator[Batch]:
    """The fewest and the most pulses, on group borders and the ends of the coefficients' range."""
    random, dims = Random(1), _dims(params)
    for dim in sorted({*dims[:3], *dims[7::8], dims[-1]}, key=lambda _: random.random()):
        for pulses in sorted({0, 1, most_pulses(dim, params)}):
            borders = border_indices(dim, pulses)
            words = [*borders[:3], *random.sample(borders, min(3, len(borders))), *borders[-4:]]
            words.append(random.getrandbits(params.index_bits))
            vectors = deindex(words, dim, pulses, params)
            vectors[-3:] = np.array([[0], [-32768], [32767]])
            yield _batch(params, vectors, pulses, random, words)


def _dims(params: PvqParams) -> list[int]:
    return [dim for dim in range(1, params.max_dim + 1) if most_pulses(dim, params)]


def _batch(
    params: PvqParams, vectors: Array, pulses: int, random: Random, words: list[int] | None = None
) -> Batch:
    count, dim = vectors.shape
    points = projection(vectors, pulses)
    gains = np.array([random.getrandbits(7) for _ in range(count)])
    indices = index(points, pulses, params)
    if words is None:  # half of the indices get one bit error
        width = index_width(dim, pulses)
        words = [
            word ^ random.getrandbits(1) << random.randrange(width) for word in indices.tolist()
        ]
    received = np.array(words, dtype=object)
    return Batch(pulses, points, gains, indices, received, deindex(received, dim, pulses, params))
