"""The slices of a class map: each is one BCH block, which can be read without the others."""

from dataclasses import dataclass
from functools import cache
from math import isqrt

import numpy as np

from vqforge.spec.arrays import Array, Bits
from vqforge.spec.bch import FAILED, Bch
from vqforge.spec.pvq.class_map import COST_FRAC, TIERS
from vqforge.spec.pvq.side_code import MISSING

UNIT_BITS = 32  # a block of u units has 32·u - 1 bits
FULL_UNITS = 64  # every block but the last
# Data bits of the blocks of 1 to 64 units.
DATA_BITS = (
    *(11, 18, 32, 50, 59, 75, 99, 131, 116, 139, 153, 176, 199, 222, 245, 259),
    *(238, 260, 292, 314, 326, 348, 370, 392, 414, 436, 458, 470, 492, 514, 541, 563),
    *(505, 526, 536, 557, 578, 599, 620, 630, 651, 672, 693, 725, 757, 789, 810, 831),
    *(841, 873, 894, 915, 936, 946, 967, 988, 1020, 1041, 1051, 1072, 1093, 1114, 1135, 1167),
)


@cache
def block_code(units: int) -> Bch:
    """It corrects 3.5 deviations more than the mean errors of a 3 % channel."""
    n = UNIT_BITS * units - 1
    return Bch(n, (3 * n + isqrt(3565 * n) + 150) // 100)


def map_bits(units: int) -> int:
    """Size on the channel of a class map."""
    return UNIT_BITS * units + -units // FULL_UNITS


@dataclass(frozen=True)
class Slice:
    """Cells `first` up to `end`, whose codewords start `offset` bits into each tier."""

    first: int
    end: int
    offset: int


class SliceFormat:
    """A block's data are its slice's `end`, `first` and `offset`, then its symbols.

    The first block leaves out `first` and `offset`, which are 0.
    """

    def __init__(self, cells: int, frame_bits: int) -> None:
        later = (cells.bit_length(), cells.bit_length(), (frame_bits // TIERS).bit_length())
        self._widths = (later[:1], later)
        # The arithmetic code takes one bit more than its symbols cost.
        self._overheads = [sum(widths) + 1 for widths in self._widths]
        self.rooms = (DATA_BITS[-1] - np.array(self._overheads)) << COST_FRAC

    def units(self, costs: Array) -> int:
        """The size of a map whose slices' symbols have these costs."""
        if not len(costs):
            return 0
        need = (int(costs[-1]) >> COST_FRAC) + self._overheads[len(costs) > 1]
        last = next(units for units, bits in enumerate(DATA_BITS, 1) if bits >= need)
        return FULL_UNITS * (len(costs) - 1) + last

    def encode(self, number: int, units: int, part: Slice, symbols: Bits) -> Bits:
        """Block `number` of a map of `units`. `symbols` may end in surplus zeros."""
        code = block_code(min(units - FULL_UNITS * number, FULL_UNITS))
        fields = zip((part.end, part.first, part.offset), self._widths[number > 0], strict=False)
        head = [value >> np.arange(width)[::-1] & 1 for value, width in fields]
        data = np.concatenate([*head, symbols]).astype(np.uint8)
        if data[code.k :].any():
            raise OverflowError("a slice's symbols do not fit its block")
        return np.append(data[: code.k], code.parity(data[None, : code.k]))

    def decode(self, number: int, units: int, bits: Bits) -> tuple[Slice, Bits, int, int] | None:
        """From a map's `bits`: the slice, its symbols, the errors corrected, and the block's size.

        None if the block is cut short or beyond repair.
        """
        code = block_code(min(units - FULL_UNITS * number, FULL_UNITS))
        block = bits[map_bits(FULL_UNITS * number) :][: code.n]
        if len(block) < code.n or block[-1] == MISSING:
            return None
        [data], [errors] = code.correct(block[None, : code.k], block[None, code.k :])
        if errors == FAILED:
            return None
        fields = [0, 0, 0]
        for n, width in enumerate(self._widths[number > 0]):
            fields[n] = int.from_bytes(np.packbits(data[:width]).tobytes()) >> -width % 8
            data = data[width:]
        end, first, offset = fields
        return Slice(first, end, offset), data, int(errors), code.n
