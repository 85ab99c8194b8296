"""What a design's stored codebooks must be."""

from collections.abc import Mapping

import numpy as np

from vqforge.spec.arrays import Array
from vqforge.spec.errors import InputError
from vqforge.spec.htvq.lookups import Quantiser, quantisers
from vqforge.spec.htvq.params import HtvqParams


def check_codebooks(params: HtvqParams, codebooks: Mapping[str, Array]) -> None:
    """Refuse codebooks that are missing, of the wrong shape, or not 8-bit integers."""
    for quantiser in quantisers(params):
        words = np.asarray(codebooks.get(quantiser.name, ()))
        if words.shape != quantiser.codebook_shape:
            size, samples = quantiser.codebook_shape
            raise InputError(f"codebook {quantiser.name} must hold {size} x {samples} samples")
        if words.dtype.kind not in "iu" or words.min() < 0 or words.max() > 255:
            raise InputError(f"codebook {quantiser.name} must hold integers from 0 to 255")


def codebook_bytes(quantiser: Quantiser, codebooks: Mapping[str, Array]) -> bytes:
    """The codebook's samples in the order of its ROM."""
    return np.asarray(codebooks[quantiser.name], np.uint8).tobytes()
