from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vqforge.spec.pvq.allocation import Allocator, level_ladder
from vqforge.spec.pvq.params import PvqParams
from vqforge.spec.pvq.pyramid import index_width

SIZES = [1024] * 3 + [4096] * 3 + [16384] * 3
LADDERS = [level_ladder(level, PvqParams()) for level in (3, 3, 3, 2, 2, 2, 1, 1, 1)]


def spent(shares):
    return [
        size // ladder.dims[share.rung] * ladder.bits[share.rung]
        + (share.raised and share.raised * (ladder.bits[share.rung + 1] - ladder.bits[share.rung]))
        for size, ladder, share in zip(SIZES, LADDERS, shares, strict=True)
    ]


@pytest.mark.parametrize("rate", [0.25, 1, 2])
def test_rates_follow_reverse_water_filling(rate):
    deviations = np.array([150, 135, 130, 120, 105, 100, 90, 80, 60])
    budget = int(rate * sum(SIZES))
    levels = np.linspace(0, 150, 3001)[:, None]
    ideal = np.maximum(deviations - levels, 0) / 16
    ideal = ideal[np.abs(ideal @ SIZES - budget).argmin()]
    bits = spent(Allocator(SIZES, LADDERS, budget).allocate(deviations.tolist()))
    assert np.divide(bits, SIZES) == pytest.approx(ideal, abs=0.4)


@given(st.lists(st.integers(0, 250), min_size=9, max_size=9), st.integers(0, 4 * sum(SIZES)))
def test_the_budget_is_never_passed_and_all_but_spent(deviations, budget):
    bits = sum(spent(Allocator(SIZES, LADDERS, budget).allocate(deviations)))
    assert 0.995 * budget - 64 <= bits <= budget


def test_an_empty_band_gets_nothing():
    assert spent(Allocator(SIZES, LADDERS, 10**6).allocate([None, *[50] * 8]))[0] == 0


def test_a_ladder_starts_at_the_papers_dimension_and_halves_when_the_index_is_full():
    assert [ladder.dims[0] for ladder in LADDERS[::3]] == [16, 32, 64]
    halvings = [a for a, b in pairwise(LADDERS[-1].codewords) if a.dim != b.dim]
    assert [word.dim for word in halvings[:3]] == [64, 32, 16]
    assert all(w.index_bits <= 64 < index_width(w.dim, w.pulses + 1) for w in halvings[:3])
