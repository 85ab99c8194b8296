"""Measure the PSNR between two pictures or two videos."""

import argparse
from typing import TYPE_CHECKING, Any

from vqforge.flow.commands.outcome import Outcome
from vqforge.flow.commands.video_options import (
    VIDEO_INPUT,
    add_video_input,
    refuse_flags,
    video_input,
)
from vqforge.spec.errors import InputError

if TYPE_CHECKING:
    from vqforge.flow.videos import Input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("reference", metavar="REFERENCE")
    parser.add_argument("decoded", metavar="DECODED")
    parser.add_argument(
        "--grey", action="store_true", help="compare luma alone, as when either one is grey"
    )
    about = "As given to encode. The range and the rates apply to REFERENCE alone."
    add_video_input(parser.add_argument_group("video", about))


def run(args: argparse.Namespace) -> Outcome:
    from vqforge.flow.videos import open_input

    if args.reference == args.decoded == "-":
        raise InputError("only one of the two can come from standard input")
    with open_input(args.reference) as reference, open_input(args.decoded) as decoded:
        pictures = (reference.is_picture or decoded.is_picture) and not args.size
        result = (_compare_pictures if pictures else _compare_videos)(reference, decoded, args)
    if result["identical"]:
        return Outcome("identical", result)
    text = "PSNR {psnr:.2f} dB, MSE {mse:.2f}, largest error {max_error}"
    if not pictures:
        text = "{frames} frames, mean luma " + text
    if "psnr_cb" in result:
        text += "; Cb {psnr_cb:.2f} dB, Cr {psnr_cr:.2f} dB"
    return Outcome(text.format_map(result), result)


def _compare_pictures(
    reference: "Input", decoded: "Input", args: argparse.Namespace
) -> dict[str, Any]:
    from vqforge.codec.quality import compare
    from vqforge.flow.pictures import read_picture, to_grey

    refuse_flags(args, "pictures", *VIDEO_INPUT)
    pictures = [read_picture(source.file, grey=args.grey) for source in (reference, decoded)]
    if pictures[0].ndim != pictures[1].ndim:
        pictures = [to_grey(picture) for picture in pictures]
    return compare(*pictures)


def _compare_videos(
    reference: "Input", decoded: "Input", args: argparse.Namespace
) -> dict[str, Any]:
    from vqforge.codec.video.quality import compare
    from vqforge.flow.videos import open_video

    with open_video(reference, grey=args.grey, **video_input(args)) as first:
        # Raw output of `decode` is 8-bit 4:2:0, or grey, whatever the reference was.
        written = "yuv420p" if first.format.colour else "gray"
        with open_video(decoded, size=args.size, pixel_format=written) as second:
            return compare(first, second)
