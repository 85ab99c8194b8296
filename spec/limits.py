"""Picture sizes that vqforge accepts, and the sizes of a picture's planes."""

from vqforge.spec.errors import InputError

MAX_SIDE = 16_384
MAX_PIXELS = 100_000_000


def check_geometry(width: int, height: int) -> None:
    """Refuse a picture size past the limits. Call it before allocating."""
    if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
        raise InputError(f"{width}x{height} pixels: each side must be from 1 to {MAX_SIDE}")
    if width * height > MAX_PIXELS:
        raise InputError(f"{width}x{height} pixels is past the limit of 100 megapixels")


def plane_shapes(width: int, height: int, colour: bool) -> list[tuple[int, int]]:
    """(rows, columns) of Y, or of Y, Cb and Cr at 4:2:0."""
    chroma = ((height + 1) // 2, (width + 1) // 2)
    return [(height, width), chroma, chroma] if colour else [(height, width)]
