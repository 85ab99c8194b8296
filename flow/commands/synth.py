"""Synthesise, place and route a design folder's cores, and report area and speed."""

import argparse
from dataclasses import asdict

from vqforge.flow.commands.outcome import Outcome

COLUMNS = ("name", "lut4", "ff", "bram", "spram", "dsp", "fmax_mhz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a design folder from `vqforge build`")
    parser.add_argument(
        "--device", choices=("ecp5-85k", "ice40-up5k"), default="ecp5-85k", help="(%(default)s)"
    )
    parser.add_argument("--core", metavar="NAME", help="one core alone (default: every core)")


def run(args: argparse.Namespace) -> Outcome:
    from vqforge.flow.design_folder import load_design, read_manifest, read_results, record
    from vqforge.sim.catalogue import cores_of, find_core
    from vqforge.sim.synth import DoesNotFit, synthesise
    from vqforge.spec.table import text_table

    read_manifest(args.folder)
    design = load_design(args.folder)
    cores, unfit = [], []
    for core in [find_core(design, args.core)] if args.core else cores_of(design):
        try:
            cores.append(asdict(synthesise(args.folder, core, design, args.device)))
        except DoesNotFit as cause:
            if args.core:
                raise
            unfit.append({"name": core.name, "cause": str(cause)})
            continue
        # Earlier figures for other cores and devices stay in the folder.
        known = (read_results(args.folder, "synth") or {}).get("cores", [])
        merged = {(it["name"], it["device"]): it for it in [*known, cores[-1]]}
        record(args.folder, "synth", {"cores": list(merged.values())})

    table = text_table(("core", *COLUMNS[1:]), ([it[key] for key in COLUMNS] for it in cores))
    text = "\n".join([table, *(it["cause"] for it in unfit)])
    return Outcome(text, {"cores": cores, "unfit": unfit}, passed=not unfit)
