import numpy as np
import pytest
from htvq_designs import shapes
from hypothesis import given
from hypothesis import strategies as st

from vqforge.spec.htvq.blocks import join_blocks, split_blocks
from vqforge.spec.htvq.lookups import Quantiser
from vqforge.spec.htvq.stream import CHUNK, Layout


def layout_of(bits, *planes):
    return Layout(Quantiser(name="", stage=1, bits=bits), planes)


@given(bits=st.integers(1, 10), planes=st.lists(shapes, min_size=1, max_size=3))
def test_indices_are_packed_top_bit_first(bits, planes):
    layout, rng = layout_of(bits, *planes), np.random.default_rng(0)
    maps = [rng.integers(1 << bits, size=shape) for shape in layout.map_shapes]
    text = "".join(f"{index:0{bits}b}" for indices in maps for index in indices.flat)
    text += "0" * (-len(text) % 8)
    data = layout.pack(maps)
    assert data == int(text, 2).to_bytes(len(text) // 8)
    assert all(map(np.array_equal, layout.unpack(data), maps))


@pytest.mark.parametrize("bits", [7, 10])
def test_packing_is_seamless_across_chunks(bits):
    layout = layout_of(bits, (3, CHUNK + 2))
    indices = np.random.default_rng(0).integers(1 << bits, size=layout.map_shapes[0])
    data = layout.pack([indices])
    assert len(data) == layout.index_bytes
    assert np.array_equal(layout.unpack(data)[0], indices)


@pytest.mark.parametrize("bits", range(1, 11))
def test_a_lost_byte_erases_just_the_indices_it_holds_bits_of(bits):
    layout = layout_of(bits, (4, 16))
    for byte in range(layout.index_bytes):
        flags = np.arange(layout.index_bytes) == byte
        changed = layout.unpack((255 * flags).astype(np.uint8).tobytes())[0] > 0
        assert np.array_equal(layout.touched(flags)[0], changed)


@pytest.mark.parametrize(
    ("width", "last"), [(5, [4, 4, 4, 4]), (6, [4, 5, 4, 5]), (7, [4, 5, 6, 6]), (8, [4, 5, 6, 7])]
)
def test_an_odd_half_is_repeated(width, last):
    filled = join_blocks(split_blocks(np.arange(width)[None], 4), 4)
    assert filled.tolist() == [[0, 1, 2, 3, *last]] * 4
