import pytest

from vqforge.fixedpoint.pvq.quantiser import quantise
from vqforge.spec.errors import InputError


@pytest.mark.parametrize(
    ("scale", "base", "bits", "error"),
    [
        (1 << 16, 0, 3, OverflowError),
        (-1, 0, 3, OverflowError),
        (4, 511, 3, OverflowError),
        (4.5, 0, 3, InputError),
        ([4, 4], 0, 3, InputError),
        (4, 0, 8, InputError),
    ],
)
def test_what_the_core_s_ports_could_not_carry_is_refused(scale, base, bits, error):
    with pytest.raises(error):
        quantise([[3, -1]], 4, scale, base, bits)
