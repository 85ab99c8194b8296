import io
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from shell import refuse, run, succeed

from vqforge.codec.picture import decode, encode
from vqforge.flow.cli import COMMANDS
from vqforge.flow.pictures import write_picture
from vqforge.flow.samples import sample_picture
from vqforge.spec.choices import CODECS
from vqforge.spec.errors import InputError

RGB = sample_picture("astronaut", grey=False)[40:235, 120:323]


@pytest.fixture
def source(tmp_path):
    Image.fromarray(RGB).save(tmp_path / "où est.PNG")
    return tmp_path / "où est.PNG"


@pytest.fixture
def stream(source):
    succeed("encode", source, source.with_name("a.vqf"), "--grey", "--bpp", "1")
    return source.with_name("a.vqf")


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("grey", [False, True])
def test_a_picture_crosses_a_channel(codec, grey, source):
    sent, got, out = (source.with_name(name) for name in ("sent", "got", "out.bmp"))
    info = succeed("encode", source, sent, "--codec", codec, "--bpp", "1.5", *["--grey"] * grey)
    assert info == succeed("info", sent)
    assert (info["codec"], info["width"], info["height"]) == (codec, 203, 195)
    assert (info["colour"], info["bytes"]) == (not grey, sent.stat().st_size)
    succeed("channel", sent, got, "--ber", "0.1%", "--seed", "3")
    succeed("decode", got, out)
    original = np.asarray(Image.fromarray(RGB).convert("L")) if grey else RGB
    error = np.mean((np.asarray(Image.open(out)) - original.astype(float)) ** 2)
    measured = succeed("compare", source, out)["psnr"]
    assert measured == pytest.approx(10 * np.log10(255**2 / error))
    assert measured > 26


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9, 3), (7, 2), (3, 3, 3)])
@pytest.mark.filterwarnings("ignore::vqforge.spec.errors.InputWarning")
def test_the_smallest_pictures_come_back(codec, shape):
    picture = np.full(shape, 200, np.uint8)
    for model in ("fixed", "golden"):
        decoded = decode(encode(picture, codec=codec, model=model), model=model)
        assert decoded.shape == shape
        assert np.abs(decoded - 200.0).max() < 16


def test_pipes_carry_the_same_bytes_as_files(source, stream):
    def piped(data, *args):
        command = [sys.executable, "-m", "vqforge.flow", args[0], "-", "-", *args[1:]]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    assert piped(source.read_bytes(), "encode", "--grey", "--bpp", "1") == stream.read_bytes()
    picture = Image.open(io.BytesIO(piped(stream.read_bytes(), "decode")))
    assert np.array_equal(picture, decode(stream.read_bytes()))


def test_a_short_stream_decodes_with_a_warning(stream):
    stream.write_bytes(stream.read_bytes()[:3000])
    status, _, err = run("decode", stream, stream.with_name("out.png"))
    assert status == 0
    assert err.startswith("vqforge: warning: ")
    assert Image.open(stream.with_name("out.png")).size == (203, 195)


def test_traces_are_saved(source, stream):
    succeed("encode", source, stream, "--trace", stream.with_name("e.npz"))
    succeed("decode", stream, stream.with_name("o.png"), "--trace", stream.with_name("d.npz"))
    sent, got = (np.load(stream.with_name(name)) for name in ("e.npz", "d.npz"))
    points = [name for name in sent if name.endswith("points")]
    assert points
    assert all(np.array_equal(sent[name], got[name]) for name in points)


def test_bad_input_gets_one_line_and_leaves_the_old_output(source, stream):
    out = shutil.copy(source, source.with_name("old.png"))
    old = shutil.copy(source, source.with_name("old.vqf"))
    link = source.with_name("link.png")
    link.hardlink_to(source)
    for args, cause in [
        (("decode", source, out), "not a vqforge stream"),
        (("decode", stream, out.with_suffix(".gif")), "must end in"),
        (("decode", stream, out.parent / "none" / "x.png"), "does not exist"),
        (("encode", stream, old), "a.vqf"),
        (("encode", out.with_name("none.png"), old), "No such file"),
        (("encode", source, source), "is the input"),
        (("encode", source, link), "is the input"),
        (("decode", stream, out, "--erasures", out), "is the input"),
        (("encode", source, old, "--trace", old), "file of its own"),
        (("encode", source, out.parent / "none" / "x", "--trace", out), "does not exist"),
        (("encode", source, old, "--bpp", "9"), "0.05 to 4"),
        (("encode", source, old, "--bpp", "nan"), "must be a number"),
        (("encode", source, old, "--codec", "jpeg"), "invalid choice"),
        (("encode", source, old, "--codec", "vq", "--protect", "0.01"), "does not apply"),
        (("encode", source, old, "--design", out.parent), "no design folder"),
        (("encode", source, "-", "--json"), "cannot share"),
        ((), "required"),
    ]:
        assert cause in refuse(*args)
    assert out.read_bytes() == old.read_bytes() == source.read_bytes()
    assert len(list(out.parent.iterdir())) == 5


def test_the_wrong_design_is_named(source, stream):
    succeed("encode", source, stream, "--codec", "htvq", "--grey", "--design", "compact")
    assert "design" in refuse("decode", stream, stream.with_name("out.png"))
    succeed("decode", stream, stream.with_name("out.png"), "--design", "compact")


def test_identical_pictures_have_no_psnr(source):
    assert succeed("compare", source, source)["psnr"] is None


@pytest.mark.parametrize("picture", [np.zeros((4, 4)), np.zeros((4, 4, 4), np.uint8), [1, 2]])
def test_only_8_bit_pictures_are_encoded_or_written(picture, tmp_path):
    with pytest.raises(InputError, match="uint8 array"):
        write_picture(tmp_path / "x.png", np.array(picture))
    with pytest.raises(InputError, match="uint8 array"):
        encode(picture)


def test_help_loads_no_heavy_library():
    script = "import sys, vqforge.flow.cli as c; print(c.make_parser().format_help(), *sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(COMMANDS) <= set(words)
    assert not {"numpy", "numba", "PIL", "amaranth", "av"} & set(words)
