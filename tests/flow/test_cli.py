"""What every command shares."""

import sys

import pytest
from shell import refuse

from vqforge.flow.cli import main
from vqforge.flow.samples import FOLDER

PICTURE = str(FOLDER / "cell.png")


@pytest.mark.parametrize(
    ("stream", "command"),
    [
        ("stdin", "info -"),
        ("stdin", "channel - out --ber 0"),
        ("stdout", "channel picture - --ber 0"),
    ],
)
def test_a_pipe_that_the_shell_closed_gets_a_cause(stream, command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "picture").symlink_to(PICTURE)
    monkeypatch.setattr(sys, stream, None)
    assert main(command.split()) == 2
    assert f"{stream}, which is closed" in capsys.readouterr().err


def test_a_command_does_its_work_with_nowhere_to_print(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["channel", PICTURE, str(tmp_path / "out"), "--ber", "0"]) == 0
    assert (tmp_path / "out").read_bytes() == (FOLDER / "cell.png").read_bytes()


@pytest.mark.parametrize("command", ["cosim", "synth", "signoff activity"])
def test_no_preset_stands_in_for_a_built_folder(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "no design folder" in refuse(*command.split(), "default")


def test_a_stream_never_takes_the_place_of_a_picture(tmp_path):
    assert "names a picture" in refuse("encode", PICTURE, tmp_path / "second.PNG")


def test_a_key_outside_its_table_is_shown_the_way(tmp_path):
    (tmp_path / "a.toml").write_text("pixel_bits = 6")
    assert "belongs under [htvq]" in refuse("build", tmp_path / "a.toml", "-o", tmp_path / "out")
