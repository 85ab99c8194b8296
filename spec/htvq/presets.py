"""The hierarchies of the shipped designs."""

from vqforge.spec.htvq.params import HtvqParams

PRESETS = {
    "default": HtvqParams(),
    # Tables of 4, 16, 16 and 64 Ki words. The last three fill the four SPRAMs of an iCE40 UP5K
    # with no two stages sharing a port, and the first fits its block RAM.
    "compact": HtvqParams(pixel_bits=6, stage_bits=(7, 7, 8, 8), max_width=640, loadable=True),
}
