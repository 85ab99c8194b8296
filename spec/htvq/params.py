"""Parameters of the table-lookup hierarchy."""

from dataclasses import dataclass

from vqforge.spec.errors import check_range
from vqforge.spec.limits import MAX_SIDE

# (rows, columns) of a block after 0, 1, 2 ... stages: odd stages pair across, even ones down.
BLOCK_SHAPES = ((1, 1), (1, 2), (2, 2), (2, 4), (4, 4), (4, 8), (8, 8))


@dataclass(frozen=True, kw_only=True)
class HtvqParams:
    """Stage n looks up `first << bits | second`, `first` being the left or upper half block."""

    pixel_bits: int = 8  # top bits of each 8-bit pixel that address stage 1
    stage_bits: tuple[int, ...] = (8, 8, 8, 8)  # index width after each stage
    max_width: int = 1920  # pixels that the cores' line buffers hold
    loadable: bool = False  # the encoder's tables are RAMs, filled through a write port

    def __post_init__(self) -> None:
        check_range("pixel_bits", self.pixel_bits, 1, 8)
        check_range("the number of stage_bits", len(self.stage_bits), 1, len(BLOCK_SHAPES) - 1)
        for bits in self.stage_bits:
            check_range("stage_bits", bits, 1, 10)
        check_range("max_width", self.max_width, self.block_shape[1], MAX_SIDE)

    @property
    def block_shape(self) -> tuple[int, int]:
        """(rows, columns) of the last stage's block."""
        return BLOCK_SHAPES[len(self.stage_bits)]
