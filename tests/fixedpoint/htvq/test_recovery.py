import math

import numpy as np
import pytest
from htvq_designs import FADING, crop, designs, noise, shapes, small_design
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import median_filter

from vqforge.codec.quality import psnr
from vqforge.fixedpoint.htvq import index_filter, recovery
from vqforge.fixedpoint.htvq.decoder import decode_indices
from vqforge.fixedpoint.htvq.search import full_search
from vqforge.golden.htvq import index_filter as golden_filter
from vqforge.golden.htvq import recovery as golden_recovery
from vqforge.spec.htvq.blocks import split_blocks
from vqforge.spec.htvq.lookups import Quantiser, sent_quantiser

FILTERS = pytest.mark.parametrize("model", [index_filter, golden_filter])


@FILTERS
@given(shape=shapes, values=st.sampled_from([2, 256]))
def test_median_is_scipys(model, shape, values):
    plane = noise(shape, values=values)
    assert np.array_equal(model.median(plane), median_filter(plane, 3, mode="nearest"))


@FILTERS
@pytest.mark.parametrize(("centre", "kept"), [(159, True), (160, False), (41, True), (40, False)])
def test_the_filter_switches_at_60_ranks_either_way(model, centre, kept):
    rank = np.random.default_rng(0).permutation(256)
    books, ranks = {"book": np.column_stack([rank, rank])}, np.full((3, 3), 100)
    ranks[1, 1] = centre
    out = model.filter_indices(
        rank.argsort()[ranks], Quantiser(name="book", stage=1, bits=8), books
    )
    assert np.array_equal(rank[out], ranks if kept else np.full((3, 3), 100))


@given(designs(), shapes)
def test_filters_agree(design, shape):
    sent = sent_quantiser(design.params.htvq)
    arguments = noise(shape, values=1 << sent.bits), sent, design.codebooks
    fixed, golden = (model.filter_indices(*arguments) for model in (index_filter, golden_filter))
    assert np.array_equal(fixed, golden)


@given(st.integers(1, 2**53))
def test_score_is_a_logarithm(value):
    assert -1.01 < recovery.score(value) - 32 * math.log2(value) < 0.2


@given(designs(), shapes, st.sampled_from([0, 0.3, 1]))
def test_any_indices_are_estimated_and_trusted_ones_stay(design, shape, loss):
    sent, books = sent_quantiser(design.params.htvq), design.codebooks
    indices, states = noise(shape, 1, 1 << sent.bits), noise(shape, 2, sent.channel.states)
    erased = noise(shape, 3) < 256 * loss
    plain = split_blocks(decode_indices(indices, sent, books, states), sent.stage)
    for suspect in (True, False):
        picture = recovery.recover(indices, sent, books, erased, suspect, states)
        blocks = split_blocks(picture, sent.stage)
        assert np.all((books[sent.name].min(0) <= blocks) & (blocks <= books[sent.name].max(0)))
    assert np.array_equal(blocks[~erased], plain[~erased])


@pytest.mark.parametrize("changes", [{}, {"order": "mean"}, {"channel": FADING}])
@pytest.mark.parametrize("flagged", [True, False])
def test_both_models_recover_alike_under_any_assignment(changes, flagged):
    design, picture = small_design(**changes), crop()
    sent, books = sent_quantiser(design.params.htvq), design.codebooks
    states = noise(sent.map_shape(picture.shape), 1, sent.channel.states)
    lost = noise(states.shape, 2) < 13
    indices = full_search(picture, sent, books, states)
    indices[lost] = noise(lost.sum(), 3, 1 << sent.bits)
    fixed, golden = (
        model.recover(indices, sent, books, lost & flagged, not flagged, states)
        for model in (recovery, golden_recovery)
    )
    assert psnr(picture, fixed) > psnr(picture, decode_indices(indices, sent, books, states)) + 3
    assert psnr(picture, fixed) == pytest.approx(psnr(picture, golden), abs=0.1)
    assert np.abs(fixed.astype(int) - golden).mean() < 0.2
