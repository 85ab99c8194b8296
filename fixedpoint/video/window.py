"""The raised-cosine windows of overlapped motion compensation."""

from vqforge.fixedpoint.rom import Rom

WINDOW_BITS = 8


def _window(first_quarter: tuple[int, ...]) -> tuple[int, ...]:
    """The rest follows by symmetry, so two weights half a window apart sum to exactly 256."""
    rise = (*first_quarter, *((1 << WINDOW_BITS) - weight for weight in reversed(first_quarter)))
    return (*rise, *reversed(rise))


# 256 sin^2(pi (n + 1/2) / length), rounded. A pixel's weight is its row's times its column's.
LUMA_WINDOW = _window((1, 6, 15, 29, 47, 68, 91, 115))
CHROMA_WINDOW = _window((2, 22, 57, 103))


def video_roms() -> list[Rom]:
    about = "raised-cosine weight, in 256ths, of each row or column of a block's {} window"
    return [
        Rom.of(f"video_window_{name}", WINDOW_BITS, window, about=about.format(name))
        for name, window in (("luma", LUMA_WINDOW), ("chroma", CHROMA_WINDOW))
    ]
