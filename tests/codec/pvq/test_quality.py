import numpy as np
import pytest

from vqforge.sim.experiments.data import read_pictures
from vqforge.sim.experiments.pvq_quality import peer_scores, scores
from vqforge.spec.choices import PVQ_CODECS


@pytest.fixture(scope="module")
def lena(data_dir):
    return read_pictures(data_dir, "classic/lena256.png")


@pytest.fixture(scope="module")
def kodak(data_dir):
    return read_pictures(data_dir, "kodak/*.png")


@pytest.mark.parametrize(
    ("bpp", "ber", "projection", "greedy"),
    [
        (0.25, 0, 25.9, 26.1),
        (0.5, 0, 29.0, 29.3),
        (1, 0, 32.9, 33.5),
        (0.5, 0.001, 28.2, 28.4),
        (0.5, 0.01, 24.3, 24.3),
    ],
)
def test_wavelet_codec_on_lena(lena, bpp, ber, projection, greedy):
    for search, least in (("projection", projection), ("greedy", greedy)):
        [wavelet] = scores(lena, "pvq-wavelet", bpp, ber=ber, search=search)
        assert wavelet >= least
        assert scores(lena, "pvq-dct", bpp, ber=ber, search=search)[0] >= wavelet - 1.5


@pytest.mark.parametrize("codec", ["pvq-dct", "pvq-wavelet"])
def test_concealment_helps_and_best_beats_the_papers(lena, codec):
    none, paper, best = (
        scores(lena, codec, 0.5, ber=0.01, conceal=c)[0] for c in ("none", "paper", "best")
    )
    assert none + 0.1 < paper < best - 0.1


def test_product_enumeration_is_the_most_robust(lena):
    product, *others = (
        scores(lena, "pvq-wavelet", 0.5, ber=0.01, enumeration=each)[0]
        for each in ("product", "magnitude", "opus")
    )
    assert product > max(others)


@pytest.mark.parametrize(("bpp", "least"), [(0.25, 29.4), (0.5, 32.8), (1, 36.8)])
def test_adaptive_codec_on_kodak(kodak, bpp, least):
    greedy = np.mean(scores(kodak, "pvq-adaptive", bpp, search="greedy"))
    assert greedy >= least
    assert np.mean(scores(kodak, "pvq-adaptive", bpp)) >= greedy - 0.6


@pytest.mark.parametrize(
    ("ber", "least"),
    [
        pytest.param(0.001, 30.5, marks=pytest.mark.slow),
        (0.01, 25.5),
        pytest.param(0.05, 18, marks=pytest.mark.slow),
    ],
)
def test_adaptive_codec_under_errors(kodak, ber, least):
    assert np.mean(scores(kodak, "pvq-adaptive", 0.5, ber=ber, search="greedy")) >= least


@pytest.mark.parametrize(
    "bpp", [0.5, *(pytest.param(b, marks=pytest.mark.slow) for b in (0.25, 1, 2))]
)
def test_adaptive_codec_beats_jpeg_on_each_colour_picture(data_dir, bpp):
    pictures = read_pictures(data_dir, "kodak/*.png", "RGB")
    gains = np.subtract(scores(pictures, "pvq-adaptive", bpp), peer_scores(pictures, "jpeg", bpp))
    assert gains.min() > 0


@pytest.mark.parametrize("codec", PVQ_CODECS)
def test_fixed_point_follows_golden_on_lena(lena, codec):
    for bpp in (0.25, 2):
        assert scores(lena, codec, bpp) == pytest.approx(
            scores(lena, codec, bpp, model="golden"), abs=0.15
        )


@pytest.mark.slow
@pytest.mark.parametrize("codec", PVQ_CODECS)
@pytest.mark.parametrize("bpp", [0.25, 0.5, 1, 2])
def test_fixed_point_follows_golden_on_kodak(kodak, codec, bpp):
    gaps = np.subtract(scores(kodak, codec, bpp, model="golden"), scores(kodak, codec, bpp))
    assert abs(gaps.mean()) <= 0.05
    assert np.abs(gaps).max() <= 0.15
