"""Check a design folder past co-simulation: switching activity, mutation, or a netlist."""

import argparse

from vqforge.flow.commands.options import add_built_folder
from vqforge.flow.commands.outcome import Outcome
from vqforge.spec.choices import SIGNOFF_CHECKS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("check", type=str.lower, choices=SIGNOFF_CHECKS)
    add_built_folder(parser)
    parser.add_argument("--core", metavar="NAME", help="(default: all; vq_decoder for netlist)")
    parser.add_argument("--picture", help="taken as grey (default: a shipped photograph)")
    mutation = parser.add_argument_group("mutation").add_argument
    mutation("--faults", type=int, default=25, metavar="N", help="in each core (default: 25)")
    mutation("--seed", type=int, default=1, metavar="N", help="chooses the faults (default: 1)")


def run(args: argparse.Namespace) -> Outcome:
    from vqforge.flow.pictures import read_picture
    from vqforge.flow.signoff import signoff

    picture = read_picture(args.picture, grey=True) if args.picture else None
    options = {"core": args.core, "faults": args.faults, "seed": args.seed}
    data = signoff(args.folder, args.check, picture=picture, **options)
    return Outcome(data["text"], data, data["passed"])
