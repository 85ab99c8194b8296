"""The PVQ cores, and what goes through them in benches and co-simulation."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from vqforge.rtl.pvq.deindexer import PvqDeindexer
from vqforge.rtl.pvq.indexer import PvqIndexer
from vqforge.sim.core import Core, Vectors
from vqforge.sim.pvq.stimulus import Batch, corner_batches, picture_batches
from vqforge.sim.pvq.words import pack_indices, pack_vectors
from vqforge.spec.arrays import Array


def _indexer_words(dut: Any, batch: Batch) -> tuple[Array, Array]:
    return (
        pack_vectors(dut.i, batch.points, batch.pulses, gain=batch.gains),
        pack_indices(dut.o, batch.indices, batch.dim, batch.pulses, batch.gains),
    )


def _deindexer_words(dut: Any, batch: Batch) -> tuple[Array, Array]:
    return (
        pack_indices(dut.i, batch.received, batch.dim, batch.pulses, batch.gains),
        pack_vectors(dut.o, batch.recovered, batch.pulses, gain=batch.gains),
    )


def _core(name: str, kind: Any, words: Callable[[Any, Batch], tuple[Array, Array]]) -> Core:
    def join(dut: Any, batches: Iterable[Batch]) -> Vectors:
        inputs, outputs = zip(*(words(dut, batch) for batch in batches), strict=True)
        return Vectors(np.concatenate(inputs), np.concatenate(outputs))

    return Core(
        name,
        lambda design: kind(design.params.pvq),
        lambda dut, design, picture: join(dut, picture_batches(design, picture)),
        lambda dut, design: join(dut, corner_batches(design.params.pvq)),
    )


CORES = (
    _core("pvq_indexer", PvqIndexer, _indexer_words),
    _core("pvq_deindexer", PvqDeindexer, _deindexer_words),
)
