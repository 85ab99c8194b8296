"""Streams of format version 1 must decode to the same planes for good.

Run as a script, this file writes the streams that are missing. It never changes one.
"""

import hashlib
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from pvq_reference import Decoder

from vqforge.codec.channel import flip_bits
from vqforge.codec.picture import encode
from vqforge.codec.pvq.picture import decode_planes
from vqforge.fixedpoint.design import default_design
from vqforge.flow.samples import sample_picture
from vqforge.spec.choices import ENUMERATIONS
from vqforge.spec.errors import InputWarning
from vqforge.spec.header import HEADER_BYTES, read_header
from vqforge.spec.limits import plane_shapes
from vqforge.spec.pvq.params import PvqParams

FOLDER = Path(__file__).parent / "pvq"
INDEX = FOLDER / "streams.json"
STREAMS = json.loads(INDEX.read_bytes())


def digest(planes):
    return hashlib.sha256(b"".join(p.astype(np.uint8).tobytes() for p in planes)).hexdigest()


def decoded(stream):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return decode_planes(stream, design=default_design(), conceal="none")


def made(recipe):
    rows, columns = recipe["shape"]
    picture = sample_picture(recipe["picture"], grey=not recipe.get("colour"))
    stream = encode(picture[40 : 40 + rows, 140 : 140 + columns], **recipe["options"])
    return flip_bits(stream, recipe.get("ber", 0), 1)[: recipe.get("bytes")]


@pytest.mark.parametrize("name", STREAMS)
def test_stream_decodes_to_its_hash(name):
    assert digest(decoded((FOLDER / name).read_bytes())) == STREAMS[name]["sha256"]


@pytest.mark.parametrize("name", [name for name in STREAMS if "protect" not in name])
def test_the_format_page_gives_the_same_hash(name):
    stream = (FOLDER / name).read_bytes()
    header, _ = read_header(stream)
    size = 8 * (header.width * header.height * header.rate // 32000 - HEADER_BYTES)
    shapes = plane_shapes(header.width, header.height, header.colour)
    decoder = Decoder(header.codec, shapes, size, PvqParams(), ENUMERATIONS[header.options // 8])
    bits = np.unpackbits(np.frombuffer(stream[HEADER_BYTES:], np.uint8))
    assert digest(decoder.decode(bits)) == STREAMS[name]["sha256"]


@pytest.mark.parametrize("name", [name for name in STREAMS if "ber" not in STREAMS[name]])
def test_the_encoder_still_writes_the_same_bytes(name):
    assert made(STREAMS[name]) == (FOLDER / name).read_bytes()


if __name__ == "__main__":
    for name, recipe in STREAMS.items():
        if not (FOLDER / name).exists():
            (FOLDER / name).write_bytes(made(recipe))
            recipe["sha256"] = digest(decoded((FOLDER / name).read_bytes()))
    rows = (f"{json.dumps(name)}: {json.dumps(recipe)}" for name, recipe in STREAMS.items())
    INDEX.write_text("{\n" + ",\n".join(rows) + "\n}\n")
