"""Compare a design folder's Verilog and ROM files with the fixed-point model."""

import argparse

from vqforge.flow.commands.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a design folder from `vqforge build`")
    parser.add_argument(
        "picture",
        metavar="PICTURE",
        nargs="?",
        help="taken as grey (default: a shipped photograph)",
    )


def run(args: argparse.Namespace) -> Outcome:
    from vqforge.flow.design_folder import load_design, read_manifest, record
    from vqforge.flow.pictures import read_picture
    from vqforge.flow.samples import sample_picture
    from vqforge.sim.cosim import cosim, table

    read_manifest(args.folder)
    picture = read_picture(args.picture, grey=True) if args.picture else sample_picture()
    results = cosim(args.folder, load_design(args.folder), picture)
    data = {"cores": [result.summary() for result in results]}
    record(args.folder, "cosim", data)
    return Outcome(table(results), data, all(result.passed for result in results))
