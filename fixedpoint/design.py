"""A design: the parameters and integer codebooks from which every table follows."""

from collections.abc import Mapping
from dataclasses import dataclass

from vqforge.spec.arrays import Array
from vqforge.spec.params import DesignParams


@dataclass(frozen=True, eq=False)
class Design:
    """`codebooks` maps a name to an integer array of (codewords, samples in raster order)."""

    params: DesignParams
    codebooks: Mapping[str, Array]
