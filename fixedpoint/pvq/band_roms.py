"""The tables from which an encoder or decoder takes each band's codewords and gains."""

from vqforge.fixedpoint.pvq.gain import gain_roms
from vqforge.fixedpoint.rom import Rom
from vqforge.spec.pvq.params import PvqParams


def band_roms(params: PvqParams) -> list[Rom]:
    return gain_roms()
