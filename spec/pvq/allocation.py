"""Bit allocation from band deviations: the log-variance rule, by reverse water-filling.

Each band climbs a ladder of ever longer codewords. A rung is worth the band's deviation less the
rate halfway up that rung, both in octaves. Taking rungs in order of worth lowers one water level
over all bands, and the bits left go to whole codewords, one vector at a time.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from vqforge.spec.arrays import Array
from vqforge.spec.pvq.codeword import MAX_STREAM_PULSES, Codeword
from vqforge.spec.pvq.logarithm import STEPS, log2
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.pyramid import index_width, most_pulses
from vqforge.spec.pvq.tables import MAX_GAIN_BITS

LEVEL_DIMS = {1: 64, 2: 32, 3: 16}  # the paper's L, by level
MAX_DC_BITS = 14
DC_HANDICAP = 24  # a uniform quantiser's range is worth a deviation this much less, as a logarithm
RATE_FRAC = 6  # rates are in 64ths of a bit a sample, which is exact for L up to 64


@dataclass(frozen=True)
class Ladder:
    """Rung n has codewords of `bits[n]` bits for `dims[n]` samples. Rung 0 sends nothing."""

    dims: tuple[int, ...]
    bits: tuple[int, ...]
    codewords: tuple[Codeword, ...] = ()  # of rungs 1 and up; the DC quantiser has none


@dataclass(frozen=True)
class Share:
    """A band's first `raised` codewords are on rung `rung` + 1, and the rest on `rung`."""

    rung: int
    raised: int = 0


DC_LADDER = Ladder((1,) * (MAX_DC_BITS + 1), tuple(range(MAX_DC_BITS + 1)))


def lloyd_max_bits(dim: int, pulses: int) -> int:
    """Gain bits that make the error along a vector about that across it: the rate, plus 2."""
    return min(index_width(dim, pulses) // dim + 2, MAX_GAIN_BITS)


def gain_offset(dim: int, pulses: int) -> int:
    """Logarithm of a pulse's typical size over the band's deviation: 0.55 / (K/L + 1/8)."""
    return log2(22 * dim, 40 * pulses + 5 * dim)


@cache
def pvq_ladder(dim: int, params: PvqParams) -> Ladder:
    """One rung for each index width, with the most pulses that fit it. Then L halves."""
    codewords: list[Codeword] = []
    while dim:
        most = min(most_pulses(dim, params), MAX_STREAM_PULSES)
        for pulses in {index_width(dim, k): k for k in range(1, most + 1)}.values():
            bits = lloyd_max_bits(dim, pulses)
            word = Codeword(dim, pulses, (1 << bits) - 1, bits, gain_offset(dim, pulses))
            last = codewords[-1] if codewords else None
            if not last or (
                word.bits * last.dim > last.bits * dim and pulses * last.dim > last.pulses * dim
            ):
                codewords.append(word)
        dim //= 2
    dims = (codewords[0].dim, *(word.dim for word in codewords))
    return Ladder(dims, (0, *(word.bits for word in codewords)), tuple(codewords))


def level_ladder(level: int, params: PvqParams, samples: int = 64) -> Ladder:
    """The ladder from the paper's L, or from less if the design or the band is smaller."""
    within_design = 1 << params.max_dim.bit_length() - 1
    covers_band = 1 << (samples - 1).bit_length()
    return pvq_ladder(min(LEVEL_DIMS[level], within_design, covers_band), params)


class Allocator:
    """Shares `budget` bits among bands of these sizes."""

    def __init__(self, sizes: list[int], ladders: list[Ladder], budget: int) -> None:
        self.budget = budget
        self._ladders = ladders
        self._counts = [
            [-(-size // dim) for dim in ladder.dims]
            for size, ladder in zip(sizes, ladders, strict=True)
        ]
        self._band = np.concatenate(
            [[n] * len(ladder.bits[1:]) for n, ladder in enumerate(ladders)]
        )
        rates = [(np.array(ladder.bits) << RATE_FRAC) // ladder.dims for ladder in ladders]
        self._rate_sums = np.concatenate([rate[:-1] + rate[1:] for rate in rates])
        self._costs: Array = np.concatenate(
            [
                np.diff(np.multiply(counts, ladder.bits))
                for counts, ladder in zip(self._counts, ladders, strict=True)
            ]
        )

    def allocate(self, deviations: list[int | None]) -> list[Share]:
        """Each band's share, given its weighted deviation's logarithm. None gets nothing.

        Between rungs of equal worth, the earlier band goes first.
        """
        heights = np.array([deviation or 0 for deviation in deviations])
        worth = heights[self._band] * ((2 << RATE_FRAC) // STEPS) - self._rate_sums
        queue = np.argsort(-worth, kind="stable")
        queue = queue[np.array([d is not None for d in deviations])[self._band[queue]]]
        spent = np.cumsum(self._costs[queue])
        # A halved L may pad a small band less, so a cost can be negative.
        whole = int(np.searchsorted(np.maximum.accumulate(spent), self.budget, side="right"))
        left = self.budget - (int(spent[whole - 1]) if whole else 0)
        rungs = np.bincount(self._band[queue[:whole]], minlength=len(deviations)).tolist()

        # The first rung that does not fit is a band's last. If L stays, some vectors take it.
        raised: dict[int, int] = {}
        rest = queue[whole:]
        for band, cost in zip(self._band[rest].tolist(), self._costs[rest].tolist(), strict=True):
            if band in raised:
                continue
            ladder, rung = self._ladders[band], rungs[band]
            if cost <= left:
                rungs[band] += 1
                left -= cost
            elif ladder.dims[rung] == ladder.dims[rung + 1]:
                raised[band], left = divmod(left, ladder.bits[rung + 1] - ladder.bits[rung])
            else:
                raised[band] = 0
        return [Share(rung, raised.get(band, 0)) for band, rung in enumerate(rungs)]
