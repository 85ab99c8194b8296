"""The low-power quantiser as one block: the twin of the core `pvq_quantiser`."""

from numpy.typing import ArrayLike

from vqforge.fixedpoint.pvq import gain
from vqforge.fixedpoint.pvq.search import projection
from vqforge.spec.arrays import Array


def quantise(
    vectors: ArrayLike, pulses: int, scale: ArrayLike, gain_base: int, gain_bits: int
) -> tuple[Array, Array]:
    """The projection of each row, and its gain code. `scale` is one value, or one a row."""
    points = projection(vectors, pulses)
    return points, gain.quantise(vectors, points, scale, gain_base, gain_bits)
