import codecs
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vqforge.flow.design_file import design_file_text, read_design_file
from vqforge.spec.errors import InputError
from vqforge.spec.htvq.params import Channel, HtvqParams, Link
from vqforge.spec.params import DesignParams
from vqforge.spec.pvq.params import PvqParams

TEXT = """name = "caméra"
[htvq]
stage_bits = [7, 7, 8]
order = "mean"
channel.ber = [0.01]
[pvq]
index_bits = 32
"""
PARAMS = DesignParams(
    name="caméra",
    htvq=HtvqParams(stage_bits=(7, 7, 8), order="mean", channel=Channel(ber=(Fraction(1, 100),))),
    pvq=PvqParams(index_bits=32),
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("designs") / "my désign.toml"

    def read(content):
        path.write_bytes(content)
        return read_design_file(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode("utf-16-le"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("htvq", "HTVQ").replace("stage_bits", "Stage-Bits").encode(),
        TEXT.replace("index_bits", "indexBits").replace("mean", "Mean").encode(),
        TEXT.replace("[0.01]", "0.01").encode(),
        TEXT.replace("0.01", '"1%"').encode(),
        TEXT.replace(" = ", "\xa0=\xa0").replace("32", '"32"').encode(),
        f"format_version = 1\n{TEXT}".encode(),
    ],
    ids=range(14),
)
def test_however_it_was_saved_it_reads_the_same(read, content):
    assert read(content) == PARAMS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"[htvq]\nstage_bit = [8]", "unknown key 'htvq.stage_bit': did you mean stage_bits"),
        (b"[htvq]\npixel_bits = 0", "pixel_bits must be from 1 to 8, not 0"),
        (b"[htvq]\npixel_bits = 7.5", "htvq.pixel_bits must be a whole number, not 7.5"),
        (b"[htvq]\npixel_bits = true", "whole number, not true"),
        (b"[htvq]\nstage_bits = [8, 16, 8]", "stage_bits must be from 1 to 10"),
        (b"[htvq]\nstage_bits = [10, 8]\nchannel.ber = [0, 0.1]", "past the limit"),
        (b"[htvq]\nchannel.ber = [nan]", "must be a number"),
        (b"[htvq]\nchannel.ber = [1e-999999999]", "must be a number"),
        (b"[[htvq.links]]\nname = 'b'", r"htvq.links\[0\].source is missing"),
        (b"[pvq]\nindex_bits = 8\nINDEX_BITS = 9", "given twice"),
        (b"pvq = 3", "pvq must be a table"),
        (b"format_version = 2", "version 2, newer"),
        (b"\r\n", "is empty"),
        (b"[htvq", "not valid TOML"),
        (b"\nname = 'cam\xe9ra'", "line 2 is not UTF-8"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(content)
    assert "\n" not in str(raised.value)


@given(name=st.text())
def test_a_written_file_reads_back(read, name):
    link = Link(name="b", source=2, stage=3, channel=Channel(ber=(Fraction(0), Fraction(1, 3))))
    params = DesignParams(name=name, htvq=HtvqParams(links=(link,)))
    assert read(design_file_text(params).encode()) == params
