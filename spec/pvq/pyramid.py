"""Sizes of the pyramid S(L, K): the integer vectors of L coordinates whose magnitudes sum to K."""

from bisect import bisect_right
from functools import lru_cache
from math import comb

from vqforge.spec.errors import InputError, as_integer, check_range
from vqforge.spec.pvq.params import PvqParams


def signed_shapes(pulses: int, nonzeros: int) -> int:
    """Ways to write `pulses` as `nonzeros` signed, non-zero values: 2^s · C(K−1, s−1)."""
    if pulses == 0 or nonzeros == 0:
        return int(pulses == nonzeros)
    return comb(pulses - 1, nonzeros - 1) << nonzeros


@lru_cache(maxsize=1 << 16)
def pyramid_size(dim: int, pulses: int) -> int:
    """Number of points of S(dim, pulses). With no pulses there is one, the origin."""
    dim, pulses = as_integer("L", dim), as_integer("K", pulses)
    if dim < 0 or pulses < 0:
        raise InputError(f"there is no pyramid with L={dim} and K={pulses}")
    return sum(comb(dim, s) * signed_shapes(pulses, s) for s in range(min(dim, pulses) + 1))


@lru_cache(maxsize=1 << 14)
def index_width(dim: int, pulses: int) -> int:
    """Bits that hold every index of S(dim, pulses)."""
    return (pyramid_size(dim, pulses) - 1).bit_length()


@lru_cache(maxsize=1 << 14)
def most_pulses(dim: int, params: PvqParams, bits: int | None = None) -> int:
    """The largest K of the design whose index fits `bits` bits, or 0 if none does."""
    bits = params.index_bits if bits is None else min(bits, params.index_bits)
    choices = range(1, params.max_pulses + 1)
    return bisect_right(choices, bits, key=lambda pulses: index_width(dim, pulses))


def fits(dim: int, pulses: int, params: PvqParams) -> bool:
    """Whether the design's tables and cores serve S(dim, pulses)."""
    return 1 <= dim <= params.max_dim and 0 <= pulses <= most_pulses(dim, params)


@lru_cache(maxsize=1 << 10)
def check_pyramid(dim: int, pulses: int, params: PvqParams) -> None:
    """Refuse a pyramid that the design does not serve."""
    check_range("L", dim, 1, params.max_dim)
    check_range("K", pulses, 0, params.max_pulses)
    if not fits(dim, pulses, params):
        raise InputError(
            f"L={dim}, K={pulses} needs a {index_width(dim, pulses)}-bit index, "
            f"but index_bits is {params.index_bits}"
        )
