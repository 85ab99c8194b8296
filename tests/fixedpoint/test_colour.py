import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from vqforge.fixedpoint import colour as fixed
from vqforge.flow.samples import sample_picture
from vqforge.golden import colour as golden
from vqforge.spec.limits import plane_shapes

sides = st.integers(1, 9)
samples = st.sampled_from([0, 255]) | st.integers(0, 255)


def gap(a, b):
    assert a.shape == b.shape
    return np.abs(a.astype(int) - b).max()


def test_golden_matches_pillow():
    rgb = sample_picture("astronaut", grey=False)
    luma, *chroma = Image.fromarray(rgb).convert("YCbCr").split()
    theirs = [luma, *(plane.reduce(2) for plane in chroma)]
    planes = golden.to_planes(rgb)
    assert max(gap(a, np.asarray(b)) for a, b in zip(planes, theirs, strict=True)) <= 1
    full = [Image.fromarray(p).resize(luma.size, Image.Resampling.BILINEAR) for p in planes]
    # Pillow rounds each pass of the resize and truncates the matrix product.
    assert gap(golden.to_rgb(planes), np.asarray(Image.merge("YCbCr", full).convert("RGB"))) <= 3


@given(st.data(), sides, sides)
def test_fixed_point_is_within_one_level_of_golden(data, width, height):
    rgb = data.draw(arrays(np.uint8, (height, width, 3), elements=samples))
    assert max(map(gap, fixed.to_planes(rgb), golden.to_planes(rgb))) <= 1
    planes = [
        data.draw(arrays(np.uint8, s, elements=samples)) for s in plane_shapes(width, height, 1)
    ]
    assert gap(fixed.to_rgb(planes), golden.to_rgb(planes)) <= 1


def test_grey_passes_through_exactly():
    rgb = np.repeat(np.arange(256, dtype=np.uint8).reshape(16, 16, 1), 3, axis=2)
    assert np.array_equal(fixed.to_rgb(fixed.to_planes(rgb)), rgb)
