import numpy as np
import pytest
from htvq_designs import CHANNELS, FADING, TENTH, crop, noise, random_design, shapes, small_design
from hypothesis import given
from hypothesis import strategies as st

from vqforge.codec.channel import flip_bits
from vqforge.codec.htvq.picture import decode_planes, encode_planes
from vqforge.codec.htvq.stream import read_stream
from vqforge.codec.htvq.transcode import transcode
from vqforge.fixedpoint.design import default_design
from vqforge.spec.errors import InputError
from vqforge.spec.header import HEADER_BYTES
from vqforge.spec.htvq.params import Channel, HtvqParams, Link
from vqforge.spec.limits import plane_shapes

pytestmark = pytest.mark.filterwarnings("ignore:no state trace")


@given(shapes, st.booleans(), st.sampled_from([4, 2, 1]), st.sampled_from(["fixed", "golden"]))
def test_a_lower_rate_is_what_direct_encoding_gives(shape, colour, bpp, model):
    planes, design = [noise(size) for size in plane_shapes(*shape, colour)], default_design()
    high = encode_planes(planes, design=design, bpp=bpp * 1.5)
    assert transcode(high, model=model) == encode_planes(planes, design=design)


@given(shapes, st.sampled_from(CHANNELS), st.integers(2, 4))
def test_a_link_is_what_direct_encoding_gives(shape, channel, stage):
    link = Link(name="far", source=2, stage=stage, bits=5, channel=channel)
    params = HtvqParams(pixel_bits=4, stage_bits=(4, 4, 3), differences=False, links=(link,))
    options, planes = {"design": random_design(params)}, [noise(shape)]
    states = noise(len(encode_planes(planes, link="far", **options)), 1, channel.states).tobytes()
    direct = encode_planes(planes, link="far", states=states, **options)
    for bpp in (2, 1):
        source = encode_planes(planes, bpp=bpp, **options)
        assert transcode(source, link="FAR", states=states, **options) == direct


@pytest.mark.parametrize("before", CHANNELS)
def test_a_matching_table_equals_decoding_and_searching_again(before):
    old, new = small_design(channel=before), small_design(channel=FADING)
    size = len(encode_planes([crop()], design=old))
    incoming, outgoing = noise(size, 1, before.states).tobytes(), noise(size, 2, 2).tobytes()
    stream = encode_planes([crop()], design=old, codec="vq", states=incoming)
    planes = decode_planes(stream, design=old, states=incoming)
    assert transcode(
        stream, design=new, states=outgoing, source_design=old, source_states=incoming
    ) == encode_planes(planes, design=new, codec="vq", states=outgoing)


def test_a_matched_stream_goes_to_a_lower_rate_and_another_channel():
    old = small_design(stage_bits=(5, 6), channel=Channel(ber=(TENTH,)))
    new = small_design(channel=Channel(ber=(TENTH / 2,)))
    stream = encode_planes([crop()], design=old)
    ours = decode_planes(transcode(stream, design=new, source_design=old), design=new)[0]
    again = encode_planes(decode_planes(stream, design=old), design=new)
    assert np.mean(ours == decode_planes(again, design=new)[0]) > 0.9


def test_damage_before_the_transcoder_is_still_concealed_after_it():
    design = default_design()
    clean = encode_planes([crop()], design=design, bpp=1)
    damaged = clean[:HEADER_BYTES] + flip_bits(clean[HEADER_BYTES:], 0.01)
    assert [read_stream(transcode(s), design).suspect for s in (clean, damaged)] == [False, True]


@pytest.mark.parametrize(("options", "cause"), [({"bpp": 1}, "split"), ({"link": "b"}, "no link")])
def test_impossible_targets_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        transcode(encode_planes([crop()], design=default_design()), **options)
