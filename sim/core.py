"""The record that export, benches, co-simulation, synthesis and mutation know a core by."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vqforge.fixedpoint.design import Design
from vqforge.spec.arrays import Array, Pixels


@dataclass(frozen=True)
class Vectors:
    """Packed payloads for `i`, those the model expects on `o`, and the other inputs' values."""

    inputs: Array
    outputs: Array
    controls: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Core:
    """`vectors` and `corners` take the component that `build` made, for its payload layouts."""

    name: str
    build: Callable[[Design], Any]
    vectors: Callable[[Any, Design, Pixels], Vectors]  # from a grey picture of any size
    corners: Callable[[Any, Design], Vectors] | None = None  # cases that a photograph misses

    def stimulus(self, dut: Any, design: Design, picture: Pixels) -> Vectors:
        """The picture's vectors, then the corner cases."""
        vectors = self.vectors(dut, design, picture)
        if self.corners is None:
            return vectors
        corners = self.corners(dut, design)
        return Vectors(
            np.concatenate([vectors.inputs, corners.inputs]),
            np.concatenate([vectors.outputs, corners.outputs]),
            vectors.controls,
        )
