import pickle
from dataclasses import replace

import numpy as np
import pytest

from vqforge.codec.picture import encode
from vqforge.fixedpoint.design import Design, default_design, design_from_json, design_to_json
from vqforge.spec.errors import InputError

DEFAULT = default_design()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stage4": DEFAULT.codebooks["stage4"] + 200}, "0 to 255"),
        ({"stage4": DEFAULT.codebooks["stage4"] / 2}, "integers"),
        ({"stage4": DEFAULT.codebooks["stage3"]}, "256 x 16"),
        ({"stage5": DEFAULT.codebooks["stage4"]}, "no codebook 'stage5'"),
    ],
)
def test_codebooks_that_a_rom_could_not_hold_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Design(DEFAULT.params, {**DEFAULT.codebooks, **change})


def test_a_design_does_not_change_with_the_arrays_that_made_it():
    books = {name: book.astype(np.uint8) for name, book in DEFAULT.codebooks.items()}
    design = Design(DEFAULT.params, books)
    books["stage4"][0] ^= 1
    assert design == DEFAULT != Design(DEFAULT.params, books)
    with pytest.raises(TypeError):
        design.codebooks["stage4"] = books["stage4"]


def test_a_design_equals_its_stored_form_and_not_one_of_another_name():
    assert (
        design_from_json(design_to_json(DEFAULT)) == pickle.loads(pickle.dumps(DEFAULT)) == DEFAULT
    )
    assert replace(DEFAULT, params=replace(DEFAULT.params, name="other")) != DEFAULT


def test_a_name_in_place_of_a_design_gets_a_cause():
    with pytest.raises(InputError, match="load_design"):
        encode(np.zeros((8, 8), np.uint8), design="compact")
