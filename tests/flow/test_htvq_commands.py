"""`channel`, `transcode` and `explore`, and the examples, through real files."""

from pathlib import Path

import numpy as np
import pytest
from htvq_designs import crop
from shell import refuse, succeed

from vqforge.codec.htvq.stream import read_stream
from vqforge.codec.quality import mse, psnr
from vqforge.fixedpoint.design import default_design
from vqforge.flow.build import make_design
from vqforge.flow.design_file import read_design_file
from vqforge.flow.folder_writer import write_folder
from vqforge.flow.pictures import read_picture, write_picture
from vqforge.flow.samples import sample_picture
from vqforge.golden.htvq.decoder import expected_distortion
from vqforge.sim.experiments.matching import NODE_B, NODE_C

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKOV = ("--markov", EXAMPLES / "fading-channel.toml")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_picture("in.png", sample_picture())
    succeed("encode", "in.png", "sent", "--codec", "htvq")


def decoded(stream, *options):
    succeed("decode", stream, "out.pgm", *options)
    return read_picture("out.pgm", grey=True)


def test_expected_distortion_agrees_with_monte_carlo():
    design, picture = default_design(), sample_picture()
    sent = read_stream(Path("sent").read_bytes(), design)
    expected = expected_distortion(
        picture, sent.indices[0], sent.layout.quantiser, design.codebooks, 0.03
    )
    errors = []
    for seed in range(20):
        succeed("channel", "sent", "got", "--ber", "3%", "--seed", seed)
        errors.append(mse(picture, decoded("got", "--conceal", "none")))
    assert np.mean(errors) == pytest.approx(expected, rel=0.025)


def test_the_erasure_trace_helps_the_decoder():
    loss = "--loss", "0.05", "--packet", "3", "--fill", "random", "--erasures", "lost"
    lost = succeed("channel", "sent", "got", *loss)["lost_bytes"]
    assert lost == Path("lost").read_bytes().count(1) == pytest.approx(0.05 * 16432, rel=0.2)
    options = ("--erasures", "lost"), (), ("--conceal", "paper"), ("--conceal", "none")
    qualities = [psnr(sample_picture(), decoded("got", *option)) for option in options]
    assert qualities == sorted(qualities, reverse=True)


def test_fading_reports_its_states():
    report = succeed(
        "channel", "sent", "got", "--fading", "4", "--levels", "3", "--states", "trace"
    )
    states = np.fromfile("trace", np.uint8)
    bers = np.array([state["ber"] for state in report["states"]])
    assert len(states) == report["bytes"]
    assert report["ber"] == pytest.approx(bers[states].mean(), rel=0.05)


def test_the_network_of_figure_3():
    assert read_design_file(EXAMPLES / "network.toml").htvq.links == (NODE_B, NODE_C)
    write_folder("net", make_design(EXAMPLES / "network.toml"), {}, [])
    net = "--design", "net"
    succeed("encode", "in.png", "a", "--codec", "htvq", *net)

    def quality(stream, channel, *options):
        succeed("channel", stream, "got", *channel)
        return psnr(sample_picture(), decoded("got", *net, "--conceal", "none", *options))

    succeed("transcode", "a", "c", "--link", "c", *net)
    assert quality("c", ("--ber", "0.1")) > quality("a", ("--ber", "0.1")) + 3

    succeed("transcode", "a", "b", "--link", "b", *net)
    unaware = quality("b", (*MARKOV, "--states", "trace"))
    succeed("transcode", "a", "b", "--link", "b", "--states", "trace", *net)
    assert quality("b", MARKOV, "--states", "trace") > unaware + 1.5
    assert [Path(name).stat().st_size - 48 for name in "abc"] == [65536, 32768, 65536]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fading", "fading-decoder-only"])
def test_the_fading_examples_keep_the_shipped_stages(name):
    design = make_design(EXAMPLES / f"{name}.toml")
    assert design.codebooks["matched4"].shape == (512, 16)
    assert np.array_equal(design.codebooks["stage3"], default_design().codebooks["stage3"])


def test_explore_writes_the_best_design_within_the_budget():
    write_picture("crop.png", crop())
    Path("start.toml").write_text("[htvq]\nstage_bits = [8, 6]\nmax_width = 320")
    options = "--design", "start.toml", "--widths", "2", "4", "6", "--budget", "1"
    report = succeed("explore", "crop.png", "-o", "best.toml", *options)
    fitting = [point for point in report["points"] if point["rom_bits"] <= 8192]
    assert 1 < len(fitting) < len(report["points"]) == 6
    assert report["best"] == max(fitting, key=lambda point: point["psnr"])
    assert "<svg" in Path("best.svg").read_text()

    design = make_design("best.toml", train=[crop()])
    assert design.params.htvq.max_width == 320
    assert sum(design.roms[f"htvq_stage{n}"].bits for n in (1, 2)) == report["best"]["rom_bits"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("channel sent got --ber 2", "from 0 to 1"),
        ("channel sent got", "required"),
        ("channel sent sent --ber 0.1", "is the input"),
        ("channel sent got --loss 0.1 --erasures sent", "is the input"),
        ("channel sent got --loss 0.1 --erasures got", "file of its own"),
        ("channel sent got --loss 0.1 --erasures absent/trace", "does not exist"),
        ("channel sent got --ber 0.1 --packet 4", "--loss only"),
        ("channel sent got --markov bad.toml", "row 0 of transitions sums to 0.9"),
        ("channel sent got --markov in.png", "in.png"),
        ("transcode sent got --bpp 2", "cannot split"),
        ("transcode in.png got", "not a vqforge stream"),
        ("transcode sent got --states bad.toml", "state trace has"),
        ("explore in.png -o got --budget 0.01", "no design fits"),
        ("explore in.png -o got --plot in.png", "is the input"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(command, cause):
    Path("bad.toml").write_text("ber = [0.1]\ntransitions = [[0.9]]")
    assert cause in refuse(*command.split())
    assert not Path("got").exists()
