"""One plane to a map of indices and back, in either model."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from vqforge.fixedpoint.design import Design
from vqforge.spec.arrays import Array, Pixels
from vqforge.spec.choices import CONCEALMENTS
from vqforge.spec.errors import check_choice
from vqforge.spec.htvq.lookups import Quantiser, lookups_between

CODECS = ("htvq", "vq")
FOLDERS = {"fixed": "fixedpoint", "golden": "golden"}


@cache
def block(model: str, name: str) -> ModuleType:
    """The file `name` of a model. The two models' files offer the same functions."""
    check_choice("the model", model, FOLDERS)
    return import_module(f"vqforge.{FOLDERS[model]}.htvq.{name}")


@dataclass(frozen=True)
class PlaneCoder:
    """`states` and `erased` are maps with an entry for each index."""

    design: Design
    quantiser: Quantiser
    model: str = "fixed"

    def encode(self, plane: Pixels, codec: str = "htvq", states: Array | None = None) -> Array:
        check_choice("the codec", codec, CODECS)
        codebooks = self.design.codebooks
        if codec == "vq":
            return block(self.model, "search").full_search(plane, self.quantiser, codebooks, states)
        lookups = lookups_between(self.design.params.htvq, 0, self.quantiser)
        return block(self.model, "encoder").look_up(plane, lookups, codebooks, states)

    def decode(
        self,
        indices: Array,
        shape: tuple[int, ...],
        *,
        conceal: str = "none",
        states: Array | None = None,
        erased: Array | None = None,
        suspect: bool = False,
    ) -> Pixels:
        """`suspect` tells the concealment `best` that indices not `erased` may be wrong too."""
        check_choice("the concealment", conceal, CONCEALMENTS)
        book = self.quantiser, self.design.codebooks
        if erased is None:
            erased = np.zeros(indices.shape, bool)
        if conceal == "paper":
            indices = block(self.model, "index_filter").filter_indices(indices, *book)
        if conceal == "best" and (suspect or erased.any()):
            recovery = block(self.model, "recovery")
            blocks = recovery.recover(indices, *book, erased, suspect, states)
        else:
            blocks = block(self.model, "decoder").decode_indices(indices, *book, states)
        plane = blocks[: shape[0], : shape[1]]
        if conceal == "paper":
            plane = block(self.model, "index_filter").median(plane)
        return np.ascontiguousarray(plane, np.uint8)
