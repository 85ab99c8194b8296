from itertools import product

import numpy as np
import pytest

from vqforge.golden.pvq.search import greedy, projection
from vqforge.spec.errors import InputError

SMALL = [(1, 4), (2, 9), (3, 6), (4, 5), (6, 2), (8, 1)]


def pyramid(dim, pulses):
    lattice = np.array(list(product(range(-pulses, pulses + 1), repeat=dim)))
    return lattice[np.abs(lattice).sum(axis=1) == pulses]


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@pytest.mark.parametrize(("dim", "pulses"), SMALL)
def test_projection_is_the_nearest_point_to_the_scaled_vector(dim, pulses):
    vectors, points = np.random.default_rng(1).laplace(size=(200, dim)), pyramid(dim, pulses)
    scaled = pulses * vectors / np.abs(vectors).sum(axis=1, keepdims=True)
    nearest = ((scaled[:, None] - points) ** 2).sum(axis=2).argmin(axis=1)
    assert (projection(vectors, pulses) == points[nearest]).all()


@pytest.mark.parametrize(("dim", "pulses"), SMALL)
def test_greedy_all_but_finds_the_best_cosine(dim, pulses):
    vectors, points = unit(np.random.default_rng(2).laplace(size=(500, dim))), pyramid(dim, pulses)
    best = (vectors @ unit(points).T).max(axis=1)
    found = greedy(vectors, pulses)
    cosines = (vectors * unit(found)).sum(axis=1)
    assert (np.abs(found).sum(axis=1) == pulses).all()
    assert np.isclose(cosines, best, rtol=1e-12).mean() >= 0.99


@pytest.mark.parametrize("search", [projection, greedy])
def test_zero_vector_and_ties(search):
    assert search([[0, 0, 0], [2, -2, 2], [0, -1, -1]], 1).tolist() == [
        [1, 0, 0],
        [1, 0, 0],
        [0, -1, 0],
    ]
    assert search([[0, 0, 0], [-2, -2, 2]], 5).tolist() == [[5, 0, 0], [-2, -2, 1]]
    assert search([[3, -1]], 0).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("vectors", "pulses", "cause"),
    [([1.0, 2.0], 1, "shape"), ([[np.nan, 1]], 1, "finite"), ([[1.0]], -1, "K must")],
)
def test_bad_input_is_refused(vectors, pulses, cause):
    with pytest.raises(InputError, match=cause):
        projection(vectors, pulses)
