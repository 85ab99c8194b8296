"""The range of the uniform DC quantiser, as the side information gives it."""

from dataclasses import dataclass

BOUND_BITS = 7


def bound_shift(levels: int) -> int:
    """Bounds are multiples of 2^shift, so that 7 bits cover the low band of any picture."""
    return 7 if levels else 8


@dataclass(frozen=True)
class DcRange:
    """Samples from `low` up to, and not including, `low + span`."""

    low: int
    span: int

    @classmethod
    def of(cls, first: int, last: int, shift: int) -> "DcRange":
        """From two fields: the cells of 2^shift that hold the least and the greatest sample."""
        return cls(first - (1 << BOUND_BITS - 1) << shift, max(last - first, 0) + 1 << shift)
