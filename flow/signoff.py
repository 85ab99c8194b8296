"""The slow checks of a design folder: `python -m vqforge.flow.signoff CHECK DIR`."""

import argparse
import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from vqforge.flow.design_folder import load_design, read_manifest
from vqforge.flow.pictures import read_picture
from vqforge.flow.samples import sample_picture
from vqforge.sim.catalogue import cores_of, find_core
from vqforge.sim.signoff import activity, mutation
from vqforge.sim.signoff.netlist import simulate_netlist
from vqforge.spec.errors import InputError, check_range
from vqforge.spec.progress import log

LEAST_CAUGHT = 0.95


def check(args: argparse.Namespace) -> tuple[str, bool]:
    """The text to print, and whether the check passed."""
    read_manifest(args.folder)
    folder, design = args.folder, load_design(args.folder)
    cores = [find_core(design, args.core)] if args.core else cores_of(design)
    if args.check == "netlist":
        text = simulate_netlist(folder, args.core or "vq_decoder", design)
        return text, text.endswith("PASS")
    picture = read_picture(args.picture, grey=True) if args.picture else sample_picture()
    if args.check == "mutation":
        check_range("--faults", args.faults, 1, 1000)
        faults = [
            fault
            for core in cores
            for fault in mutation.plant(folder, core, design, picture, args.faults, args.seed)
        ]
        return mutation.table(faults), mutation.caught_share(faults) >= LEAST_CAUGHT
    picture = picture[:, : design.params.htvq.max_width]
    pairs = [
        (
            activity.measure(folder, core, design, picture),
            activity.measure(folder, core, design, picture, gated=False),
        )
        for core in cores
    ]
    still = not any(ours.idle["toggles"] or ours.idle["reads"] for ours, _ in pairs)
    return activity.table(pairs, design), still


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m vqforge.flow.signoff", description=__doc__)
    parser.add_argument("check", choices=("activity", "mutation", "netlist"))
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--core", metavar="NAME", help="(default: all; vq_decoder for netlist)")
    parser.add_argument("--picture", help="(default: a shipped photograph)")
    parser.add_argument("--faults", type=int, default=25, help="in each core (%(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="chooses the faults (%(default)s)")
    try:
        text, passed = check(parser.parse_args(argv))
    except (InputError, OSError) as error:
        print(f"vqforge: error: {error}", file=sys.stderr)
        return 2
    print(text)
    return 0 if passed else 1


if __name__ == "__main__":
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    sys.exit(main())
