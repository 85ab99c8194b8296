"""The trained tables of the stream format. `python -m vqforge.sim.pvq.training` made them."""

import json
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

TABLES_FILE = Path(__file__).parent / "data" / "tables.json"
TABLES = json.loads(TABLES_FILE.read_bytes())

LEVEL_BITS, LEVEL_FRAC = 12, 8
MAX_GAIN_BITS = 7

# Gain quantiser b is the Lloyd-Max quantiser of b bits. Those of the activity classes follow.
GAIN_QUANTISERS: list[list[int]] = TABLES["lloyd_max_gains"] + TABLES["class_gains"]
GAIN_BASES = list(accumulate(map(len, GAIN_QUANTISERS), initial=0))
GAIN_LEVELS = np.array([level for levels in GAIN_QUANTISERS for level in levels])
# The least gain of each code: midway from the level below, rounded up.
GAIN_THRESHOLDS = np.array(
    [
        threshold
        for levels in GAIN_QUANTISERS
        for threshold in (0, *((below + above + 1) // 2 for below, above in pairwise(levels)))
    ]
)
