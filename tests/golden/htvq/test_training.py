from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from htvq_designs import DECODER_ONLY, TENTH, crop
from scipy.cluster.vq import kmeans2, vq

from vqforge.golden.htvq.assignment import annealed, sorted_by_mean
from vqforge.golden.htvq.covq import covq
from vqforge.golden.htvq.lbg import TrainingSet, lbg, lloyd_step
from vqforge.golden.htvq.search import nearest, transition_matrix
from vqforge.golden.htvq.source import gaussian_codes, lloyd_max_levels
from vqforge.spec.htvq.blocks import split_blocks
from vqforge.spec.htvq.params import Channel


@pytest.fixture(scope="module")
def vectors():
    return split_blocks(crop(), 2).reshape(-1, 4).astype(float)


def costs(vectors, codebook, ber):
    """The sum in equation 1, term by term, for each vector and index."""
    distances = ((vectors[:, None] - codebook) ** 2).sum(axis=2)
    return distances @ transition_matrix(ber, len(codebook).bit_length() - 1).T


def test_nearest_agrees_with_scipy(vectors):
    codebook = np.random.default_rng(0).uniform(0, 255, (50, 4))
    assert np.array_equal(nearest(vectors, codebook), vq(vectors, codebook)[0])


def test_transition_matrix_is_the_product_of_its_bits():
    bit = np.array([[0.9, 0.1], [0.1, 0.9]])
    assert np.allclose(transition_matrix(0.1, 3), np.kron(bit, np.kron(bit, bit)))
    assert np.array_equal(transition_matrix(0.0, 3), np.eye(8))


def test_lbg_is_as_good_as_scipy_k_means(vectors):
    ours = lbg(TrainingSet.of(vectors), 32)
    theirs, _ = kmeans2(vectors, 32, iter=50, minit="++", seed=0)
    assert np.mean(vq(vectors, ours)[1] ** 2) < 1.02 * np.mean(vq(vectors, theirs)[1] ** 2)


def test_empty_cells_are_put_back_to_work(vectors):
    data, rng = TrainingSet.of(vectors), np.random.default_rng(0)
    codebook = np.vstack([vectors[:1], np.full((7, 4), 1e4)])
    for _ in range(10):
        codebook, _ = lloyd_step(data, codebook, rng)
    assert len(set(vq(vectors, codebook)[0])) == 8


def test_more_codewords_than_distinct_vectors_code_them_exactly():
    few = np.array([[0.0, 0], [9, 1], [200, 30]])
    assert vq(few, lbg(TrainingSet.of(few.repeat(5, axis=0)), 8))[1].max() < 1e-3


def test_annealing_finds_the_best_order_of_eight():
    rng = np.random.default_rng(3)
    codebook, counts = rng.normal(size=(8, 3)), rng.uniform(1, 9, 8)
    damage = counts[:, None] * ((codebook[:, None] - codebook) ** 2).sum(axis=2)

    def cost(orders):
        return sum(damage[orders, orders[:, np.arange(8) ^ bit]].sum(axis=1) for bit in (1, 2, 4))

    found = vq(annealed(codebook, counts), codebook)[0]
    assert sorted(found) == list(range(8))
    assert cost(found[None])[0] == pytest.approx(cost(np.array([*permutations(range(8))])).min())


def test_sorting_by_mean():
    assert sorted_by_mean(np.array([[9, 1], [0, 3], [2, 6]])).tolist() == [[0, 3], [2, 6], [9, 1]]


def test_one_bit_covq_of_a_gaussian_has_the_closed_form():
    samples = np.random.default_rng(0).normal(size=(100_000, 1))
    levels = covq(TrainingSet.of(samples), np.array([[-1.0], [1.0]]), Channel(ber=(TENTH,)))
    assert levels.ravel() == pytest.approx(0.8 * np.sqrt(2 / np.pi) * np.array([-1, 1]), abs=0.02)


def test_covq_meets_equation_2_and_beats_its_start(vectors):
    data = TrainingSet.of(vectors)
    start = lbg(data, 16)
    start = annealed(start, data.partition(start).counts)
    matched = covq(data, start, Channel(ber=(Fraction(1, 20),)))
    arrival = transition_matrix(0.05, 4)[costs(vectors, matched, 0.05).argmin(axis=1)]
    assert np.allclose(matched, arrival.T @ vectors / arrival.sum(axis=0)[:, None], atol=1)
    before, after = (costs(vectors, book, 0.05).min(axis=1).mean() for book in (start, matched))
    assert after < 0.9 * before


def test_state_at_the_decoder_alone_lies_between_both_and_neither(vectors):
    data = TrainingSet.of(vectors)
    start = lbg(data, 16)
    start = annealed(start, data.partition(start).counts)

    def state_costs(books):
        clean, noisy = np.split(books, 2)
        return 0.7 * costs(vectors, clean, 0.0), 0.3 * costs(vectors, noisy, 0.1)

    both = state_costs(covq(data, start, Channel(ber=DECODER_ONLY.ber)))
    decoder = sum(state_costs(covq(data, start, DECODER_ONLY)))
    neither = sum(state_costs(np.tile(covq(data, start, Channel(ber=(3 * TENTH / 10,))), (2, 1))))
    assert sum(c.min(1).mean() for c in both) < decoder.min(1).mean() < neither.min(1).mean()


@pytest.mark.parametrize(
    ("bits", "levels"), [(1, [0.7979]), (2, [0.4528, 1.510]), (3, [0.2451, 0.7560, 1.344, 2.152])]
)
def test_lloyd_max_levels_are_the_published_ones(bits, levels):
    assert lloyd_max_levels(bits)[len(levels) :] == pytest.approx(levels, abs=1e-3)


def test_eight_bit_source_has_the_error_that_theory_gives():
    levels = lloyd_max_levels(8)
    codes = gaussian_codes(levels, (1000, 1000), np.random.default_rng(0))
    error = np.mean((levels[codes] - np.random.default_rng(0).standard_normal(codes.shape)) ** 2)
    assert error == pytest.approx(np.sqrt(3) * np.pi / 2 / 4**8, rel=0.05)  # Panter and Dite
