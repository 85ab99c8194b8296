"""RGB to full-range YCbCr 4:2:0 and back, in 32-bit accumulators.

The constants are JFIF's with 16 fraction bits. Every result rounds half up and saturates to 8 bits.
"""

import numpy as np

from vqforge.spec.arrays import Pixels, Planes
from vqforge.spec.kernel import kernel
from vqforge.spec.limits import plane_shapes

# Weights of R, G and B. Luma's sum to 2^16 and chroma's to 0, so grey stays grey.
Y_WEIGHTS = (19595, 38470, 7471)
CB_WEIGHTS = (-11058, -21710, 32768)
CR_WEIGHTS = (32768, -27439, -5329)
# Weights of Cb and Cr. With 4 fraction bits of interpolated chroma, a sum stays under 2^29.
R_WEIGHTS = (0, 91881)
G_WEIGHTS = (-22553, -46802)
B_WEIGHTS = (116130, 0)


def to_planes(rgb: Pixels) -> Planes:
    """A chroma sample comes from the sum of 2x2 pixels. An odd last row or column counts twice."""
    rows, columns, _ = rgb.shape
    luma, cb, cr = (np.empty(shape, np.uint8) for shape in plane_shapes(columns, rows, True))
    _split(np.require(rgb, requirements=("C", "W")), luma, cb, cr)
    return [luma, cb, cr]


def to_rgb(planes: Planes) -> Pixels:
    """Chroma weighs its four nearest samples 9:3:3:1, repeating the plane's edges."""
    luma, cb, cr = (np.require(plane, requirements=("C", "W")) for plane in planes)
    rgb = np.empty((*luma.shape, 3), np.uint8)
    _merge(luma, cb, cr, rgb)
    return rgb


@kernel
def _weigh(weights: tuple[int, int, int], red: int, green: int, blue: int) -> int:
    return weights[0] * red + weights[1] * green + weights[2] * blue


@kernel
def _to_pixel(total: int, fraction_bits: int) -> int:
    return min(max((total + (1 << fraction_bits - 1)) >> fraction_bits, 0), 255)


@kernel
def _split(rgb: Pixels, luma: Pixels, cb: Pixels, cr: Pixels) -> None:
    rows, columns = luma.shape
    for row in range(cb.shape[0]):
        for column in range(cb.shape[1]):
            reds = greens = blues = 0
            for y in (2 * row, min(2 * row + 1, rows - 1)):
                for x in (2 * column, min(2 * column + 1, columns - 1)):
                    red, green, blue = rgb[y, x, 0], rgb[y, x, 1], rgb[y, x, 2]
                    luma[y, x] = _to_pixel(_weigh(Y_WEIGHTS, red, green, blue), 16)
                    reds, greens, blues = reds + red, greens + green, blues + blue
            cb[row, column] = _to_pixel(_weigh(CB_WEIGHTS, reds, greens, blues) + (128 << 18), 18)
            cr[row, column] = _to_pixel(_weigh(CR_WEIGHTS, reds, greens, blues) + (128 << 18), 18)


@kernel
def _interpolate(plane: Pixels, y: int, x: int) -> int:
    """Sixteen times the chroma at pixel (y, x), less its offset of 128."""
    near_y, near_x = y >> 1, x >> 1
    far_y = min(max(near_y + 2 * (y & 1) - 1, 0), plane.shape[0] - 1)
    far_x = min(max(near_x + 2 * (x & 1) - 1, 0), plane.shape[1] - 1)
    near = 9 * plane[near_y, near_x] + 3 * plane[near_y, far_x]
    return near + 3 * plane[far_y, near_x] + 1 * plane[far_y, far_x] - 16 * 128


@kernel
def _merge(luma: Pixels, cb: Pixels, cr: Pixels, rgb: Pixels) -> None:
    for y in range(luma.shape[0]):
        for x in range(luma.shape[1]):
            base = luma[y, x] * (1 << 20)
            blue, red = _interpolate(cb, y, x), _interpolate(cr, y, x)
            rgb[y, x, 0] = _to_pixel(base + R_WEIGHTS[0] * blue + R_WEIGHTS[1] * red, 20)
            rgb[y, x, 1] = _to_pixel(base + G_WEIGHTS[0] * blue + G_WEIGHTS[1] * red, 20)
            rgb[y, x, 2] = _to_pixel(base + B_WEIGHTS[0] * blue + B_WEIGHTS[1] * red, 20)
