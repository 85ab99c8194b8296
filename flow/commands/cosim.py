"""Compare a design folder's Verilog and ROM files with the fixed-point model."""

import argparse

from vqforge.flow.commands.options import add_built_folder
from vqforge.flow.commands.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_built_folder(parser)
    parser.add_argument(
        "picture",
        metavar="PICTURE",
        nargs="?",
        help="taken as grey (default: a shipped photograph)",
    )


def run(args: argparse.Namespace) -> Outcome:
    from vqforge.flow.build import verify
    from vqforge.flow.pictures import read_picture
    from vqforge.sim.cosim import table

    results = verify(args.folder, read_picture(args.picture, grey=True) if args.picture else None)
    data = {"cores": [result.summary() for result in results]}
    return Outcome(table(results), data, all(result.passed for result in results))
