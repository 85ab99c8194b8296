"""Both models against SciPy, brute force, and the formulas of docs/video.md."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal
from video_reference import predicted_pixel

from vqforge.codec.video.motion import Reference
from vqforge.fixedpoint.design import default_design
from vqforge.fixedpoint.video import interpolation, search
from vqforge.flow.samples import sample_picture
from vqforge.golden.video import interpolation as golden_interpolation
from vqforge.golden.video import search as golden_search
from vqforge.golden.video.compensation import raised_cosine
from vqforge.spec.limits import plane_shapes
from vqforge.spec.video.motion import ADAPTIVE, PAPER, block_grid, square

each_motion = pytest.mark.parametrize("motion", [PAPER, ADAPTIVE], ids=["paper", "adaptive"])


@st.composite
def scenes(draw, motion):
    """Planes of noise or of black and white, and a field that is often at its limits."""
    width, height = draw(st.integers(1, 50)), draw(st.integers(1, 50))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = draw(st.sampled_from([range(256), (0, 255), (255,)]))
    planes = [rng.choice(values, s).astype(np.uint8) for s in plane_shapes(width, height, True)]
    field = rng.integers(-2 * motion.reach, 2 * motion.reach, (*block_grid(planes[0].shape), 2))
    return planes, np.clip(field, -motion.reach, motion.reach - 1)


@pytest.mark.parametrize("name", ["luma", "chroma"])
def test_the_window_rom_is_a_raised_cosine_whose_overlaps_sum_to_256(name):
    words = np.array(default_design().roms[f"video_window_{name}"].words)
    hann = signal.get_window("hann", 2 * len(words))[1::2]
    assert np.allclose(raised_cosine(len(words)), hann)
    assert words.tolist() == np.rint(256 * hann).tolist()
    assert set(words.reshape(2, -1).sum(axis=0)) == {256}


@each_motion
@given(data=st.data())
def test_prediction_follows_the_documented_formula_and_golden(motion, data):
    planes, field = data.draw(scenes(motion))
    fixed = Reference(planes, motion).predict(field)
    golden = Reference(planes, motion, "golden").predict(field)
    for n, plane in enumerate(planes):
        rows, columns = (np.linspace(0, side - 1, 4, dtype=int).tolist() for side in plane.shape)
        for y, x in product(rows, columns):
            assert fixed[n][y, x] == predicted_pixel(plane, field, motion == ADAPTIVE, n > 0, y, x)
        # Each direction's weights are off by 1/512 at most, so a pixel by under 1 before rounding.
        assert np.abs(fixed[n] - golden[n].astype(int)).max() <= 1


@pytest.mark.parametrize("model", ["fixed", "golden"])
@pytest.mark.parametrize("vector", [(0, 0), (1, -1), (-32, 31), (7, -18)])
def test_a_uniform_field_is_a_bilinear_shift(model, vector):
    rng = np.random.default_rng(0)
    planes = [rng.integers(256, size=s, dtype=np.uint8) for s in plane_shapes(45, 35, True)]
    prediction = Reference(planes, PAPER, model).predict(np.tile(vector, (3, 3, 1)))
    for plane, ours, unit in zip(planes, prediction, (2, 4, 4), strict=True):
        exact = ndimage.shift(plane * 1.0, -np.array(vector) / unit, order=1, mode="nearest")
        assert np.abs(ours - exact).max() <= 0.5 + 1e-9


@pytest.mark.parametrize("model", ["fixed", "golden"])
def test_the_full_search_finds_the_least_cost_of_all_vectors(model):
    rng = np.random.default_rng(1)
    photo = sample_picture("camera")
    frame, previous = photo[100:120, 200:230], photo[105:125, 191:221]
    blocks, interpolate = {
        "fixed": (search, interpolation.interpolate),
        "golden": (golden_search, golden_interpolation.interpolate),
    }[model]
    matcher = blocks.Matcher(frame, interpolate(previous, PAPER.luma_filters), PAPER)
    starts, anchors = rng.integers(-32, 32, (2, 2, 2, 2))
    field = matcher.match(starts[:, :, None], square(range(-32, 32)), anchors, 3)

    halves = np.mgrid[-32:96, -32:96] / 2
    fine = ndimage.map_coordinates(previous * 1.0, halves, order=1, mode="nearest")
    whole = np.pad(frame, (0, 16), "edge")
    for row, column in np.ndindex(2, 2):
        block = whole[16 * row :, 16 * column :][:16, :16]
        sources = np.lib.stride_tricks.sliding_window_view(
            fine[32 * row :, 32 * column :], (31, 31)
        )
        costs = np.abs(sources[:64, :64, ::2, ::2] - block).sum(axis=(2, 3))
        costs += 3 * np.abs(np.mgrid[-32:32, -32:32].T - anchors[row, column]).sum(axis=2).T
        assert costs[*field[row, column] + 32] == costs.min()


@each_motion
@pytest.mark.parametrize(("full", "move"), [(False, (3, -2)), (True, (-12, 10)), (True, (0, 0))])
def test_the_search_follows_a_pan(motion, full, move):
    photo = sample_picture("gravel" if full else "astronaut")
    frame, previous = photo[100 + move[0] :, 200 + move[1] :][:80, :80], photo[100:180, 200:280]
    found = motion.displacements(Reference([previous], motion).search(frame, full))
    nearest = [min(motion.magnitudes, key=lambda m, d=d: abs(m - 2 * abs(d))) for d in move]
    assert (np.median(found, axis=(0, 1)) == np.sign(move) * nearest).all()


def test_the_widest_difference_does_not_overflow():
    previous = np.zeros((16, 48), np.uint8)
    previous[:, 32:] = 1
    phases = interpolation.interpolate(previous, PAPER.luma_filters)
    matcher = search.Matcher(np.full((16, 48), 255, np.uint8), phases, PAPER)
    zeros = np.zeros((1, 3, 2), int)
    assert matcher.match(zeros[:, :, None], square(range(-32, 32)), zeros, 0)[0, 1, 1] == 31


@each_motion
def test_the_full_search_finds_each_block_s_own_vector_in_noise(motion):
    rng = np.random.default_rng(2)
    previous = rng.integers(256, size=(144, 144), dtype=np.uint8)
    ranks = np.arange(-motion.reach, motion.reach)
    field = rng.choice(ranks[motion.displacements(ranks) % 2 == 0], (5, 5, 2))
    field[0, 0] = -motion.reach
    frame = previous.copy()
    for place in np.ndindex(5, 5):
        top, left = 32 + 16 * np.array(place)
        down, across = motion.displacements(field[place]) // 2
        frame[top:, left:][:16, :16] = previous[top + down :, left + across :][:16, :16]
    assert (Reference([previous], motion).search(frame)[2:7, 2:7] == field).all()
