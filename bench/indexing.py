"""PVQ indexing in batches. Opus is not run: the targets are three times its 50 and 100 ns."""

from functools import partial
from pathlib import Path

import numpy as np

from bench.measure import Row, seconds
from vqforge.fixedpoint.pvq.deindexer import deindex
from vqforge.fixedpoint.pvq.indexer import index
from vqforge.spec.choices import ENUMERATIONS
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.pyramid import pyramid_size

DIM, PULSES, BATCH = 16, 8, 100_000


def run(data: Path) -> list[Row]:
    params, rows = PvqParams(), []
    # Every point is as likely as any other, so that no branch can be predicted.
    words = np.random.default_rng(0).integers(
        pyramid_size(DIM, PULSES), size=BATCH, dtype=np.uint64
    )
    for name in ENUMERATIONS:
        backward = partial(deindex, words, DIM, PULSES, params, name)
        forward = partial(index, backward(), PULSES, params, name)
        for verb, work, limit in (("index", forward, 150), ("de-index", backward, 300)):
            label = f"PVQ {verb}, {name} order, L={DIM}, K={PULSES}"
            rows.append(Row(label, seconds(work) * 1e9 / BATCH, "ns", at_most=limit))
    return rows
