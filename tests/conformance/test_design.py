"""A design file, and the two files of its design folder that a later release must read."""

import hashlib
from pathlib import Path

from vqforge.flow.design_file import read_design_file
from vqforge.flow.design_folder import load_design, read_manifest
from vqforge.flow.rom_formats import mem

FOLDER = Path(__file__).parent / "design"


def test_the_design_file_means_what_it_did():
    assert read_design_file(FOLDER / "design.toml") == load_design(FOLDER).params


def test_the_folder_gives_the_roms_that_it_did():
    roms = load_design(FOLDER).roms
    for stored in read_manifest(FOLDER)["roms"]:
        assert hashlib.sha256(mem(roms[stored["name"]]).encode()).hexdigest() == stored["sha256"]
