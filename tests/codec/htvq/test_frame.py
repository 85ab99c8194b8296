import numpy as np
import pytest
from htvq_designs import crop, small_design

from vqforge.codec.htvq.frame import FrameCoder
from vqforge.codec.quality import psnr
from vqforge.fixedpoint.design import default_design
from vqforge.fixedpoint.htvq import difference
from vqforge.golden.htvq import difference as golden_difference
from vqforge.spec.errors import InputError


@pytest.mark.parametrize("model", [difference, golden_difference])
def test_all_nine_bit_differences_saturate(model):
    a, b = np.indices((256, 256), np.uint8)
    wide = a.astype(int) - b
    offset = model.offset_difference(a, b)
    assert np.array_equal(offset, np.minimum(np.maximum(wide, -128), 127) + 128)
    assert np.array_equal(model.add_difference(b, offset)[abs(wide) < 128], a[abs(wide) < 128])
    assert model.add_difference(a, a)[[0, 255], 0].tolist() == [0, 255]


@pytest.mark.parametrize("codec", ["htvq", "vq"])
def test_the_decoder_tracks_the_encoder_and_differences_help(codec):
    fixed, golden = (
        FrameCoder(default_design(), [(127, 150)], codec, m) for m in ("fixed", "golden")
    )
    assert (fixed.frame_bytes(True), fixed.frame_bytes(False)) == (64 * 38, 32 * 38)
    previous = None
    for shift in range(4):
        frame = crop()[:127, shift : shift + 150]
        data, decoded = fixed.encode([frame], previous)
        assert len(data) == fixed.frame_bytes(previous is None)
        assert data == golden.encode([frame], previous)[0]
        assert np.array_equal(golden.decode(data, previous), decoded)
        if previous:
            assert psnr(frame, decoded[0]) > psnr(frame, previous[0]) + 2
        previous = decoded


def test_a_missing_difference_repeats_the_last_frame():
    coder = FrameCoder(default_design(), [crop().shape])
    assert np.array_equal(coder.decode(b"", [crop()]), [crop()])


def test_a_design_without_differences_is_refused():
    with pytest.raises(InputError, match="differences = true"):
        FrameCoder(small_design(), [(4, 4)])
