"""HTVQ designs for tests: random ones of any shape, and small trained ones."""

from fractions import Fraction
from functools import cache

import numpy as np
from hypothesis import strategies as st

from vqforge.codec.htvq.training import train_codebooks
from vqforge.fixedpoint.design import Design
from vqforge.flow.samples import sample_picture
from vqforge.spec.htvq.lookups import quantisers
from vqforge.spec.htvq.params import Channel, HtvqParams
from vqforge.spec.params import DesignParams

TENTH = Fraction(1, 10)
FADING = Channel(ber=(Fraction(0), TENTH))
DECODER_ONLY = Channel(ber=FADING.ber, state_at_encoder=False, shares=(7 * TENTH, 3 * TENTH))
CHANNELS = (Channel(), Channel(ber=(TENTH,)), FADING, DECODER_ONLY)


def random_design(params, seed=0):
    rng = np.random.default_rng(seed)
    books = {q.name: rng.integers(256, size=q.codebook_shape) for q in quantisers(params)}
    return Design(DesignParams(htvq=params), books)


def designs(channels=CHANNELS, widest=5, stages=6):
    params = st.builds(
        HtvqParams,
        pixel_bits=st.integers(1, widest),
        stage_bits=st.lists(st.integers(1, widest), min_size=1, max_size=stages).map(tuple),
        channel=st.sampled_from(channels),
        differences=st.just(False),
    )
    return st.builds(random_design, params, st.integers(0, 1000))


shapes = st.tuples(st.integers(1, 21), st.integers(1, 21))


def noise(shape, seed=0, values=256):
    return np.random.default_rng(seed).integers(values, size=shape).astype(np.uint8)


def crop():
    return sample_picture("camera")[64:192, 160:320]


@cache
def small_design(**changes):
    """Trained in a moment, on the picture that `crop` gives."""
    settings = {"pixel_bits": 5, "stage_bits": (5, 6, 6, 6), "differences": False}
    params = HtvqParams(**settings | changes)
    return Design(DesignParams(htvq=params), train_codebooks(params, [crop()]))
