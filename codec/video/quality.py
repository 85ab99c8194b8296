"""How far one video is from another."""

import warnings
from itertools import zip_longest
from statistics import fmean
from typing import Any

from vqforge.codec import quality
from vqforge.spec.errors import InputError, InputWarning
from vqforge.spec.video.format import Video

PERFECT_DB = 100.0  # what a plane without error adds to a mean


def compare(reference: Video, video: Video) -> dict[str, Any]:
    """The distance between two videos, as plain values. Identical ones have no PSNR.

    `psnr` is the mean over frames of the luma's PSNR, and `frame_psnr` lists it for each.
    Two colour videos also get `psnr_cb` and `psnr_cr`.
    """
    sizes = [f"{v.format.width}x{v.format.height}" for v in (reference, video)]
    if sizes[0] != sizes[1]:
        raise InputError("the videos differ in size: {} and {}".format(*sizes))
    errors: list[list[float]] = []
    max_error = 0
    for first, second in zip_longest(reference.frames, video.frames):
        if first is None or second is None:
            message = f"the videos differ in length: comparing their first {len(errors)} frames"
            warnings.warn(message, InputWarning, stacklevel=2)
            break
        planes = list(map(quality.compare, first, second))
        errors.append([plane["mse"] for plane in planes])
        max_error = max(max_error, *(plane["max_error"] for plane in planes))
    if not errors:
        raise InputError("there are no frames to compare")
    by_plane = list(zip(*errors, strict=True))
    psnrs = [[min(quality.psnr_of(error), PERFECT_DB) for error in plane] for plane in by_plane]
    names = ("psnr", "psnr_cb", "psnr_cr")
    return {
        **{name: fmean(p) if max_error else None for name, p in zip(names, psnrs, strict=False)},
        "mse": fmean(by_plane[0]),
        "max_error": max_error,
        "identical": not max_error,
        "frames": len(errors),
        "frame_psnr": psnrs[0],
    }
